// A problem's dual point in the caller's units.
#pragma once

#include <crbeam/design/design.hpp>
#include <crbeam/design/options.hpp>
#include <crbeam/model/limit_list.hpp>
#include <crbeam/model/scene.hpp>
#include <crbeam/problem/lift.hpp>
#include <crbeam/problem/problem.hpp>
#include <crbeam/problem/sensing.hpp>
#include <crbeam/proof/last_check.hpp>

#include <cmath>

namespace crbeam::detail {

/// A scenario, and the problem that was built from it.
template <class T>
struct Statement {
  const Scene<T>& scene;
  const Options<T>& options;
  const LimitList<T>& limits;
  const Problem<T>& problem;
};

/// `own` may be null, for no errors.
template <class T>
void lift_errors(DualPoint<T>& point, const Downlink<T>& link, const Block<T>& block, const BlockDual<T>* own) {
  point.channel_errors.resize(link.channel_error.is_set() ? link.channel.rows() : 0);
  for (ComplexMatrix<T>& errors : point.channel_errors) errors.resize(link.channel.cols(), 0);
  for (std::size_t k = 0; own && k < own->errors.size(); ++k) {
    ComplexMatrix<T>& errors = point.channel_errors[block.served[k]];
    errors.resize(link.channel.cols(), own->errors[k].cols());
    lift_vectors<T>(errors, block, own->errors[k], block.user_norms(static_cast<Index>(k)));
  }
}

/// `unit` turns a multiplier of the problem into one of the CRB. With zero, `dual` is not read.
template <class T>
void lift_multipliers(Design<T>& design, const Statement<T>& statement, const ReducedDual<T>& dual, T unit) {
  const Problem<T>& problem = statement.problem;
  const LimitList<T>& stated = statement.limits;
  stated.clear_multipliers(design);
  for (Index s = 0; s < problem.block_count(); ++s) {
    const Block<T>& block = problem.blocks[s];
    DualPoint<T>& point = carrier_of(design, s).dual;
    set_constant(point.sinr, statement.scene.carrier(s).channel.rows(), 0);
    lift_errors(point, statement.scene.carrier(s), block, unit > 0 ? &dual.blocks[s] : nullptr);
    for (Index k = 0; k < block.user_count() && unit > 0; ++k) {
      point.sinr(block.served[k]) =
          unit * dual.blocks[s].sinr(k) / problem.power_unit / block.user_norms(k) / block.user_norms(k);
    }
  }
  if (unit == 0) return;
  for (Index j = 1; j < problem.limit_count(); ++j) {
    const StatedLimit<T>& limit = stated[problem.limits[j].source];
    LimitList<T>::multiplier(design, limit) = unit * dual.prices(j) / limit.level;
  }
  const T price = unit * dual.prices(0) / problem.power_unit;
  for (const TotalSource<T>& source : problem.total_sources)
    LimitList<T>::multiplier(design, stated[source.limit]) += source.share * price;
  if (problem.objective == Objective::power) design.dual.power = 1;
}

/// `size` is the scale at which the point gives its bound. With zero there is no plane.
template <class T>
void lift_roots(Design<T>& design, const Problem<T>& problem, const ReducedDual<T>& dual, T size) {
  const T unit =
      problem.objective == Objective::response ? size * std::sqrt(problem.objective_unit / problem.power_unit) : 0;
  for (Index s = 0; s < problem.block_count(); ++s) {
    DualPoint<T>& point = carrier_of(design, s).dual;
    const Block<T>& block = problem.blocks[s];
    const Index order = unit > 0 ? block.dimension() : 0;
    if (order == 0 || block.is_whole) {
      set_identity(point.basis, order, order);
    } else {
      assign(point.basis, block.subspace.basis());
    }
    point.root.resize(order, order);
    if (order > 0) set_multiple(point.root, unit, dual.blocks[s].root);
    point.root_outside = order > 0 ? unit * dual.blocks[s].root_outside : 0;
  }
}

template <class T>
void lift_combiners(DualPoint<T>& point, const Statement<T>& statement, const ReducedDual<T>& dual, T size) {
  const Problem<T>& problem = statement.problem;
  const Index cases = size > 0 ? problem.case_count : 0;
  point.combiners.resize(cases);
  point.case_weights.resize(cases);
  for (Index t = 0; t < cases; ++t) {
    point.case_weights(t) = dual.case_weights(t);
    const Matrix<T>& reduced = dual.combiners[t];
    Matrix<T>& combiner = point.combiners[t];
    set_zero(combiner, problem.parameters, problem.parameters);
    if (problem.is_one_angle) {
      const Complex<T> reflection = problem.angle.reflection_part(reduced);
      combiner(0, 0) = reduced(0, 0);
      combiner(1, 0) = reflection.real();
      combiner(2, 0) = reflection.imag();
      scale(combiner, size * problem.objective_unit / std::sqrt(single_angle(statement.scene)->angle_weight));
      continue;
    }
    for (Index c = 0; c < problem.interest_count(); ++c) {
      const Span<T> lifted = column(combiner, problem.interests[c]);
      set_multiple(lifted, size * std::sqrt(problem.objective_unit), column(reduced, c));
      scale_each(lifted, problem.parameter_scales);
    }
  }
}

}  // namespace crbeam::detail
