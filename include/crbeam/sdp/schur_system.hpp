// Factors and solves the Schur complement system, bordered by the columns of the free variables.
#pragma once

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
    const Index n = factor_.rows();
    Eigen::Map<Vector<T>> v(x, n);
    for (Index j = 0; j < n; ++j) {
      v(j) /= factor_(j, j);
      v.tail(n - j - 1) -= v(j) * factor_.col(j).tail(n - j - 1);
    }
    for (Index j = n - 1; j >= 0; --j) {
      v(j) = (v(j) - factor_.col(j).tail(n - j - 1).dot(v.tail(n - j - 1))) / factor_(j, j);
    }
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
    const Matrix<T> free_transposed = free.transpose();
    weighted_free_ = free;
    for (Index k = 0; k < free.cols(); ++k) {
      T weight = infinity<T>;
      for (Index i = 0; i < free.rows(); ++i) {
        if (free(i, k) != 0 && schur(i, i) > 0) weight = std::min(weight, schur(i, i) / (free(i, k) * free(i, k)));
      }
      if (weight < infinity<T>) weighted_free_.col(k) *= weight;
    }
    multiply(weighted_free_, free_transposed, solved_free_);
    schur += solved_free_;
    if (!schur_.factor()) return false;
    solved_free_ = free;
    for (Index k = 0; k < free.cols(); ++k) schur_.solve_in_place(solved_free_.col(k).data());
    multiply(free_transposed, solved_free_, border_.matrix());
    return border_.factor();
  }

  Vector<T> solve(Vector<T> sides) const {
    const Index free_count = solved_free_.cols();
    const Index rows = sides.size() - free_count;
    T* bottom = sides.data() + rows;
    for (Index k = 0; k < free_count; ++k) sides.head(rows) += bottom[k] * weighted_free_.col(k);
    for (Index k = 0; k < free_count; ++k) bottom[k] = solved_free_.col(k).dot(sides.head(rows)) - bottom[k];
    schur_.solve_in_place(sides.data());
    border_.solve_in_place(bottom);
    for (Index k = 0; k < free_count; ++k) sides.head(rows) -= bottom[k] * solved_free_.col(k);
    return sides;
  }

 private:
  ShiftedCholesky<T> schur_;   // M + F D F'
  ShiftedCholesky<T> border_;  // F' (M + F D F')^-1 F
  Matrix<T> weighted_free_;    // F D
  Matrix<T> solved_free_;      // (M + F D F')^-1 F
};

}  // namespace crbeam::sdp::detail
