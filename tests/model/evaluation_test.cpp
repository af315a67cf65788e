// The CRB of given beams for reciprocal arrays, priors, bands and networks.
#include "model/scenes.hpp"
#include "support/checks.hpp"

#include <crbeam/core/units.hpp>
#include <crbeam/model/beampattern.hpp>
#include <crbeam/model/crb.hpp>

#include <doctest/doctest.h>

#include <cmath>

namespace evaluation_test {

using namespace model_scenes;

TEST_CASE("CRBs agree with those of a NumPy program that forms every derivative in full") {
  CHECK(crb(line_radar(), near_pair(), chirps(6)) == near(4.4598931174877517e-4, 1e-10));
  CHECK(crb(line_radar(true), near_pair(), chirps(6)) == near(6.800699342941755e-4, 1e-10));
  CHECK(crb(band_of(6), line_radar(), near_pair(), band_chirps(6)) == near(2.073713313761437e-7, 1e-10));
  CHECK(crb(band_of(6), line_radar(true), near_pair(), band_chirps(6)) == near(3.472027993899075e-7, 1e-10));
  CHECK(crb(three_stations(), drone_and_car(), chirps(7)) == near(0.5004837113909036, 1e-10));
  CHECK(crb(band_of(7), three_stations(), drone_and_car(), band_chirps(7)) == near(3.0793801471820615e-4, 1e-10));
}

TEST_CASE("A reciprocal array echoes b a^T and radiates a^T x") {
  const Radar<double> radar = line_radar(true);
  const Point point = near_pair()[0];
  const Dense a = dense(steering(radar.tx, point.location()));
  const Dense row = tabulate(1, 6, [&](Index, Index j) { return a(j); });
  const Dense b = dense(steering(radar.rx, point.location()));
  CHECK(mismatch(response(radar, point), scaled(point.reflection, matmul(b, row))) < 1e-14);
  CHECK(gain_towards(radar, chirps(6), point.location()) == near(energy(matmul(row, chirps(6))), 1e-13));
  CHECK(gain_towards(line_radar(), chirps(6), 0.4) == near(gain_towards(radar.tx, chirps(6), 0.4), 1e-13));
  CHECK(beampattern(radar, chirps(6), {0.1, 0.4})(1) == near(gain_towards(radar.tx, chirps(6), -0.4), 1e-13));
  CHECK(gain_towards(radar, {}, 0.4) == 0);
}

TEST_CASE("A carrier's beam is squinted") {
  const Dense matched = dense(steering(line_radar().tx, 0.5));
  CHECK(gain_towards(line_radar(), matched, std::asin(std::sin(0.5) / 1.1), 1.1 * centre) == near(36, 1e-13));
  check_rejected("frequency is 3.5 but radar.frequency is 3.5e+09",
                 [&] { gain_towards(line_radar(), matched, 0.5, 3.5); });
}

TEST_CASE("Angles wrap where an array has depth, and degrees are still refused") {
  const Radar<double> ring{square(), square(), 25, 0.02};
  const auto at = [&](double degrees) { return crb(ring, Point{from_degrees(degrees), 1}, chirps(4)); };
  CHECK(at(190) == near(at(-170), 1e-12));
  const Sector<double> behind{{{from_degrees(175), 1}}, from_degrees(30), 3};
  CHECK(crb(ring, behind, chirps(4)) == near(std::max({at(160), at(175), at(-170)}), 1e-12));
  CHECK(behind.at(2)[0].angle == near(from_degrees(-170), 1e-14));
  CHECK(mismatch(dense(steering(ring.tx, from_degrees(350))), dense(steering(ring.tx, from_degrees(-10)))) < 1e-14);

  check_rejected("target.angle is 175; it must be in radians", [&] { crb(ring, Point{175, 1}, chirps(4)); });
  check_rejected("sector.width is 5; it must be in radians", [&] {
    crb(ring, Sector<double>{{{0, 1}}, 5}, chirps(4));
  });
  check_rejected("location.angle is 4; it must be in radians", [] { steering(line_radar().tx, 4); });
  check_rejected("target.angle is 4; it must be in radians", [] { response(line_radar(), {4, 1}); });
  check_rejected("flat arrays cannot tell", [] { crb(line_radar(), Sector<double>{{{1.5, 1}}, 0.3}, chirps(6)); });
}

TEST_CASE("An array that faces a heading sees a bearing at its own angle") {
  const Array<double> own = array_at({{0, 0, 0}, {0.5, 0, 0}, {0, 0.4, 0}, {0, 0, 0.3}});
  const auto seen = [](const Array<double>& array, double bearing, double height) {
    const Network<double> network{{{array, {0, 0, 0}}}, {{Array<double>::ula(1), {0, 0, 0}}}, 1, 1, centre};
    return response(network, {{{std::cos(bearing), std::sin(bearing), std::tan(height)}, eye(1)}});
  };
  const auto row = [&](const Location<double>& location) {
    return tabulate(1, 4, [&](Index, Index j) { return steering(own, location)(j); });
  };
  CHECK(mismatch(seen(own.facing(2), 2.3, 0.2), row({0.3, 0.2})) < 1e-14);
  CHECK(mismatch(seen(own.facing(2, 0.25), 2, -0.15), row({0, 0.1})) < 1e-14);
  check_rejected("heading is 90; it must be in radians", [&] { (void)own.facing(90); });
}

TEST_CASE("A reflection's weight adds its CRB") {
  Point point{0.3, {0.3, 0.4}};
  point.angle_weight = 0;
  point.reflection_weight = 3;
  CHECK(crb(line_radar(), point, chirps(6)) == near(3 * reflection_crb(line_radar(), point, chirps(6)), 1e-13));
}

TEST_CASE("A prior adds to the Fisher matrix, also if it is singular or all there is") {
  ResponseModel<double> model = response_model(line_radar(), Point{0.3, 1});
  const Dense without = dense(fisher_matrix(line_radar(), model, chirps(6)));
  Matrix<double>& prior = model.prior_information;
  prior.resize(3, 3);
  const double direction[] = {3e3, -100, 20};
  for (Index i = 0; i < 9; ++i) prior(i) = direction[i / 3] * direction[i % 3];
  const Dense expected = plus(without, 1, dense(prior));
  CHECK(mismatch(dense(fisher_matrix(line_radar(), model, chirps(6))), expected) < 1e-14);
  CHECK(parameter_crbs(line_radar(), model, chirps(6))(2) == near(inverse_of(expected)(2, 2).real(), 1e-12));
  CHECK(std::isinf(crb(line_radar(), model, {})));
  prior(1, 1) *= 2;
  prior(2, 2) *= 3;
  CHECK(crb(line_radar(), model, {}) == near(inverse_of(dense(prior))(0, 0).real(), 1e-13));

  const std::vector<ResponseModel<double>> models(3, model);
  const Dense thrice = dense(fisher_matrix(band_of(6), line_radar(), models, {chirps(6), {}, {}}));
  CHECK(mismatch(thrice, plus(without, 3, dense(prior))) < 1e-14);
}

TEST_CASE("A band sums its carriers' information, or an extended target's errors") {
  Wideband<double> band = band_of(6);
  const std::vector<Dense> full{eye(6), eye(6, 2), eye(6, 4)};
  CHECK(crb(band, line_radar(), ExtendedTarget{}, full) == near(1.3125 * response_crb(line_radar(), eye(6)), 1e-14));
  CHECK(std::isinf(crb(band, line_radar(), ExtendedTarget{}, {eye(6), eye(6), {}})));

  band.carriers.resize(400);
  band.frequencies = std::vector<double>(400, centre);
  const std::vector<Dense> beams(400, chirps(6));
  const Point point{0.3, 1};
  CHECK(parameter_crbs(band, line_radar(), point, beams)(0) ==
        near(angle_crb(line_radar(), point, chirps(6)) / 400, 1e-12));
  CHECK(std::isinf(crb(band, line_radar(), {point, {0.3, {0.2, 0.7}}}, beams)));
}

TEST_CASE("The CRB keeps its digits beside a null") {
  // One stream's CRB is inversely proportional to its gain, though the derivative's echo is 1e5 times as strong.
  const Radar<double> radar = line_radar();
  const Dense a = dense(steering(radar.tx, 0.3));
  const Dense beam = plus(dense(steering_derivative(radar.tx, 0.3)), 1e-5, a);
  CHECK(angle_crb(radar, {0.3, 1}, beam) == near(1e10 * angle_crb(radar, {0.3, 1}, a), 1e-9));
}

TEST_CASE("A large response's CRB keeps its digits, however faint one beam is") {
  // The beams are orthogonal, so the trace is the sum of their inverse powers.
  const Radar<double> radar{Array<double>::ula(128), Array<double>::ula(1), 1, 1};
  for (const double faint : {0.5, 1e-6}) {
    const Dense beams = tabulate(128, 128, [&](Index i, Index j) {
      return std::polar(j == 5 ? faint : 1, from_degrees(360 * static_cast<double>(i * j % 128) / 128));
    });
    CHECK(response_crb(radar, beams) == near((127 + 1 / (faint * faint)) / 128, 1e-11));
  }
}

TEST_CASE("A position's covariance is its block of the inverse Fisher matrix") {
  Scatterers scatterers = drone_and_car();
  scatterers[1].known = {false, true, false};
  const Dense inverse = inverse_of(dense(fisher_matrix(three_stations(), scatterers, chirps(7))));
  const auto covariances = position_covariance(three_stations(), scatterers, chirps(7));
  REQUIRE(covariances.size() == 2);
  CHECK(mismatch(dense(covariances[0]), tabulate(3, 3, [&](Index i, Index j) { return inverse(i, j); })) < 1e-10);
  CHECK(covariances[1](2, 0) == near(inverse(12, 11).real(), 1e-10));
  CHECK(covariances[1](1, 1) == 0);
  CHECK(parameter_crbs(three_stations(), scatterers, chirps(7))(20) == near(inverse(20, 20).real(), 1e-10));
  CHECK(position_covariance(band_of(7), three_stations(), scatterers, band_chirps(7))[1](2, 2) ==
        near(parameter_crbs(band_of(7), three_stations(), scatterers, band_chirps(7))(12), 1e-14));
  CHECK(std::isinf(position_covariance(three_stations(), scatterers, {})[0](0, 0)));
}

TEST_CASE("Evaluation over a band refuses beams and targets that do not fit") {
  check_rejected("beams has 1 matrices", [] { crb(band_of(6), line_radar(), near_pair(), {chirps(6)}); });
  check_rejected("beams[0] is 7 x 3", [] { crb(band_of(6), line_radar(), near_pair(), band_chirps(7)); });
  check_rejected("no one Fisher matrix",
                 [] { fisher_matrix(band_of(6), line_radar(), ExtendedTarget{}, band_chirps(6)); });
}

}  // namespace evaluation_test
