// The dual engine: a primal-dual interior-point method for any parameters under any limits, on any number of blocks.
#pragma once

#include <crbeam/methods/dual/direction.hpp>
#include <crbeam/methods/dual/iterate.hpp>
#include <crbeam/methods/dual/start.hpp>
#include <crbeam/methods/least_power/least_power.hpp>
#include <crbeam/problem/problem.hpp>

#include <algorithm>
#include <cmath>

namespace crbeam::detail {

/// Solves (3) of docs/methods.md by Mehrotra's method. The dual point stays feasible, and its multipliers are the
/// design.
template <class T>
class DualEngine {
 public:
  /// It must live as long as the engine works with it.
  void use_crew(Crew& crew) { at_.crew = &crew; }

  void use_damping(bool is_damped) { direction_.is_damped = is_damped; }

  /// `excess` is how many times larger than the plainest estimate the start is to be.
  bool start(const Problem<T>& problem, Goal goal, LeastPower<T>& least_power, T excess) {
    return begin(fits_dual_engine(problem, goal) && start_.cold(problem, goal, least_power, excess, at_));
  }

  bool resume(const Problem<T>& problem) {
    return begin(fits_dual_engine(problem, Goal::objective) && start_.warm(problem, at_));
  }

  /// Aims at no gap far below `tolerance`. Returns false, and stays where it is, if no step is possible.
  bool step(const Problem<T>& problem, T tolerance) {
    return direction_.predict(problem, at_) &&
           direction_.correct(problem, at_, choose_barrier(tolerance), choose_trust()) && advance(problem);
  }

  /// Whether the optimum lies so far beyond the start that the steps can only creep towards it.
  [[nodiscard]] bool has_outgrown_start() const {
    return last_length_ < creeping_length && at_.residual > at_.gap && at_.value > first_gap_;
  }

  /// Whether the gap is within `tolerance`. A miss of the constraints costs the objective only to second order.
  [[nodiscard]] bool has_converged(T tolerance) const {
    return at_.gap < tolerance * at_.value && at_.residual < std::sqrt(tolerance) * at_.value;
  }

  [[nodiscard]] DualIterate<T>& iterate() { return at_; }
  [[nodiscard]] const DualIterate<T>& iterate() const { return at_; }

 private:
  /// Of the tolerance: the gap that the barrier aims no lower than. Steps there centre the design, which a faint echo
  /// needs, and a lower one would cost the system its digits.
  static constexpr T least_gap_share = T(0.25);
  /// A step shorter than this counts as creeping.
  static constexpr T creeping_length = T(0.2);
  /// From this length of the predictor on, its second-order terms count in full.
  static constexpr T trusted_length = T(0.8);
  /// The same after a step that the bends cut short, which shows that they count for more.
  static constexpr T trusted_length_after_cut = T(0.55);
  /// After such a step the next is seldom much longer, and each trial that fails costs a tenth of a step. So the first
  /// goes at most this many times as far, or half the way.
  static constexpr T growth_after_cut = T(1.7);

  bool begin(bool is_inside) {
    last_length_ = 1;
    was_cut_ = false;
    first_gap_ = at_.gap;
    return is_inside;
  }

  /// Mehrotra's rule is that the gap falls by the cube of what the predictor achieves. It must not outrun the design,
  /// though, or the iterate jams against the bend of B: so it stays above the squared residual, and high after a short
  /// step.
  [[nodiscard]] T choose_barrier(T tolerance) const {
    const T length = direction_.length.value();
    const T kept =
        std::clamp(1 + length * (direction_.gap.slope + length * direction_.gap.curvature) / at_.gap, T(0), T(1));
    const T lag = at_.residual * at_.residual / (std::abs(at_.value) + at_.gap) / at_.gap;
    const T least = std::min(least_gap_share * tolerance * std::abs(at_.value) / at_.gap, T(1));
    const T share = std::max({kept * kept * kept, (1 - last_length_) * (1 - last_length_), std::min(lag, T(1)), least});
    return share * at_.gap / at_.degree;
  }

  /// The second-order terms are those of a whole step, which say little where the predictor goes only a short way.
  [[nodiscard]] T choose_trust() const {
    return std::min(T(1), direction_.length.value() / (was_cut_ ? trusted_length_after_cut : trusted_length));
  }

  /// B and the margins bend, so the step is tried, and cut until they hold.
  bool advance(const Problem<T>& problem) {
    StepLength<T> length = direction_.length;
    while (was_cut_ && length.value() > std::max(growth_after_cut * last_length_, T(0.5))) length.shorten();
    for (; !length.is_spent(); length.cut()) {
      const T step = length.value();
      direction_.write_point(next_, at_, step);
      const auto holds = [step](auto& state, const auto& context, BlockRun<T>&) {
        return state.try_step(context, step);
      };
      if (!at_.for_each_block(problem, next_, holds)) continue;
      last_length_ = step;
      was_cut_ = step < direction_.length.value();
      at_.point = next_;
      add_multiple(at_.slacks, step, direction_.slacks);
      add_multiple(at_.case_slacks, step, direction_.case_slacks);
      at_.measure(problem, step);
      return true;
    }
    return false;
  }

  DualIterate<T> at_;
  DualStart<T> start_;
  DualDirection<T> direction_;
  SharedPoint<T> next_;
  T last_length_ = 1, first_gap_ = 0;
  bool was_cut_ = false;
};

}  // namespace crbeam::detail
