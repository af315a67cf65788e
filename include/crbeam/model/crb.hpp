// The Cramér-Rao bounds that given beams reach. `beams` is Nt x streams, user and probing beams alike, in the square
// root of the power unit. A bound is infinite where the beams cannot identify the parameters. Each function throws
// InvalidInput for bad fields or sizes.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/cholesky.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/model/fisher.hpp>
#include <crbeam/model/response.hpp>
#include <crbeam/model/validate.hpp>

#include <algorithm>
#include <variant>

namespace crbeam {
namespace detail {

/// sigma_R^2 Nr / L: the factor between tr R^-1 and the CRB of the response matrix.
template <class T>
T response_crb_scale(const Radar<T>& radar) {
  return radar.noise_power * static_cast<T>(radar.rx.size()) / static_cast<T>(radar.frame_length);
}

/// tr (beams beams^H)^-1
template <class T>
T trace_of_inverse(const ComplexMatrix<T>& beams) {
  ComplexMatrix<T> tall = adjoint_of(beams);
  Cholesky<T> cholesky;
  return cholesky.compute_from_factor(tall) ? squared_norm(cholesky.invert()) : infinity<T>;
}

}  // namespace detail

/// CRB(theta) in rad^2, unweighted, with the target's other parameters unknown too.
template <class T>
T angle_crb(const Radar<T>& radar, const PointTarget<T>& target, const detail::Given<ComplexMatrix<T>>& beams) {
  return parameter_crbs(radar, target, beams)(0);
}

/// The bound on E|estimate - reflection|^2. The angle is real, so this lies below the paper's printed CRB(alpha).
template <class T>
T reflection_crb(const Radar<T>& radar, const PointTarget<T>& target, const detail::Given<ComplexMatrix<T>>& beams) {
  return parameter_crbs(radar, target, beams).tail(2).sum();
}

/// CRB(G) = (sigma_R^2 Nr / L) tr R^-1: the mean squared error of the whole response matrix.
template <class T>
T response_crb(const Radar<T>& radar, const detail::Given<ComplexMatrix<T>>& beams) {
  detail::validate(radar);
  detail::validate_beams(beams, radar.tx.size(), "beams");
  return beams.cols() == 0 ? detail::infinity<T> : detail::response_crb_scale(radar) * detail::trace_of_inverse(beams);
}

/// The quantity that `minimize_crb` minimises, for any kind of target.
template <class T>
T crb(const Radar<T>& radar, const detail::Given<Target<T>>& target, const detail::Given<ComplexMatrix<T>>& beams) {
  if (std::holds_alternative<ExtendedTarget>(target)) return response_crb(radar, beams);
  detail::validate_target(target, radar);
  T worst = 0;
  for (const ResponseModel<T>& model : detail::response_models(radar, target)) {
    detail::validate(radar, model, beams);
    worst = std::max(worst, detail::weighted_inverse_fisher(model, beams));
  }
  return worst / detail::fisher_scale(radar);
}

}  // namespace crbeam
