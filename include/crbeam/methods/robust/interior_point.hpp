// A primal-dual interior-point method on the relaxation with channel errors: (R1) to (R3) of
// docs/methods/channel-errors.md.
#pragma once

#include <crbeam/linalg/arrow_system.hpp>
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
class RobustInteriorPoint {
 public:
  /// `least_level` is a size that the level is not expected to exceed by much: a start far too small crawls, and one
  /// a hundred times too large costs only a step. `tightenings` has an entry a block, and must outlive the steps.
  bool start(const Problem<T>& problem, Objective objective, const std::vector<Tightening<T>>& tightenings,
             T least_level) {
    tightenings_ = &tightenings;
    is_of_supply_ = objective == Objective::power;
    objective_.assign_to(problem, objective);
    const T barrier = choose_prices(problem, least_level);
    rows_.resize(prices_.size());
    for (Index j = 0; j < row_count(); ++j) rows_[j].start(prices_[j], barrier);
    if (!(barrier > 0) || !objective_.start(problem, start_share * prices_[0], barrier)) return false;
    blocks_.resize(problem.blocks.size());
    couplings_.resize(problem.blocks.size());
    for (Index s = 0; s < problem.block_count(); ++s) {
      const Block<T>& block = problem.blocks[s];
      objective_.write_slope(slope_, problem, s);
      if (!blocks_[s].start(block, tightenings[s], prices_.data(), slope_, start_share * prices_[0], barrier, scratch_))
        return false;
      if (objective_.has_outside(s)) blocks_[s].start_outside(block, tightenings[s], barrier, scratch_);
    }
    if (!objective_.start_outside(problem, blocks_, barrier)) return false;
    level_ = {};
    order_ = 0;

    for_each_pair([this](const auto& pair) { order_ += static_cast<T>(pair.order()); });
    measure(problem);
    infeasibility_ = gap_;
    return true;
  }

  /// Mehrotra's predictor and corrector. Returns false if rounding leaves no step, and the iterate is then spoiled.
  bool step(const Problem<T>& problem) {
    if (!factor(problem)) return false;
    for_each_pair([](auto& pair) { pair.aim_at_zero(); });
    if (!solve(problem)) return false;
    const StepLengths<T> reach = longest_steps(1);
    T predicted = 0;
    for_each_pair([&](const auto& pair) { predicted += pair.gap_after(reach); });

    // The further the predictor gets, the less centring is needed and the closer to the boundary a step may end.
    const T shorter = std::min(reach.primal, reach.dual);
    const T centring = std::pow(std::clamp(predicted / gap_, T(0), T(1)), std::max(T(1), 3 * shorter * shorter));
    const T caution = least_caution + (most_caution - least_caution) * shorter;

    for_each_pair([&](auto& pair) { pair.aim_at(centring * gap_ / order_); });
    if (!solve(problem)) return false;
    StepLengths<T> lengths = longest_steps(1 / caution);
    lengths = {caution * lengths.primal, caution * lengths.dual};

    bool is_inside = std::max(lengths.primal, lengths.dual) > least_step;
    for_each_pair([&](auto& pair) { is_inside = is_inside && pair.advance(lengths); });
    if (!is_inside) return false;

    infeasibility_ *= std::max(1 - lengths.primal, T(0));
    measure(problem);
    return std::isfinite(gap_);
  }

  /// The objective, or the supply.
  [[nodiscard]] T level() const { return level_.value; }
  /// The level that the start was made for.
  [[nodiscard]] T start_level() const { return start_level_; }
  /// How far the level may be from its optimum: the gap, or what is left of the start's residuals.
  [[nodiscard]] T error() const { return std::max(gap_, infeasibility_); }
  /// sum_j nu_j b_j - sum_k lambda_k noise_k. Below zero it refutes the problem.
  [[nodiscard]] T cost() const { return cost_; }
  [[nodiscard]] const BlockSystem<T>& block(Index index) const { return blocks_[index]; }

  void write_dual(ReducedDual<T>& dual, const Problem<T>& problem) {
    dual.clear_multipliers(problem);
    for (Index j = 0; j < problem.limit_count(); ++j) {
      const bool is_cap = problem.limits[j].bound > 0 && !problem.limits[j].is_supply;
      dual.prices(j) = prices_[j] * (1 + (is_cap ? cap_roundings * problem.rounding : 0));
    }
    for (Index s = 0; s < problem.block_count(); ++s) {
      BlockDual<T>& own = dual.blocks[s];
      own.errors.resize(problem.blocks[s].radius.size());
      for (Index k = 0; k < blocks_[s].user_count(); ++k) {
        own.sinr(k) = blocks_[s].user(k).multiplier();
        if (!own.errors.empty()) blocks_[s].user(k).write_errors(own.errors[k], scratch_);
      }
    }
    objective_.write_plane(dual, problem, tail(prices_, objective_.total_count()));
  }

  /// A beam a user, and then a factor of all that is left of R.
  void write_beams(ReducedBeams<T>& beams, const Problem<T>& problem) {
    beams.resize(problem.blocks.size());
    for (Index s = 0; s < problem.block_count(); ++s) {
      const Index n = problem.blocks[s].dimension();
      const Index users = blocks_[s].user_count();
      const Span<Complex<T>> all = beams[s].columns.resize(n, users + n);
      rests_.resize((users + 1) * n, n);
      for (Index k = 0; k <= users; ++k) {
        if (k < users) blocks_[s].user(k).write_beam(column(all, k), slope_, scratch_);
        if (k == users) blocks_[s].probing().write_primal_factor(slope_);
        for (Index j = 0; j < n; ++j) {
          for (Index i = 0; i < n; ++i) rests_(k * n + i, j) = std::conj(slope_(j, i));
        }
      }
      set_adjoint(slope_, scratch_.compression.of(rests_));
      copy_into(columns(all, users, n), slope_);
      beams[s].outside_power = std::max(blocks_[s].outside_power(), T(0));
    }
  }

 private:
  /// At the start, the objective, the floors, and a user's own signal each take at most twice this share of the price
  /// of power from B.
  static constexpr T start_share = T(0.2);
  /// The start allows for the users' raising the objective this far above that of evenly spread power.
  static constexpr T start_margin = 10;
  /// The share of the way to the boundary that a step takes, after a predictor that got nowhere and after a full one.
  static constexpr T least_caution = T(0.9), most_caution = T(0.99);
  /// A cap's term in B can all but cancel a far larger one. It keeps this many roundings of the caller's scalar to
  /// spare.
  static constexpr T cap_roundings = 8;
  /// Along a ray the multipliers grow a hundredfold in steps far shorter than any that make progress.
  static constexpr T least_step = T(1e-14);

  /// A block's part in the system of the rows: its own limits, then the shared unknowns.
  struct Coupling {
    /// A column a row, whitened; and a column for each reading that no other block shares.
    Buffer<T> gradients, readings;
    Buffer<T> side, own_steps;
    ArrowBlock<T> arrow;
  };

  template <class Visit>
  void for_each_pair(const Visit& visit) {
    visit(level_);
    for (ScalarPair<T>& row : rows_) visit(row);
    for (auto& entry : objective_.entries()) visit(entry.cone.pair());
    for (BlockSystem<T>& block : blocks_) block.for_each_pair(visit);
  }

  /// The limits, then the totals.
  [[nodiscard]] Index row_count() const { return prices_.size(); }

  [[nodiscard]] bool is_under_level(const Problem<T>& problem, Index row) const {
    return row >= problem.limit_count() || (is_of_supply_ && problem.limits[row].is_supply);
  }

  // The shared unknowns are the steps of the prices of the shared limits and of the totals, then any shared readings.

  [[nodiscard]] Index shared_rows(const Problem<T>& problem) const {
    return problem.shared_limits + objective_.total_count();
  }
  [[nodiscard]] Index shared_count(const Problem<T>& problem) const {
    return shared_rows(problem) + (objective_.shares_readings() ? objective_.reading_count() : 0);
  }
  static Index row_at(const Problem<T>& problem, Index shared) {
    return shared < problem.shared_limits ? shared : shared - problem.shared_limits + problem.limit_count();
  }

  /// Every cap gets the same price, and the floors together a share of it. Returns the barrier to start at.
  T choose_prices(const Problem<T>& problem, T least_level) {
    set_zero(prices_, problem.limit_count() + objective_.total_count());
    T supplies = 0;
    T floors = 0;
    T directions = 0;
    for (const Limit<T>& limit : problem.limits) {
      supplies += limit.is_supply ? 1 : 0;
      floors += limit.bound < 0 ? 1 : 0;
    }
    for (const Block<T>& block : problem.blocks) {
      directions += static_cast<T>(block.dimension() + block.outside);
      for (const Term<T>& term : block.terms) prices_[term.limit] -= std::min(term.weight, T(0));
    }
    for (Index j = 0; j < problem.limit_count(); ++j)
      prices_[j] = prices_[j] > 0 ? start_share / floors / prices_[j] : 1;
    std::vector<ComplexMatrix<T>> metrics(problem.blocks.size());
    for (Index s = 0; s < problem.block_count(); ++s)
      write_limit_prices(metrics[s], problem.blocks[s], prices_.data(), scratch_);
    start_level_ = std::max(start_margin * directions * objective_.shape_start(problem, metrics), least_level);
    // The objective is about the price of all power.
    scale(prices_, is_of_supply_ ? 1 / supplies : start_level_);
    fill(tail(prices_, objective_.total_count()), objective_.first_price());
    return is_of_supply_ ? start_level_ / supplies : start_level_;
  }

  void measure(const Problem<T>& problem) {
    set_zero(residuals_, row_count());
    for (Index j = 0; j < row_count(); ++j) prices_[j] = rows_[j].dual;
    for (Index s = 0; s < problem.block_count(); ++s) blocks_[s].expand(problem.blocks[s], residuals_.data(), scratch_);
    objective_.measure(problem, blocks_);
    for (const auto& entry : objective_.entries())
      residuals_[problem.limit_count() + entry.total] += entry.cone.trace();
    cost_ = 0;
    for (Index j = 0; j < row_count(); ++j) {
      residuals_[j] += rows_[j].primal - (is_under_level(problem, j) ? level_.value : problem.limits[j].bound);
      if (j < problem.limit_count()) cost_ += prices_[j] * problem.limits[j].bound;
    }
    for (Index s = 0; s < problem.block_count(); ++s) {
      const Block<T>& block = problem.blocks[s];
      objective_.write_slope(slope_, problem, s);
      blocks_[s].measure(block, (*tightenings_)[s], prices_.data(), slope_, objective_.outside_slope(s), scratch_);
      for (Index k = 0; k < block.user_count(); ++k) cost_ -= block.noise(k) * blocks_[s].user(k).multiplier();
    }
    gap_ = 0;
    for_each_pair([this](const auto& pair) { gap_ += pair.gap(); });
  }

  /// Eliminates each block's unknowns and then its own limits, so the cost is linear in the blocks.
  bool factor(const Problem<T>& problem) {
    const Index shared = shared_count(problem);
    head_.reset(shared);
    const Span<T> head = head_.matrix();
    const auto give = [](const ScalarPair<T>& row) { return row.primal / row.dual; };
    for (Index i = 0; i < shared; ++i) head(i, i) = i < shared_rows(problem) ? give(rows_[row_at(problem, i)]) : 1;
    for (auto& entry : objective_.entries()) {
      if (!entry.cone.factor()) return false;
      const Index place = problem.shared_limits + entry.total;
      head(place, place) += entry.cone.price_curvature();
    }
    for (Index s = 0; s < problem.block_count(); ++s) {
      const Block<T>& block = problem.blocks[s];
      Coupling& coupling = couplings_[s];
      Buffer<T>& gradients = coupling.gradients;
      set_zero(gradients, blocks_[s].unknown_count(), block.own_limits + shared);
      blocks_[s].choose_frame(scratch_);
      blocks_[s].add_limit_gradients(gradients, block, scratch_);
      const Span<T> totals = columns(gradients, block.own_limits + problem.shared_limits, objective_.total_count());
      Buffer<T>& readings = objective_.shares_readings() ? local_ : coupling.readings;
      objective_.write_gradients(readings, totals, blocks_[s], s);
      if (objective_.shares_readings()) {
        copy_into(tail(gradients, readings.size()), readings);
        coupling.readings.resize(gradients.rows(), 0);
      }
      if (!blocks_[s].factor(coupling.readings, scratch_)) return false;
      blocks_[s].whiten(gradients);
      set_zero(local_, gradients.cols(), gradients.cols());
      add_lower_product<T>(local_, 1, gradients, gradients, Adjoint::left);
      for (Index j = 0; j < block.own_limits; ++j) local_(j, j) += give(rows_[block.first_own_limit + j]);
      if (!coupling.arrow.eliminate(local_, block.own_limits, head)) return false;
    }
    // The matrix turns singular along the dual point itself, which only the sum of the prices under the level holds in
    // place. That sum does not move, so its square can be added.
    set_zero(level_response_, shared);
    T weight = infinity<T>;
    for (Index i = 0; i < shared_rows(problem); ++i) {
      level_response_[i] = is_under_level(problem, row_at(problem, i));
      if (level_response_[i] > 0) weight = std::min(weight, head(i, i));
    }
    for (Index i = 0; i < shared_rows(problem); ++i)
      add_multiple(column(head, i), weight * level_response_[i], level_response_);
    if (!head_.factor()) return false;
    head_.solve_in_place(level_response_);
    return true;
  }

  /// Sets the step of every pair, towards its target.
  bool solve(const Problem<T>& problem) {
    const auto row_side = [this](Index j) { return residuals_[j] + rows_[j].target / rows_[j].dual; };
    const Index rows = shared_rows(problem);
    set_zero(shared_steps_, shared_count(problem));
    readings_.resize(objective_.reading_count());
    const auto readings_of = [this](const auto& entry) {
      return Span<T>(readings_.data() + entry.first_reading, entry.cone.reading_count());
    };
    for (Index i = 0; i < rows; ++i) shared_steps_[i] = row_side(row_at(problem, i));
    for (auto& entry : objective_.entries()) {
      shared_steps_[problem.shared_limits + entry.total] +=
          entry.cone.write_right_side(readings_of(entry), prices_[problem.limit_count() + entry.total]);
    }
    const Span<T> shared_readings = tail(shared_steps_, shared_steps_.size() - rows);
    if (objective_.shares_readings()) set_multiple(shared_readings, T(-1), readings_);
    const auto own_readings = [this](Index s) {
      return Span<T>(readings_.data() + objective_.first_reading(s), couplings_[s].readings.cols());
    };

    for (Index s = 0; s < problem.block_count(); ++s) {
      const Block<T>& block = problem.blocks[s];
      Coupling& coupling = couplings_[s];
      blocks_[s].write_right_side(coupling.side, scratch_);
      add_product<T>(coupling.side, 1, coupling.readings, own_readings(s), Adjoint::neither);
      blocks_[s].whiten(coupling.side);
      adjoint_multiply(coupling.own_steps, coupling.gradients, coupling.side);
      for (Index j = 0; j < block.own_limits; ++j) coupling.own_steps[j] += row_side(block.first_own_limit + j);
      add_multiple(shared_steps_, T(1), tail(coupling.own_steps, shared_steps_.size()));
      coupling.arrow.forward(head(coupling.own_steps, block.own_limits), shared_steps_);
    }
    head_.solve_in_place(shared_steps_);
    step_level(problem);

    for (Index s = 0; s < problem.block_count(); ++s) {
      const Block<T>& block = problem.blocks[s];
      Coupling& coupling = couplings_[s];
      coupling.arrow.backward(head(coupling.own_steps, block.own_limits), shared_steps_);
      copy_into(tail(coupling.own_steps, shared_steps_.size()), shared_steps_);
      add_product<T>(coupling.side, -1, coupling.gradients, coupling.own_steps, Adjoint::neither);
      blocks_[s].recover(coupling.side, scratch_);
      SmallProduct<T>::compute(own_readings(s), coupling.readings, coupling.side, Adjoint::left);
      for (Index j = 0; j < block.own_limits; ++j)
        rows_[block.first_own_limit + j].set_dual_step(coupling.own_steps[j]);
      if (!all_finite(coupling.side)) return false;
    }
    for (Index i = 0; i < rows; ++i) rows_[row_at(problem, i)].set_dual_step(shared_steps_[i]);
    if (objective_.shares_readings()) add_multiple(readings_, T(1), shared_readings);
    for (auto& entry : objective_.entries())
      entry.cone.recover(readings_of(entry), shared_steps_[problem.shared_limits + entry.total]);
    return true;
  }

  /// The level moves so that the prices of the rows under it sum to one.
  void step_level(const Problem<T>& problem) {
    T excess = -1;
    T response = 0;
    for (Index i = 0; i < shared_rows(problem); ++i) {
      if (!is_under_level(problem, row_at(problem, i))) continue;
      excess += prices_[row_at(problem, i)] + shared_steps_[i];
      response += level_response_[i];
    }
    level_.step = excess / response;
    add_multiple(shared_steps_, -level_.step, level_response_);
  }

  StepLengths<T> longest_steps(T most) {
    StepLengths<T> lengths{most, most};
    for_each_pair([&lengths](auto& pair) { pair.limit(lengths); });
    return lengths;
  }

  const std::vector<Tightening<T>>* tightenings_ = nullptr;
  bool is_of_supply_ = false;
  std::vector<BlockSystem<T>> blocks_;
  ObjectiveCones<T> objective_;
  std::vector<ScalarPair<T>> rows_;
  FreeVariable<T> level_;

  T start_level_ = 0, gap_ = 0, infeasibility_ = 0, cost_ = 0, order_ = 0;
  /// Per row: its price, and by how much its load and slack exceed its bound.
  Buffer<T> prices_, residuals_;

  std::vector<Coupling> couplings_;
  ArrowHead<T> head_;
  Buffer<T> shared_steps_, level_response_, readings_, local_;
  RobustScratch<T> scratch_;
  ComplexMatrix<T> slope_;
  Buffer<Complex<T>> rests_;
};

}  // namespace crbeam::detail
