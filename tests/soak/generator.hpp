// The families of seeded scenarios. Every one is valid input.
#pragma once

#include "soak/dice.hpp"
#include "soak/draw_links.hpp"
#include "soak/draw_sensors.hpp"
#include "soak/fields.hpp"
#include "soak/hopeless.hpp"
#include "soak/objective.hpp"
#include "soak/solve.hpp"
#include "soak/trial.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>
#include <vector>

namespace soak {

/// `edge` has budgets from 1e-9 to 1e-3 either side of the least power. `robust` has channel errors.
enum class Family { narrowband, band, network, robust, edge };

class TrialDrawer {
 public:
  TrialDrawer(Dice& dice, Family family) : dice_(dice), family_(family) {}

  /// Nothing if the draw is no valid input, or too extreme for its scalar.
  std::optional<Trial> draw() {
    // long double is slow, and where the tests link to it, unoptimised.
    if (family_ != Family::edge && dice_.chance(0.03))
      trial_.scalar = dice_.chance(0.9) ? Scalar::narrow : Scalar::wide;
    const Extremes extremes = trial_.scalar == Scalar::plain && has_spare_digits ? wild : tame;
    const bool is_network = family_ == Family::network || (family_ == Family::robust && dice_.chance(0.1));
    const bool is_band = family_ == Family::band || dice_.chance(is_network                  ? 0.3
                                                                 : family_ == Family::robust ? 0.1
                                                                                             : 0);
    trial_.has_options = (family_ != Family::narrowband && family_ != Family::edge) || dice_.chance(0.25);
    trial_.options.allow_probing = dice_.chance(trial_.has_options ? 0.75 : 0.6);
    if (is_band) draw_carriers(is_network ? trial_.network.frequency : trial_.radar.frequency);

    SensorDrawer sensors(dice_, trial_, extremes);
    if (is_network) {
      if (!is_band) trial_.network.frequency = dice_.decades(9, 11);
      sensors.draw_network();
    } else {
      sensors.draw_radar(draw_antennas());
      sensors.draw_target();
    }
    LinkDrawer links(dice_, extremes, transmit_array(), is_network ? 0 : sensors.angle(),
                     is_network || trial_.radar.reciprocal);
    for (Index s = 0; s < trial_.carrier_count(); ++s) {
      links.draw_users(trial_.carrier(s), is_uniform_ && s > 0 ? trial_.carrier(0).channel.rows() : draw_user_count());
    }
    // Fewer streams than transmitters cannot tell the reflections apart, so such networks are kept rare.
    const auto reflections = static_cast<Index>(trial_.network.transmitters.size() * trial_.scatterers.size());
    if (trial_.user_count() < reflections && dice_.chance(0.9)) trial_.options.allow_probing = true;
    draw_budget(links.unit_power());
    if (trial_.least_power > extremes.crowding * lone_power(trial_) && std::isfinite(trial_.least_power)) return {};

    if (trial_.has_options && !trial_.points().empty() && trial_.sector() == nullptr && dice_.chance(0.3)) {
      sensors.draw_models();
    }
    if (trial_.has_options) draw_constraints(links, sensors.angle());
    for (Index s = 0; family_ == Family::robust && s < trial_.carrier_count(); ++s) {
      links.draw_channel_errors(trial_.carrier(s));
    }
    if (trial_.has_options && !is_identifiable()) return {};
    if (family_ == Family::edge) return move_to_edge() ? std::optional(trial_) : std::nullopt;
    draw_manner();
    if (trial_.scalar == Scalar::narrow) round_to_float();
    return trial_;
  }

 private:
  [[nodiscard]] bool is_small() const {
    return trial_.is_band() || trial_.is_network() || family_ == Family::robust || trial_.scalar == Scalar::wide;
  }

  /// The time goes to the large ones, so they are few.
  Index draw_antennas() {
    if (trial_.scalar == Scalar::wide) return dice_.integer(4, 5);
    if (trial_.has_options) return dice_.integer(4, dice_.chance(is_small() ? 0.05 : 0.25) ? 16 : 8);
    const double most = family_ != Family::edge && dice_.chance(0.12) ? 128 : 20;
    return std::lround(2 * std::pow(most / 2, dice_.uniform()));
  }

  Index draw_user_count() {
    const Index most = std::min<Index>(transmit_array().size() + 2, 24);
    if (is_small())
      return dice_.integer(family_ == Family::robust && !trial_.is_band() ? 1 : 0, dice_.chance(0.8) ? 3 : 4);
    return dice_.integer(0, dice_.chance(trial_.has_options ? 0.2 : 0.45) ? most : std::min<Index>(most, 4));
  }

  /// From a narrow band to one whose beams squint, not always round the centre.
  void draw_carriers(double& centre) {
    centre = dice_.decades(9, 11);
    const Index most = family_ == Family::band && trial_.scalar != Scalar::wide && dice_.chance(0.1) ? 12 : 4;
    is_uniform_ = family_ != Family::robust && trial_.scalar != Scalar::wide && dice_.chance(0.4);
    trial_.band.carriers.resize(is_uniform_ ? dice_.integer(4, std::max<Index>(most, family_ == Family::band ? 9 : 5))
                                            : dice_.integer(dice_.chance(0.1) ? 1 : 2, most));
    const double width = dice_.decades(-3, -0.5);
    std::vector<double> frequencies(trial_.band.carriers.size());
    for (double& frequency : frequencies) frequency = centre * (1 + width * dice_.uniform(-0.5, 0.5));
    trial_.band.frequencies = frequencies;
  }

  /// A network's users see its elements as one line.
  [[nodiscard]] crbeam::Array<double> transmit_array() const {
    Index elements = 0;
    for (const auto& station : trial_.network.transmitters) elements += station.array.size();
    return trial_.is_network() ? crbeam::Array<double>::ula(elements) : trial_.radar.tx;
  }

  /// Mostly from a thousandth above the least power to 40 dB above it; sometimes below, or with no regard to it.
  void draw_budget(double unit_power) {
    Trial starved;
    starved.radar = {transmit_array(), transmit_array(), 1, 1};
    starved.target = crbeam::ExtendedTarget{};
    starved.options.max_iterations = 0;
    trial_.least_power = 0;
    for (Index s = 0; s < trial_.carrier_count(); ++s) {
      starved.link = trial_.carrier(s);
      starved.link.power_budget = 1e-15 * unit_power;
      if (starved.served_count() > 0) trial_.least_power += design_for(starved).min_power;
    }
    trial_.budget() = unit_power * dice_.decades(-1, 6);
    if (!(trial_.least_power > 0 && trial_.least_power < 1e9 * unit_power) || dice_.chance(0.15)) return;
    // Further constraints need more room.
    const double nearest = trial_.has_options && dice_.chance(0.8) ? 0 : -3;
    trial_.budget() =
        trial_.least_power * (1 + (dice_.chance(0.05) ? -dice_.decades(-3, -1) : dice_.decades(nearest, 4)));
  }

  /// The same kinds, at other levels.
  void copy_limits(crbeam::Downlink<double>& link, const crbeam::Downlink<double>& model) {
    link.power_budget = model.power_budget * dice_.uniform(0.7, 1.4);
    link.antenna_power_limit = model.antenna_power_limit;
    link.limits = model.limits;
    for (auto& limit : link.limits) limit.channel *= dice_.uniform(0.7, 1.4);
  }

  void draw_constraints(LinkDrawer& links, double angle) {
    const double budget = trial_.budget();
    const double share = budget / static_cast<double>(trial_.carrier_count());
    if (dice_.chance(trial_.is_network() ? 0.1 : 0.3)) trial_.antenna_limits() = links.draw_antenna_limits(budget);
    // The edge family checks min_power, which most other limits make a matter of many digits.
    if (family_ == Family::edge) return;
    const double has_limits = dice_.chance(0.45) ? 1 : 0;
    for (Index s = 0; s < trial_.carrier_count(); ++s) {
      crbeam::Downlink<double>& link = trial_.carrier(s);
      if (is_uniform_ && s > 0) {
        copy_limits(link, trial_.carrier(0));
        continue;
      }
      if (dice_.chance(has_limits * (trial_.is_band() ? 0.4 : 1))) links.draw_limits(link, share, !trial_.is_mute(s));
      if (dice_.chance(has_limits * 0.2)) links.draw_limits(link, share, !trial_.is_mute(s));
      if (trial_.is_band() && dice_.chance(0.2)) link.power_budget = share * dice_.uniform(0.5, 2);
      if (trial_.is_band() && dice_.chance(0.04)) link.antenna_power_limit = links.draw_antenna_limits(1.5 * share);
    }
    if (trial_.is_network() && dice_.chance(0.8)) draw_station_limits();
    if (dice_.chance(0.2)) {
      trial_.options.min_target_gain = budget * dice_.decades(-1, trial_.is_network() ? 0.3 : 0.8);
      if ((trial_.points().empty() && !trial_.is_network()) || dice_.chance(0.1)) {
        trial_.options.gain_directions = crbeam::steering(transmit_array(), angle);
      }
    }
  }

  void draw_station_limits() {
    const bool is_each_limited = dice_.chance(0.8);
    const double share = trial_.budget() / static_cast<double>(trial_.network.transmitters.size());
    for (auto& station : trial_.network.transmitters) {
      if (is_each_limited || dice_.chance(0.5)) station.power_limit = share * dice_.uniform(0.5, 2);
    }
    if (is_each_limited && dice_.chance(0.6)) trial_.budget() = NAN;
  }

  /// Whether an isotropic transmitter tells every parameter from the others, with digits to spare.
  [[nodiscard]] bool is_identifiable() const {
    if (trial_.is_extended()) return true;
    std::vector<Table> beams(trial_.carrier_count());
    for (Index s = 0; s < trial_.carrier_count(); ++s) {
      for (Index i = 0; !trial_.is_mute(s) && i < trial_.antennas(); ++i) {
        beams[s].push_back(scaled(std::sqrt(trial_.supply()), unit_vector(trial_.antennas(), i)));
      }
    }
    return Objective(trial_).crb(beams).distinctness > (trial_.scalar == Scalar::narrow ? 1e-2L : 1e-4L);
  }

  bool move_to_edge() {
    if (trial_.served_count() == 0 || !std::isfinite(trial_.least_power)) return false;
    trial_.scale_supply(trial_.least_power / 2 / trial_.supply());
    const double least = design_for(trial_).min_power;
    if (!std::isfinite(least)) return false;
    const double nearness = dice_.decades(has_spare_digits ? -9 : -5, -3);
    trial_.scale_supply(least / trial_.supply() * (1 + (dice_.chance(0.25) ? -nearness : nearness)));
    if (trial_.has_budget_alone() && dice_.chance(0.15)) trial_.options.max_iterations = 0;
    return true;
  }

  /// The question, the method and the start.
  void draw_manner() {
    using crbeam::Method;
    const bool has_users = trial_.served_count() > 0;
    if (has_users && trial_.has_options && dice_.chance(0.05)) {
      trial_.question = Question::classical;
      trial_.options.min_target_gain = 0;
      trial_.options.gain_directions.resize(0, 0);
      drop_sensor();
      return;
    }
    if (trial_.scalar == Scalar::plain && dice_.chance(trial_.has_options ? 0.01 : 0.002)) {
      // A prior may reach the CRB with no power at all.
      if (has_users || trial_.model(0) == nullptr) trial_.question = Question::power;
      if (has_users && dice_.chance(0.5)) trial_.question = Question::sinr;
      return;
    }
    if (trial_.scalar == Scalar::plain && dice_.chance(0.06)) trial_.warm_change = dice_.one_of({1e-3, 0.5});
    const bool suits_sdp = trial_.antennas() * trial_.carrier_count() <= 12 && trial_.scalar != Scalar::wide;
    if (dice_.chance(0.03)) trial_.options.method = Method::dual_newton;
    if (suits_sdp && dice_.chance(0.015)) trial_.options.method = dice_.one_of({Method::reduced_sdp, Method::full_sdp});
    if (trial_.served_count() <= 1 && dice_.chance(0.1)) trial_.options.method = Method::closed_form;
  }

  void drop_sensor() {
    trial_.radar = {};
    trial_.target = {};
    trial_.models.clear();
    trial_.network = {};
    trial_.scatterers.clear();
    trial_.budget() = NAN;
    // Without the extended target, its licence to probe is gone, and a floor must not fall on a mute carrier.
    trial_.options.allow_probing = trial_.options.allow_probing || trial_.is_band();
  }

  void round_to_float() {
    trial_.options.tolerance = crbeam::Options<float>().tolerance;
    Scenario<float> rounded;
    convert(rounded, trial_);
    convert(trial_, rounded);
  }

  Dice& dice_;
  Family family_;
  /// Whether all carriers have one shape, as those that share packs do.
  bool is_uniform_ = false;
  Trial trial_;
};

inline Trial make_trial(std::uint64_t seed, std::uint64_t index, Family family = Family::narrowband) {
  Dice dice(seed, index);
  for (;;) {
    if (const std::optional<Trial> trial = TrialDrawer(dice, family).draw()) return *trial;
  }
}

}  // namespace soak
