// The quadratic forms in the beams that describe an objective of parameters near given beams.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/problem/evaluation.hpp>
#include <crbeam/problem/plane.hpp>
#include <crbeam/problem/problem.hpp>
#include <crbeam/problem/unknowns.hpp>

#include <algorithm>
#include <cassert>
#include <cmath>
#include <vector>

namespace crbeam::detail {

/// By (S2) of docs/methods/streams.md, a case's objective changes by that of its plane, -tr(F R), plus the squares of
/// the changes of its tilts, M^T J(R) Y. The forms are every case's plane, then the tilts of the cases that have
/// weight. In the classical problem there are none.
template <class T>
class SensingForms {
 public:
  /// `weights` are the cases' pi, whose roots the tilts are multiplied by. Returns false if a case has no finite value.
  bool touch(const Problem<T>& problem, const ReducedBeams<T>& beams, const Vector<T>& weights,
             Evaluation<T>& evaluation) {
    cases_.resize(problem.case_count);
    interests_ = problem.interest_count();
    size_ = problem.case_count;
    const Index tilts = problem.parameters * interests_;
    const Index most_forms = affordable_forms(problem, beams);
    for (Index t = 0; t < problem.case_count; ++t) {
      const Information<T>& inverse = evaluation.invert(problem, t, beams);
      if (inverse.is_singular()) return false;
      Case& one = cases_[t];
      one.value = Evaluation<T>::weighted_trace(problem, inverse);
      one.first_tilt = size_;
      one.mixed = weights(t) > least_weight && size_ + tilts <= most_forms ? problem.parameters : 0;
      one.combinations.resize(problem.parameters, interests_ + one.mixed);
      Evaluation<T>::write_combiner(problem, inverse, columns(one.combinations, 0, interests_));
      if (one.mixed > 0)
        set_multiple(columns(one.combinations, interests_, one.mixed), std::sqrt(weights(t)), inverse.factor());
      size_ += one.mixed * interests_;
    }
    return true;
  }

  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] T value(Index case_index) const { return cases_[case_index].value; }
  /// Y
  [[nodiscard]] Span<const T> combiner(Index case_index) const {
    return columns(cases_[case_index].combinations, 0, interests_);
  }

  /// Columns V for which |V^H move|^2 is the sum over the parameters of their echoes' squared relative change.
  void write_echo_metric(Buffer<Complex<T>>& factor, const Block<T>& block) {
    Index width = 0;
    for (std::size_t t = 0; t < cases_.size(); ++t) width += cases_[t].mixed * block.cases[t].rx.rows();
    factor.resize(block.dimension(), width);
    width = 0;
    for (std::size_t t = 0; t < cases_.size(); ++t) {
      const Derivatives<T>& model = block.cases[t];
      if (cases_[t].mixed == 0) continue;
      const Span<Complex<T>> part = columns(factor, width, cases_[t].mixed * model.rx.rows());
      combine_derivatives<T>(part, model, model.tx, columns(cases_[t].combinations, interests_, cases_[t].mixed),
                             scratch_);
      width += part.cols();
    }
  }

  /// Adds each form's Re tr(left^H A right) to `values`.
  void add_values(const Block<T>& block, View<Complex<T>> left, View<Complex<T>> right, T* values) {
    for (Index t = 0; t < static_cast<Index>(cases_.size()); ++t) {
      write_echoes(left_, block.cases[t], t, left);
      write_echoes(right_, block.cases[t], t, right);
      const Index width = block.cases[t].rx.rows();
      const auto overlap = [&](Index a, Index b) {
        return real_dot(columns(left_, a * width, width), columns(right_, b * width, width));
      };
      for (Index c = 0; c < interests_; ++c) values[t] -= overlap(c, c);
      for_each_tilt(t, [&](Index form, Index a, Index b) { values[form] += (overlap(a, b) + overlap(b, a)) / 2; });
    }
  }

  /// Each form's half gradient A W as one column. `tx` stands in for the cases' transmit vectors, side by side and in
  /// the coordinates that the gradients are wanted in.
  void write_gradients(Buffer<Complex<T>>& gradients, const Block<T>& block, View<Complex<T>> beams,
                       View<Complex<T>> tx) {
    set_zero(gradients, tx.rows() * beams.cols(), size_);
    for (Index t = 0, first = 0; t < static_cast<Index>(cases_.size()); first += block.cases[t++].tx.cols()) {
      const Derivatives<T>& model = block.cases[t];
      const Index width = model.rx.rows();
      write_echoes(right_, model, t, beams);
      combine_derivatives<T>(left_.resize(tx.rows(), right_.cols()), model, columns(tx, first, model.tx.cols()),
                             cases_[t].combinations, scratch_);
      const auto add = [&](Index form, T factor, Index a, Index b) {
        add_product<Complex<T>>(Span(column(gradients, form).data(), tx.rows(), beams.cols()), factor,
                                columns(left_, a * width, width), columns(right_, b * width, width), Adjoint::right);
      };
      for (Index c = 0; c < interests_; ++c) add(t, -1, c, c);
      for_each_tilt(t, [&](Index form, Index a, Index b) {
        add(form, T(0.5), a, b);
        add(form, T(0.5), b, a);
      });
    }
  }

 private:
  /// A case of less weight adds too little curvature to pay for its tilts.
  static constexpr T least_weight = T(1e-4);
  /// A step solves a system of this order, in about a second. Tilts beyond it are left to the damping.
  static constexpr Index max_forms = 2500;
  /// In all blocks' Gram matrices together, and in all gradients: some hundreds of megabytes.
  static constexpr Index max_entries = 20'000'000;

  static Index affordable_forms(const Problem<T>& problem, const ReducedBeams<T>& beams) {
    Index entries = 1;
    for (Index s = 0; s < problem.block_count(); ++s) {
      const Block<T>& block = problem.blocks[s];
      const Index span =
          block.probe_count() + problem.case_count * (block.cases.empty() ? 0 : block.cases[0].tx.cols());
      entries += std::min(span, block.dimension()) * beams[s].columns.cols();
    }
    const auto order =
        static_cast<Index>(std::sqrt(static_cast<double>(max_entries) / static_cast<double>(beams.size())));
    return std::min({max_forms, order, max_entries / entries});
  }

  struct Case {
    T value = 0;
    /// Y, and then the `mixed` columns of sqrt(pi) M, where M M^T = J^-1.
    Matrix<T> combinations;
    Index mixed = 0, first_tilt = 0;
  };

  /// Calls visit(form, a, b) with the two combinations that each tilt pairs.
  template <class Visit>
  void for_each_tilt(Index case_index, const Visit& visit) const {
    const Case& one = cases_[case_index];
    for (Index i = 0, form = one.first_tilt; i < one.mixed; ++i) {
      for (Index c = 0; c < interests_; ++c) visit(form++, interests_ + i, c);
    }
  }

  /// (N W)^H for each combination N of the derivatives, side by side.
  void write_echoes(Buffer<Complex<T>>& echoes, const Derivatives<T>& model, Index case_index, View<Complex<T>> beams) {
    const Matrix<T>& combinations = cases_[case_index].combinations;
    adjoint_multiply(amplitudes_, beams, model.tx);
    combine_derivatives<T>(echoes.resize(beams.cols(), model.rx.rows() * combinations.cols()), model, amplitudes_,
                           combinations, scratch_);
  }

  std::vector<Case> cases_;
  Index interests_ = 0, size_ = 0;
  Buffer<Complex<T>> left_, right_, amplitudes_, scratch_;
};

/// Re tr(left^H A right) for each constraint and form of a block: its own constraints, the shared limits, and then the
/// sensing forms. A user's is its interference less its signal over its target, and column j is stream `first + j`.
template <class T>
class BlockForms {
 public:
  void write_values(Buffer<T>& values, const Problem<T>& problem, const Block<T>& block, SensingForms<T>& sensing,
                    View<Complex<T>> left, View<Complex<T>> right, Index first = 0) {
    assert(left.rows() == block.dimension() && right.rows() == left.rows() && right.cols() == left.cols());
    const Index constraints = own_count(block) + problem.shared_limits;
    set_zero(values, constraints + sensing.size());
    if (left.cols() == 0) return;
    adjoint_multiply(left_, block.probes, left);
    adjoint_multiply(right_, block.probes, right);
    set_zero(atoms_, block.atom_count());
    for (Index j = 0; j < left.cols(); ++j) {
      if (first + j < block.user_count()) left_(first + j, j) /= -block.min_sinr(first + j);
      for (Index c = 0; c < block.probe_count(); ++c) atoms_[c] += real_product(left_(c, j), right_(c, j));
      for (Index g = 0; g < block.cell_count(); ++g) {
        for (Index i = block.cell_starts[g]; i < block.cell_starts[g + 1]; ++i)
          atoms_[block.probe_count() + g] += real_product(left(i, j), right(i, j));
      }
    }
    std::copy_n(atoms_.data(), block.user_count(), values.data());
    for (const Term<T>& term : block.terms)
      values[place_of_limit(block, term.limit)] += term.weight * atoms_[term.atom];
    sensing.add_values(block, left, right, values.data() + constraints);
  }

 private:
  Buffer<Complex<T>> left_, right_;
  Buffer<T> atoms_;
};

}  // namespace crbeam::detail
