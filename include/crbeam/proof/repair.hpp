// Moves beams that nearly meet the constraints onto them.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/problem/problem.hpp>
#include <crbeam/proof/block_constraints.hpp>
#include <crbeam/proof/least_change.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace crbeam::detail {

/// `tight` also pulls to equality the constraints that bind at the optimum: the SINRs, and each limit whose price
/// outweighs its slack. Room left in one of those would cost the objective to first order.
/// `bare` leaves no room for rounding the beams to the caller's scalar, for a budget that has none to give.
enum class Fit { loose, tight, bare };

/// Gauss-Newton steps of least norm. Adjusting only the powers would not do, for when interference outweighs noise
/// their linear system is all but singular.
template <class T>
class Repair {
 public:
  /// Returns whether every constraint now holds. The beams then spend all the power that they may, unless that is the
  /// objective. `shares` are the limits' prices relative to the objective, and may be empty.
  bool run(const Problem<T>& problem, ReducedBeams<T>& beams, Fit fit, View<T> shares = {nullptr, 0}) {
    const T accuracy = std::pow(epsilon<T>, T(0.7));  // Well inside the promised 1e-9, and well above rounding.
    const T enough = 10 * accuracy;                   // Where the steps no longer gain.
    T violation = measure(problem, beams, fit, shares);
    bool must_move = excess_ > accuracy;
    for (int step = 0; step < max_steps && (must_move || violation > accuracy); ++step) {
      if (!move(problem, beams)) return false;
      const T previous = violation;
      violation = measure(problem, beams, fit, shares);
      if (violation > previous / 2 && violation < enough) break;  // Only rounding is left.
      must_move = false;
    }
    if (!(violation < enough)) return false;
    violation_ = violation;
    if (has_outside(problem)) {
      fill_outside(problem, beams);
    } else if (problem.objective != Objective::power) {
      fill_limits(problem, beams);
    }
    return true;
  }

  /// The largest relative miss that the last repair left.
  [[nodiscard]] T violation() const { return violation_; }

 private:
  /// Far from the constraints a step only halves the distance, and this many cover any that is worth the repair.
  static constexpr int max_steps = 30;

  static bool has_outside(const Problem<T>& problem) {
    return std::any_of(problem.blocks.begin(), problem.blocks.end(), [](const Block<T>& b) { return b.outside > 0; });
  }

  /// Finds each constraint's slack. Returns the largest relative violation.
  T measure(const Problem<T>& problem, const ReducedBeams<T>& beams, Fit fit, View<T> shares) {
    const T rounding = fit == Fit::bare || !problem.leaves_room ? epsilon<T> : problem.rounding;
    T violation = 0;
    set_zero(loads_, problem.limit_count());
    set_zero(roundings_, problem.limit_count());
    set_zero(reserved_, problem.limit_count());
    blocks_.resize(problem.blocks.size());
    for (Index s = 0; s < problem.block_count(); ++s) {
      const Block<T>& block = problem.blocks[s];
      violation = std::max(violation,
                           blocks_[s].measure(block, beams[s], rounding, loads_.data(), roundings_.data(), scratch_));
      if (block.outside > 0) add_cell_load(block, static_cast<T>(block.outside) * beams[s].outside_power, reserved_);
    }

    excess_ = 0;
    change_.constraints.clear();
    change_.constraints.reserve(problem.limit_count() + problem.block_count() * problem.blocks[0].user_count());
    const auto add = [&](T slack, T level, bool binds_at_optimum) {
      const bool is_pinned = fit == Fit::tight && binds_at_optimum;
      change_.constraints.push_back({slack, level, is_pinned, false});
      if (is_pinned) excess_ = std::max(excess_, slack / level);
    };
    const auto add_limit = [&](Index j) {
      if (j == 0 && problem.is_total_implied) return add(1, 1, false);
      const T slack = problem.limits[j].bound - loads_[j] - 2 * roundings_[j];
      violation = std::isfinite(slack) ? std::max(violation, -slack - roundings_[j]) : infinity<T>;
      // The directions outside the subspace take up whatever is left.
      add(slack, 1, reserved_[j] == 0 && (problem.has_side_limits() ? j < shares.size() && shares[j] > slack : true));
    };
    for (Index s = 0; s < problem.block_count(); ++s) {
      const Block<T>& block = problem.blocks[s];
      for (Index k = 0; k < block.user_count(); ++k) add(blocks_[s].slacks[k], blocks_[s].levels[k], true);
      for (Index j = 0; j < block.own_limits; ++j) add_limit(block.first_own_limit + j);
    }
    for (Index j = 0; j < problem.shared_limits; ++j) add_limit(j);
    return violation;
  }

  bool move(const Problem<T>& problem, ReducedBeams<T>& beams) {
    change_.grams.resize(problem.blocks.size());
    for (Index s = 0; s < problem.block_count(); ++s) {
      blocks_[s].write_gram(change_.grams[s], problem, problem.blocks[s], beams[s].columns, scratch_);
    }
    if (!change_.solve(problem)) return false;
    const T* own = change_.multipliers().data();
    limit_multipliers_.resize(problem.limit_count());
    copy_into(limit_multipliers_, tail(change_.multipliers(), problem.shared_limits));
    for (Index s = 0; s < problem.block_count(); own += own_count(problem.blocks[s++])) {
      const Block<T>& block = problem.blocks[s];
      std::copy_n(own + block.user_count(), block.own_limits, limit_multipliers_.data() + block.first_own_limit);
      blocks_[s].descend(block, beams[s].columns, own, limit_multipliers_.data(), scratch_);
    }
    return true;
  }

  /// Scaling all beams up raises every SINR and gain, and lowers every CRB.
  void fill_limits(const Problem<T>& problem, ReducedBeams<T>& beams) const {
    T load = 0;
    for (Index j = 0; j < problem.limit_count(); ++j) {
      if (problem.limits[j].bound > 0) load = std::max(load, loads_[j] + roundings_[j]);
    }
    for (Index s = 0; s < problem.block_count() && load > 0; ++s) scale(beams[s].columns, 1 / std::sqrt(load));
  }

  /// For a block of one cell.
  static void add_cell_load(const Block<T>& block, T power, Buffer<T>& loads) {
    for (const Term<T>& term : block.terms) {
      if (term.atom == block.probe_count()) loads[term.limit] += term.weight * power;
    }
  }

  /// The powers outside the subspaces keep their proportions, and grow or shrink together until a limit is full. A
  /// block stops early at its own limit.
  void fill_outside(const Problem<T>& problem, ReducedBeams<T>& beams) {
    const auto room = [&](Index j) { return std::max(1 - loads_[j] - roundings_[j], T(0)); };
    set_zero(ceilings_, problem.block_count());
    for (Index s = 0; s < problem.block_count(); ++s) {
      const Block<T>& block = problem.blocks[s];
      if (block.outside == 0) continue;
      // Users with channel errors hear this power, so it must not grow.
      ceilings_[s] = block.radius.size() > 0 ? beams[s].outside_power : infinity<T>;
      if (!(beams[s].outside_power > 0)) beams[s].outside_power = 1;
      for (const Term<T>& term : block.terms) {
        if (term.atom != block.probe_count() || problem.limits[term.limit].block == every_block) continue;
        ceilings_[s] = std::min(ceilings_[s], room(term.limit) / term.weight / static_cast<T>(block.outside));
      }
    }
    // Each pass holds the blocks that have reached their ceilings, and shares the rest among the others.
    for (bool has_hit_ceiling = true; has_hit_ceiling;) {
      set_zero(reserved_, problem.limit_count());
      set_zero(growing_, problem.limit_count());
      for (Index s = 0; s < problem.block_count(); ++s) {
        const T power = std::min(beams[s].outside_power, ceilings_[s]) * static_cast<T>(problem.blocks[s].outside);
        if (power > 0)
          add_cell_load(problem.blocks[s], power, beams[s].outside_power < ceilings_[s] ? growing_ : reserved_);
      }
      T factor = infinity<T>;
      T shrink = 1;
      for (Index j = 0; j < problem.shared_limits; ++j) {
        if (growing_[j] > 0) factor = std::min(factor, (room(j) - reserved_[j]) / growing_[j]);
        if (reserved_[j] + growing_[j] > room(j)) shrink = std::min(shrink, room(j) / (reserved_[j] + growing_[j]));
      }
      has_hit_ceiling = false;
      for (Index s = 0; s < problem.block_count(); ++s) {
        T& power = beams[s].outside_power;
        const bool grows = shrink == 1 && power < ceilings_[s];
        power = std::min(power * (grows ? factor : 1), ceilings_[s]) * shrink;
        has_hit_ceiling = has_hit_ceiling || (grows && power == ceilings_[s]);
      }
    }
  }

  std::vector<BlockConstraints<T>> blocks_;
  typename BlockConstraints<T>::Scratch scratch_;
  LeastChange<T> change_;
  /// Per limit: its load, how far rounding may move that, and the load of the directions outside the subspaces.
  Buffer<T> loads_, roundings_, reserved_;
  Buffer<T> limit_multipliers_, growing_, ceilings_;
  /// The largest relative slack of a pinned constraint.
  T excess_ = 0;
  T violation_ = 0;
};

}  // namespace crbeam::detail
