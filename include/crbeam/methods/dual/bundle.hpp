// The blocks that the dual engine works on at once: one in plain numbers, or several of one shape in packs.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/linalg/pack.hpp>
#include <crbeam/methods/dual/layout.hpp>
#include <crbeam/problem/problem.hpp>

#include <array>

namespace crbeam::detail {

/// Workspace, which the bundles of one thread share.
template <class R>
struct DualScratch {
  Buffer<Complex<R>> first, second, third, fourth, gram, covariance_gram, factor;
  Buffer<R> atoms, local, hessian, half, system, sums;
};

/// Where a block stands in the problem's lists.
struct BundleMember {
  Index block = 0, first_user = 0, first_own_limit = 0;
};

template <class R>
using Bundle = std::array<BundleMember, lane_count<R>>;

/// What a bundle works with besides its own state, and the way between its lanes and the problem's plain numbers.
/// Limits have the numbers that they have in its first block.
template <class R>
struct BlockContext {
  using T = LaneOf<R>;
  static constexpr int lanes = lane_count<R>;

  const Bundle<R>& members;
  const BlockData<R>& block;
  const DualLayout& layout;
  const SharedPoint<T>& point;
  DualScratch<R>& scratch;

  /// From a list over all limits.
  [[nodiscard]] R of_limit(const T* values, Index limit) const {
    return from_lanes<R>([&](int i) { return values[limit_in_lane(limit, i)]; });
  }

  void add_to_limit(T* values, Index limit, const R& value) const {
    for (int i = 0; i < lane_count<R>; ++i) values[limit_in_lane(limit, i)] += lane(value, i);
  }

  /// From a list over all blocks' users.
  void read_users(Buffer<R>& own, const T* values) const {
    own.resize(block.user_count());
    for (Index k = 0; k < own.size(); ++k)
      own[k] = from_lanes<R>([&](int i) { return values[members[i].first_user + k]; });
  }

  /// Calls add(sums), and adds all lanes of those to `totals`.
  template <class Add>
  void add_lanes(Span<T> totals, const Add& add) const {
    if constexpr (is_pack<R>) {
      set_zero(scratch.sums, totals.rows(), totals.cols());
      add(Span<R>(scratch.sums));
      for (Index i = 0; i < totals.size(); ++i) totals[i] += lane_sum(scratch.sums[i]);
    } else {
      add(totals);
    }
  }

 private:
  [[nodiscard]] Index limit_in_lane(Index limit, int i) const {
    return limit < layout.shared_limits ? limit : limit - members[0].first_own_limit + members[i].first_own_limit;
  }
};

/// Fills `out` with the matrix of_lane(i) in lane i.
template <class Scalar, class Function>
void gather_lanes(Span<Scalar> out, const Function& of_lane) {
  const LaneOf<Scalar>* sources[lane_count<Scalar>];
  for (int i = 0; i < lane_count<Scalar>; ++i) sources[i] = of_lane(i).data();
  for (Index e = 0; e < out.size(); ++e) out[e] = from_lanes<Scalar>([&](int i) { return sources[i][e]; });
}

template <class Scalar>
void write_lane(LaneOf<Scalar>* out, const Buffer<Scalar>& values, int index) {
  for (Index e = 0; e < values.size(); ++e) out[e] = lane(values[e], index);
}

}  // namespace crbeam::detail
