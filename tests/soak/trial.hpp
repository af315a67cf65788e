// One scenario of any kind, and what the soak asks about it.
#pragma once

#include <crbeam/design/options.hpp>
#include <crbeam/model/network.hpp>
#include <crbeam/model/scenario.hpp>
#include <crbeam/model/target.hpp>

#include <cmath>
#include <variant>
#include <vector>

namespace soak {

using crbeam::Index;

/// A band with carriers takes the link's place, a network with transmitters the radar's, and models the target's.
template <class T>
struct Scenario {
  crbeam::Downlink<T> link;
  crbeam::Radar<T> radar;
  crbeam::Target<T> target;
  crbeam::Options<T> options;
  crbeam::Wideband<T> band;
  std::vector<crbeam::ResponseModel<T>> models;
  crbeam::Network<T> network;
  std::vector<crbeam::Scatterer<T>> scatterers;

  [[nodiscard]] bool is_band() const { return !band.carriers.empty(); }
  [[nodiscard]] bool is_network() const { return !network.transmitters.empty(); }
  [[nodiscard]] Index carrier_count() const { return is_band() ? static_cast<Index>(band.carriers.size()) : 1; }
  [[nodiscard]] const crbeam::Downlink<T>& carrier(Index s) const { return is_band() ? band.carriers.at(s) : link; }
  crbeam::Downlink<T>& carrier(Index s) { return is_band() ? band.carriers.at(s) : link; }
  [[nodiscard]] Index antennas() const { return carrier(0).channel.cols(); }

  [[nodiscard]] T budget() const { return is_band() ? band.power_budget : link.power_budget; }
  T& budget() { return is_band() ? band.power_budget : link.power_budget; }
  [[nodiscard]] const crbeam::OneOrEach<T>& antenna_limits() const {
    return is_band() ? band.antenna_power_limit : link.antenna_power_limit;
  }
  crbeam::OneOrEach<T>& antenna_limits() { return is_band() ? band.antenna_power_limit : link.antenna_power_limit; }
};

// Saved trials hold these two by number, so a new entry goes at the end.

/// The least CRB; the least power or the best SINR for a CRB; or the least power with no radar.
enum class Question { crb, power, sinr, classical };
enum class Scalar { plain, narrow, wide };

struct Trial : Scenario<double> {
  Question question = Question::crb;
  /// double, float or long double. In float, every number of the scenario is one that float holds.
  Scalar scalar = Scalar::plain;
  /// Unless zero, a Solver first solves a scenario that differs from this one by about so much.
  double warm_change = 0;
  /// Whether it goes beyond the paper.
  bool has_options = false;
  /// What the SINR targets alone need, where the generator found it.
  double least_power = NAN;

  [[nodiscard]] bool is_extended() const {
    return question != Question::classical && !is_network() && models.empty() &&
           std::holds_alternative<crbeam::ExtendedTarget>(target);
  }

  [[nodiscard]] Index user_count() const {
    Index users = 0;
    for (Index s = 0; s < carrier_count(); ++s) users += carrier(s).channel.rows();
    return users;
  }

  /// The users who ask for an SINR.
  [[nodiscard]] Index served_count() const {
    Index served = 0;
    for (Index s = 0; s < carrier_count(); ++s) {
      for (Index k = 0; k < carrier(s).channel.rows(); ++k) served += carrier(s).min_sinr[k] > 0 ? 1 : 0;
    }
    return served;
  }

  [[nodiscard]] bool may_probe() const { return options.allow_probing || is_extended() || user_count() == 0; }
  [[nodiscard]] bool is_mute(Index s) const { return !may_probe() && carrier(s).channel.rows() == 0; }

  [[nodiscard]] double radius(Index s, Index user) const {
    return carrier(s).channel_error.is_set() ? carrier(s).channel_error[user] : 0;
  }

  /// The point targets, at the centre if they are a sector's. None for other kinds.
  [[nodiscard]] std::vector<crbeam::PointTarget<double>> points() const {
    if (is_network() || !models.empty()) return {};
    if (const auto* point = std::get_if<crbeam::PointTarget<double>>(&target)) return {*point};
    if (const auto* list = std::get_if<std::vector<crbeam::PointTarget<double>>>(&target)) return *list;
    return sector() != nullptr ? sector()->targets : std::vector<crbeam::PointTarget<double>>();
  }

  [[nodiscard]] const crbeam::Sector<double>* sector() const { return std::get_if<crbeam::Sector<double>>(&target); }

  /// The caller's own model on a carrier, if the target is of that kind.
  [[nodiscard]] const crbeam::ResponseModel<double>* model(Index s) const {
    return models.empty() ? std::get_if<crbeam::ResponseModel<double>>(&target) : &models.at(s);
  }

  /// Whether the budget and the SINRs at the estimated channels are the only constraints.
  [[nodiscard]] bool has_budget_alone() const {
    bool is_alone = !antenna_limits().is_set() && options.min_target_gain == 0;
    for (const auto& station : network.transmitters) is_alone = is_alone && !station.power_limit;
    for (Index s = 0; s < carrier_count(); ++s) {
      const crbeam::Downlink<double>& own = carrier(s);
      is_alone = is_alone && own.limits.empty() && !own.channel_error.is_set() && !own.antenna_power_limit.is_set() &&
                 (!is_band() || std::isnan(own.power_budget));
    }
    return is_alone;
  }

  /// The budget; where it is unset, what the stations may radiate together.
  [[nodiscard]] double supply() const {
    if (!std::isnan(budget())) return budget();
    double total = 0;
    for (const auto& station : network.transmitters) total += station.power_limit.value_or(NAN);
    return total;
  }

  /// Scales the limits that `Design::min_power` raises in proportion.
  void scale_supply(double factor) {
    budget() *= factor;
    for (auto& station : network.transmitters) {
      if (station.power_limit) station.power_limit = *station.power_limit * factor;
    }
    if (!antenna_limits().is_set()) return;
    std::vector<double> limits(antennas());
    for (Index i = 0; i < antennas(); ++i) limits[i] = antenna_limits()[i] * factor;
    antenna_limits() = limits;
  }
};

/// From the arguments of a solver: a link or a band, and any sensor and target.
template <class... Parts>
Trial trial_from(const crbeam::Options<double>& options, const Parts&... parts) {
  struct Taker {
    Trial trial;
    void take(const crbeam::Downlink<double>& link) { trial.link = link; }
    void take(const crbeam::Wideband<double>& band) { trial.band = band; }
    void take(const crbeam::Radar<double>& radar) { trial.radar = radar; }
    void take(const crbeam::Network<double>& network) { trial.network = network; }
    void take(const std::vector<crbeam::Scatterer<double>>& scatterers) { trial.scatterers = scatterers; }
    void take(const crbeam::BandTarget<double>& target) {
      if (target.target) trial.target = *target.target;
      trial.models = target.models;
    }
  } taker;
  taker.trial.options = options;
  (taker.take(parts), ...);
  return taker.trial;
}

}  // namespace soak
