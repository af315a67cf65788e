// Brings a problem's data to unit size, so that no choice of units changes the iterates or the verdict.
#pragma once

#include <crbeam/sdp/dense.hpp>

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
  std::vector<Wide> rows;  // the norm of each A_i
  Wide cost = 0;           // the norm of C
  Wide primal = 0;         // the unit of X

  Wide objective() const { return cost * primal; }
};

/// The problem with every A_i and C of unit norm, and the largest right side of unit size.
template <class T>
struct Normalized {
  std::vector<BlockData<T>> blocks;  // entries merged; factors of unit length
  Vector<T> rhs;
  Units units;

  explicit Normalized(const Problem<T>& problem) : blocks(problem.blocks()), rhs(problem.constraint_count()) {
    units.rows.resize(problem.constraint_count());
    for (auto& block : blocks) {
      merge_entries(block.entries);
      for (const auto& entry : block.entries) norm(entry.row) += (entry.i == entry.j ? 1 : 2) * square(entry.value);
      for (const auto& term : block.rank_ones) norm(term.row) += square(term.weight * squared_length(term));
    }
    units.cost = units.cost > 0 ? std::sqrt(units.cost) : 1;
    for (Index i = 0; i < rhs.size(); ++i) {
      norm(i) = std::sqrt(norm(i));
      if (norm(i) > 0) units.primal = std::max(units.primal, std::abs(problem.rhs()[i]) / norm(i));
    }
    if (units.primal == 0) units.primal = 1;
    for (Index i = 0; i < rhs.size(); ++i) {
      // An empty row is a contradiction however small its right side, unless that is zero.
      if (norm(i) == 0) norm(i) = problem.rhs()[i] == 0 ? 1 : std::abs(problem.rhs()[i]) / units.primal;
      rhs(i) = static_cast<T>(problem.rhs()[i] / norm(i) / units.primal);
    }
    for (auto& block : blocks) {
      for (auto& entry : block.entries) entry.value = divide(entry.value, norm(entry.row));
      for (auto& term : block.rank_ones) {
        const Wide squared = squared_length(term);
        term.weight = static_cast<T>(term.weight * squared / norm(term.row));
        for (auto& value : term.factor) value = divide(value, squared > 0 ? std::sqrt(squared) : 1);
      }
    }
  }

 private:
  Wide& norm(Index row) { return row == objective.index ? units.cost : units.rows[row]; }

  static Wide square(Complex<Wide> value) { return real_dot(value, value); }

  static Wide squared_length(const RankOne<T>& term) {
    Wide sum = 0;
    for (const auto& value : term.factor) sum += square(value);
    return sum;
  }

  static Complex<T> divide(Complex<T> value, Wide divisor) {
    return {static_cast<T>(value.real() / divisor), static_cast<T>(value.imag() / divisor)};
  }
};

}  // namespace crbeam::sdp::detail
