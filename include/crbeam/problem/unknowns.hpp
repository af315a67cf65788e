// The order in which a block's linear systems list their constraints, and the way to it from the block's atoms.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/problem/problem.hpp>

#include <vector>

namespace crbeam::detail {

/// The users and the block's own limits, which no other block sees. The shared limits follow them.
template <class T>
Index own_count(const BlockData<T>& block) {
  return block.user_count() + block.own_limits;
}

template <class T>
Index place_of_limit(const BlockData<T>& block, Index limit) {
  const bool is_own = block.own_limits > 0 && limit >= block.first_own_limit;
  return is_own ? block.user_count() + limit - block.first_own_limit : own_count(block) + limit;
}

/// Adds Re tr(E_g P E_h Q) to the entry of each pair of cells in a matrix over the atoms, where E_g picks a cell's
/// rows.
template <class T>
void add_cell_products(Span<T> atoms, const BlockData<T>& block, View<Complex<T>> P, View<Complex<T>> Q) {
  const Index first = block.probe_count();
  for (Index h = 0; h < block.cell_count(); ++h) {
    for (Index j = block.cell_starts[h]; j < block.cell_starts[h + 1]; ++j) {
      for (Index g = 0; g < block.cell_count(); ++g) {
        T total = 0;
        for (Index i = block.cell_starts[g]; i < block.cell_starts[g + 1]; ++i) total += real_product(P(i, j), Q(i, j));
        atoms(first + g, first + h) += total;
      }
    }
  }
}

/// A sparse matrix M, from what a block computes (atoms first) to its unknowns.
template <class T>
class UnknownMap {
 public:
  /// With the rows of the users and the limits. A limit that is left out has a row of zeros.
  void reset(const BlockData<T>& block, bool leaves_total_out) {
    entries_.clear();
    for (Index k = 0; k < block.user_count(); ++k) add(k, k, 1);
    for (const Term<T>& term : block.terms) {
      if (term.limit > 0 || !leaves_total_out) add(place_of_limit(block, term.limit), term.atom, term.weight);
    }
  }

  void add(Index unknown, Index source, T weight) { entries_.push_back({unknown, source, weight}); }

  /// unknowns += M * sources
  void gather(const T* sources, T* unknowns) const {
    for (const Entry& entry : entries_) unknowns[entry.unknown] += entry.weight * sources[entry.source];
  }

  /// sources += M^T * unknowns
  void scatter(const T* unknowns, T* sources) const {
    for (const Entry& entry : entries_) sources[entry.source] += entry.weight * unknowns[entry.unknown];
  }

  /// The lower triangle of M * symmetric * M^T, which has `count` rows. `symmetric` is stored whole.
  void transform(Buffer<T>& result, Index count, View<T> symmetric, Buffer<T>& scratch) const {
    set_zero(scratch, symmetric.rows(), count);
    for (const Entry& entry : entries_) {
      add_multiple(column(scratch, entry.unknown), entry.weight, column(symmetric, entry.source));
    }
    set_zero(result, count, count);
    for (Index j = 0; j < count; ++j) gather(&scratch(0, j), &result(0, j));
  }

 private:
  struct Entry {
    Index unknown, source;
    T weight;
  };

  std::vector<Entry> entries_;
};

}  // namespace crbeam::detail
