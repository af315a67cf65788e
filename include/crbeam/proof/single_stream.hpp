// Theorem 1 as a lower bound: what one stream can learn of one angle.
#pragma once

#include <crbeam/problem/problem.hpp>

#include <algorithm>
#include <cmath>

namespace crbeam::detail {

/// The most |a^H w|^2 of a beam of unit power that gives the block's one user, if it has one, its SINR. The beam turns
/// from a towards g until it does.
template <class T>
T best_single_gain(const Block<T>& block) {
  if (block.user_count() == 0) return 1;
  const auto a = column(block.cases[0].tx, 0);
  const auto g = column(block.probes, 0);
  const Complex<T> overlap = dot(g, a);
  // A few roundings less, since the root below is steep where the user needs nearly all the power.
  const T needed = std::min(block.min_sinr(0) * block.noise(0), T(1)) * (1 - 8 * epsilon<T>);
  if (abs2(overlap) >= needed) return 1;
  T rest = 0;
  for (Index i = 0; i < a.size(); ++i) rest += abs2(a[i] - product(overlap, g[i]));
  const T amplitude = std::sqrt(needed * abs2(overlap)) + std::sqrt((1 - needed) * rest);
  return amplitude * amplitude;
}

/// The share by which that gain falls, per share that the SINR target rises. With w at the angles phi from g and psi
/// from a, which have a fixed sum, it is tan psi / tan phi.
template <class T>
T single_stream_sinr_cost(const Block<T>& block) {
  const T gain = best_single_gain(block);
  const T needed = block.min_sinr(0) * block.noise(0);
  return gain < 1 ? std::sqrt((1 - gain) / gain * needed / std::max(1 - needed, epsilon<T>)) : 0;
}

/// Zero unless the theorem's premises hold: one angle, and one stream in all. Its information is then
/// rx_gain |a^H w|^2. Further limits and channel errors can only lower it.
template <class T>
T single_stream_bound(const Problem<T>& problem) {
  if (!problem.is_one_angle || problem.blocks[0].max_streams != 1 || !all_finite(problem.blocks[0].noise)) return 0;
  return 1 / (problem.angle.rx_gain * best_single_gain(problem.blocks[0]));
}

}  // namespace crbeam::detail
