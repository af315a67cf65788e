// What given beams deliver: SINRs and beampatterns.
#include "support/checks.hpp"
#include "support/matrices.hpp"

#include <crbeam/model/beampattern.hpp>
#include <crbeam/model/sinr.hpp>
#include <crbeam/simulation/random.hpp>

#include <doctest/doctest.h>

#include <cmath>

namespace radiation_test {

using namespace crbeam;
using namespace support;

/// User 0 receives x_0 + 2j x_1, and user 1 receives 3 x_1.
Downlink<double> two_users() {
  Downlink<double> link;
  link.channel = eye(2);
  link.channel(0, 1) = {0, 2};
  link.channel(1, 1) = 3;
  link.noise_power = {1.0, 0.5};
  return link;
}

TEST_CASE("An SINR counts other users' beams and probing beams as interference") {
  const Vector<double> alone = sinr(two_users(), eye(2));
  CHECK(alone(0) == near(1.0 / (4 + 1), 1e-15));
  CHECK(alone(1) == near(9 / 0.5, 1e-15));

  // The channel is applied as it is: conjugated, it would pass 16 of this beam's power to user 0.
  Dense probe(2, 1);
  probe(0) = 2;
  probe(1) = {0, 1};
  const Vector<double> probed = sinr(two_users(), eye(2), probe);
  CHECK(probed(0) == near(1.0 / (4 + 0 + 1), 1e-15));
  CHECK(probed(1) == near(9 / (9 + 0.5), 1e-15));
}

TEST_CASE("An SINR keeps its digits when the interference is 1e-18 of the signal") {
  Downlink<double> link = two_users();
  link.channel(0, 1) = 1e-9;
  link.noise_power = 1e-18;
  CHECK(sinr(link, eye(2))(0) == near(0.5e18, 1e-14));
}

TEST_CASE("sinr takes a link without users, and refuses bad sizes") {
  Downlink<double> empty;
  empty.channel.resize(0, 2);
  CHECK(sinr(empty, {}, eye(2)).size() == 0);
  check_rejected("user_beams is 3 x 3", [] { sinr(two_users(), eye(3)); });
  check_rejected("user_beams has 1 columns", [] { sinr(two_users(), column_of(eye(2), 0)); });
  check_rejected("probing_beams is 3 x 3", [] { sinr(two_users(), eye(2), eye(3)); });
  check_rejected("link.channel is not set", [] { sinr(Downlink<double>{}, eye(2)); });
}

TEST_CASE("A matched beam's pattern is the Dirichlet kernel, and an isotropic one is flat") {
  const Array<double> array = Array<double>::ula(7);
  const Dense matched = scaled(std::sqrt(2.0 / 7), dense(steering(array, 0.4)));
  CHECK(gain_towards(array, matched, 0.4) == near(2 * 7, 1e-14));
  Vector<double> angles(9);
  for (Index i = 0; i < 9; ++i) angles(i) = 0.33 * static_cast<double>(i - 4);
  const Vector<double> pattern = beampattern(array, matched, angles);
  const Vector<double> flat = beampattern(array, eye(7, std::sqrt(2.0 / 7)), angles);
  for (Index i = 0; i < 9; ++i) {
    const double half_step = std::acos(0.0) * (std::sin(angles(i)) - std::sin(0.4));
    CHECK(pattern(i) == near(2.0 / 7 * std::pow(std::sin(7 * half_step) / std::sin(half_step), 2), 1e-11));
    CHECK(flat(i) == near(2, 1e-14));
  }
  CHECK(beampattern(array, matched, {0.0, 0.33})(1) == near(pattern(5), 1e-14));
  CHECK(beampattern(array, matched, std::vector<double>{0.33})(0) == near(pattern(5), 1e-14));
}

TEST_CASE("A beampattern follows elevation and range") {
  const Array<double> array = Array<double>::planar(3, 2);
  const Dense beams = Random(12).complex_normal(6, 3);
  const Dense a = dense(steering(array, {-0.6, 0.3, 4}));
  const double expected = inner(a, matmul(outer(beams), a)).real();
  Vector<double> angles(1);
  angles(0) = -0.6;
  CHECK(gain_towards(array, beams, {-0.6, 0.3, 4}) == near(expected, 1e-14));
  CHECK(beampattern(array, beams, angles, 0.3, 4)(0) == near(expected, 1e-14));
  CHECK(gain_towards(array, {}, 0.1) == 0);
  CHECK(beampattern(array, {}, angles)(0) == 0);
  check_rejected("beams is 3 x 6", [&] { beampattern(array, dagger(beams), angles); });
  angles(0) = -60;
  check_rejected("angle is -60; it must be in radians", [&] { beampattern(array, beams, angles); });
}

}  // namespace radiation_test
