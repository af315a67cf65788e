// Puts the request to the library.
#pragma once

#include <crbeam/crbeam.hpp>
#include <design/figures.hpp>
#include <design/messages.hpp>
#include <design/request.hpp>

#include <chrono>
#include <cmath>
#include <string>
#include <utility>

namespace program {

using crbeam::Status;

struct Answer {
  Status status = Status::numerical_failure;
  /// In the library's words.
  std::string reason;
  Design design;
  Figures figures;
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

inline Design least_crb(const Request& request) {
  return request.with_users([&](const auto& users) -> Design {
    return crbeam::minimize_crb(users, request.radar, request.target(), request.options);
  });
}

/// The library's `min_power` holds the gain floor at its watts, but the flag's floor rises with the budget. The
/// shortfall is convex in the budget, so secant steps climb to its first zero, or show that there is none.
inline double power_needed(Request request, double min_power) {
  double budget = request.budget();
  const double floor_ratio = request.options.min_target_gain / budget;
  if (floor_ratio == 0) return min_power;
  constexpr double margin = 1 + 1e-6;  // A little past the zero there is room for beams.
  double shortfall = min_power - budget;
  double next = min_power * margin;
  for (int step = 0; step < 50 && std::isfinite(next); ++step) {
    request.set_budget(next);
    request.options.min_target_gain = floor_ratio * next;
    const Design design = least_crb(request);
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

inline Answer ask_library(const Request& request) {
  Answer answer;
  if (request.goal == Goal::minimize_crb) {
    answer.design = least_crb(request);
    answer.status = answer.design.status;
    answer.reason = answer.design.reason;
    if (answer.status == Status::infeasible) answer.power_needed = power_needed(request, answer.design.min_power);
    return answer;
  }
  auto threshold = request.with_users([&](const auto& users) {
    return request.goal == Goal::minimize_power
               ? crbeam::minimize_power(users, request.radar, request.target(), request.max_crb, request.options)
               : crbeam::maximize_sinr(users, request.radar, request.target(), request.max_crb, request.options);
  });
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
    if (request.per_antenna) remedies += ", or leave out --per-antenna";
    if (!request.limits.empty()) remedies += ", or give --cap and --floor fewer receivers";
    if (request.is_band()) remedies += ", or choose fewer carriers with --slice";
    if (request.has_channel_error()) remedies += ", or leave out --channel-error-db";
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
  answer.figures = measure(request, answer.design);
  return answer;
}

}  // namespace program
