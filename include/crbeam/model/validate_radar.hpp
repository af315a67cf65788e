// The rules for a radar and its targets. Each function throws InvalidInput at the first one broken.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/model/field_rules.hpp>
#include <crbeam/model/limits.hpp>
#include <crbeam/model/scenario.hpp>
#include <crbeam/model/target.hpp>
#include <crbeam/model/validate_model.hpp>

#include <cmath>
#include <cstddef>
#include <variant>
#include <vector>

namespace crbeam::detail {

template <class T>
void validate(const Radar<T>& radar) {
  require(radar.tx.size() > 0, "radar.tx is not set; give it an array, such as Array::ula(16)");
  require(radar.rx.size() > 0, "radar.rx is not set; give it an array, such as Array::ula(20)");
  require(radar.frame_length > 0, "radar.frame_length is ", radar.frame_length, "; it must be set to at least 1");
  require_positive(radar.noise_power, "radar.noise_power");
}

/// Returns the sum of the target's weights that count.
template <class T, class... Name>
T validate_point(const PointTarget<T>& target, const Name&... name) {
  validate_location(target.location(), name...);
  require(!target.range || std::isfinite(*target.range), name...,
          "range is infinite; leave it unset for the far field");
  const T size = std::abs(target.reflection.real()) + std::abs(target.reflection.imag());
  require(!std::isnan(size), name..., "reflection is not set or NaN; it must be a complex amplitude");
  require(std::isfinite(size) && size > 0, name..., "reflection is ", target.reflection,
          "; it must be finite and not zero");
  require_nonnegative(target.angle_weight, name..., "angle_weight");
  require_nonnegative(target.elevation_weight, name..., "elevation_weight");
  require_nonnegative(range_weight(target), name..., "range_weight");
  require_nonnegative(target.reflection_weight, name..., "reflection_weight");
  return target.angle_weight + (estimates_elevation(target) ? target.elevation_weight : 0) +
         (estimates_range(target) ? range_weight(target) : 0) + target.reflection_weight;
}

template <class T>
bool has_depth(const Radar<T>& radar) {
  return has_depth(radar.tx) || has_depth(radar.rx);
}

/// Flat arrays cannot tell a target behind them from its mirror image, so such an angle is likelier to be in degrees.
/// With depth angles wrap, and that holds only beyond a whole turn.
template <class T>
T widest_angle(const Radar<T>& radar) {
  return has_depth(radar) ? 2 * half_turn<T> : half_turn<T> / 2;
}

template <class T, class... Name>
void require_in_view(T angle, const Radar<T>& radar, const Name&... name) {
  if (std::abs(angle) > half_turn<T> / 2) require_radians(angle, widest_angle(radar), name...);
}

template <class T>
void validate_target(const PointTarget<T>& target, const Radar<T>& radar) {
  require_in_view(target.angle, radar, "target.angle");
  require_interest(validate_point(target, "target."));
}

template <class T>
void validate_target(const ExtendedTarget& /*target*/, const Radar<T>& /*radar*/) {}

template <class T>
void validate_target(const std::vector<PointTarget<T>>& targets, const Radar<T>& radar) {
  require(!targets.empty(), "the list of targets is empty; give at least one");
  T total_weight = 0;
  Index parameters = 0;
  for (std::size_t i = 0; i < targets.size(); ++i) {
    require_in_view(targets[i].angle, radar, "targets[", i, "].angle");
    total_weight += validate_point(targets[i], "targets[", i, "].");
    parameters += parameter_count(targets[i]);
  }
  require(parameters <= max_parameters, "the ", targets.size(), " targets have ", parameters,
          " parameters; the limit is ", max_parameters);
  require_interest(total_weight);
}

template <class T>
void validate_target(const Sector<T>& sector, const Radar<T>& radar) {
  validate_target(sector.targets, radar);
  require_radians(sector.width, half_turn<T>, "sector.width");
  require(sector.width >= 0, "sector.width is ", sector.width, "; it must not be negative");
  require(sector.points >= (sector.width > 0 ? 2 : 1) && sector.points <= max_sector_points, "sector.points is ",
          sector.points, "; it must be 2 to ", max_sector_points);
  for (const PointTarget<T>& target : sector.targets) {
    const T edge = std::abs(target.angle) + sector.width / 2;
    require(edge <= half_turn<T> / 2 || has_depth(radar), "the sector's outer edge is ", edge,
            " radians from broadside; flat arrays cannot tell front from back, so it must be within ", pi<T> / 2);
  }
}

template <class T>
void validate_target(const Target<T>& target, const Radar<T>& radar) {
  std::visit([&radar](const auto& kind) { validate_target(kind, radar); }, target);
}

}  // namespace crbeam::detail
