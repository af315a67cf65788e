// Lifts the incumbent to the antennas and to physical units, has it checked there once more, and names its status.
#pragma once

#include <crbeam/design/design.hpp>
#include <crbeam/design/detail/lift_dual.hpp>
#include <crbeam/design/detail/reasons.hpp>
#include <crbeam/methods/allowance.hpp>
#include <crbeam/problem/lift.hpp>
#include <crbeam/proof/incumbent.hpp>
#include <crbeam/proof/last_check.hpp>

#include <algorithm>
#include <cmath>
#include <string>

namespace crbeam::detail {

/// Fills a design in place, so that one of the same shape is refilled without allocating.
template <class T>
class Report {
 public:
  void write(Design<T>& design, const Statement<T>& statement, const Incumbent<T>& incumbent,
             const Allowance& allowance) {
    if (!write_unreachable_user(design, statement)) {
      if (incumbent.refutation().exists) {
        write_infeasible(design, statement, incumbent.refutation());
      } else if (!incumbent.best().exists || !write_rounded_beams(design, statement, incumbent.best())) {
        write_failure(design, statement, incumbent, allowance);
      } else {
        write_result(design, statement, incumbent, allowance);
      }
    }
    design.iterations = allowance.steps();
    for (Design<T>& carrier : design.carriers) {
      carrier.status = design.status;
      carrier.method = design.method;
    }
  }

 private:
  /// Of the objective: what evaluating it may err by.
  static constexpr T value_rounding = T(1e-9);
  /// Each try rounds the beams another way, and meets a constraint that was left no room with an even chance or better.
  static constexpr int max_roundings = 500;

  static void clear(Design<T>& design, const Scene<T>& scene, Status status, const std::string& reason) {
    design = Design<T>();
    design.carriers.resize(scene.band ? scene.band->carriers.size() : 0);
    design.status = status;
    design.reason = reason;
  }

  /// The last check is of the beams that the caller gets.
  static void round_to_float(ComplexMatrix<T>& beams, T phase) {
    const Complex<T> turn = std::polar(T(1), phase);
    for (Complex<T>& entry : entries(beams)) {
      entry = product(entry, turn);
      // Volatile, so that no optimiser folds the two conversions away.
      const volatile auto real = static_cast<float>(entry.real()), imaginary = static_cast<float>(entry.imag());
      entry = {real, imaginary};
    }
  }

  /// A user whom no antenna reaches is its own proof, and so is one whose error can cancel its channel.
  static bool write_unreachable_user(Design<T>& design, const Statement<T>& statement) {
    for (Index s = 0; s < statement.problem.block_count(); ++s) {
      const Block<T>& block = statement.problem.blocks[s];
      for (Index k = 0; k < block.user_count(); ++k) {
        if (block.is_reachable(k)) continue;
        const bool is_cancelled = std::isfinite(block.noise(k));
        clear(design, statement.scene, Status::infeasible,
              concat("row ", block.served[k], " of ", statement.scene.band ? concat("carrier ", s, "'s") : "the",
                     " channel (counted from 0) is ",
                     is_cancelled ? "no longer than its channel_error: within that error, nothing reaches that user"
                                  : "zero or all but zero: nothing reaches that user"));
        design.method = Method::least_power;
        design.min_power = infinity<T>;
        lift_multipliers(design, statement, {}, T(0));
        DualPoint<T>& point = carrier_of(design, s).dual;
        point.sinr(block.served[k]) = 1;
        if (!is_cancelled) return true;
        const ComplexMatrix<T>& channel = statement.scene.carrier(s).channel;
        ComplexMatrix<T>& error = point.channel_errors[block.served[k]];
        error.resize(channel.cols(), 1);
        for (Index i = 0; i < channel.cols(); ++i) error(i) = -std::conj(channel(block.served[k], i));
        return true;
      }
    }
    return false;
  }

  static void write_infeasible(Design<T>& design, const Statement<T>& statement,
                               const typename Incumbent<T>::Refutation& proof) {
    const Problem<T>& problem = statement.problem;
    // The proof would be of a harder problem than the caller's.
    if (problem.has_raised_demands && problem.has_side_limits()) {
      return clear(
          design, statement.scene, Status::numerical_failure,
          "some user needs too small a share of the budget to tell whether the limits allow it; lower the budget");
    }
    clear(design, statement.scene, Status::infeasible, explain_refutation(statement, proof));
    design.method = proof.method;
    const bool has_budget = problem.objective != Objective::power;
    design.min_power = has_budget ? std::max(proof.factor, proof.enough) * statement.scene.budget() : infinity<T>;
    lift_multipliers(design, statement, proof.dual, has_budget ? 1 : problem.power_unit / proof.dual.prices(0));
  }

  static void write_failure(Design<T>& design, const Statement<T>& statement, const Incumbent<T>& incumbent,
                            const Allowance& allowance) {
    const char* reason = "the constraints are too close to contradictory for this precision";
    if (allowance.is_spent()) {
      reason = "the iteration or time limit came before any beams met every constraint";
    } else if (incumbent.too_many_streams().exists && !incumbent.best().exists) {
      reason = "beams that meet every constraint were found only with probing; allow it";
    } else if (statement.problem.has_channel_errors() && incumbent.dual_bound() > 0) {
      reason =
          "no beams were found that hold every worst case, and no proof that there are none: with channel errors the "
          "relaxation can be feasible where beams are not";
    }
    clear(design, statement.scene, allowance.is_spent() ? Status::limit_reached : Status::numerical_failure, reason);
  }

  /// A common phase changes nothing but how the beams are rounded to a narrow scalar.
  bool write_rounded_beams(Design<T>& design, const Statement<T>& statement, const typename Incumbent<T>::Entry& best) {
    const int tries = statement.problem.leaves_room ? 1 : max_roundings;
    for (int phase = 0; phase < tries; ++phase) {
      if (write_beams(design, statement, best, static_cast<T>(phase))) return true;
    }
    return false;
  }

  /// Returns whether every constraint holds in the caller's units.
  bool write_beams(Design<T>& design, const Statement<T>& statement, const typename Incumbent<T>::Entry& best,
                   T phase) {
    const Scene<T>& scene = statement.scene;
    const Problem<T>& problem = statement.problem;
    if (design.carriers.empty() == (scene.band != nullptr)) design = Design<T>();
    design.carriers.resize(scene.band ? scene.band->carriers.size() : 0);
    design.method = best.method;
    design.frame_too_short = false;
    for (Index s = 0; s < problem.block_count(); ++s) {
      Design<T>& part = carrier_of(design, s);
      lift(part.user_beams, part.probing_beams, problem, problem.blocks[s], best.beams[s],
           scene.carrier(s).channel.rows(), streams_);
      if (problem.rounding > epsilon<T>) {
        round_to_float(part.user_beams, phase);
        round_to_float(part.probing_beams, phase);
      }
      const Index streams = problem.blocks[s].user_count() + part.probing_beams.cols();
      part.frame_too_short = scene.has_sensor() && streams > scene.frame_length();
      design.frame_too_short = design.frame_too_short || part.frame_too_short;
    }
    if (!check_.measure_constraints(design, scene, statement.limits, problem.rounding)) return false;
    check_.measure_gain(design, scene, statement.options.gain_directions);
    return true;
  }

  void write_result(Design<T>& design, const Statement<T>& statement, const Incumbent<T>& incumbent,
                    const Allowance& allowance) {
    const Problem<T>& problem = statement.problem;
    T value = problem.is_blind() ? infinity<T> : problem.objective_unit * incumbent.best().value;
    T bound = problem.is_blind() ? value : problem.objective_unit * incumbent.bound();
    if (bound > value * (1 + value_rounding) &&
        bound > value * (1 + value_rounding + gain_from_misses(problem, incumbent))) {
      return clear(
          design, statement.scene, Status::numerical_failure,
          concat("the lower bound ", bound, " lies above the beams' ", value, ": rounding has spoiled one of them"));
    }
    const bool is_narrow =
        problem.rounding > epsilon<T> && problem.objective == Objective::parameters && std::isfinite(value);
    if (is_narrow) value = problem.objective_unit * value_as_returned(design, problem);
    const bool is_closed = incumbent.is_optimal() && (!is_narrow || bound >= value * (1 - incumbent.tolerance()));
    bound = std::min(bound, value);
    const bool has_crb = problem.objective != Objective::power;
    design.min_power = design.crb_with_probing = not_a_number<T>;
    design.crb = has_crb ? value : not_a_number<T>;
    design.crb_lower_bound = has_crb ? bound : not_a_number<T>;
    design.power_lower_bound = has_crb ? not_a_number<T> : bound;
    if (has_crb && incumbent.too_many_streams().value < incumbent.best().value * (1 - incumbent.tolerance())) {
      design.crb_with_probing = problem.objective_unit * incumbent.too_many_streams().value;
    }

    const T size = incumbent.dual_value().best_scale();
    const T power_scale = incumbent.dual_bound() > 0 && !has_crb ? 1 / incumbent.dual().prices(0) : 0;
    lift_multipliers(design, statement, incumbent.dual(),
                     problem.objective_unit * (has_crb ? size * size : power_scale));
    lift_roots(design, problem, incumbent.dual(), size);
    lift_combiners(design.dual, statement, incumbent.dual(), size);
    for (Index s = 0; s < problem.block_count(); ++s)
      write_sinr_cost(carrier_of(design, s), statement.scene.carrier(s), value);
    // Theorem 1's optimum is not that of the dual point, which may allow more streams.
    if (incumbent.is_optimal_by_theorem() && problem.blocks[0].user_count() == 1)
      carrier_of(design, 0).sinr_cost(0) = single_stream_sinr_cost(problem.blocks[0]);
    write_status(design, statement, incumbent, allowance, is_closed);
  }

  /// Where the parameters are hard to tell apart, rounding the beams to a narrow scalar moves their CRB.
  T value_as_returned(const Design<T>& design, const Problem<T>& problem) {
    returned_.resize(problem.blocks.size());
    for (Index s = 0; s < problem.block_count(); ++s) {
      const Design<T>& part = carrier_of(design, s);
      const Block<T>& block = problem.blocks[s];
      const Index users = part.user_beams.cols();
      const Span<Complex<T>> all = streams_.resize(problem.antennas, users + part.probing_beams.cols());
      copy_into(all, part.user_beams);
      copy_into(columns(all, users, all.cols() - users), part.probing_beams);
      scale(all, 1 / std::sqrt(problem.power_unit));
      if (block.is_whole) returned_[s].columns = streams_;
      if (!block.is_whole) adjoint_multiply(returned_[s].columns, block.subspace.basis(), streams_);
    }
    return evaluation_.value(problem, returned_);
  }

  /// Beams miss their constraints by roundings, and the multipliers say what share of the objective that gains them.
  /// Close to the least power it is many roundings. A bound further above them is a fault.
  static T gain_from_misses(const Problem<T>& problem, const Incumbent<T>& incumbent) {
    if (!(incumbent.dual_bound() > 0)) return 0;
    const ReducedDual<T>& dual = incumbent.dual();
    T terms = sum(dual.prices);
    for (Index s = 0; s < problem.block_count(); ++s) terms += dot(problem.blocks[s].noise, dual.blocks[s].sinr);
    const T cost =
        problem.objective == Objective::power ? incumbent.dual_bound() * dual.prices(0) : incumbent.dual_value().cost;
    return (incumbent.best().violation + 8 * epsilon<T>)*terms / cost;
  }

  /// A target enters its constraint as signal / Gamma, with the signal's mean over the dual point's channels.
  static void write_sinr_cost(Design<T>& part, const Downlink<T>& link, T value) {
    set_constant(part.sinr_cost, link.channel.rows(), 0);
    for (Index k = 0; k < link.channel.rows(); ++k) {
      if (!(part.dual.sinr(k) > 0)) continue;
      Complex<T> amplitude = 0;
      for (Index i = 0; i < link.channel.cols(); ++i) amplitude += product(link.channel(k, i), part.user_beams(i, k));
      T spread = 0;
      const bool has_errors = link.channel_error.is_set();
      for (Index j = 0; has_errors && j < part.dual.channel_errors[k].cols(); ++j) {
        const Complex<T> change = dot(column(part.dual.channel_errors[k], j), column(part.user_beams, k));
        if (j == 0) amplitude += change;
        if (j > 0) spread += abs2(change);
      }
      part.sinr_cost(k) =
          part.dual.sinr(k) * (abs2(amplitude) + spread) / (has_errors ? part.worst_sinr(k) : part.sinr(k)) / value;
    }
  }

  static void write_status(Design<T>& design, const Statement<T>& statement, const Incumbent<T>& incumbent,
                           const Allowance& allowance, bool is_closed) {
    const Problem<T>& problem = statement.problem;
    design.status = std::isinf(design.crb) ? Status::unidentifiable : Status::feasible;
    if (problem.is_blind()) {
      design.reason =
          "the echo holds no information on the angle: the target is at endfire, or no array has an aperture";
    } else if (is_closed) {
      design.status = Status::optimal;
      design.reason.clear();
    } else if (allowance.is_spent()) {
      design.status = Status::feasible;
      design.reason = "the iteration or time limit came before the gap closed";
    } else if (incumbent.too_many_streams().value < incumbent.best().value * (1 - incumbent.tolerance())) {
      const char* verdict = incumbent.needs_probing() ? "cannot" : "were not found to";
      design.reason =
          std::isinf(design.crb)
              ? concat("so few streams ", verdict, " identify the target; allow probing beams")
              : concat("the users' streams alone ", verdict, " reach the bound; allow probing beams to reach it");
    } else if (problem.has_channel_errors() && incumbent.dual_bound() > 0) {
      design.reason =
          "no beams that hold every worst case were found to reach the bound; with channel errors there may be none";
    } else if (statement.options.method == Method::closed_form) {
      design.reason = "no closed form is the optimum here; leave options.method automatic";
    } else if (std::isinf(design.crb)) {
      design.reason = incumbent.is_optimal() ? "rounded to float, the beams do not identify the target; use double"
                                             : "the users leave no power for identifying the target";
    } else {
      design.reason = "rounding kept the gap from closing";
    }
  }

  Buffer<Complex<T>> streams_;
  LastCheck<T> check_;
  ReducedBeams<T> returned_;
  Evaluation<T> evaluation_;
};

}  // namespace crbeam::detail
