// A user's worst channel within a radius, for given beams.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/hermitian_eigen.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/linalg/subspace.hpp>

#include <algorithm>
#include <cmath>
#include <complex>

namespace crbeam::detail {

/// Only the error's part in the beams' span matters. There, with x in the unit ball and everything over the root of the
/// noise, beam j is heard with the amplitude y_j + c_j^H x. Dinkelbach's iteration lowers the ratio of signal to
/// interference and noise; each of its steps is a trust-region problem, solved exactly through its eigenvalues.
///
/// Allocates only when a size changes.
template <class T>
class WorstChannel {
 public:
  /// Nt x streams: the user beams, then the probing beams.
  void set_beams(const ComplexMatrix<T>& beams) {
    assign(beams_, beams);
    assign(directions_, beams);
    set_constant(lengths_, beams.cols(), 0);
    for (Index j = 0; j < beams.cols(); ++j) {
      lengths_(j) = norm(column(beams, j));
      if (lengths_(j) > 0) scale(column(directions_, j), 1 / lengths_(j));
    }
    span_.compute(directions_, lengths_);
  }

  /// The least SINR of beam `user` over all rows within `radius` of that row of the channel.
  T solve(const ComplexMatrix<T>& channel, Index user, T noise, T radius) {
    user_ = user;
    radius_ = radius;
    const T unit = 1 / std::sqrt(noise);
    set_adjoint_row(channel);
    adjoint_multiply(nominal_, beams_, estimate_);
    scale(nominal_, unit);
    assign(reach_, span_.coordinates());
    for (Index j = 0; j < reach_.cols(); ++j) scale(column(reach_, j), lengths_(j) * radius * unit);
    set_zero(worst_, reach_.rows(), 1);

    // The start is the error that takes the most from the signal.
    const T signal = std::abs(nominal_(user));
    const T loss = norm(column(reach_, user));
    if (signal == 0) return 0;
    if (loss > 0) set_multiple(worst_, -nominal_(user) / std::max(signal, loss) / loss, column(reach_, user));
    if (loss >= signal) return 0;
    T sinr = listen(worst_);
    for (int step = 0; step < max_steps && loss > 0 && sinr > 0; ++step) {
      minimize_margin();
      const T next = listen(trial_);
      if (next < sinr) worst_.swap(trial_);
      if (!(next < sinr * (1 - settled))) return std::min(next, sinr);
      sinr = next;
    }
    return sinr;
  }

  /// Nt x 1, after `solve`: the worst row is the adjoint of h_k + error, as in DualPoint::channel_errors.
  void write_error(Span<Complex<T>> error) const {
    fill(error, 0);
    for (Index i = 0; i < worst_.rows(); ++i) add_multiple(error, radius_ * worst_(i), column(span_.basis(), i));
  }

 private:
  /// Both iterations converge superlinearly, in about five steps. This only ends one that rounding keeps going.
  static constexpr int max_steps = 200;
  /// A relative fall of the SINR that is rounding.
  static constexpr T settled = 64 * epsilon<T>;

  void set_adjoint_row(const ComplexMatrix<T>& channel) {
    estimate_.resize(channel.cols(), 1);
    for (Index i = 0; i < channel.cols(); ++i) estimate_(i) = std::conj(channel(user_, i));
  }

  /// The SINR at an error. Keeps its two parts for `minimize_margin`.
  T listen(const ComplexMatrix<T>& error) {
    disturbance_ = 1;
    for (Index j = 0; j < reach_.cols(); ++j) {
      const T power = abs2(nominal_(j) + dot(column(reach_, j), error));
      if (j == user_) {
        signal_ = power;
      } else {
        disturbance_ += power;
      }
    }
    return signal_ / disturbance_;
  }

  /// trial = the x that minimises signal(x) / signal - disturbance(x) / disturbance = x^H Q x + 2 Re g^H x + constant.
  void minimize_margin() {
    set_constant(signs_, reach_.cols(), -1 / disturbance_);
    signs_(user_) = 1 / signal_;
    weighted_outer(curvature_, reach_, signs_, 0, signed_reach_);
    multiply(gradient_, signed_reach_, nominal_);
    eigen_.compute(curvature_);
    adjoint_multiply(step_, eigen_.vectors(), gradient_);
    solve_diagonal();
    multiply(trial_, eigen_.vectors(), step_);
  }

  /// In Q's eigenvectors, turns g into x_i = -g_i / (gap_i + shift), with the least shift that keeps x in the ball.
  void solve_diagonal() {
    const Index order = step_.rows();
    const T lowest = std::min(eigen_.values()(0), T(0));
    const auto gap = [&](Index i) { return eigen_.values()(i) - lowest; };
    T shift = 0;
    for (Index i = 0; i < order; ++i) shift = std::max(shift, std::abs(step_(i)) - gap(i));
    const auto entry = [&](Index i) { return step_(i) == T(0) ? Complex<T>(0) : -step_(i) / (gap(i) + shift); };

    // Newton's method on 1 / |x| = 1 rises to its root without passing it (More and Sorensen).
    for (int step = 0; step < max_steps; ++step) {
      T size = 0;
      T slope = 0;
      for (Index i = 0; i < order; ++i) {
        const T part = abs2(entry(i));
        size += part;
        if (part > 0) slope += part / (gap(i) + shift);
      }
      if (!(size > 1 + 4 * epsilon<T>)) break;
      const T next = shift + (std::sqrt(size) - 1) * size / slope;
      if (!(next > shift)) break;
      shift = next;
    }
    for (Index i = 0; i < order; ++i) step_(i) = entry(i);

    const T size = squared_norm(step_);
    if (size > 1) scale(step_, 1 / std::sqrt(size));
    // The hard case: g has no part along the lowest eigenvector, which takes what is left of the radius.
    if (size < 1 && shift == 0 && lowest < 0) step_(0) = std::sqrt(1 - size);
  }

  ComplexMatrix<T> beams_, directions_;
  Vector<T> lengths_;
  Subspace<T> span_;

  Index user_ = 0;
  T radius_ = 0, signal_ = 0, disturbance_ = 1;
  /// h_k, the y_j, and the c_j as columns.
  ComplexMatrix<T> estimate_, nominal_, reach_;
  ComplexMatrix<T> worst_, trial_, step_, gradient_, curvature_, signed_reach_;
  Vector<T> signs_;
  HermitianEigen<T> eigen_;
};

}  // namespace crbeam::detail
