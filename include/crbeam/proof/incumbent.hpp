// The best beams and the best lower bound so far. Methods only make offers; each is checked here.
#pragma once

#include <crbeam/design/options.hpp>
#include <crbeam/linalg/cholesky.hpp>
#include <crbeam/linalg/hermitian_eigen.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/model/fisher.hpp>
#include <crbeam/problem/problem.hpp>
#include <crbeam/proof/certificate.hpp>
#include <crbeam/proof/repair.hpp>

#include <algorithm>

namespace crbeam::detail {

template <class T>
class Incumbent {
 public:
  /// Beams that meet every constraint.
  struct Entry {
    bool exists = false;
    ReducedBeams<T> beams;
    T value = infinity<T>;
    Method method = Method::automatic;
  };

  void reset(T tolerance) {
    tolerance_ = tolerance;
    best_.exists = too_many_streams_.exists = false;
    best_.value = too_many_streams_.value = infinity<T>;
    dual_value_ = {};
    takes_faint_columns_ = false;
    theorem_bound_ = 0;
  }

  /// The method that the next offers come from.
  void attribute_to(Method method) { method_ = method; }

  /// At first only clear probing beams are tried: a miss is then likelier to need one more step than one more column.
  void take_faint_columns() { takes_faint_columns_ = true; }

  [[nodiscard]] T tolerance() const { return tolerance_; }
  [[nodiscard]] const Entry& best() const { return best_; }
  /// The best of the offers that need more streams than the caller allows.
  [[nodiscard]] const Entry& too_many_streams() const { return too_many_streams_; }
  [[nodiscard]] const ReducedDual<T>& dual() const { return dual_; }
  [[nodiscard]] const DualValue<T>& dual_value() const { return dual_value_; }
  [[nodiscard]] T bound() const { return std::max(dual_value_.bound(), theorem_bound_); }

  [[nodiscard]] bool is_optimal() const { return closes(best_.value, bound()); }

  [[nodiscard]] bool needs_fewer_streams() const { return too_many_streams_.value < best_.value && !is_optimal(); }

  /// Whether some beams reach the dual bound. They leave half the tolerance for the cut to fewer streams.
  [[nodiscard]] bool solves_relaxation() const {
    return closes(best_.value, dual_value_.bound()) ||
           closes(too_many_streams_.value * (1 + tolerance_ / 2), dual_value_.bound());
  }

  /// The objective; infinity where the beams do not identify the parameters.
  T evaluate(const ReducedProblem<T>& problem, const ReducedBeams<T>& beams) {
    if (problem.objective == Objective::angle) {
      adjoint_multiply(product_, beams.columns, problem.sensing);
      return 1 / problem.angle.of(product_, problem.rounding);
    }
    if (problem.objective == Objective::response) {
      set_adjoint(product_, beams.columns);
      if (!cholesky_.compute_from_factor(product_)) return infinity<T>;
      return squared_norm(cholesky_.invert()) + (problem.outside() > 0 ? problem.outside() / beams.outside_power : 0);
    }
    T worst = 0;
    for (const auto& model : problem.models) worst = std::max(worst, weighted_inverse_fisher(model, beams.columns));
    return worst;
  }

  /// Repairs the beams in place and keeps them if they are the best. Returns their value, or NaN if they stay
  /// infeasible.
  T offer(const ReducedProblem<T>& problem, ReducedBeams<T>& beams, Fit fit = Fit::loose) {
    if (!repair_.run(problem, beams, fit)) return not_a_number<T>;
    const T value = evaluate(problem, beams);
    Entry& entry = beams.columns.cols() <= problem.max_streams ? best_ : too_many_streams_;
    const bool is_settled = &entry == &best_ && is_optimal() && method_ != best_.method;
    if (!is_settled && (!entry.exists || value < entry.value)) {
      entry.exists = true;
      entry.beams = beams;
      entry.value = value;
      entry.method = method_;
    }
    return value;
  }

  /// Offers the users' beams with as few columns of the probing covariance as it takes to reach the bound.
  void offer(const ReducedProblem<T>& problem, const ReducedBeams<T>& users, const ComplexMatrix<T>& probing, Fit fit) {
    const T typical = users.outside_power > 0 ? users.outside_power : 1 / static_cast<T>(problem.antennas());
    const T total = real_trace(probing);
    bool decomposed = false;
    Index offered = -1;
    for (const T floor : {T(1e-3), T(1e-6), T(1e-9), T(1e-13)}) {
      if (offered >= 0 && !takes_faint_columns_) return;
      if (!decomposed && total > floor * typical) {
        eigen_.compute(probing);
        decomposed = true;
      }
      const Index count = decomposed ? eigen_.count_above(floor * typical) : 0;
      while (offered < count) {
        // One angle never needs more than two columns, and one is often enough.
        offered = offered >= 0 && count <= 2 ? offered + 1 : count;
        trial_.columns.resize(problem.dimension(), problem.user_count() + offered);
        copy_into(trial_.columns, users.columns);
        eigen_.write_components(columns(trial_.columns, problem.user_count(), offered));
        trial_.outside_power = users.outside_power;
        offer(problem, trial_, fit);
        if (solves_relaxation()) return;
      }
    }
  }

  /// Makes the point feasible in place and keeps it if its bound is the best.
  void offer(const ReducedProblem<T>& problem, ReducedDual<T>& dual) {
    const DualValue<T> value = certificate_.certify(problem, dual);
    if (!(value.bound() > dual_value_.bound())) return;
    dual_value_ = value;
    dual_ = dual;
  }

  /// A bound that holds by a theorem, and only for the streams allowed.
  void offer_theorem_bound(T bound) { theorem_bound_ = bound; }

  /// Returns the factor by which the multipliers show the budget and the antennas' limits to be too small, and keeps
  /// them as the dual point. NaN if they show no such thing.
  T offer_refutation(const ReducedProblem<T>& problem, ReducedDual<T>& dual) {
    const T cost = certificate_.cost_without_objective(problem, dual);
    if (!(cost < 0)) return not_a_number<T>;
    dual_ = dual;
    const T supply = dual.power + dot(head(problem.side_limit, problem.antenna_limits),
                                      tail(dual.multipliers, problem.side_count()));
    return 1 - cost / supply;
  }

 private:
  [[nodiscard]] bool closes(T value, T bound) const { return value < infinity<T> && bound >= value * (1 - tolerance_); }

  T tolerance_ = 0;
  Method method_ = Method::automatic;
  bool takes_faint_columns_ = false;
  Entry best_, too_many_streams_;
  ReducedDual<T> dual_;
  DualValue<T> dual_value_;
  T theorem_bound_ = 0;

  Repair<T> repair_;
  Certificate<T> certificate_;
  ReducedBeams<T> trial_;
  ComplexMatrix<T> product_;
  Cholesky<T> cholesky_;
  HermitianEigen<T> eigen_;
};

}  // namespace crbeam::detail
