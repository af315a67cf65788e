// The smallest change of the beams that meets their linearised constraints.
#pragma once

#include <crbeam/linalg/arrow_system.hpp>
#include <crbeam/linalg/buffer.hpp>
#include <crbeam/problem/problem.hpp>
#include <crbeam/problem/unknowns.hpp>

#include <vector>

namespace crbeam::detail {

/// Finds multipliers y >= 0 with 2 gram y + slack >= 0 and complementary to it, by pivoting on which constraints bind.
/// The constraints are each block's own, in order, and then the shared limits.
template <class T>
class LeastChange {
 public:
  struct Constraint {
    T slack = 0;
    /// The size that the slack counts against.
    T level = 1;
    /// Whether it is to hold with equality, at a multiplier of any sign.
    bool is_pinned = false;
    bool binds = false;
  };

  // The caller fills these two, then calls `solve`.

  std::vector<Constraint> constraints;
  /// Per block, over its own constraints and then the shared limits.
  std::vector<Buffer<T>> grams;

  bool solve(const Problem<T>& problem) {
    for (Constraint& constraint : constraints) constraint.binds = constraint.is_pinned || constraint.slack < 0;
    return solve_from_guess(problem);
  }

  /// Starts from the caller's `binds`. There may be further shared constraints, after the limits.
  bool solve_from_guess(const Problem<T>& problem) {
    shared_ = grams[0].cols() - own_count(problem.blocks[0]);
    const auto count = static_cast<Index>(constraints.size());
    // Switching all at once is fast but can cycle; switching only the first cannot.
    for (Index round = 0; round < bold_rounds + std::min(3 * count, max_careful_rounds); ++round) {
      if (!solve_binding(problem)) return false;
      if (!switch_constraints(problem, round < bold_rounds)) break;
    }
    return true;
  }

  [[nodiscard]] const Buffer<T>& multipliers() const { return multipliers_; }

 private:
  static constexpr Index bold_rounds = 10;
  /// The next Gauss-Newton step takes up whatever these leave.
  static constexpr Index max_careful_rounds = 100;
  /// Limits can be dependent, as the two sides of one are, or a cap that others add up to.
  static constexpr T damping = 30 * epsilon<T>;

  bool solve_binding(const Problem<T>& problem) {
    const auto count = static_cast<Index>(constraints.size());
    const Index first_shared = count - shared_;
    multipliers_.resize(count);
    for (Index c = 0; c < count; ++c) multipliers_[c] = constraints[c].binds ? -constraints[c].slack / 2 : 0;
    const Span<T> shared = tail(multipliers_, shared_);
    blocks_.resize(problem.blocks.size());
    head_.reset(shared_);
    for (Index s = 0, first = 0; s < problem.block_count(); first += own_count(problem.blocks[s++])) {
      const Index own = own_count(problem.blocks[s]);
      const auto binds = [&](Index i) { return constraints[i < own ? first + i : first_shared + i - own].binds; };
      local_ = grams[s];
      for (Index j = 0; j < local_.cols(); ++j) {
        local_(j, j) *= 1 + (problem.has_side_limits() ? damping : 0);
        // A row of zeros holds its multiplier at zero.
        for (Index i = 0; i < local_.rows() && !binds(j); ++i) local_(i, j) = local_(j, i) = 0;
      }
      if (!blocks_[s].eliminate(local_, own, head_.matrix())) return false;
      blocks_[s].forward(Span<T>(multipliers_.data() + first, own), shared);
    }
    if (!head_.factor()) return false;
    head_.solve_in_place(shared);
    for (Index s = 0, first = 0; s < problem.block_count(); first += own_count(problem.blocks[s++])) {
      blocks_[s].backward(Span<T>(multipliers_.data() + first, own_count(problem.blocks[s])), shared);
    }
    return all_finite(multipliers_);
  }

  /// Returns whether any constraint changed sides.
  bool switch_constraints(const Problem<T>& problem, bool all_at_once) {
    const auto count = static_cast<Index>(constraints.size());
    set_zero(gains_, count);
    for (Index s = 0, first = 0; s < problem.block_count(); first += own_count(problem.blocks[s++])) {
      const Index own = own_count(problem.blocks[s]);
      const auto place = [&](Index i) { return i < own ? first + i : count - shared_ + i - own; };
      for (Index j = 0; j < grams[s].cols(); ++j) {
        if (constraints[place(j)].binds) continue;
        for (Index i = 0; i < grams[s].rows(); ++i) gains_[place(j)] += 2 * grams[s](i, j) * multipliers_[place(i)];
      }
    }
    bool has_switched = false;
    for (Index c = 0; c < count && (all_at_once || !has_switched); ++c) {
      Constraint& constraint = constraints[c];
      constexpr T rounding = 100 * epsilon<T>;  // A miss by less would switch back and forth.
      const bool holds = constraint.slack + gains_[c] >= -rounding * constraint.level;
      if (constraint.is_pinned || (constraint.binds ? multipliers_[c] >= 0 : holds)) continue;
      constraint.binds = !constraint.binds;
      has_switched = true;
    }
    return has_switched;
  }

  Index shared_ = 0;
  std::vector<ArrowBlock<T>> blocks_;
  ArrowHead<T> head_;
  Buffer<T> local_, multipliers_, gains_;
};

}  // namespace crbeam::detail
