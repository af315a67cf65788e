// The rules for a scenario's fields. Each function throws InvalidInput at the first one broken.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/core/one_or_each.hpp>
#include <crbeam/linalg/span.hpp>
#include <crbeam/model/limits.hpp>
#include <crbeam/model/scenario.hpp>
#include <crbeam/model/target.hpp>

#include <cmath>
#include <cstddef>
#include <variant>
#include <vector>

namespace crbeam::detail {

template <class T, class... Name>
void require_positive(T value, const Name&... name) {
  require(!std::isnan(value), name..., " is not set or NaN; it must be a positive number");
  require(std::isfinite(value) && value > 0, name..., " is ", value,
          "; it must be positive and finite (linear, not dB)");
}

template <class T, class... Name>
void require_nonnegative(T value, const Name&... name) {
  require(std::isfinite(value) && value >= 0, name..., " is ", value,
          "; it must be finite and not negative (linear, not dB)");
}

template <class T>
void require_finite(const ComplexMatrix<T>& matrix, const char* name) {
  if (all_finite(matrix)) return;
  for (Index j = 0; j < matrix.cols(); ++j) {
    for (Index i = 0; i < matrix.rows(); ++i) {
      require(std::isfinite(std::real(matrix(i, j))) && std::isfinite(std::imag(matrix(i, j))), name, "(", i, ", ", j,
              ") is ", matrix(i, j), "; every entry must be finite");
    }
  }
}

enum class Zero { allowed, refused };

template <class T>
void validate_each(const OneOrEach<T>& values, Index count, const char* name, const char* owner, Zero zero) {
  require(values.is_set() || count == 0, name, " is not set; give one number, or one for each ", owner);
  require(values.is_common() || values.size() == count, name, " has ", values.size(),
          " entries; give one number, or one for each ", owner, " (", count, ")");
  const auto check = [zero](T value, const auto&... label) {
    if (zero == Zero::allowed) return require_nonnegative(value, label...);
    require_positive(value, label...);
  };
  if (values.is_common()) return check(values[0], name);
  for (Index i = 0; i < count; ++i) check(values[i], name, "[", i, "]");
}

/// The fields that a received SINR depends on.
template <class T>
void validate_reception(const Downlink<T>& link) {
  require(link.channel.cols() > 0, "link.channel is not set; it must be K x Nt, or 0 x Nt for a radar without users");
  require(link.channel.cols() <= max_antennas, "link.channel has ", link.channel.cols(), " columns; the limit is ",
          max_antennas, " antennas");
  require(link.channel.rows() <= max_users, "link.channel has ", link.channel.rows(), " rows; the limit is ", max_users,
          " users (a row is a user)");
  require_finite(link.channel, "link.channel");
  validate_each(link.noise_power, link.channel.rows(), "link.noise_power", "user", Zero::refused);
}

template <class T>
void validate(const Downlink<T>& link) {
  validate_reception(link);
  validate_each(link.min_sinr, link.channel.rows(), "link.min_sinr", "user", Zero::allowed);
  require_positive(link.power_budget, "link.power_budget");
  if (link.antenna_power_limit.is_set()) {
    validate_each(link.antenna_power_limit, link.channel.cols(), "link.antenna_power_limit", "antenna", Zero::refused);
  }
}

template <class T>
void validate(const Radar<T>& radar) {
  require(radar.tx.size() > 0, "radar.tx is not set; give it an array, such as Array::ula(16)");
  require(radar.rx.size() > 0, "radar.rx is not set; give it an array, such as Array::ula(20)");
  require(radar.frame_length > 0, "radar.frame_length is ", radar.frame_length, "; it must be set to at least 1");
  require_positive(radar.noise_power, "radar.noise_power");
}

template <class T>
void validate(const Downlink<T>& link, const Radar<T>& radar) {
  validate(link);
  validate(radar);
  require(link.channel.cols() == radar.tx.size(), "link.channel is ", link.channel.rows(), " x ", link.channel.cols(),
          " but radar.tx has ", radar.tx.size(), " elements; the channel needs a row a user and a column an antenna");
}

template <class T>
void validate_beams(const ComplexMatrix<T>& beams, Index antennas, const char* name) {
  require(beams.cols() == 0 || beams.rows() == antennas, name, " is ", beams.rows(), " x ", beams.cols(),
          "; it needs a row for each of the ", antennas, " antennas and a column a beam");
  require_finite(beams, name);
}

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

/// Returns the sum of the target's weights that count.
template <class T, class... Name>
T validate_point(const PointTarget<T>& target, const Name&... name) {
  validate_location(target.location(), name...);
  require(!target.range || std::isfinite(*target.range), name...,
          "range is infinite; leave it unset for the far field");
  const T size = std::abs(target.reflection);
  require(!std::isnan(size), name..., "reflection is not set or NaN; it must be a complex amplitude");
  require(std::isfinite(size) && size > 0, name..., "reflection is ", target.reflection,
          "; it must be finite and not zero");
  require_nonnegative(target.angle_weight, name..., "angle_weight");
  require_nonnegative(target.elevation_weight, name..., "elevation_weight");
  require_nonnegative(range_weight(target), name..., "range_weight");
  return target.angle_weight + (estimates_elevation(target) ? target.elevation_weight : 0) +
         (estimates_range(target) ? range_weight(target) : 0);
}

/// Flat arrays cannot tell a target behind them from its mirror image, so such an angle is likelier to be in degrees.
template <class T>
T widest_angle(const Radar<T>& radar) {
  return is_level(radar.tx, 2) && is_level(radar.rx, 2) ? half_turn<T> / 2 : half_turn<T>;
}

template <class T, class... Name>
void require_in_view(T angle, const Radar<T>& radar, const Name&... name) {
  if (std::abs(angle) > half_turn<T> / 2) require_radians(angle, widest_angle(radar), name...);
}

template <class T>
void require_interest(T total_weight) {
  require(total_weight > 0, "every weight of the target is zero; at least one parameter must be of interest");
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
    parameters += 3 + Index{estimates_elevation(targets[i])} + Index{estimates_range(targets[i])};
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
    require_in_view(std::abs(target.angle) + sector.width / 2, radar, "the sector's outer edge");
  }
}

template <class T>
void validate_target(const ResponseModel<T>& model, const Radar<T>& radar) {
  const auto count = static_cast<Index>(model.parameters.size());
  require(count >= 1 && count <= max_parameters, "model.parameters has ", count, " entries; it must have 1 to ",
          max_parameters);
  T total_weight = 0;
  for (const Parameter<T>& parameter : model.parameters) {
    const ComplexMatrix<T>& rx = parameter.rx_factor;
    const ComplexMatrix<T>& tx = parameter.tx_factor;
    require(rx.rows() == radar.rx.size() && tx.rows() == radar.tx.size(), "the derivative by '", parameter.name,
            "' is ", rx.rows(), " x ", tx.rows(), "; it must be Nr x Nt, here ", radar.rx.size(), " x ",
            radar.tx.size());
    require(rx.cols() == tx.cols(), "the factors of '", parameter.name, "' have ", rx.cols(), " and ", tx.cols(),
            " columns; they must have the same number");
    require(all_finite(rx) && all_finite(tx), "the derivative by '", parameter.name,
            "' holds NaN or infinity; it must be finite");
    require_nonnegative(parameter.weight, "the weight of '", parameter.name, "'");
    total_weight += parameter.weight;
  }
  require_interest(total_weight);
}

template <class T>
void validate_target(const Target<T>& target, const Radar<T>& radar) {
  std::visit([&radar](const auto& kind) { validate_target(kind, radar); }, target);
}

}  // namespace crbeam::detail
