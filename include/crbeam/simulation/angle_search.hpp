// The search over angles that the estimators share: a grid finds the peaks, and golden sections refine them.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/core/types.hpp>
#include <crbeam/model/array.hpp>
#include <crbeam/model/steering.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace crbeam {

/// Where an estimator looks: in the far field at elevation zero, between two angles in radians.
struct AngleSearch {
  double low = -detail::pi<double> / 2;
  double high = detail::pi<double> / 2;
  /// Of the grid, in radians. It must only separate the peaks; zero chooses it from the arrays' size.
  double step = 0;
};

namespace detail {

/// In wavelengths: how far apart the elements lie as the azimuth sees them.
template <class T>
double aperture(const Array<T>& array) {
  const auto extent = [&array](Index axis) {
    const T* first = &array.positions()(0, axis);
    const auto [least, most] = std::minmax_element(first, first + array.size());
    return static_cast<double>(*most - *least);
  };
  return std::hypot(extent(0), extent(2));
}

template <class T>
struct Peak {
  T angle, height;
};

template <class T>
class AngleGrid {
 public:
  /// The caller may keep a number for each of `elements` antennas at each grid point.
  AngleGrid(const AngleSearch& search, double default_step, Index elements) : low_(static_cast<T>(search.low)) {
    require_radians(search.low, half_turn<double>, "search.low");
    require_radians(search.high, half_turn<double>, "search.high");
    require(search.low < search.high, "search.low is ", search.low, "; it must be below search.high, ", search.high);
    require(search.step >= 0, "search.step is ", search.step, "; it must be positive, or zero to choose it");
    const double width = search.high - search.low;
    const double cells = std::max(2.0, std::ceil(width / (search.step > 0 ? search.step : default_step)));
    require(cells * static_cast<double>(elements) <= max_entries, "the search has ", cells, " grid points for ",
            elements, " antennas; their product is limited to ", max_entries, ", so narrow it or raise search.step");
    size_ = static_cast<Index>(cells) + 1;
    step_ = static_cast<T>(width / cells);
  }

  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] T angle(Index point) const { return low_ + step_ * static_cast<T>(point); }

  /// The points that stand above their neighbours, the ends included.
  [[nodiscard]] std::vector<Index> local_maxima(const Vector<T>& heights) const {
    std::vector<Index> points;
    for (Index i = 0; i < size_; ++i) {
      const bool rises = i == 0 || heights(i) > heights(i - 1);
      if (rises && (i + 1 == size_ || heights(i) >= heights(i + 1))) points.push_back(i);
    }
    return points;
  }

  /// The maximum of `height` between a point's neighbours, as closely as rounding lets a smooth peak be told.
  template <class Function>
  [[nodiscard]] Peak<T> refine(Index point, const Function& height) const {
    const T golden = (3 - std::sqrt(T(5))) / 2;
    T low = angle(std::max<Index>(point - 1, 0));
    T high = angle(std::min(point + 1, size_ - 1));
    Peak<T> best{angle(point), height(angle(point))};
    const T resolution = std::max(step_ * std::sqrt(epsilon<T>), 16 * epsilon<T>);
    while (high - low > resolution) {
      const bool goes_up = high - best.angle > best.angle - low;
      const T next = best.angle + golden * ((goes_up ? high : low) - best.angle);
      const Peak<T> trial{next, height(next)};
      if (trial.height > best.height) {
        (goes_up ? low : high) = best.angle;
        best = trial;
      } else {
        (goes_up ? high : low) = next;
      }
    }
    return best;
  }

 private:
  static constexpr double max_entries = 1e8;

  T low_, step_ = 0;
  Index size_ = 0;
};

}  // namespace detail
}  // namespace crbeam
