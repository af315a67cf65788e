// The reusable solver: warm starts, limits and threads.
#include "support/scene.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <cstddef>
#include <thread>
#include <vector>

namespace solver_test {

using namespace crbeam;
using namespace support;

const Design<double>& solve_with(Solver<double>& solver, const Scene& scene) {
  return solver.solve(scene.link, scene.radar, scene.target, scene.options);
}

/// Each differs from the first in size, target, options or outcome.
std::vector<Scene> assorted_scenes() {
  const Scene base = rayleigh_scene(3, 6, 8, 22);
  Scene hurried = base;
  hurried.options.max_iterations = 1;
  return {base,
          base.extended(),
          rayleigh_scene(3, 6, 8, 5, 2),
          rayleigh_scene(3, 6, 8, 24, 2).extended(),
          rayleigh_scene(4, 6, 8, 15),
          rayleigh_scene(4, 4, 8, 10).extended(),
          rayleigh_scene(3, 9, 4, 22).probing(),
          rayleigh_scene(1, 6, 8, 35),
          rayleigh_scene(1, 6, 8, 35).probing(),
          rayleigh_scene(0, 6, 8, 0),
          base.with_sinr({100.0, 0.0, 100.0}),
          base.with_sinr(0.01),
          base.with_sinr(1e5),
          base.with_sinr(1e5).extended(),
          base.with_budget(1e6),
          base.with_floor(3),
          base.with_floor(30),
          base.extended().with_antenna_limit(1.0 / 6),
          base.by(Method::full_sdp),
          base.aimed_at(Point{from_degrees(90), 1}),
          base.probing().aimed_at(Points{base.point(), {-0.5, 0.2}}),
          hurried};
}

bool agree(double a, double b, double tolerance) {
  return a == b || (std::isnan(a) && std::isnan(b)) || a == near(b, tolerance);
}

void check_same_outcome(const Design<double>& warm, const Design<double>& cold) {
  CHECK(warm.status == cold.status);
  CHECK(warm.reason == cold.reason);
  CHECK(agree(warm.crb, cold.crb, 1.01e-7));
  CHECK(agree(warm.crb_with_probing, cold.crb_with_probing, 1.01e-7));
  CHECK(agree(warm.min_power, cold.min_power, 1e-6));
  CHECK(std::isnan(warm.target_gain) == std::isnan(cold.target_gain));
  CHECK(warm.target_in_null == cold.target_in_null);
  CHECK(warm.sinr.size() == cold.sinr.size());
  CHECK(warm.dual.target_gain.size() == cold.dual.target_gain.size());
}

TEST_CASE("A solver's answer does not depend on what it solved before") {
  const std::vector<Scene> scenes = assorted_scenes();
  Solver<double> solver;
  for (std::size_t second = 0; second + 1 < scenes.size(); ++second) {
    const Design<double> cold = scenes[second].solve();
    // After the two that leave a warm start behind, and after some others.
    for (const std::size_t first : {std::size_t{0}, std::size_t{1}, second, second + 1, scenes.size() - 1 - second}) {
      INFO("scene ", second, " after scene ", first);
      solve_with(solver, scenes[first]);
      const Design<double>& warm = solve_with(solver, scenes[second]);
      check_same_outcome(warm, cold);
      if (warm.status != Status::unidentifiable) CHECK(fault_of(scenes[second], warm) == "");
    }
  }
}

TEST_CASE("A throw leaves the last design as it was, and the solver fit for use") {
  const Scene point = rayleigh_scene(3, 6, 8, 22);
  // One fails validation, the others only once the workspace has changed.
  const Scene larger = rayleigh_scene(5, 9, 8, 10);
  for (const Scene& bad :
       {point.with_budget(-1), larger.aimed_at(Point{0.3, 1, 0.2}), larger.by(Method::closed_form)}) {
    for (const Scene& scene : {point, point.extended()}) {
      Solver<double> solver;
      const Design<double>& design = solve_with(solver, scene);
      const Design<double> before = design;
      CHECK_THROWS_AS(solve_with(solver, bad), InvalidInput);
      CHECK(design.crb == before.crb);
      CHECK(mismatch(design.beams(), before.beams()) == 0);
      check_same_outcome(solve_with(solver, scene), before);
    }
  }
}

TEST_CASE("After a change of one per cent a warm start takes fewer steps, and reset forgets it") {
  for (const Scene& start : {rayleigh_scene(4, 16, 20, 15), rayleigh_scene(12, 16, 20, 15),
                             rayleigh_scene(4, 16, 20, 30).extended(), rayleigh_scene(12, 16, 20, 15).extended()}) {
    Scene scene = start;
    INFO(scene.link.channel.rows(), " users, kind of target ", scene.target.index());
    Random random(6);
    Solver<double> solver;
    solve_with(solver, scene);
    for (int frame = 0; frame < 5; ++frame) {
      scene.link.channel = plus(scene.link.channel, 0.01, random.complex_normal(scene.link.channel.rows(), 16));
      if (auto* point = std::get_if<Point>(&scene.target)) point->angle *= 1.01;
      const Design<double> cold = optimum(scene);
      const Design<double>& warm = solve_with(solver, scene);
      check_same_outcome(warm, cold);
      CHECK(warm.iterations < cold.iterations);
    }
    solver.reset();
    CHECK(solve_with(solver, scene).iterations == scene.solve().iterations);
    solver.reset();
    CHECK(mismatch(solve_with(solver, scene).beams(), scene.solve().beams()) == 0);
  }
}

/// Stopped early, a design still has beams that meet every constraint, and the optimum lies within its gap.
void check_honest(const Scene& scene, const Design<double>& design, double best) {
  INFO(design.summary());
  REQUIRE(design.has_beams());
  CHECK(fault_of(scene, design) == "");
  CHECK(design.iterations <= scene.options.max_iterations);
  CHECK(design.crb_lower_bound > 0);
  CHECK(design.crb_lower_bound <= best);
  CHECK(design.crb >= best * (1 - 1e-7));
  CHECK(std::isfinite(design.crb));
  CHECK(design.status == (design.gap() <= 1e-7 ? Status::optimal : Status::feasible));
  if (design.status == Status::feasible) CHECK(design.reason.find("limit") != std::string::npos);
}

TEST_CASE("An iteration or time limit returns beams that meet every SINR, with an honest gap") {
  const Scene point = rayleigh_scene(3, 6, 8, 24);
  for (Scene scene : {point, point.extended(), point.by(Method::reduced_sdp), rayleigh_scene(3, 8, 4, 20),
                      point.aimed_at(Points{point.point(), {-0.5, 0.2}})}) {
    const double best = optimum(scene).crb;
    for (const int limit : {0, 1, 2, 3, 5, 8}) {
      CAPTURE(limit);
      scene.options.max_iterations = limit;
      check_honest(scene, scene.solve(), best);
    }
    scene.options.time_limit = 0;
    const Design<double> design = scene.solve();
    check_honest(scene, design, best);
    CHECK(design.iterations == 0);
    CHECK(design.status == Status::feasible);
  }
}

TEST_CASE("An iterate of full rank that a limit cut short still gives honest streams") {
  Scene scene = rayleigh_scene(2, 12, 16, 10).with_antenna_limit(1.0 / 12);
  const double best = optimum(scene.probing()).crb;
  scene.options.max_iterations = 5;
  check_honest(scene, scene.solve(), best);
}

TEST_CASE("A limit that comes before any beams says so") {
  Scene scene = rayleigh_scene(3, 6, 8, 24);
  const double least = scene.with_antenna_limit(1e-3).solve().min_power;
  scene = scene.with_antenna_limit(1.01e-3 * least);
  REQUIRE(scene.solve().has_beams());
  scene.options.max_iterations = 0;
  const Design<double> design = solve_as(Status::limit_reached, scene);
  CHECK_FALSE(design.has_beams());
  CHECK(std::isnan(design.crb));
}

TEST_CASE("A warm start that is cut short is honest too") {
  const Scene point = rayleigh_scene(3, 6, 8, 24);
  for (const Scene& scene : {point, point.extended()}) {
    for (const int limit : {0, 1, 2}) {
      CAPTURE(limit);
      Solver<double> solver;
      solve_with(solver, scene);
      Scene moved = scene;
      moved.link.channel = plus(scene.link.channel, 0.05, Random(8).complex_normal(3, 6));
      const double best = optimum(moved).crb;
      moved.options.max_iterations = limit;
      check_honest(moved, solve_with(solver, moved), best);
    }
  }
}

TEST_CASE("Solves of a few steps each add up to the optimum") {
  const Scene point = rayleigh_scene(4, 16, 20, 30);
  for (Scene scene : {point, point.extended()}) {
    const double best = optimum(scene).crb;
    scene.options.max_iterations = 2;
    Solver<double> solver;
    for (int frame = 0; frame < 15; ++frame) check_honest(scene, solve_with(solver, scene), best);
    CHECK(solve_with(solver, scene).status == Status::optimal);
  }
}

TEST_CASE("Solves on several threads give the results of one thread, bit for bit") {
  const std::vector<Scene> scenes = assorted_scenes();
  std::vector<std::vector<Design<double>>> results(3);
  const auto solve_all = [&scenes](std::vector<Design<double>>& designs) {
    Solver<double> solver;
    for (const Scene& scene : scenes) designs.push_back(solve_with(solver, scene));
  };
  std::vector<std::thread> threads;
  threads.reserve(results.size());
  for (auto& designs : results) threads.emplace_back([&solve_all, own = &designs] { solve_all(*own); });
  for (std::thread& thread : threads) thread.join();

  std::vector<Design<double>> expected;
  solve_all(expected);
  for (const auto& designs : results) {
    for (std::size_t i = 0; i < scenes.size(); ++i) {
      CHECK(designs[i].summary() == expected[i].summary());
      CHECK(mismatch(designs[i].beams(), expected[i].beams()) == 0);
    }
  }
}

}  // namespace solver_test
