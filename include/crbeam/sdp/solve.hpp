// The primal-dual interior-point method: Mehrotra's predictor and corrector on the homogeneous self-dual embedding.
#pragma once

#include <crbeam/sdp/newton_system.hpp>
#include <crbeam/sdp/normalize.hpp>
#include <crbeam/sdp/problem.hpp>
#include <crbeam/sdp/solution.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <optional>
#include <utility>

namespace crbeam::sdp {
namespace detail {

template <class T>
class InteriorPoint {
 public:
  InteriorPoint(const Problem<T>& problem, const Settings<T>& settings)
      : settings_(settings),
        data_(problem),
        cones_(std::move(data_.blocks), problem.constraint_count()),
        newton_(cones_, point_, scaled_point_, residuals_) {}

  Solution<T> run() {
    point_.x = point_.z = cones_.identity();
    point_.y.setZero(data_.rhs.size());
    cones_.update_scaling(point_, scaled_point_);

    for (;; ++progress_.iteration) {
      measure();
      if (const auto status = verdict()) return finish(*status);
      if (!newton_.factor()) return finish(stalled());

      newton_.predict(direction_);
      const T reach = max_step(1);
      const T sigma = std::pow(1 - reach, T(3));

      newton_.correct(sigma, settings_.tolerance * point_.tau / 100, direction_);
      const T caution = T(0.9) + T(0.09) * reach;
      if (!advance(caution * max_step(1 / caution))) return finish(stalled());
    }
  }

 private:
  T max_step(T limit) {
    if (direction_.tau < 0) limit = std::min(limit, -point_.tau / direction_.tau);
    if (direction_.kappa < 0) limit = std::min(limit, -point_.kappa / direction_.kappa);
    return cones_.max_step(direction_, limit);
  }

  /// Takes the step, or a shorter one if rounding puts its end outside the cones.
  bool advance(T step) {
    for (int attempt = 0; attempt < 4; ++attempt, step *= T(0.7)) {
      trial_.x = point_.x + step * direction_.x;
      trial_.y = point_.y + step * direction_.y;
      trial_.z = point_.z + step * direction_.z;
      trial_.tau = point_.tau + step * direction_.tau;
      trial_.kappa = point_.kappa + step * direction_.kappa;
      if (trial_.tau > 0 && trial_.kappa > 0 && cones_.update_scaling(trial_, scaled_point_)) {
        std::swap(point_, trial_);
        progress_.step = step;
        return true;
      }
    }
    return false;
  }

  void measure() {
    const auto& [x, y, z, tau, kappa] = point_;
    residuals_.image = cones_.product(x);
    residuals_.primal = tau * data_.rhs - residuals_.image;
    residuals_.dual = -z;
    cones_.subtract_adjoint_product(y, residuals_.dual);
    cost_ = cones_.cost().dot(x);
    gain_ = data_.rhs.dot(y);
    dual_ray_error_ = gain_ > 0 ? largest(residuals_.dual) / gain_ : infinity<T>;
    primal_ray_error_ = cost_ < 0 ? largest(residuals_.image) / -cost_ : infinity<T>;
    residuals_.dual += tau * cones_.cost();

    const Wide unit = data_.primal_unit * data_.norms[0];
    const T floor = static_cast<T>(std::min(Wide(1), 1 / unit));
    progress_.primal_objective = static_cast<T>(unit * cost_ / tau);
    progress_.dual_objective = static_cast<T>(unit * gain_ / tau);
    progress_.gap =
        std::max(std::abs(cost_ - gain_), x.dot(z) / tau) / std::max({floor * tau, std::abs(cost_), std::abs(gain_)});
    progress_.primal_residual = largest(residuals_.primal) / tau;
    progress_.dual_residual = largest(residuals_.dual) / tau;
    progress_.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
    if (settings_.on_iteration) settings_.on_iteration(progress_);

    const T error = std::max({progress_.gap, progress_.primal_residual, progress_.dual_residual});
    const T ray_error = std::min(primal_ray_error_, dual_ray_error_);
    idle_ = error < T(0.8) * best_error_ || ray_error < T(0.8) * best_ray_error_ ? 0 : idle_ + 1;
    best_ray_error_ = std::min(best_ray_error_, ray_error);
    if (error < best_error_ || progress_.iteration == 0) {
      best_error_ = error;
      best_ = point_;
      best_quality_ = progress_;
    }
  }

  std::optional<Status> verdict() const {
    if (best_error_ <= settings_.tolerance) return Status::optimal;
    if (dual_ray_error_ <= settings_.infeasibility_tolerance) return Status::primal_infeasible;
    if (primal_ray_error_ <= settings_.infeasibility_tolerance) return Status::dual_infeasible;
    if (idle_ >= (best_error_ <= settings_.reduced_tolerance ? 4 : 15)) return stalled();
    if (progress_.iteration >= settings_.max_iterations) return Status::iteration_limit;
    if (progress_.seconds >= settings_.time_limit) return Status::time_limit;
    return std::nullopt;
  }

  Status stalled() const {
    return best_error_ <= settings_.reduced_tolerance ? Status::near_optimal : Status::numerical_failure;
  }

  Solution<T> finish(Status status) {
    Solution<T> solution;
    Wide primal_factor = not_a_number<Wide>;
    Wide dual_factor = not_a_number<Wide>;
    if (status == Status::primal_infeasible) {
      dual_factor = 1 / (gain_ * data_.primal_unit);
    } else if (status == Status::dual_infeasible) {
      primal_factor = -1 / (cost_ * data_.norms[0]);
    } else {
      std::swap(point_, best_);
      static_cast<Quality<T>&>(solution) = best_quality_;
      primal_factor = data_.primal_unit / point_.tau;
      dual_factor = data_.norms[0] / point_.tau;
    }
    for (T& value : point_.x) value = static_cast<T>(value * primal_factor);
    for (T& value : point_.z) value = static_cast<T>(value * dual_factor);
    for (Index i = 0; i < point_.y.size(); ++i)
      point_.y(i) = static_cast<T>(point_.y(i) * dual_factor / data_.norms[i + 1]);
    solution.status = status;
    solution.iterations = progress_.iteration;
    solution.blocks_ = cones_.placements();
    solution.x_ = std::move(point_.x);
    solution.y = std::move(point_.y);
    solution.z_ = std::move(point_.z);
    return solution;
  }

  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  const Settings<T>& settings_;
  Normalized<T> data_;
  ProductCone<T> cones_;
  Point<T> point_, trial_, best_;
  Vector<T> scaled_point_;
  Residuals<T> residuals_;
  NewtonSystem<T> newton_;
  Direction<T> direction_;
  Progress<T> progress_;
  Quality<T> best_quality_;
  T cost_ = 0, gain_ = 0, primal_ray_error_ = 0, dual_ray_error_ = 0;
  T best_error_ = infinity<T>, best_ray_error_ = infinity<T>;
  int idle_ = 0;
};

}  // namespace detail

/// Solves the problem and its dual. Every outcome of the mathematics is a status; only bad settings throw InvalidInput.
template <class T>
Solution<T> solve(const Problem<T>& problem, const Settings<T>& settings = {}) {
  return detail::InteriorPoint<T>(problem, settings).run();
}

}  // namespace crbeam::sdp
