// Antenna arrays: element positions in wavelengths.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/core/types.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/model/angles.hpp>
#include <crbeam/model/limits.hpp>

#include <cmath>

namespace crbeam {

/// An array of isotropic elements. x runs along a line array, y points up and z is broadside; the origin is the phase
/// centre. The factories throw InvalidInput for an empty or oversized array, or a length that is not finite.
template <class T>
class Array {
 public:
  /// A uniform line array along x, centred on the origin. `spacing` is in wavelengths.
  static Array ula(Index elements, T spacing = T(0.5)) {
    require_size(elements);
    return planar(elements, 1, spacing);
  }

  /// A uniform grid in the x-y plane, centred on the origin. Element `row * columns + column` is in that row and
  /// column.
  static Array planar(Index columns, Index rows, T spacing = T(0.5)) {
    detail::require(columns >= 1 && rows >= 1 && columns <= max_antennas && rows <= max_antennas, "a planar array is ",
                    columns, " x ", rows, "; each side must have 1 to ", max_antennas, " elements");
    require_size(columns * rows);
    detail::require(std::isfinite(spacing) && spacing > 0, "the array's spacing is ", spacing,
                    "; it must be a positive number of wavelengths");
    Array array;
    detail::set_zero(array.positions_, columns * rows, 3);
    for (Index i = 0; i < array.size(); ++i) {
      const Index row = i / columns;
      array.positions_(i, 0) = spacing * static_cast<T>(2 * (i % columns) - (columns - 1)) / 2;
      array.positions_(i, 1) = spacing * static_cast<T>(2 * row - (rows - 1)) / 2;
    }
    return array;
  }

  /// Any array. `positions` has a row an element and the columns x, (x, y) or (x, y, z), in wavelengths.
  static Array from_positions(const Matrix<T>& positions) {
    require_size(positions.rows());
    detail::require(positions.cols() >= 1 && positions.cols() <= 3, "the array's positions have ", positions.cols(),
                    " columns; give a row an element, with x, (x, y) or (x, y, z)");
    detail::require(detail::all_finite(positions), "the array's positions hold NaN or infinity; they must be finite");
    Array array;
    detail::set_zero(array.positions_, positions.rows(), 3);
    detail::copy_into(array.positions_, positions);
    return array;
  }

  /// This array as a network's station holds it: upright on a map whose z points up. Its broadside looks along
  /// `heading`, in radians from the map's x towards its y, and `downtilt` radians below the horizon. Without a tilt a
  /// line array lies in the x-y plane, and its own angle theta is the bearing heading + theta. Throws InvalidInput for
  /// a heading beyond a whole turn, or a tilt beyond a right angle.
  [[nodiscard]] Array facing(T heading, T downtilt = 0) const {
    detail::require_radians(heading, 2 * detail::half_turn<T>, "heading");
    detail::require_radians(downtilt, detail::half_turn<T> / 2, "downtilt");
    Array placed = *this;
    for (Index i = 0; i < size(); ++i) {
      const T across = positions_(i, 0);
      const T ahead = positions_(i, 2) * std::cos(downtilt) + positions_(i, 1) * std::sin(downtilt);
      placed.positions_(i, 0) = ahead * std::cos(heading) - across * std::sin(heading);
      placed.positions_(i, 1) = ahead * std::sin(heading) + across * std::cos(heading);
      placed.positions_(i, 2) = positions_(i, 1) * std::cos(downtilt) - positions_(i, 2) * std::sin(downtilt);
    }
    return placed;
  }

  /// The number of elements; zero while unset.
  [[nodiscard]] Index size() const { return positions_.rows(); }

  /// A row an element: x, y and z in wavelengths.
  [[nodiscard]] const Matrix<T>& positions() const { return positions_; }

 private:
  template <class To, class From>
  friend struct detail::Convert;

  static void require_size(Index elements) {
    detail::require(elements >= 1 && elements <= max_antennas, "an array has ", elements,
                    " elements; it must have 1 to ", max_antennas);
  }

  Matrix<T> positions_;
};

}  // namespace crbeam
