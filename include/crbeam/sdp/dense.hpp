// The solver's dense kernels. All products go through here, because each kind that Eigen compiles costs seconds.
#pragma once

#include <crbeam/sdp/problem.hpp>

#include <Eigen/Cholesky>

#include <complex>

namespace crbeam::sdp::detail {

template <class Scalar>
using Real = typename Eigen::NumTraits<Scalar>::Real;
template <class Scalar>
inline constexpr bool is_complex = Eigen::NumTraits<Scalar>::IsComplex;

template <class Scalar>
using View = Eigen::Map<Matrix<Scalar>>;
template <class Scalar>
using ConstView = Eigen::Map<const Matrix<Scalar>>;

using Eigen::numext::conj;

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

/// out = a * b for contiguous column-major matrices: a is rows x depth and b is depth x columns.
template <class Scalar>
void multiply(const Scalar* a, const Scalar* b, Scalar* out, Index rows, Index depth, Index columns) {
  View<Scalar>(out, rows, columns).noalias() = ConstView<Scalar>(a, rows, depth) * ConstView<Scalar>(b, depth, columns);
}

template <class Scalar>
void multiply(const Matrix<Scalar>& a, const Matrix<Scalar>& b, Matrix<Scalar>& out) {
  out.resize(a.rows(), b.cols());
  multiply(a.data(), b.data(), out.data(), a.rows(), a.cols(), b.cols());
}

/// Replaces a square matrix by its Hermitian part.
template <class Scalar>
void make_hermitian(Scalar* matrix, Index order) {
  for (Index j = 0; j < order; ++j) {
    for (Index i = j; i < order; ++i) {
      const Scalar mean = (matrix[i + j * order] + conj(matrix[j + i * order])) * Real<Scalar>(0.5);
      matrix[j + i * order] = conj(mean);
      matrix[i + j * order] = mean;
    }
  }
}

/// Overwrites the lower triangle with its Cholesky factor. False unless the matrix is positive definite.
template <class Scalar>
bool cholesky(Matrix<Scalar>& matrix) {
  const Eigen::LLT<Eigen::Ref<Matrix<Scalar>>> factor(matrix);
  return factor.info() == Eigen::Success && std::isfinite(std::real(matrix.trace()));
}

}  // namespace crbeam::sdp::detail
