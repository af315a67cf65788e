// Arithmetic that reads the same for real and complex scalars. The products leave out the recovery from NaN that keeps
// std::complex's own out of inner loops.
#pragma once

#include <crbeam/core/types.hpp>

#include <complex>

namespace crbeam::detail {

template <class Scalar>
using RealOf = typename Eigen::NumTraits<Scalar>::Real;
template <class Scalar>
inline constexpr bool is_complex = Eigen::NumTraits<Scalar>::IsComplex;

template <class Scalar>
EIGEN_ALWAYS_INLINE RealOf<Scalar> real_part(const Scalar& value) {
  if constexpr (is_complex<Scalar>) {
    return value.real();
  } else {
    return value;
  }
}

template <class Scalar>
EIGEN_ALWAYS_INLINE Scalar conjugate(Scalar value) {
  if constexpr (is_complex<Scalar>) return {value.real(), -value.imag()};
  return value;
}

/// The complex number as a Scalar, which drops the imaginary part for a real one.
template <class Scalar>
Scalar narrow(Complex<RealOf<Scalar>> value) {
  if constexpr (is_complex<Scalar>) {
    return value;
  } else {
    return value.real();
  }
}

template <class T>
EIGEN_ALWAYS_INLINE T product(T a, T b) {
  return a * b;
}

template <class T>
EIGEN_ALWAYS_INLINE Complex<T> product(T a, Complex<T> b) {
  return {a * b.real(), a * b.imag()};
}

template <class T>
EIGEN_ALWAYS_INLINE Complex<T> product(Complex<T> a, Complex<T> b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

/// Re(a conj(b))
template <class Scalar>
EIGEN_ALWAYS_INLINE RealOf<Scalar> real_product(Scalar a, Scalar b) {
  if constexpr (is_complex<Scalar>) {
    return a.real() * b.real() + a.imag() * b.imag();
  } else {
    return a * b;
  }
}

template <class T>
EIGEN_ALWAYS_INLINE T abs2(Complex<T> z) {
  return real_product(z, z);
}

}  // namespace crbeam::detail
