// Whether beams give a user its SINR on a whole ball of channels: a trust-region problem, solved exactly.
#pragma once

#include "soak/algebra.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>

namespace soak {

/// Jacobi's rotations on a whole Hermitian matrix. They leave it diagonal, and `x` in the basis of its eigenvectors.
inline void diagonalize(Table& matrix, Numbers& x) {
  const Real negligible = real_epsilon * real_epsilon * power_of(matrix);
  for (bool has_turned = true; has_turned;) {
    has_turned = false;
    for (std::size_t q = 1; q < x.size(); ++q) {
      for (std::size_t p = 0; p < q; ++p) {
        if (!(power_of(matrix[q][p]) > negligible)) continue;
        has_turned = true;
        const Real size = std::sqrt(power_of(matrix[q][p]));
        const Real spread = (matrix[q][q] - matrix[p][p]).real() / (2 * size);
        const Real tangent = std::copysign(Real(1), spread) / (std::abs(spread) + std::sqrt(1 + spread * spread));
        const Real cosine = 1 / std::sqrt(1 + tangent * tangent);
        const Number sine = matrix[q][p] * (tangent * cosine / size);
        const auto rotate = [cosine](Number by, Number& first, Number& second) {
          const Number turned = cosine * first - by * second;
          second = cosine * second + std::conj(by) * first;
          first = turned;
        };
        for (std::size_t i = 0; i < x.size(); ++i) rotate(std::conj(sine), matrix[p][i], matrix[q][i]);
        for (Numbers& column : matrix) rotate(sine, column[p], column[q]);
        rotate(sine, x[p], x[q]);
        matrix[q][p] = matrix[p][q] = 0;
      }
    }
  }
}

/// The least of signal / sinr - interference over all channels within `radius` of h. The user's is beam `own`.
inline Real least_margin(const Numbers& h, Real radius, const Table& beams, std::size_t own, Real sinr) {
  const auto weight = [&](std::size_t j) { return j == own ? 1 / sinr : Real(-1); };
  Real margin = 0;
  for (std::size_t j = 0; j < beams.size(); ++j) margin += weight(j) * power_of(inner(h, beams[j]));
  if (radius == 0 || !std::isfinite(margin)) return margin;

  // No error outside the beams' span has any effect.
  const Frame frame(h.size(), {}, beams);
  Table form = zeros(frame.rank());
  for (std::size_t j = 0; j < beams.size(); ++j) {
    const Numbers beam = frame.turned(beams[j]);
    for (std::size_t i = 0; i < beam.size(); ++i) add_multiple(form[i], weight(j) * std::conj(beam[i]), beam);
  }
  Numbers centre = frame.turned(h);
  diagonalize(form, centre);

  // By the S-lemma it is the largest sum_i |centre_i|^2 v_i t / (v_i + t) - t radius^2 over t >= max(0, -v_i). That is
  // concave in t, so bisect on its slope.
  Real floor = 0;
  for (std::size_t i = 0; i < centre.size(); ++i) floor = std::max(floor, -form[i][i].real());
  Real high = std::sqrt(power_of(form) * power_of(centre)) / radius;
  Real low = high * real_epsilon * real_epsilon;
  if (high == 0) return -floor * radius * radius;
  for (int halving = 0; halving < 64; ++halving) {
    const Real above = std::sqrt(low) * std::sqrt(high);
    Real slope = -radius * radius;
    margin = slope * (floor + above);
    for (std::size_t i = 0; i < centre.size(); ++i) {
      const Real share = form[i][i].real() / (form[i][i].real() + floor + above);
      slope += power_of(centre[i]) * share * share;
      margin += power_of(centre[i]) * share * (floor + above);
    }
    (slope > 0 ? low : high) = above;
  }
  return margin;
}

}  // namespace soak
