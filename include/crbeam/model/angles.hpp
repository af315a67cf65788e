// The range of an angle, and the rule that tells radians from degrees.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/core/types.hpp>

#include <cmath>

namespace crbeam::detail {

/// Half a turn, with room for a value that was rounded to float.
template <class T>
inline constexpr T half_turn = pi<T>*(1 + T(epsilon<float>));

/// The same direction within half a turn. An angle beyond a whole turn stays as it is, for the rules to refuse.
template <class T>
T wrapped(T angle) {
  const bool wraps = std::abs(angle) > half_turn<T> && std::abs(angle) <= 2 * half_turn<T>;
  return wraps ? angle - std::copysign(2 * pi<T>, angle) : angle;
}

template <class T, class... Name>
void require_radians(T angle, T limit, const Name&... name) {
  require(!std::isnan(angle), name..., " is not set or NaN; it must be an angle in radians");
  require(std::abs(angle) <= limit, name..., " is ", angle, "; it must be in radians, within +-", limit,
          " (for degrees, use crbeam::from_degrees)");
}

}  // namespace crbeam::detail
