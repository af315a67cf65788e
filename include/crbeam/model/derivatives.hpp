// The derivatives of any valid scene's response, on one carrier and in one case.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/model/derivative_terms.hpp>
#include <crbeam/model/model_derivatives.hpp>
#include <crbeam/model/network_derivatives.hpp>
#include <crbeam/model/parameters.hpp>
#include <crbeam/model/radar_derivatives.hpp>
#include <crbeam/model/scene.hpp>

namespace crbeam::detail {

template <class T>
Tuning<T> tuning_of(const Scene<T>& scene, Index carrier) {
  if (!scene.band) return {};
  return Tuning<T>::at(scene.band->frequencies[carrier],
                       scene.radar ? scene.radar->frequency : scene.network->frequency);
}

/// Allocates only when a size changes.
template <class T>
void write_derivatives(const Scene<T>& scene, Index case_index, Index carrier, Derivatives<T>& out) {
  if (models_of(scene).size() > 0) return write_model_derivatives(models_of(scene)[carrier], out);
  const Tuning<T> tuning = tuning_of(scene, carrier);
  if (scene.network) return NetworkDerivatives<T>(*scene.network, tuning, out).write(*scene.scatterers);
  write_point_derivatives(*scene.radar, points_of(scene), case_turn(scene, case_index), tuning, out);
}

/// 2 L / sigma_R^2: the factor between the Gram matrix of the echo's derivatives and the Fisher matrix.
template <class T>
T fisher_scale(const Scene<T>& scene) {
  return 2 * static_cast<T>(scene.frame_length()) / scene.sensor_noise();
}

/// sigma_R^2 Nr / L: the factor between tr R^-1 and the CRB of an extended target.
template <class T>
T response_crb_scale(const Scene<T>& scene) {
  return scene.sensor_noise() * static_cast<T>(scene.radar->rx.size()) / static_cast<T>(scene.frame_length());
}

}  // namespace crbeam::detail
