// Finds the constraints that are combinations of earlier ones, and whether their right sides agree.
#pragma once

#include <crbeam/linalg/cholesky.hpp>
#include <crbeam/sdp/detail/product_cone.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace crbeam::sdp::detail {

/// Left in, such rows make the Schur complement singular, and the least disagreement among them sends y to infinity.
template <class T>
class DependentRows {
 public:
  /// The cones' current scaling must be H = I / ratio.
  DependentRows(ProductCone<T>& cones, T ratio) : cones_(cones) {
    cones.form_schur(factor_);
    const Index count = factor_.rows();
    scale(factor_, ratio);
    const Matrix<T>& free = cones.free_columns();
    add_lower_product<T>(factor_, 1, free, free, Adjoint::right);
    if (!factor_in_place<T>(factor_, std::pow(epsilon<T>, T(0.75)))) return;
    Vector<T> weights = Vector<T>::Zero(count);
    for (Index i = 0; i < count; ++i) {
      if (factor_(i, i) < infinity<T>) continue;
      rows_.push_back(i);
      weights(i) = 2 + std::sin(static_cast<T>(i));
    }
    // A A' has lost half the digits, so rows that only come close to the others are told apart on A itself.
    if (rows_.empty()) return;
    const Vector<T> y = cancel(weights);
    if (!(largest_magnitude(combination(y)) <= 100 * epsilon<T> * largest_magnitude(y))) rows_.clear();
  }

  const std::vector<Index>& rows() const { return rows_; }

  /// A y with A'y = 0 and b'y > 0 if the right sides disagree by more than the tolerance; otherwise empty.
  Vector<T> contradiction(const Vector<T>& rhs, T tolerance) {
    if (rows_.empty()) return {};
    Vector<T> miss = rhs;  // by the least-norm solution of the other rows
    for (int round = 0; round < rounds; ++round) add_multiple(miss, -1, cones_.apply(combination(solve(miss))));
    Vector<T> y = cancel(miss);
    const T noise = std::max(largest_magnitude(combination(y)), epsilon<T> * largest_magnitude(y));
    if (dot(rhs, y) <= tolerance * largest_magnitude(y) || dot(rhs, y) * std::cbrt(epsilon<T>) <= noise) return {};
    return y;
  }

 private:
  static constexpr int rounds = 3;

  /// A'y
  Vector<T> combination(Vector<T> y) {
    Vector<T> sum = Vector<T>::Zero(cones_.size());
    scale(y, -1);
    cones_.subtract_adjoint_product(y, sum);
    return sum;
  }

  /// (A A')^-1 on the independent rows, and zero on the others.
  Vector<T> solve(Vector<T> sides) const {
    solve_lower<T>(factor_, sides);
    solve_lower_adjoint<T>(factor_, sides);
    return sides;
  }

  /// Sets the weights of the independent rows so that A'y vanishes.
  Vector<T> cancel(Vector<T> y) {
    for (int round = 0; round < rounds; ++round) add_multiple(y, -1, solve(cones_.apply(combination(y))));
    return y;
  }

  ProductCone<T>& cones_;
  Matrix<T> factor_;  // of A A', with an infinite pivot for each dependent row
  std::vector<Index> rows_;
};

}  // namespace crbeam::sdp::detail
