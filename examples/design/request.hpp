// The library's scenario that the flags ask for, in watts and radians.
#pragma once

#include <crbeam/crbeam.hpp>
#include <design/limit_files.hpp>

#include <limits>
#include <optional>
#include <string>
#include <vector>

namespace program {

using PointTarget = crbeam::PointTarget<double>;

inline constexpr double infinity = std::numeric_limits<double>::infinity();
inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

enum class Goal { minimize_crb, minimize_power, maximize_sinr };

struct Request {
  Goal goal = Goal::minimize_crb;
  /// For a reverse question: in rad^2, or the MSE.
  double max_crb = infinity;

  /// Without --carrier-ghz, its one carrier is the whole link.
  crbeam::Wideband<double> band;
  /// The file's axis that runs over the carriers, from 1; zero without a band.
  Index carrier_axis = 0;
  /// Hertz from one carrier to the next.
  double spacing = not_a_number;
  /// Each user's number in the file, from 1.
  std::vector<Index> users;
  /// Which of the file's axes were taken for the users and the antennas, in words.
  std::string layout;
  bool users_are_columns = false;
  bool per_antenna = false;
  /// In the order of each carrier's limits.
  std::vector<LimitFile> limits;
  crbeam::Radar<double> radar;
  crbeam::Options<double> options;

  bool extended = false;
  /// The targets, or the directions of an extended one. Without --sector-deg it has no width and one grid point.
  crbeam::Sector<double> sector;

  [[nodiscard]] bool is_band() const { return carrier_axis > 0; }
  [[nodiscard]] std::size_t carrier_count() const { return band.carriers.size(); }
  [[nodiscard]] const crbeam::Downlink<double>& first_carrier() const { return band.carriers.front(); }
  [[nodiscard]] Index antennas() const { return first_carrier().channel.cols(); }
  [[nodiscard]] bool has_channel_error() const { return first_carrier().channel_error.is_set(); }
  [[nodiscard]] double budget() const { return band.power_budget; }

  [[nodiscard]] std::optional<double> frequency(std::size_t carrier) const {
    if (!is_band()) return std::nullopt;
    return band.frequencies[static_cast<Index>(carrier)];
  }

  /// In watts. The antenna limits go with it.
  void set_budget(double watts) {
    band.power_budget = watts;
    if (per_antenna) band.antenna_power_limit = watts / static_cast<double>(antennas());
    if (is_band()) return;
    band.carriers.front().power_budget = band.power_budget;
    band.carriers.front().antenna_power_limit = band.antenna_power_limit;
  }

  /// Calls `ask` with the band or the link, as the library takes it.
  template <class Ask>
  auto with_users(const Ask& ask) const {
    return is_band() ? ask(band) : ask(first_carrier());
  }

  [[nodiscard]] crbeam::Target<double> target() const {
    if (extended) return crbeam::ExtendedTarget{};
    if (sector.points > 1) return sector;
    if (sector.targets.size() > 1) return sector.targets;
    return sector.targets.front();
  }
};

}  // namespace program
