// Solves with a lower triangle whose diagonal is real, such as a Cholesky factor. Nothing above the diagonal is read.
// Most of the work is in products. Name the scalar: solve_lower<Scalar>(...).
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/linear_algebra.hpp>

#include <algorithm>
#include <cassert>

namespace crbeam::detail {

/// Up to this order plain loops are faster than halving.
inline constexpr Index leaf_order = 8;

/// Whole leaves, which fill whole registers.
inline Index first_half(Index order) { return (order / 2 + leaf_order - 1) / leaf_order * leaf_order; }

inline namespace CRBEAM_ISA {

/// Substitutes through at most a leaf, downwards, or upwards for the adjoint. Row i of a few right sides is copied into
/// one register.
template <bool IsAdjoint, class Scalar>
void substitute(const Submatrix<const Scalar> factor, const Submatrix<Scalar> right_sides) {
  using L = Lanes<Scalar>;
  const Index order = factor.rows;
  const auto row = [order](Index step) { return IsAdjoint ? order - 1 - step : step; };
  const auto entry = [factor](Index i, Index k) -> const Scalar& { return IsAdjoint ? factor(k, i) : factor(i, k); };
  RealOf<Scalar> inverses[leaf_order];
  for (Index i = 0; i < order; ++i) inverses[i] = 1 / std::real(factor(i, i));

  const typename LaneSum<Scalar>::Signs signs(IsAdjoint ? Adjoint::right : Adjoint::neither);
  Index j = 0;
  for (; j + 1 < right_sides.cols; j += L::size) {
    const Index count = std::min(L::size, right_sides.cols - j);
    typename L::Values storage[leaf_order];
    const Span<Scalar> rows(reinterpret_cast<Scalar*>(storage), L::size, order);
    for (Index c = 0; c < L::size; ++c) {
      for (Index i = 0; i < order; ++i) rows(c, i) = right_sides(i, c < count ? j + c : j);
    }
    for (Index step = 0; step < order; ++step) {
      const Index i = row(step);
      LaneSum<Scalar> known;
      for (Index k = 0; k < step; ++k) known.add(L::load(&rows(0, row(k))), entry(i, row(k)));
      L::store(&rows(0, i), (L::load(&rows(0, i)) - known.total(signs)) * inverses[i]);
    }
    for (Index c = 0; c < count; ++c) {
      for (Index i = 0; i < order; ++i) right_sides(i, j + c) = rows(c, i);
    }
  }
  for (Index step = 0; step < order && j < right_sides.cols; ++step) {  // One column alone is not worth the copy.
    const Index i = row(step);
    Scalar rest = right_sides(i, j);
    for (Index k = 0; k < step; ++k)
      rest -= product(IsAdjoint ? conjugate(entry(i, row(k))) : entry(i, row(k)), right_sides(row(k), j));
    right_sides(i, j) = product(inverses[i], rest);
  }
}

}  // namespace CRBEAM_ISA

template <bool IsAdjoint, class Scalar>
void solve_leaf(const Submatrix<const Scalar>& factor, const Submatrix<Scalar>& right_sides) {
  if constexpr (is_pack<Scalar>) {
    substitute_packs<IsAdjoint>(factor, right_sides);
  } else {
    substitute<IsAdjoint>(factor, right_sides);
  }
}

/// right_sides = L^-1 right_sides
template <class Scalar>
void solve_lower(Given<Submatrix<const Scalar>> factor, Given<Submatrix<Scalar>> right_sides) {
  const Index order = factor.rows;
  assert(factor.cols == order && right_sides.rows == order);
  if (order <= leaf_order) return solve_leaf<false>(factor, right_sides);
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
  if (order <= leaf_order) return solve_leaf<true>(factor, right_sides);
  const Index half = first_half(order);
  const Submatrix<Scalar> top = right_sides.block(0, 0, half, right_sides.cols);
  const Submatrix<Scalar> bottom = right_sides.block(half, 0, order - half, right_sides.cols);
  solve_lower_adjoint<Scalar>(factor.block(half, half, bottom.rows, bottom.rows), bottom);
  add_product<Scalar>(top, -1, factor.block(half, 0, bottom.rows, half), bottom, Adjoint::left);
  solve_lower_adjoint<Scalar>(factor.block(0, 0, half, half), top);
}

inline namespace CRBEAM_ISA {

/// Solves X L = B for columns `first` to `end` of a lower triangular X, which hold B less the later columns' share.
template <class Scalar>
void finish_inverse_columns(const Span<Scalar> inverse, const Span<const Scalar> factor, Index first, Index end) {
  using L = Lanes<Scalar>;
  const typename LaneSum<Scalar>::Signs signs(Adjoint::neither);
  for (Index j = end - 1; j >= first; --j) {
    const RealOf<Scalar> reciprocal = 1 / std::real(factor(j, j));
    // From the bottom up, so that a register is loaded from where one was stored.
    Index top = inverse.rows() - L::size;
    for (; top >= 0 && top + L::size > j; top -= L::size) {
      LaneSum<Scalar> known;
      for (Index k = std::min(top + L::size, end) - 1; k > j; --k) known.add(L::load(&inverse(top, k)), factor(k, j));
      L::store(&inverse(top, j), (L::load(&inverse(top, j)) - known.total(signs)) * reciprocal);
    }
    for (Index i = j; i < top + L::size; ++i) {
      Scalar rest = inverse(i, j);
      for (Index k = i; k > j; --k) rest -= product(inverse(i, k), factor(k, j));
      inverse(i, j) = product(reciprocal, rest);
    }
  }
}

}  // namespace CRBEAM_ISA

template <class Scalar>
void invert_by_panels(Span<Scalar> inverse, View<Scalar> factor) {
  const Index order = factor.rows();
  fill(inverse, 0);
  for (Index i = 0; i < order; ++i) inverse(i, i) = 1;
  // Products bring a panel up to date, in bands of rows that skip most of the zeros.
  const Index panel = order <= 128 ? 2 * leaf_order : 4 * leaf_order;
  constexpr Index band = 48;
  const Submatrix<Scalar> x = inverse;
  const Submatrix<const Scalar> l = factor;
  for (Index end = order, first = 0; end > 0; end = first) {
    first = end < panel + leaf_order ? 0 : end - panel;
    for (Index top = end; top < order; top += band) {
      const Index rows = std::min(band, order - top);
      const Index terms = top + rows - end;
      add_product<Scalar>(x.block(top, first, rows, end - first), -1, x.block(top, end, rows, terms),
                          l.block(end, first, terms, end - first), Adjoint::neither);
    }
    finish_inverse_columns<Scalar>(inverse, factor, first, end);
  }
}

/// inverse = L^-1, with zeros above the diagonal. It solves X L = I, so that the whitened X L is as exact as can be.
template <class Scalar>
void invert_lower(Given<Span<Scalar>> inverse, View<Scalar> factor) {
  assert(factor.cols() == factor.rows() && inverse.rows() == factor.rows() && inverse.cols() == factor.rows());
  if constexpr (is_pack<Scalar>) {
    invert_packs(inverse, factor);
  } else {
    invert_by_panels<Scalar>(inverse, factor);
  }
}

}  // namespace crbeam::detail
