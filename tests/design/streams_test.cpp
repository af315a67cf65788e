// K streams: the descent's model against differences, the bound where it is in reach, and the proof where it is not.
#include "support/scene.hpp"

#include <crbeam/methods/streams/stream_limit.hpp>

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

namespace streams_test {

using namespace crbeam;
using namespace support;

bool says(const Design<double>& design, const char* words) { return design.reason.find(words) != std::string::npos; }

Scene with_two_targets(const Scene& scene) { return scene.aimed_at(Points{scene.point(), {-0.4, {0.02, 0.05}}}); }

detail::Problem<double> problem_of(const Scene& scene) {
  const auto view = detail::Scene<double>::of(scene.link, scene.radar, scene.target);
  detail::LimitList<double> limits;
  limits.assign(view, scene.options.min_target_gain, scene.options.gain_directions);
  detail::Problem<double> problem;
  detail::Builder<double>().build(problem, view, limits, {scene.options.allow_probing});
  return problem;
}

detail::ReducedBeams<double> reduced(const Dense& columns) {
  detail::ReducedBeams<double> beams(1);
  detail::assign(beams[0].columns, columns);
  return beams;
}

/// Two users and two targets under antenna limits, a cap and a floor, expanded at arbitrary beams.
struct Expansion {
  detail::Problem<double> problem;
  Dense beams = scaled(0.2, Random(5).complex_normal(9, 2));
  detail::Evaluation<double> evaluation;
  detail::SensingForms<double> sensing;

  Expansion() {
    Scene scene = with_two_targets(rayleigh_scene(2, 9, 6, 3)).with_antenna_limit(0.2);
    scene.link.limits = {{"both", Random(2).complex_normal(1, 9), 2.0, 4.0}};
    problem = problem_of(scene);
    REQUIRE(sensing.touch(problem, reduced(beams), Vector<double>::Ones(1), evaluation));
  }

  detail::Buffer<double> values(const Dense& left, const Dense& right) {
    detail::Buffer<double> result;
    detail::BlockForms<double>().write_values(result, problem, problem.blocks[0], sensing, left, right);
    return result;
  }
};

TEST_CASE("The plane and the tilts give the objective's first and second differences") {
  Expansion at;
  const Dense move = Random(6).complex_normal(9, 2);
  const double step = 1e-5;
  const auto value = [&](double t) { return at.evaluation.value(at.problem, reduced(plus(at.beams, t, move))); };
  const detail::Buffer<double> rates = at.values(at.beams, move);
  const Index plane = rates.size() - at.sensing.size();
  const double tilts = 4 * detail::squared_norm(detail::tail(rates, at.sensing.size() - 1));
  CHECK((value(step) - value(-step)) / (2 * step) == near(2 * rates[plane], 1e-6));
  CHECK((value(step) + value(-step) - 2 * value(0)) / (2 * step * step) ==
        near(at.values(move, move)[plane] + tilts, 1e-4));
}

TEST_CASE("A block's Gram matrix and its move belong to the Lagrangian's curvature") {
  Expansion at;
  const detail::Block<double>& block = at.problem.blocks[0];
  // Prices at which every stream's curvature is positive, so that none of it is dropped.
  detail::ReducedDual<double> dual;
  at.evaluation.write_tangent(dual, at.problem, reduced(at.beams));
  const double price = 2 * detail::squared_norm(detail::Plane<double>().factor(at.problem, 0, dual));
  detail::fill(dual.blocks[0].sinr, price / 2);
  for (Index j = 0; j < dual.prices.size(); ++j) dual.prices(j) = price / static_cast<double>(1 + j);

  detail::BlockStep<double> step;
  detail::BlockStep<double>::Scratch scratch;
  detail::Buffer<double> gram;
  REQUIRE(step.curvature.compute(at.problem, 0, dual, 0, Dense(9, 0)));
  REQUIRE(step.curvature.axes.cols() < 9);
  step.write_gram(gram, at.problem, block, at.beams, dual.blocks[0].sinr, at.sensing, 0, scratch);
  Vector<double> weights(gram.cols());
  for (Index j = 0; j < weights.size(); ++j) weights(j) = std::cos(static_cast<double>(j * j));
  detail::Buffer<Number> buffer;
  step.write_move(buffer, block, at.beams, weights.data(), &weights(2), &weights(2 + dual.prices.size()), scratch);
  const Dense move = detail::copy_of(buffer);

  const detail::Buffer<double> rates = at.values(at.beams, move);
  for (Index j = 0; j < gram.cols(); ++j) CHECK(-rates[j] == near(detail::dot(detail::column(gram, j), weights), 1e-8));
  const detail::Buffer<double> squares = at.values(move, move);
  double curvature = detail::dot(dual.blocks[0].sinr, squares) + squares[2 + dual.prices.size()];
  for (Index j = 0; j < dual.prices.size(); ++j) curvature += dual.prices(j) * squares[2 + j];
  CHECK(curvature == near(-detail::dot(weights, rates), 1e-10));
}

/// Whether the proof is found for a scene's relaxation, and how many beams that has.
std::pair<bool, Index> proof_for(const Scene& scene) {
  detail::Problem<double> problem = problem_of(scene.probing());
  detail::LeastPower<double> least_power;
  least_power.solve(problem);
  detail::Incumbent<double> incumbent;
  incumbent.reset(problem, 1e-8);
  detail::Allowance allowance = detail::Allowance::unlimited();
  detail::ConicMethod<double>(problem, detail::ConicRole::only_method, least_power, allowance, incumbent)
      .find_optimum();
  REQUIRE(incumbent.is_optimal());
  problem.blocks[0].max_streams = scene.link.channel.rows();
  const auto& best = incumbent.best();
  const detail::ReducedDual<double> dual = detail::priced_dual(problem, incumbent);
  return {detail::OptimalFace<double>(problem, dual)
              .exceeds_streams(best.beams, best.value, best.value - incumbent.dual_bound(), incumbent.evaluation()),
          best.beams[0].columns.cols()};
}

TEST_CASE("Streams that can reach the bound do, and nothing proves that they cannot") {
  int needed_more_beams = 0;
  for (const Scene& scene :
       {rayleigh_scene(2, 8, 4, 0), rayleigh_scene(3, 6, 6, 5), with_two_targets(rayleigh_scene(3, 6, 6, 0)),
        rayleigh_scene(3, 6, 4, 0).with_sinr({10, 0, 1}).with_antenna_limit(1.0 / 6)}) {
    INFO(scene.link.channel.rows(), " users, kind of target ", scene.target.index());
    const auto [is_proven, beams] = proof_for(scene);
    needed_more_beams += beams > scene.link.channel.rows() ? 1 : 0;
    CHECK_FALSE(is_proven);
    CHECK(optimum(scene).probing_beams.cols() == 0);
  }
  CHECK(needed_more_beams > 0);
}

TEST_CASE("One stream that cannot reach the bound says so, and is the best of all beams") {
  Scene scene = with_two_targets(rayleigh_scene(1, 2, 6, 0)).with_sinr(0);
  scene.target = Points{{0.5, 0.1}, {-0.5, 0.1}};
  const Design<double> design = solve_as(Status::feasible, scene);
  CHECK(says(design, "streams alone cannot reach the bound"));
  CHECK(design.probing_would_help());

  // Two antennas leave a beam only a split of the power and a phase.
  double least = INFINITY;
  Dense beam(2, 1);
  for (int split = 0; split < 20; ++split) {
    for (int phase = 0; phase < 20; ++phase) {
      beam(0) = std::cos(split * from_degrees(4.5));
      beam(1) = std::polar(std::sin(split * from_degrees(4.5)), phase * from_degrees(18.0));
      least = std::min(least, crb(scene.radar, scene.target, beam));
    }
  }
  CHECK(design.crb <= least * (1 + 1e-3));
  CHECK(design.crb > 1.01 * design.crb_lower_bound);
}

TEST_CASE("Streams that are too few for any finite CRB say so") {
  const Design<double> design = solve_as(Status::unidentifiable, rayleigh_scene(1, 4, 1, 0));
  CHECK(says(design, "so few streams cannot identify"));
}

TEST_CASE("The users' streams reach the bound over a band") {
  Scene scene = with_two_targets(rayleigh_scene(3, 6, 6, 0));
  scene.radar.frequency = 28e9;
  const Wideband<double> band{{scene.link, rayleigh_scene(3, 6, 6, 0, 2).link}, {27.9e9, 28.1e9}, 1};
  const Design<double> probed = minimize_crb(band, scene.radar, scene.target, scene.probing().options);
  REQUIRE(probed.carriers[0].probing_beams.cols() + probed.carriers[1].probing_beams.cols() > 0);
  const Design<double> design = minimize_crb(band, scene.radar, scene.target);
  CHECK(design.status == Status::optimal);
  CHECK(fault_of(band, scene.radar, BandTarget<double>(scene.target), design) == "");
}

TEST_CASE("The search for streams keeps to the iteration limit") {
  Scene scene = with_two_targets(rayleigh_scene(1, 6, 6, 10));
  scene.options.max_iterations = scene.solve().iterations - 3;
  REQUIRE(scene.options.max_iterations > scene.probing().solve().iterations);
  CHECK(solve_as(Status::feasible, scene).iterations == scene.options.max_iterations);
}

}  // namespace streams_test
