// Where the paper is wrong or silent; docs/paper.md lists the corrections.
#include "design/paper_formulas.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>

namespace corrections_test {

using namespace crbeam;
using namespace paper;

TEST_CASE("Correction 1: a single stream's CRB falls with its gain on the target") {
  const Scene scene = rayleigh_scene(1, 6, 8, 30);
  const Echo echo(scene);
  const Design<double> design = optimum(scene);
  for (const Dense& beam : {design.user_beams, Random(3).complex_normal(6, 1)}) {
    const double corrected = angle_unit(scene) / (energy(echo.b_dot) * std::norm(inner(echo.a, beam)));
    CHECK(printed_angle_crb(scene, outer(beam)) == near(corrected, 1e-12));
    CHECK(angle_crb(scene.radar, scene.point(), beam) == near(corrected, 1e-12));
    CHECK(angle_crb(scene.radar, scene.point(), scaled(2, beam)) == near(corrected / 4, 1e-12));
  }
  CHECK(design.crb == near(angle_unit(scene) / (energy(echo.b_dot) * design.target_gain), 1e-12));
}

TEST_CASE("Correction 2: the reflection's CRB lies below the printed one, unless the cross term vanishes") {
  const Scene scene = rayleigh_scene(0, 6, 4, 0);
  const auto printed_over_true = [&](const Dense& beams) {
    const Traces traces(Echo(scene), outer(beams));
    const double determinant = traces.d * traces.e - std::norm(traces.c);
    const double actual = reflection_crb(scene.radar, scene.point(), beams);
    const double corrected =
        noise_per_frame(scene) * (traces.d * traces.e + determinant) / (2 * traces.e * determinant);
    CHECK(actual == near(corrected, 1e-12));
    return noise_per_frame(scene) * traces.d / determinant / actual;
  };
  CHECK(printed_over_true(Random(4).complex_normal(6, 2)) > 1.05);
  CHECK(printed_over_true(eye(6)) == near(1, 1e-12));
}

TEST_CASE("Correction 3: with one user near the first null, a probing beam beats Theorem 1") {
  Scene scene = rayleigh_scene(1, 16, 20, 0).with_sinr(0.99 * 16 / 1e-3);
  scene.point().angle = 0;
  scene.link.channel = dagger(dense(steering(scene.radar.tx, std::asin(0.122))));
  const Design<double> single = optimum(scene);
  const Design<double> probed = optimum(scene.probing());
  CHECK(single.probing_beams.cols() == 0);
  CHECK(probed.probing_beams.cols() > 0);
  CHECK(probed.crb < single.crb / 5);
  CHECK(probed.crb == near(Relaxed(scene).crb, 1e-6));

  CHECK(single.probing_would_help());
  CHECK(single.crb_with_probing == same_optimum(probed.crb));
  CHECK_FALSE(probed.probing_would_help());
}

TEST_CASE("Correction 4: with equal arrays the relaxation has rank two, and beams need rank reduction") {
  for (const std::uint64_t seed : {1, 2, 3, 4}) {
    CAPTURE(seed);
    const Scene scene = rayleigh_scene(2, 8, 8, 0, seed);
    const Relaxed relaxed(scene);
    CHECK(std::max(impurity(relaxed.covariances[0]), impurity(relaxed.covariances[1])) > 0.01);
    CHECK(printed_angle_crb(scene, outer(leading_beams(relaxed.covariances))) > 1.001 * relaxed.crb);

    const Design<double> design = optimum(scene);
    CHECK(design.beams().cols() == 2);
    CHECK(design.crb == near(relaxed.crb, 1e-6));

    const Relaxation<double> relaxation(scene.link, scene.radar, scene.target);
    const Beams<double> reduced = relaxation.beams(sdp::solve(relaxation.program()));
    REQUIRE(reduced.user_beams.cols() == 2);
    CHECK(reduced.probing_beams.cols() == 0);
    CHECK(printed_angle_crb(scene, outer(reduced.user_beams)) == near(relaxed.crb, 1e-6));
    CHECK(sinr(scene.link, reduced.user_beams).minCoeff() >= 1 - 1e-9);
    CHECK(energy(reduced.user_beams) == near(1, 1e-9));
  }
}

TEST_CASE("Correction 5: with fewer receive than transmit antennas the optimum puts the target in a null") {
  const Scene scene = rayleigh_scene(3, 12, 4, 10);
  const Design<double> design = optimum(scene);
  CHECK(form(sum_of(Relaxed(scene).covariances), Echo(scene).a) < 0.1);
  CHECK(design.target_gain == near(form(design.covariance(), Echo(scene).a), 1e-9));
  CHECK(design.target_in_null);

  const Design<double> floored = optimum(scene.with_floor(2));
  CHECK(floored.target_gain == near(2, 1e-5));
  CHECK_FALSE(floored.target_in_null);
  CHECK(floored.crb > design.crb);
  CHECK_FALSE(optimum(rayleigh_scene(3, 12, 16, 10)).target_in_null);
}

TEST_CASE("Correction 6: beams are Nt x at most K + Nt, odd arrays work, and each stream needs a snapshot") {
  Scene scene = rayleigh_scene(2, 5, 7, 25);
  const Design<double> point = optimum(scene);
  CHECK(point.crb == near(printed_angle_crb(scene, point.covariance()), 1e-10));

  scene = scene.extended();
  const Dense beams = optimum(scene).beams();
  CHECK(beams.rows() == 5);
  CHECK(beams.cols() >= 5);
  CHECK(beams.cols() <= 2 + 5);

  Random random(5);
  scene.radar.frame_length = beams.cols();
  CHECK_FALSE(optimum(scene).frame_too_short);
  const Dense frame = matmul(beams, orthogonal_streams(beams.cols(), beams.cols(), random));
  CHECK(mismatch(outer(frame), scaled(static_cast<double>(beams.cols()), outer(beams))) < 1e-13);
  --scene.radar.frame_length;
  CHECK(optimum(scene).frame_too_short);
  check_rejected("streams is", [&] { orthogonal_streams(beams.cols(), scene.radar.frame_length, random); });
}

}  // namespace corrections_test
