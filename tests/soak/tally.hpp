// Counts the outcomes of many trials, and says whether they pass.
#pragma once

#include "soak/generator.hpp"
#include "soak/run.hpp"
#include "soak/trial.hpp"

#include <map>
#include <string>

namespace soak {

inline std::string group_of(const Trial& trial, const Outcome& outcome) {
  if (outcome.is_forced) return "forced method or no steps";
  std::string group = trial.has_options ? "options, " : "paper, ";
  if (trial.is_band()) group = "band, ";
  if (trial.is_network()) group = trial.is_band() ? "band, network" : "network";
  if (trial.question == Question::classical) group += "least power";
  if (trial.question != Question::classical && !trial.is_network()) group += trial.is_extended() ? "extended" : "point";
  return group + (trial.may_probe() ? "" : ", K streams");
}

struct Counts {
  long trials = 0, optimal = 0, infeasible = 0, fell_back = 0, wrong = 0;

  void add(const Outcome& outcome) {
    ++trials;
    optimal += outcome.status == crbeam::Status::optimal ? 1 : 0;
    infeasible += outcome.status == crbeam::Status::infeasible ? 1 : 0;
    fell_back += outcome.fell_back() ? 1 : 0;
    wrong += outcome.fault.empty() ? 0 : 1;
  }

  [[nodiscard]] long uncertified() const { return trials - optimal - infeasible; }
};

struct Tally {
  std::map<std::string, Counts> groups;
  /// `automatic` leaves out the forced trials, and `with_probing` also those with K streams.
  Counts all, automatic, with_probing;
  /// Of the trials with K streams that are not certified.
  std::map<std::string, long> reasons;

  void add(const Trial& trial, const Outcome& outcome) {
    groups[group_of(trial, outcome)].add(outcome);
    all.add(outcome);
    if (outcome.is_forced) return;
    automatic.add(outcome);
    if (trial.may_probe()) with_probing.add(outcome);
    if (!trial.may_probe() && !outcome.is_certified()) ++reasons[outcome.reason];
  }

  /// No wrong answer. Under 1% fall back, except with channel errors or at the edge. And in the narrowband family, at
  /// least 99.99% of those that may probe are certified.
  [[nodiscard]] bool passes(Family family) const {
    const bool may_fall_back = family == Family::robust || family == Family::edge;
    return all.wrong == 0 &&
           (may_fall_back || automatic.fell_back == 0 || automatic.fell_back * 100 < automatic.trials) &&
           (family != Family::narrowband || with_probing.uncertified() * 10000 <= with_probing.trials);
  }
};

}  // namespace soak
