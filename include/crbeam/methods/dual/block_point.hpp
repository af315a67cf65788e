// One block at one iterate of the dual engine. Equation numbers are those of docs/methods.md.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/methods/dual/frame.hpp>
#include <crbeam/methods/dual/layout.hpp>
#include <crbeam/methods/dual/slopes.hpp>
#include <crbeam/problem/problem.hpp>

#include <cmath>

namespace crbeam::detail {

/// What a block works with besides its own state.
template <class T>
struct BlockContext {
  const Block<T>& block;
  const DualLayout& layout;
  const SharedPoint<T>& point;
  DualScratch<T>& scratch;
};

/// Holds the users' multipliers lambda, and the design: their signal powers p and directions u, and the probing
/// covariance X, the last two in the frame's coordinates. Vectors over the block's unknowns have its own first, and
/// then the shared ones.
template <class T>
class BlockPoint {
 public:
  BlockFrame<T> frame;
  Buffer<T> multipliers, signals;
  Buffer<Complex<T>> directions, probing;

  /// Factors B at `point` and the multipliers, plus `length` times their `change`. Returns whether (2) holds there.
  bool try_point(const BlockContext<T>& at, T length = 0, View<T> change = {nullptr, 0}) {
    trial_ = multipliers;
    add_multiple(trial_, length, change);
    if (!frame.try_point(at.block, at.layout, trial_.data(), at.point, at.scratch)) return false;
    for (Index k = 0; k < trial_.size(); ++k) {
      if (!(trial_margin(at.block, k) > 0)) return false;
    }
    return true;
  }

  /// Moves to the point last tried, with X = barrier * B^-1 and u = l B^-1 g. The signals stay.
  void accept_centred(const BlockContext<T>& at, T barrier) {
    set_identity(probing, frame.order(), frame.order(), barrier);
    set_zero(directions, frame.order(), multipliers.size());
    accept(at);
  }

  /// t_k = l_k - c_k lambda_k
  [[nodiscard]] T margin(Index user) const { return margins_[user]; }
  [[nodiscard]] T level(Index user) const { return levels_[user]; }

  [[nodiscard]] T gap() const {
    T total = dot(signals, margins_);
    for (Index i = 0; i < probing.rows(); ++i) total += probing(i, i).real();
    return total;
  }

  /// The users' beams, then a factor of X, in the block's rows.
  void write_beams(Buffer<Complex<T>>& beams, DualScratch<T>& scratch) const {
    const Index order = frame.order();
    const Span<Complex<T>> all = scratch.first.resize(order, signals.size() + order);
    for (Index k = 0; k < signals.size(); ++k)
      set_multiple(column(all, k), std::sqrt(signals[k]), column(directions, k));
    const Span<Complex<T>> factor = columns(all, signals.size(), order);
    copy_into(factor, probing);
    for (Index i = 0; i < order; ++i) factor(i, i) *= 1 + 100 * epsilon<T>;  // Rounding must not make it indefinite.
    if (!factor_in_place<Complex<T>>(factor)) fill(factor, 0);
    for (Index j = 1; j < order; ++j) fill(head(column(factor, j), j), 0);
    adjoint_multiply(beams, frame.antennas(), all);
  }

  /// From the slopes to the unknowns.
  [[nodiscard]] const UnknownMap<T>& map() const { return map_; }
  /// e_k, by the slopes.
  [[nodiscard]] Span<const T> margin_slopes(Index user) const { return column(margin_slopes_, user); }

  /// The block's part of the Lagrangian's gradient (6), without the limits' bounds and slacks.
  Span<const T> gradient(const BlockContext<T>& at) { return weigh(at, signals.data(), probing); }

  /// The block's part of the matrix (7), without the limits' barrier. The Fisher matrix's term is added to `shared`.
  Span<T> hessian(const BlockContext<T>& at, Span<T> shared) {
    DualScratch<T>& scratch = at.scratch;
    const Slopes<T> slopes(at.block, at.layout, frame);
    Buffer<Complex<T>>& covariance = scratch.third;
    Buffer<Complex<T>>& doubled = scratch.fourth;
    weighted_outer(covariance, directions, signals.data(), scratch.first);
    doubled = covariance;
    add_multiple(covariance, T(1), probing);
    add_multiple(doubled, T(1), covariance);

    slopes.write_products(doubled, scratch);
    add_users(at, slopes);
    if (frame.has_cells()) add_cell_curvature(at, covariance);
    for (Index t = 0; t < at.layout.cases; ++t)
      slopes.add_information(shared, t, 2 / at.point.case_weights[t], covariance, scratch);

    map_.transform(scratch.system, own_count(at.block) + shared.rows(), scratch.hessian, scratch.half);
    return scratch.system;
  }

  /// g_k, whitened.
  [[nodiscard]] Span<const Complex<T>> user(Index k) const { return column(frame.all(), k); }

  [[nodiscard]] T trial_margin(const Block<T>& block, Index k) const {
    return frame.trial_level(k) - trial_[k] - trial_[k] / block.min_sinr(k);
  }

  /// Moves to the point last tried. The design must be in its coordinates.
  void accept(const BlockContext<T>& at) {
    const Index users = multipliers.size();
    levels_.resize(users);
    margins_.resize(users);
    frame.accept(at.block, at.layout, at.point, at.scratch);
    for (Index k = 0; k < users; ++k) {
      levels_[k] = frame.trial_level(k);
      margins_[k] = trial_margin(at.block, k);
      add_multiple(column(directions, k), levels_[k] * (T(1) - dot(user(k), column(directions, k))), user(k));
    }
    copy_into(multipliers, trial_);
    rein_in_directions(at.scratch.first);

    // e_ak = u_k^H D_a u_k, less c_k for the user's own multiplier. That difference is written out, or it would cancel.
    const Slopes<T> slopes(at.block, at.layout, frame);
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

  /// l B^-1 g - u, for each user.
  void write_misaim(Buffer<Complex<T>>& misaim) const {
    set_multiple(misaim.resize(directions.rows(), directions.cols()), T(-1), directions);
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
    map_.gather(scratch.atoms.data(), scratch.local.data());
    return scratch.local;
  }

 private:
  /// A step is built on u^H B u in the place of l. Much further from it than the margin, no step would keep that.
  void rein_in_directions(Buffer<Complex<T>>& misaim) {
    constexpr T most_margins = 10;
    write_misaim(misaim);
    for (Index k = 0; k < misaim.cols(); ++k) {
      const T excess = squared_norm(column(misaim, k)) / (most_margins * margins_[k]);
      if (excess > 1) add_multiple(column(directions, k), 1 - 1 / std::sqrt(excess), column(misaim, k));
    }
  }

  /// Each user adds p (e e^T / t - 2 l Re(z z^H)), where z_a = (B^-1 g)^H D_a u.
  void add_users(const BlockContext<T>& at, const Slopes<T>& slopes) const {
    DualScratch<T>& scratch = at.scratch;
    const Span<T> left = scratch.half.resize(slopes.count(), 3 * signals.size());
    const Span<T> right = scratch.system.resize(slopes.count(), 3 * signals.size());
    const Span<Complex<T>> forms = scratch.first.resize(slopes.count());
    for (Index k = 0; k < signals.size(); ++k) {
      slopes.write_forms(forms, column(scratch.gram, k), column(amplitudes_, k),
                         dot(user(k), column(through_cell_, k)));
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

  Buffer<T> levels_, margins_, margin_slopes_, trial_;
  /// The frame's columns times the u, and a lone cell's slope times them.
  Buffer<Complex<T>> amplitudes_, through_cell_;
  UnknownMap<T> map_;
};

}  // namespace crbeam::detail
