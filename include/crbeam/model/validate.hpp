// The rules for a whole scenario: those of its parts, and that they fit together. Each function throws InvalidInput at
// the first one broken.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/model/derivative_terms.hpp>
#include <crbeam/model/field_rules.hpp>
#include <crbeam/model/limits.hpp>
#include <crbeam/model/parameters.hpp>
#include <crbeam/model/scene.hpp>
#include <crbeam/model/validate_link.hpp>
#include <crbeam/model/validate_model.hpp>
#include <crbeam/model/validate_network.hpp>
#include <crbeam/model/validate_radar.hpp>

#include <cmath>
#include <optional>

namespace crbeam::detail {

/// The sensor, its target and a band's frequencies: all that a CRB depends on. The scene needs no link.
template <class T>
void validate_sensing(const Scene<T>& scene) {
  if (scene.network) {
    validate(*scene.network);
    if (scene.band) validate_frequencies(*scene.band, scene.network->frequency, "network.frequency");
    return validate_target(*scene.scatterers, *scene.network);
  }
  const Radar<T>& radar = *scene.radar;
  validate(radar);
  if (scene.band) {
    const bool is_steered = points_of(scene).size() > 0;
    if (is_steered) require_hertz(radar.frequency, "radar.frequency");
    validate_frequencies(*scene.band, is_steered ? radar.frequency : not_a_number<T>, "radar.frequency");
  }
  if (scene.models) return validate_models(*scene.models, radar, scene.carrier_count());
  require(models_of(scene).size() == 0 || scene.carrier_count() == 1,
          "the target is one ResponseModel but band.carriers has ", scene.carrier_count(),
          " entries; give a std::vector with a model for each");
  validate_target(*scene.target, radar);
}

/// Nt, by the sensor.
template <class T>
Index transmit_elements(const Scene<T>& scene) {
  return scene.radar ? scene.radar->tx.size() : element_count(scene.network->transmitters);
}

template <class T>
void require_matching_channel(const Scene<T>& scene) {
  const ComplexMatrix<T>& channel = scene.carrier(0).channel;
  require(channel.cols() == transmit_elements(scene), scene.band ? "band.carriers[0]" : "link", ".channel is ",
          channel.rows(), " x ", channel.cols(), scene.radar ? " but radar.tx has " : " but network.transmitters have ",
          transmit_elements(scene), " elements; the channel needs a row a user and a column an antenna");
}

template <class T>
void validate_budget(const Scene<T>& scene) {
  const char* name = scene.band ? "band.power_budget" : "link.power_budget";
  const bool is_stated = !std::isnan(scene.stated_budget());
  if (is_stated || !scene.network) require_positive(scene.stated_budget(), name);
  if (!scene.network) return;
  FieldName owner{"network.transmitters", 0};
  for (const Station<T>& station : scene.network->transmitters) {
    require(is_stated || station.power_limit, name, " is not set, nor is ", owner,
            ".power_limit; give a budget, or a limit for every transmitter");
    require(!station.power_limit || scene.antennas() <= max_limited_antennas, owner, ".power_limit is set among ",
            scene.antennas(), " antennas; with it the limit is ", max_limited_antennas);
    ++owner.index;
  }
}

/// Without a sensor, the budget and the frequencies are not read. Allocates nothing but for a very large prior.
template <class T>
void validate(const Scene<T>& scene) {
  if (scene.band) {
    validate_constraints(*scene.band);
  } else {
    validate_constraints(*scene.link);
  }
  if (!scene.has_sensor()) return;
  validate_sensing(scene);
  require_matching_channel(scene);
  validate_budget(scene);
}

/// For evaluating beams, one matrix a carrier.
template <class T>
void validate_sensing(const Scene<T>& scene, Given<Span<const ComplexMatrix<T>>> beams) {
  validate_sensing(scene);
  require(beams.size() == scene.carrier_count(), "beams has ", beams.size(),
          " matrices; give one for each of band.carriers (", scene.carrier_count(),
          "), with no column if it is silent");
  for (Index s = 0; s < beams.size(); ++s) {
    validate_beams(beams[s], transmit_elements(scene), FieldName{"beams", scene.band ? s : -1});
  }
}

/// The tuning of a function's last argument `frequency`, which is the sensor's own if it is unset.
template <class T>
Tuning<T> checked_tuning(std::optional<T> frequency, T centre, const char* centre_name) {
  if (!frequency) return {};
  require_hertz(centre, centre_name);
  validate_frequency(*frequency, centre, centre_name, "frequency");
  return Tuning<T>::at(*frequency, centre);
}

}  // namespace crbeam::detail
