// Factors and solves the Schur complement system, bordered by the columns of the free variables.
#pragma once

#include <crbeam/sdp/cholesky.hpp>
#include <crbeam/sdp/product_cone.hpp>

#include <algorithm>

namespace crbeam::sdp::detail {

/// The Cholesky factor of a semidefinite matrix, with the diagonal raised just enough for it to exist. Dependent
/// constraints and degenerate optima both need that, and refinement takes the shift out again.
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
      if (cholesky(factor_)) return true;
      copy_lower_to_upper(false);
    }
    return false;
  }

  void solve_in_place(T* x) const {
    solve_lower(factor_, x);
    solve_lower_adjoint(factor_, x);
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
/// two parts one above the other.
template <class T>
class SchurSystem {
 public:
  bool factor(ProductCone<T>& cones) {
    Matrix<T>& schur = schur_.matrix();
    cones.form_schur(schur);
    const Matrix<T>& free = cones.free_columns();
    if (free.cols() == 0) return schur_.factor();

    // M alone is singular when a row holds only free variables. Adding F D F' changes no solution.
    Matrix<T> free_transposed;
    take_adjoint(free, free_transposed);
    weighted_free_ = free;
    for (Index k = 0; k < free.cols(); ++k) {
      T weight = infinity<T>;
      for (Index i = 0; i < free.rows(); ++i) {
        if (free(i, k) != 0 && schur(i, i) > 0) weight = std::min(weight, schur(i, i) / (free(i, k) * free(i, k)));
      }
      for (Index i = 0; i < free.rows() && weight < infinity<T>; ++i) weighted_free_(i, k) *= weight;
    }
    multiply(weighted_free_, free_transposed, solved_free_);
    add_multiple(1, solved_free_.data(), schur.data(), schur.size());
    if (!schur_.factor()) return false;
    solved_free_ = free;
    for (Index k = 0; k < free.cols(); ++k) schur_.solve_in_place(solved_free_.data() + k * free.rows());
    multiply(free_transposed, solved_free_, border_.matrix());
    return border_.factor();
  }

  Vector<T> solve(Vector<T> sides) const {
    const Index free_count = solved_free_.cols();
    const Index rows = sides.size() - free_count;
    T* top = sides.data();
    T* bottom = top + rows;
    const auto column = [rows](const Matrix<T>& matrix, Index k) { return matrix.data() + k * rows; };
    for (Index k = 0; k < free_count; ++k) add_multiple(bottom[k], column(weighted_free_, k), top, rows);
    for (Index k = 0; k < free_count; ++k) bottom[k] = dot(column(solved_free_, k), top, rows) - bottom[k];
    schur_.solve_in_place(top);
    border_.solve_in_place(bottom);
    for (Index k = 0; k < free_count; ++k) add_multiple(-bottom[k], column(solved_free_, k), top, rows);
    return sides;
  }

 private:
  ShiftedCholesky<T> schur_;   // M + F D F'
  ShiftedCholesky<T> border_;  // F' (M + F D F')^-1 F
  Matrix<T> weighted_free_;    // F D
  Matrix<T> solved_free_;      // (M + F D F')^-1 F
};

}  // namespace crbeam::sdp::detail
