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
  bool start(const Problem<T>& problem, LeastPower<T>& least_power) {
    if (problem.block_count() > 1 || problem.has_channel_errors()) return false;
    const Block<T>& block = problem.blocks[0];
    const Index n = block.dimension();
    const auto antennas = static_cast<T>(problem.antennas);
    Uplink<T>& uplink = least_power.block(0);
    const T spare = std::max(1 - least_power.power(), epsilon<T>) / antennas;
    const T inside = (1 + least_power.power() * static_cast<T>(block.outside) / static_cast<T>(n)) / antennas;
    const T size = 1 / (spare * spare) - T(0.9) / (inside * inside);
    assign(at_.lambda, uplink.multipliers());
    scale(at_.lambda, size);
    weighted_outer(at_.slack, block.users(), at_.lambda, size, tall_);

    const T probing = T(0.3) * spare * antennas / (antennas + uplink.cost_of_probing());
    at_.beams.resize(n, block.user_count());
    uplink.write_beams(at_.beams, block, probing / T(0.3));
    set_identity(at_.probing, n, n, probing);
    multiply_adjoint(at_.covariance, at_.beams, at_.beams);
    add_to_diagonal(at_.covariance, probing + spare / 2);

    const T price = size + 1 / (inside * inside);
    set_constant(at_.prices, problem.limit_count(), 0);
    for (const Term<T>& term : block.terms) at_.prices(term.limit) += std::abs(term.weight);
    set_constant(at_.rooms, problem.limit_count(), T(0.1));
    for (T& weight : entries(at_.prices)) weight = T(0.1) / (inside * inside) / std::max(weight, T(1));
    // The antennas' prices together do what that of the power does, so they share its part.
    for (const Term<T>& term : block.terms) {
      if (term.atom >= block.probe_count() && block.cell_count() > 1) at_.prices(term.limit) = price / 2 / term.weight;
    }
    if (block.cell_count() == 1) at_.prices(0) = price;
    at_.rooms(0) = spare * antennas / 100;
    return begin(problem, T(0.3));
  }

  /// From where the last solve ended, turned into the new basis. R and lambda carry over, and S follows from them.
  bool resume(const Problem<T>& problem) {
    const Block<T>& block = problem.blocks[0];
    if (problem.block_count() > 1 || problem.has_channel_errors() || block.dimension() != at_.slack.rows() ||
        basis_.rows() != (block.is_whole ? 0 : problem.antennas) || at_.lambda.size() != block.user_count() ||
        at_.prices.size() != problem.limit_count()) {
      return false;
    }
    if (block.is_whole) {
      set_identity(other_, block.dimension(), block.dimension());
    } else {
      adjoint_multiply(other_, block.subspace.basis(), basis_);
    }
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
  bool step(const Problem<T>& problem, T tolerance) {
    spectrum_.compute(at_.covariance);
    if (!(spectrum_.values()(0) > 0)) return false;
    value_ = static_cast<T>(problem.blocks[0].outside) * std::sqrt(outside_price(problem.blocks[0], at_.prices));
    for (const T power : entries(spectrum_.values())) value_ += 1 / power;
    const T gap = at_.gap();
    const T unsettled = std::isfinite(step_.decrement) ? std::min(gap / 2, step_.decrement / 100) : 0;
    const T next_gap = std::max({centring_ * gap, unsettled, tolerance * value_ / 20});
    if (!step_.find(problem, at_, spectrum_,
                    next_gap / static_cast<T>(problem.blocks[0].dimension() + at_.prices.size()))) {
      return false;
    }
    const T length = advance();
    if (!(length > 0) || !evaluate(problem)) return false;
    const T relative_gap = std::min(T(1), std::abs(at_.gap()) / value_);
    measure_mismatch();
    centring_ = std::max(std::sqrt(relative_gap) / 10, (1 - length) * (1 - length));
    return true;
  }

  void offer(const Problem<T>& problem, Incumbent<T>& incumbent) {
    const Block<T>& block = problem.blocks[0];
    beams_.resize(1);
    if (is_isotropic_) {
      write_radar_only_dual(point_, problem);
      incumbent.offer(problem, point_);
      set_adjoint(square_, leftover_.upper());
      BlockBeams<T>& even = beams_[0];
      even.columns.resize(block.dimension(), block.user_count() + block.dimension());
      copy_into(even.columns, even_beams_);
      copy_into(tail(even.columns, square_.size()), square_);
      even.outside_power = 1 / static_cast<T>(problem.antennas);
      incumbent.offer(problem, beams_);
      if (incumbent.is_optimal()) return;
    }
    write_priced(problem, at_.slack, other_);
    spectrum_.compute(other_);
    point_.blocks.resize(1);
    spectrum_.write_root(point_.blocks[0].root);
    assign(point_.blocks[0].sinr, at_.lambda);
    assign(point_.prices, at_.prices);
    point_.prices(0) += incumbent.tolerance() * value_ / 1000;
    incumbent.offer(problem, point_);

    spectrum_.compute(at_.probing);
    const Index probing = spectrum_.count_above(0);
    const Span<Complex<T>> all = beams_[0].columns.resize(block.dimension(), block.user_count() + probing);
    copy_into(all, at_.beams);
    spectrum_.write_components(columns(all, block.user_count(), probing));
    beams_[0].outside_power = outside_power(problem);
    incumbent.offer_trimmed(problem, beams_, Fit::tight);
  }

 private:
  bool begin(const Problem<T>& problem, T centring) {
    const Block<T>& block = problem.blocks[0];
    assign(basis_, block.is_whole ? View<Complex<T>>(nullptr, 0, 0) : View<Complex<T>>(block.subspace.basis()));
    centring_ = centring;
    step_.decrement = infinity<T>;
    value_ = static_cast<T>(problem.antennas * problem.antennas);
    return evaluate(problem);
  }

  [[nodiscard]] T outside_power(const Problem<T>& problem) const {
    return problem.blocks[0].outside > 0 ? 1 / std::sqrt(outside_price(problem.blocks[0], at_.prices)) : 0;
  }

  /// From S finds M, and from M finds S.
  void write_priced(const Problem<T>& problem, const ComplexMatrix<T>& less, ComplexMatrix<T>& result) {
    const Block<T>& block = problem.blocks[0];
    write_atom_prices(atom_prices_, block, at_.lambda.data(), at_.prices.data());
    assign(weights_, atom_prices_);
    weighted_outer(result, block.probes, weights_, 0, wide_);
    for (Index g = 0; g < block.cell_count(); ++g) {
      for (Index i = block.cell_starts[g]; i < block.cell_starts[g + 1]; ++i)
        result(i, i) += weights_(block.probe_count() + g);
    }
    add_multiple(result, T(-1), less);
  }

  /// Finds lambda and the users' beams for the present S and R, and whether beams that point so fit under R = I / Nt.
  bool evaluate(const Problem<T>& problem) {
    const Block<T>& block = problem.blocks[0];
    if (!at_.slack_factor.compute(at_.slack)) return false;
    multiply(whitened_, at_.slack_factor.invert(), block.users());
    adjoint_multiply(at_.beams, at_.slack_factor.inverse(), whitened_);
    multiply(tall_, at_.covariance, block.users());
    assign(even_beams_, at_.beams);
    const T even = 1 / static_cast<T>(problem.antennas);
    is_isotropic_ = true;
    for (Index k = 0; k < block.user_count(); ++k) {
      const T level = 1 / squared_norm(column(whitened_, k));
      const T received = real_dot(column(block.probes, k), column(tall_, k));
      at_.lambda(k) = level / block.signal_weight(k);
      scale(column(at_.beams, k), level * std::sqrt((block.noise(k) + received) / block.signal_weight(k)));
      scale(column(even_beams_, k), level * std::sqrt((block.noise(k) + even) / block.signal_weight(k)));
      is_isotropic_ = is_isotropic_ && squared_norm(column(even_beams_, k)) < even;
    }
    set_zero(even_loads_, problem.limit_count());
    for (const Term<T>& term : block.terms) {
      const Index cell = term.atom - block.probe_count();
      const Index rows = cell < 0 ? 1 : block.cell_starts[cell + 1] - block.cell_starts[cell] + block.outside;
      even_loads_[term.limit] += term.weight * even * static_cast<T>(rows);
    }
    for (Index j = 0; j < problem.limit_count(); ++j) {
      is_isotropic_ = is_isotropic_ && even_loads_[j] <= problem.limits[j].bound + 1000 * epsilon<T>;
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
  Buffer<T> atom_prices_, even_loads_;
  ReducedBeams<T> beams_;
  ReducedDual<T> point_;
};

}  // namespace crbeam::detail
