// A base station's loop: aim at the last estimate of a moving target, serve fading users, listen, and estimate again.
#include <crbeam/crbeam.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <limits>
#include <vector>

#include "common/arguments.hpp"

namespace {

using crbeam::Index;

struct Settings {
  int frames = 2000;
  Index antennas = 16;
  Index users = 4;
  double sinr_db = 15;
  double fading_percent = 1;
  std::uint64_t seed = 1;
};

class Latencies {
 public:
  /// `solve` returns its number of iterations.
  template <class Solve>
  void time(const Solve& solve) {
    const auto start = std::chrono::steady_clock::now();
    iterations_ += solve();
    microseconds_.push_back(
        std::chrono::duration<double, std::micro>(std::chrono::steady_clock::now() - start).count());
  }

  void print(const char* name) {
    std::sort(microseconds_.begin(), microseconds_.end());
    const auto count = static_cast<double>(microseconds_.size());
    const auto percentile = [&](double share) { return microseconds_[std::lround(share * (count - 1))]; };
    std::printf("%-12s %12.1f %12.1f %12.1f\n", name, percentile(0.5), percentile(0.99), iterations_ / count);
  }

 private:
  std::vector<double> microseconds_;
  double iterations_ = 0;
};

/// Swings between -40 and 40 degrees, by up to a tenth of a beam's width a frame.
double true_angle(int frame, double beam_width) {
  const double swing = crbeam::from_degrees(40);
  return swing * std::sin(frame * beam_width / 10 / swing);
}

/// Gauss-Markov fading: the channel changes by `change` of its size, and stays Rayleigh.
void fade(crbeam::ComplexMatrix<double>& channel, double change, crbeam::Random& random) {
  const double kept = std::sqrt(1 - change * change);
  for (Index i = 0; i < channel.size(); ++i) channel(i) = kept * channel(i) + change * random.complex_normal();
}

void track(const Settings& settings) {
  crbeam::Random random(settings.seed);
  crbeam::Downlink<double> link;
  link.channel = crbeam::rayleigh_channel(settings.users, settings.antennas, random);
  link.min_sinr = crbeam::from_db(settings.sinr_db);
  link.noise_power = crbeam::from_dbm(0);
  link.power_budget = crbeam::from_dbm(30);

  crbeam::Radar<double> radar;
  radar.tx = crbeam::Array<double>::ula(settings.antennas);
  radar.rx = crbeam::Array<double>::ula(settings.antennas + 4);
  radar.frame_length = std::max<Index>(30, settings.users);
  radar.noise_power = crbeam::from_dbm(0);

  const double beam_width = 2 / static_cast<double>(settings.antennas);
  crbeam::PointTarget<double> truth{0, 0.05};
  crbeam::PointTarget<double> estimate = truth;

  crbeam::Solver<double> solver;  // Keeps its workspace and its last solution.
  Latencies warm;
  Latencies cold;
  int optimal = 0;
  int served = 0;
  double squared_errors = 0;
  double crbs = 0;
  double disagreement = 0;
  for (int frame = 0; frame < settings.frames; ++frame) {
    fade(link.channel, settings.fading_percent / 100, random);
    truth.angle = true_angle(frame, beam_width);

    const crbeam::Design<double>* design = nullptr;
    warm.time([&] { return (design = &solver.solve(link, radar, estimate))->iterations; });
    crbeam::Design<double> afresh;  // Only for comparison.
    cold.time([&] { return (afresh = crbeam::minimize_crb(link, radar, estimate)).iterations; });
    if (!design->has_beams()) continue;
    ++served;
    optimal += design->status == crbeam::Status::optimal ? 1 : 0;
    disagreement = std::max(disagreement, std::abs(design->crb / afresh.crb - 1));

    const auto streams = crbeam::orthogonal_streams(settings.users, radar.frame_length, random);
    const auto sent = crbeam::transmit(design->user_beams, streams);
    const crbeam::AngleSearch nearby{std::max(estimate.angle - beam_width, -1.5),
                                     std::min(estimate.angle + beam_width, 1.5)};
    estimate = crbeam::estimate_point(radar, sent, crbeam::echo(radar, truth, sent, random), nearby);
    squared_errors += std::pow(estimate.angle - truth.angle, 2);
    crbs += crbeam::angle_crb(radar, truth, design->user_beams);
  }

  std::printf("%d frames, %td antennas, %td users at %g dB, channels changing by %g%% a frame\n", settings.frames,
              settings.antennas, settings.users, settings.sinr_db, settings.fading_percent);
  std::printf("designs: %d optimal, %d feasible, %d without beams\n", optimal, served - optimal,
              settings.frames - served);
  if (served > 0) {
    std::printf("angle error: %.4f degrees RMS, root-CRB %.4f\n",
                crbeam::to_degrees(std::sqrt(squared_errors / served)), crbeam::to_degrees(std::sqrt(crbs / served)));
    std::printf("largest relative difference between a re-solve's CRB and a cold solve's: %.1e\n", disagreement);
  }
  std::printf("\n%-12s %12s %12s %12s\n", "latency", "median (us)", "99th (us)", "iterations");
  warm.print("re-solve");
  cold.print("cold");
}

}  // namespace

int main(int argc, char** argv) {
  arguments::Parser parser({{"--frames", "N", "to run for (default 2000)"},
                            {"--antennas", "N", "transmit antennas; the receiver has 4 more (default 16)"},
                            {"--users", "N", "(default 4)"},
                            {"--sinr-db", "X", "every user's target (default 15)"},
                            {"--fading-percent", "X", "the channels' change from frame to frame (default 1)"},
                            {"--seed", "N", "of the channels and the noise (default 1)"}});
  try {
    parser.parse(argc, argv);
    if (parser.wants_help()) {
      std::printf(
          "Usage: tracking [OPTIONS]\n\nFollows a moving target over fading channels, and times each design.\n\n%s",
          parser.help().c_str());
      return 0;
    }
    Settings settings;
    settings.frames = parser.number("--frames", 1, 10'000'000).value_or(settings.frames);
    settings.antennas = parser.number<Index>("--antennas", 2, crbeam::max_antennas - 4).value_or(settings.antennas);
    settings.users = parser.number<Index>("--users", 1, crbeam::max_users).value_or(settings.users);
    settings.sinr_db = parser.number("--sinr-db", -100.0, 100.0).value_or(settings.sinr_db);
    settings.fading_percent = parser.number("--fading-percent", 0.0, 100.0).value_or(settings.fading_percent);
    settings.seed =
        parser.number("--seed", std::uint64_t{0}, std::numeric_limits<std::uint64_t>::max()).value_or(settings.seed);
    track(settings);
    return 0;
  } catch (const crbeam::InvalidInput& error) {
    std::fprintf(stderr, "tracking: %s\n", error.what());
    return 2;
  }
}
