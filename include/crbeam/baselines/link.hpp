// What the baselines share: the scenario at unit power, its constraints, and the report on their beams.
#pragma once

#include <crbeam/core/units.hpp>
#include <crbeam/design/design.hpp>
#include <crbeam/design/detail/engine.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/methods/conic/link_sdp.hpp>
#include <crbeam/model/beampattern.hpp>
#include <crbeam/model/crb.hpp>
#include <crbeam/model/sinr.hpp>
#include <crbeam/problem/builder.hpp>
#include <crbeam/proof/repair.hpp>
#include <crbeam/sdp/solve.hpp>

#include <cmath>
#include <string>
#include <variant>

namespace crbeam::detail {

template <class T>
bool is_solved(const sdp::Solution<T>& solution) {
  return solution.status == sdp::Status::optimal || solution.status == sdp::Status::near_optimal;
}

enum class AntennaPower { equal, free };

/// Beams here have unit power: the served users' columns, then any for probing.
template <class T>
class BaselineLink {
 public:
  BaselineLink(const Downlink<T>& link, const Radar<T>& radar, const Target<T>& target, AntennaPower antenna_power)
      : link_(link), radar_(radar), target_(target), antenna_power_(antenna_power), unlimited_(link) {
    Options<T> options;
    options.method = Method::full_sdp;
    validate(link, radar, target, options);
    unlimited_.antenna_power_limit = OneOrEach<T>();  // No baseline knows them; the report checks them.
    Reducer<T> reducer;
    reducer.reduce(unlimited_, radar, ExtendedTarget{}, options);
    problem_ = reducer.problem();
    if (antenna_power == AntennaPower::equal) {
      // Floors on the antennas that add up to the budget are equalities, in a form that Repair takes.
      options.gain_directions = identity(antennas(), T(1));
      options.min_target_gain = link.power_budget / static_cast<T>(antennas());
      reducer.reduce(unlimited_, radar, ExtendedTarget{}, options);
    }
    constraints_ = reducer.problem();
  }

  [[nodiscard]] const ReducedProblem<T>& problem() const { return problem_; }
  [[nodiscard]] const Downlink<T>& without_antenna_limits() const { return unlimited_; }
  [[nodiscard]] Index antennas() const { return radar_.tx.size(); }
  [[nodiscard]] bool reaches_every_user() const { return all_finite(problem_.noise); }

  /// The SINR constraints, and diag R = 1 / Nt.
  [[nodiscard]] LinkSdp<T> equal_power_program(bool with_probing) const {
    LinkSdp<T> program = sinr_program(with_probing, 1);
    for (Index i = 0; i < antennas(); ++i) {
      program.add_entry(program.sdp.add_constraint(1), i, i, static_cast<T>(antennas()));
    }
    return program;
  }

  /// Moves beams onto the constraints by the smallest change. Returns false, and leaves them, if that fails.
  bool repair(ComplexMatrix<T>& beams) {
    ReducedBeams<T> moved{beams, 0};
    if (!repair_.run(constraints_, moved, Fit::loose)) return false;
    beams = moved.columns;
    return true;
  }

  [[nodiscard]] Design<T> report(const ComplexMatrix<T>& unit_beams, int iterations) const {
    Design<T> design = blank(iterations);
    ComplexMatrix<T> beams = unit_beams;
    scale(beams, std::sqrt(link_.power_budget));
    set_zero(design.user_beams, antennas(), link_.channel.rows());
    for (Index k = 0; k < problem_.user_count(); ++k) {
      copy_into(column(design.user_beams, problem_.served[k]), column(beams, k));
    }
    design.probing_beams = copy_of(columns(beams, problem_.user_count(), beams.cols() - problem_.user_count()));
    design.sinr = sinr(link_, design.user_beams, design.probing_beams);
    design.power = squared_norm(beams);
    design.frame_too_short = beams.cols() > radar_.frame_length;
    design.crb = crb(radar_, target_, beams);
    if (const auto* point = std::get_if<PointTarget<T>>(&target_)) {
      design.target_gain = gain_towards(radar_.tx, beams, point->location());
      design.target_in_null = design.target_gain < design.power / 10;
    }
    design.reason = first_miss(design.sinr, beams);
    design.status = design.reason.empty() ? Status::feasible : Status::misses_constraints;
    if (design.reason.empty()) design.reason = "a baseline does not minimise the CRB";
    return design;
  }

  /// For a program that was not solved: finds the budget that the constraints need, which tells whether it could be.
  [[nodiscard]] Design<T> report_no_beams(bool with_probing, int iterations) const {
    Design<T> design = blank(iterations);
    const T factor = reaches_every_user() ? least_budget(with_probing) : infinity<T>;
    design.reason = "the relaxation could be neither solved nor refuted in this precision";
    if (factor > 1) {
      design.status = Status::infeasible;
      design.min_power = factor * link_.power_budget;
      design.reason =
          concat("the SINR targets", antenna_power_ == AntennaPower::equal ? ", at equal antenna powers," : "",
                 std::isinf(factor) ? " cannot be met at any power" : " need more power than the budget");
    }
    return design;
  }

 private:
  static Design<T> blank(int iterations) {
    Design<T> design;
    design.method = Method::baseline;
    design.iterations = iterations;
    return design;
  }

  /// The power row is cancelled: beside the antennas' equalities it would leave no interior. Blocks hold W / unit.
  [[nodiscard]] LinkSdp<T> sinr_program(bool with_probing, T unit) const {
    LinkSdp<T> program(problem_, with_probing, Vector<T>::Constant(antennas(), std::sqrt(unit)));
    for (Index i = 0; i < antennas(); ++i) program.add_entry(program.power_row(), i, i, 1);
    return program;
  }

  /// In budgets; NaN if the solver fails.
  [[nodiscard]] T least_budget(bool with_probing) const {
    T unit = 1;
    for (Index k = 0; k < problem_.user_count(); ++k) unit += problem_.min_sinr(k) * problem_.noise(k);
    LinkSdp<T> program = sinr_program(with_probing, unit);
    for (Index i = 0; i < antennas(); ++i) {
      program.add_entry(sdp::objective, i, i, 1 / unit);
      if (i == 0 || antenna_power_ == AntennaPower::free) continue;
      const sdp::Row same_as_first = program.sdp.add_constraint(0);
      program.add_entry(same_as_first, i, i, 1 / unit);
      program.add_entry(same_as_first, 0, 0, -1 / unit);
    }
    const sdp::Solution<T> solution = sdp::solve(program.sdp);
    if (solution.status == sdp::Status::primal_infeasible) return infinity<T>;
    return is_solved(solution) ? unit * solution.dual_objective : not_a_number<T>;
  }

  /// Empty if every constraint holds.
  [[nodiscard]] std::string first_miss(const Vector<T>& sinrs, const ComplexMatrix<T>& beams) const {
    const T allowance = T(1e-9);
    for (Index k = 0; k < sinrs.size(); ++k) {
      if (sinrs(k) >= link_.min_sinr[k] * (1 - allowance)) continue;
      return concat("user ", k, " (counted from 0) falls ", to_db(link_.min_sinr[k] / sinrs(k)),
                    " dB short of its SINR target");
    }
    for (Index i = 0; link_.antenna_power_limit.is_set() && i < antennas(); ++i) {
      if (row_squared_norm(beams, i) <= link_.antenna_power_limit[i] * (1 + allowance)) continue;
      return concat("antenna ", i, " (counted from 0) exceeds its limit, which a baseline does not take into account");
    }
    return {};
  }

  const Downlink<T>& link_;
  const Radar<T>& radar_;
  const Target<T>& target_;
  AntennaPower antenna_power_;
  Downlink<T> unlimited_;
  /// With the SINR constraints alone, and with the antennas' too.
  ReducedProblem<T> problem_, constraints_;
  Repair<T> repair_;
};

}  // namespace crbeam::detail
