// What the prices of antennas come to in the span of the vectors that matter.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/linalg/cholesky.hpp>
#include <crbeam/problem/problem.hpp>

#include <cmath>

namespace crbeam::detail {

/// With the antennas' prices D and an orthonormal basis Q of the span, the cheapest beam whose coordinates are w is
/// T w, and it costs w^H Psi w. By (10) of docs/methods.md,
///   Psi = (Q^H D^-1 Q)^-1   and   T = D^-1 Q Psi.
/// So B shrinks from Nt rows to the span's, and Psi takes the place of mu I. It is concave in D, with the curvature of
/// C = D^-1 - T Psi^-1 T^H.
template <class T>
class CellPrices {
 public:
  /// Writes Psi. Returns false if the prices are too far apart for it.
  bool evaluate(ComplexMatrix<T>& psi, const Block<T>& block, const ComplexMatrix<T>& basis, const T* cell_prices) {
    inverse_roots_.resize(basis.rows());
    for (Index g = 0; g < block.cell_count(); ++g) {
      const T inverse_root = 1 / std::sqrt(cell_prices[g]);
      for (Index i = block.cell_starts[g]; i < block.cell_starts[g + 1]; ++i) inverse_roots_[i] = inverse_root;
    }
    // A QR of D^-1/2 Q keeps the digits that a price near zero would cost its Gram matrix.
    assign(spanned_, basis);
    weigh_rows(spanned_);
    if (!cholesky_.compute_from_factor(spanned_)) return false;
    weigh_rows(spanned_);
    cholesky_.invert();
    adjoint_multiply(psi, cholesky_.inverse(), cholesky_.inverse());
    return true;
  }

  /// whitener * T^H: a column an antenna, whose outer product is the slope of the whitened B by that antenna's price.
  void write_antennas(Span<Complex<T>> antennas, View<Complex<T>> whitener, Buffer<Complex<T>>& scratch) const {
    multiply_adjoint(scratch, whitener, cholesky_.inverse());
    SmallProduct<Complex<T>>::compute(antennas, scratch, spanned_, Adjoint::right);
  }

  /// C, Nt x Nt
  void write_curvature(Buffer<Complex<T>>& curvature) const {
    set_zero(curvature, spanned_.rows(), spanned_.rows());
    for (Index i = 0; i < spanned_.rows(); ++i) curvature(i, i) = inverse_roots_[i] * inverse_roots_[i];
    add_product<Complex<T>>(curvature, -1, spanned_, spanned_, Adjoint::right);
  }

  /// bend -= moved C moved^H, the second-order change of Psi, where `moved` is the antennas' columns times the changes
  /// of their prices. Overwrites it.
  void subtract_bend(Span<Complex<T>> bend, Span<Complex<T>> moved, Buffer<Complex<T>>& scratch) const {
    multiply(scratch, moved, spanned_);
    add_product<Complex<T>>(bend, 1, scratch, scratch, Adjoint::right);
    for (Index i = 0; i < moved.cols(); ++i) scale(column(moved, i), inverse_roots_[i]);
    add_product<Complex<T>>(bend, -1, moved, moved, Adjoint::right);
  }

 private:
  void weigh_rows(Span<Complex<T>> matrix) const {
    for (Index j = 0; j < matrix.cols(); ++j) scale_each(column(matrix, j), inverse_roots_);
  }

  Buffer<T> inverse_roots_;
  /// Z with Z Z^H = T Psi^-1 T^H
  Buffer<Complex<T>> spanned_;
  Cholesky<T> cholesky_;
};

}  // namespace crbeam::detail
