// The primal-dual interior-point method: Mehrotra's predictor and corrector on the homogeneous self-dual embedding.
#pragma once

#include <crbeam/sdp/detail/dependent_rows.hpp>
#include <crbeam/sdp/detail/monitor.hpp>
#include <crbeam/sdp/detail/newton_system.hpp>
#include <crbeam/sdp/detail/normalize.hpp>
#include <crbeam/sdp/problem.hpp>
#include <crbeam/sdp/solution.hpp>

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

namespace crbeam::sdp {
namespace detail {

template <class T>
class InteriorPoint {
 public:
  InteriorPoint(const Problem<T>& problem, const Settings<T>& settings)
      : tolerance_(settings.tolerance),
        data_(problem),
        monitor_(settings, data_.units),
        cones_(std::move(data_.blocks), problem.constraint_count(), settings.tolerance),
        newton_(cones_, point_, residuals_) {}

  Solution<T> run() {
    start();
    if (const auto status = presolve()) return finish(*status);
    for (T step = 0;;) {
      update_residuals();
      if (const auto status = monitor_.judge(point_, residuals_, step)) return finish(*status);
      if (!newton_.factor()) break;

      // The further the predictor gets, the less centring is needed and the closer to the boundary a step may end.
      newton_.predict(direction_);
      const T reach = max_step(1);
      const T sigma = (1 - reach) * (1 - reach);
      const T caution = T(0.9) + T(0.09) * reach;

      newton_.correct(sigma, tolerance_ * point_.tau / 100, direction_);
      step = advance(caution * max_step(1 / caution));
      if (step == 0) break;
    }
    return finish(monitor_.final_status());
  }

 private:
  /// Dual solutions tend to be well above unit size, and a start that is too large costs less than one too small.
  static constexpr T dual_size = 30;

  /// A point of the central path.
  void start() {
    point_.x = cones_.identity();
    point_.y.setZero(data_.rhs.size());
    assign_multiple(point_.z, dual_size, point_.x);
    point_.kappa = dual_size;
    cones_.update_scaling(point_);
  }

  /// Sets aside dependent constraints and dependent free variables. If their data disagree, that settles the problem,
  /// and the point becomes the ray that shows it.
  std::optional<Status> presolve() {
    DependentRows<T> dependent(cones_, dual_size);
    if (const Vector<T> ray = dependent.contradiction(data_.rhs, tolerance_); ray.size() > 0) {
      point_.y = ray;
      point_.z.setZero();
      return Status::primal_infeasible;
    }
    const auto& free = cones_.free_variables();
    FreeBasis<T> basis(cones_.free_columns(), Vector<T>::Ones(data_.rhs.size()), {});
    Vector<T> cost(free.size());
    for (Index k = 0; k < cost.size(); ++k) cost(k) = cones_.cost()(free[k]);
    if (const Vector<T> ray = basis.unbounded_direction(cost, tolerance_); ray.size() > 0) {
      point_.x.setZero();
      for (Index k = 0; k < ray.size(); ++k) point_.x(free[k]) = ray(k);
      return Status::dual_infeasible;
    }
    newton_.leave_out(dependent.rows(), std::move(basis));
    return std::nullopt;
  }

  void update_residuals() {
    residuals_.image = cones_.apply(point_.x);
    assign_multiple(residuals_.primal, -1, residuals_.image);
    add_multiple(residuals_.primal, point_.tau, data_.rhs);
    assign_multiple(residuals_.dual, -1, point_.z);
    cones_.subtract_adjoint_product(point_.y, residuals_.dual);
    residuals_.ray = largest_magnitude(residuals_.dual);
    add_multiple(residuals_.dual, point_.tau, cones_.cost());
    residuals_.primal_objective = dot(cones_.cost(), point_.x);
    residuals_.dual_objective = dot(data_.rhs, point_.y);
  }

  T max_step(T limit) {
    if (direction_.tau < 0) limit = std::min(limit, -point_.tau / direction_.tau);
    if (direction_.kappa < 0) limit = std::min(limit, -point_.kappa / direction_.kappa);
    return cones_.max_step(direction_, limit);
  }

  /// Takes the step, or a shorter one if its end turns out to lie outside the cones. Returns the step taken.
  T advance(T step) {
    for (int attempt = 0; attempt < 6; ++attempt, step *= T(0.7)) {
      trial_ = point_;
      add_multiple(trial_.x, step, direction_.x);
      add_multiple(trial_.y, step, direction_.y);
      add_multiple(trial_.z, step, direction_.z);
      trial_.tau += step * direction_.tau;
      trial_.kappa += step * direction_.kappa;
      if (trial_.tau > 0 && trial_.kappa > 0 && cones_.update_scaling(trial_)) {
        std::swap(point_, trial_);
        return step;
      }
    }
    return 0;
  }

  /// Takes the best iterate, or the ray, back to the caller's units.
  Solution<T> finish(Status status) {
    Solution<T> solution;
    Units& units = data_.units;
    Wide primal_factor = not_a_number<Wide>;
    Wide dual_factor = not_a_number<Wide>;
    if (status == Status::primal_infeasible) {
      dual_factor = 1 / (units.primal * dot(data_.rhs, point_.y));
    } else if (status == Status::dual_infeasible) {
      primal_factor = -1 / (units.cost * dot(cones_.cost(), point_.x));
    } else {
      std::swap(point_, monitor_.best());
      static_cast<Quality<T>&>(solution) = monitor_.best_quality();
      primal_factor = units.primal / point_.tau;
      dual_factor = units.cost / point_.tau;
    }
    for (std::size_t k = 0; k < cones_.placements().size(); ++k) {
      const Placement& place = cones_.placements()[k];
      for (Index i = 0; i < place.reals(); ++i) {
        T& x = point_.x(place.offset + i);
        T& z = point_.z(place.offset + i);
        x = static_cast<T>(x * primal_factor * units.of_variable(k, i));
        z = static_cast<T>(z * dual_factor / units.of_variable(k, i));
      }
    }
    for (Index i = 0; i < point_.y.size(); ++i) point_.y(i) = static_cast<T>(point_.y(i) * dual_factor / units.rows[i]);
    solution.status = status;
    solution.iterations = monitor_.iterations();
    solution.blocks_ = cones_.placements();
    solution.x_ = std::move(point_.x);
    solution.y = std::move(point_.y);
    solution.z_ = std::move(point_.z);
    return solution;
  }

  T tolerance_;
  Normalized<T> data_;
  Monitor<T> monitor_;
  ProductCone<T> cones_;
  Point<T> point_, trial_;
  Residuals<T> residuals_;
  NewtonSystem<T> newton_;
  Direction<T> direction_;
};

template <class T>
void validate(const Settings<T>& settings) {
  for (const auto& [name, value] :
       {std::pair("tolerance", settings.tolerance), std::pair("reduced_tolerance", settings.reduced_tolerance),
        std::pair("infeasibility_tolerance", settings.infeasibility_tolerance)}) {
    require(value >= 0 && value < 1, "settings.", name, " is ", value, "; it must be at least 0 and below 1");
  }
  require(settings.max_iterations >= 0, "settings.max_iterations is ", settings.max_iterations,
          "; it must not be negative");
  require(settings.time_limit >= 0, "settings.time_limit is ", settings.time_limit, "; it must not be negative");
}

}  // namespace detail

/// Solves the problem and its dual. Every outcome of the mathematics is a status; only bad settings throw InvalidInput.
template <class T>
Solution<T> solve(const Problem<T>& problem, const Settings<T>& settings = {}) {
  detail::validate(settings);
  return detail::InteriorPoint<T>(problem, settings).run();
}

#ifdef CRBEAM_COMPILED
extern template Solution<double> solve(const Problem<double>&, const Settings<double>&);
#endif

}  // namespace crbeam::sdp
