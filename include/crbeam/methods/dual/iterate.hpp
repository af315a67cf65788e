// An iterate of the dual engine over all blocks, and how good it is.
#pragma once

#include <crbeam/core/parallel.hpp>
#include <crbeam/linalg/buffer.hpp>
#include <crbeam/methods/dual/block_newton.hpp>
#include <crbeam/methods/dual/bundling.hpp>
#include <crbeam/methods/dual/layout.hpp>
#include <crbeam/problem/plane.hpp>
#include <crbeam/problem/problem.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace crbeam::detail {

/// A run of bundles that one thread takes, with its workspace and its parts of the sums over all blocks. The runs
/// depend on the problem alone, so the result does not depend on the threads.
template <class T>
struct BlockRun {
  DualScratch<T> scratch;
  DualScratch<Pack<T>> pack_scratch;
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
  std::vector<BlockNewton<T>> singles;
  std::vector<BlockNewton<Pack<T>>> packs;
  std::vector<BlockRun<T>> runs;
  /// Shares the runs, if there is one.
  Crew* crew = nullptr;
  /// Per limit: its bound, and whether the factor that is sought multiplies it.
  Buffer<T> bounds;
  std::vector<char> is_scaled;

  /// The sum of the orders of the blocks' B, and the number of all complementary products.
  T directions = 0, degree = 0;

  // From `measure`.

  /// The dual value (3), and its part sum lambda n - sum nu b. If that is positive, the problem is infeasible.
  T value = 0, surplus = 0;
  /// The sum of the complementary products.
  T gap = 0;
  /// The design's misses of its constraints, each times its multiplier.
  T residual = 0;

  /// `supply` multiplies the supply limits. `uplinks` has an entry for each user of each block, and grades the frames.
  void shape(const Problem<T>& problem, Goal goal, T supply, const T* uplinks) {
    layout = DualLayout(problem, goal);
    bounds.resize(problem.limit_count());
    is_scaled.resize(problem.limit_count());
    for (Index j = 0; j < problem.limit_count(); ++j) {
      const Limit<T>& limit = problem.limits[j];
      bounds[j] = limit.is_supply ? supply : limit.bound;
      is_scaled[j] = j >= layout.first_limit() &&
                     (goal == Goal::conflict ? limit.bound > 0 : goal == Goal::supply && limit.is_supply);
    }
    bundling_.plan(problem, layout, uplinks);
    singles.resize(bundling_.singles.size());
    packs.resize(bundling_.packs.size());
    // Enough blocks a run to repay handing it to a thread, and few enough runs that their copies of the system stay
    // small.
    constexpr Index least_blocks = 16, most_runs = 16, most_entries = 1'000'000;
    const Index order = layout.shared_count() + problem.blocks[0].atom_count();
    runs.resize(std::max<Index>(
        std::min({problem.block_count() / least_blocks, most_runs, most_entries / (order * order)}), 1));
    is_backward_ = false;
    directions = 0;
    for_each_in_turn(problem, [&](auto& state, const auto& at) {
      state.now.frame.attach(at, bundling_.spans);
      directions += static_cast<T>(at.members.size() * state.now.frame.order());
    });
    degree = directions + static_cast<T>(problem.limit_count() - layout.first_limit() + layout.weight_count());
    for (const Block<T>& block : problem.blocks) degree += static_cast<T>(block.user_count());
  }

  /// Calls visit(bundle's state, its context at `at`, its run) for every bundle, until one returns false. Returns
  /// whether none did.
  template <class Visit>
  bool for_each_block(const Problem<T>& problem, const SharedPoint<T>& at, const Visit& visit) {
    const auto count = static_cast<Index>(runs.size());
    const auto visit_run = [&](Index turn) {
      const auto index = static_cast<Index>(in_order(turn, 0, count));
      runs[index].succeeds = visit_share(problem, at, index, count, visit);
    };
    is_backward_ = !is_backward_;
    const bool is_shared = crew != nullptr && !crew->is_alone() && count > 1;
    if (is_shared) crew->run(count, std::cref(visit_run));
    for (Index turn = 0; turn < count; ++turn) {
      if (!is_shared) visit_run(turn);
      if (!runs[in_order(turn, 0, count)].succeeds) return false;
    }
    return true;
  }

  /// Calls visit(bundle's state, its context) for every bundle, on the caller's thread.
  template <class Visit>
  void for_each_in_turn(const Problem<T>& problem, const Visit& visit) {
    visit_share(problem, point, 0, 1,
                [&](auto& state, const auto& at, BlockRun<T>&) { return visit(state, at), true; });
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
    for_each_block(problem, point, [&](auto& block, const auto& at, BlockRun<T>& run) {
      if (step > 0) block.accept_step(at, step);
      auto& state = block.now;
      const auto gradient = state.gradient(at, true);
      const Index users = at.block.user_count();
      for (Index k = 0; k < users; ++k) run.residual += lane_sum(magnitude(state.multipliers[k] * gradient[k]));
      for (Index j = 0; j < at.block.own_limits; ++j)
        at.add_to_limit(loads_.data(), at.block.first_own_limit + j, gradient[users + j]);
      for (Index j = 0; j < layout.shared_limits; ++j) run.vector[j] += lane_sum(gradient[own_count(at.block) + j]);
      run.gap += lane_sum(state.gap());
      run.demand += lane_sum(dot(at.block.noise, state.multipliers));
      return true;
    });

    gap = dot(slacks, point.prices) + dot(case_slacks, point.case_weights);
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

  void write_beams(ReducedBeams<T>& beams, const Problem<T>& problem) {
    beams.resize(problem.blocks.size());
    for_each_block(problem, point, [&](auto& state, const auto& at, BlockRun<T>&) {
      auto& all = at.scratch.second;
      state.now.write_beams(all, at.scratch);
      for (int i = 0; i < at.lanes; ++i) {
        BlockBeams<T>& own = beams[at.members[i].block];
        write_lane(own.columns.resize(all.rows(), all.cols()).data(), all, i);
        own.outside_power = 0;
      }
      return true;
    });
  }

  /// Calls visit(member, its bundle's point, its lane) for the blocks that it was last shaped for.
  template <class Visit>
  void for_each_lane(const Visit& visit) const {
    for (std::size_t b = 0; b < singles.size(); ++b) visit(bundling_.singles[b][0], singles[b].now, 0);
    for (std::size_t b = 0; b < packs.size(); ++b) {
      for (int i = 0; i < pack_size; ++i) visit(bundling_.packs[b][i], packs[b].now, i);
    }
  }

  [[nodiscard]] Index block_count() const { return static_cast<Index>(singles.size() + pack_size * packs.size()); }

  void write_dual(ReducedDual<T>& dual) const {
    dual.blocks.resize(block_count());
    for_each_lane([&](const BundleMember& member, const auto& state, int i) {
      set_size(dual.blocks[member.block].sinr, state.multipliers.size());
      write_lane(dual.blocks[member.block].sinr.data(), state.multipliers, i);
    });
    assign(dual.prices, point.prices);
    if (layout.cases == 0) return;
    assign(dual.case_weights, point.case_weights);
    dual.combiners.resize(layout.cases);
    for (Index t = 0; t < layout.cases; ++t) assign(dual.combiners[t], layout.combiner(point.combiners.data(), t));
  }

 private:
  [[nodiscard]] std::size_t in_order(std::size_t turn, std::size_t first, std::size_t end) const {
    return is_backward_ ? first + end - 1 - turn : turn;
  }

  /// Of `count` equal shares of the bundles, the one at `index`, in the run there.
  template <class Visit>
  bool visit_share(const Problem<T>& problem, const SharedPoint<T>& at, std::size_t index, std::size_t count,
                   const Visit& visit) {
    BlockRun<T>& run = runs[index];
    for (std::size_t b = index * singles.size() / count; b < (index + 1) * singles.size() / count; ++b) {
      const Bundle<T>& members = bundling_.singles[b];
      if (!visit(singles[b], BlockContext<T>{members, problem.blocks[members[0].block], layout, at, run.scratch}, run))
        return false;
    }
    if constexpr (has_packs<T>) {
      const std::size_t first = index * packs.size() / count, end = (index + 1) * packs.size() / count;
      for (std::size_t turn = first; turn < end; ++turn) {
        const std::size_t b = in_order(turn, first, end);
        if (!visit(packs[b],
                   BlockContext<Pack<T>>{bundling_.packs[b], bundling_.packed[b], layout, at, run.pack_scratch}, run))
          return false;
      }
    }
    return true;
  }

  Bundling<T> bundling_;
  /// Each pass starts at the end where the last one stopped, whose packs are still in the cache.
  bool is_backward_ = false;
  Buffer<T> loads_;
};

}  // namespace crbeam::detail
