// One seeded draw of a case: the same for every solver and build.
#pragma once

#include <crbeam/core/units.hpp>
#include <crbeam/design/relaxation.hpp>
#include <crbeam/design/solver.hpp>
#include <crbeam/simulation/channels.hpp>

#include <cmath>
#include <cstdint>
#include <vector>

#include "case.hpp"

namespace bench {

struct Draw {
  crbeam::Random random;
  crbeam::Downlink<double> link;
  crbeam::Radar<double> radar;
  crbeam::Target<double> target;
  crbeam::Options<double> options;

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
    if (c.goal == Goal::sector) target = crbeam::Sector<double>{{point}, crbeam::from_degrees(10)};
    if (c.goal == Goal::three_targets_planar) {
      const Index side = std::lround(std::sqrt(c.antennas));
      radar.tx = radar.rx = Array::planar(side, side);
      target = std::vector<Point>{{-0.5, 1, 0.1}, {0.2, 1, -0.2}, {0.6, 1, 0.3}};
    }
  }

  [[nodiscard]] crbeam::Design<double> design() const { return crbeam::minimize_crb(link, radar, target, options); }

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
};

}  // namespace bench
