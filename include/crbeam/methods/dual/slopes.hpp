// The slopes D_a of a block's whitened B, and the sums over them that a Newton step needs.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/methods/dual/frame.hpp>
#include <crbeam/methods/dual/layout.hpp>
#include <crbeam/problem/plane.hpp>
#include <crbeam/problem/problem.hpp>
#include <crbeam/problem/unknowns.hpp>

#include <cassert>

namespace crbeam::detail {

/// A slope is by the price of an atom, or by an entry of pi Y of a case; those come in this order. By (5) of
/// docs/methods.md a probe's is v v^H, a cell's the sum of that over its antennas, and that by Y(i, c) the sum of
/// -(conj(z) t f_c^H + z f_c t^H) over the terms z r t^H of G_i. None is formed, but that of a lone cell, which has
/// full rank.
template <class R>
class Slopes {
 public:
  using T = LaneOf<R>;

  Slopes(const BlockData<R>& block, const DualLayout& layout, const BlockFrame<R>& frame)
      : block_(block), layout_(layout), frame_(frame) {}

  [[nodiscard]] Index count() const { return block_.atom_count() + layout_.cases * layout_.combiner_size(); }

  /// From these slopes to those by the block's unknowns. That by pi is -F, which is half the sum of Y times Y's.
  void write_map(UnknownMap<R>& map, const SharedPoint<T>& point) const {
    map.reset(block_, layout_.leaves_total_out);
    const Index own = own_count(block_);
    for (Index t = 0, a = 0; t < layout_.cases; ++t) {
      for (Index i = 0; i < layout_.combiner_size(); ++i, ++a) {
        map.add(own + layout_.shared_limits + a, block_.atom_count() + a, 1);
        if (layout_.cases > 1)
          map.add(own + layout_.first_weight() + t, block_.atom_count() + a, point.combiners[a] / 2);
      }
    }
  }

  /// out(a) += tr(D_a M), for a Hermitian M: for every slope, or for those by the atoms alone.
  void add_traces(R* out, View<Complex<R>> matrix, Buffer<Complex<R>>& images, bool atoms_only = false) const {
    assert(matrix.rows() == frame_.order() && matrix.cols() == frame_.order());
    const Span<const Complex<R>> all = frame_.all();
    multiply(images, matrix, atoms_only ? frame_.atoms() : frame_.lead());
    if (!frame_.has_cells()) out[block_.probe_count()] += real_dot(frame_.lone_cell(), matrix);
    for_each_atom_column([&](Index atom, Index v) { out[atom] += real_dot(column(all, v), column(images, v)); });
    if (atoms_only) return;
    for_each_pair([&](Index a, Complex<R> z, Index t, Index f) {
      out[a] -= 2 * real_product(dot(column(all, f), column(images, t)), z);
    });
  }

  /// out(a) = x^H D_a y, from the amplitudes of x and y on every column of the frame, and that of a lone cell.
  void write_forms(Span<Complex<R>> out, View<Complex<R>> x, View<Complex<R>> y, Complex<R> of_lone_cell) const {
    assert(out.size() == count() && x.size() == frame_.all().cols() && y.size() == x.size());
    fill(out, 0);
    out[block_.probe_count()] = of_lone_cell;
    for_each_atom_column([&](Index atom, Index v) { out[atom] += product(conjugate(x[v]), y[v]); });
    for_each_pair([&](Index a, Complex<R> z, Index t, Index f) {
      out[a] -= product(conjugate(product(z, x[t])), y[f]) + product(product(z, conjugate(x[f])), y[t]);
    });
  }

  /// The same for y = x, which is real.
  void write_squares(Span<R> out, View<Complex<R>> x, R of_lone_cell) const {
    fill(out, 0);
    out[block_.probe_count()] = of_lone_cell;
    for_each_atom_column([&](Index atom, Index v) { out[atom] += abs2(x[v]); });
    for_each_pair([&](Index a, Complex<R> z, Index t, Index f) { out[a] -= 2 * real_product(x[f], product(z, x[t])); });
  }

  /// The sum of change(a) D_a.
  void write_sum(Buffer<Complex<R>>& total, const R* change, Buffer<Complex<R>>& partners) const {
    const Span<const Complex<R>> all = frame_.all();
    set_zero(partners, frame_.order(), frame_.lead().cols());
    for_each_atom_column([&](Index atom, Index v) { set_multiple(column(partners, v), change[atom], column(all, v)); });
    for_each_pair([&](Index a, Complex<R> z, Index t, Index f) {
      add_multiple(column(partners, t), product(-2 * change[a], z), column(all, f));
    });
    multiply_adjoint(total, frame_.lead(), partners);
    add_adjoint<Complex<R>>(total, R(0.5));
    add_multiple(total, change[block_.probe_count()], frame_.lone_cell());
  }

  /// The second-order change of B, for changes of the atoms' prices and of pi Y.
  void write_bend(Buffer<Complex<R>>& bend, const R* atom_changes, const T* combiner_changes,
                  const SharedPoint<T>& point, DualScratch<R>& scratch) const {
    set_zero(bend, frame_.order(), frame_.order());
    for (Index t = 0; t < layout_.cases; ++t) {
      const Derivatives<R>& model = block_.cases[t];
      const Span<Complex<R>> moved = scratch.first.resize(frame_.order(), model.rx.rows() * layout_.interests);
      combine_derivatives<R>(moved, model, columns(frame_.all(), frame_.case_columns(t).tx, model.tx.cols()),
                             layout_.combiner(combiner_changes, t), scratch.second);
      add_product_below<Complex<R>>(bend, -1 / point.case_weights[t], moved, moved, Adjoint::right);
    }
    if (frame_.has_cells()) {
      assign(scratch.first, frame_.antennas());
      for_each_atom_column([&](Index atom, Index v) {
        if (atom >= block_.probe_count()) scale(column(scratch.first, v - block_.probe_count()), atom_changes[atom]);
      });
      frame_.cell_prices().subtract_bend(bend, scratch.first, scratch.second);
    }
    mirror_lower_triangle<Complex<R>>(bend);
  }

  /// hessian(a, b) = Re tr(D_a D_b weight), stored whole, in the scratch. It leaves the Gram matrices of the frame's
  /// columns there too.
  void write_products(View<Complex<R>> weight, DualScratch<R>& scratch) const {
    adjoint_multiply(scratch.gram, frame_.all(), frame_.all());
    multiply(scratch.first, weight, frame_.all());
    SmallProduct<Complex<R>>::compute_hermitian(
        scratch.covariance_gram.resize(scratch.gram.rows(), scratch.gram.cols()), frame_.all(), scratch.first,
        Adjoint::left);
    const Span<const Complex<R>> P = scratch.gram;
    const Span<const Complex<R>> Q = scratch.covariance_gram;
    // Each pair is summed on one side of the diagonal, or half on either, and then mirrored.
    set_zero(scratch.hessian, count(), count());
    const Span<R> hessian = scratch.hessian;
    if (!frame_.has_cells()) {
      multiply(scratch.second, frame_.lone_cell(), weight);
      add_adjoint<Complex<R>>(scratch.second, R(0.5));
      add_traces(&hessian(0, block_.probe_count()), scratch.second, scratch.first);
      hessian(block_.probe_count(), block_.probe_count()) /= 2;
    }
    for_each_atom_column([&](Index b, Index w) {
      R* out = &hessian(0, b);
      const Complex<R>*p = &P(0, w), *q = &Q(0, w);
      for_each_atom_column([&](Index a, Index v) { out[a] += real_product(p[v], q[v]) * T(0.5); });
      for_each_pair([&](Index a, Complex<R> z, Index t, Index f) {
        out[a] -= real_product(p[f], product(z, q[t])) + real_product(q[f], product(z, p[t]));
      });
    });
    for (Index t = 0; t < layout_.cases; ++t) {
      for (Index other = 0; other <= t; ++other) add_combiner_products(hessian, t, other, P, Q);
    }
    add_adjoint<R>(hessian, 1);
  }

  /// Adds the block's Fisher matrix under a whitened covariance, times `factor`, to each diagonal block of a case's Y
  /// in the lower triangle of the shared system.
  void add_information(Span<R> shared, Index case_index, R factor, View<Complex<R>> covariance,
                       DualScratch<R>& scratch) const {
    const Derivatives<R>& model = block_.cases[case_index];
    const auto& where = frame_.case_columns(case_index);
    const Span<const Complex<R>> tx = columns(frame_.all(), where.tx, model.tx.cols());
    multiply(scratch.first, covariance, tx);
    adjoint_multiply(scratch.second, tx, scratch.first);
    for (const auto& row : model.terms) {
      for (const auto& col : model.terms) {
        if (col.parameter > row.parameter) break;
        const R entry = factor * real_product(product(col.factor, where.rx_gram(row.rx, col.rx)),
                                              product(row.factor, scratch.second(row.tx, col.tx)));
        for (Index c = 0, first = layout_.first_of_combiner(case_index); c < layout_.interests;
             ++c, first += layout_.parameters) {
          shared(first + row.parameter, first + col.parameter) += entry;
        }
      }
    }
  }

 private:
  /// Calls visit(atom, column) for each column of the frame that belongs to an atom.
  template <class Visit>
  EIGEN_ALWAYS_INLINE void for_each_atom_column(const Visit& visit) const {
    const Index probes = block_.probe_count();
    for (Index c = 0; c < probes; ++c) visit(c, c);
    for (Index g = 0; frame_.has_cells() && g < block_.cell_count(); ++g) {
      for (Index i = block_.cell_starts[g]; i < block_.cell_starts[g + 1]; ++i) visit(probes + g, probes + i);
    }
  }

  /// Calls visit(slope, z, column of t, column of f) for each term of each slope by Y.
  template <class Visit>
  EIGEN_ALWAYS_INLINE void for_each_pair(const Visit& visit) const {
    const Index interests = layout_.interests;
    for (Index t = 0; t < layout_.cases; ++t) {
      const auto& where = frame_.case_columns(t);
      for (const auto& term : block_.cases[t].terms) {
        const Index first = first_slope(t) + term.parameter;
        for (Index c = 0; c < interests; ++c) {
          visit(first + c * layout_.parameters, term.factor, where.tx + term.tx,
                where.combined + term.rx * interests + c);
        }
      }
    }
  }

  [[nodiscard]] Index first_slope(Index case_index) const {
    return block_.atom_count() + case_index * layout_.combiner_size();
  }

  /// Between the terms of two cases, or each pair of one case's once. Four products of Gram entries make up each.
  void add_combiner_products(Span<R> hessian, Index row_case, Index col_case, View<Complex<R>> P,
                             View<Complex<R>> Q) const {
    const Index interests = layout_.interests;
    const Index stride = layout_.parameters;
    const auto& rows = block_.cases[row_case].terms;
    const auto& cols = block_.cases[col_case].terms;
    for (std::size_t j = 0; j < cols.size(); ++j) {
      const Index t2 = frame_.case_columns(col_case).tx + cols[j].tx;
      for (Index c2 = 0; c2 < interests; ++c2) {
        const Index f2 = frame_.case_columns(col_case).combined + cols[j].rx * interests + c2;
        R* out = &hessian(first_slope(row_case), first_slope(col_case) + cols[j].parameter + c2 * stride);
        for (std::size_t i = row_case == col_case ? j : 0; i < rows.size(); ++i) {
          const Index t1 = frame_.case_columns(row_case).tx + rows[i].tx;
          const Index f1 = frame_.case_columns(row_case).combined + rows[i].rx * interests;
          const Complex<R> z = product(row_case == col_case && i == j ? R(0.5) : R(1), rows[i].factor);
          const Complex<R> both = product(z, cols[j].factor);
          const Complex<R> crossed = product(z, conjugate(cols[j].factor));
          const Complex<R> of_pt = product(both, Q(t1, f2)), of_qt = product(both, P(t1, f2));
          const Complex<R> of_pf = product(crossed, Q(t1, t2)), of_qf = product(crossed, P(t1, t2));
          const Complex<R>*pt = &P(f1, t2), *qt = &Q(f1, t2), *pf = &P(f1, f2), *qf = &Q(f1, f2);
          for (Index c = 0; c < interests; ++c) {
            out[rows[i].parameter + c * stride] += real_product(pt[c], of_pt) + real_product(qt[c], of_qt) +
                                                   real_product(pf[c], of_pf) + real_product(qf[c], of_qf);
          }
        }
      }
    }
  }

  const BlockData<R>& block_;
  const DualLayout& layout_;
  const BlockFrame<R>& frame_;
};

}  // namespace crbeam::detail
