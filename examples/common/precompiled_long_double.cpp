// The beam designs and the SDP core in long double, for the tests.
#include "common/precompiled.hpp"

namespace crbeam {

template class detail::Engine<long double>;
template sdp::Solution<long double> sdp::solve(const sdp::Problem<long double>&, const sdp::Settings<long double>&);

}  // namespace crbeam
