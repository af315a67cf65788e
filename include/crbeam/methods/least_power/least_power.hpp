// The least power that meets every SINR target when no other limit counts. It decides most infeasible problems, solves
// the classical one, and gives every other method its start.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/methods/least_power/uplink.hpp>
#include <crbeam/problem/problem.hpp>
#include <crbeam/proof/incumbent.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace crbeam::detail {

template <class T>
class LeastPower {
 public:
  enum class Accuracy { enough_to_start, full };

  /// A power above the budget is always found to full accuracy.
  void solve(const Problem<T>& problem, Accuracy accuracy = Accuracy::enough_to_start) {
    const bool is_rough = accuracy == Accuracy::enough_to_start && problem.objective != Objective::power;
    solve_blocks(problem, is_rough ? 1 / static_cast<T>(problem.block_count()) : 0);
    if (is_rough && problem.block_count() > 1 && power_ > 1 && power_ < infinity<T>) solve_blocks(problem, 0);
  }

  /// In budgets; infinity if none is enough, NaN if rounding hides the answer.
  [[nodiscard]] T power() const { return power_; }
  [[nodiscard]] bool fits_budget() const { return power_ <= 1 + rounding; }
  [[nodiscard]] const Uplink<T>& block(Index index) const { return blocks_[index]; }
  [[nodiscard]] Uplink<T>& block(Index index) { return blocks_[index]; }

  /// The users' beams alone.
  void write_beams(ReducedBeams<T>& beams, const Problem<T>& problem) {
    beams.resize(problem.blocks.size());
    for (Index s = 0; s < problem.block_count(); ++s) {
      const Block<T>& block = problem.blocks[s];
      blocks_[s].write_beams(beams[s].columns.resize(block.dimension(), block.user_count()), block, 0);
      beams[s].outside_power = 0;
    }
  }

  /// With the rest of the budget shared evenly among probing beams, one a direction: feasible but for the side limits,
  /// and with a finite objective.
  void write_spread_beams(ReducedBeams<T>& beams, const Problem<T>& problem) {
    Index directions = 0;
    for (const Block<T>& block : problem.blocks) directions += block.dimension() + block.outside;
    const T probing = std::max(1 - power_, faintest_probing) / static_cast<T>(directions);
    beams.resize(problem.blocks.size());
    for (Index s = 0; s < problem.block_count(); ++s) {
      const Block<T>& block = problem.blocks[s];
      blocks_[s].write_shaped_beams(beams[s].columns.resize(block.dimension(), block.user_count() + block.dimension()),
                                    block, probing);
      beams[s].outside_power = block.outside > 0 ? probing : 0;
    }
  }

  /// The proof that the SINR targets need more than the budget, or than any power.
  void offer_refutation(const Problem<T>& problem, Incumbent<T>& incumbent) {
    // Lower multipliers lie inside the dual cone by a margin. Half the excess is tried first, and where rounding swamps
    // a point as large as that, one that is worth just two budgets.
    for (const T most : {infinity<T>, T(2)}) {
      const T value = write_multipliers(problem);
      for (BlockDual<T>& own : dual_.blocks) scale(own.sinr, std::min({most, (1 + value) / 2, value}) / value);
      if (incumbent.offer_refutation(problem, dual_) > 1) break;
    }
    incumbent.raise_needed_factor(power_);
    if (!problem.has_side_limits() && !problem.has_channel_errors()) incumbent.note_sufficient_factor(power_, 0);
  }

  /// The optimum of the classical problem, if it meets the other limits; its bound in any case.
  void offer_optimum(const Problem<T>& problem, Incumbent<T>& incumbent) {
    write_multipliers(problem);
    for (BlockDual<T>& own : dual_.blocks) scale(own.sinr, 1 - inner_share * incumbent.tolerance());
    incumbent.offer(problem, dual_);
    write_beams(beams_, problem);
    incumbent.offer(problem, beams_);
  }

 private:
  /// Of the least power, relatively.
  static constexpr T rounding = 1000 * epsilon<T>;
  /// Of the tolerance: how far inside the dual cone the optimum's multipliers are put.
  static constexpr T inner_share = T(0.01);
  /// In budgets. It keeps the objective finite where the users leave nothing.
  static constexpr T faintest_probing = T(1e-12);

  void solve_blocks(const Problem<T>& problem, T share) {
    blocks_.resize(problem.blocks.size());
    power_ = 0;
    for (Index s = 0; s < problem.block_count(); ++s) {
      blocks_[s].solve(problem.blocks[s], share);
      power_ = std::isinf(power_) || std::isinf(blocks_[s].power()) ? infinity<T> : power_ + blocks_[s].power();
    }
  }

  /// Returns their value.
  T write_multipliers(const Problem<T>& problem) {
    dual_.clear_multipliers(problem);
    dual_.prices(0) = 1;
    T value = 0;
    for (Index s = 0; s < problem.block_count(); ++s) {
      if (std::isinf(power_) && !std::isinf(blocks_[s].power())) continue;
      assign(dual_.blocks[s].sinr, blocks_[s].proven_multipliers());
      value += dot(problem.blocks[s].noise, dual_.blocks[s].sinr);
    }
    return value;
  }

  std::vector<Uplink<T>> blocks_;
  T power_ = 0;
  ReducedDual<T> dual_;
  ReducedBeams<T> beams_;
};

}  // namespace crbeam::detail
