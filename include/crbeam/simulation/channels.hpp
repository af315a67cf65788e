// Random downlink channels. Each is K x Nt with E|entry|^2 = 1: scale a row to give its user a path loss.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/core/types.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/model/array.hpp>
#include <crbeam/model/limits.hpp>
#include <crbeam/model/scenario.hpp>
#include <crbeam/model/steering.hpp>
#include <crbeam/model/validate.hpp>
#include <crbeam/simulation/random.hpp>

#include <cmath>
#include <type_traits>
#include <vector>

namespace crbeam {
namespace detail {

inline void require_channel_size(Index users, Index antennas) {
  require(users >= 0 && users <= max_users, "users is ", users, "; it must be 0 to ", max_users);
  require(antennas >= 1 && antennas <= max_antennas, "antennas is ", antennas, "; it must be 1 to ", max_antennas);
}

/// Uniform in angle, over the half plane in front of the array.
template <class T>
std::vector<Location<T>> random_locations(Index users, Index antennas, Random& random) {
  require_channel_size(users, antennas);
  std::vector<Location<T>> locations;
  for (Index k = 0; k < users; ++k) locations.emplace_back(pi<T> * static_cast<T>(random.uniform(-0.5, 0.5)));
  return locations;
}

/// From the paper's convention, in which a direction receives a^H x, to the radar's.
template <class T>
ComplexMatrix<T> in_convention_of(const Radar<T>& radar, ComplexMatrix<T> channel) {
  if (radar.reciprocal) conjugate_all<T>(channel);
  return channel;
}

}  // namespace detail

/// Independent circular Gaussian entries. Throws InvalidInput for a size outside the library's limits.
template <class T = double>
ComplexMatrix<T> rayleigh_channel(Index users, Index antennas, Random& random) {
  detail::require_channel_size(users, antennas);
  return random.complex_normal<T>(users, antennas);
}

/// Rayleigh fading with the correlation `correlation`^|i - j| between antennas i and j; users are independent. Throws
/// as `rayleigh_channel` does, and for a correlation outside -1 to 1.
template <class T = double>
ComplexMatrix<T> correlated_channel(Index users, Index antennas, detail::Given<T> correlation, Random& random) {
  detail::require(std::abs(correlation) <= 1, "correlation is ", correlation, "; it must be -1 to 1");
  ComplexMatrix<T> channel = rayleigh_channel<T>(users, antennas, random);
  const T innovation = std::sqrt(1 - correlation * correlation);
  for (Index j = 1; j < antennas; ++j) {
    for (Index k = 0; k < users; ++k) channel(k, j) = correlation * channel(k, j - 1) + innovation * channel(k, j);
  }
  return channel;
}

/// One path to each user: row k is the conjugate of the steering vector to `locations[k]`, with a random phase. Throws
/// InvalidInput for an unset array, too many users, or a location that is not in radians.
template <class T>
ComplexMatrix<T> line_of_sight_channel(const detail::Given<std::vector<Location<T>>>& locations, const Array<T>& array,
                                       Random& random) {
  const auto users = static_cast<Index>(locations.size());
  detail::require_channel_size(users, array.size());
  ComplexMatrix<T> channel(users, array.size());
  for (Index k = 0; k < users; ++k) {
    const ComplexVector<T> path = steering(array, locations[k]);
    const auto phase = static_cast<Complex<T>>(random.phasor());
    for (Index j = 0; j < array.size(); ++j) channel(k, j) = phase * std::conj(path(j));
  }
  return channel;
}

/// A line-of-sight path plus Rayleigh fading. `k_factor` is the ratio of their powers: linear, not dB. Throws as
/// `line_of_sight_channel` does, and for a factor that is negative or not finite.
template <class T>
ComplexMatrix<T> rician_channel(const detail::Given<std::vector<Location<T>>>& locations, const Array<T>& array,
                                detail::Given<T> k_factor, Random& random) {
  detail::require_nonnegative(k_factor, "k_factor");
  ComplexMatrix<T> channel = line_of_sight_channel(locations, array, random);
  const ComplexMatrix<T> scattered = rayleigh_channel<T>(channel.rows(), channel.cols(), random);
  const T direct = std::sqrt(k_factor / (k_factor + 1));
  const T diffuse = std::sqrt(1 / (k_factor + 1));
  for (Index i = 0; i < channel.size(); ++i) channel(i) = direct * channel(i) + diffuse * scattered(i);
  return channel;
}

/// The same two from a radar's transmit array, so that a user at a target's place hears what that target gets: its row
/// is a^T if the radar is reciprocal. Only `tx` and `reciprocal` are read.
template <class T>
ComplexMatrix<T> line_of_sight_channel(const detail::Given<std::vector<Location<T>>>& locations, const Radar<T>& radar,
                                       Random& random) {
  return detail::in_convention_of(radar, line_of_sight_channel(locations, radar.tx, random));
}

template <class T>
ComplexMatrix<T> rician_channel(const detail::Given<std::vector<Location<T>>>& locations, const Radar<T>& radar,
                                detail::Given<T> k_factor, Random& random) {
  return detail::in_convention_of(radar, rician_channel(locations, radar.tx, k_factor, random));
}

// These take only integers, so that an angle cannot pass for a number of users.

/// `line_of_sight_channel` for far users at angles drawn uniformly from -90 to 90 degrees.
template <class T, class Count, std::enable_if_t<std::is_integral_v<Count>, int> = 0>
ComplexMatrix<T> line_of_sight_channel(Count users, const Array<T>& array, Random& random) {
  return line_of_sight_channel(detail::random_locations<T>(users, array.size(), random), array, random);
}

/// `rician_channel` for far users at angles drawn uniformly from -90 to 90 degrees.
template <class T, class Count, std::enable_if_t<std::is_integral_v<Count>, int> = 0>
ComplexMatrix<T> rician_channel(Count users, const Array<T>& array, detail::Given<T> k_factor, Random& random) {
  return rician_channel(detail::random_locations<T>(users, array.size(), random), array, k_factor, random);
}

/// The same two from a radar's transmit array.
template <class T, class Count, std::enable_if_t<std::is_integral_v<Count>, int> = 0>
ComplexMatrix<T> line_of_sight_channel(Count users, const Radar<T>& radar, Random& random) {
  return detail::in_convention_of(radar, line_of_sight_channel(users, radar.tx, random));
}

template <class T, class Count, std::enable_if_t<std::is_integral_v<Count>, int> = 0>
ComplexMatrix<T> rician_channel(Count users, const Radar<T>& radar, detail::Given<T> k_factor, Random& random) {
  return detail::in_convention_of(radar, rician_channel(users, radar.tx, k_factor, random));
}

}  // namespace crbeam
