// Whole-matrix operations. Those that write to an argument allocate only when its size changes.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/small_product.hpp>
#include <crbeam/linalg/span.hpp>

#include <algorithm>
#include <cassert>

namespace crbeam::detail {

template <class Scalar>
using View = Given<Span<const Scalar>>;

/// Out of line, or every use would compile an allocation of its own.
template <class Plain>
EIGEN_DONT_INLINE void change_size(Plain& whole, Index rows, Index cols) {
  whole.resize(rows, cols);
}

/// Eigen's resize spends a division on guarding against overflow, even where nothing changes.
template <class Scalar>
void set_size(Matrix<Scalar>& matrix, Index rows, Index cols) {
  if (matrix.rows() != rows || matrix.cols() != cols) change_size(matrix, rows, cols);
}

template <class Scalar>
void set_size(Vector<Scalar>& vector, Index size) {
  if (vector.size() != size) change_size(vector, size, 1);
}

template <class Scalar>
void set_zero(Matrix<Scalar>& matrix, Index rows, Index cols) {
  set_size(matrix, rows, cols);
  fill(matrix, 0);
}

template <class Scalar>
void set_constant(Vector<Scalar>& vector, Index size, Given<Scalar> value) {
  set_size(vector, size);
  fill(vector, value);
}

template <class Scalar>
void assign(Matrix<Scalar>& matrix, View<Scalar> source) {
  set_size(matrix, source.rows(), source.cols());
  copy_into(matrix, source);
}

template <class Scalar>
void assign(Vector<Scalar>& vector, View<Scalar> source) {
  set_size(vector, source.size());
  copy_into(vector, source);
}

template <class T>
void assign_multiple(Vector<T>& vector, Given<T> factor, const Vector<T>& source) {
  set_size(vector, source.size());
  set_multiple(vector, factor, source);
}

/// a + factor * b
template <class T>
Vector<T> combine(Vector<T> a, Given<T> factor, const Vector<T>& b) {
  add_multiple(a, factor, b);
  return a;
}

template <class Source>
Matrix<ScalarOf<Source>> copy_of(const Source& source) {
  Matrix<ScalarOf<Source>> matrix;
  assign(matrix, source);
  return matrix;
}

template <class Scalar>
void add_to_diagonal(Matrix<Scalar>& matrix, RealOf<Scalar> value) {
  const Span<Scalar> all = matrix;
  for (Index i = 0; i < std::min(all.rows(), all.cols()); ++i) all(i, i) += value;
}

template <class Scalar>
void set_identity(Matrix<Scalar>& matrix, Index rows, Index cols, RealOf<Scalar> value = 1) {
  set_zero(matrix, rows, cols);
  add_to_diagonal(matrix, value);
}

template <class T>
ComplexMatrix<T> identity(Index order, T value) {
  ComplexMatrix<T> matrix;
  set_identity(matrix, order, order, value);
  return matrix;
}

template <class T>
T real_trace(const ComplexMatrix<T>& matrix) {
  T trace = 0;
  for (Index i = 0; i < matrix.rows(); ++i) trace += matrix(i, i).real();
  return trace;
}

template <class T>
T row_squared_norm(const ComplexMatrix<T>& matrix, Index row) {
  T total = 0;
  for (Index j = 0; j < matrix.cols(); ++j) total += abs2(matrix(row, j));
  return total;
}

template <class T>
void scale_row(ComplexMatrix<T>& matrix, Index row, Given<T> factor) {
  for (Index j = 0; j < matrix.cols(); ++j) matrix(row, j) *= factor;
}

template <class Scalar>
void set_adjoint(Matrix<Scalar>& result, View<Scalar> matrix) {
  set_size(result, matrix.cols(), matrix.rows());
  const Span<Scalar> out = result;
  for (Index j = 0; j < out.cols(); ++j) {
    for (Index i = 0; i < out.rows(); ++i) out(i, j) = conjugate(matrix(j, i));
  }
}

template <class Scalar>
Matrix<Scalar> adjoint_of(const Matrix<Scalar>& matrix) {
  Matrix<Scalar> result;
  set_adjoint(result, matrix);
  return result;
}

/// Calls visit(i, j) for all i >= j, in tiles, so that the mirror images stay in the cache as well.
template <class Function>
void for_lower_triangle(Index order, const Function& visit) {
  constexpr Index tile = 32;
  for (Index j = 0; j < order && order <= tile; ++j) {
    for (Index i = j; i < order; ++i) visit(i, j);
  }
  for (Index left = 0; left < order && order > tile; left += tile) {
    for (Index top = left; top < order; top += tile) {
      for (Index j = left; j < std::min(order, left + tile); ++j) {
        for (Index i = std::max(top, j); i < std::min(order, top + tile); ++i) visit(i, j);
      }
    }
  }
}

/// M = (M + M^H) * factor
template <class Scalar>
void add_adjoint(Span<Scalar> matrix, RealOf<Scalar> factor) {
  assert(matrix.rows() == matrix.cols());
  for_lower_triangle(matrix.rows(), [matrix, factor](Index i, Index j) {
    const Scalar sum = product(factor, matrix(i, j) + conjugate(matrix(j, i)));
    matrix(i, j) = sum;
    matrix(j, i) = conjugate(sum);
  });
}

/// Replaces a square matrix by its Hermitian part.
template <class T>
void make_hermitian(ComplexMatrix<T>& matrix) {
  add_adjoint<Complex<T>>(matrix, T(0.5));
}

/// The columns of both. Either may have none.
template <class Scalar>
Matrix<Scalar> side_by_side(const Matrix<Scalar>& left, const Given<Matrix<Scalar>>& right) {
  Matrix<Scalar> both(left.cols() > 0 ? left.rows() : std::max(left.rows(), right.rows()), left.cols() + right.cols());
  copy_into(both, left);
  copy_into(tail(both, right.size()), right);
  return both;
}

// The result of a product must not be one of its operands.

template <class Scalar>
void multiply(Matrix<Scalar>& result, View<Scalar> left, View<Scalar> right) {
  set_size(result, left.rows(), right.cols());
  SmallProduct<Scalar>::compute(result, left, right, Adjoint::neither);
}

/// The same into a span of the right size.
template <class Scalar>
void multiply(Span<Scalar> result, View<Scalar> left, View<Scalar> right) {
  SmallProduct<Scalar>::compute(result, left, right, Adjoint::neither);
}

/// result = left^H * right
template <class Scalar>
void adjoint_multiply(Matrix<Scalar>& result, View<Scalar> left, View<Scalar> right) {
  set_size(result, left.cols(), right.cols());
  SmallProduct<Scalar>::compute(result, left, right, Adjoint::left);
}

/// result = left * right^H
template <class Scalar>
void multiply_adjoint(Matrix<Scalar>& result, View<Scalar> left, View<Scalar> right) {
  set_size(result, left.rows(), right.rows());
  SmallProduct<Scalar>::compute(result, left, right, Adjoint::right);
}

/// out += factor * left * right, with one of them adjoint. Name the scalar: add_product<Scalar>(...).
template <class Scalar>
void add_product(Given<Submatrix<Scalar>> out, RealOf<Scalar> factor, Given<Submatrix<const Scalar>> left,
                 Given<Submatrix<const Scalar>> right, Adjoint adjoint) {
  SmallProduct<Scalar>::add(out, factor, left, right, adjoint);
}

/// The same on and below the diagonal of a square or tall `out`. The rest is left alone.
template <class Scalar>
void add_lower_product(Given<Submatrix<Scalar>> out, RealOf<Scalar> factor, Given<Submatrix<const Scalar>> left,
                       Given<Submatrix<const Scalar>> right, Adjoint adjoint) {
  SmallProduct<Scalar>::add_lower(out, factor, left, right, adjoint);
}

// The same by value, for code away from the hot loops.

template <class Scalar>
Matrix<Scalar> times(const Matrix<Scalar>& left, const Given<Matrix<Scalar>>& right) {
  Matrix<Scalar> result;
  multiply(result, left, right);
  return result;
}

template <class Scalar>
Matrix<Scalar> adjoint_times(const Matrix<Scalar>& left, const Given<Matrix<Scalar>>& right) {
  Matrix<Scalar> result;
  adjoint_multiply(result, left, right);
  return result;
}

template <class Scalar>
Matrix<Scalar> times_adjoint(const Matrix<Scalar>& left, const Given<Matrix<Scalar>>& right) {
  Matrix<Scalar> result;
  multiply_adjoint(result, left, right);
  return result;
}

/// result = vectors * diag(weights) * vectors^H + shift * I, by way of `scratch`.
template <class T>
void weighted_outer(ComplexMatrix<T>& result, View<Complex<T>> vectors, const Vector<T>& weights, Given<T> shift,
                    ComplexMatrix<T>& scratch) {
  set_size(scratch, vectors.rows(), vectors.cols());
  for (Index j = 0; j < vectors.cols(); ++j) set_multiple(column(scratch, j), weights(j), column(vectors, j));
  set_size(result, vectors.rows(), vectors.rows());
  SmallProduct<Complex<T>>::compute_hermitian(result, scratch, vectors, Adjoint::right);
  add_to_diagonal(result, shift);
}

}  // namespace crbeam::detail
