// Turns the flags, in dB and degrees, into the library's scenario, in watts and radians.
#pragma once

#include <crbeam/crbeam.hpp>
#include <design/flags.hpp>
#include <design/input_files.hpp>
#include <design/limit_files.hpp>
#include <design/messages.hpp>
#include <design/request.hpp>

#include <algorithm>
#include <cmath>
#include <complex>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace program {

inline constexpr Index max_frame_length = 1'000'000'000;

inline std::optional<double> read_level(const Flags& flags, const std::string& flag) {
  return flags.number(flag, -max_level_db, max_level_db);
}

/// A list with one value for all, or one for each of `count` owners. Empty where the flag is not given.
inline std::vector<double> read_each(const Flags& flags, const std::string& flag, double least, double most,
                                     std::size_t count, const std::string& owner) {
  std::vector<double> values = flags.numbers(flag, least, most);
  if (values.size() == 1) values.resize(count, values.front());
  require(values.empty() || values.size() == count, flag, " has ", values.size(), " values for ", counted(count, owner),
          "; give one for all, or one for each");
  return values;
}

inline void require_together(const Flags& flags, const std::string& flag, const std::string& needed) {
  require(!flags.has(flag) || flags.has(needed), flag, " needs ", needed);
}

inline void read_goal(const Flags& flags, Request& request) {
  request.extended = flags.choice("--target", {"point", "extended"}) == "extended";
  if (flags.has("--minimize-power")) request.goal = Goal::minimize_power;
  if (flags.has("--maximize-sinr")) {
    require(request.goal == Goal::minimize_crb, "--minimize-power and --maximize-sinr are two questions; ask one");
    require(!flags.has("--sinr-db"), "--maximize-sinr finds the SINR; leave out --sinr-db");
    request.goal = Goal::maximize_sinr;
  }

  const std::string limit = request.extended ? "--max-mse" : "--max-root-crb-deg";
  const std::string other = request.extended ? "--max-root-crb-deg" : "--max-mse";
  require(!flags.has(other), other, " does not fit ", request.extended ? "an extended" : "a point", " target; use ",
          limit);
  if (const auto value = flags.number(limit, 1e-100, 1e100)) {
    require(request.goal != Goal::minimize_crb, limit, " needs --minimize-power or --maximize-sinr");
    request.max_crb = request.extended ? *value : std::pow(crbeam::from_degrees(*value), 2);
  }
  require_together(flags, "--minimize-power", limit);
  const bool uses_budget =
      request.goal != Goal::minimize_power || flags.has("--per-antenna") || flags.has("--min-target-gain-db");
  require(uses_budget || !flags.has("--power-dbm"), "--minimize-power finds the power; leave out --power-dbm");
}

inline void read_targets(const Flags& flags, Request& request) {
  require_together(flags, "--known-elevation", "--elevation-deg");
  require_together(flags, "--known-range", "--range-wavelengths");
  std::vector<double> angles = flags.numbers("--angle-deg", -180.0, 180.0);
  if (angles.empty()) angles = {0};
  const auto each = [&](const char* flag, double least, double most) {
    return read_each(flags, flag, least, most, angles.size(), "angle");
  };
  const auto reflections = each("--reflection-db", -max_level_db, max_level_db);
  const auto phases = each("--reflection-phase-deg", -360, 360);
  const auto elevations = each("--elevation-deg", -90, 90);
  const auto ranges = each("--range-wavelengths", 1e-3, 1e12);

  for (std::size_t i = 0; i < angles.size(); ++i) {
    PointTarget target;
    target.angle = crbeam::from_degrees(angles[i]);
    target.reflection = std::polar(reflections.empty() ? 1 : std::sqrt(crbeam::from_db(reflections[i])),
                                   phases.empty() ? 0 : crbeam::from_degrees(phases[i]));
    if (!elevations.empty()) target.elevation = crbeam::from_degrees(elevations[i]);
    if (!ranges.empty()) target.range = ranges[i];
    target.elevation_known = flags.has("--known-elevation");
    target.range_known = flags.has("--known-range");
    request.sector.targets.push_back(target);
  }
}

inline void read_sector(const Flags& flags, Request& request) {
  require_together(flags, "--sector-points", "--sector-deg");
  crbeam::Sector<double>& sector = request.sector;
  const double width = flags.number("--sector-deg", 0.0, 180.0).value_or(0);
  const Index points = flags.number<Index>("--sector-points", 2, crbeam::max_sector_points).value_or(sector.points);
  sector.width = crbeam::from_degrees(width);
  sector.points = width > 0 ? points : 1;
}

/// The carriers lie evenly round the centre.
inline void read_frequencies(const Flags& flags, Request& request) {
  const double centre = 1e9 * flags.number("--carrier-ghz", 1e-6, 1e4).value_or(0);
  request.spacing = 1e3 * flags.number("--spacing-khz", 1e-6, 1e9).value_or(0);
  const double half_width = request.spacing * static_cast<double>(request.carrier_count() - 1) / 2;
  require(half_width <= centre / 2, counted(request.carrier_count(), "carrier"), " at --spacing-khz ",
          request.spacing / 1e3, " span more than --carrier-ghz ", centre / 1e9, "; check the units");
  std::vector<double> frequencies(request.carrier_count());
  for (std::size_t s = 0; s < frequencies.size(); ++s) {
    frequencies[s] = centre - half_width + request.spacing * static_cast<double>(s);
  }
  request.band.frequencies = frequencies;
  request.radar.frequency = centre;
}

inline void read_carriers(const Flags& flags, Request& request) {
  require_together(flags, "--carrier-ghz", "--spacing-khz");
  for (const char* flag : {"--spacing-khz", "--carrier-axis", "--carrier-power-dbm"}) {
    require_together(flags, flag, "--carrier-ghz");
  }
  Channel channel = read_channel(flags);
  request.users = std::move(channel.users);
  request.users_are_columns = flags.has("--transpose");
  request.layout = channel.layout;
  request.carrier_axis = channel.carrier_axis;
  const auto each_user = [&](const char* flag) {
    return read_each(flags, flag, -max_level_db, max_level_db, request.users.size(), "user");
  };

  crbeam::Downlink<double> link;
  auto sinrs = each_user("--sinr-db");
  require(!sinrs.empty() || request.goal == Goal::maximize_sinr,
          "--sinr-db is missing; give the users' SINR target, or ask for the best with --maximize-sinr");
  for (double& sinr : sinrs) sinr = crbeam::from_db(sinr);
  link.min_sinr = sinrs;

  auto noises = each_user("--noise-dbm");
  noises.resize(request.users.size(), 0);
  for (double& noise : noises) noise = crbeam::from_dbm(noise);
  link.noise_power = noises;
  if (const auto mask = read_level(flags, "--carrier-power-dbm")) link.power_budget = crbeam::from_dbm(*mask);

  const std::vector<double> errors_db = each_user("--channel-error-db");
  for (ComplexMatrix& matrix : channel.matrices) {
    std::vector<double> radii(errors_db.size());
    for (std::size_t k = 0; k < radii.size(); ++k) {
      radii[k] =
          std::sqrt(crbeam::from_db(errors_db[k]) * crbeam::detail::row_squared_norm(matrix, static_cast<Index>(k)));
    }
    link.channel_error = radii;
    link.channel = std::move(matrix);
    request.band.carriers.push_back(link);
  }
  if (request.is_band()) read_frequencies(flags, request);
}

inline void read_limits(const Flags& flags, Request& request) {
  request.per_antenna = flags.has("--per-antenna");
  require(!request.per_antenna || request.antennas() <= crbeam::max_limited_antennas, "--per-antenna takes at most ",
          crbeam::max_limited_antennas, " antennas, and --channel has ", request.antennas());
  request.set_budget(crbeam::from_dbm(read_level(flags, "--power-dbm").value_or(30)));
  request.limits = list_limits(flags);
  for (const LimitFile& limit : request.limits) add_limit(flags, limit, request.band.carriers);
}

inline void read_radar(const Flags& flags, Request& request) {
  const crbeam::Downlink<double>& link = request.first_carrier();
  crbeam::Radar<double>& radar = request.radar;
  const Index antennas = request.antennas();
  radar.reciprocal = flags.has("--reciprocal");
  radar.tx = read_array(flags, "--tx", antennas);
  require(radar.tx.size() == antennas, flags.has("--tx") ? "--tx" : "--tx-positions", " has ",
          counted(radar.tx.size(), "element"), ", but --channel has ", counted(antennas, "antenna"));
  radar.rx = read_array(flags, "--rx", std::min(antennas + 4, crbeam::max_antennas));
  if ((flags.has("--tx") || flags.has("--tx-positions")) && !flags.has("--rx") && !flags.has("--rx-positions")) {
    hint("the receive array is the default line of ", radar.rx.size(), "; --rx or --rx-positions sets another");
  }
  radar.frame_length =
      flags.number<Index>("--frame", 1, max_frame_length).value_or(std::max<Index>(30, antennas + link.channel.rows()));

  if (const auto noise = read_level(flags, "--radar-noise-dbm")) {
    radar.noise_power = crbeam::from_dbm(*noise);
    return;
  }
  radar.noise_power = link.noise_power[0];
  for (Index k = 1; k < link.channel.rows(); ++k) {
    require(link.noise_power[k] == radar.noise_power, "--noise-dbm differs between users, so give --radar-noise-dbm");
  }
}

/// Where an array has depth, angles wrap and every one is in view.
inline void check_view(const Flags& flags, const Request& request) {
  if (crbeam::detail::has_depth(request.radar)) return;
  const double width = flags.number("--sector-deg", 0.0, 180.0).value_or(0);
  for (const double angle : flags.numbers("--angle-deg", -180.0, 180.0)) {
    require(std::abs(angle) <= 90, "--angle-deg ", angle,
            " lies behind the arrays, which are flat; angles count from broadside, from -90 to 90");
    require(std::abs(angle) + width / 2 <= 90, "--sector-deg ", width, " round --angle-deg ", angle,
            " reaches past 90 degrees, behind the arrays, which are flat; narrow it");
  }
}

/// Only the grid points count, so beams narrower than the grid's step would leave holes between them.
inline void hint_at_coarse_grid(const Request& request) {
  const crbeam::Sector<double>& sector = request.sector;
  const auto across = request.radar.tx.positions().col(0);
  const double beamwidths = sector.width * (across.maxCoeff() - across.minCoeff());
  const double points = std::ceil(2 * beamwidths) + 1;
  if (points <= static_cast<double>(sector.points)) return;
  hint("the sector's grid steps by more than half a beamwidth, so the beams may miss what lies between its points; ",
       points <= crbeam::max_sector_points ? concat("try --sector-points ", points) : "narrow --sector-deg");
}

inline void read_options(const Flags& flags, Request& request) {
  crbeam::Options<double>& options = request.options;
  options.allow_probing = flags.has("--allow-probing");
  options.tolerance = flags.number("--tolerance", 1e-13, 0.5).value_or(options.tolerance);
  options.max_iterations = flags.number("--max-iterations", 0, 1'000'000'000).value_or(options.max_iterations);
  options.time_limit = flags.number("--time-limit", 0.0, 1e9).value_or(options.time_limit);
  if (const auto gain = read_level(flags, "--min-target-gain-db")) {
    options.min_target_gain = crbeam::from_db(*gain) * request.budget();
  }
  if (!request.extended) return;

  // An extended target has no direction of its own.
  const crbeam::Sector<double>& sector = request.sector;
  const Index directions = sector.points * static_cast<Index>(sector.targets.size());
  require(directions <= crbeam::max_gain_directions, "--angle-deg and --sector-points make ", directions,
          " directions; the limit is ", crbeam::max_gain_directions);
  options.gain_directions.resize(request.radar.tx.size(), directions);
  Index column = 0;
  for (Index point = 0; point < sector.points; ++point) {
    for (const PointTarget& target : sector.at(point)) {
      options.gain_directions.col(column++) = crbeam::steering(request.radar.tx, target.location());
    }
  }
}

/// Throws InvalidInput, in terms of the flags, for anything that is missing, out of range or contradictory.
inline Request read_request(const Flags& flags) {
  Request request;
  read_goal(flags, request);
  read_targets(flags, request);
  read_sector(flags, request);
  read_carriers(flags, request);
  read_limits(flags, request);
  read_radar(flags, request);
  check_view(flags, request);
  read_options(flags, request);
  hint_at_coarse_grid(request);
  return request;
}

}  // namespace program
