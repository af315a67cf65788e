// One block's matrix B at a dual point, and the coordinates in which it is the identity.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/linalg/cholesky.hpp>
#include <crbeam/linalg/subspace.hpp>
#include <crbeam/methods/dual/cell_prices.hpp>
#include <crbeam/methods/dual/layout.hpp>
#include <crbeam/problem/plane.hpp>
#include <crbeam/problem/problem.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace crbeam::detail {

/// Workspace, which the blocks of one thread share.
template <class T>
struct DualScratch {
  Buffer<Complex<T>> first, second, third, fourth, gram, covariance_gram;
  Buffer<T> atoms, local, hessian, half, system;
};

/// Every slope of B is a short sum of outer products of a few vectors. The frame holds those vectors, whitened by B's
/// Cholesky factor, as the columns of one matrix: the probes, with several cells a vector an antenna, each case's
/// transmit vectors t, and each case's combined vectors f = N_c^H r for its receive vectors r.
template <class T>
class BlockFrame {
 public:
  /// Where one case's vectors stand among the columns. Its f are listed by r, and within that by c.
  struct CaseColumns {
    Index tx = 0, combined = 0;
    /// The inner products of the r.
    Buffer<Complex<T>> rx_gram;
  };

  /// `uplink` grades the basis, where the frame needs one of its own.
  void attach(const Block<T>& block, const DualLayout& layout, View<T> uplink, DualScratch<T>& scratch) {
    probes_ = block.probe_count();
    has_cells_ = block.cell_count() > 1;
    antennas_ = has_cells_ ? block.dimension() : 0;
    cases_.resize(layout.cases);
    Index next = probes_ + antennas_;
    for (Index t = 0; t < layout.cases; next += block.cases[t++].tx.cols()) cases_[t].tx = next;
    lead_ = next;
    for (Index t = 0; t < layout.cases; next += block.cases[t++].rx.cols() * layout.interests) {
      cases_[t].combined = next;
      adjoint_multiply(cases_[t].rx_gram, block.cases[t].rx, block.cases[t].rx);
    }
    width_ = next;

    // With nothing to span, one arbitrary direction keeps the order from being zero.
    set_identity(vectors_, block.dimension(), std::max<Index>(lead_ - antennas_, 1));
    copy_into(vectors_, block.probes);
    for (Index t = 0; t < layout.cases; ++t) copy_into(plain_tx(block, t), block.cases[t].tx);
    if (has_cells_) lone_cell_.resize(0, 0);
    if (has_cells_) reduce(block, uplink, scratch);
  }

  /// Factors B at a trial point. Returns whether it is positive definite.
  bool try_point(const Block<T>& block, const DualLayout& layout, const T* sinr, const SharedPoint<T>& point,
                 DualScratch<T>& scratch) {
    write_atom_prices(scratch.atoms, block, sinr, point.prices.data());
    const T* cells = scratch.atoms.data() + probes_;
    if (!has_cells_) set_identity(matrix_, order(), order(), cells[0]);
    if (has_cells_ && !cell_prices_.evaluate(matrix_, block, span_.basis(), cells)) return false;

    // Formula (1) as one product: [probes, N^H] diag(prices, -pi) [probes, N^H]^H
    Index count = probes_;
    for (Index t = 0; t < layout.cases; ++t) count += block.cases[t].rx.rows() * layout.interests;
    const Span<Complex<T>> left = scratch.first.resize(order(), count);
    const Span<Complex<T>> right = scratch.second.resize(order(), count);
    copy_into(left, columns(vectors_, 0, probes_));
    for (Index c = 0; c < probes_; ++c) set_multiple(column(right, c), scratch.atoms[c], column(left, c));
    for (Index t = 0, next = probes_; t < layout.cases; ++t) {
      const Span<Complex<T>> part = columns(left, next, block.cases[t].rx.rows() * layout.interests);
      combine_derivatives<T>(part, block.cases[t], plain_tx(block, t), layout.combiner(point.combiners.data(), t),
                             scratch.third);
      set_multiple(columns(right, next, part.cols()), -point.case_weights[t], part);
      next += part.cols();
    }
    add_product<Complex<T>>(matrix_, 1, left, right, Adjoint::right);
    if (!cholesky_.compute(matrix_)) return false;
    multiply(trial_users_, cholesky_.invert(), columns(vectors_, 0, block.user_count()));
    return true;
  }

  /// l_k = 1 / (g_k^H B^-1 g_k) at the trial point.
  [[nodiscard]] T trial_level(Index user) const { return 1 / squared_norm(column(trial_users_, user)); }

  /// M, which takes a beam from the present coordinates to the trial point's. M^H M is the trial B in the present ones.
  void write_transition(Buffer<Complex<T>>& transition) const {
    multiply_adjoint(transition, cholesky_.upper(), whitener_);
  }

  /// Moves to the trial point.
  void accept(const Block<T>& block, const DualLayout& layout, const SharedPoint<T>& point, DualScratch<T>& scratch) {
    assign(whitener_, cholesky_.inverse());
    const Span<Complex<T>> all = columns_.resize(order(), width_);
    const Index users = block.user_count();
    copy_into(all, trial_users_);
    whiten(columns(all, users, probes_ - users), columns(vectors_, users, probes_ - users));
    if (has_cells_) cell_prices_.write_antennas(columns(all, probes_, antennas_), whitener_, scratch.first);
    if (!has_cells_) multiply_adjoint(lone_cell_, whitener_, whitener_);
    whiten(columns(all, probes_ + antennas_, lead_ - probes_ - antennas_),
           columns(vectors_, probes_, lead_ - probes_ - antennas_));
    for (Index t = 0; t < layout.cases; ++t)
      write_combined(block.cases[t], t, layout.combiner(point.combiners.data(), t), scratch.first);
  }

  [[nodiscard]] Index order() const { return vectors_.rows(); }
  [[nodiscard]] Span<const Complex<T>> all() const { return columns_; }
  /// All but the f.
  [[nodiscard]] Span<const Complex<T>> lead() const { return columns(columns_, 0, lead_); }
  /// Its adjoint takes a whitened beam back to the block's rows.
  [[nodiscard]] Span<const Complex<T>> antennas() const {
    return has_cells_ ? columns(columns_, probes_, antennas_) : View<Complex<T>>(whitener_);
  }
  /// Unless there are several cells: the slope by the one cell's price, which is the whitened identity.
  [[nodiscard]] Span<const Complex<T>> lone_cell() const { return lone_cell_; }
  [[nodiscard]] const CaseColumns& case_columns(Index index) const { return cases_[index]; }
  [[nodiscard]] bool has_cells() const { return has_cells_; }
  [[nodiscard]] const CellPrices<T>& cell_prices() const { return cell_prices_; }

 private:
  Span<Complex<T>> plain_tx(const Block<T>& block, Index t) {
    return columns(vectors_, cases_[t].tx - antennas_, block.cases[t].tx.cols());
  }

  void whiten(Span<Complex<T>> out, View<Complex<T>> vectors) const {
    if (out.cols() > 0) SmallProduct<Complex<T>>::compute(out, whitener_, vectors, Adjoint::neither);
  }

  /// The vectors with the largest prices go first, as in the builder.
  void reduce(const Block<T>& block, View<T> uplink, DualScratch<T>& scratch) {
    fill(scratch.atoms.resize(vectors_.cols()), 1);
    add_multiple(scratch.atoms, T(1), uplink);
    for (const Term<T>& term : block.terms) {
      if (term.atom < probes_) scratch.atoms[term.atom] += std::sqrt(std::max(term.weight, T(0)));
    }
    span_.compute(vectors_, scratch.atoms);
    assign(vectors_, span_.coordinates());
  }

  void write_combined(const Derivatives<T>& model, Index t, View<T> combiner, Buffer<Complex<T>>& mixer) {
    const Index interests = combiner.cols();
    set_zero(mixer, model.tx.cols(), model.rx.cols() * interests);
    for (const auto& term : model.terms) {
      for (Index r = 0; r < model.rx.cols(); ++r) {
        const Complex<T> overlap = product(std::conj(term.factor), cases_[t].rx_gram(term.rx, r));
        for (Index c = 0; c < interests; ++c)
          mixer(term.tx, r * interests + c) += product(combiner(term.parameter, c), overlap);
      }
    }
    SmallProduct<Complex<T>>::compute(columns(columns_, cases_[t].combined, mixer.cols()),
                                      columns(columns_, cases_[t].tx, mixer.rows()), mixer, Adjoint::neither);
  }

  Index probes_ = 0, antennas_ = 0, lead_ = 0, width_ = 0;
  std::vector<CaseColumns> cases_;
  /// The probes and the t, not whitened.
  Buffer<Complex<T>> vectors_;
  bool has_cells_ = false;
  Subspace<T> span_;
  CellPrices<T> cell_prices_;

  ComplexMatrix<T> matrix_;
  Cholesky<T> cholesky_;
  Buffer<Complex<T>> trial_users_, whitener_, columns_, lone_cell_;
};

}  // namespace crbeam::detail
