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
void climb(const ReducedProblem<T>& problem, ReducedBeams<T> beams, Allowance& allowance, Incumbent<T>& incumbent) {
  T value = incumbent.offer(problem, beams);
  ComplexMatrix<T> momentum;
  set_zero(momentum, beams.columns.rows(), beams.columns.cols());
  ComplexMatrix<T> slope;
  ComplexMatrix<T> scratch;
  T length = T(0.1);
  for (int step = 0; step < 150 && std::isfinite(value) && length > T(1e-6); ++step) {
    if (incumbent.is_optimal() || allowance.is_spent()) return;
    allowance.spend(1);
    write_plane(slope, scratch, problem, tangent_plane(problem, beams.columns));
    const ComplexMatrix<T> ascent = times(slope, beams.columns);
    ReducedBeams<T> trial = beams;
    add_multiple(trial.columns, T(0.9), momentum);
    add_multiple(trial.columns, length / norm(ascent), ascent);
    const T reached = incumbent.offer(problem, trial);
    if (reached < value) {
      if (value - reached < incumbent.tolerance() * value / 100) return;
      copy_into(momentum, trial.columns);
      add_multiple(momentum, T(-1), beams.columns);
      beams = trial;
      value = reached;
      length = std::min(T(1.2) * length, T(1));
    } else {
      fill(momentum, 0);
      length /= 3;
    }
  }
}

/// The streams that can best take the surplus: one that serves nobody, else those whose SINR targets cost the least.
template <class T>
std::vector<Index> best_hosts(const ReducedProblem<T>& problem, const Incumbent<T>& incumbent) {
  if (problem.max_streams > problem.user_count()) return {problem.max_streams - 1};
  std::vector<T> costs(problem.user_count());
  for (Index k = 0; k < problem.user_count() && incumbent.dual_value().is_useful(); ++k) {
    costs[k] = incumbent.dual().multipliers(k) / problem.min_sinr(k);
  }
  std::vector<Index> hosts(std::min<Index>(problem.user_count(), 3));
  for (Index& host : hosts) {
    host = std::min_element(costs.begin(), costs.end()) - costs.begin();
    costs[host] = infinity<T>;
  }
  return hosts;
}

/// Exact when it succeeds.
template <class T>
void offer_rank_reduction(const ReducedProblem<T>& problem, const Allowance& allowance, Incumbent<T>& incumbent) {
  RankReduction<T> reduction(problem, incumbent.too_many_streams().beams.columns, allowance);
  // A faint column is usually what the barrier left, but beside a null it is the whole echo.
  const T faint = T(1e-4);
  const T rounding = 100 * epsilon<T>;
  for (const Index host : best_hosts(problem, incumbent)) {
    for (const auto& [negligible, sign] :
         {std::pair(faint, T(1)), std::pair(rounding, T(1)), std::pair(rounding, T(-1))}) {
      ReducedBeams<T> folded{reduction.fold_into(host, negligible, sign)};
      incumbent.offer(problem, folded);
      if (incumbent.is_optimal() || (allowance.is_spent() && incumbent.best().exists)) return;
    }
  }
  ReducedBeams<T> spread{reduction.spread()};
  incumbent.offer(problem, spread);
}

/// Climbs from the best beams so far, and from other ways to mix the surplus columns into the streams.
template <class T>
void offer_local_search(const ReducedProblem<T>& problem, Allowance& allowance, Incumbent<T>& incumbent) {
  const ComplexMatrix<T> all = incumbent.too_many_streams().beams.columns;
  // Without the surplus every SINR and power limit still holds.
  const Index streams = problem.max_streams;
  ReducedBeams<T> start{copy_of(columns(all, 0, streams))};
  incumbent.offer(problem, start);
  if (incumbent.best().exists) climb(problem, incumbent.best().beams, allowance, incumbent);
  ComplexMatrix<T> mixer(all.cols() - streams, streams);
  for (int attempt = 1; attempt <= 3 && !(allowance.is_spent() && incumbent.best().exists); ++attempt) {
    // Phases that step by an irrational number of turns are as good as random ones, and need no seed.
    for (Index i = 0; i < mixer.size(); ++i) {
      const auto turns = static_cast<T>((i + attempt) * (i + attempt) * attempt) * std::sqrt(T(2));
      mixer(i) = std::polar(1 / std::sqrt(static_cast<T>(streams)), 2 * pi<T> * turns);
    }
    multiply(start.columns, columns(all, streams, mixer.rows()), mixer);
    add_multiple(start.columns, T(1), columns(all, 0, streams));
    climb(problem, start, allowance, incumbent);
  }
}

}  // namespace crbeam::detail
