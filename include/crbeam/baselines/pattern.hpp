// The baselines' beam shape, sampled on a grid of angles.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/core/types.hpp>
#include <crbeam/design/beam_shape.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/model/scenario.hpp>
#include <crbeam/model/steering.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace crbeam::detail {

/// The grid lies at the target's elevation and range.
template <class T>
struct PatternGrid {
  /// The v of norm one for which each direction receives v^H x.
  ComplexMatrix<T> directions;
  /// Of each from the target, in beam widths.
  Vector<T> distances;

  static constexpr Index max_points = 10'000;

  PatternGrid(const Radar<T>& radar, Location<T> location, const BeamShape& shape) {
    require(shape.width > 0 && shape.width < pi<double>, "shape.width is ", shape.width,
            "; it must be in radians, between 0 and pi (for degrees, use crbeam::from_degrees)");
    require(shape.sidelobe_start >= 0.5, "shape.sidelobe_start is ", shape.sidelobe_start,
            "; it must be at least 0.5 beam widths");
    require(shape.grid_points >= 2 && shape.grid_points <= max_points, "shape.grid_points is ", shape.grid_points,
            "; it must be 2 to ", max_points);
    // With height, an array could send all its power past the grid, and match a pattern of zeros perfectly.
    require(
        is_level(radar.tx, 1),
        "radar.tx has elements at several heights; the baselines' grid covers only the azimuth, so they need one row");
    const T centre = location.angle;
    require(std::abs(centre) <= half_turn<T> / 2, "target.angle is ", centre,
            "; the baselines' grid covers only -pi/2 to pi/2");
    directions.resize(radar.tx.size(), shape.grid_points);
    distances.resize(shape.grid_points);
    for (Index i = 0; i < shape.grid_points; ++i) {
      location.angle = pi<T> * ((static_cast<T>(i) + T(0.5)) / static_cast<T>(shape.grid_points) - T(0.5));
      copy_into(column(directions, i), unit_direction(radar, location));
      distances(i) = std::abs(location.angle - centre) / static_cast<T>(shape.width);
    }
    require(*std::min_element(distances.data(), distances.data() + distances.size()) <= T(0.5), "shape.width is ",
            shape.width, "; no grid point lies in so narrow a beam, so raise shape.grid_points");
  }

  [[nodiscard]] T rectangle(Index point) const { return distances(point) <= T(0.5) ? 1 : 0; }

  [[nodiscard]] ComplexMatrix<T> direction(Index point) const { return copy_of(column(directions, point)); }

  static ComplexMatrix<T> unit_direction(const Radar<T>& radar, const Location<T>& location) {
    ComplexMatrix<T> vector = copy_of(steering(radar.tx, location));
    for (Complex<T>& entry : entries(vector)) entry = radar.reciprocal ? std::conj(entry) : entry;
    scale(vector, 1 / norm(vector));
    return vector;
  }
};

/// The errors alpha d - a^H R a on the grid lie in a small space: 2 Nt dimensions for a uniform line array. So they are
/// `basis * z` for a short z of the same norm, which their values at a few `points` determine.
template <class T>
struct ErrorSpace {
  /// What the elimination's rounding leaves of the kernel's diagonal.
  static constexpr T kernel_rounding = 10'000 * epsilon<T>;

  std::vector<Index> points;
  /// Orthonormal, each as long as the grid.
  std::vector<Vector<T>> basis;

  /// A pivoted Cholesky factor of the kernel d_i d_j + |a_i^H a_j|^2 spans that space.
  explicit ErrorSpace(const PatternGrid<T>& grid) {
    const Index count = grid.distances.size();
    Vector<T> remainders(count);
    for (Index i = 0; i < count; ++i) remainders(i) = 1 + grid.rectangle(i);
    while (largest(remainders) > kernel_rounding) {
      const Index pivot = std::max_element(remainders.data(), remainders.data() + count) - remainders.data();
      const ComplexMatrix<T> overlaps = adjoint_times(grid.directions, grid.direction(pivot));
      Vector<T> next(count);
      for (Index i = 0; i < count; ++i) next(i) = grid.rectangle(i) * grid.rectangle(pivot) + abs2(overlaps(i));
      for (const Vector<T>& earlier : basis) add_multiple(next, -earlier(pivot), earlier);
      scale(next, 1 / std::sqrt(remainders(pivot)));
      for (Index i = 0; i < count; ++i) remainders(i) -= next(i) * next(i);
      remainders(pivot) = 0;
      points.push_back(pivot);
      basis.push_back(next);
    }
    for (auto next = basis.begin(); next != basis.end(); ++next) {
      for (auto earlier = basis.begin(); earlier != next; ++earlier)
        add_multiple(*next, -dot(*earlier, *next), *earlier);
      scale(*next, 1 / norm(*next));
    }
  }
};

}  // namespace crbeam::detail
