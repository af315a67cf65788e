// Eigenvalues of symmetric and Hermitian matrices, through a real tridiagonal form.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/small_product.hpp>
#include <crbeam/linalg/span.hpp>

#include <Eigen/Eigenvalues>

#include <algorithm>
#include <cmath>
#include <limits>

namespace crbeam::detail {

template <class T>
struct Tridiagonal {
  Vector<T> diagonal, subdiagonal;
};

/// Householder's reduction, with Eigen's QR iteration behind it. Eigen's own reduction allocates on every call, and
/// takes many seconds to compile.
template <class Scalar>
class Spectrum {
 public:
  using T = RealOf<Scalar>;

  explicit Spectrum(Index order)
      : n_(order), form_{Vector<T>(order), Vector<T>(order - 1)}, phases_(order), image_(order) {}

  /// Leaves the reflectors in the matrix, which must be stored whole.
  const Tridiagonal<T>& reduce(Span<Scalar> matrix) {
    phases_(0) = 1;
    for (Index k = 0; k + 1 < n_; ++k) {
      const Index size = n_ - k - 1;
      const Span<Scalar> v = tail(column(matrix, k), size);
      const T length = norm(v);
      const T lead = std::sqrt(real_product(v[0], v[0]));
      const Scalar phase = lead > tiny() ? v[0] / lead : Scalar(1);
      form_.subdiagonal(k) = length;
      phases_(k + 1) = -product(phases_(k), phase);  // These turn the subdiagonal real.

      // The reflector I - v v^H takes the column to -phase * length * e_1.
      v[0] += phase * length;
      scale(v, length > tiny() ? 1 / std::sqrt(length * (length + lead)) : 0);
      const Span<Scalar> w = head(image_, size);
      const auto rest = [&](Index j) { return tail(column(matrix, k + 1 + j), size); };
      for (Index j = 0; j < size; ++j) w[j] = dot(rest(j), v);
      add_multiple(w, -real_dot(v, w) / 2, v);
      for (Index j = 0; j < size; ++j) {
        add_multiple(rest(j), -conjugate(w[j]), v);
        add_multiple(rest(j), -conjugate(v[j]), w);
      }
    }
    for (Index k = 0; k < n_; ++k) form_.diagonal(k) = std::real(matrix(k, k));
    return form_;
  }

  /// Finds the eigenvalues, and multiplies `basis` from the right by the eigenvectors. Overwrites the matrix. Returns
  /// false if it is not finite.
  bool diagonalize(Span<Scalar> matrix, Span<Scalar> basis) {
    reduce(matrix);
    // The QR iteration's test for convergence takes the matrix to be of unit size.
    T size = std::max(std::numeric_limits<T>::min(), largest(form_.subdiagonal));
    for (const T entry : entries(form_.diagonal)) size = std::max(size, std::abs(entry));
    scale(form_.diagonal, 1 / size);
    scale(form_.subdiagonal, 1 / size);
    if (!all_finite(form_.diagonal) || !all_finite(form_.subdiagonal)) return false;
    iteration_.computeFromTridiagonal(form_.diagonal, form_.subdiagonal);
    if (iteration_.info() != Eigen::Success) return false;
    set_multiple(form_.diagonal, size, iteration_.eigenvalues());

    for (Index k = 0; k + 1 < n_; ++k) {
      const Span<Scalar> v = tail(column(matrix, k), n_ - k - 1);
      const Span<Scalar> rest = columns(basis, k + 1, v.size());
      SmallProduct<Scalar>::compute(image_, rest, v, Adjoint::neither);
      for (Index j = 0; j < v.size(); ++j) add_multiple(column(rest, j), -conjugate(v[j]), image_);
    }
    for (Index j = 0; j < n_; ++j) set_multiple(column(matrix, j), phases_(j), column(basis, j));
    const auto as_reals = [this](Span<Scalar> whole) {
      return Span<T>(reinterpret_cast<T*>(whole.data()), is_complex<Scalar> ? 2 * n_ : n_, n_);
    };
    SmallProduct<T>::compute(as_reals(basis), as_reals(matrix), iteration_.eigenvectors(), Adjoint::neither);
    return true;
  }

  /// In rising order, after `diagonalize`.
  [[nodiscard]] const Vector<T>& eigenvalues() const { return form_.diagonal; }

 private:
  /// The square of anything smaller loses digits.
  static T tiny() { return std::sqrt(std::numeric_limits<T>::min() / epsilon<T>); }

  Index n_;
  Tridiagonal<T> form_;
  Vector<Scalar> phases_, image_;
  Eigen::SelfAdjointEigenSolver<Matrix<T>> iteration_;
};

}  // namespace crbeam::detail
