// The conic method: which programs to run on the SDP core, and in which scalings.
#pragma once

#include <crbeam/methods/allowance.hpp>
#include <crbeam/methods/conic/least_supply_sdp.hpp>
#include <crbeam/methods/conic/offers.hpp>
#include <crbeam/methods/conic/program_size.hpp>
#include <crbeam/methods/conic/relaxation_sdp.hpp>
#include <crbeam/methods/least_power/least_power.hpp>
#include <crbeam/proof/incumbent.hpp>

#include <algorithm>
#include <array>
#include <vector>

namespace crbeam::detail {

/// A fallback is skipped where it is not worth its time. In the other two roles, a program that is too large throws
/// InvalidInput. `as_printed` keeps the problem's own coordinates.
enum class ConicRole { fallback, only_method, as_printed };

/// The least power must have been found, and be finite.
template <class T>
class ConicMethod {
 public:
  ConicMethod(const Problem<T>& problem, ConicRole role, LeastPower<T>& least_power, Allowance& allowance,
              Incumbent<T>& incumbent)
      : problem_(problem), role_(role), least_power_(least_power), allowance_(allowance), incumbent_(incumbent) {}

  /// Finds beams that meet every limit, or the least supply that would allow some.
  void find_least_supply() {
    if (problem_.objective == Objective::power) return;  // There it is the optimum.
    // A relaxation that will be refused is refused now.
    if (role_ != ConicRole::fallback && least_power_.fits_budget() && !problem_.is_blind() && !admits(relaxation()))
      return;
    if (admits(Program::least_supply)) run_least_supply();
  }

  void find_optimum() {
    if (role_ == ConicRole::fallback && is_gap_rounding()) return;
    if (!admits(relaxation())) return;
    if (problem_.objective == Objective::power) return run_least_supply();
    bool is_first = true;
    for (const T exponent : scaling_exponents()) {
      if (incumbent_.solves_relaxation() || allowance_.is_spent()) return;
      const RelaxationSdp<T> program(problem_, reference(is_first), frames(exponent, 1),
                                     role_ != ConicRole::as_printed);
      is_first = false;
      const sdp::Solution<T> solution = solve_within(program.program(), incumbent_.tolerance(), allowance_);
      if (solution.status == sdp::Status::primal_infeasible || !all_finite(solution.y)) continue;
      ReducedDual<T> dual = program.dual(problem_, solution);
      incumbent_.offer(problem_, dual);
      offer_covariances(problem_, program.covariances(solution), program.outside_powers(solution), dual, incumbent_);
    }
  }

 private:
  /// Beyond this uplink power it is the dual matrices' range that limits the accuracy.
  static constexpr T steep_uplink = T(1e8);
  /// Beams within this factor of the bound tell the optimum's size better than evenly spread ones.
  static constexpr T near_miss = 2;
  /// The certificate gives up about 20 roundings of the limits' worth. Within ten times that, no program does better.
  static constexpr T certificate_rounding = 200 * epsilon<T>;

  [[nodiscard]] Program relaxation() const {
    return role_ == ConicRole::as_printed ? Program::printed : Program::compact;
  }

  [[nodiscard]] bool admits(Program program) const {
    const ProgramSize size(problem_, program);
    if (role_ == ConicRole::fallback) return size.is_quick();
    size.require_within_limits();
    return true;
  }

  [[nodiscard]] const typename Incumbent<T>::Entry& best_relaxed() const {
    const bool needs_probing = incumbent_.too_many_streams().value < incumbent_.best().value;
    return needs_probing ? incumbent_.too_many_streams() : incumbent_.best();
  }

  /// Close to the least power the bound is a small difference of the limits' worth and the users' demand.
  [[nodiscard]] bool is_gap_rounding() const {
    if (!incumbent_.dual_value().is_useful()) return false;
    const T gap = 1 - incumbent_.dual_bound() / best_relaxed().value;
    return gap < std::min(certificate_rounding * sum(incumbent_.dual().prices) / incumbent_.dual_value().cost, T(1));
  }

  void run_least_supply() {
    const T unit = power_without_caps(problem_, least_power_.power());
    for (const T exponent : scaling_exponents()) {
      const bool is_done =
          problem_.objective == Objective::power ? incumbent_.solves_relaxation() : incumbent_.has_beams();
      if (is_done || allowance_.is_spent()) return;
      if (LeastSupplySdp<T>(problem_, frames(exponent, unit), unit).solve(allowance_, incumbent_)) return;
    }
  }

  /// No one scaling of the covariances suits every scenario, so they are tried in turn. See `scaled_frame`.
  [[nodiscard]] std::array<T, 3> scaling_exponents() const {
    for (Index s = 0; s < problem_.block_count(); ++s) {
      if (largest(least_power_.block(s).multipliers()) > steep_uplink) return {T(0.5), T(0.25), T(0)};
    }
    return {T(0.25), T(0.5), T(0)};
  }

  [[nodiscard]] std::vector<Frame<T>> frames(T exponent, T unit) const {
    std::vector<Frame<T>> all;
    all.reserve(problem_.blocks.size());
    for (Index s = 0; s < problem_.block_count(); ++s)
      all.push_back(scaled_frame(problem_.blocks[s], least_power_.block(s).multipliers(), exponent, unit));
    return all;
  }

  [[nodiscard]] ReducedBeams<T> reference(bool is_first) const {
    if (!is_first && best_relaxed().value < near_miss * incumbent_.bound()) return best_relaxed().beams;
    ReducedBeams<T> spread;
    least_power_.write_spread_beams(spread, problem_);
    return spread;
  }

  const Problem<T>& problem_;
  ConicRole role_;
  LeastPower<T>& least_power_;
  Allowance& allowance_;
  Incumbent<T>& incumbent_;
};

}  // namespace crbeam::detail
