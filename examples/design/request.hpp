// Turns the flags, in dB and degrees, into the library's scenario, in watts and radians.
#pragma once

#include <crbeam/crbeam.hpp>
#include <design/flags.hpp>
#include <design/input_files.hpp>
#include <design/messages.hpp>

#include <algorithm>
#include <cmath>
#include <complex>
#include <limits>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace program {

using PointTarget = crbeam::PointTarget<double>;

inline constexpr double infinity = std::numeric_limits<double>::infinity();
inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

/// Levels stay within this many dB of zero, so that no product of them leaves floating point.
inline constexpr double max_level_db = 300;
inline constexpr Index max_frame_length = 1'000'000'000;

enum class Goal { minimize_crb, minimize_power, maximize_sinr };

struct Request {
  Goal goal = Goal::minimize_crb;
  /// For a reverse question: in rad^2, or the MSE.
  double max_crb = infinity;

  crbeam::Downlink<double> link;
  /// Each user's number in the file, from 1.
  std::vector<Index> users;
  crbeam::Radar<double> radar;
  crbeam::Options<double> options;

  bool extended = false;
  /// The targets, or the directions of an extended one. Without --sector-deg it has no width and one grid point.
  crbeam::Sector<double> sector;

  [[nodiscard]] crbeam::Target<double> target() const {
    if (extended) return crbeam::ExtendedTarget{};
    if (sector.points > 1) return sector;
    if (sector.targets.size() > 1) return sector.targets;
    return sector.targets.front();
  }
};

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

inline void read_link(const Flags& flags, Request& request) {
  Channel channel = read_channel(flags);
  crbeam::Downlink<double>& link = request.link;
  link.channel = std::move(channel.matrix);
  request.users = std::move(channel.users);

  auto sinrs = read_each(flags, "--sinr-db", -max_level_db, max_level_db, request.users.size(), "user");
  require(!sinrs.empty() || request.goal == Goal::maximize_sinr,
          "--sinr-db is missing; give the users' SINR target, or ask for the best with --maximize-sinr");
  for (double& sinr : sinrs) sinr = crbeam::from_db(sinr);
  link.min_sinr = sinrs;

  auto noises = read_each(flags, "--noise-dbm", -max_level_db, max_level_db, request.users.size(), "user");
  noises.resize(request.users.size(), 0);
  for (double& noise : noises) noise = crbeam::from_dbm(noise);
  link.noise_power = noises;

  link.power_budget = crbeam::from_dbm(read_level(flags, "--power-dbm").value_or(30));
  if (flags.has("--per-antenna")) {
    const Index antennas = link.channel.cols();
    require(antennas <= crbeam::max_unreduced_antennas, "--per-antenna takes at most ", crbeam::max_unreduced_antennas,
            " antennas, and --channel has ", antennas);
    link.antenna_power_limit = link.power_budget / static_cast<double>(antennas);
  }
}

inline void read_radar(const Flags& flags, Request& request) {
  const crbeam::Downlink<double>& link = request.link;
  crbeam::Radar<double>& radar = request.radar;
  const Index antennas = link.channel.cols();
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

inline void check_view(const Flags& flags, const Request& request) {
  const double widest = std::round(crbeam::to_degrees(crbeam::detail::widest_angle(request.radar)));
  const double width = flags.number("--sector-deg", 0.0, 180.0).value_or(0);
  for (const double angle : flags.numbers("--angle-deg", -180.0, 180.0)) {
    require(std::abs(angle) <= widest, "--angle-deg ", angle,
            " lies behind the arrays, which are flat; angles count from broadside, from -90 to 90");
    require(std::abs(angle) + width / 2 <= widest, "--sector-deg ", width, " round --angle-deg ", angle,
            " reaches past ", widest, " degrees; narrow it");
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
    options.min_target_gain = crbeam::from_db(*gain) * request.link.power_budget;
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
  read_link(flags, request);
  read_radar(flags, request);
  check_view(flags, request);
  read_options(flags, request);
  hint_at_coarse_grid(request);
  return request;
}

}  // namespace program
