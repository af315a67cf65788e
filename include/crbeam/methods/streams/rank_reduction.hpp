// Folds probing beams into the streams that are allowed, without changing the CRB or breaking a constraint.
#pragma once

#include <crbeam/linalg/hermitian_eigen.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/linalg/packed_hermitian.hpp>
#include <crbeam/linalg/subspace.hpp>
#include <crbeam/methods/allowance.hpp>
#include <crbeam/problem/plane.hpp>
#include <crbeam/problem/problem.hpp>

#include <cmath>
#include <cstddef>
#include <vector>

namespace crbeam::detail {

/// One stream, the host, takes all the surplus columns, so that its covariance V V^H has higher rank. A move to
/// V (I + t D) V^H, with the other streams' powers adjusted, is linear in D. While there are more unknowns than
/// quantities to hold, some D holds them all, and the t at which I + t D turns singular removes one column.
template <class T>
class RankReduction {
 public:
  /// For one block, whose share of every load and of the information it holds. `plane` touches at the beams.
  RankReduction(const Problem<T>& problem, Index index, const ReducedBeams<T>& beams, const ReducedDual<T>& plane,
                const Allowance& allowance)
      : block_(problem.blocks[index]), allowance_(allowance), beams_(copy_of(View<Complex<T>>(beams[index].columns))) {
    hold_loads(problem);
    set_zero(slope_, block_.dimension(), block_.dimension());
    if (problem.objective == Objective::power) return;
    Plane<T> factors;
    const Span<const Complex<T>> factor = factors.factor(problem, index, plane);
    multiply_adjoint(slope_, factor, factor);
    hold_tangency(problem, plane);
  }

  /// Beams with `max_streams` columns. Where the rank cannot fall to one in time, the host keeps its strongest
  /// direction. Columns below `negligible` of the host's power are dropped. The last move goes towards the host's SINR,
  /// or for a `sign` of -1 away from it.
  ComplexMatrix<T> fold_into(Index host, T negligible, T sign) {
    const Index streams = block_.max_streams;
    host_ = host;
    negligible_ = negligible;
    assign(streams_, columns(beams_, 0, streams));
    factor_ = side_by_side(copy_of(column(beams_, host)), copy_of(columns(beams_, streams, beams_.cols() - streams)));
    orthogonalize();
    for (Index move = 0; move < 2 * beams_.cols() && factor_.cols() > 1 && may_go_on(factor_.cols() - 1); ++move) {
      // The host's own SINR may be let go; where that constraint is slack or follows from the others, it costs nothing.
      if (!remove_column(0) && !(host < block_.user_count() && remove_column(sign))) break;
    }
    if (factor_.cols() > 0) copy_into(column(streams_, host), column(factor_, factor_.cols() - 1));
    return streams_;
  }

  /// The other way: each surplus column x joins all streams at once, as W + x z^T with a unit z. R then gains x x^H,
  /// and cross terms that are linear in z. This is the way where no user hears x, so that it is nobody's to host.
  ComplexMatrix<T> spread() {
    const Index streams = block_.max_streams;
    assign(streams_, columns(beams_, 0, streams));
    for (Index j = streams; j < beams_.cols() && may_go_on(beams_.cols() - streams); ++j) {
      const ComplexMatrix<T> surplus = copy_of(column(beams_, j));
      const HermitianEigen<T> harm(cross_term_gram(surplus));
      for (Index k = 0; k < streams; ++k) {
        const Complex<T> share(harm.vectors()(k, 0).real(), harm.vectors()(streams + k, 0).real());
        add_multiple(column(streams_, k), share, surplus);
      }
    }
    return streams_;
  }

 private:
  /// An iterate that a limit cut short has full rank, which would take far longer to reduce than to solve to the end.
  /// The two surplus columns that one angle can need are cheap, so they are always taken on.
  [[nodiscard]] bool may_go_on(Index surplus) const { return surplus <= 2 || !allowance_.is_spent(); }

  /// The sum of the squared, relative changes that the cross terms make, as a form in (Re z, Im z).
  [[nodiscard]] ComplexMatrix<T> cross_term_gram(const ComplexMatrix<T>& surplus) const {
    const Index streams = streams_.cols();
    ComplexMatrix<T> changes(2 * streams, block_.user_count() + static_cast<Index>(held_.size()));
    Index next = 0;
    const auto add_change = [&](ComplexMatrix<T> matrix, T size, Index user) {
      make_hermitian(matrix);
      const ComplexMatrix<T> overlaps = adjoint_times(streams_, times(matrix, surplus));
      for (Index k = 0; k < streams; ++k) {
        const T weight = (k == user ? -1 / block_.min_sinr(k) : 1) / (size > 0 ? size : 1);
        changes(k, next) = weight * overlaps(k, 0).real();
        changes(streams + k, next) = -weight * overlaps(k, 0).imag();
      }
      ++next;
    };
    for (Index c = 0; c < block_.user_count(); ++c) {
      const ComplexMatrix<T> probe = copy_of(column(block_.probes, c));
      add_change(times_adjoint(probe, probe), abs2(dot(probe, column(streams_, c))) / block_.min_sinr(c), c);
    }
    for (const ComplexMatrix<T>& matrix : held_) add_change(matrix, norm(matrix), -1);
    return times_adjoint(changes, changes);
  }

  void hold_loads(const Problem<T>& problem) {
    std::vector<Index> places(problem.limits.size(), -1);
    for (const Term<T>& term : block_.terms) {
      if (places[term.limit] < 0) {
        places[term.limit] = static_cast<Index>(held_.size());
        held_.push_back(identity(block_.dimension(), T(0)));
      }
      ComplexMatrix<T>& load = held_[places[term.limit]];
      const Index cell = term.atom - block_.probe_count();
      if (cell < 0) {
        const auto probe = column(block_.probes, term.atom);
        add_product<Complex<T>>(load, term.weight, probe, probe, Adjoint::right);
      } else {
        for (Index i = block_.cell_starts[cell]; i < block_.cell_starts[cell + 1]; ++i) load(i, i) += term.weight;
      }
    }
  }

  /// The CRB equals its tangent plane for as long as J Y stays the same, and that is linear in R.
  void hold_tangency(const Problem<T>& problem, const ReducedDual<T>& plane) {
    Buffer<Complex<T>> scratch;
    Matrix<T> each;
    set_identity(each, problem.parameters, problem.parameters);
    for (Index t = 0; t < problem.case_count; ++t) {
      if (plane.case_weights(t) < T(1e-2) / static_cast<T>(problem.case_count)) continue;
      const Derivatives<T>& model = block_.cases[t];
      const Index width = model.rx.rows();
      ComplexMatrix<T> combined(block_.dimension(), width * problem.interest_count());
      ComplexMatrix<T> single(block_.dimension(), width * problem.parameters);
      combine_derivatives<T>(combined, model, model.tx, plane.combiners[t], scratch);
      combine_derivatives<T>(single, model, model.tx, each, scratch);
      for (Index c = 0; c < problem.interest_count(); ++c) {
        // One angle's own row is its information, which may rise.
        for (Index i = Index{problem.is_one_angle}; i < problem.parameters; ++i)
          multiply_adjoint(held_.emplace_back(), columns(single, i * width, width),
                           columns(combined, c * width, width));
      }
    }
  }

  /// How tr(A W) of each stream changes with the unknowns: the streams' powers, then the packed D. The host's power is
  /// not one of them, so its entry is zero.
  [[nodiscard]] Vector<T> sensitivity(const ComplexMatrix<T>& matrix) const {
    const ComplexMatrix<T> images = times(matrix, streams_);
    Vector<T> row(streams_.cols() + factor_.cols() * factor_.cols());
    for (Index k = 0; k < streams_.cols(); ++k)
      row(k) = k == host_ ? 0 : real_dot(column(streams_, k), column(images, k));
    pack(adjoint_times(factor_, times(matrix, factor_)), &row(streams_.cols()));
    return row;
  }

  [[nodiscard]] Vector<T> constraint_sensitivity(Index probe) const {
    const ComplexMatrix<T> vector = copy_of(column(block_.probes, probe));
    Vector<T> row = sensitivity(times_adjoint(vector, vector));
    scale(row, T(-1));
    if (probe < block_.user_count()) {
      row(probe) /= -block_.min_sinr(probe);
      if (probe == host_) scale(tail(row, factor_.cols() * factor_.cols()), -1 / block_.min_sinr(probe));
    }
    return row;
  }

  /// Moves the host's SINR in the direction `release`, or holds it for zero. Returns false if no move holds the rest.
  bool remove_column(T release) {
    const Index unknowns = streams_.cols() + factor_.cols() * factor_.cols();
    const Index probes = block_.user_count();
    ComplexMatrix<T> held;
    set_zero(held, unknowns, probes + 1 + static_cast<Index>(held_.size()));
    held(host_, 0) = 1;
    Index next = 1;
    const auto hold = [&](const Vector<T>& row) { copy_into(column(held, next++), row); };
    for (Index c = 0; c < probes; ++c) {
      if (release == 0 || c != host_) hold(constraint_sensitivity(c));
    }
    for (const ComplexMatrix<T>& matrix : held_) hold(sensitivity(matrix));
    Subspace<T> span;
    span.compute(held);
    if (span.rank() == unknowns) return false;

    span.write_complement(unknowns - span.rank() - 1, 1, column(held, 0));
    Vector<T> direction(unknowns);
    for (Index i = 0; i < unknowns; ++i) direction(i) = held(i, 0).real();
    const T gain =
        release == 0 ? dot(direction, sensitivity(slope_)) : release * dot(direction, constraint_sensitivity(host_));
    if (gain < 0) scale(direction, T(-1));
    return move_along(direction);
  }

  bool move_along(const Vector<T>& direction) {
    ComplexMatrix<T> change;
    unpack(direction.data() + streams_.cols(), factor_.cols(), change);
    const HermitianEigen<T> eigen(change);
    T steepest = -eigen.values()(0);
    for (const T rate : head(direction, streams_.cols())) steepest = std::max(steepest, -rate);
    if (!(steepest > 0)) return false;
    const auto root = [steepest](T rate) { return std::sqrt(std::max(1 + rate / steepest, T(0))); };
    for (Index k = 0; k < streams_.cols(); ++k) scale(column(streams_, k), root(direction(k)));
    factor_ = times(factor_, eigen.vectors());
    for (Index j = 0; j < factor_.cols(); ++j) scale(column(factor_, j), root(eigen.values()(j)));
    orthogonalize();
    return true;
  }

  /// Strongest column last, and none that is negligible.
  void orthogonalize() {
    const HermitianEigen<T> eigen(adjoint_times(factor_, factor_));
    const Index rank = eigen.count_above(negligible_ * squared_norm(factor_));
    factor_ = times(factor_, copy_of(columns(eigen.vectors(), factor_.cols() - rank, rank)));
  }

  const Block<T>& block_;
  const Allowance& allowance_;
  ComplexMatrix<T> beams_, slope_;
  /// Matrices A whose Re tr(A R) must not change.
  std::vector<ComplexMatrix<T>> held_;

  Index host_ = 0;
  T negligible_ = 0;
  ComplexMatrix<T> streams_, factor_;
};

}  // namespace crbeam::detail
