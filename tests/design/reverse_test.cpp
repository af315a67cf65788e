// The reverse questions and the trade-off curve.
#include "support/scene.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

namespace reverse_test {

using namespace crbeam;
using namespace support;

Threshold<double> least_power(const Scene& scene, double max_crb) {
  return minimize_power(scene.link, scene.radar, scene.target, max_crb, scene.options);
}

Threshold<double> best_sinr(const Scene& scene, double max_crb) {
  return maximize_sinr(scene.link, scene.radar, scene.target, max_crb, scene.options);
}

std::vector<Scene> binding_scenes() {
  const Scene scene = rayleigh_scene(3, 6, 8, 24);
  return {scene, scene.extended(), scene.probing().with_antenna_limit(0.2).with_floor(1),
          scene.probing().aimed_at(Points{scene.point(), {-0.5, 0.2}})};
}

TEST_CASE("The least power for an optimal CRB is the budget that gave it") {
  for (const Scene& scene : binding_scenes()) {
    const double crb = optimum(scene).crb;
    const Threshold<double> answer = least_power(scene.with_budget(NAN), crb);
    REQUIRE(answer.status == Status::optimal);
    CHECK(answer.value == near(1, 1e-6));
    CHECK(answer.bound < answer.value);
    CHECK(answer.bound == near(answer.value, 1.1e-7));
    CHECK(answer.design.crb <= crb);
    CHECK(fault_of(scene.with_budget(answer.value), answer.design) == "");
  }
}

TEST_CASE("The best SINR for an optimal CRB is the target that gave it") {
  for (const Scene& scene : binding_scenes()) {
    const double crb = optimum(scene).crb;
    const Threshold<double> answer = best_sinr(scene.with_sinr({}), crb);
    REQUIRE(answer.status == Status::optimal);
    CHECK(answer.value == near(from_db(24), 1e-5));
    CHECK(answer.bound > answer.value);
    CHECK(answer.design.crb <= crb);
    CHECK(fault_of(scene.with_sinr(answer.value), answer.design) == "");
  }
}

TEST_CASE("Without a limit on the CRB, one user's answers are those of a matched beam") {
  const Scene scene = rayleigh_scene(1, 6, 8, 20);
  const double gain = energy(scene.user(0)) / 1e-3;
  CHECK(best_sinr(scene, INFINITY).value == near(gain, 2e-7));
  CHECK(least_power(scene, INFINITY).value == near(100 / gain, 2e-7));
}

TEST_CASE("A radar's least power is inverse to the CRB, over any number of decades") {
  const Scene scene = rayleigh_scene(0, 6, 8, 0);
  const double crb = optimum(scene).crb;
  for (const double power : {1e-20, 7.0, 1e20}) CHECK(least_power(scene, crb / power).value == near(power, 3e-7));
}

TEST_CASE("A CRB out of reach is infeasible") {
  const Scene scene = rayleigh_scene(3, 6, 8, 20);
  const double radar_only = optimum(scene.with_sinr(0)).crb;
  for (const Threshold<double>& answer :
       {best_sinr(scene, 0.99 * radar_only), least_power(scene.with_antenna_limit(1.0 / 6), radar_only),
        least_power(rayleigh_scene(6, 4, 6, 10), 1)}) {
    INFO(answer.design.summary());
    CHECK(answer.status == Status::infeasible);
    CHECK(std::isnan(answer.value));
    CHECK_FALSE(answer.design.has_beams());
    CHECK(answer.design.status == Status::infeasible);
    CHECK_FALSE(answer.reason.empty());
  }
  const Threshold<double> answer = best_sinr(scene, 0.99 * radar_only);
  CHECK(answer.closest_crb == same_optimum(radar_only));
  CHECK(answer.reason.find("stays above max_crb") != std::string::npos);
}

TEST_CASE("At endfire the reverse questions say that there is no information, whatever the limit") {
  const Scene scene = rayleigh_scene(3, 6, 8, 20).aimed_at(Point{from_degrees(90), 1});
  for (const Threshold<double>& answer : {least_power(scene, 1), best_sinr(scene, 1), best_sinr(scene, INFINITY)}) {
    CHECK(answer.status == Status::unidentifiable);
    CHECK(answer.reason.find("endfire") != std::string::npos);
    CHECK(answer.design.has_beams() == std::isfinite(answer.value));
  }
}

TEST_CASE("The trade-off curve is the separate solves, in fewer steps, up to the best SINR") {
  const Scene point = rayleigh_scene(3, 6, 8, 0);
  for (const Scene& scene : {point, point.extended()}) {
    std::vector<double> sinrs = sinr_grid(scene.link, scene.radar, scene.target, 21, 10);
    REQUIRE(sinrs.size() == 21);
    CHECK(sinrs[20] == near(10 * sinrs[0], 1e-12));
    CHECK(sinrs[20] == near(from_db(0.5) * sinrs[19], 1e-12));
    sinrs.push_back(1.002 * sinrs.back());

    const auto curve = tradeoff_curve(scene.link, scene.radar, scene.target, sinrs);
    REQUIRE(curve.size() == 22);
    CHECK(curve.back().design.status == Status::infeasible);
    int steps_saved = 0;
    for (std::size_t i = 0; i < 21; ++i) {
      const Design<double> alone = optimum(scene.with_sinr(sinrs[i]));
      CHECK(curve[i].sinr == sinrs[i]);
      CHECK(curve[i].design.status == Status::optimal);
      CHECK(curve[i].design.crb == same_optimum(alone.crb));
      steps_saved += alone.iterations - curve[i].design.iterations;
    }
    CHECK(steps_saved > 0);
  }
}

TEST_CASE("The reverse questions refuse bad input") {
  const Scene scene = rayleigh_scene(3, 6, 8, 20);
  check_rejected("max_crb is 0", [&] { least_power(scene, 0); });
  check_rejected("max_crb is nan", [&] { best_sinr(scene, NAN); });
  check_rejected("link.min_sinr is not set", [&] { least_power(scene.with_sinr({}), 1); });
  check_rejected("link.power_budget is not set", [&] { best_sinr(scene.with_budget(NAN), 1); });
  check_rejected("link.channel has no row", [] { best_sinr(rayleigh_scene(0, 6, 8, 0), 1); });
  check_rejected("sinrs[1] is -3",
                 [&] { tradeoff_curve(scene.link, scene.radar, scene.target, Eigen::Vector2d(1, -3)); });
  check_rejected("points is 1", [&] { sinr_grid(scene.link, scene.radar, scene.target, 1); });
  check_rejected("span_db is 0", [&] { sinr_grid(scene.link, scene.radar, scene.target, 5, 0); });
}

}  // namespace reverse_test
