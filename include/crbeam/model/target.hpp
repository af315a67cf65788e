// What the radar looks at.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/core/types.hpp>
#include <crbeam/model/response_model.hpp>
#include <crbeam/model/steering.hpp>

#include <array>
#include <cstddef>
#include <initializer_list>
#include <optional>
#include <type_traits>
#include <utility>
#include <variant>
#include <vector>

namespace crbeam {

/// A scatterer with the response reflection * b a^H. Its CRB is that of its angle in rad^2, plus those of its elevation
/// and range where they are set and not known, each times its weight.
template <class T>
struct PointTarget {
  /// Azimuth in radians from broadside: within +-pi/2, or +-2 pi if an array has depth. Must be set.
  T angle = detail::not_a_number<T>;
  /// alpha: round-trip path loss and cross-section, as an amplitude. Must be set.
  Complex<T> reflection = detail::not_a_number<T>;
  /// Radians. Unset: known to be zero.
  std::optional<T> elevation = std::nullopt;
  /// Wavelengths from the arrays' origin. Unset: far field.
  std::optional<T> range = std::nullopt;

  bool elevation_known = false;
  bool range_known = false;

  T angle_weight = 1;
  T elevation_weight = 1;
  /// Unset: 1 / range^2, which counts an error in range like the same distance across it.
  std::optional<T> range_weight = std::nullopt;
  /// Of the bound on E|estimate - reflection|^2. Zero leaves the reflection a nuisance parameter.
  T reflection_weight = 0;

  /// With the angle wrapped into +-pi.
  [[nodiscard]] Location<T> location() const {
    return {detail::wrapped(angle), elevation.value_or(T(0)), range.value_or(detail::infinity<T>)};
  }
};

namespace detail {

template <class T>
bool estimates_elevation(const PointTarget<T>& target) {
  return target.elevation && !target.elevation_known;
}

template <class T>
bool estimates_range(const PointTarget<T>& target) {
  return target.range && !target.range_known;
}

template <class T>
T range_weight(const PointTarget<T>& target) {
  const T range = target.location().range;
  return target.range_weight.value_or(1 / (range * range));
}

struct UnknownCoordinates {
  std::array<Coordinate, 3> list = {};
  Index count = 0;
};

template <class T>
UnknownCoordinates unknown_coordinates(const PointTarget<T>& target) {
  UnknownCoordinates unknown{{Coordinate::angle}, 1};
  if (estimates_elevation(target)) unknown.list[unknown.count++] = Coordinate::elevation;
  if (estimates_range(target)) unknown.list[unknown.count++] = Coordinate::range;
  return unknown;
}

template <class T>
Index parameter_count(const PointTarget<T>& target) {
  return unknown_coordinates(target).count + 2;
}

template <class T>
Location<T> turned_location(const PointTarget<T>& target, T turn) {
  Location<T> location = target.location();
  location.angle = wrapped(location.angle + turn);
  return location;
}

}  // namespace detail

/// A target whose whole Nr x Nt response G is unknown. Its CRB is the mean squared error of G, summed over the entries.
struct ExtendedTarget {};

/// Targets whose angle is uncertain. The CRB is the worst over `points` equally spaced offsets from -width / 2 to
/// width / 2, ends included; an offset turns all the targets together.
template <class T>
struct Sector {
  /// At the sector's centre; usually one.
  std::vector<PointTarget<T>> targets;
  /// Radians, from edge to edge. Must be set.
  T width = detail::not_a_number<T>;
  Index points = 11;

  /// Radians from the centre to grid point `point`, counted from zero. Throws InvalidInput if there is no such point.
  [[nodiscard]] T offset(Index point) const {
    detail::require(point >= 0 && point < points, "point is ", point, "; the sector has ", points, ", counted from 0");
    return points > 1 ? width * (static_cast<T>(point) / static_cast<T>(points - 1) - T(0.5)) : T(0);
  }

  /// The targets at that grid point, with their angles wrapped into +-pi. Throws as `offset` does.
  [[nodiscard]] std::vector<PointTarget<T>> at(Index point) const {
    const T turn = offset(point);
    std::vector<PointTarget<T>> turned = targets;
    for (PointTarget<T>& target : turned) target.angle = detail::turned_location(target, turn).angle;
    return turned;
  }
};

/// Any of the above, or several point targets, whose CRBs add up. Each converts to it.
template <class T>
using Target = std::variant<PointTarget<T>, ExtendedTarget, std::vector<PointTarget<T>>, Sector<T>, ResponseModel<T>>;

/// What a radar looks at over a band: any Target but a lone ResponseModel for several carriers, or a ResponseModel for
/// each carrier. Those list the same parameters with the same weights, and their priors add up.
template <class T>
struct BandTarget {
  template <class Kind, std::enable_if_t<std::is_convertible_v<Kind, Target<T>>, int> = 0>
  BandTarget(Kind&& kind) : target(std::forward<Kind>(kind)) {}
  BandTarget(std::initializer_list<PointTarget<T>> points) : target(std::vector<PointTarget<T>>(points)) {}
  BandTarget(std::vector<ResponseModel<T>> one_a_carrier) : models(std::move(one_a_carrier)) {}

  /// Unset where there are `models`.
  std::optional<Target<T>> target;
  std::vector<ResponseModel<T>> models;
};

}  // namespace crbeam
