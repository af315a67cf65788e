// Folds probing beams into the streams that are allowed, without changing the CRB or breaking a constraint.
#pragma once

#include <crbeam/core/hermitian_eigen.hpp>
#include <crbeam/core/linear_algebra.hpp>
#include <crbeam/core/subspace.hpp>
#include <crbeam/design/detail/plane.hpp>
#include <crbeam/design/detail/reduced_problem.hpp>
#include <crbeam/design/detail/response_system.hpp>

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
  RankReduction(const ReducedProblem<T>& problem, const ComplexMatrix<T>& beams) : problem_(problem), beams_(beams) {
    const ReducedDual<T> plane = tangent_plane(problem, beams);
    ComplexMatrix<T> scratch;
    write_plane(slope_, scratch, problem, plane);
    hold_tangency(plane);
  }

  /// Beams with `max_streams` columns. Where the rank cannot fall to one, the host keeps its strongest direction.
  ComplexMatrix<T> fold_into(Index host) {
    const Index streams = problem_.max_streams;
    host_ = host;
    streams_ = beams_.leftCols(streams);
    factor_ = side_by_side<Complex<T>>(beams_.col(host), beams_.rightCols(beams_.cols() - streams));
    orthogonalize();
    for (Index move = 0; move < 2 * beams_.cols() && factor_.cols() > 1; ++move) {
      // The host's own SINR may be let go, upwards; where that constraint is slack, it costs nothing.
      if (!remove_column(false) && !(host < problem_.user_count() && remove_column(true))) break;
    }
    if (factor_.cols() > 0) streams_.col(host) = factor_.col(0);
    return streams_;
  }

 private:
  /// The CRB equals its tangent plane for as long as the plane stays tangent, and that is linear in R.
  void hold_tangency(const ReducedDual<T>& plane) {
    if (problem_.objective == Objective::angle) {
      const ComplexMatrix<T> f = problem_.sensing.col(1) + plane.beta * problem_.sensing.col(0);
      held_.push_back(times_adjoint(f, problem_.sensing.col(0)));
      held_.push_back(Complex<T>(0, 1) * held_.back());
    }
    for (std::size_t s = 0; s < problem_.models.size(); ++s) {
      if (plane.case_weights(static_cast<Index>(s)) < T(1e-2) / static_cast<T>(problem_.models.size())) continue;
      const ResponseModel<T>& model = problem_.models[s];
      const Index count = plane.combiners[s].cols();
      for (Index j = 0; j < count; ++j) {
        if (model.parameters[j].weight == 0) continue;
        const ComplexMatrix<T> combined = combine(model, plane.combiners[s].col(j));
        for (Index i = 0; i < count; ++i)
          held_.push_back(adjoint_times(combine(model, Vector<T>::Unit(count, i)), combined));
      }
    }
  }

  /// How tr(A W) of each stream changes with the unknowns: the streams' powers, then the packed D. The host's power is
  /// not one of them, so its entry is zero.
  [[nodiscard]] Vector<T> sensitivity(const ComplexMatrix<T>& matrix) const {
    const ComplexMatrix<T> images = times(matrix, streams_);
    Vector<T> row(streams_.cols() + factor_.cols() * factor_.cols());
    for (Index k = 0; k < streams_.cols(); ++k) row(k) = k == host_ ? 0 : streams_.col(k).dot(images.col(k)).real();
    pack(adjoint_times(factor_, times(matrix, factor_)), &row(streams_.cols()));
    return row;
  }

  [[nodiscard]] Vector<T> constraint_sensitivity(Index probe) const {
    const ComplexMatrix<T> vector = problem_.probes.col(probe);
    Vector<T> row = -sensitivity(times_adjoint(vector, vector));
    if (probe < problem_.user_count()) {
      row(probe) /= -problem_.min_sinr(probe);
      if (probe == host_) row.tail(factor_.cols() * factor_.cols()) /= -problem_.min_sinr(probe);
    }
    return row;
  }

  /// Returns false if no move holds everything.
  bool remove_column(bool release_host) {
    const Index unknowns = streams_.cols() + factor_.cols() * factor_.cols();
    const Index probes = problem_.probes.cols();
    ComplexMatrix<T> rows = ComplexMatrix<T>::Zero(unknowns, probes + 2 + static_cast<Index>(held_.size()));
    for (Index c = 0; c < probes; ++c) {
      if (!release_host || c != host_) rows.col(c).real() = constraint_sensitivity(c);
    }
    rows.col(probes).real() = sensitivity(ComplexMatrix<T>::Identity(factor_.rows(), factor_.rows()));
    rows(host_, probes + 1) = 1;
    Index column = probes + 2;
    for (const ComplexMatrix<T>& matrix : held_) rows.col(column++).real() = sensitivity(matrix);
    normalize_columns(rows);
    Subspace<T> span;
    span.compute(rows, Vector<T>::Ones(rows.cols()));
    if (span.rank() == unknowns) return false;

    ComplexVector<T> free(unknowns);
    span.write_complement(unknowns - span.rank() - 1, 1, free.data());
    const Vector<T> gain = release_host ? constraint_sensitivity(host_) : sensitivity(slope_);
    const Vector<T> direction = free.real();
    return move_along(gain.dot(direction) < 0 ? Vector<T>(-direction) : direction);
  }

  bool move_along(const Vector<T>& direction) {
    ComplexMatrix<T> change;
    unpack(&direction(streams_.cols()), factor_.cols(), change);
    const HermitianEigen<T> eigen(change);
    const T steepest = -std::min(eigen.values()(0), direction.head(streams_.cols()).minCoeff());
    if (!(steepest > 0)) return false;
    const auto root = [steepest](T rate) { return std::sqrt(std::max(1 + rate / steepest, T(0))); };
    for (Index k = 0; k < streams_.cols(); ++k) streams_.col(k) *= root(direction(k));
    factor_ = times(factor_, eigen.vectors());
    for (Index j = 0; j < factor_.cols(); ++j) factor_.col(j) *= root(eigen.values()(j));
    orthogonalize();
    return true;
  }

  /// Strongest column first, and none that is only rounding.
  void orthogonalize() {
    const HermitianEigen<T> eigen(adjoint_times(factor_, factor_));
    const Index rank = eigen.count_above(100 * epsilon<T> * factor_.squaredNorm());
    factor_ = times(factor_, eigen.vectors().rightCols(rank)).rowwise().reverse();
  }

  const ReducedProblem<T>& problem_;
  ComplexMatrix<T> beams_, slope_;
  /// Matrices A whose Re tr(A R) must not change.
  std::vector<ComplexMatrix<T>> held_;

  Index host_ = 0;
  ComplexMatrix<T> streams_, factor_;
};

}  // namespace crbeam::detail
