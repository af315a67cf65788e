// The relaxations as conic programs: each objective's rows, and how to read its dual point back.
#pragma once

#include <crbeam/linalg/hermitian_eigen.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/methods/conic/link_sdp.hpp>
#include <crbeam/model/fisher.hpp>
#include <crbeam/model/limits.hpp>
#include <crbeam/problem/plane.hpp>
#include <crbeam/problem/problem.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

namespace crbeam::detail {

/// Of a relaxation, known before it is built.
struct ProgramSize {
  Index rows, entries;

  template <class T>
  explicit ProgramSize(const ReducedProblem<T>& problem)
      : rows(problem.probes.cols()), entries((problem.user_count() + 1) * problem.dimension() * problem.dimension()) {
    if (problem.objective == Objective::response) rows += 2 * problem.dimension() * problem.dimension();
    for (const ResponseModel<T>& model : problem.models) {
      const auto count = static_cast<Index>(model.parameters.size());
      rows += count * (count + 1) / 2;
      for (const Parameter<T>& parameter : model.parameters) rows += parameter.weight > 0 ? count : 0;
    }
  }

  void require_within_limits() const {
    require(rows <= max_relaxation_rows, "the relaxation would have ", rows, " constraints; the limit is ",
            max_relaxation_rows, ": use fewer targets, sector points or antennas");
    require(entries <= max_relaxation_entries, "the relaxation's covariances would have ", entries,
            " entries; the limit is ", max_relaxation_entries, ": use fewer users, targets or antennas");
  }
};

template <class T>
class RelaxationSdp {
 public:
  /// `reference` are beams of about the optimum's size, with a finite objective: everything is scaled to be one there.
  RelaxationSdp(const ReducedProblem<T>& problem, const ReducedBeams<T>& reference, const Vector<T>& scaling)
      : link_(problem, problem.objective == Objective::response, scaling) {
    if (problem.objective == Objective::angle) add_angle(problem, reference);
    if (problem.objective == Objective::fisher) add_fisher(problem, reference);
    if (problem.objective == Objective::response) add_response(problem, reference);
  }

  [[nodiscard]] const sdp::Problem<T>& program() const { return link_.sdp; }

  /// The program's value times this is the objective; for an angle it is minus the information.
  [[nodiscard]] T unit() const { return unit_; }

  [[nodiscard]] std::vector<ComplexMatrix<T>> covariances(const sdp::Solution<T>& solution) const {
    return link_.covariances(solution);
  }

  [[nodiscard]] T outside_power(const sdp::Solution<T>& solution) const {
    return outside_unit_ > 0 ? outside_unit_ * solution.symmetric(blocks_.back())(0, 0) : 0;
  }

  [[nodiscard]] ReducedDual<T> dual(const ReducedProblem<T>& problem, const sdp::Solution<T>& solution) const {
    ReducedDual<T> dual = link_.multipliers(solution, unit_);
    if (problem.objective == Objective::angle && problem.angle.tx_gain > 0) {
      const Index row = link_.power_row().index + 1;
      dual.beta = unit_ * Complex<T>(solution.y(row), -solution.y(row + 1)) / (2 * std::sqrt(problem.angle.tx_gain));
    }
    if (problem.objective == Objective::fisher) read_combiners(problem, solution, dual);
    if (problem.objective == Objective::response) read_root(solution, dual);
    return dual;
  }

 private:
  /// Proposition 1. The 2 x 2 block holds d^H R a and a^H R a, so that its first entry is the Schur complement's loss.
  void add_angle(const ReducedProblem<T>& problem, const ReducedBeams<T>& reference) {
    sdp::Problem<T>& sdp = link_.sdp;
    unit_ = std::max(problem.angle.of(adjoint_times(reference.columns, problem.sensing), 0), epsilon<T>);
    const ComplexMatrix<T> a = copy_of(column(problem.sensing, 0));
    ComplexMatrix<T> d = copy_of(column(problem.sensing, 1));
    scale(d, std::sqrt(problem.angle.tx_gain));
    const sdp::Block schur = sdp.add_hermitian(2);
    link_.add_rank_one(sdp::objective, a, -problem.angle.rx_gain / unit_);
    link_.add_rank_one(sdp::objective, d, -1 / unit_);
    sdp.add_entry(sdp::objective, schur, 0, 0, 1 / unit_);
    for (const Complex<T> phase : {Complex<T>(1), Complex<T>(0, -1)}) {
      // Re(phase d^H R a), by the polarisation identity.
      const sdp::Row row = sdp.add_constraint(0);
      for (const T sign : {T(1), T(-1)}) {
        ComplexMatrix<T> mixed = copy_of(d);
        add_multiple(mixed, sign * phase, a);
        link_.add_rank_one(row, mixed, sign / 4);
      }
      sdp.add_entry(row, schur, 0, 1, -std::conj(phase) / T(2));
    }
    const sdp::Row echo = sdp.add_constraint(0);
    link_.add_rank_one(echo, a, 1);
    sdp.add_entry(echo, schur, 1, 1, -1);
  }

  /// For each case [[J, E], [E^T, V]] >= 0 and tr V <= the objective, where E picks and weighs the parameters of
  /// interest. The parameters are first mixed so that J is the identity at the reference.
  void add_fisher(const ReducedProblem<T>& problem, const ReducedBeams<T>& reference) {
    sdp::Problem<T>& sdp = link_.sdp;
    for (const ResponseModel<T>& model : problem.models) {
      const InverseFisher<T> inverse(echo_derivatives(model, reference.columns));
      mixers_.push_back(inverse.factor);
      unit_ = std::max(unit_, inverse.weighted_trace(model));
    }
    const auto cases = static_cast<Index>(problem.models.size());
    const sdp::Block worst = sdp.add_nonnegative(cases + 1);
    sdp.add_entry(sdp::objective, worst, cases, 1);
    for (Index s = 0; s < cases; ++s) {
      const std::vector<Parameter<T>>& parameters = problem.models[s].parameters;
      const Index count = mixers_[s].cols();
      Index order = count;
      for (const Parameter<T>& parameter : parameters) order += Index{parameter.weight > 0};
      const sdp::Block block = blocks_.emplace_back(sdp.add_symmetric(order));
      add_fisher_matrix(problem.models[s], mixers_[s], block);
      const sdp::Row total = sdp.add_constraint(0);
      sdp.add_entry(total, worst, cases, 1);
      sdp.add_entry(total, worst, s, -1);
      for (Index j = 0, next = count; j < count; ++j) {
        if (parameters[j].weight == 0) continue;
        for (Index i = 0; i < count; ++i) {
          sdp.add_entry(sdp.add_constraint(mixers_[s](j, i) * std::sqrt(parameters[j].weight / unit_)), block, i, next,
                        T(0.5));
        }
        sdp.add_entry(total, block, next, next, -1);
        ++next;
      }
    }
  }

  void add_fisher_matrix(const ResponseModel<T>& model, const Matrix<T>& mixer, sdp::Block block) {
    std::vector<ComplexMatrix<T>> derivatives;
    for (Index j = 0; j < mixer.cols(); ++j) {
      derivatives.push_back(combine(model, column(mixer, j)));
      for (Index i = 0; i <= j; ++i) {
        const sdp::Row row = link_.sdp.add_constraint(0);
        link_.add_dense(row, adjoint_times(derivatives[i], derivatives[j]));
        link_.sdp.add_entry(row, block, i, j, i == j ? T(-1) : T(-0.5));
      }
    }
  }

  void read_combiners(const ReducedProblem<T>& problem, const sdp::Solution<T>& solution, ReducedDual<T>& dual) const {
    dual.case_weights.resize(static_cast<Index>(mixers_.size()));
    for (std::size_t s = 0; s < mixers_.size(); ++s) {
      const Matrix<T> slack = solution.dual_symmetric(blocks_[s]);
      const Index count = mixers_[s].cols();
      const T share = dual.case_weights(static_cast<Index>(s)) = slack(count, count);
      Matrix<T> mixed;
      set_zero(mixed, count, count);
      for (Index j = 0, next = count; j < count; ++j) {
        if (problem.models[s].parameters[j].weight > 0)
          set_multiple(column(mixed, j), -std::sqrt(unit_) / share, head(column(slack, next++), count));
      }
      dual.combiners.push_back(times(mixers_[s], mixed));
    }
    scale(dual.case_weights, 1 / sum(dual.case_weights));
  }

  /// tr R^-1 is the least tr V with [[R, Y], [Y^H, V]] >= 0 and Y + Y^H = 2 I. Leaving Y's skew part free saves a third
  /// of the rows, and it is zero at the optimum. R is scaled by the reference's diagonal.
  void add_response(const ReducedProblem<T>& problem, const ReducedBeams<T>& reference) {
    sdp::Problem<T>& sdp = link_.sdp;
    const Index n = problem.dimension();

    outside_unit_ = problem.outside() > 0 ? reference.outside_power : 0;
    unit_ = outside_unit_ > 0 ? problem.outside() / outside_unit_ : 0;
    sizes_.resize(n);
    for (Index i = 0; i < n; ++i) {
      sizes_(i) = std::sqrt(row_squared_norm(reference.columns, i));
      unit_ += 1 / (sizes_(i) * sizes_(i));
    }
    const sdp::Block block = blocks_.emplace_back(sdp.add_hermitian(2 * n));
    for (Index j = 0; j < n; ++j) {
      sdp.add_entry(sdp::objective, block, n + j, n + j, 1 / (sizes_(j) * sizes_(j) * unit_));
      for (Index i = 0; i <= j; ++i) {
        add_response_entry(block, i, j, 1);
        if (i < j) add_response_entry(block, i, j, {0, 1});
      }
    }
    if (outside_unit_ == 0) return;
    const sdp::Block outside = blocks_.emplace_back(sdp.add_symmetric(2));
    sdp.add_entry(link_.power_row(), outside, 0, 0, -problem.outside() * outside_unit_);
    sdp.add_entry(sdp.add_constraint(1), outside, 0, 1, T(0.5));
    sdp.add_entry(sdp::objective, outside, 1, 1, problem.outside() / (outside_unit_ * unit_));
  }

  /// The rows for the real or the imaginary part of entry (i, j), of R and of Y + Y^H.
  void add_response_entry(sdp::Block block, Index i, Index j, Complex<T> part) {
    sdp::Problem<T>& sdp = link_.sdp;
    const Index n = sizes_.size();
    const sdp::Row covariance = sdp.add_constraint(0);
    link_.add_entry(covariance, i, j, part / (sizes_(i) * sizes_(j)));
    sdp.add_entry(covariance, block, i, j, -part);
    const sdp::Row identity = sdp.add_constraint(i == j ? 4 : 0);
    sdp.add_entry(identity, block, i, n + j, part * (sizes_(i) / sizes_(j)));
    sdp.add_entry(identity, block, j, n + i, std::conj(part) * (sizes_(j) / sizes_(i)));
  }

  void read_root(const sdp::Solution<T>& solution, ReducedDual<T>& dual) const {
    const Index n = sizes_.size();
    const ComplexMatrix<T> slack = solution.dual_hermitian(blocks_.front());
    ComplexMatrix<T> square(n, n);
    for (Index j = 0; j < n; ++j) {
      for (Index i = 0; i < n; ++i) square(i, j) = slack(i, j) * (unit_ / (sizes_(i) * sizes_(j)));
    }
    HermitianEigen<T>(square).write_root(dual.root);
  }

  LinkSdp<T> link_;
  T unit_ = 0;
  std::vector<sdp::Block> blocks_;
  std::vector<Matrix<T>> mixers_;
  Vector<T> sizes_;
  T outside_unit_ = 0;
};

}  // namespace crbeam::detail
