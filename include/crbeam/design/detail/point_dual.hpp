// The dual of the point-target relaxation at one point, with its derivatives.
#pragma once

#include <crbeam/core/cholesky.hpp>
#include <crbeam/core/linear_algebra.hpp>
#include <crbeam/design/detail/reduced_problem.hpp>

#include <Eigen/LU>

#include <cmath>

namespace crbeam::detail {

template <class T>
using Hermitian2 = Eigen::Matrix<Complex<T>, 2, 2>;

/// The coordinates of a matrix's Hermitian part in which tr(A B) is the dot product.
template <class T>
Eigen::Matrix<T, 4, 1> flatten(const Hermitian2<T>& matrix) {
  const Complex<T> corner = (matrix(0, 1) + std::conj(matrix(1, 0))) * std::sqrt(T(0.5));
  return {matrix(0, 0).real(), matrix(1, 1).real(), corner.real(), corner.imag()};
}

template <class T>
Hermitian2<T> unflatten(const Eigen::Matrix<T, 4, 1>& flat) {
  const Complex<T> corner = Complex<T>(flat(2), flat(3)) * std::sqrt(T(0.5));
  return (Hermitian2<T>() << flat(0), corner, std::conj(corner), flat(1)).finished();
}

/// Minimise mu - sum_k noise_k lambda_k over x = (lambda, mu, Re beta, Im beta), where with f = d + beta a and
///   B = mu I + sum_k lambda_k g_k g_k^H - rx_gain a a^H - tx_gain f f^H
/// each user has  h_k = 1 / (g_k^H B^-1 g_k) - c_k lambda_k = 0,  and the margin  ([a f]^H B^-1 [a f])^-1  is
/// positive semidefinite. Both are concave in x. Their multipliers are the users' signal powers p_k and the probing
/// covariance X as a and f see it, and the beams point along the columns of V: R = V diag(p, X) V^H.
template <class T>
class PointDual {
 public:
  /// Returns whether B is positive definite.
  bool evaluate(const ReducedProblem<T>& problem, const Vector<T>& x) {
    users_ = problem.user_count();
    columns_.resize(problem.dimension(), users_ + 2);
    columns_.leftCols(users_) = problem.users();
    columns_.col(a()) = problem.sensing.col(0);
    columns_.col(f()) = problem.sensing.col(1) + Complex<T>(x(users_ + 1), x(users_ + 2)) * problem.sensing.col(0);
    weights_ = x.head(users_ + 2);
    weights_(a()) = -problem.angle.rx_gain;
    weights_(f()) = -problem.angle.tx_gain;
    weighted_outer(matrix_, columns_, weights_, x(users_), scratch_);
    if (!cholesky_.compute(matrix_)) return false;
    multiply(whitened_, cholesky_.invert(), columns_);
    adjoint_multiply(gram_, whitened_, whitened_);
    inverse_margin_ = gram_.template bottomRightCorner<2, 2>();
    const T determinant = gram_(a(), a()).real() * gram_(f(), f()).real() - abs2(gram_(a(), f()));
    if (!(determinant > 0)) return false;
    margin_ << gram_(f(), f()), -gram_(a(), f()), -gram_(f(), a()), gram_(a(), a());
    margin_ *= 1 / determinant;
    adjoint_multiply(solved_, cholesky_.inverse(), whitened_);
    weights_ = gram_.diagonal().real().cwiseInverse();
    weigh(directions_, solved_, weights_, margin_);
    weigh(amplitudes_, gram_, weights_, margin_);
    differentiate(problem);
    return true;
  }

  /// 1 / (g_k^H B^-1 g_k)
  [[nodiscard]] T level(Index user) const { return weights_(user); }
  [[nodiscard]] const Hermitian2<T>& margin() const { return margin_; }
  [[nodiscard]] const Hermitian2<T>& inverse_margin() const { return inverse_margin_; }
  /// V: for each user the v with g^H v = 1 and the least v^H B v; then the like for [a f].
  [[nodiscard]] const ComplexMatrix<T>& directions() const { return directions_; }
  /// [G a f]^H V
  [[nodiscard]] const ComplexMatrix<T>& amplitudes() const { return amplitudes_; }
  /// (K + 4) x (K + 3): the derivatives by x of each level, then of the flattened margin.
  [[nodiscard]] const Matrix<T>& slopes() const { return slopes_; }

  /// The Hessian of the Lagrangian, with the margin's complementarity to X linearised into it.
  void write_hessian(Matrix<T>& hessian, const ReducedProblem<T>& problem, const Vector<T>& signals,
                     const Hermitian2<T>& probing) {
    // Each constraint's curvature is that of B^-1, less a term along its own gradient.
    scaled_slopes_.resize(users_ + 4, users_ + 3);
    for (Index k = 0; k < users_; ++k) scaled_slopes_.row(k) = (-2 * signals(k) / level(k)) * slopes_.row(k);
    Eigen::Matrix<T, 4, 4> complementarity;
    for (Index i = 0; i < 4; ++i) {
      complementarity.col(i) = -flatten<T>(inverse_margin_ * unflatten<T>(Eigen::Matrix<T, 4, 1>::Unit(i)) * probing);
    }
    for (Index j = 0; j < users_ + 3; ++j) {
      scaled_slopes_.col(j).template tail<4>() = complementarity * slopes_.col(j).template tail<4>();
    }
    adjoint_multiply(hessian, slopes_, scaled_slopes_);
    add_inverse_curvature(hessian, problem.angle.tx_gain, signals, probing);
  }

 private:
  [[nodiscard]] Index a() const { return users_; }
  [[nodiscard]] Index f() const { return users_ + 1; }

  /// result = matrix * diag(per_user, pair)
  void weigh(ComplexMatrix<T>& result, const ComplexMatrix<T>& matrix, const Vector<T>& per_user,
             const Hermitian2<T>& pair) const {
    result.resize(matrix.rows(), matrix.cols());
    for (Index k = 0; k < users_; ++k) result.col(k) = per_user(k) * matrix.col(k);
    for (const Index j : {0, 1}) result.col(a() + j) = pair(0, j) * matrix.col(a()) + pair(1, j) * matrix.col(f());
  }

  /// Each slope is v^H (dB / dx) v, where dB is g g^H for lambda, I for mu, and -tx_gain (z a f^H + conj(z) f a^H) for
  /// a change z of beta.
  void differentiate(const ReducedProblem<T>& problem) {
    const T tx_gain = problem.angle.tx_gain;
    const auto flat_outer = [](const Complex<T>& first, const Complex<T>& second) {
      const Complex<T> corner = std::sqrt(T(2)) * std::conj(first) * second;
      return Eigen::Matrix<T, 4, 1>(abs2(first), abs2(second), corner.real(), corner.imag());
    };
    slopes_.setZero(users_ + 4, users_ + 3);
    for (Index k = 0; k < users_; ++k) {
      for (Index i = 0; i < users_; ++i) slopes_(k, i) = abs2(amplitudes_(i, k));
      slopes_(k, users_) = directions_.col(k).squaredNorm();
      const Complex<T> by_beta = -2 * tx_gain * amplitudes_(a(), k) * std::conj(amplitudes_(f(), k));
      slopes_(k, users_ + 1) = by_beta.real();
      slopes_(k, users_ + 2) = by_beta.imag();
      slopes_.col(k).template tail<4>() = flat_outer(amplitudes_(k, a()), amplitudes_(k, f()));
    }
    for (Index i = 0; i < directions_.rows(); ++i) {
      slopes_.col(users_).template tail<4>() += flat_outer(directions_(i, a()), directions_(i, f()));
    }
    slopes_(users_ + 2, users_ + 1) = slopes_(users_ + 3, users_ + 2) = -std::sqrt(T(2)) * tx_gain;
  }

  /// Adds 2 Re tr(dB B^-1 dB' R) for each pair of unknowns, and the curvature of B itself in beta.
  void add_inverse_curvature(Matrix<T>& hessian, T tx_gain, const Vector<T>& signals, const Hermitian2<T>& probing) {
    weigh(scratch_, directions_, signals, probing);
    multiply_adjoint(radiated_, scratch_, amplitudes_);  // R [G a f]
    adjoint_multiply(received_, columns_, radiated_);    // [G a f]^H R [G a f]
    const auto through = [&](Index i, Index j) { return solved_.col(i).dot(radiated_.col(j)); };
    const Index mu = users_;
    const auto add_beta_pair = [&](Index other, Complex<T> value) {
      hessian(other, mu + 1) += value.real();
      hessian(mu + 1, other) += value.real();
      hessian(other, mu + 2) += value.imag();
      hessian(mu + 2, other) += value.imag();
    };
    for (Index j = 0; j < users_; ++j) {
      for (Index i = 0; i < users_; ++i) hessian(i, j) += 2 * real_dot(gram_(i, j), received_(i, j));
      const T with_mu = 2 * through(j, j).real();
      hessian(j, mu) += with_mu;
      hessian(mu, j) += with_mu;
      add_beta_pair(j, -2 * tx_gain * (gram_(a(), j) * received_(j, f()) + received_(a(), j) * gram_(j, f())));
    }
    add_beta_pair(mu, -2 * tx_gain * (std::conj(through(f(), a())) + through(a(), f())));

    multiply(whitened_, cholesky_.inverse(), directions_);
    weigh(scratch_, whitened_, signals, probing);
    hessian(mu, mu) += 2 * real_dot(whitened_, scratch_);

    const T echo = received_(a(), a()).real();
    const T direct = gram_(f(), f()).real() * echo + gram_(a(), a()).real() * received_(f(), f()).real();
    const T round = 2 * tx_gain * (tx_gain * direct + echo);
    const Complex<T> skew = 4 * tx_gain * tx_gain * gram_(a(), f()) * received_(a(), f());
    hessian(mu + 1, mu + 1) += round + skew.real();
    hessian(mu + 2, mu + 2) += round - skew.real();
    hessian(mu + 1, mu + 2) += skew.imag();
    hessian(mu + 2, mu + 1) += skew.imag();
  }

  Index users_ = 0;
  Vector<T> weights_;
  ComplexMatrix<T> columns_, scratch_, matrix_, whitened_, solved_, gram_, directions_, amplitudes_;
  ComplexMatrix<T> radiated_, received_;
  Hermitian2<T> margin_ = Hermitian2<T>::Zero();
  Hermitian2<T> inverse_margin_ = Hermitian2<T>::Zero();
  Matrix<T> slopes_, scaled_slopes_;
  Cholesky<T> cholesky_;
};

}  // namespace crbeam::detail
