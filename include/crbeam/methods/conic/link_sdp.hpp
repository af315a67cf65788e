// The part that all relaxations share: a covariance for each stream, and the SINR, power and side constraints on them.
#pragma once

#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/problem/problem.hpp>
#include <crbeam/sdp/problem.hpp>
#include <crbeam/sdp/solution.hpp>

#include <algorithm>
#include <complex>
#include <vector>

namespace crbeam::detail {

template <class T>
class LinkSdp {
 public:
  sdp::Problem<T> sdp;

  /// Each stream's covariance is W = D X D, with X its block and D = diag(scaling). One block beyond the users' probes.
  LinkSdp(const ReducedProblem<T>& problem, bool with_probing_block, const Vector<T>& scaling) : scaling_(scaling) {
    const Index users = problem.user_count();
    const Index streams = users + Index{with_probing_block || users == 0};
    for (Index k = 0; k < streams; ++k) streams_.push_back(sdp.add_hermitian(problem.dimension()));
    const sdp::Block slacks = sdp.add_nonnegative(problem.probes.cols() + 1);

    // Every row reads "... - slack = right side", which makes its multiplier nonnegative. The slack has the
    // row's own size, or it would drown a scaled probe.
    for (Index c = 0; c < problem.probes.cols(); ++c) {
      const bool is_user = c < users;
      rows_.push_back(sdp.add_constraint(is_user ? problem.noise(c) : -problem.side_limit(c - users)));
      const ComplexMatrix<T> probe = scaled(copy_of(column(problem.probes, c)));
      for (Index k = 0; k < streams; ++k) {
        const T interference = is_user ? -1 : -problem.side_sign(c - users);
        const T weight = is_user && k == c ? 1 / problem.min_sinr(c) : interference;
        sdp.add_low_rank(rows_.back(), streams_[k], probe, weight);
      }
      sdp.add_entry(rows_.back(), slacks, c, -squared_norm(probe));
    }
    rows_.push_back(sdp.add_constraint(-1));
    for (Index i = 0; i < problem.dimension(); ++i) add_entry(power_row(), i, i, -1);
    sdp.add_entry(power_row(), slacks, problem.probes.cols(), -1);
  }

  /// Of the constraint on a probe.
  [[nodiscard]] sdp::Row row(Index probe) const { return rows_[probe]; }
  [[nodiscard]] sdp::Row power_row() const { return rows_.back(); }

  // Each adds tr(A R) to a row, where R is the sum of the streams' covariances.

  /// A = value at (i, j), and its conjugate at (j, i).
  void add_entry(sdp::Row row, Index i, Index j, Complex<T> value) {
    for (const sdp::Block stream : streams_) sdp.add_entry(row, stream, i, j, value * (scaling_(i) * scaling_(j)));
  }

  /// A = weight * vector * vector^H
  void add_rank_one(sdp::Row row, const ComplexMatrix<T>& vector, T weight) {
    const ComplexMatrix<T> factor = scaled(vector);
    for (const sdp::Block stream : streams_) sdp.add_low_rank(row, stream, factor, weight);
  }

  /// A = the Hermitian part of `matrix`
  void add_dense(sdp::Row row, const ComplexMatrix<T>& matrix) {
    ComplexMatrix<T> hermitian = scaled(adjoint_of(scaled(matrix)));
    make_hermitian(hermitian);
    for (const sdp::Block stream : streams_) sdp.add_dense(row, stream, hermitian);
  }

  [[nodiscard]] std::vector<ComplexMatrix<T>> covariances(const sdp::Solution<T>& solution) const {
    std::vector<ComplexMatrix<T>> matrices;
    for (const sdp::Block stream : streams_) matrices.push_back(scaled(adjoint_of(scaled(solution.hermitian(stream)))));
    return matrices;
  }

  /// The multipliers, for an objective of which the program minimised 1 / unit.
  [[nodiscard]] ReducedDual<T> multipliers(const sdp::Solution<T>& solution, T unit) const {
    ReducedDual<T> dual;
    assign(dual.multipliers, head(solution.y, power_row().index));
    scale(dual.multipliers, unit);
    dual.power = unit * solution.y(power_row().index);
    return dual;
  }

 private:
  [[nodiscard]] ComplexMatrix<T> scaled(ComplexMatrix<T> matrix) const {
    for (Index j = 0; j < matrix.cols(); ++j) scale_each(column(matrix, j), scaling_);
    return matrix;
  }

  Vector<T> scaling_;
  std::vector<sdp::Block> streams_;
  std::vector<sdp::Row> rows_;
};

}  // namespace crbeam::detail
