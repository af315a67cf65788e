// Cholesky factors of symmetric and Hermitian matrices.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/linalg/triangular.hpp>

#include <cassert>
#include <cmath>

namespace crbeam::detail {
inline namespace CRBEAM_ISA {

/// Factors the top square of a panel no wider than a leaf, and solves for the rows below it a register at a time.
template <class Scalar>
bool factor_leaf(const Submatrix<Scalar> panel, RealOf<Scalar> least_pivot) {
  using T = RealOf<Scalar>;
  using L = Lanes<Scalar>;
  T inverses[leaf_order];
  for (Index j = 0; j < panel.cols; ++j) {
    T pivot = std::real(panel(j, j));
    for (Index k = 0; k < j; ++k) pivot -= real_product(panel(j, k), panel(j, k));
    if (!std::isfinite(pivot) || (pivot <= 0 && least_pivot == 0)) return false;
    const T root = pivot > least_pivot ? std::sqrt(pivot) : infinity<T>;
    inverses[j] = 1 / root;
    panel(j, j) = root;
    for (Index i = j + 1; i < panel.cols; ++i) {
      Scalar rest = panel(i, j);
      for (Index k = 0; k < j; ++k) rest -= product(panel(i, k), conjugate(panel(j, k)));
      panel(i, j) = product(inverses[j], rest);
    }
  }
  const typename LaneSum<Scalar>::Signs signs(Adjoint::right);
  for (Index i = panel.cols; i < panel.rows; i += L::size) {
    const Index count = std::min(L::size, panel.rows - i);
    typename L::Values solved[leaf_order];
    for (Index j = 0; j < panel.cols; ++j) {
      LaneSum<Scalar> known;
      for (Index k = 0; k < j; ++k) known.add(solved[k], panel(j, k));
      solved[j] = (L::load(&panel(i, j), count) - known.total(signs)) * inverses[j];
      L::store(&panel(i, j), solved[j], count);
    }
  }
  return true;
}

}  // namespace CRBEAM_ISA

/// Overwrites the lower triangle with L, where L L^H is the matrix, and neither reads nor writes the rest. False unless
/// it is positive definite. If least_pivot is positive, smaller pivots turn infinite instead, which takes their rows
/// out of the factor and out of every solve. Of a tall matrix, it gives the first columns of the factor.
template <class Scalar>
bool factor_in_place(Given<Submatrix<Scalar>> matrix, RealOf<Scalar> least_pivot = 0) {
  assert(matrix.rows >= matrix.cols);
  if (matrix.cols <= leaf_order) return factor_leaf(matrix, least_pivot);
  const Index half = first_half(matrix.cols);
  if (!factor_in_place<Scalar>(matrix.block(0, 0, matrix.rows, half), least_pivot)) return false;
  const Submatrix<Scalar> rest = matrix.block(half, half, matrix.rows - half, matrix.cols - half);
  add_lower_product<Scalar>(rest, -1, matrix.block(half, 0, rest.rows, half), matrix.block(half, 0, rest.cols, half),
                            Adjoint::right);
  return factor_in_place<Scalar>(rest, least_pivot);
}

/// At the orders of the dual solvers, 4 to 20, these plain loops are three times as fast as Eigen::LLT, and the
/// explicit inverse turns every triangular solve into a product.
template <class T>
class Cholesky {
 public:
  /// Reads the upper triangle. Returns whether the matrix is positive definite.
  bool compute(View<Complex<T>> hermitian) {
    const Index order = hermitian.rows();
    set_zero(upper_, order, order);
    const Span<Complex<T>> u = upper_;
    for (Index i = 0; i < order; ++i) {
      const T pivot = hermitian(i, i).real() - short_dot(&u(0, i), &u(0, i), i).real();
      if (!(pivot > 0 && pivot < infinity<T>)) return false;
      u(i, i) = std::sqrt(pivot);
      const T factor = 1 / u(i, i).real();
      for (Index j = i + 1; j < order; ++j) u(i, j) = factor * (hermitian(i, j) - short_dot(&u(0, i), &u(0, j), i));
    }
    return true;
  }

  /// The same for tall^H * tall, by Gram-Schmidt, which keeps the half of the digits that forming it would lose.
  /// Overwrites its argument.
  bool compute_from_factor(Span<Complex<T>> tall) {
    set_zero(upper_, tall.cols(), tall.cols());
    for (Index i = 0; i < tall.cols(); ++i) {
      const T length = norm(column(tall, i));
      if (!(length > 10 * epsilon<T> * norm(column(upper_, i)) && length < infinity<T>) || i >= tall.rows())
        return false;
      upper_(i, i) = length;
      scale(column(tall, i), 1 / length);
      for (Index j = i + 1; j < tall.cols(); ++j) {
        upper_(i, j) = dot(column(tall, i), column(tall, j));
        add_multiple(column(tall, j), -upper_(i, j), column(tall, i));
      }
    }
    return true;
  }

  /// U = L^H, with L L^H the matrix.
  [[nodiscard]] const ComplexMatrix<T>& upper() const { return upper_; }

  /// Computes L^-1, which whitens the matrix.
  const ComplexMatrix<T>& invert() {
    const Span<Complex<T>> u = upper_;
    set_zero(inverse_, u.rows(), u.rows());
    const Span<Complex<T>> x = inverse_;
    for (Index i = 0; i < u.rows(); ++i) {
      const T factor = 1 / u(i, i).real();
      x(i, i) = factor;
      for (Index j = 0; j < i; ++j) x(i, j) = -factor * short_dot(&u(j, i), &x(j, j), i - j);
    }
    return inverse_;
  }

  /// L^-1, from the last `invert`.
  [[nodiscard]] const ComplexMatrix<T>& inverse() const { return inverse_; }

 private:
  static Complex<T> short_dot(const Complex<T>* left, const Complex<T>* right, Index length) {
    Complex<T> total = 0;
    for (Index k = 0; k < length; ++k) total += product(std::conj(left[k]), right[k]);
    return total;
  }

  ComplexMatrix<T> upper_, inverse_;
};

}  // namespace crbeam::detail
