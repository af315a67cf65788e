// From the subspace back to the antennas and the caller's power unit.
#pragma once

#include <crbeam/core/linear_algebra.hpp>
#include <crbeam/design/detail/reduced_problem.hpp>

#include <cmath>

namespace crbeam::detail {

/// Columns beyond the served users' go to the streams of users who ask for nothing, unless they may be probing beams.
/// `lifted` is workspace.
template <class T>
void lift(ComplexMatrix<T>& user_beams, ComplexMatrix<T>& probing_beams, const ReducedProblem<T>& problem,
          const ReducedBeams<T>& beams, Index users, ComplexMatrix<T>& lifted) {
  const T amplitude = std::sqrt(problem.power_unit);
  multiply(lifted, problem.subspace.basis(), beams.columns);
  scale(lifted, amplitude);
  const bool may_probe = problem.max_streams > users;
  set_zero(user_beams, problem.antennas(), users);
  Index served = 0;
  Index surplus = problem.user_count();
  for (Index k = 0; k < users; ++k) {
    if (served < problem.user_count() && problem.served[served] == k) {
      copy_into(column(user_beams, k), column(lifted, served++));
    } else if (!may_probe && surplus < lifted.cols()) {
      copy_into(column(user_beams, k), column(lifted, surplus++));
    }
  }
  const Index inside = lifted.cols() - surplus;
  const Index outside = beams.outside_power > 0 ? static_cast<Index>(problem.outside()) : 0;
  probing_beams.resize(problem.antennas(), inside + outside);
  copy_into(probing_beams, columns(lifted, surplus, inside));
  for (Index j = 0; j < outside; ++j) {
    problem.subspace.write_complement(j, amplitude * std::sqrt(beams.outside_power), column(probing_beams, inside + j));
  }
}

}  // namespace crbeam::detail
