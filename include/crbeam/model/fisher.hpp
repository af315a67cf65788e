// The Fisher matrix of any response model, and its inverse.
#pragma once

#include <crbeam/core/linear_algebra.hpp>
#include <crbeam/core/types.hpp>
#include <crbeam/model/response_model.hpp>
#include <crbeam/model/scenario.hpp>
#include <crbeam/model/validate.hpp>

#include <cmath>
#include <cstddef>
#include <set>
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

/// The inverse of J, where J(i, j) = Re <echoes[i], echoes[j]>.
template <class T>
struct InverseFisher {
  /// Upper triangular, with factor * factor^T = J^-1.
  Matrix<T> factor;
  /// The parameters whose echoes are zero or mimic one another. If there are any, J has no inverse.
  std::set<Index> confounded;

  /// Orthogonalising the echoes keeps the digits that forming J would lose beside a null.
  explicit InverseFisher(std::vector<ComplexMatrix<T>> echoes) {
    const auto count = static_cast<Index>(echoes.size());
    factor.setIdentity(count, count);
    Vector<T> sizes(count);
    for (Index j = 0; j < count; ++j) {
      ComplexMatrix<T>& echo = echoes[j];
      sizes(j) = echo.norm();
      for (Index i = 0; i < j; ++i) {
        const T overlap = real_dot(echoes[i], echo);
        echo -= overlap * echoes[i];
        factor.col(j) -= overlap * factor.col(i);
      }
      const T own = echo.norm();
      const T terms = factor.col(j).head(j + 1).cwiseAbs().dot(sizes.head(j + 1));
      const bool is_new = own > 100 * epsilon<T> * terms;
      for (Index i = 0; i <= j && !is_new; ++i) {
        if (i == j || std::abs(factor(i, j)) * sizes(i) > T(1e-3) * terms) confounded.insert(i);
      }
      echo *= is_new ? 1 / own : 0;
      factor.col(j) *= is_new ? 1 / own : 0;
    }
  }

  [[nodiscard]] Vector<T> diagonal() const {
    if (!confounded.empty()) return Vector<T>::Constant(factor.rows(), infinity<T>);
    return factor.rowwise().squaredNorm();
  }
};

template <class T>
Vector<T> weights_of(const ResponseModel<T>& model) {
  Vector<T> weights(static_cast<Index>(model.parameters.size()));
  for (Index i = 0; i < weights.size(); ++i) weights(i) = model.parameters[i].weight;
  return weights;
}

/// The weighted trace of J^-1, for a Fisher scale of one.
template <class T>
T weighted_inverse_fisher(const ResponseModel<T>& model, const ComplexMatrix<T>& beams) {
  const InverseFisher<T> inverse(echo_derivatives(model, beams));
  return inverse.confounded.empty() ? weights_of(model).dot(inverse.diagonal()) : infinity<T>;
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
  return detail::InverseFisher<T>(detail::echo_derivatives(model, beams)).diagonal() / detail::fisher_scale(radar);
}

}  // namespace crbeam
