// Arrays, steering vectors and their derivatives.
#include "support/checks.hpp"
#include "support/matrices.hpp"

#include <crbeam/core/units.hpp>
#include <crbeam/model/steering.hpp>

#include <doctest/doctest.h>

#include <cmath>
#include <vector>

namespace steering_test {

using namespace crbeam;
using namespace support;

const double pi = std::acos(-1.0);

Array<double> scattered_array() {
  Matrix<double> positions(5, 3);
  for (Index i = 0; i < positions.size(); ++i) positions(i) = 2 * std::sin(static_cast<double>(i * i) + 0.5);
  return Array<double>::from_positions(positions);
}

TEST_CASE("A line array's steering vector is the paper's, for even and odd sizes") {
  for (const Index size : {1, 4, 7}) {
    const auto offset = [&](Index n) { return static_cast<double>(n) - static_cast<double>(size - 1) / 2; };
    const Dense a = tabulate(size, 1, [&](Index n, Index) { return std::polar(1.0, pi * offset(n) * std::sin(0.4)); });
    const Dense slope =
        tabulate(size, 1, [&](Index n, Index) { return a(n) * Number(0, pi * offset(n) * std::cos(0.4)); });
    CHECK(mismatch(dense(steering(Array<double>::ula(size), 0.4)), a) < 1e-14);
    const Dense derivative = dense(steering_derivative(Array<double>::ula(size), 0.4));
    CHECK(mismatch(derivative, slope) < 1e-14);
    CHECK(std::abs(inner(a, derivative)) < 1e-13);
  }
}

TEST_CASE("Elements lie row by row round the origin, and missing coordinates are zero") {
  const Array<double> planar = Array<double>::planar(3, 2, 0.4);
  REQUIRE(planar.size() == 6);
  CHECK(planar.positions()(2, 0) == near(0.4, 1e-15));
  CHECK(planar.positions()(2, 1) == near(-0.2, 1e-15));
  CHECK(planar.positions()(3, 0) == near(-0.4, 1e-15));
  CHECK(planar.positions()(3, 1) == near(0.2, 1e-15));
  CHECK(planar.positions()(3, 2) == 0);

  Matrix<double> line(2, 1);
  line(0) = -0.35;
  line(1) = 0.35;
  CHECK(mismatch(dense(Array<double>::from_positions(line).positions()),
                 dense(Array<double>::ula(2, 0.7).positions())) < 1e-15);
}

TEST_CASE("Each phase is the path difference to the origin, and tends to the far field's") {
  const Array<double> array = scattered_array();
  const double range = 6;
  const double place[] = {range * std::cos(0.2) * std::sin(-0.7), range * std::sin(0.2),
                          range * std::cos(0.2) * std::cos(-0.7)};
  const Dense expected = tabulate(array.size(), 1, [&](Index i, Index) {
    const auto apart = [&](Index axis) { return place[axis] - array.positions()(i, axis); };
    return std::polar(1.0, 2 * pi * (range - std::hypot(apart(0), apart(1), apart(2))));
  });
  CHECK(mismatch(dense(steering(array, {-0.7, 0.2, range})), expected) < 1e-13);
  // Subtracting the two distances would leave no digit at this range.
  CHECK(mismatch(dense(steering(array, {-0.7, 0.2, 1e15})), dense(steering(array, {-0.7, 0.2}))) < 1e-13);
}

TEST_CASE("Steering derivatives agree with finite differences") {
  const double step = 1e-6;
  const std::vector<Location<double>> locations{{0.3}, {-1.2, 0.6}, {2.5, -0.4, 9}, {0.1, 0.2, 0.9}};
  for (const Array<double>& array : {Array<double>::ula(5, 0.7), Array<double>::planar(3, 4), scattered_array()}) {
    for (const Location<double>& at : locations) {
      INFO(array.size(), " elements, angle ", at.angle);
      const auto error = [&](Coordinate coordinate, double Location<double>::*field) {
        Location<double> ahead = at;
        Location<double> behind = at;
        ahead.*field += step;
        behind.*field -= step;
        const Dense difference = plus(dense(steering(array, ahead)), -1, dense(steering(array, behind)));
        return std::sqrt(energy(plus(dense(steering_derivative(array, at, coordinate)), -0.5 / step, difference)));
      };
      CHECK(error(Coordinate::angle, &Location<double>::angle) < 1e-7);
      CHECK(error(Coordinate::elevation, &Location<double>::elevation) < 1e-7);
      CHECK(error(Coordinate::range, &Location<double>::range) < 1e-7);
    }
  }
}

TEST_CASE("At endfire the derivative is exactly zero, in every precision") {
  CHECK(energy(dense(steering_derivative(Array<double>::ula(8), from_degrees(90)))) == 0);
  CHECK(energy(dense(steering_derivative(Array<float>::ula(8), from_degrees(-90.0F)))) == 0);
  CHECK(energy(dense(steering_derivative(Array<long double>::ula(8), from_degrees(90.0L)))) == 0);
  CHECK(energy(dense(steering_derivative(Array<double>::ula(8), from_degrees(89.99)))) > 0);
}

TEST_CASE("Bad arrays and locations are refused") {
  using Line = Array<double>;
  check_rejected("array has 0 elements", [] { Line::ula(0); });
  check_rejected("array has 4097 elements; it must have 1 to 4096", [] { Line::ula(max_antennas + 1); });
  CHECK(Line::ula(max_antennas).size() == max_antennas);
  check_rejected("spacing is 0", [] { Line::ula(4, 0); });
  check_rejected("spacing is nan", [] { Line::ula(4, NAN); });
  check_rejected("planar array is -2 x -2", [] { Line::planar(-2, -2); });
  constexpr Index overflowing = Index{1} << (4 * sizeof(Index));  // Its square wraps round to zero.
  check_rejected("planar array is " + std::to_string(overflowing), [] { Line::planar(overflowing, overflowing); });
  check_rejected("array has 4160 elements", [] { Line::planar(65, 64); });
  check_rejected("array has 0 elements", [] { Line::from_positions({}); });
  check_rejected("positions have 4 columns", [] { Line::from_positions(Matrix<double>(3, 4)); });
  Matrix<double> positions = scattered_array().positions();
  positions(1, 1) = INFINITY;
  check_rejected("positions hold NaN or infinity", [&] { Line::from_positions(positions); });

  check_rejected("array is not set", [] { steering(Line(), 0.1); });
  check_rejected("location.angle is 30; it must be in radians", [] { steering(Line::ula(4), 30); });
  check_rejected("location.angle is not set or NaN", [] { steering_derivative(Line::ula(4), NAN); });
  check_rejected("location.elevation is 2", [] { steering(Line::ula(4), {0, 2}); });
  check_rejected("location.range is 0", [] { steering(Line::ula(4), {0, 0, 0}); });
  check_rejected("on an array element", [] { steering_derivative(Line::ula(3), {from_degrees(90), 0, 0.5}); });
}

}  // namespace steering_test
