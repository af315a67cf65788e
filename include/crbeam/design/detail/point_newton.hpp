// The tuned path for one angle: a primal-dual Newton method on the dual in K + 3 unknowns.
#pragma once

#include <crbeam/core/linear_algebra.hpp>
#include <crbeam/design/detail/incumbent.hpp>
#include <crbeam/design/detail/least_power.hpp>
#include <crbeam/design/detail/point_dual.hpp>
#include <crbeam/design/detail/power_control.hpp>
#include <crbeam/design/detail/reduced_problem.hpp>

#include <Eigen/LU>

#include <algorithm>
#include <cmath>

namespace crbeam::detail {

/// Every user's constraint binds at the optimum, so those are kept as equations, and a barrier guards the 2 x 2 margin
/// alone. Where B stays regular the barrier vanishes in a few steps; where B turns singular it yields the probing
/// beams.
template <class T>
class PointNewton {
 public:
  /// From the least-power solution, which solves the dual as mu grows without bound.
  bool start(const ReducedProblem<T>& problem, const LeastPower<T>& least_power) {
    const Index users = problem.user_count();
    const T price = T(0.1) + 1 / std::sqrt(std::max(1 - least_power.power(), epsilon<T>));
    x_.setZero(users + 3);
    x_.head(users) = price * least_power.uplink();
    x_(users) = price;
    if (!dual_.evaluate(problem, x_)) return false;

    // Powers that meet the SINRs beside some probing, scaled to the budget.
    const Matrix<T>& slopes = dual_.slopes();
    const Flat flat = flatten(dual_.inverse_margin());
    const Flat probing = flat * (T(0.1) / flat.dot(slopes.col(users).template tail<4>()));
    signals_ = problem.noise;
    for (Index k = 0; k < users; ++k) signals_(k) += probing.dot(slopes.col(k).template tail<4>());
    if (control_.compute(dual_.amplitudes().topLeftCorner(users, users), problem.min_sinr)) {
      control_.solve_downlink(signals_);
    } else {
      signals_ = slopes.col(users).head(users).cwiseInverse();
    }
    const T scale = 1 / (signals_.dot(slopes.col(users).head(users)) + T(0.1));
    signals_ *= scale;
    probing_ = unflatten<T>(scale * probing);
    measure(problem);
    return true;
  }

  /// From where the last solve ended. No unknown depends on the basis.
  bool resume(const ReducedProblem<T>& problem) {
    if (signals_.size() != problem.user_count() || !dual_.evaluate(problem, x_)) return false;
    measure(problem);
    return true;
  }

  /// Whether an offer stands a good chance.
  [[nodiscard]] bool is_ripe(T tolerance) const {
    // Dropping a faint probing beam costs less than its share of the gap.
    const T barrier_loss = gap_ * std::min(T(1), 1000 * probing_.diagonal().real().sum());
    return barrier_loss + price_rise_ < tolerance * value_ / 2 &&
           primal_error_ * primal_error_ < tolerance * value_ / 2;
  }

  /// Returns false when no step is possible.
  bool step(const ReducedProblem<T>& problem, T tolerance) {
    factor(problem);
    // Mehrotra's rule: the barrier falls as far as a step without it would close the gap.
    find_direction(0);
    const Hermitian2<T> margin = dual_.margin() + std::min(T(1), reach(dual_.margin(), margin_step_)) * margin_step_;
    const Hermitian2<T> probing = probing_ + std::min(T(1), reach(probing_, probing_step_)) * probing_step_;
    const T shrink = std::min(T(1), flatten(margin).dot(flatten(probing)) / gap_);
    const T unsettled = std::min(gap_ / 2, (primal_error_ + dual_error_) / 100);
    find_direction(std::max({shrink * shrink * gap_, unsettled, tolerance * std::abs(value_) / 20}) / 2);
    if (!step_.allFinite()) return false;

    const T primal_reach = reach(probing_, probing_step_);
    const T primal_length = std::min(T(1), primal_reach * (primal_reach < T(0.9) ? T(0.9) : T(0.995)));
    probing_ += primal_length * probing_step_;
    signals_ = (signals_ + primal_length * step_.tail(signals_.size())).cwiseMax(signals_ / 10);
    if (!advance_dual(problem)) return false;
    measure(problem);
    return true;
  }

  void offer(const ReducedProblem<T>& problem, Incumbent<T>& incumbent) {
    const Index users = problem.user_count();
    point_.multipliers.setZero(problem.probes.cols());
    point_.multipliers.head(users) = x_.head(users);
    point_.power = x_(users) + T(1.02) * price_rise_ + incumbent.tolerance() * std::abs(value_) / 1000;
    point_.beta = {x_(users + 1), x_(users + 2)};
    incumbent.offer(problem, point_);

    const ComplexMatrix<T>& directions = dual_.directions();
    beams_.columns = directions.leftCols(users);
    for (Index k = 0; k < users; ++k) beams_.columns.col(k) *= std::sqrt(signals_(k));
    pair_.noalias() = directions.template rightCols<2>().lazyProduct(probing_);
    multiply_adjoint(covariance_, pair_, directions.rightCols(2));
    incumbent.offer(problem, beams_, covariance_, problem.side_count() == 0 ? Fit::tight : Fit::loose);
  }

 private:
  using Flat = Eigen::Matrix<T, 4, 1>;

  /// The longest step that keeps a positive definite matrix so: the first root of its determinant.
  static T reach(const Hermitian2<T>& matrix, const Hermitian2<T>& step) {
    const auto mixed_determinant = [](const Hermitian2<T>& p, const Hermitian2<T>& q) {
      return (p(0, 0).real() * q(1, 1).real() + p(1, 1).real() * q(0, 0).real()) / 2 - real_dot(p(0, 1), q(0, 1));
    };
    const T constant = mixed_determinant(matrix, matrix);
    const T linear = mixed_determinant(matrix, step);
    const T decline = std::sqrt(std::max(linear * linear - constant * mixed_determinant(step, step), T(0))) - linear;
    return decline > 0 ? constant / decline : infinity<T>;
  }

  void measure(const ReducedProblem<T>& problem) {
    const Index users = problem.user_count();
    const Matrix<T>& slopes = dual_.slopes();
    value_ = x_(users) - problem.noise.dot(x_.head(users));
    gap_ = flatten(dual_.margin()).dot(flatten(probing_));

    // The gradient of the Lagrangian holds the primal residuals: SINRs, power, and the choice of beta.
    gradient_.resize(users + 3);
    mismatch_.resize(users);
    primal_error_ = dual_error_ = price_rise_ = 0;
    for (Index j = 0; j < users + 3; ++j) gradient_(j) = -signals_.dot(slopes.col(j).head(users));
    gradient_(users) += 1;
    for (Index k = 0; k < users; ++k) {
      gradient_(k) += problem.signal_weight(k) * signals_(k) - problem.noise(k);
      mismatch_(k) = dual_.level(k) - problem.signal_weight(k) * x_(k);
      dual_error_ += signals_(k) * std::abs(mismatch_(k));
      price_rise_ = std::max(price_rise_, -mismatch_(k) / slopes(k, users));
    }
    const Flat probing = flatten(probing_);
    for (Index j = 0; j < users + 3; ++j) {
      const T price = j <= users ? std::abs(x_(j)) : problem.angle.tx_gain;
      primal_error_ += price * std::abs(gradient_(j) - probing.dot(slopes.col(j).template tail<4>()));
    }
  }

  /// The Newton system in (x, p), with each unknown scaled by its own size.
  void factor(const ReducedProblem<T>& problem) {
    const Index users = problem.user_count();
    const Index unknowns = users + 3;
    dual_.write_hessian(hessian_, problem, signals_, probing_);
    scales_.setOnes(unknowns + users);
    system_.setZero(unknowns + users, unknowns + users);
    system_.topLeftCorner(unknowns, unknowns) = hessian_;
    system_.bottomLeftCorner(users, unknowns) = -dual_.slopes().topRows(users);
    for (Index k = 0; k < users; ++k) {
      system_(unknowns + k, k) = 1 / problem.min_sinr(k);
      system_.col(unknowns + k).head(unknowns) = system_.row(unknowns + k).head(unknowns).transpose();
      scales_(k) = dual_.level(k);
      scales_(unknowns + k) = signals_(k);
    }
    for (Index j = 0; j < system_.cols(); ++j) system_.col(j).array() *= scales_(j) * scales_.array();
    lu_.compute(system_);
  }

  /// The step towards margin * X = barrier * I.
  void find_direction(T barrier) {
    const Index users = signals_.size();
    const Matrix<T>& slopes = dual_.slopes();
    const Flat centre = barrier * flatten(dual_.inverse_margin());
    right_side_.resize(scales_.size());
    for (Index j = 0; j < users + 3; ++j) right_side_(j) = centre.dot(slopes.col(j).template tail<4>()) - gradient_(j);
    right_side_.tail(users) = mismatch_;
    right_side_.array() *= scales_.array();
    step_ = lu_.solve(right_side_);
    step_.array() *= scales_.array();

    Flat change = Flat::Zero();
    for (Index j = 0; j < users + 3; ++j) change += step_(j) * slopes.col(j).template tail<4>();
    margin_step_ = unflatten(change);
    probing_step_ = unflatten<T>(centre - flatten<T>(dual_.inverse_margin() * margin_step_ * probing_)) - probing_;
  }

  /// Steps as far as leaves a fair share of the margin and of every level. Both bend, so the step is tried and cut.
  bool advance_dual(const ReducedProblem<T>& problem) {
    const Index users = problem.user_count();
    const Hermitian2<T> margin = dual_.margin();
    T length = std::min(T(1), T(0.85) * reach(margin, margin_step_));
    for (Index j = 0; j <= users; ++j) {
      if (step_(j) < 0) length = std::min(length, T(-0.9) * x_(j) / step_(j));
    }
    for (int cut = 0; cut < 20; ++cut, length *= T(0.6)) {
      trial_ = x_ + length * step_.head(users + 3);
      if (!dual_.evaluate(problem, trial_)) continue;
      // Moving beta moves f, and with it the coordinates of X and of the margin.
      Hermitian2<T> shear = Hermitian2<T>::Identity();
      shear(0, 1) = length * Complex<T>(step_(users + 1), step_(users + 2));
      if (reach(margin, shear * dual_.margin() * shear.adjoint() - margin) < T(1.05)) continue;
      probing_ = shear.adjoint() * probing_ * shear;
      x_.swap(trial_);
      return true;
    }
    return false;
  }

  Vector<T> x_, signals_;
  Hermitian2<T> probing_ = Hermitian2<T>::Zero();
  PointDual<T> dual_;

  T value_ = 0, gap_ = 0, primal_error_ = 0, dual_error_ = 0;
  /// How far mu must rise for the point to be feasible.
  T price_rise_ = 0;
  Vector<T> gradient_, mismatch_;

  Matrix<T> hessian_, system_;
  Eigen::PartialPivLU<Matrix<T>> lu_;
  Vector<T> scales_, right_side_, step_, trial_;
  Hermitian2<T> margin_step_ = Hermitian2<T>::Zero();
  Hermitian2<T> probing_step_ = Hermitian2<T>::Zero();

  PowerControl<T> control_;
  ReducedDual<T> point_;
  ReducedBeams<T> beams_;
  ComplexMatrix<T> pair_, covariance_;
};

}  // namespace crbeam::detail
