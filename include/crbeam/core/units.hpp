// Conversions between the units that people quote and the linear ones that the library takes.
#pragma once

#include <crbeam/core/types.hpp>

#include <cmath>
#include <type_traits>

namespace crbeam {
namespace detail {

/// Integers convert to double, so that from_db(20) means what it says.
template <class Number>
using Floating = std::conditional_t<std::is_integral_v<Number>, double, Number>;

}  // namespace detail

/// Decibels to a power ratio.
template <class Number, class T = detail::Floating<Number>>
T from_db(Number decibels) {
  return std::pow(T(10), static_cast<T>(decibels) / 10);
}

/// A power ratio to decibels.
template <class Number, class T = detail::Floating<Number>>
T to_db(Number ratio) {
  return 10 * std::log10(static_cast<T>(ratio));
}

/// dBm to watts.
template <class Number, class T = detail::Floating<Number>>
T from_dbm(Number dbm) {
  return from_db(static_cast<T>(dbm) - 30);
}

/// Watts to dBm.
template <class Number, class T = detail::Floating<Number>>
T to_dbm(Number watts) {
  return to_db(watts) + 30;
}

/// Degrees to radians.
template <class Number, class T = detail::Floating<Number>>
T from_degrees(Number degrees) {
  return static_cast<T>(degrees) / 180 * detail::pi<T>;
}

/// Radians to degrees.
template <class Number, class T = detail::Floating<Number>>
T to_degrees(Number radians) {
  return static_cast<T>(radians) / detail::pi<T> * 180;
}

}  // namespace crbeam
