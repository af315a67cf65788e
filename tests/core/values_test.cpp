// Unit conversions, and settings that take one number or one for each.
#include "support/checks.hpp"

#include <crbeam/core/one_or_each.hpp>
#include <crbeam/core/units.hpp>
#include <crbeam/design/detail/precision.hpp>

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <stdexcept>
#include <string>
#include <thread>
#include <type_traits>
#include <utility>
#include <vector>

namespace values_test {

using namespace crbeam;
using support::near;

static_assert(std::is_same_v<decltype(from_db(3)), double>);
static_assert(std::is_same_v<decltype(from_dbm(3.0F)), float>);
static_assert(std::is_same_v<decltype(from_degrees(3.0L)), long double>);
static_assert(std::is_base_of_v<std::invalid_argument, InvalidInput>);

TEST_CASE("Decibels are power ratios, and dBm are converted to watts") {
  CHECK(from_db(20) == near(100, 1e-15));
  CHECK(from_db(3) == near(1.9952623149688795, 1e-15));
  CHECK(to_db(1e-3) == near(-30, 1e-15));
  CHECK(from_dbm(30) == 1);
  CHECK(from_dbm(0U) == near(1e-3, 1e-15));
  CHECK(from_dbm(-84) == near(3.9810717055349725e-12, 1e-14));
  CHECK(to_dbm(2) == near(33.010299956639812, 1e-15));
  CHECK(to_db(0) == -INFINITY);
}

TEST_CASE("Degrees convert to radians with every digit of the scalar") {
  CHECK(from_degrees(90) == std::acos(0.0));
  CHECK(from_degrees(180.0L) == std::acos(-1.0L));
  CHECK(to_degrees(1) == near(57.295779513082321, 1e-15));
}

TEST_CASE("The conversions take Eigen vectors, entry by entry") {
  CHECK(from_db(Eigen::Vector2i(0, 20))(1) == near(100, 1e-15));
  const Eigen::VectorXf levels = to_dbm(2 * Eigen::VectorXf::Constant(3, 0.5F));
  CHECK(levels(2) == 30);
}

TEST_CASE("OneOrEach starts unset, and one number stands for every entry") {
  OneOrEach<double> setting;
  CHECK_FALSE(setting.is_set());
  CHECK_THROWS_AS(setting[0], std::out_of_range);
  setting = 0;
  CHECK(setting.is_set());
  setting = 2.5;
  CHECK(setting.is_common());
  CHECK(setting[41] == 2.5);
}

TEST_CASE("OneOrEach takes a list, a std::vector and an Eigen row or column") {
  const std::vector<OneOrEach<double>> settings{
      {1.0, 2.0, 3.0}, std::vector<double>{1, 2, 3}, Eigen::Vector3d(1, 2, 3), Eigen::RowVector3f(1, 2, 3)};
  for (const OneOrEach<double>& setting : settings) {
    CHECK_FALSE(setting.is_common());
    CHECK(setting.size() == 3);
    CHECK(setting[2] == 3);
    CHECK_THROWS_AS(setting[3], std::out_of_range);
    OneOrEach<float> narrow = 7;
    detail::Convert<float, double>::copy(narrow, setting);
    CHECK(narrow[1] == 2);
  }
}

TEST_CASE("Assigning to one entry changes no other, also where one number stood for all") {
  OneOrEach<double> setting = 2;
  setting[1] = 5;
  setting[40] *= 3;
  const auto check = [](const auto& values) {
    CHECK_FALSE(values.is_common());
    CHECK(values.size() == 41);
    CHECK(values.fits(50));
    CHECK_FALSE(values.fits(40));
    for (Index i = 0; i < 100; ++i) CHECK(values[i] == (i == 1 ? 5 : 2) * (i == 40 ? 3 : 1));
  };
  check(setting);
  OneOrEach<double> copy = setting;
  OneOrEach<double> assigned = 9;
  assigned[7] = 1;
  assigned = OneOrEach<double>(setting);
  OneOrEach<float> narrow;
  detail::Convert<float, double>::copy(narrow, setting);
  setting = 4;
  check(assigned);
  check(narrow);
  check(OneOrEach<double>(std::move(copy)));
  CHECK(setting.is_common());
  CHECK(setting[1] == 4);

  setting = {1.0, 2.0};
  setting[0] = 7;
  CHECK(std::as_const(setting)[0] == 7);
  CHECK(std::as_const(setting)[1] == 2);
  CHECK_THROWS_AS(setting[2] = 1, std::out_of_range);
}

TEST_CASE("Reading an entry gives a plain number and changes nothing") {
  OneOrEach<double> setting = 2.5;
  CHECK(std::max(setting[0], 1.0) == 2.5);
  auto own = setting[0];
  own *= 2;
  static_assert(std::is_same_v<decltype(own), double>);
  char text[32];
  std::snprintf(text, sizeof text, "%g %g", setting[0], own);
  CHECK(std::string(text) == "2.5 5");
  CHECK(setting[-1] == 2.5);
  CHECK(setting.is_common());
  CHECK(setting.size() == 1);
  setting = NAN;
  CHECK(std::isnan(setting[0]));
  CHECK(setting.is_common());
}

TEST_CASE("Threads may read one setting at once, though it is not const") {
  OneOrEach<double> setting = 2;
  std::vector<double> sums(4);
  std::vector<std::thread> threads;
  threads.reserve(sums.size());
  for (double& sum : sums) {
    threads.emplace_back([&setting, &sum] {
      for (Index i = 0; i < 2000; ++i) sum += setting[i];
    });
  }
  for (std::thread& thread : threads) thread.join();
  for (const double sum : sums) CHECK(sum == 4000);
  CHECK(setting.is_common());
}

}  // namespace values_test
