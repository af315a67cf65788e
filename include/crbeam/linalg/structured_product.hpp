// Products that skip the zeros of triangles, and the half of a Hermitian result that mirrors the other.
#pragma once

#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/linalg/pack_kernels.hpp>

#include <algorithm>

namespace crbeam::detail {

/// Below this order, cutting up a product of plain numbers costs what it saves.
inline constexpr Index least_cut_order = 16;

/// For plain numbers: in blocks, each over the terms that are not zero throughout it.
template <class Scalar>
void multiply_by_blocks(Submatrix<Scalar> out, Submatrix<const Scalar> left, Submatrix<const Scalar> right,
                        Adjoint adjoint, Structure known) {
  const bool turns_left = adjoint == Adjoint::left, turns_right = adjoint == Adjoint::right;
  const Index depth = turns_left ? left.rows : left.cols;
  const Reach of_row(known.left, turns_left, out.rows + depth), of_column(known.right, !turns_right, out.cols + depth);
  // Whole tiles of every instruction set, and few blocks of a large matrix.
  const Index height = 8 * (1 + out.rows / 64);
  const Index width = known.right == Triangle::both ? out.cols : 12 * (1 + out.cols / 96);
  for (Index i = 0; i < out.rows; i += height) {
    const Index rows = std::min(height, out.rows - i);
    const Index last_column = known.entries == Entries::all ? out.cols : i + rows;
    for (Index j = 0; j < last_column; j += width) {
      const Index cols = std::min(width, last_column - j);
      const Index first = std::min(depth, std::max({Index{0}, i - of_row.back, j - of_column.back}));
      const Index terms =
          std::max(first, std::min({depth, i + rows + of_row.ahead, j + cols + of_column.ahead})) - first;
      SmallProduct<Scalar>::compute(
          out.block(i, j, rows, cols),
          turns_left ? left.block(first, i, terms, rows) : left.block(i, first, rows, terms),
          turns_right ? right.block(j, first, cols, terms) : right.block(first, j, terms, cols), adjoint);
    }
  }
}

/// out = left * right, with what is known of them. The zeros of a triangle must be stored. A Hermitian result is
/// exactly so, and of a lower one the rest is undefined.
template <class Scalar>
void multiply_structured(Given<Span<Scalar>> out, Given<Submatrix<const Scalar>> left,
                         Given<Submatrix<const Scalar>> right, Adjoint adjoint, Structure known) {
  if constexpr (is_pack<Scalar>) {
    PackProduct<Scalar>::run(out, nullptr, left, right, adjoint, known);
  } else {
    out.rows() < least_cut_order ? SmallProduct<Scalar>::compute(out, left, right, adjoint)
                                 : multiply_by_blocks<Scalar>(out, left, right, adjoint, known);
    if (known.entries == Entries::hermitian) mirror_lower_triangle<Scalar>(out);
  }
}

/// out += factor * left * right where nobody reads the entries above the diagonal.
template <class Scalar>
void add_product_below(Given<Submatrix<Scalar>> out, RealOf<Scalar> factor, Given<Submatrix<const Scalar>> left,
                       Given<Submatrix<const Scalar>> right, Adjoint adjoint) {
  is_pack<Scalar> || out.cols >= least_cut_order ? add_lower_product<Scalar>(out, factor, left, right, adjoint)
                                                 : add_product<Scalar>(out, factor, left, right, adjoint);
}

}  // namespace crbeam::detail
