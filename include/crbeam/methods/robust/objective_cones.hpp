// A problem's objective as inverse cones, and how each of them sees the blocks' covariances.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/linalg/cholesky.hpp>
#include <crbeam/linalg/hermitian_eigen.hpp>
#include <crbeam/linalg/packed_hermitian.hpp>
#include <crbeam/methods/robust/block_system.hpp>
#include <crbeam/methods/robust/inverse_cone.hpp>
#include <crbeam/problem/plane.hpp>
#include <crbeam/problem/problem.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace crbeam::detail {

/// Parameters have a cone a case, which sees every block. An extended target has a cone for each block's R and one for
/// its power outside the subspace. The objective is the largest of some totals of the cones' tr U: a total a case, or
/// one of all. The least supply has no cones.
template <class T>
class ObjectiveCones {
 public:
  struct Entry {
    InverseCone<T> cone;
    /// The total that it counts in, and the place of its first reading.
    Index total = 0, first_reading = 0;
    bool is_outside = false;
    ComplexMatrix<T> first_slope;
  };

  /// Lays the cones out. With `Objective::power` there are none, whatever the problem's own objective.
  void assign_to(const Problem<T>& problem, Objective objective) {
    is_of_parameters_ = objective == Objective::parameters;
    total_count_ = is_of_parameters_ ? problem.case_count : Index{objective == Objective::response};
    starts_.assign(1, 0);
    for (const Block<T>& block : problem.blocks) {
      starts_.push_back(starts_.back() + (objective == Objective::response ? 1 + Index{block.outside > 0} : 0));
    }
    entries_.resize(is_of_parameters_ ? problem.case_count : starts_.back());
    forms_.resize(is_of_parameters_ ? problem.block_count() * problem.case_count : starts_.back());
    Matrix<T> every_parameter;
    set_identity(every_parameter, problem.parameters, problem.parameters);
    for (Index s = 0; s < problem.block_count(); ++s) {
      const Block<T>& block = problem.blocks[s];
      for (Index c = first(s); c < end(s); ++c) {
        entries_[c].total = is_of_parameters_ ? c : 0;
        entries_[c].is_outside = !is_of_parameters_ && c > first(s);
        ComplexMatrix<T>& form = forms_[form_place(s, c)];
        if (is_of_parameters_) {
          form.resize(block.dimension(), block.cases[c].rx.rows() * problem.parameters);
          combine_derivatives<T>(form, block.cases[c], block.cases[c].tx, every_parameter, left_);
        } else {
          set_identity(form, block.dimension(), block.dimension());
        }
      }
    }
  }

  /// Takes the shape of the start from each block's A, the limits' part in its B. Returns the objective at R = A^-1,
  /// where every limit holds to within a factor of the dimension; or NaN if rounding hides it.
  T shape_start(const Problem<T>& problem, const std::vector<ComplexMatrix<T>>& metrics) {
    std::vector<ComplexMatrix<T>> covariances(metrics.size());
    T value = 0;
    for (Index s = 0; s < problem.block_count() && total_count_ > 0; ++s) {
      if (!invert(covariances[s], metrics[s])) return not_a_number<T>;
      if (is_of_parameters_) continue;
      entries_[first(s)].first_slope = metrics[s];
      value += real_trace(metrics[s]) + static_cast<T>(problem.blocks[s].outside);
    }
    for (Index c = 0; c < cone_count() && is_of_parameters_; ++c) {
      write_information(problem, c, [&](Index s) -> const ComplexMatrix<T>& { return covariances[s]; });
      ComplexMatrix<T>& slope = entries_[c].first_slope;
      if (!invert(slope, information_)) return not_a_number<T>;
      T trace = 0;
      for (Index i = 0; i < problem.interest_count(); ++i)
        trace += problem.roots(i) * problem.roots(i) * slope(problem.interests[i], problem.interests[i]).real();
      value = std::max(value, trace);
      // tr(F A^-1) = tr(Omega J), so the cases' F sum to at most A.
      scale(slope, 1 / static_cast<T>(problem.parameters * problem.case_count));
    }
    return value;
  }

  /// Starts with F at most `steepness` times A. The cones of the outside powers wait for `start_outside`.
  bool start(const Problem<T>& problem, T steepness, T barrier) {
    for (Entry& entry : entries_) {
      if (entry.is_outside) continue;
      const Index size = entry.first_slope.rows();
      set_identity(information_, size, is_of_parameters_ ? problem.interest_count() : size, is_of_parameters_ ? 0 : 1);
      for (Index i = 0; i < information_.cols() && is_of_parameters_; ++i)
        information_(problem.interests[i], i) = problem.roots(i);
      scale(entry.first_slope, steepness);
      if (!entry.cone.start(information_, is_of_parameters_, entry.first_slope, first_price(), barrier)) return false;
    }
    return true;
  }

  /// `outside` directions of the power z cost outside / z.
  bool start_outside(const Problem<T>& problem, const std::vector<RobustBlockSystem<T>>& blocks, T barrier) {
    for (Index s = 0; s < problem.block_count(); ++s) {
      if (!has_outside(s)) continue;
      const ComplexMatrix<T> root = identity(1, std::sqrt(static_cast<T>(problem.blocks[s].outside)));
      if (!entries_[end(s) - 1].cone.start(root, true, identity(1, barrier / blocks[s].outside_power()), 1, barrier))
        return false;
    }
    reading_count_ = 0;
    for (Entry& entry : entries_) {
      entry.first_reading = reading_count_;
      reading_count_ += entry.cone.reading_count();
    }
    return true;
  }

  [[nodiscard]] std::vector<Entry>& entries() { return entries_; }
  [[nodiscard]] Index total_count() const { return total_count_; }
  [[nodiscard]] T first_price() const { return 1 / static_cast<T>(total_count_); }
  [[nodiscard]] Index reading_count() const { return reading_count_; }
  [[nodiscard]] bool has_outside(Index block) const {
    return first(block) < end(block) && entries_[end(block) - 1].is_outside;
  }
  /// Whether several blocks have readings in common.
  [[nodiscard]] bool shares_readings() const { return is_of_parameters_ && starts_.size() > 2; }
  /// The place of the first of the readings that a block has a part in.
  [[nodiscard]] Index first_reading(Index block) const {
    return first(block) < end(block) ? entries_[first(block)].first_reading : 0;
  }

  void measure(const Problem<T>& problem, const std::vector<RobustBlockSystem<T>>& blocks) {
    for (Index c = 0; c < cone_count() && is_of_parameters_; ++c) {
      write_information(problem, c, [&](Index s) -> const ComplexMatrix<T>& { return blocks[s].covariance(); });
      entries_[c].cone.measure(information_);
    }
    for (Index s = 0; s < problem.block_count() && !is_of_parameters_; ++s) {
      for (Index c = first(s); c < end(s); ++c) {
        entries_[c].cone.measure(entries_[c].is_outside ? identity(1, blocks[s].outside_power())
                                                        : blocks[s].covariance());
      }
    }
  }

  /// Writes a block's F.
  void write_slope(ComplexMatrix<T>& slope, const Problem<T>& problem, Index block) {
    const Index n = problem.blocks[block].dimension();
    set_zero(slope, n, n);
    for (Index c = first(block); c < end(block); ++c) {
      const InverseCone<T>& cone = entries_[c].cone;
      if (entries_[c].is_outside) continue;
      const ComplexMatrix<T>& form = forms_[form_place(block, c)];
      multiply(left_, by_parameter(form, cone.size()), cone.slope());
      add_product<Complex<T>>(slope, 1, left_.resize(n, form.cols()), form, Adjoint::right);
    }
  }

  /// The same for its power outside the subspace.
  [[nodiscard]] T outside_slope(Index block) const {
    return has_outside(block) ? entries_[end(block) - 1].cone.slope()(0, 0).real() : 0;
  }

  /// Writes the gradients of the block's readings, a column each, and subtracts those of the totals from `totals`.
  void write_gradients(Buffer<T>& readings, Span<T> totals, const RobustBlockSystem<T>& system, Index block) {
    const Index n = system.probing().order();
    Index count = 0;
    for (Index c = first(block); c < end(block); ++c) count += entries_[c].cone.reading_count();
    set_zero(readings, system.unknown_count(), count);
    information_.resize(n, n);
    for (Index c = first(block); c < end(block); ++c) {
      const InverseCone<T>& cone = entries_[c].cone;
      const Span<T> own = columns(readings, entries_[c].first_reading - first_reading(block), cone.reading_count());
      if (entries_[c].is_outside) {
        own[system.outside_place()] = cone.reading_weight(0, 0).real() * abs2(cone.whitening()[0]);
      } else {
        adjoint_multiply(left_, system.frame(), forms_[form_place(block, c)]);
        multiply(right_, by_parameter(left_, cone.size()), cone.whitening());
        const auto form = [&](Index i) { return Span<Complex<T>>(&right_(0, i), n, right_.rows() / n); };
        cone.for_each_reading([&](Index place, Index i, Index j) {
          SmallProduct<Complex<T>>::compute(information_, form(j), form(i), Adjoint::right);
          scale(information_, cone.reading_weight(i, j));
          pack(information_, &own(0, place));
        });
      }
      add_product<T>(column(totals, entries_[c].total), -1, own, cone.trace_slopes(), Adjoint::neither);
    }
  }

  /// `prices` are those of the totals.
  void write_plane(ReducedDual<T>& dual, const Problem<T>& problem, View<T> prices) {
    dual.combiners.resize(is_of_parameters_ ? cone_count() : 0);
    assign(dual.case_weights, head(prices, static_cast<Index>(dual.combiners.size())));
    for (Index c = 0; c < cone_count() && is_of_parameters_; ++c) {
      dual.combiners[c].resize(problem.parameters, problem.interest_count());
      for (Index j = 0; j < problem.interest_count(); ++j) {
        for (Index i = 0; i < problem.parameters; ++i)
          dual.combiners[c](i, j) = entries_[c].cone.priced_combiner(i, j) / prices[c];
      }
    }
    for (Index s = 0; s < problem.block_count() && !is_of_parameters_ && total_count_ > 0; ++s) {
      eigen_.compute(entries_[first(s)].cone.slope());
      eigen_.write_root(dual.blocks[s].root);
    }
  }

 private:
  [[nodiscard]] Index cone_count() const { return static_cast<Index>(entries_.size()); }
  /// The cones that see a block.
  [[nodiscard]] Index first(Index block) const { return is_of_parameters_ ? 0 : starts_[block]; }
  [[nodiscard]] Index end(Index block) const { return is_of_parameters_ ? cone_count() : starts_[block + 1]; }

  [[nodiscard]] Index form_place(Index block, Index cone) const {
    return is_of_parameters_ ? block * cone_count() + cone : cone;
  }

  static bool invert(ComplexMatrix<T>& inverse, const ComplexMatrix<T>& matrix) {
    Cholesky<T> cholesky;
    if (!cholesky.compute(matrix)) return false;
    const ComplexMatrix<T>& whitening = cholesky.invert();
    adjoint_multiply(inverse, whitening, whitening);
    return true;
  }

  /// With each parameter's G^H as one column.
  static Span<const Complex<T>> by_parameter(View<Complex<T>> form, Index parameters) {
    return {form.data(), form.size() / parameters, parameters};
  }

  /// J of one case, where `covariance(s)` is the R of block s.
  template <class Covariance>
  void write_information(const Problem<T>& problem, Index case_index, const Covariance& covariance) {
    const Index p = problem.parameters;
    set_zero(information_, p, p);
    for (Index s = 0; s < problem.block_count(); ++s) {
      const ComplexMatrix<T>& form = forms_[form_place(s, case_index)];
      multiply(left_, covariance(s), form);
      add_product<Complex<T>>(information_, 1, by_parameter(form, p), by_parameter(left_, p), Adjoint::left);
    }
    for (Index i = 0; i < p * p; ++i)
      information_(i) = information_(i).real() + (problem.prior.size() > 0 ? problem.prior(i) : 0);
  }

  bool is_of_parameters_ = false;
  Index total_count_ = 0, reading_count_ = 0;
  std::vector<Entry> entries_;
  /// Of an extended target: each block's first cone, and then their count.
  std::vector<Index> starts_;
  /// Per block and cone: the G_i^H side by side.
  std::vector<ComplexMatrix<T>> forms_;
  ComplexMatrix<T> information_;
  Buffer<Complex<T>> left_, right_;
  HermitianEigen<T> eigen_;
};

}  // namespace crbeam::detail
