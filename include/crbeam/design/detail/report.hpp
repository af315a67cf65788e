// Lifts what a search found to the antennas and to physical units, and checks it there once more.
#pragma once

#include <crbeam/design/design.hpp>
#include <crbeam/design/detail/search.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/model/scenario.hpp>
#include <crbeam/model/target.hpp>
#include <crbeam/problem/lift.hpp>

#include <algorithm>
#include <cmath>

namespace crbeam::detail {

/// Fills a design in place, so that one of the same shape is refilled without allocating.
template <class T>
class Report {
 public:
  void write(Design<T>& design, const Search<T>& search, const Downlink<T>& link, const Radar<T>& radar,
             const Target<T>& target) {
    const ReducedProblem<T>& problem = search.problem();
    const Incumbent<T>& incumbent = search.incumbent();
    design.iterations = search.budget().steps();
    design.min_power = design.crb_with_probing = not_a_number<T>;
    if (search.is_infeasible()) return write_infeasible(design, search, link);
    if (!incumbent.best().exists) return write_failure(design, search);

    design.method = incumbent.best().method;
    lift(design.user_beams, design.probing_beams, problem, incumbent.best().beams, link.channel.rows(), streams_);
    if (!measure_link(design, link)) return write_failure(design, search);
    measure_gain(design, problem);
    const Index streams = static_cast<Index>(problem.served.size()) + design.probing_beams.cols();
    design.frame_too_short = streams > radar.frame_length;

    design.crb = search.is_blind() ? infinity<T> : problem.crb_unit * incumbent.best().value;
    design.crb_lower_bound =
        search.is_blind() ? design.crb : std::min(design.crb, problem.crb_unit * incumbent.bound());
    if (incumbent.too_many_streams().value < incumbent.best().value * (1 - incumbent.tolerance())) {
      design.crb_with_probing = problem.crb_unit * incumbent.too_many_streams().value;
    }
    write_dual(design, problem, incumbent, link, target);
    write_status(design, search);
  }

 private:
  static void clear(Design<T>& design, Status status, const char* reason) {
    const int iterations = design.iterations;
    design = Design<T>();
    design.status = status;
    design.reason = reason;
    design.iterations = iterations;
  }

  static void write_failure(Design<T>& design, const Search<T>& search) {
    const auto& with_probing = search.incumbent().too_many_streams();
    if (search.budget().is_spent()) {
      clear(design, Status::limit_reached, "the iteration or time limit came before any beams met every constraint");
    } else if (with_probing.exists && !search.incumbent().best().exists) {
      clear(design, Status::numerical_failure,
            "beams that meet every constraint were found only with probing; allow it");
    } else {
      clear(design, Status::numerical_failure, "the constraints are too close to contradictory for this precision");
    }
  }

  static void write_infeasible(Design<T>& design, const Search<T>& search, const Downlink<T>& link) {
    const ReducedProblem<T>& problem = search.problem();
    const bool has_sides = problem.side_count() > 0 && std::isfinite(search.needed_power());
    clear(design, Status::infeasible,
          has_sides ? "the constraints together need more power than the limits allow"
                    : "the SINR targets need more power than the budget");
    design.method = has_sides ? Method::reduced_sdp : Method::least_power;
    design.min_power = search.needed_power() * link.power_budget;
    if (std::isinf(design.min_power))
      design.reason = "no power is enough for these SINR targets: the users interfere too much, or are out of reach";
    for (Index k = 0; k < problem.user_count(); ++k) {
      if (std::isfinite(problem.noise(k))) continue;
      design.reason = concat("row ", problem.served[k],
                             " of the channel (counted from 0) is zero or all but zero: nothing reaches that user");
      set_constant(design.dual.sinr, link.channel.rows(), 0);
      design.dual.sinr(problem.served[k]) = 1;
      return;
    }
    write_multipliers(design.dual, problem, search.incumbent().dual(), link, 1);
  }

  static void write_status(Design<T>& design, const Search<T>& search) {
    design.status = std::isinf(design.crb) ? Status::unidentifiable : Status::feasible;
    if (search.is_blind()) {
      design.reason =
          "the echo holds no information on the angle: the target is at endfire, or no array has an aperture";
    } else if (search.incumbent().is_optimal()) {
      design.status = Status::optimal;
      design.reason.clear();
    } else if (search.budget().is_spent()) {
      design.status = Status::feasible;
      design.reason = "the iteration or time limit came before the gap closed";
    } else if (design.probing_would_help()) {
      design.reason =
          std::isinf(design.crb)
              ? "so few streams cannot identify the target; allow probing beams"
              : "the users' streams alone were not found to reach the bound; allow probing beams to reach it";
    } else if (std::isinf(design.crb)) {
      design.reason = "the users leave no power for identifying the target";
    } else {
      design.reason = "rounding kept the gap from closing";
    }
  }

  /// Returns whether the SINRs and the power hold for the caller's own channel.
  bool measure_link(Design<T>& design, const Downlink<T>& link) {
    const T allowance = T(1e-9);
    const Index users = link.channel.rows();
    multiply(received_, link.channel, design.user_beams);
    multiply(leaked_, link.channel, design.probing_beams);
    design.sinr.resize(users);
    signals_.resize(users);
    design.power = squared_norm(design.user_beams) + squared_norm(design.probing_beams);
    bool holds = design.power <= link.power_budget * (1 + allowance);
    for (Index k = 0; k < users; ++k) {
      signals_(k) = abs2(received_(k, k));
      received_(k, k) = 0;
      design.sinr(k) =
          signals_(k) / (row_squared_norm(received_, k) + row_squared_norm(leaked_, k) + link.noise_power[k]);
      holds = holds && design.sinr(k) >= link.min_sinr[k] * (1 - allowance);
    }
    return holds;
  }

  void measure_gain(Design<T>& design, const ReducedProblem<T>& problem) {
    const ComplexMatrix<T>& directions = problem.gain_directions;
    adjoint_multiply(towards_users_, directions, design.user_beams);
    adjoint_multiply(towards_probing_, directions, design.probing_beams);
    design.target_gain = not_a_number<T>;
    design.target_in_null = false;
    for (Index j = 0; j < directions.cols(); ++j) {
      const T gain = row_squared_norm(towards_users_, j) + row_squared_norm(towards_probing_, j);
      const T isotropic = design.power * squared_norm(column(directions, j)) / static_cast<T>(directions.rows());
      design.target_gain = std::fmin(design.target_gain, gain);
      design.target_in_null = design.target_in_null || gain < isotropic / 10;
    }
  }

  /// `unit` turns a multiplier of the reduced problem into one of the CRB.
  static void write_multipliers(DualPoint<T>& point, const ReducedProblem<T>& problem, const ReducedDual<T>& dual,
                                const Downlink<T>& link, T unit) {
    const auto price = [&](Index probe) {
      if (unit == 0) return T(0);
      return unit * dual.multipliers(probe) / problem.power_unit / problem.probe_norms(probe) /
             problem.probe_norms(probe);
    };
    set_constant(point.sinr, link.channel.rows(), 0);
    point.antenna_power.resize(problem.antenna_limits);
    point.target_gain.resize(problem.side_count() - problem.antenna_limits);
    Index probe = 0;
    for (const Index user : problem.served) point.sinr(user) = price(probe++);
    for (T& value : entries(point.antenna_power)) value = price(probe++);
    for (T& value : entries(point.target_gain)) value = price(probe++);
    point.power = unit * dual.power / problem.power_unit;
    if (problem.power_unit < link.power_budget) {
      // The total that was priced is the sum of the antennas' limits.
      for (T& value : entries(point.antenna_power)) value += point.power;
      point.power = 0;
    }
  }

  void write_dual(Design<T>& design, const ReducedProblem<T>& problem, const Incumbent<T>& incumbent,
                  const Downlink<T>& link, const Target<T>& target) const {
    DualPoint<T>& point = design.dual;
    const ReducedDual<T>& dual = incumbent.dual();
    const T size = incumbent.dual_value().best_scale();
    write_multipliers(point, problem, dual, link, problem.crb_unit * size * size);
    set_constant(design.sinr_cost, link.channel.rows(), 0);
    for (const Index k : problem.served)
      design.sinr_cost(k) = point.sinr(k) * signals_(k) / design.sinr(k) / design.crb;

    const bool has_root = size > 0 && problem.objective == Objective::response;
    if (has_root) {
      const T unit = size * std::sqrt(problem.crb_unit / problem.power_unit);
      assign(point.basis, problem.subspace.basis());
      assign(point.root, dual.root);
      scale(point.root, unit);
      point.root_outside = unit * dual.root_outside;
    } else {
      point.basis.resize(0, 0);
      point.root.resize(0, 0);
      point.root_outside = 0;
    }
    if (has_root || size == 0) {
      point.combiners.clear();
      point.case_weights.resize(0);
    } else if (problem.objective == Objective::angle) {
      const Complex<T> slope = problem.angle.reflection_slope(dual.beta);
      set_constant(point.case_weights, 1, 1);
      point.combiners.resize(1);
      Matrix<T>& combiner = point.combiners[0];
      set_zero(combiner, 3, 3);
      combiner(0, 0) = 1;
      combiner(1, 0) = slope.real();
      combiner(2, 0) = slope.imag();
      scale(combiner, size * problem.crb_unit / std::sqrt(single_angle(target)->angle_weight));
    } else {
      point.case_weights = dual.case_weights;
      point.combiners = dual.combiners;
      for (Matrix<T>& combiner : point.combiners) scale(combiner, size * problem.crb_unit);
    }
  }

  ComplexMatrix<T> streams_, received_, leaked_, towards_users_, towards_probing_;
  Vector<T> signals_;
};

}  // namespace crbeam::detail
