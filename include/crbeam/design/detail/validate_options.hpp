// The rules for a design's options, and for what they ask of its scenario.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/design/detail/precision.hpp>
#include <crbeam/design/options.hpp>
#include <crbeam/model/gain_directions.hpp>
#include <crbeam/model/limits.hpp>
#include <crbeam/model/validate.hpp>

#include <algorithm>

namespace crbeam::detail {

/// A finer gap would be rounding.
template <class T>
inline constexpr T finest_tolerance = static_cast<T>(100 * epsilon<Working<T>>);

template <class T>
void validate_gain_floor(const Scene<T>& scene, const Options<T>& options) {
  require_nonnegative(options.min_target_gain, "options.min_target_gain");
  const ComplexMatrix<T>& directions = options.gain_directions;
  require(directions.cols() <= max_gain_directions, "options.gain_directions has ", directions.cols(),
          " columns; the limit is ", max_gain_directions);
  validate_beams(directions, scene.antennas(), "options.gain_directions");
  for (Index j = 0; j < directions.cols(); ++j) {
    require(squared_norm(column(directions, j)) > 0, "column ", j,
            " of options.gain_directions is zero; it must be a direction");
  }
  require(options.min_target_gain == 0 || gain_direction_count(scene, directions) > 0, "options.min_target_gain is ",
          options.min_target_gain, " but this kind of target has no direction; set options.gain_directions");
}

template <class T>
void validate_streams(const Scene<T>& scene, const Options<T>& options) {
  for (Index s = 0; s < scene.carrier_count() && scene.band; ++s) {
    const Downlink<T>& link = scene.carrier(s);
    for (std::size_t j = 0; j < link.limits.size() && link.channel.rows() == 0; ++j) {
      require(link.limits[j].min.value_or(0) == 0 || scene.may_probe(options.allow_probing), "band.carriers[", s,
              "].limits[", j, "].min is set, but that carrier has no user and so no beam; set options.allow_probing");
    }
  }
}

/// The methods that work on Nt x Nt matrices take fewer antennas.
template <class T>
void validate_whole_space(const Scene<T>& scene, const Options<T>& options) {
  bool has_antenna_limits = scene.band && scene.band->antenna_power_limit.is_set();
  for (Index s = 0; s < scene.carrier_count(); ++s) {
    has_antenna_limits = has_antenna_limits || scene.carrier(s).antenna_power_limit.is_set();
  }
  const bool is_dense = options.method == Method::full_sdp || (has_antenna_limits && scene.is_extended());
  require(!is_dense || scene.antennas() <= max_unreduced_antennas, "there are ", scene.antennas(),
          " transmit elements; with Method::full_sdp, or an extended target under antenna limits, the limit is ",
          max_unreduced_antennas);
  require(!has_antenna_limits || scene.antennas() <= max_limited_antennas, "there are ", scene.antennas(),
          " transmit elements; with antenna limits the limit is ", max_limited_antennas);
}

/// Each size may be within its own limit, and their product still far beyond any memory.
template <class T>
void validate_total_size(const Scene<T>& scene, const Options<T>& options) {
  const Index antennas = scene.antennas();
  Index shared = scene.is_extended() ? antennas : 0;
  if (case_count(scene) > 0) shared += case_count(scene) * parameter_count(scene);
  if (options.min_target_gain > 0) shared += gain_direction_count(scene, options.gain_directions);
  Index vectors = 0;
  for (Index s = 0; s < scene.carrier_count(); ++s) {
    vectors += shared + scene.carrier(s).channel.rows();
    for (const PowerLimit<T>& limit : scene.carrier(s).limits) vectors += std::min(limit.channel.rows(), antennas);
  }
  require(vectors <= max_scenario_entries / antennas, "the users, limits and targets of all carriers come to ", vectors,
          " vectors of ", antennas, " antennas; the limit is ", max_scenario_entries, " entries in all");
}

template <class T>
void validate(const Scene<T>& scene, const Options<T>& options) {
  validate(scene);
  validate_gain_floor(scene, options);
  require(options.tolerance >= finest_tolerance<T> && options.tolerance < 1, "options.tolerance is ", options.tolerance,
          "; it must be below 1, and at least ", finest_tolerance<T>);
  require(options.max_iterations >= 0, "options.max_iterations is ", options.max_iterations,
          "; it must not be negative");
  require(options.time_limit >= 0, "options.time_limit is ", options.time_limit, "; it must not be negative");
  require(options.threads >= 0, "options.threads is ", options.threads,
          "; it must be positive, or zero for one a core");
  require(options.method != Method::least_power && options.method != Method::baseline, "options.method is ",
          to_string(options.method), "; that only names the source of a result");
  validate_streams(scene, options);
  validate_whole_space(scene, options);
  validate_total_size(scene, options);
}

}  // namespace crbeam::detail
