// The dual engine: a primal-dual interior-point method for any parameters under any limits, on any number of blocks.
#pragma once

#include <crbeam/methods/dual/direction.hpp>
#include <crbeam/methods/dual/iterate.hpp>
#include <crbeam/methods/dual/start.hpp>
#include <crbeam/methods/least_power/least_power.hpp>
#include <crbeam/problem/problem.hpp>
#include <crbeam/proof/incumbent.hpp>

#include <algorithm>
#include <cmath>

namespace crbeam::detail {

/// Solves (3) of docs/methods.md by Mehrotra's method. The dual point stays feasible, and the multipliers are the
/// design. It is run by `run_newton`.
template <class T>
class DualNewton {
 public:
  void use_threads(int threads) { at_.threads = threads; }

  bool start(const Problem<T>& problem, LeastPower<T>& least_power, Goal goal = Goal::objective) {
    is_stalled_ = is_supply_known_ = false;
    hopeless_ = goal == Goal::supply ? hopeless_factor<T> * plain_need(problem, least_power, weights_) : infinity<T>;
    return fits_dual_engine(problem, goal) && start_.cold(problem, goal, least_power, at_);
  }

  bool resume(const Problem<T>& problem) {
    is_stalled_ = false;
    return fits_dual_engine(problem, Goal::objective) && start_.warm(problem, at_);
  }

  /// Whether an offer stands a good chance. A miss of the constraints costs the objective only to second order.
  [[nodiscard]] bool is_ripe(T tolerance) const {
    if (is_stalled_ || at_.value > 2 * hopeless_ || (at_.layout.goal == Goal::objective && at_.surplus > 0))
      return true;
    return at_.gap < ripe_share * tolerance * at_.value && at_.residual < std::sqrt(tolerance) * at_.value;
  }

  /// Returns false when no step is possible. The last iterate is then ripe for what it is worth.
  bool step(const Problem<T>& problem, T tolerance) {
    if (is_stalled_) return false;
    is_stalled_ = !(direction_.factor(problem, at_) && direction_.predict(problem, at_) &&
                    direction_.correct(problem, at_, choose_barrier(tolerance)) && advance(problem));
    if (!is_stalled_) at_.measure(problem);
    return true;
  }

  void offer(const Problem<T>& problem, Incumbent<T>& incumbent) {
    at_.write_dual(dual_);
    const bool is_own_objective = at_.layout.goal == Goal::objective || problem.objective == Objective::power;
    const bool may_refute = problem.objective == Objective::power ? at_.value > hopeless_ : at_.surplus > 0;
    if (may_refute) {
      const T factor = incumbent.offer_refutation(problem, dual_);
      if (factor > hopeless_) incumbent.raise_needed_factor(infinity<T>);
      is_supply_known_ = factor > hopeless_ || factor > (1 - supply_accuracy) * (at_.value + at_.gap + at_.residual);
      if (incumbent.refutation().exists) return;
    }
    if (is_own_objective) incumbent.offer(problem, dual_);
    at_.write_beams(beams_);
    incumbent.offer_trimmed(problem, beams_, is_own_objective ? Fit::tight : Fit::loose);
  }

  /// With Goal::supply: whether the refutation last offered has the least factor, or shows that there is none.
  [[nodiscard]] bool is_supply_known() const { return is_supply_known_; }

  [[nodiscard]] DualIterate<T>& iterate() { return at_; }

 private:
  /// Of the tolerance: the gap at which beams are offered, and the one that the barrier aims no lower than.
  static constexpr T ripe_share = T(0.8), least_gap_share = T(0.05);
  /// Of `Design::min_power` under side limits.
  static constexpr T supply_accuracy = T(1e-6);

  /// Mehrotra's rule: the gap is to fall by the cube of what the predictor achieves.
  [[nodiscard]] T choose_barrier(T tolerance) const {
    const T length = direction_.length.value();
    const T kept =
        std::clamp(1 + length * (direction_.gap.slope + length * direction_.gap.curvature) / at_.gap, T(0), T(1));
    const T least = std::min(least_gap_share * tolerance * std::abs(at_.value), at_.gap / 4);
    return std::max(kept * kept * kept * at_.gap, least) / at_.degree;
  }

  /// B and the margins bend, so the step is tried, and cut until they hold.
  bool advance(const Problem<T>& problem) {
    for (StepLength<T> length = direction_.length; !length.is_spent(); length.shorten()) {
      const T step = length.value();
      direction_.write_point(next_, at_, step);
      if (!at_.for_each_block(problem, next_, [step](BlockNewton<T>& state, const BlockContext<T>& context, Lane<T>&) {
            return state.try_step(context, step);
          }))
        continue;
      at_.point = next_;
      add_multiple(at_.slacks, step, direction_.slacks);
      add_multiple(at_.case_slacks, step, direction_.case_slacks);
      return at_.for_each_block(problem, at_.point,
                                [step](BlockNewton<T>& state, const BlockContext<T>& context, Lane<T>&) {
                                  state.accept_step(context, step);
                                  return true;
                                });
    }
    return false;
  }

  DualIterate<T> at_;
  DualStart<T> start_;
  DualDirection<T> direction_;
  SharedPoint<T> next_;
  bool is_stalled_ = false, is_supply_known_ = false;
  /// The supply beyond which none is taken to be enough.
  T hopeless_ = infinity<T>;

  Buffer<T> weights_;
  ReducedDual<T> dual_;
  ReducedBeams<T> beams_;
};

}  // namespace crbeam::detail
