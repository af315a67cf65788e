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
#include <cmath>
#include <vector>

namespace crbeam {
namespace detail {

/// tr (beams beams^H)^-1
template <class T>
T trace_of_inverse(const ComplexMatrix<T>& beams) {
  ComplexMatrix<T> tall = adjoint_of(beams);
  Cholesky<T> cholesky;
  return cholesky.compute_from_factor(tall) ? squared_norm(cholesky.invert()) : infinity<T>;
}

template <class T>
struct EvaluatedCrb {
  T value = 0;
  /// To first order, it changes by no larger share than this times the share by which the beams do.
  T sensitivity = 0;
};

/// The objective of a valid scene.
template <class T>
EvaluatedCrb<T> evaluate_crb(const Scene<T>& scene, CarrierBeams<T> beams) {
  EvaluatedCrb<T> crb;
  if (scene.is_extended()) {
    for (const ComplexMatrix<T>& own : beams) {
      const T trace = own.cols() == 0 ? infinity<T> : trace_of_inverse(own);
      crb.value += response_crb_scale(scene) * trace;
      crb.sensitivity = std::isinf(trace) ? trace : std::max(crb.sensitivity, 2 * norm(own) * std::sqrt(trace));
    }
    return crb;
  }
  Vector<T> weights;
  write_weights(scene, weights);
  for (Index c = 0; c < case_count(scene); ++c) {
    const FisherRoot<T> fisher(scene, c, beams);
    crb.value = std::max(crb.value, fisher.weighted_variance(weights));
    crb.sensitivity = std::max(crb.sensitivity, fisher.sensitivity());
  }
  return crb;
}

template <class T>
T checked_crb(const Scene<T>& scene, CarrierBeams<T> beams) {
  validate_sensing(scene, beams);
  return evaluate_crb(scene, beams).value;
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
  return detail::checked_crb(detail::Scene<T>::of(radar, Target<T>(ExtendedTarget{})), {&beams, 1});
}

/// The quantity that `minimize_crb` minimises, for any kind of target.
template <class T>
T crb(const Radar<T>& radar, const detail::Given<Target<T>>& target, const detail::Given<ComplexMatrix<T>>& beams) {
  return detail::checked_crb(detail::Scene<T>::of(radar, target), {&beams, 1});
}

/// The same for a network: the sum of the CRBs of the scatterers' unknown coordinates, in square metres.
template <class T>
T crb(const Network<T>& network, const detail::Given<std::vector<Scatterer<T>>>& scatterers,
      const detail::Given<ComplexMatrix<T>>& beams) {
  return detail::checked_crb(detail::Scene<T>::of(network, scatterers), {&beams, 1});
}

/// The same for a radar or a network over a band, with a matrix in `beams` for each carrier. Of the band, only the
/// frequencies and the number of carriers are read.
template <class T, template <class> class Sensor>
T crb(const Wideband<T>& band, const Sensor<T>& sensor, const detail::TargetOf<Wideband<T>, Sensor<T>>& target,
      const detail::Given<std::vector<ComplexMatrix<T>>>& beams) {
  return detail::checked_crb(detail::Scene<T>::of(band, sensor, target), detail::span_of(beams));
}

}  // namespace crbeam
