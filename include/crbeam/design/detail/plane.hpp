// Planes under the objective: objective(R) >= offset - tr(F R). The certificate checks one; an ascent climbs along F.
#pragma once

#include <crbeam/core/linear_algebra.hpp>
#include <crbeam/design/detail/reduced_problem.hpp>
#include <crbeam/model/fisher.hpp>
#include <crbeam/model/response_model.hpp>

#include <cmath>
#include <cstddef>

namespace crbeam::detail {

/// sum_i coefficients(i) G_i, over the derivatives of a model.
template <class T>
ComplexMatrix<T> combine(const ResponseModel<T>& model, const Given<Vector<T>>& coefficients) {
  const Parameter<T>& first = model.parameters.front();
  ComplexMatrix<T> sum = ComplexMatrix<T>::Zero(first.rx_factor.rows(), first.tx_factor.rows());
  for (Index i = 0; i < coefficients.size(); ++i) {
    const Parameter<T>& parameter = model.parameters[i];
    if (coefficients(i) != 0) sum += coefficients(i) * times_adjoint(parameter.rx_factor, parameter.tx_factor);
  }
  return sum;
}

/// Writes F and returns the offset, without the part outside the subspace. All three come from 1 / x >= 2 y - y^2 x.
template <class T>
T write_plane(ComplexMatrix<T>& slope, ComplexMatrix<T>& scratch, const ReducedProblem<T>& problem,
              const ReducedDual<T>& dual) {
  if (problem.objective == Objective::angle) {
    // F(beta) = rx_gain a a^H + tx_gain (d + beta a) (d + beta a)^H
    scratch = problem.sensing;
    scratch.col(1) = std::sqrt(problem.angle.tx_gain) * (scratch.col(1) + dual.beta * scratch.col(0));
    scratch.col(0) *= std::sqrt(problem.angle.rx_gain);
    multiply_adjoint(slope, scratch, scratch);
    return 2;
  }
  if (problem.objective == Objective::response) {
    multiply_adjoint(slope, dual.root, dual.root);
    return 2 * dual.root.diagonal().real().sum();
  }
  slope.setZero(problem.dimension(), problem.dimension());
  T offset = 0;
  for (std::size_t s = 0; s < problem.models.size(); ++s) {
    const T share = dual.case_weights(static_cast<Index>(s));
    for (Index i = 0; i < dual.combiners[s].cols(); ++i) {
      const T weight = problem.models[s].parameters[i].weight;
      if (weight == 0) continue;
      scratch = combine(problem.models[s], dual.combiners[s].col(i));
      slope += share * adjoint_times(scratch, scratch);
      offset += 2 * share * std::sqrt(weight) * dual.combiners[s](i, i);
    }
  }
  return offset;
}

/// The plane that touches an angle's or a model's objective at these beams, with all multipliers zero. The worst case
/// of a sector has corners, so there the cases near the worst share the weight.
template <class T>
ReducedDual<T> tangent_plane(const ReducedProblem<T>& problem, const ComplexMatrix<T>& beams) {
  ReducedDual<T> dual;
  dual.multipliers.setZero(problem.probes.cols());
  if (problem.objective == Objective::angle) {
    const ComplexMatrix<T> amplitudes = adjoint_times(problem.sensing, beams);
    dual.beta = -amplitudes.row(1).dot(amplitudes.row(0)) / amplitudes.row(0).squaredNorm();
    return dual;
  }
  dual.case_weights.resize(static_cast<Index>(problem.models.size()));
  for (const ResponseModel<T>& model : problem.models) {
    const Matrix<T> factor = InverseFisher<T>(echo_derivatives(model, beams)).factor;
    const Vector<T> weights = weights_of(model);
    dual.case_weights(static_cast<Index>(dual.combiners.size())) = weights.dot(factor.rowwise().squaredNorm());
    Matrix<T> combiner = times<T>(factor, factor.transpose());
    for (Index i = 0; i < weights.size(); ++i) combiner.col(i) *= std::sqrt(weights(i));
    dual.combiners.push_back(combiner);
  }
  const T worst = dual.case_weights.maxCoeff();
  for (T& weight : dual.case_weights) weight = std::pow(weight / worst, T(100));
  dual.case_weights /= dual.case_weights.sum();
  return dual;
}

}  // namespace crbeam::detail
