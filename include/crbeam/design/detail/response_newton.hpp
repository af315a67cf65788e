// The tuned path for an extended target: a primal-dual Newton method on its dual.
#pragma once

#include <crbeam/core/cholesky.hpp>
#include <crbeam/core/hermitian_eigen.hpp>
#include <crbeam/core/linear_algebra.hpp>
#include <crbeam/design/detail/incumbent.hpp>
#include <crbeam/design/detail/least_power.hpp>
#include <crbeam/design/detail/reduced_problem.hpp>
#include <crbeam/design/detail/response_system.hpp>

#include <algorithm>
#include <cmath>

namespace crbeam::detail {

/// Maximise 2 tr M^(1/2) + 2 outside sqrt(mu) + sum_k noise_k lambda_k - sum_j limit_j y_j over S >= 0 and the prices
/// y >= 0 of the power (mu) and the side constraints, where
///   M = sum_j y_j P_j + sum_k lambda_k g_k g_k^H - S   and   lambda_k = 1 / (c_k g_k^H S^-1 g_k).
/// The multiplier of S is the probing covariance X, and w_k points along S^-1 g_k. At the optimum R = M^(-1/2), but R
/// is an iterate of its own: the square root guards M > 0 too weakly, and Newton's method jams against that edge.
template <class T>
class ResponseNewton {
 public:
  /// From the least-power beams, with the rest of the budget spread evenly.
  bool start(const ReducedProblem<T>& problem, LeastPower<T>& least_power) {
    const Index n = problem.dimension();
    const auto antennas = static_cast<T>(problem.antennas());
    const T spare = std::max(1 - least_power.power(), epsilon<T>) / antennas;
    const T inside = 1 / antennas + least_power.power() * problem.outside() / (antennas * static_cast<T>(n));
    const T scale = 1 / (spare * spare) - T(0.9) / (inside * inside);
    lambda_ = scale * least_power.uplink();
    weighted_outer(slack_, problem.users(), lambda_, scale, tall_);

    const T probing = least_power.write_beams(beams_.columns, problem, problem.antennas());
    probing_.setIdentity(n, n);
    probing_ *= T(0.3) * probing;
    multiply_adjoint(covariance_, beams_.columns, beams_.columns);
    covariance_.diagonal().array() += T(0.3) * probing + spare / 2;

    const T price = scale + 1 / (inside * inside);
    prices_.setConstant(1 + problem.side_count(), price / 10);
    prices_(0) = price;
    rooms_.resize(prices_.size());
    rooms_ << spare * antennas / 100, problem.side_limit.cwiseAbs() / 10;
    centring_ = T(0.3);
    return begin(problem);
  }

  /// From where the last solve ended, turned into the new basis. R and lambda carry over, and S follows from them.
  bool resume(const ReducedProblem<T>& problem) {
    const ComplexMatrix<T>& basis = problem.subspace.basis();
    if (basis.rows() != basis_.rows() || basis.cols() != basis_.cols() || lambda_.size() != problem.user_count() ||
        prices_.size() != 1 + problem.side_count()) {
      return false;
    }
    adjoint_multiply(frame_, basis, basis_);
    const T outside_power = problem.outside() > 0 ? 1 / std::sqrt(prices_(0)) : 0;
    covariance_.diagonal().array() -= outside_power;
    transform(covariance_, frame_);
    covariance_.diagonal().array() += outside_power;
    transform(probing_, frame_);
    spectrum_.compute(covariance_);
    per_direction_ = spectrum_.values().array().square().inverse();
    weighted_outer(change_, spectrum_.vectors(), per_direction_, 0, square_);
    write_priced(problem, slack_);
    slack_ -= change_;
    centring_ = T(1e-2);
    return begin(problem);
  }

  /// Whether an offer stands a good chance.
  [[nodiscard]] bool is_ripe(T tolerance) const {
    // Dropping a faint probing beam costs less than its share of the gap.
    const T faintness = std::min(T(1), 1000 * probing_.diagonal().real().sum() * value_);
    const T barrier_loss = real_dot(slack_, probing_) * faintness + prices_.dot(rooms_);
    return is_isotropic_ || (barrier_loss < tolerance * value_ / 2 && decrement_ < 30 * tolerance * value_);
  }

  /// Returns false when no step is possible.
  bool step(const ReducedProblem<T>& problem, T tolerance) {
    spectrum_.compute(covariance_);
    if (!(spectrum_.values()(0) > 0)) return false;
    value_ = spectrum_.values().cwiseInverse().sum() + problem.outside() * std::sqrt(prices_(0));
    const T gap = real_dot(slack_, probing_) + prices_.dot(rooms_);
    const T unsettled = std::isfinite(decrement_) ? std::min(gap / 2, decrement_ / 100) : 0;
    const T barrier = std::max({centring_ * gap, unsettled, tolerance * value_ / 20}) /
                      static_cast<T>(problem.dimension() + prices_.size());
    choose_frame(problem);
    fill_system(problem);
    find_direction(problem, barrier);
    if (!step_.allFinite()) return false;
    const T length = advance(problem, barrier);
    const T next_gap = real_dot(slack_, probing_) + prices_.dot(rooms_);
    centring_ = std::max(std::min(T(1), std::sqrt(std::abs(next_gap) / value_)) / 10, (1 - length) * (1 - length));
    return length > 0 && evaluate(problem);
  }

  void offer(const ReducedProblem<T>& problem, Incumbent<T>& incumbent) {
    const Index users = problem.user_count();
    point_.multipliers.setZero(problem.probes.cols());
    if (is_isotropic_) {
      isotropic_.outside_power = 1 / static_cast<T>(problem.antennas());
      isotropic_.columns.resize(problem.dimension(), users + problem.dimension());
      isotropic_.columns << even_beams_, leftover_.upper().adjoint();
      point_.root.setIdentity(problem.dimension(), problem.dimension());
      point_.power = 1 + 16 * epsilon<T>;
      incumbent.offer(problem, point_);
      incumbent.offer(problem, isotropic_);
      if (incumbent.is_optimal()) return;
    }
    write_priced(problem, change_);
    change_ -= slack_;
    eigen_.compute(change_);
    per_direction_ = eigen_.values().cwiseMax(T(0)).cwiseSqrt();
    weighted_outer(point_.root, eigen_.vectors(), per_direction_, 0, square_);
    point_.multipliers << lambda_, prices_.tail(problem.side_count());
    point_.power = prices_(0) + incumbent.tolerance() * value_ / 1000;
    incumbent.offer(problem, point_);

    beams_.outside_power = problem.outside() > 0 ? 1 / std::sqrt(prices_(0)) : 0;
    incumbent.offer(problem, beams_, probing_, problem.side_count() == 0 ? Fit::tight : Fit::loose);
  }

 private:
  bool begin(const ReducedProblem<T>& problem) {
    basis_ = problem.subspace.basis();
    decrement_ = infinity<T>;
    value_ = static_cast<T>(problem.antennas() * problem.antennas());
    return evaluate(problem);
  }

  /// matrix = by * matrix * by^H
  void transform(ComplexMatrix<T>& matrix, const ComplexMatrix<T>& by) {
    multiply(square_, by, matrix);
    multiply_adjoint(matrix, square_, by);
  }

  /// M + S
  void write_priced(const ReducedProblem<T>& problem, ComplexMatrix<T>& priced) {
    per_probe_.resize(problem.probes.cols());
    per_probe_ << lambda_, problem.side_sign.cwiseProduct(prices_.tail(problem.side_count()));
    weighted_outer(priced, problem.probes, per_probe_, prices_(0), wide_);
  }

  /// Finds lambda and the users' beams for the present S and R, and whether beams that point so fit under R = I / Nt.
  bool evaluate(const ReducedProblem<T>& problem) {
    if (!slack_factor_.compute(slack_)) return false;
    multiply(whitened_, slack_factor_.invert(), problem.probes);
    adjoint_multiply(beams_.columns, slack_factor_.inverse(), whitened_.leftCols(problem.user_count()));
    multiply(tall_, covariance_, problem.users());
    even_beams_ = beams_.columns;
    system_.shares.resize(problem.user_count());
    const T even = 1 / static_cast<T>(problem.antennas());
    is_isotropic_ = true;
    for (Index k = 0; k < problem.user_count(); ++k) {
      const T level = 1 / whitened_.col(k).squaredNorm();
      const T signal = (problem.noise(k) + problem.probes.col(k).dot(tall_.col(k)).real()) / problem.signal_weight(k);
      lambda_(k) = level / problem.signal_weight(k);
      system_.shares(k) = signal * level;
      beams_.columns.col(k) *= level * std::sqrt(signal);
      even_beams_.col(k) *= level * std::sqrt((problem.noise(k) + even) / problem.signal_weight(k));
      is_isotropic_ = is_isotropic_ && even_beams_.col(k).squaredNorm() < even;
    }
    for (Index j = 0; j < problem.side_count(); ++j) {
      is_isotropic_ = is_isotropic_ && problem.side_sign(j) * even <= problem.side_limit(j) + 10 * epsilon<T> * even;
    }
    if (is_isotropic_) {
      multiply_adjoint(square_, even_beams_, even_beams_);
      square_ *= T(-1);
      square_.diagonal().array() += even;
      is_isotropic_ = leftover_.compute(square_);
    }
    return true;
  }

  /// The frame F has F^H F = S, and makes the users' covariance plus X / 2 diagonal. R and X map to F R F^H; S and M
  /// map by the inverse.
  void choose_frame(const ReducedProblem<T>& problem) {
    multiply_adjoint(change_, beams_.columns, beams_.columns);
    change_ += probing_ / T(2);
    transform(change_, slack_factor_.upper());
    eigen_.compute(change_);
    adjoint_multiply(frame_, eigen_.vectors(), slack_factor_.upper());
    adjoint_multiply(coframe_, eigen_.vectors(), slack_factor_.inverse());
    multiply(wide_, coframe_, problem.probes);
  }

  void fill_system(const ReducedProblem<T>& problem) {
    const Index n = problem.dimension();
    const Index users = problem.user_count();
    system_.atoms.resize(n * n, users + prices_.size());
    for (Index c = 0; c < wide_.cols(); ++c) {
      const T weight = c < users ? 1 / wide_.col(c).squaredNorm() : problem.side_sign(c - users);
      T* atom = &system_.atoms(0, c < users ? c : c + 1);
      for (Index j = 0; j < n; ++j) {
        const Complex<T> turned = weight * wide_(j, c) * Complex<T>(1, 1);
        for (Index i = 0; i < n; ++i) atom[i + n * j] = real_dot(wide_(i, c), turned);
      }
    }
    multiply_adjoint(square_, coframe_, coframe_);
    pack(square_, &system_.atoms(0, users));
    system_.signal_weights = problem.min_sinr.cwiseInverse().array() + 1;
    system_.stiffness = rooms_.cwiseQuotient(prices_);
    system_.stiffness(0) += problem.outside() / (2 * prices_(0) * std::sqrt(prices_(0)));
    system_.beam_powers = eigen_.values().cwiseMax(epsilon<T> * eigen_.values()(n - 1));
    multiply(square_, frame_, spectrum_.vectors());
    system_.to_eigenvectors = square_.adjoint();
    system_.factor(spectrum_.values());
  }

  /// Linearising M = R^-2 at the present R predicts R' = 1.5 R - root_curvature(M') for the next.
  void find_direction(const ReducedProblem<T>& problem, T barrier) {
    const Index n = problem.dimension();
    right_side_.setZero(n * n + prices_.size());
    for (Index i = 0; i < n; ++i) right_side_(i + n * i) = 1;
    right_side_.tail(prices_.size()) = prices_;
    system_.lift(right_side_, rise_);  // M itself, being homogeneous in S and the prices
    system_.root_curvature(rise_, fall_);
    framed_ = covariance_;
    transform(framed_, frame_);
    predicted_.resize(n * n);
    pack(framed_, predicted_.data());
    predicted_ = T(1.5) * predicted_ - fall_;

    per_user_ = problem.noise.cwiseProduct(lambda_);
    system_.lower(predicted_, per_user_, right_side_);
    for (Index i = 0; i < n; ++i) right_side_(i + n * i) += barrier;
    right_side_.tail(prices_.size()) += barrier * prices_.cwiseInverse();
    right_side_(n * n) += problem.outside() / std::sqrt(prices_(0)) - 1;
    right_side_.tail(problem.side_count()) -= problem.side_limit;
    // The strongest beam weighs least in the objective, and must still come out right.
    system_.solve(right_side_, T(0.1) / spectrum_.values()(n - 1), step_);
    system_.lift(step_, rise_);
    system_.root_curvature(rise_, fall_);
    predicted_ -= fall_;
  }

  /// The longest step, up to one, that uses no more than `share` of the way to the edge of the cone.
  T longest_step(const ComplexMatrix<T>& matrix, const ComplexMatrix<T>& change, T share) {
    T length = 1;
    for (int cut = 0; cut < 60; ++cut, length *= cut < 4 ? T(0.9) : T(0.7)) {
      square_ = matrix + (length / share) * change;
      if (leftover_.compute(square_)) return length;
    }
    return 0;
  }

  static T longest_step(const Vector<T>& values, const Vector<T>& change, T share) {
    return std::min(T(1), share / std::max(T(0), (-change.array() / values.array()).maxCoeff()));
  }

  /// Returns the shorter of the primal and the dual step length.
  T advance(const ReducedProblem<T>& problem, T barrier) {
    const Index n = problem.dimension();
    unpack(step_.data(), n, slack_step_);
    price_step_ = step_.tail(prices_.size());
    room_step_ = (barrier - rooms_.array() * price_step_.array()) / prices_.array() - rooms_.array();

    // X' = barrier S^-1 - S^-1 dS X, made Hermitian.
    coframe_.adjointInPlace();
    multiply(square_, frame_, probing_);
    multiply(change_, slack_step_, square_);
    change_ = barrier * coframe_.adjoint() - change_;
    multiply(probing_step_, coframe_, change_);
    make_hermitian(probing_step_);
    probing_step_ -= probing_;
    unpack(predicted_.data(), n, change_);
    change_ -= framed_;
    transform(change_, coframe_);
    frame_.adjointInPlace();
    transform(slack_step_, frame_);

    // The step's size in the objective's own curvature, with the part that only reconciles R with M.
    adjoint_multiply(square_, spectrum_.vectors(), change_);
    decrement_ = std::abs(right_side_.dot(step_));
    multiply(framed_, square_, spectrum_.vectors());
    for (Index j = 0; j < n; ++j) {
      const auto powers = spectrum_.values().array();
      decrement_ += (framed_.col(j).array().abs2() / powers.square()).sum() / powers(j);
    }

    const T dual = std::min(longest_step(slack_, slack_step_, T(0.9)), longest_step(prices_, price_step_, T(0.9)));
    T primal = std::min(longest_step(probing_, probing_step_, T(0.999)), longest_step(rooms_, room_step_, T(0.999)));
    primal = std::min(primal < 1 ? T(0.95) * primal : 1, longest_step(covariance_, change_, T(0.7)));
    slack_ += dual * slack_step_;
    prices_ += dual * price_step_;
    covariance_ += primal * change_;
    probing_ += primal * probing_step_;
    rooms_ += primal * room_step_;
    make_hermitian(slack_);
    make_hermitian(covariance_);
    return std::min(primal, dual);
  }

  // The iterate: S, R, X, the prices, and the room left in each priced constraint.
  ComplexMatrix<T> slack_, covariance_, probing_;
  Vector<T> prices_, rooms_;
  ComplexMatrix<T> basis_;

  Vector<T> lambda_;
  ReducedBeams<T> beams_;
  T value_ = 0, decrement_ = 0, centring_ = 0;
  bool is_isotropic_ = false;

  ResponseSystem<T> system_;
  Cholesky<T> slack_factor_, leftover_;
  HermitianEigen<T> spectrum_, eigen_;
  ComplexMatrix<T> frame_, coframe_, framed_, whitened_, even_beams_, slack_step_, probing_step_, change_;
  ComplexMatrix<T> square_, tall_, wide_;
  Vector<T> right_side_, step_, price_step_, room_step_, rise_, fall_, predicted_;
  Vector<T> per_direction_, per_probe_, per_user_;
  ReducedBeams<T> isotropic_;
  ReducedDual<T> point_;
};

}  // namespace crbeam::detail
