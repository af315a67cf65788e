// The Cholesky factor of a small Hermitian matrix, and its inverse.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/linear_algebra.hpp>

#include <cmath>

namespace crbeam::detail {

/// At the orders of the dual solvers, 4 to 20, these plain loops are three times as fast as Eigen::LLT, and the
/// explicit inverse turns every triangular solve into a product.
template <class T>
class Cholesky {
 public:
  /// Reads the upper triangle. Returns whether the matrix is positive definite.
  bool compute(View<Complex<T>> hermitian) {
    const Index order = hermitian.rows();
    set_zero(upper_, order, order);
    const Span<Complex<T>> u = upper_;
    for (Index i = 0; i < order; ++i) {
      const T pivot = hermitian(i, i).real() - short_dot(&u(0, i), &u(0, i), i).real();
      if (!(pivot > 0 && pivot < infinity<T>)) return false;
      u(i, i) = std::sqrt(pivot);
      const T factor = 1 / u(i, i).real();
      for (Index j = i + 1; j < order; ++j) u(i, j) = factor * (hermitian(i, j) - short_dot(&u(0, i), &u(0, j), i));
    }
    return true;
  }

  /// The same for tall^H * tall, by Gram-Schmidt, which keeps the half of the digits that forming it would lose.
  /// Overwrites its argument.
  bool compute_from_factor(Span<Complex<T>> tall) {
    set_zero(upper_, tall.cols(), tall.cols());
    for (Index i = 0; i < tall.cols(); ++i) {
      const T length = norm(column(tall, i));
      if (!(length > 10 * epsilon<T> * norm(column(upper_, i)) && length < infinity<T>) || i >= tall.rows())
        return false;
      upper_(i, i) = length;
      scale(column(tall, i), 1 / length);
      for (Index j = i + 1; j < tall.cols(); ++j) {
        upper_(i, j) = dot(column(tall, i), column(tall, j));
        add_multiple(column(tall, j), -upper_(i, j), column(tall, i));
      }
    }
    return true;
  }

  /// U = L^H, with L L^H the matrix.
  [[nodiscard]] const ComplexMatrix<T>& upper() const { return upper_; }

  /// Computes L^-1, which whitens the matrix.
  const ComplexMatrix<T>& invert() {
    const Span<Complex<T>> u = upper_;
    set_zero(inverse_, u.rows(), u.rows());
    const Span<Complex<T>> x = inverse_;
    for (Index i = 0; i < u.rows(); ++i) {
      const T factor = 1 / u(i, i).real();
      x(i, i) = factor;
      for (Index j = 0; j < i; ++j) x(i, j) = -factor * short_dot(&u(j, i), &x(j, j), i - j);
    }
    return inverse_;
  }

  /// L^-1, from the last `invert`.
  [[nodiscard]] const ComplexMatrix<T>& inverse() const { return inverse_; }

 private:
  static Complex<T> short_dot(const Complex<T>* left, const Complex<T>* right, Index length) {
    Complex<T> total = 0;
    for (Index k = 0; k < length; ++k) total += product(std::conj(left[k]), right[k]);
    return total;
  }

  ComplexMatrix<T> upper_, inverse_;
};

}  // namespace crbeam::detail
