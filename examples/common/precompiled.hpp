// Declares the solvers as compiled elsewhere. A project with many sources can do the same, and compile them only once.
#pragma once

#include <crbeam/design/relaxation.hpp>
#include <crbeam/design/solver.hpp>
#include <crbeam/linalg/small_product.hpp>
#include <crbeam/sdp/solve.hpp>

namespace crbeam {

// The linker would otherwise take the product from the first source that uses it, which may not be optimised.
extern template class detail::SmallProduct<double>;
extern template class detail::SmallProduct<Complex<double>>;

extern template class detail::Engine<double>;
extern template class detail::Engine<long double>;
extern template class Relaxation<double>;
extern template sdp::Solution<double> sdp::solve(const sdp::Problem<double>&, const sdp::Settings<double>&);
extern template sdp::Solution<long double> sdp::solve(const sdp::Problem<long double>&,
                                                      const sdp::Settings<long double>&);

}  // namespace crbeam
