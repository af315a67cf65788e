// From the subspace back to the antennas and the caller's power unit.
#pragma once

#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/problem/problem.hpp>

#include <cmath>

namespace crbeam::detail {

/// Columns beyond the served users' go to the streams of users who ask for nothing, unless they may be probing beams.
/// `streams` is workspace.
template <class T>
void lift(ComplexMatrix<T>& user_beams, ComplexMatrix<T>& probing_beams, const ReducedProblem<T>& problem,
          const ReducedBeams<T>& beams, Index users, ComplexMatrix<T>& streams) {
  const T amplitude = std::sqrt(problem.power_unit);
  const bool may_probe = problem.max_streams > users;
  set_zero(streams, problem.dimension(), users);
  Index served = 0;
  Index surplus = problem.user_count();
  for (Index k = 0; k < users; ++k) {
    if (served < problem.user_count() && problem.served[served] == k) {
      set_multiple(column(streams, k), amplitude, column(beams.columns, served++));
    } else if (!may_probe && surplus < beams.columns.cols()) {
      set_multiple(column(streams, k), amplitude, column(beams.columns, surplus++));
    }
  }
  const ComplexMatrix<T>& basis = problem.subspace.basis();
  multiply(user_beams, basis, streams);

  const Index inside = beams.columns.cols() - surplus;
  const Index outside = beams.outside_power > 0 ? static_cast<Index>(problem.outside()) : 0;
  probing_beams.resize(problem.antennas(), inside + outside);
  const Span<Complex<T>> within = columns(probing_beams, 0, inside);
  SmallProduct<Complex<T>>::compute(within, basis, columns(beams.columns, surplus, inside), Adjoint::neither);
  scale(within, amplitude);
  for (Index j = 0; j < outside; ++j) {
    problem.subspace.write_complement(j, amplitude * std::sqrt(beams.outside_power), column(probing_beams, inside + j));
  }
}

}  // namespace crbeam::detail
