// The dual engine at work on how much power the constraints need: `Design::min_power`, and the classical problem.
#pragma once

#include <crbeam/methods/allowance.hpp>
#include <crbeam/methods/dual/dual_engine.hpp>
#include <crbeam/methods/least_power/least_power.hpp>
#include <crbeam/problem/problem.hpp>
#include <crbeam/proof/incumbent.hpp>

#include <algorithm>

namespace crbeam::detail {

template <class T>
class LeastSupply {
 public:
  LeastSupply(DualEngine<T>& engine, const Problem<T>& problem, LeastPower<T>& least_power, Allowance& allowance,
              Incumbent<T>& incumbent)
      : engine_(engine), problem_(problem), least_power_(least_power), allowance_(allowance), incumbent_(incumbent) {
    Buffer<T> weights;
    need_ = plain_need(problem, least_power, weights);
  }

  /// Returns whether the question is settled: by beams, or by a proof with the least factor, or that there is none.
  bool run() {
    if (seek_factor(first_excess, true)) return true;
    // Caps may put the factor far beyond the start, or leave none. At a given supply, the least factor on the caps
    // tells which, and its dual point is a proof.
    for (T excess = excess_growth; excess < hopeless_factor<T> * excess_growth && !allowance_.is_spent();
         excess *= excess_growth) {
      excess = std::max(excess, excess_growth * proven_ / need_);
      if (!engine_.start(problem_, Goal::conflict, least_power_, excess)) return false;

      iterate(finest_gap, [&](const DualIterate<T>& at) { return suffices(at) || (at.surplus > 0 && prove(at)); });
      // Beside a deep cap, rounding may hold the proof below a hopeless factor. No method would get further.
      if (is_hopeless() || (is_supply_idle_ && incumbent_.refutation().exists)) return true;
      if (!(engine_.iterate().value > 1)) return seek_factor(excess, false);
    }
    return false;
  }

 private:
  /// Over the plain need: the power that the search starts at, and its growth from one trial supply to the next.
  static constexpr T first_excess = 4, excess_growth = 30;
  /// The supply's price falls with the gap, and must get far enough for a proof of hopelessness.
  static constexpr T finest_gap = T(1e-11);
  /// Of `Design::min_power` under side limits.
  static constexpr T accuracy = T(1e-6);
  /// A supply with less than this share in a proof plays no part in it.
  static constexpr T idle_share = T(1e-6);
  /// Of the tolerance: a gap this small that settles nothing never will.
  static constexpr T stalled_share = T(1e-3);
  static constexpr int max_steps = 60;

  [[nodiscard]] bool is_hopeless() const { return proven_ > hopeless_factor<T> * need_; }

  /// Whether the design meets its constraints at a factor below one. A miss that weighs less than the barrier is less
  /// than its slack.
  static bool suffices(const DualIterate<T>& at) { return at.value + at.gap < 1 && at.residual < at.gap / at.degree; }

  bool seek_factor(T excess, bool may_outgrow) {
    if (!engine_.start(problem_, Goal::supply, least_power_, excess)) return false;
    const T tolerance = std::min(incumbent_.tolerance(), accuracy) / 2;
    bool is_settled = false;
    iterate(tolerance, [&](DualIterate<T>& at) {
      const bool fits_budget = problem_.objective != Objective::power && suffices(at);
      is_settled = (fits_budget || engine_.has_converged(tolerance)) && offer(at);
      return is_settled || (may_outgrow && engine_.has_outgrown_start());
    });
    return is_settled || offer(engine_.iterate());
  }

  template <class IsDone>
  void iterate(T tolerance, const IsDone& is_done) {
    for (int step = 0; step < max_steps && !allowance_.is_spent() && engine_.step(problem_, tolerance); ++step) {
      allowance_.spend(1);
      if (is_done(engine_.iterate()) || engine_.has_converged(std::max(stalled_share * tolerance, finest_gap))) return;
    }
  }

  /// Offers the dual point for what it proves. Returns whether that is that no supply is enough.
  bool prove(const DualIterate<T>& at) {
    at.write_dual(dual_);
    if (at.layout.goal == Goal::conflict) drop_supply(at);
    if (problem_.objective == Objective::power) {
      incumbent_.offer(problem_, dual_);
      proven_ = incumbent_.dual_bound();
    }
    if (problem_.objective != Objective::power || is_hopeless())
      proven_ = std::max(proven_, incumbent_.offer_refutation(problem_, dual_));
    if (is_hopeless()) incumbent_.raise_needed_factor(infinity<T>);
    return is_hopeless();
  }

  /// Where the caps alone conflict with the demands, a point with lower demands lies well inside the cone even with
  /// the supply for free. The certificate then raises its price no more than it must.
  void drop_supply(const DualIterate<T>& at) {
    T share = 0;
    for (Index j = 0; j < problem_.shared_limits; ++j)
      share += problem_.limits[j].is_supply ? dual_.prices(j) * at.bounds[j] : 0;
    if (!(share < idle_share * at.surplus)) return;
    const T kept = 1 - at.surplus / at.value / 2;
    for (BlockDual<T>& own : dual_.blocks) scale(own.sinr, kept);
    for (Index j = 0; j < problem_.limit_count(); ++j) {
      dual_.prices(j) *= problem_.limits[j].is_supply   ? 1 / hopeless_factor<T>
                         : problem_.limits[j].bound < 0 ? kept
                                                        : 1;
    }
    is_supply_idle_ = true;
  }

  /// Returns whether that settles the question.
  bool offer(DualIterate<T>& at) {
    if (prove(at)) return true;
    if (incumbent_.refutation().exists) {
      const T enough = at.value + at.gap + at.residual;
      incumbent_.note_sufficient_factor(enough, accuracy);
      return proven_ > (1 - accuracy) * enough;
    }
    at.write_beams(beams_, problem_);
    incumbent_.take_faint_columns();
    const bool is_objective = problem_.objective == Objective::power;
    incumbent_.offer_trimmed(problem_, beams_, is_objective ? Fit::tight : Fit::loose);
    return is_objective ? incumbent_.solves_relaxation() : incumbent_.has_beams();
  }

  DualEngine<T>& engine_;
  const Problem<T>& problem_;
  LeastPower<T>& least_power_;
  Allowance& allowance_;
  Incumbent<T>& incumbent_;
  /// In budgets: what the SINRs and floors need on their own, and what all constraints are proven to.
  T need_ = 1, proven_ = 0;
  bool is_supply_idle_ = false;
  ReducedDual<T> dual_;
  ReducedBeams<T> beams_;
};

}  // namespace crbeam::detail
