// An iterate of the primal-dual interior-point method on the relaxation with channel errors: (R1) to (R3) of
// docs/methods/channel-errors.md.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/methods/robust/block_system.hpp>
#include <crbeam/methods/robust/objective_cones.hpp>
#include <crbeam/problem/problem.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace crbeam::detail {

/// Minimises a level that some rows must stay under: the objective's totals or, with `Objective::power`, the loads of
/// the supply limits. Every row has a slack and a price. The dual point is feasible from the start, so each iterate
/// proves something; the primal one becomes so on the way.
template <class T>
class RobustIterate {
 public:
  std::vector<RobustBlockSystem<T>> blocks;
  ObjectiveCones<T> cones;
  std::vector<ScalarPair<T>> rows;
  FreeVariable<T> free_level;
  /// The sum of the complementary products, and the number of its terms.
  T gap = 0, order = 0;
  /// What is left of the start's residuals, as a gap.
  T infeasibility = 0;
  /// Per row: its price, and by how much its load and slack exceed its bound.
  Buffer<T> prices, residuals;
  RobustScratch<T> scratch;

  /// `least_level` is a size that the level is not expected to exceed by much: a start far too small crawls, and one
  /// a hundred times too large costs only a step. `tightenings` has an entry a block, and must outlive the steps.
  bool start(const Problem<T>& problem, Objective objective, const std::vector<Tightening<T>>& tightenings,
             T least_level) {
    tightenings_ = &tightenings;
    is_of_supply_ = objective == Objective::power;
    cones.assign_to(problem, objective);
    const T barrier = choose_prices(problem, least_level);
    rows.resize(prices.size());
    for (Index j = 0; j < row_count(); ++j) rows[j].start(prices[j], barrier);
    if (!(barrier > 0) || !cones.start(problem, start_share * prices[0], barrier)) return false;
    blocks.resize(problem.blocks.size());

    for (Index s = 0; s < problem.block_count(); ++s) {
      const Block<T>& block = problem.blocks[s];
      cones.write_slope(slope_, problem, s);
      if (!blocks[s].start(block, tightenings[s], prices.data(), slope_, start_share * prices[0], barrier, scratch))
        return false;
      if (cones.has_outside(s)) blocks[s].start_outside(block, tightenings[s], barrier, scratch);
    }
    if (!cones.start_outside(problem, blocks, barrier)) return false;
    free_level = {};
    order = 0;

    for_each_pair([this](const auto& pair) { order += static_cast<T>(pair.order()); });
    measure(problem);
    infeasibility = gap;
    return true;
  }

  /// The objective, or the supply.
  [[nodiscard]] T level() const { return free_level.value; }
  /// The level that the start was made for.
  [[nodiscard]] T start_level() const { return start_level_; }
  /// How far the level may be from its optimum: the gap, or what is left of the start's residuals.
  [[nodiscard]] T error() const { return std::max(gap, infeasibility); }
  /// sum_j nu_j b_j - sum_k lambda_k noise_k. Below zero it refutes the problem.
  [[nodiscard]] T cost() const { return cost_; }
  [[nodiscard]] const RobustBlockSystem<T>& block(Index index) const { return blocks[index]; }

  void write_dual(ReducedDual<T>& dual, const Problem<T>& problem) {
    dual.clear_multipliers(problem);
    for (Index j = 0; j < problem.limit_count(); ++j) {
      const bool is_cap = problem.limits[j].bound > 0 && !problem.limits[j].is_supply;
      dual.prices(j) = prices[j] * (1 + (is_cap ? cap_roundings * problem.rounding : 0));
    }
    for (Index s = 0; s < problem.block_count(); ++s) {
      BlockDual<T>& own = dual.blocks[s];
      own.errors.resize(problem.blocks[s].radius.size());
      for (Index k = 0; k < blocks[s].user_count(); ++k) {
        own.sinr(k) = blocks[s].user(k).multiplier();
        if (!own.errors.empty()) blocks[s].user(k).write_errors(own.errors[k], scratch);
      }
    }
    cones.write_plane(dual, problem, tail(prices, cones.total_count()));
  }

  /// A beam a user, and then a factor of all that is left of R.
  void write_beams(ReducedBeams<T>& beams, const Problem<T>& problem) {
    beams.resize(problem.blocks.size());
    for (Index s = 0; s < problem.block_count(); ++s) {
      const Index n = problem.blocks[s].dimension();
      const Index users = blocks[s].user_count();
      const Span<Complex<T>> all = beams[s].columns.resize(n, users + n);
      rests_.resize((users + 1) * n, n);
      for (Index k = 0; k <= users; ++k) {
        if (k < users) blocks[s].user(k).write_beam(column(all, k), slope_, scratch);
        if (k == users) blocks[s].probing().write_primal_factor(slope_);
        for (Index j = 0; j < n; ++j) {
          for (Index i = 0; i < n; ++i) rests_(k * n + i, j) = std::conj(slope_(j, i));
        }
      }
      set_adjoint(slope_, scratch.compression.of(rests_));
      copy_into(columns(all, users, n), slope_);
      beams[s].outside_power = std::max(blocks[s].outside_power(), T(0));
    }
  }

  template <class Visit>
  void for_each_pair(const Visit& visit) {
    visit(free_level);
    for (ScalarPair<T>& row : rows) visit(row);
    for (auto& entry : cones.entries()) visit(entry.cone.pair());
    for (RobustBlockSystem<T>& block : blocks) block.for_each_pair(visit);
  }

  /// The limits, then the totals.
  [[nodiscard]] Index row_count() const { return prices.size(); }

  [[nodiscard]] bool is_under_level(const Problem<T>& problem, Index row) const {
    return row >= problem.limit_count() || (is_of_supply_ && problem.limits[row].is_supply);
  }

  void measure(const Problem<T>& problem) {
    set_zero(residuals, row_count());
    for (Index j = 0; j < row_count(); ++j) prices[j] = rows[j].dual;
    for (Index s = 0; s < problem.block_count(); ++s) blocks[s].expand(problem.blocks[s], residuals.data(), scratch);
    cones.measure(problem, blocks);
    for (const auto& entry : cones.entries()) residuals[problem.limit_count() + entry.total] += entry.cone.trace();
    cost_ = 0;
    for (Index j = 0; j < row_count(); ++j) {
      residuals[j] += rows[j].primal - (is_under_level(problem, j) ? free_level.value : problem.limits[j].bound);
      if (j < problem.limit_count()) cost_ += prices[j] * problem.limits[j].bound;
    }
    for (Index s = 0; s < problem.block_count(); ++s) {
      const Block<T>& block = problem.blocks[s];
      cones.write_slope(slope_, problem, s);
      blocks[s].measure(block, (*tightenings_)[s], prices.data(), slope_, cones.outside_slope(s), scratch);
      for (Index k = 0; k < block.user_count(); ++k) cost_ -= block.noise(k) * blocks[s].user(k).multiplier();
    }
    gap = 0;
    for_each_pair([this](const auto& pair) { gap += pair.gap(); });
  }

 private:
  /// At the start, the objective, the floors, and a user's own signal each take at most twice this share of the price
  /// of power from B.
  static constexpr T start_share = T(0.2);
  /// The start allows for the users' raising the objective this far above that of evenly spread power.
  static constexpr T start_margin = 10;
  /// A cap's term in B can all but cancel a far larger one. It keeps this many roundings of the caller's scalar to
  /// spare.
  static constexpr T cap_roundings = 8;
  /// Every cap gets the same price, and the floors together a share of it. Returns the barrier to start at.
  T choose_prices(const Problem<T>& problem, T least_level) {
    set_zero(prices, problem.limit_count() + cones.total_count());
    T supplies = 0;
    T floors = 0;
    T directions = 0;
    for (const Limit<T>& limit : problem.limits) {
      supplies += limit.is_supply ? 1 : 0;
      floors += limit.bound < 0 ? 1 : 0;
    }
    for (const Block<T>& block : problem.blocks) {
      directions += static_cast<T>(block.dimension() + block.outside);
      for (const Term<T>& term : block.terms) prices[term.limit] -= std::min(term.weight, T(0));
    }
    for (Index j = 0; j < problem.limit_count(); ++j) prices[j] = prices[j] > 0 ? start_share / floors / prices[j] : 1;
    std::vector<ComplexMatrix<T>> metrics(problem.blocks.size());
    for (Index s = 0; s < problem.block_count(); ++s)
      write_limit_prices(metrics[s], problem.blocks[s], prices.data(), scratch);
    start_level_ = std::max(start_margin * directions * cones.shape_start(problem, metrics), least_level);
    // The objective is about the price of all power.
    scale(prices, is_of_supply_ ? 1 / supplies : start_level_);
    fill(tail(prices, cones.total_count()), cones.first_price());
    return is_of_supply_ ? start_level_ / supplies : start_level_;
  }

  const std::vector<Tightening<T>>* tightenings_ = nullptr;
  bool is_of_supply_ = false;
  T start_level_ = 0, cost_ = 0;
  ComplexMatrix<T> slope_;
  Buffer<Complex<T>> rests_;
};

}  // namespace crbeam::detail
