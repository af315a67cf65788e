// Moves beams that nearly meet the constraints onto them.
#pragma once

#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/linalg/lu.hpp>
#include <crbeam/problem/problem.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace crbeam::detail {

/// `tight` also pulls to equality the constraints that bind at the optimum: the SINRs, the power, and any other that
/// all but binds. Room left in one of those would cost the CRB to first order.
/// `bare` leaves no room for rounding the beams to the caller's scalar, for a budget that has none to give.
enum class Fit { loose, tight, bare };

/// Gauss-Newton steps: the smallest change of the beams that meets the linearised constraints. Adjusting only the
/// powers would not do, for when interference outweighs noise their linear system is all but singular.
template <class T>
class Repair {
 public:
  /// Returns whether every constraint now holds. The beams then spend all the power that they may.
  bool run(const ReducedProblem<T>& problem, ReducedBeams<T>& beams, Fit fit) {
    const T accuracy = std::pow(epsilon<T>, T(0.7));
    has_outside_ = problem.outside() > 0;
    fit_ = fit;
    T violation = measure(problem, beams);
    bool must_move = excess_ > accuracy;
    for (int step = 0; step < max_steps && (must_move || violation > accuracy); ++step) {
      if (!move(problem, beams.columns)) return false;
      const T previous = violation;
      violation = measure(problem, beams);
      if (violation > previous / 2 && violation < 10 * accuracy) break;  // Only rounding is left.
      must_move = false;
    }
    if (!(violation < 10 * accuracy)) return false;
    fill_budget(problem, beams);
    return true;
  }

 private:
  /// Finds each constraint's slack, the last being the power's. Returns the largest relative violation.
  T measure(const ReducedProblem<T>& problem, const ReducedBeams<T>& beams) {
    const Index users = problem.user_count();
    const Index probes = problem.probes.cols();
    const T power = squared_norm(beams.columns);
    T violation = 0;
    slack_.resize(probes + 1);
    level_.resize(probes + 1);
    // Row c of the amplitudes becomes the gradient of constraint c, halved: probe c times that row.
    adjoint_multiply(gradients_, problem.probes, beams.columns);
    for (Index k = 0; k < users; ++k) {
      const Complex<T> signal = gradients_(k, k);
      gradients_(k, k) = 0;
      const T interference = row_squared_norm(gradients_, k);
      level_(k) = interference + problem.noise(k);
      // Lifting the beams to the antennas rounds them, which a deep null feels. The aim is twice that far inside.
      const T amplitude = std::sqrt(interference) + std::sqrt(abs2(signal)) / problem.min_sinr(k);
      const T unit = fit_ == Fit::bare ? epsilon<T> : problem.rounding;
      const T rounding = unit * (amplitude * std::sqrt(power) + 2 * unit);
      slack_(k) = abs2(signal) / problem.min_sinr(k) - level_(k) - 2 * rounding;
      violation = std::max(violation, (-slack_(k) - rounding) / level_(k));
      scale_row(gradients_, k, -1);
      gradients_(k, k) = signal / problem.min_sinr(k);
    }
    for (Index j = 0; j < problem.side_count(); ++j) {
      level_(users + j) = std::abs(problem.side_limit(j));
      slack_(users + j) = problem.side_limit(j) - problem.side_sign(j) * row_squared_norm(gradients_, users + j);
      scale_row(gradients_, users + j, -problem.side_sign(j));
    }
    level_(probes) = 1;
    slack_(probes) = 1 - power;

    excess_ = 0;
    is_pinned_.resize(probes + 1);
    for (Index c = 0; c <= probes; ++c) {
      if (c >= users) violation = std::max(violation, -slack_(c) / level_(c));
      const bool always_binds = c < users || (c == probes && problem.antenna_limits == 0);
      is_pinned_[c] =
          fit_ == Fit::tight && !(c == probes && has_outside_) && (always_binds || slack_(c) < T(1e-4) * level_(c));
      if (is_pinned_[c]) excess_ = std::max(excess_, slack_(c) / level_(c));
    }
    return all_finite(slack_) ? violation : infinity<T>;
  }

  bool move(const ReducedProblem<T>& problem, ComplexMatrix<T>& beams) {
    // The antennas' limits can add up to the budget, which makes their gradients dependent.
    damping_ = problem.antenna_limits > 0 ? 30 * epsilon<T> : 0;
    form_gram(problem, beams);
    if (!find_multipliers()) return false;
    const Index probes = problem.probes.cols();
    for (Index c = 0; c < probes; ++c) scale_row(gradients_, c, multipliers_(c));
    multiply(change_, problem.probes, gradients_);
    scale(beams, 1 - multipliers_(probes));
    add_multiple(beams, T(1), change_);
    return true;
  }

  /// The inner products of the constraints' gradients.
  void form_gram(const ReducedProblem<T>& problem, const ComplexMatrix<T>& beams) {
    const Index probes = problem.probes.cols();
    adjoint_multiply(probe_products_, problem.probes, problem.probes);
    multiply_adjoint(row_products_, gradients_, gradients_);
    gram_.resize(probes + 1, probes + 1);
    for (Index j = 0; j < probes; ++j) {
      for (Index i = 0; i < probes; ++i) gram_(i, j) = real_product(probe_products_(i, j), row_products_(i, j));
      // Each constraint is quadratic, so its gradient along the beams is its value.
      const Index side = j - problem.user_count();
      gram_(j, probes) = gram_(probes, j) = (side < 0 ? -problem.noise(j) : problem.side_limit(side)) - slack_(j);
    }
    gram_(probes, probes) = squared_norm(beams);
  }

  /// Multipliers y >= 0 with 2 gram y + slack >= 0 and complementary to it, by pivoting on which constraints bind.
  bool find_multipliers() {
    const Index count = slack_.size();
    binds_.resize(count);
    for (Index c = 0; c < count; ++c) binds_[c] = is_pinned_[c] || slack_(c) < 0;
    for (Index round = 0; round < 10 + 3 * count; ++round) {
      if (!solve_binding()) return false;

      bool settled = true;
      // Switching all at once is fast but can cycle; switching only the first cannot.
      for (Index c = 0; c < count && (settled || round < 10); ++c) {
        if (is_pinned_[c]) continue;
        const T left = slack_(c) + 2 * dot(column(gram_, c), multipliers_);
        if (binds_[c] ? multipliers_(c) >= 0 : left >= -100 * epsilon<T> * level_(c)) continue;
        binds_[c] = !binds_[c];
        settled = false;
      }
      if (settled) break;
    }
    return true;
  }

  bool solve_binding() {
    const Index count = slack_.size();
    lu_.reset(count);
    const Span<T> system = lu_.matrix();
    set_constant(multipliers_, count, 0);
    for (Index j = 0; j < count; ++j) {
      system(j, j) = 1;
      if (!binds_[j]) continue;
      for (Index i = 0; i < count; ++i) system(i, j) = binds_[i] ? gram_(i, j) : 0;
      system(j, j) *= 1 + damping_;
      lu_.scales()[j] = 1 / std::sqrt(gram_(j, j));
      multipliers_(j) = -slack_(j) / 2;
    }
    lu_.factor();
    lu_.solve_in_place(multipliers_);
    return all_finite(multipliers_);
  }

  /// Scaling all beams up raises every SINR and gain, and lowers every CRB.
  void fill_budget(const ReducedProblem<T>& problem, ReducedBeams<T>& beams) const {
    if (has_outside_) {
      beams.outside_power = std::max(slack_(slack_.size() - 1), T(0)) / problem.outside();
      return;
    }
    T load = 1 - slack_(slack_.size() - 1);
    for (Index i = 0; i < problem.antenna_limits; ++i) {
      load = std::max(load, 1 - slack_(problem.user_count() + i) / problem.side_limit(i));
    }
    if (!(load > 0)) return;
    scale(beams.columns, 1 / std::sqrt(load));
  }

  static constexpr int max_steps = 30;

  Vector<T> slack_, level_, multipliers_;
  /// The largest relative slack of a pinned constraint.
  T excess_ = 0;
  T damping_ = 0;
  /// Whether directions outside the subspace take whatever power is left.
  bool has_outside_ = false;
  Fit fit_ = Fit::loose;
  std::vector<char> is_pinned_, binds_;
  ComplexMatrix<T> gradients_, probe_products_, row_products_, change_;
  Matrix<T> gram_;
  ScaledLu<T> lu_;
};

}  // namespace crbeam::detail
