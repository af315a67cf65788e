// Sorts a problem's blocks into bundles, and copies the numbers of those that share one into packs.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/linalg/subspace.hpp>
#include <crbeam/methods/dual/bundle.hpp>
#include <crbeam/methods/dual/frame.hpp>
#include <crbeam/methods/dual/layout.hpp>
#include <crbeam/problem/problem.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <type_traits>
#include <vector>

namespace crbeam::detail {

/// No register holds several of a wider real.
template <class T>
inline constexpr bool has_packs = std::is_same_v<T, double>;

/// The bundles depend on the problem alone. Blocks that find too few others of their shape stay single.
template <class T>
class Bundling {
 public:
  std::vector<Bundle<T>> singles;
  std::vector<Bundle<Pack<T>>> packs;
  /// Per pack.
  std::vector<BlockData<Pack<T>>> packed;
  /// Per block, and computed where it has several cells: the span of the vectors that matter.
  std::vector<Subspace<T>> spans;

  /// `uplinks` has an entry for each user of each block, and grades the spans.
  void plan(const Problem<T>& problem, const DualLayout& layout, const T* uplinks) {
    singles.clear();
    packs.clear();
    waiting_.clear();
    spans.resize(problem.blocks.size());
    for (Index s = 0, first_user = 0; s < problem.block_count(); first_user += problem.blocks[s++].user_count()) {
      const Block<T>& block = problem.blocks[s];
      if (block.cell_count() > 1) reduce(spans[s], block, layout, uplinks + first_user);
      const BundleMember member{s, first_user, block.first_own_limit};
      if (has_packs<T> && problem.block_count() >= pack_size && order_of(problem, s) <= most_packed_order &&
          BlockSize(block, layout).scratch <= most_packed_scratch) {
        join(problem, member);
      } else {
        singles.push_back({member});
      }
    }
    for (const Waiting& group : waiting_) disband(group);
    if constexpr (has_packs<T>) {
      packed.resize(packs.size());
      for (std::size_t i = 0; i < packs.size(); ++i) pack(packed[i], problem, packs[i]);
    }
  }

 private:
  /// A larger block fills the registers by itself, and four of them would not fit the caches.
  static constexpr Index most_packed_order = 32;
  static constexpr double most_packed_scratch = 2.5e5;
  /// Each block is compared with this many at most, so that the time stays linear in the blocks.
  static constexpr std::size_t most_shapes = 64;

  struct Waiting {
    Bundle<Pack<T>> members;
    int count = 0;
  };

  /// The vectors with the largest prices go first, as in the builder.
  void reduce(Subspace<T>& span, const Block<T>& block, const DualLayout& layout, const T* uplink) {
    write_frame_vectors(vectors_, block, layout);
    fill(priorities_.resize(vectors_.cols()), 1);
    add_multiple(priorities_, T(1), Span(uplink, block.user_count()));
    for (const Term<T>& term : block.terms) {
      if (term.atom < block.probe_count()) priorities_[term.atom] += std::sqrt(std::max(term.weight, T(0)));
    }
    span.compute(vectors_, priorities_);
  }

  [[nodiscard]] Index order_of(const Problem<T>& problem, Index s) const {
    return problem.blocks[s].cell_count() > 1 ? spans[s].rank() : problem.blocks[s].dimension();
  }

  void join(const Problem<T>& problem, const BundleMember& member) {
    auto group = std::find_if(waiting_.begin(), waiting_.end(), [&](const Waiting& other) {
      return have_one_shape(problem, other.members[0].block, member.block);
    });
    if (group == waiting_.end()) {
      if (waiting_.size() == most_shapes) {
        disband(waiting_.front());
        waiting_.erase(waiting_.begin());
      }
      group = waiting_.emplace(waiting_.end());
    }
    group->members[group->count++] = member;
    if (group->count < pack_size) return;
    packs.push_back(group->members);
    waiting_.erase(group);
  }

  void disband(const Waiting& group) {
    for (int i = 0; i < group.count; ++i) singles.push_back({group.members[i]});
  }

  [[nodiscard]] bool have_one_shape(const Problem<T>& problem, Index first, Index second) const {
    const Block<T>& a = problem.blocks[first];
    const Block<T>& b = problem.blocks[second];
    const auto same_term = [&](const Term<T>& x, const Term<T>& y) {
      return x.atom == y.atom && place_of_limit(a, x.limit) == place_of_limit(b, y.limit);
    };
    const auto same_derivative = [](const auto& x, const auto& y) {
      return x.parameter == y.parameter && x.rx == y.rx && x.tx == y.tx;
    };
    const auto same_case = [&](const Derivatives<T>& x, const Derivatives<T>& y) {
      return x.tx.cols() == y.tx.cols() && x.rx.rows() == y.rx.rows() && x.rx.cols() == y.rx.cols() &&
             std::equal(x.terms.begin(), x.terms.end(), y.terms.begin(), y.terms.end(), same_derivative);
    };
    return a.user_count() == b.user_count() && a.probe_count() == b.probe_count() && a.own_limits == b.own_limits &&
           a.cell_starts == b.cell_starts && order_of(problem, first) == order_of(problem, second) &&
           std::equal(a.terms.begin(), a.terms.end(), b.terms.begin(), b.terms.end(), same_term) &&
           std::equal(a.cases.begin(), a.cases.end(), b.cases.begin(), b.cases.end(), same_case);
  }

  static void pack(BlockData<Pack<T>>& out, const Problem<T>& problem, const Bundle<Pack<T>>& members) {
    const auto block = [&](int i) -> const Block<T>& { return problem.blocks[members[i].block]; };
    const auto gather = [](auto& matrix, const auto& of_lane) {
      if (matrix.rows() != of_lane(0).rows() || matrix.cols() != of_lane(0).cols())
        change_size(matrix, of_lane(0).rows(), of_lane(0).cols());
      gather_lanes(entries(matrix), of_lane);
    };
    gather(out.probes, [&](int i) { return View<Complex<T>>(block(i).probes); });
    gather(out.min_sinr, [&](int i) { return View<T>(block(i).min_sinr); });
    gather(out.noise, [&](int i) { return View<T>(block(i).noise); });
    out.cell_starts = block(0).cell_starts;
    out.first_own_limit = block(0).first_own_limit;
    out.own_limits = block(0).own_limits;
    out.terms.resize(block(0).terms.size());
    for (std::size_t j = 0; j < out.terms.size(); ++j) {
      const Term<T>& term = block(0).terms[j];
      out.terms[j] = {term.limit, term.atom, from_lanes<Pack<T>>([&](int i) { return block(i).terms[j].weight; })};
    }
    out.cases.resize(block(0).cases.size());
    for (std::size_t t = 0; t < out.cases.size(); ++t) {
      gather(out.cases[t].tx, [&](int i) { return View<Complex<T>>(block(i).cases[t].tx); });
      gather(out.cases[t].rx, [&](int i) { return View<Complex<T>>(block(i).cases[t].rx); });
      out.cases[t].terms.resize(block(0).cases[t].terms.size());
      for (std::size_t j = 0; j < out.cases[t].terms.size(); ++j) {
        const auto& term = block(0).cases[t].terms[j];
        out.cases[t].terms[j] = {term.parameter, term.rx, term.tx, from_lanes<Complex<Pack<T>>>([&](int i) {
                                   return block(i).cases[t].terms[j].factor;
                                 })};
      }
    }
  }

  /// Bundles that are not yet full, the oldest first.
  std::vector<Waiting> waiting_;
  Buffer<Complex<T>> vectors_;
  Buffer<T> priorities_;
};

}  // namespace crbeam::detail
