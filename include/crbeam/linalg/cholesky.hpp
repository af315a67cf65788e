// Cholesky factors of symmetric and Hermitian matrices.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/linalg/triangular.hpp>

#include <cassert>
#include <cmath>

namespace crbeam::detail {
inline namespace CRBEAM_ISA {

/// Factors a narrow panel column by column.
template <class Scalar>
bool factor_columns(const Submatrix<Scalar> panel, RealOf<Scalar> least_pivot) {
  using T = RealOf<Scalar>;
  using L = Lanes<Scalar>;
  const typename LaneSum<Scalar>::Signs signs(Adjoint::right);
  for (Index j = 0; j < panel.cols; ++j) {
    // The partial register is on top, so that each of the others is loaded from where one was stored.
    const Index count = (panel.rows - j - 1) % L::size + 1;
    LaneSum<Scalar> known;
    for (Index k = 0; k < j; ++k) known.add(L::load(&panel(j, k), count), panel(j, k));
    const typename L::Values top = L::load(&panel(j, j), count) - known.total(signs);
    const T pivot = top[0];
    if (!std::isfinite(pivot) || (pivot <= 0 && least_pivot == 0)) return false;
    const T root = pivot > least_pivot ? std::sqrt(pivot) : infinity<T>;
    const T inverse = 1 / root;
    for (Index i = j + count; i < panel.rows; i += L::size) {
      known = {};
      for (Index k = 0; k < j; ++k) known.add(L::load(&panel(i, k)), panel(j, k));
      L::store(&panel(i, j), (L::load(&panel(i, j)) - known.total(signs)) * inverse);
    }
    L::store(&panel(j, j), top * inverse, count);
    panel(j, j) = root;
  }
  return true;
}

}  // namespace CRBEAM_ISA

/// Overwrites the lower triangle with L, where L L^H is the matrix, and neither reads nor writes the rest. False unless
/// it is positive definite. If least_pivot is positive, smaller pivots turn infinite instead, which takes their rows
/// out of the factor and out of every solve. Of a tall matrix, it gives the first columns of the factor.
template <class Scalar>
bool factor_in_place(Given<Submatrix<Scalar>> matrix, LaneOf<RealOf<Scalar>> least_pivot = 0) {
  assert(matrix.rows >= matrix.cols);
  if constexpr (is_pack<Scalar>) {
    if (matrix.cols <= 2 * leaf_order) return factor_packs(matrix, least_pivot);
  } else {
    if (matrix.cols <= leaf_order || matrix.rows <= 3 * leaf_order) return factor_columns(matrix, least_pivot);
  }
  const Index half = first_half(matrix.cols);
  if (!factor_in_place<Scalar>(matrix.block(0, 0, matrix.rows, half), least_pivot)) return false;
  const Submatrix<Scalar> rest = matrix.block(half, half, matrix.rows - half, matrix.cols - half);
  add_lower_product<Scalar>(rest, -1, matrix.block(half, 0, rest.rows, half), matrix.block(half, 0, rest.cols, half),
                            Adjoint::right);
  return factor_in_place<Scalar>(rest, least_pivot);
}

/// Writes the factor of a whole matrix, with zeros above the diagonal.
template <class Scalar>
bool write_factor(Matrix<Scalar>& factor, View<Scalar> hermitian) {
  assign(factor, hermitian);
  for (Index j = 1; j < factor.cols(); ++j) fill(head(column(factor, j), j), 0);
  return factor_in_place<Scalar>(factor);
}

/// A factor with its explicit inverse, which turns every triangular solve into a product.
template <class T>
class Cholesky {
 public:
  /// Reads the upper triangle. Returns whether the matrix is positive definite.
  bool compute(View<Complex<T>> hermitian) {
    const Index order = hermitian.rows();
    assert(hermitian.cols() == order);
    set_size(lower_, order, order);
    set_zero(upper_, order, order);
    const Span<Complex<T>> l = lower_;
    const Span<Complex<T>> u = upper_;
    for (Index j = 0; j < order; ++j) {
      for (Index i = j; i < order; ++i) l(i, j) = conjugate(hermitian(j, i));
    }
    if (!factor_in_place<Complex<T>>(l)) return false;
    for (Index j = 0; j < order; ++j) {
      for (Index i = j; i < order; ++i) u(j, i) = conjugate(l(i, j));
    }
    return true;
  }

  /// The same for tall^H * tall, by Gram-Schmidt, which keeps the half of the digits that forming it would lose.
  /// Overwrites its argument.
  bool compute_from_factor(Span<Complex<T>> tall) {
    set_zero(upper_, tall.cols(), tall.cols());
    for (Index i = 0; i < tall.cols(); ++i) {
      const T length = norm(column(tall, i));
      const T rounding = 10 * epsilon<LaneOf<T>> * norm(column(upper_, i));
      if (!(exceeds(length, rounding) && exceeds<T>(infinity<LaneOf<T>>, length)) || i >= tall.rows()) return false;
      upper_(i, i) = length;
      scale(column(tall, i), 1 / length);
      for (Index j = i + 1; j < tall.cols(); ++j) {
        upper_(i, j) = dot(column(tall, i), column(tall, j));
        add_multiple(column(tall, j), -upper_(i, j), column(tall, i));
      }
    }
    set_adjoint(lower_, upper_);
    return true;
  }

  /// U = L^H, with L L^H the matrix.
  [[nodiscard]] const ComplexMatrix<T>& upper() const { return upper_; }

  /// Computes L^-1, which whitens the matrix.
  const ComplexMatrix<T>& invert() {
    set_size(inverse_, lower_.rows(), lower_.rows());
    invert_lower<Complex<T>>(inverse_, lower_);
    return inverse_;
  }

  /// L^-1, from the last `invert`.
  [[nodiscard]] const ComplexMatrix<T>& inverse() const { return inverse_; }

 private:
  ComplexMatrix<T> lower_, upper_, inverse_;
};

}  // namespace crbeam::detail
