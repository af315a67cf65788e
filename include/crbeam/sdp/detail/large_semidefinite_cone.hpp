// The semidefinite cone again, with the scaling of Helmberg, Kojima and Monteiro (HKM), for large blocks.
#pragma once

#include <crbeam/linalg/cholesky.hpp>
#include <crbeam/sdp/detail/matrix_cone.hpp>
#include <crbeam/sdp/detail/step_length.hpp>

#include <algorithm>

namespace crbeam::sdp::detail {

/// H dZ is the Hermitian part of X dZ Z^-1, and the scaled space is that of X itself. This needs no eigenvectors and
/// profits from a sparse Z, which makes an iteration several times cheaper than with Nesterov-Todd scaling.
template <class Scalar>
class LargeSemidefiniteCone final : public MatrixCone<Scalar> {
 public:
  using T = RealOf<Scalar>;

  explicit LargeSemidefiniteCone(const BlockData<T>& data)
      : MatrixCone<Scalar>(data),
        n_(data.size),
        x_(n_, n_),
        x_factor_(n_, n_),
        z_factor_(n_, n_),
        z_inverse_(n_, n_),
        half_(n_, n_) {}

  void add_schur(Matrix<T>& schur) override {
    if (terms().factors.cols() > 0) {
      multiply(x_factors_, x_, terms().factors);
      multiply(z_factors_, z_inverse_, terms().factors);
      adjoint_multiply(x_gram_, terms().factors, x_factors_);
      adjoint_multiply(z_gram_, terms().factors, z_factors_);
    }
    this->add_pairs({x_, z_inverse_, x_factors_, z_factors_, x_gram_, z_gram_}, schur);
  }

  bool update_scaling(const T* x, const T* z, T* scaled_point) override {
    if (!write_factor(x_factor_, square(x)) || !write_factor(z_factor_, square(z))) return false;
    invert_z();
    copy_into(x_, square(x));
    copy_into(square(scaled_point), x_);
    return true;
  }

  void scale_dual(const T* dz, T* scaled) override { sandwich(x_, square(dz), square(scaled)); }
  void unscale_primal(const T* scaled, T* dx) override { copy_into(square(dx), square(scaled)); }

  /// mu Z^-1 - X - dX dZ Z^-1
  void corrector_target(T mu, const BlockStep<T>& predictor, T* target) override {
    sandwich(square(predictor.scaled_dx), square(predictor.dz), square(target));
    const Span<Scalar> out = square(target);
    for (Index k = 0; k < x_.size(); ++k) out[k] = mu * z_inverse_(k) - x_(k) - out[k];
  }

  T max_step(const BlockStep<T>& step, T limit) override {
    limit = estimate_max_step(x_factor_, square(step.scaled_dx), limit);
    return estimate_max_step(z_factor_, square(step.dz), limit);
  }

 private:
  using MatrixCone<Scalar>::square;
  using MatrixCone<Scalar>::terms;

  /// Z^-1 = L^-H L^-1, in strips that skip the zeros of both and the upper triangle of the result.
  void invert_z() {
    set_size(half_, z_factor_.rows(), z_factor_.rows());
    invert_lower<Scalar>(half_, z_factor_);
    const Submatrix<const Scalar> inverse = half_;
    const Submatrix<Scalar> out = z_inverse_;
    const Index strip = std::max<Index>(48, n_ / 8);
    for (Index top = 0; top < n_; top += strip) {
      const Index height = std::min(strip, n_ - top);
      SmallProduct<Scalar>::compute(out.block(top, 0, height, top + height), inverse.block(top, top, n_ - top, height),
                                    inverse.block(top, 0, n_ - top, top + height), Adjoint::left);
    }
    for_lower_triangle(n_, [this](Index i, Index j) { z_inverse_(j, i) = conjugate(z_inverse_(i, j)); });
  }

  /// The Hermitian part of left * dZ * Z^-1.
  void sandwich(Span<const Scalar> left, Span<const Scalar> dz, Span<Scalar> out) {
    if (8 * std::count(dz.begin(), dz.end(), Scalar(0)) < 7 * x_.size()) {
      multiply(half_, left, dz);
    } else {
      for (Index j = 0; j < n_; ++j) {
        fill(column(half_, j), 0);
        for (Index k = 0; k < n_; ++k) {
          if (dz(k, j) != Scalar(0)) add_multiple(column(half_, j), dz(k, j), column(left, k));
        }
      }
    }
    multiply(out, half_, z_inverse_);
    add_adjoint(out, T(0.5));
  }

  Index n_;
  Matrix<Scalar> x_, x_factor_, z_factor_, z_inverse_, half_;
  Matrix<Scalar> x_factors_, z_factors_, x_gram_, z_gram_;
};

}  // namespace crbeam::sdp::detail
