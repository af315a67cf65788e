// Conversions between the units that people quote and the linear ones that the library takes. Each converts a number,
// or every entry of an Eigen vector, matrix or array.
#pragma once

#include <crbeam/core/types.hpp>

#include <cmath>
#include <type_traits>

namespace crbeam {
namespace detail {

/// Integers convert to double, so that from_db(20) means what it says.
template <class Number>
using Floating = std::conditional_t<std::is_integral_v<Number>, double, Number>;

template <class Values, class Function>
auto convert_each(const Values& values, Function convert) {
  if constexpr (std::is_arithmetic_v<Values>) {
    return convert(static_cast<Floating<Values>>(values));
  } else {
    return values.template cast<Floating<typename Values::Scalar>>().unaryExpr(convert).eval();
  }
}

}  // namespace detail

/// Decibels to a power ratio.
template <class Values>
auto from_db(const Values& decibels) {
  return detail::convert_each(decibels, [](auto x) { return std::pow(decltype(x){10}, x / 10); });
}

/// A power ratio to decibels.
template <class Values>
auto to_db(const Values& ratio) {
  return detail::convert_each(ratio, [](auto x) { return 10 * std::log10(x); });
}

/// dBm to watts.
template <class Values>
auto from_dbm(const Values& dbm) {
  return detail::convert_each(dbm, [](auto x) { return from_db(x - 30); });
}

/// Watts to dBm.
template <class Values>
auto to_dbm(const Values& watts) {
  return detail::convert_each(watts, [](auto x) { return to_db(x) + 30; });
}

/// Degrees to radians.
template <class Values>
auto from_degrees(const Values& degrees) {
  return detail::convert_each(degrees, [](auto x) { return x / 180 * detail::pi<decltype(x)>; });
}

/// Radians to degrees.
template <class Values>
auto to_degrees(const Values& radians) {
  return detail::convert_each(radians, [](auto x) { return x / detail::pi<decltype(x)> * 180; });
}

}  // namespace crbeam
