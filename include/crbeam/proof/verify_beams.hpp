// Holds a design's beams against every constraint of its scenario.
#pragma once

#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/model/worst_channel.hpp>
#include <crbeam/proof/verify_claim.hpp>

#include <algorithm>
#include <cmath>
#include <complex>
#include <vector>

namespace crbeam::detail {

/// Each carrier's user and probing beams side by side; nothing if some have the wrong shape.
template <class T>
std::vector<ComplexMatrix<T>> collect_beams(Claim<T>& claim) {
  const Index antennas = claim.scene.antennas();
  std::vector<ComplexMatrix<T>> beams;
  for (Index s = 0; s < claim.scene.carrier_count(); ++s) {
    const Design<T>& part = claim.part(s);
    const auto is_sound = [&](const ComplexMatrix<T>& matrix, Index count, const char* field) {
      if (matrix.cols() == count && (count == 0 || matrix.rows() == antennas) && all_finite(matrix)) return true;
      return claim.expect(all_finite(matrix), claim.part_name(s), field, " holds NaN or infinity") &&
             claim.expect(false, claim.part_name(s), field, " is ", matrix.rows(), " x ", matrix.cols(),
                          "; the scenario asks for ", antennas, " x ", count);
    };
    const Index probing = part.probing_beams.cols();
    if (!is_sound(part.user_beams, claim.scene.carrier(s).channel.rows(), ".user_beams") ||
        !is_sound(part.probing_beams, probing, ".probing_beams")) {
      return {};
    }
    if (probing > 0 && !claim.may_probe()) {
      claim.expect(false, claim.part_name(s), " has probing beams, but options.allow_probing is false");
    }
    ComplexMatrix<T>& all = beams.emplace_back(antennas, part.user_beams.cols() + probing);
    copy_into(all, part.user_beams);
    copy_into(tail(all, part.probing_beams.size()), part.probing_beams);
  }
  return beams;
}

/// An amplitude c^H w may be off by the rounding of w, times the norms of both. In a null that is all there is of it.
template <class T>
T amplitude_rounding(const Claim<T>& claim, T receiver_norm, T beams_norm) {
  return claim.rounding * receiver_norm * beams_norm;
}

template <class T>
void verify_users(Claim<T>& claim, Index carrier, const ComplexMatrix<T>& beams) {
  const Downlink<T>& link = claim.scene.carrier(carrier);
  if (link.channel.rows() == 0) return;
  ComplexMatrix<T> users = adjoint_of(link.channel);
  const auto radius = [&](Index k) { return link.channel_error.is_set() ? link.channel_error[k] : 0; };
  WorstChannel<T> worst;
  ComplexMatrix<T> error;
  for (Index k = 0; k < users.cols(); ++k) {
    if (radius(k) == 0 || link.min_sinr[k] == 0) continue;
    if (error.size() == 0) worst.set_beams(beams);
    error.resize(users.rows(), 1);
    worst.solve(link.channel, k, link.noise_power[k], radius(k));
    worst.write_error(error);
    add_multiple(column(users, k), T(1), error);
  }

  ComplexMatrix<T> amplitudes = adjoint_times(beams, users);
  const T beams_norm = norm(beams);
  for (Index k = 0; k < users.cols(); ++k) {
    const T signal = std::abs(amplitudes(k, k));
    amplitudes(k, k) = 0;
    const T leak = norm(column(amplitudes, k));
    const T gain = norm(column(users, k));
    const T most_signal = signal + amplitude_rounding(claim, gain, norm(column(beams, k)));
    const T least_leak = std::max(leak - amplitude_rounding(claim, gain, beams_norm), T(0));
    const T most = most_signal * most_signal / (least_leak * least_leak + link.noise_power[k]);
    if (most >= link.min_sinr[k] * (1 - Claim<T>::constraint_leeway)) continue;
    claim.expect(false, claim.user_name(carrier, k), " has an SINR of ",
                 signal * signal / (leak * leak + link.noise_power[k]), radius(k) > 0 ? " at its worst channel" : "",
                 ", under its min_sinr of ", link.min_sinr[k]);
  }
}

template <class T>
void verify_limits(Claim<T>& claim, const std::vector<ComplexMatrix<T>>& beams) {
  const LimitList<T>& limits = claim.limits;
  std::vector<T> loads(limits.size());
  std::vector<T> roundings(limits.size());
  ComplexMatrix<T> receivers;
  for (Index s = 0; s < claim.scene.carrier_count(); ++s) {
    if (beams[s].cols() == 0) continue;
    const T beams_norm = norm(beams[s]);
    limits.for_each_on(s, [&](Index j) {
      const StatedLimit<T>& limit = limits[j];
      T load = 0;
      for (Index i = 0; i < limit.antennas; ++i) load += row_squared_norm(beams[s], limit.first_antenna + i);
      T rounding = amplitude_rounding(claim, T(1), std::sqrt(load));
      if (limit.antennas == 0) {
        limits.write_receivers(limit, s, receivers);
        load = squared_norm(adjoint_times(receivers, beams[s]));
        rounding = amplitude_rounding(claim, norm(receivers), beams_norm);
      }
      loads[j] += load;
      roundings[j] += rounding * rounding;
    });
  }
  for (Index j = 0; j < limits.size(); ++j) {
    const StatedLimit<T>& limit = limits[j];

    const T best = std::max(std::sqrt(loads[j]) - limit.sign * std::sqrt(roundings[j]), T(0));
    if (limit.sign * (best * best - limit.level) <= Claim<T>::constraint_leeway * limit.level) continue;
    claim.expect(false, limits.name(limit), " is ", limit.level, ", but the beams give ", loads[j]);
  }
}

}  // namespace crbeam::detail
