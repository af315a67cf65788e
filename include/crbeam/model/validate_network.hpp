// The rules for a network and its scatterers. Each function throws InvalidInput at the first one broken.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/linalg/span.hpp>
#include <crbeam/model/derivative_terms.hpp>
#include <crbeam/model/field_rules.hpp>
#include <crbeam/model/limits.hpp>
#include <crbeam/model/network.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace crbeam::detail {

template <class T>
void validate_position(const Position<T>& position, FieldName owner) {
  require(all_finite(position), owner, ".position is not set or not finite; it must be x, y and z in metres");
}

template <class T>
void validate_stations(const std::vector<Station<T>>& stations, const char* name) {
  const auto count = static_cast<Index>(stations.size());
  require(count >= 1 && count <= max_stations, name, " has ", count, " entries; it must have 1 to ", max_stations);
  for (Index i = 0; i < count; ++i) {
    const FieldName owner{name, i};
    require(stations[i].array.size() > 0, owner, ".array is not set; give it one, such as Array::ula(8)");
    validate_position(stations[i].position, owner);
  }
  require(element_count(stations) <= max_antennas, name, " have ", element_count(stations),
          " elements in all; the limit is ", max_antennas);
}

template <class T>
void validate(const Network<T>& network) {
  validate_stations(network.transmitters, "network.transmitters");
  validate_stations(network.receivers, "network.receivers");
  FieldName owner{"network.transmitters", 0};
  for (const Station<T>& station : network.transmitters) {
    if (station.power_limit) require_positive(*station.power_limit, owner, ".power_limit");
    ++owner.index;
  }
  require(network.frame_length > 0, "network.frame_length is ", network.frame_length, "; it must be set to at least 1");
  require_positive(network.noise_power, "network.noise_power");
  require_hertz(network.frequency, "network.frequency");
}

template <class T>
void require_apart(const Position<T>& position, FieldName owner, const std::vector<Station<T>>& stations,
                   const char* name) {
  // Any nearer, and the positions' rounding would choose the direction.
  constexpr T rounding = 16 * epsilon<T>;
  FieldName other{name, 0};
  for (const Station<T>& station : stations) {
    T apart = 0;
    T size = 0;
    for (Index axis = 0; axis < 3; ++axis) {
      apart = std::max(apart, std::abs(position(axis) - station.position(axis)));
      size = std::max(size, std::abs(position(axis)));
    }
    require(apart > rounding * size, owner, ".position is that of ", other,
            "; a scatterer must lie in the far field of every station");
    ++other.index;
  }
}

template <class T>
void validate_scatterers(const std::vector<Scatterer<T>>& scatterers, const Network<T>& network) {
  require(!scatterers.empty(), "the list of scatterers is empty; give at least one");
  const auto receivers = static_cast<Index>(network.receivers.size());
  const auto transmitters = static_cast<Index>(network.transmitters.size());
  FieldName owner{"scatterers", 0};
  for (const Scatterer<T>& scatterer : scatterers) {
    validate_position(scatterer.position, owner);
    require_apart(scatterer.position, owner, network.transmitters, "network.transmitters");
    require_apart(scatterer.position, owner, network.receivers, "network.receivers");
    const ComplexMatrix<T>& reflections = scatterer.reflections;
    require(reflections.rows() == receivers && reflections.cols() == transmitters, owner, ".reflections is ",
            reflections.rows(), " x ", reflections.cols(), "; it must be receivers x transmitters, here ", receivers,
            " x ", transmitters);
    require_finite(reflections, owner, ".reflections");
    ++owner.index;
  }
}

/// The same for scatterers that are to be located.
template <class T>
void validate_target(const std::vector<Scatterer<T>>& scatterers, const Network<T>& network) {
  validate_scatterers(scatterers, network);
  Index unknowns = 0;
  Index parameters = 0;
  FieldName owner{"scatterers", 0};
  for (const Scatterer<T>& scatterer : scatterers) {
    require(!is_all_zero(entries(scatterer.reflections)), owner,
            ".reflections are all zero; some pair of stations must hear an echo");
    unknowns += unknown_count(scatterer);
    parameters += parameter_count(scatterer);
    ++owner.index;
  }
  require(unknowns > 0, "scatterers[].known is true for every coordinate; at least one must be of interest");
  require(parameters <= max_parameters, "the ", scatterers.size(), " scatterers have ", parameters,
          " parameters, two for each of their reflections; the limit is ", max_parameters);
}

}  // namespace crbeam::detail
