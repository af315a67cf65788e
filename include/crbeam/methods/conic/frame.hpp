// The coordinates in which a conic program holds one block's covariances.
#pragma once

#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/linalg/subspace.hpp>
#include <crbeam/problem/problem.hpp>

#include <cmath>

namespace crbeam::detail {

/// The span of a block's transmit vectors in all cases, after each row is multiplied by its scaling.
template <class T>
Subspace<T> sensed_space(const Block<T>& block, const Vector<T>& scaling) {
  Index count = 0;
  for (const Derivatives<T>& model : block.cases) count += model.tx.cols();
  ComplexMatrix<T> vectors(block.dimension(), count);
  count = 0;
  for (const Derivatives<T>& model : block.cases) {
    copy_into(columns(vectors, count, model.tx.cols()), model.tx);
    count += model.tx.cols();
  }
  for (Index j = 0; j < count; ++j) scale_each(column(vectors, j), scaling);
  Subspace<T> space;
  space.compute(vectors);
  return space;
}

/// A stream's covariance is D Q X Q^H D, (C2) of docs/methods/relaxations.md. D is diagonal. Q is the identity, or
/// turns the transmit vectors into the first rows, so that the Fisher matrix reads only a corner of X.
template <class T>
class Frame {
 public:
  explicit Frame(const Vector<T>& scaling) : scaling_(scaling), corner_(scaling.size()) {}

  /// Turning makes the cells' rows dense, so it has to save about half of the Fisher matrix's entries.
  static bool pays_to_turn(Index corner, Index dimension) { return 2 * corner * corner <= dimension * dimension; }

  void turn_to_targets(const Block<T>& block) {
    const Subspace<T> space = sensed_space(block, scaling_);
    if (!pays_to_turn(space.rank(), block.dimension())) return;
    corner_ = space.rank();
    turn_.resize(block.dimension(), block.dimension());
    copy_into(turn_, space.basis());
    for (Index j = corner_; j < turn_.cols(); ++j) space.write_complement(j - corner_, 1, column(turn_, j));
  }

  [[nodiscard]] const Vector<T>& scaling() const { return scaling_; }
  [[nodiscard]] bool is_turned() const { return turn_.size() > 0; }
  /// How many rows the transmit vectors fill.
  [[nodiscard]] Index corner() const { return corner_; }

  /// The vectors that measure X as these measure the covariance.
  [[nodiscard]] ComplexMatrix<T> probes(View<Complex<T>> vectors) const {
    const ComplexMatrix<T> result = scaled(copy_of(vectors));
    return is_turned() ? adjoint_times(turn_, result) : result;
  }

  [[nodiscard]] ComplexMatrix<T> covariance(const ComplexMatrix<T>& variable) const {
    return scaled(adjoint_of(scaled(is_turned() ? times_adjoint(times(turn_, variable), turn_) : variable)));
  }

 private:
  [[nodiscard]] ComplexMatrix<T> scaled(ComplexMatrix<T> matrix) const {
    for (Index j = 0; j < matrix.cols(); ++j) scale_each(column(matrix, j), scaling_);
    return matrix;
  }

  Vector<T> scaling_;
  ComplexMatrix<T> turn_;
  Index corner_;
};

/// D = sqrt(unit) diag(I + sum_c q_c u_c u_c^H)^-exponent, over the users with their uplink powers and the caps, whose
/// price is about the root of their weight. The dual matrices are about that sum, so an exponent of 1/2 brings them to
/// unit size, and 0 leaves the covariances there.
template <class T>
Frame<T> scaled_frame(const Block<T>& block, const Vector<T>& uplink, T exponent, T unit) {
  Vector<T> scaling;
  set_constant(scaling, block.dimension(), 1);
  const auto add = [&](Index probe, T price) {
    for (Index i = 0; i < scaling.size(); ++i) scaling(i) += price * abs2(block.probes(i, probe));
  };
  for (Index k = 0; k < uplink.size(); ++k) add(k, uplink(k));
  for (const Term<T>& term : block.terms) {
    if (term.atom < block.probe_count() && term.weight > 0) add(term.atom, std::sqrt(term.weight * unit));
  }
  for (T& entry : entries(scaling)) entry = std::sqrt(unit) * std::pow(entry, -exponent);
  return Frame<T>(scaling);
}

template <class T>
Frame<T> even_frame(const Block<T>& block, T unit) {
  return scaled_frame(block, Vector<T>(), T(0), unit);
}

}  // namespace crbeam::detail
