// Runs the relaxations on the SDP core, and offers what they find.
#pragma once

#include <crbeam/design/extraction.hpp>
#include <crbeam/methods/allowance.hpp>
#include <crbeam/methods/conic/link_sdp.hpp>
#include <crbeam/methods/conic/relaxation_sdp.hpp>
#include <crbeam/methods/least_power/least_power.hpp>
#include <crbeam/proof/incumbent.hpp>
#include <crbeam/sdp/solve.hpp>

#include <algorithm>
#include <cmath>

namespace crbeam::detail {

template <class T>
sdp::Solution<T> solve_within(const sdp::Problem<T>& program, T tolerance, Allowance& allowance) {
  sdp::Settings<T> settings;
  settings.tolerance = tolerance;
  settings.max_iterations = std::min(settings.max_iterations, allowance.steps_left());
  settings.time_limit = allowance.seconds_left();
  sdp::Solution<T> solution = sdp::solve(program, settings);
  allowance.spend(solution.iterations);
  return solution;
}

/// The least-power beams with the rest of the budget spread evenly: feasible but for the side constraints, and with a
/// finite objective.
template <class T>
ReducedBeams<T> evenly_spread(const ReducedProblem<T>& problem, LeastPower<T>& least_power) {
  const Index n = problem.dimension();
  ReducedBeams<T> beams;
  const bool extended = problem.objective == Objective::response;
  const T probing = least_power.write_beams(beams.columns, problem, extended ? problem.antennas() : n);
  const T power = std::max(probing, T(1e-12) / static_cast<T>(problem.antennas()));
  beams.columns = side_by_side(beams.columns, identity(n, std::sqrt(power)));
  beams.outside_power = extended ? power : 0;
  return beams;
}

/// The diagonal of (I + sum_k q_k g_k g_k^H)^-exponent. The dual matrices are about that sum, so 1/2 brings them to
/// unit size, and 0 leaves the covariances there.
template <class T>
Vector<T> stream_scaling(const ReducedProblem<T>& problem, const Vector<T>& uplink, T exponent) {
  Vector<T> scaling(problem.dimension());
  for (Index i = 0; i < scaling.size(); ++i) {
    T diagonal = 1;
    for (Index k = 0; k < uplink.size(); ++k) diagonal += uplink(k) * abs2(problem.probes(i, k));
    scaling(i) = std::pow(diagonal, -exponent);
  }
  return scaling;
}

template <class T>
void offer_covariances(const ReducedProblem<T>& problem, const std::vector<ComplexMatrix<T>>& covariances,
                       T outside_power, Incumbent<T>& incumbent) {
  ReducedBeams<T> beams;
  beams.outside_power = outside_power;
  const ComplexMatrix<T> probing = split_off_user_beams<T>(beams.columns, problem.users(), covariances);
  if (all_finite(probing)) incumbent.offer(problem, beams, probing, Fit::loose);
}

template <class T>
void offer_relaxation(const ReducedProblem<T>& problem, const ReducedBeams<T>& reference, const Vector<T>& scaling,
                      Allowance& allowance, Incumbent<T>& incumbent) {
  const RelaxationSdp<T> relaxation(problem, reference, scaling);
  const sdp::Solution<T> solution = solve_within(relaxation.program(), incumbent.tolerance() / 300, allowance);
  if (solution.status == sdp::Status::primal_infeasible || !all_finite(solution.y)) return;
  ReducedDual<T> dual = relaxation.dual(problem, solution);
  incumbent.offer(problem, dual);
  offer_covariances(problem, relaxation.covariances(solution), relaxation.outside_power(solution), incumbent);
}

/// What a program says of the least factor on the budget and the antennas' limits at which every constraint can hold.
template <class T>
struct LeastBudget {
  /// A lower bound that a checked dual point puts above one; otherwise NaN.
  T proven = not_a_number<T>;
  /// Whether the program reached its optimum.
  bool is_exact = false;
};

/// Offers the beams if the factor is not shown to exceed one.
template <class T>
LeastBudget<T> find_least_budget(const ReducedProblem<T>& problem, const LeastPower<T>& least_power, T exponent,
                                 Allowance& allowance, Incumbent<T>& incumbent) {
  T unit = std::max(least_power.power(), T(1));
  for (const T limit : entries(problem.side_limit)) unit = std::max(unit, -limit);
  Vector<T> scaling = stream_scaling(problem, least_power.uplink(), exponent);
  scale(scaling, std::sqrt(unit));
  LinkSdp<T> link(problem, false, scaling);
  // The factor over `unit`, and a variable held at one that cancels the limits on the right sides.
  const sdp::Block factor = link.sdp.add_nonnegative(2);
  link.sdp.add_entry(sdp::objective, factor, 0, 1);
  link.sdp.add_entry(link.sdp.add_constraint(1), factor, 1, 1);
  const auto scale_limit = [&](sdp::Row row, T limit) {
    link.sdp.add_entry(row, factor, 0, unit * limit);
    link.sdp.add_entry(row, factor, 1, -limit);
  };
  scale_limit(link.power_row(), 1);
  for (Index i = 0; i < problem.antenna_limits; ++i)
    scale_limit(link.row(problem.user_count() + i), problem.side_limit(i));

  const sdp::Solution<T> solution = solve_within(link.sdp, incumbent.tolerance() / 300, allowance);
  if (!all_finite(solution.y)) return {};
  ReducedDual<T> dual = link.multipliers(solution, unit);
  const T proven = incumbent.offer_refutation(problem, dual);
  if (std::isnan(proven)) offer_covariances(problem, link.covariances(solution), T(0), incumbent);
  const bool converged = solution.status == sdp::Status::optimal || solution.status == sdp::Status::near_optimal;
  return {proven, converged && proven > (1 - T(1e-6)) * unit * solution.primal_objective};
}

}  // namespace crbeam::detail
