// Beams and a bound that need no optimiser, for when a limit or rounding stopped it.
#pragma once

#include <crbeam/methods/closed_form/closed_forms.hpp>
#include <crbeam/methods/least_power/least_power.hpp>
#include <crbeam/problem/problem.hpp>
#include <crbeam/proof/incumbent.hpp>

#include <algorithm>

namespace crbeam::detail {

template <class T>
void offer_last_resort(const Problem<T>& problem, LeastPower<T>& least_power, Incumbent<T>& incumbent) {
  ReducedBeams<T> spread;
  least_power.write_spread_beams(spread, problem);
  ReducedDual<T> dual;
  if (problem.objective == Objective::parameters && !problem.is_one_angle) {
    incumbent.evaluation().write_tangent(dual, problem, spread);
  } else {
    write_radar_only_dual(dual, problem);
  }
  if (!problem.is_blind()) incumbent.offer(problem, dual);

  ReducedBeams<T> users;
  least_power.write_beams(users, problem);
  const bool has_users = total_power(problem, users) > 0;
  if (has_users) incumbent.offer(problem, users);
  for (Index s = 0; s < problem.block_count(); ++s) {
    Buffer<Complex<T>>& beams = spread[s].columns;
    beams.resize(beams.rows(), std::min(beams.cols(), problem.blocks[s].max_streams));
  }
  incumbent.offer(problem, spread);
  if (incumbent.best().exists || !has_users) return;
  least_power.write_beams(users, problem);
  incumbent.offer(problem, users, Fit::bare);
}

}  // namespace crbeam::detail
