// The semidefinite relaxations themselves, for those who want to look inside or hand them to another solver.
#pragma once

#include <crbeam/design/detail/engine.hpp>
#include <crbeam/design/extraction.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/methods/conic/relaxation_sdp.hpp>
#include <crbeam/methods/conic/sdp_method.hpp>
#include <crbeam/methods/least_power/least_power.hpp>
#include <crbeam/methods/streams/stream_limit.hpp>
#include <crbeam/problem/builder.hpp>
#include <crbeam/problem/lift.hpp>
#include <crbeam/sdp/problem.hpp>
#include <crbeam/sdp/solution.hpp>

#include <cmath>
#include <optional>
#include <vector>

namespace crbeam {

/// The problem of `minimize_crb` with each w_k w_k^H replaced by a positive semidefinite W_k, as a conic program:
///
///     const Relaxation<double> relaxation(link, radar, target);
///     const auto solution = sdp::solve(relaxation.program());
///     const auto covariances = relaxation.covariances(solution);
///
/// It is reduced to the subspace, unless `options.method` is Method::full_sdp: then it has the paper's Nt x Nt blocks.
/// Nothing here is certified. Of the options only the method, the gain floor and `allow_probing` count.
template <class T>
class Relaxation {
 public:
  /// Throws InvalidInput as `minimize_crb` does; also for a zero channel row that asks for an SINR, and where the echo
  /// holds no information on the angle.
  Relaxation(const Downlink<T>& link, const Radar<T>& radar, const detail::Given<Target<T>>& target,
             const Options<T>& options = {});

  [[nodiscard]] const sdp::Problem<T>& program() const { return sdp_->program(); }

  /// The CRB that a value of the program's objective stands for.
  [[nodiscard]] T crb(T objective) const {
    const T value = objective * sdp_->unit();
    return problem_.crb_unit * (problem_.objective == detail::Objective::angle ? -1 / value : value);
  }

  /// W_1 to W_K, each Nt x Nt and in the power unit, from a solution of `program()`. For an extended target, and where
  /// no user asks for an SINR, the probing covariance follows.
  [[nodiscard]] std::vector<ComplexMatrix<T>> covariances(const sdp::Solution<T>& solution) const;

  /// Beams from a solution of `program()`: Theorem 4's, or without `options.allow_probing` the K streams that rank
  /// reduction makes of them. They meet every constraint, and are empty if the solution is too far from doing so.
  [[nodiscard]] Beams<T> beams(const sdp::Solution<T>& solution) const;

 private:
  detail::ReducedProblem<T> problem_;
  std::optional<detail::RelaxationSdp<T>> sdp_;
  Index users_;
};

template <class T>
Relaxation<T>::Relaxation(const Downlink<T>& link, const Radar<T>& radar, const detail::Given<Target<T>>& target,
                          const Options<T>& options)
    : users_(link.channel.rows()) {
  detail::validate(link, radar, target, options);
  detail::Reducer<T> reducer;
  reducer.reduce(link, radar, target, options);
  problem_ = reducer.problem();
  detail::require(detail::all_finite(problem_.noise),
                  "link.channel has a zero row; every user with an SINR target needs a path");
  detail::require(problem_.objective != detail::Objective::angle || !problem_.angle.is_blind(),
                  "the echo holds no information on the angle: the target is at endfire, or no array has an aperture");
  detail::ProgramSize(problem_).require_within_limits();
  const Index n = problem_.dimension();
  const T power = 1 / static_cast<T>(problem_.objective == detail::Objective::response ? problem_.antennas() : n);
  const detail::ReducedBeams<T> isotropic{detail::identity(n, std::sqrt(power)), power};
  sdp_.emplace(problem_, isotropic, Vector<T>::Ones(n));
}

template <class T>
std::vector<ComplexMatrix<T>> Relaxation<T>::covariances(const sdp::Solution<T>& solution) const {
  const ComplexMatrix<T>& basis = problem_.subspace.basis();
  const std::vector<ComplexMatrix<T>> reduced = sdp_->covariances(solution);
  const auto lifted = [&](const ComplexMatrix<T>& matrix) -> ComplexMatrix<T> {
    return problem_.power_unit * detail::times_adjoint(detail::times(basis, matrix), basis);
  };
  std::vector<ComplexMatrix<T>> matrices(users_, ComplexMatrix<T>::Zero(basis.rows(), basis.rows()));
  for (Index k = 0; k < problem_.user_count(); ++k) matrices[problem_.served[k]] = lifted(reduced[k]);
  if (reduced.size() > problem_.served.size()) {
    const T outside = sdp_->outside_power(solution);
    ComplexMatrix<T> probing = reduced.back();
    detail::add_to_diagonal(probing, -outside);
    matrices.push_back(lifted(probing));
    detail::add_to_diagonal(matrices.back(), problem_.power_unit * outside);
  }
  return matrices;
}

template <class T>
Beams<T> Relaxation<T>::beams(const sdp::Solution<T>& solution) const {
  detail::Incumbent<T> incumbent;
  incumbent.reset(Options<T>().tolerance);
  incumbent.take_faint_columns();
  detail::ReducedDual<T> dual = sdp_->dual(problem_, solution);
  incumbent.offer(problem_, dual);
  detail::offer_covariances(problem_, sdp_->covariances(solution), sdp_->outside_power(solution), incumbent);
  if (incumbent.needs_fewer_streams()) {
    detail::offer_rank_reduction(problem_, detail::Allowance::unlimited(), incumbent);
  }
  Beams<T> beams;
  ComplexMatrix<T> scratch;
  if (incumbent.best().exists) {
    detail::lift(beams.user_beams, beams.probing_beams, problem_, incumbent.best().beams, users_, scratch);
  }
  return beams;
}

}  // namespace crbeam
