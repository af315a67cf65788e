// Optima on every cone, in every scalar, and with every form of constraint matrix.
#include "planted.hpp"

namespace sdp_test {
namespace {

template <class T>
void check_solves(const Planted& model, const sdp::Settings<T>& settings = {}) {
  const Answer answer = model.solve(settings);
  const double slack = 2 * static_cast<double>(settings.tolerance);
  CHECK(answer.status == Status::optimal);
  check_optimal(model, answer, slack);
  CHECK(std::abs(answer.primal_objective - model.optimum()) <= slack * norm(whole(model.cost)) * norm(model.x));
}

TEST_CASE_TEMPLATE("each cone alone reaches a planted optimum", T, float, double, long double) {
  for (const Cone cone : {Cone::nonnegative, Cone::second_order, Cone::symmetric, Cone::hermitian}) {
    for (const Index size : {1, 2, 7}) {
      INFO("cone ", static_cast<int>(cone), " of size ", size);
      check_solves<T>(Planted(1, {{cone, size}, {cone, size}}, size));
    }
  }
}

TEST_CASE_TEMPLATE("all cones together reach a planted optimum", T, float, double, long double) {
  for (unsigned seed = 0; seed < 4; ++seed) {
    CAPTURE(seed);
    check_solves<T>(Planted(seed, every_cone(), 8 + 6 * seed));
  }
}

TEST_CASE("every form of constraint matrix works under both scalings") {
  for (const Cone cone : {Cone::symmetric, Cone::hermitian}) {
    for (const Index order : {9, 50}) {
      for (int form = 0; form <= static_cast<int>(Form::mixed); ++form) {
        INFO("cone ", static_cast<int>(cone), ", order ", order, ", form ", form);
        check_solves<double>(Planted(2, {{cone, order}}, 14, static_cast<Form>(form)));
      }
    }
  }
}

// Refinement would hide a wrong Schur complement from every other test, at a cost in time alone.
void check_schur(const Planted& model) {
  const auto rows = static_cast<Index>(model.rows.size());
  sdp::detail::ProductCone<double> cones(sdp::detail::Normalized<double>(model.problem<double>()).blocks, rows, 1e-8);
  sdp::detail::Point<double> point{2 * cones.identity() + cones.cost(), {}, 2 * cones.identity()};
  cones.subtract_adjoint_product(Eigen::VectorXd::Constant(rows, 0.05), point.z);
  REQUIRE(cones.update_scaling(point));
  Eigen::MatrixXd schur;
  cones.form_schur(schur);
  cones.form_schur(schur);  // Nothing may be left over from the first.
  for (Index j = 0; j < rows; ++j) {
    Eigen::VectorXd dz = Eigen::VectorXd::Zero(cones.size());
    Eigen::VectorXd scaled;
    Eigen::VectorXd dx;
    cones.subtract_adjoint_product(Eigen::VectorXd::Unit(rows, j), dz);
    cones.scale_dual(dz, scaled);
    cones.unscale_primal(scaled, dx);
    CHECK((schur.col(j) + cones.apply(dx)).tail(rows - j).norm() < 1e-13);
  }
}

TEST_CASE("the Schur complement equals the operator that it stands for") {
  for (const Index order : {3, 12, 50}) {
    for (int form = 0; form <= static_cast<int>(Form::mixed); ++form) {
      INFO("order ", order, ", form ", form);
      check_schur(Planted(
          3, {{Cone::hermitian, order}, {Cone::symmetric, order}, {Cone::second_order, 3}, {Cone::nonnegative, 3}}, 20,
          static_cast<Form>(form)));
    }
  }
}

TEST_CASE("blocks with the same dense terms share their part of the Schur complement") {
  for (const Cone cone : {Cone::symmetric, Cone::hermitian}) {
    for (const Index order : {7, 50}) {
      INFO("cone ", static_cast<int>(cone), ", order ", order);
      Planted model(5, {{cone, order}, {cone, order}, {cone, order}}, 20, Form::low_rank);
      Draws draws(6);
      for (std::size_t row = 0; row < 15; ++row) {
        const Dense corner = random_terms(draws, {cone, 5}, Form::full).entries;
        for (Terms& terms : model.rows[row]) terms.entries.block(1, 1, 5, 5) = corner;
      }
      model.settle();
      check_schur(model);
    }
  }
}

TEST_CASE("a large Schur complement is factored in panels") {
  check_solves<double>(Planted(4, {{Cone::symmetric, 24}, {Cone::nonnegative, 40}}, 150, Form::arrow));
}

TEST_CASE("a tight tolerance is met on small and large blocks") {
  sdp::Settings<double> settings;
  settings.tolerance = 1e-11;
  check_solves(Planted(5, every_cone(), 20), settings);
  check_solves(Planted(5, {{Cone::hermitian, 50}}, 10, Form::low_rank), settings);
}

TEST_CASE("long double goes beyond the reach of double") {
  sdp::Problem<long double> problem;  // min t with t >= |(1, 1)|
  const auto cone = problem.add_second_order(3);
  problem.add_entry(sdp::objective, cone, 0, 1);
  for (const Index i : {1, 2}) problem.add_entry(problem.add_constraint(1), cone, i, 1);
  sdp::Settings<long double> settings;
  settings.tolerance = 100 * std::numeric_limits<long double>::epsilon();
  const auto solution = sdp::solve(problem, settings);
  CHECK(solution.status == Status::optimal);
  CHECK(std::abs(solution.primal_objective - std::sqrt(2.0L)) <= 4 * settings.tolerance);
}

TEST_CASE("an entry goes to (i, j) and its conjugate to (j, i), and all forms accumulate") {
  // C = [2, i; -i, 2] in four parts. Its least eigenvalue is 1, with the eigenvector (1, i).
  sdp::Problem<double> problem;
  const auto block = problem.add_hermitian(2);
  problem.add_entry(sdp::objective, block, 0, 1, {0, 0.25});
  problem.add_entry(sdp::objective, block, 1, 0, {0, -0.25});
  problem.add_low_rank(sdp::objective, block, Eigen::Vector2cd(1, Number(0, 1)), Eigen::VectorXd::Constant(1, -0.5));
  problem.add_dense(sdp::objective, block, 2.5 * Eigen::MatrixXd::Identity(2, 2));
  problem.add_dense(problem.add_constraint(1), block, Eigen::MatrixXd::Identity(2, 2));
  const auto solution = sdp::solve(problem);
  CHECK(solution.y(0) == doctest::Approx(1).epsilon(1e-7));
  CHECK(std::abs(solution.hermitian(block)(1, 0) - Number(0, 0.5)) < 1e-7);
}

TEST_CASE("the Lovasz number of the pentagon is the root of five") {
  sdp::Problem<double> problem;
  const auto block = problem.add_symmetric(5);
  problem.add_dense(sdp::objective, block, -Eigen::MatrixXd::Ones(5, 5));
  problem.add_dense(problem.add_constraint(1), block, Eigen::MatrixXd::Identity(5, 5));
  for (Index i = 0; i < 5; ++i) problem.add_entry(problem.add_constraint(0), block, i, (i + 1) % 5, 1);
  CHECK(-sdp::solve(problem).primal_objective == doctest::Approx(std::sqrt(5.0)).epsilon(1e-8));
}

TEST_CASE_TEMPLATE("the units of the rows, of b and of C do not matter", T, float, double) {
  for (const double unit : {1e-15, 1e15}) {
    CAPTURE(unit);
    Planted model(6, every_cone(), 12, Form::full);
    for (std::size_t i = 0; i < model.rows.size(); ++i) {
      const double row_unit = i % 2 == 0 ? unit : 1 / unit;
      for (auto& terms : model.rows[i]) terms.entries *= row_unit;
      model.y[i] *= unit / row_unit;
    }
    for (auto& block : model.x) block *= unit;
    for (auto& block : model.z) block *= unit;
    model.settle();
    check_solves<T>(model);
  }
}

TEST_CASE("the units of the blocks do not matter") {
  for (unsigned seed = 0; seed < 4; ++seed) {
    CAPTURE(seed);
    Planted model(seed, every_cone(), 30, Form::full);
    for (std::size_t k = 0; k < model.shapes.size(); ++k) {
      const double unit = k == seed ? 1e4 : 1e-3;
      for (auto& row : model.rows) row[k].entries *= unit;
      model.x[k] /= unit;
      model.z[k] *= unit;
    }
    model.settle();
    const Answer answer = model.solve<double>();
    CHECK(answer.status == Status::optimal);
    CHECK(answer.primal_objective == doctest::Approx(model.optimum()).epsilon(1e-7));
    CHECK(inner(whole(model.cost), answer.x) == doctest::Approx(model.optimum()).epsilon(1e-7));
    CHECK(inner(answer.z, model.x) == doctest::Approx(0).epsilon(1e-6));
  }
}

TEST_CASE("a huge coefficient hides neither the rest of its row nor the rest of the cost") {
  sdp::Problem<double> problem;  // min 1e7 a + b + c with 1e7 a + b = 1e-2 + d and c = 1
  const auto block = problem.add_nonnegative(4);
  const auto row = problem.add_constraint(1e-2);
  for (const sdp::Row each : {row, sdp::objective}) {
    problem.add_entry(each, block, 0, 1e7);
    problem.add_entry(each, block, 1, 1);
  }
  problem.add_entry(row, block, 3, -1);
  problem.add_entry(sdp::objective, block, 2, 1);
  problem.add_entry(problem.add_constraint(1), block, 2, 1);
  const auto solution = sdp::solve(problem);
  const Eigen::VectorXd x = solution.vector(block);
  CHECK(solution.status == Status::optimal);
  CHECK(std::abs(1e7 * x(0) + x(1) - x(3) - 1e-2) < 1e-8);
  CHECK(std::abs(solution.primal_objective - 1.01) < 2e-8);
}

}  // namespace
}  // namespace sdp_test
