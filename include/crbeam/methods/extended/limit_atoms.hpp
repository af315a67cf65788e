// The matrices P_j of one block's limits, in coordinates of the caller's choice.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/linalg/hermitian_eigen.hpp>
#include <crbeam/problem/problem.hpp>
#include <crbeam/problem/unknowns.hpp>

#include <cassert>
#include <vector>

namespace crbeam::detail::extended {

/// Workspace that all blocks share. Nothing in it outlives a call.
template <class T>
struct ResponseScratch {
  Buffer<Complex<T>> first, second, third;
  Buffer<T> per_atom, per_user;

  /// One for each order, so that blocks of different sizes do not allocate in turn.
  HermitianEigen<T>& eigen(Index order) {
    if (static_cast<Index>(eigens.size()) <= order) eigens.resize(order + 1);
    return eigens[order];
  }
  std::vector<HermitianEigen<T>> eigens;
};

/// The place of a limit among those that a block sees: its own, then the shared ones.
template <class T>
Index local_limit(const Block<T>& block, Index limit) {
  return place_of_limit(block, limit) - block.user_count();
}

/// The price of power outside the subspace, which counts in the block's one cell.
template <class T>
T outside_price(const Block<T>& block, const T* prices) {
  T price = 0;
  for (const Term<T>& term : block.terms)
    price += term.atom == block.probe_count() ? term.weight * prices[term.limit] : 0;
  return price;
}

template <class T>
void add_outside_loads(T* loads, const Block<T>& block, T power) {
  if (block.outside == 0) return;
  for (const Term<T>& term : block.terms) {
    if (term.atom == block.probe_count()) loads[term.limit] += term.weight * static_cast<T>(block.outside) * power;
  }
}

/// No P_j is formed. Each is a sum of outer products, of probes and of antennas, and of a block's only cell.
template <class T>
class LimitAtoms {
 public:
  /// In the orthonormal basis `axes`.
  void assign(const Block<T>& block, View<Complex<T>> axes) {
    const Index probes = block.probe_count() - block.user_count();
    const Index antennas = block.cell_count() > 1 ? block.dimension() : 0;
    rows_.resize(probes + antennas, axes.cols());
    SmallProduct<Complex<T>>::compute(rows_of(rows_, 0, probes), columns(block.probes, block.user_count(), probes),
                                      axes, Adjoint::left);
    for (Index j = 0; j < axes.cols(); ++j)
      copy_into(tail(column(rows_, j), antennas), head(column(axes, j), antennas));
    cell_.resize(0, 0);
  }

  /// P_j = map * source's P_j * map^H
  void assign_mapped(const Block<T>& block, const LimitAtoms& source, View<Complex<T>> map,
                     Buffer<Complex<T>>& scratch) {
    multiply_adjoint(rows_, source.rows_, map);
    if (block.cell_count() > 1) return;
    if (source.cell_.size() > 0) multiply(scratch, map, source.cell_);
    multiply_adjoint(cell_, source.cell_.size() > 0 ? View<Complex<T>>(scratch) : map, map);
  }

  /// matrix += sum_j prices_j P_j. Uses `first` and `per_atom`.
  void add_priced(Span<Complex<T>> matrix, const Block<T>& block, const T* prices, ResponseScratch<T>& scratch) const {
    assert(matrix.rows() == rows_.cols() && matrix.cols() == rows_.cols());
    Buffer<T>& atoms = scratch.per_atom;
    set_zero(atoms, block.atom_count());
    for (const Term<T>& term : block.terms) atoms[term.atom] += term.weight * prices[term.limit];
    if (block.cell_count() == 1) {
      if (cell_.size() > 0) add_multiple(matrix, atoms[block.probe_count()], cell_);
      for (Index i = 0; i < matrix.rows() && cell_.size() == 0; ++i) matrix(i, i) += atoms[block.probe_count()];
    }
    if (rows_.rows() == 0) return;
    const Span<Complex<T>> weighted = scratch.first.resize(rows_.rows(), rows_.cols());
    for (Index j = 0; j < rows_.cols(); ++j) {
      for_each_row(block, [&](Index row, Index atom) { weighted(row, j) = product(atoms[atom], rows_(row, j)); });
    }
    add_product<Complex<T>>(matrix, 1, weighted, rows_, Adjoint::left);
  }

  /// loads_j += tr(P_j matrix). Uses `first` and `per_atom`.
  void add_loads(T* loads, const Block<T>& block, View<Complex<T>> matrix, ResponseScratch<T>& scratch) const {
    assert(matrix.rows() == rows_.cols() && matrix.cols() == rows_.cols());
    Buffer<T>& atoms = scratch.per_atom;
    set_zero(atoms, block.atom_count());
    if (block.cell_count() == 1) {
      if (cell_.size() > 0) atoms[block.probe_count()] = real_dot(cell_, matrix);
      for (Index i = 0; i < matrix.rows() && cell_.size() == 0; ++i) atoms[block.probe_count()] += matrix(i, i).real();
    }
    if (rows_.rows() > 0) multiply(scratch.first, rows_, matrix);
    for (Index j = 0; j < rows_.cols() && rows_.rows() > 0; ++j) {
      for_each_row(block,
                   [&](Index row, Index atom) { atoms[atom] += real_product(scratch.first(row, j), rows_(row, j)); });
    }
    for (const Term<T>& term : block.terms) loads[term.limit] += term.weight * atoms[term.atom];
  }

  /// The same for a diagonal matrix, in the orthonormal basis.
  void add_diagonal_loads(T* loads, const Block<T>& block, View<T> diagonal, ResponseScratch<T>& scratch) const {
    assert(cell_.size() == 0 && diagonal.size() == rows_.cols());
    Buffer<T>& atoms = scratch.per_atom;
    set_zero(atoms, block.atom_count());
    if (block.cell_count() == 1) atoms[block.probe_count()] = sum(diagonal);
    for (Index j = 0; j < rows_.cols(); ++j) {
      for_each_row(block, [&](Index row, Index atom) { atoms[atom] += diagonal[j] * abs2(rows_(row, j)); });
    }
    for (const Term<T>& term : block.terms) loads[term.limit] += term.weight * atoms[term.atom];
  }

  /// Adds factor * entry (i, j) of each atom's matrix to `atoms`.
  void add_entries(Complex<T>* atoms, const Block<T>& block, T factor, Index i, Index j) const {
    for_each_row(block, [&](Index row, Index atom) {
      atoms[atom] += product(factor, product(std::conj(rows_(row, i)), rows_(row, j)));
    });
    if (block.cell_count() == 1)
      atoms[block.probe_count()] += product(factor, cell_.size() > 0 ? cell_(i, j) : Complex<T>(i == j ? 1 : 0));
  }

 private:
  template <class Visit>
  static void for_each_row(const Block<T>& block, const Visit& visit) {
    const Index probes = block.probe_count() - block.user_count();
    for (Index row = 0; row < probes; ++row) visit(row, block.user_count() + row);
    for (Index g = 0; g < block.cell_count() && block.cell_count() > 1; ++g) {
      for (Index i = block.cell_starts[g]; i < block.cell_starts[g + 1]; ++i)
        visit(probes + i, block.probe_count() + g);
    }
  }

  /// u^H for each of the limits' probes; then, if there are several cells, for each antenna.
  Buffer<Complex<T>> rows_;
  /// The matrix of the only cell. Empty for the identity.
  Buffer<Complex<T>> cell_;
};

}  // namespace crbeam::detail::extended
