// The least factor on the supply limits at which every constraint can hold, as a conic program. In the classical
// problem that factor is the objective.
#pragma once

#include <crbeam/methods/allowance.hpp>
#include <crbeam/methods/conic/link_sdp.hpp>
#include <crbeam/methods/conic/offers.hpp>
#include <crbeam/methods/ray.hpp>
#include <crbeam/problem/problem.hpp>
#include <crbeam/proof/block_constraints.hpp>
#include <crbeam/proof/incumbent.hpp>

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

namespace crbeam::detail {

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
    if (!is_solved(solution) && refute_any_power(problem_, dual, unit_, incumbent)) return true;
    if (problem_.objective == Objective::power) {
      incumbent.offer(problem_, dual);
    } else if (const T proven = incumbent.offer_refutation(problem_, dual); proven > 1) {
      const T factor = unit_ * solution.primal_objective;
      if (!is_solved(solution) || !fit(beams_of(problem_, link_.covariances(solution), {}, dual), factor)) return false;
      incumbent.note_sufficient_factor(factor, exactness);
      return proven > (1 - exactness) * factor;
    }
    offer_covariances(problem_, link_.covariances(solution), {}, dual, incumbent);
    return false;
  }

 private:
  /// How far below the program's optimum a proven factor still counts as the least.
  static constexpr T exactness = T(1e-6);
  /// Of a constraint's own level: a miss that the program's accuracy explains.
  static constexpr T most_miss = T(1e-3);

  /// Whether the beams meet the constraints at this factor on the supply. The program judges its residuals against its
  /// largest row, beside which a contradiction among small ones can pass.
  [[nodiscard]] bool fit(const ReducedBeams<T>& beams, T factor) const {
    BlockConstraints<T> constraints;
    typename BlockConstraints<T>::Scratch scratch;
    std::vector<T> loads(problem_.limits.size()), roundings(problem_.limits.size());
    bool holds = !beams.empty();
    for (Index s = 0; holds && s < problem_.block_count(); ++s)
      holds = constraints.measure(problem_.blocks[s], beams[s], epsilon<T>, loads.data(), roundings.data(), scratch) <
              most_miss;
    for (Index j = problem_.is_total_implied ? 1 : 0; holds && j < problem_.limit_count(); ++j) {
      const Limit<T>& limit = problem_.limits[j];
      holds = loads[j] / (limit.is_supply ? factor : 1) < limit.bound + most_miss;
    }
    return holds;
  }

  const Problem<T>& problem_;
  LinkSdp<T> link_;
  T unit_;
};

}  // namespace crbeam::detail
