// Places an iterate of the extended-target method in a block's coordinates, and takes it along to a similar problem.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/methods/extended/response_point.hpp>
#include <crbeam/problem/problem.hpp>

#include <algorithm>
#include <cmath>

namespace crbeam::detail::extended {

/// Makes the frame an orthonormal basis for the span of `users`, graded by the levels. Returns their coordinates.
template <class T>
Span<const Complex<T>> find_span(ResponsePoint<T>& point, const Block<T>& block, View<Complex<T>> users) {
  const bool is_spanned = !block.is_whole && block.probe_count() == block.user_count();
  if (is_spanned || users.cols() == 0) {
    const Index rank = users.cols() > 0 ? users.rows() : 0;
    set_identity(point.frame, users.rows(), rank);
    return {users.data(), rank, users.cols()};
  }
  point.span.compute(users, point.levels);
  assign(point.frame, point.span.basis());
  return point.span.coordinates();
}

/// From the frame and the coordinates of `find_span`, and S in that frame, in `second`.
template <class T>
bool set_slack(ResponsePoint<T>& point, View<Complex<T>> coordinates, ResponseScratch<T>& scratch) {
  if (!factor_whole(scratch.second)) return false;
  assign(point.users, coordinates);
  assign(point.aims, coordinates);
  adjoint_multiply_in_place(point.axes, point.frame, scratch.first);
  point.multiply_slack(scratch.second, scratch);
  assign(point.aims, point.users);
  return true;
}

template <class T>
void keep_basis(ResponsePoint<T>& point, const Block<T>& block) {
  assign(point.basis, block.is_whole ? View<Complex<T>>(nullptr, 0, 0) : View<Complex<T>>(block.subspace.basis()));
}

/// R is turned into the new basis, and S keeps its form in terms of the users' channels. Returns false if a size has
/// changed.
template <class T>
bool carry_over(ResponsePoint<T>& point, const Problem<T>& problem, Index s, ResponseScratch<T>& scratch) {
  const Block<T>& block = problem.blocks[s];
  const Index rank = point.rank();
  if (point.order() != block.dimension() || point.levels.size() != block.user_count() ||
      point.basis.rows() != (block.is_whole ? 0 : problem.antennas)) {
    return false;
  }
  if (!block.is_whole) {
    adjoint_multiply(scratch.first, block.subspace.basis(), point.basis);
    multiply(scratch.second, scratch.first, point.axes);
    for (T& power : entries(point.powers)) power -= point.outside_power;
    weighted_outer(point.excess, scratch.second, point.powers.data(), scratch.first);
    for (Index i = 0; i < point.order(); ++i) point.excess(i, i) += point.outside_power;
    assign(point.axes, diagonalize(point.powers, point.excess, scratch));
  }

  // The new Z brings each Z e_k as close as it can to the new g_k, times the root of its level.
  const Span<const Complex<T>> coordinates = find_span(point, block, block.users());
  multiply_adjoint(scratch.second, point.users, point.users);
  if (point.rank() != rank || !factor_in_place<Complex<T>>(scratch.second)) return false;
  for (Index k = 0; k < block.user_count(); ++k) scale(column(point.users, k), std::sqrt(point.levels[k]));
  multiply_adjoint(scratch.third, point.users, coordinates);
  solve_lower<Complex<T>>(scratch.second, scratch.third);
  solve_lower_adjoint<Complex<T>>(scratch.second, scratch.third);
  adjoint_multiply(scratch.second, scratch.third, scratch.third);
  fill(point.levels, 1);
  keep_basis(point, block);
  return set_slack(point, coordinates, scratch);
}

/// The same for a whole iterate.
template <class T>
bool carry_over(ResponseIterate<T>& at, const Problem<T>& problem, ResponseScratch<T>& scratch) {
  if (at.blocks.size() != problem.blocks.size() || at.prices.size() != problem.limit_count()) return false;
  for (Index s = 0; s < problem.block_count(); ++s) {
    if (!carry_over(at.blocks[s], problem, s, scratch)) return false;
  }
  at.measure_traces(problem);
  at.refresh(problem, scratch);
  return true;
}

}  // namespace crbeam::detail::extended
