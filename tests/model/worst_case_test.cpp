// The worst SINR within a radius, and the radius of a Gaussian error.
#include "model/scenes.hpp"
#include "support/checks.hpp"

#include <crbeam/model/worst_case.hpp>
#include <crbeam/simulation/random.hpp>

#include <doctest/doctest.h>

#include <cmath>

namespace worst_case_test {

using namespace model_scenes;

/// The S-lemma: whether user k reaches `target` on its whole ball, by some multiplier t of the radius.
bool holds_on_ball(const Downlink<double>& link, const Dense& beams, Index k, double target) {
  const Dense h = column_of(dagger(link.channel), k);
  const Dense Q = plus(scaled(1 + 1 / target, outer(column_of(beams, k))), -1, outer(beams));
  const Dense slope = matmul(Q, h);
  const auto margin = [&](double exponent) {
    const double t = std::exp(exponent);
    const Dense inverse = inverse_of(plus(Q, t, eye(Q.rows())));
    if (inverse.size() == 0) return -1e12 + exponent;
    return (inner(h, slope) - inner(slope, matmul(inverse, slope))).real() - t * std::pow(link.channel_error[k], 2);
  };
  double low = -15;
  double high = 15;
  while (high - low > 1e-10) {
    const double third = (high - low) / 3;
    if (margin(low + third) < margin(high - third)) {
      low += third;
    } else {
      high -= third;
    }
  }
  return margin(high) >= link.noise_power[k];
}

TEST_CASE("The worst channel lies in the ball and gives the worst SINR, and no other gives less") {
  Random random(5);
  for (const Index antennas : {1, 2, 3, 6}) {
    for (const double radius : {1e-4, 0.05, 0.3}) {
      Downlink<double> link{random.complex_normal(3, antennas), 1, 0.01, 1, {}};
      link.channel_error = radius;
      const Dense users = plus(dagger(link.channel), 0.1, random.complex_normal(antennas, 3));
      const Dense probe = scaled(0.3, random.complex_normal(antennas, 1));
      const WorstCase<double> worst = worst_case(link, users, probe);
      Downlink<double> moved = link;
      moved.channel = worst.channel;
      for (Index k = 0; k < 3; ++k) {
        CHECK(energy(column_of(dagger(plus(worst.channel, -1, link.channel)), k)) < radius * radius * (1 + 1e-10));
        CHECK(std::abs(sinr(moved, users, probe)(k) - worst.sinr(k)) < 1e-12 * sinr(link, users, probe)(k));
        if (worst.sinr(k) > 0)
          CHECK(holds_on_ball(link, detail::side_by_side(users, probe), k, worst.sinr(k) * (1 - 1e-7)));
      }
    }
  }
}

TEST_CASE("Zero-forcing beams have the worst SINRs that SciPy finds through the S-lemma") {
  const Dense beams = chirps(6);
  Downlink<double> link{matmul(inverse_of(matmul(dagger(beams), beams)), dagger(beams)), 1, 1e-3, 1, {}};
  link.channel_error = {0.01, 0.1, 0.0};
  const WorstCase<double> worst = worst_case(link, beams);
  CHECK(worst.sinr(0) == near(528.8225785860996, 1e-9));
  CHECK(worst.sinr(1) == near(9.668250305665325, 1e-9));
  CHECK(worst.sinr(2) == near(1000, 1e-12));
}

TEST_CASE("The hard case: the error turns to a beam that the estimate does not hear at all") {
  // With x taken from the signal, the SINR is (1 - x)^2 / (r^2 - x^2 + noise), which is least at x = r^2 + noise.
  Downlink<double> link{eye(2), 1, 0.01, 1, {}};
  link.channel_error = 0.3;
  const WorstCase<double> worst = worst_case(link, eye(2));
  CHECK(worst.sinr(0) == near(9, 1e-13));
  CHECK(std::abs(worst.channel(0, 1)) == near(std::sqrt(0.08), 1e-7));

  link.channel_error = {1.5, 1.0};
  CHECK(worst_case(link, eye(2)).sinr(1) == 0);
  CHECK(std::abs(worst_case(link, eye(2)).channel(0, 0)) < 1e-15);
  CHECK(worst_case(link, eye(2, 0)).sinr(0) == 0);
  link.channel_error = -1;
  check_rejected("link.channel_error is -1", [&] { worst_case(link, eye(2)); });
}

TEST_CASE("A Gaussian error's radius is a chi-square quantile") {
  CHECK(channel_error_radius(4, 1, 0.01) == near(std::sqrt(-4 * std::log(0.01)), 1e-14));
  CHECK(channel_error_radius(1.0, 3, 0.9) == near(1.0497929930464012, 1e-13));
  CHECK(channel_error_radius(1e-6, 16, 0.05) == near(4.805947332226938e-3, 1e-13));
  CHECK(channel_error_radius(1.0, 4096, 1e-6) == near(66.38862235263852, 1e-11));
  check_rejected("outage_probability is 5", [] { channel_error_radius(1.0, 4, 5); });
  check_rejected("variance_per_entry is -20", [] { channel_error_radius(-20.0, 4, 0.1); });
  check_rejected("antennas is 0", [] { channel_error_radius(1.0, 0, 0.1); });
}

}  // namespace worst_case_test
