// The Fisher matrix that given beams reach, and its inverse.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/model/fisher_root.hpp>
#include <crbeam/model/network.hpp>
#include <crbeam/model/response.hpp>
#include <crbeam/model/response_model.hpp>
#include <crbeam/model/scenario.hpp>
#include <crbeam/model/validate.hpp>

#include <algorithm>
#include <array>
#include <vector>

namespace crbeam {
namespace detail {

template <class T>
Span<const ComplexMatrix<T>> span_of(const std::vector<ComplexMatrix<T>>& beams) {
  return {beams.data(), static_cast<Index>(beams.size())};
}

template <class T>
FisherRoot<T> checked_fisher(const Scene<T>& scene, CarrierBeams<T> beams) {
  validate_sensing(scene, beams);
  require(case_count(scene) == 1,
          "the target is a sector or an extended one, which has no one Fisher matrix; give point targets or models");
  return FisherRoot<T>(scene, 0, beams);
}

template <class T>
std::vector<PositionCovariance<T>> position_covariances(const Scene<T>& scene, CarrierBeams<T> beams) {
  const FisherRoot<T> fisher = checked_fisher(scene, beams);
  std::vector<PositionCovariance<T>> covariances(scene.scatterers->size());
  auto next = covariances.begin();
  Index first = 0;
  for (const Scatterer<T>& scatterer : *scene.scatterers) {
    const std::array<bool, 3>& known = scatterer.known;
    const auto parameter = [&](Index axis) { return first + std::count(known.begin(), known.begin() + axis, false); };
    for (Index j = 0; j < 3; ++j) {
      for (Index i = 0; i < 3; ++i)
        (*next)(i, j) = known[i] || known[j] ? 0 : fisher.covariance(parameter(i), parameter(j));
    }
    first += parameter_count(scatterer);
    ++next;
  }
  return covariances;
}

}  // namespace detail

/// J(i, j) = (2 L / sigma_R^2) Re tr(G_i^H G_j R) plus the model's prior, with G_i the derivative by parameter i and
/// R = beams * beams^H. `beams` is Nt x streams, user and probing beams alike. Throws InvalidInput for bad fields or
/// sizes.
template <class T>
Matrix<T> fisher_matrix(const Radar<T>& radar, const ResponseModel<T>& model,
                        const detail::Given<ComplexMatrix<T>>& beams) {
  return detail::checked_fisher(detail::Scene<T>::of(radar, Target<T>(model)), {&beams, 1}).matrix();
}

/// The same for the parameters that `response_model` lists for one point target, or for several.
template <class T, class Targets>
Matrix<T> fisher_matrix(const Radar<T>& radar, const Targets& targets, const detail::Given<ComplexMatrix<T>>& beams) {
  return fisher_matrix(radar, response_model(radar, targets), beams);
}

/// The same for a network. Each scatterer has its unknown coordinates, in metres, then the real and the imaginary part
/// of each reflection, row by row.
template <class T>
Matrix<T> fisher_matrix(const Network<T>& network, const detail::Given<std::vector<Scatterer<T>>>& scatterers,
                        const detail::Given<ComplexMatrix<T>>& beams) {
  return detail::checked_fisher(detail::Scene<T>::of(network, scatterers), {&beams, 1}).matrix();
}

/// The same for a radar or a network over a band: the sum over the carriers, of which each has a matrix in `beams`. Of
/// the band, only the frequencies and the number of carriers are read.
template <class T, template <class> class Sensor>
Matrix<T> fisher_matrix(const Wideband<T>& band, const Sensor<T>& sensor,
                        const detail::TargetOf<Wideband<T>, Sensor<T>>& target,
                        const detail::Given<std::vector<ComplexMatrix<T>>>& beams) {
  return detail::checked_fisher(detail::Scene<T>::of(band, sensor, target), detail::span_of(beams)).matrix();
}

/// The CRB of each parameter, unweighted: the diagonal of the inverse Fisher matrix, or all infinite if there is none.
/// Arguments and errors as for `fisher_matrix`.
template <class T>
Vector<T> parameter_crbs(const Radar<T>& radar, const ResponseModel<T>& model,
                         const detail::Given<ComplexMatrix<T>>& beams) {
  return detail::checked_fisher(detail::Scene<T>::of(radar, Target<T>(model)), {&beams, 1}).variances();
}

/// The same for the parameters that `response_model` lists for one point target, or for several.
template <class T, class Targets>
Vector<T> parameter_crbs(const Radar<T>& radar, const Targets& targets, const detail::Given<ComplexMatrix<T>>& beams) {
  return parameter_crbs(radar, response_model(radar, targets), beams);
}

/// The same for a network.
template <class T>
Vector<T> parameter_crbs(const Network<T>& network, const detail::Given<std::vector<Scatterer<T>>>& scatterers,
                         const detail::Given<ComplexMatrix<T>>& beams) {
  return detail::checked_fisher(detail::Scene<T>::of(network, scatterers), {&beams, 1}).variances();
}

/// The same over a band.
template <class T, template <class> class Sensor>
Vector<T> parameter_crbs(const Wideband<T>& band, const Sensor<T>& sensor,
                         const detail::TargetOf<Wideband<T>, Sensor<T>>& target,
                         const detail::Given<std::vector<ComplexMatrix<T>>>& beams) {
  return detail::checked_fisher(detail::Scene<T>::of(band, sensor, target), detail::span_of(beams)).variances();
}

/// Per scatterer, the bound on its position's covariance, whose eigenvectors are the axes of its error ellipse. A known
/// coordinate has zeros; the rest is infinite if the Fisher matrix has no inverse. Arguments and errors as for
/// `fisher_matrix`.
template <class T>
std::vector<PositionCovariance<T>> position_covariance(const Network<T>& network,
                                                       const detail::Given<std::vector<Scatterer<T>>>& scatterers,
                                                       const detail::Given<ComplexMatrix<T>>& beams) {
  return detail::position_covariances(detail::Scene<T>::of(network, scatterers), {&beams, 1});
}

/// The same over a band.
template <class T>
std::vector<PositionCovariance<T>> position_covariance(const Wideband<T>& band, const Network<T>& network,
                                                       const detail::Given<std::vector<Scatterer<T>>>& scatterers,
                                                       const detail::Given<std::vector<ComplexMatrix<T>>>& beams) {
  return detail::position_covariances(detail::Scene<T>::of(band, network, scatterers), detail::span_of(beams));
}

}  // namespace crbeam
