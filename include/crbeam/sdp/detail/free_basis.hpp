// Gauss-Jordan elimination on the free variables' columns of the constraints.
#pragma once

#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/sdp/problem.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace crbeam::sdp::detail {

/// Changes the free variables so that each new one has a pivot row, in which it is alone with a coefficient of 1.
template <class T>
struct FreeBasis {
  Matrix<T> change;           // the old variables are this times the new ones
  Matrix<T> columns;          // those of the new variables
  std::vector<Index> pivots;  // -1 for a variable that no constraint sees; its column is zero

  FreeBasis() = default;

  /// Rows with a small entry in `diagonal` make the better pivots. Variables without a pivot in `earlier` get none.
  FreeBasis(const Matrix<T>& free_columns, const Vector<T>& diagonal, const std::vector<Index>& earlier)
      : columns(free_columns) {
    const Index rows = columns.rows();
    const Index count = columns.cols();
    change.setIdentity(count, count);
    std::vector<T> sizes;  // of what has been summed into each column, to tell when only rounding is left
    for (Index k = 0; k < count; ++k) sizes.push_back(peak(k));
    for (Index k = 0; k < count; ++k) {
      const bool is_seen = earlier.empty() ? peak(k) > 100 * epsilon<T> * sizes[k] : earlier[k] >= 0;
      pivots.push_back(is_seen ? choose_pivot(k, diagonal) : -1);
      const T inverse = pivots[k] < 0 ? 0 : 1 / columns(pivots[k], k);
      for (Index i = 0; i < rows; ++i) columns(i, k) = i == pivots[k] ? 1 : inverse * columns(i, k);
      if (pivots[k] < 0) continue;
      for (Index i = 0; i <= k; ++i) change(i, k) *= inverse;
      for (Index other = 0; other < count; ++other) {
        const T factor = columns(pivots[k], other);
        if (other == k || factor == 0) continue;
        add_multiple(column(columns, other), -factor, column(columns, k));
        add_multiple(column(change, other), -factor, head(column(change, k), k + 1));
        sizes[other] += std::abs(factor * inverse) * sizes[k];
      }
    }
  }

  /// Values of the variables that no constraint sees and that lower this cost by more than the tolerance; or none.
  Vector<T> unbounded_direction(const Vector<T>& cost, T tolerance) const {
    for (Index k = 0; k < change.cols(); ++k) {
      if (pivots[k] >= 0) continue;
      Vector<T> direction = change.col(k);
      const T slope = dot(cost, direction);
      if (std::abs(slope) <= std::max(tolerance, 1000 * epsilon<T>) * largest_magnitude(direction)) continue;
      scale(direction, -slope);
      return direction;
    }
    return {};
  }

 private:
  T peak(Index k) const {
    T result = 0;
    for (Index i = 0; i < columns.rows(); ++i) result = std::max(result, std::abs(columns(i, k)));
    return result;
  }

  Index choose_pivot(Index k, const Vector<T>& diagonal) const {
    const T least = peak(k) * std::pow(epsilon<T>, T(0.25));
    Index best = -1;
    T best_score = 0;
    for (Index i = 0; i < columns.rows(); ++i) {
      const T size = std::abs(columns(i, k));
      const T score = size / (std::sqrt(std::abs(diagonal(i))) + epsilon<T>);
      if (size < least || score <= best_score) continue;
      best = i;
      best_score = score;
    }
    return best;
  }
};

}  // namespace crbeam::sdp::detail
