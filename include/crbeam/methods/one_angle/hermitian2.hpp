// Hermitian 2 x 2 matrices over the steering vector a and its tilted derivative f.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/span.hpp>

#include <algorithm>
#include <cmath>
#include <limits>

namespace crbeam::detail {

/// [[aa, af], [conj(af), ff]]
template <class T>
struct Hermitian2 {
  T aa = 0;
  T ff = 0;
  Complex<T> af = 0;

  /// The row [first, second], conjugated, times itself.
  static Hermitian2 outer(Complex<T> first, Complex<T> second) {
    return {abs2(first), abs2(second), product(std::conj(first), second)};
  }

  Hermitian2 operator+(const Hermitian2& other) const { return {aa + other.aa, ff + other.ff, af + other.af}; }
  Hermitian2 operator-(const Hermitian2& other) const { return {aa - other.aa, ff - other.ff, af - other.af}; }
  Hermitian2 operator*(T factor) const { return {factor * aa, factor * ff, factor * af}; }

  /// tr(this * other)
  [[nodiscard]] T dot(const Hermitian2& other) const {
    return aa * other.aa + ff * other.ff + 2 * real_product(af, other.af);
  }

  [[nodiscard]] Hermitian2 adjugate() const { return {ff, aa, -af}; }
  [[nodiscard]] T determinant() const { return aa * ff - abs2(af); }

  /// The Hermitian part of left * this * right.
  [[nodiscard]] Hermitian2 between(const Hermitian2& left, const Hermitian2& right) const {
    const Complex<T> m00 = left.aa * aa + product(left.af, std::conj(af));
    const Complex<T> m01 = left.aa * af + ff * left.af;
    const Complex<T> m10 = std::conj(aa * left.af + left.ff * af);
    const Complex<T> m11 = product(std::conj(left.af), af) + left.ff * ff;
    const Complex<T> upper = product(m00, right.af) + right.ff * m01;
    const Complex<T> lower = right.aa * m10 + product(m11, std::conj(right.af));
    return {right.aa * m00.real() + real_product(m01, right.af),
            real_product(std::conj(m10), right.af) + right.ff * m11.real(), (upper + std::conj(lower)) / T(2)};
  }

  /// The same quadratic form over a and f + shift * a.
  [[nodiscard]] Hermitian2 sheared(Complex<T> shift) const {
    return {aa, ff + 2 * real_product(af, shift) + aa * abs2(shift), af + aa * shift};
  }

  /// [first second] *= L, where L L^H is this matrix.
  void multiply_by_factor(Span<Complex<T>> first, Span<Complex<T>> second) const {
    const T pivot = std::sqrt(std::max(aa, std::numeric_limits<T>::min()));
    const Complex<T> below = std::conj(af) / pivot;
    scale(first, pivot);
    add_multiple(first, below, second);
    scale(second, std::sqrt(std::max(ff - abs2(below), T(0))));
  }

  /// The longest step that keeps a positive definite matrix so: the first root of its determinant.
  [[nodiscard]] T reach(const Hermitian2& step) const {
    const T linear = adjugate().dot(step) / 2;
    const T decline = std::sqrt(std::max(linear * linear - determinant() * step.determinant(), T(0))) - linear;
    return decline > 0 ? determinant() / decline : infinity<T>;
  }
};

}  // namespace crbeam::detail
