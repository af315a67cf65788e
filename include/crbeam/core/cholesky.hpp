// The Cholesky factor of a small Hermitian matrix, and its inverse.
#pragma once

#include <crbeam/core/linear_algebra.hpp>
#include <crbeam/core/types.hpp>

#include <cmath>

namespace crbeam::detail {

/// At the orders of the dual solvers, 4 to 20, these plain loops are three times as fast as Eigen::LLT, and the
/// explicit inverse turns every triangular solve into a product.
template <class T>
class Cholesky {
 public:
  /// Reads the upper triangle. Returns whether the matrix is positive definite.
  bool compute(const ComplexMatrix<T>& hermitian) {
    const Index order = hermitian.rows();
    upper_.setZero(order, order);
    for (Index i = 0; i < order; ++i) {
      const T pivot = hermitian(i, i).real() - dot(&upper_(0, i), &upper_(0, i), i).real();
      if (!(pivot > 0 && pivot < infinity<T>)) return false;
      upper_(i, i) = std::sqrt(pivot);
      const T scale = 1 / upper_(i, i).real();
      for (Index j = i + 1; j < order; ++j) {
        upper_(i, j) = scale * (hermitian(i, j) - dot(&upper_(0, i), &upper_(0, j), i));
      }
    }
    return true;
  }

  /// U = L^H, with L L^H the matrix.
  [[nodiscard]] const ComplexMatrix<T>& upper() const { return upper_; }

  /// Computes L^-1, which whitens the matrix.
  const ComplexMatrix<T>& invert() {
    const Index order = upper_.rows();
    inverse_.setZero(order, order);
    for (Index i = 0; i < order; ++i) {
      const T scale = 1 / upper_(i, i).real();
      inverse_(i, i) = scale;
      for (Index j = 0; j < i; ++j) inverse_(i, j) = -scale * dot(&upper_(j, i), &inverse_(j, j), i - j);
    }
    return inverse_;
  }

  /// L^-1, from the last `invert`.
  [[nodiscard]] const ComplexMatrix<T>& inverse() const { return inverse_; }

 private:
  static Complex<T> dot(const Complex<T>* left, const Complex<T>* right, Index length) {
    T real = 0;
    T imaginary = 0;
    for (Index k = 0; k < length; ++k) {
      real += real_dot(left[k], right[k]);
      imaginary += left[k].real() * right[k].imag() - left[k].imag() * right[k].real();
    }
    return {real, imaginary};
  }

  ComplexMatrix<T> upper_, inverse_;
};

}  // namespace crbeam::detail
