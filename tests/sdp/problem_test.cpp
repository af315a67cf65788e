// A caller's mistakes and the size limits.
#include <limits>

#include "dense_model.hpp"
#include "rejection.hpp"

namespace sdp_test {
namespace {

TEST_CASE("bad terms are refused by name and leave the problem as it was") {
  const double nan = std::numeric_limits<double>::quiet_NaN();
  sdp::Problem<double> p;
  const auto vector = p.add_nonnegative(2);
  const auto real = p.add_symmetric(2);
  const auto complex = p.add_hermitian(2);
  const auto row = p.add_constraint(1);
  const Eigen::VectorXd one = Eigen::VectorXd::Ones(1);
  Dense skew = Dense::Ones(2, 2);
  skew(1, 0) = 2;

  check_rejected([&] { p.add_constraint(nan); }, "rhs is nan");
  check_rejected([&] { p.add_entry(sdp::Row(), vector, 0, 1); }, "row is -2");
  check_rejected([&] { p.add_entry(sdp::Row{1}, vector, 0, 1); }, "row is 1");
  check_rejected([&] { p.add_entry(row, sdp::Block(), 0, 1); }, "block is -1");
  check_rejected([&] { p.add_entry(row, vector, 2, 1); }, "index is 2; it must be from 0 to 1");
  check_rejected([&] { p.add_entry(row, real, 0, -1, 1); }, "index is -1");
  check_rejected([&] { p.add_entry(row, vector, 0, nan); }, "must be finite");
  check_rejected([&] { p.add_entry(row, real, 0, 1); }, "two indices");
  check_rejected([&] { p.add_entry(row, vector, 0, 0, 1); }, "one index");
  check_rejected([&] { p.add_entry(row, real, 0, 1, {1, 1}); }, "must be real");
  check_rejected([&] { p.add_entry(row, complex, 1, 1, {1, 1}); }, "must be real");
  check_rejected([&] { p.add_dense(row, real, Dense::Ones(2, 3)); }, "matrix is 2 x 3");
  check_rejected([&] { p.add_dense(row, complex, skew); }, "must be Hermitian");
  check_rejected([&] { p.add_dense(row, complex, nan * skew); }, "must be finite");
  check_rejected([&] { p.add_low_rank(row, complex, skew, one); }, "it must be 2 x 1");
  check_rejected([&] { p.add_low_rank(row, complex, Dense::Ones(2, 1), nan * one); }, "weights holds");
  check_rejected([&] { p.add_low_rank(row, real, Dense::Constant(2, 1, {0, 1}), one); }, "must be real");

  CHECK(p.constraint_count() == 1);
  for (const auto& block : sdp::detail::Contents::blocks(p)) CHECK(block.entries.size() + block.rank_ones.size() == 0);
}

TEST_CASE("sizes are accepted up to each limit and refused past it") {
  sdp::Problem<double> p;
  check_rejected([&] { p.add_free(-1); }, "block size is -1");
  check_rejected([&] { p.add_symmetric(sdp::max_order + 1); }, "from 0 to 8192");
  check_rejected([&] { p.add_hermitian(sdp::max_order); }, "real variables");
  check_rejected([&] { p.add_nonnegative(std::numeric_limits<Index>::max()); }, "block size");
  check_rejected([&] { p.add_free(sdp::max_free_variables + 1); }, "free variables");
  CHECK(p.add_symmetric(sdp::max_order).index == 0);
  check_rejected([&] { p.add_nonnegative(1); }, "real variables");
  while (p.constraint_count() < sdp::max_constraints) p.add_constraint(0);
  check_rejected([&] { p.add_constraint(0); }, "20000 constraints");
  while (p.block_count() < sdp::max_blocks) p.add_free(0);
  check_rejected([&] { p.add_free(0); }, "1000000 blocks");
}

TEST_CASE("bad settings and the wrong accessor are refused") {
  sdp::Problem<double> problem;
  const auto block = problem.add_symmetric(2);
  const auto solve_with = [&problem](auto member, auto value) {
    sdp::Settings<double> settings;
    settings.*member = value;
    sdp::solve(problem, settings);
  };
  using Settings = sdp::Settings<double>;
  check_rejected([&] { solve_with(&Settings::tolerance, -1.0); }, "settings.tolerance is -1");
  check_rejected([&] { solve_with(&Settings::reduced_tolerance, 2.0); }, "settings.reduced_tolerance is 2");
  check_rejected([&] { solve_with(&Settings::max_iterations, -1); }, "settings.max_iterations is -1");
  check_rejected([&] { solve_with(&Settings::time_limit, std::nan("")); }, "settings.time_limit is nan");

  const auto solution = sdp::solve(problem);
  check_rejected([&] { solution.vector(block); }, "is a matrix");
  check_rejected([&] { solution.dual_hermitian(block); }, "add_hermitian");
  check_rejected([&] { solution.symmetric(sdp::Block{1}); }, "block is 1");
}

}  // namespace
}  // namespace sdp_test
