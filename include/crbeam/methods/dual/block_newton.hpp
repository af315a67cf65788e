// One block's part in a step of the dual engine. Equation numbers are those of docs/methods.md.
#pragma once

#include <crbeam/linalg/arrow_system.hpp>
#include <crbeam/linalg/buffer.hpp>
#include <crbeam/methods/dual/frame.hpp>
#include <crbeam/methods/dual/layout.hpp>
#include <crbeam/methods/dual/slopes.hpp>
#include <crbeam/methods/dual/step_length.hpp>
#include <crbeam/problem/problem.hpp>

#include <cmath>
#include <utility>

namespace crbeam::detail {

/// What a block works with besides its own state.
template <class T>
struct BlockContext {
  const Block<T>& block;
  const DualLayout& layout;
  const SharedPoint<T>& point;
  DualScratch<T>& scratch;
};

/// The gap along a step of length a is now + a * slope + a^2 * curvature.
template <class T>
struct GapModel {
  T slope = 0, curvature = 0;

  void add(T primal, T dual, T primal_change, T dual_change) {
    slope += primal * dual_change + primal_change * dual;
    curvature += primal_change * dual_change;
  }
};

/// Holds the users' multipliers lambda, and the design: their signal powers p and directions u, and the probing
/// covariance X, the last two in the frame's coordinates. The u are iterates of their own. Set to l B^-1 g at each
/// point, they would jump about wherever B is nearly singular.
template <class T>
class BlockNewton {
 public:
  BlockFrame<T> frame;
  Buffer<T> multipliers, signals;

  // Moving to a point.

  /// Factors B at `point` and the multipliers `length` along the step. Returns whether (2) holds there.
  bool try_point(const BlockContext<T>& at, T length) {
    trial_ = multipliers;
    if (length > 0) add_multiple(trial_, length, head(own_step_, multipliers.size()));
    if (!frame.try_point(at.block, at.layout, trial_.data(), at.point, at.scratch)) return false;
    for (Index k = 0; k < trial_.size(); ++k) {
      if (!(trial_margin(at.block, k) > 0)) return false;
    }
    return true;
  }

  /// The same, and whether B and the margins keep a fair share of what the step predicts. They bend, so they may not.
  bool try_step(const BlockContext<T>& at, T length) {
    constexpr T fair_share = T(0.3);
    if (!try_point(at, length)) return false;
    for (Index k = 0; k < trial_.size(); ++k) {
      if (!(trial_margin(at.block, k) > fair_share * (margins_[k] + length * margin_step_[k]))) return false;
    }
    frame.write_transition(transition_);
    Buffer<Complex<T>>& kept = at.scratch.first;
    adjoint_multiply(kept, transition_, transition_);
    add_multiple(kept, -fair_share * length, matrix_step_);
    for (Index i = 0; i < kept.rows(); ++i) kept(i, i) -= fair_share;
    return factor_in_place<Complex<T>>(kept);
  }

  /// Moves to the point last tried, with X = barrier * B^-1 and u = l B^-1 g. The signals stay.
  void accept_centred(const BlockContext<T>& at, T barrier) {
    set_identity(probing_, frame.order(), frame.order(), barrier);
    set_zero(directions_, frame.order(), multipliers.size());
    accept(at);
  }

  /// Moves to the step last tried.
  void accept_step(const BlockContext<T>& at, T length) {
    add_multiple(signals, length, signal_step_);
    add_multiple(probing_, length, probing_step_);
    add_multiple(direction_step_, 1 / length, directions_);
    multiply(directions_, transition_, direction_step_);
    scale(directions_, length);
    multiply(at.scratch.first, transition_, probing_);
    multiply_adjoint(probing_, at.scratch.first, transition_);
    add_adjoint<Complex<T>>(probing_, T(0.5));
    accept(at);
  }

  /// t_k = l_k - c_k lambda_k
  [[nodiscard]] T margin(Index user) const { return margins_[user]; }
  [[nodiscard]] T level(Index user) const { return levels_[user]; }

  [[nodiscard]] T gap() const {
    T total = dot(signals, margins_);
    for (Index i = 0; i < probing_.rows(); ++i) total += probing_(i, i).real();
    return total;
  }

  /// The users' beams, then a factor of X, in the block's rows.
  void write_beams(Buffer<Complex<T>>& beams, DualScratch<T>& scratch) const {
    const Index order = frame.order();
    const Span<Complex<T>> all = scratch.first.resize(order, signals.size() + order);
    for (Index k = 0; k < signals.size(); ++k)
      set_multiple(column(all, k), std::sqrt(signals[k]), column(directions_, k));
    const Span<Complex<T>> factor = columns(all, signals.size(), order);
    copy_into(factor, probing_);
    for (Index i = 0; i < order; ++i) factor(i, i) *= 1 + 100 * epsilon<T>;  // Rounding must not make it indefinite.
    if (!factor_in_place<Complex<T>>(factor)) fill(factor, 0);
    for (Index j = 1; j < order; ++j) fill(head(column(factor, j), j), 0);
    adjoint_multiply(beams, frame.antennas(), all);
  }

  // The Newton system. Vectors over the block's unknowns have its own first, and then the shared ones.

  /// The block's part of the Lagrangian's gradient (6), without the limits' bounds and slacks.
  Span<const T> gradient(const BlockContext<T>& at) { return weigh(at, signals.data(), probing_); }

  /// The block's part of the matrix (7), without the limits' barrier. The Fisher matrix's term is added to `shared`.
  Span<T> hessian(const BlockContext<T>& at, Span<T> shared) {
    DualScratch<T>& scratch = at.scratch;
    const Slopes<T> slopes(at.block, at.layout, frame);
    Buffer<Complex<T>>& covariance = scratch.third;
    Buffer<Complex<T>>& doubled = scratch.fourth;
    weighted_outer(covariance, directions_, signals.data(), scratch.first);
    doubled = covariance;
    add_multiple(covariance, T(1), probing_);
    add_multiple(doubled, T(1), covariance);

    adjoint_multiply(scratch.gram, frame.all(), frame.all());
    multiply(scratch.first, doubled, frame.all());
    adjoint_multiply(scratch.covariance_gram, frame.all(), scratch.first);
    slopes.write_products(scratch.hessian, scratch.gram, scratch.covariance_gram);
    add_users(at, slopes);
    if (frame.has_cells()) add_cell_curvature(at, covariance);
    for (Index t = 0; t < at.layout.cases; ++t)
      slopes.add_information(shared, t, 2 / at.point.case_weights[t], covariance, scratch);

    slopes.write_map(scratch.map, at.point);
    scratch.map.transform(scratch.system, own_count(at.block) + shared.rows(), scratch.hessian, scratch.half);
    return scratch.system;
  }

  /// Eliminates the block's own unknowns into `shared`. Of every limit, `stiffness` is slack / price, and `normal` its
  /// part in the normalisation.
  bool eliminate(const BlockContext<T>& at, const T* stiffness, const T* normal, Span<T> shared) {
    const Span<T> system = hessian(at, shared);
    for (Index j = 0; j < at.block.own_limits; ++j) {
      const Index place = signals.size() + j;
      system(place, place) += stiffness[at.block.first_own_limit + j];
      if (at.layout.is_normalised()) system(system.rows() - 1, place) = normal[at.block.first_own_limit + j];
    }
    return arrow_.eliminate(system, own_count(at.block), shared);
  }

  /// Aims at a gap of zero, by first-order terms alone.
  void aim_predictor(DualScratch<T>& scratch) {
    write_misaim(scratch.fourth);
    signal_target_.resize(signals.size());
    margin_bend_.resize(signals.size());
    for (Index k = 0; k < signals.size(); ++k) {
      margin_bend_[k] = squared_norm(column(scratch.fourth, k));
      signal_target_[k] = -signals[k] * margin_bend_[k] / margins_[k];
    }
    set_zero(probing_target_, frame.order(), frame.order());
    matrix_bend_.resize(0, 0);
  }

  /// Aims at the barrier, with the second-order terms (9) that the predictor foresees, times `trust`. `shared_step` is
  /// the predictor's.
  void aim_corrector(const BlockContext<T>& at, T barrier, T trust, View<T> shared_step) {
    DualScratch<T>& scratch = at.scratch;
    const Slopes<T> slopes(at.block, at.layout, frame);
    scatter_step(at, slopes, shared_step);

    slopes.write_bend(matrix_bend_, scratch.atoms.data(), shared_step.data() + at.layout.shared_limits, at.point,
                      scratch);
    scale(matrix_bend_, trust);
    write_margin_bends(scratch, trust);
    for (Index k = 0; k < signals.size(); ++k) {
      signal_target_[k] =
          (barrier - trust * signal_step_[k] * margin_step_[k] - signals[k] * margin_bend_[k]) / margins_[k];
    }
    set_identity(probing_target_, frame.order(), frame.order(), barrier);
    add_product<Complex<T>>(probing_target_, -trust, matrix_step_, probing_step_, Adjoint::neither);
    add_product<Complex<T>>(probing_target_, -1, matrix_bend_, probing_, Adjoint::neither);
    add_adjoint<Complex<T>>(probing_target_, T(0.5));
  }

  /// Adds the right side (8) for the present aim to `shared`. `pulls` is each limit's part in it.
  void push_right_side(const BlockContext<T>& at, const T* pulls, Span<T> shared) {
    Buffer<Complex<T>>& aimed = at.scratch.third;
    Buffer<Complex<T>>& misaim = at.scratch.fourth;
    write_misaim(misaim);
    for (Index k = 0; k < signals.size(); ++k) scale(column(misaim, k), 2 * signals[k]);
    aimed = probing_target_;
    add_product<Complex<T>>(aimed, 1, misaim, directions_, Adjoint::right);
    add_adjoint<Complex<T>>(aimed, T(0.5));
    const Span<const T> local = weigh(at, signal_target_.data(), aimed);
    assign(own_step_, head(local, own_count(at.block)));
    for (Index j = 0; j < at.block.own_limits; ++j)
      own_step_[signals.size() + j] += pulls[at.block.first_own_limit + j];
    add_multiple(shared, T(1), tail(local, shared.size()));
    arrow_.forward(own_step_, shared);
  }

  /// Completes the step from its shared part, and writes its own limits' part to `price_step`.
  void pull_step(const BlockContext<T>& at, View<T> shared_step, T* price_step, StepLength<T>& length,
                 GapModel<T>& gap) {
    DualScratch<T>& scratch = at.scratch;
    const Slopes<T> slopes(at.block, at.layout, frame);
    arrow_.backward(own_step_, shared_step);
    std::copy_n(own_step_.data() + signals.size(), at.block.own_limits, price_step + at.block.first_own_limit);
    scatter_step(at, slopes, shared_step);
    slopes.write_sum(matrix_step_, scratch.atoms.data(), scratch.first);

    signal_step_.resize(signals.size());
    margin_step_.resize(signals.size());
    multiply(direction_step_, matrix_step_, directions_);
    for (Index k = 0; k < signals.size(); ++k) {
      const T change = dot(column(margin_slopes_, k), scratch.atoms);
      signal_step_[k] = signal_target_[k] - signals[k] * (1 + change / margins_[k]);
      margin_step_[k] = change + margin_bend_[k];
      length.keep_positive(signals[k], signal_step_[k]);
      length.keep_positive(margins_[k], margin_step_[k]);
      gap.add(signals[k], margins_[k], signal_step_[k], margin_step_[k]);
      // The next u is l B^-1 g less the part of dB u that g does not see.
      const Span<Complex<T>> step = column(direction_step_, k);
      const Complex<T> seen = levels_[k] * (T(1) + dot(user(k), step));
      for (Index i = 0; i < step.size(); ++i) step[i] = product(seen, user(k)[i]) - step[i] - directions_(i, k);
    }

    probing_step_ = probing_target_;
    add_multiple(probing_step_, T(-1), probing_);
    add_product<Complex<T>>(probing_step_, -1, matrix_step_, probing_, Adjoint::neither);
    add_adjoint<Complex<T>>(probing_step_, T(0.5));
    add_multiple(matrix_step_, T(1), matrix_bend_);
    length.keep_definite({nullptr, 0, 0}, matrix_step_, scratch.first);
    length.keep_definite(probing_, probing_step_, scratch.first);
    gap.slope += real_dot(probing_, matrix_step_);
    for (Index i = 0; i < probing_.rows(); ++i) gap.slope += probing_step_(i, i).real();
    gap.curvature += real_dot(probing_step_, matrix_step_);
  }

 private:
  [[nodiscard]] Span<const Complex<T>> user(Index k) const { return column(frame.all(), k); }

  [[nodiscard]] T trial_margin(const Block<T>& block, Index k) const {
    return frame.trial_level(k) - trial_[k] - trial_[k] / block.min_sinr(k);
  }

  void accept(const BlockContext<T>& at) {
    const Index users = multipliers.size();
    levels_.resize(users);
    margins_.resize(users);
    frame.accept(at.block, at.layout, at.point, at.scratch);
    for (Index k = 0; k < users; ++k) {
      levels_[k] = frame.trial_level(k);
      margins_[k] = trial_margin(at.block, k);
      add_multiple(column(directions_, k), levels_[k] * (T(1) - dot(user(k), column(directions_, k))), user(k));
    }
    copy_into(multipliers, trial_);
    rein_in_directions(at.scratch.first);

    // e_ak = u_k^H D_a u_k, less c_k for the user's own multiplier. That difference is written out, or it would cancel.
    const Slopes<T> slopes(at.block, at.layout, frame);
    adjoint_multiply(amplitudes_, frame.all(), directions_);
    margin_slopes_.resize(slopes.count(), users);
    const Span<Complex<T>> forms = at.scratch.first.resize(slopes.count());
    for (Index k = 0; k < users; ++k) {
      slopes.write_forms(forms, column(amplitudes_, k), column(amplitudes_, k));
      for (Index a = 0; a < forms.size(); ++a) margin_slopes_(a, k) = forms[a].real();
      margin_slopes_(k, k) = -1 / at.block.min_sinr(k);
    }
  }

  /// A step is built on u^H B u in the place of l. Much further from it than the margin, no step would keep that.
  void rein_in_directions(Buffer<Complex<T>>& misaim) {
    constexpr T most_margins = 10;
    write_misaim(misaim);
    for (Index k = 0; k < misaim.cols(); ++k) {
      const T excess = squared_norm(column(misaim, k)) / (most_margins * margins_[k]);
      if (excess > 1) add_multiple(column(directions_, k), 1 - 1 / std::sqrt(excess), column(misaim, k));
    }
  }

  /// l B^-1 g - u, for each user.
  void write_misaim(Buffer<Complex<T>>& misaim) const {
    set_multiple(misaim.resize(directions_.rows(), directions_.cols()), T(-1), directions_);
    for (Index k = 0; k < misaim.cols(); ++k) add_multiple(column(misaim, k), levels_[k], user(k));
  }

  /// noise + sum_k powers_k e_k + tr(D covariance), by the block's unknowns.
  Span<const T> weigh(const BlockContext<T>& at, const T* powers, View<Complex<T>> covariance) const {
    DualScratch<T>& scratch = at.scratch;
    const Slopes<T> slopes(at.block, at.layout, frame);
    set_zero(scratch.atoms, slopes.count());
    copy_into(scratch.atoms, at.block.noise);
    for (Index k = 0; k < signals.size(); ++k) add_multiple(scratch.atoms, powers[k], column(margin_slopes_, k));
    slopes.add_traces(scratch.atoms.data(), covariance, scratch.first);
    set_zero(scratch.local, own_count(at.block) + at.layout.shared_count());
    slopes.write_map(scratch.map, at.point);
    scratch.map.gather(scratch.atoms.data(), scratch.local.data());
    return scratch.local;
  }

  /// Leaves the step, by the slopes, in the scratch's atoms.
  void scatter_step(const BlockContext<T>& at, const Slopes<T>& slopes, View<T> shared_step) const {
    DualScratch<T>& scratch = at.scratch;
    copy_into(scratch.local.resize(own_step_.size() + shared_step.size()), own_step_);
    copy_into(tail(scratch.local, shared_step.size()), shared_step);
    set_zero(scratch.atoms, slopes.count());
    slopes.write_map(scratch.map, at.point);
    scratch.map.scatter(scratch.local.data(), scratch.atoms.data());
  }

  /// Each user adds p (e e^T / t - 2 l Re(z z^H)), where z_a = (B^-1 g)^H D_a u.
  void add_users(const BlockContext<T>& at, const Slopes<T>& slopes) const {
    DualScratch<T>& scratch = at.scratch;
    const Span<T> left = scratch.half.resize(slopes.count(), 3 * signals.size());
    const Span<T> right = scratch.system.resize(slopes.count(), 3 * signals.size());
    const Span<Complex<T>> forms = scratch.first.resize(slopes.count());
    for (Index k = 0; k < signals.size(); ++k) {
      slopes.write_forms(forms, column(scratch.gram, k), column(amplitudes_, k));
      for (Index a = 0; a < forms.size(); ++a) {
        left(a, 3 * k) = forms[a].real();
        left(a, 3 * k + 1) = forms[a].imag();
      }
      copy_into(column(left, 3 * k + 2), column(margin_slopes_, k));
      set_multiple(columns(right, 3 * k, 2), -2 * signals[k] * levels_[k], columns(left, 3 * k, 2));
      set_multiple(column(right, 3 * k + 2), signals[k] / margins_[k], column(left, 3 * k + 2));
    }
    add_product<T>(scratch.hessian, 1, left, right, Adjoint::right);
  }

  /// Psi's own curvature: 2 Re tr(E_g C E_h R), with R at the antennas.
  void add_cell_curvature(const BlockContext<T>& at, View<Complex<T>> covariance) const {
    DualScratch<T>& scratch = at.scratch;
    multiply(scratch.first, covariance, frame.antennas());
    scale(scratch.first, T(2));
    adjoint_multiply(scratch.covariance_gram, frame.antennas(), scratch.first);
    frame.cell_prices().write_curvature(scratch.gram);
    add_cell_products<T>(scratch.hessian, at.block, scratch.gram, scratch.covariance_gram);
  }

  /// What the predictor's u^H B u - c lambda has beyond the margin and its slope.
  void write_margin_bends(DualScratch<T>& scratch, T trust) {
    Buffer<Complex<T>>& next = scratch.third;
    next = directions_;
    scale(direction_step_, trust);
    add_multiple(next, T(1), direction_step_);
    multiply(scratch.first, matrix_bend_, next);
    multiply(scratch.second, matrix_step_, direction_step_);
    for (Index k = 0; k < signals.size(); ++k) {
      margin_bend_[k] = real_dot(column(next, k), column(scratch.first, k)) +
                        real_dot(column(next, k), column(scratch.second, k)) +
                        real_dot(column(directions_, k), column(scratch.second, k));
      add_multiple(column(next, k), -levels_[k], user(k));
      margin_bend_[k] += squared_norm(column(next, k));
    }
  }

  // At the present point.
  Buffer<T> levels_, margins_, margin_slopes_;
  Buffer<Complex<T>> directions_, probing_, amplitudes_;
  ArrowBlock<T> arrow_;

  // The aim: what p and X become if the dual stands still, and the second-order changes of t and B.
  Buffer<T> signal_target_, margin_bend_;
  Buffer<Complex<T>> probing_target_, matrix_bend_;

  // The step.
  Buffer<T> own_step_, signal_step_, margin_step_, trial_;
  Buffer<Complex<T>> direction_step_, probing_step_, matrix_step_, transition_;
};

}  // namespace crbeam::detail
