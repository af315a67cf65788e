// The power that given beams radiate in each direction.
#pragma once

#include <crbeam/core/one_or_each.hpp>
#include <crbeam/core/types.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/model/radar_derivatives.hpp>
#include <crbeam/model/scenario.hpp>
#include <crbeam/model/steering.hpp>
#include <crbeam/model/validate.hpp>

#include <optional>

namespace crbeam {

/// a^H R a, in the power unit: an isotropic transmitter gives its total power, a matched beam Nt times as much.
/// `beams` is Nt x streams. Throws InvalidInput for bad sizes or a location that is not in radians.
template <class T>
T gain_towards(const Array<T>& array, const detail::Given<ComplexMatrix<T>>& beams,
               const detail::Given<Location<T>>& location) {
  detail::validate_beams(beams, array.size(), "beams");
  if (beams.cols() == 0) return 0;
  return detail::adjoint_times(beams, steering(array, location)).squaredNorm();
}

/// `gain_towards` each of `angles`, in radians, at one elevation and range. They are an Eigen vector, a std::vector or
/// a braced list.
template <class T>
Vector<T> beampattern(const Array<T>& array, const detail::Given<ComplexMatrix<T>>& beams,
                      const detail::Numbers<T>& angles, detail::Given<T> elevation = 0,
                      detail::Given<T> range = detail::infinity<T>) {
  detail::validate_beams(beams, array.size(), "beams");
  if (beams.cols() == 0) return Vector<T>::Zero(angles.size());
  ComplexMatrix<T> directions(array.size(), angles.size());
  for (Index i = 0; i < angles.size(); ++i) directions.col(i) = steering(array, {angles[i], elevation, range});
  return detail::adjoint_times(directions, beams).rowwise().squaredNorm();
}

/// The same for a radar's transmit array, as its echo model has it: a reciprocal one radiates |a^T w|^2. With a
/// `frequency` in hertz, `beams` are that carrier's and the pattern is squinted. Reads the radar's `tx`, `reciprocal`
/// and `frequency`.
template <class T>
Vector<T> beampattern(const Radar<T>& radar, const detail::Given<ComplexMatrix<T>>& beams,
                      const detail::Numbers<T>& angles, detail::Given<T> elevation = 0,
                      detail::Given<T> range = detail::infinity<T>,
                      detail::Given<std::optional<T>> frequency = std::nullopt) {
  detail::require(radar.tx.size() > 0, "radar.tx is not set; give it an array, such as Array::ula(16)");
  detail::validate_beams(beams, radar.tx.size(), "beams");
  const T ratio = detail::transmit_ratio(radar, detail::checked_tuning(frequency, radar.frequency, "radar.frequency"));
  Vector<T> gains;
  detail::set_constant(gains, angles.size(), 0);
  ComplexMatrix<T> direction(radar.tx.size(), 1);
  for (Index i = 0; i < gains.size(); ++i) {
    const Location<T> location(angles[i], elevation, range);
    detail::validate_location_for(
        location, [&radar] { return detail::has_depth(radar); }, "location.");
    detail::write_steering<T>(radar.tx, detail::Wavefront<T>(location), ratio, {}, direction);
    if (beams.cols() > 0) gains(i) = detail::squared_norm(detail::adjoint_times(beams, direction));
  }
  return gains;
}

/// That pattern at one location.
template <class T>
T gain_towards(const Radar<T>& radar, const detail::Given<ComplexMatrix<T>>& beams,
               const detail::Given<Location<T>>& location, detail::Given<std::optional<T>> frequency = std::nullopt) {
  return beampattern(radar, beams, location.angle, location.elevation, location.range, frequency)(0);
}

}  // namespace crbeam
