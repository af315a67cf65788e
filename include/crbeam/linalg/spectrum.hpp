// Eigenvalues of symmetric and Hermitian matrices, through a real tridiagonal form.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/linalg/tridiagonal.hpp>

#include <algorithm>
#include <cassert>
#include <cmath>
#include <limits>

namespace crbeam::detail {

/// Householder's reduction, and the QR iteration. Eigen's solver allocates on every call, takes many seconds to
/// compile, and twice as long to run.
template <class Scalar>
class Spectrum {
 public:
  using T = RealOf<Scalar>;

  explicit Spectrum(Index order)
      : n_(order), form_{Vector<T>(order), Vector<T>(order - 1)}, phases_(order), pair_(order, 3) {}

  /// Leaves the reflectors in the matrix, which must be stored whole.
  const Tridiagonal<T>& reduce(Span<Scalar> matrix) {
    assert(matrix.rows() == n_ && matrix.cols() == n_);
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
      const Submatrix<Scalar> rest = Submatrix<Scalar>(matrix).block(k + 1, k + 1, size, size);
      const Span<Scalar> w = head(column(pair_, 1), size);
      SmallProduct<Scalar>::compute(w, rest, v, Adjoint::neither);
      add_multiple(w, -real_dot(v, w) / 2, v);
      copy_into(column(pair_, 0), v);
      copy_into(column(pair_, 2), v);
      const Submatrix<Scalar> pair = pair_;
      add_product<Scalar>(rest, -1, pair.block(0, 0, size, 2), pair.block(0, 1, size, 2), Adjoint::right);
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
    set_identity(rotations_, padded<T>(n_), n_);
    if (!diagonalize_tridiagonal<T>(form_, rotations_)) return false;
    scale(form_.diagonal, size);

    for (Index k = 0; k + 1 < n_; ++k) {
      const Span<Scalar> v = tail(column(matrix, k), n_ - k - 1);
      const Span<Scalar> rest = columns(basis, k + 1, v.size());
      multiply(column(pair_, 0), rest, v);
      add_product<Scalar>(rest, -1, column(pair_, 0), v, Adjoint::right);
    }
    for (Index j = 0; j < n_; ++j) set_multiple(column(matrix, j), phases_(j), column(basis, j));
    SmallProduct<T>::compute(as_reals(basis), as_reals(matrix), Submatrix<T>(rotations_).block(0, 0, n_, n_),
                             Adjoint::neither);
    return true;
  }

  /// In rising order, after `diagonalize`.
  [[nodiscard]] const Vector<T>& eigenvalues() const { return form_.diagonal; }

 private:
  /// The square of anything smaller loses digits.
  static T tiny() { return std::sqrt(std::numeric_limits<T>::min() / epsilon<T>); }

  Index n_;
  Tridiagonal<T> form_;
  Vector<Scalar> phases_;
  /// [v w v], for the update by [v w] [w v]^H.
  Matrix<Scalar> pair_;
  Matrix<T> rotations_;
};

}  // namespace crbeam::detail
