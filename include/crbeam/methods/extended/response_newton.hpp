// The tuned path for an extended target: a primal-dual Newton method on its dual.
#pragma once

#include <crbeam/linalg/cholesky.hpp>
#include <crbeam/linalg/hermitian_eigen.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/methods/closed_form/closed_forms.hpp>
#include <crbeam/methods/extended/response_step.hpp>
#include <crbeam/methods/least_power/least_power.hpp>
#include <crbeam/problem/problem.hpp>
#include <crbeam/proof/incumbent.hpp>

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
    const T inside = (1 + least_power.power() * problem.outside() / static_cast<T>(n)) / antennas;
    const T size = 1 / (spare * spare) - T(0.9) / (inside * inside);
    assign(at_.lambda, least_power.uplink());
    scale(at_.lambda, size);
    weighted_outer(at_.slack, problem.users(), at_.lambda, size, tall_);

    const T probing = T(0.3) * least_power.write_beams(at_.beams, problem, problem.antennas());
    set_identity(at_.probing, n, n, probing);
    multiply_adjoint(at_.covariance, at_.beams, at_.beams);
    add_to_diagonal(at_.covariance, probing + spare / 2);

    const T price = size + 1 / (inside * inside);
    set_constant(at_.prices, 1 + problem.side_count(), T(0.1) / (inside * inside));
    set_constant(at_.rooms, 1 + problem.side_count(), spare * antennas / 100);
    // The antennas' prices together do what that of the power does, so they share its part.
    fill(head(at_.prices, 1 + problem.antenna_limits), problem.antenna_limits > 0 ? price / 2 : price);
    for (Index j = 0; j < problem.side_count(); ++j) at_.rooms(1 + j) = std::abs(problem.side_limit(j)) / 10;
    return begin(problem, T(0.3));
  }

  /// From where the last solve ended, turned into the new basis. R and lambda carry over, and S follows from them.
  bool resume(const ReducedProblem<T>& problem) {
    const ComplexMatrix<T>& basis = problem.subspace.basis();
    if (basis.rows() != basis_.rows() || basis.cols() != basis_.cols() || at_.lambda.size() != problem.user_count() ||
        at_.prices.size() != 1 + problem.side_count()) {
      return false;
    }
    adjoint_multiply(other_, basis, basis_);
    add_to_diagonal(at_.covariance, -outside_power(problem));
    transform(at_.covariance, other_, square_);
    add_to_diagonal(at_.covariance, outside_power(problem));
    transform(at_.probing, other_, square_);
    spectrum_.compute(at_.covariance);
    spectrum_.apply(other_, [](T power) { return 1 / (power * power); });
    write_priced(problem, other_, at_.slack);
    return begin(problem, T(1e-2));
  }

  /// Whether an offer stands a good chance.
  [[nodiscard]] bool is_ripe(T tolerance) const {
    // Dropping a faint probing beam costs less than its share of the gap.
    const T faintness = std::min(T(1), 1000 * real_trace(at_.probing) * value_);
    const T barrier_loss = real_dot(at_.slack, at_.probing) * faintness + dot(at_.prices, at_.rooms);
    const bool has_settled = step_.decrement < 30 * tolerance * value_ && mismatch_ < std::sqrt(tolerance);
    return is_isotropic_ || (barrier_loss < tolerance * value_ / 2 && has_settled);
  }

  /// Returns false when no step is possible.
  bool step(const ReducedProblem<T>& problem, T tolerance) {
    spectrum_.compute(at_.covariance);
    if (!(spectrum_.values()(0) > 0)) return false;
    value_ = problem.outside() * std::sqrt(at_.prices(0));
    for (const T power : entries(spectrum_.values())) value_ += 1 / power;
    const T gap = at_.gap();
    const T unsettled = std::isfinite(step_.decrement) ? std::min(gap / 2, step_.decrement / 100) : 0;
    const T next_gap = std::max({centring_ * gap, unsettled, tolerance * value_ / 20});
    if (!step_.find(problem, at_, spectrum_, next_gap / static_cast<T>(problem.dimension() + at_.prices.size()))) {
      return false;
    }
    const T length = advance();
    if (!(length > 0) || !evaluate(problem)) return false;
    const T relative_gap = std::min(T(1), std::abs(at_.gap()) / value_);
    measure_mismatch();
    centring_ = std::max(std::sqrt(relative_gap) / 10, (1 - length) * (1 - length));
    return true;
  }

  void offer(const ReducedProblem<T>& problem, Incumbent<T>& incumbent) {
    if (is_isotropic_) {
      write_radar_only_dual(point_, problem);
      incumbent.offer(problem, point_);
      set_adjoint(square_, leftover_.upper());
      beams_.columns.resize(problem.dimension(), problem.user_count() + problem.dimension());
      copy_into(beams_.columns, even_beams_);
      copy_into(tail(beams_.columns, square_.size()), square_);
      beams_.outside_power = 1 / static_cast<T>(problem.antennas());
      incumbent.offer(problem, beams_);
      if (incumbent.is_optimal()) return;
    }
    write_priced(problem, at_.slack, other_);
    spectrum_.compute(other_);
    spectrum_.write_root(point_.root);
    point_.multipliers.resize(problem.probes.cols());
    copy_into(point_.multipliers, at_.lambda);
    copy_into(tail(point_.multipliers, problem.side_count()), tail(at_.prices, problem.side_count()));
    point_.power = at_.prices(0) + incumbent.tolerance() * value_ / 1000;
    incumbent.offer(problem, point_);

    assign(beams_.columns, at_.beams);
    beams_.outside_power = outside_power(problem);
    incumbent.offer(problem, beams_, at_.probing, Fit::tight);
  }

 private:
  bool begin(const ReducedProblem<T>& problem, T centring) {
    assign(basis_, problem.subspace.basis());
    centring_ = centring;
    step_.decrement = infinity<T>;
    value_ = static_cast<T>(problem.antennas() * problem.antennas());
    return evaluate(problem);
  }

  [[nodiscard]] T outside_power(const ReducedProblem<T>& problem) const {
    return problem.outside() > 0 ? 1 / std::sqrt(at_.prices(0)) : 0;
  }

  /// From S finds M, and from M finds S.
  void write_priced(const ReducedProblem<T>& problem, const ComplexMatrix<T>& less, ComplexMatrix<T>& result) {
    weights_.resize(problem.probes.cols());
    copy_into(weights_, at_.lambda);
    for (Index j = 0; j < problem.side_count(); ++j) {
      weights_(problem.user_count() + j) = problem.side_sign(j) * at_.prices(1 + j);
    }
    weighted_outer(result, problem.probes, weights_, at_.prices(0), wide_);
    add_multiple(result, T(-1), less);
  }

  /// Finds lambda and the users' beams for the present S and R, and whether beams that point so fit under R = I / Nt.
  bool evaluate(const ReducedProblem<T>& problem) {
    if (!at_.slack_factor.compute(at_.slack)) return false;
    multiply(whitened_, at_.slack_factor.invert(), problem.users());
    adjoint_multiply(at_.beams, at_.slack_factor.inverse(), whitened_);
    multiply(tall_, at_.covariance, problem.users());
    assign(even_beams_, at_.beams);
    const T even = 1 / static_cast<T>(problem.antennas());
    is_isotropic_ = true;
    for (Index k = 0; k < problem.user_count(); ++k) {
      const T level = 1 / squared_norm(column(whitened_, k));
      const T received = real_dot(column(problem.probes, k), column(tall_, k));
      at_.lambda(k) = level / problem.signal_weight(k);
      scale(column(at_.beams, k), level * std::sqrt((problem.noise(k) + received) / problem.signal_weight(k)));
      scale(column(even_beams_, k), level * std::sqrt((problem.noise(k) + even) / problem.signal_weight(k)));
      is_isotropic_ = is_isotropic_ && squared_norm(column(even_beams_, k)) < even;
    }
    for (Index j = 0; j < problem.side_count(); ++j) {
      is_isotropic_ = is_isotropic_ && problem.side_sign(j) * even <= problem.side_limit(j) + 1000 * epsilon<T> * even;
    }
    if (is_isotropic_) {
      multiply_adjoint(square_, even_beams_, even_beams_);
      scale(square_, T(-1));
      add_to_diagonal(square_, even);
      is_isotropic_ = leftover_.compute(square_);
    }
    return true;
  }

  /// The squared distance of the beams' covariance from R, relative to R.
  void measure_mismatch() {
    multiply_adjoint(other_, at_.beams, at_.beams);
    add_multiple(other_, T(1), at_.probing);
    add_multiple(other_, T(-1), at_.covariance);
    mismatch_ = infinity<T>;
    if (!trial_factor_.compute(at_.covariance)) return;
    transform(other_, trial_factor_.invert(), square_);
    mismatch_ = squared_norm(other_);
  }

  /// The longest step, up to one, that uses no more than `share` of the way to the edge of the cone.
  T longest_step(const ComplexMatrix<T>& matrix, const ComplexMatrix<T>& change, T share) {
    T length = 1;
    for (int cut = 0; cut < 60; ++cut, length *= cut < 4 ? T(0.9) : T(0.7)) {
      assign(square_, matrix);
      add_multiple(square_, length / share, change);
      if (trial_factor_.compute(square_)) return length;
    }
    return 0;
  }

  static T longest_step(const Vector<T>& values, const Vector<T>& change, T share) {
    T length = 1;
    for (Index j = 0; j < values.size(); ++j) {
      if (change(j) < 0) length = std::min(length, -share * values(j) / change(j));
    }
    return length;
  }

  /// Returns the shorter of the primal and the dual step length.
  T advance() {
    const ResponseUnknowns<T>& change = step_.change;
    const T dual =
        std::min(longest_step(at_.slack, change.slack, T(0.8)), longest_step(at_.prices, change.prices, T(0.9)));
    const T edge =
        std::min(longest_step(at_.probing, change.probing, T(0.999)), longest_step(at_.rooms, change.rooms, T(0.999)));
    const T primal = std::min(edge < 1 ? T(0.95) * edge : 1, longest_step(at_.covariance, change.covariance, T(0.7)));
    add_multiple(at_.slack, dual, change.slack);
    add_multiple(at_.prices, dual, change.prices);
    add_multiple(at_.covariance, primal, change.covariance);
    add_multiple(at_.probing, primal, change.probing);
    add_multiple(at_.rooms, primal, change.rooms);
    make_hermitian(at_.slack);
    make_hermitian(at_.covariance);
    return std::min(primal, dual);
  }

  ResponseIterate<T> at_;
  ComplexMatrix<T> basis_;
  ResponseStep<T> step_;
  T value_ = 0, centring_ = 0, mismatch_ = 0;

  bool is_isotropic_ = false;
  ComplexMatrix<T> even_beams_;
  Cholesky<T> leftover_, trial_factor_;

  HermitianEigen<T> spectrum_;
  ComplexMatrix<T> whitened_, square_, other_, tall_, wide_;
  Vector<T> weights_;
  ReducedBeams<T> beams_;
  ReducedDual<T> point_;
};

}  // namespace crbeam::detail
