// What the prices of antennas come to in the span of the vectors that matter.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/linalg/cholesky.hpp>
#include <crbeam/linalg/structured_product.hpp>
#include <crbeam/problem/problem.hpp>

#include <cmath>

namespace crbeam::detail {

/// With the antennas' prices D and an orthonormal basis Q of the span, the cheapest beam whose coordinates are w is
/// T w, and it costs w^H Psi w. By (10) of docs/methods.md,
///   Psi = (Q^H D^-1 Q)^-1   and   T = D^-1 Q Psi.
/// So B shrinks from Nt rows to the span's, and Psi takes the place of mu I. It is concave in D, with the curvature of
/// C = D^-1 - T Psi^-1 T^H.
template <class R>
class CellPrices {
 public:
  /// Writes Psi's lower triangle. Returns false if the prices are too far apart for it.
  bool evaluate(Buffer<Complex<R>>& psi, const BlockData<R>& block, View<Complex<R>> basis, const R* cell_prices) {
    inverse_roots_.resize(basis.rows());
    for (Index g = 0; g < block.cell_count(); ++g) {
      const R inverse_root = 1 / square_root(cell_prices[g]);
      for (Index i = block.cell_starts[g]; i < block.cell_starts[g + 1]; ++i) inverse_roots_[i] = inverse_root;
    }
    // A QR of D^-1/2 Q keeps the digits that a price near zero would cost its Gram matrix.
    assign(spanned_, basis);
    weigh_rows(spanned_);
    if (!cholesky_.compute_from_factor(spanned_)) return false;
    weigh_rows(spanned_);
    cholesky_.invert();
    multiply_structured<Complex<R>>(psi.resize(basis.cols(), basis.cols()), cholesky_.inverse(), cholesky_.inverse(),
                                    Adjoint::left, {Triangle::lower, Triangle::lower, Entries::lower});
    return true;
  }

  /// whitener * T^H: a column an antenna, whose outer product is the slope of the whitened B by that antenna's price.
  void write_antennas(Span<Complex<R>> antennas, View<Complex<R>> whitener, Buffer<Complex<R>>& scratch) const {
    multiply_structured<Complex<R>>(scratch.resize(whitener.rows(), whitener.rows()), whitener, cholesky_.inverse(),
                                    Adjoint::right, {Triangle::lower, Triangle::lower});
    SmallProduct<Complex<R>>::compute(antennas, scratch, spanned_, Adjoint::right);
  }

  /// C, Nt x Nt
  void write_curvature(Buffer<Complex<R>>& curvature) const {
    set_zero(curvature, spanned_.rows(), spanned_.rows());
    for (Index i = 0; i < spanned_.rows(); ++i) curvature(i, i) = inverse_roots_[i] * inverse_roots_[i];
    add_product_below<Complex<R>>(curvature, -1, spanned_, spanned_, Adjoint::right);
    mirror_lower_triangle<Complex<R>>(curvature);
  }

  /// bend -= moved C moved^H below the diagonal, the second-order change of Psi, where `moved` is the antennas' columns
  /// times the changes of their prices. Overwrites it.
  void subtract_bend(Span<Complex<R>> bend, Span<Complex<R>> moved, Buffer<Complex<R>>& scratch) const {
    multiply(scratch, moved, spanned_);
    add_product_below<Complex<R>>(bend, 1, scratch, scratch, Adjoint::right);
    for (Index i = 0; i < moved.cols(); ++i) scale(column(moved, i), inverse_roots_[i]);
    add_product_below<Complex<R>>(bend, -1, moved, moved, Adjoint::right);
  }

 private:
  void weigh_rows(Span<Complex<R>> matrix) const {
    for (Index j = 0; j < matrix.cols(); ++j) scale_each(column(matrix, j), inverse_roots_);
  }

  Buffer<R> inverse_roots_;
  /// Z with Z Z^H = T Psi^-1 T^H
  Buffer<Complex<R>> spanned_;
  Cholesky<R> cholesky_;
};

}  // namespace crbeam::detail
