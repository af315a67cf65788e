// The solvers, compiled once. Link this file first, so that its optimised copies of inline functions are the ones kept.
#include <crbeam/design/solver.hpp>

template class crbeam::detail::Engine<double>;
template class crbeam::Solver<double>;
