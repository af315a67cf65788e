// The semidefinite relaxations themselves, for those who want to look inside or hand them to another solver.
#pragma once

#include <crbeam/design/detail/precision.hpp>
#include <crbeam/design/detail/validate_options.hpp>
#include <crbeam/design/extraction.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/methods/conic/narrow_program.hpp>
#include <crbeam/methods/conic/offers.hpp>
#include <crbeam/methods/conic/program_size.hpp>
#include <crbeam/methods/conic/relaxation_sdp.hpp>
#include <crbeam/methods/streams/stream_limit.hpp>
#include <crbeam/model/crb.hpp>
#include <crbeam/problem/builder.hpp>
#include <crbeam/problem/lift.hpp>
#include <crbeam/sdp/problem.hpp>
#include <crbeam/sdp/solution.hpp>

#include <cmath>
#include <optional>
#include <type_traits>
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
  /// Throws InvalidInput as `minimize_crb` does; also for channel errors, for a zero channel row that asks for an SINR,
  /// where the echo holds no information on the angle, and for a program that would take over 2 GB to solve.
  Relaxation(const Downlink<T>& link, const Radar<T>& radar, const detail::Given<Target<T>>& target,
             const Options<T>& options = {});

  [[nodiscard]] const sdp::Problem<T>& program() const {
    if constexpr (std::is_same_v<T, Working>) {
      return sdp_->program();
    } else {
      return narrow_;
    }
  }

  /// The CRB that a value of the program's objective stands for.
  [[nodiscard]] T crb(T objective) const {
    return static_cast<T>(problem_.objective_unit * sdp_->objective(problem_, objective));
  }

  /// W_1 to W_K, each Nt x Nt and in the power unit, from a solution of `program()`. For an extended target, and where
  /// no user asks for an SINR, the probing covariance follows.
  [[nodiscard]] std::vector<ComplexMatrix<T>> covariances(const sdp::Solution<T>& solution) const;

  /// Beams from a solution of `program()`: Theorem 4's, or without `options.allow_probing` the best K streams that
  /// are found from them. They meet every constraint, and are empty if the solution is too far from doing so.
  [[nodiscard]] Beams<T> beams(const sdp::Solution<T>& solution) const;

 private:
  /// The physical units' range is too wide for float, though the program's is not.
  using Working = detail::Working<T>;

  detail::Problem<Working> problem_;
  std::optional<detail::RelaxationSdp<Working>> sdp_;
  /// The program, where T is not the working precision.
  sdp::Problem<T> narrow_;
  Index users_;
};

template <class T>
Relaxation<T>::Relaxation(const Downlink<T>& link, const Radar<T>& radar, const detail::Given<Target<T>>& target,
                          const Options<T>& options)
    : users_(link.channel.rows()) {
  detail::SceneCopy<Working> wide;
  const detail::Scene<Working> scene = wide.assign(detail::Scene<T>::of(link, radar, target), options);
  detail::validate(scene, wide.options);
  detail::LimitList<Working> limits;
  limits.assign(scene, wide.options.min_target_gain, wide.options.gain_directions);
  const bool is_printed = options.method == Method::full_sdp;
  detail::Builder<Working>().build(problem_, scene, limits, {options.allow_probing, is_printed, detail::epsilon<T>});
  const detail::Block<Working>& block = problem_.blocks[0];
  detail::require(!problem_.has_channel_errors(),
                  "link.channel_error is set; a Relaxation is for known channels, so use minimize_crb");
  detail::require(detail::all_finite(block.noise),
                  "link.channel has a zero row; every user with an SINR target needs a path");
  detail::require(!problem_.is_blind(),
                  "the echo holds no information on the angle: the target is at endfire, or no array has an aperture");
  detail::ProgramSize(problem_, is_printed ? detail::Program::printed : detail::Program::compact)
      .require_within_limits();

  detail::ReducedBeams<Working> isotropic(1);
  isotropic[0].outside_power = 1 / static_cast<Working>(block.dimension() + block.outside);
  detail::set_identity(isotropic[0].columns, block.dimension(), block.dimension(),
                       std::sqrt(isotropic[0].outside_power));
  sdp_.emplace(problem_, isotropic, std::vector{detail::even_frame(block, Working(1))}, !is_printed);
  if constexpr (!std::is_same_v<T, Working>) narrow_ = detail::narrow_program<T>(sdp_->program());
}

template <class T>
std::vector<ComplexMatrix<T>> Relaxation<T>::covariances(const sdp::Solution<T>& solution) const {
  const detail::Block<Working>& block = problem_.blocks[0];
  const Index antennas = problem_.antennas;
  const std::vector<ComplexMatrix<Working>> reduced = sdp_->covariances(solution)[0];
  const auto lifted = [&](ComplexMatrix<Working> matrix, Working outside) -> ComplexMatrix<T> {
    detail::add_to_diagonal(matrix, -outside);
    ComplexMatrix<Working> half(antennas, block.dimension());
    detail::lift_vectors<Working>(half, block, matrix, problem_.power_unit);
    matrix.resize(antennas, antennas);
    detail::lift_vectors<Working>(matrix, block, detail::adjoint_of(half), 1);
    detail::add_to_diagonal(matrix, problem_.power_unit * outside);
    return matrix.template cast<Complex<T>>();
  };
  std::vector<ComplexMatrix<T>> matrices(users_, ComplexMatrix<T>::Zero(antennas, antennas));
  for (Index k = 0; k < block.user_count(); ++k) matrices[block.served[k]] = lifted(reduced[k], 0);
  if (reduced.size() > block.served.size())
    matrices.push_back(lifted(reduced.back(), block.outside > 0 ? sdp_->outside_powers(solution)[0] : 0));
  return matrices;
}

template <class T>
Beams<T> Relaxation<T>::beams(const sdp::Solution<T>& solution) const {
  detail::Incumbent<Working> incumbent;
  incumbent.reset(problem_, Options<T>().tolerance);
  detail::ReducedDual<Working> dual = sdp_->dual(problem_, solution);
  incumbent.offer(problem_, dual);
  detail::offer_covariances(problem_, sdp_->covariances(solution), sdp_->outside_powers(solution), dual, incumbent);
  detail::Allowance allowance = detail::Allowance::unlimited();
  if (incumbent.needs_fewer_streams()) detail::offer_nearest_streams(problem_, allowance, incumbent);
  if (incumbent.needs_fewer_streams()) detail::offer_searched_streams(problem_, allowance, incumbent);
  if (!incumbent.best().exists) return {};
  Beams<Working> beams;
  detail::Buffer<Complex<Working>> scratch;
  detail::lift(beams.user_beams, beams.probing_beams, problem_, problem_.blocks[0], incumbent.best().beams[0], users_,
               scratch);
  return {beams.user_beams.template cast<Complex<T>>(), beams.probing_beams.template cast<Complex<T>>()};
}

#ifdef CRBEAM_COMPILED
extern template class Relaxation<double>;
#endif

}  // namespace crbeam
