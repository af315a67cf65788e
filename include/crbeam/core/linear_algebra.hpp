// Dense products. Each Eigen expression costs seconds to compile, so the whole library shares these.
#pragma once

#include <crbeam/core/types.hpp>

#include <algorithm>

namespace crbeam::detail {

/// A matrix, or some of its columns.
template <class Scalar>
using View = Given<Eigen::Ref<const Matrix<Scalar>>>;

/// Eigen packs the operands of a product on the stack up to this order, and on the heap beyond it.
inline constexpr Index product_tile = 88;

template <class Scalar, class Left, class Right>
void multiply_in_tiles(Matrix<Scalar>& product, const Left& left, const Right& right) {
  product.setZero(left.rows(), right.cols());
  for (Index j = 0; j < right.cols(); j += product_tile) {
    for (Index k = 0; k < left.cols(); k += product_tile) {
      for (Index i = 0; i < left.rows(); i += product_tile) {
        const Index rows = std::min(product_tile, left.rows() - i);
        const Index depth = std::min(product_tile, left.cols() - k);
        const Index columns = std::min(product_tile, right.cols() - j);
        product.block(i, j, rows, columns).noalias() +=
            left.block(i, k, rows, depth) * right.block(k, j, depth, columns);
      }
    }
  }
}

// These three allocate only when `product` changes size. It must not be an operand.

template <class Scalar>
void multiply(Matrix<Scalar>& product, const View<Scalar>& left, const View<Scalar>& right) {
  multiply_in_tiles(product, left, right);
}

/// product = left^H * right
template <class Scalar>
void adjoint_multiply(Matrix<Scalar>& product, const View<Scalar>& left, const View<Scalar>& right) {
  multiply_in_tiles(product, left.adjoint(), right);
}

/// product = left * right^H
template <class Scalar>
void multiply_adjoint(Matrix<Scalar>& product, const View<Scalar>& left, const View<Scalar>& right) {
  multiply_in_tiles(product, left, right.adjoint());
}

// The same by value, for code away from the hot loops.

template <class Scalar>
Matrix<Scalar> times(const Matrix<Scalar>& left, const View<Scalar>& right) {
  Matrix<Scalar> product;
  multiply(product, left, right);
  return product;
}

template <class Scalar>
Matrix<Scalar> adjoint_times(const Matrix<Scalar>& left, const View<Scalar>& right) {
  Matrix<Scalar> product;
  adjoint_multiply(product, left, right);
  return product;
}

template <class Scalar>
Matrix<Scalar> times_adjoint(const Matrix<Scalar>& left, const View<Scalar>& right) {
  Matrix<Scalar> product;
  multiply_adjoint(product, left, right);
  return product;
}

/// The columns of both. Either may have none.
template <class Scalar>
Matrix<Scalar> side_by_side(const Matrix<Scalar>& left, const Given<Matrix<Scalar>>& right) {
  if (left.cols() == 0 && right.rows() > 0) return right;
  Matrix<Scalar> both(left.rows(), left.cols() + right.cols());
  both.leftCols(left.cols()) = left;
  if (right.cols() > 0) both.rightCols(right.cols()) = right;
  return both;
}

/// Re(a conj(b)), without the NaN recovery that slows a product of std::complex.
template <class T>
T real_dot(Complex<T> a, Complex<T> b) {
  return a.real() * b.real() + a.imag() * b.imag();
}

/// Re tr(left^H right)
template <class T>
T real_dot(const ComplexMatrix<T>& left, const ComplexMatrix<T>& right) {
  T sum = 0;
  for (Index i = 0; i < left.size(); ++i) sum += real_dot(left(i), right(i));
  return sum;
}

/// |z|^2. std::norm may square a hypot, which is far slower.
template <class T>
T abs2(Complex<T> z) {
  return real_dot(z, z);
}

/// Replaces a square matrix by its Hermitian part.
template <class T>
void make_hermitian(ComplexMatrix<T>& matrix) {
  for (Index j = 0; j < matrix.cols(); ++j) {
    for (Index i = 0; i <= j; ++i) {
      matrix(i, j) = (matrix(i, j) + std::conj(matrix(j, i))) / T(2);
      matrix(j, i) = std::conj(matrix(i, j));
    }
  }
}

/// result = columns * diag(weights) * columns^H + shift * I, by way of `scratch`.
template <class T>
void weighted_outer(ComplexMatrix<T>& result, const View<Complex<T>>& columns, const Vector<T>& weights, Given<T> shift,
                    ComplexMatrix<T>& scratch) {
  scratch.resize(columns.rows(), columns.cols());
  for (Index j = 0; j < columns.cols(); ++j) scratch.col(j) = weights(j) * columns.col(j);
  multiply_adjoint(result, scratch, columns);
  result.diagonal().array() += shift;
}

}  // namespace crbeam::detail
