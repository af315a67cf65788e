// The least power that meets the SINR targets of one block, by uplink-downlink duality.
#pragma once

#include <crbeam/linalg/cholesky.hpp>
#include <crbeam/linalg/graded_basis.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/methods/least_power/power_control.hpp>
#include <crbeam/problem/problem.hpp>

#include <algorithm>
#include <cmath>

namespace crbeam::detail {

/// Finds the fixed point q_k = 1 / (c_k g_k^H (I + sum_i q_i g_i g_i^H)^-1 g_k); the power is sum_k noise_k q_k.
///
/// Once some directions can meet the targets, solving for their exact powers is Newton's method, and falls to the fixed
/// point from above. Until then the SINRs are balanced at a fixed total, which grows whenever it is proven too small.
template <class T>
class Uplink {
 public:
  /// Stops early once the beams fit `share` of the budget with a margin that has settled; with no share, at rounding.
  void solve(const Block<T>& block, T share) {
    assign(uplink_, block.min_sinr);
    set_constant(too_small_, block.user_count(), 0);
    power_ = infinity<T>;
    if (!all_finite(block.noise)) return;
    if (find_directions(block)) {
      power_ = descend(block, share);
    } else if (!(dot(block.noise, too_small_) > hopeless_factor<T> * dot(block.noise, block.min_sinr))) {
      power_ = not_a_number<T>;
    }
  }

  /// In budgets; infinity if none is enough, NaN if rounding hides the answer.
  [[nodiscard]] T power() const { return power_; }
  /// q: the multipliers that go with a price of one on power.
  [[nodiscard]] const Vector<T>& multipliers() const { return uplink_; }
  /// The same, or where no power is enough, some that are proven to lie below the fixed point.
  [[nodiscard]] const Vector<T>& proven_multipliers() const { return std::isfinite(power_) ? uplink_ : too_small_; }

  /// The beams' directions v_k, scaled to g_k^H v_k = 1; their squared norms; and g_i^H v_k.
  [[nodiscard]] const ComplexMatrix<T>& directions() const { return directions_; }
  [[nodiscard]] const Vector<T>& lengths() const { return lengths_; }
  [[nodiscard]] const ComplexMatrix<T>& amplitudes() const { return amplitudes_; }

  /// The signal powers with which those directions just meet every SINR.
  void write_least_signals(Span<T> signals, const Block<T>& block) const {
    copy_into(signals, block.noise);
    control_.solve_downlink(signals);
  }

  /// Writes the beams that meet every SINR exactly beside that much probing power on every direction.
  void write_beams(Span<Complex<T>> beams, const Block<T>& block, T probing) {
    assign(signals_, block.noise);
    for (T& signal : entries(signals_)) signal += probing;
    write_user_beams(beams);
  }

  /// Writes the users' beams, and then n probing beams whose covariance is `probing` (I + sum_k q_k g_k g_k^H)^-1. It
  /// steers clear of the users, so that with their answer to it each of those beams costs `probing`.
  void write_shaped_beams(Span<Complex<T>> beams, const Block<T>& block, T probing) {
    multiply(whitened_, cholesky_.inverse(), users(block));
    assign(signals_, block.noise);
    for (Index k = 0; k < block.user_count(); ++k) signals_(k) += probing * squared_norm(column(whitened_, k));
    write_user_beams(beams);
    for (Index j = 0; j < block.dimension(); ++j) {
      for (Index i = 0; i < block.dimension(); ++i)
        beams(i, block.user_count() + j) = std::sqrt(probing) * std::conj(cholesky_.inverse()(j, i));
    }
    leave_graded_basis(columns(beams, block.user_count(), block.dimension()));
  }

 private:
  /// From what each user must overcome, in `signals_`.
  void write_user_beams(Span<Complex<T>> beams) {
    control_.solve_downlink(signals_);
    for (Index k = 0; k < signals_.size(); ++k)
      set_multiple(column(beams, k), std::sqrt(signals_(k)), column(directions_, k));
  }
  [[nodiscard]] Span<const Complex<T>> users(const Block<T>& block) const {
    return is_graded_ ? graded_.coordinates() : block.users();
  }

  void leave_graded_basis(Span<Complex<T>> vectors) {
    if (!is_graded_) return;
    multiply(covariance_, graded_.basis(), vectors);
    copy_into(vectors, covariance_);
  }

  /// The uplink's best receivers v_k, scaled to g_k^H v_k = 1.
  bool aim(const Block<T>& block) {
    // The builder grades a subspace, but a block with a row an antenna needs a basis here.
    is_graded_ = block.is_whole && largest(uplink_) > GradedBasis<T>::harmless_ratio;
    if (is_graded_) graded_.compute(block.users(), uplink_.data(), 1);
    weighted_outer(covariance_, users(block), uplink_, 1, whitened_);
    if (!cholesky_.compute(covariance_)) return false;
    multiply(whitened_, cholesky_.invert(), users(block));
    for (Index k = 0; k < whitened_.cols(); ++k) scale(column(whitened_, k), 1 / squared_norm(column(whitened_, k)));
    adjoint_multiply(directions_, cholesky_.inverse(), whitened_);
    adjoint_multiply(amplitudes_, users(block), directions_);
    leave_graded_basis(directions_);
    lengths_.resize(directions_.cols());
    for (Index k = 0; k < lengths_.size(); ++k) lengths_(k) = squared_norm(column(directions_, k));
    return true;
  }

  bool find_directions(const Block<T>& block) {
    // Beyond this, the channels differ from ones that can never be served only by their rounding.
    const T hopeless = (1 + sum(block.min_sinr)) / (channel_rounding * channel_rounding);
    for (int step = 0; step < max_steps && aim(block); ++step) {
      if (control_.compute(amplitudes_, block.min_sinr)) return true;
      // One step of the plain iteration tells how far each user is from its target.
      assign(update_, lengths_);
      T least = infinity<T>;
      for (Index k = 0; k < update_.size(); ++k) {
        for (Index i = 0; i < update_.size(); ++i) update_(k) += i == k ? 0 : uplink_(i) * abs2(amplitudes_(i, k));
        update_(k) *= block.min_sinr(k) / uplink_(k);
        least = std::min(least, update_(k));
      }
      if (least >= 1 - rounding) {
        copy_into(too_small_, uplink_);
        if (sum(uplink_) > hopeless) break;
        scale_each(uplink_, update_);
        scale(uplink_, growth);
      } else {
        balance(block, least, largest(update_));
      }
    }
    return false;
  }

  /// Gives all users the same share of their targets, at the present total uplink power and directions. That share is
  /// 1 / level for a level between `low` and `high`, and the total falls as the level rises.
  void balance(const Block<T>& block, T low, T high) {
    const T total = sum(uplink_);
    low = std::max(low, T(1));
    high = 2 * high;
    for (int halving = 0; halving < max_steps && high > low * (1 + 4 * epsilon<T>); ++halving) {
      const T level = std::sqrt(low * high);
      assign(signals_, lengths_);
      const bool reachable = control_.compute(amplitudes_, block.min_sinr, level);
      if (reachable) control_.solve_uplink(signals_);
      if (reachable && sum(signals_) <= total) {
        high = level;
        copy_into(uplink_, signals_);
        if (sum(signals_) > balanced_share * total) return;
      } else {
        low = level;
      }
    }
    if (sum(uplink_) < total && control_.compute(amplitudes_, block.min_sinr, high)) {
      // The level cannot come closer to the limit of interference. The rest of the total belongs to the users who are
      // at that limit, and one inverse iteration finds them.
      assign(signals_, uplink_);
      control_.solve_uplink(signals_);
      add_multiple(uplink_, (total - sum(uplink_)) / sum(signals_), signals_);
    }
    scale(uplink_, total / sum(uplink_));
  }

  T descend(const Block<T>& block, T share) {
    T power = infinity<T>;
    for (int step = 0; step < max_steps; ++step) {
      assign(update_, lengths_);
      control_.solve_uplink(update_);
      T change = 0;
      for (Index k = 0; k < update_.size(); ++k) change = std::max(change, std::abs(uplink_(k) / update_(k) - 1));
      const T previous = power;
      copy_into(uplink_, update_);
      power = dot(block.noise, uplink_);
      const bool is_start = share > 0 && change < std::min(change_per_spare * (1 - power / share), rough_change);
      if (is_start || change < rounding || (change < settled_change && power >= previous)) return power;
      if (!aim(block) || !control_.compute(amplitudes_, block.min_sinr)) break;
    }
    return not_a_number<T>;
  }

  /// Unit channels closer than this differ only by their rounding.
  static constexpr T channel_rounding = 10000 * epsilon<T>;
  /// Of an uplink power, relatively.
  static constexpr T rounding = 1000 * epsilon<T>;
  /// A total that is proven too small grows by this, which reaches any in a dozen steps.
  static constexpr T growth = 100;
  /// The directions are aimed again anyway, so this much of the total is close enough.
  static constexpr T balanced_share = T(0.9);
  /// A step leaves about the square of its change, which must be small against the spare power.
  static constexpr T change_per_spare = 10, rough_change = T(0.5);
  /// Below this change, a power that no longer falls has reached its rounding.
  static constexpr T settled_change = T(1e-3);

  static constexpr int max_steps = 200;

  T power_ = 0;
  Vector<T> uplink_, too_small_, lengths_, update_, signals_;
  ComplexMatrix<T> covariance_, whitened_, directions_, amplitudes_;
  Cholesky<T> cholesky_;
  PowerControl<T> control_;
  bool is_graded_ = false;
  GradedBasis<T> graded_;
};

}  // namespace crbeam::detail
