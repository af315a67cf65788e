// Matrix aliases. T is the real scalar throughout: float, double or long double.
#pragma once

#include <crbeam/core/compiled.hpp>
#include <crbeam/core/requirements.hpp>

#include <Eigen/Core>

#include <complex>
#include <limits>

namespace crbeam {

using Index = Eigen::Index;

template <class T>
using Complex = std::complex<T>;
template <class T>
using Vector = Eigen::Matrix<T, Eigen::Dynamic, 1>;
template <class T>
using Matrix = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic>;
template <class T>
using ComplexVector = Vector<Complex<T>>;
template <class T>
using ComplexMatrix = Matrix<Complex<T>>;

namespace detail {

template <class T>
inline constexpr T pi = static_cast<T>(3.141592653589793238462643383279502884L);
template <class T>
inline constexpr T epsilon = std::numeric_limits<T>::epsilon();
template <class T>
inline constexpr T infinity = std::numeric_limits<T>::infinity();
template <class T>
inline constexpr T not_a_number = std::numeric_limits<T>::quiet_NaN();

template <class T>
struct Identity {
  using Type = T;
};

/// Copies the library's types between scalars.
template <class To, class From>
struct Convert;

/// Keeps an argument out of template deduction, so that it accepts literals and Eigen expressions.
template <class T>
using Given = typename Identity<T>::Type;

}  // namespace detail
}  // namespace crbeam
