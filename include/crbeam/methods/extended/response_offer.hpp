// Beams and dual points from an iterate of the extended-target method.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/methods/extended/response_point.hpp>
#include <crbeam/problem/plane.hpp>
#include <crbeam/problem/unit_vectors.hpp>
#include <crbeam/proof/incumbent.hpp>

#include <algorithm>
#include <cmath>

namespace crbeam::detail::extended {

template <class T>
class ResponseOffer {
 public:
  /// `value` is the iterate's objective.
  void offer(const Problem<T>& problem, const ResponseIterate<T>& at, T value, Incumbent<T>& incumbent,
             ResponseScratch<T>& scratch) {
    const T margin = margin_share * incumbent.tolerance();
    write_multipliers(problem, at);
    dual_.prices(0) += margin * value;
    for (Index s = 0; s < problem.block_count(); ++s)
      write_root(dual_.blocks[s].root, at.blocks[s], 1 - margin, scratch);
    incumbent.offer(problem, dual_);

    beams_.resize(problem.blocks.size());
    for (Index s = 0; s < problem.block_count(); ++s) {
      if (!write_beams(beams_[s], problem.blocks[s], at.blocks[s], scratch)) return;
    }
    incumbent.offer(problem, beams_, Fit::tight);
  }

  void offer_refutation(const Problem<T>& problem, const ResponseIterate<T>& at, Incumbent<T>& incumbent) {
    write_multipliers(problem, at);
    incumbent.offer_refutation(problem, dual_);
  }

  /// Whether beams that point as the iterate's do fit under the radar's own optimum, an even R.
  bool fits_even(const Problem<T>& problem, const ResponseIterate<T>& at, ResponseScratch<T>& scratch) const {
    const T even = even_power(problem);
    for (Index j = 0; j < problem.limit_count(); ++j) {
      if (even * at.traces[j] > problem.limits[j].bound + even_rounding) return false;
    }
    for (Index s = 0; s < problem.block_count(); ++s) {
      write_even_amplitudes(problem.blocks[s], at.blocks[s], even, scratch);
      adjoint_multiply(scratch.second, at.blocks[s].frame, at.blocks[s].frame);
      add_lower_product<Complex<T>>(scratch.second, -1 / even, scratch.third, scratch.third, Adjoint::right);
      if (!factor_in_place<Complex<T>>(scratch.second)) return false;
    }
    return true;
  }

  void offer_even(const Problem<T>& problem, const ResponseIterate<T>& at, Incumbent<T>& incumbent,
                  ResponseScratch<T>& scratch) {
    const T even = even_power(problem);
    beams_.resize(problem.blocks.size());
    for (Index s = 0; s < problem.block_count(); ++s) {
      const ResponsePoint<T>& point = at.blocks[s];
      const Index users = problem.blocks[s].user_count();
      write_even_amplitudes(problem.blocks[s], point, even, scratch);
      adjoint_multiply(scratch.second, point.frame, point.frame);
      if (!factor_in_place<Complex<T>>(scratch.second)) return;
      solve_lower<Complex<T>>(scratch.second, scratch.third);
      solve_lower_adjoint<Complex<T>>(scratch.second, scratch.third);
      multiply(scratch.first, point.frame, scratch.third);
      const Span<Complex<T>> beams = beams_[s].columns.resize(point.order(), users + point.order());
      const Span<Complex<T>> served = columns(beams, 0, users);
      SmallProduct<Complex<T>>::compute(served, point.axes, scratch.first, Adjoint::neither);
      set_identity(scratch.second, point.order(), point.order(), even);
      add_lower_product<Complex<T>>(scratch.second, -1, served, served, Adjoint::right);
      if (!factor_whole(scratch.second)) return;
      copy_into(columns(beams, users, point.order()), scratch.second);
      beams_[s].outside_power = even;
    }
    write_radar_only_dual(dual_, problem);
    incumbent.offer(problem, dual_);
    incumbent.offer(problem, beams_);
  }

 private:
  /// Of the tolerance. The dual point gives this much away, so that it is feasible at the certificate's first try.
  static constexpr T margin_share = T(1e-3);
  /// An even R fills the budget exactly, and antenna limits may well be chosen so that it fills those.
  static constexpr T even_rounding = 1000 * epsilon<T>;
  /// Each round gains as many digits as R and M agree in.
  static constexpr int max_root_rounds = 2;

  static T even_power(const Problem<T>& problem) {
    return 1 / static_cast<T>(problem.antennas * problem.block_count());
  }

  /// Z^H W in `third`, for the beams that just meet the SINRs under an even R.
  static void write_even_amplitudes(const Block<T>& block, const ResponsePoint<T>& point, T even,
                                    ResponseScratch<T>& scratch) {
    assign(scratch.third, point.aims);
    for (Index k = 0; k < block.user_count(); ++k) {
      scale(column(scratch.third, k), std::sqrt(point.multiplier(block, k) * (block.noise(k) + even)));
    }
  }

  void write_multipliers(const Problem<T>& problem, const ResponseIterate<T>& at) {
    dual_.clear_multipliers(problem);
    copy_into(dual_.prices, at.prices);
    for (Index s = 0; s < problem.block_count(); ++s) {
      for (Index k = 0; k < problem.blocks[s].user_count(); ++k)
        dual_.blocks[s].sinr(k) = at.blocks[s].multiplier(problem.blocks[s], k);
    }
  }

  /// M^(1/2) = R^-1 + C by (E15), times `factor`. An eigendecomposition of M would lose its small eigenvalues.
  static void write_root(ComplexMatrix<T>& root, const ResponsePoint<T>& point, T factor, ResponseScratch<T>& scratch) {
    const Index n = point.order();
    const auto divide = [&](Span<Complex<T>> matrix) {
      for (Index j = 0; j < n; ++j) {
        for (Index i = 0; i < n; ++i)
          matrix(i, j) *= point.powers[i] * point.powers[j] / (point.powers[i] + point.powers[j]);
      }
    };
    Buffer<Complex<T>>& change = scratch.second;
    assign(change, point.excess);
    divide(change);
    for (int round = 0; round < max_root_rounds; ++round) {
      assign(scratch.third, point.excess);
      add_product<Complex<T>>(scratch.third, -1, change, change, Adjoint::neither);
      divide(scratch.third);
      // Far from the optimum the rounds diverge.
      if (!(squared_norm(scratch.third) < 2 * squared_norm(change))) break;
      assign(change, scratch.third);
    }
    for (Index i = 0; i < n; ++i) change(i, i) += 1 / point.powers[i];
    multiply(scratch.first, point.axes, change);
    multiply_adjoint(root, scratch.first, point.axes);
    add_adjoint<Complex<T>>(root, factor / 2);
  }

  /// (E16): the users' beams, then the room of those whose constraint is slack, then what the users do not hear.
  bool write_beams(BlockBeams<T>& beams, const Block<T>& block, const ResponsePoint<T>& point,
                   ResponseScratch<T>& scratch) {
    const Index n = point.order();
    const Index rank = point.rank();
    point.write_framed_covariance(scratch.second, scratch);
    if (!factor_in_place<Complex<T>>(scratch.second)) return false;
    set_adjoint(scratch.third, scratch.first);
    solve_lower<Complex<T>>(scratch.second, scratch.third);  // Q^H

    write_amplitudes(block, point, scratch.second, scratch.first);
    const Index heard = amplitudes_.cols();
    const Span<Complex<T>> whitened = scratch.first.resize(n, heard + n - rank);
    SmallProduct<Complex<T>>::compute(columns(whitened, 0, heard), scratch.third, amplitudes_, Adjoint::left);
    if (rank < n) write_complement(columns(whitened, heard, n - rank), scratch.third, scratch.second);
    assign(scratch.second, point.axes);
    for (Index i = 0; i < n; ++i) scale(column(scratch.second, i), std::sqrt(point.powers[i]));
    // With room for the most columns that there can be, no later solve allocates.
    beams.columns.resize(n, block.user_count() + n);
    multiply(beams.columns, scratch.second, whitened);
    beams.outside_power = point.outside_power;
    return true;
  }

  /// L^-1 Z^H W for the users' beams and their rooms.
  void write_amplitudes(const Block<T>& block, const ResponsePoint<T>& point, View<Complex<T>> factor,
                        Buffer<Complex<T>>& scratch) {
    const Index users = block.user_count();
    const Span<Complex<T>> all = amplitudes_.resize(point.rank(), 2 * users);
    Index count = users;
    for (Index k = 0; k < users; ++k) {
      // Where the constraint binds, the room is only the barrier's.
      const T extra = point.slackness(block, k) > 1 ? point.multiplier(block, k) * point.rooms[k] : 0;
      set_multiple(column(all, k), std::sqrt(point.share(block, k, 0)), column(point.aims, k));
      if (extra > 0) set_multiple(column(all, count++), std::sqrt(extra), column(point.aims, k));
    }
    solve_lower<Complex<T>>(factor, amplitudes_.resize(point.rank(), count));
    if (count - users <= point.rank()) return;
    set_adjoint(scratch, columns(all, users, count - users));
    const Span<const Complex<T>> triangle = compression_.of(scratch);
    amplitudes_.resize(point.rank(), users + point.rank());
    for (Index j = 0; j < point.rank(); ++j) {
      for (Index i = 0; i < point.rank(); ++i) amplitudes_(i, users + j) = std::conj(triangle(j, i));
    }
  }

  /// An orthonormal basis of what the orthonormal `rows` leave, by Cholesky's method with pivots on the projector.
  static void write_complement(Span<Complex<T>> basis, View<Complex<T>> rows, Buffer<Complex<T>>& projector) {
    set_identity(projector, rows.cols(), rows.cols());
    add_product<Complex<T>>(projector, -1, rows, rows, Adjoint::left);
    for (Index j = 0; j < basis.cols(); ++j) {
      Index pivot = 0;
      for (Index i = 1; i < projector.rows(); ++i)
        pivot = projector(i, i).real() > projector(pivot, pivot).real() ? i : pivot;
      set_multiple(column(basis, j), 1 / std::sqrt(projector(pivot, pivot).real()), column(projector, pivot));
      add_product<Complex<T>>(projector, -1, column(basis, j), column(basis, j), Adjoint::right);
    }
  }

  ReducedDual<T> dual_;
  ReducedBeams<T> beams_;
  Buffer<Complex<T>> amplitudes_;
  Compression<T> compression_;
};

}  // namespace crbeam::detail::extended
