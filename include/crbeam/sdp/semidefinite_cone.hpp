// The cone of symmetric or Hermitian positive semidefinite matrices, with Nesterov-Todd scaling.
#pragma once

#include <crbeam/sdp/cone.hpp>
#include <crbeam/sdp/matrix_schur.hpp>

#include <Eigen/Eigenvalues>

#include <cmath>

namespace crbeam::sdp::detail {

/// The scaling is a matrix G with G^H Z G = G^-1 X G^-H diagonal, and H dZ = W dZ W for W = G G^H. Going through G and
/// never through W keeps the small eigenvalues of X accurate.
template <class Scalar>
class SemidefiniteCone final : public ConeBlock<Real<Scalar>> {
 public:
  using T = Real<Scalar>;

  explicit SemidefiniteCone(const BlockData<T>& data)
      : n_(data.size), terms_(data), schur_(terms_), point_(n_), inverse_root_(n_), half_(n_, n_), work_(n_, n_) {}

  Index degree() const override { return n_; }
  void set_identity(T* x) const override {
    for (Index i = 0; i < n_; ++i) cast(x)[i * (n_ + 1)] = 1;
  }

  void add_product(const T* x, Vector<T>& rows) override { terms_.add_product(cast(x), rows); }
  void add_adjoint_product(const Vector<T>& y, T* out) override { terms_.add_adjoint_product(y, cast(out)); }

  void add_schur(Matrix<T>& schur) override {
    multiply(g_, g_adjoint_, work_);
    if (terms_.factors.cols() > 0) {
      multiply(g_adjoint_, terms_.factors, scaled_factors_);
      multiply(g_, scaled_factors_, w_factors_);
      multiply<Scalar>(scaled_factors_.adjoint(), scaled_factors_, gram_);
    }
    schur_.add({work_, work_, w_factors_, w_factors_, gram_, gram_}, schur);
  }

  /// With X = L L^H and L^H Z L = Q D^2 Q^H, the scaling is G = L Q D^-1/2 and the scaled point is D.
  bool update_scaling(const T* x, const T* z, T* scaled_point) override {
    Matrix<Scalar> lower = ConstView<Scalar>(cast(x), n_, n_);
    if (!cholesky(lower)) return false;
    for (Index j = 1; j < n_; ++j) std::fill_n(&lower(0, j), j, Scalar(0));
    g_adjoint_ = lower.adjoint();
    congruence(g_adjoint_, cast(z), lower, work_.data());
    eigen_.compute(work_);
    if (eigen_.info() != Eigen::Success || !(eigen_.eigenvalues()(0) > 0)) return false;
    multiply(lower, eigen_.eigenvectors(), g_);
    std::fill_n(cast(scaled_point), n_ * n_, Scalar(0));
    for (Index j = 0; j < n_; ++j) {
      cast(scaled_point)[j * (n_ + 1)] = point_(j) = std::sqrt(eigen_.eigenvalues()(j));
      inverse_root_(j) = 1 / std::sqrt(point_(j));
      for (Index i = 0; i < n_; ++i) g_(i, j) *= inverse_root_(j);
    }
    g_adjoint_ = g_.adjoint();
    return true;
  }

  void scale_dual(const T* dz, T* scaled) override { congruence(g_adjoint_, cast(dz), g_, cast(scaled)); }
  void unscale_primal(const T* scaled, T* dx) override { congruence(g_, cast(scaled), g_adjoint_, cast(dx)); }

  /// Solves D o (target + D) = mu I - dX o dZ, where A o B = (A B + B A) / 2.
  void corrector_target(T mu, const BlockStep<T>& predictor, T* target) override {
    multiply(cast(predictor.scaled_dx), cast(predictor.scaled_dz), work_.data(), n_, n_, n_);
    View<Scalar> out(cast(target), n_, n_);
    for (Index j = 0; j < n_; ++j) {
      for (Index i = 0; i < n_; ++i) out(i, j) = (work_(i, j) + conj(work_(j, i))) * (-1 / (point_(i) + point_(j)));
      out(j, j) += mu / point_(j) - point_(j);
    }
  }

  T max_step(const BlockStep<T>& step, T limit) override {
    for (const Scalar* direction : {cast(step.scaled_dx), cast(step.scaled_dz)}) {
      for (Index j = 0; j < n_; ++j) {
        for (Index i = j; i < n_; ++i) {
          half_(i, j) = work_(i, j) = direction[i + j * n_] * (inverse_root_(i) * inverse_root_(j));
        }
        half_(j, j) += 1 / limit;
      }
      // Most blocks do not shorten the step, and a factorisation shows that faster than eigenvalues do.
      if (cholesky(half_)) continue;
      eigen_.compute(work_, Eigen::EigenvaluesOnly);
      const T fall = -eigen_.eigenvalues()(0);
      if (limit * fall > 1) limit = 1 / fall;
    }
    return limit;
  }

 private:
  static Scalar* cast(T* reals) { return reinterpret_cast<Scalar*>(reals); }
  static const Scalar* cast(const T* reals) { return reinterpret_cast<const Scalar*>(reals); }

  /// out = left * middle * right, where right is the adjoint of left.
  void congruence(const Matrix<Scalar>& left, const Scalar* middle, const Matrix<Scalar>& right, Scalar* out) {
    multiply(left.data(), middle, half_.data(), n_, n_, n_);
    multiply(half_.data(), right.data(), out, n_, n_, n_);
    make_hermitian(out, n_);
  }

  Index n_;
  MatrixTerms<Scalar> terms_;
  MatrixSchur<Scalar> schur_;
  Matrix<Scalar> g_, g_adjoint_;
  Vector<T> point_, inverse_root_;  // D and D^-1/2
  Matrix<Scalar> half_, work_, scaled_factors_, w_factors_, gram_;
  Eigen::SelfAdjointEigenSolver<Matrix<Scalar>> eigen_;
};

}  // namespace crbeam::sdp::detail
