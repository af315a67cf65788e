// A local descent on beams with a fixed number of streams.
#pragma once

#include <crbeam/methods/allowance.hpp>
#include <crbeam/methods/streams/curvature.hpp>
#include <crbeam/methods/streams/stream_step.hpp>
#include <crbeam/problem/problem.hpp>
#include <crbeam/proof/incumbent.hpp>
#include <crbeam/proof/worst_probes.hpp>

#include <algorithm>
#include <cmath>

namespace crbeam::detail {

/// The incumbent's dual point at its best scale, where its multipliers are prices in the objective's unit.
template <class T>
ReducedDual<T> priced_dual(const Problem<T>& problem, const Incumbent<T>& incumbent, T factor = 1) {
  ReducedDual<T> dual = incumbent.dual();
  const T size = incumbent.dual_value().best_scale();
  factor *= problem.objective == Objective::power ? 1 / dual.prices(0) : size * size;
  scale(dual.prices, factor);
  for (BlockDual<T>& own : dual.blocks) scale(own.sinr, factor);
  for (Matrix<T>& combiner : dual.combiners) scale(combiner, std::sqrt(factor));
  return dual;
}

/// Damped steps in the manner of Levenberg and Marquardt. Each is offered, and so repaired.
template <class T>
class Descent {
 public:
  explicit Descent(const Problem<T>& problem)
      : problem_(problem),
        at_worst_(problem.has_channel_errors() ? problem : Problem<T>()),
        step_(problem.has_channel_errors() ? at_worst_ : problem) {}

  /// From beams that were offered and have this value. Returns the value reached.
  T run(ReducedBeams<T> beams, T value, Allowance& allowance, Incumbent<T>& incumbent) {
    const T bound = incumbent.dual_bound();
    if (!(value < infinity<T> && value > bound && bound > 0)) return value;
    ReducedDual<T> dual = priced_dual(problem_, incumbent, value / bound);
    ReducedBeams<T> next;
    ReducedBeams<T> last_move;
    T damping = std::clamp(std::sqrt(value / bound - 1), least_first_damping, most_first_damping);
    bool has_moved = false;
    for (int count = 0; count < max_steps && damping < max_damping; ++count) {
      if (incumbent.is_optimal() || allowance.is_spent()) break;
      move_to_worst_channels(beams);
      if (!step_.expand(beams, value, dual, has_moved, damping, incumbent.evaluation())) break;
      allowance.spend(1);
      const T fall = step_.take(beams, last_move, next);
      const T gain = std::isnan(fall) ? fall : value - incumbent.offer(problem_, next);
      if (gain > 0) {
        step_.write_multipliers(dual);
        last_move = next;
        add_beams(last_move, T(-1), beams);
        beams = next;
        value -= gain;
        has_moved = true;
        if (gain > good_gain * fall) damping = std::max(damping / easing, min_damping);
      } else {
        last_move.clear();
        if (step_.momentum() > bold_momentum) continue;
        damping *= stiffening;
      }
      const T pace = std::max(std::abs(fall), gain);
      if (pace < least_progress * (value - bound) || pace * patience < value - incumbent.best().value) break;
    }
    return value;
  }

 private:
  /// A descent that reaches the bound takes about five steps. One that takes this many is in a long, flat valley.
  static constexpr int max_steps = 30;
  /// The first damping is about the distance to go, which is the root of the gap.
  static constexpr T least_first_damping = T(1e-3);
  static constexpr T most_first_damping = T(0.1);
  /// The step's system loses as many digits as the damping is small, and at the other end no step is left.
  static constexpr T min_damping = T(1e-6);
  static constexpr T max_damping = T(1e4);
  /// An exact quadratic model gains half of the first-order fall.
  static constexpr T good_gain = T(0.3);
  /// The damping's factors after a good step and after a failure. They differ so that it cannot cycle.
  static constexpr T easing = 5;
  static constexpr T stiffening = 8;
  /// With more of the last move than this, a failure is put down to that move and not to the damping.
  static constexpr T bold_momentum = T(0.3);
  /// A step that promises less than this share of the gap ends the descent.
  static constexpr T least_progress = T(1e-3);
  /// So does one at whose pace it would take this many steps to catch up with the best beams.
  static constexpr T patience = 30;

  void move_to_worst_channels(const ReducedBeams<T>& beams) {
    for (Index s = 0; s < at_worst_.block_count(); ++s) {
      if (problem_.blocks[s].radius.size() == 0) continue;
      worst_.find(problem_.blocks[s], beams[s].columns, 0, scratch_);
      assign(at_worst_.blocks[s].probes, worst_.probes());
    }
  }

  const Problem<T>& problem_;
  /// With channel errors, a step takes each user's worst channel for the true one. Otherwise this has no blocks.
  Problem<T> at_worst_;
  WorstProbes<T> worst_;
  typename WorstProbes<T>::Scratch scratch_;
  StreamStep<T> step_;
};

}  // namespace crbeam::detail
