// The SDP core in double.
#include <crbeam/sdp/solve.hpp>

namespace crbeam::sdp {

template Solution<double> solve(const Problem<double>&, const Settings<double>&);

}  // namespace crbeam::sdp
