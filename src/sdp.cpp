// For crbeam::compiled: the SDP core and the matrix product, in double.
#include <crbeam/linalg/small_product.hpp>
#include <crbeam/sdp/solve.hpp>

namespace crbeam {

template class detail::SmallProduct<double>;
template class detail::SmallProduct<Complex<double>>;
template sdp::Solution<double> sdp::solve(const sdp::Problem<double>&, const sdp::Settings<double>&);

}  // namespace crbeam
