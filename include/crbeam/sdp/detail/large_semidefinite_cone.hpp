// The semidefinite cone again, with the scaling of Helmberg, Kojima and Monteiro (HKM), for large blocks.
#pragma once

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
      multiply(x_, terms().factors, x_factors_);
      multiply(z_inverse_, terms().factors, z_factors_);
      multiply(terms().factors_adjoint, x_factors_, x_gram_);
      multiply(terms().factors_adjoint, z_factors_, z_gram_);
    }
    this->add_pairs({view(x_), view(z_inverse_), view(x_factors_), view(z_factors_), view(x_gram_), view(z_gram_)},
                    schur);
  }

  bool update_scaling(const T* x, const T* z, T* scaled_point) override {
    if (!cholesky(square(x).data, x_factor_) || !cholesky(square(z).data, z_factor_)) return false;
    invert_z();
    std::copy_n(square(x).data, x_.size(), x_.data());
    std::copy_n(square(x).data, x_.size(), square(scaled_point).data);
    return true;
  }

  void scale_dual(const T* dz, T* scaled) override { sandwich(view(x_), square(dz), square(scaled)); }
  void unscale_primal(const T* scaled, T* dx) override { std::copy_n(square(scaled).data, x_.size(), square(dx).data); }

  /// mu Z^-1 - X - dX dZ Z^-1
  void corrector_target(T mu, const BlockStep<T>& predictor, T* target) override {
    sandwich(square(predictor.scaled_dx), square(predictor.dz), square(target));
    Scalar* out = square(target).data;
    for (Index k = 0; k < x_.size(); ++k) out[k] = mu * z_inverse_(k) - x_(k) - out[k];
  }

  T max_step(const BlockStep<T>& step, T limit) override {
    limit = estimate_max_step(x_factor_, square(step.scaled_dx).data, limit);
    return estimate_max_step(z_factor_, square(step.dz).data, limit);
  }

 private:
  using MatrixCone<Scalar>::square;
  using MatrixCone<Scalar>::terms;

  /// Z^-1 = L^-H L^-1, in strips that skip the zeros of both and the upper triangle of the result.
  void invert_z() {
    x_ = z_factor_;  // x_ is free until the caller refills it
    invert_lower(view(x_), view(half_));
    take_adjoint(x_, half_);
    const Index strip = std::max<Index>(48, n_ / 8);
    for (Index top = 0; top < n_; top += strip) {
      const Index height = std::min(strip, n_ - top);
      multiply(view(half_).block(top, top, height, n_ - top), view(x_).block(top, 0, n_ - top, top + height),
               view(z_inverse_).block(top, 0, height, top + height));
    }
    for_lower_triangle(n_, [this](Index i, Index j) { z_inverse_(j, i) = conjugate(z_inverse_(i, j)); });
  }

  /// The Hermitian part of left * dZ * Z^-1.
  void sandwich(Submatrix<const Scalar> left, Submatrix<const Scalar> dz, Submatrix<Scalar> out) {
    if (8 * std::count(dz.data, dz.data + x_.size(), Scalar(0)) < 7 * x_.size()) {
      multiply(left, dz, view(half_));
    } else {
      for (Index j = 0; j < n_; ++j) {
        std::fill_n(&half_(0, j), n_, Scalar(0));
        for (Index k = 0; k < n_; ++k) {
          if (dz(k, j) != Scalar(0)) add_multiple(dz(k, j), &left(0, k), &half_(0, j), n_);
        }
      }
    }
    multiply(view(half_), view(z_inverse_), out);
    add_adjoint(out, T(0.5));
  }

  Index n_;
  Matrix<Scalar> x_, x_factor_, z_factor_, z_inverse_, half_;
  Matrix<Scalar> x_factors_, z_factors_, x_gram_, z_gram_;
};

}  // namespace crbeam::sdp::detail
