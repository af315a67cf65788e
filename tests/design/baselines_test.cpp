// The comparators. The reference values are CSDP's, for the same problems written out without compression or cones of
// second order: a 2 x 2 block for the square of each residual.
#include <crbeam/core/units.hpp>
#include <crbeam/design/baselines.hpp>
#include <crbeam/design/solver.hpp>
#include <crbeam/simulation/channels.hpp>

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>

namespace baselines_test {

using namespace crbeam;
using doctest::Contains;

Radar<double> radar_with(Index antennas) { return {Array<double>::ula(antennas), Array<double>::ula(20), 30, 1e-3}; }

PointTarget<double> target() { return {from_degrees(20), 0.1}; }

Downlink<double> chirp_link(Index users, Index antennas, double sinr_db) {
  Downlink<double> link{ComplexMatrix<double>(users, antennas), from_db(sinr_db), 1e-3, 1, {}};
  for (int k = 0; k < users; ++k) {
    for (int j = 0; j < antennas; ++j) {
      link.channel(k, j) = std::polar(1 + 0.5 * std::cos(3 * k + 2 * j), 0.7 * (k + 1) * j * j + k);
    }
  }
  return link;
}

const ComplexMatrix<double>& radar_only() {
  static const ComplexMatrix<double> covariance = low_sidelobe_covariance(radar_with(16), target());
  return covariance;
}

double grid_degrees(int point) { return (point + 0.5) / 2 - 90; }

/// Design 1's objective: the mean squared distance of the pattern from the best multiple of the rectangle.
double pattern_error(const Design<double>& design) {
  double squares = 0;
  double inside = 0;
  for (int point = 0; point < 360; ++point) {
    const double gain = gain_towards(Array<double>::ula(16), design.beams(), from_degrees(grid_degrees(point)));
    squares += gain * gain;
    if (std::abs(grid_degrees(point) - 20) < 5) inside += gain;
  }
  return (squares - inside * inside / 20) / 360;
}

double distance(const Design<double>& design, const ComplexMatrix<double>& desired) {
  ComplexMatrix<double> difference = design.covariance();
  difference -= desired;
  return difference.norm();
}

void check_constraints(const Design<double>& design, const Downlink<double>& link, bool equal_antennas) {
  REQUIRE(design.status == Status::feasible);
  CHECK(design.method == Method::baseline);
  CHECK(std::isnan(design.crb_lower_bound));
  const Vector<double> sinrs = sinr(link, design.user_beams, design.probing_beams);
  for (Index k = 0; k < sinrs.size(); ++k) CHECK(sinrs(k) >= link.min_sinr[k] * (1 - 1e-9));
  const ComplexMatrix<double> beams = design.beams();
  CHECK(std::abs(beams.squaredNorm() / link.power_budget - 1) < 1e-9);
  const double share = link.power_budget / static_cast<double>(beams.rows());
  for (Index i = 0; equal_antennas && i < beams.rows(); ++i)
    CHECK(std::abs(beams.row(i).squaredNorm() / share - 1) < 1e-8);
}

TEST_CASE("Design 1 reaches CSDP's optimum") {
  for (const auto& [users, optimum] : {std::pair(4, 0.38725578), std::pair(8, 0.39040417)}) {
    const Downlink<double> link = chirp_link(users, 16, 15);
    const Design<double> design = match_beampattern(link, radar_with(16), target());
    check_constraints(design, link, true);
    CHECK(std::abs(pattern_error(design) / optimum - 1) < 1e-6);
    CHECK(design.crb == crb(radar_with(16), target(), design.beams()));
  }
}

TEST_CASE("Design 2's radar-only beam has CSDP's gap to the sidelobes, and half power at its edges") {
  const ComplexMatrix<double> beams = detail::gram_factor(radar_only(), 0);
  const auto gain = [&](double degrees) { return gain_towards(Array<double>::ula(16), beams, from_degrees(degrees)); };
  double sidelobe = 0;
  for (int point = 0; point < 360; ++point) {
    if (std::abs(grid_degrees(point) - 20) >= 10) sidelobe = std::max(sidelobe, gain(grid_degrees(point)));
  }
  CHECK(std::abs((gain(20) - sidelobe) / 10.779975 - 1) < 1e-6);
  for (const double edge : {15, 25}) CHECK(std::abs(gain(edge) / gain(20) - 0.5) < 1e-6);
  for (Index i = 0; i < 16; ++i) CHECK(std::abs(16 * radar_only()(i, i).real() - 1) < 1e-6);
}

TEST_CASE("Design 2 reaches CSDP's optimum where its relaxation has rank one") {
  for (const auto& [users, optimum] : {std::pair(4, 0.0998026), std::pair(8, 0.3434166)}) {
    const Downlink<double> link = chirp_link(users, 16, 15);
    const Design<double> design = match_covariance(link, radar_with(16), target(), radar_only());
    check_constraints(design, link, true);
    CHECK(design.probing_beams.cols() == 0);
    CHECK(std::abs(distance(design, radar_only()) / optimum - 1) < 1e-4);
  }
}

TEST_CASE("Design 2 keeps every constraint with K streams where its relaxation has higher rank") {
  // CSDP's optimum is 0.0064733, with a second eigenvalue of 0.093 that the leading eigenvectors would lose.
  const Downlink<double> link = chirp_link(2, 16, 20);
  const Design<double> design = match_covariance(link, radar_with(16), target(), radar_only());
  check_constraints(design, link, true);
  CHECK(design.probing_beams.cols() == 0);
  CHECK(distance(design, radar_only()) > 0.0064733);
  CHECK(distance(design, radar_only()) < 0.093 / 2);
}

TEST_CASE("the eigenvector approximation loses about what it does from CSDP's optimum") {
  // Interior-point solvers end near the centre of the set of optima, but not at the same point.
  const Downlink<double> link = chirp_link(4, 16, 15);
  const Design<double> design = eigenvector_approximation(link, radar_with(16));
  check_constraints(design, link, false);
  CHECK(std::abs(to_db(design.crb / 0.285511)) < 0.1);
  CHECK(std::abs(minimize_crb(link, radar_with(16), ExtendedTarget{}).crb / 0.17617686 - 1) < 1e-6);
}

TEST_CASE("Claim: no baseline that meets the constraints has a lower CRB") {
  const Radar<double> radar = radar_with(8);
  const BeamShape shape{from_degrees(20), 1, 90};
  const ComplexMatrix<double> desired = low_sidelobe_covariance(radar, target(), shape);
  Random random(5);
  int compared = 0;
  for (const int users : {1, 2, 4, 6}) {
    for (const double sinr_db : {0, 8, 16}) {
      Downlink<double> link = chirp_link(users, 8, sinr_db);
      link.channel = rayleigh_channel(users, 8, random);
      const auto check_no_better = [&](const Design<double>& baseline, const Target<double>& kind,
                                       bool equal_antennas) {
        if (baseline.status == Status::infeasible) return;
        ++compared;
        check_constraints(baseline, link, equal_antennas);
        Options<double> options;
        options.allow_probing = baseline.probing_beams.cols() > 0;
        CHECK(minimize_crb(link, radar, kind, options).crb <= baseline.crb * (1 + options.tolerance));
      };
      check_no_better(match_beampattern(link, radar, target(), shape), target(), true);
      check_no_better(match_covariance(link, radar, target(), desired), target(), true);
      check_no_better(eigenvector_approximation(link, radar), ExtendedTarget{}, false);
    }
  }
  CHECK(compared >= 33);  // Of 36: six users at 16 dB may be too many.
}

TEST_CASE("an infeasible baseline names the budget that it needs") {
  Downlink<double> link = chirp_link(4, 16, 38);
  const Design<double> design = match_beampattern(link, radar_with(16), target());
  CHECK(design.status == Status::infeasible);
  CHECK(!design.has_beams());
  CHECK(std::abs(design.min_power / 2.8433768 - 1) < 1e-6);

  link = chirp_link(2, 4, 40);
  const double needed = minimize_crb(link, radar_with(4), ExtendedTarget{}).min_power;
  CHECK(std::abs(eigenvector_approximation(link, radar_with(4)).min_power / needed - 1) < 1e-6);
  link.min_sinr = 2;
  link.channel.row(1) = link.channel.row(0);
  CHECK(std::isinf(match_covariance(link, radar_with(4), target(), ComplexMatrix<double>::Identity(4, 4)).min_power));
  link.channel.row(1).setZero();
  CHECK(std::isinf(match_beampattern(link, radar_with(4), target()).min_power));
}

TEST_CASE("a baseline that breaks a constraint returns its beams and says so") {
  Downlink<double> link = chirp_link(2, 4, 10);
  link.antenna_power_limit = {1, 1, 0.1, 1};
  const Design<double> hot = match_beampattern(link, radar_with(4), target());
  CHECK(hot.status == Status::misses_constraints);
  CHECK(Contains("antenna 2").checkWith(hot.reason.c_str()));

  // At so low a target, the user's covariance is strongest where that user hears nothing.
  link = chirp_link(1, 4, -20);
  const Design<double> deaf = eigenvector_approximation(link, radar_with(4));
  REQUIRE(deaf.status == Status::misses_constraints);
  CHECK(Contains("user 0").checkWith(deaf.reason.c_str()));
  CHECK(deaf.sinr(0) < 0.01);
  CHECK(deaf.sinr(0) == sinr(link, deaf.user_beams, deaf.probing_beams)(0));
}

TEST_CASE("a baseline is checked against the link's limits and channel errors") {
  Downlink<double> link = chirp_link(2, 4, 10);
  link.limits = {{"neighbour", link.channel.topRows(1), std::nullopt, 100.0}};
  CHECK(match_beampattern(link, radar_with(4), target()).status == Status::feasible);
  link.limits[0].max = 1e-3;
  const Design<double> loud = match_beampattern(link, radar_with(4), target());
  CHECK(loud.status == Status::misses_constraints);
  CHECK(Contains("link.limits[0].max ('neighbour')").checkWith(loud.reason.c_str()));

  link.limits.clear();
  link.channel_error = 0.5;
  const Design<double> frail = match_beampattern(link, radar_with(4), target());
  CHECK(frail.status == Status::misses_constraints);
  CHECK(Contains("link.channel_error").checkWith(frail.reason.c_str()));
  CHECK(frail.worst_sinr.minCoeff() < 10);
}

TEST_CASE("on a reciprocal array a baseline is the conjugate of the paper's for the conjugate channel") {
  Radar<double> radar = radar_with(8);
  const BeamShape shape{from_degrees(20), 1, 90};
  Downlink<double> link = chirp_link(2, 8, 10);
  const double gain = match_beampattern(link, radar, target(), shape).target_gain;
  const ComplexMatrix<double> desired = low_sidelobe_covariance(radar, target(), shape);
  REQUIRE(gain > 2);

  radar.reciprocal = true;
  link.channel = link.channel.conjugate();
  CHECK(std::abs(match_beampattern(link, radar, target(), shape).target_gain / gain - 1) < 1e-5);
  CHECK(std::abs(low_sidelobe_covariance(radar, target(), shape)(0, 1) - std::conj(desired(0, 1))) < 1e-6);
}

TEST_CASE("the baselines do not depend on units or precision, and serve users who ask for nothing") {
  const Radar<double> radar = radar_with(6);
  Downlink<double> link = chirp_link(3, 6, 20);
  link.min_sinr = {100, 0, 100};
  const double crb = match_beampattern(link, radar, target()).crb;

  const Downlink<float> tiny{link.channel.cast<Complex<float>>() * 1e-6F, {100, 0, 100}, 1e-12F, 1000, {}};
  const Radar<float> narrow{Array<float>::ula(6), Array<float>::ula(20), 30, 1};
  const Design<float> design = match_beampattern(tiny, narrow, {from_degrees(20.0F), 0.1F});
  CHECK(design.status == Status::feasible);
  CHECK(std::abs(design.crb / crb - 1) < 1e-4);

  link = chirp_link(0, 16, 0);
  CHECK(distance(match_covariance(link, radar_with(16), target(), radar_only()), radar_only()) < 1e-6);
  check_constraints(match_beampattern(link, radar_with(16), target()), link, true);
  link = chirp_link(0, 6, 0);
  CHECK(std::abs(eigenvector_approximation(link, radar).crb / (1e-3 * 20 / 30 * 36) - 1) < 1e-6);
}

TEST_CASE("the baselines name a bad argument") {
  const Radar<double> radar = radar_with(4);
  const Downlink<double> link = chirp_link(2, 4, 10);
  CHECK_THROWS_WITH_AS(match_beampattern(link, radar, target(), {10}), Contains("shape.width is 10"), InvalidInput);
  CHECK_THROWS_WITH_AS(match_beampattern(link, radar, target(), {1e-4}), Contains("grid_points"), InvalidInput);
  CHECK_THROWS_WITH_AS(match_beampattern(link, radar_with(5), target()), Contains("link.channel"), InvalidInput);
  CHECK_THROWS_WITH_AS(low_sidelobe_covariance(radar_with(1), target()), Contains("cannot form"), InvalidInput);
  CHECK_THROWS_WITH_AS(low_sidelobe_covariance(radar, target(), {3}), Contains("no grid point"), InvalidInput);
  CHECK_THROWS_WITH_AS(match_covariance(link, radar, target(), radar_only()), Contains("16 x 16"), InvalidInput);
  Radar<double> panel = radar;
  panel.tx = Array<double>::planar(2, 2);
  CHECK_THROWS_WITH_AS(match_beampattern(link, panel, target()), Contains("several heights"), InvalidInput);
  ComplexMatrix<double> skew = ComplexMatrix<double>::Identity(4, 4);
  skew(0, 1) = 0.5;
  CHECK_THROWS_WITH_AS(match_covariance(link, radar, target(), skew), Contains("Hermitian"), InvalidInput);
}

}  // namespace baselines_test
