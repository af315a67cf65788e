// The echo of every kind of target once more.
#pragma once

#include "soak/algebra.hpp"
#include "soak/trial.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

namespace soak {

inline constexpr Real full_turn = 6.283185307179586476925286766559005768L;

/// The derivatives of the response on one carrier. Each is a sum of terms factor * rx tx^H.
struct Response {
  struct Term {
    std::size_t parameter;
    Number factor;
    std::size_t rx, tx;
  };
  std::vector<Term> terms;
  Table rx, tx;
  Reals weights;
  /// For each target, the receivers whose power is its gain.
  std::vector<Table> lit;

  void add_reflection(Number phase, std::size_t b, std::size_t a, Real weight) {
    for (const Number part : {Number(1), Number(0, 1)}) {
      terms.push_back({weights.size(), phase * part, b, a});
      weights.push_back(weight);
    }
  }
};

using Triple = std::array<Real, 3>;

inline Real dot(const Triple& x, const Triple& y) { return x[0] * y[0] + x[1] * y[1] + x[2] * y[2]; }

inline Triple element_of(const crbeam::Array<double>& array, Index i) {
  return {array.positions()(i, 0), array.positions()(i, 1), array.positions()(i, 2)};
}

/// Sets entry i of a steering vector, and of its derivatives in the next columns, from the wavelengths by which that
/// element leads.
inline void set_wave(Numbers* columns, std::size_t i, Real lead, const Reals& slopes) {
  columns[0][i] = std::polar(Real(1), full_turn * (lead - std::round(lead)));
  for (std::size_t c = 0; c < slopes.size(); ++c) columns[1 + c][i] = columns[0][i] * Number(0, full_turn * slopes[c]);
}

/// Appends the steering vector to a target, and its derivatives by the unknown coordinates.
inline void add_waves(Table& table, const crbeam::Array<double>& array, const crbeam::PointTarget<double>& target,
                      Real turn, Real ratio) {
  const Number azimuth = std::polar(Real(1), target.angle + turn);
  const Number rise = std::polar<Real>(1, target.elevation.value_or(0));
  const Triple towards{rise.real() * azimuth.imag(), rise.imag(), rise.real() * azimuth.real()};
  const Triple sideways{towards[2], 0, -towards[0]};
  const Triple upwards{-rise.imag() * azimuth.imag(), rise.real(), -rise.imag() * azimuth.real()};
  const std::size_t first = table.size();
  Reals slopes;
  for (Index i = 0; i < array.size(); ++i) {
    const Triple p = element_of(array, i);
    Real lead = dot(p, towards);
    Real nearness = 1;
    if (target.range) {
      const Real range = *target.range;
      const Real shortening = 2 * range * lead - dot(p, p);
      const Real distance = std::sqrt(range * range - shortening);
      lead = shortening / (range + distance);
      nearness = range / distance;
    }
    slopes.assign(1, ratio * nearness * dot(p, sideways));
    if (target.elevation && !target.elevation_known) slopes.push_back(ratio * nearness * dot(p, upwards));
    if (target.range && !target.range_known)
      slopes.push_back(ratio * nearness * (dot(p, towards) - lead) / *target.range);
    if (i == 0) table.resize(first + 1 + slopes.size(), Numbers(array.size()));
    set_wave(&table[first], i, ratio * lead, slopes);
  }
}

inline void add_point(Response& response, const crbeam::Radar<double>& radar, const crbeam::PointTarget<double>& target,
                      Real turn, Real ratio) {
  const std::size_t b = response.rx.size();
  const std::size_t a = response.tx.size();
  add_waves(response.rx, radar.rx, target, turn, ratio);
  add_waves(response.tx, radar.tx, target, turn, ratio);
  for (std::size_t c = a; radar.reciprocal && c < response.tx.size(); ++c) response.tx[c] = conjugate(response.tx[c]);
  response.lit.push_back({response.tx[a]});

  const Real range = target.range.value_or(0);
  const Real round_trip = -2 * full_turn * (ratio - 1);
  const Number delay = std::polar(Real(1), round_trip * range);
  const Number echo = delay * Number(target.reflection);
  std::size_t coordinate = 0;
  const auto add_coordinate = [&](Real weight) {
    ++coordinate;
    response.terms.push_back({response.weights.size(), echo, b + coordinate, a});
    response.terms.push_back({response.weights.size(), echo, b, a + coordinate});
    response.weights.push_back(weight);
  };
  add_coordinate(target.angle_weight);
  if (target.elevation && !target.elevation_known) add_coordinate(target.elevation_weight);
  if (target.range && !target.range_known) {
    response.terms.push_back({response.weights.size(), echo * Number(0, round_trip), b, a});
    add_coordinate(target.range_weight ? *target.range_weight : 1 / (range * range));
  }
  response.add_reflection(delay, b, a, target.reflection_weight);
}

/// Appends, station by station, the steering vector to a scatterer and its derivatives by the unknown coordinates. Each
/// is zero on the other stations' elements.
inline void add_sights(Table& table, const std::vector<crbeam::Station<double>>& stations,
                       const crbeam::Scatterer<double>& scatterer, Real wavelength, Real ratio) {
  std::size_t elements = 0;
  for (const auto& station : stations) elements += station.array.size();
  std::size_t next = 0;
  for (const auto& station : stations) {
    Triple towards{};
    for (int axis = 0; axis < 3; ++axis) towards[axis] = Real(scatterer.position(axis)) - station.position(axis);
    const Real distance = std::sqrt(dot(towards, towards));
    for (Real& part : towards) part /= distance;
    const std::size_t first = table.size();
    for (Index i = 0; i < station.array.size(); ++i) {
      const Triple p = element_of(station.array, i);
      Reals slopes;
      for (int axis = 0; axis < 3; ++axis) {
        if (scatterer.known[axis]) continue;
        const Real across = (p[axis] - dot(p, towards) * towards[axis]) / distance;
        slopes.push_back(ratio * across - (ratio - 1) * towards[axis] / wavelength);
      }
      if (i == 0) table.resize(first + 1 + slopes.size(), Numbers(elements));
      set_wave(&table[first], next++, ratio * dot(p, towards) - (ratio - 1) * distance / wavelength, slopes);
    }
  }
}

inline void add_scatterer(Response& response, const crbeam::Network<double>& network,
                          const crbeam::Scatterer<double>& scatterer, Real ratio) {
  const Real wavelength = 299'792'458 / Real(network.frequency);
  const std::size_t first_rx = response.rx.size();
  const std::size_t first_tx = response.tx.size();
  add_sights(response.rx, network.receivers, scatterer, wavelength, ratio);
  add_sights(response.tx, network.transmitters, scatterer, wavelength, ratio);
  for (std::size_t c = first_tx; c < response.tx.size(); ++c) response.tx[c] = conjugate(response.tx[c]);

  const std::size_t unknowns = std::count(scatterer.known.begin(), scatterer.known.end(), false);
  const std::size_t first_parameter = response.weights.size();
  response.weights.resize(first_parameter + unknowns, 1);
  response.lit.emplace_back();
  for (Index n = 0; n < scatterer.reflections.rows(); ++n) {
    for (Index m = 0; m < scatterer.reflections.cols(); ++m) {
      const std::size_t b = first_rx + n * (1 + unknowns);
      const std::size_t a = first_tx + m * (1 + unknowns);
      for (std::size_t c = 0; c < unknowns; ++c) {
        response.terms.push_back({first_parameter + c, scatterer.reflections(n, m), b + 1 + c, a});
        response.terms.push_back({first_parameter + c, scatterer.reflections(n, m), b, a + 1 + c});
      }
      response.add_reflection(1, b, a, 0);
      if (n == 0) response.lit.back().push_back(response.tx[a]);
    }
  }
}

inline void add_model(Response& response, const crbeam::ResponseModel<double>& model) {
  for (const crbeam::Parameter<double>& parameter : model.parameters) {
    const Table rx = table_of(parameter.rx_factor);
    const Table tx = table_of(parameter.tx_factor);
    for (std::size_t j = 0; j < rx.size(); ++j) {
      response.terms.push_back({response.weights.size(), 1, response.rx.size(), response.tx.size()});
      response.rx.push_back(rx[j]);
      response.tx.push_back(tx.at(j));
    }
    response.weights.push_back(parameter.weight);
  }
}

/// How many Fisher matrices the worst CRB is taken over.
inline Index case_count(const Trial& trial) {
  if (trial.is_extended() || trial.question == Question::classical) return 0;
  return trial.sector() != nullptr ? trial.sector()->points : 1;
}

inline Response response_of(const Trial& trial, Index case_index, Index carrier) {
  const double centre = trial.is_network() ? trial.network.frequency : trial.radar.frequency;
  const Real ratio = trial.is_band() ? trial.band.frequencies[carrier] / Real(centre) : 1;
  const Index steps = case_count(trial) - 1;
  const Real turn = steps > 0 ? trial.sector()->width * (static_cast<Real>(case_index) / steps - 0.5L) : 0;
  Response response;
  for (const auto& target : trial.points()) add_point(response, trial.radar, target, turn, ratio);
  for (const auto& scatterer : trial.scatterers) add_scatterer(response, trial.network, scatterer, ratio);
  if (trial.model(carrier) != nullptr) add_model(response, *trial.model(carrier));
  return response;
}

}  // namespace soak
