// One block's part in a step of the dual engine. Equation numbers are those of docs/methods.md.
#pragma once

#include <crbeam/linalg/arrow_system.hpp>
#include <crbeam/linalg/buffer.hpp>
#include <crbeam/methods/dual/block_point.hpp>
#include <crbeam/methods/dual/slopes.hpp>
#include <crbeam/methods/dual/step_length.hpp>
#include <crbeam/problem/problem.hpp>

#include <algorithm>

namespace crbeam::detail {

/// The gap along a step of length a is now + a * slope + a^2 * curvature.
template <class T>
struct GapModel {
  T slope = 0, curvature = 0;

  template <class R>
  void add(const R& primal, const R& dual, const R& primal_change, const R& dual_change) {
    slope += lane_sum(primal * dual_change + primal_change * dual);
    curvature += lane_sum(primal_change * dual_change);
  }
};

/// The point, and the step from it.
template <class R>
class BlockNewton {
 public:
  using T = LaneOf<R>;

  BlockPoint<R> now;

  /// Whether B and the margins keep a fair share of what the step predicts. They bend, so they may not.
  bool try_step(const BlockContext<R>& at, T length) {
    constexpr T fair_share = T(0.3);
    if (!now.try_point(at, length, head(own_step_, now.signals.size()))) return false;
    for (Index k = 0; k < now.signals.size(); ++k) {
      if (!exceeds(now.trial_margin(at.block, k), fair_share * (now.margin(k) + length * margin_step_[k])))
        return false;
    }
    now.frame.write_transition(transition_, at.scratch);
    Buffer<Complex<R>>& kept = at.scratch.first;
    multiply_structured<Complex<R>>(kept.resize(order(), order()), transition_, transition_, Adjoint::left,
                                    {Triangle::upper, Triangle::upper, Entries::lower});
    for (Index j = 0; j < order(); ++j) {
      add_multiple(tail(column(kept, j), order() - j), -fair_share * length,
                   tail(column(matrix_step_, j), order() - j));
      kept(j, j) -= fair_share;
    }
    return factor_in_place<Complex<R>>(kept);
  }

  /// Moves to the step last tried.
  void accept_step(const BlockContext<R>& at, T length) {
    const T design_length = std::min(length, design_length_.value());
    add_multiple(now.signals, design_length, signal_step_);
    add_multiple(now.probing, design_length, probing_step_);
    add_multiple(direction_step_, 1 / length, now.directions);
    multiply_structured<Complex<R>>(now.directions, transition_, direction_step_, Adjoint::neither, {Triangle::upper});
    scale(now.directions, length);
    const Span<Complex<R>> half = at.scratch.first.resize(order(), order());
    multiply_structured<Complex<R>>(half, transition_, now.probing, Adjoint::neither, {Triangle::upper});
    multiply_structured<Complex<R>>(now.probing, half, transition_, Adjoint::right,
                                    {Triangle::both, Triangle::upper, Entries::hermitian});
    now.accept(at);
  }

  /// Eliminates the block's own unknowns into `shared`. Of every limit, `stiffness` is slack / price, and `normal` its
  /// part in the normalisation.
  bool eliminate(const BlockContext<R>& at, const T* stiffness, const T* normal, Span<T> shared) {
    bool is_finite = false;
    at.add_lanes(shared, [&](Span<R> sums) {
      const Span<R> system = now.hessian(at, sums);
      for (Index j = 0; j < at.block.own_limits; ++j) {
        const Index place = now.signals.size() + j;
        system(place, place) += at.of_limit(stiffness, at.block.first_own_limit + j);
        if (at.layout.is_normalised())
          system(system.rows() - 1, place) = at.of_limit(normal, at.block.first_own_limit + j);
      }
      is_finite = arrow_.eliminate(system, own_count(at.block), sums);
    });
    return is_finite;
  }

  /// Aims at a gap of zero, by first-order terms alone.
  void aim_predictor() {
    signal_target_.resize(now.signals.size());
    margin_bend_.resize(now.signals.size());
    for (Index k = 0; k < now.signals.size(); ++k) {
      margin_bend_[k] = now.misaim(k);
      signal_target_[k] = -now.signals[k] * margin_bend_[k] / now.margin(k);
    }
    probing_target_.resize(0, 0);
    matrix_bend_.resize(0, 0);
  }

  /// Aims at the barrier, with the second-order terms (9) that the predictor foresees, times `trust`. `shared_step` is
  /// the predictor's.
  void aim_corrector(const BlockContext<R>& at, T barrier, T trust, View<T> shared_step) {
    DualScratch<R>& scratch = at.scratch;
    const Slopes<R> slopes(at.block, at.layout, now.frame);
    scatter_step(at, slopes, shared_step);

    slopes.write_bend(matrix_bend_, scratch.atoms.data(), shared_step.data() + at.layout.shared_limits, at.point,
                      scratch);
    scale(matrix_bend_, trust);
    write_margin_bends(scratch, trust);
    for (Index k = 0; k < now.signals.size(); ++k) {
      signal_target_[k] =
          (barrier - trust * signal_step_[k] * margin_step_[k] - now.signals[k] * margin_bend_[k]) / now.margin(k);
    }
    set_identity(probing_target_, now.frame.order(), now.frame.order(), barrier);
    add_product<Complex<R>>(probing_target_, -trust, matrix_step_, probing_step_, Adjoint::neither);
    add_product<Complex<R>>(probing_target_, -1, matrix_bend_, now.probing, Adjoint::neither);
    add_adjoint<Complex<R>>(probing_target_, R(0.5));
  }

  /// Adds the right side (8) for the present aim to `shared`. `pulls` is each limit's part in it.
  void push_right_side(const BlockContext<R>& at, const T* pulls, Span<T> shared) {
    const Span<const R> local = now.right_side(at, signal_target_.data(), probing_target_);
    assign(own_step_, head(local, own_count(at.block)));
    for (Index j = 0; j < at.block.own_limits; ++j)
      own_step_[now.signals.size() + j] += at.of_limit(pulls, at.block.first_own_limit + j);
    at.add_lanes(shared, [&](Span<R> sums) {
      add_multiple(sums, T(1), tail(local, sums.size()));
      arrow_.forward(own_step_, sums);
    });
  }

  /// Completes the step from its shared part, and adds its own limits' part to `price_step`.
  void pull_step(const BlockContext<R>& at, View<T> shared_step, T* price_step, StepLength<T>& length,
                 GapModel<T>& gap) {
    DualScratch<R>& scratch = at.scratch;
    const Slopes<R> slopes(at.block, at.layout, now.frame);
    copy_into(scratch.local.resize(shared_step.size()), shared_step);
    arrow_.backward(own_step_, scratch.local);
    for (Index j = 0; j < at.block.own_limits; ++j)
      at.add_to_limit(price_step, at.block.first_own_limit + j, own_step_[now.signals.size() + j]);
    scatter_step(at, slopes, shared_step);
    slopes.write_sum(matrix_step_, scratch.atoms.data(), scratch.first);

    signal_step_.resize(now.signals.size());
    margin_step_.resize(now.signals.size());
    multiply(direction_step_, matrix_step_, now.directions);
    for (Index k = 0; k < now.signals.size(); ++k) {
      const R change = dot(now.margin_slopes(k), scratch.atoms);
      signal_step_[k] = signal_target_[k] - now.signals[k] * (1 + change / now.margin(k));
      margin_step_[k] = change + margin_bend_[k];
      length.keep_positive(now.margin(k), margin_step_[k]);
      gap.add(now.signals[k], now.margin(k), signal_step_[k], margin_step_[k]);
      // The next u is l B^-1 g less the part of dB u that g does not see.
      const Span<Complex<R>> step = column(direction_step_, k);
      const Complex<R> seen = product(now.level(k), T(1) + dot(now.user(k), step));
      for (Index i = 0; i < step.size(); ++i) step[i] = product(seen, now.user(k)[i]) - step[i] - now.directions(i, k);
    }

    multiply(probing_step_, matrix_step_, now.probing);
    add_multiple(probing_step_, T(1), now.probing);
    add_adjoint<Complex<R>>(probing_step_, R(-0.5));
    add_multiple(probing_step_, T(1), probing_target_);
    add_multiple(matrix_step_, R(1), matrix_bend_);
    length.keep_definite({nullptr, 0, 0}, matrix_step_, scratch.first);
    design_length_ = length;
    for (Index k = 0; k < now.signals.size(); ++k) design_length_.keep_positive(now.signals[k], signal_step_[k]);
    design_length_.keep_definite(now.probing, probing_step_, scratch.first);
    R slope = real_dot(now.probing, matrix_step_);
    for (Index i = 0; i < now.probing.rows(); ++i) slope += probing_step_(i, i).real();
    gap.slope += lane_sum(slope);
    gap.curvature += lane_sum(real_dot(probing_step_, matrix_step_));
  }

  /// How far p and X may go. No other bundle needs them, so they may stop short of the common step.
  [[nodiscard]] const StepLength<T>& design_length() const { return design_length_; }

 private:
  [[nodiscard]] Index order() const { return now.frame.order(); }

  /// Leaves the step, by the slopes, in the scratch's atoms.
  void scatter_step(const BlockContext<R>& at, const Slopes<R>& slopes, View<T> shared_step) const {
    DualScratch<R>& scratch = at.scratch;
    copy_into(scratch.local.resize(own_step_.size() + shared_step.size()), own_step_);
    copy_into(tail(scratch.local, shared_step.size()), shared_step);
    set_zero(scratch.atoms, slopes.count());
    now.map().scatter(scratch.local.data(), scratch.atoms.data());
  }

  /// What the predictor's u^H B u - c lambda has beyond the margin and its slope.
  void write_margin_bends(DualScratch<R>& scratch, T trust) {
    Buffer<Complex<R>>& next = scratch.third;
    next = now.directions;
    scale(direction_step_, trust);
    add_multiple(next, R(1), direction_step_);
    multiply(scratch.first, matrix_bend_, next);
    multiply(scratch.second, matrix_step_, direction_step_);
    for (Index k = 0; k < now.signals.size(); ++k) {
      margin_bend_[k] = real_dot(column(next, k), column(scratch.first, k)) +
                        real_dot(column(next, k), column(scratch.second, k)) +
                        real_dot(column(now.directions, k), column(scratch.second, k));
      add_multiple(column(next, k), -now.level(k), now.user(k));
      margin_bend_[k] += squared_norm(column(next, k));
    }
  }

  ArrowBlock<R> arrow_;
  StepLength<T> design_length_;

  // The aim: what p and X become if the dual stands still, and the second-order changes of t and B. An empty matrix is
  // zero.
  Buffer<R> signal_target_, margin_bend_;
  Buffer<Complex<R>> probing_target_, matrix_bend_;

  // The step.
  Buffer<R> own_step_, signal_step_, margin_step_;
  Buffer<Complex<R>> direction_step_, probing_step_, matrix_step_, transition_;
};

}  // namespace crbeam::detail
