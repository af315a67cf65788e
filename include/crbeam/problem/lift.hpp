// From a block's coordinates back to the antennas and the caller's power unit.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/problem/problem.hpp>

#include <cmath>

namespace crbeam::detail {

/// out = factor * the vectors, with a row an antenna.
template <class T>
void lift_vectors(Span<Complex<T>> out, const Block<T>& block, View<Complex<T>> vectors, Given<T> factor) {
  if (block.is_whole) return set_multiple(out, factor, vectors);
  SmallProduct<Complex<T>>::compute(out, block.subspace.basis(), vectors, Adjoint::neither);
  scale(out, factor);
}

/// Columns beyond the served users' go to the streams of users who ask for nothing, unless they may be probing beams.
/// `users` counts both kinds, and `streams` is workspace.
template <class T>
void lift(ComplexMatrix<T>& user_beams, ComplexMatrix<T>& probing_beams, const Problem<T>& problem,
          const Block<T>& block, const BlockBeams<T>& beams, Index users, Buffer<Complex<T>>& streams) {
  const T amplitude = std::sqrt(problem.power_unit);
  const bool may_probe = block.max_streams > users;
  set_zero(streams, block.dimension(), users);
  Index served = 0;
  Index surplus = block.user_count();
  for (Index k = 0; k < users; ++k) {
    if (served < block.user_count() && block.served[served] == k) {
      copy_into(column(streams, k), column(beams.columns, served++));
    } else if (!may_probe && surplus < beams.columns.cols()) {
      copy_into(column(streams, k), column(beams.columns, surplus++));
    }
  }
  user_beams.resize(problem.antennas, users);
  lift_vectors<T>(user_beams, block, streams, amplitude);

  const Index inside = beams.columns.cols() - surplus;
  const Index outside = beams.outside_power > 0 ? block.outside : 0;
  probing_beams.resize(problem.antennas, inside + outside);
  lift_vectors<T>(columns(probing_beams, 0, inside), block, columns(beams.columns, surplus, inside), amplitude);
  for (Index j = 0; j < outside; ++j) {
    block.subspace.write_complement(j, amplitude * std::sqrt(beams.outside_power), column(probing_beams, inside + j));
  }
}

}  // namespace crbeam::detail
