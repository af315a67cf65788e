// One step of the interior-point method on the relaxation with channel errors.
#pragma once

#include <crbeam/linalg/arrow_system.hpp>
#include <crbeam/linalg/buffer.hpp>
#include <crbeam/methods/robust/iterate.hpp>
#include <crbeam/problem/problem.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace crbeam::detail {

template <class T>
class RobustNewton {
 public:
  /// Mehrotra's predictor and corrector. Returns false if rounding leaves no step, and the iterate is then spoiled.
  bool step(const Problem<T>& problem, RobustIterate<T>& at) {
    if (!factor(problem, at)) return false;
    at.for_each_pair([](auto& pair) { pair.aim_at_zero(); });
    if (!solve(problem, at)) return false;
    const StepLengths<T> reach = longest_steps(at, 1);
    T predicted = 0;
    at.for_each_pair([&](const auto& pair) { predicted += pair.gap_after(reach); });

    // The further the predictor gets, the less centring is needed and the closer to the boundary a step may end.
    const T shorter = std::min(reach.primal, reach.dual);
    const T centring = std::pow(std::clamp(predicted / at.gap, T(0), T(1)), std::max(T(1), 3 * shorter * shorter));
    const T caution = least_caution + (most_caution - least_caution) * shorter;

    at.for_each_pair([&](auto& pair) { pair.aim_at(centring * at.gap / at.order); });
    if (!solve(problem, at)) return false;
    StepLengths<T> lengths = longest_steps(at, 1 / caution);
    lengths = {caution * lengths.primal, caution * lengths.dual};

    bool is_inside = std::max(lengths.primal, lengths.dual) > least_step;
    at.for_each_pair([&](auto& pair) { is_inside = is_inside && pair.advance(lengths); });
    if (!is_inside) return false;

    at.infeasibility *= std::max(1 - lengths.primal, T(0));
    at.measure(problem);
    return std::isfinite(at.gap);
  }

 private:
  /// The share of the way to the boundary that a step takes, after a predictor that got nowhere and after a full one.
  static constexpr T least_caution = T(0.9), most_caution = T(0.99);
  /// Along a ray the multipliers grow a hundredfold in steps far shorter than any that make progress.
  static constexpr T least_step = T(1e-14);

  /// A block's part in the system of the rows: its own limits, then the shared unknowns.
  struct Coupling {
    /// A column a row, whitened; and a column for each reading that no other block shares.
    Buffer<T> gradients, readings;
    Buffer<T> side, own_steps;
    ArrowBlock<T> arrow;
  };

  // The shared unknowns are the steps of the prices of the shared limits and of the totals, then any shared readings.

  static Index shared_rows(const Problem<T>& problem, const RobustIterate<T>& at) {
    return problem.shared_limits + at.cones.total_count();
  }
  static Index shared_count(const Problem<T>& problem, const RobustIterate<T>& at) {
    return shared_rows(problem, at) + (at.cones.shares_readings() ? at.cones.reading_count() : 0);
  }
  static Index row_at(const Problem<T>& problem, Index shared) {
    return shared < problem.shared_limits ? shared : shared - problem.shared_limits + problem.limit_count();
  }

  /// Eliminates each block's unknowns and then its own limits, so the cost is linear in the blocks.
  bool factor(const Problem<T>& problem, RobustIterate<T>& at) {
    couplings_.resize(problem.blocks.size());
    const Index shared = shared_count(problem, at);
    head_.reset(shared);
    const Span<T> head = head_.matrix();
    const auto give = [](const ScalarPair<T>& row) { return row.primal / row.dual; };
    for (Index i = 0; i < shared; ++i)
      head(i, i) = i < shared_rows(problem, at) ? give(at.rows[row_at(problem, i)]) : 1;
    for (auto& entry : at.cones.entries()) {
      if (!entry.cone.factor()) return false;
      const Index place = problem.shared_limits + entry.total;
      head(place, place) += entry.cone.price_curvature();
    }
    for (Index s = 0; s < problem.block_count(); ++s) {
      const Block<T>& block = problem.blocks[s];
      Coupling& coupling = couplings_[s];
      Buffer<T>& gradients = coupling.gradients;
      set_zero(gradients, at.blocks[s].unknown_count(), block.own_limits + shared);
      at.blocks[s].choose_frame(at.scratch);
      at.blocks[s].add_limit_gradients(gradients, block, at.scratch);
      const Span<T> totals = columns(gradients, block.own_limits + problem.shared_limits, at.cones.total_count());
      Buffer<T>& readings = at.cones.shares_readings() ? local_ : coupling.readings;
      at.cones.write_gradients(readings, totals, at.blocks[s], s);
      if (at.cones.shares_readings()) {
        copy_into(tail(gradients, readings.size()), readings);
        coupling.readings.resize(gradients.rows(), 0);
      }
      if (!at.blocks[s].factor(coupling.readings, at.scratch)) return false;
      at.blocks[s].whiten(gradients);
      set_zero(local_, gradients.cols(), gradients.cols());
      add_lower_product<T>(local_, 1, gradients, gradients, Adjoint::left);
      for (Index j = 0; j < block.own_limits; ++j) local_(j, j) += give(at.rows[block.first_own_limit + j]);
      if (!coupling.arrow.eliminate(local_, block.own_limits, head)) return false;
    }
    // The matrix turns singular along the dual point itself, which only the sum of the prices under the level holds in
    // place. That sum does not move, so its square can be added.
    set_zero(level_response_, shared);
    T weight = infinity<T>;
    for (Index i = 0; i < shared_rows(problem, at); ++i) {
      level_response_[i] = at.is_under_level(problem, row_at(problem, i));
      if (level_response_[i] > 0) weight = std::min(weight, head(i, i));
    }
    for (Index i = 0; i < shared_rows(problem, at); ++i)
      add_multiple(column(head, i), weight * level_response_[i], level_response_);
    if (!head_.factor()) return false;
    head_.solve_in_place(level_response_);
    return true;
  }

  /// Sets the step of every pair, towards its target.
  bool solve(const Problem<T>& problem, RobustIterate<T>& at) {
    const auto row_side = [&](Index j) { return at.residuals[j] + at.rows[j].target / at.rows[j].dual; };
    const Index rows = shared_rows(problem, at);
    set_zero(shared_steps_, shared_count(problem, at));
    readings_.resize(at.cones.reading_count());
    const auto readings_of = [&](const auto& entry) {
      return Span<T>(readings_.data() + entry.first_reading, entry.cone.reading_count());
    };
    for (Index i = 0; i < rows; ++i) shared_steps_[i] = row_side(row_at(problem, i));
    for (auto& entry : at.cones.entries()) {
      shared_steps_[problem.shared_limits + entry.total] +=
          entry.cone.write_right_side(readings_of(entry), at.prices[problem.limit_count() + entry.total]);
    }
    const Span<T> shared_readings = tail(shared_steps_, shared_steps_.size() - rows);
    if (at.cones.shares_readings()) set_multiple(shared_readings, T(-1), readings_);
    const auto own_readings = [&](Index s) {
      return Span<T>(readings_.data() + at.cones.first_reading(s), couplings_[s].readings.cols());
    };

    for (Index s = 0; s < problem.block_count(); ++s) {
      const Block<T>& block = problem.blocks[s];
      Coupling& coupling = couplings_[s];
      at.blocks[s].write_right_side(coupling.side, at.scratch);
      add_product<T>(coupling.side, 1, coupling.readings, own_readings(s), Adjoint::neither);
      at.blocks[s].whiten(coupling.side);
      adjoint_multiply(coupling.own_steps, coupling.gradients, coupling.side);
      for (Index j = 0; j < block.own_limits; ++j) coupling.own_steps[j] += row_side(block.first_own_limit + j);
      add_multiple(shared_steps_, T(1), tail(coupling.own_steps, shared_steps_.size()));
      coupling.arrow.forward(head(coupling.own_steps, block.own_limits), shared_steps_);
    }
    head_.solve_in_place(shared_steps_);
    step_level(problem, at);

    for (Index s = 0; s < problem.block_count(); ++s) {
      const Block<T>& block = problem.blocks[s];
      Coupling& coupling = couplings_[s];
      coupling.arrow.backward(head(coupling.own_steps, block.own_limits), shared_steps_);
      copy_into(tail(coupling.own_steps, shared_steps_.size()), shared_steps_);
      add_product<T>(coupling.side, -1, coupling.gradients, coupling.own_steps, Adjoint::neither);
      at.blocks[s].recover(coupling.side, at.scratch);
      SmallProduct<T>::compute(own_readings(s), coupling.readings, coupling.side, Adjoint::left);
      for (Index j = 0; j < block.own_limits; ++j)
        at.rows[block.first_own_limit + j].set_dual_step(coupling.own_steps[j]);
      if (!all_finite(coupling.side)) return false;
    }
    for (Index i = 0; i < rows; ++i) at.rows[row_at(problem, i)].set_dual_step(shared_steps_[i]);
    if (at.cones.shares_readings()) add_multiple(readings_, T(1), shared_readings);
    for (auto& entry : at.cones.entries())
      entry.cone.recover(readings_of(entry), shared_steps_[problem.shared_limits + entry.total]);
    return true;
  }

  /// The level moves so that the prices of the rows under it sum to one.
  void step_level(const Problem<T>& problem, RobustIterate<T>& at) {
    T excess = -1;
    T response = 0;
    for (Index i = 0; i < shared_rows(problem, at); ++i) {
      if (!at.is_under_level(problem, row_at(problem, i))) continue;
      excess += at.prices[row_at(problem, i)] + shared_steps_[i];
      response += level_response_[i];
    }
    at.free_level.step = excess / response;
    add_multiple(shared_steps_, -at.free_level.step, level_response_);
  }

  static StepLengths<T> longest_steps(RobustIterate<T>& at, T most) {
    StepLengths<T> lengths{most, most};
    at.for_each_pair([&lengths](auto& pair) { pair.limit(lengths); });
    return lengths;
  }

  std::vector<Coupling> couplings_;
  ArrowHead<T> head_;
  Buffer<T> shared_steps_, level_response_, readings_, local_;
};

}  // namespace crbeam::detail
