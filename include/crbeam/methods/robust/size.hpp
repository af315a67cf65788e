// The largest problems with channel errors.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/model/limits.hpp>
#include <crbeam/problem/problem.hpp>

#include <algorithm>

namespace crbeam::detail {

/// About how many real numbers the interior-point method holds.
template <class T>
double robust_entries(const Problem<T>& problem) {
  const auto count = [](Index value) { return static_cast<double>(value); };
  // The complex matrices of its own order that a user holds, a block, and a cone of the objective.
  constexpr double per_user = 36, per_block = 20, per_cone = 24;
  const double cases = count(problem.case_count);
  const double parameters = count(problem.parameters);
  const double readings = cases * parameters * (parameters + 1) / 2;
  const double shared = count(problem.shared_limits) + cases + 1 + (problem.block_count() > 1 ? readings : 0);
  const double cone = parameters + count(problem.interest_count());
  double entries = shared * shared + 2 * per_cone * cases * cone * cone;
  double largest_scratch = 0;
  for (const Block<T>& block : problem.blocks) {
    const double order = count(block.dimension() + 1);
    const double unknowns = order * order;
    const double rows = count(block.own_limits) + shared;
    const double own_readings = problem.objective == Objective::response ? unknowns
                                : problem.block_count() > 1              ? 0
                                                                         : readings;
    entries += unknowns * (3 * unknowns + rows + own_readings) + rows * count(block.own_limits);
    entries += 2 * unknowns * (per_user * count(block.user_count()) + per_block);
    for (const Derivatives<T>& model : block.cases) entries += 2 * order * count(model.rx.rows()) * parameters;
    largest_scratch = std::max(largest_scratch, rows * std::max(rows, unknowns));
  }
  return entries + largest_scratch;
}

/// Throws InvalidInput beyond the limits of model/limits.hpp.
template <class T>
void require_robust_size(const Problem<T>& problem) {
  for (const Block<T>& block : problem.blocks) {
    require(block.dimension() <= max_robust_dimension, "channel_error is set, and ",
            block.is_whole ? "antenna or station limits leave all " : "a carrier's users, limits and targets span ",
            block.dimension(), " dimensions; with channel errors the limit is ", max_robust_dimension);
  }
  const double entries = robust_entries(problem);
  require(entries <= static_cast<double>(max_robust_entries), "channel_error is set, and the design would hold ",
          entries, " numbers; with channel errors the limit is ", max_robust_entries,
          ". Use fewer carriers, users, parameters or grid points");
}

}  // namespace crbeam::detail
