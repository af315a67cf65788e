// Random channels for the carriers of a band, and for users on a network's map.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/core/one_or_each.hpp>
#include <crbeam/core/types.hpp>
#include <crbeam/model/network.hpp>
#include <crbeam/model/radar_derivatives.hpp>
#include <crbeam/model/sight.hpp>
#include <crbeam/model/validate.hpp>
#include <crbeam/simulation/channels.hpp>
#include <crbeam/simulation/random.hpp>

#include <cmath>
#include <vector>

namespace crbeam {
namespace detail {

template <class T>
std::vector<Tuning<T>> checked_tunings(const Numbers<T>& frequencies, T centre, const char* centre_name) {
  require(frequencies.size() >= 1 && frequencies.size() <= max_carriers, "frequencies has ", frequencies.size(),
          " entries; it must have 1 to ", max_carriers);
  std::vector<Tuning<T>> tunings;
  for (Index s = 0; s < frequencies.size(); ++s)
    tunings.push_back(checked_tuning<T>(frequencies[s], centre, centre_name));
  return tunings;
}

/// Turns line-of-sight channels into Rician ones of the same mean power, entry by entry. The scattered part is a sum
/// of equally strong Rayleigh paths, whose delays are the quantiles of an exponential profile.
template <class T>
void add_scattering(std::vector<ComplexMatrix<T>>& channels, const Numbers<T>& frequencies, T k_factor, T delay_spread,
                    Random& random) {
  constexpr int paths = 20;              // as many as a cluster of 3GPP's models has rays
  constexpr T longest_spread = T(1e-3);  // 300 km of path: anything longer was meant as nanoseconds
  require_nonnegative(k_factor, "k_factor");
  require(delay_spread >= 0 && delay_spread <= longest_spread, "delay_spread is ", delay_spread, "; it must be 0 to ",
          longest_spread, " seconds");
  const ComplexMatrix<T> direct = channels.front();
  for (ComplexMatrix<T>& channel : channels) scale(channel, std::sqrt(k_factor / (k_factor + 1)));
  for (int path = 0; path < paths; ++path) {
    ComplexMatrix<T> gains = random.complex_normal<T>(direct.rows(), direct.cols());
    for (Index i = 0; i < gains.size(); ++i) gains(i) *= std::abs(direct(i)) / std::sqrt(paths * (k_factor + 1));
    const T delay = -delay_spread * std::log((static_cast<T>(path) + T(0.5)) / paths);
    for (Index s = 0; s < frequencies.size(); ++s) {
      add_multiple(channels[s], std::polar(T(1), -2 * pi<T> * (frequencies[s] - frequencies[0]) * delay), gains);
    }
  }
}

}  // namespace detail

/// `line_of_sight_channel` on each of `frequencies`, in hertz: K x Nt each, squinted, and delayed by the user's range
/// if it has one. A user's random phase is the same on all. Throws as that does, and for a bad or missing frequency.
template <class T>
std::vector<ComplexMatrix<T>> line_of_sight_channels(const detail::Given<std::vector<Location<T>>>& locations,
                                                     const Radar<T>& radar, const detail::Numbers<T>& frequencies,
                                                     Random& random) {
  const auto users = static_cast<Index>(locations.size());
  detail::require_channel_size(users, radar.tx.size());
  const auto tunings = detail::checked_tunings(frequencies, radar.frequency, "radar.frequency");
  std::vector<ComplexMatrix<T>> channels(tunings.size(), ComplexMatrix<T>(users, radar.tx.size()));
  for (Index k = 0; k < users; ++k) {
    detail::validate_location_for(
        locations[k], [&radar] { return detail::has_depth(radar.tx); }, "location.");
    const detail::Wavefront<T> wave(locations[k]);
    const T range = std::isfinite(locations[k].range) ? locations[k].range : 0;
    const auto phase = static_cast<Complex<T>>(random.phasor());
    for (std::size_t s = 0; s < tunings.size(); ++s) {
      const T delay = detail::round_trip_slope(tunings[s]) * range / 2;
      const T ratio = detail::transmit_ratio(radar, tunings[s]);
      for (Index j = 0; j < radar.tx.size(); ++j) {
        channels[s](k, j) = phase * std::polar(T(1), delay - ratio * wave.phase(detail::element_of(radar.tx, j)));
      }
    }
  }
  return channels;
}

/// Those paths plus Rayleigh fading, which changes over the band as a mean delay of `delay_spread` seconds makes it.
/// Throws as they and `rician_channel` do, and for a spread outside 0 to 1 ms.
template <class T>
std::vector<ComplexMatrix<T>> rician_channels(const detail::Given<std::vector<Location<T>>>& locations,
                                              const Radar<T>& radar, const detail::Numbers<T>& frequencies,
                                              detail::Given<T> k_factor, detail::Given<T> delay_spread,
                                              Random& random) {
  std::vector<ComplexMatrix<T>> channels = line_of_sight_channels(locations, radar, frequencies, random);
  detail::add_scattering(channels, frequencies, k_factor, delay_spread, random);
  return channels;
}

/// One path from each transmitter to each of the users, whose `positions` are in metres, on each of `frequencies` in
/// hertz. A path has a random phase, and the power gain (lambda / (4 pi d))^2 of free space for its first metre, from
/// where it falls as d^-`path_loss_exponent`; lambda is the network's. Of the network, only the transmitters and the
/// frequency are read. Throws InvalidInput for a bad field, a user on a station, or an exponent outside 0 to 10.
template <class T>
std::vector<ComplexMatrix<T>> line_of_sight_channels(const detail::Given<std::vector<Position<T>>>& positions,
                                                     const Network<T>& network, const detail::Numbers<T>& frequencies,
                                                     Random& random, detail::Given<T> path_loss_exponent = 2) {
  detail::validate_stations(network.transmitters, "network.transmitters");
  const auto users = static_cast<Index>(positions.size());
  const Index antennas = detail::element_count(network.transmitters);
  detail::require_channel_size(users, antennas);
  detail::require(path_loss_exponent >= 0 && path_loss_exponent <= 10, "path_loss_exponent is ", path_loss_exponent,
                  "; it must be 0 to 10");
  detail::require_hertz(network.frequency, "network.frequency");
  const auto tunings = detail::checked_tunings(frequencies, network.frequency, "network.frequency");
  const T at_one_metre = speed_of_light<T> / network.frequency / (4 * detail::pi<T>);

  std::vector<ComplexMatrix<T>> channels(tunings.size(), ComplexMatrix<T>(users, antennas));
  for (Index k = 0; k < users; ++k) {
    const Scatterer<T> user{positions[k], {}, {true, true, true}};
    Index first = 0;
    for (const Station<T>& station : network.transmitters) {
      const auto apart = [&](Index axis) { return user.position(axis) - station.position(axis); };
      const T distance = std::hypot(apart(0), apart(1), apart(2));
      detail::require(std::isfinite(distance) && distance > 0, "positions[", k,
                      "] is not finite, or is that of a transmitter; it must be x, y and z in metres");
      const T amplitude = at_one_metre * std::pow(distance, distance > 1 ? -path_loss_exponent / 2 : T(-1));
      const Complex<T> path = amplitude * static_cast<Complex<T>>(random.phasor());
      for (std::size_t s = 0; s < tunings.size(); ++s) {
        const detail::Sight<T> sight(station, user, network.frequency, tunings[s]);
        for (Index i = 0; i < sight.size(); ++i) channels[s](k, first + i) = path * sight.steering(i);
      }
      first += station.array.size();
    }
  }
  return channels;
}

/// Those paths plus Rayleigh fading with the same path loss, as for a radar's band.
template <class T>
std::vector<ComplexMatrix<T>> rician_channels(const detail::Given<std::vector<Position<T>>>& positions,
                                              const Network<T>& network, const detail::Numbers<T>& frequencies,
                                              detail::Given<T> k_factor, detail::Given<T> delay_spread, Random& random,
                                              detail::Given<T> path_loss_exponent = 2) {
  auto channels = line_of_sight_channels(positions, network, frequencies, random, path_loss_exponent);
  detail::add_scattering(channels, frequencies, k_factor, delay_spread, random);
  return channels;
}

/// `line_of_sight_channels` at the network's own frequency.
template <class T>
ComplexMatrix<T> line_of_sight_channel(const detail::Given<std::vector<Position<T>>>& positions,
                                       const Network<T>& network, Random& random,
                                       detail::Given<T> path_loss_exponent = 2) {
  return line_of_sight_channels(positions, network, network.frequency, random, path_loss_exponent).front();
}

/// `rician_channels` at the network's own frequency.
template <class T>
ComplexMatrix<T> rician_channel(const detail::Given<std::vector<Position<T>>>& positions, const Network<T>& network,
                                detail::Given<T> k_factor, Random& random, detail::Given<T> path_loss_exponent = 2) {
  return rician_channels(positions, network, network.frequency, k_factor, 0, random, path_loss_exponent).front();
}

}  // namespace crbeam
