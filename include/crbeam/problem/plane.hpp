// Planes under the objective: objective(R) >= offset - tr(F R). The certificate checks one; an ascent climbs along F.
#pragma once

#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/model/fisher.hpp>
#include <crbeam/model/response_model.hpp>
#include <crbeam/problem/problem.hpp>

#include <cmath>
#include <cstddef>

namespace crbeam::detail {

/// sum_i coefficients(i) G_i, over the derivatives of a model.
template <class T>
ComplexMatrix<T> combine(const ResponseModel<T>& model, View<T> coefficients) {
  ComplexMatrix<T> total;
  set_zero(total, model.parameters[0].rx_factor.rows(), model.parameters[0].tx_factor.rows());
  for (Index i = 0; i < coefficients.size(); ++i) {
    const Parameter<T>& parameter = model.parameters[i];
    if (coefficients[i] != 0)
      add_multiple(total, coefficients[i], times_adjoint(parameter.rx_factor, parameter.tx_factor));
  }
  return total;
}

/// Writes F and returns the offset, without the part outside the subspace. All three come from 1 / x >= 2 y - y^2 x.
template <class T>
T write_plane(ComplexMatrix<T>& slope, ComplexMatrix<T>& scratch, const ReducedProblem<T>& problem,
              const ReducedDual<T>& dual) {
  if (problem.objective == Objective::angle) {
    // F(beta) = rx_gain a a^H + tx_gain (d + beta a) (d + beta a)^H
    assign(scratch, problem.sensing);
    add_multiple(column(scratch, 1), dual.beta, column(scratch, 0));
    scale(column(scratch, 0), std::sqrt(problem.angle.rx_gain));
    scale(column(scratch, 1), std::sqrt(problem.angle.tx_gain));
    multiply_adjoint(slope, scratch, scratch);
    return 2;
  }
  if (problem.objective == Objective::response) {
    multiply_adjoint(slope, dual.root, dual.root);
    return 2 * real_trace(dual.root);
  }
  set_zero(slope, problem.dimension(), problem.dimension());
  T offset = 0;
  for (std::size_t s = 0; s < problem.models.size(); ++s) {
    const T share = dual.case_weights(static_cast<Index>(s));
    for (Index i = 0; i < dual.combiners[s].cols(); ++i) {
      const T weight = problem.models[s].parameters[i].weight;
      if (weight == 0) continue;
      const ComplexMatrix<T> combined = combine(problem.models[s], column(dual.combiners[s], i));
      add_multiple(slope, share, adjoint_times(combined, combined));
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
  set_constant(dual.multipliers, problem.probes.cols(), 0);
  if (problem.objective == Objective::angle) {
    dual.beta = AngleInformation<T>::best_beta(adjoint_times(beams, problem.sensing));
    return dual;
  }
  dual.case_weights.resize(static_cast<Index>(problem.models.size()));
  for (const ResponseModel<T>& model : problem.models) {
    const InverseFisher<T> inverse(echo_derivatives(model, beams));
    dual.case_weights(static_cast<Index>(dual.combiners.size())) = inverse.weighted_trace(model);
    Matrix<T> combiner = times_adjoint(inverse.factor, inverse.factor);
    for (Index i = 0; i < combiner.cols(); ++i) scale(column(combiner, i), std::sqrt(model.parameters[i].weight));
    dual.combiners.push_back(combiner);
  }
  const T worst = largest(dual.case_weights);
  for (T& weight : entries(dual.case_weights)) weight = std::pow(weight / worst, T(100));
  scale(dual.case_weights, 1 / sum(dual.case_weights));
  return dual;
}

}  // namespace crbeam::detail
