// Small real linear systems.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/linear_algebra.hpp>

#include <algorithm>
#include <cassert>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

namespace crbeam::detail {

/// Gaussian elimination with row pivoting, on a system whose unknowns and equations are first scaled alike. Rows stay
/// where they are and columns are padded to whole vector registers, which at the orders of the dual solvers, 10 to 130,
/// is much faster than Eigen::PartialPivLU.
template <class T>
class ScaledLu {
 public:
  /// Starts a system of zeros. Fill `matrix()` and `scales()`, then call `factor`.
  void reset(Index order) {
    set_zero(storage_, padded<T>(order), 2 * order + vector_count);
    rows_.resize(order);
    fill(scales(), 1);
  }

  /// Only its first `order` rows count.
  [[nodiscard]] Span<T> matrix() { return columns(storage_, 0, order()); }
  /// The natural size of each unknown.
  [[nodiscard]] Span<T> scales() { return head(vector(sizes), order()); }

  void mirror_upper_triangle() {
    const Span<T> all = matrix();
    for (Index j = 0; j < all.cols(); ++j) {
      for (Index i = 0; i < j; ++i) all(j, i) = all(i, j);
    }
  }

  /// A singular matrix gives solutions that are not finite.
  void factor() {
    const Span<T> u = matrix();
    std::iota(rows_.begin(), rows_.end(), 0);
    fill(head(vector(unused), order()), 1);
    const Span<T> size = scales();
    for (Index j = 0; j < u.cols(); ++j) write_padded_product(&u(0, j), size[j], size.data(), &u(0, j), u.cols());
    for (Index first = 0; first < order(); first += panel_width) {
      const Index end = std::min(order(), first + panel_width);
      factor_panel(first, end);
      if (end < order()) apply_panel(first, columns(u, end, order() - end));
    }
  }

  void solve_in_place(Vector<T>& values) {
    assert(values.size() == order());
    const Span<T> u = matrix();
    const Span<T> x = vector(solution);
    const Span<T> inverse = vector(inverse_pivots);
    const Span<T> size = scales();
    for (Index i = 0; i < size.size(); ++i) x[i] = size[i] * values(i);
    for (Index first = 0; first < order(); first += panel_width) apply_panel(first, x);
    for (Index k = order() - 1; k >= 0; --k) {
      const T unknown = x[rows_[k]] * inverse[k];
      add_padded_multiple(x.data(), -unknown, &u(0, k), u.cols());
      values(k) = size[k] * unknown;
    }
  }

 private:
  /// So many steps are applied to the later columns at once. Wider panels let the combined multipliers grow.
  static constexpr Index panel_width = 4;

  /// The vectors behind the matrices in `storage_`.
  enum Slot { sizes, unused, inverse_pivots, solution, vector_count };

  [[nodiscard]] Index order() const { return static_cast<Index>(rows_.size()); }
  [[nodiscard]] Span<T> vector(Slot slot) { return column(storage_, 2 * order() + slot); }
  [[nodiscard]] Span<T> multipliers() { return columns(storage_, order(), order()); }

  /// Each step acts on the panel's earlier multipliers too, so that together they take a column through all of its
  /// steps from the entries that the column had in the pivot rows before them.
  void factor_panel(Index first, Index end) {
    const Span<T> u = matrix();
    const Span<T> m = multipliers();
    const Span<T> is_unused = vector(unused);
    const Span<T> inverse = vector(inverse_pivots);
    Index* const rows = rows_.data();
    for (Index k = first; k < end; ++k) {
      Index best = k;
      T most = 0;
      for (Index i = k; i < u.cols(); ++i) {
        const T size = std::abs(u(rows[i], k));
        best = size > most ? i : best;
        most = std::max(most, size);
      }
      std::swap(rows[k], rows[best]);
      const Index pivot = rows[k];
      is_unused[pivot] = 0;
      inverse[k] = 1 / u(pivot, k);
      write_padded_product(&m(0, k), -inverse[k], is_unused.data(), &u(0, k), u.cols());
      for (Index j = k + 1; j < end; ++j) add_padded_multiple(&u(0, j), u(pivot, j), &m(0, k), u.cols());
      for (Index j = first; j < k; ++j) add_padded_multiple(&m(0, j), m(pivot, j), &m(0, k), u.cols());
    }
  }

  void apply_panel(Index first, Span<T> to) {
    // A last, short panel repeats its first step with a weight of zero.
    const T* steps[panel_width];
    Index pivots[panel_width];
    const Index width = std::min(panel_width, order() - first);
    const Span<T> m = multipliers();
    CRBEAM_UNROLL
    for (Index k = 0; k < panel_width; ++k) {
      steps[k] = &m(0, k < width ? first + k : first);
      pivots[k] = rows_[k < width ? first + k : first];
    }
    for (Index j = 0; j < to.cols(); ++j) {
      T weights[panel_width];
      CRBEAM_UNROLL
      for (Index k = 0; k < panel_width; ++k) weights[k] = k < width ? to(pivots[k], j) : 0;
      add_padded_multiples(&to(0, j), weights, steps, m.cols());
    }
  }

  /// The matrix, the multipliers of each step, and the vectors.
  Matrix<T> storage_;
  /// The pivot of each step so far, and then the rows that are left.
  std::vector<Index> rows_;
};

}  // namespace crbeam::detail
