// The singular value decomposition by Jacobi's one-sided rotations.
#pragma once

#include <crbeam/linalg/linear_algebra.hpp>

#include <cmath>

namespace crbeam::detail {

/// (x, y) = (cosine x - conj(sine) y, sine x + cosine y)
template <class T>
void rotate_pair(Span<Complex<T>> x, Span<Complex<T>> y, T cosine, Complex<T> sine) {
  for (Index i = 0; i < x.size(); ++i) {
    const Complex<T> first = x[i];
    x[i] = product(cosine, first) - product(std::conj(sine), y[i]);
    y[i] = product(sine, first) + product(cosine, y[i]);
  }
}

/// Multiplies a matrix of any shape by the unitary `turn` that makes its columns orthogonal. `squares` gets their
/// squared norms. The eigenvalues of the Gram matrix would do the same, but lose the small ones, which near an optimum
/// lie 1e-20 below the largest.
template <class T>
void orthogonalize_columns(ComplexMatrix<T>& matrix, ComplexMatrix<T>& turn, Vector<T>& squares) {
  // Convergence is quadratic, so a sweep that met no larger cosine leaves none above rounding.
  const T last_cosine = std::sqrt(epsilon<T>);
  constexpr int max_sweeps = 30;
  const Index count = matrix.cols();
  const T rounding = epsilon<T> * epsilon<T> * squared_norm(matrix);
  set_identity(turn, count, count);
  squares.resize(count);
  bool is_settled = false;
  for (int sweep = 0;; ++sweep) {
    for (Index j = 0; j < count; ++j) squares(j) = squared_norm(column(matrix, j));
    if (is_settled || sweep == max_sweeps) return;
    is_settled = true;
    // Neighbours in this order share no column, so the processor overlaps their roots and divisions.
    for (Index sum = 1; sum <= 2 * count - 3; ++sum) {
      for (Index i = std::max<Index>(0, sum - count + 1), j = sum - i; i < j; ++i, --j) {
        if (!(squares(i) > rounding && squares(j) > rounding)) continue;
        const Complex<T> overlap = dot(column(matrix, i), column(matrix, j));
        const T size = abs2(overlap);
        if (!(size > 16 * epsilon<T> * epsilon<T> * squares(i) * squares(j))) continue;
        is_settled = is_settled && size < last_cosine * last_cosine * squares(i) * squares(j);
        const T half = (squares(j) - squares(i)) / 2;
        const T ratio = 1 / (half + std::copysign(std::sqrt(half * half + size), half));
        const T cosine = 1 / std::sqrt(1 + ratio * ratio * size);
        const Complex<T> sine = product(cosine * ratio, overlap);
        rotate_pair<T>(column(matrix, i), column(matrix, j), cosine, sine);
        rotate_pair<T>(column(turn, i), column(turn, j), cosine, sine);
        squares(i) = squared_norm(column(matrix, i));
        squares(j) = squared_norm(column(matrix, j));
      }
    }
  }
}

}  // namespace crbeam::detail
