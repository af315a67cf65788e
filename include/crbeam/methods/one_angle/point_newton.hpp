// The tuned path for one angle: a primal-dual Newton method on the dual in K + 3 unknowns. The equations are those
// of docs/methods/one-angle.md.
#pragma once

#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/linalg/lu.hpp>
#include <crbeam/methods/least_power/least_power.hpp>
#include <crbeam/methods/least_power/power_control.hpp>
#include <crbeam/methods/one_angle/point_dual.hpp>
#include <crbeam/problem/problem.hpp>
#include <crbeam/proof/incumbent.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace crbeam::detail {

/// Every user's constraint binds at the optimum, so those are kept as equations, and a barrier guards the 2 x 2 margin
/// alone. Where B stays regular the barrier vanishes in a few steps; where B turns singular it yields the probing
/// beams.
template <class T>
class PointNewton {
 public:
  /// From the least-power solution, which solves the dual as mu grows without bound. Lower multipliers keep the start
  /// inside the users' constraints.
  bool start(const Problem<T>& problem, const LeastPower<T>& least_power) {
    const Index users = problem.blocks[0].user_count();
    const T price = start_margin + 1 / std::sqrt(std::max(1 - least_power.power(), epsilon<T>));
    set_constant(x_, users + 3, 0);
    set_multiple(x_, start_share * price, least_power.block(0).multipliers());
    x_(users) = price;
    if (!dual_.evaluate(problem, x_)) return false;

    // Powers that meet the SINRs beside some probing, scaled to the budget.
    const T probing_power = start_probing;
    const Span<const T> lengths = dual_.level_slopes(users);
    probing_ = dual_.inverse_margin() * (probing_power / dual_.inverse_margin().dot(dual_.margin_slope(users)));
    assign(signals_, problem.blocks[0].noise);
    for (Index k = 0; k < users; ++k) signals_(k) += probing_.dot(dual_.margin_slope(k));
    if (control_.compute(dual_.amplitudes(), problem.blocks[0].min_sinr)) {
      control_.solve_downlink(signals_);
    } else {
      for (Index k = 0; k < users; ++k) signals_(k) = 1 / lengths[k];
    }
    const T fit = 1 / (dot(signals_, lengths) + probing_power);
    scale(signals_, fit);
    probing_ = probing_ * fit;
    drift_ = 1;
    reuses_system_ = false;
    measure(problem);
    return true;
  }

  /// From where the last solve ended. No unknown depends on the basis.
  bool resume(const Problem<T>& problem) {
    if (signals_.size() != problem.blocks[0].user_count() || !dual_.evaluate(problem, x_)) return false;
    // The old system is as close to the new one as the old point is to the new optimum, so it serves for one step.
    reuses_system_ = is_regular() && step_.size() == 2 * signals_.size() + 3;
    drift_ = 1;
    measure(problem);
    return true;
  }

  /// Whether an offer stands a good chance.
  [[nodiscard]] bool is_ripe(T tolerance) const {
    // Dropping a faint probing beam costs less than its share of the gap.
    const T barrier_loss = gap_ * std::min(T(1), (probing_.aa + probing_.ff) / faint_probing);
    return std::max(barrier_loss + price_rise_ * (is_regular() ? drift_ : 1), primal_error_ * primal_error_) <
           tolerance * value_ / 2;
  }

  /// Returns false when no step is possible.
  bool step(const Problem<T>& problem, T tolerance) {
    if (!std::exchange(reuses_system_, false)) {
      factor(problem);
      drift_ = 0;
    }
    find_direction(choose_barrier(tolerance));
    if (!all_finite(step_)) return false;

    const T reach = probing_.reach(probing_step_);
    const T length = std::min(T(1), reach * (reach < careful_share ? careful_share : bold_share));
    probing_ = probing_ + probing_step_ * length;
    const Span<T> signal_steps = tail(step_, signals_.size());
    for (Index k = 0; k < signals_.size(); ++k)
      signals_(k) += std::max(length * signal_steps[k], -careful_share * signals_(k));
    if (!advance_dual(problem)) return false;
    measure(problem);
    return gap_ > 0 && primal_error_ < divergence * x_(problem.blocks[0].user_count());
  }

  void offer(const Problem<T>& problem, Incumbent<T>& incumbent) {
    const Index users = problem.blocks[0].user_count();
    assign(trial_, x_);
    T rise = overshoot * price_rise_;
    if (is_regular() && drift_ < small_drift) {
      // The beams err only to second order but the bound to first, so the dual alone takes one more, cheap step.
      find_direction(0);
      add_multiple(trial_, T(1), head(step_, users + 3));
      rise = std::min(rise, incumbent.tolerance() * std::abs(value_) * spent_share);
    }
    point_.clear_multipliers(problem);
    copy_into(point_.blocks[0].sinr, head(trial_, users));
    point_.prices(0) = trial_(users) + rise + incumbent.tolerance() * std::abs(value_) * rounding_share;
    set_angle_plane(point_, problem, Complex<T>(trial_(users + 1), trial_(users + 2)));
    incumbent.offer(problem, point_);

    beams_.resize(1);
    const Span<Complex<T>> beams = beams_[0].columns.resize(dual_.directions().rows(), users + 2);
    copy_into(beams, dual_.directions());
    for (Index k = 0; k < users; ++k) scale(column(beams, k), std::sqrt(signals_(k)));
    probing_.multiply_by_factor(column(beams, users), column(beams, users + 1));
    incumbent.offer_trimmed(problem, beams_, Fit::tight);
  }

 private:
  /// A price of one leaves B singular where the users need nothing.
  static constexpr T start_margin = T(0.05);
  /// Of the least power's multipliers: well inside the users' constraints.
  static constexpr T start_share = T(0.4);
  /// In budgets. Enough to start off the edge, and little enough to shed in a step.
  static constexpr T start_probing = T(0.1);
  /// Probing below this is dropped from an offer; below the second, relative to the value, B counts as regular.
  static constexpr T faint_probing = T(1e-3), vanished_probing = T(1e-4);
  /// The shares of the way to zero that a primal step may go. It is bold where it is nearly whole anyway.
  static constexpr T careful_share = T(0.9), bold_share = T(0.995);
  /// Residuals this many times the price of power do not come back.
  static constexpr T divergence = 1000;
  /// The rise that mu needs is estimated to first order, so a little more spares the certificate a try.
  static constexpr T overshoot = T(1.02);
  /// Within this the old factors still gain a digit.
  static constexpr T small_drift = T(0.1);
  /// The shares of the tolerance that the barrier or a rise may spend, and that is kept against rounding.
  static constexpr T spent_share = T(0.05), rounding_share = T(1e-3);
  /// A step takes a small residual e to about this times e^2, and the barrier may run this far ahead of that.
  static constexpr T squaring = 3, barrier_lead = 300;
  /// The shares of the way to zero that a dual step may go; less than a primal one, since the constraints bend.
  static constexpr T margin_share = T(0.8), multiplier_share = T(0.75);
  /// The true margin must keep this share, a quarter of what its tangent keeps.
  static constexpr T kept_margin = T(0.05);
  /// A trial costs half a step, so the cuts are coarse. They end below a length of 1e-4.
  static constexpr T backtracking = T(0.6);
  static constexpr int max_cuts = 20;

  /// Whether the probing covariance has all but vanished.
  [[nodiscard]] bool is_regular() const { return probing_.aa + probing_.ff < vanished_probing * value_; }

  /// Mehrotra's rule: the barrier falls as far as a step without it would close the gap.
  T choose_barrier(T tolerance) {
    T shrink = 0;
    if (!is_regular()) {
      find_direction(0);
      const Hermitian2<T> margin = dual_.margin() + margin_step_ * std::min(T(1), dual_.margin().reach(margin_step_));
      const Hermitian2<T> probing = probing_ + probing_step_ * std::min(T(1), probing_.reach(probing_step_));
      shrink = std::min(T(1), margin.dot(probing) / gap_);
    }
    // The barrier must not fall faster than the residuals, but once they are small a step squares them.
    const T error = primal_error_ + dual_error_;
    const T unsettled = std::min(gap_, error * std::min(T(1), squaring * error) / barrier_lead);
    return std::max({shrink * shrink * gap_, unsettled, tolerance * std::abs(value_) * spent_share}) / 2;
  }

  void measure(const Problem<T>& problem) {
    const Index users = problem.blocks[0].user_count();
    value_ = x_(users) - dot(problem.blocks[0].noise, x_);
    gap_ = dual_.margin().dot(probing_);

    // The gradient of the Lagrangian holds the primal residuals: SINRs, power, and the choice of beta.
    gradient_.resize(users + 3);
    mismatch_.resize(users);
    primal_error_ = dual_error_ = price_rise_ = 0;
    for (Index j = 0; j < users + 3; ++j) gradient_(j) = -dot(signals_, dual_.level_slopes(j));
    gradient_(users) += 1;
    for (Index k = 0; k < users; ++k) {
      const T weight = problem.blocks[0].signal_weight(k);
      gradient_(k) += weight * signals_(k) - problem.blocks[0].noise(k);
      mismatch_(k) = dual_.level(k) - weight * x_(k);
      dual_error_ += signals_(k) * std::abs(mismatch_(k));
      price_rise_ = std::max(price_rise_, -mismatch_(k) / dual_.level_slopes(users)[k]);
    }
    for (Index j = 0; j < users + 3; ++j) {
      const T price = j <= users ? std::abs(x_(j)) : problem.angle.tx_gain;
      primal_error_ += price * std::abs(gradient_(j) - probing_.dot(dual_.margin_slope(j)));
    }
  }

  /// The Newton system (A5) in (x, p).
  void factor(const Problem<T>& problem) {
    const Index users = problem.blocks[0].user_count();
    const Index unknowns = users + 3;
    lu_.reset(unknowns + users);
    const Span<T> system = lu_.matrix();
    dual_.write_hessian(system, problem.angle.tx_gain, signals_, probing_);
    for (Index k = 0; k < users; ++k) {
      for (Index j = 0; j < unknowns; ++j) system(j, unknowns + k) = -dual_.level_slopes(j)[k];
      system(k, unknowns + k) = 1 / problem.blocks[0].min_sinr(k);
      lu_.scales()[k] = dual_.level(k);
      lu_.scales()[unknowns + k] = signals_(k);
    }
    lu_.mirror_upper_triangle();
    lu_.factor();
  }

  /// The step towards margin * X = barrier * I, and (A6).
  void find_direction(T barrier) {
    const Index unknowns = x_.size();
    const Hermitian2<T> centre = dual_.inverse_margin() * barrier;
    step_.resize(unknowns + mismatch_.size());
    for (Index j = 0; j < unknowns; ++j) step_(j) = centre.dot(dual_.margin_slope(j)) - gradient_(j);
    copy_into(tail(step_, mismatch_.size()), mismatch_);
    lu_.solve_in_place(step_);

    margin_step_ = {};
    for (Index j = 0; j < unknowns; ++j) margin_step_ = margin_step_ + dual_.margin_slope(j) * step_(j);
    probing_step_ = centre - margin_step_.between(dual_.inverse_margin(), probing_) - probing_;
  }

  /// Steps as far as leaves a fair share of the margin. It bends, so the step is tried and cut.
  bool advance_dual(const Problem<T>& problem) {
    const Index users = problem.blocks[0].user_count();
    const Hermitian2<T> before = dual_.inverse_margin();
    T length = std::min(T(1), margin_share * dual_.margin().reach(margin_step_));
    for (Index j = 0; j <= users; ++j) {
      if (step_(j) < 0) length = std::min(length, -multiplier_share * x_(j) / step_(j));
    }
    for (int cut = 0; cut < max_cuts; ++cut, length *= backtracking) {
      assign(trial_, x_);
      add_multiple(trial_, length, head(step_, users + 3));
      if (!dual_.evaluate(problem, trial_)) continue;
      // Moving beta moves f, and with it the coordinates of X and of the margin.
      const Complex<T> shift = length * Complex<T>(step_(users + 1), step_(users + 2));
      if (before.sheared(shift).reach(dual_.inverse_margin() * -kept_margin) < 1) continue;
      probing_ = probing_.sheared(shift);
      for (Index j = 0; j < users + 3; ++j)
        drift_ = std::max(drift_, std::abs(trial_(j) - x_(j)) / (j <= users ? x_(j) : 1));
      copy_into(x_, trial_);
      return true;
    }
    return false;
  }

  Vector<T> x_, signals_;
  Hermitian2<T> probing_;
  PointDual<T> dual_;

  T value_ = 0, gap_ = 0, primal_error_ = 0, dual_error_ = 0;
  /// How far mu must rise for the point to be feasible.
  T price_rise_ = 0;
  Vector<T> gradient_, mismatch_;

  ScaledLu<T> lu_;
  /// How far x has moved, relatively, since the system was factored.
  T drift_ = 1;
  bool reuses_system_ = false;
  Vector<T> step_, trial_;
  Hermitian2<T> margin_step_, probing_step_;

  PowerControl<T> control_;
  ReducedDual<T> point_;
  ReducedBeams<T> beams_;
};

}  // namespace crbeam::detail
