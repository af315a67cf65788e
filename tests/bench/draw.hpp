// One seeded draw of a case: the same for every solver and build.
#pragma once

#include <crbeam/core/units.hpp>
#include <crbeam/design/relaxation.hpp>
#include <crbeam/design/solver.hpp>
#include <crbeam/simulation/channels.hpp>

#include <cmath>
#include <cstdint>
#include <optional>
#include <vector>

#include "case.hpp"

namespace bench {

struct Draw {
  crbeam::Random random;
  crbeam::Downlink<double> link;
  crbeam::Radar<double> radar;
  crbeam::Target<double> target;
  crbeam::Options<double> options;
  /// Each takes its counterpart's place unless it is empty.
  crbeam::Wideband<double> band;
  crbeam::Network<double> network;
  std::vector<crbeam::Scatterer<double>> scatterers;

  Draw(const Case& c, int number) : random(c.seed, static_cast<std::uint64_t>(number)) {
    using Array = crbeam::Array<double>;
    using Point = crbeam::PointTarget<double>;
    link.channel = crbeam::rayleigh_channel(c.users, c.antennas, random);
    link.min_sinr = crbeam::from_db(c.sinr_db);
    link.noise_power = radar.noise_power = crbeam::from_dbm(0);
    link.power_budget = crbeam::from_dbm(30);
    if (c.per_antenna) link.antenna_power_limit = link.power_budget / static_cast<double>(c.antennas);
    radar.tx = Array::ula(c.antennas);
    radar.rx = Array::ula(c.antennas + c.extra_receivers);
    radar.frame_length = 4 * c.antennas;
    options.allow_probing = c.probing;
    options.min_target_gain = c.gain_floor * link.power_budget;

    const Point point{0.2, 1};
    if (c.goal == Goal::point) target = point;
    if (c.goal == Goal::extended) target = crbeam::ExtendedTarget{};
    if (c.goal == Goal::sector) target = crbeam::Sector<double>{{point}, crbeam::from_degrees(10), c.count};
    if (c.goal == Goal::several_targets) target = spread_targets(c.count);
    if (c.goal == Goal::band) draw_band(c);
    if (c.goal == Goal::network) draw_network(c);
    if (c.channel_error > 0) link.channel_error = c.channel_error * link.channel.rowwise().norm();
    if (c.goal == Goal::three_targets_planar) {
      const Index side = std::lround(std::sqrt(c.antennas));
      radar.tx = radar.rx = Array::planar(side, side);
      target = std::vector<Point>{{-0.5, 1, 0.1}, {0.2, 1, -0.2}, {0.6, 1, 0.3}};
    }
  }

  [[nodiscard]] crbeam::Design<double> design() const {
    if (!band.carriers.empty()) return crbeam::minimize_crb(band, radar, target, options);
    if (!scatterers.empty()) return crbeam::minimize_crb(link, network, scatterers, options);
    return crbeam::minimize_crb(link, radar, target, options);
  }

  /// `task` is printed_sdp or reduced_sdp.
  [[nodiscard]] crbeam::Relaxation<double> relaxation(Task task) const {
    crbeam::Options<double> form = options;
    form.method = task == Task::printed_sdp ? crbeam::Method::full_sdp : crbeam::Method::reduced_sdp;
    return {link, radar, target, form};
  }

  /// The next frame: the channel fades by 1% and stays Rayleigh, and a point target's angle moves by 1% either way.
  void advance() {
    constexpr double change = 0.01;
    for (Index i = 0; i < link.channel.size(); ++i) {
      link.channel(i) = std::sqrt(1 - change * change) * link.channel(i) + change * random.complex_normal();
    }
    if (auto* point = std::get_if<crbeam::PointTarget<double>>(&target)) {
      point->angle *= random.uniform() < 0.5 ? 1 - change : 1 + change;
    }
  }

 private:
  /// Evenly over two radians.
  static std::vector<crbeam::PointTarget<double>> spread_targets(Index count) {
    std::vector<crbeam::PointTarget<double>> points;
    for (Index i = 0; i < count; ++i)
      points.push_back({(2 * static_cast<double>(i) + 1.1) / static_cast<double>(count) - 1, 1});
    return points;
  }

  /// Over 1% of 28 GHz, with independent fading. The noise is shared out, so that the SINRs are as hard to meet.
  void draw_band(const Case& c) {
    radar.reciprocal = true;
    radar.frequency = 28e9;
    target = crbeam::PointTarget<double>{0.2, 1, std::nullopt, 2000};
    band.power_budget = link.power_budget;
    band.frequencies = radar.frequency * Eigen::VectorXd::LinSpaced(c.count, 0.995, 1.005);
    for (Index s = 0; s < c.count; ++s) {
      band.carriers.push_back({crbeam::rayleigh_channel(c.users, c.antennas, random),
                               link.min_sinr,
                               link.noise_power[0] / static_cast<double>(c.count),
                               std::nan(""),
                               {}});
    }
  }

  /// Transmitters and two receivers on a circle of 100 m, facing its centre, with equal shares of the power.
  void draw_network(const Case& c) {
    const auto station = [&](double turns) {
      const double bearing = crbeam::from_degrees(360 * turns);
      Eigen::MatrixXd positions = crbeam::Array<double>::ula(c.antennas / c.count).positions();
      positions.col(1) = std::cos(bearing) * positions.col(0);
      positions.col(0) *= -std::sin(bearing);
      return crbeam::Station<double>{crbeam::Array<double>::from_positions(positions),
                                     {100 * std::cos(bearing), 100 * std::sin(bearing), 0},
                                     link.power_budget / static_cast<double>(c.count)};
    };
    network = {{}, {station(0.18), station(0.68)}, radar.frame_length, radar.noise_power, 3.5e9};
    for (Index m = 0; m < c.count; ++m)
      network.transmitters.push_back(station(static_cast<double>(m) / static_cast<double>(c.count)));
    scatterers = {{{20, -30, 0}, crbeam::rayleigh_channel(2, c.count, random), {false, false, true}}};
  }
};

}  // namespace bench
