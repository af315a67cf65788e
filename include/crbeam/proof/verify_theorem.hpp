// The two lower bounds that need no dual point.
#pragma once

#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/model/crb.hpp>
#include <crbeam/model/gain_directions.hpp>
#include <crbeam/proof/verify_claim.hpp>

#include <algorithm>
#include <cmath>
#include <complex>
#include <vector>

namespace crbeam::detail {

/// What an isotropic transmitter cannot identify, no beams can.
template <class T>
bool is_beyond_any_beams(const Scene<T>& scene) {
  return !scene.is_extended() && std::isinf(evaluate_crb(scene, {nullptr, 0}).value);
}

/// Theorem 1, or zero unless its premises hold: one stream in all, and only the angle of one point of interest. The CRB
/// is then inversely proportional to |a^H w|^2, and w leans towards a as far as the SINR lets it.
template <class T>
T claimed_single_stream_bound(const Claim<T>& claim) {
  const Scene<T>& scene = claim.scene;
  const Span<const PointTarget<T>> points = points_of(scene);
  if (claim.may_probe() || case_count(scene) != 1 || points.size() != 1) return 0;
  if (unknown_coordinates(points[0]).count != 1 || points[0].reflection_weight != 0) return 0;
  Index users = 0;
  Index carrier = 0;
  for (Index s = 0; s < scene.carrier_count(); ++s) {
    users += scene.carrier(s).channel.rows();
    if (!claim.is_mute(s)) carrier = s;
  }
  if (users != 1) return 0;

  std::vector<ComplexMatrix<T>> beams(scene.carrier_count());
  ComplexMatrix<T>& a = beams[carrier];
  write_gain_direction(scene, {}, 0, carrier, a);
  scale(a, 1 / norm(a));
  const T power = claim.power_ceiling();
  const T unhindered = evaluate_crb(scene, span_of(beams)).value / power;

  const Downlink<T>& link = scene.carrier(carrier);
  ComplexMatrix<T> g = adjoint_of(link.channel);
  const T gain = norm(g);
  if (!(gain > 0) || link.min_sinr[0] == 0) return unhindered;
  scale(g, 1 / gain);
  // The root below is steep where the user needs nearly all the power, so that share gets the benefit of its rounding.
  const T needed =
      std::min(link.min_sinr[0] * (link.noise_power[0] / gain / gain / power) * (1 + 4 * epsilon<T>), T(1));
  const Complex<T> overlap = dot(g, a);
  if (abs2(overlap) >= needed) return unhindered;
  add_multiple(a, -overlap, g);
  const T amplitude = std::abs(overlap) * std::sqrt(needed) + norm(a) * std::sqrt(1 - needed);
  return unhindered / (amplitude * amplitude);
}

}  // namespace crbeam::detail
