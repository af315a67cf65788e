// Finds the constraints that are combinations of earlier ones, and whether their right sides agree.
#pragma once

#include <crbeam/sdp/detail/cholesky.hpp>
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
    for (Index k = 0; k < factor_.size(); ++k) factor_(k) *= ratio;
    add_outer_products(cones.free_columns(), cones.free_columns(), factor_);
    if (!factor_panels(view(factor_), std::pow(epsilon<T>, T(0.75)))) return;
    Vector<T> weights = Vector<T>::Zero(count);
    for (Index i = 0; i < count; ++i) {
      if (factor_(i, i) < infinity<T>) continue;
      rows_.push_back(i);
      weights(i) = 2 + std::sin(static_cast<T>(i));
    }
    // A A' has lost half the digits, so rows that only come close to the others are told apart on A itself.
    if (rows_.empty()) return;
    const Vector<T> y = cancel(weights);
    if (!(largest(combination(y)) <= 100 * epsilon<T> * largest(y))) rows_.clear();
  }

  const std::vector<Index>& rows() const { return rows_; }

  /// A y with A'y = 0 and b'y > 0 if the right sides disagree by more than the tolerance; otherwise empty.
  Vector<T> contradiction(const Vector<T>& rhs, T tolerance) {
    if (rows_.empty()) return {};
    Vector<T> miss = rhs;  // by the least-norm solution of the other rows
    for (int round = 0; round < rounds; ++round) add_multiple(-1, cones_.apply(combination(solve(miss))), miss);
    Vector<T> y = cancel(miss);
    const T noise = std::max(largest(combination(y)), epsilon<T> * largest(y));
    if (dot(rhs, y) <= tolerance * largest(y) || dot(rhs, y) * std::cbrt(epsilon<T>) <= noise) return {};
    return y;
  }

 private:
  static constexpr int rounds = 3;

  /// A'y
  Vector<T> combination(Vector<T> y) {
    Vector<T> sum = Vector<T>::Zero(cones_.size());
    set_multiple(-1, y, y);
    cones_.subtract_adjoint_product(y, sum);
    return sum;
  }

  /// (A A')^-1 on the independent rows, and zero on the others.
  Vector<T> solve(Vector<T> sides) const {
    solve_lower(factor_, sides.data());
    solve_lower_adjoint(factor_, sides.data());
    return sides;
  }

  /// Sets the weights of the independent rows so that A'y vanishes.
  Vector<T> cancel(Vector<T> y) {
    for (int round = 0; round < rounds; ++round) add_multiple(-1, solve(cones_.apply(combination(y))), y);
    return y;
  }

  ProductCone<T>& cones_;
  Matrix<T> factor_;  // of A A', with an infinite pivot for each dependent row
  std::vector<Index> rows_;
};

}  // namespace crbeam::sdp::detail
