// The designs that the paper compares with. Designs 1 and 2 follow public reproductions: the paper only cites them.
//
// Each returns a Design with Method::baseline, its CRB evaluated from its beams, and no lower bound. The status is
// `feasible`; `infeasible`, with the budget that the method would need; `misses_constraints`, with the beams and each
// user's real SINR; or `numerical_failure`. They know only the SINR targets and the budget, and are checked against the
// link's other limits and its channel errors. All throw InvalidInput as `minimize_crb` does with Method::full_sdp.
#pragma once

#include <crbeam/baselines/methods.hpp>
#include <crbeam/core/types.hpp>
#include <crbeam/design/beam_shape.hpp>
#include <crbeam/design/design.hpp>
#include <crbeam/design/detail/precision.hpp>
#include <crbeam/model/beampattern.hpp>
#include <crbeam/model/scenario.hpp>
#include <crbeam/model/target.hpp>

#include <type_traits>

namespace crbeam {
namespace detail {

/// Calls `method(link, radar, target)` in the working precision.
template <class T, class Baseline>
Design<T> run_baseline(const Downlink<T>& link, const Radar<T>& radar, const Target<T>& target,
                       const Baseline& method) {
  if constexpr (std::is_same_v<T, Working<T>>) {
    return method(link, radar, target);
  } else {
    SceneCopy<Working<T>> copy;
    const Scene<Working<T>> wide = copy.assign(Scene<T>::of(link, radar, target), Options<T>());
    Design<T> design;
    Convert<T, Working<T>>::copy(design, method(*wide.link, *wide.radar, *wide.target));
    return design;
  }
}

}  // namespace detail

/// Beampattern Approximation Design 1 (X. Liu et al., arXiv:1912.03420): user and probing beams whose pattern is, in
/// the least-squares sense, closest to some multiple of a rectangle on the target. Each antenna radiates P / Nt. The
/// result is that problem's optimum. Throws InvalidInput for a bad shape too, and for a transmit array of several rows.
template <class T>
Design<T> match_beampattern(const Downlink<T>& link, const Radar<T>& radar, const PointTarget<T>& target,
                            const BeamShape& shape = {}) {
  return detail::run_baseline<T>(link, radar, target, [&shape](const auto&... scenario) {
    return detail::Baselines<detail::Working<T>>::match_beampattern(scenario..., shape);
  });
}

/// The first step of Design 2: the Nt x Nt covariance, with 1 / Nt on its diagonal, whose peak on the target stands
/// furthest above its sidelobes and falls to half at the beam's edges. It does not depend on the users, so one serves a
/// whole sweep. Throws InvalidInput for bad fields, and for a beam that the array cannot form.
template <class T>
ComplexMatrix<T> low_sidelobe_covariance(const Radar<T>& radar, const PointTarget<T>& target,
                                         const BeamShape& shape = {}) {
  using Working = detail::Working<T>;
  Radar<Working> wide_radar;
  PointTarget<Working> wide_target;
  detail::Convert<Working, T>::copy(wide_radar, radar);
  detail::Convert<Working, T>::copy(wide_target, target);
  return detail::Baselines<Working>::low_sidelobe_covariance(wide_radar, wide_target, shape)
      .template cast<Complex<T>>();
}

/// Beampattern Approximation Design 2 (F. Liu et al., arXiv:1707.00519): the K user beams whose covariance is closest
/// in Frobenius norm to `desired`, with P / Nt on each antenna. `desired` is Nt x Nt and Hermitian, usually from
/// `low_sidelobe_covariance`; it is scaled to the power budget. Where the relaxation is not of rank one, the beams are
/// rounded from it and then improved by a local descent that keeps every constraint. Throws InvalidInput for a bad
/// `desired` too.
template <class T>
Design<T> match_covariance(const Downlink<T>& link, const Radar<T>& radar, const PointTarget<T>& target,
                           const detail::Given<ComplexMatrix<T>>& desired) {
  return detail::run_baseline<T>(link, radar, target, [&desired](const auto&... scenario) {
    using Working = detail::Working<T>;
    return detail::Baselines<Working>::match_covariance(scenario..., desired.template cast<Complex<Working>>());
  });
}

/// The comparator for an extended target: it solves the relaxation as printed, keeps each user's leading eigenvector
/// and the probing covariance, and scales them back up to the budget. The relaxation has many optima, and the result
/// depends on which one the solver returns.
template <class T>
Design<T> eigenvector_approximation(const Downlink<T>& link, const Radar<T>& radar) {
  return detail::run_baseline<T>(link, radar, ExtendedTarget{}, [](const auto&... scenario) {
    return detail::Baselines<detail::Working<T>>::eigenvector_approximation(scenario...);
  });
}

}  // namespace crbeam
