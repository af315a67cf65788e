// Brings a problem's data to unit size, so that no choice of units changes the iterates or the verdict.
#pragma once

#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/sdp/problem.hpp>

#include <algorithm>
#include <cmath>
#include <tuple>
#include <vector>

namespace crbeam::sdp::detail {

/// Squares of the data overflow in the scalar that holds them.
using Wide = long double;

/// Sorts by row, column and position in the column, adds up repeats, and drops what cancels.
template <class T>
void merge_entries(std::vector<Entry<T>>& entries) {
  const auto before = [](const Entry<T>& a, const Entry<T>& b) {
    return std::tie(a.row, a.j, a.i) < std::tie(b.row, b.j, b.i);
  };
  if (!std::is_sorted(entries.begin(), entries.end(), before)) std::sort(entries.begin(), entries.end(), before);
  std::size_t kept = 0;
  for (const Entry<T>& entry : entries) {
    if (kept > 0 && !before(entries[kept - 1], entry)) {
      entries[kept - 1].value += entry.value;
      if (entries[kept - 1].value == T(0)) --kept;
    } else {
      entries[kept++] = entry;
    }
  }
  entries.resize(kept);
}

/// What one unit of the normalised problem is in the caller's.
struct Units {
  std::vector<Wide> rows;                 // of each A_i
  Wide cost = 0;                          // of C
  Wide primal = 1;                        // of X
  std::vector<std::vector<Wide>> blocks;  // further factors on X, and divisors of Z

  Wide objective() const { return cost * primal; }
  Wide& of_row(Index row) { return row == sdp::objective.index ? cost : rows[row]; }
  /// A product of half-lines or lines has a factor for each variable, and any other cone a single one.
  Wide& of_variable(std::size_t block, Index i) { return blocks[block][blocks[block].size() == 1 ? 0 : i]; }
};

/// The problem with its variables balanced, every A_i and C of unit norm, and the largest right side of unit size.
template <class T>
struct Normalized {
  std::vector<BlockData<T>> blocks;  // entries merged; factors of unit length
  Vector<T> rhs;
  Units units;

  explicit Normalized(const Problem<T>& problem) : blocks(Contents::blocks(problem)), rhs(problem.constraint_count()) {
    units.rows.resize(problem.constraint_count());
    for (auto& block : blocks) {
      merge_entries(block.entries);
      units.blocks.emplace_back(block.cone == Cone::nonnegative || block.cone == Cone::free ? block.size : 1, 1);
    }
    equilibrate();
    scale_right_sides(problem.rhs());
    for (std::size_t k = 0; k < blocks.size(); ++k) {
      for (auto& entry : blocks[k].entries) {
        entry.value = scaled(entry.value, units.of_variable(k, entry.i) / units.of_row(entry.row));
      }
      for (auto& term : blocks[k].rank_ones) {
        const Wide squared = squared_length(term);
        term.weight = static_cast<T>(term.weight * squared * units.of_variable(k, 0) / units.of_row(term.row));
        for (auto& value : term.factor) value = scaled(value, squared > 0 ? 1 / std::sqrt(squared) : 1);
      }
    }
  }

 private:
  /// The squared norm of what a row has on the variables that share a factor.
  struct Cell {
    Index row;
    Wide* factor;
    Wide weight;
  };

  std::vector<Cell> list_cells() {
    std::vector<Cell> cells;
    const auto add = [&cells](Index row, Wide& factor, Wide weight) {
      if (weight == 0) return;
      if (cells.empty() || cells.back().row != row || cells.back().factor != &factor)
        cells.push_back({row, &factor, 0});
      cells.back().weight += weight;
    };
    for (std::size_t k = 0; k < blocks.size(); ++k) {
      for (const auto& [row, i, j, value] : blocks[k].entries)
        add(row, units.of_variable(k, i), (i == j ? 1 : 2) * square(value));
      for (const auto& term : blocks[k].rank_ones)
        add(term.row, units.of_variable(k, 0), square(term.weight * squared_length(term)));
    }
    return cells;
  }

  /// Enlarges the coefficients of variables that are small in every row, to a tenth of the largest in some row. Then
  /// measures the rows.
  void equilibrate() {
    const Wide most = 1 / std::sqrt(Wide(epsilon<T>));  // coefficients that need more may be rounding errors
    const std::vector<Cell> cells = list_cells();
    std::vector<Wide> peaks(units.rows.size() + 1);
    for (const Cell& cell : cells) peaks[cell.row + 1] = std::max(peaks[cell.row + 1], cell.weight);
    for (const Cell& cell : cells) *cell.factor = most;
    for (const Cell& cell : cells) {
      *cell.factor = std::clamp(std::sqrt(peaks[cell.row + 1] / cell.weight) / 10, Wide(1), *cell.factor);
    }
    for (const Cell& cell : cells) units.of_row(cell.row) += cell.weight * square(*cell.factor);
    for (Wide& unit : units.rows) unit = std::sqrt(unit);
    units.cost = units.cost > 0 ? std::sqrt(units.cost) : 1;
  }

  void scale_right_sides(const std::vector<T>& given) {
    Wide peak = 0;
    for (Index i = 0; i < rhs.size(); ++i) {
      if (units.rows[i] > 0) peak = std::max(peak, std::abs(given[i]) / units.rows[i]);
    }
    if (peak > 0) units.primal = peak;
    for (Index i = 0; i < rhs.size(); ++i) {
      // An empty row is a contradiction however small its right side, unless that is zero.
      if (units.rows[i] == 0) units.rows[i] = given[i] == 0 ? 1 : std::abs(given[i]) / units.primal;
      rhs(i) = static_cast<T>(given[i] / units.rows[i] / units.primal);
    }
  }

  static Wide square(Complex<Wide> value) { return real_product(value, value); }

  static Wide squared_length(const RankOne<T>& term) {
    Wide sum = 0;
    for (const auto& value : term.factor) sum += square(value);
    return sum;
  }

  static Complex<T> scaled(Complex<T> value, Wide factor) {
    return {static_cast<T>(value.real() * factor), static_cast<T>(value.imag() * factor)};
  }
};

}  // namespace crbeam::sdp::detail
