// Puts the request to the library, and measures what its beams do for each target.
#pragma once

#include <crbeam/crbeam.hpp>
#include <design/messages.hpp>
#include <design/request.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

namespace program {

using crbeam::Status;

/// Each figure is the worst over a sector's grid, and NaN for a coordinate that is not estimated.
struct TargetFigures {
  double eirp = not_a_number;           ///< a^H R a, in watts.
  double angle_crb = not_a_number;      ///< rad^2
  double elevation_crb = not_a_number;  ///< rad^2
  double range_crb = not_a_number;      ///< wavelengths^2
};

struct Answer {
  Status status = Status::numerical_failure;
  /// In the library's words.
  std::string reason;
  crbeam::Design<double> design;
  /// One for each target, if there are beams.
  std::vector<TargetFigures> targets;
  /// For a reverse question: the watts or the linear SINR found, and the value that is proven out of reach.
  double value = not_a_number;
  double bound = not_a_number;
  /// For a reverse question without a value: the CRB where the search ended.
  double closest_crb = not_a_number;
  /// When infeasible: the --power-dbm that would do, in watts; infinity if none would.
  double power_needed = not_a_number;
  double seconds = 0;

  [[nodiscard]] bool succeeded() const { return status == Status::optimal || status == Status::feasible; }
};

inline double root_in_degrees(double crb) { return crbeam::to_degrees(std::sqrt(crb)); }

/// The library's `min_power` holds the gain floor at its watts, but the flag's floor rises with the budget. The
/// shortfall is convex in the budget, so secant steps climb to its first zero, or show that there is none.
inline double power_needed(Request request, double min_power) {
  double budget = request.link.power_budget;
  const double floor_ratio = request.options.min_target_gain / budget;
  if (floor_ratio == 0) return min_power;
  constexpr double margin = 1 + 1e-6;  // A little past the zero there is room for beams.
  double shortfall = min_power - budget;
  double next = min_power * margin;
  for (int step = 0; step < 50 && std::isfinite(next); ++step) {
    request.link.power_budget = next;
    request.options.min_target_gain = floor_ratio * next;
    if (request.link.antenna_power_limit.is_set()) {
      request.link.antenna_power_limit = next / static_cast<double>(request.radar.tx.size());
    }
    const auto design = crbeam::minimize_crb(request.link, request.radar, request.target(), request.options);
    if (design.has_beams()) return next;
    if (design.status != Status::infeasible) return not_a_number;
    const double left = design.min_power - next;
    if (left >= shortfall) return infinity;
    const double zero = next + left * (next - budget) / (shortfall - left);
    budget = std::exchange(next, zero * margin);
    shortfall = left;
  }
  return std::isinf(next) ? infinity : not_a_number;
}

inline std::vector<TargetFigures> measure_targets(const Request& request, const ComplexMatrix& beams) {
  std::vector<TargetFigures> figures(request.sector.targets.size());
  for (Index point = 0; point < request.sector.points; ++point) {
    const std::vector<PointTarget> targets = request.sector.at(point);
    for (std::size_t i = 0; i < targets.size(); ++i) {
      const double eirp = crbeam::gain_towards(request.radar.tx, beams, targets[i].location());
      figures[i].eirp = std::fmin(figures[i].eirp, eirp);
    }
    if (request.extended) continue;
    const auto crbs = crbeam::parameter_crbs(request.radar, targets, beams);
    Index parameter = 0;
    const auto take_next = [&](double& worst) { worst = std::fmax(worst, crbs(parameter++)); };
    for (std::size_t i = 0; i < targets.size(); ++i) {
      take_next(figures[i].angle_crb);
      if (targets[i].elevation && !targets[i].elevation_known) take_next(figures[i].elevation_crb);
      if (targets[i].range && !targets[i].range_known) take_next(figures[i].range_crb);
      parameter += 2;  // The reflection.
    }
  }
  return figures;
}

inline Answer ask_library(const Request& request) {
  Answer answer;
  if (request.goal == Goal::minimize_crb) {
    answer.design = crbeam::minimize_crb(request.link, request.radar, request.target(), request.options);
    answer.status = answer.design.status;
    answer.reason = answer.design.reason;
    if (answer.status == Status::infeasible) answer.power_needed = power_needed(request, answer.design.min_power);
    return answer;
  }
  const auto search = request.goal == Goal::minimize_power ? crbeam::minimize_power<double>  //
                                                           : crbeam::maximize_sinr<double>;
  auto threshold = search(request.link, request.radar, request.target(), request.max_crb, request.options);
  answer.status = threshold.status;
  answer.reason = threshold.reason;
  answer.closest_crb = threshold.closest_crb;
  answer.design = std::move(threshold.design);
  if (answer.succeeded()) {
    answer.value = threshold.value;
    answer.bound = threshold.bound;
  }
  return answer;
}

/// The flags that answer the library's complaint about the targets or the problem's size.
inline std::string remedy_for(const Request& request, const std::string& complaint) {
  const auto names = [&](const char* word) { return complaint.find(word) != std::string::npos; };
  if (names("the limit")) {
    if (names("parameters;")) return "give fewer angles in --angle-deg";
    std::string remedies = "serve fewer --users";
    if (request.sector.targets.size() > 1) remedies += ", or give fewer angles in --angle-deg";
    if (request.sector.points > 1) remedies += ", or lower --sector-points";
    if (request.link.antenna_power_limit.is_set()) remedies += ", or leave out --per-antenna";
    return remedies;
  }
  if (names("elevation'")) return "add --known-elevation, or use a planar array such as --rx 5x4";
  if (names("range'")) return "add --known-range, or use a larger array";
  return "see --angle-deg and --sector-deg, and the arrays' spacing; no angle may lie along a line array";
}

inline Answer solve(const Request& request) {
  const auto start = std::chrono::steady_clock::now();
  Answer answer;
  try {
    answer = ask_library(request);
  } catch (const crbeam::InvalidInput& error) {
    // The flags have been checked one by one. What is left is a problem too large, or targets that cannot be told
    // apart.
    reject(error.what(), " (", remedy_for(request, error.what()), ")");
  }
  answer.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  if (answer.design.has_beams()) answer.targets = measure_targets(request, answer.design.beams());
  return answer;
}

}  // namespace program
