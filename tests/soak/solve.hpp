// Every call that the soak makes to the solvers.
#pragma once

#include "soak/claim.hpp"
#include "soak/fields.hpp"
#include "soak/trial.hpp"

#include <crbeam/crbeam.hpp>

#include <complex>
#include <optional>
#include <string>
#include <vector>

namespace soak {

/// Calls `function` with the scenario's link or band, its sensor and its target.
template <class T, class Function>
auto with_parts(const Scenario<T>& scenario, const Function& function) {
  if (!scenario.is_band() && !scenario.is_network()) return function(scenario.link, scenario.radar, scenario.target);
  if (!scenario.is_band()) return function(scenario.link, scenario.network, scenario.scatterers);
  if (scenario.is_network()) return function(scenario.band, scenario.network, scenario.scatterers);
  using Target = crbeam::BandTarget<T>;
  return function(scenario.band, scenario.radar,
                  scenario.models.empty() ? Target(scenario.target) : Target(scenario.models));
}

template <class T>
crbeam::Design<T> design_by(crbeam::Solver<T>& solver, const Scenario<T>& scenario) {
  return with_parts(scenario, [&](const auto&... parts) { return solver.solve(parts..., scenario.options); });
}

template <class T>
crbeam::Design<T> design_for(const Scenario<T>& scenario) {
  return with_parts(scenario, [&](const auto&... parts) { return crbeam::minimize_crb(parts..., scenario.options); });
}

/// The scenario a moment earlier: other channels, SINR targets, power and places.
inline Trial moved(Trial trial, double change) {
  double phase = 0;
  for (Index s = 0; s < trial.carrier_count(); ++s) {
    crbeam::Downlink<double>& link = trial.carrier(s);
    for (Index i = 0; i < link.channel.size(); ++i, ++phase) link.channel(i) *= 1.0 + std::polar(change, phase * phase);
    std::vector<double> sinrs(link.channel.rows());
    for (Index k = 0; k < link.channel.rows(); ++k) sinrs[k] = link.min_sinr[k] * (1 - change);
    link.min_sinr = sinrs;
  }
  trial.scale_supply(1 + change);
  if (auto* point = std::get_if<crbeam::PointTarget<double>>(&trial.target)) point->angle *= 1 - change;
  if (auto* points = std::get_if<std::vector<crbeam::PointTarget<double>>>(&trial.target)) {
    for (auto& point : *points) point.angle -= std::copysign(change / 10, point.angle);
  }
  for (auto& scatterer : trial.scatterers) scatterer.position(0) *= 1 - change;
  return trial;
}

struct Answer {
  Claim claim;
  /// What crbeam::verify says of the design, where it applies.
  std::optional<bool> is_verified;
  std::string objection = {};
};

template <class T, class... Parts>
Answer answer_of(const crbeam::Design<T>& design, const crbeam::Options<T>& options, const Parts&... parts) {
  Answer answer{claim_of(design), std::nullopt};
  if (answer.claim.has_beams || design.status == crbeam::Status::infeasible) {
    const crbeam::Verification<T> verification = crbeam::verify(parts..., design, options);
    answer.is_verified = verification.passed();
    if (!verification.passed()) answer.objection = verification.failures.front();
  }
  return answer;
}

template <class T>
Answer answer_of(const Scenario<T>& scenario, const crbeam::Design<T>& design) {
  return with_parts(scenario, [&](const auto&... parts) { return answer_of(design, scenario.options, parts...); });
}

template <class T>
Answer answer_in(const Scenario<T>& scenario, Question question) {
  if (question != Question::classical) return answer_of(scenario, design_for(scenario));
  const auto answer_for = [&](const auto& link) {
    return answer_of(crbeam::minimize_power(link, scenario.options), scenario.options, link);
  };
  return scenario.is_band() ? answer_for(scenario.band) : answer_for(scenario.link);
}

template <class T>
Answer answer_converted(const Trial& trial) {
  Scenario<T> scenario;
  convert(scenario, trial);
  return answer_in(scenario, trial.question);
}

/// The least CRB, or the classical least power, in the trial's scalar and from its start.
inline Answer solve(const Trial& trial) {
  if (trial.scalar == Scalar::narrow) return answer_converted<float>(trial);
  if (trial.scalar == Scalar::wide) return answer_converted<long double>(trial);
  if (trial.warm_change == 0) return answer_in(trial, trial.question);
  crbeam::Solver<double> solver;
  design_by(solver, moved(trial, trial.warm_change));
  return answer_of(trial, design_by(solver, trial));
}

/// The least power or the best SINR, as the trial asks.
inline crbeam::Threshold<double> solve_reverse(const Trial& trial, double max_crb) {
  return with_parts(trial, [&](const auto&... parts) {
    return trial.question == Question::power ? crbeam::minimize_power(parts..., max_crb, trial.options)
                                             : crbeam::maximize_sinr(parts..., max_crb, trial.options);
  });
}

}  // namespace soak
