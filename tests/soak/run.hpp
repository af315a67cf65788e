// Runs one trial: solves it, judges the design, and follows up what the design claims of other scenarios.
#pragma once

#include "soak/hopeless.hpp"
#include "soak/judge.hpp"
#include "soak/solve.hpp"
#include "soak/trial.hpp"

#include <algorithm>
#include <cmath>
#include <exception>
#include <limits>
#include <string>
#include <variant>

namespace soak {

struct Outcome {
  std::string fault, reason;
  crbeam::Status status = crbeam::Status::numerical_failure;
  crbeam::Method method = crbeam::Method::automatic;
  /// Whether a method was named and took the scenario, or the steps were limited. Then no certificate is promised.
  bool is_forced = false;
  double gap = 0;
  int iterations = 0;

  [[nodiscard]] bool is_certified() const {
    return status == crbeam::Status::optimal || status == crbeam::Status::infeasible;
  }

  /// Whether the SDP core had to step in.
  [[nodiscard]] bool fell_back() const { return !is_forced && method == crbeam::Method::reduced_sdp; }
};

/// Rounding to float can leave a prior of low rank indefinite, and the library then takes a semidefinite one within
/// that rounding. To be judged in double, the prior must be semidefinite as it stands.
inline void lift_priors(Trial& trial) {
  const auto lift = [](Eigen::MatrixXd& prior) {
    for (Index i = 0; i < prior.rows(); ++i)
      prior(i, i) *= 1 + static_cast<double>(prior.rows()) * std::numeric_limits<float>::epsilon();
  };
  if (auto* model = std::get_if<crbeam::ResponseModel<double>>(&trial.target)) lift(model->prior_information);
  for (auto& model : trial.models) lift(model.prior_information);
}

/// The same scenario with its supply scaled, for a cold solve in double by any method.
inline Trial with_supply_scaled(Trial trial, double factor) {
  trial.scale_supply(factor);
  trial.question = Question::crb;
  if (trial.scalar == Scalar::narrow) lift_priors(trial);
  trial.scalar = Scalar::plain;
  trial.warm_change = 0;
  trial.options.method = crbeam::Method::automatic;
  // Only whether there are beams matters, which K streams make a slow search. A mute carrier must stay mute.
  bool has_mute_carrier = false;
  for (Index s = 0; s < trial.carrier_count(); ++s) has_mute_carrier = has_mute_carrier || trial.is_mute(s);
  trial.options.allow_probing = !has_mute_carrier;
  if (trial.has_budget_alone()) trial.options.max_iterations = 0;
  return trial;
}

/// A little less than `min_power` must give no beams. A little more must not be refuted, unless it is only a lower
/// bound.
inline std::string fault_of_min_power(const Trial& trial, double min_power, bool is_lower_bound = false) {
  // Far above the budget, other limits would be drawn to another scale than the beams.
  constexpr double furthest = 1e4;
  const double factor = std::min(min_power / trial.supply(), furthest);
  const double margin = trial.has_budget_alone() ? 1e-6 : 1e-3;
  for (const double change : {1 - margin, 1 + margin}) {
    if (change > 1 && (factor == furthest || is_lower_bound)) break;
    const Trial near = with_supply_scaled(trial, factor * change);
    const crbeam::Design<double> design = design_for(near);
    if (change < 1 ? design.has_beams() : design.status == crbeam::Status::infeasible) return "min_power is wrong";
    const std::string fault = std::isinf(design.crb) ? "" : Judge(near, design).fault();
    if (!fault.empty()) return "near min_power, " + fault;
  }
  return "";
}

/// An infinite `min_power` needs a proof that reaches `beyond_reach` budgets: the design's own, one that the judge
/// finds, or one that the solver gives there and the judge checks.
inline std::string fault_of_infinite_power(const Trial& trial, const Judge& judge) {
  if (judge.refutes(beyond_reach) || is_hopeless(trial, trial.supply())) return "";
  const Trial far = with_supply_scaled(trial, beyond_reach);
  const crbeam::Design<double> design = design_for(far);
  if (design.has_beams()) return "min_power is wrong";
  const bool is_proven = design.status == crbeam::Status::infeasible && Judge(far, design).fault().empty();
  return is_proven ? "" : "an infinite min_power is not confirmed";
}

/// Asks for twice the CRB of the trial's own design. The answer must reach it, and its bound must not.
inline std::string fault_of_reverse_question(Trial trial, double crb) {
  const crbeam::Threshold<double> answer = solve_reverse(trial, 2 * crb);
  const auto set = [&](double value) {
    if (trial.question == Question::power) trial.budget() = value;
    for (Index s = 0; trial.question == Question::sinr && s < trial.carrier_count(); ++s)
      trial.carrier(s).min_sinr = value;
  };
  if (std::isnan(answer.value)) return answer.status == crbeam::Status::infeasible ? "a CRB in reach is refused" : "";
  set(answer.value);
  if (!(answer.design.crb <= 2 * crb)) return "the reverse answer misses the CRB";
  const std::string fault = Judge(trial, answer.design).fault();
  if (!fault.empty()) return "in the reverse answer, " + fault;
  if (std::isnan(answer.bound)) return "";
  set(answer.bound);
  return design_for(trial).crb < 2 * crb * (1 - 1e-8) ? "the reverse bound is reached" : "";
}

inline std::string fault_of_answer(const Trial& trial, const Answer& answer) {
  const Claim& claim = answer.claim;
  const Judge judge(trial, claim);
  std::string fault = judge.fault();
  if (answer.is_verified == !fault.empty())
    return fault.empty() ? "verify refuses a right design: " + answer.objection : fault + ", yet verify passes";
  if (!fault.empty() || trial.question == Question::classical) return fault;
  if (claim.status == crbeam::Status::infeasible) {
    if (std::isinf(claim.min_power)) return fault_of_infinite_power(trial, judge);
    return fault_of_min_power(trial, static_cast<double>(claim.min_power),
                              claim.reason.find("only a lower bound") != std::string::npos);
  }
  const bool asks_reverse = claim.status == crbeam::Status::optimal && trial.question != Question::crb;
  return asks_reverse ? fault_of_reverse_question(trial, static_cast<double>(claim.crb)) : "";
}

/// Whether the trial's method is documented to take it. Beyond that, a method may refuse.
inline bool must_take(const Trial& trial) {
  const crbeam::Method method = trial.options.method;
  if (method == crbeam::Method::automatic) return true;
  for (Index s = 0; s < trial.carrier_count(); ++s) {
    if (trial.carrier(s).channel_error.is_set()) return false;
  }
  if (method == crbeam::Method::reduced_sdp || method == crbeam::Method::full_sdp) return true;
  if (trial.is_band() || trial.is_network() || !trial.link.limits.empty()) return false;
  const auto points = trial.points();
  const bool is_one_angle = points.size() == 1 && trial.sector() == nullptr && points[0].reflection_weight == 0 &&
                            response_of(trial, 0, 0).weights.size() == 3;
  if (method == crbeam::Method::closed_form) {
    return (is_one_angle || trial.is_extended()) && trial.served_count() <= 1 && trial.has_budget_alone();
  }
  return trial.served_count() > 0 && (trial.is_extended() || (is_one_angle && !trial.antenna_limits().is_set()));
}

/// If the trial's method refuses it, and may, the trial goes on with any method.
inline Answer solve_somehow(Trial& trial) {
  try {
    return solve(trial);
  } catch (const crbeam::InvalidInput& error) {
    if (must_take(trial) || std::string(error.what()).find("options.method") == std::string::npos) throw;
  }
  trial.options.method = crbeam::Method::automatic;
  return solve(trial);
}

inline Outcome run(Trial trial) {
  Outcome outcome;
  try {
    const Answer answer = solve_somehow(trial);
    const Claim& claim = answer.claim;
    outcome.status = claim.status;
    outcome.method = claim.method;
    outcome.reason = claim.reason;
    outcome.is_forced = trial.options.method != crbeam::Method::automatic || trial.options.max_iterations == 0;
    const bool is_classical = trial.question == Question::classical;
    outcome.gap = static_cast<double>(
        1 - (is_classical ? claim.power_lower_bound / claim.power : claim.crb_lower_bound / claim.crb));
    outcome.iterations = claim.iterations;
    outcome.fault = fault_of_answer(trial, answer);
  } catch (const std::exception& error) {
    outcome.fault = std::string("threw: ") + error.what();
  }
  return outcome;
}

}  // namespace soak
