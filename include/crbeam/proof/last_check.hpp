// Measures lifted beams against the caller's own channels and limits, in the caller's units.
#pragma once

#include <crbeam/design/design.hpp>
#include <crbeam/linalg/buffer.hpp>
#include <crbeam/model/gain_directions.hpp>
#include <crbeam/model/limit_list.hpp>
#include <crbeam/model/scene.hpp>
#include <crbeam/model/worst_case.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace crbeam::detail {

/// The part of a design that holds a carrier's beams.
template <class Result>
Result& carrier_of(Result& design, Index carrier) {
  return design.carriers.empty() ? design : design.carriers[carrier];
}

template <class T>
class LastCheck {
 public:
  /// Writes the SINRs and the powers. Returns whether every constraint holds, for beams with that `rounding`.
  bool measure_constraints(Design<T>& design, const Scene<T>& scene, const LimitList<T>& limits,
                           T rounding = epsilon<T>) {
    allowance_ = std::max(least_allowance, 4 * rounding);
    bool holds = true;
    T total = 0;
    missed_user_ = missed_limit_ = -1;
    set_zero(loads_, limits.size());
    for (Index s = 0; s < scene.carrier_count(); ++s) {
      Design<T>& part = carrier_of(design, s);
      holds = measure_users(part, scene.carrier(s)) && holds;
      part.power = squared_norm(part.user_beams) + squared_norm(part.probing_beams);
      total += part.power;
      limits.for_each_on(s, [&](Index j) {
        const StatedLimit<T>& limit = limits[j];
        if (limit.antennas > 0) return void(loads_[j] += radiated(part, limit.first_antenna, limit.antennas));
        loads_[j] += received(part, limits.receivers(limit, s, workspace_));
      });
    }
    design.power = total;
    for (Index j = 0; j < limits.size() && missed_limit_ < 0; ++j) {
      if (!(limits[j].sign * (loads_[j] - limits[j].level) <= allowance_ * limits[j].level)) missed_limit_ = j;
    }
    return holds && missed_limit_ < 0;
  }

  /// The row of a user, and the first limit, that the last beams measured miss; or -1.
  [[nodiscard]] Index missed_user() const { return missed_user_; }
  [[nodiscard]] Index missed_limit() const { return missed_limit_; }

  /// Writes the least gain over the directions, and whether one of them lies in a null.
  void measure_gain(Design<T>& design, const Scene<T>& scene, const ComplexMatrix<T>& directions) {
    design.target_gain = not_a_number<T>;
    design.target_in_null = false;
    for (Index j = 0; j < gain_direction_count(scene, directions); ++j) {
      T gain = 0;
      for (Index s = 0; s < scene.carrier_count(); ++s) {
        write_gain_direction(scene, directions, j, s, workspace_.direction);
        gain += received(carrier_of(design, s), workspace_.direction);
      }
      const T isotropic = design.power * squared_norm(workspace_.direction) / static_cast<T>(scene.antennas());
      design.target_gain = std::fmin(design.target_gain, gain);
      design.target_in_null = design.target_in_null || gain < null_depth * isotropic;
    }
  }

 private:
  /// How far, relatively, returned beams may miss a constraint.
  static constexpr T least_allowance = T(1e-9);
  /// The share of an isotropic transmitter's gain below which a target counts as unlit.
  static constexpr T null_depth = T(0.1);

  bool measure_users(Design<T>& part, const Downlink<T>& link) {
    const Index users = link.channel.rows();
    multiply(amplitudes_, link.channel, part.user_beams);
    part.sinr.resize(users);
    set_zero(interference_, users);
    for (Index k = 0; k < users; ++k) part.sinr(k) = abs2(std::exchange(amplitudes_(k, k), 0));
    add_rows();
    multiply(amplitudes_, link.channel, part.probing_beams);
    add_rows();
    for (Index k = 0; k < users; ++k) part.sinr(k) /= interference_[k] + link.noise_power[k];
    part.worst_sinr.resize(link.channel_error.is_set() ? users : 0);
    if (part.worst_sinr.size() > 0) part.worst_sinr = worst_case(link, part.user_beams, part.probing_beams).sinr;

    const Vector<T>& least = link.channel_error.is_set() ? part.worst_sinr : part.sinr;
    for (Index k = 0; k < users; ++k) {
      if (least(k) >= link.min_sinr[k] * (1 - allowance_)) continue;
      missed_user_ = k;
      return false;
    }
    return true;
  }

  void add_rows() {
    for (Index j = 0; j < amplitudes_.cols(); ++j) {
      for (Index k = 0; k < amplitudes_.rows(); ++k) interference_[k] += abs2(amplitudes_(k, j));
    }
  }

  static T radiated(const Design<T>& part, Index first, Index count) {
    if (count == part.user_beams.rows()) return part.power;
    T power = 0;
    for (Index i = first; i < first + count; ++i) {
      power += row_squared_norm(part.user_beams, i) + row_squared_norm(part.probing_beams, i);
    }
    return power;
  }

  T received(const Design<T>& part, View<Complex<T>> receivers) {
    adjoint_multiply(amplitudes_, part.user_beams, receivers);
    const T from_users = squared_norm(amplitudes_);
    adjoint_multiply(amplitudes_, part.probing_beams, receivers);
    return from_users + squared_norm(amplitudes_);
  }

  Index missed_user_ = -1, missed_limit_ = -1;
  T allowance_ = least_allowance;
  Buffer<T> loads_, interference_;
  Buffer<Complex<T>> amplitudes_;
  typename LimitList<T>::Workspace workspace_;
};

}  // namespace crbeam::detail
