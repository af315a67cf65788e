// From an optimum that needs probing beams to the best beams found without them.
#pragma once

#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/methods/allowance.hpp>
#include <crbeam/methods/streams/rank_reduction.hpp>
#include <crbeam/problem/plane.hpp>
#include <crbeam/proof/incumbent.hpp>

#include <algorithm>
#include <cmath>
#include <complex>
#include <utility>
#include <vector>

namespace crbeam::detail {

/// Projected gradient steps with momentum, from beams that need not be feasible. Each step is offered.
template <class T>
void climb(const Problem<T>& problem, ReducedBeams<T> beams, Allowance& allowance, Incumbent<T>& incumbent) {
  T value = incumbent.offer(problem, beams);
  ReducedBeams<T> previous = beams;
  ReducedBeams<T> ascent = beams;
  ReducedDual<T> tangent;
  Plane<T> plane;
  Buffer<Complex<T>> amplitudes;
  T length = T(0.1);
  for (int step = 0; step < 150 && std::isfinite(value) && length > T(1e-6); ++step) {
    if (incumbent.is_optimal() || allowance.is_spent()) return;
    allowance.spend(1);
    const bool has_plane = problem.objective != Objective::power;
    if (has_plane) incumbent.evaluation().write_tangent(tangent, problem, beams);
    for (Index s = 0; s < problem.block_count(); ++s) {
      set_multiple(ascent[s].columns, T(-1), beams[s].columns);
      if (!has_plane) continue;
      const Span<const Complex<T>> factor = plane.factor(problem, s, tangent);
      adjoint_multiply(amplitudes, factor, beams[s].columns);
      multiply(ascent[s].columns, factor, amplitudes);
    }
    const T reach = length * std::sqrt(total_power(problem, beams) / total_power(problem, ascent));
    ReducedBeams<T> trial = beams;
    for (Index s = 0; s < problem.block_count(); ++s) {
      scale(trial[s].columns, T(1.9));
      add_multiple(trial[s].columns, T(-0.9), previous[s].columns);
      add_multiple(trial[s].columns, reach, ascent[s].columns);
    }
    const T reached = incumbent.offer(problem, trial);
    previous = beams;
    if (reached < value) {
      if (value - reached < incumbent.tolerance() * value / 100) return;
      beams = trial;
      value = reached;
      length = std::min(T(1.2) * length, T(1));
    } else {
      length /= 3;
    }
  }
}

/// The stream that can best take the surplus, or the next best: one that serves nobody, else by its SINR target's cost.
template <class T>
Index best_host(const Problem<T>& problem, Index index, const Incumbent<T>& incumbent, Index rank) {
  const Block<T>& block = problem.blocks[index];
  if (block.max_streams > block.user_count()) return block.max_streams - 1;
  std::vector<std::pair<T, Index>> costs;
  for (Index k = 0; k < block.user_count(); ++k)
    costs.emplace_back(incumbent.dual_bound() > 0 ? incumbent.dual().blocks[index].sinr(k) / block.min_sinr(k) : 0, k);
  std::sort(costs.begin(), costs.end());
  return costs[std::min(rank, block.user_count() - 1)].second;
}

/// Exact when it succeeds.
template <class T>
void offer_rank_reduction(const Problem<T>& problem, const Allowance& allowance, Incumbent<T>& incumbent) {
  if (problem.has_channel_errors()) return;
  const ReducedBeams<T> all = incumbent.too_many_streams().beams;
  ReducedDual<T> plane;
  if (problem.objective != Objective::power) incumbent.evaluation().write_tangent(plane, problem, all);
  const auto offer = [&](const auto& reduce) {
    ReducedBeams<T> beams = all;
    for (Index s = 0; s < problem.block_count(); ++s) {
      if (all[s].columns.cols() <= problem.blocks[s].max_streams) continue;
      RankReduction<T> reduction(problem, s, all, plane, allowance);
      assign(beams[s].columns, reduce(reduction, s));
    }
    incumbent.offer(problem, beams);
    return incumbent.is_optimal() || (allowance.is_spent() && incumbent.best().exists);
  };
  // A faint column is usually what the barrier left, but beside a null it is the whole echo.
  const T faint = T(1e-4);
  const T rounding = 100 * epsilon<T>;
  for (Index rank = 0; rank < 3; ++rank) {
    for (const auto& way : {std::pair(faint, T(1)), std::pair(rounding, T(1)), std::pair(rounding, T(-1))}) {
      const auto fold = [&](RankReduction<T>& reduction, Index s) {
        return reduction.fold_into(best_host(problem, s, incumbent, rank), way.first, way.second);
      };
      if (offer(fold)) return;
    }
  }
  offer([](RankReduction<T>& reduction, Index /*block*/) { return reduction.spread(); });
}

/// Climbs from the best beams so far, and from other ways to mix the surplus columns into the streams.
template <class T>
void offer_local_search(const Problem<T>& problem, Allowance& allowance, Incumbent<T>& incumbent) {
  const ReducedBeams<T> all = incumbent.too_many_streams().beams;
  for (int attempt = 0; attempt <= 3 && !(attempt > 0 && allowance.is_spent() && incumbent.best().exists); ++attempt) {
    ReducedBeams<T> start = all;
    for (Index s = 0; s < problem.block_count(); ++s) {
      const Index streams = std::min(problem.blocks[s].max_streams, all[s].columns.cols());
      start[s].columns.resize(all[s].columns.rows(), streams);
      ComplexMatrix<T> mixer(all[s].columns.cols() - streams, streams);
      if (attempt == 0 || mixer.size() == 0) continue;
      // Phases that step by an irrational number of turns are as good as random ones, and need no seed.
      for (Index i = 0; i < mixer.size(); ++i) {
        const auto turns = static_cast<T>((i + attempt) * (i + attempt) * attempt) * std::sqrt(T(2));
        mixer(i) = std::polar(1 / std::sqrt(static_cast<T>(streams)), 2 * pi<T> * turns);
      }
      add_product<Complex<T>>(start[s].columns, 1, columns(all[s].columns, streams, mixer.rows()), mixer,
                              Adjoint::neither);
    }
    // Without the surplus every SINR and cap still holds.
    if (attempt == 0) incumbent.offer(problem, start);
    climb(problem, attempt == 0 && incumbent.best().exists ? incumbent.best().beams : start, allowance, incumbent);
  }
}

}  // namespace crbeam::detail
