// The first iterate of the extended-target method.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/methods/extended/carry_over.hpp>
#include <crbeam/methods/extended/response_point.hpp>
#include <crbeam/methods/least_power/least_power.hpp>
#include <crbeam/problem/evaluation.hpp>
#include <crbeam/problem/unit_vectors.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace crbeam::detail::extended {

template <class T>
class ResponseStart {
 public:
  /// Prices the limits as the radar alone would, and adds them up to one budget. Within it the users get their
  /// least-power beams, and the rest raises those and fills the directions that they leave free. Returns false if that
  /// budget is too small, which means that the problem is infeasible.
  bool cold(ResponseIterate<T>& at, const Problem<T>& problem, const LeastPower<T>& least_power, T shortfall,
            ResponseScratch<T>& scratch) {
    at.blocks.resize(problem.blocks.size());
    at.measure_traces(problem);
    price_limits(at, problem, scratch);
    if (problem.has_side_limits() && !solve_merged(at, problem, scratch)) return false;
    const Merged merged = problem.has_side_limits() ? Merged{merged_, merged_power_} : Merged{problem, least_power};

    T spread_cost = 0;
    for (Index s = 0; s < problem.block_count(); ++s)
      spread_cost += spread(at, problem, s, merged.least_power.block(s), scratch);
    const T fill = find_fill(at, merged, spread_cost);
    for (Index s = 0; s < problem.block_count(); ++s) {
      if (!place_block(at, problem, merged, s, fill, scratch)) return false;
      keep_basis(at.blocks[s], problem.blocks[s]);
    }
    scale(at.prices, 1 / (fill * fill));
    at.refresh(problem, scratch);
    if (std::isfinite(shortfall)) {
      for (Index s = 0; s < problem.block_count(); ++s) fit_slack(at.blocks[s], problem.blocks[s], shortfall, scratch);
      at.refresh(problem, scratch);
    }
    open_rooms(at, problem, merged.spare());
    return true;
  }

 private:
  /// The problem with one budget in place of its limits, and its least power.
  struct Merged {
    const Problem<T>& problem;
    const LeastPower<T>& least_power;

    [[nodiscard]] T spare() const { return std::max(1 - least_power.power(), epsilon<T>); }
  };

  /// The weights settle within a factor of two or so, which is as much as Newton's method needs.
  static constexpr int balancing_rounds = 3;
  /// The price that a floor or a slack cap starts with, as a share of the one at which it would begin to matter.
  static constexpr T idle_price = T(0.1);
  /// The least room of a constraint, as a share of the spare power. The first gap is about this share of the objective.
  static constexpr T first_room = T(0.1);
  /// Newton's method for the fill falls from above, by at least half while it is far off.
  static constexpr int max_fill_steps = 40;
  static constexpr T fill_accuracy = T(0.01);

  /// matrix = the Cholesky factor of sum_j weights_j P_j over the caps, plus the users' g g^H times `per_user`.
  static bool factor_priced(Buffer<Complex<T>>& matrix, const Block<T>& block, const T* weights,
                            ResponseScratch<T>& scratch) {
    Buffer<T>& atoms = scratch.per_atom;
    set_zero(atoms, block.atom_count());
    copy_into(atoms, scratch.per_user);
    for (const Term<T>& term : block.terms) atoms[term.atom] += std::max(term.weight, T(0)) * weights[term.limit];
    weighted_outer(matrix, block.probes, atoms.data(), scratch.first);
    // Deep caps may leave the other directions below the matrix's rounding.
    const T rounding = 4 * epsilon<T> * static_cast<T>(block.probe_count());
    for (Index g = 0; g < block.cell_count(); ++g) {
      for (Index i = block.cell_starts[g]; i < block.cell_starts[g + 1]; ++i) {
        matrix(i, i) = matrix(i, i).real() * (1 + rounding) + atoms[block.probe_count() + g];
      }
    }
    return factor_whole(matrix);
  }

  /// Writes L^-H for N = L L^H of (E12), with the users' weights in `per_user`, and adds the loads of N^-1 to `loads_`.
  void write_inverse_root(Buffer<Complex<T>>& root, const Block<T>& block, ResponseScratch<T>& scratch) {
    if (!factor_priced(scratch.second, block, weights_.data(), scratch)) fill(scratch.second, not_a_number<T>);
    set_identity(root, block.dimension(), block.dimension());
    solve_lower_adjoint<Complex<T>>(scratch.second, root);
    adjoint_multiply(scratch.first, block.probes, root);
    write_atom_powers<T>(scratch.per_atom, block, root, scratch.first);
    for (const Term<T>& term : block.terms) loads_[term.limit] += term.weight * scratch.per_atom[term.atom];
    add_outside_loads(loads_.data(), block, 1 / outside_price(block, weights_.data()));
  }

  /// (E12). Each cap's weight is multiplied by its load, as in the design of D-optimal experiments.
  void price_limits(ResponseIterate<T>& at, const Problem<T>& problem, ResponseScratch<T>& scratch) {
    const Index limits = problem.limit_count();
    weights_.resize(limits);
    for (Index j = 0; j < limits; ++j) weights_[j] = problem.limits[j].bound > 0 ? 1 : 0;
    assign(loads_, at.traces);
    for (int round = 0; round < balancing_rounds && problem.has_side_limits(); ++round) {
      if (round > 0) scale_each(weights_, loads_);
      set_zero(loads_, limits);
      scratch.per_user.resize(0);
      for (const Block<T>& block : problem.blocks) write_inverse_root(scratch.third, block, scratch);
    }
    const T fullest = largest(loads_);
    scale(weights_, fullest);
    at.prices.resize(limits);
    budget_ = 0;
    for (Index j = 0; j < limits; ++j) {
      const T load = std::abs(loads_[j]) / fullest;
      const T idle = load > 0 ? std::abs(at.traces[j]) / load / std::max(load, T(1)) : 1;
      at.prices[j] = std::max(weights_[j] * at.traces[j], idle_price * idle);
      if (problem.limits[j].bound > 0) budget_ += at.prices[j];
    }
  }

  /// The merged budget is tr(L L^H R) <= 1. Writes L.
  bool factor_merged(Buffer<Complex<T>>& factor, const ResponseIterate<T>& at, const Block<T>& block,
                     ResponseScratch<T>& scratch) const {
    scratch.per_user.resize(0);
    if (!factor_priced(factor, block, at.prices.data(), scratch)) return false;
    scale(factor, 1 / std::sqrt(budget_));
    return true;
  }

  /// For the channels L^-1 g that budget is a plain one.
  bool solve_merged(const ResponseIterate<T>& at, const Problem<T>& problem, ResponseScratch<T>& scratch) {
    merged_.blocks.resize(problem.blocks.size());
    for (Index s = 0; s < problem.block_count(); ++s) {
      const Block<T>& block = problem.blocks[s];
      Block<T>& whitened = merged_.blocks[s];
      if (!factor_merged(scratch.second, at, block, scratch)) return false;
      assign(whitened.probes, block.users());
      solve_lower<Complex<T>>(scratch.second, whitened.probes);
      assign(whitened.min_sinr, block.min_sinr);
      assign(whitened.noise, block.noise);
      whitened.user_norms.resize(block.user_count());
      for (Index k = 0; k < block.user_count(); ++k) {
        const T length = whitened.user_norms(k) = normalize<T>(column(whitened.probes, k));
        whitened.noise(k) /= length * length;
      }
    }
    merged_power_.solve(merged_);
    return merged_power_.fits_budget();
  }

  /// Writes a root of X of (E13) in place of the axes.
  /// Returns X's part of the merged budget.
  T spread(ResponseIterate<T>& at, const Problem<T>& problem, Index s, const Uplink<T>& uplink,
           ResponseScratch<T>& scratch) {
    const Block<T>& block = problem.blocks[s];
    if (problem.has_side_limits()) {
      scratch.per_user.resize(0);
      factor_priced(scratch.second, block, weights_.data(), scratch);
      assign(scratch.third, block.users());
      solve_lower<Complex<T>>(scratch.second, scratch.third);
    }
    assign(scratch.per_user, uplink.multipliers());
    for (Index k = 0; k < block.user_count(); ++k) {
      scratch.per_user[k] *= problem.has_side_limits() ? 1 / squared_norm(column(scratch.third, k)) : weights_[0];
    }
    // Only the limits that this block sees are summed, which keeps a band's cost linear.
    for (const Term<T>& term : block.terms) loads_[term.limit] = 0;
    write_inverse_root(at.blocks[s].axes, block, scratch);
    T cost = 0;
    for (const Term<T>& term : block.terms) {
      if (term.weight > 0) cost += at.prices[term.limit] * std::exchange(loads_[term.limit], 0);
    }
    return cost / budget_;
  }

  /// The signal power, in the merged problem, that the radar would give a user at a fill of one.
  [[nodiscard]] T even_signal(const Merged& merged, Index s, Index k) const {
    const Block<T>& block = merged.problem.blocks[s];
    return 1 / (user_norm(merged, s, k) * block.signal_weight(k) *
                std::sqrt(budget_ * merged.least_power.block(s).lengths()(k)));
  }

  [[nodiscard]] T user_norm(const Merged& merged, Index s, Index k) const {
    return &merged.problem == &merged_ ? merged_.blocks[s].user_norms(k) : 1;
  }

  /// The t of (E13) that spends the merged budget. Leaves the users' least signal powers in place of their rooms.
  T find_fill(ResponseIterate<T>& at, const Merged& merged, T spread_cost) const {
    for (Index s = 0; s < merged.problem.block_count(); ++s) {
      merged.least_power.block(s).write_least_signals(at.blocks[s].rooms.resize(merged.problem.blocks[s].user_count()),
                                                      merged.problem.blocks[s]);
    }
    const T spare = merged.spare();
    T fill = 1;
    for (int step = 0; step < max_fill_steps; ++step) {
      T cost = fill * spread_cost;
      T slope = spread_cost;
      for (Index s = 0; s < merged.problem.block_count(); ++s) {
        for (Index k = 0; k < at.blocks[s].rooms.size(); ++k) {
          const T least = at.blocks[s].rooms[k];
          const T even = fill * even_signal(merged, s, k);
          const T signal = std::sqrt(least * least + even * even);
          const T weighted = even * even * merged.least_power.block(s).lengths()(k);
          cost += weighted / (signal + least);
          slope += weighted / (signal * fill);
        }
      }
      const T change = (spare - cost) / slope;
      fill = std::max(fill + change, spare * epsilon<T>);
      if (std::abs(change) < fill_accuracy * fill) break;
    }
    return fill;
  }

  /// (E13) and (E14), but for the prices' scale.
  bool place_block(ResponseIterate<T>& at, const Problem<T>& problem, const Merged& merged, Index s, T fill,
                   ResponseScratch<T>& scratch) {
    const Block<T>& block = problem.blocks[s];
    ResponsePoint<T>& point = at.blocks[s];
    const Uplink<T>& uplink = merged.least_power.block(s);
    const Index users = block.user_count();
    if (problem.has_side_limits() && !factor_merged(merged_factor_, at, block, scratch)) return false;

    // The beams are the least-power ones, made stronger.
    const Span<T> signals = point.received.resize(users);
    assign(scratch.third, uplink.directions());
    for (Index k = 0; k < users; ++k) {
      const T even = fill * even_signal(merged, s, k);
      signals[k] = std::sqrt(point.rooms[k] * point.rooms[k] + even * even);
      scale(column(scratch.third, k), std::sqrt(signals[k]));
    }
    if (problem.has_side_limits()) solve_lower_adjoint<Complex<T>>(merged_factor_, scratch.third);
    multiply_adjoint(point.excess, scratch.third, scratch.third);
    add_product<Complex<T>>(point.excess, fill, point.axes, point.axes, Adjoint::right);
    assign(point.axes, diagonalize(point.powers, point.excess, scratch));
    point.outside_power = block.outside > 0 ? fill / outside_price(block, weights_.data()) : 0;

    // Stronger beams can bear more interference, and so need a smaller theta than the least power's q.
    point.levels.resize(users);
    for (Index k = 0; k < users; ++k) {
      const T least = point.rooms[k];
      const T even = fill * even_signal(merged, s, k);
      T interference = 0;
      T bearable = even * even / (signals[k] + least) / block.min_sinr(k);
      for (Index j = 0; j < users; ++j) {
        const T gain = j == k ? 0 : abs2(uplink.amplitudes()(k, j));
        interference += gain * signals[j];
        bearable += gain * point.rooms[j];
      }
      const T noise_part = least * least / (signals[k] * signals[k]);
      point.levels[k] = uplink.multipliers()(k) * std::max(std::sqrt(interference / bearable), noise_part);
    }
    const Span<const Complex<T>> coordinates = find_span(point, block, merged.problem.blocks[s].users());
    if (problem.has_side_limits()) {
      multiply(scratch.first, merged_factor_, point.frame);
      assign(point.frame, scratch.first);
    }
    weighted_outer(scratch.second, coordinates, point.levels.data(), scratch.first);
    for (Index i = 0; i < point.rank(); ++i) scratch.second(i, i) += 1;
    scale(scratch.second, budget_ / (fill * fill));
    for (Index k = 0; k < users; ++k) point.levels[k] = 1 / (user_norm(merged, s, k) * user_norm(merged, s, k));
    return set_slack(point, coordinates, scratch);
  }

  /// The S of (E14) takes on a deep cap's price, so the beams avoid that direction and cannot fill R there. This lowers
  /// S along each eigenvector of Z^H R Z until they do, to within `shortfall`: the beams' power there goes with the
  /// inverse square of S.
  static void fit_slack(ResponsePoint<T>& point, const Block<T>& block, T shortfall, ResponseScratch<T>& scratch) {
    if (point.rank() == 0) return;
    point.write_framed_covariance(scratch.second, scratch);
    const Span<const Complex<T>> turn = diagonalize(scratch.per_user, scratch.second, scratch);
    multiply_in_place(point.frame, turn, scratch.first);
    adjoint_multiply_in_place(turn, point.users, scratch.first);
    set_zero(scratch.second, point.rank(), point.rank());
    for (Index i = 0; i < point.rank(); ++i) {
      T filled = 0;
      for (Index k = 0; k < block.user_count(); ++k) filled += point.received[k] * abs2(point.users(i, k));
      scratch.second(i, i) = std::min(T(1), std::sqrt(std::sqrt(shortfall * filled / scratch.per_user[i])));
    }
    point.multiply_slack(scratch.second, scratch);
    assign(point.aims, point.users);
  }

  /// No constraint starts closer to its edge than a share of what is spare.
  static void open_rooms(ResponseIterate<T>& at, const Problem<T>& problem, T spare) {
    at.rooms.resize(problem.limit_count());
    for (Index j = 0; j < problem.limit_count(); ++j) {
      at.rooms[j] = std::max(first_room * spare, problem.limits[j].bound - at.loads[j]);
    }
    for (Index s = 0; s < problem.block_count(); ++s) {
      ResponsePoint<T>& point = at.blocks[s];
      for (Index k = 0; k < point.rooms.size(); ++k) {
        const T weight = at.user_weight(s, k);
        const T balanced = weight / (spare * spare) / point.multiplier(problem.blocks[s], k);
        point.rooms[k] = first_room * spare * std::min(1 / weight, balanced);
      }
    }
  }

  /// Per limit: x of (E12), and its load.
  Buffer<T> weights_, loads_;
  /// The sum of the caps' prices.
  T budget_ = 0;
  Problem<T> merged_;
  LeastPower<T> merged_power_;
  Buffer<Complex<T>> merged_factor_;
};

}  // namespace crbeam::detail::extended
