// One suite for float, double and long double.
#include "support/scene.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <complex>
#include <limits>
#include <type_traits>
#include <vector>

namespace precision_test {

using namespace crbeam;
using namespace support;
using Wide = long double;

/// Three users and five antennas, in physical units: 1e-6 of amplitude reaches a user.
template <class T>
struct Station {
  Downlink<T> link{Random(1).complex_normal<T>(3, 5), T(100), T(1e-15), T(1), {}};
  Radar<T> radar{Array<T>::ula(5), Array<T>::ula(7), 30, T(1e-15)};
  PointTarget<T> point{T(0.25), {T(6e-7), T(-8e-7)}};
  Options<T> options;

  Station() {
    for (Index i = 0; i < link.channel.size(); ++i) link.channel(i) *= T(1e-6);
  }

  [[nodiscard]] Design<T> solve(const Target<T>& target) const { return minimize_crb(link, radar, target, options); }

  /// Each method's share: dual Newton for either target, then the SDP core.
  [[nodiscard]] std::vector<Target<T>> targets() const {
    return {point, ExtendedTarget{}, std::vector<PointTarget<T>>{point, {T(-0.5), T(1e-6)}}};
  }

  /// The largest relative miss of an SINR or of the budget, in the widest arithmetic.
  [[nodiscard]] Wide violation(const Design<T>& design) const {
    Wide worst = 0;
    Wide power = 0;
    for (Index k = 0; k < link.channel.rows(); ++k) {
      Wide signal = 0;
      Wide rest = link.noise_power[k];
      power = 0;
      for (const ComplexMatrix<T>* beams : {&design.user_beams, &design.probing_beams}) {
        for (Index j = 0; j < beams->cols(); ++j) {
          Complex<Wide> received = 0;
          for (Index i = 0; i < beams->rows(); ++i) {
            received += Complex<Wide>(link.channel(k, i)) * Complex<Wide>((*beams)(i, j));
            power += std::norm(Complex<Wide>((*beams)(i, j)));
          }
          (beams == &design.user_beams && j == k ? signal : rest) += std::norm(received);
        }
      }
      worst = std::fmax(worst, 1 - signal / rest / link.min_sinr[k]);
    }
    return std::fmax(worst, power / link.power_budget - 1);
  }
};

TEST_CASE_TEMPLATE("Every precision finds the same optima and keeps the constraints", T, float, double, long double) {
  const Station<T> station;
  const Station<double> reference;
  const auto tolerance = static_cast<double>(station.options.tolerance);
  for (const std::size_t kind : {0, 1, 2}) {
    CAPTURE(kind);
    const Design<T> design = station.solve(station.targets()[kind]);
    REQUIRE(design.status == Status::optimal);
    CHECK(design.gap() <= station.options.tolerance);
    CHECK(static_cast<double>(design.crb) == near(reference.solve(reference.targets()[kind]).crb, 2 * tolerance));
    CHECK(station.violation(design) <= (std::is_same_v<T, float> ? 1e-6L : 1e-9L));
  }
}

TEST_CASE_TEMPLATE("Every precision evaluates beams to its own digits", T, float, double, long double) {
  const Station<T> station;
  const Design<T> design = station.solve(station.point);
  const ComplexMatrix<T> beams = design.beams();
  const T digits = 200 * std::numeric_limits<T>::epsilon();
  CHECK(std::abs(angle_crb(station.radar, station.point, beams) / design.crb - 1) < digits);
  CHECK(std::abs(sinr(station.link, beams)(0) / design.sinr(0) - 1) < digits);
  CHECK(std::abs(gain_towards(station.radar.tx, beams, station.point.angle) / design.target_gain - 1) < digits);
}

TEST_CASE_TEMPLATE("Every precision reports infeasibility, endfire and bad input", T, float, double, long double) {
  Station<T> station;
  Station<double> reference;
  CHECK(station.solve(PointTarget<T>{from_degrees(T(90)), 1}).status == Status::unidentifiable);
  check_rejected("target.angle is 30", [&] { (void)station.solve(PointTarget<T>{30, 1}); });
  station.link.min_sinr = 1e4;
  reference.link.min_sinr = 1e4;
  const Design<T> design = station.solve(station.point);
  CHECK(design.status == Status::infeasible);
  CHECK(static_cast<double>(design.min_power) == near(reference.solve(reference.point).min_power, 1e-5));
  station.link.power_budget = design.min_power;
  CHECK(station.solve(station.point).has_beams());
}

TEST_CASE("A CRB that float cannot hold is refused") {
  Station<float> station;
  for (const float reflection : {1e15F, 1e-33F}) {
    station.point.reflection = reflection;
    CHECK_THROWS_AS(static_cast<void>(station.solve(station.point)), InvalidInput);
  }
}

TEST_CASE("long double closes gaps that are out of double's reach" *
          doctest::skip(std::numeric_limits<Wide>::digits <= std::numeric_limits<double>::digits)) {
  Station<Wide> wide;
  wide.options.tolerance = std::numeric_limits<double>::epsilon() / 2;
  const Design<Wide> point = wide.solve(wide.point);
  CHECK(point.status == Status::optimal);
  CHECK(point.gap() <= wide.options.tolerance);
  CHECK(wide.violation(point) <= wide.options.tolerance);

  Station<double> narrow;
  wide.options.tolerance = narrow.options.tolerance = 3e-14;
  const Design<Wide> extended = wide.solve(ExtendedTarget{});
  const Design<double> rounded = narrow.solve(ExtendedTarget{});
  CHECK(extended.status == Status::optimal);
  CHECK(rounded.status == Status::feasible);
  CHECK(rounded.crb_lower_bound <= extended.crb);
  CHECK(rounded.crb == near(static_cast<double>(extended.crb), 1e-9));
}

}  // namespace precision_test
