// Runs one trial, and counts the outcomes of many.
#pragma once

#include "soak/judge.hpp"
#include "soak/trial.hpp"

#include <cmath>
#include <exception>
#include <map>
#include <string>

namespace soak {

struct Outcome {
  std::string group, fault;
  crbeam::Status status = crbeam::Status::numerical_failure;
  /// Whether the SDP core had to step in for a dual Newton method.
  bool fell_back = false;
  double gap = 0;
  int iterations = 0;

  [[nodiscard]] bool is_certified() const {
    return status == crbeam::Status::optimal || status == crbeam::Status::infeasible;
  }
};

inline crbeam::Design<double> solve(const Trial& trial) {
  return crbeam::minimize_crb(trial.link, trial.radar, trial.target, trial.options);
}

/// A little more than `min_power` must give beams, and a little less a proof that there are none.
inline std::string fault_of_min_power(Trial trial, double min_power) {
  const double factor = std::min(min_power / trial.link.power_budget, 1e4);
  const bool has_sides = trial.link.antenna_power_limit.is_set() || trial.options.min_target_gain > 0;
  const double margin = has_sides ? 1e-3 : 1e-6;
  if (!has_sides) trial.options.max_iterations = 0;
  trial.options.allow_probing = true;
  const crbeam::Downlink<double> link = trial.link;
  for (const double change : {1 - margin, 1 + margin}) {
    if (change > 1 && factor == 1e4) break;
    trial.link.power_budget = link.power_budget * factor * change;
    if (link.antenna_power_limit.is_set()) {
      std::vector<double> limits(link.channel.cols());
      for (Index i = 0; i < link.channel.cols(); ++i) limits[i] = link.antenna_power_limit[i] * factor * change;
      trial.link.antenna_power_limit = limits;
    }
    const crbeam::Design<double> design = solve(trial);
    if (change < 1 ? design.has_beams() : design.status == crbeam::Status::infeasible) return "min_power is wrong";
    const std::string fault = std::isinf(design.crb) ? "" : Judge(trial, design).fault();
    if (!fault.empty()) return "near min_power, " + fault;
  }
  return "";
}

/// Asks for twice the CRB of the trial's own design. The answer must reach it, and its bound must not.
inline std::string fault_of_reverse_question(Trial trial, double crb) {
  const bool asks_power = trial.question == Question::power;
  const crbeam::Threshold<double> answer =
      asks_power ? crbeam::minimize_power(trial.link, trial.radar, trial.target, 2 * crb, trial.options)
                 : crbeam::maximize_sinr(trial.link, trial.radar, trial.target, 2 * crb, trial.options);
  const auto set = [&](double value) {
    if (asks_power) trial.link.power_budget = value;
    if (!asks_power) trial.link.min_sinr = value;
  };
  if (std::isnan(answer.value)) return answer.status == crbeam::Status::infeasible ? "a CRB in reach is refused" : "";
  set(answer.value);
  if (!(answer.design.crb <= 2 * crb)) return "the reverse answer misses the CRB";
  const std::string fault = Judge(trial, answer.design).fault();
  if (!fault.empty() || std::isnan(answer.bound)) return fault;
  set(answer.bound);
  return solve(trial).crb < 2 * crb * (1 - 1e-8) ? "the reverse bound is reached" : "";
}

inline Outcome run(const Trial& trial) {
  Outcome outcome;
  outcome.group = std::string(trial.has_options ? "options, " : "paper, ") +
                  (trial.cases.empty() ? "extended" : "point") + (trial.may_probe() ? "" : ", K streams");
  try {
    const crbeam::Design<double> design = solve(trial);
    outcome.status = design.status;
    outcome.fell_back = !trial.has_options && design.method == crbeam::Method::reduced_sdp;
    outcome.gap = design.gap();
    outcome.iterations = design.iterations;
    outcome.fault = Judge(trial, design).fault();
    if (!outcome.fault.empty()) return outcome;
    if (design.status == crbeam::Status::infeasible) outcome.fault = fault_of_min_power(trial, design.min_power);
    if (design.status == crbeam::Status::optimal && trial.question != Question::crb) {
      outcome.fault = fault_of_reverse_question(trial, design.crb);
    }
  } catch (const std::exception& error) {
    outcome.fault = std::string("threw: ") + error.what();
  }
  return outcome;
}

struct Counts {
  long trials = 0, optimal = 0, infeasible = 0, fell_back = 0, wrong = 0;

  void add(const Outcome& outcome) {
    ++trials;
    optimal += outcome.status == crbeam::Status::optimal ? 1 : 0;
    infeasible += outcome.status == crbeam::Status::infeasible ? 1 : 0;
    fell_back += outcome.fell_back ? 1 : 0;
    wrong += outcome.fault.empty() ? 0 : 1;
  }

  [[nodiscard]] long uncertified() const { return trials - optimal - infeasible; }
};

struct Tally {
  std::map<std::string, Counts> groups;
  Counts all, with_probing;

  void add(const Trial& trial, const Outcome& outcome) {
    groups[outcome.group].add(outcome);
    all.add(outcome);
    if (trial.may_probe()) with_probing.add(outcome);
  }

  /// No wrong answer, and at least 99.99% certified where probing is allowed.
  [[nodiscard]] bool passes() const {
    return all.wrong == 0 && with_probing.uncertified() * 10000 <= with_probing.trials;
  }
};

}  // namespace soak
