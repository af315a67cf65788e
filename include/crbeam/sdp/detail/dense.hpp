// The solver's dense kernels. All products go through one function, because each kind that Eigen compiles costs
// seconds.
#pragma once

#include <crbeam/linalg/scalar.hpp>
#include <crbeam/linalg/small_product.hpp>
#include <crbeam/sdp/problem.hpp>

#include <algorithm>
#include <cmath>

namespace crbeam::sdp::detail {

template <class Scalar>
using Column = Eigen::Map<Vector<Scalar>>;
template <class Scalar>
using ConstColumn = Eigen::Map<const Vector<Scalar>>;

template <class Scalar>
Submatrix<Scalar> view(Scalar* data, Index rows, Index cols) {
  return {data, rows, cols, rows};
}

template <class Dense>
auto view(Dense& matrix) {
  return view(matrix.data(), matrix.rows(), matrix.cols());
}

/// out = left * right. The output must not overlap an operand.
template <class Scalar>
void multiply(Given<Submatrix<const Scalar>> left, Given<Submatrix<const Scalar>> right, Submatrix<Scalar> out) {
  if constexpr (is_complex<Scalar>) {
    // Half again as fast as Eigen's complex product, at every size.
    SmallProduct<Scalar>::compute(out, left, right, Adjoint::neither);
  } else {
    using Stride = Eigen::OuterStride<>;
    using Input = Eigen::Map<const Matrix<Scalar>, 0, Stride>;
    Eigen::Map<Matrix<Scalar>, 0, Stride>(out.data, out.rows, out.cols, Stride(out.stride)).noalias() =
        Input(left.data, left.rows, left.cols, Stride(left.stride)) *
        Input(right.data, right.rows, right.cols, Stride(right.stride));
  }
}

/// The same for whole matrices; resizes the output.
template <class Scalar>
void multiply(const Matrix<Scalar>& left, const Matrix<Scalar>& right, Matrix<Scalar>& out) {
  out.resize(left.rows(), right.cols());
  multiply(view(left), view(right), view(out));
}

/// out += factor * x
template <class Scalar>
void add_multiple(Given<Scalar> factor, const Scalar* x, Scalar* out, Index size) {
  if (size > 16) {
    Column<Scalar>(out, size) += factor * ConstColumn<Scalar>(x, size);
  } else {  // too short to repay the search for an aligned start
    for (Index i = 0; i < size; ++i) out[i] += product(factor, x[i]);
  }
}

/// a^H b
template <class Scalar>
Scalar dot(const Scalar* a, const Scalar* b, Index size) {
  return ConstColumn<Scalar>(a, size).dot(ConstColumn<Scalar>(b, size));
}

template <class T>
void add_multiple(Given<T> factor, const Vector<T>& x, Vector<T>& out) {
  add_multiple(factor, x.data(), out.data(), x.size());
}

/// out = factor * x; resizes the output, which may be x.
template <class T>
void set_multiple(Given<T> factor, const Vector<T>& x, Vector<T>& out) {
  out = factor * x;
}

/// a + factor * b
template <class T>
Vector<T> combine(Vector<T> a, Given<T> factor, const Vector<T>& b) {
  add_multiple(factor, b, a);
  return a;
}

template <class T>
T dot(const Vector<T>& a, const Vector<T>& b) {
  return dot(a.data(), b.data(), a.size());
}

/// The largest magnitude, or NaN if there is one.
template <class T>
T largest(const Vector<T>& vector) {
  if (vector.size() == 0) return 0;
  return std::isnan(dot(vector, vector)) ? not_a_number<T> : vector.cwiseAbs().maxCoeff();
}

/// Calls visit(i, j) for all i >= j, in tiles, so that the mirror images stay in the cache as well.
template <class Function>
void for_lower_triangle(Index order, const Function& visit) {
  constexpr Index tile = 32;
  for (Index left = 0; left < order; left += tile) {
    for (Index top = left; top < order; top += tile) {
      for (Index j = left; j < std::min(order, left + tile); ++j) {
        for (Index i = std::max(top, j); i < std::min(order, top + tile); ++i) visit(i, j);
      }
    }
  }
}

/// M = (M + M^H) * factor
template <class Scalar>
void add_adjoint(Submatrix<Scalar> matrix, RealOf<Scalar> factor) {
  for_lower_triangle(matrix.rows, [matrix, factor](Index i, Index j) {
    const Scalar sum = (matrix(i, j) + conjugate(matrix(j, i))) * factor;
    matrix(j, i) = conjugate(sum);
    matrix(i, j) = sum;
  });
}

/// Resizes the output.
template <class Scalar>
void take_adjoint(const Matrix<Scalar>& matrix, Matrix<Scalar>& out) {
  out.resize(matrix.cols(), matrix.rows());
  for (Index j = 0; j < out.cols(); ++j) {
    for (Index i = 0; i < out.rows(); ++i) out(i, j) = conjugate(matrix(j, i));
  }
}

/// sum += left * right^H
template <class Scalar>
void add_outer_products(const Matrix<Scalar>& left, const Matrix<Scalar>& right, Matrix<Scalar>& sum) {
  if (left.size() == 0) return;
  Matrix<Scalar> adjoint;
  Matrix<Scalar> outer;
  take_adjoint(right, adjoint);
  multiply(left, adjoint, outer);
  add_multiple(Scalar(1), outer.data(), sum.data(), sum.size());
}

}  // namespace crbeam::sdp::detail
