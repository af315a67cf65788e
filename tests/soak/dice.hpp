// The generator's random choices.
#pragma once

#include <crbeam/simulation/random.hpp>

#include <cmath>
#include <initializer_list>

namespace soak {

struct Dice : crbeam::Random {
  using Random::Random;

  bool chance(double probability) { return uniform() < probability; }

  /// Ends included.
  crbeam::Index integer(crbeam::Index low, crbeam::Index high) {
    return low + static_cast<crbeam::Index>(bits() % (high - low + 1));
  }

  double decades(double low, double high) { return std::pow(10.0, uniform(low, high)); }

  template <class Item>
  Item one_of(std::initializer_list<Item> items) {
    return items.begin()[bits() % items.size()];
  }
};

/// How extreme a scenario may be.
struct Extremes {
  /// Decades either way, of each unit.
  double units;
  /// Between the users' gains.
  double spread_db;
  double sinr_db;
  /// The most that interference may multiply the least power by.
  double crowding;
  /// Decades from what an isotropic transmitter would put there to the deepest cap.
  double cap_depth;
};

inline constexpr Extremes wild{15, 80, 45, INFINITY, 10};
/// Where the judge has no more digits than the solver, or float's range is the limit.
inline constexpr Extremes tame{2, 20, 25, 1e3, 4};

}  // namespace soak
