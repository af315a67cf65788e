// The extended target's Newton method: its step against differences, and its results under limits and on bands.
#include "support/scene.hpp"

#include <crbeam/methods/extended/response_newton.hpp>
#include <crbeam/problem/builder.hpp>

#include <doctest/doctest.h>

#include <vector>

namespace extended_test {

using namespace crbeam;
using support::same_optimum;
using support::Scene;

/// `level` is relative to what an even transmitter of 1 W would deliver.
Scene limited(Scene scene, Index rows, double level, bool is_floor = false) {
  Random random(20 + scene.link.limits.size());
  PowerLimit<double> limit;
  limit.channel = random.complex_normal(rows, scene.link.channel.cols());
  (is_floor ? limit.min : limit.max) =
      level * support::energy(limit.channel) / static_cast<double>(limit.channel.cols());
  scene.link.limits.push_back(limit);
  return scene;
}

Scene plain(Index users, double sinr_db = 15, std::uint64_t seed = 1) {
  return support::rayleigh_scene(users, 6, 8, sinr_db, seed).extended().by(Method::dual_newton);
}

/// The residuals of (E3), in forms that do not depend on the iterate's coordinates.
std::vector<double> residuals(const detail::Problem<double>& problem,
                              const detail::extended::ResponseIterate<double>& at) {
  const auto& point = at.blocks[0];
  std::vector<double> all{detail::norm(point.excess)};
  for (Index j = 0; j < problem.limit_count(); ++j) all.push_back(at.loads[j] + at.rooms[j] - problem.limits[j].bound);
  for (Index k = 0; k < point.rooms.size(); ++k) {
    double heard = 0;
    for (Index j = 0; j < point.rooms.size(); ++j) {
      heard += point.share(problem.blocks[0], j, point.rooms[j]) *
               std::norm(detail::dot(detail::column(point.users, k), detail::column(point.aims, j)));
    }
    all.push_back((point.received[k] - heard) / point.levels[k]);
  }
  return all;
}

TEST_CASE("Along the extended target's step every residual falls at the rate one") {
  for (const Scene& scene :
       {plain(3), limited(plain(2), 2, 0.3), limited(plain(3), 1, 1.5, true).with_antenna_limit(0.2)}) {
    const auto view = detail::Scene<double>::of(scene.link, scene.radar, scene.target);
    detail::LimitList<double> limits;
    limits.assign(view, 0, scene.options.gain_directions);
    detail::Problem<double> problem;
    detail::Builder<double>().build(problem, view, limits, {});
    detail::LeastPower<double> least_power;
    least_power.solve(problem);
    detail::extended::ResponseIterate<double> at;
    detail::extended::ResponseScratch<double> scratch;
    REQUIRE(detail::extended::ResponseStart<double>().cold(at, problem, least_power, INFINITY, scratch));

    detail::extended::ResponseStep<double> step;
    // A tiny gap asks the conjugate gradients for all digits.
    REQUIRE(step.find({problem, at, scratch}, 0.1, 1e-16, 1));
    const std::vector<double> before = residuals(problem, at);
    const double length = 1e-6;
    REQUIRE(step.advance({problem, at, scratch}, length, length));
    const std::vector<double> after = residuals(problem, at);
    for (std::size_t i = 0; i < before.size(); ++i) {
      CAPTURE(i);
      CHECK(std::abs((before[i] - after[i]) / length - before[i]) < 1e-4 * std::abs(before[i]) + 1e-5);
    }
  }
}

TEST_CASE("An extended target under caps, floors and antenna limits has the SDP core's optimum") {
  for (const Scene& scene : {limited(plain(2), 2, 0.01), limited(plain(3), 1, 2, true), limited(plain(0), 1, 0.1),
                             limited(plain(2), 1, 0.1).with_antenna_limit(0.17)}) {
    const Design<double> design = support::optimum(scene);
    CHECK(design.method == Method::dual_newton);
    CHECK(verify(scene.link, scene.radar, scene.target, design).passed());
    CHECK(design.crb == same_optimum(support::optimum(scene.by(Method::reduced_sdp)).crb));
  }
}

TEST_CASE("Deep caps, and a budget far above what the caps allow, take an extended target few steps") {
  for (const Scene& scene : {limited(plain(3), 1, 1e-4), limited(plain(3), 2, 1e-8), limited(plain(3), 1, 1e-12),
                             limited(plain(3), 8, 1).with_budget(1e10)}) {
    const Design<double> design = support::optimum(scene);
    CHECK(design.iterations <= 15);
    CHECK(verify(scene.link, scene.radar, scene.target, design).passed());
  }
}

TEST_CASE("An extended target on a band has the SDP core's optimum, and a re-solve starts from it") {
  Wideband<double> band;
  band.carriers = {plain(3).link, plain(0).link, limited(plain(2, 0, 2), 1, 0.02).link,
                   plain(1, 25, 3).with_budget(0.2).link};
  band.frequencies = std::vector<double>{28e9, 28.1e9, 28.2e9, 28.3e9};
  band.power_budget = 2;
  Scene scene = plain(1);
  scene.radar.frequency = 28e9;
  for (const bool limits_antennas : {false, true}) {
    if (limits_antennas) band.antenna_power_limit = 0.335;
    Solver<double> solver;
    const Design<double> design = solver.solve(band, scene.radar, ExtendedTarget{}, scene.options);
    REQUIRE(design.status == Status::optimal);
    CHECK(verify(band, scene.radar, ExtendedTarget{}, design).passed());
    CHECK(design.crb ==
          same_optimum(minimize_crb(band, scene.radar, ExtendedTarget{}, scene.by(Method::reduced_sdp).options).crb));
    CHECK(solver.solve(band, scene.radar, ExtendedTarget{}, scene.options).iterations < design.iterations);
  }
}

TEST_CASE("Limits that conflict are proven to for an extended target") {
  support::solve_as(Status::infeasible, limited(plain(2), 1, 7, true));
}

}  // namespace extended_test
