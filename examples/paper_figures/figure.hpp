// What the figures share: the paper's settings, the shape of a figure's work, and a table for its data.
#pragma once

#include <crbeam/crbeam.hpp>

#include <cmath>
#include <cstdint>
#include <functional>
#include <iomanip>
#include <string>
#include <vector>

#include "common/gnuplot.hpp"

namespace figures {

using crbeam::Index;
using crbeam::detail::concat;
using Design = crbeam::Design<double>;
using Downlink = crbeam::Downlink<double>;

struct Settings {
  int trials = 25;
  std::uint64_t seed = 1;
};

/// Jobs may run in any order and on any thread: each has its own random stream and its own place for results.
struct Job {
  double cost;  ///< Roughly in milliseconds; only the ratios matter, for telling the time left.
  std::function<void()> run;
};

struct Figure {
  std::vector<Job> jobs;
  /// Called once the jobs are done.
  std::function<gnuplot::Plot()> plot;
};

Figure single_user(const Settings& settings);
Figure beampatterns(const Settings& settings);
Figure angle_errors(const Settings& settings);
Figure point_tradeoff(const Settings& settings);
Figure extended_tradeoff(const Settings& settings);
Figure extended_user_count(const Settings& settings);

// The settings of the paper's Section V.

inline constexpr Index antennas = 16;
inline constexpr double power_budget = 1;    // 30 dBm
inline constexpr double noise_power = 1e-3;  // 0 dBm
inline constexpr Index frame_length = 30;
/// The paper gives no reflection for its root-CRB curves. Another value would only scale them.
inline constexpr double radar_snr_db = 20;

inline crbeam::Radar<double> paper_radar() {
  return {crbeam::Array<double>::ula(antennas), crbeam::Array<double>::ula(20), frame_length, noise_power};
}

/// At broadside, with the radar SNR |alpha|^2 L P / sigma_R^2.
inline crbeam::PointTarget<double> paper_target(double snr_db = radar_snr_db) {
  return {0, std::sqrt(crbeam::from_db(snr_db) * noise_power / (frame_length * power_budget))};
}

/// One draw has the same users in every figure, and more users extend the list.
inline Downlink paper_link(const Settings& settings, int draw, Index users, double sinr_db) {
  crbeam::Random random(settings.seed, draw);
  Downlink link;
  link.channel = crbeam::rayleigh_channel(users, antennas, random);
  link.min_sinr = crbeam::from_db(sinr_db);
  link.noise_power = noise_power;
  link.power_budget = power_budget;
  return link;
}

inline double root_in_degrees(double squared_radians) { return crbeam::to_degrees(std::sqrt(squared_radians)); }

/// A way to design beams.
struct Contender {
  std::string column;
  std::string title;
  double cost_per_user;
  std::function<Design(const Downlink&)> design;
};

/// Ours first, then Designs 1 and 2.
const std::vector<Contender>& point_contenders();
/// Ours first, then the eigenvector approximation.
const std::vector<Contender>& extended_contenders();

/// Comma-separated text, built a cell at a time. The first row's names make the header.
class Table {
 public:
  void add(const std::string& column, const std::string& text) {
    if (body_.empty()) header_ += (header_.empty() ? "" : ",") + column;
    row_ += (row_.empty() ? "" : ",") + text;
  }

  /// NaN stands for any number that is not finite, which gnuplot leaves out.
  void add(const std::string& column, double value) {
    add(column, std::isfinite(value) ? concat(std::setprecision(9), value) : "NaN");
  }

  void end_row() {
    body_ += row_ + "\n";
    row_.clear();
  }

  [[nodiscard]] std::string text() const { return header_ + "\n" + body_; }

 private:
  std::string header_, body_, row_;
};

}  // namespace figures
