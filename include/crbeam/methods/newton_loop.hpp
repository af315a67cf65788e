// The loop that every Newton method runs in: step, and offer the iterate whenever it stands a chance.
#pragma once

#include <crbeam/methods/allowance.hpp>
#include <crbeam/problem/problem.hpp>
#include <crbeam/proof/incumbent.hpp>

namespace crbeam::detail {

/// Steps until `is_done()`, which it returns, or until the method or the allowance gives out. The method has
/// `is_ripe(tolerance)`, `offer(problem, incumbent)`, and `step(problem, tolerance)`, which is false if there is none.
template <class T, class Newton, class IsDone>
bool run_newton(Newton& newton, const Problem<T>& problem, T tolerance, int max_steps, Allowance& allowance,
                Incumbent<T>& incumbent, const IsDone& is_done) {
  // After this many misses, rounding is what keeps the gap open.
  constexpr int max_offers = 10;
  for (int step = 0, offers = 0; offers < max_offers; ++step) {
    const bool is_last = step == max_steps || allowance.is_spent();

    if (is_last || newton.is_ripe(tolerance)) {
      newton.offer(problem, incumbent);
      incumbent.take_faint_columns();
      ++offers;
    }
    if (is_last || is_done() || !newton.step(problem, tolerance)) break;
    allowance.spend(1);
  }
  return is_done();
}

}  // namespace crbeam::detail
