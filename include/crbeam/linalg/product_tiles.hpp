// The inner loops of the matrix product: tiles of the result that are summed in registers.
#pragma once

#include <crbeam/linalg/lanes.hpp>
#include <crbeam/linalg/span.hpp>

#include <algorithm>

namespace crbeam::detail {
inline namespace CRBEAM_ISA {

/// out = left * right, or out += factor * left * right, for operands that are cut to fit the caches.
template <class Scalar>
struct ProductTiles {
  using L = Lanes<Scalar>;
  using Values = typename L::Values;

  /// A full tile's sums take three quarters of the registers.
  static constexpr int tile_registers = register_count == 32 ? 3 : 2;
  static constexpr int tile_width = 3 * register_count / 4 / tile_registers / L::parts;
  static constexpr Index strip_height = tile_registers * L::size;

  Submatrix<Scalar> out;
  Submatrix<const Scalar> left;
  /// Its entry (k, j) is right[k * row_step + j * column_step].
  const Scalar* right;
  Index row_step, column_step;
  /// The operand to conjugate.
  Adjoint adjoint;
  RealOf<Scalar> factor;
  bool adds;

  /// For at most `strip_height` rows: adds up multiples of the left operand's columns.
  void sum_columns() const {
    if (out.rows <= L::size) return sum_columns<1>();
    if (out.rows <= 2 * L::size) return sum_columns<2>();
    sum_columns<tile_registers>();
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
    constexpr int half_width = (tile_width + 1) / 2;
    const Index rest = out.cols % tile_width;
    const Index wide = rest > half_width ? out.cols : out.cols - rest;
    if (wide > 0) sum_columns<Registers, tile_width>(0, wide);
    if (rest == 1) {
      sum_columns<Registers, 1>(wide, out.cols);
    } else if (wide < out.cols) {
      sum_columns<Registers, half_width>(wide, out.cols);
    }
  }

  /// Columns `first` to `end`. The last register may be partly filled, and the last tile may repeat its first column.
  template <int Registers, int Width>
  EIGEN_DONT_INLINE void sum_columns(Index first, Index end) const {
    constexpr int last = Registers - 1;
    const Index tail = out.rows - last * L::size;
    const typename LaneSum<Scalar>::Signs signs(adjoint);
    // GCC would read members anew for every term.
    const Scalar* const columns = left.data;
    const Index depth = left.cols, left_step = left.stride, right_step = row_step;
    for (Index j = first; j < end; j += Width) {
      const Scalar* factors[Width];
      CRBEAM_UNROLL
      for (int c = 0; c < Width; ++c) factors[c] = right + (j + c < end ? j + c : j) * column_step;
      LaneSum<Scalar> sums[Width][Registers];
      for (Index k = depth, left_at = 0, right_at = 0; k > 0; --k, left_at += left_step, right_at += right_step) {
        const Scalar* column = columns + left_at;
        Values values[Registers];
        CRBEAM_UNROLL
        for (int r = 0; r < Registers; ++r)
          values[r] = r < last ? L::load(column + r * L::size) : L::load(column + r * L::size, tail);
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
      store_tile(totals, out.block(0, j, tail, end - j));
    }
  }

  /// All loads come first, since one that follows a partial store just before it in memory must wait for that store.
  /// `to.rows` are those of the last register.
  template <int Width, int Registers>
  CRBEAM_INLINE void store_tile(Values (&totals)[Width][Registers], const Submatrix<Scalar> to) const {
    if (adds) {
      const RealOf<Scalar> weight = factor;
      CRBEAM_UNROLL
      for (int c = 0; c < Width; ++c) {
        const Scalar* column = to.data + (c < to.cols ? c * to.stride : 0);
        CRBEAM_UNROLL
        for (int r = 0; r < Registers; ++r) {
          const Scalar* from = column + r * L::size;
          totals[c][r] = (r + 1 < Registers ? L::load(from) : L::load(from, to.rows)) + totals[c][r] * weight;
        }
      }
    }
    CRBEAM_UNROLL
    for (int c = 0; c < Width; ++c) {
      Scalar* column = to.data + (c < to.cols ? c * to.stride : 0);
      CRBEAM_UNROLL
      for (int r = 0; r < Registers - 1; ++r) L::store(column + r * L::size, totals[c][r]);
      L::store(column + (Registers - 1) * L::size, totals[c][Registers - 1], to.rows);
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
