// Random numbers and channels. Statistical margins are about four standard deviations.
#include <crbeam/model/beampattern.hpp>

#include <cmath>
#include <vector>

#include "scene.hpp"

namespace simulation_test {

TEST_CASE("a seed gives these numbers everywhere") {
  // From a separate implementation in Python's integers.
  Random random(1);
  CHECK(random.bits() == 0x704560ced7cc0501);
  CHECK(random.bits() == 0x4eef90036c89c53a);
  CHECK(random.bits() == 0xdce05af2ba1364d7);
  CHECK(std::abs(Random(1, 7).complex_normal() - Complex<double>(0.7752399089127195, -1.0717907101470572)) < 1e-14);
  CHECK(Random(1, 2).bits() != Random(2, 1).bits());
}

TEST_CASE("the distributions have their moments") {
  constexpr int draws = 100'000;
  Random random(2);
  double uniform = 0, square = 0, fourth = 0, power = 0;
  Complex<double> mean = 0, pseudo_variance = 0, across_streams = 0;
  for (int i = 0; i < draws; ++i) {
    uniform += random.uniform(2, 4) / draws;
    const double real = random.normal();
    square += real * real / draws;
    fourth += std::pow(real, 4) / draws;
    const Complex<double> z = Random(2, i).complex_normal();
    mean += z;
    power += std::norm(z) / draws;
    pseudo_variance += z * z;
    across_streams += z * std::conj(Random(2, i + 1).complex_normal());
  }
  CHECK(std::abs(uniform - 3) < 0.008);
  CHECK(std::abs(square - 1) < 0.018);
  CHECK(std::abs(fourth - 3) < 0.13);
  CHECK(std::abs(power - 1) < 0.013);
  for (const Complex<double> sum : {mean, pseudo_variance, across_streams}) CHECK(std::abs(sum) / draws < 0.016);
}

TEST_CASE("more users, or another precision, leave a channel's first rows as they were") {
  Random first(3);
  Random second(3);
  const ComplexMatrix<double> few = rayleigh_channel(2, 5, first);
  const ComplexMatrix<float> many = rayleigh_channel<float>(4, 5, second);
  for (Index i = 0; i < 10; ++i) CHECK(many(i / 5, i % 5) == static_cast<Complex<float>>(few(i / 5, i % 5)));
}

TEST_CASE("a line-of-sight user hears a beam as a target in its place does") {
  Random random(4);
  const auto array = Array<double>::planar(4, 3);
  const Location<double> place(0.4, -0.2, 30);
  const ComplexMatrix<double> channel = line_of_sight_channel({place}, array, random);
  CHECK(std::abs(std::abs(detail::times(channel, steering(array, place))(0)) - 12) < 1e-12);
  CHECK(std::abs(line_of_sight_channel(5, array, random).squaredNorm() - 60) < 1e-12);
}

TEST_CASE("so does a radar's user, in either echo model and on every carrier") {
  Random random(4);
  Radar<double> radar = paper_radar();
  radar.frequency = 28e9;
  const Location<double> place(0.4, 0, 30);
  const ComplexMatrix<double> beam = random.complex_normal(16, 1);
  const auto heard = [&](const ComplexMatrix<double>& channel) { return std::norm(detail::times(channel, beam)(0)); };
  for (const bool reciprocal : {false, true}) {
    radar.reciprocal = reciprocal;
    const double gain = gain_towards(radar, beam, place);
    CHECK(heard(line_of_sight_channel({place}, radar, random)) == doctest::Approx(gain).epsilon(1e-10));
    CHECK(heard(rician_channel({place}, radar, 1e24, random)) == doctest::Approx(gain).epsilon(1e-10));
    const auto band = line_of_sight_channels({place}, radar, {28e9, 30e9}, random);
    CHECK(heard(band[1]) == doctest::Approx(gain_towards(radar, beam, place, 30e9)).epsilon(1e-10));
  }
  Random same = random;
  CHECK(line_of_sight_channel(1, radar, random)(3) == std::conj(line_of_sight_channel(1, radar.tx, same)(3)));
  CHECK(rician_channel(1, radar, 2, random)(3) == std::conj(rician_channel(1, radar.tx, 2, same)(3)));
}

TEST_CASE("a user on the map has each path's loss, direction and delay") {
  Random random(18);
  const Network<double> network = small_network();
  const double wavelength = speed_of_light<double> / 3e9;
  const std::vector<Position<double>> users{{30, 40, 0}};
  const auto band = line_of_sight_channels(users, network, {3e9, 3.001e9}, random, 3);
  const double at_one_metre = wavelength / (4 * detail::pi<double>);
  CHECK(std::abs(band[1](0)) / at_one_metre * std::pow(50, 1.5) == doctest::Approx(1));
  CHECK(std::abs(line_of_sight_channel(users, network, random)(4)) / at_one_metre * std::hypot(70, 40) ==
        doctest::Approx(1));
  // The middle element is at the station's own position, and the next one half a wavelength to the left of its heading.
  CHECK(std::abs(band[1](1) / band[0](1) - std::polar(1.0, -2 * detail::pi<double> * 1e6 * 50 / 299'792'458)) < 1e-9);
  CHECK(std::abs(band[0](2) / band[0](1) - std::polar(1.0, detail::pi<double> * std::sin(std::atan2(40, 30) - 0.7))) <
        1e-9);
}

TEST_CASE("fading over a band keeps the path loss, and decorrelates as its delay spread says") {
  Random random(19);
  Network<double> network = small_network();
  network.transmitters = {{Array<double>::ula(16), {0, 0, 0}}};
  const std::vector<Position<double>> users(256, {30, 40, 0});
  const double power = line_of_sight_channel(users, network, random).squaredNorm();
  CHECK(std::abs(rician_channel(users, network, 3, random).squaredNorm() / power - 1) < 0.045);
  constexpr double spread = 100e-9;
  const auto band =
      rician_channels(users, network, {3e9, 3e9 + 1 / (2 * detail::pi<double> * spread)}, 0, spread, random);
  Complex<double> correlation = 0;
  for (Index i = 0; i < band[0].size(); ++i) correlation += band[1](i) * std::conj(band[0](i)) / power;
  CHECK(std::abs(correlation - 1.0 / Complex<double>(1, 1)) < 0.07);
}

TEST_CASE("Rician and correlated channels have unit power and their stated structure") {
  Random random(5);
  const auto array = Array<double>::ula(64);
  const ComplexMatrix<double> rician = rician_channel(std::vector<Location<double>>(256, 0.3), array, 3, random);
  CHECK(std::abs(rician.squaredNorm() / (256 * 64) - 1) < 0.02);
  const double along_path = detail::times(rician, steering(array, 0.3)).squaredNorm() / (256 * 64 * 64);
  CHECK(std::abs(along_path - (0.75 + 0.25 / 64)) < 0.02);
  CHECK(std::abs(rician_channel(256, array, 0, random).squaredNorm() / (256 * 64) - 1) < 0.032);

  const ComplexMatrix<double> correlated = correlated_channel(256, 64, 0.7, random);
  for (const Index lag : {0, 1, 3}) {
    Complex<double> sum = 0;
    for (Index i = 0; i < 256 * 60; ++i) sum += correlated(i) * std::conj(correlated(i + 256 * lag));
    CHECK(std::abs(sum / (256.0 * 60) - std::pow(0.7, lag)) < 0.06);
  }
}

TEST_CASE("the channels name a bad argument") {
  Random random(6);
  const auto array = Array<double>::ula(4);
  CHECK_THROWS_WITH_AS(rayleigh_channel(-1, 4, random), Contains("users is -1"), InvalidInput);
  CHECK_THROWS_WITH_AS(rayleigh_channel(1, 1'000'000'000, random), Contains("antennas"), InvalidInput);
  CHECK_THROWS_WITH_AS(rician_channel(2, array, -3, random), Contains("k_factor is -3"), InvalidInput);
  CHECK_THROWS_WITH_AS(correlated_channel(2, 4, 1.5, random), Contains("correlation is 1.5"), InvalidInput);
  CHECK_THROWS_WITH_AS(line_of_sight_channel({30.0}, array, random), Contains("from_degrees"), InvalidInput);
  const Network<double> network = small_network();
  const std::vector<Position<double>> users{{5, 5, 0}};
  CHECK_THROWS_WITH_AS(line_of_sight_channels({0.3}, paper_radar(), 3e9, random), Contains("radar.frequency"),
                       InvalidInput);
  CHECK_THROWS_WITH_AS(line_of_sight_channel({users[0], {100, 0, 0}}, network, random), Contains("positions[1]"),
                       InvalidInput);
  CHECK_THROWS_WITH_AS(line_of_sight_channel(users, network, random, 37), Contains("path_loss_exponent is 37"),
                       InvalidInput);
  CHECK_THROWS_WITH_AS(rician_channels(users, network, 3e9, 1, 100, random), Contains("delay_spread is 100"),
                       InvalidInput);
}

}  // namespace simulation_test
