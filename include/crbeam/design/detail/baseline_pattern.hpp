// The radar beam that the baselines aim for, sampled on a grid of angles.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/core/linear_algebra.hpp>
#include <crbeam/core/types.hpp>
#include <crbeam/model/steering.hpp>

#include <cmath>
#include <vector>

namespace crbeam {

/// The beam that Designs 1 and 2 aim at the target. The defaults are the paper's 10 degrees, on a half-degree grid.
struct BeamShape {
  /// Radians: the width of Design 1's rectangle, and between Design 2's half-power points.
  double width = detail::pi<double> / 18;
  /// Design 2's sidelobes begin this many widths from the target: at least 0.5.
  double sidelobe_start = 1;
  /// The grid has a point in the middle of each of this many equal cells from -90 to 90 degrees: 2 to 10,000.
  Index grid_points = 360;
};

namespace detail {

/// The grid lies at the target's elevation and range.
template <class T>
struct PatternGrid {
  /// Steering vectors of norm one.
  ComplexMatrix<T> directions;
  /// Of each from the target, in beam widths.
  Vector<T> distances;

  PatternGrid(const Array<T>& array, Location<T> location, const BeamShape& shape) {
    require(shape.width > 0 && shape.width < pi<double>, "shape.width is ", shape.width,
            "; it must be in radians, between 0 and pi (for degrees, use crbeam::from_degrees)");
    require(shape.sidelobe_start >= 0.5, "shape.sidelobe_start is ", shape.sidelobe_start,
            "; it must be at least 0.5 beam widths");
    require(shape.grid_points >= 2 && shape.grid_points <= 10'000, "shape.grid_points is ", shape.grid_points,
            "; it must be 2 to 10000");
    const T centre = location.angle;
    require(std::abs(centre) <= half_turn<T> / 2, "target.angle is ", centre,
            "; the baselines' grid covers only -pi/2 to pi/2");
    directions.resize(array.size(), shape.grid_points);
    distances.resize(shape.grid_points);
    for (Index i = 0; i < shape.grid_points; ++i) {
      location.angle = pi<T> * ((static_cast<T>(i) + T(0.5)) / static_cast<T>(shape.grid_points) - T(0.5));
      directions.col(i) = unit_steering(array, location);
      distances(i) = std::abs(location.angle - centre) / static_cast<T>(shape.width);
    }
    require(distances.minCoeff() <= T(0.5), "shape.width is ", shape.width,
            "; no grid point lies in so narrow a beam, so raise shape.grid_points");
  }

  [[nodiscard]] T rectangle(Index point) const { return distances(point) <= T(0.5) ? 1 : 0; }

  static ComplexVector<T> unit_steering(const Array<T>& array, const Location<T>& location) {
    ComplexVector<T> vector = steering(array, location);
    vector *= 1 / std::sqrt(static_cast<T>(array.size()));
    return vector;
  }
};

/// The errors alpha d - a^H R a on the grid lie in a small space: 2 Nt dimensions for a uniform line array. So they are
/// `basis * z` for a short z of the same norm, which their values at a few `points` determine.
template <class T>
struct ErrorSpace {
  std::vector<Index> points;
  /// Orthonormal, each as long as the grid.
  std::vector<Vector<T>> basis;

  /// A pivoted Cholesky factor of the kernel d_i d_j + |a_i^H a_j|^2 spans that space.
  explicit ErrorSpace(const PatternGrid<T>& grid) {
    const Index count = grid.distances.size();
    Vector<T> remainders(count);
    for (Index i = 0; i < count; ++i) remainders(i) = 1 + grid.rectangle(i);
    for (Index pivot = 0; remainders.maxCoeff(&pivot) > 10'000 * epsilon<T>;) {
      const ComplexMatrix<T> overlaps = adjoint_times(grid.directions, grid.directions.col(pivot));
      Vector<T> column(count);
      for (Index i = 0; i < count; ++i) column(i) = grid.rectangle(i) * grid.rectangle(pivot) + abs2(overlaps(i));
      for (const Vector<T>& earlier : basis) column -= earlier(pivot) * earlier;
      column *= 1 / std::sqrt(remainders(pivot));
      for (Index i = 0; i < count; ++i) remainders(i) -= column(i) * column(i);
      remainders(pivot) = 0;
      points.push_back(pivot);
      basis.push_back(column);
    }
    for (auto column = basis.begin(); column != basis.end(); ++column) {
      for (auto earlier = basis.begin(); earlier != column; ++earlier) *column -= earlier->dot(*column) * *earlier;
      *column *= 1 / column->norm();
    }
  }
};

}  // namespace detail
}  // namespace crbeam
