// One run of the SDP core, and the way from its covariances to the incumbent.
#pragma once

#include <crbeam/linalg/hermitian_eigen.hpp>
#include <crbeam/methods/allowance.hpp>
#include <crbeam/methods/conic/link_sdp.hpp>
#include <crbeam/methods/conic/user_beams.hpp>
#include <crbeam/proof/incumbent.hpp>
#include <crbeam/sdp/solve.hpp>

#include <algorithm>
#include <vector>

namespace crbeam::detail {

/// The repair and the certificate both lose some of the program's accuracy, so it gets this share of the tolerance.
template <class T>
inline constexpr T program_accuracy = T(1) / 300;

template <class T>
sdp::Solution<T> solve_within(const sdp::Problem<T>& program, T tolerance, Allowance& allowance) {
  sdp::Settings<T> settings;
  settings.tolerance = tolerance * program_accuracy<T>;
  settings.max_iterations = std::min(settings.max_iterations, allowance.steps_left());
  settings.time_limit = allowance.seconds_left();
  sdp::Solution<T> solution = sdp::solve(program, settings);
  allowance.spend(solution.iterations);
  return solution;
}

template <class T>
bool is_solved(const sdp::Solution<T>& solution) {
  return solution.status == sdp::Status::optimal || solution.status == sdp::Status::near_optimal;
}

/// `outside_powers` has one a block, or none. With channel errors the beams are split off at the mean channels of
/// `dual`. Empty if the covariances are not finite.
template <class T>
ReducedBeams<T> beams_of(const Problem<T>& problem, const Covariances<T>& covariances,
                         const std::vector<T>& outside_powers, const ReducedDual<T>& dual) {
  ReducedBeams<T> beams(problem.blocks.size());
  ComplexMatrix<T> users;
  for (Index s = 0; s < problem.block_count(); ++s) {
    ComplexMatrix<T> channels = copy_of(problem.blocks[s].users());
    Index k = 0;
    for (const ComplexMatrix<T>& errors : dual.blocks[s].errors)
      add_multiple(column(channels, k++), T(1), columns(errors, 0, std::min<Index>(errors.cols(), 1)));
    const ComplexMatrix<T> probing = split_off_user_beams<T>(users, channels, covariances[s]);
    if (!all_finite(probing)) return {};
    assign(beams[s].columns, side_by_side(users, gram_factor(probing, 0)));
    beams[s].outside_power = outside_powers.empty() ? 0 : outside_powers[s];
  }
  return beams;
}

template <class T>
void offer_covariances(const Problem<T>& problem, const Covariances<T>& covariances,
                       const std::vector<T>& outside_powers, const ReducedDual<T>& dual, Incumbent<T>& incumbent) {
  const ReducedBeams<T> beams = beams_of(problem, covariances, outside_powers, dual);
  if (beams.empty()) return;
  incumbent.take_faint_columns();
  incumbent.offer_trimmed(problem, beams, Fit::loose);
}

}  // namespace crbeam::detail
