// Arithmetic that reads the same for real and complex scalars.
#pragma once

#include <crbeam/sdp/problem.hpp>

#include <complex>

namespace crbeam::sdp::detail {

template <class Scalar>
using Real = typename Eigen::NumTraits<Scalar>::Real;
template <class Scalar>
inline constexpr bool is_complex = Eigen::NumTraits<Scalar>::IsComplex;

template <class Scalar>
Scalar conj(Scalar value) {
  if constexpr (is_complex<Scalar>) value.imag(-value.imag());
  return value;
}

/// The complex number as a Scalar, which drops the imaginary part for a real one.
template <class Scalar>
Scalar narrow(Complex<Real<Scalar>> value) {
  if constexpr (is_complex<Scalar>) {
    return value;
  } else {
    return value.real();
  }
}

/// a * b, without the checks for infinity that keep std::complex out of inner loops.
template <class Scalar>
Scalar times(Scalar a, Scalar b) {
  if constexpr (is_complex<Scalar>) {
    return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
  } else {
    return a * b;
  }
}

/// Re(conj(a) * b)
template <class Scalar>
Real<Scalar> real_dot(Scalar a, Scalar b) {
  if constexpr (is_complex<Scalar>) {
    return a.real() * b.real() + a.imag() * b.imag();
  } else {
    return a * b;
  }
}

}  // namespace crbeam::sdp::detail
