// The unknowns of the dual engine that are not the users', and where each stands in its linear systems.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/problem/problem.hpp>
#include <crbeam/problem/unknowns.hpp>

#include <algorithm>

namespace crbeam::detail {

enum class Goal {
  objective,  ///< The problem's own objective of parameters.
  supply,     ///< The least factor on the supply limits at which every constraint can hold.
  conflict,   ///< The least factor on all caps, at a given supply. Unlike the last, it always exists.
};

/// The shared unknowns are, in order: the shared limits' prices, each case's Y column by column, with several cases
/// their weights, and the multiplier of a normalisation.
struct DualLayout {
  Goal goal = Goal::objective;
  Index shared_limits = 0, parameters = 0, interests = 0, cases = 0;
  /// Whether the total power's price stays at zero.
  bool leaves_total_out = false;

  DualLayout() = default;

  template <class T>
  DualLayout(const Problem<T>& problem, Goal aim)
      : goal(aim),
        shared_limits(problem.shared_limits),
        parameters(problem.parameters),
        interests(problem.interest_count()),
        cases(aim == Goal::objective ? problem.case_count : 0),
        leaves_total_out(problem.is_total_implied && problem.objective != Objective::power) {}

  [[nodiscard]] Index first_limit() const { return Index{leaves_total_out}; }
  [[nodiscard]] Index combiner_size() const { return parameters * interests; }
  [[nodiscard]] Index weight_count() const { return cases > 1 ? cases : 0; }
  [[nodiscard]] Index first_of_combiner(Index case_index) const { return shared_limits + case_index * combiner_size(); }
  [[nodiscard]] Index first_weight() const { return first_of_combiner(cases); }
  /// Whether the cases' weights, or the prices of the limits whose factor is sought, keep a sum of one.
  [[nodiscard]] bool is_normalised() const { return goal != Goal::objective || cases > 1; }
  [[nodiscard]] Index shared_count() const { return first_weight() + weight_count() + Index{is_normalised()}; }

  /// The part of a vector over the shared unknowns that is the cases' weights.
  template <class Whole>
  auto weights_of(Whole&& shared) const {
    return Span(shared.data() + first_weight(), weight_count());
  }

  /// A case's Y, within the entries of all cases' that start at `all`.
  template <class Entry>
  Span<Entry> combiner(Entry* all, Index case_index) const {
    return {all + case_index * combiner_size(), parameters, interests};
  }

  bool operator==(const DualLayout& other) const {
    return goal == other.goal && shared_limits == other.shared_limits && parameters == other.parameters &&
           interests == other.interests && cases == other.cases && leaves_total_out == other.leaves_total_out;
  }
};

/// nu, Y and pi.
template <class T>
struct SharedPoint {
  /// Of every limit, the blocks' own too.
  Buffer<T> prices;
  Buffer<T> combiners, case_weights;
};

/// About how many reals the engine keeps for a block and works in, and the terms of its slopes by Y.
struct BlockSize {
  double kept = 0, scratch = 0, terms = 0;

  template <class T>
  BlockSize(const Block<T>& block, const DualLayout& layout) {
    Index vectors = block.probe_count();
    Index combined = 0;
    for (Index t = 0; t < layout.cases; ++t) {
      vectors += block.cases[t].tx.cols();
      combined += block.cases[t].rx.cols() * layout.interests;
      terms += static_cast<double>(block.cases[t].terms.size() * layout.interests);
    }
    const auto order = static_cast<double>(std::min(block.dimension(), vectors));
    const auto width = static_cast<double>(vectors + block.dimension() + combined);
    const auto own = static_cast<double>(own_count(block));
    const double unknowns = own + static_cast<double>(layout.shared_count() + block.atom_count());
    kept = 2 * order * (6 * width + 10 * order) + 2 * own * unknowns;
    scratch = 4 * width * width + 4 * unknowns * unknowns;
  }
};

/// Whether the engine takes a problem of this size: within about 1.5 GB, and a few seconds a step.
template <class T>
bool fits_dual_engine(const Problem<T>& problem, Goal goal) {
  constexpr double most_bytes = 1.5e9;
  // The Hessian's cost grows with the square of this. Dense derivatives of a caller's model are what can pass it.
  constexpr double most_terms = 2e4;
  const DualLayout layout(problem, goal);
  double kept = 0;
  double scratch = 0;
  for (const Block<T>& block : problem.blocks) {
    const BlockSize size(block, layout);
    if (size.terms > most_terms) return false;
    kept += size.kept;
    scratch = std::max(scratch, size.scratch);
  }
  return (kept + scratch) * sizeof(T) <= most_bytes;
}

}  // namespace crbeam::detail
