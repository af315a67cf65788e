// The derivatives of the one-angle dual, against differences.
#include "support/scene.hpp"

#include <crbeam/methods/one_angle/point_dual.hpp>
#include <crbeam/problem/builder.hpp>

#include <doctest/doctest.h>

namespace one_angle_test {

using namespace crbeam;

TEST_CASE("The slopes (A3) and the levels' Hessian (A4) match differences") {
  const support::Scene scene = support::rayleigh_scene(3, 6, 8, 10);
  const auto view = detail::Scene<double>::of(scene.link, scene.radar, scene.target);
  detail::LimitList<double> limits;
  limits.assign(view, 0, scene.options.gain_directions);
  detail::Problem<double> problem;
  detail::Builder<double>().build(problem, view, limits, {});

  Vector<double> x(6);
  Vector<double> signals(3);
  x << 0.7, 1.1, 0.4, 2, 0.2, -0.3;
  signals << 0.3, 0.1, 0.5;
  detail::PointDual<double> at;
  REQUIRE(at.evaluate(problem, x));
  Matrix<double> hessian(6, 6);
  at.write_hessian(hessian, problem.angle.tx_gain, signals, {});

  const double step = 1e-5;
  for (Index j = 0; j < 6; ++j) {
    CAPTURE(j);
    detail::PointDual<double> above;
    detail::PointDual<double> below;
    Vector<double> moved = x;
    moved(j) = x(j) + step;
    REQUIRE(above.evaluate(problem, moved));
    moved(j) = x(j) - step;
    REQUIRE(below.evaluate(problem, moved));
    const auto check = [&](double slope, double difference) {
      CHECK(std::abs(slope - difference / (2 * step)) < 1e-7);
    };
    for (Index k = 0; k < 3; ++k) check(at.level_slopes(j)[k], above.level(k) - below.level(k));
    // A change of beta also turns the margin's coordinates.
    if (j <= 3) {
      const detail::Hermitian2<double> change = above.margin() - below.margin();
      check(at.margin_slope(j).aa, change.aa);
      check(at.margin_slope(j).ff, change.ff);
      check(at.margin_slope(j).af.real(), change.af.real());
      check(at.margin_slope(j).af.imag(), change.af.imag());
    }
    for (Index i = 0; i <= j; ++i) {
      check(hessian(i, j), detail::dot(signals, below.level_slopes(i)) - detail::dot(signals, above.level_slopes(i)));
    }
  }
}

}  // namespace one_angle_test
