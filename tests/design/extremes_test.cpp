// Budgets that play no part, priors at the edge of validity, and optima that no dual point gives.
#include "support/scene.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <cstdint>
#include <string>

namespace extremes_test {

using namespace support;
using crbeam::Status;
using Design = crbeam::Design<double>;

Scene base() { return rayleigh_scene(2, 4, 6, 10).probing(); }
Dense other_channel(Index rows, Index cols) { return rayleigh_scene(rows, cols, 2, 0, 9).link.channel; }

/// A cap that hears every direction, and so holds the total power.
Scene capped(double level) {
  Scene scene = base();
  scene.link.limits = {{"all round", other_channel(4, 4), std::nullopt, level}};
  return scene;
}

TEST_CASE("The classical problem does not read a budget that is too small") {
  const Scene scene = base();
  const Design free = crbeam::minimize_power(scene.link);
  const crbeam::Downlink<double> link = scene.with_budget(free.power / 100).link;
  const Design design = crbeam::minimize_power(link);
  REQUIRE(design.status == Status::optimal);
  CHECK(design.power == same_optimum(free.power));
  CHECK(crbeam::verify(link, design).passed());
}

TEST_CASE("A huge budget changes nothing where a cap holds the total power") {
  const double crb = optimum(capped(1).with_budget(50)).crb;
  for (const double budget : {1e4, 1e15, 1e100}) {
    const Scene scene = capped(1).with_budget(budget);
    const Design design = scene.solve();
    INFO("budget ", budget, ": ", design.summary());
    REQUIRE(design.status == Status::optimal);
    CHECK(design.crb == same_optimum(crb));
    CHECK(crbeam::verify(scene.link, scene.radar, scene.target, design, scene.options).passed());
  }
  const Design starved = capped(1e-6).with_budget(1e100).solve();
  CHECK(starved.status == Status::infeasible);
  CHECK(std::isinf(starved.min_power));
  CHECK(starved.reason.find("all round") != std::string::npos);
}

TEST_CASE("A huge budget changes nothing where each carrier has its own") {
  Scene scene = base();
  scene.radar.frequency = 1e9;
  crbeam::Wideband<double> band;
  band.carriers = {scene.link, rayleigh_scene(2, 4, 6, 10, 2).link};
  band.frequencies = {1e9, 1.01e9};
  band.power_budget = 3;
  const double crb = crbeam::minimize_crb(band, scene.radar, scene.point(), scene.options).crb;
  band.power_budget = 1e100;
  const Design design = crbeam::minimize_crb(band, scene.radar, scene.point(), scene.options);
  REQUIRE(design.status == Status::optimal);
  CHECK(design.crb == same_optimum(crb));
  CHECK(crbeam::verify(band, scene.radar, scene.point(), design, scene.options).passed());
  CHECK(design.carriers[0].summary().find("nan") == std::string::npos);
}

TEST_CASE("A feasible problem is never refuted for the size of its budget") {
  Scene scene = base().with_budget(1e100);
  scene.link.limits = {{"near the users", scene.link.channel, std::nullopt, 1}};
  CHECK(scene.solve().status != Status::infeasible);
}

TEST_CASE("A CRB that the caps rule out at any power is reported with the closest one") {
  const Scene scene = capped(1);
  const double crb = optimum(scene.with_budget(50)).crb;
  const auto answer = crbeam::minimize_power(scene.link, scene.radar, scene.target, crb / 2, scene.options);
  CHECK(answer.status == Status::infeasible);
  CHECK(answer.closest_crb == same_optimum(crb));
}

TEST_CASE("A floor that nothing reaches is infeasible, also with no user and an extended target") {
  Scene scene = base().extended();
  scene.link.channel.resize(0, 4);
  scene.link.limits = {{"deaf", Dense::Zero(1, 4), 1, std::nullopt}};
  CHECK(scene.solve().status == Status::infeasible);
}

TEST_CASE("A singular prior that was rounded to float has one meaning throughout") {
  for (std::uint64_t seed = 1; seed <= 8; ++seed) {
    const Scene scene = base();
    crbeam::ResponseModel<double> model = crbeam::response_model(scene.radar, scene.point());
    const Dense axis = rayleigh_scene(1, 3, 2, 0, seed).link.channel;
    model.prior_information.resize(3, 3);
    for (Index i = 0; i < 9; ++i)
      model.prior_information(i) = static_cast<float>(1e8 * axis(i % 3).real() * axis(i / 3).real());
    const Design design = scene.aimed_at(model).solve();
    INFO("seed ", seed, ": ", design.summary());
    CHECK(design.status == Status::optimal);
    CHECK(crbeam::verify(scene.link, scene.radar, model, design, scene.options).passed());
  }
}

TEST_CASE("Theorem 1's optimum has its own gradient, where probing would do better") {
  Scene scene = rayleigh_scene(1, 8, 2, 35);
  scene.options.tolerance = 1e-10;
  const Design design = optimum(scene);
  REQUIRE(design.probing_would_help());
  const Dense direction = other_channel(1, 8);
  const Dense gradient = crbeam::channel_gradient(scene.link, design);
  const double step = 1e-5;
  Scene above = scene;
  Scene below = scene;
  double slope = 0;
  for (Index i = 0; i < direction.size(); ++i) {
    slope += (std::conj(gradient(i)) * direction(i)).real();
    above.link.channel(i) += step * direction(i);
    below.link.channel(i) -= step * direction(i);
  }
  CHECK(slope == near((above.solve().crb - below.solve().crb) / (2 * step), 1e-5));
}

TEST_CASE("A gradient is refused where the multipliers belong to other beams") {
  Scene scene = rayleigh_scene(1, 8, 8, 10);
  scene.target = Points{{0.3, 1}, {-0.4, 1}, {0.9, 1}};
  Design design = scene.probing().solve();
  design.dual.channel_errors = {other_channel(2, 3)};
  check_rejected("channel_errors[0] has 2 rows", [&] { crbeam::channel_gradient(scene.link, design); });
  design.status = Status::feasible;
  design.crb_with_probing = design.crb / 2;
  check_rejected("allow_probing", [&] { crbeam::channel_gradient(scene.link, design); });
}

TEST_CASE("verify does not take two close targets for unidentifiable") {
  Scene scene = base();
  scene.target = Points{{0.2, 1}, {0.21, 1}};
  Design design = optimum(scene);
  design.status = Status::unidentifiable;
  design.crb = HUGE_VAL;
  CHECK_FALSE(crbeam::verify(scene.link, scene.radar, scene.target, design, scene.options).passed());
}

TEST_CASE("A least power of zero has no gap") { CHECK(crbeam::minimize_power(base().with_sinr(0).link).gap() == 0); }

}  // namespace extremes_test
