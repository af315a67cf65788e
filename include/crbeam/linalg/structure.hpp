// What may be known of a product's operands and of its result.
#pragma once

#include <crbeam/linalg/scalar.hpp>
#include <crbeam/linalg/span.hpp>

namespace crbeam::detail {

/// Where a stored matrix may have entries that are not zero.
enum class Triangle { both, lower, upper };

/// Which entries of a product are summed: all, those on and below the diagonal, or those and their mirror images.
enum class Entries { all, lower, hermitian };

/// What is known of a product, which spares it the terms that are zero and the entries that are mirrored.
struct Structure {
  Triangle left = Triangle::both, right = Triangle::both;
  Entries entries = Entries::all;
};

/// In an operand's row or column i, the terms that may not be zero lie from i - back to i + ahead.
struct Reach {
  Index back, ahead;

  /// `far` reaches every term.
  Reach(Triangle triangle, bool is_by_column, Index far)
      : back(triangle == (is_by_column ? Triangle::lower : Triangle::upper) ? 0 : far),
        ahead(triangle == (is_by_column ? Triangle::upper : Triangle::lower) ? 0 : far) {}
};

/// Makes a square matrix Hermitian from its lower triangle.
template <class Scalar>
void mirror_lower_triangle(const Submatrix<Scalar> matrix) {
  for (Index j = 0; j < matrix.cols; ++j) {
    matrix(j, j) = real_part(matrix(j, j));
    for (Index i = j + 1; i < matrix.rows; ++i) matrix(j, i) = conjugate(matrix(i, j));
  }
}

}  // namespace crbeam::detail
