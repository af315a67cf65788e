// Small real linear systems.
#pragma once

#include <crbeam/core/linear_algebra.hpp>
#include <crbeam/core/types.hpp>

#include <cmath>
#include <utility>
#include <vector>

namespace crbeam::detail {

/// Gaussian elimination with row pivoting, on a system whose unknowns and equations are first scaled alike. At the
/// orders of the dual solvers it is faster than Eigen::PartialPivLU, which also takes seconds to compile.
template <class T>
class ScaledLu {
 public:
  /// Fill these, then call `factor`. Each scale is the natural size of an unknown.
  Matrix<T> matrix;
  Vector<T> scales;

  void mirror_upper_triangle() {
    const Span<T> all = matrix;
    for (Index j = 0; j < all.cols(); ++j) {
      for (Index i = 0; i < j; ++i) all(j, i) = all(i, j);
    }
  }

  /// Overwrites the matrix. A singular one gives solutions that are not finite.
  void factor() {
    const Span<T> lu = matrix;
    const Index order = lu.rows();
    pivots_.resize(order);
    for (Index j = 0; j < order; ++j) {
      scale(column(lu, j), scales(j));
      scale_each(column(lu, j), scales);
    }
    for (Index k = 0; k < order; ++k) {
      Index pivot = k;
      for (Index i = k + 1; i < order; ++i) pivot = std::abs(lu(i, k)) > std::abs(lu(pivot, k)) ? i : pivot;
      pivots_[k] = pivot;
      for (Index j = k; j < order; ++j) std::swap(lu(k, j), lu(pivot, j));
      lu(k, k) = 1 / lu(k, k);
      const Span<T> below = tail(column(lu, k), order - k - 1);
      scale(below, -lu(k, k));
      for (Index j = k + 1; j < order; ++j) add_multiple(tail(column(lu, j), below.size()), lu(k, j), below);
    }
  }

  void solve_in_place(Vector<T>& values) const {
    const Span<const T> lu = matrix;
    const Span<T> x = values;
    const Index order = lu.rows();
    scale_each(x, scales);
    for (Index k = 0; k < order; ++k) {
      std::swap(x[k], x[pivots_[k]]);
      add_multiple(tail(x, order - k - 1), x[k], tail(column(lu, k), order - k - 1));
    }
    for (Index k = order - 1; k >= 0; --k) {
      x[k] *= lu(k, k);
      add_multiple(x, -x[k], head(column(lu, k), k));
    }
    scale_each(x, scales);
  }

 private:
  std::vector<Index> pivots_;
};

}  // namespace crbeam::detail
