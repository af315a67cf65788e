// The cone of symmetric or Hermitian positive semidefinite matrices, with Nesterov-Todd scaling.
#pragma once

#include <crbeam/linalg/cholesky.hpp>
#include <crbeam/sdp/detail/matrix_cone.hpp>
#include <crbeam/sdp/detail/step_length.hpp>

#include <cmath>

namespace crbeam::sdp::detail {

/// The scaling is a matrix G with G^H Z G = G^-1 X G^-H diagonal, and H dZ = W dZ W for W = G G^H. Going through G and
/// never through W keeps the small eigenvalues of X accurate.
template <class Scalar>
class SemidefiniteCone final : public MatrixCone<Scalar> {
 public:
  using T = RealOf<Scalar>;

  explicit SemidefiniteCone(const BlockData<T>& data)
      : MatrixCone<Scalar>(data),
        n_(data.size),
        point_(n_),
        inverse_root_(n_),
        g_(n_, n_),
        half_(n_, n_),
        work_(n_, n_),
        spectrum_(n_) {}

  void add_schur(Matrix<T>& schur) override {
    multiply_adjoint(work_, g_, g_);
    if (terms().factors.cols() > 0) {
      multiply(scaled_factors_, g_adjoint_, terms().factors);
      adjoint_multiply(gram_, scaled_factors_, scaled_factors_);
      multiply(w_factors_, g_, scaled_factors_);
    }
    this->add_pairs({work_, work_, w_factors_, w_factors_, gram_, gram_}, schur);
  }

  /// With X = L L^H and L^H Z L = Q D^2 Q^H, the scaling is G = L Q D^-1/2 and the scaled point is D.
  bool update_scaling(const T* x, const T* z, T* scaled_point) override {
    if (!write_factor(g_, square(x))) return false;
    set_adjoint(g_adjoint_, g_);
    congruence(g_adjoint_, square(z), g_, work_);
    if (!spectrum_.diagonalize(work_, g_) || !(spectrum_.eigenvalues()(0) > 0)) return false;
    fill(square(scaled_point), 0);
    for (Index j = 0; j < n_; ++j) {
      square(scaled_point)(j, j) = point_(j) = std::sqrt(spectrum_.eigenvalues()(j));
      inverse_root_(j) = 1 / std::sqrt(point_(j));
      scale(column(g_, j), inverse_root_(j));
    }
    set_adjoint(g_adjoint_, g_);
    return true;
  }

  void scale_dual(const T* dz, T* scaled) override { congruence(g_adjoint_, square(dz), g_, square(scaled)); }
  void unscale_primal(const T* scaled, T* dx) override { congruence(g_, square(scaled), g_adjoint_, square(dx)); }

  /// Solves D o (target + D) = mu I - dX o dZ, where A o B = (A B + B A) / 2.
  void corrector_target(T mu, const BlockStep<T>& predictor, T* target) override {
    multiply(work_, square(predictor.scaled_dx), square(predictor.scaled_dz));
    const Span<Scalar> out = square(target);
    for (Index j = 0; j < n_; ++j) {
      for (Index i = 0; i <= j; ++i) {
        out(i, j) = (work_(i, j) + conjugate(work_(j, i))) * (-1 / (point_(i) + point_(j)));
        out(j, i) = conjugate(out(i, j));
      }
      out(j, j) += mu / point_(j) - point_(j);
    }
  }

  T max_step(const BlockStep<T>& step, T limit) override {
    for (const auto& direction : {square(step.scaled_dx), square(step.scaled_dz)}) {
      for (Index j = 0; j < n_; ++j) {
        for (Index i = 0; i < n_; ++i)
          half_(i, j) = work_(i, j) = direction(i, j) * (inverse_root_(i) * inverse_root_(j));
        half_(j, j) += 1 / limit;
      }
      // Most blocks do not shorten the step, and a factorisation shows that faster than eigenvalues do.
      if (!factor_in_place<Scalar>(half_)) limit = max_tridiagonal_step(spectrum_.reduce(work_), n_, limit);
    }
    return limit;
  }

 private:
  using MatrixCone<Scalar>::square;
  using MatrixCone<Scalar>::terms;

  /// out = left * middle * right, where right is the adjoint of left.
  void congruence(const Matrix<Scalar>& left, Span<const Scalar> middle, const Matrix<Scalar>& right,
                  Span<Scalar> out) {
    multiply(half_, left, middle);
    multiply(out, half_, right);
    add_adjoint(out, T(0.5));
  }

  Index n_;
  Vector<T> point_, inverse_root_;  // D and D^-1/2
  Matrix<Scalar> g_, g_adjoint_;
  Matrix<Scalar> half_, work_, scaled_factors_, w_factors_, gram_;
  Spectrum<Scalar> spectrum_;
};

}  // namespace crbeam::sdp::detail
