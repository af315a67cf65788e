// Turns any guess at a dual point into a feasible one, and so into a lower bound. No method's word is taken for it.
#pragma once

#include <crbeam/linalg/cholesky.hpp>
#include <crbeam/linalg/hermitian_eigen.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/problem/plane.hpp>
#include <crbeam/problem/problem.hpp>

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
    const T offset = write_plane(slope_, factor_, problem, dual);
    const T cost = make_feasible(problem, dual);
    // Outside the subspace B = mu - root_outside^2. It keeps a little room for the users' rounding that reaches there.
    dual.root_outside = problem.outside() > 0 ? std::sqrt(dual.power) * (1 - 30000 * epsilon<T>) : 0;
    return {offset + 2 * problem.outside() * dual.root_outside, cost};
  }

  /// The same for F = 0. A negative cost then shows that the constraints contradict each other.
  T cost_without_objective(const ReducedProblem<T>& problem, ReducedDual<T>& dual) {
    set_zero(slope_, problem.dimension(), problem.dimension());
    return make_feasible(problem, dual);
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
    T least_rise = epsilon<T> * (dual.power > 0 ? dual.power : real_trace(slope_));
    for (int attempt = 0; attempt < 60 && std::isfinite(dual.power); ++attempt, least_rise *= 2) {
      const T rise = shortfall(problem, dual, least_rise);
      if (rise == 0) {
        const T demand = dot(problem.noise, dual.multipliers);
        // Close to the least power these two all but cancel.
        const T rounding = 4 * epsilon<T> * (dual.power + demand);
        return dual.power + dot(problem.side_limit, tail(dual.multipliers, problem.side_count())) - demand + rounding;
      }
      dual.power += T(1.02) * rise + least_rise;
    }
    return infinity<T>;
  }

  /// Zero if B and every B - c_k lambda_k g_k g_k^H are positive definite; else an estimate of the rise that they need.
  T shortfall(const ReducedProblem<T>& problem, const ReducedDual<T>& dual, T least_rise) {
    assign(matrix_, priced_);
    for (Index i = 0; i < matrix_.rows(); ++i) {
      // Forming and factoring B errs by a few roundings of its diagonal's terms.
      matrix_(i, i) +=
          dual.power - 2 * epsilon<T> * (std::abs(priced_(i, i).real()) + slope_(i, i).real() + dual.power);
    }
    if (!cholesky_.compute(matrix_)) {
      eigen_.compute(matrix_);
      return std::max(-eigen_.values()(0), least_rise + std::numeric_limits<T>::min());
    }
    multiply(whitened_, cholesky_.invert(), problem.users());
    adjoint_multiply(beams_, cholesky_.inverse(), whitened_);
    adjoint_multiply(amplitudes_, problem.probes, beams_);
    multiply(whitened_, slope_, beams_);
    T rise = 0;
    for (Index k = 0; k < problem.user_count(); ++k) {
      const T deficit = -least_cost(problem, dual, k);
      if (!(deficit <= 0)) rise = std::max(deficit, rise);
    }
    return rise;
  }

  /// w^H (B - c_k lambda_k g_k g_k^H) w per unit of power, less its rounding, for the w along B^-1 g_k: no other beam
  /// can make it negative if this one does not. Summed term by term, lambda_k and c_k lambda_k never have to cancel.
  [[nodiscard]] T least_cost(const ReducedProblem<T>& problem, const ReducedDual<T>& dual, Index user) const {
    const Span<const Complex<T>> beam = column(beams_, user);
    const T power = squared_norm(beam);
    T margin = dual.power * power - real_dot(beam, column(whitened_, user));
    T terms = dual.power * power;
    for (Index i = 0; i < beam.size(); ++i) terms += slope_(i, i).real() * abs2(beam[i]);
    for (Index c = 0; c < weights_.size(); ++c) {
      const T weight = c == user ? -weights_(c) / problem.min_sinr(c) : weights_(c);
      margin += weight * abs2(amplitudes_(c, user));
      // The reduction has also rounded the probes themselves.
      terms += std::abs(weight) * std::sqrt(abs2(amplitudes_(c, user)) * power);
    }
    return (margin - 2 * epsilon<T> * terms) / power;
  }

  Vector<T> weights_;
  ComplexMatrix<T> factor_, slope_, scratch_, priced_, matrix_, whitened_, beams_, amplitudes_;
  Cholesky<T> cholesky_;
  HermitianEigen<T> eigen_;
};

}  // namespace crbeam::detail
