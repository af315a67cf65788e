// Judges each iterate, keeps the best, and decides when to stop.
#pragma once

#include <crbeam/sdp/detail/embedding.hpp>
#include <crbeam/sdp/detail/normalize.hpp>
#include <crbeam/sdp/solution.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <initializer_list>
#include <optional>

namespace crbeam::sdp::detail {

template <class T>
class Monitor {
 public:
  Monitor(const Settings<T>& settings, const Units& units) : settings_(settings), units_(units) {}

  /// Takes in the next iterate, reached by this step. Returns a status if the solve should end.
  std::optional<Status> judge(const Point<T>& point, const Residuals<T>& residuals, T step) {
    ++iteration_;
    const Progress<T> progress{measure(point, residuals), iteration_, step, seconds()};
    if (settings_.on_iteration) settings_.on_iteration(progress);

    const T error = worst({progress.gap, progress.primal_residual, progress.dual_residual});
    const bool error_fell = error < progress_ratio * best_error_;
    if (error < best_error_ || iteration_ == 0) {
      best_error_ = error;
      best_ = point;
      best_quality_ = progress;
    }
    const bool ray_improved = watch_rays(point, residuals);
    const bool path_followed = watch_path(point, residuals);
    idle_ = error_fell || ray_improved || path_followed ? 0 : idle_ + 1;

    if (best_error_ <= settings_.tolerance) {
      // Further steps are a bonus for badly scaled data.
      if (!error_fell || holds_in_callers_units(point, residuals)) return Status::optimal;
    } else if (ray_error_ <= settings_.infeasibility_tolerance) {
      return ray_status_;
    }
    if (idle_ >= (final_status() == Status::numerical_failure ? 10 : 3)) return final_status();
    if (iteration_ >= settings_.max_iterations) return unless_optimal(Status::iteration_limit);
    if (progress.seconds >= settings_.time_limit) return unless_optimal(Status::time_limit);
    return std::nullopt;
  }

  /// The status if no more progress is to be had.
  Status final_status() const {
    if (best_error_ <= settings_.reduced_tolerance) return unless_optimal(Status::near_optimal);
    // A ray of a barely infeasible problem is long, and rounding alone keeps its residual above the tolerance.
    if (ray_is_at_rounding_level_ && ray_error_ <= settings_.reduced_tolerance) return ray_status_;
    return unless_optimal(Status::numerical_failure);
  }

  int iterations() const { return std::max(iteration_, 0); }
  Point<T>& best() { return best_; }
  const Quality<T>& best_quality() const { return best_quality_; }

 private:
  /// A measure has to fall to this share of its record to count as progress.
  static constexpr T progress_ratio = T(0.8);

  /// The largest, with NaN as infinity.
  static T worst(std::initializer_list<T> errors) {
    T result = 0;
    for (const T error : errors) result = std::isnan(error) ? infinity<T> : std::max(result, error);
    return result;
  }

  /// The objectives can agree by chance while the residuals are not zero, so <x, z> has to be small as well.
  static T duality_gap(const Point<T>& point, const Residuals<T>& residuals) {
    return worst({std::abs(residuals.primal_objective - residuals.dual_objective), dot(point.x, point.z) / point.tau});
  }

  static T objective_size(const Residuals<T>& residuals) {
    return std::max(std::abs(residuals.primal_objective), std::abs(residuals.dual_objective));
  }

  Quality<T> measure(const Point<T>& point, const Residuals<T>& residuals) const {
    const T least_size = std::pow(epsilon<T>, T(0.2));  // lets an optimum of zero be reached
    return {static_cast<T>(units_.objective() * residuals.primal_objective / point.tau),
            static_cast<T>(units_.objective() * residuals.dual_objective / point.tau),
            duality_gap(point, residuals) / std::max(objective_size(residuals), least_size * point.tau),
            largest_magnitude(residuals.primal) / point.tau, largest_magnitude(residuals.dual) / point.tau};
  }

  /// The customary test on the data as given: the gap against max(1, objective), and A x - b against max(1, b).
  bool holds_in_callers_units(const Point<T>& point, const Residuals<T>& residuals) const {
    Wide violation = 0;
    Wide size = point.tau / units_.primal;
    for (Index i = 0; i < residuals.primal.size(); ++i) {
      violation = std::max(violation, units_.rows[i] * std::abs(residuals.primal(i)));
      size = std::max(size, units_.rows[i] * std::abs(residuals.image(i)));
    }
    const Wide value = std::max<Wide>(objective_size(residuals), point.tau / units_.objective());
    return violation <= settings_.tolerance * size && duality_gap(point, residuals) <= settings_.tolerance * value;
  }

  /// Reads the point as a proof that either problem is infeasible. True if it is a better one than any before.
  bool watch_rays(const Point<T>& point, const Residuals<T>& residuals) {
    // The rounding error stands in for a residual that happens to vanish.
    const T y_noise = epsilon<T> * largest_magnitude(point.y);
    const T x_noise = epsilon<T> * largest_magnitude(point.x);
    const auto relative = [](T residual, T gain) { return gain > 0 ? residual / gain : infinity<T>; };
    const T y_error = relative(std::max(residuals.ray, y_noise), residuals.dual_objective);
    const T x_error = relative(std::max(largest_magnitude(residuals.image), x_noise), -residuals.primal_objective);
    const bool use_y = y_error <= x_error;
    ray_status_ = use_y ? Status::primal_infeasible : Status::dual_infeasible;
    ray_error_ = use_y ? y_error : x_error;
    ray_is_at_rounding_level_ =
        use_y ? residuals.ray <= 50 * y_noise : largest_magnitude(residuals.image) <= 50 * x_noise;
    return beats(ray_error_, best_ray_error_);
  }

  /// On hard problems tau falls as fast as the residuals for a while. That is progress too, though no error shows it.
  bool watch_path(const Point<T>& point, const Residuals<T>& residuals) {
    const T residual = std::max(largest_magnitude(residuals.primal), largest_magnitude(residuals.dual));
    if (iteration_ == 0) {
      first_residual_ = std::max(residual, T(1));
      first_complementarity_ = point.complementarity();
    }
    const T left =
        worst({residual / first_residual_, point.complementarity() / first_complementarity_, epsilon<T> * epsilon<T>});
    return beats(left, best_left_);
  }

  static bool beats(T value, T& record) {
    if (!(value < progress_ratio * record)) return false;
    record = value;
    return true;
  }

  Status unless_optimal(Status status) const { return best_error_ <= settings_.tolerance ? Status::optimal : status; }
  double seconds() const { return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count(); }

  const Settings<T>& settings_;
  const Units& units_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  int iteration_ = -1;
  int idle_ = 0;  // iterations since the last progress

  Point<T> best_;
  Quality<T> best_quality_;
  T best_error_ = infinity<T>;

  Status ray_status_ = Status::primal_infeasible;
  T ray_error_ = infinity<T>;
  T best_ray_error_ = infinity<T>;
  bool ray_is_at_rounding_level_ = false;

  T first_residual_ = 1;
  T first_complementarity_ = 1;
  T best_left_ = infinity<T>;
};

}  // namespace crbeam::sdp::detail
