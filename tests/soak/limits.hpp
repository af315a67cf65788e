// Every limit on power in a trial, with the multiplier that a design gives it.
#pragma once

#include "soak/algebra.hpp"
#include "soak/claim.hpp"
#include "soak/objective.hpp"
#include "soak/trial.hpp"

#include <cmath>
#include <cstddef>
#include <vector>

namespace soak {

/// sign * load <= sign * level, where the load adds up over the parts.
struct Limit {
  /// What some antennas radiate on a carrier, and what some receivers pick up there.
  struct Part {
    std::size_t carrier;
    std::size_t first_antenna, antennas;
    Table receivers;
  };
  /// What the judge says when it is broken.
  const char* fault;
  Real sign, level, multiplier;
  /// Whether it grows with the budget, in `min_power`.
  bool is_supply;
  std::vector<Part> parts;

  [[nodiscard]] Real load(const std::vector<Table>& beams) const {
    Real load = 0;
    for (const Part& part : parts) {
      for (const Numbers& beam : beams[part.carrier]) {
        for (std::size_t i = 0; i < part.antennas; ++i) load += power_of(beam[part.first_antenna + i]);
        for (const Numbers& receiver : part.receivers) load += power_of(inner(receiver, beam));
      }
    }
    return load;
  }
};

class LimitLister {
 public:
  /// `budget` takes the place of the trial's own, and may be unset. The claim needs an entry for each carrier.
  static std::vector<Limit> list(const Trial& trial, const Objective& objective, const Claim& claim, Real budget) {
    LimitLister lister(trial);
    lister.add_radiated(every_carrier, budget, trial.antenna_limits(), claim.dual);
    lister.add_stations(claim.dual);
    if (trial.options.min_target_gain > 0) lister.add_gain_floors(objective, claim.dual);
    for (Index s = 0; s < trial.carrier_count(); ++s) {
      const crbeam::Downlink<double>& link = trial.carrier(s);
      const Multipliers& dual = claim.carriers.at(s).dual;
      if (trial.is_band()) lister.add_radiated(s, link.power_budget, link.antenna_power_limit, dual);
      lister.add_received(s, dual);
    }
    return lister.limits_;
  }

 private:
  static constexpr Index every_carrier = -1;

  explicit LimitLister(const Trial& trial) : trial_(trial), carriers_(trial.carrier_count()) {}

  void add_antennas(const char* fault, Index carrier, std::size_t first, std::size_t count, Real level, Real price) {
    limits_.push_back({fault, 1, level, price, carrier == every_carrier, {}});
    for (std::size_t s = 0; s < carriers_; ++s) {
      if (carrier == every_carrier || carrier == static_cast<Index>(s))
        limits_.back().parts.push_back({s, first, count, {}});
    }
  }

  void add_radiated(Index carrier, Real budget, const crbeam::OneOrEach<double>& each, const Multipliers& dual) {
    const bool is_shared = carrier == every_carrier;
    if (!std::isnan(budget)) {
      add_antennas(is_shared ? "over the budget" : "over a carrier's budget", carrier, 0, trial_.antennas(), budget,
                   dual.power);
    }
    for (Index i = 0; each.is_set() && i < trial_.antennas(); ++i) {
      add_antennas("an antenna is over its limit", carrier, i, 1, each[i], entry_or_zero(dual.antenna_power, i));
    }
  }

  void add_stations(const Multipliers& dual) {
    std::size_t first = 0;
    std::size_t index = 0;
    for (const auto& station : trial_.network.transmitters) {
      const Real price = entry_or_zero(dual.station_power, index++);
      if (station.power_limit) {
        add_antennas("a station is over its limit", every_carrier, first, station.array.size(), *station.power_limit,
                     price);
      }
      first += station.array.size();
    }
  }

  void add_gain_floors(const Objective& objective, const Multipliers& dual) {
    std::size_t index = 0;
    const auto add_floor = [&](const auto& receivers_on) {
      const Real price = entry_or_zero(dual.target_gain, index++);
      limits_.push_back({"under the gain floor", -1, trial_.options.min_target_gain, price, false, {}});
      for (std::size_t s = 0; s < carriers_; ++s) limits_.back().parts.push_back({s, 0, 0, receivers_on(s)});
    };
    const bool is_reciprocal = trial_.is_network() || trial_.radar.reciprocal;
    for (const Numbers& direction : table_of(trial_.options.gain_directions)) {
      add_floor([&](std::size_t /*carrier*/) { return Table{is_reciprocal ? conjugate(direction) : direction}; });
    }
    if (index > 0) return;
    for (const std::vector<Response>& carriers : objective.cases()) {
      for (std::size_t j = 0; j < carriers[0].lit.size(); ++j)
        add_floor([&](std::size_t s) { return carriers[s].lit[j]; });
    }
  }

  void add_received(Index carrier, const Multipliers& dual) {
    std::size_t index = 0;
    for (const crbeam::PowerLimit<double>& limit : trial_.carrier(carrier).limits) {
      const Limit::Part part{static_cast<std::size_t>(carrier), 0, 0, receivers_of(limit.channel)};
      if (limit.max)
        limits_.push_back({"over a cap", 1, *limit.max, entry_or_zero(dual.limit_max, index), false, {part}});
      if (limit.min)
        limits_.push_back({"under a floor", -1, *limit.min, entry_or_zero(dual.limit_min, index), false, {part}});
      ++index;
    }
  }

  const Trial& trial_;
  std::size_t carriers_;
  std::vector<Limit> limits_;
};

}  // namespace soak
