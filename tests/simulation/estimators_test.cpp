// Frames, echoes and estimators, mostly with so little noise that the answer is known.
#include <cmath>
#include <vector>

#include "scene.hpp"

namespace simulation_test {

TEST_CASE("streams are orthogonal, so a frame has exactly the beams' covariance") {
  Random random(7);
  const ComplexMatrix<double> beams = random.complex_normal(16, 30);
  const ComplexMatrix<double> frame = frame_of(beams, random);
  ComplexMatrix<double> sample = detail::times_adjoint(frame, frame);
  sample *= 1.0 / 30;
  CHECK(squared_distance(sample, detail::times_adjoint(beams, beams)) < 1e-24);
}

TEST_CASE("an echo is the response times the frame, plus noise of the stated power") {
  Random random(8);
  const Radar<double> radar = paper_radar(0.25);
  const PointTarget<double> target{0.3, {1, 2}};
  const ComplexMatrix<double> frame = random.complex_normal(16, 30);
  const ComplexMatrix<double> clean = detail::times(response(radar, target), frame);
  double noise = 0;
  for (int i = 0; i < 100; ++i) noise += squared_distance(echo(radar, target, frame, random), clean);
  CHECK(std::abs(noise / (100 * 20 * 30) / 0.25 - 1) < 0.017);
}

TEST_CASE("a frame takes Eigen's expressions, and an echo several targets") {
  Random random(9);
  const ComplexMatrix<double> beams = random.complex_normal(16, 3);
  const ComplexMatrix<double> frame = transmit(beams.leftCols(2), orthogonal_streams(2, 30, random));
  CHECK(std::abs(frame.squaredNorm() / (30 * beams.leftCols(2).squaredNorm()) - 1) < 1e-13);
  const Radar<double> radar = paper_radar(1e-30);
  const std::vector<PointTarget<double>> pair{{0.3, 1}, {-0.4, 2}};
  CHECK(squared_distance(echo(radar, pair, frame, random), detail::times(response(radar, pair), frame)) < 1e-20);
}

TEST_CASE("the grid sets no floor on the error of the angle") {
  Random random(9);
  const Radar<double> radar = paper_radar(1e-30);
  for (const Index streams : {1, 4}) {
    const ComplexMatrix<double> frame = frame_of(random.complex_normal(16, streams), random);
    const PointEstimator<double> estimator(radar, frame);
    for (int i = 0; i < 20; ++i) {
      const PointTarget<double> target{random.uniform(-1.3, 1.3), 1e-6 * random.phasor()};
      const PointTarget<double> estimate = estimator.estimate(echo(radar, target, frame, random));
      CHECK(std::abs(estimate.angle - target.angle) < 2e-8);
      CHECK(std::abs(estimate.reflection / target.reflection - 1.0) < 1e-5);
    }
  }
}

TEST_CASE("a reciprocal radar's echo is b a^T X, and its estimators know it") {
  Random random(17);
  Radar<double> radar = paper_radar(1e-30);
  radar.reciprocal = true;
  const PointTarget<double> target{0.3, {1, 2}};
  const ComplexMatrix<double> frame = frame_of(random.complex_normal(16, 16), random);
  const ComplexMatrix<double> heard = echo(radar, target, frame, random);
  const ComplexVector<double> a = steering(radar.tx, 0.3);
  Complex<double> sent = 0;
  for (Index i = 0; i < 16; ++i) sent += a(i) * frame(i, 0);
  CHECK(std::abs(heard(0, 0) - target.reflection * steering(radar.rx, 0.3)(0) * sent) < 1e-11);
  const PointTarget<double> estimate = estimate_point(radar, frame, heard);
  CHECK(std::abs(estimate.angle - 0.3) < 2e-8);
  CHECK(std::abs(estimate.reflection - target.reflection) < 1e-5);
  CHECK(std::abs(music_angles(radar, estimate_response(radar, frame, heard), 1).at(0) - 0.3) < 1e-8);
}

TEST_CASE("a search stays between its angles") {
  Random random(10);
  const Radar<double> radar = paper_radar(1e-9);
  const ComplexMatrix<double> frame = random.complex_normal(16, 30);
  const ComplexMatrix<double> heard = echo(radar, response(radar, {{-0.5, 1}, {0.5, 0.3}}), frame, random);
  CHECK(std::abs(estimate_point(radar, frame, heard).angle + 0.5) < 0.005);
  CHECK(std::abs(estimate_point(radar, frame, heard, {0, 1}).angle - 0.5) < 0.005);
  CHECK(std::abs(estimate_point(radar, frame, heard, {-0.49, 0}).angle + 0.49) < 1e-12);
}

TEST_CASE("least squares and MUSIC find scatterers that are closer than a beam is wide") {
  Random random(11);
  const std::vector<PointTarget<double>> scatterers = {{-0.7, {0, 1}}, {0.2, 1}, {0.22, {-0.5, 0.5}}};
  const ComplexMatrix<double> frame = frame_of(random.complex_normal(16, 20), random);
  for (const auto& [noise, margin] : {std::pair(1e-24, 1e-9), std::pair(1e-2, 2e-3)}) {
    const Radar<double> radar = paper_radar(noise);
    const ComplexMatrix<double> truth = response(radar, scatterers);
    const ComplexMatrix<double> estimate = estimate_response(radar, frame, echo(radar, truth, frame, random));
    CHECK(squared_distance(estimate, truth) < 100 * noise);
    const std::vector<double> angles = music_angles(radar, estimate, 3);
    REQUIRE(angles.size() == 3);
    for (int i = 0; i < 3; ++i) CHECK(std::abs(angles[i] - scatterers[i].angle) < margin);
  }
}

TEST_CASE("the simulation names a bad argument") {
  Random random(12);
  const Radar<double> radar = paper_radar();
  const ComplexMatrix<double> frame = frame_of(random.complex_normal(16, 15), random);
  const ComplexMatrix<double> heard = random.complex_normal(20, 30);
  CHECK_THROWS_WITH_AS(orthogonal_streams(31, 30, random), Contains("streams is 31"), InvalidInput);
  CHECK_THROWS_WITH_AS(transmit(ComplexMatrix<double>(), frame), Contains("has_beams"), InvalidInput);
  CHECK_THROWS_WITH_AS(transmit(frame, frame), Contains("streams is 16 x 30"), InvalidInput);
  CHECK_THROWS_WITH_AS(measure_sinr(heard, frame), Contains("each user needs a stream"), InvalidInput);
  CHECK_THROWS_WITH_AS(echo(radar, heard, frame, random), Contains("Nr x Nt"), InvalidInput);
  CHECK_THROWS_WITH_AS(estimate_point(radar, frame, frame), Contains("echo is 16 x 30"), InvalidInput);
  CHECK_THROWS_WITH_AS(estimate_point(radar, frame, heard, {-30, 30}), Contains("from_degrees"), InvalidInput);
  CHECK_THROWS_WITH_AS(estimate_point(radar, frame, heard, {0, 1, 1e-12}), Contains("search.step"), InvalidInput);
  CHECK_THROWS_WITH_AS(estimate_response(radar, frame, heard), Contains("rank below"), InvalidInput);
  CHECK_THROWS_WITH_AS(music_angles(radar, random.complex_normal(20, 16), 17), Contains("1 to 16"), InvalidInput);
}

}  // namespace simulation_test
