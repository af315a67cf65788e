// One block's constraints at given beams: their values, and their gradients.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/linalg/cholesky.hpp>
#include <crbeam/problem/evaluation.hpp>
#include <crbeam/problem/problem.hpp>
#include <crbeam/problem/unknowns.hpp>
#include <crbeam/proof/worst_probes.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace crbeam::detail {

/// A user's constraint counts as a load too: interference - signal / min_sinr <= -noise. Half the gradient of a probe's
/// load is the probe times a row of amplitudes, and that of a cell's is its rows of the beams. With channel errors
/// a user's probe is its worst channel for the beams.
template <class T>
class BlockConstraints {
 public:
  /// Workspace, which blocks can share.
  struct Scratch {
    Buffer<Complex<T>> probe_products, row_products, mixed, whitened;
    Buffer<T> powers, atom_gram, half;
    UnknownMap<T> map;
    typename WorstProbes<T>::Scratch worst;
  };

  /// Per user: the room left, and the size that it counts against.
  Buffer<T> slacks, levels;

  /// Adds the block's loads to the limits', and returns the users' largest relative violation. Lifting the beams to the
  /// antennas rounds them by `rounding`, which a deep null feels; the aim lies twice that far inside.
  T measure(const Block<T>& block, const BlockBeams<T>& all, T rounding, T* loads, T* roundings, Scratch& scratch) {
    const Span<const Complex<T>> beams = all.columns;
    const bool has_errors = block.radius.size() > 0;
    if (has_errors) worst_.find(block, beams, all.outside_power, scratch.worst);
    adjoint_multiply(rows_, probes_of(block), beams);
    const T amplitude = norm(beams);
    const auto blur = [&](T heard) { return rounding * (heard * amplitude + 2 * rounding * amplitude * amplitude); };
    signals_.resize(block.user_count());
    for (Index k = 0; k < block.user_count(); ++k) signals_[k] = std::exchange(rows_(k, k), 0);
    write_atom_powers<T>(scratch.powers, block, beams, rows_);
    for (const Term<T>& term : block.terms) {
      loads[term.limit] += term.weight * scratch.powers[term.atom];
      if (term.atom < block.probe_count())
        roundings[term.limit] += std::abs(term.weight) * blur(std::sqrt(scratch.powers[term.atom]));
    }

    T violation = 0;
    slacks.resize(block.user_count());
    levels.resize(block.user_count());
    for (Index k = 0; k < block.user_count(); ++k) {
      const T interference = scratch.powers[k] + (has_errors ? worst_.leak(k) : 0);
      const T error = blur(std::sqrt(interference) + std::sqrt(abs2(signals_[k])) / block.min_sinr(k));
      levels[k] = interference + block.noise(k);
      slacks[k] = abs2(signals_[k]) / block.min_sinr(k) - levels[k] - 2 * error;
      violation = std::max(violation, (-slacks[k] - error) / levels[k]);
      if (has_errors && slacks[k] < 0) slacks[k] -= std::min(-slacks[k], most_overshoot * levels[k]);
      rows_(k, k) = -signals_[k] / block.min_sinr(k);
    }
    return all_finite(slacks) ? violation : infinity<T>;
  }

  /// The inner products of the half gradients, over the block's constraints and then the shared limits.
  void write_gram(Buffer<T>& gram, const Problem<T>& problem, const Block<T>& block, View<Complex<T>> beams,
                  Scratch& scratch) {
    const Index probes = block.probe_count();
    choose_metric(block, squared_norm(beams), scratch);
    const Span<const Complex<T>> whitened = is_steep_ ? View<Complex<T>>(scratch.whitened) : probes_of(block);
    const Span<const Complex<T>> solved = is_steep_ ? View<Complex<T>>(solved_) : probes_of(block);
    adjoint_multiply(scratch.probe_products, whitened, whitened);
    multiply_adjoint(scratch.row_products, rows_, rows_);
    multiply_adjoint(scratch.mixed, beams, rows_);
    Buffer<T>& atoms = scratch.atom_gram;
    set_zero(atoms, block.atom_count(), block.atom_count());
    for (Index c = 0; c < probes; ++c) {
      for (Index i = 0; i < probes; ++i)
        atoms(i, c) = real_product(scratch.probe_products(i, c), scratch.row_products(i, c));
    }
    for (Index g = 0; g < block.cell_count(); ++g) {
      for (Index i = block.cell_starts[g]; i < block.cell_starts[g + 1]; ++i) {
        for (Index c = 0; c < probes; ++c) atoms(c, probes + g) += real_product(solved(i, c), scratch.mixed(i, c));
        for (Index j = 0; j < beams.cols() && !is_steep_; ++j) atoms(probes + g, probes + g) += abs2(beams(i, j));
      }
      for (Index c = 0; c < probes; ++c) atoms(probes + g, c) = atoms(c, probes + g);
    }
    if (is_steep_) add_cells_in_metric(block, beams, scratch);
    scratch.map.reset(block, problem.is_total_implied);
    scratch.map.transform(gram, own_count(block) + problem.shared_limits, atoms, scratch.half);
  }

  /// beams -= the half gradients, each times its multiplier: the users', and the limits'.
  void descend(const Block<T>& block, Span<Complex<T>> beams, const T* users, const T* limits, Scratch& scratch) {
    Buffer<T>& weights = scratch.powers;
    write_atom_prices(weights, block, users, limits);
    assign(scratch.mixed, beams);
    for (Index j = 0; j < beams.cols(); ++j) {
      scale_each(column(rows_, j), head(weights, block.probe_count()));
      for (Index g = 0; g < block.cell_count(); ++g) {
        for (Index i = block.cell_starts[g]; i < block.cell_starts[g + 1]; ++i)
          scratch.mixed(i, j) *= weights[block.probe_count() + g];
      }
    }
    if (is_steep_) solve_metric(scratch.mixed);
    add_multiple(beams, T(-1), scratch.mixed);
    add_product<Complex<T>>(beams, -1, is_steep_ ? View<Complex<T>>(solved_) : probes_of(block), rows_,
                            Adjoint::neither);
  }

 private:
  /// A null this far below the power bends too sharply for steps of least Euclidean norm.
  static constexpr T steep_null = T(1e-10);
  /// A cap does so far sooner: an extended target's objective lives on the little that it lets through.
  static constexpr T steep_cap = T(1e-3);
  /// Several channels can be equally bad, and steps that aim at the boundary for one at a time never arrive. So they
  /// aim as far inside as they are outside, but no further than this share of the level.
  static constexpr T most_overshoot = T(1e-3);

  [[nodiscard]] Span<const Complex<T>> probes_of(const Block<T>& block) const {
    return block.radius.size() > 0 ? worst_.probes() : View<Complex<T>>(block.probes);
  }

  /// Beside such a null the metric is M = I + sum of u u^H power / level, over the users and the caps. In it, a step of
  /// relative length t changes no constraint by more than t^2 at second order.
  void choose_metric(const Block<T>& block, T power, Scratch& scratch) {
    Buffer<T>& weights = scratch.powers;
    set_zero(weights, block.probe_count());
    for (Index k = 0; k < block.user_count(); ++k) weights[k] = power / levels[k];
    for (const Term<T>& term : block.terms) {
      if (term.atom < block.probe_count() && term.weight > 0) weights[term.atom] += power * term.weight;
    }
    // In this metric, too, a step for one worst channel harms the others least.
    is_steep_ = largest(tail(weights, block.probe_count() - block.user_count())) * steep_cap > 1 ||
                largest(weights) * steep_null > 1 || block.radius.size() > 0;
    if (!is_steep_) return;
    weighted_outer(metric_, probes_of(block), weights.data(), scratch.whitened);
    for (Index i = 0; i < block.dimension(); ++i) metric_(i, i) += 1;
    is_steep_ = factor_in_place<Complex<T>>(metric_);
    if (!is_steep_) return;
    assign(scratch.whitened, probes_of(block));
    solve_lower<Complex<T>>(metric_, scratch.whitened);
    solved_ = scratch.whitened;
    solve_lower_adjoint<Complex<T>>(metric_, solved_);
  }

  void solve_metric(Span<Complex<T>> vectors) const {
    solve_lower<Complex<T>>(metric_, vectors);
    solve_lower_adjoint<Complex<T>>(metric_, vectors);
  }

  /// Two cells' gradients meet in M^-1(i, j) R(j, i), over their rows i and j.
  void add_cells_in_metric(const Block<T>& block, View<Complex<T>> beams, Scratch& scratch) const {
    set_identity(scratch.probe_products, block.dimension(), block.dimension());
    solve_metric(scratch.probe_products);
    multiply_adjoint(scratch.row_products, beams, beams);
    add_cell_products<T>(scratch.atom_gram, block, scratch.probe_products, scratch.row_products);
  }

  Buffer<Complex<T>> rows_, signals_;
  WorstProbes<T> worst_;
  bool is_steep_ = false;
  /// M's Cholesky factor, and M^-1 probes.
  Buffer<Complex<T>> metric_, solved_;
};

}  // namespace crbeam::detail
