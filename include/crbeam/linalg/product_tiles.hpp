// The inner loops of the matrix product: tiles of the result that are summed in registers.
#pragma once

#include <crbeam/linalg/lanes.hpp>
#include <crbeam/linalg/span.hpp>

#include <algorithm>
#include <cassert>

namespace crbeam::detail {
inline namespace CRBEAM_ISA {

/// out = left * right, or out += factor * left * right, for operands that are cut to fit the caches.
template <class Scalar>
struct ProductTiles {
  using L = Lanes<Scalar>;
  using Values = typename L::Values;

  /// A full tile's sums take three quarters of the registers.
  static constexpr int width_of(int registers) { return 3 * register_count / 4 / registers / L::parts; }
  /// The height of a usual strip, and that of a last one, which spares the rows beyond it a strip of their own.
  static constexpr int tile_registers = register_count == 32 ? 3 : 2, most_registers = 3;
  static constexpr int tile_width = width_of(tile_registers);
  static constexpr Index strip_height = tile_registers * L::size, most_height = most_registers * L::size;

  Submatrix<Scalar> out;
  Submatrix<const Scalar> left;
  /// Its entry (k, j) is right[k * row_step + j * column_step].
  const Scalar* right;
  Index row_step, column_step;
  /// The operand to conjugate.
  Adjoint adjoint;
  RealOf<Scalar> factor;
  bool adds;

  CRBEAM_INLINE static ProductTiles of(const Submatrix<Scalar>& out, const Submatrix<const Scalar>& left,
                                       const Submatrix<const Scalar>& right, Adjoint adjoint, RealOf<Scalar> factor,
                                       bool adds) {
    const bool turns = adjoint == Adjoint::right;
    assert(out.rows == (adjoint == Adjoint::left ? left.cols : left.rows));
    assert(out.cols == (turns ? right.rows : right.cols));
    assert((adjoint == Adjoint::left ? left.rows : left.cols) == (turns ? right.cols : right.rows));
    return {out, left, right.data, turns ? right.stride : 1, turns ? 1 : right.stride, adjoint, factor, adds};
  }

  /// For at most `most_height` rows: adds up multiples of the left operand's columns.
  void sum_columns() const {
    if (out.rows <= L::size) return sum_columns<1>();
    if (out.rows <= 2 * L::size) return sum_columns<2>();
    sum_columns<most_registers>();
  }

  /// For one tall column: goes down a few of the left operand's columns at a time, which the processor fetches ahead.
  EIGEN_DONT_INLINE void sum_long_columns() const {
    constexpr int terms = 4;
    const Index rows = out.rows;
    Scalar* const to = out.data;
    const typename LaneSum<Scalar>::Signs signs(Adjoint::neither);
    if (!adds) std::fill_n(to, rows, Scalar(0));
    const auto weight = [this](Index k) {
      return product(factor, adjoint == Adjoint::right ? conjugate(right[k * row_step]) : right[k * row_step]);
    };
    Index k = 0;
    for (; k + terms <= left.cols; k += terms) {
      const Submatrix<const Scalar> group = left.block(0, k, rows, terms);
      const Scalar weights[terms] = {weight(k), weight(k + 1), weight(k + 2), weight(k + 3)};
      Index i = 0;
      for (; i + L::size <= rows; i += L::size) {
        LaneSum<Scalar> sum{L::load(to + i), {}};
        CRBEAM_UNROLL
        for (int c = 0; c < terms; ++c) sum.add(L::load(&group(i, c)), weights[c]);
        L::store(to + i, sum.total(signs));
      }
      for (Index rest = 1; rest < L::size && i < rows; ++rest, ++i) {
        for (int c = 0; c < terms; ++c) to[i] += product(weights[c], group(i, c));
      }
    }
    for (; k < left.cols; ++k) write_multiple<true>(to, weight(k), &left(0, k), rows);
  }

  /// For an adjoint left operand as it is stored: each entry is the dot product of two columns.
  void sum_dots() const {
    constexpr int width = register_count / 8 / L::parts;
    const Index wide = out.cols - out.cols % width;
    if (wide > 0) sum_dots<width>(0, wide);
    if (wide < out.cols) sum_dots<1>(wide, out.cols);
  }

 private:
  template <int Registers>
  CRBEAM_INLINE void sum_columns() const {
    constexpr int width = width_of(std::max(Registers, tile_registers));
    constexpr int half_width = (width + 1) / 2;
    Index rest = out.cols % width > half_width ? 0 : out.cols % width;
    // A lone column waits on its own sums, so two halves are faster than a whole tile and that.
    if (2 * half_width > width && rest == 1 && out.cols > width) rest += width;
    const Index wide = out.cols - rest;
    if (wide > 0) sum_columns<Registers, width>(0, wide);
    if (rest == 1) sum_columns<Registers, 1>(wide, out.cols);
    if (rest > 1) sum_columns<Registers, half_width>(wide, out.cols);
  }

  /// Register r of a column of the strip. The last of several overlaps the one before it rather than being partial.
  template <int Registers>
  CRBEAM_INLINE static Values load(const Scalar* column, int r, Index rows) {
    if constexpr (Registers == 1) return L::load(column, rows);
    return L::load(column + (r + 1 < Registers ? r * L::size : rows - L::size));
  }

  template <int Registers>
  CRBEAM_INLINE static void store(Scalar* column, int r, Index rows, const Values& values) {
    if constexpr (Registers == 1) return L::store(column, values, rows);
    L::store(column + (r + 1 < Registers ? r * L::size : rows - L::size), values);
  }

  /// Columns `first` to `end`. The last tile may repeat its first column.
  template <int Registers, int Width>
  EIGEN_DONT_INLINE void sum_columns(Index first, Index end) const {
    const typename LaneSum<Scalar>::Signs signs(adjoint);
    // GCC would read members anew for every term.
    const Scalar* const columns = left.data;
    const Index rows = out.rows, depth = left.cols, left_step = left.stride, right_step = row_step;
    for (Index j = first; j < end; j += Width) {
      const Scalar* factors[Width];
      CRBEAM_UNROLL
      for (int c = 0; c < Width; ++c) factors[c] = right + (j + c < end ? j + c : j) * column_step;
      LaneSum<Scalar> sums[Width][Registers];
      for (Index k = depth, left_at = 0, right_at = 0; k > 0; --k, left_at += left_step, right_at += right_step) {
        const Scalar* column = columns + left_at;
        Values values[Registers];
        CRBEAM_UNROLL
        for (int r = 0; r < Registers; ++r) values[r] = load<Registers>(column, r, rows);
        CRBEAM_UNROLL
        for (int c = 0; c < Width; ++c) {
          CRBEAM_UNROLL
          for (int r = 0; r < Registers; ++r) sums[c][r].add(values[r], factors[c][right_at]);
        }
      }
      Values totals[Width][Registers];
      CRBEAM_UNROLL
      for (int c = 0; c < Width; ++c) {
        CRBEAM_UNROLL
        for (int r = 0; r < Registers; ++r) totals[c][r] = sums[c][r].total(signs);
      }
      store_tile(totals, out.block(0, j, rows, end - j));
    }
  }

  /// All loads come first, since registers overlap and columns repeat.
  template <int Width, int Registers>
  CRBEAM_INLINE void store_tile(Values (&totals)[Width][Registers], const Submatrix<Scalar> to) const {
    if (adds) {
      const RealOf<Scalar> weight = factor;
      CRBEAM_UNROLL
      for (int c = 0; c < Width; ++c) {
        const Scalar* column = to.data + (c < to.cols ? c * to.stride : 0);
        CRBEAM_UNROLL
        for (int r = 0; r < Registers; ++r) totals[c][r] = load<Registers>(column, r, to.rows) + totals[c][r] * weight;
      }
    }
    CRBEAM_UNROLL
    for (int c = 0; c < Width; ++c) {
      Scalar* column = to.data + (c < to.cols ? c * to.stride : 0);
      CRBEAM_UNROLL
      for (int r = 0; r < Registers; ++r) store<Registers>(column, r, to.rows, totals[c][r]);
    }
  }

  /// Columns `first` to `end`, which are whole tiles. The last tile of each may repeat a row.
  template <int Width>
  EIGEN_DONT_INLINE void sum_dots(Index first, Index end) const {
    constexpr int height = 4;
    const Index depth = left.rows, step = column_step;
    for (Index j = first; j < end; j += Width) {
      for (Index i = 0; i < out.rows; i += height) {
        LaneDot<Scalar> sums[Width][height];
        const Scalar* columns[height];
        CRBEAM_UNROLL
        for (int r = 0; r < height; ++r) columns[r] = &left(0, i + r < out.rows ? i + r : i);
        const Scalar* const others = right + j * step;
        for (Index k = 0; k < depth; k += L::size) {
          const Index count = std::min(L::size, depth - k);
          Values values[height];
          CRBEAM_UNROLL
          for (int r = 0; r < height; ++r) values[r] = L::load(columns[r] + k, count);
          CRBEAM_UNROLL
          for (int c = 0; c < Width; ++c) {
            const Values other = L::load(others + c * step + k, count);
            CRBEAM_UNROLL
            for (int r = 0; r < height; ++r) sums[c][r].add(values[r], other);
          }
        }
        Values partial[Width][height];
        CRBEAM_UNROLL
        for (int c = 0; c < Width; ++c) {
          CRBEAM_UNROLL
          for (int r = 0; r < height; ++r) partial[c][r] = sums[c][r].by_lane();
        }
        for (int c = 0; c < Width; ++c) {
          for (Index r = 0; r < height && i + r < out.rows; ++r) {
            Scalar& entry = out(i + r, j + c);
            const Scalar total = L::sum(partial[c][r]);
            entry = adds ? entry + product(factor, total) : total;
          }
        }
      }
    }
  }
};

}  // namespace CRBEAM_ISA
}  // namespace crbeam::detail
