// Solves with a lower triangle whose diagonal is real, such as a Cholesky factor. Nothing above the diagonal is read.
// Each halves the triangle, so that most of the work is in products. Name the scalar: solve_lower<Scalar>(...).
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/linear_algebra.hpp>

#include <cassert>

namespace crbeam::detail {

/// Up to this order plain loops are faster than halving.
inline constexpr Index leaf_order = 8;

/// Whole leaves, which fill whole registers.
inline Index first_half(Index order) { return (order / 2 + leaf_order - 1) / leaf_order * leaf_order; }

/// right_sides = L^-1 right_sides
template <class Scalar>
void solve_lower(Given<Submatrix<const Scalar>> factor, Given<Submatrix<Scalar>> right_sides) {
  const Index order = factor.rows;
  assert(factor.cols == order && right_sides.rows == order);
  if (right_sides.cols == 0) return;
  if (order <= leaf_order) {
    for (Index i = 0; i < order; ++i) {
      const RealOf<Scalar> inverse = 1 / std::real(factor(i, i));
      for (Index j = 0; j < right_sides.cols; ++j) {
        Scalar rest = right_sides(i, j);
        for (Index k = 0; k < i; ++k) rest -= product(factor(i, k), right_sides(k, j));
        right_sides(i, j) = product(inverse, rest);
      }
    }
    return;
  }
  const Index half = first_half(order);
  const Submatrix<Scalar> top = right_sides.block(0, 0, half, right_sides.cols);
  const Submatrix<Scalar> bottom = right_sides.block(half, 0, order - half, right_sides.cols);
  solve_lower<Scalar>(factor.block(0, 0, half, half), top);
  add_product<Scalar>(bottom, -1, factor.block(half, 0, bottom.rows, half), top, Adjoint::neither);
  solve_lower<Scalar>(factor.block(half, half, bottom.rows, bottom.rows), bottom);
}

/// right_sides = L^-H right_sides
template <class Scalar>
void solve_lower_adjoint(Given<Submatrix<const Scalar>> factor, Given<Submatrix<Scalar>> right_sides) {
  const Index order = factor.rows;
  assert(factor.cols == order && right_sides.rows == order);
  if (right_sides.cols == 0) return;
  if (order <= leaf_order) {
    for (Index i = order - 1; i >= 0; --i) {
      const RealOf<Scalar> inverse = 1 / std::real(factor(i, i));
      for (Index j = 0; j < right_sides.cols; ++j) {
        Scalar rest = right_sides(i, j);
        for (Index k = order - 1; k > i; --k) rest -= product(conjugate(factor(k, i)), right_sides(k, j));
        right_sides(i, j) = product(inverse, rest);
      }
    }
    return;
  }
  const Index half = first_half(order);
  const Submatrix<Scalar> top = right_sides.block(0, 0, half, right_sides.cols);
  const Submatrix<Scalar> bottom = right_sides.block(half, 0, order - half, right_sides.cols);
  solve_lower_adjoint<Scalar>(factor.block(half, half, bottom.rows, bottom.rows), bottom);
  add_product<Scalar>(top, -1, factor.block(half, 0, bottom.rows, half), bottom, Adjoint::left);
  solve_lower_adjoint<Scalar>(factor.block(0, 0, half, half), top);
}

}  // namespace crbeam::detail
