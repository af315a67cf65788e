// Factors and solves the Schur complement system, bordered by the columns of the free variables.
#pragma once

#include <crbeam/linalg/cholesky.hpp>
#include <crbeam/sdp/detail/free_basis.hpp>
#include <crbeam/sdp/detail/product_cone.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>
#include <vector>

namespace crbeam::sdp::detail {

/// The Cholesky factor of a semidefinite matrix, with the diagonal raised just enough for it to exist. Degenerate
/// optima need that, and refinement takes the shift out again.
template <class T>
class ShiftedCholesky {
 public:
  /// The matrix to fill in, of which the lower triangle is read.
  Matrix<T>& matrix() { return factor_; }

  bool factor() {
    const Index n = factor_.rows();
    const Vector<T> diagonal = factor_.diagonal();
    // The factorisation leaves the upper triangle alone, so that can hold a copy for another try.
    copy_lower_to_upper(true);
    for (; shift_ < T(0.01); shift_ *= 10) {
      for (Index i = 0; i < n; ++i) factor_(i, i) = diagonal(i) > 0 ? diagonal(i) * (1 + shift_) : shift_ - diagonal(i);
      if (factor_in_place<T>(factor_)) return true;
      copy_lower_to_upper(false);
    }
    return false;
  }

  void solve_in_place(Span<T> x) const {
    solve_lower<T>(factor_, x);
    solve_lower_adjoint<T>(factor_, x);
  }

 private:
  void copy_lower_to_upper(bool forward) {
    for (Index j = 0; j < factor_.rows(); ++j) {
      for (Index i = j + 1; i < factor_.rows(); ++i) {
        if (forward) {
          factor_(j, i) = factor_(i, j);
        } else {
          factor_(i, j) = factor_(j, i);
        }
      }
    }
  }

  Matrix<T> factor_;
  T shift_ = 2 * epsilon<T>;
};

/// The system M dy + F dx = top, F'dy = bottom, with M = A H A' and F the free variables' columns. Vectors hold the
/// two parts one above the other. The lower equations fix dy on the pivot rows of F in terms of the other rows, which
/// leaves a smaller positive definite system.
template <class T>
class SchurSystem {
 public:
  /// Holds dy at zero on the dependent rows, and dx at zero for the free variables without a pivot.
  void leave_out(std::vector<Index> dependent_rows, FreeBasis<T> basis) {
    dependent_rows_ = std::move(dependent_rows);
    basis_ = std::move(basis);
  }

  bool factor(ProductCone<T>& cones) {
    Matrix<T>& schur = reduced_.matrix();
    cones.form_schur(schur);
    if (cones.free_columns().cols() > 0) eliminate(cones.free_columns(), schur);
    // A huge diagonal entry takes a row out of the system.
    const T huge = std::sqrt(std::numeric_limits<T>::max());
    for (const Index i : dependent_rows_) schur(i, i) = huge;
    for (const Index i : basis_.pivots) {
      if (i >= 0) schur(i, i) = huge;
    }
    return reduced_.factor();
  }

  Vector<T> solve(Vector<T> sides) const {
    const Index count = basis_.columns.cols();
    const Span<T> top = head(sides, sides.size() - count);
    const Span<T> bottom = tail(sides, count);
    const auto for_pivots = [this, count](const auto& visit) {
      for (Index k = 0; k < count; ++k) {
        if (basis_.pivots[k] >= 0) visit(k, basis_.pivots[k]);
      }
    };
    Vector<T> fixed(count);      // the lower sides, for the new variables
    Vector<T> pivot_top(count);  // the upper sides of the pivot rows
    for_pivots([&](Index k, Index pivot) {
      fixed(k) = dot(column(basis_.change, k), bottom);
      pivot_top(k) = top[pivot];
    });
    for_pivots([&](Index k, Index) { add_multiple(top, -fixed(k), column(pivot_columns_, k)); });
    for_pivots([&](Index k, Index pivot) { add_multiple(top, -top[pivot], column(basis_.columns, k)); });
    reduced_.solve_in_place(top);
    for_pivots([&](Index k, Index pivot) { top[pivot] = fixed(k) - dot(column(basis_.columns, k), top); });
    fill(bottom, 0);
    for_pivots([&](Index k, Index) {
      add_multiple(bottom, pivot_top(k) - dot(column(pivot_columns_, k), top), column(basis_.change, k));
    });
    return sides;
  }

 private:
  /// With E the new columns and P those of the identity at the pivots, M becomes (I - E P') M (I - P E').
  void eliminate(Matrix<T> free_columns, Matrix<T>& schur) {
    const Index rows = free_columns.rows();
    const Index count = free_columns.cols();
    for (const Index i : dependent_rows_) {
      for (Index k = 0; k < count; ++k) free_columns(i, k) = 0;
    }
    basis_ = FreeBasis<T>(free_columns, schur.diagonal(), basis_.pivots);
    pivot_columns_.setZero(rows, count);
    Matrix<T> corner = Matrix<T>::Zero(count, count);
    for (Index k = 0; k < count; ++k) {
      const Index pivot = basis_.pivots[k];
      if (pivot < 0) continue;
      for (Index i = 0; i < rows; ++i) pivot_columns_(i, k) = schur(std::max(i, pivot), std::min(i, pivot));
      for (Index j = 0; j < count; ++j)
        corner(k, j) = basis_.pivots[j] < 0 ? 0 : pivot_columns_(basis_.pivots[j], k) / 2;
    }
    Matrix<T> half = -pivot_columns_;
    add_product<T>(half, 1, basis_.columns, corner, Adjoint::right);
    add_lower_product<T>(schur, 1, basis_.columns, half, Adjoint::right);
    add_lower_product<T>(schur, 1, half, basis_.columns, Adjoint::right);
  }

  std::vector<Index> dependent_rows_;
  FreeBasis<T> basis_;
  Matrix<T> pivot_columns_;  // M P
  ShiftedCholesky<T> reduced_;
};

}  // namespace crbeam::sdp::detail
