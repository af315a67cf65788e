// A root of a real matrix that may be singular, and that rounding may have left a little indefinite.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/buffer.hpp>

#include <algorithm>
#include <cassert>
#include <cmath>

namespace crbeam::detail {

/// Cholesky's method, in which the pivot is the largest share that is left of a diagonal entry. So the rows' units do
/// not matter. Allocates only when the order grows.
template <class T>
class SemidefiniteRoot {
 public:
  /// A square matrix U, with U^T U the semidefinite part of `symmetric`. It is valid until the next call.
  Span<T> compute(View<T> symmetric) {
    const Index order = symmetric.rows();
    assert(symmetric.cols() == order);
    const T rounding = rounding_per_row * static_cast<T>(order);
    const auto share = [&](Index i) { return symmetric(i, i) > 0 ? rest_(i, i) / symmetric(i, i) : 0; };
    assign(rest_, symmetric);
    set_zero(root_, order, order);
    row_.resize(order);
    for (Index k = 0; k < order; ++k) {
      Index pivot = 0;
      for (Index i = 1; i < order; ++i) pivot = share(i) > share(pivot) ? i : pivot;
      if (share(pivot) <= rounding) break;
      for (Index i = 0; i < order; ++i) {
        // An indefinite matrix must not grow by a small pivot.
        const T most = std::sqrt(std::max(rest_(i, i), T(0)) + epsilon<T> * symmetric(i, i));
        root_(k, i) = row_[i] = std::clamp(rest_(i, pivot) / std::sqrt(rest_(pivot, pivot)), -most, most);
      }
      for (Index j = 0; j < order; ++j) add_multiple(column(rest_, j), -row_[j], row_);
      for (Index i = 0; i < order; ++i) rest_(i, pivot) = rest_(pivot, i) = 0;
    }
    return root_;
  }

 private:
  /// What each elimination may leave of a diagonal entry that should be gone.
  static constexpr T rounding_per_row = 4 * epsilon<T>;

  Buffer<T> rest_, root_, row_;
};

}  // namespace crbeam::detail
