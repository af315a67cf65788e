// For crbeam::compiled: the beam designs in double, which serve float as well.
#include <crbeam/design/relaxation.hpp>
#include <crbeam/design/solver.hpp>

template class crbeam::detail::Engine<double>;
template class crbeam::Solver<double>;
template class crbeam::Relaxation<double>;
