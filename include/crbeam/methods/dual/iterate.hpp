// An iterate of the dual engine over all blocks, and how good it is.
#pragma once

#include <crbeam/core/parallel.hpp>
#include <crbeam/linalg/buffer.hpp>
#include <crbeam/methods/dual/block_newton.hpp>
#include <crbeam/methods/dual/layout.hpp>
#include <crbeam/problem/plane.hpp>
#include <crbeam/problem/problem.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace crbeam::detail {

/// A run of blocks that one thread takes, with its workspace and its parts of the sums over all blocks. The runs
/// depend on the problem alone, so the result does not depend on the threads.
template <class T>
struct BlockRun {
  DualScratch<T> scratch;
  Buffer<T> matrix, vector;
  StepLength<T> length;
  GapModel<T> gap_model;
  T gap = 0, residual = 0, demand = 0;
  bool succeeds = true;
};

template <class T>
class DualIterate {
 public:
  DualLayout layout;
  SharedPoint<T> point;
  /// The room that each limit has left, and how far each case lies below the worst.
  Buffer<T> slacks, case_slacks;
  std::vector<BlockNewton<T>> blocks;
  std::vector<BlockRun<T>> runs;
  int threads = 1;
  /// Per limit: its bound, and whether the factor that is sought multiplies it.
  Buffer<T> bounds;
  std::vector<char> is_scaled;

  // From `measure`.

  /// The dual value (3), and its part sum lambda n - sum nu b. If that is positive, the problem is infeasible.
  T value = 0, surplus = 0;
  /// The sum of the complementary products, and the number of its terms.
  T gap = 0, degree = 0;
  /// The design's misses of its constraints, each times its multiplier.
  T residual = 0;

  /// `supply` multiplies the supply limits.
  void shape(const Problem<T>& problem, Goal goal, T supply) {
    layout = DualLayout(problem, goal);
    bounds.resize(problem.limit_count());
    is_scaled.resize(problem.limit_count());
    for (Index j = 0; j < problem.limit_count(); ++j) {
      const Limit<T>& limit = problem.limits[j];
      bounds[j] = limit.is_supply ? supply : limit.bound;
      is_scaled[j] = j >= layout.first_limit() &&
                     (goal == Goal::conflict ? limit.bound > 0 : goal == Goal::supply && limit.is_supply);
    }
    blocks.resize(problem.blocks.size());
    // Enough blocks a run to repay a thread's start, and few enough runs that their copies of the system stay small.
    constexpr Index least_blocks = 16, most_runs = 16, most_entries = 1'000'000;
    const Index order = layout.shared_count() + problem.blocks[0].atom_count();
    runs.resize(std::max<Index>(
        std::min({problem.block_count() / least_blocks, most_runs, most_entries / (order * order)}), 1));
  }

  /// Calls visit(block's state, its context at `at`, its run) for every block, until one returns false. Returns
  /// whether none did.
  template <class Visit>
  bool for_each_block(const Problem<T>& problem, const SharedPoint<T>& at, const Visit& visit) {
    const auto count = static_cast<Index>(runs.size());
    const auto visit_run = [&](Index index) {
      BlockRun<T>& run = runs[index];
      run.succeeds = true;
      const Index end = (index + 1) * problem.block_count() / count;
      for (Index s = index * problem.block_count() / count; s < end && run.succeeds; ++s) {
        run.succeeds = visit(blocks[s], BlockContext<T>{problem.blocks[s], layout, at, run.scratch}, run);
      }
    };
    if (threads != 1 && count > 1) run_in_parallel(count, threads, std::cref(visit_run));
    for (Index index = 0; index < count; ++index) {
      if (threads == 1 || count == 1) visit_run(index);
      if (!runs[index].succeeds) return false;
    }
    return true;
  }

  /// 2 tr(E^T Y) - tr(Y^T J_0 Y)
  [[nodiscard]] T offset(const Problem<T>& problem, Index case_index) const {
    const Span<const T> combiner = layout.combiner(point.combiners.data(), case_index);
    return linear_offset<T>(problem, combiner) - prior_offset<T>(problem, combiner);
  }

  /// With a `step`, each block first moves by that, to the point that it last tried.
  void measure(const Problem<T>& problem, T step = 0) {
    set_zero(loads_, problem.limit_count());
    for (BlockRun<T>& run : runs) {
      set_zero(run.vector, layout.shared_limits);
      run.gap = run.residual = run.demand = 0;
    }
    for_each_block(problem, point, [&](BlockNewton<T>& block, const BlockContext<T>& at, BlockRun<T>& run) {
      if (step > 0) block.accept_step(at, step);
      BlockPoint<T>& state = block.now;
      const Span<const T> gradient = state.gradient(at);
      const Index users = at.block.user_count();
      for (Index k = 0; k < users; ++k) run.residual += std::abs(state.multipliers[k] * gradient[k]);
      for (Index j = 0; j < at.block.own_limits; ++j) loads_[at.block.first_own_limit + j] = gradient[users + j];
      add_multiple(run.vector, T(1), Span(gradient.data() + own_count(at.block), layout.shared_limits));
      run.gap += state.gap();
      run.demand += dot(at.block.noise, state.multipliers);
      return true;
    });

    gap = dot(slacks, point.prices) + dot(case_slacks, point.case_weights);
    degree = static_cast<T>(problem.limit_count() - layout.first_limit() + layout.weight_count());
    for (const BlockNewton<T>& block : blocks)
      degree += static_cast<T>(block.now.frame.order() + block.now.signals.size());
    residual = surplus = 0;
    for (const BlockRun<T>& run : runs) {
      gap += run.gap;
      residual += run.residual;
      surplus += run.demand;
      add_multiple(loads_, T(1), run.vector);
    }
    surplus -= dot(point.prices, bounds);
    value = surplus + (layout.goal == Goal::objective ? 0 : 1);
    for (Index t = 0; t < layout.cases; ++t) value += point.case_weights[t] * offset(problem, t);
    // A factor that is sought is about the dual value and the gap together.
    for (Index j = 0; j < problem.limit_count(); ++j) {
      residual += point.prices[j] * std::abs(loads_[j] + slacks[j] - bounds[j] * (is_scaled[j] ? value + gap : 1));
    }
  }

  void write_beams(ReducedBeams<T>& beams) {
    beams.resize(blocks.size());
    for (std::size_t s = 0; s < blocks.size(); ++s) {
      blocks[s].now.write_beams(beams[s].columns, runs[0].scratch);
      beams[s].outside_power = 0;
    }
  }

  void write_dual(ReducedDual<T>& dual) const {
    dual.blocks.resize(blocks.size());
    for (std::size_t s = 0; s < blocks.size(); ++s) assign(dual.blocks[s].sinr, blocks[s].now.multipliers);
    assign(dual.prices, point.prices);
    if (layout.cases == 0) return;
    assign(dual.case_weights, point.case_weights);
    dual.combiners.resize(layout.cases);
    for (Index t = 0; t < layout.cases; ++t) assign(dual.combiners[t], layout.combiner(point.combiners.data(), t));
  }

 private:
  Buffer<T> loads_;
};

}  // namespace crbeam::detail
