// Small real linear systems.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/linear_algebra.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace crbeam::detail {

/// Gaussian elimination with row pivoting, on a system whose unknowns and equations are first scaled alike. Rows stay
/// where they are and columns are padded to whole vector registers, which at the orders of the dual solvers, 10 to 40,
/// is much faster than Eigen::PartialPivLU.
template <class T>
class ScaledLu {
 public:
  /// Starts a system of zeros. Fill `matrix()` and `scales()`, then call `factor`.
  void reset(Index order) {
    const Index padded = (order + lanes - 1) / lanes * lanes;
    set_zero(storage_, padded, 2 * order + 3);
    pivots_.resize(order);
    fill(scales(), 1);
  }

  /// Only its first `order` rows count.
  [[nodiscard]] Span<T> matrix() { return columns(storage_, 0, order()); }
  /// The natural size of each unknown.
  [[nodiscard]] Span<T> scales() { return head(column(storage_, 2 * order()), order()); }

  void mirror_upper_triangle() {
    const Span<T> all = matrix();
    for (Index j = 0; j < all.cols(); ++j) {
      for (Index i = 0; i < j; ++i) all(j, i) = all(i, j);
    }
  }

  /// A singular matrix gives solutions that are not finite.
  void factor() {
    const Span<T> u = matrix();
    const Span<T> sizes = column(storage_, 2 * order());
    const Span<T> unused = column(storage_, 2 * order() + 1);
    fill(head(unused, order()), 1);
    for (Index j = 0; j < order(); ++j) weigh(&u(0, j), sizes[j], sizes.data(), &u(0, j));
    for (Index k = 0; k < order(); ++k) {
      const Index pivot = find_pivot(&u(0, k), unused.data());
      pivots_[k] = pivot;
      unused[pivot] = 0;
      weigh(multipliers(k), -1 / u(pivot, k), unused.data(), &u(0, k));
      for (Index j = k + 1; j < order(); ++j) add(&u(0, j), u(pivot, j), multipliers(k));
    }
  }

  void solve_in_place(Vector<T>& values) {
    const Span<T> u = matrix();
    const Span<T> x = column(storage_, 2 * order() + 2);
    copy_into(x, values);
    scale_each(x, scales());
    for (Index k = 0; k < order(); ++k) add(x.data(), x[pivots_[k]], multipliers(k));
    for (Index k = order() - 1; k >= 0; --k) {
      values(k) = x[pivots_[k]] * (1 / u(pivots_[k], k));
      add(x.data(), -values(k), &u(0, k));
    }
    scale_each(values, scales());
  }

 private:
  static constexpr int lanes = 4;
  using Lanes = Eigen::Map<Eigen::Array<T, lanes, 1>>;

  [[nodiscard]] Index order() const { return static_cast<Index>(pivots_.size()); }
  [[nodiscard]] T* multipliers(Index step) { return column(storage_, order() + step).data(); }

  /// The unused row with the largest entry.
  Index find_pivot(T* entries, T* unused) {
    Eigen::Array<T, lanes, 1> most = Eigen::Array<T, lanes, 1>::Zero();
    for (Index i = 0, rows = storage_.rows(); i < rows; i += lanes)
      most = most.max(Lanes(entries + i).abs() * Lanes(unused + i));
    const T size = most.maxCoeff();
    Index row = 0;
    while (row + 1 < order() && (unused[row] == 0 || std::abs(entries[row]) < size)) ++row;
    return row;
  }

  /// out += factor * x, over a padded column
  void add(T* out, T factor, T* x) {
    for (Index i = 0, rows = storage_.rows(); i < rows; i += lanes) Lanes(out + i) += factor * Lanes(x + i);
  }

  /// out = factor * weights * x, entry by entry
  void weigh(T* out, T factor, T* weights, T* x) {
    for (Index i = 0, rows = storage_.rows(); i < rows; i += lanes)
      Lanes(out + i) = factor * Lanes(weights + i) * Lanes(x + i);
  }

  /// The matrix, the multipliers of each step, and three vectors.
  Matrix<T> storage_;
  std::vector<Index> pivots_;
};

}  // namespace crbeam::detail
