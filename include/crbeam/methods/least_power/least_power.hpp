// The least power that meets every SINR target, by uplink-downlink duality.
#pragma once

#include <crbeam/linalg/cholesky.hpp>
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
class LeastPower {
 public:
  enum class Accuracy { enough_to_start, full };

  /// Stops early, unless asked otherwise, once the beams fit the budget with a margin that has settled.
  void solve(const ReducedProblem<T>& problem, Accuracy accuracy = Accuracy::enough_to_start) {
    assign(uplink_, problem.min_sinr);
    set_constant(too_small_, problem.user_count(), 0);
    power_ = all_finite(problem.noise) && find_directions(problem) ? descend(problem, accuracy) : infinity<T>;
  }

  /// In budgets; infinity if none is enough, NaN if rounding hides the answer.
  [[nodiscard]] T power() const { return power_; }
  [[nodiscard]] const Vector<T>& uplink() const { return uplink_; }

  /// Multipliers that go with a price of one on power, and lie inside the dual cone by a margin. Their dual value is
  /// above the budget whenever the least power is.
  void write_infeasibility_multipliers(Span<T> multipliers, const ReducedProblem<T>& problem) const {
    const Vector<T>& below = std::isfinite(power_) ? uplink_ : too_small_;
    const T value = dot(problem.noise, below);
    set_multiple(multipliers, value > 1 ? std::min(T(2), (1 + value) / 2) / value : 1, below);
  }

  /// Writes beams that meet every SINR exactly although each of `directions` directions, the subspace's among them,
  /// carries the same probing power. Together they spend the budget. Returns that power.
  T write_beams(ComplexMatrix<T>& beams, const ReducedProblem<T>& problem, Index directions) {
    assign(signals_, problem.noise);
    control_.solve_downlink(signals_);
    set_constant(update_, problem.user_count(), 1);
    control_.solve_downlink(update_);
    const T probing =
        directions > 0 ? std::max(1 - power_, T(0)) / (dot(update_, lengths_) + static_cast<T>(directions)) : 0;
    assign(beams, directions_);
    for (Index k = 0; k < beams.cols(); ++k) scale(column(beams, k), std::sqrt(signals_(k) + probing * update_(k)));
    return probing;
  }

 private:
  /// The uplink's best receivers v_k, scaled to g_k^H v_k = 1.
  bool aim(const ReducedProblem<T>& problem) {
    weighted_outer(covariance_, problem.users(), uplink_, 1, whitened_);
    if (!cholesky_.compute(covariance_)) return false;
    multiply(whitened_, cholesky_.invert(), problem.users());
    for (Index k = 0; k < whitened_.cols(); ++k) scale(column(whitened_, k), 1 / squared_norm(column(whitened_, k)));
    adjoint_multiply(directions_, cholesky_.inverse(), whitened_);
    adjoint_multiply(amplitudes_, problem.users(), directions_);
    lengths_.resize(directions_.cols());
    for (Index k = 0; k < lengths_.size(); ++k) lengths_(k) = squared_norm(column(directions_, k));
    return true;
  }

  bool find_directions(const ReducedProblem<T>& problem) {
    // Beyond this, the channels differ from ones that can never be served only by their rounding.
    const T hopeless = (1 + sum(problem.min_sinr)) / (1e8 * epsilon<T> * epsilon<T>);
    for (int step = 0; step < max_steps && aim(problem); ++step) {
      if (control_.compute(amplitudes_, problem.min_sinr)) return true;
      // One step of the plain iteration tells how far each user is from its target.
      assign(update_, lengths_);
      T least = infinity<T>;
      for (Index k = 0; k < update_.size(); ++k) {
        for (Index i = 0; i < update_.size(); ++i) update_(k) += i == k ? 0 : uplink_(i) * abs2(amplitudes_(i, k));
        update_(k) *= problem.min_sinr(k) / uplink_(k);
        least = std::min(least, update_(k));
      }
      if (least >= 1 - 1000 * epsilon<T>) {
        copy_into(too_small_, uplink_);
        if (sum(uplink_) > hopeless) break;
        scale_each(uplink_, update_);
        scale(uplink_, T(100));
      } else {
        balance(problem, least, largest(update_));
      }
    }
    return false;
  }

  /// Gives all users the same share of their targets, at the present total uplink power and directions. That share is
  /// 1 / level for a level between `low` and `high`, and the total falls as the level rises.
  void balance(const ReducedProblem<T>& problem, T low, T high) {
    const T total = sum(uplink_);
    low = std::max(low, T(1));
    high = 2 * high;
    for (int halving = 0; halving < 200 && high > low * (1 + 4 * epsilon<T>); ++halving) {
      const T level = std::sqrt(low * high);
      assign(signals_, lengths_);
      const bool reachable = control_.compute(amplitudes_, problem.min_sinr, level);
      if (reachable) control_.solve_uplink(signals_);
      if (reachable && sum(signals_) <= total) {
        high = level;
        copy_into(uplink_, signals_);
        if (sum(signals_) > T(0.9) * total) return;
      } else {
        low = level;
      }
    }
    scale(uplink_, total / sum(uplink_));
  }

  T descend(const ReducedProblem<T>& problem, Accuracy accuracy) {
    T power = infinity<T>;
    for (int step = 0; step < max_steps; ++step) {
      assign(update_, lengths_);
      control_.solve_uplink(update_);
      T change = 0;
      for (Index k = 0; k < update_.size(); ++k) change = std::max(change, std::abs(uplink_(k) / update_(k) - 1));
      const T previous = power;
      copy_into(uplink_, update_);
      power = dot(problem.noise, uplink_);
      const bool is_start = accuracy == Accuracy::enough_to_start && change < 10 * (1 - power) && change < T(0.5);
      if (is_start || change < 1000 * epsilon<T> || (change < T(1e-3) && power >= previous)) return power;
      if (!aim(problem) || !control_.compute(amplitudes_, problem.min_sinr)) break;
    }
    return not_a_number<T>;
  }

  static constexpr int max_steps = 200;

  T power_ = 0;
  Vector<T> uplink_, too_small_, lengths_, update_, signals_;
  ComplexMatrix<T> covariance_, whitened_, directions_, amplitudes_;
  Cholesky<T> cholesky_;
  PowerControl<T> control_;
};

}  // namespace crbeam::detail
