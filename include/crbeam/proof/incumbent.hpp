// The best beams and the best lower bound so far. Methods only make offers; each is checked here.
#pragma once

#include <crbeam/design/options.hpp>
#include <crbeam/linalg/buffer.hpp>
#include <crbeam/problem/evaluation.hpp>
#include <crbeam/problem/problem.hpp>
#include <crbeam/proof/certificate.hpp>
#include <crbeam/proof/probing_beams.hpp>
#include <crbeam/proof/repair.hpp>
#include <crbeam/proof/single_stream.hpp>

#include <algorithm>
#include <array>
#include <cassert>
#include <cmath>

namespace crbeam::detail {

template <class T>
class Incumbent {
 public:
  /// Beams that meet every constraint.
  struct Entry {
    bool exists = false;
    ReducedBeams<T> beams;
    T value = infinity<T>;
    /// The largest relative miss of a constraint: a few roundings.
    T violation = 0;
    Method method = Method::automatic;
  };

  /// A checked proof that no beams meet the constraints.
  struct Refutation {
    bool exists = false;
    ReducedDual<T> dual;
    /// The supply limits must grow by at least this factor.
    T factor = 0;
    /// A factor close above it that is enough; zero if none is known.
    T enough = 0;
    Method method = Method::automatic;
  };

  void reset(const Problem<T>& problem, T tolerance) {
    tolerance_ = tolerance;
    best_.exists = too_many_streams_.exists = refutation_.exists = false;
    best_.value = too_many_streams_.value = infinity<T>;
    refutation_.factor = 0;
    refutation_.enough = 0;
    dual_value_ = {};
    dual_bound_ = 0;
    shares_.resize(0);
    takes_faint_columns_ = needs_probing_ = false;
    theorem_bound_ = single_stream_bound(problem);
  }

  /// The method that the next offers come from.
  void attribute_to(Method method) { method_ = method; }

  /// At first only clear probing beams are tried: a miss is then likelier to need one more step than one more column.
  void take_faint_columns() { takes_faint_columns_ = true; }

  /// What a method has shown: that the streams allowed cannot reach the bound, or where their CRB is infinite, cannot
  /// make it finite. It words the reason, and decides no status.
  void note_that_probing_is_needed() { needs_probing_ = true; }
  [[nodiscard]] bool needs_probing() const { return needs_probing_; }

  [[nodiscard]] T tolerance() const { return tolerance_; }
  [[nodiscard]] const Entry& best() const { return best_; }
  /// The best of the offers that need more streams than the caller allows.
  [[nodiscard]] const Entry& too_many_streams() const { return too_many_streams_; }
  [[nodiscard]] bool has_beams() const { return best_.exists || too_many_streams_.exists; }
  [[nodiscard]] const Refutation& refutation() const { return refutation_; }

  /// The point behind `dual_bound`, if that is positive.
  [[nodiscard]] const ReducedDual<T>& dual() const { return dual_; }
  [[nodiscard]] const DualValue<T>& dual_value() const { return dual_value_; }
  /// On the relaxation, and so on any number of streams.
  [[nodiscard]] T dual_bound() const { return dual_bound_; }
  /// On the streams that are allowed.
  [[nodiscard]] T bound() const { return std::max(dual_bound_, theorem_bound_); }

  [[nodiscard]] bool is_optimal() const { return closes(best_.value, bound()); }
  [[nodiscard]] bool is_optimal_by_theorem() const { return closes(best_.value, theorem_bound_); }
  [[nodiscard]] bool needs_fewer_streams() const { return too_many_streams_.value < best_.value && !is_optimal(); }

  /// Whether some beams reach the dual bound. They leave half the tolerance for the cut to fewer streams.
  [[nodiscard]] bool solves_relaxation() const {
    return closes(best_.value, dual_bound_) || closes(too_many_streams_.value * (1 + tolerance_ / 2), dual_bound_);
  }

  [[nodiscard]] Evaluation<T>& evaluation() { return evaluation_; }

  /// Repairs the beams in place and keeps them if they are the best. Returns their value, or NaN if they stay
  /// infeasible.
  T offer(const Problem<T>& problem, ReducedBeams<T>& beams, Fit fit = Fit::loose) {
    assert(has_shape_of(problem, beams));
    if (!repair_.run(problem, beams, fit, shares_)) return not_a_number<T>;
    const T value = evaluation_.value(problem, beams);
    bool fits = true;
    for (Index s = 0; s < problem.block_count(); ++s)
      fits = fits && beams[s].columns.cols() <= problem.blocks[s].max_streams;
    Entry& entry = fits ? best_ : too_many_streams_;
    const bool is_settled = fits && is_optimal() && method_ != best_.method;
    if (!is_settled && (!entry.exists || value < entry.value)) {
      entry.exists = true;
      entry.beams = beams;
      entry.value = value;
      entry.violation = repair_.violation();
      entry.method = method_;
    }
    return value;
  }

  /// Offers the users' beams with as few probing beams as it takes to reach the bound. The columns after the users' are
  /// any factor of the probing covariance.
  void offer_trimmed(const Problem<T>& problem, const ReducedBeams<T>& beams, Fit fit) {
    probing_.begin(problem, beams);
    while (probing_.write_next(problem, beams, takes_faint_columns_, trial_)) {
      const T value = offer(problem, trial_, fit);
      takes_faint_columns_ = takes_faint_columns_ || std::isinf(value);
      if (problem.is_one_angle && std::isinf(value)) offer_with_faint_echo(problem, fit);
      if (solves_relaxation()) return;
    }
  }

  /// Makes the point feasible in place and keeps it if its bound is the best.
  void offer(const Problem<T>& problem, ReducedDual<T>& dual) {
    assert(has_shape_of(problem, dual));
    if (problem.objective == Objective::power) return keep(dual, {}, certificate_.needed_supply(problem, dual));
    const DualValue<T> value = certificate_.certify(problem, dual);
    keep(dual, value, value.bound());
  }

  /// Makes the multipliers feasible without the objective, in place. Returns the factor by which they show that the
  /// supply limits must grow, and keeps them if that is the largest so far, and above one.
  T offer_refutation(const Problem<T>& problem, ReducedDual<T>& dual) {
    assert(has_shape_of(problem, dual));
    const T factor = certificate_.needed_supply(problem, dual);
    if (factor > std::max(refutation_.factor, T(1))) {
      refutation_.exists = true;
      refutation_.dual = dual;
      refutation_.factor = factor;
      refutation_.method = method_;
    }
    return factor;
  }

  /// What a method knows of the least factor, beyond the proof: that it is this, or that there is none.
  void raise_needed_factor(T factor) {
    if (refutation_.exists) refutation_.factor = std::max(refutation_.factor, factor);
  }

  /// What a method knows of it too: that this factor is enough, if its answer is good to the relative `accuracy`.
  void note_sufficient_factor(T factor, T accuracy) {
    if (refutation_.factor >= (1 - factor_accuracy) * factor)
      refutation_.enough = std::max(factor, refutation_.factor) * (1 + accuracy);
  }

 private:
  /// `Design::min_power` is at most this share above the least, or else says that it is a lower bound.
  static constexpr T factor_accuracy = T(1e-4);
  /// Of the tolerance. A stronger echo is further from the null's rounding, but costs the bound more, so it goes first.
  static constexpr std::array<T, 3> faint_echo_shares{T(1e-2), T(1e-4), T(1e-5)};

  /// The infimum may leave the target in an exact null, where the CRB is infinite. A share of the tolerance in power
  /// along a comes as close to it as is needed.
  void offer_with_faint_echo(const Problem<T>& problem, Fit fit) {
    const Buffer<Complex<T>> dark = trial_[0].columns;
    for (const T share : faint_echo_shares) {
      const Span<Complex<T>> lit = trial_[0].columns.resize(dark.rows(), dark.cols() + 1);
      copy_into(lit, dark);
      set_multiple(column(lit, dark.cols()), std::sqrt(share * tolerance_), column(problem.blocks[0].cases[0].tx, 0));
      offer(problem, trial_, fit);
      if (solves_relaxation()) return;
    }
  }

  void keep(const ReducedDual<T>& dual, const DualValue<T>& value, T bound) {
    if (!(bound > dual_bound_)) return;
    dual_value_ = value;
    dual_bound_ = bound;
    dual_ = dual;
    assign(shares_, dual.prices);
    scale(shares_, 1 / (value.is_useful() ? value.cost : bound * dual.prices(0)));
  }

  [[nodiscard]] bool closes(T value, T bound) const { return value < infinity<T> && bound >= value * (1 - tolerance_); }

  T tolerance_ = 0;
  Method method_ = Method::automatic;
  bool takes_faint_columns_ = false, needs_probing_ = false;
  Entry best_, too_many_streams_;
  Refutation refutation_;
  ReducedDual<T> dual_;
  DualValue<T> dual_value_;
  T dual_bound_ = 0, theorem_bound_ = 0;
  /// The best dual point's prices, relative to its bound.
  Buffer<T> shares_;

  Repair<T> repair_;
  Certificate<T> certificate_;
  Evaluation<T> evaluation_;
  ProbingBeams<T> probing_;
  ReducedBeams<T> trial_;
};

}  // namespace crbeam::detail
