// Whole-matrix operations. Those that write to an argument allocate only when its size changes.
#pragma once

#include <crbeam/core/span.hpp>
#include <crbeam/core/types.hpp>

#include <algorithm>

namespace crbeam::detail {

template <class Scalar>
using View = Given<Span<const Scalar>>;

template <class Scalar>
void set_zero(Matrix<Scalar>& matrix, Index rows, Index cols) {
  matrix.resize(rows, cols);
  fill(matrix, 0);
}

template <class Scalar>
void set_constant(Vector<Scalar>& vector, Index size, Given<Scalar> value) {
  vector.resize(size);
  fill(vector, value);
}

template <class Scalar>
void assign(Matrix<Scalar>& matrix, View<Scalar> source) {
  matrix.resize(source.rows(), source.cols());
  copy_into(matrix, source);
}

template <class Scalar>
void assign(Vector<Scalar>& vector, View<Scalar> source) {
  vector.resize(source.size());
  copy_into(vector, source);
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
  result.resize(matrix.cols(), matrix.rows());
  const Span<Scalar> out = result;
  for (Index j = 0; j < out.cols(); ++j) {
    for (Index i = 0; i < out.rows(); ++i) out(i, j) = Eigen::numext::conj(matrix(j, i));
  }
}

template <class Scalar>
Matrix<Scalar> adjoint_of(const Matrix<Scalar>& matrix) {
  Matrix<Scalar> result;
  set_adjoint(result, matrix);
  return result;
}

/// Replaces a square matrix by its Hermitian part.
template <class T>
void make_hermitian(ComplexMatrix<T>& matrix) {
  const Span<Complex<T>> all = matrix;
  for (Index j = 0; j < all.cols(); ++j) {
    for (Index i = 0; i <= j; ++i) {
      all(i, j) = (all(i, j) + std::conj(all(j, i))) / T(2);
      all(j, i) = std::conj(all(i, j));
    }
  }
}

/// The columns of both. Either may have none.
template <class Scalar>
Matrix<Scalar> side_by_side(const Matrix<Scalar>& left, const Given<Matrix<Scalar>>& right) {
  Matrix<Scalar> both(left.cols() > 0 ? left.rows() : std::max(left.rows(), right.rows()), left.cols() + right.cols());
  copy_into(both, left);
  copy_into(tail(both, right.size()), right);
  return both;
}

/// Part of a column-major matrix.
template <class Scalar>
struct Panel {
  Scalar* data;
  Index rows, cols, stride;
};

/// out = left * right: the one product that Eigen is asked to compile, since each kind takes seconds.
template <class Scalar>
void multiply_panels(Panel<Scalar> out, Given<Panel<const Scalar>> left, Given<Panel<const Scalar>> right) {
  using Stride = Eigen::OuterStride<>;
  using Input = Eigen::Map<const Matrix<Scalar>, 0, Stride>;
  Eigen::Map<Matrix<Scalar>, 0, Stride>(out.data, out.rows, out.cols, Stride(out.stride)).noalias() =
      Input(left.data, left.rows, left.cols, Stride(left.stride)) *
      Input(right.data, right.rows, right.cols, Stride(right.stride));
}

enum class Adjoint { neither, left, right };

/// Works in tiles that fit on the stack, where Eigen would pack large operands on the heap.
template <class Scalar>
void multiply_in_tiles(Matrix<Scalar>& result, View<Scalar> left, View<Scalar> right, Adjoint adjoint) {
  constexpr Index order = 40;
  constexpr Index reals = order * order * static_cast<Index>(sizeof(Scalar) / sizeof(RealOf<Scalar>));
  RealOf<Scalar> storage[2][reals];  // Of reals, because complex numbers would be zeroed first.
  auto* turned = reinterpret_cast<Scalar*>(storage[0]);
  auto* partial = reinterpret_cast<Scalar*>(storage[1]);
  const auto tile = [turned](View<Scalar> matrix, bool turn, Index top, Index side, Index rows, Index cols) {
    if (!turn) return Panel<const Scalar>{&matrix(top, side), rows, cols, matrix.rows()};
    for (Index j = 0; j < cols; ++j) {
      for (Index i = 0; i < rows; ++i) turned[i + j * rows] = Eigen::numext::conj(matrix(side + j, top + i));
    }
    return Panel<const Scalar>{turned, rows, cols, rows};
  };
  const Index depth = adjoint == Adjoint::left ? left.rows() : left.cols();
  result.resize(adjoint == Adjoint::left ? left.cols() : left.rows(),
                adjoint == Adjoint::right ? right.rows() : right.cols());
  const Span<Scalar> out = result;
  if (depth == 0) fill(out, 0);
  for (Index j = 0; j < out.cols(); j += order) {
    for (Index i = 0; i < out.rows(); i += order) {
      const Index rows = std::min(order, out.rows() - i);
      const Index cols = std::min(order, out.cols() - j);
      for (Index k = 0; k < depth; k += order) {
        const Index inner = std::min(order, depth - k);
        multiply_panels<Scalar>({k == 0 ? &out(i, j) : partial, rows, cols, k == 0 ? out.rows() : rows},
                                tile(left, adjoint == Adjoint::left, i, k, rows, inner),
                                tile(right, adjoint == Adjoint::right, k, j, inner, cols));
        for (Index c = 0; c < cols && k > 0; ++c) {
          add_multiple(Span(&out(i, j + c), rows), RealOf<Scalar>(1), Span(partial + c * rows, rows));
        }
      }
    }
  }
}

// The result of a product must not be one of its operands.

template <class Scalar>
void multiply(Matrix<Scalar>& result, View<Scalar> left, View<Scalar> right) {
  multiply_in_tiles(result, left, right, Adjoint::neither);
}

/// result = left^H * right
template <class Scalar>
void adjoint_multiply(Matrix<Scalar>& result, View<Scalar> left, View<Scalar> right) {
  multiply_in_tiles(result, left, right, Adjoint::left);
}

/// result = left * right^H
template <class Scalar>
void multiply_adjoint(Matrix<Scalar>& result, View<Scalar> left, View<Scalar> right) {
  multiply_in_tiles(result, left, right, Adjoint::right);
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
  scratch.resize(vectors.rows(), vectors.cols());
  for (Index j = 0; j < vectors.cols(); ++j) set_multiple(column(scratch, j), weights(j), column(vectors, j));
  multiply_adjoint(result, scratch, vectors);
  add_to_diagonal(result, shift);
}

}  // namespace crbeam::detail
