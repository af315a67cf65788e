// The paper's scenario, for the simulation tests.
#pragma once

#include <crbeam/core/units.hpp>
#include <crbeam/simulation/carrier_channels.hpp>
#include <crbeam/simulation/channels.hpp>
#include <crbeam/simulation/estimators.hpp>
#include <crbeam/simulation/signals.hpp>

#include <doctest/doctest.h>

namespace simulation_test {

using namespace crbeam;
using doctest::Contains;

template <class T = double>
Radar<T> paper_radar(double noise_power = 1e-3) {
  return {Array<T>::ula(16), Array<T>::ula(20), 30, static_cast<T>(noise_power)};
}

inline Downlink<double> paper_link(Index users, double sinr_db, Random& random) {
  return {rayleigh_channel(users, 16, random), from_db(sinr_db), 1e-3, 1, {}};
}

/// Two stations that transmit and listen, at 3 GHz, where a wavelength is about 0.1 m.
inline Network<double> small_network() {
  const std::vector<Station<double>> stations{{Array<double>::ula(3).facing(0.7), {0, 0, 0}},
                                              {Array<double>::ula(2).facing(2.2), {100, 0, 0}}};
  return {stations, stations, 5, 1e-5, 3e9};
}

inline ComplexMatrix<double> frame_of(const ComplexMatrix<double>& beams, Random& random) {
  return transmit(beams, orthogonal_streams(beams.cols(), 30, random));
}

inline double squared_distance(ComplexMatrix<double> left, const ComplexMatrix<double>& right) {
  left -= right;
  return left.squaredNorm();
}

}  // namespace simulation_test
