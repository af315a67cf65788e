// What a design of any scalar type claims, copied without loss for the judge.
#pragma once

#include "soak/algebra.hpp"

#include <crbeam/design/design.hpp>

#include <string>
#include <type_traits>
#include <vector>

namespace soak {

/// What a scalar type promises.
struct Accuracy {
  /// How far the constraints may be missed.
  Real constraints = 1e-9L;
  /// The share of a CRB or a bound that rounding may add.
  Real figures = 1e-8L;
  /// The share of each term of a dual point that storing it may change. A solver leaves room for its own scalar's.
  Real storage = 0;
};

/// float is solved in double, and then rounded.
inline constexpr Accuracy float_accuracy{1e-6L, 1e-5L, 1e-6L};

/// A copy of crbeam::DualPoint.
struct Multipliers {
  Real power = 0, root_outside = 0;
  Reals sinr, antenna_power, target_gain, limit_max, limit_min, station_power, case_weights;
  Table basis, root;
  std::vector<Table> combiners, channel_errors;
};

struct CarrierClaim {
  /// The users' first.
  Table beams;
  std::size_t user_beams = 0;
  Reals worst_sinr;
  Multipliers dual;
};

struct Claim {
  crbeam::Status status = crbeam::Status::numerical_failure;
  crbeam::Method method = crbeam::Method::automatic;
  std::string reason;
  int iterations = 0;
  bool has_beams = false;
  Real crb = 0, crb_lower_bound = 0, crb_with_probing = 0, power = 0, power_lower_bound = 0, min_power = 0;
  Multipliers dual;
  /// A link's design is its own one carrier.
  std::vector<CarrierClaim> carriers;
  Accuracy accuracy;
};

template <class Vector>
Reals reals_of(const Vector& vector) {
  return Reals(vector.data(), vector.data() + vector.size());
}

template <class T>
Multipliers multipliers_of(const crbeam::DualPoint<T>& dual) {
  Multipliers copy;
  copy.power = dual.power;
  copy.root_outside = dual.root_outside;
  copy.sinr = reals_of(dual.sinr);
  copy.antenna_power = reals_of(dual.antenna_power);
  copy.target_gain = reals_of(dual.target_gain);
  copy.limit_max = reals_of(dual.limit_max);
  copy.limit_min = reals_of(dual.limit_min);
  copy.station_power = reals_of(dual.station_power);
  copy.case_weights = reals_of(dual.case_weights);
  copy.basis = table_of(dual.basis);
  copy.root = table_of(dual.root);
  for (const auto& combiner : dual.combiners) copy.combiners.push_back(table_of(combiner));
  for (const auto& errors : dual.channel_errors) copy.channel_errors.push_back(table_of(errors));
  return copy;
}

template <class T>
CarrierClaim carrier_claim_of(const crbeam::Design<T>& design) {
  CarrierClaim claim{table_of(design.user_beams), 0, reals_of(design.worst_sinr), multipliers_of(design.dual)};
  claim.user_beams = claim.beams.size();
  for (const Numbers& beam : table_of(design.probing_beams)) claim.beams.push_back(beam);
  return claim;
}

template <class T>
Claim claim_of(const crbeam::Design<T>& design) {
  Claim claim;
  claim.status = design.status;
  claim.method = design.method;
  claim.reason = design.reason;
  claim.iterations = design.iterations;
  claim.crb = design.crb;
  claim.crb_lower_bound = design.crb_lower_bound;
  claim.crb_with_probing = design.crb_with_probing;
  claim.power = design.power;
  claim.power_lower_bound = design.power_lower_bound;
  claim.min_power = design.min_power;
  claim.dual = multipliers_of(design.dual);
  for (const auto& carrier : design.carriers) claim.carriers.push_back(carrier_claim_of(carrier));
  if (design.carriers.empty()) claim.carriers.push_back(carrier_claim_of(design));
  for (const CarrierClaim& carrier : claim.carriers) claim.has_beams = claim.has_beams || !carrier.beams.empty();
  if (std::is_same_v<T, float>) claim.accuracy = float_accuracy;
  return claim;
}

/// A multiplier that is not given is zero.
inline Real entry_or_zero(const Reals& values, std::size_t index) { return index < values.size() ? values[index] : 0; }

}  // namespace soak
