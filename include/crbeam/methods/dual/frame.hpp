// One block's matrix B at a dual point, and the coordinates in which it is the identity.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/linalg/cholesky.hpp>
#include <crbeam/linalg/structured_product.hpp>
#include <crbeam/linalg/subspace.hpp>
#include <crbeam/methods/dual/bundle.hpp>
#include <crbeam/methods/dual/cell_prices.hpp>
#include <crbeam/methods/dual/layout.hpp>
#include <crbeam/problem/plane.hpp>
#include <crbeam/problem/problem.hpp>

#include <algorithm>
#include <utility>
#include <vector>

namespace crbeam::detail {

/// The probes, and each case's transmit vectors.
template <class R>
void write_frame_vectors(Buffer<Complex<R>>& vectors, const BlockData<R>& block, const DualLayout& layout) {
  Index count = block.probe_count();
  for (Index t = 0; t < layout.cases; ++t) count += block.cases[t].tx.cols();
  // With nothing to span, one arbitrary direction keeps the order from being zero.
  set_identity(vectors, block.dimension(), std::max<Index>(count, 1));
  copy_into(vectors, block.probes);
  for (Index t = 0, next = block.probe_count(); t < layout.cases; next += block.cases[t++].tx.cols())
    copy_into(columns(vectors, next, block.cases[t].tx.cols()), block.cases[t].tx);
}

/// Every slope of B is a short sum of outer products of a few vectors. The frame holds those vectors, whitened by B's
/// Cholesky factor, as the columns of one matrix: the probes, with several cells a vector an antenna, each case's
/// transmit vectors t, and each case's combined vectors f = N_c^H r for its receive vectors r.
template <class R>
class BlockFrame {
 public:
  using T = LaneOf<R>;

  /// Where one case's vectors stand among the columns. Its f are listed by r, and within that by c.
  struct CaseColumns {
    Index tx = 0, combined = 0;
    /// The inner products of the r.
    Buffer<Complex<R>> rx_gram;
  };

  /// A block of several cells works in its entry of `spans`.
  void attach(const BlockContext<R>& at, const std::vector<Subspace<T>>& spans) {
    const BlockData<R>& block = at.block;
    const DualLayout& layout = at.layout;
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

    if (!has_cells_) return write_frame_vectors(vectors_, block, layout);
    lone_cell_.resize(0, 0);
    const auto span = [&](int i) -> const Subspace<T>& { return spans[at.members[i].block]; };
    gather_lanes(vectors_.resize(span(0).rank(), span(0).coordinates().cols()),
                 [&](int i) { return View<Complex<T>>(span(i).coordinates()); });
    gather_lanes(basis_.resize(antennas_, order()), [&](int i) { return View<Complex<T>>(span(i).basis()); });
  }

  /// Factors B at a trial point. Returns whether it is positive definite.
  bool try_point(const BlockContext<R>& at, View<R> multipliers) {
    const auto& [members, block, layout, point, scratch] = at;
    set_zero(scratch.atoms, block.atom_count());
    copy_into(scratch.atoms, multipliers);
    for (const Term<R>& term : block.terms)
      scratch.atoms[term.atom] += term.weight * at.of_limit(point.prices.data(), term.limit);
    Buffer<Complex<R>>& matrix = scratch.factor;
    const R* cells = scratch.atoms.data() + probes_;
    if (!has_cells_) set_identity(matrix, order(), order(), cells[0]);
    if (has_cells_ && !cell_prices_.evaluate(matrix, block, basis_, cells)) return false;

    // Formula (1) as one product: [probes, N^H] diag(prices, -pi) [probes, N^H]^H
    Index count = probes_;
    for (Index t = 0; t < layout.cases; ++t) count += block.cases[t].rx.rows() * layout.interests;
    const Span<Complex<R>> left = scratch.first.resize(order(), count);
    const Span<Complex<R>> right = scratch.second.resize(order(), count);
    copy_into(left, columns(vectors_, 0, probes_));
    for (Index c = 0; c < probes_; ++c) set_multiple(column(right, c), scratch.atoms[c], column(left, c));
    for (Index t = 0, next = probes_; t < layout.cases; ++t) {
      const Span<Complex<R>> part = columns(left, next, block.cases[t].rx.rows() * layout.interests);
      combine_derivatives<R>(part, block.cases[t], plain_tx(block, t), layout.combiner(point.combiners.data(), t),
                             scratch.third);
      set_multiple(columns(right, next, part.cols()), -point.case_weights[t], part);
      next += part.cols();
    }
    add_product_below<Complex<R>>(matrix, 1, left, right, Adjoint::right);
    if (!factor_in_place<Complex<R>>(matrix)) return false;
    invert_lower<Complex<R>>(trial_whitener_.resize(order(), order()), matrix);
    whiten(trial_users_.resize(order(), block.user_count()), columns(vectors_, 0, block.user_count()));
    return true;
  }

  /// l_k = 1 / (g_k^H B^-1 g_k) at the trial point.
  [[nodiscard]] R trial_level(Index user) const { return 1 / squared_norm(column(trial_users_, user)); }

  /// M, which takes a beam from the present coordinates to the trial point's. M^H M is the trial B in the present ones.
  /// The scratch must be as the trial left it.
  void write_transition(Buffer<Complex<R>>& transition, DualScratch<R>& scratch) const {
    const Span<Complex<R>> factor = scratch.factor;
    for (Index j = 0; j < order(); ++j) {
      for (Index i = j + 1; i < order(); ++i) factor(j, i) = conjugate(std::exchange(factor(i, j), T(0)));
    }
    multiply_structured<Complex<R>>(transition.resize(order(), order()), factor, whitener_, Adjoint::right,
                                    {Triangle::upper, Triangle::lower});
  }

  /// Moves to the trial point.
  void accept(const BlockContext<R>& at) {
    const auto& [members, block, layout, point, scratch] = at;
    whitener_ = trial_whitener_;
    const Span<Complex<R>> all = columns_.resize(order(), width_);
    const Index users = block.user_count();
    copy_into(all, trial_users_);
    whiten(columns(all, users, probes_ - users), columns(vectors_, users, probes_ - users));
    if (has_cells_) cell_prices_.write_antennas(columns(all, probes_, antennas_), whitener_, scratch.first);
    if (!has_cells_) {
      multiply_structured<Complex<R>>(lone_cell_.resize(order(), order()), whitener_, whitener_, Adjoint::right,
                                      {Triangle::lower, Triangle::lower, Entries::hermitian});
    }
    whiten(columns(all, probes_ + antennas_, lead_ - probes_ - antennas_),
           columns(vectors_, probes_, lead_ - probes_ - antennas_));
    for (Index t = 0; t < layout.cases; ++t)
      write_combined(block.cases[t], t, layout.combiner(point.combiners.data(), t), scratch.first);
  }

  [[nodiscard]] Index order() const { return vectors_.rows(); }
  [[nodiscard]] Span<const Complex<R>> all() const { return columns_; }
  /// The probes and the antennas.
  [[nodiscard]] Span<const Complex<R>> atoms() const { return columns(columns_, 0, probes_ + antennas_); }
  /// All but the f.
  [[nodiscard]] Span<const Complex<R>> lead() const { return columns(columns_, 0, lead_); }
  /// Its adjoint takes a whitened beam back to the block's rows.
  [[nodiscard]] Span<const Complex<R>> antennas() const {
    return has_cells_ ? columns(columns_, probes_, antennas_) : View<Complex<R>>(whitener_);
  }
  /// Unless there are several cells: the slope by the one cell's price, which is the whitened identity.
  [[nodiscard]] Span<const Complex<R>> lone_cell() const { return lone_cell_; }
  [[nodiscard]] const CaseColumns& case_columns(Index index) const { return cases_[index]; }
  [[nodiscard]] bool has_cells() const { return has_cells_; }
  [[nodiscard]] const CellPrices<R>& cell_prices() const { return cell_prices_; }

 private:
  Span<Complex<R>> plain_tx(const BlockData<R>& block, Index t) {
    return columns(vectors_, cases_[t].tx - antennas_, block.cases[t].tx.cols());
  }

  /// By the point last tried.
  void whiten(Span<Complex<R>> out, View<Complex<R>> vectors) const {
    if (out.cols() > 0)
      multiply_structured<Complex<R>>(out, trial_whitener_, vectors, Adjoint::neither, {Triangle::lower});
  }

  void write_combined(const Derivatives<R>& model, Index t, View<T> combiner, Buffer<Complex<R>>& mixer) {
    const Index interests = combiner.cols();
    set_zero(mixer, model.tx.cols(), model.rx.cols() * interests);
    for (const auto& term : model.terms) {
      for (Index r = 0; r < model.rx.cols(); ++r) {
        const Complex<R> overlap = product(conjugate(term.factor), cases_[t].rx_gram(term.rx, r));
        for (Index c = 0; c < interests; ++c)
          mixer(term.tx, r * interests + c) += product(R(combiner(term.parameter, c)), overlap);
      }
    }
    SmallProduct<Complex<R>>::compute(columns(columns_, cases_[t].combined, mixer.cols()),
                                      columns(columns_, cases_[t].tx, mixer.rows()), mixer, Adjoint::neither);
  }

  Index probes_ = 0, antennas_ = 0, lead_ = 0, width_ = 0;
  std::vector<CaseColumns> cases_;
  /// The probes and the t, not whitened.
  Buffer<Complex<R>> vectors_;
  bool has_cells_ = false;
  Buffer<Complex<R>> basis_;
  CellPrices<R> cell_prices_;

  Buffer<Complex<R>> trial_whitener_, trial_users_, whitener_, columns_, lone_cell_;
};

}  // namespace crbeam::detail
