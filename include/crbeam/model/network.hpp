// Stations on a map, which serve the users together and locate scatterers.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/model/array.hpp>

#include <array>
#include <optional>
#include <vector>

namespace crbeam {

/// Metres a second.
template <class T>
inline constexpr T speed_of_light = T(299'792'458);

/// x, y and z on the map, in metres.
template <class T>
using Position = Eigen::Matrix<T, 3, 1>;

/// Of a position, in square metres.
template <class T>
using PositionCovariance = Eigen::Matrix<T, 3, 3>;

/// A site that transmits or receives. One that does both stands in both of a network's lists.
template <class T>
struct Station {
  /// In wavelengths at the network's frequency, along the map's axes. `Array::facing` turns one to a heading.
  Array<T> array;
  /// Of the array's origin. Must be set.
  Position<T> position = Position<T>::Constant(detail::not_a_number<T>);
  /// The most that a transmitter may radiate, over all carriers.
  std::optional<T> power_limit = std::nullopt;
};

/// Takes a Radar's place. It is always reciprocal, and sees each scatterer in the far field of each station. Every
/// field must be set.
template <class T>
struct Network {
  /// Their elements, in order, are the channel's columns. If each has a power limit, the budget may stay unset.
  std::vector<Station<T>> transmitters;
  std::vector<Station<T>> receivers;
  /// L: snapshots a frame, on each carrier.
  Index frame_length = 0;
  /// At each receive element, on each carrier.
  T noise_power = detail::not_a_number<T>;
  /// Hertz: the frequency whose wavelengths the arrays are in.
  T frequency = detail::not_a_number<T>;
};

/// What a network locates. Its CRB is the sum of those of its unknown coordinates, in square metres.
template <class T>
struct Scatterer {
  /// Must be set.
  Position<T> position = Position<T>::Constant(detail::not_a_number<T>);
  /// Receivers x transmitters: the amplitude of each pair's echo, path loss included. Each is a nuisance parameter.
  ComplexMatrix<T> reflections;
  /// Which of x, y and z are no unknowns. On a flat map, z is known.
  std::array<bool, 3> known = {false, false, false};
};

namespace detail {

template <class T>
Index element_count(const std::vector<Station<T>>& stations) {
  Index count = 0;
  for (const Station<T>& station : stations) count += station.array.size();
  return count;
}

template <class T>
Index unknown_count(const Scatterer<T>& scatterer) {
  return Index{!scatterer.known[0]} + Index{!scatterer.known[1]} + Index{!scatterer.known[2]};
}

template <class T>
Index parameter_count(const Scatterer<T>& scatterer) {
  return unknown_count(scatterer) + 2 * scatterer.reflections.size();
}

}  // namespace detail
}  // namespace crbeam
