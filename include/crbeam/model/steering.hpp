// Steering vectors and their derivatives, in the far and the near field.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/core/types.hpp>
#include <crbeam/model/angles.hpp>
#include <crbeam/model/array.hpp>

#include <cmath>
#include <complex>

namespace crbeam {

/// A place as an array sees it. A number converts to the far-field direction at that angle.
template <class T>
struct Location {
  Location(T angle_radians, T elevation_radians = 0, T range_wavelengths = detail::infinity<T>)
      : angle(angle_radians), elevation(elevation_radians), range(range_wavelengths) {}

  T angle;      ///< Azimuth in radians, from broadside (z) towards x.
  T elevation;  ///< Radians, from the x-z plane towards y.
  T range;      ///< Wavelengths from the origin; infinity is the far field.
};

enum class Coordinate { angle, elevation, range };

namespace detail {

template <class T, class... Name>
void validate_location(const Location<T>& location, const Name&... name) {
  require_radians(location.angle, half_turn<T>, name..., "angle");
  require_radians(location.elevation, half_turn<T> / 2, name..., "elevation");
  require(location.range > 0, name..., "range is ", location.range, "; it must be a positive number of wavelengths");
}

/// The same, but for arrays with depth, where angles wrap: they may reach a whole turn.
template <class T, class HasDepth>
void validate_location_for(const Location<T>& location, const HasDepth& has_depth, const char* name) {
  if (std::abs(location.angle) > half_turn<T>) {
    require_radians(location.angle, has_depth() ? 2 * half_turn<T> : half_turn<T>, name, "angle");
  }
  validate_location<T>({wrapped(location.angle), location.elevation, location.range}, name);
}

/// x, y and z in wavelengths.
template <class T>
struct Point {
  T x = 0, y = 0, z = 0;

  [[nodiscard]] T dot(const Point& other) const { return x * other.x + y * other.y + z * other.z; }

  /// this + factor * other
  [[nodiscard]] Point plus(T factor, const Point& other) const {
    return {x + factor * other.x, y + factor * other.y, z + factor * other.z};
  }

  /// |this - factor * other|^2
  [[nodiscard]] T squared_distance(T factor, const Point& other) const {
    const Point apart = plus(-factor, other);
    return apart.dot(apart);
  }
};

template <class T>
Point<T> element_of(const Array<T>& array, Index index) {
  return {array.positions()(index, 0), array.positions()(index, 1), array.positions()(index, 2)};
}

/// Whether all elements have the same coordinate on an axis: 0 for x, 1 for y and 2 for z.
template <class T>
bool is_level(const Array<T>& array, Index axis) {
  for (Index i = 1; i < array.size(); ++i) {
    if (array.positions()(i, axis) != array.positions()(0, axis)) return false;
  }
  return true;
}

/// Whether the array tells front from back.
template <class T>
bool has_depth(const Array<T>& array) {
  return !is_level(array, 2);
}

/// The phase of a wave from one location at any element position, and the phase's derivatives.
template <class T>
class Wavefront {
 public:
  explicit Wavefront(const Location<T>& location) : curvature_(1 / location.range) {
    const T sin_angle = std::sin(location.angle);
    const T cos_angle = std::cos(location.angle);
    const T sin_elevation = std::sin(location.elevation);
    const T cos_elevation = std::cos(location.elevation);
    towards_ = {cos_elevation * sin_angle, sin_elevation, cos_elevation * cos_angle};
    // A right angle is never exact in floating point. Left alone, its cosine would pass for a little information.
    const auto snapped = [](T cosine) { return std::abs(cosine) < T(epsilon<float>) ? T(0) : cosine; };
    const T level = snapped(cos_elevation);
    along_angle_ = {level * snapped(cos_angle), 0, -level * sin_angle};
    along_elevation_ = {-sin_elevation * sin_angle, level, -sin_elevation * cos_angle};
  }

  /// 2 pi (range - distance), arranged so that nothing cancels as the range grows.
  [[nodiscard]] T phase(const Point<T>& element) const {
    return 2 * pi<T> * (2 * element.dot(towards_) - curvature_ * element.dot(element)) / (1 + stretch(element));
  }

  [[nodiscard]] T phase_slope(const Point<T>& element, Coordinate coordinate) const {
    const T ratio = stretch(element);
    require(ratio > std::sqrt(epsilon<T>), "the range of ", 1 / curvature_,
            " puts the target on an array element; it must lie off the array");
    if (coordinate == Coordinate::angle) return 2 * pi<T> * element.dot(along_angle_) / ratio;
    if (coordinate == Coordinate::elevation) return 2 * pi<T> * element.dot(along_elevation_) / ratio;
    const T depth = element.dot(towards_);
    const T ahead = 1 - curvature_ * depth;
    const T aside = curvature_ * curvature_ * element.squared_distance(depth, towards_);
    return 2 * pi<T> * (ahead > 0 ? aside / (ratio + ahead) : ratio - ahead) / ratio;
  }

 private:
  /// The element's distance over the origin's.
  [[nodiscard]] T stretch(const Point<T>& element) const {
    return curvature_ == 0 ? T(1) : std::sqrt(towards_.squared_distance(curvature_, element));
  }

  T curvature_;
  Point<T> towards_, along_angle_, along_elevation_;
};

}  // namespace detail

/// The steering vector a: one entry of modulus one an element, exp(j pi n sin(angle)) on a half-wavelength line array.
/// A beam w radiates |a^H w|^2 to the location. Throws InvalidInput for an unset array, or a location that is not in
/// radians: its angle must lie within +-pi, or +-2 pi if the array has depth.
template <class T>
ComplexVector<T> steering(const Array<T>& array, const detail::Given<Location<T>>& location) {
  detail::require(array.size() > 0, "the array is not set; give one such as Array::ula(16)");
  detail::validate_location_for(
      location, [&array] { return detail::has_depth(array); }, "location.");
  const detail::Wavefront<T> wave(location);
  ComplexVector<T> vector(array.size());
  for (Index i = 0; i < array.size(); ++i) vector(i) = std::polar(T(1), wave.phase(detail::element_of(array, i)));
  return vector;
}

/// The derivative of `steering`, per radian or per wavelength. Throws as `steering` does.
template <class T>
ComplexVector<T> steering_derivative(const Array<T>& array, const detail::Given<Location<T>>& location,
                                     Coordinate coordinate = Coordinate::angle) {
  ComplexVector<T> vector = steering(array, location);
  const detail::Wavefront<T> wave(location);
  for (Index i = 0; i < array.size(); ++i) {
    vector(i) *= Complex<T>(0, wave.phase_slope(detail::element_of(array, i), coordinate));
  }
  return vector;
}

}  // namespace crbeam
