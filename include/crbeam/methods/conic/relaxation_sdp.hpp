// The relaxations as conic programs: each objective's rows, and how to read its dual point back.
#pragma once

#include <crbeam/linalg/hermitian_eigen.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/methods/conic/link_sdp.hpp>
#include <crbeam/problem/evaluation.hpp>
#include <crbeam/problem/plane.hpp>
#include <crbeam/problem/problem.hpp>

#include <algorithm>
#include <cassert>
#include <cmath>
#include <utility>
#include <vector>

namespace crbeam::detail {

/// For an objective of parameters or of a response. The equations are those of docs/methods/relaxations.md.
template <class T>
class RelaxationSdp {
 public:
  /// `reference` are beams of about the optimum's size, with a finite objective: everything is scaled to be one there.
  /// With `may_turn`, the frames turn to the targets where that makes the program smaller.
  RelaxationSdp(const Problem<T>& problem, const ReducedBeams<T>& reference, std::vector<Frame<T>> frames,
                bool may_turn)
      : link_(problem, may_turn ? turned(problem, std::move(frames)) : std::move(frames),
              problem.objective == Objective::response) {
    assert(problem.objective != Objective::power);
    if (problem.is_one_angle) {
      add_angle(problem, reference[0].columns);
    } else if (problem.objective == Objective::parameters) {
      add_fisher(problem, reference);
    } else {
      add_response(problem, reference);
    }
  }

  [[nodiscard]] const sdp::Problem<T>& program() const { return link_.sdp; }

  /// The objective that a value of the program's stands for.
  [[nodiscard]] T objective(const Problem<T>& problem, T value) const {
    return problem.is_one_angle ? -1 / (value * unit_) : value * unit_;
  }

  template <class Scalar>
  [[nodiscard]] Covariances<T> covariances(const sdp::Solution<Scalar>& solution) const {
    return link_.covariances(solution);
  }

  /// Per block; empty unless the objective is a response.
  template <class Scalar>
  [[nodiscard]] std::vector<T> outside_powers(const sdp::Solution<Scalar>& solution) const {
    std::vector<T> powers;
    for (const Response& part : responses_)
      powers.push_back(part.outside_unit > 0 ? part.outside_unit * T{solution.symmetric(part.outside)(0, 0)} : 0);
    return powers;
  }

  template <class Scalar>
  [[nodiscard]] ReducedDual<T> dual(const Problem<T>& problem, const sdp::Solution<Scalar>& solution) const {
    ReducedDual<T> dual = link_.multipliers(problem, solution, unit_);
    if (problem.is_one_angle) {
      const Complex<T> tilt(solution.y(tilt_row_), -solution.y(tilt_row_ + 1));
      const T tx_gain = problem.angle.tx_gain;
      set_angle_plane(dual, problem, tx_gain > 0 ? unit_ * tilt / (2 * std::sqrt(tx_gain)) : Complex<T>(0));
    }
    if (!cases_.empty()) dual.case_weights.resize(problem.case_count);
    for (const Case& one : cases_) read_combiner(one, solution.dual_symmetric(one.block).template cast<T>(), dual);
    for (std::size_t s = 0; s < responses_.size(); ++s) {
      read_root(responses_[s], solution.dual_hermitian(responses_[s].block).template cast<Complex<T>>(),
                dual.blocks[s].root);
    }
    return dual;
  }

 private:
  struct Case {
    sdp::Block block;
    /// M, with M^T J M = I at the reference.
    Matrix<T> mixer;
  };

  struct Response {
    sdp::Block block, outside;
    /// The roots of the reference's diagonal, and its power on a direction outside.
    Vector<T> sizes;
    T outside_unit = 0;
  };

  static std::vector<Frame<T>> turned(const Problem<T>& problem, std::vector<Frame<T>> frames) {
    const bool has_fisher = problem.objective == Objective::parameters && !problem.is_one_angle;
    for (Index s = 0; has_fisher && s < problem.block_count(); ++s) frames[s].turn_to_targets(problem.blocks[s]);
    return frames;
  }

  /// (C3), which is Proposition 1. The 2 x 2 block holds d^H R a and a^H R a, so that its first entry is the Schur
  /// complement's loss.
  void add_angle(const Problem<T>& problem, View<Complex<T>> reference) {
    sdp::Problem<T>& sdp = link_.sdp;
    const ComplexMatrix<T>& pair = problem.blocks[0].cases[0].tx;
    unit_ = std::max(problem.angle.of(adjoint_times(copy_of(reference), pair), 1, 0), epsilon<T>);
    const auto a = column(pair, 0);
    ComplexMatrix<T> d = copy_of(column(pair, 1));
    scale(d, std::sqrt(problem.angle.tx_gain));
    const sdp::Block schur = sdp.add_hermitian(2);
    link_.add_rank_one(sdp::objective, 0, a, -problem.angle.rx_gain / unit_);
    link_.add_rank_one(sdp::objective, 0, d, -1 / unit_);
    sdp.add_entry(sdp::objective, schur, 0, 0, 1 / unit_);
    tilt_row_ = sdp.constraint_count();
    for (const Complex<T> phase : {Complex<T>(1), Complex<T>(0, -1)}) {
      // Re(phase d^H R a), by the polarisation identity.
      const sdp::Row row = sdp.add_constraint(0);
      for (const T sign : {T(1), T(-1)}) {
        ComplexMatrix<T> mixed = copy_of(d);
        add_multiple(mixed, sign * phase, a);
        link_.add_rank_one(row, 0, mixed, sign / 4);
      }
      sdp.add_entry(row, schur, 0, 1, -std::conj(phase) / T(2));
    }
    const sdp::Row echo = sdp.add_constraint(0);
    link_.add_rank_one(echo, 0, a, 1);
    sdp.add_entry(echo, schur, 1, 1, -1);
  }

  /// (C4): for each case [[J, E], [E^T, V]] >= 0 and tr V <= the objective, in the mixed parameters.
  void add_fisher(const Problem<T>& problem, const ReducedBeams<T>& reference) {
    sdp::Problem<T>& sdp = link_.sdp;
    Evaluation<T> evaluation;
    for (Index t = 0; t < problem.case_count; ++t) {
      const Information<T>* inverse = &evaluation.invert(problem, t, reference);
      if (inverse->is_singular()) inverse = &evaluation.invert_isotropic(problem, t);
      cases_.push_back({{}, copy_of(inverse->factor())});
      unit_ = std::max(unit_, Evaluation<T>::weighted_trace(problem, *inverse));
    }
    const Index count = problem.parameters;
    const sdp::Block worst = sdp.add_nonnegative(problem.case_count + 1);
    sdp.add_entry(sdp::objective, worst, problem.case_count, 1);
    for (Index t = 0; t < problem.case_count; ++t) {
      const sdp::Block block = cases_[t].block = sdp.add_symmetric(count + problem.interest_count());
      add_fisher_matrix(problem, t);
      const sdp::Row total = sdp.add_constraint(0);
      sdp.add_entry(total, worst, problem.case_count, 1);
      sdp.add_entry(total, worst, t, -1);
      for (Index c = 0; c < problem.interest_count(); ++c) {
        for (Index i = 0; i < count; ++i) {
          const T entry = cases_[t].mixer(problem.interests[c], i) * problem.roots(c) / std::sqrt(unit_);
          sdp.add_entry(sdp.add_constraint(entry), block, i, count + c, T(0.5));
        }
        sdp.add_entry(total, block, count + c, count + c, -1);
      }
    }
  }

  void add_fisher_matrix(const Problem<T>& problem, Index case_index) {
    const auto& [block, mixer] = cases_[case_index];
    const Matrix<T> prior = problem.prior.size() > 0 ? adjoint_times(mixer, times(problem.prior, mixer)) : Matrix<T>();
    const Index first_row = link_.sdp.constraint_count();
    for (Index j = 0; j < mixer.cols(); ++j) {
      for (Index i = 0; i <= j; ++i) {
        const sdp::Row row = link_.sdp.add_constraint(prior.size() > 0 ? -prior(i, j) : 0);
        link_.sdp.add_entry(row, block, i, j, i == j ? T(-1) : T(-0.5));
      }
    }
    Buffer<Complex<T>> scratch;
    ComplexMatrix<T> entry;
    for (Index s = 0; s < problem.block_count(); ++s) {
      const Derivatives<T>& model = problem.blocks[s].cases[case_index];
      const ComplexMatrix<T> whole = link_.frame(s).probes(model.tx);
      ComplexMatrix<T> tx(link_.frame(s).corner(), whole.cols());
      for (Index j = 0; j < tx.cols(); ++j) copy_into(column(tx, j), head(column(whole, j), tx.rows()));
      const Index width = model.rx.rows();
      ComplexMatrix<T> mixed(tx.rows(), width * mixer.cols());
      combine_derivatives<T>(mixed, model, tx, mixer, scratch);
      for (Index j = 0, row = first_row; j < mixer.cols(); ++j) {
        for (Index i = 0; i <= j; ++i) {
          multiply_adjoint(entry, columns(mixed, i * width, width), columns(mixed, j * width, width));
          link_.add_corner({row++}, s, entry);
        }
      }
    }
  }

  /// A case's slack is pi [Y; -I] [Y; -I]^T, for the mixed Y.
  void read_combiner(const Case& one, const Matrix<T>& slack, ReducedDual<T>& dual) const {
    const Index count = one.mixer.cols();
    const T share = dual.case_weights(static_cast<Index>(dual.combiners.size())) = slack(count, count);
    Matrix<T> mixed(count, slack.cols() - count);
    for (Index c = 0; c < mixed.cols(); ++c)
      set_multiple(column(mixed, c), -std::sqrt(unit_) / share, head(column(slack, count + c), count));
    dual.combiners.push_back(times(one.mixer, mixed));
  }

  /// (C5): tr R^-1 is the least tr V with [[R, Y], [Y^H, V]] >= 0 and Y + Y^H = 2 I. Leaving Y's skew part free saves a
  /// third of the rows, and it is zero at the optimum. R is scaled by the reference's diagonal.
  void add_response(const Problem<T>& problem, const ReducedBeams<T>& reference) {
    for (Index s = 0; s < problem.block_count(); ++s) {
      const Block<T>& block = problem.blocks[s];
      Response& part = responses_.emplace_back();
      part.outside_unit = block.outside > 0 ? reference[s].outside_power : 0;
      unit_ += part.outside_unit > 0 ? static_cast<T>(block.outside) / part.outside_unit : 0;
      const ComplexMatrix<T> beams = copy_of(View<Complex<T>>(reference[s].columns));
      part.sizes.resize(block.dimension());
      for (Index i = 0; i < block.dimension(); ++i) {
        part.sizes(i) = std::sqrt(row_squared_norm(beams, i));
        unit_ += 1 / (part.sizes(i) * part.sizes(i));
      }
    }
    for (Index s = 0; s < problem.block_count(); ++s) {
      Response& part = responses_[s];
      const Index n = part.sizes.size();
      part.block = link_.sdp.add_hermitian(2 * n);
      for (Index j = 0; j < n; ++j) {
        link_.sdp.add_entry(sdp::objective, part.block, n + j, n + j, 1 / (part.sizes(j) * part.sizes(j) * unit_));
        for (Index i = 0; i <= j; ++i) {
          add_response_entry(s, i, j, 1);
          if (i < j) add_response_entry(s, i, j, {0, 1});
        }
      }
      if (part.outside_unit > 0) add_outside(problem.blocks[s], part);
    }
  }

  /// The rows for the real or the imaginary part of entry (i, j), of R and of Y + Y^H.
  void add_response_entry(Index s, Index i, Index j, Complex<T> phase) {
    sdp::Problem<T>& sdp = link_.sdp;
    const Vector<T>& sizes = responses_[s].sizes;
    const sdp::Block block = responses_[s].block;
    const sdp::Row covariance = sdp.add_constraint(0);
    link_.add_entry(covariance, s, i, j, phase / (sizes(i) * sizes(j)));
    sdp.add_entry(covariance, block, i, j, -phase);
    const sdp::Row identity = sdp.add_constraint(i == j ? 4 : 0);
    sdp.add_entry(identity, block, i, sizes.size() + j, phase * (sizes(i) / sizes(j)));
    sdp.add_entry(identity, block, j, sizes.size() + i, std::conj(phase) * (sizes(j) / sizes(i)));
  }

  /// [[x, 1], [1, v]] >= 0 for the power x on each direction outside the subspace.
  void add_outside(const Block<T>& block, Response& part) {
    const auto directions = static_cast<T>(block.outside);
    part.outside = link_.sdp.add_symmetric(2);
    for (const Term<T>& term : block.terms) {
      if (term.atom == block.probe_count())
        link_.add_load(term.limit, term.weight * directions * part.outside_unit, part.outside, 0, 0);
    }
    link_.sdp.add_entry(link_.sdp.add_constraint(1), part.outside, 0, 1, T(0.5));
    link_.sdp.add_entry(sdp::objective, part.outside, 1, 1, directions / (part.outside_unit * unit_));
  }

  void read_root(const Response& part, const ComplexMatrix<T>& slack, ComplexMatrix<T>& root) const {
    const Index n = part.sizes.size();
    ComplexMatrix<T> square(n, n);
    for (Index j = 0; j < n; ++j) {
      for (Index i = 0; i < n; ++i) square(i, j) = slack(i, j) * (unit_ / (part.sizes(i) * part.sizes(j)));
    }
    HermitianEigen<T>(square).write_root(root);
  }

  LinkSdp<T> link_;
  /// The program's value times this is the objective; for an angle it is minus the information.
  T unit_ = 0;
  /// The first of the two rows whose multipliers are beta.
  Index tilt_row_ = 0;
  std::vector<Case> cases_;
  std::vector<Response> responses_;
};

}  // namespace crbeam::detail
