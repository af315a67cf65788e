// A trial in a few words, to debug from.
#pragma once

#include "soak/trial.hpp"

#include <algorithm>
#include <cmath>
#include <ostream>
#include <sstream>
#include <string>

namespace soak {

inline void describe_target(std::ostream& out, const Trial& trial) {
  if (trial.question == Question::classical) out << "no radar";
  if (trial.is_extended()) out << "extended";
  if (trial.is_network()) {
    out << trial.network.transmitters.size() << " transmitters, " << trial.network.receivers.size() << " receivers, "
        << trial.scatterers.size() << (trial.scatterers.at(0).known[1] ? " in the plane" : " in space");
  }
  if (trial.model(0) != nullptr) out << "model of " << trial.model(0)->parameters.size();
  for (Index s = 0; s < trial.carrier_count() && trial.model(s) != nullptr; ++s) {
    if (trial.model(s)->prior_information.size() > 0) out << " with prior";
  }
  if (trial.question == Question::classical || trial.is_network()) return;
  if (trial.sector() != nullptr)
    out << "sector of " << trial.sector()->points << ", " << trial.sector()->width << " wide: ";
  for (const auto& point : trial.points()) {
    out << "(angle " << point.angle << (point.elevation && !point.elevation_known ? ", elevation" : "");
    if (point.range) out << (point.range_known ? ", known range " : ", range ") << *point.range;
    out << (point.reflection_weight > 0 ? ", reflection)" : ")");
  }
  out << ", Nr " << trial.radar.rx.size() << (trial.radar.reciprocal ? ", reciprocal" : "");
}

inline void describe_limits(std::ostream& out, const Trial& trial) {
  if (trial.antenna_limits().is_set()) out << "; antenna limits";
  if (trial.options.min_target_gain > 0)
    out << "; gain floor " << trial.options.min_target_gain / trial.supply() << " budgets";
  const auto& stations = trial.network.transmitters;
  if (std::any_of(stations.begin(), stations.end(), [](const auto& station) { return station.power_limit; })) {
    out << (std::isnan(trial.budget()) ? "; station limits alone" : "; station limits");
  }
  for (Index s = 0; s < trial.carrier_count(); ++s) {
    const crbeam::Downlink<double>& link = trial.carrier(s);
    const std::string owner = trial.is_band() ? "; on " + std::to_string(s) + " " : "; ";
    if (trial.is_band() && !std::isnan(link.power_budget)) out << owner << "budget";
    if (trial.is_band() && link.antenna_power_limit.is_set()) out << owner << "antenna limits";
    if (link.channel_error.is_set()) out << owner << "channel errors";
    for (const auto& limit : link.limits) {
      out << owner << (limit.name.empty() ? "limit" : limit.name) << " (" << limit.channel.rows() << " rows)";
    }
  }
}

inline std::string description_of(const Trial& trial) {
  std::ostringstream out;
  out.precision(3);
  out << "Nt " << trial.antennas() << ", K";
  double lowest = INFINITY;
  double highest = 0;
  for (Index s = 0; s < trial.carrier_count(); ++s) {
    const crbeam::Downlink<double>& link = trial.carrier(s);
    out << " " << link.channel.rows();
    for (Index k = 0; k < link.channel.rows(); ++k) {
      if (link.min_sinr[k] > 0) lowest = std::min(lowest, link.min_sinr[k]);
      highest = std::max(highest, link.min_sinr[k]);
    }
  }
  if (trial.served_count() < trial.user_count()) out << " (" << trial.served_count() << " served)";
  if (highest > 0) out << ", SINR " << 10 * std::log10(lowest) << " to " << 10 * std::log10(highest) << " dB";
  if (trial.least_power > 0 && trial.supply() > 0)
    out << ", budget / least power - 1 = " << trial.supply() / trial.least_power - 1;
  out << "; ";
  describe_target(out, trial);
  describe_limits(out, trial);
  if (trial.scalar != Scalar::plain) out << (trial.scalar == Scalar::narrow ? "; float" : "; long double");
  if (trial.options.method != crbeam::Method::automatic) out << "; asks for " << trial.options.method;
  if (trial.options.max_iterations == 0) out << "; no steps";
  if (trial.warm_change > 0) out << "; warm after a change of " << trial.warm_change;
  if (trial.question == Question::power) out << "; then the least power";
  if (trial.question == Question::sinr) out << "; then the best SINR";
  return out.str();
}

}  // namespace soak
