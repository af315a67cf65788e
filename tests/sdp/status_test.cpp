// Infeasible, degenerate and interrupted solves each end in an honest status.
#include <string>

#include "planted.hpp"

namespace sdp_test {
namespace {

/// One symmetric block. Each matrix is given by its entries (i, j, value); the first is C.
struct Triplet {
  Index i, j;
  double value;
};

DenseModel small_model(Index order, const std::vector<std::vector<Triplet>>& matrices, std::vector<double> rhs) {
  DenseModel model{{{Cone::symmetric, order}}, {}, {}, std::move(rhs)};
  for (const auto& triplets : matrices) {
    Blocks row = model.zero();
    for (const auto& [i, j, value] : triplets) row[0](i, j) = row[0](j, i) = value;
    (model.cost.empty() ? model.cost : model.rows.emplace_back()) = as_entries(row);
  }
  return model;
}

bool has_optimum(Status status) { return status == Status::optimal || status == Status::near_optimal; }

TEST_CASE_TEMPLATE("infeasibility comes with a ray that proves it", T, float, double, long double) {
  for (unsigned seed = 0; seed < 3; ++seed) {
    CAPTURE(seed);
    Planted contradictory(seed, every_cone(), 10);
    contradictory.make_primal_infeasible();
    check_primal_infeasible(contradictory, contradictory.solve<T>(), default_slack<T>());
    Planted unbounded(seed, every_cone(), 10);
    unbounded.make_dual_infeasible();
    check_dual_infeasible(unbounded, unbounded.solve<T>(), default_slack<T>());
  }
}

TEST_CASE("a margin of one in a million decides feasibility") {
  const auto with_corner = [](double value) {
    return small_model(2, {{{0, 0, 1}}, {{0, 0, 1}, {1, 1, 1}}, {{0, 1, 1}}}, {1, value});
  };
  check_optimal(with_corner(1 - 1e-6), with_corner(1 - 1e-6).solve<double>(), 2e-8);
  check_primal_infeasible(with_corner(1 + 1e-6), with_corner(1 + 1e-6).solve<double>(), 1e-8);
}

TEST_CASE("a huge solution is not taken for infeasibility") {
  const auto answer = small_model(2, {{{1, 1, 1}}, {{0, 0, 1}}, {{0, 1, 1}}}, {1e-6, 2}).solve<double>();
  CHECK(has_optimum(answer.status));
  CHECK(answer.primal_objective == doctest::Approx(1e6).epsilon(1e-6));
}

TEST_CASE_TEMPLATE("dependent constraints are solved if they agree and refuted if not", T, float, double, long double) {
  for (unsigned seed = 0; seed < 3; ++seed) {
    CAPTURE(seed);
    Planted model(seed, every_cone(), 10);
    const TermRow repeat = model.rows[0];
    const TermRow sum = as_entries(model.combination(model.y));
    for (const TermRow& row : {as_entries(model.zero()), repeat, sum}) {
      model.rows.push_back(row);
      model.y.push_back(0);
    }
    model.settle();
    const Answer answer = model.solve<T>();
    CHECK(answer.status == Status::optimal);
    check_optimal(model, answer, default_slack<T>());
    for (const std::size_t row : {10, 11, 12}) {
      CAPTURE(row);
      DenseModel contradictory = model;
      contradictory.rhs[row] += 5;
      check_primal_infeasible(contradictory, contradictory.solve<T>(), default_slack<T>());
    }
  }
}

TEST_CASE("rows that nearly repeat are kept, and right sides that nearly agree are accepted") {
  const auto answer =
      small_model(2, {{{1, 1, 1}}, {{0, 0, 1}}, {{0, 0, 1}, {1, 1, 1e-7}}}, {1, 1 + 3e-7}).solve<double>();
  CHECK(has_optimum(answer.status));
  CHECK(answer.primal_objective == doctest::Approx(3).epsilon(1e-2));

  const auto rounded = small_model(2, {{{0, 0, 1}, {1, 1, 1}}, {{0, 1, 1}}, {{0, 1, 3}}}, {0.333333333, 1});
  check_optimal(rounded, rounded.solve<double>(), 2e-8);
}

TEST_CASE("free variables may be dependent, go unused or stand alone") {
  Planted model(7, {{Cone::symmetric, 4}, {Cone::free, 4}}, 6);
  for (auto& row : model.rows) {
    row[1].entries(1) = row[1].entries(0) / 3.0 - row[1].entries(3);
    row[1].entries(2) = 0;
  }
  model.settle();
  check_optimal(model, model.solve<double>(), 2e-8);
  for (const Index variable : {1, 2}) {
    CAPTURE(variable);
    DenseModel unbounded = model;
    unbounded.cost[1].entries(variable) += 1;
    check_dual_infeasible(unbounded, unbounded.solve<double>(), 2e-8);
  }
  const Planted equations(8, {{Cone::free, 3}}, 6);
  check_optimal(equations, equations.solve<double>(), 2e-8);
}

TEST_CASE("an empty interior still gives the optimum") {
  // X_00 = 0 forces X_01 = 0, and the dual optimum is not attained.
  const auto model = small_model(2, {{{0, 1, 1}, {1, 1, 1}}, {{0, 0, 1}}, {{1, 1, 1}}}, {0, 1});
  const Answer answer = model.solve<double>();
  CHECK(has_optimum(answer.status));
  CHECK(answer.primal_objective == doctest::Approx(1).epsilon(1e-6));
  CHECK(primal_violation(model, answer.x, 1) < 1e-8);
}

TEST_CASE("a problem that is infeasible without a ray is not called optimal") {
  // X_00 = 0 and X_01 = 1 can be met as closely as one likes, but never exactly.
  const Answer answer = small_model(2, {{{1, 1, 1}}, {{0, 0, 1}}, {{0, 1, 1}}}, {0, 2}).solve<double>();
  CHECK((answer.status == Status::primal_infeasible || answer.status == Status::numerical_failure));
}

TEST_CASE("problems without constraints, cost or variables") {
  CHECK(sdp::solve(sdp::Problem<double>()).status == Status::optimal);

  const Answer at_zero = small_model(2, {{{0, 0, 1}, {1, 1, 2}}}, {}).solve<double>();
  CHECK(at_zero.status == Status::optimal);
  CHECK(std::abs(at_zero.primal_objective) < 1e-10);

  const auto unbounded = small_model(2, {{{0, 1, 1}}}, {});
  check_dual_infeasible(unbounded, unbounded.solve<double>(), 1e-8);

  const auto feasibility = small_model(2, {{}, {{0, 1, 1}}}, {1});
  const Answer any_point = feasibility.solve<double>();
  CHECK(any_point.status == Status::optimal);
  CHECK(primal_violation(feasibility, any_point.x, 1) < 1e-8);

  sdp::Problem<double> no_variables;
  const auto empty = no_variables.add_hermitian(0);
  no_variables.add_constraint(1e-20);
  const auto refuted = sdp::solve(no_variables);
  CHECK(refuted.status == Status::primal_infeasible);
  CHECK(refuted.dual_hermitian(empty).size() == 0);
}

TEST_CASE("a limit returns the best iterate so far") {
  const Planted model(9, every_cone(), 12);
  std::vector<sdp::Progress<double>> table;
  sdp::Settings<double> settings;
  settings.on_iteration = [&table](const sdp::Progress<double>& line) { table.push_back(line); };
  Status expected = Status::iteration_limit;
  std::size_t lines = 5;
  SUBCASE("of iterations") { settings.max_iterations = 4; }
  SUBCASE("of time") {
    settings.time_limit = 0;
    expected = Status::time_limit;
    lines = 1;
  }
  const Answer answer = model.solve(settings);
  CHECK(answer.status == expected);
  REQUIRE(table.size() == lines);
  CHECK(answer.iterations == table.back().iteration);
  const auto error = [](const auto& line) { return std::max({line.gap, line.primal_residual, line.dual_residual}); };
  const auto best =
      *std::min_element(table.begin(), table.end(), [&](const auto& a, const auto& b) { return error(a) < error(b); });
  CHECK(inner(whole(model.cost), answer.x) == doctest::Approx(best.primal_objective));
  CHECK(dual_objective(model, answer) == doctest::Approx(best.dual_objective));
  CHECK(in_cones(model, answer.x, false, 0));
  CHECK(in_cones(model, answer.z, true, 0));
}

TEST_CASE("a tolerance out of reach ends soon, with the best iterate") {
  const Planted model(10, every_cone(), 12);
  sdp::Settings<double> settings;
  settings.tolerance = 0;
  const Answer near = model.solve(settings);
  CHECK(near.status == Status::near_optimal);
  CHECK(near.iterations < 35);
  check_optimal(model, near, 1e-12);

  settings.reduced_tolerance = 0;
  const Answer failed = model.solve(settings);
  CHECK(failed.status == Status::numerical_failure);
  check_optimal(model, failed, 1e-12);
}

TEST_CASE("a status prints as its name") {
  std::string names;
  for (int k = 0; k <= static_cast<int>(Status::numerical_failure); ++k)
    names += to_string(static_cast<Status>(k)) + std::string(" ");
  CHECK(names ==
        "optimal near_optimal primal_infeasible dual_infeasible iteration_limit time_limit numerical_failure ");
}

}  // namespace
}  // namespace sdp_test
