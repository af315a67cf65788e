// The Fisher matrix of any response model, and its inverse.
#pragma once

#include <crbeam/core/linear_algebra.hpp>
#include <crbeam/core/types.hpp>
#include <crbeam/model/response_model.hpp>
#include <crbeam/model/scenario.hpp>
#include <crbeam/model/validate.hpp>

#include <cmath>
#include <cstddef>
#include <optional>
#include <vector>

namespace crbeam {
namespace detail {

/// 2 L / sigma_R^2: the factor between the Gram matrix of the echo's derivatives and the Fisher matrix.
template <class T>
T fisher_scale(const Radar<T>& radar) {
  return 2 * static_cast<T>(radar.frame_length) / radar.noise_power;
}

/// The derivative of the noiseless echo G W by each parameter.
template <class T>
std::vector<ComplexMatrix<T>> echo_derivatives(const ResponseModel<T>& model, const ComplexMatrix<T>& beams) {
  std::vector<ComplexMatrix<T>> echoes;
  for (const Parameter<T>& parameter : model.parameters) {
    echoes.push_back(times(parameter.rx_factor, adjoint_times(parameter.tx_factor, beams)));
  }
  return echoes;
}

/// The upper triangular Y with Y Y^T = J^-1, where J(i, j) = Re <echoes[i], echoes[j]>; nothing if J is singular.
/// Orthogonalising the echoes keeps the digits that forming J would lose beside a null.
template <class T>
std::optional<Matrix<T>> inverse_fisher_factor(std::vector<ComplexMatrix<T>> echoes) {
  const auto count = static_cast<Index>(echoes.size());
  Matrix<T> factor = Matrix<T>::Identity(count, count);
  for (Index j = 0; j < count; ++j) {
    ComplexMatrix<T>& echo = echoes[static_cast<std::size_t>(j)];
    const T whole = echo.norm();
    for (Index i = 0; i < j; ++i) {
      const T overlap = real_dot(echoes[static_cast<std::size_t>(i)], echo);
      echo -= overlap * echoes[static_cast<std::size_t>(i)];
      factor.col(j) -= overlap * factor.col(i);
    }
    const T own = echo.norm();
    if (!(own > 100 * epsilon<T> * whole)) return std::nullopt;
    echo *= 1 / own;
    factor.col(j) /= own;
  }
  return factor;
}

template <class T>
Vector<T> weights_of(const ResponseModel<T>& model) {
  Vector<T> weights(static_cast<Index>(model.parameters.size()));
  for (Index i = 0; i < weights.size(); ++i) weights(i) = model.parameters[static_cast<std::size_t>(i)].weight;
  return weights;
}

/// The weighted trace of J^-1, for a Fisher scale of one.
template <class T>
T weighted_inverse_fisher(const ResponseModel<T>& model, const ComplexMatrix<T>& beams) {
  const auto factor = inverse_fisher_factor(echo_derivatives(model, beams));
  return factor ? weights_of(model).dot(factor->rowwise().squaredNorm()) : infinity<T>;
}

template <class T>
void validate(const Radar<T>& radar, const ResponseModel<T>& model, const ComplexMatrix<T>& beams) {
  validate(radar);
  validate_target(model, radar);
  validate_beams(beams, radar.tx.size(), "beams");
  require(beams.cols() > 0, "beams has no column; give at least one beam");
}

}  // namespace detail

/// J(i, j) = (2 L / sigma_R^2) Re tr(G_i^H G_j R), with G_i the derivative by parameter i and R = beams * beams^H.
/// `beams` is Nt x streams, user and probing beams alike. Throws InvalidInput for bad fields or sizes.
template <class T>
Matrix<T> fisher_matrix(const Radar<T>& radar, const ResponseModel<T>& model,
                        const detail::Given<ComplexMatrix<T>>& beams) {
  detail::validate(radar, model, beams);
  const auto echoes = detail::echo_derivatives(model, beams);
  Matrix<T> fisher(echoes.size(), echoes.size());
  for (std::size_t i = 0; i < echoes.size(); ++i) {
    for (std::size_t j = 0; j < echoes.size(); ++j) {
      fisher(static_cast<Index>(i), static_cast<Index>(j)) = detail::real_dot(echoes[i], echoes[j]);
    }
  }
  return detail::fisher_scale(radar) * fisher;
}

/// The CRB of each parameter, unweighted: the diagonal of the inverse Fisher matrix, or all infinite if there is none.
/// Arguments and errors as for `fisher_matrix`.
template <class T>
Vector<T> parameter_crbs(const Radar<T>& radar, const ResponseModel<T>& model,
                         const detail::Given<ComplexMatrix<T>>& beams) {
  detail::validate(radar, model, beams);
  const auto factor = detail::inverse_fisher_factor(detail::echo_derivatives(model, beams));
  if (!factor) return Vector<T>::Constant(static_cast<Index>(model.parameters.size()), detail::infinity<T>);
  return factor->rowwise().squaredNorm() / detail::fisher_scale(radar);
}

}  // namespace crbeam
