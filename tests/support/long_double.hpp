// Included ahead of the tests' sources, so that they share the solvers in long double as they do those in double.
#pragma once

#include <crbeam/design/solver.hpp>
#include <crbeam/sdp/solve.hpp>

namespace crbeam {

extern template class detail::Engine<long double>;
extern template sdp::Solution<long double> sdp::solve(const sdp::Problem<long double>&,
                                                      const sdp::Settings<long double>&);

}  // namespace crbeam
