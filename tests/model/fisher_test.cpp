// Fisher matrices and CRBs, against finite differences of the noiseless echo.
#include "support/checks.hpp"
#include "support/matrices.hpp"

#include <crbeam/model/crb.hpp>
#include <crbeam/simulation/random.hpp>

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <vector>

namespace fisher_test {

using namespace crbeam;
using namespace support;
using Point = PointTarget<double>;
using Points = std::vector<Point>;

Radar<double> line_radar() { return {Array<double>::ula(6), Array<double>::ula(7), 25, 0.02}; }
Radar<double> planar_radar() { return {Array<double>::planar(3, 2), Array<double>::planar(2, 4, 0.6), 25, 0.02}; }

/// Neither array is centred on the origin, so no derivative is orthogonal to its steering vector.
Radar<double> scattered_radar() {
  Radar<double> radar = line_radar();
  Random random(8);
  for (Array<double>* array : {&radar.tx, &radar.rx}) {
    Matrix<double> positions(array->size(), 3);
    for (Index i = 0; i < positions.size(); ++i) positions(i) = random.uniform(-1, 2);
    *array = Array<double>::from_positions(positions);
  }
  return radar;
}

Dense some_beams(Index streams = 3) { return Random(9).complex_normal(6, streams); }

Dense response_of(const Radar<double>& radar, const Point& point) {
  const Dense a = dense(steering(radar.tx, point.location()));
  return scaled(point.reflection, matmul(dense(steering(radar.rx, point.location())), dagger(a)));
}

/// `response_at(step)` is the response with one parameter moved by that step.
Dense slope_of(const std::function<Dense(double)>& response_at) {
  return scaled(0.5e6, plus(response_at(1e-6), -1, response_at(-1e-6)));
}

/// In the documented order of the parameters.
std::vector<Dense> slopes_of(const Radar<double>& radar, const Points& points) {
  std::vector<Dense> slopes;
  for (const Point& point : points) {
    const auto add = [&](void (*move)(Point&, double)) {
      slopes.push_back(slope_of([&](double step) {
        Point moved = point;
        move(moved, step);
        return response_of(radar, moved);
      }));
    };
    add([](Point& p, double step) { p.angle += step; });
    if (point.elevation && !point.elevation_known) add([](Point& p, double step) { *p.elevation += step; });
    if (point.range && !point.range_known) add([](Point& p, double step) { *p.range += step; });
    add([](Point& p, double step) { p.reflection += step; });
    add([](Point& p, double step) { p.reflection += Number(0, step); });
  }
  return slopes;
}

/// The Fisher matrix of a mean in white complex Gaussian noise, for L snapshots of orthogonal streams.
Dense fisher_of(const Radar<double>& radar, const std::vector<Dense>& slopes, const Dense& beams) {
  const auto count = static_cast<Index>(slopes.size());
  return tabulate(count, count, [&](Index i, Index j) {
    const double overlap = inner(matmul(slopes[i], beams), matmul(slopes[j], beams)).real();
    return 2 * static_cast<double>(radar.frame_length) / radar.noise_power * overlap;
  });
}

void check_model(const Radar<double>& radar, const ResponseModel<double>& model, const Target<double>& target,
                 const std::vector<Dense>& slopes, const std::vector<double>& weights) {
  const Dense beams = some_beams();
  const Dense expected = fisher_of(radar, slopes, beams);
  const Matrix<double> fisher = fisher_matrix(radar, model, beams);
  const Vector<double> crbs = parameter_crbs(radar, model, beams);
  REQUIRE(fisher.rows() == expected.rows());
  REQUIRE(weights.size() == slopes.size());
  const Dense inverse = inverse_of(expected);
  double total = 0;
  for (Index i = 0; i < fisher.rows(); ++i) {
    // Entry by entry: a range's entries are small beside an angle's.
    for (Index j = 0; j < fisher.cols(); ++j) {
      CHECK(std::abs(fisher(i, j) - expected(i, j)) < 1e-7 * std::sqrt(fisher(i, i) * fisher(j, j)));
    }
    CHECK(crbs(i) == near(inverse(i, i).real(), 1e-6));
    total += weights[i] * inverse(i, i).real();
  }
  CHECK(crb(radar, target, beams) == near(total, 1e-6));
}

void check_points(const Radar<double>& radar, const Points& points, const std::vector<double>& weights) {
  check_model(radar, response_model(radar, points), points, slopes_of(radar, points), weights);
}

TEST_CASE("The angle's and the reflection's CRB agree with finite differences") {
  const Point point{-0.5, {0.3, 0.4}};
  for (const Radar<double>& radar : {line_radar(), planar_radar(), scattered_radar()}) {
    CHECK(mismatch(response(radar, point), response_of(radar, point)) < 1e-14);
    check_points(radar, {point}, {1, 0, 0});
    for (const Index streams : {1, 4}) {
      const Dense inverse = inverse_of(fisher_of(radar, slopes_of(radar, {point}), some_beams(streams)));
      CHECK(angle_crb(radar, point, some_beams(streams)) == near(inverse(0, 0).real(), 1e-7));
      CHECK(reflection_crb(radar, point, some_beams(streams)) == near((inverse(1, 1) + inverse(2, 2)).real(), 1e-7));
    }
  }
}

TEST_CASE("Elevation and range agree with finite differences, estimated or known") {
  for (const Radar<double>& radar : {planar_radar(), scattered_radar()}) {
    Point point{0.4, {-0.2, 0.7}, -0.3};
    point.elevation_weight = 3;
    check_points(radar, {point}, {1, 3, 0, 0});
    point.range = 5;
    check_points(radar, {point}, {1, 3, 1.0 / 25, 0, 0});
    point.elevation_known = true;
    point.range_weight = 0.5;
    check_points(radar, {point}, {1, 0.5, 0, 0});
    point.range_known = true;
    point.angle_weight = 2;
    check_points(radar, {point}, {2, 0, 0});
  }
  check_points(line_radar(), {{0.4, 1, {}, 4}}, {1, 1.0 / 16, 0, 0});
}

TEST_CASE("Several targets agree with finite differences") {
  Points points{{0.4, {1, 1}}, {-0.3, 0.2}, {0.1, {0, -3}}};
  points[1].angle_weight = 0;
  check_points(line_radar(), points, {1, 0, 0, 0, 0, 0, 1, 0, 0});
  points[0].elevation = 0.5;
  points[2].range = 8;
  check_points(scattered_radar(), points, {1, 1, 0, 0, 0, 0, 0, 1, 1.0 / 64, 0, 0});
  CHECK(response_model(scattered_radar(), points).parameters[8].name == "target 3 range");
}

TEST_CASE("A caller's own model agrees with finite differences") {
  // Two scatterers at centre -+ spread, and clutter of full rank with an unknown level.
  const Radar<double> radar = line_radar();
  const auto pair = [&](double centre, double spread) {
    return plus(response_of(radar, {centre - spread, 1}), 1, response_of(radar, {centre + spread, {0, 0.5}}));
  };
  const std::vector<Dense> slopes{slope_of([&](double step) { return pair(0.2 + step, 0.1); }),
                                  slope_of([&](double step) { return pair(0.2, 0.1 + step); }),
                                  Random(10).complex_normal(7, 6)};
  ResponseModel<double> model;
  model.add("centre", slopes[0]);
  model.add("spread", slopes[1], 4);
  model.add("clutter", slopes[2], 0);
  check_model(radar, model, model, slopes, {1, 4, 0});

  model.add("rank one", response_of(radar, {0.3, 1}));
  CHECK(model.parameters.back().tx_factor.cols() == 1);
  check_rejected("derivative by 'gain' is empty", [&] { model.add("gain", {}); });
  check_rejected("derivative by 'gain' is empty or holds NaN", [&] { model.add("gain", eye(6, NAN)); });
}

TEST_CASE("The response matrix's CRB is the trace of the inverse Fisher matrix of all its entries") {
  const Radar<double> radar{Array<double>::ula(3), Array<double>::ula(2), 25, 0.02};
  const Dense beams = Random(11).complex_normal(3, 5);
  std::vector<Dense> slopes;
  for (Index entry = 0; entry < 6; ++entry) {
    for (const Number part : {Number(1), Number(0, 1)}) {
      slopes.push_back(tabulate(2, 3, [&](Index i, Index j) { return i + 2 * j == entry ? part : 0; }));
    }
  }
  const double expected = trace_of(inverse_of(fisher_of(radar, slopes, beams)));
  CHECK(response_crb(radar, beams) == near(expected, 1e-12));
  CHECK(crb(radar, ExtendedTarget{}, beams) == near(expected, 1e-12));
}

TEST_CASE("A sector's CRB is the worst on its grid, ends included") {
  double worst = 0;
  for (const double angle : {0.1, 0.2, 0.3, 0.4, 0.5}) {
    worst = std::max(worst, angle_crb(line_radar(), {angle, 1}, some_beams()));
  }
  const Sector<double> sector{{{0.3, 1}}, 0.4, 5};
  CHECK(crb(line_radar(), sector, some_beams()) == near(worst, 1e-12));
  CHECK(sector.at(0)[0].angle == near(0.1, 1e-14));
  CHECK(sector.at(4)[0].angle == near(0.5, 1e-14));
}

TEST_CASE("A CRB is infinite where the beams cannot identify the parameters") {
  const Radar<double> radar = line_radar();
  const Point point{0.3, 1};
  CHECK(std::isinf(response_crb(radar, some_beams(5))));
  CHECK(std::isinf(response_crb(radar, {})));
  CHECK(std::isinf(angle_crb(radar, point, scaled(0, some_beams()))));
  CHECK(std::isinf(crb(radar, point, {})));
  CHECK(fisher_matrix(radar, Points{point}, {}) == Matrix<double>::Zero(3, 3));
  CHECK(std::isinf(angle_crb(radar, {std::acos(0.0), 1}, some_beams())));
  CHECK(std::isinf(crb(radar, Points{point, point}, some_beams())));
  CHECK(std::isinf(angle_crb({radar.tx, Array<double>::ula(1), 25, 0.02}, point, some_beams(1))));
}

TEST_CASE("The CRB functions refuse bad beams, radars and targets") {
  const Radar<double> radar = line_radar();
  const Point point{0.3, 1};
  check_rejected("beams is 3 x 6", [&] { angle_crb(radar, point, dagger(some_beams())); });
  check_rejected("beams is 3 x 6", [&] { response_crb(radar, dagger(some_beams())); });
  check_rejected("beams(0, 0) is", [&] { reflection_crb(radar, point, eye(6, NAN)); });

  check_rejected("radar.tx is not set", [&] { crb(Radar<double>{}, point, some_beams()); });
  check_rejected("target.angle is not set", [&] { response(radar, Point{}); });
  check_rejected("model.parameters has 0 entries", [&] { parameter_crbs(radar, {}, some_beams()); });
}

}  // namespace fisher_test
