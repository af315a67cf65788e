// Scenarios at the edge of the problem: each has a right answer or a clear reason.
#include "design/paper_formulas.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <string>
#include <vector>

namespace degenerate_test {

using namespace crbeam;
using namespace paper;

bool mentions(const std::string& text, const char* words) { return text.find(words) != std::string::npos; }

void set_row(Scene& scene, Index user, const Dense& row) {
  for (Index j = 0; j < row.size(); ++j) scene.link.channel(user, j) = row(j);
}

/// With K streams, with probing and for an extended target.
std::vector<Scene> all_kinds(const Scene& scene) { return {scene, scene.probing(), scene.extended()}; }

void check_all_kinds_optimal(const Scene& scene) {
  for (const Scene& kind : all_kinds(scene)) optimum(kind);
}

/// All the power on the target.
double radar_only_crb(const Scene& scene) {
  const Echo echo(scene);
  return angle_unit(scene) / (energy(echo.b_dot) * energy(echo.a) * scene.link.power_budget);
}

double isotropic_crb(const Scene& scene) {
  const auto tx = static_cast<double>(scene.radar.tx.size());
  return noise_per_frame(scene) * static_cast<double>(scene.radar.rx.size()) * tx * tx / scene.link.power_budget;
}

TEST_CASE("A radar without users points at a point target and lights an extended one evenly") {
  Scene scene = rayleigh_scene(0, 6, 8, 0);
  scene.link.min_sinr = scene.link.noise_power = {};
  const Design<double> design = optimum(scene);
  CHECK(design.crb == same_optimum(radar_only_crb(scene)));
  CHECK(design.probing_beams.cols() == 1);
  CHECK(mismatch(optimum(scene.extended()).covariance(), eye(6, 1.0 / 6)) < 1e-9);
  CHECK(optimum(scene.with_antenna_limit(1.0 / 6)).crb == same_optimum(design.crb));
  optimum(scene.aimed_at(Points{{0.3, 1}, {-0.5, 1}}));
  optimum(rayleigh_scene(0, 8, 3, 0));
}

TEST_CASE("One transmit antenna sends all its power") {
  for (const Scene& scene : {rayleigh_scene(0, 1, 4, 0), rayleigh_scene(1, 1, 4, 10), rayleigh_scene(3, 1, 4, -5)}) {
    CHECK(optimum(scene).crb == same_optimum(radar_only_crb(scene)));
    CHECK(optimum(scene.extended()).crb == same_optimum(isotropic_crb(scene)));
  }
}

TEST_CASE("One receive antenna finds the angle from two streams, but not from one") {
  check_all_kinds_optimal(rayleigh_scene(3, 6, 1, 15));
  const Scene single = rayleigh_scene(1, 6, 1, 15);
  const Design<double> design = solve_as(Status::unidentifiable, single);
  CHECK(std::isinf(design.crb));
  CHECK(design.crb_with_probing == same_optimum(optimum(single.probing()).crb));
  solve_as(Status::unidentifiable, rayleigh_scene(1, 1, 1, 0).probing());
}

TEST_CASE("At endfire the design says that the echo holds no angle, and still serves the users") {
  for (const Index users : {0, 1, 3}) {
    for (const double degrees : {90.0, -90.0}) {
      Scene scene = rayleigh_scene(users, 6, 8, 15);
      scene.point().angle = from_degrees(degrees);
      const Design<double> design = scene.solve();
      CHECK(design.status == Status::unidentifiable);
      CHECK(std::isinf(design.crb));
      CHECK(mentions(design.reason, "endfire"));
      REQUIRE(design.has_beams());
      for (Index k = 0; k < users; ++k) CHECK(sinr(scene.link, design.user_beams)(k) >= from_db(15) * (1 - 1e-9));
      scene.point().angle = from_degrees(0.999 * degrees);
      optimum(scene);
    }
  }
}

TEST_CASE("A user who asks for nothing costs nothing, even on a zero channel row") {
  Scene scene = rayleigh_scene(3, 6, 8, 0).with_sinr({300.0, 300.0, 0.0});
  for (const bool is_reached : {true, false}) {
    if (!is_reached) set_row(scene, 2, scaled(0, scene.user(0)));
    const Scene without = rayleigh_scene(2, 6, 8, 0).with_sinr(300);
    CHECK(optimum(scene).crb == same_optimum(optimum(without).crb));
    CHECK(optimum(scene).sinr_cost(2) == 0);
    CHECK(optimum(scene.extended()).crb == same_optimum(optimum(without.extended()).crb));
  }
  CHECK(optimum(scene.with_sinr(0)).crb == same_optimum(radar_only_crb(scene)));
  CHECK(optimum(scene.with_sinr(0).extended()).crb == same_optimum(isotropic_crb(scene)));
}

TEST_CASE("A zero channel row that asks for an SINR is infeasible at any power, and is named") {
  Scene scene = rayleigh_scene(3, 6, 8, 10);
  set_row(scene, 1, scaled(0, scene.user(0)));
  for (const Scene& kind : {scene, scene.extended(), scene.with_antenna_limit(0.2)}) {
    const Design<double> design = solve_as(Status::infeasible, kind);
    CHECK(std::isinf(design.min_power));
    CHECK(mentions(design.reason, "row 1"));
  }
}

TEST_CASE("Twin users can share their channel only below 0 dB") {
  Scene scene = rayleigh_scene(3, 6, 8, 0);
  set_row(scene, 1, scaled({0, 2}, dagger(scene.user(0))));
  check_all_kinds_optimal(scene.with_sinr({0.9, 0.9, 100.0}));
  check_all_kinds_optimal(scene.with_sinr({50.0, 0.01, 100.0}));
  for (const double sinr : {1.0, 1.1}) {
    CAPTURE(sinr);
    CHECK(solve_as(Status::infeasible, scene.with_sinr(sinr)).min_power > 1e6);
  }
  CHECK(std::isinf(scene.with_sinr(1.1).solve().min_power));
}

TEST_CASE("As many users as antennas, or more, are served up to the interference limit") {
  check_all_kinds_optimal(rayleigh_scene(4, 4, 6, 12));
  // K users in general position can have any SINR below Nt / (K - Nt).
  const Scene crowded = rayleigh_scene(6, 4, 6, 0).with_budget(1e3);
  check_all_kinds_optimal(crowded.with_sinr(1.99));
  CHECK(std::isinf(solve_as(Status::infeasible, crowded.with_sinr(2.01)).min_power));
}

TEST_CASE("A receive array no larger than the transmit array is solved") {
  for (const Index rx : {8, 7, 2}) {
    for (const double sinr_db : {-10.0, 10.0, 22.0}) {
      INFO(rx, " receive antennas, ", sinr_db, " dB");
      check_all_kinds_optimal(rayleigh_scene(2, 8, rx, sinr_db));
      check_all_kinds_optimal(rayleigh_scene(4, 8, rx, sinr_db));
    }
  }
}

TEST_CASE("Slack SINR targets leave the radar's own optimum") {
  const Scene scene = rayleigh_scene(3, 8, 10, -15);
  CHECK(optimum(scene).crb == same_optimum(radar_only_crb(scene)));
  const Design<double> design = optimum(scene.extended());
  CHECK(design.crb == same_optimum(isotropic_crb(scene)));
  for (Index k = 0; k < 3; ++k) CHECK(design.sinr_cost(k) < 1e-6);
}

TEST_CASE("A user in the target's direction is served") {
  Scene alone = rayleigh_scene(1, 8, 10, 38);
  set_row(alone, 0, dagger(alone.towards_target()));
  CHECK(optimum(alone).crb == same_optimum(radar_only_crb(alone)));
  for (const double sinr_db : {0.0, 20.0}) {
    Scene scene = rayleigh_scene(3, 8, 10, sinr_db);
    set_row(scene, 0, dagger(scene.towards_target()));
    check_all_kinds_optimal(scene);
  }
}

TEST_CASE("Users exactly in the nulls of the target's beam reach the bound with their own streams") {
  for (const Index receivers : {4, 8, 12}) {
    for (const double sinr_db : {-5.0, 10.0, 25.0, 35.0}) {
      CAPTURE(receivers);
      CAPTURE(sinr_db);
      Scene scene = rayleigh_scene(2, 8, receivers, sinr_db);
      scene.point().angle = 0;
      set_row(scene, 0, dagger(dense(steering(scene.radar.tx, std::asin(0.25)))));
      set_row(scene, 1, dagger(dense(steering(scene.radar.tx, std::asin(0.5)))));
      CHECK(optimum(scene).crb == same_optimum(optimum(scene.probing()).crb));
      // These two beams miss the target but for rounding, which is no echo.
      CHECK(std::isinf(angle_crb(scene.radar, scene.point(), dagger(scene.link.channel))));
    }
  }
}

TEST_CASE("An infeasible design holds the least power and no figures") {
  Scene scene = rayleigh_scene(2, 2, 4, 0).with_sinr({2000.0, 8000.0});
  scene.link.channel = eye(2, 2);
  for (const Scene& kind : all_kinds(scene)) {
    const Design<double> design = solve_as(Status::infeasible, kind);
    CHECK(design.min_power == near(1e-3 * (2000 + 8000) / 4, 1e-9));
    CHECK(std::isnan(design.crb));
    CHECK(design.beams().size() == 0);
    CHECK(mentions(design.summary(), "power needed 2.5"));
  }
  // The second antenna needs 2 W, which is 2.5 times its limit.
  CHECK(solve_as(Status::infeasible, scene.with_budget(3).with_antenna_limit(0.8)).min_power == near(7.5, 1e-5));
  // No beams give more than Nt times the budget.
  CHECK(solve_as(Status::infeasible, rayleigh_scene(0, 4, 6, 0).with_floor(6)).min_power == near(1.5, 1e-5));
}

TEST_CASE("The budget may come as close to the least power as it likes") {
  for (const Index users : {1, 3, 6}) {
    CAPTURE(users);
    const Scene scene = rayleigh_scene(users, 6, 8, 20);
    const double least = solve_as(Status::infeasible, scene.with_budget(1e-6)).min_power;
    check_all_kinds_optimal(scene.with_budget(1.001 * least));
    for (const Scene& kind : all_kinds(scene)) {
      CHECK(solve_as(Status::infeasible, kind.with_budget(0.999 * least)).min_power == near(least, 1e-9));
      const Design<double> design = kind.with_budget(least).solve();
      INFO(design.summary());
      CHECK(design.has_beams());
      CHECK(fault_of(kind.with_budget(least), design) == "");
    }
  }
}

TEST_CASE("With side constraints too, the reported least power is enough") {
  const Scene base = rayleigh_scene(3, 6, 8, 30).probing().with_budget(0.1);
  for (const Scene& scene : {base.with_floor(5), base.with_antenna_limit(0.1 / 6)}) {
    const double least = solve_as(Status::infeasible, scene).min_power;
    Scene raised = scene.with_budget(least);
    if (scene.link.antenna_power_limit.is_set()) raised.link.antenna_power_limit = least / 6;
    const Design<double> design = raised.solve();
    INFO(design.summary());
    CHECK(design.has_beams());
    CHECK(fault_of(raised, design) == "");
  }
}

TEST_CASE("The summary words every flag") {
  Scene scene = rayleigh_scene(3, 12, 4, 10);
  scene.radar.frame_length = 2;
  const std::string summary = optimum(scene).summary();
  CHECK(mentions(summary, "optimal"));
  CHECK(mentions(summary, "lies in a null"));
  CHECK(detail::concat(Status::feasible, Method::full_sdp, sdp::Status::time_limit) == "feasiblefull_sdptime_limit");
  CHECK(mentions(summary, "frame is too short"));
  CHECK(mentions(rayleigh_scene(1, 6, 1, 15).solve().summary(), "probing beams would lower the CRB"));
}

}  // namespace degenerate_test
