// What a design's dual point proves: a lower bound, or that no beams exist. DualPoint has the formulas.
#pragma once

#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/model/field_rules.hpp>
#include <crbeam/proof/verify_claim.hpp>
#include <crbeam/proof/verify_matrix.hpp>
#include <crbeam/proof/verify_plane.hpp>

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

namespace crbeam::detail {

template <class T>
class ClaimedDual {
 public:
  explicit ClaimedDual(Claim<T>& claim) : claim_(claim), scene_(claim.scene), plane_(claim) {}

  /// Whether the multipliers have their sizes and signs. The other functions need that. An empty list stands for zeros.
  bool is_sound() {
    prices_.carriers.resize(claim_.design.carriers.size());
    claim_.limits.clear_multipliers(prices_);
    const std::size_t earlier = claim_.failures.size();
    if (scene_.band) take_multipliers(prices_.dual, claim_.design.dual, every_carrier);
    for (Index s = 0; s < scene_.carrier_count() && claim_.failures.size() == earlier; ++s) {
      set_constant(prices_of(s).sinr, scene_.carrier(s).channel.rows(), 0);
      take_multipliers(prices_of(s), claim_.part(s).dual, s);
      check_users(s);
    }
    return claim_.failures.size() == earlier;
  }

  /// The bound that the point gives, on the CRB or else on the power. It is held against `claimed`, which is positive.
  /// `achieved` is what the beams reach, with `power`.
  T check_bound(T claimed, T achieved, T power) {
    has_plane_ = scene_.has_sensor();
    if (has_plane_ ? !plane_.is_sound()
                   : !claim_.expect(std::abs(prices_.dual.power - 1) <= Claim<T>::constraint_leeway + claim_.rounding,
                                    "design.dual.power is ", prices_.dual.power, "; without a radar it must be one")) {
      return 0;
    }
    const Tally<T> tally = value_at(has_plane_ ? scene_.budget() : 0);
    const T least = Claim<T>::figure_leeway * claimed;
    const T most = claim_.is_narrow()
                       ? infinity<T>
                       : std::max(Claim<T>::most_rounding * claimed, gap_rounding * (achieved - claimed));
    if (!is_feasible(tally.size + claimed, has_plane_ ? claim_.power_ceiling() : std::max(power, claimed), least,
                     most)) {
      return 0;
    }
    claim_.expect(tally.value + least + std::min(term_rounding() * tally.size, most) >= claimed,
                  "the dual point gives a bound of ", tally.value, ", not the reported ", claimed);
    return tally.value;
  }

  /// With F = 0, a feasible point of positive value contradicts the constraints.
  void check_refutation() {
    has_plane_ = false;
    const T ceiling =
        scene_.has_sensor() ? claim_.power_ceiling() : std::min(claim_.power_ceiling(), unreachable_power());
    const Tally<T> tally = value_at(scene_.has_sensor() ? scene_.budget() : ceiling);
    const T margin = tally.value + (claim_.is_narrow() ? term_rounding() * tally.size : 0);
    if (!claim_.expect(margin > 0, "the dual point does not prove that the constraints conflict: its value is ",
                       tally.value, ", and must be positive")) {
      return;
    }
    // Rounding may take three quarters of the margin in all, and the proof still stands.
    is_feasible(tally.size, ceiling, margin / 4, claim_.is_narrow() ? infinity<T> : margin / 4);
  }

 private:
  /// Close to the least power, the gap that a design admits is itself rounding. This many times that gap is excused
  /// too.
  static constexpr T gap_rounding = 100;
  /// Without a budget, no power is enough if this many times what the users and floors need alone is not. The solvers
  /// prove twice that.
  static constexpr T unreachable_ratio = T(5e8);

  /// Relative: what storing a multiplier, and factorising B, may change a term by.
  [[nodiscard]] T term_rounding() const { return 4 * claim_.rounding + 4 * DualMatrix<T>::basis_rounding; }

  DualPoint<T>& prices_of(Index carrier) { return scene_.band ? prices_.carriers[carrier].dual : prices_.dual; }

  void take_multipliers(DualPoint<T>& shaped, const DualPoint<T>& given, Index carrier) {
    const auto check_sign = [&](T value, const char* field, Index index) {
      if (value >= 0 && std::isfinite(value)) return;
      claim_.expect(false, claim_.part_name(carrier), ".dual.", FieldName{field, index}, " is ", value,
                    "; a multiplier must be finite and not negative");
    };
    const auto take = [&](Vector<T> DualPoint<T>::*member, const char* field) {
      const Vector<T>& values = given.*member;
      if (values.size() == (shaped.*member).size()) {
        shaped.*member = values;
        for (Index i = 0; i < values.size(); ++i) check_sign(values(i), field, i);
      } else if (values.size() > 0) {
        claim_.expect(false, claim_.part_name(carrier), ".dual.", field, " has ", values.size(),
                      " entries; the scenario and its options ask for ", (shaped.*member).size());
      }
    };
    check_sign(shaped.power = given.power, "power", -1);
    take(&DualPoint<T>::sinr, "sinr");
    take(&DualPoint<T>::antenna_power, "antenna_power");
    take(&DualPoint<T>::station_power, "station_power");
    take(&DualPoint<T>::target_gain, "target_gain");
    take(&DualPoint<T>::limit_max, "limit_max");
    take(&DualPoint<T>::limit_min, "limit_min");
  }

  void check_users(Index carrier) {
    const Downlink<T>& link = scene_.carrier(carrier);
    for (Index k = 0; k < link.channel.rows(); ++k) {
      if (link.min_sinr[k] > 0 || prices_of(carrier).sinr(k) == 0) continue;
      claim_.expect(false, claim_.user_name(carrier, k), " asks for no SINR, so its multiplier must be zero");
    }
    const std::vector<ComplexMatrix<T>>& errors = claim_.part(carrier).dual.channel_errors;
    const auto count = static_cast<Index>(errors.size());
    if (count == 0 || !claim_.expect(count == link.channel.rows(), claim_.part_name(carrier),
                                     ".dual.channel_errors has ", count, " entries; it needs one a user")) {
      return;
    }
    for (Index k = 0; k < count; ++k) {
      if (errors[k].cols() == 0) continue;
      const T radius = link.channel_error.is_set() ? link.channel_error[k] : 0;
      const T most = radius * (1 + Claim<T>::constraint_leeway + claim_.rounding);
      if (errors[k].rows() == scene_.antennas() && norm(errors[k]) <= most) continue;
      claim_.expect(false, claim_.part_name(carrier), ".dual.channel_errors[", k, "] has ", errors[k].rows(),
                    " rows and a norm of ", norm(errors[k]), "; it needs ", scene_.antennas(),
                    ", and to lie within the user's channel_error of ", radius);
    }
  }

  /// From what each user and each floor would need if it were alone, which is no more than they need together.
  [[nodiscard]] T unreachable_power() const {
    T needed = 0;
    const auto consider = [&needed](T power) { needed = std::isfinite(power) ? std::max(needed, power) : needed; };
    std::vector<T> gains(claim_.limits.size());
    ComplexMatrix<T> receivers;
    for (Index s = 0; s < scene_.carrier_count(); ++s) {
      const Downlink<T>& link = scene_.carrier(s);
      for (Index k = 0; k < link.channel.rows(); ++k) {
        consider(link.min_sinr[k] * link.noise_power[k] / row_squared_norm(link.channel, k));
      }
      claim_.limits.for_each_on(s, [&](Index j) {
        if (claim_.limits[j].sign > 0) return;
        claim_.limits.write_receivers(claim_.limits[j], s, receivers);
        gains[j] = std::max(gains[j], squared_norm(receivers));
      });
    }
    for (Index j = 0; j < claim_.limits.size(); ++j) consider(claim_.limits[j].level / gains[j]);
    return unreachable_ratio * (needed > 0 ? needed : 1);
  }

  /// `budget` is the total that `dual.power` prices.
  Tally<T> value_at(T budget) {
    Tally<T> tally;
    if (has_plane_) plane_.add_offset(tally);
    tally.add(-prices_.dual.power * budget);
    for (Index j = 0; j < claim_.limits.size(); ++j) {
      const StatedLimit<T>& limit = claim_.limits[j];
      if (!limit.is_shared_budget()) tally.add(-limit.sign * LimitList<T>::multiplier(prices_, limit) * limit.level);
    }
    for (Index s = 0; s < scene_.carrier_count(); ++s) {
      const Vector<T>& multipliers = prices_of(s).sinr;
      for (Index k = 0; k < multipliers.size(); ++k) tally.add(multipliers(k) * scene_.carrier(s).noise_power[k]);
    }
    return tally;
  }

  /// A shift of B costs the bound that times the `power` ceiling, and a benefit on every term that times their `size`.
  /// The shift gets `least` to spend. Beyond that, each gets what the vectors' errors call for, up to `most`.
  bool is_feasible(T size, T power, T least, T most) {
    for (Index s = 0; s < scene_.carrier_count(); ++s) {
      if (claim_.is_mute(s)) continue;
      DualMatrix<T> matrix = matrix_of(s);
      const T error = matrix.squared_error() * power;
      const T benefit = std::min({term_rounding() + std::sqrt(error / size), most / size, T(0.5)});
      const std::optional<Index> fault = matrix.first_fault(benefit, (least + std::min(error / benefit, most)) / power);
      if (!fault) continue;
      const std::string owner = scene_.band ? concat(" of carrier ", s) : "";
      return claim_.expect(false, "the dual point is not feasible, so it proves nothing: ",
                           *fault == DualMatrix<T>::no_user
                               ? "the matrix B" + owner + " is not positive semidefinite"
                               : "the multiplier of " + claim_.user_name(s, *fault) + " is too large");
    }
    return true;
  }

  DualMatrix<T> matrix_of(Index carrier) {
    DualMatrix<T> matrix(scene_.antennas());
    matrix.add_to_antennas(0, scene_.antennas(), prices_.dual.power);
    ComplexMatrix<T> vectors;
    claim_.limits.for_each_on(carrier, [&](Index j) {
      const StatedLimit<T>& limit = claim_.limits[j];
      const T price = LimitList<T>::multiplier(prices_, limit);
      if (price == 0 || limit.is_shared_budget()) return;
      if (limit.antennas > 0) return matrix.add_to_antennas(limit.first_antenna, limit.antennas, price);
      claim_.limits.write_receivers(limit, carrier, vectors);
      matrix.add(limit.sign * price, vectors);
    });
    const Downlink<T>& link = scene_.carrier(carrier);
    const std::vector<ComplexMatrix<T>>& errors = claim_.part(carrier).dual.channel_errors;
    for (Index k = 0; k < link.channel.rows(); ++k) {
      set_zero(vectors, scene_.antennas(), 1);
      if (!errors.empty() && errors[k].cols() > 0) vectors = errors[k];
      const T error = (claim_.rounding + DualMatrix<T>::basis_rounding) * norm(vectors);
      for (Index i = 0; i < vectors.rows(); ++i) vectors(i, 0) += std::conj(link.channel(k, i));
      matrix.add_user(k, link.min_sinr[k], prices_of(carrier).sinr(k), vectors, error);
    }
    if (has_plane_) plane_.subtract_slope(matrix, carrier);
    return matrix;
  }

  Claim<T>& claim_;
  const Scene<T>& scene_;
  ClaimedPlane<T> plane_;
  bool has_plane_ = false;
  /// Holds only the multipliers, each list at its full size.
  Design<T> prices_;
};

}  // namespace crbeam::detail
