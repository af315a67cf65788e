// How one station of a network sees one scatterer.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/model/derivative_terms.hpp>
#include <crbeam/model/network.hpp>
#include <crbeam/model/steering.hpp>

#include <array>
#include <cmath>
#include <complex>
#include <vector>

namespace crbeam::detail {

/// Some of the three axes of the map, of which each axis is a combination.
template <class T>
struct AxisBasis {
  Index count = 0;
  std::array<Index, 2> axes = {};
  /// shares[axis][k] is the multiple of axes[k].
  std::array<std::array<T, 2>, 3> shares = {};
};

/// The steering vector is exp(j 2 pi (rho p.u - (rho - 1) d / lambda)) for an element at p. The slope of that phase
/// along an axis has a part that is common to all elements, and one that tilts the wavefront about their centre.
template <class T>
class Sight {
 public:
  Sight(const Station<T>& station, const Scatterer<T>& scatterer, T frequency, Tuning<T> tuning)
      : array_(&station.array), per_wavelength_(2 * pi<T> * tuning.ratio) {
    const auto apart = [&](Index axis) { return scatterer.position(axis) - station.position(axis); };
    const T distance = std::hypot(apart(0), apart(1), apart(2));
    towards_ = {apart(0) / distance, apart(1) / distance, apart(2) / distance};
    const T per_metre = -2 * pi<T> * tuning.offset * (frequency / speed_of_light<T>);
    delay_ = per_metre * distance;

    T extent = 0;
    for (Index i = 0; i < size(); ++i) {
      const Point<T> element = element_of(*array_, i);
      centre_ = centre_.plus(1 / static_cast<T>(size()), element);
      extent += element.dot(element);
    }
    const T per_turn = per_wavelength_ / distance;
    negligible_ = rounding * rounding * per_turn * per_turn * extent;
    for (Index axis = 0; axis < 3; ++axis) {
      if (scatterer.known[axis]) continue;
      const T along = apart(axis) / distance;
      const Point<T> unit{T(axis == 0), T(axis == 1), T(axis == 2)};
      const Point<T> across = Point<T>{}.plus(per_turn, unit.plus(-along, towards_));
      common_[axis] = per_metre * along + centre_.dot(across);
      if (overlap(across, across) > negligible_) tilts_[axis] = across;
    }
  }

  [[nodiscard]] Index size() const { return array_->size(); }

  [[nodiscard]] Complex<T> steering(Index element) const {
    return std::polar(T(1), per_wavelength_ * element_of(*array_, element).dot(towards_) + delay_);
  }

  /// Radians a metre. Both are zero along an axis that is known.
  [[nodiscard]] T common_slope(Index axis) const { return common_[axis]; }
  [[nodiscard]] T tilt_slope(Index element, Index axis) const { return from_centre(element).dot(tilts_[axis]); }

  /// Whether the steering vector changes along the axis at all.
  [[nodiscard]] bool moves(Index axis) const { return common_[axis] != 0 || tilts_[axis].dot(tilts_[axis]) > 0; }

  /// The axes whose tilts are independent: two at most, and one for a line array. By Gram-Schmidt with pivoting.
  [[nodiscard]] AxisBasis<T> independent_tilts() const {
    AxisBasis<T> basis;
    std::array<Point<T>, 3> rest = tilts_;
    while (basis.count < 2) {
      std::array<T, 3> sizes = {};
      Index pivot = 0;
      for (Index axis = 0; axis < 3; ++axis) {
        sizes[axis] = overlap(rest[axis], rest[axis]);
        if (sizes[axis] > sizes[pivot]) pivot = axis;
      }
      if (sizes[pivot] <= negligible_) break;
      const Point<T> chosen = rest[pivot];
      const T chosen_share = basis.shares[pivot][0];
      for (Index axis = 0; axis < 3; ++axis) {
        if (sizes[axis] <= negligible_) continue;
        const T share = axis == pivot ? T(1) : overlap(chosen, rest[axis]) / sizes[pivot];
        rest[axis] = rest[axis].plus(-share, chosen);
        basis.shares[axis][0] -= share * chosen_share;
        basis.shares[axis][basis.count] = share;
      }
      basis.axes[basis.count++] = pivot;
    }
    return basis;
  }

 private:
  /// What a turned array's positions and the unit vectors may be off by. A smaller tilt must not pass for information.
  static constexpr T rounding = 16 * epsilon<T>;

  [[nodiscard]] Point<T> from_centre(Index element) const { return element_of(*array_, element).plus(-1, centre_); }

  /// The inner product, over the elements, of the slopes that two tilts give.
  [[nodiscard]] T overlap(const Point<T>& first, const Point<T>& second) const {
    T total = 0;
    for (Index i = 0; i < size(); ++i) total += from_centre(i).dot(first) * from_centre(i).dot(second);
    return total;
  }

  const Array<T>* array_;
  T per_wavelength_;
  T delay_ = 0;
  T negligible_ = 0;
  Point<T> towards_, centre_;
  std::array<T, 3> common_ = {};
  std::array<Point<T>, 3> tilts_ = {};
};

/// A column a station, with its steering vector towards the scatterer in its own rows and zeros elsewhere.
template <class T>
void write_station_steering(const std::vector<Station<T>>& stations, const Scatterer<T>& scatterer, T frequency,
                            Tuning<T> tuning, ComplexMatrix<T>& out) {
  set_zero(out, element_count(stations), static_cast<Index>(stations.size()));
  Index row = 0;
  for (Index m = 0; m < out.cols(); ++m) {
    const Sight<T> sight(stations[m], scatterer, frequency, tuning);
    for (Index i = 0; i < sight.size(); ++i) out(row++, m) = sight.steering(i);
  }
}

}  // namespace crbeam::detail
