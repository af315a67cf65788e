// The directions that a design's gain is reported and floored towards.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/model/derivatives.hpp>
#include <crbeam/model/scene.hpp>

namespace crbeam::detail {

/// The columns of `given`, which is Options::gain_directions; or else each target in each case, case by case.
template <class T>
Index gain_direction_count(const Scene<T>& scene, const ComplexMatrix<T>& given) {
  if (given.cols() > 0) return given.cols();
  return scatterers_of(scene).size() + case_count(scene) * points_of(scene).size();
}

/// The gain of a carrier's beams W towards a direction is |receivers^H W|_F^2. There is one column, or for a scatterer
/// one a transmitter. Allocates only when a size changes.
template <class T>
void write_gain_direction(const Scene<T>& scene, const ComplexMatrix<T>& given, Index index, Index carrier,
                          ComplexMatrix<T>& receivers) {
  if (given.cols() > 0) {
    assign(receivers, column(given, index));
    if (scene.is_reciprocal()) conjugate_all<T>(receivers);
  } else if (scene.network) {
    write_station_steering(scene.network->transmitters, scatterers_of(scene)[index], scene.network->frequency,
                           tuning_of(scene, carrier), receivers);
    conjugate_all<T>(receivers);
  } else {
    const Span<const PointTarget<T>> points = points_of(scene);
    const Wavefront<T> wave(turned_location(points[index % points.size()], case_turn(scene, index / points.size())));
    receivers.resize(scene.radar->tx.size(), 1);
    write_steering<T>(scene.radar->tx, wave, transmit_ratio(*scene.radar, tuning_of(scene, carrier)), {}, receivers);
  }
}

}  // namespace crbeam::detail
