// Limits on received power, priors, the classical problem and the channel's gradient.
#include "support/scene.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <string>
#include <vector>

namespace limits_test {

using namespace support;
using crbeam::Method;
using crbeam::Status;
using Design = crbeam::Design<double>;
using Limit = crbeam::PowerLimit<double>;

Scene base() { return rayleigh_scene(2, 6, 8, 15).probing(); }
Dense other_channel(Index rows, std::uint64_t seed = 9) { return rayleigh_scene(rows, 6, 8, 0, seed).link.channel; }

Scene with(Scene scene, const Limit& limit) {
  scene.link.limits.push_back(limit);
  return scene;
}

Limit cap(const Dense& channel, double max) { return {"cap", channel, std::nullopt, max}; }
Limit floor_of(const Dense& channel, double min) { return {"floor", channel, min, std::nullopt}; }

bool mentions(const Design& design, const std::string& words) { return design.reason.find(words) != std::string::npos; }

TEST_CASE("The dual engine and the SDP core agree under each kind of limit, for each kind of target") {
  Dense panel = Dense::Zero(2, 6);
  panel(0, 1) = panel(1, 4) = 1;
  const std::vector<Limit> limits{cap(other_channel(1), 1e-4),
                                  cap(other_channel(9), 4),
                                  cap(panel, 0.1),
                                  floor_of(other_channel(1), 3),
                                  {"both", other_channel(2), 3, 3.2}};
  const Scene point = base();
  const Scene pair = point.aimed_at(Points{point.point(), {-0.5, 0.1}});
  for (const Scene& free : {point, pair, point.extended()}) {
    for (std::size_t i = 0; i < limits.size(); ++i) {
      INFO("limit ", i, ", kind of target ", free.target.index());
      const Scene scene = with(free, limits[i]);
      const Design design = optimum(scene.by(Method::dual_newton));
      CHECK(design.crb == same_optimum(optimum(scene.by(Method::reduced_sdp)).crb));
      CHECK(design.crb > 1.001 * optimum(free).crb);
    }
  }
}

TEST_CASE("A limit's multiplier is the CRB's slope by its level") {
  const double change = 1e-3;
  for (const bool is_cap : {true, false}) {
    const auto solve = [&](double level) {
      Scene scene = with(base(), is_cap ? cap(other_channel(1), level) : floor_of(other_channel(1), level));
      scene.options.tolerance = 1e-9;
      return optimum(scene);
    };
    const double level = is_cap ? 0.01 : 3;
    const Design design = solve(level);
    const double slope = (solve(level * (1 + change)).crb - solve(level * (1 - change)).crb) / (2 * change * level);
    CHECK(design.dual.limit_min(0) - design.dual.limit_max(0) == near(slope, 1e-3));
  }
}

TEST_CASE("A cap 120 dB down holds in any units") {
  Scene scene = with(base(), cap(other_channel(1), 1e-12));
  const double crb = optimum(scene).crb;
  scene.link.limits[0] = cap(scaled(1e-9, other_channel(1)), 1e-30);
  CHECK(optimum(scene).crb == same_optimum(crb));
}

TEST_CASE("Limits that conflict are refuted by name, and the others are left out") {
  const Scene scene = with(base(), {"bystander", other_channel(1, 4), std::nullopt, 100});
  Design design =
      solve_as(Status::infeasible, with(with(scene, cap(other_channel(1), 1)), floor_of(other_channel(1), 2)));
  CHECK(std::isinf(design.min_power));
  CHECK(mentions(design, "link.limits[1].max ('cap'), link.limits[2].min ('floor')"));
  CHECK_FALSE(mentions(design, "bystander"));
  CHECK_FALSE(mentions(design, "user"));

  design = solve_as(Status::infeasible, with(scene, cap(dagger(scene.user(1)), 1e-3)));
  CHECK(std::isinf(design.min_power));
  CHECK(mentions(design, "the SINR of user 1 (counted from 0) with link.limits[1].max ('cap')"));

  const Scene hungry = with(scene, floor_of(other_channel(1), 50));
  design = solve_as(Status::infeasible, hungry);
  CHECK(mentions(design, "link.power_budget"));
  CHECK(hungry.with_budget(1.001 * design.min_power).solve().has_beams());
  CHECK(hungry.with_budget(0.999 * design.min_power).solve().status == Status::infeasible);
}

TEST_CASE("A prior lowers the CRB, and tells apart what the echo cannot") {
  const Scene scene = base();
  auto model = crbeam::response_model(scene.radar, scene.point());
  const double alone = optimum(scene.aimed_at(model)).crb;
  CHECK(alone == same_optimum(optimum(scene).crb));
  // On the angle alone it adds to the information, whatever the beams.
  model.prior_information = Eigen::MatrixXd::Zero(3, 3);
  model.prior_information(0, 0) = 3 / alone;
  CHECK(optimum(scene.aimed_at(model)).crb == same_optimum(alone / 4));

  auto twins = crbeam::response_model(scene.radar, Points{scene.point(), scene.point()});
  check_rejected("no beams can identify", [&] { (void)scene.aimed_at(twins).solve(); });
  twins.prior_information = Eigen::MatrixXd::Identity(6, 6) / alone;
  CHECK(optimum(scene.aimed_at(twins)).crb == same_optimum(optimum(scene.aimed_at(twins).by(Method::reduced_sdp)).crb));
}

TEST_CASE("A weight on the reflection adds its bound to the objective") {
  Scene scene = base();
  scene.point().reflection_weight = 50;
  const Design design = optimum(scene);
  CHECK(design.crb == near(crbeam::angle_crb(scene.radar, scene.point(), design.beams()) +
                               50 * crbeam::reflection_crb(scene.radar, scene.point(), design.beams()),
                           1e-9));
}

TEST_CASE("The classical problem has the power at which a design turns feasible") {
  for (const Scene& scene :
       {base(), with(base(), cap(other_channel(1), 1e-5)), with(base(), floor_of(other_channel(2), 1))}) {
    const Design design = crbeam::minimize_power(scene.link, scene.options);
    REQUIRE(design.status == Status::optimal);
    CHECK(fault_of_least_power(scene.link, design, scene.options) == "");
    CHECK(design.gap() <= 1e-7);
    CHECK(design.power == near(solve_as(Status::infeasible, scene.with_budget(design.power / 2)).min_power, 2e-6));
  }
  // One user alone gets the matched beam.
  crbeam::Downlink<double> link = rayleigh_scene(1, 6, 8, 20).link;
  link.power_budget = NAN;
  CHECK(crbeam::minimize_power(link).power == near(100 * 1e-3 / energy(link.channel), 1e-9));
  link.antenna_power_limit = 1e-9;
  CHECK(crbeam::minimize_power(link).status == Status::infeasible);
}

TEST_CASE("The channel's gradient agrees with differences of the optimum") {
  const Scene point = rayleigh_scene(3, 6, 8, 22).probing();
  const Dense direction = other_channel(3);
  const double step = 1e-4;
  for (Scene scene :
       {point, point.extended(), point.aimed_at(Points{point.point(), {-0.5, 0.1}}).with_antenna_limit(0.18),
        with(point, cap(other_channel(1, 4), 1e-3))}) {
    INFO("kind of target ", scene.target.index());
    scene.options.tolerance = 1e-9;
    const auto moved = [&](double by) {
      Scene other = scene;
      other.link.channel = plus(scene.link.channel, by, direction);
      return optimum(other).crb;
    };
    const Dense gradient = crbeam::channel_gradient(scene.link, optimum(scene));
    CHECK(inner(gradient, direction).real() == near((moved(step) - moved(-step)) / (2 * step), 2e-3));
  }
  check_rejected("design.status", [&] { crbeam::channel_gradient(point.link, point.with_budget(1e-9).solve()); });
  check_rejected("design.user_beams", [&] { crbeam::channel_gradient(base().link, point.solve()); });
}

TEST_CASE("Theorem 1 is no bound where more than one stream is allowed") {
  Scene scene = rayleigh_scene(1, 16, 20, 0).with_sinr(15840).aimed_at(Point{0, 1});
  scene.link.channel = dagger(dense(crbeam::steering(scene.radar.tx, std::asin(0.122))));
  Scene with_idle_user = scene.with_sinr({15840.0, 0.0});
  with_idle_user.link.channel = Dense::Ones(2, 16);
  for (Index i = 0; i < 16; ++i) with_idle_user.link.channel(0, i) = scene.link.channel(0, i);
  for (const Scene& wider : {scene.probing(), with_idle_user}) {
    CHECK(optimum(wider).crb == near(5.737e-10, 1e-4));
    CHECK(solve_as(Status::feasible, wider.by(Method::closed_form)).crb_lower_bound < 5.737e-10);
  }
  CHECK(optimum(scene.by(Method::closed_form)).crb == near(1.02e-8, 5e-3));
  // Where the theorem's beam is the optimum all the same, its dual point shows it.
  CHECK(optimum(rayleigh_scene(1, 16, 20, 40).probing().by(Method::closed_form)).method == Method::closed_form);
}

TEST_CASE("A braced list is several targets") {
  const Scene scene = base();
  const Point other{-0.5, 0.1};
  const double crb = optimum(scene.aimed_at(Points{scene.point(), other})).crb;
  CHECK(crbeam::minimize_crb(scene.link, scene.radar, {scene.point(), other}, scene.options).crb == crb);
  CHECK(crbeam::Solver<double>().solve(scene.link, scene.radar, {scene.point(), other}, scene.options).crb == crb);
}

}  // namespace limits_test
