// Small scenes that the model's tests share, made of formulas so that other programs can rebuild them.
#pragma once

#include "support/matrices.hpp"

#include <crbeam/model/network.hpp>
#include <crbeam/model/scenario.hpp>
#include <crbeam/model/target.hpp>

#include <complex>
#include <vector>

namespace model_scenes {

using namespace crbeam;
using namespace support;
using Point = PointTarget<double>;
using Points = std::vector<Point>;
using Scatterers = std::vector<Scatterer<double>>;

constexpr double centre = 3.5e9;

inline Array<double> array_at(const std::vector<std::vector<double>>& elements) {
  Matrix<double> positions(elements.size(), 3);
  for (Index i = 0; i < positions.size(); ++i) positions(i / 3, i % 3) = elements[i / 3][i % 3];
  return Array<double>::from_positions(positions);
}

inline Array<double> square() {
  return array_at({{-0.25, 0, -0.25}, {0.25, 0, -0.25}, {-0.25, 0, 0.25}, {0.25, 0, 0.25}});
}

inline Radar<double> line_radar(bool reciprocal = false) {
  return {Array<double>::ula(6), Array<double>::ula(7), 25, 0.02, reciprocal, centre};
}

inline Points near_pair() { return {{0.3, {0.3, 0.4}, {}, 15}, {-0.2, 1, {}, 30}}; }

inline Dense chirps(Index antennas, Index streams = 3, Index carrier = 0) {
  return tabulate(antennas, streams, [&](Index i, Index j) {
    const auto tenths = static_cast<double>(10 + 10 * carrier + 7 * i * i + 13 * i * j + 4 * j);
    return std::polar(1 + static_cast<double>((i + 2 * j) % 3) / 10, tenths / 10);
  });
}

inline std::vector<Dense> band_chirps(Index antennas) {
  return {chirps(antennas, 3, 0), chirps(antennas, 3, 1), chirps(antennas, 3, 2)};
}

inline Downlink<double> link_of(Index antennas) { return {dagger(chirps(antennas, 2)), 10, 1e-3, 1, {}}; }

inline Wideband<double> band_of(Index antennas) {
  return {std::vector<Downlink<double>>(3, link_of(antennas)), {0.98 * centre, centre, 1.03 * centre}, 1};
}

/// Seven transmit and six receive elements. One station does both, and one array lies off its origin.
inline Network<double> three_stations() {
  const Station<double> both{Array<double>::ula(3), {0, 0, 10}};
  return {{both, {square(), {80, -30, 25}}},
          {both, {array_at({{0, 0, 0}, {0, 0.5, 0}, {0, 1, 0}}), {-20, 60, 5}}},
          25,
          0.02,
          centre};
}

inline Scatterers drone_and_car() {
  const auto rows = [](std::vector<Number> entries) {
    return tabulate(2, 2, [&](Index i, Index j) { return entries[2 * i + j]; });
  };
  return {{{30, 40, 20}, rows({1, {0, 0.5}, {-0.3, 0.2}, 0.7})},
          {{-10, 25, 0}, rows({{0, 0.4}, 1, 0.6, {-0.2, -0.5}}), {false, false, true}}};
}

}  // namespace model_scenes
