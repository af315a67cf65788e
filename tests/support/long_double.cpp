// The beam designs and the SDP core in long double.
#include "long_double.hpp"

namespace crbeam {

template class detail::Engine<long double>;
template sdp::Solution<long double> sdp::solve(const sdp::Problem<long double>&, const sdp::Settings<long double>&);

}  // namespace crbeam
