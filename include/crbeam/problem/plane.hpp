// Planes under the objective: objective(R) >= offset - sum over the blocks of tr(F R). All come from
// 1 / x >= 2 y - y^2 x. The certificate checks one, the dual engine moves one, and an ascent climbs along F.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/problem/problem.hpp>

#include <cassert>
#include <cmath>

namespace crbeam::detail {

/// N_c^H for each column c of a combiner Y, side by side, where N_c = sum_i Y(i, c) G_i. Then tr(Y^T J Y) is the sum
/// of |N_c W|^2. `tx` stands in for the model's own, in any coordinates.
template <class T>
void combine_derivatives(Span<Complex<T>> out, const Derivatives<T>& model, View<Complex<T>> tx,
                         View<LaneOf<T>> combiner, Buffer<Complex<T>>& scratch) {
  // N_c^H = tx * M_c, and the small M_c come straight from the terms.
  const Index width = model.rx.rows();
  assert(tx.cols() == model.tx.cols() && out.rows() == tx.rows() && out.cols() == width * combiner.cols());
  set_zero(scratch, tx.cols(), width * combiner.cols());
  for (const auto& term : model.terms) {
    for (Index i = 0; i < width; ++i) {
      const Complex<T> entry = conjugate(product(term.factor, model.rx(i, term.rx)));
      for (Index c = 0; c < combiner.cols(); ++c)
        scratch(term.tx, c * width + i) += product(T(combiner(term.parameter, c)), entry);
    }
  }
  SmallProduct<Complex<T>>::compute(out, tx, scratch, Adjoint::neither);
}

/// 2 tr(E^T Y): the part of a case's offset that grows in proportion with Y.
template <class T>
T linear_offset(const Problem<T>& problem, View<T> combiner) {
  T offset = 0;
  for (Index c = 0; c < combiner.cols(); ++c) offset += 2 * problem.roots(c) * combiner(problem.interests[c], c);
  return offset;
}

/// tr(Y^T J_0 Y): what the prior takes from it.
template <class T>
T prior_offset(const Problem<T>& problem, View<T> combiner) {
  T offset = 0;
  for (Index c = 0; c < combiner.cols(); ++c) {
    for (Index j = 0; j < problem.prior.cols(); ++j)
      offset += combiner(j, c) * dot(column(problem.prior, j), column(combiner, c));
  }
  return offset;
}

/// The plane F(beta) of a problem with one angle.
template <class T>
void set_angle_plane(ReducedDual<T>& dual, const Problem<T>& problem, Complex<T> beta) {
  dual.combiners.resize(1);
  problem.angle.write_combiner(beta, dual.combiners[0]);
  set_constant(dual.case_weights, 1, 1);
}

/// The dual optimum of a radar without users or side limits, whose bound holds all the more with them. For one angle or
/// an extended target.
template <class T>
void write_radar_only_dual(ReducedDual<T>& dual, const Problem<T>& problem) {
  dual.clear_multipliers(problem);
  constexpr T rounding_of_plane = 16 * epsilon<T>;  // It spares the certificate a rise.
  dual.prices(0) = 1 + rounding_of_plane;
  if (problem.is_one_angle) return set_angle_plane(dual, problem, Complex<T>(0));
  for (Index s = 0; s < problem.block_count(); ++s) {
    set_identity(dual.blocks[s].root, problem.blocks[s].dimension(), problem.blocks[s].dimension());
  }
}

template <class T>
class Plane {
 public:
  /// V with F = V V^H, for one block.
  Span<const Complex<T>> factor(const Problem<T>& problem, Index index, const ReducedDual<T>& dual) {
    if (problem.objective == Objective::response) return dual.blocks[index].root;
    const Block<T>& block = problem.blocks[index];
    Index width = 0;
    for (const Derivatives<T>& model : block.cases) width += model.rx.rows() * problem.interest_count();
    factor_.resize(block.dimension(), width);
    for (Index t = 0, next = 0; t < problem.case_count; ++t) {
      const Derivatives<T>& model = block.cases[t];
      const Span<Complex<T>> part = columns(factor_, next, model.rx.rows() * problem.interest_count());
      combine_derivatives<T>(part, model, model.tx, dual.combiners[t], scratch_);
      scale(part, std::sqrt(dual.case_weights(t)));
      next += part.cols();
    }
    return factor_;
  }

 private:
  Buffer<Complex<T>> factor_, scratch_;
};

}  // namespace crbeam::detail
