// One block at one iterate of the dual engine. Equation numbers are those of docs/methods.md.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/methods/dual/bundle.hpp>
#include <crbeam/methods/dual/frame.hpp>
#include <crbeam/methods/dual/layout.hpp>
#include <crbeam/methods/dual/slopes.hpp>
#include <crbeam/problem/problem.hpp>

#include <limits>

namespace crbeam::detail {

/// Holds the users' multipliers lambda, and the design: their signal powers p and directions u, and the probing
/// covariance X, the last two in the frame's coordinates. Vectors over the block's unknowns have its own first, and
/// then the shared ones.
template <class R>
class BlockPoint {
 public:
  using T = LaneOf<R>;

  BlockFrame<R> frame;
  Buffer<R> multipliers, signals;
  Buffer<Complex<R>> directions, probing;

  /// Factors B at `point` and the multipliers, plus `length` times their `change`. Returns whether (2) holds there.
  bool try_point(const BlockContext<R>& at, T length = 0, View<R> change = {nullptr, 0}) {
    return exceeds(where_inside(at, length, change), 0);
  }

  /// The same by lane: one where it holds, and zero where not. A B that is not definite counts against every lane.
  R where_inside(const BlockContext<R>& at, T length = 0, View<R> change = {nullptr, 0}) {
    trial_ = multipliers;
    add_multiple(trial_, length, change);
    if (!frame.try_point(at, trial_)) return 0;
    R holds = 1;
    for (Index k = 0; k < trial_.size(); ++k) holds = where_above(trial_margin(at.block, k), 0, holds, 0);
    return holds;
  }

  /// Moves to the point last tried, with X = barrier * B^-1 and u = l B^-1 g. The signals stay.
  void accept_centred(const BlockContext<R>& at, T barrier) {
    set_identity(probing, frame.order(), frame.order(), barrier);
    set_zero(directions, frame.order(), multipliers.size());
    accept(at);
  }

  /// t_k = l_k - c_k lambda_k
  [[nodiscard]] R margin(Index user) const { return margins_[user]; }
  [[nodiscard]] R level(Index user) const { return levels_[user]; }

  [[nodiscard]] R gap() const {
    R total = dot(signals, margins_);
    for (Index i = 0; i < probing.rows(); ++i) total += probing(i, i).real();
    return total;
  }

  /// The users' beams, then a factor of X, in the block's rows.
  void write_beams(Buffer<Complex<R>>& beams, DualScratch<R>& scratch) const {
    const Index order = frame.order();
    const Span<Complex<R>> all = scratch.first.resize(order, signals.size() + order);
    for (Index k = 0; k < signals.size(); ++k)
      set_multiple(column(all, k), square_root(signals[k]), column(directions, k));
    const Span<Complex<R>> factor = columns(all, signals.size(), order);
    copy_into(factor, probing);
    // Rounding must not make it indefinite. A direction that it does make so is left out.
    for (Index i = 0; i < order; ++i) factor(i, i) = factor(i, i).real() * (1 + 100 * epsilon<T>);
    if (!factor_in_place<Complex<R>>(factor, std::numeric_limits<T>::min())) fill(factor, 0);
    for (Index j = 0; j < order; ++j) {
      fill(head(column(factor, j), j), 0);
      factor(j, j) = where_above<R>(infinity<T>, factor(j, j).real(), factor(j, j).real(), 0);
    }
    adjoint_multiply(beams, frame.antennas(), all);
  }

  /// From the slopes to the unknowns.
  [[nodiscard]] const UnknownMap<R>& map() const { return map_; }
  /// e_k, by the slopes.
  [[nodiscard]] Span<const R> margin_slopes(Index user) const { return column(margin_slopes_, user); }

  /// |l B^-1 g - u|^2
  [[nodiscard]] R misaim(Index user) const { return misaims_[user]; }

  /// The block's part of the Lagrangian's gradient (6), without the limits' bounds and slacks. The entries of the users
  /// and the limits cost less than all.
  Span<const R> gradient(const BlockContext<R>& at, bool constraints_only) const {
    weigh_users(at, signals.data());
    Slopes<R>(at.block, at.layout, frame)
        .add_traces(at.scratch.atoms.data(), probing, at.scratch.first, constraints_only);
    return gather(at);
  }

  /// The block's part of (8), for the aims p' and X', which is Hermitian or empty. It follows `hessian`.
  Span<const R> right_side(const BlockContext<R>& at, const R* signal_aims, View<Complex<R>> probing_aim) const {
    weigh_users(at, signal_aims);
    add_multiple(at.scratch.atoms, T(1), misaim_slopes_);
    if (probing_aim.size() > 0)
      Slopes<R>(at.block, at.layout, frame).add_traces(at.scratch.atoms.data(), probing_aim, at.scratch.first);
    return gather(at);
  }

  /// The block's part of the matrix (7), without the limits' barrier. The Fisher matrix's term is added to `shared`.
  Span<R> hessian(const BlockContext<R>& at, Span<R> shared) {
    DualScratch<R>& scratch = at.scratch;
    const Slopes<R> slopes(at.block, at.layout, frame);
    Buffer<Complex<R>>& covariance = scratch.third;
    Buffer<Complex<R>>& doubled = scratch.fourth;
    weighted_outer(covariance, directions, signals.data(), scratch.first);
    doubled = covariance;
    add_multiple(covariance, R(1), probing);
    add_multiple(doubled, R(1), covariance);

    slopes.write_products(doubled, scratch);
    add_users(at, slopes);
    if (frame.has_cells()) add_cell_curvature(at, covariance);
    for (Index t = 0; t < at.layout.cases; ++t)
      slopes.add_information(shared, t, 2 / at.point.case_weights[t], covariance, scratch);

    map_.transform(scratch.system, own_count(at.block) + shared.rows(), scratch.hessian, scratch.half);
    return scratch.system;
  }

  /// g_k, whitened.
  [[nodiscard]] Span<const Complex<R>> user(Index k) const { return column(frame.all(), k); }

  [[nodiscard]] R trial_margin(const BlockData<R>& block, Index k) const {
    return frame.trial_level(k) - trial_[k] - trial_[k] / block.min_sinr(k);
  }

  /// Moves to the point last tried. The design must be in its coordinates.
  void accept(const BlockContext<R>& at) {
    const Index users = multipliers.size();
    levels_.resize(users);
    margins_.resize(users);
    frame.accept(at);
    for (Index k = 0; k < users; ++k) {
      levels_[k] = frame.trial_level(k);
      margins_[k] = trial_margin(at.block, k);
      add_multiple(column(directions, k), product(levels_[k], T(1) - dot(user(k), column(directions, k))), user(k));
    }
    copy_into(multipliers, trial_);
    rein_in_directions(at.scratch.first);

    // e_ak = u_k^H D_a u_k, less c_k for the user's own multiplier. That difference is written out, or it would cancel.
    const Slopes<R> slopes(at.block, at.layout, frame);
    adjoint_multiply(amplitudes_, frame.all(), directions);
    set_zero(through_cell_, frame.order(), users);
    if (!frame.has_cells()) multiply(through_cell_, frame.lone_cell(), directions);
    slopes.write_map(map_, at.point);
    margin_slopes_.resize(slopes.count(), users);
    for (Index k = 0; k < users; ++k) {
      slopes.write_squares(column(margin_slopes_, k), column(amplitudes_, k),
                           real_dot(column(directions, k), column(through_cell_, k)));
      margin_slopes_(k, k) = -1 / at.block.min_sinr(k);
    }
  }

 private:
  /// Leaves noise + sum_k powers_k e_k in the scratch's atoms.
  void weigh_users(const BlockContext<R>& at, const R* powers) const {
    DualScratch<R>& scratch = at.scratch;
    set_zero(scratch.atoms, margin_slopes_.rows());
    copy_into(scratch.atoms, at.block.noise);
    for (Index k = 0; k < signals.size(); ++k) add_multiple(scratch.atoms, powers[k], column(margin_slopes_, k));
  }

  /// The scratch's atoms, by the block's unknowns.
  Span<const R> gather(const BlockContext<R>& at) const {
    DualScratch<R>& scratch = at.scratch;
    set_zero(scratch.local, own_count(at.block) + at.layout.shared_count());
    map_.gather(scratch.atoms.data(), scratch.local.data());
    return scratch.local;
  }

  /// A step is built on u^H B u in the place of l. Much further from it than the margin, no step would keep that.
  void rein_in_directions(Buffer<Complex<R>>& misaim) {
    constexpr T most_margins = 10;
    misaims_.resize(directions.cols());
    for (Index k = 0; k < directions.cols(); ++k) {
      set_multiple(misaim.resize(directions.rows()), levels_[k], user(k));
      add_multiple(misaim, T(-1), column(directions, k));
      misaims_[k] = squared_norm(misaim);
      if (exceeds(most_margins * margins_[k], misaims_[k])) continue;
      const R excess = larger(misaims_[k] / (most_margins * margins_[k]), 1);
      add_multiple(column(directions, k), 1 - 1 / square_root(excess), misaim);
      misaims_[k] /= excess;
    }
  }

  /// Each user adds p (e e^T / t - 2 l Re(z z^H)), where z_a = (B^-1 g)^H D_a u. The same forms give the last term
  /// of (8), which is zero for the user's own multiplier.
  void add_users(const BlockContext<R>& at, const Slopes<R>& slopes) {
    DualScratch<R>& scratch = at.scratch;
    const Span<R> left = scratch.half.resize(slopes.count(), 3 * signals.size());
    const Span<R> right = scratch.system.resize(slopes.count(), 3 * signals.size());
    const Span<Complex<R>> forms = scratch.first.resize(slopes.count());
    set_zero(misaim_slopes_, slopes.count());
    for (Index k = 0; k < signals.size(); ++k) {
      slopes.write_forms(forms, column(scratch.gram, k), column(amplitudes_, k),
                         dot(user(k), column(through_cell_, k)));
      for (Index a = 0; a < forms.size(); ++a) {
        left(a, 3 * k) = forms[a].real();
        left(a, 3 * k + 1) = forms[a].imag();
        if (a != k) misaim_slopes_[a] += 2 * signals[k] * (levels_[k] * forms[a].real() - margin_slopes_(a, k));
      }
      copy_into(column(left, 3 * k + 2), column(margin_slopes_, k));
      set_multiple(columns(right, 3 * k, 2), -2 * signals[k] * levels_[k], columns(left, 3 * k, 2));
      set_multiple(column(right, 3 * k + 2), signals[k] / margins_[k], column(left, 3 * k + 2));
    }
    add_product<R>(scratch.hessian, 1, left, right, Adjoint::right);
  }

  /// Psi's own curvature: 2 Re tr(E_g C E_h R), with R at the antennas.
  void add_cell_curvature(const BlockContext<R>& at, View<Complex<R>> covariance) const {
    DualScratch<R>& scratch = at.scratch;
    const Index antennas = frame.antennas().cols();
    multiply(scratch.first, covariance, frame.antennas());
    scale(scratch.first, R(2));
    SmallProduct<Complex<R>>::compute_hermitian(scratch.covariance_gram.resize(antennas, antennas), frame.antennas(),
                                                scratch.first, Adjoint::left);
    frame.cell_prices().write_curvature(scratch.gram);
    add_cell_products<R>(scratch.hessian, at.block, scratch.gram, scratch.covariance_gram);
  }

  Buffer<R> levels_, margins_, misaims_, margin_slopes_, misaim_slopes_, trial_;
  /// The frame's columns times the u, and a lone cell's slope times them.
  Buffer<Complex<R>> amplitudes_, through_cell_;
  UnknownMap<R> map_;
};

}  // namespace crbeam::detail
