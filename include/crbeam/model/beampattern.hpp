// The power that given beams radiate in each direction.
#pragma once

#include <crbeam/core/one_or_each.hpp>
#include <crbeam/core/types.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/model/steering.hpp>
#include <crbeam/model/validate.hpp>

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

}  // namespace crbeam
