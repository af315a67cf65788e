// Linking with -ffast-math or -Ofast makes the whole program flush subnormal numbers to zero, even where no source that
// includes crbeam had those flags. The designs must not change.
#include <crbeam/design/solver.hpp>
#include <crbeam/simulation/random.hpp>

#include <cfenv>
#include <cmath>
#include <cstdio>
#include <limits>
#include <vector>

namespace {

constexpr int skipped = 77;

bool flushes() {
  const volatile double least = std::numeric_limits<double>::min();
  const volatile double half = least / 2;
  return half == 0;
}

/// The CRBs of each kind of target and method, in a small and in a plain unit of power. NaN unless optimal.
std::vector<double> optimal_crbs() {
  crbeam::Downlink<double> link;
  link.channel = crbeam::Random(1).complex_normal(3, 6);
  link.min_sinr = 10;
  crbeam::Radar<double> radar;
  radar.tx = radar.rx = crbeam::Array<double>::ula(6);
  radar.frame_length = 30;
  crbeam::PointTarget<double> near, far;
  near.angle = 0.2;
  far.angle = -0.5;
  near.reflection = far.reflection = 1;
  const std::vector<crbeam::Target<double>> targets{near, std::vector{near, far}, crbeam::ExtendedTarget{}};

  std::vector<double> crbs;
  for (const double unit : {1e-60, 1.0}) {
    link.power_budget = unit;
    link.noise_power = radar.noise_power = 1e-3 * unit;
    for (const crbeam::Method method : {crbeam::Method::automatic, crbeam::Method::reduced_sdp}) {
      crbeam::Options<double> options;
      options.allow_probing = true;
      options.method = method;
      for (const crbeam::Target<double>& target : targets) {
        const crbeam::Design<double> design = crbeam::minimize_crb(link, radar, target, options);
        crbs.push_back(design.status == crbeam::Status::optimal ? design.crb
                                                                : std::numeric_limits<double>::quiet_NaN());
      }
    }
  }
  return crbs;
}

}  // namespace

int main() {
  if (!flushes()) return skipped;
  const std::vector<double> flushed = optimal_crbs();
  std::fesetenv(FE_DFL_ENV);
  if (flushes()) return skipped;
  const std::vector<double> gradual = optimal_crbs();
  int failures = 0;
  for (std::size_t i = 0; i < flushed.size(); ++i) {
    std::printf("%.9g flushed, %.9g not\n", flushed[i], gradual[i]);
    failures += !(std::abs(flushed[i] / gradual[i] - 1) < 2 * crbeam::Options<double>().tolerance);
  }
  return failures;
}
