// The dual of the point-target relaxation at one point, with its derivatives.
#pragma once

#include <crbeam/linalg/cholesky.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/methods/one_angle/hermitian2.hpp>
#include <crbeam/problem/problem.hpp>

#include <vector>

namespace crbeam::detail {

/// (A1) and (A2) of docs/methods/one-angle.md. Minimise mu - sum_k noise_k lambda_k over x = (lambda, mu, Re beta, Im
/// beta), where with f = d + beta a and
///   B = mu I + sum_k lambda_k g_k g_k^H - rx_gain a a^H - tx_gain f f^H
/// each user's level 1 / (g_k^H B^-1 g_k) equals c_k lambda_k, and the margin ([a f]^H B^-1 [a f])^-1 is positive
/// semidefinite. Both are concave in x. Their multipliers are the users' signal powers p_k and the probing covariance X
/// as a and f see it, and the beams point along the columns of V: R = V diag(p, X) V^H.
template <class T>
class PointDual {
 public:
  /// Returns whether B is positive definite.
  bool evaluate(const Problem<T>& problem, const Vector<T>& x) {
    users_ = problem.blocks[0].user_count();
    vectors_.resize(problem.blocks[0].dimension(), users_ + 2);
    copy_into(vectors_, problem.blocks[0].users());
    copy_into(columns(vectors_, a(), 2), problem.blocks[0].cases[0].tx);
    add_multiple(column(vectors_, f()), Complex<T>(x(users_ + 1), x(users_ + 2)), column(vectors_, a()));
    assign(levels_, head(x, users_ + 2));
    levels_(a()) = -problem.angle.rx_gain;
    levels_(f()) = -problem.angle.tx_gain;
    weighted_outer(matrix_, vectors_, levels_, x(users_), scratch_);
    if (!cholesky_.compute(matrix_)) return false;

    multiply(whitened_, cholesky_.invert(), vectors_);
    adjoint_multiply(gram_, whitened_, whitened_);
    inverse_margin_ = {gram_(a(), a()).real(), gram_(f(), f()).real(), gram_(a(), f())};
    if (!(inverse_margin_.determinant() > 0)) return false;
    margin_ = inverse_margin_.adjugate() * (1 / inverse_margin_.determinant());
    for (Index k = 0; k < users_; ++k) levels_(k) = 1 / gram_(k, k).real();
    adjoint_multiply(solved_, cholesky_.inverse(), whitened_);
    weigh(directions_, solved_, levels_, margin_);
    weigh(amplitudes_, gram_, levels_, margin_);
    differentiate(problem.angle.tx_gain);
    return true;
  }

  [[nodiscard]] T level(Index user) const { return levels_(user); }
  [[nodiscard]] const Hermitian2<T>& margin() const { return margin_; }
  [[nodiscard]] const Hermitian2<T>& inverse_margin() const { return inverse_margin_; }
  /// V: for each user the v with g^H v = 1 and the least v^H B v; then the like for [a f].
  [[nodiscard]] const ComplexMatrix<T>& directions() const { return directions_; }
  /// [G a f]^H V
  [[nodiscard]] const ComplexMatrix<T>& amplitudes() const { return amplitudes_; }
  /// Of each user's level, by one unknown.
  [[nodiscard]] Span<const T> level_slopes(Index unknown) const { return column(level_slopes_, unknown); }
  [[nodiscard]] const Hermitian2<T>& margin_slope(Index unknown) const { return margin_slopes_[unknown]; }

  /// result = matrix * diag(per_user, pair)
  void weigh(ComplexMatrix<T>& result, const ComplexMatrix<T>& matrix, const Vector<T>& per_user,
             const Hermitian2<T>& pair) const {
    result.resize(matrix.rows(), matrix.cols());
    const Span<Complex<T>> to = result;
    const Span<const Complex<T>> from = matrix;
    for (Index k = 0; k < users_; ++k) set_multiple(column(to, k), per_user(k), column(from, k));
    for (Index i = 0; i < to.rows(); ++i) {
      to(i, a()) = pair.aa * from(i, a()) + product(std::conj(pair.af), from(i, f()));
      to(i, f()) = product(pair.af, from(i, a())) + pair.ff * from(i, f());
    }
  }

  /// (A4). Writes the Hessian of the Lagrangian, with the margin's complementarity to X linearised into it, into the
  /// upper triangle of a matrix's leading corner.
  void write_hessian(Span<T> hessian, T tx_gain, const Vector<T>& signals, const Hermitian2<T>& probing) {
    // Each constraint's curvature is that of B^-1, less a term along its own gradient.
    weights_.resize(users_);
    for (Index k = 0; k < users_; ++k) weights_(k) = -2 * signals(k) / levels_(k);
    assign(weighted_slopes_, level_slopes_);
    for (Index j = 0; j < users_ + 3; ++j) scale_each(column(weighted_slopes_, j), weights_);
    adjoint_multiply(along_gradients_, level_slopes_, weighted_slopes_);
    for (Index j = 0; j < users_ + 3; ++j) {
      const Hermitian2<T> yield = margin_slopes_[j].between(inverse_margin_, probing);
      for (Index i = 0; i <= j; ++i) hessian(i, j) = along_gradients_(i, j) - margin_slopes_[i].dot(yield);
    }
    add_inverse_curvature(hessian, tx_gain, signals, probing);
  }

 private:
  [[nodiscard]] Index a() const { return users_; }
  [[nodiscard]] Index f() const { return users_ + 1; }

  /// (A3). Each slope is v^H dB v, where dB is g g^H for lambda, I for mu, and -tx_gain (z a f^H + conj(z) f a^H) for a
  /// change z of beta.
  void differentiate(T tx_gain) {
    level_slopes_.resize(users_, users_ + 3);
    margin_slopes_.resize(users_ + 3);
    const Span<T> slopes = level_slopes_;
    const Span<Complex<T>> z = amplitudes_;
    const Span<Complex<T>> v = directions_;
    for (Index k = 0; k < users_; ++k) {
      for (Index i = 0; i < users_; ++i) slopes(k, i) = abs2(z(i, k));
      slopes(k, users_) = squared_norm(column(v, k));
      const Complex<T> by_beta = -2 * tx_gain * product(z(a(), k), std::conj(z(f(), k)));
      slopes(k, users_ + 1) = by_beta.real();
      slopes(k, users_ + 2) = by_beta.imag();
      margin_slopes_[k] = Hermitian2<T>::outer(z(k, a()), z(k, f()));
    }
    Hermitian2<T> by_mu;
    for (Index i = 0; i < v.rows(); ++i) by_mu = by_mu + Hermitian2<T>::outer(v(i, a()), v(i, f()));
    margin_slopes_[users_] = by_mu;
    margin_slopes_[users_ + 1] = {0, 0, {-tx_gain, 0}};
    margin_slopes_[users_ + 2] = {0, 0, {0, -tx_gain}};
  }

  /// Adds 2 Re tr(dB B^-1 dB' R) for each pair of unknowns, and the curvature of B itself in beta.
  void add_inverse_curvature(Span<T> hessian, T tx_gain, const Vector<T>& signals, const Hermitian2<T>& probing) {
    weigh(scratch_, directions_, signals, probing);
    multiply_adjoint(radiated_, scratch_, amplitudes_);  // R [G a f]
    adjoint_multiply(received_, vectors_, radiated_);    // [G a f]^H R [G a f]
    const Span<Complex<T>> t = gram_;
    const Span<Complex<T>> c = received_;
    const auto through = [&](Index i, Index j) { return dot(column(solved_, i), column(radiated_, j)); };
    const Index mu = users_;
    const auto add_with_beta = [&](Index other, Complex<T> value) {
      hessian(other, mu + 1) -= 2 * tx_gain * value.real();
      hessian(other, mu + 2) -= 2 * tx_gain * value.imag();
    };
    for (Index j = 0; j < users_; ++j) {
      for (Index i = 0; i <= j; ++i) hessian(i, j) += 2 * real_product(t(i, j), c(i, j));
      hessian(j, mu) += 2 * through(j, j).real();
      add_with_beta(j, product(t(a(), j), c(j, f())) + product(c(a(), j), t(j, f())));
    }
    add_with_beta(mu, std::conj(through(f(), a())) + through(a(), f()));

    multiply(whitened_, cholesky_.inverse(), directions_);
    weigh(scratch_, whitened_, signals, probing);
    hessian(mu, mu) += 2 * real_dot(whitened_, scratch_);

    const T echo = c(a(), a()).real();
    const T round =
        2 * tx_gain * (tx_gain * (inverse_margin_.ff * echo + inverse_margin_.aa * c(f(), f()).real()) + echo);
    const Complex<T> skew = 4 * tx_gain * tx_gain * product(inverse_margin_.af, c(a(), f()));
    hessian(mu + 1, mu + 1) += round + skew.real();
    hessian(mu + 2, mu + 2) += round - skew.real();
    hessian(mu + 1, mu + 2) += skew.imag();
  }

  Index users_ = 0;
  Vector<T> levels_, weights_;
  ComplexMatrix<T> vectors_, scratch_, matrix_, whitened_, solved_, gram_, directions_, amplitudes_;
  ComplexMatrix<T> radiated_, received_;
  Hermitian2<T> margin_, inverse_margin_;
  Matrix<T> level_slopes_, weighted_slopes_, along_gradients_;
  std::vector<Hermitian2<T>> margin_slopes_;
  Cholesky<T> cholesky_;
};

}  // namespace crbeam::detail
