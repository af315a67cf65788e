// Designs for a band, and for a network.
#include "support/scene.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <string>
#include <vector>

namespace wider_test {

using namespace support;
using crbeam::Method;
using crbeam::Status;
using Design = crbeam::Design<double>;
using Band = crbeam::Wideband<double>;
using Scatterers = std::vector<crbeam::Scatterer<double>>;

constexpr double centre = 28e9;

crbeam::Options<double> probing(Method method = Method::automatic) {
  crbeam::Options<double> options;
  options.allow_probing = true;
  options.method = method;
  return options;
}

/// Over 2% of the centre frequency.
Band band_of(const std::vector<Index>& users) {
  Band band;
  std::vector<double> frequencies;
  for (std::size_t s = 0; s < users.size(); ++s) {
    band.carriers.push_back(rayleigh_scene(users[s], 4, 5, 8, s + 1).link);
    band.carriers.back().power_budget = NAN;
    frequencies.push_back(centre * (0.99 + 0.02 * static_cast<double>(s) / static_cast<double>(users.size() - 1)));
  }
  band.frequencies = frequencies;
  band.power_budget = 1;
  return band;
}

crbeam::Radar<double> wide_radar() {
  return {crbeam::Array<double>::ula(4), crbeam::Array<double>::ula(5), 30, 1e-3, true, centre};
}

const Point ranged{0.3, {0.06, -0.08}, std::nullopt, 500};

crbeam::Network<double> triangle() {
  const auto line = crbeam::Array<double>::ula(2);
  return {{{line, {0, -60, 0}, 0.4}, {line, {70, 50, 0}, 0.6}},
          {{crbeam::Array<double>::ula(3), {-50, 40, 0}}},
          30,
          1e-3,
          centre};
}

Scatterers drone() { return {{{10, 5, 0}, rayleigh_scene(1, 2, 2, 0).link.channel, {false, false, true}}}; }

template <class Link, class Sensor, class Target>
Design solve_as(Status status, const Link& link, const Sensor& sensor, const Target& target,
                const crbeam::Options<double>& options = probing()) {
  Design design = crbeam::minimize_crb(link, sensor, target, options);
  INFO(design.summary());
  REQUIRE(design.status == status);
  CHECK(fault_of(link, sensor, target, design, options) == "");
  CHECK(crbeam::verify(link, sensor, target, design, options).passed());
  return design;
}

Design band_optimum(const Band& band, const crbeam::BandTarget<double>& target,
                    const crbeam::Options<double>& options = probing()) {
  return solve_as(Status::optimal, band, wide_radar(), target, options);
}

TEST_CASE("A band of one carrier gives the narrowband result") {
  Scene scene = rayleigh_scene(2, 4, 5, 15).probing();
  scene.radar = wide_radar();
  const Band band{{scene.link}, centre, 1};
  for (const Scene& each : {scene, scene.extended(), scene.aimed_at(Points{scene.point(), {-0.6, 0.1}})}) {
    const Design design = band_optimum(band, each.target);
    CHECK(design.crb == same_optimum(optimum(each).crb));
    CHECK(design.user_beams.size() == 0);
    CHECK(design.carriers.at(0).sinr(1) == near(crbeam::from_db(15), 1e-4));
  }
}

TEST_CASE("The dual engine and the SDP core agree on a band") {
  Band band = band_of({2, 0, 1});
  band.antenna_power_limit = 0.27;
  band.carriers[0].power_budget = 0.3;
  band.carriers[2].limits.push_back({"neighbour", rayleigh_scene(1, 4, 5, 0, 9).link.channel, std::nullopt, 1e-3});
  const std::vector<crbeam::BandTarget<double>> targets{ranged, crbeam::Sector<double>{{ranged}, 0.3, 3},
                                                        crbeam::ExtendedTarget{}};
  for (const auto& target : targets) {
    const Design design = band_optimum(band, target, probing(Method::dual_newton));
    CHECK(design.crb == same_optimum(band_optimum(band, target, probing(Method::reduced_sdp)).crb));
    CHECK(design.carriers[2].dual.limit_max(0) > 0);
  }
}

/// Carriers of three shapes in turn, with masks and caps that differ from each to the next.
Band mixed_band() {
  Band band = band_of({2, 1, 0, 2, 1, 0, 2, 1, 0, 2, 1, 0, 2, 3});
  for (std::size_t s = 0; s < band.carriers.size(); ++s) {
    const auto place = static_cast<double>(s);
    if (s % 3 != 1) band.carriers[s].power_budget = 0.06 + 0.005 * place;
    if (s % 3 == 1)
      band.carriers[s].limits.push_back({"", rayleigh_scene(1, 4, 5, 0, 30 + s).link.channel, 1e-3, 4e-3 * place});
  }
  return band;
}

TEST_CASE("Carriers that share packs keep their own users and limits") {
  Band band = mixed_band();
  for (const bool limits_antennas : {false, true}) {
    if (limits_antennas) band.antenna_power_limit = 0.26;
    for (const auto& target :
         std::vector<crbeam::BandTarget<double>>{ranged, crbeam::Sector<double>{{ranged}, 0.3, 2}}) {
      const Design design = band_optimum(band, target, probing(Method::dual_newton));
      CHECK(design.crb == same_optimum(band_optimum(band, target, probing(Method::reduced_sdp)).crb));
      CHECK(design.iterations < 25);
    }
    CHECK(crbeam::minimize_power(band, probing(Method::dual_newton)).power ==
          same_optimum(crbeam::minimize_power(band, probing(Method::reduced_sdp)).power));
  }
}

TEST_CASE("A band may have more shapes of carrier than wait for a pack") {
  Band band = band_of(std::vector<Index>(80, 0));
  for (std::size_t s = 0; s < 70; ++s)
    band.carriers[s].limits.assign(s + 1, {"", Dense::Ones(1, 4), std::nullopt, 0.1});
  const double crb = band_optimum(band, ranged, probing(Method::dual_newton)).crb;
  for (std::size_t s = 0; s < 70; ++s) band.carriers[s].limits.resize(1);
  CHECK(crb == same_optimum(band_optimum(band, ranged, probing(Method::dual_newton)).crb));
}

TEST_CASE("A Solver goes on from its last design when a carrier leaves its pack") {
  Band band = band_of(std::vector<Index>(8, 1));
  for (auto& carrier : band.carriers) carrier.limits = {{"", Dense::Ones(1, 4), std::nullopt, 3}};
  crbeam::Solver<double> solver;
  const int cold_steps = solver.solve(band, wide_radar(), ranged, probing()).iterations;
  band.carriers[3].limits[0].channel = eye(4, 2);
  const Design warm = solver.solve(band, wide_radar(), ranged, probing());
  CHECK(warm.status == Status::optimal);
  CHECK(warm.crb == same_optimum(band_optimum(band, ranged).crb));
  CHECK(warm.iterations < cold_steps);
}

TEST_CASE("Range pulls the power to the band's edges, and a budget on each carrier spreads it") {
  Band band = band_of({1, 1, 1, 1, 1});
  Point target = ranged;
  target.angle_weight = 0;
  const Design crowded = band_optimum(band, target);
  CHECK(crowded.carriers.front().power + crowded.carriers.back().power > 0.9);
  for (auto& carrier : band.carriers) carrier.power_budget = 0.2;
  const Design flat = band_optimum(band, target);
  CHECK(flat.carriers[1].power == near(0.2, 1e-5));
  CHECK(flat.crb > 1.5 * crowded.crb);
}

TEST_CASE("Carriers that fit the budget alone may not fit it together") {
  Band band = band_of({2, 2, 2});
  double total = 0;
  for (const auto& carrier : band.carriers) total += crbeam::minimize_power(carrier).power;
  CHECK(crbeam::minimize_power(band).power == near(total, 1e-9));
  band.power_budget = 0.99 * total;
  CHECK(solve_as(Status::infeasible, band, wide_radar(), crbeam::BandTarget<double>(ranged)).min_power ==
        near(total, 1e-9));
}

TEST_CASE("Without probing, a carrier without users stays silent") {
  Band band = band_of({2, 0, 2});
  CHECK(band_optimum(band, ranged, {}).carriers[1].power == 0);
  band.carriers[1].limits.push_back({"", Dense::Ones(1, 4), 0.1});
  check_rejected("band.carriers[1].limits[0].min", [&] { crbeam::minimize_crb(band, wide_radar(), ranged); });
}

TEST_CASE("A band's design does not depend on the threads") {
  const Band band = band_of(std::vector<Index>(48, 1));
  crbeam::Options<double> options = probing();
  const Design alone = band_optimum(band, ranged, options);
  options.threads = 3;
  const Design shared = crbeam::minimize_crb(band, wide_radar(), ranged, options);
  CHECK(shared.crb == alone.crb);
  CHECK(mismatch(shared.carriers[47].user_beams, alone.carriers[47].user_beams) == 0);
}

TEST_CASE("A network keeps each station's limit, with a band too") {
  crbeam::Downlink<double> link = rayleigh_scene(2, 4, 5, 12).link;
  link.power_budget = NAN;
  const Design design = solve_as(Status::optimal, link, triangle(), drone());
  CHECK(design.method == Method::dual_newton);
  CHECK(design.crb ==
        same_optimum(solve_as(Status::optimal, link, triangle(), drone(), probing(Method::reduced_sdp)).crb));
  CHECK(design.power == near(1, 1e-6));
  CHECK(design.dual.station_power.minCoeff() > 0);
  // The bandwidth adds the ranges to the bearings.
  CHECK(solve_as(Status::optimal, band_of({1, 2}), triangle(), drone()).crb < design.crb / 100);

  link.min_sinr = 1e6;
  CHECK(solve_as(Status::infeasible, link, triangle(), drone()).reason.find("network.transmitters[") !=
        std::string::npos);
}

TEST_CASE("A geometry that cannot locate a scatterer is refused by the coordinate's name") {
  Scatterers free = drone();
  free[0].known = {false, false, false};
  check_rejected("z'", [&] { crbeam::minimize_crb(rayleigh_scene(2, 4, 5, 12).link, triangle(), free); });
}

TEST_CASE("A Solver goes on from its last design for a band, and changes between kinds") {
  Band band = band_of({2, 1, 2});
  crbeam::Solver<double> solver;
  const int cold_steps = solver.solve(band, wide_radar(), ranged, probing()).iterations;
  band.carriers[0].channel(0, 0) *= 1.002;
  const Design warm = solver.solve(band, wide_radar(), ranged, probing());
  CHECK(warm.iterations < cold_steps);
  CHECK(warm.crb == same_optimum(band_optimum(band, ranged).crb));

  const Scene narrow = rayleigh_scene(2, 4, 5, 15);
  CHECK(fault_of(narrow, solver.solve(narrow.link, narrow.radar, narrow.target)) == "");
  CHECK(solver.solve(band, triangle(), drone(), probing()).user_beams.size() == 0);
}

TEST_CASE("A limit on the steps leaves a band with beams and their true gap") {
  crbeam::Options<double> options = probing();
  options.max_iterations = 2;
  CHECK(
      solve_as(Status::feasible, band_of({2, 1, 2}), wide_radar(), crbeam::BandTarget<double>(ranged), options).gap() >
      1e-7);
}

TEST_CASE("The reverse questions and the gradient take a band and a network") {
  Band band = band_of({2, 1});
  const Design design = solve_as(Status::optimal, band, triangle(), drone());
  const auto best = crbeam::maximize_sinr(band, triangle(), drone(), design.crb, probing());
  CHECK(best.value == near(crbeam::from_db(8), 1e-2));
  const double crb = band_optimum(band, ranged).crb;
  const auto least = crbeam::minimize_power(band, wide_radar(), ranged, crb, probing());
  CHECK(least.status == Status::optimal);
  CHECK(least.value == near(1, 1e-6));
  CHECK(crbeam::tradeoff_curve(band, wide_radar(), ranged, {crbeam::from_db(8)}, probing())[0].design.crb ==
        same_optimum(crb));

  // High enough to bind, or the channel would not matter.
  band.carriers[1].min_sinr = 2000;
  const Dense direction = rayleigh_scene(1, 4, 5, 0, 9).link.channel;
  const auto moved = [&](double by) {
    Band other = band;
    other.carriers[1].channel = plus(band.carriers[1].channel, by, direction);
    return band_optimum(other, ranged).crb;
  };
  const Dense gradient = crbeam::channel_gradient(band, band_optimum(band, ranged))[1];
  CHECK(inner(gradient, direction).real() == near((moved(3e-3) - moved(-3e-3)) / 6e-3, 1e-3));
}

}  // namespace wider_test
