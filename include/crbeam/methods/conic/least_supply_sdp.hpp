// The least factor on the supply limits at which every constraint can hold, as a conic program. In the classical
// problem that factor is the objective.
#pragma once

#include <crbeam/methods/allowance.hpp>
#include <crbeam/methods/conic/link_sdp.hpp>
#include <crbeam/methods/conic/offers.hpp>
#include <crbeam/problem/problem.hpp>
#include <crbeam/proof/incumbent.hpp>

#include <algorithm>
#include <cmath>
#include <utility>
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

/// (C6) of docs/methods/relaxations.md.
template <class T>
class LeastSupplySdp {
 public:
  /// `unit` is from `power_without_caps`, and the frames hold it too.
  LeastSupplySdp(const Problem<T>& problem, std::vector<Frame<T>> frames, T unit)
      : problem_(problem), link_(problem, std::move(frames), false, Supply::unknown), unit_(unit) {
    const sdp::Block factor = link_.sdp.add_nonnegative(1);
    link_.sdp.add_entry(sdp::objective, factor, 0, 1);
    for (Index j = 0; j < problem.shared_limits; ++j) {
      if (problem.limits[j].is_supply) link_.add_load(j, -unit, factor, 0);
    }
  }

  /// Offers the proof that the supply is too small, or else the beams. Returns whether the proven factor is the least.
  bool solve(Allowance& allowance, Incumbent<T>& incumbent) const {
    const sdp::Solution<T> solution = solve_within(link_.sdp, incumbent.tolerance(), allowance);
    if (!all_finite(solution.y)) return false;
    ReducedDual<T> dual = link_.multipliers(problem_, solution, unit_);
    if (!is_solved(solution) && refute_any_power(dual, incumbent)) return true;
    if (problem_.objective == Objective::power) {
      incumbent.offer(problem_, dual);
    } else if (const T proven = incumbent.offer_refutation(problem_, dual); proven > 1) {
      return is_solved(solution) && proven > (1 - exactness) * unit_ * solution.primal_objective;
    }
    offer_covariances(problem_, link_.covariances(solution), {}, incumbent);
    return false;
  }

 private:
  /// How far below the program's optimum a proven factor still counts as the least.
  static constexpr T exactness = T(1e-6);
  /// A ray prices the supply at nothing. It gets a price at which the ray proves this many times what is hopeless.
  static constexpr T ray_margin = 100;

  /// What the iteration leaves on constraints outside the conflict would need a price on the supply. So multipliers
  /// below ever larger shares of the ray's value are dropped, until it needs none that matters.
  bool refute_any_power(const ReducedDual<T>& ray, Incumbent<T>& incumbent) const {
    T value = 0;
    for (Index s = 0; s < problem_.block_count(); ++s) value += dot(problem_.blocks[s].noise, ray.blocks[s].sinr);
    for (Index j = 0; j < problem_.limit_count(); ++j)
      value -= problem_.limits[j].is_supply ? 0 : problem_.limits[j].bound * ray.prices(j);
    Certificate<T> certificate;
    for (const T share : {T(0), T(1e-9), T(1e-6), T(1e-3)}) {
      ReducedDual<T> dual = ray;
      for (Index s = 0; s < problem_.block_count(); ++s) {
        for (Index k = 0; k < problem_.blocks[s].user_count(); ++k) {
          if (problem_.blocks[s].noise(k) * dual.blocks[s].sinr(k) < share * value) dual.blocks[s].sinr(k) = 0;
        }
      }
      for (Index j = 0; j < problem_.limit_count(); ++j) {
        const Limit<T>& limit = problem_.limits[j];
        if (limit.is_supply || (limit.bound < 0 && dual.prices(j) < share * value)) dual.prices(j) = 0;
      }
      dual.prices(0) = value / (ray_margin * hopeless_factor<T> * unit_);
      if (!(value > 0 && certificate.needed_supply(problem_, dual) > hopeless_factor<T> * unit_)) continue;
      incumbent.offer_refutation(problem_, dual);
      incumbent.raise_needed_factor(infinity<T>);
      return true;
    }
    return false;
  }

  const Problem<T>& problem_;
  LinkSdp<T> link_;
  T unit_;
};

}  // namespace crbeam::detail
