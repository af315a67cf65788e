// The part that all conic programs share: a covariance for each stream, and the SINRs and limits on them.
#pragma once

#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/methods/conic/error_rows.hpp>
#include <crbeam/methods/conic/frame.hpp>
#include <crbeam/problem/problem.hpp>
#include <crbeam/sdp/problem.hpp>
#include <crbeam/sdp/solution.hpp>

#include <algorithm>
#include <cassert>
#include <cmath>
#include <complex>
#include <utility>
#include <vector>

namespace crbeam::detail {

/// Per block, a covariance for each stream.
template <class T>
using Covariances = std::vector<std::vector<ComplexMatrix<T>>>;

/// Probing power can join any user's covariance, so a covariance of its own is needed only without users.
template <class T>
Index covariance_count(const Block<T>& block, bool with_probing) {
  return block.user_count() + Index{block.max_streams > 0 && (with_probing || block.user_count() == 0)};
}

/// How the limits that grow with the budget enter a program.
enum class Supply { fixed, unknown };

/// The constraints (C1) of docs/methods/relaxations.md. It reads solutions of any scalar.
template <class T>
class LinkSdp {
 public:
  sdp::Problem<T> sdp;

  /// There is a frame for each block. With an unknown supply, its limits' rows have no right side.
  LinkSdp(const Problem<T>& problem, std::vector<Frame<T>> frames, bool with_probing, Supply supply = Supply::fixed)
      : frames_(std::move(frames)), streams_(problem.blocks.size()), limits_(problem.limits.size()) {
    assert(frames_.size() == problem.blocks.size());
    Index rows = problem.limit_count();
    for (Index s = 0; s < problem.block_count(); ++s) {
      const Block<T>& block = problem.blocks[s];
      streams_[s].resize(covariance_count(block, with_probing));
      for (sdp::Block& stream : streams_[s]) stream = sdp.add_hermitian(block.dimension());
      rows += block.user_count();
      for (const Term<T>& term : block.terms)
        limits_[term.limit].weight = std::max(limits_[term.limit].weight, std::abs(term.weight));
    }
    // The total power is the objective's row in the classical problem.
    const bool has_total =
        !problem.is_total_implied || (problem.objective == Objective::power && supply == Supply::unknown);
    slacks_ = sdp.add_nonnegative(rows - Index{!has_total});
    for (Index s = 0; s < problem.block_count(); ++s) add_users(problem.blocks[s], s);
    const auto add_limit = [&](Index j) {
      const Limit<T>& limit = problem.limits[j];
      if (limits_[j].weight == 0) limits_[j].weight = 1;
      const bool is_unknown = supply == Supply::unknown && limit.is_supply;
      limits_[j].row = sdp.add_constraint(is_unknown ? 0 : -limit.bound / limits_[j].weight);
    };
    for (Index j = 1; j < problem.limit_count(); ++j) add_limit(j);
    if (has_total) add_limit(0);
    for (Index s = 0; s < problem.block_count(); ++s) add_loads(problem.blocks[s], s);
    for (const LimitRow& limit : limits_) {
      if (limit.exists()) sdp.add_entry(limit.row, slacks_, limit.row.index, limit.size > 0 ? -limit.size : -1);
    }
    for (Index s = 0, row = 0; s < problem.block_count(); ++s) {
      const Block<T>& block = problem.blocks[s];
      for (Index k = 0; k < block.user_count(); ++k, ++row) {
        if (block.radius.size() > 0 && block.radius(k) > 0)
          margins_.push_back({s, k, add_error_rows(sdp, {row}, block, k, frames_[s], streams_[s])});
      }
    }
  }

  [[nodiscard]] const Frame<T>& frame(Index block) const { return frames_[block]; }

  /// Adds `load` times a variable to a limit's load: an entry of a vector block, or a diagonal one of a matrix.
  template <class... Place>
  void add_load(Index limit, T load, sdp::Block block, Place... place) {
    if (limits_[limit].exists()) sdp.add_entry(limits_[limit].row, block, place..., -load / limits_[limit].weight);
  }

  // Each adds tr(A R) to a row, where R is the sum of a block's covariances.

  /// A = value at (i, j), and its conjugate at (j, i). The frame must not be turned, unless A is part of an identity.
  void add_entry(sdp::Row row, Index block, Index i, Index j, Complex<T> value) {
    const Vector<T>& scaling = frames_[block].scaling();
    for (const sdp::Block stream : streams_[block]) sdp.add_entry(row, stream, i, j, value * (scaling(i) * scaling(j)));
  }

  /// A = weight * vector * vector^H. Returns the vector's squared norm in the frame.
  T add_rank_one(sdp::Row row, Index block, View<Complex<T>> vector, T weight) {
    const ComplexMatrix<T> factor = frames_[block].probes(vector);
    for (const sdp::Block stream : streams_[block]) sdp.add_low_rank(row, stream, factor, weight);
    return squared_norm(factor);
  }

  /// A = the Hermitian part of `corner`, which is already in the frame, and zeros around it.
  void add_corner(sdp::Row row, Index block, ComplexMatrix<T> corner) {
    make_hermitian(corner);
    for (const sdp::Block stream : streams_[block]) {
      for (Index j = 0; j < corner.cols(); ++j) {
        for (Index i = 0; i <= j; ++i) sdp.add_entry(row, stream, i, j, corner(i, j));
      }
    }
  }

  template <class Scalar>
  [[nodiscard]] Covariances<T> covariances(const sdp::Solution<Scalar>& solution) const {
    Covariances<T> all(frames_.size());
    for (std::size_t s = 0; s < all.size(); ++s) {
      for (const sdp::Block stream : streams_[s])
        all[s].push_back(frames_[s].covariance(solution.hermitian(stream).template cast<Complex<T>>()));
    }
    return all;
  }

  /// The multipliers, for an objective of which the program minimised 1 / unit.
  template <class Scalar>
  [[nodiscard]] ReducedDual<T> multipliers(const Problem<T>& problem, const sdp::Solution<Scalar>& solution,
                                           T unit) const {
    ReducedDual<T> dual;
    dual.clear_multipliers(problem);
    Index row = 0;
    for (BlockDual<T>& own : dual.blocks) {
      for (T& multiplier : entries(own.sinr)) multiplier = unit * T{solution.y(row++)};
    }
    for (Index j = 0; j < problem.limit_count(); ++j) {
      if (limits_[j].exists()) dual.prices(j) = unit * T{solution.y(limits_[j].row.index)} / limits_[j].weight;
    }
    for (const auto& [s, k, margin] : margins_) {
      dual.blocks[s].errors.resize(problem.blocks[s].user_count());
      dual.blocks[s].errors[k] =
          errors_of<T>(solution.dual_hermitian(margin).template cast<Complex<T>>(), problem.blocks[s].radius(k));
    }
    return dual;
  }

 private:
  /// Every row reads "... - slack = right side", which makes its multiplier nonnegative. The slack has the row's own
  /// size, or it would drown a scaled probe.
  struct LimitRow {
    sdp::Row row;
    /// The limit's largest, which the row is divided by.
    T weight = 0;
    T size = 0;

    [[nodiscard]] bool exists() const { return row.index >= 0; }
  };

  /// The matrix Z of a user with a channel error.
  struct Margin {
    Index block, user;
    sdp::Block matrix;
  };

  void add_users(const Block<T>& block, Index s) {
    for (Index k = 0; k < block.user_count(); ++k) {
      const sdp::Row row = sdp.add_constraint(block.noise(k));
      const ComplexMatrix<T> probe = frames_[s].probes(column(block.probes, k));
      Index owner = 0;
      for (const sdp::Block stream : streams_[s])
        sdp.add_low_rank(row, stream, probe, owner++ == k ? 1 / block.min_sinr(k) : -1);
      sdp.add_entry(row, slacks_, row.index, -squared_norm(probe));
    }
  }

  void add_loads(const Block<T>& block, Index s) {
    for (const Term<T>& term : block.terms) {
      LimitRow& limit = limits_[term.limit];
      if (!limit.exists()) continue;
      const T weight = -term.weight / limit.weight;
      const T size = term.atom < block.probe_count()
                         ? add_rank_one(limit.row, s, column(block.probes, term.atom), weight)
                         : add_cell(limit.row, block, s, term.atom - block.probe_count(), weight);
      limit.size = std::max(limit.size, std::abs(weight) * size);
    }
  }

  /// Returns its largest entry in the frame.
  T add_cell(sdp::Row row, const Block<T>& block, Index s, Index cell, T weight) {
    const Vector<T>& scaling = frames_[s].scaling();
    const bool is_identity = block.cell_count() == 1 && std::all_of(scaling.data(), scaling.data() + scaling.size(),
                                                                    [&](T entry) { return entry == scaling(0); });
    T size = 0;
    ComplexMatrix<T> axis;
    for (Index i = block.cell_starts[cell]; i < block.cell_starts[cell + 1]; ++i) {
      size = std::max(size, scaling(i) * scaling(i));
      if (is_identity || !frames_[s].is_turned()) {
        add_entry(row, s, i, i, weight);
      } else {
        set_zero(axis, block.dimension(), 1);
        axis(i) = 1;
        add_rank_one(row, s, axis, weight);
      }
    }
    return size;
  }

  std::vector<Frame<T>> frames_;
  std::vector<std::vector<sdp::Block>> streams_;
  std::vector<LimitRow> limits_;
  std::vector<Margin> margins_;
  sdp::Block slacks_;
};

}  // namespace crbeam::detail
