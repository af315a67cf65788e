// The dual engine at work on an objective of parameters, as a method for `run_newton`.
#pragma once

#include <crbeam/methods/dual/dual_engine.hpp>
#include <crbeam/methods/least_power/least_power.hpp>
#include <crbeam/problem/problem.hpp>
#include <crbeam/proof/incumbent.hpp>

namespace crbeam::detail {

template <class T>
class DualNewton {
 public:
  bool start(const Problem<T>& problem, LeastPower<T>& least_power) {
    least_power_ = &least_power;
    excess_ = 1;
    is_stalled_ = false;
    return engine_.start(problem, Goal::objective, least_power, excess_);
  }

  bool resume(const Problem<T>& problem) {
    least_power_ = nullptr;
    is_stalled_ = false;
    return engine_.resume(problem);
  }

  /// Whether an offer stands a good chance, or is the last.
  [[nodiscard]] bool is_ripe(T tolerance) const {
    return is_stalled_ || engine_.iterate().surplus > 0 || engine_.has_converged(ripe_share * tolerance);
  }

  /// Returns false when no step is possible, and that has been ripe for an offer.
  bool step(const Problem<T>& problem, T tolerance) {
    if (is_stalled_) return false;
    if (engine_.has_outgrown_start()) {
      excess_ *= excess_growth;
      return least_power_ && engine_.start(problem, Goal::objective, *least_power_, excess_);
    }
    is_stalled_ = !engine_.step(problem, tolerance);
    return true;
  }

  void offer(const Problem<T>& problem, Incumbent<T>& incumbent) {
    DualIterate<T>& at = engine_.iterate();
    at.write_dual(dual_);
    if (at.surplus > 0 && incumbent.offer_refutation(problem, dual_) > 1) return;
    incumbent.offer(problem, dual_);
    at.write_beams(beams_, problem);
    incumbent.offer_trimmed(problem, beams_, Fit::tight);
    // A constraint that binds at no price is better left with its slack.
    if (!incumbent.solves_relaxation()) incumbent.offer_trimmed(problem, beams_, Fit::loose);
  }

  [[nodiscard]] DualEngine<T>& engine() { return engine_; }

 private:
  /// Of the tolerance: the gap at which beams are offered. The rest is for their repair.
  static constexpr T ripe_share = T(0.8);
  /// A start that proves far too small is redone this much larger.
  static constexpr T excess_growth = 100;

  DualEngine<T> engine_;
  /// Set while the start is a cold one.
  LeastPower<T>* least_power_ = nullptr;
  T excess_ = 1;
  bool is_stalled_ = false;
  ReducedDual<T> dual_;
  ReducedBeams<T> beams_;
};

}  // namespace crbeam::detail
