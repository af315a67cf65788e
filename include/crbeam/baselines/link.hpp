// What the baselines share: the scenario at unit power, its constraints, and the report on their beams.
#pragma once

#include <crbeam/core/units.hpp>
#include <crbeam/design/design.hpp>
#include <crbeam/design/detail/validate_options.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/methods/conic/link_sdp.hpp>
#include <crbeam/methods/conic/offers.hpp>
#include <crbeam/methods/conic/program_size.hpp>
#include <crbeam/model/crb.hpp>
#include <crbeam/model/limit_list.hpp>
#include <crbeam/problem/builder.hpp>
#include <crbeam/proof/last_check.hpp>
#include <crbeam/proof/repair.hpp>
#include <crbeam/sdp/solve.hpp>

#include <cmath>
#include <string>

namespace crbeam::detail {

enum class AntennaPower { equal, free };

/// Beams here have unit power: the served users' columns, then any for probing.
template <class T>
class BaselineLink {
 public:
  BaselineLink(const Downlink<T>& link, const Radar<T>& radar, const Target<T>& target, AntennaPower antenna_power)
      : link_(link),
        radar_(radar),
        target_(target),
        antenna_power_(antenna_power),
        plain_{link.channel, link.min_sinr, link.noise_power, link.power_budget, {}} {
    Options<T> options;
    options.method = Method::full_sdp;
    validate(Scene<T>::of(link, radar, target), options);
    build(problem_, 0);
    ProgramSize(problem_, Program::least_supply).require_within_limits();
    // Beside the antennas' equalities, a row for the total power would leave no interior.
    problem_.is_total_implied = true;
    // Floors on the antennas that add up to the budget are equalities, in a form that Repair takes.
    build(constraints_, antenna_power == AntennaPower::equal ? link.power_budget / static_cast<T>(antennas()) : 0);
  }

  [[nodiscard]] const Block<T>& block() const { return problem_.blocks[0]; }
  /// The SINR targets and the budget. No baseline knows of other limits or of channel errors; the report checks them.
  [[nodiscard]] const Downlink<T>& plain_link() const { return plain_; }
  [[nodiscard]] Index antennas() const { return radar_.tx.size(); }
  [[nodiscard]] bool reaches_every_user() const { return all_finite(block().noise); }

  /// The SINR constraints, and diag R = 1 / Nt.
  [[nodiscard]] LinkSdp<T> equal_power_program(bool with_probing) const {
    LinkSdp<T> program = sinr_program(with_probing, 1);
    for (Index i = 0; i < antennas(); ++i) {
      program.add_entry(program.sdp.add_constraint(1), 0, i, i, static_cast<T>(antennas()));
    }
    return program;
  }

  /// Moves beams onto the constraints by the smallest change. Returns false, and leaves them, if that fails.
  bool repair(ComplexMatrix<T>& beams) {
    ReducedBeams<T> moved(1);
    assign(moved[0].columns, beams);
    if (!repair_.run(constraints_, moved, Fit::loose)) return false;
    assign(beams, moved[0].columns);
    return true;
  }

  [[nodiscard]] Design<T> report(const ComplexMatrix<T>& unit_beams, int iterations) const {
    Design<T> design = blank(iterations);
    ComplexMatrix<T> beams = unit_beams;
    scale(beams, std::sqrt(link_.power_budget));
    set_zero(design.user_beams, antennas(), link_.channel.rows());
    for (Index k = 0; k < block().user_count(); ++k) {
      copy_into(column(design.user_beams, block().served[k]), column(beams, k));
    }
    design.probing_beams = copy_of(columns(beams, block().user_count(), beams.cols() - block().user_count()));
    design.frame_too_short = beams.cols() > radar_.frame_length;
    design.crb = crb(radar_, target_, beams);
    design.reason = measure(design);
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

  void build(Problem<T>& problem, T antenna_floor) const {
    const Target<T> extended = ExtendedTarget{};
    const Scene<T> scene = Scene<T>::of(plain_, radar_, extended);
    const ComplexMatrix<T> axes = identity(antennas(), T(1));
    LimitList<T> limits;
    limits.assign(scene, antenna_floor, axes);
    Builder<T>().build(problem, scene, limits, {true, true});
  }

  /// Blocks hold W / unit.
  [[nodiscard]] LinkSdp<T> sinr_program(bool with_probing, T unit) const {
    return {problem_, {even_frame(block(), unit)}, with_probing};
  }

  /// In budgets; NaN if the solver fails.
  [[nodiscard]] T least_budget(bool with_probing) const {
    T unit = 1;
    for (Index k = 0; k < block().user_count(); ++k) unit += block().min_sinr(k) * block().noise(k);
    LinkSdp<T> program = sinr_program(with_probing, unit);
    for (Index i = 0; i < antennas(); ++i) {
      program.add_entry(sdp::objective, 0, i, i, 1 / unit);
      if (i == 0 || antenna_power_ == AntennaPower::free) continue;
      const sdp::Row same_as_first = program.sdp.add_constraint(0);
      program.add_entry(same_as_first, 0, i, i, 1 / unit);
      program.add_entry(same_as_first, 0, 0, 0, -1 / unit);
    }
    const sdp::Solution<T> solution = sdp::solve(program.sdp);
    if (solution.status == sdp::Status::primal_infeasible) return infinity<T>;
    return is_solved(solution) ? unit * solution.dual_objective : not_a_number<T>;
  }

  /// Writes the SINRs, the power and the gain. Returns the first constraint that the beams miss, if there is one.
  [[nodiscard]] std::string measure(Design<T>& design) const {
    const Scene<T> scene = Scene<T>::of(link_, radar_, target_);
    const ComplexMatrix<T> own_directions;
    LimitList<T> limits;
    limits.assign(scene, 0, own_directions);
    LastCheck<T> check;
    const bool holds = check.measure_constraints(design, scene, limits);
    check.measure_gain(design, scene, own_directions);
    if (holds) return {};
    if (const Index k = check.missed_user(); k >= 0) {
      const bool has_errors = design.worst_sinr.size() > 0;
      return concat("user ", k, " (counted from 0) falls ",
                    to_db(link_.min_sinr[k] / (has_errors ? design.worst_sinr : design.sinr)(k)),
                    " dB short of its SINR target",
                    has_errors ? " at the worst channel within link.channel_error" : "");
    }
    const StatedLimit<T>& limit = limits[check.missed_limit()];
    if (limit.is_budget()) return "the beams exceed link.power_budget";
    return concat(limit.kind == LimitKind::antenna
                      ? concat("antenna ", limit.index, " (counted from 0) exceeds its limit")
                      : "the beams break " + limits.name(limit),
                  ", which a baseline does not take into account");
  }

  const Downlink<T>& link_;
  const Radar<T>& radar_;
  const Target<T>& target_;
  AntennaPower antenna_power_;
  Downlink<T> plain_;
  /// With the SINR constraints alone, and with the antennas' too.
  Problem<T> problem_, constraints_;
  Repair<T> repair_;
};

}  // namespace crbeam::detail
