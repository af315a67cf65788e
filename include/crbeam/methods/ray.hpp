// From multipliers that have grown along a ray to the proof that no power is enough.
#pragma once

#include <crbeam/problem/problem.hpp>
#include <crbeam/proof/certificate.hpp>
#include <crbeam/proof/incumbent.hpp>

#include <algorithm>
#include <vector>

namespace crbeam::detail {

/// The larger of the budget and a power that is enough for the SINRs and for each floor, each on its own.
template <class T>
T power_without_caps(const Problem<T>& problem, T least_power) {
  std::vector<T> gains(problem.limits.size());
  for (const Block<T>& block : problem.blocks) {
    for (const Term<T>& term : block.terms) gains[term.limit] = std::max(gains[term.limit], -term.weight);
  }
  for (const T gain : gains) least_power += gain > 0 ? 1 / gain : 0;
  return std::max(least_power, T(1));
}

/// Returns whether the ray proves `hopeless_factor` times `unit`, which is from `power_without_caps`. Where there is a
/// budget, a lesser proof is offered too.
///
/// What the iteration leaves on constraints outside the conflict would need a price on the supply. So multipliers
/// below ever larger shares of the ray's value are dropped, until it needs none that matters.
template <class T>
bool refute_any_power(const Problem<T>& problem, const ReducedDual<T>& ray, T unit, Incumbent<T>& incumbent) {
  // A ray prices the supply at nothing. It gets a price at which the ray proves this many times what is hopeless.
  constexpr T ray_margin = 100;
  T value = 0;
  for (Index s = 0; s < problem.block_count(); ++s) value += dot(problem.blocks[s].noise, ray.blocks[s].sinr);
  for (Index j = 0; j < problem.limit_count(); ++j)
    value -= problem.limits[j].is_supply ? 0 : problem.limits[j].bound * ray.prices(j);
  if (!(value > 0)) return false;
  Certificate<T> certificate;
  for (const T share : {T(0), T(1e-9), T(1e-6), T(1e-3), T(0.03)}) {
    ReducedDual<T> dual = ray;
    for (Index s = 0; s < problem.block_count(); ++s) {
      for (Index k = 0; k < problem.blocks[s].user_count(); ++k) {
        if (problem.blocks[s].noise(k) * dual.blocks[s].sinr(k) < share * value) dual.blocks[s].sinr(k) = 0;
      }
    }
    for (Index j = 0; j < problem.limit_count(); ++j) {
      const Limit<T>& limit = problem.limits[j];
      if (limit.is_supply || (limit.bound < 0 && dual.prices(j) < share * value)) dual.prices(j) = 0;
    }
    dual.prices(0) = value / (ray_margin * hopeless_factor<T> * unit);
    const T factor = certificate.needed_supply(problem, dual);
    const bool is_hopeless = factor > hopeless_factor<T> * unit;
    if (is_hopeless || (factor > 1 && problem.objective != Objective::power)) incumbent.offer_refutation(problem, dual);
    if (!is_hopeless) continue;
    incumbent.raise_needed_factor(infinity<T>);
    return true;
  }
  return false;
}

}  // namespace crbeam::detail
