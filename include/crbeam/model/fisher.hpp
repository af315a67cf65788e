// The Fisher matrix of any response model, and its inverse.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/model/response.hpp>
#include <crbeam/model/response_model.hpp>
#include <crbeam/model/scenario.hpp>
#include <crbeam/model/validate.hpp>

#include <cmath>
#include <cstddef>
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
    // What is left in an exact null is rounding, and must not pass for a signal.
    T terms = 0;
    for (Index j = 0; j < parameter.tx_factor.cols(); ++j) {
      terms += norm(column(parameter.rx_factor, j)) * norm(column(parameter.tx_factor, j));
    }
    if (norm(echoes.back()) < 30 * epsilon<T> * terms * norm(beams)) fill(echoes.back(), 0);
  }
  return echoes;
}

/// The inverse of J, where J(i, j) = Re <echoes[i], echoes[j]>.
template <class T>
struct InverseFisher {
  /// Upper triangular, with factor * factor^T = J^-1.
  Matrix<T> factor;
  /// Per parameter: whether its echo is zero or mimics others. If any is, J has no inverse.
  std::vector<char> is_confounded;
  bool is_singular = false;

  /// Orthogonalising the echoes keeps the digits that forming J would lose beside a null.
  explicit InverseFisher(std::vector<ComplexMatrix<T>> echoes) : is_confounded(echoes.size()) {
    const auto count = static_cast<Index>(echoes.size());
    set_identity(factor, count, count);
    Vector<T> sizes(count);
    for (Index j = 0; j < count; ++j) {
      sizes(j) = norm(echoes[j]);
      for (Index i = 0; i < j; ++i) {
        const T overlap = real_dot(echoes[i], echoes[j]);
        add_multiple(echoes[j], -overlap, echoes[i]);
        add_multiple(column(factor, j), -overlap, column(factor, i));
      }
      const T own = norm(echoes[j]);
      T terms = 0;
      for (Index i = 0; i <= j; ++i) terms += std::abs(factor(i, j)) * sizes(i);
      const bool is_new = own > 100 * epsilon<T> * terms;
      for (Index i = 0; i <= j && !is_new; ++i) {
        if (i == j || std::abs(factor(i, j)) * sizes(i) > T(1e-3) * terms) is_confounded[i] = true;
      }
      is_singular = is_singular || !is_new;
      scale(echoes[j], is_new ? 1 / own : 0);
      scale(column(factor, j), is_new ? 1 / own : 0);
    }
  }

  [[nodiscard]] T diagonal(Index i) const {
    T total = is_singular ? infinity<T> : 0;
    for (Index j = i; j < factor.cols(); ++j) total += factor(i, j) * factor(i, j);
    return total;
  }

  [[nodiscard]] T weighted_trace(const ResponseModel<T>& model) const {
    T total = 0;
    for (Index i = 0; i < factor.rows(); ++i) {
      if (model.parameters[i].weight > 0) total += model.parameters[i].weight * diagonal(i);
    }
    return total;
  }
};

/// A model's CRB, for a Fisher scale of one.
template <class T>
T weighted_inverse_fisher(const ResponseModel<T>& model, const ComplexMatrix<T>& beams) {
  return InverseFisher<T>(echo_derivatives(model, beams)).weighted_trace(model);
}

template <class T>
void validate(const Radar<T>& radar, const ResponseModel<T>& model, const ComplexMatrix<T>& beams) {
  validate(radar);
  validate_target(model, radar);
  validate_beams(beams, radar.tx.size(), "beams");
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

/// The same for the parameters that `response_model` lists for one point target, or for several.
template <class T, class Targets>
Matrix<T> fisher_matrix(const Radar<T>& radar, const Targets& targets, const detail::Given<ComplexMatrix<T>>& beams) {
  return fisher_matrix(radar, response_model(radar, targets), beams);
}

/// The CRB of each parameter, unweighted: the diagonal of the inverse Fisher matrix, or all infinite if there is none.
/// Arguments and errors as for `fisher_matrix`.
template <class T>
Vector<T> parameter_crbs(const Radar<T>& radar, const ResponseModel<T>& model,
                         const detail::Given<ComplexMatrix<T>>& beams) {
  detail::validate(radar, model, beams);
  const detail::InverseFisher<T> inverse(detail::echo_derivatives(model, beams));
  Vector<T> crbs(inverse.factor.rows());
  for (Index i = 0; i < crbs.size(); ++i) crbs(i) = inverse.diagonal(i) / detail::fisher_scale(radar);
  return crbs;
}

/// The same for the parameters that `response_model` lists for one point target, or for several.
template <class T, class Targets>
Vector<T> parameter_crbs(const Radar<T>& radar, const Targets& targets, const detail::Given<ComplexMatrix<T>>& beams) {
  return parameter_crbs(radar, response_model(radar, targets), beams);
}

}  // namespace crbeam
