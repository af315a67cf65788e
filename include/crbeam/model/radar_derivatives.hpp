// The derivatives of a radar's response to point targets.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/span.hpp>
#include <crbeam/model/derivative_terms.hpp>
#include <crbeam/model/scenario.hpp>
#include <crbeam/model/steering.hpp>
#include <crbeam/model/target.hpp>

#include <cmath>
#include <complex>

namespace crbeam::detail {

/// Writes the steering vector, then its derivatives by the coordinates, with every phase times `ratio`. A negative one
/// conjugates them.
template <class T>
void write_steering(const Array<T>& array, const Wavefront<T>& wave, T ratio, const UnknownCoordinates& coordinates,
                    Span<Complex<T>> out) {
  for (Index i = 0; i < array.size(); ++i) {
    const Point<T> element = element_of(array, i);
    const Complex<T> entry = out(i, 0) = std::polar(T(1), ratio * wave.phase(element));
    for (Index c = 0; c < coordinates.count; ++c) {
      const T slope = ratio * wave.phase_slope(element, coordinates.list[c]);
      out(i, 1 + c) = {-slope * entry.imag(), slope * entry.real()};
    }
  }
}

/// The `ratio` that makes `write_steering` give the vector c of which a direction receives c^H x.
template <class T>
T transmit_ratio(const Radar<T>& radar, Tuning<T> tuning) {
  return radar.reciprocal ? -tuning.ratio : tuning.ratio;
}

/// The phase that the round trip adds, per wavelength of range.
template <class T>
T round_trip_slope(Tuning<T> tuning) {
  return -4 * pi<T> * tuning.offset;
}

/// Each target, turned by `turn` radians, has the columns [a, its derivatives] and [b, its derivatives].
template <class T>
void write_point_derivatives(const Radar<T>& radar, Span<const PointTarget<T>> targets, T turn, Tuning<T> tuning,
                             Derivatives<T>& out) {
  Index width = 0;
  for (const PointTarget<T>& target : targets) width += 1 + unknown_coordinates(target).count;
  out.tx.resize(radar.tx.size(), width);
  out.rx.resize(radar.rx.size(), width);
  out.terms.clear();
  out.terms.reserve(2 * width);

  Index parameter = 0;
  Index first = 0;
  for (const PointTarget<T>& target : targets) {
    const UnknownCoordinates unknown = unknown_coordinates(target);
    const Wavefront<T> wave(turned_location(target, turn));
    write_steering(radar.tx, wave, transmit_ratio(radar, tuning), unknown, columns(out.tx, first, 1 + unknown.count));
    write_steering(radar.rx, wave, tuning.ratio, unknown, columns(out.rx, first, 1 + unknown.count));
    const Complex<T> delay = std::polar(T(1), round_trip_slope(tuning) * target.range.value_or(0));
    const Complex<T> echo = product(target.reflection, delay);
    for (Index c = 0; c < unknown.count; ++c, ++parameter) {
      const Index slope = first + 1 + c;
      if (unknown.list[c] == Coordinate::range) {
        add_multiple(column(out.rx, slope), Complex<T>(0, round_trip_slope(tuning)), column(out.rx, first));
      }
      // The product rule on alpha b a^H.
      out.terms.push_back({parameter, slope, first, echo});
      out.terms.push_back({parameter, first, slope, echo});
    }
    out.terms.push_back({parameter++, first, first, delay});
    out.terms.push_back({parameter++, first, first, {-delay.imag(), delay.real()}});
    first += 1 + unknown.count;
  }
}

}  // namespace crbeam::detail
