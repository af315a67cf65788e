// Turns any guess at a dual point into a feasible one, and so into a lower bound. No method's word is taken for it.
#pragma once

#include <crbeam/core/cholesky.hpp>
#include <crbeam/core/hermitian_eigen.hpp>
#include <crbeam/core/linear_algebra.hpp>
#include <crbeam/design/detail/plane.hpp>
#include <crbeam/design/detail/reduced_problem.hpp>

#include <algorithm>
#include <cmath>
#include <limits>

namespace crbeam::detail {

/// A dual point gives objective >= t offset - t^2 cost for every scale t.
template <class T>
struct DualValue {
  T offset = 0;
  T cost = infinity<T>;

  [[nodiscard]] bool is_useful() const { return offset > 0 && cost > 0 && cost < infinity<T>; }
  [[nodiscard]] T best_scale() const { return is_useful() ? offset / (2 * cost) : 0; }
  [[nodiscard]] T bound() const { return offset * best_scale() / 2; }
};

template <class T>
class Certificate {
 public:
  /// Raises the price of power until the point is feasible.
  DualValue<T> certify(const ReducedProblem<T>& problem, ReducedDual<T>& dual) {
    const T offset = write_plane(slope_, scratch_, problem, dual);
    const T cost = make_feasible(problem, dual);
    return {offset + 2 * problem.outside() * std::sqrt(dual.power), cost};
  }

  /// Whether the multipliers, with no objective, show that the constraints contradict each other.
  bool refutes(const ReducedProblem<T>& problem, ReducedDual<T>& dual) {
    set_zero(slope_, problem.dimension(), problem.dimension());
    return make_feasible(problem, dual) < 0;
  }

 private:
  /// Returns the cost, or infinity if no price was found.
  T make_feasible(const ReducedProblem<T>& problem, ReducedDual<T>& dual) {
    for (T& multiplier : entries(dual.multipliers)) multiplier = std::max(multiplier, T(0));
    dual.power = std::max(dual.power, T(0));
    assign(weights_, dual.multipliers);
    scale_each(tail(weights_, problem.side_count()), problem.side_sign);
    weighted_outer(priced_, problem.probes, weights_, 0, scratch_);
    add_multiple(priced_, T(-1), slope_);
    if (!all_finite(priced_)) return infinity<T>;

    // Rounding can swallow a rise, so the least one doubles at every try.
    T least_rise = 4 * epsilon<T> * std::max(dual.power, norm(slope_));
    for (int attempt = 0; attempt < 60 && std::isfinite(dual.power); ++attempt, least_rise *= 2) {
      const T rise = shortfall(problem, dual, least_rise);
      if (rise == 0) {
        return dual.power + dot(problem.side_limit, tail(dual.multipliers, problem.side_count())) -
               dot(problem.noise, dual.multipliers);
      }
      dual.power += T(1.02) * rise + least_rise;
    }
    return infinity<T>;
  }

  /// Zero if B and every B - c_k lambda_k g_k g_k^H are positive definite; else an estimate of the rise that they need.
  T shortfall(const ReducedProblem<T>& problem, const ReducedDual<T>& dual, T least_rise) {
    assign(matrix_, priced_);
    add_to_diagonal(matrix_, dual.power);
    if (!cholesky_.compute(matrix_)) {
      eigen_.compute(matrix_);
      return std::max(-eigen_.values()(0), least_rise + std::numeric_limits<T>::min());
    }
    multiply(whitened_, cholesky_.invert(), problem.users());
    adjoint_multiply(solved_, cholesky_.inverse(), whitened_);
    const T total = sum(head(dual.multipliers, problem.user_count()));
    T rise = 0;
    for (Index k = 0; k < problem.user_count(); ++k) {
      // The condition is c lambda <= 1 / t with t = g^H B^-1 g. The right side is concave in the price: a Newton step.
      const T t = squared_norm(column(whitened_, k));
      const T slope = squared_norm(column(solved_, k));
      // The point must also hold for the caller's channel, which the reduction has rounded.
      const T rounding = epsilon<T> * (3 + std::sqrt(slope / t * total / problem.min_sinr(k)));
      const T excess = problem.signal_weight(k) * dual.multipliers(k) * t * (1 + rounding) - 1;
      if (!(excess <= 0)) rise = std::max(excess * t / slope, rise);
    }
    return rise;
  }

  Vector<T> weights_;
  ComplexMatrix<T> slope_, scratch_, priced_, matrix_, whitened_, solved_;
  Cholesky<T> cholesky_;
  HermitianEigen<T> eigen_;
};

}  // namespace crbeam::detail
