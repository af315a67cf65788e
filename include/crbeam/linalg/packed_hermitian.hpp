// A Hermitian matrix as n^2 reals: its real part plus its imaginary part. The two are symmetric and antisymmetric, so
// tr(A B) becomes the dot product, and scaling entry (i, j) like entry (j, i) stays an elementwise product.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/linear_algebra.hpp>

namespace crbeam::detail {

/// Packs the Hermitian part.
template <class T>
void pack(const ComplexMatrix<T>& matrix, T* packed) {
  const Span<const Complex<T>> from = matrix;
  const Span<T> to(packed, from.rows(), from.rows());
  for (Index j = 0; j < to.cols(); ++j) {
    for (Index i = 0; i < to.rows(); ++i) {
      const Complex<T> entry = from(i, j) + std::conj(from(j, i));
      to(i, j) = (entry.real() + entry.imag()) / 2;
    }
  }
}

/// Packs weight * vector * vector^H.
template <class T>
void pack_outer(Given<Span<const Complex<T>>> vector, T weight, T* packed) {
  const Span<T> to(packed, vector.size(), vector.size());
  for (Index j = 0; j < to.cols(); ++j) {
    const Complex<T> turned = product(Complex<T>(weight, weight), vector[j]);
    for (Index i = 0; i < to.rows(); ++i) to(i, j) = real_product(vector[i], turned);
  }
}

template <class T>
void unpack(const T* packed, Index order, ComplexMatrix<T>& matrix) {
  set_size(matrix, order, order);
  const Span<const T> from(packed, order, order);
  const Span<Complex<T>> to = matrix;
  for (Index j = 0; j < order; ++j) {
    for (Index i = 0; i < order; ++i) to(i, j) = {(from(i, j) + from(j, i)) / 2, (from(i, j) - from(j, i)) / 2};
  }
}

}  // namespace crbeam::detail
