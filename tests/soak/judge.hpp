// Judges a design from its beams and its dual point alone, by code that shares nothing with the library.
#pragma once

#include "soak/claim.hpp"
#include "soak/dual_check.hpp"
#include "soak/hopeless.hpp"
#include "soak/limits.hpp"
#include "soak/objective.hpp"
#include "soak/trial.hpp"
#include "soak/worst_case.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <string>
#include <utility>
#include <vector>

namespace soak {

class Judge {
 public:
  /// The trial must outlive the judge.
  template <class T>
  Judge(const Trial& trial, const crbeam::Design<T>& design) : Judge(trial, claim_of(design)) {}

  Judge(const Trial& trial, Claim claim) : trial_(trial), claim_(std::move(claim)), objective_(trial) {
    if (!claim_.has_beams) claim_.carriers.resize(trial.carrier_count());
    for (const CarrierClaim& carrier : claim_.carriers) beams_.push_back(carrier.beams);
  }

  /// What is wrong with the design; empty if nothing is. A status that claims nothing is not wrong.
  [[nodiscard]] std::string fault() const {
    if (static_cast<Index>(claim_.carriers.size()) != trial_.carrier_count()) return "not one design a carrier";
    if (claim_.status == crbeam::Status::infeasible) return fault_of_refutation();
    if (!claim_.has_beams) return claim_.status == crbeam::Status::optimal ? "optimal without beams" : "";
    for (Index s = 0; s < trial_.carrier_count(); ++s) {
      const std::string fault = fault_of_carrier(s);
      if (!fault.empty()) return fault;
    }
    for (const Limit& limit : limits_within(is_classical() ? NAN : trial_.budget())) {
      if (!(limit.sign * (limit.load(beams_) - limit.level) <= claim_.accuracy.constraints * limit.level))
        return limit.fault;
    }
    Real power = 0;
    for (const Table& beams : beams_) power += power_of(beams);
    if (!(std::abs(claim_.power - power) <= claim_.accuracy.figures * power)) return "the beams have another power";
    return is_classical() ? fault_of_least_power() : fault_of_crb();
  }

  /// Whether the dual point of an infeasible design still refutes a supply that is `factor` times as large.
  [[nodiscard]] bool refutes(Real factor) const {
    const std::vector<Limit> limits = limits_within(is_classical() ? most_power() : trial_.budget());
    const DualCheck dual(trial_, objective_, claim_, limits);
    const Real value = dual.value() - (factor - 1) * dual.supply();
    const Real slack = std::min(claim_.accuracy.figures * dual.size(), value / 2);
    return !has_plane() && value > 16 * real_epsilon * dual.size() && dual.is_feasible(slack / (factor * most_power()));
  }

 private:
  [[nodiscard]] bool is_classical() const { return trial_.question == Question::classical; }

  [[nodiscard]] std::vector<Limit> limits_within(Real budget) const {
    return LimitLister::list(trial_, objective_, claim_, budget);
  }

  static Real antenna_total(const crbeam::OneOrEach<double>& limits, Index antennas) {
    Real total = limits.is_set() ? 0 : INFINITY;
    for (Index i = 0; limits.is_set() && i < antennas; ++i) total += limits[i];
    return total;
  }

  /// That any beams may radiate. The classical problem has no budget, so its proofs need only reach far.
  [[nodiscard]] Real most_power() const {
    const Real supply = is_classical() ? beyond_reach * lone_power(trial_) : trial_.supply();
    return std::min(supply, antenna_total(trial_.antenna_limits(), trial_.antennas()));
  }

  [[nodiscard]] bool has_plane() const {
    bool has_plane = !claim_.dual.combiners.empty();
    for (const CarrierClaim& carrier : claim_.carriers) {
      has_plane = has_plane || carrier.dual.root_outside != 0 || !carrier.dual.basis.empty();
    }
    return has_plane;
  }

  [[nodiscard]] std::string fault_of_carrier(Index s) const {
    const crbeam::Downlink<double>& link = trial_.carrier(s);
    const CarrierClaim& carrier = claim_.carriers[s];
    const Table users = receivers_of(link.channel);
    if (carrier.user_beams != users.size()) return "not one beam a user";
    if (!trial_.may_probe() && carrier.beams.size() > users.size()) return "probing beams that were not allowed";
    for (const Numbers& beam : carrier.beams) {
      if (static_cast<Index>(beam.size()) != trial_.antennas()) return "not one weight an antenna";
    }
    for (Index k = 0; k < link.channel.rows(); ++k) {
      const auto reaches = [&](Real sinr) {
        return sinr <= 0 || least_margin(users[k], trial_.radius(s, k), carrier.beams, k, sinr) >= link.noise_power[k];
      };
      if (!reaches(link.min_sinr[k] * (1 - claim_.accuracy.constraints))) return "an SINR is missed";
      if (trial_.radius(s, k) == 0) continue;
      // The worst channel is itself the result of a search, so that figure has fewer digits.
      const Real worst = entry_or_zero(carrier.worst_sinr, k);
      const Real doubt = 100 * claim_.accuracy.figures * std::max(worst, claim_.accuracy.figures);
      if (!reaches(worst - doubt) || reaches(worst + doubt)) return "the beams give another worst SINR";
    }
    return "";
  }

  /// Whether the dual point gives a bound, but for rounding in a figure of that size and in beams of that power.
  [[nodiscard]] bool proves(Real bound, Real figure, Real budget, Real power) const {
    const std::vector<Limit> limits = limits_within(budget);
    const DualCheck dual(trial_, objective_, claim_, limits);
    const Real slack = claim_.accuracy.figures * figure + claim_.accuracy.storage * dual.size();
    return bound <= dual.value() + slack && dual.is_feasible(slack / power);
  }

  [[nodiscard]] std::string fault_of_gap(Real value, Real bound) const {
    const Real tolerance = 1.000001L * trial_.options.tolerance + claim_.accuracy.storage;
    return claim_.status != crbeam::Status::optimal || bound >= value * (1 - tolerance) ? ""
                                                                                        : "optimal with an open gap";
  }

  [[nodiscard]] std::string fault_of_least_power() const {
    const Real bound = claim_.power_lower_bound;
    if (bound > claim_.power * (1 + claim_.accuracy.figures)) return "the bound is above the power";
    // With a budget of zero, the dual's value bounds the power times its price, which is one but for rounding.
    const Real priced = bound * std::max(claim_.dual.power, Real(1));
    if (bound > 0 && (has_plane() || !proves(priced, claim_.power, 0, claim_.power))) {
      return "the dual point does not give the bound";
    }
    return fault_of_gap(claim_.power, bound);
  }

  [[nodiscard]] std::string fault_of_crb() const {
    const Crb crb = objective_.crb(beams_);
    if (std::isinf(claim_.crb)) {
      if (claim_.status == crbeam::Status::optimal) return "optimal with an infinite CRB";
      const bool is_rounding =
          crb.value > 1e9L * claim_.crb_with_probing || crb.distinctness < claim_.accuracy.constraints;
      return is_rounding ? "" : "an infinite CRB from beams that give a finite one";
    }
    // A design that claims no optimum may be so close to singular that the last bit of a beam or of the prior shows.
    const Real conditioning = objective_.has_prior() ? crb.distinctness * crb.distinctness : crb.distinctness;
    const Real blur =
        claim_.status == crbeam::Status::optimal ? 0 : std::numeric_limits<double>::epsilon() / conditioning;
    if (!(std::abs(claim_.crb / crb.value - 1) <= claim_.accuracy.figures + std::min(blur, Real(1e-4))))
      return "the beams give another CRB";
    const Real bound = claim_.crb_lower_bound;
    const Real rounding = claim_.accuracy.figures * crb.value;
    if (bound > claim_.crb + rounding) return "the bound is above the CRB";
    for (const Real share : claim_.dual.case_weights) {
      if (share < 0) return "a case has a negative weight";
    }
    if (bound > 0 && !(bound <= single_stream_bound() + rounding) &&
        !proves(bound, crb.value, trial_.budget(), most_power())) {
      return "the dual point does not give the bound";
    }
    return fault_of_gap(claim_.crb, bound);
  }

  /// Theorem 1, by the angle between the user and the target: one stream's CRB falls with its gain towards the target.
  /// Zero unless exactly one stream is allowed, and one angle is all that is of interest.
  [[nodiscard]] Real single_stream_bound() const {
    const auto points = trial_.points();
    if (trial_.may_probe() || trial_.user_count() != 1 || points.size() != 1 || objective_.cases().size() != 1)
      return 0;
    Index s = 0;
    while (trial_.is_mute(s)) ++s;
    const Response& response = objective_.cases()[0][s];
    if (response.weights.size() != 3 || points[0].reflection_weight != 0) return 0;

    const crbeam::Downlink<double>& link = trial_.carrier(s);
    const Numbers h = receivers_of(link.channel)[0];
    const Numbers& a = response.lit[0][0];
    const Real apart = std::acos(std::min(Real(1), std::sqrt(power_of(inner(h, a)) / (power_of(h) * power_of(a)))));
    const Real own = std::fmin(link.power_budget, antenna_total(link.antenna_power_limit, trial_.antennas()));
    const Real power = std::min(most_power(), own);
    const Real needed = link.min_sinr[0] * (link.noise_power[0] / (power * power_of(h)));
    const Real miss = std::max(Real(0), apart - std::acos(std::min(Real(1), std::sqrt(needed))));
    std::vector<Table> beams(beams_.size());
    beams[s] = {a};
    return objective_.crb(beams).value * power_of(a) / (power * std::cos(miss) * std::cos(miss));
  }

  [[nodiscard]] std::string fault_of_refutation() const {
    if (claim_.has_beams || !(is_classical() || claim_.min_power > trial_.supply())) {
      return "infeasible, with beams or within budget";
    }
    return refutes(1) || (is_classical() && is_hopeless(trial_, 0)) ? ""
                                                                    : "the dual point does not prove infeasibility";
  }

  const Trial& trial_;
  Claim claim_;
  Objective objective_;
  std::vector<Table> beams_;
};

}  // namespace soak
