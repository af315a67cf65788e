// What each status promises, and whether a design keeps it.
#pragma once

#include <crbeam/model/crb.hpp>
#include <crbeam/proof/verify_beams.hpp>
#include <crbeam/proof/verify_claim.hpp>
#include <crbeam/proof/verify_dual.hpp>
#include <crbeam/proof/verify_theorem.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace crbeam::detail {

template <class T>
class Verifier {
 public:
  /// As recomputed; NaN where the check did not get that far.
  T crb = not_a_number<T>;
  T power = not_a_number<T>;
  /// On the CRB, or without a sensor on the power.
  T bound = not_a_number<T>;

  explicit Verifier(Claim<T>& claim) : claim_(claim), scene_(claim.scene), design_(claim.design) {}

  void run() {
    const Status status = design_.status;
    if (!claim_.expect(design_.has_beams() || (status != Status::limit_reached && status != Status::numerical_failure),
                       "the design's status is ", status, ": it has neither beams nor a proof that there are none")) {
      return;
    }
    const auto carriers = static_cast<Index>(design_.carriers.size());
    if (!claim_.expect(carriers == (scene_.band ? scene_.carrier_count() : 0), "design.carriers has ", carriers,
                       " entries; the scenario asks for ", scene_.band ? scene_.carrier_count() : 0)) {
      return;
    }
    if (status == Status::infeasible) return check_refutation();
    const std::vector<ComplexMatrix<T>> beams = collect_beams(claim_);
    if (beams.empty()) return;
    power = 0;
    for (Index s = 0; s < scene_.carrier_count(); ++s) {
      verify_users(claim_, s, beams[s]);
      power += squared_norm(beams[s]);
    }
    verify_limits(claim_, beams);
    const T power_leeway = Claim<T>::figure_leeway + 4 * claim_.rounding;
    claim_.expect(std::abs(design_.power - power) <= power_leeway * power, "design.power is ", design_.power,
                  ", but the beams radiate ", power);
    if (!scene_.has_sensor())
      return check_bound("power", design_.power, design_.power_lower_bound, power, power_leeway);
    const T crb_leeway = check_crb(evaluate_crb(scene_, span_of(beams)));
    check_bound("crb", design_.crb, design_.crb_lower_bound, crb, crb_leeway);
  }

 private:
  /// The solvers call a CRB infinite in a null so deep that rounding would decide it. Beams bear that out if this many
  /// roundings could change their CRB wholly.
  static constexpr T null_margin = 1000, power_null_margin = 30;
  /// A design that admits a gap may put this share of it down to the rounding of its beams.
  static constexpr T gap_share = T(0.01);

  void check_refutation() {
    claim_.expect(!design_.has_beams(), "the design is infeasible, yet it has beams");
    if (scene_.has_sensor()) {
      claim_.expect(design_.min_power >= scene_.budget() * (1 - 4 * claim_.rounding),
                    "the design is infeasible, yet its min_power of ", design_.min_power, " lies within the budget of ",
                    scene_.budget());
    }
    ClaimedDual<T> dual(claim_);
    if (dual.is_sound()) dual.check_refutation();
  }

  /// Returns the share of the CRB that is rounding.
  T check_crb(const EvaluatedCrb<T>& evaluated) {
    crb = evaluated.value;
    const T from_beams = 2 * claim_.rounding * evaluated.sensitivity;
    const T most = claim_.is_narrow() ? infinity<T> : std::max(Claim<T>::most_rounding, gap_share * design_.gap());
    const T leeway = Claim<T>::figure_leeway + std::min(claim_.rounding + from_beams, most);
    // The solvers see a null in powers, whose rounding is the square of an amplitude's.
    const bool is_in_null =
        evaluated.sensitivity * std::max(null_margin * claim_.rounding, power_null_margin * std::sqrt(epsilon<T>)) >= 1;
    const bool agrees = design_.crb == infinity<T>
                            ? is_in_null
                            : design_.crb > 0 && std::abs(design_.crb / crb - 1) <= leeway && std::isfinite(crb);
    claim_.expect(agrees, "design.crb is ", design_.crb, ", but the beams give ", crb);
    claim_.expect(design_.status != Status::unidentifiable || std::isinf(design_.crb),
                  "the design is unidentifiable, yet its CRB is finite");
    return leeway;
  }

  /// `reported` and `claimed` are the design's figure and its bound. A bound that is NaN claims nothing.
  void check_bound(const char* figure, T reported, T claimed, T achieved, T leeway) {
    if (design_.status == Status::optimal) {
      // The solver compares the two before it changes their unit, and rounds them.
      const T widest = claim_.options.tolerance + 16 * claim_.rounding;
      claim_.expect(std::isfinite(reported) && claimed >= reported * (1 - widest),
                    "the design is optimal, yet its gap of ", 1 - claimed / reported, " is over options.tolerance");
    }
    claim_.expect(!(claimed > achieved * (1 + leeway)), "design.", figure, "_lower_bound is ", claimed, ", above the ",
                  achieved, " that the beams reach");
    bound = 0;
    if (!(claimed > 0)) return;
    if (scene_.has_sensor()) bound = claimed_single_stream_bound(claim_);
    if (std::isinf(claimed)) {
      if (scene_.has_sensor() && is_beyond_any_beams(scene_)) bound = claimed;
      claim_.expect(std::isinf(bound), "design.", figure, "_lower_bound is infinite, but nothing proves that");
      return;
    }
    ClaimedDual<T> dual(claim_);
    if (!dual.is_sound() || bound >= claimed * (1 - Claim<T>::figure_leeway)) return;
    bound = std::max(bound, dual.check_bound(claimed, std::min(reported, achieved), power));
  }

  Claim<T>& claim_;
  const Scene<T>& scene_;
  const Design<T>& design_;
};

}  // namespace crbeam::detail
