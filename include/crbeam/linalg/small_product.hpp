// The one matrix product. Eigen's spends most of its time packing operands of order 6 to 20, packs large ones on the
// heap, which a re-solve must not touch, and takes seconds to compile.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/lanes.hpp>
#include <crbeam/linalg/span.hpp>

#include <algorithm>
#include <cassert>

namespace crbeam::detail {

inline namespace CRBEAM_ISA {

/// Cuts the result into strips of rows, and those into tiles that are summed in registers. In every function `out` has
/// its size already and overlaps neither operand, and `adjoint` says which operand is taken adjoint.
template <class Scalar>
class SmallProduct {
 public:
  using T = RealOf<Scalar>;
  using Out = Submatrix<Scalar>;
  using In = Submatrix<const Scalar>;

  /// out = left * right
  static void compute(const Out& out, const In& left, const In& right, Adjoint adjoint) {
    run(out, left, right, {adjoint, 1, false});
  }

  /// out += factor * left * right
  static void add(const Out& out, T factor, const In& left, const In& right, Adjoint adjoint) {
    run(out, left, right, {adjoint, factor, true});
  }

  /// The same on and below the diagonal of a square or tall `out`, in about half the time. The rest is left alone.
  static void add_lower(const Out& out, T factor, const In& left, const In& right, Adjoint adjoint);

 private:
  using L = Lanes<Scalar>;
  using Values = typename L::Values;

  /// A full tile's sums take three quarters of the registers.
  static constexpr int tile_registers = register_count == 32 ? 3 : 2;
  static constexpr int tile_width = 3 * register_count / 4 / tile_registers / L::parts;
  static constexpr Index strip_height = tile_registers * L::size;
  /// The terms summed in one pass. That much of a strip stays in a first-level cache of 32 kB.
  static constexpr Index pass_depth = std::min<Index>(256, 24 * 1024 / (tile_registers * sizeof(Values)));
  /// The columns of one pass. That much of the right operand, 256 kB, stays in the second-level cache.
  static constexpr Index pass_width = 256 * 1024 / (pass_depth * sizeof(Scalar)) / tile_width * tile_width;
  /// A left operand of more entries than this is not in the first-level cache when a strip of it is read again.
  static constexpr Index cached_entries = 64 * 1024 / sizeof(Scalar);
  /// The columns of such an operand that the processor can fetch ahead at once.
  static constexpr Index streamed_columns = 16;

  struct Form {
    Adjoint adjoint;
    T factor;
    bool adds;
  };

  /// Some terms of one strip. Entry (k, j) of the right operand is right[k * row_step + j * column_step].
  struct Strip {
    Out out;
    In left;
    const Scalar* right;
    Index row_step, column_step;
    Form form;
  };

  static void run(const Out& out, const In& left, const In& right, const Form& form);
  static void sum_dots(const Out& out, const In& left, const In& right, const Form& form);
  static void sum_copied_strip(Strip strip);
  static void sum_strip(const Strip& strip);

  template <int Registers>
  CRBEAM_INLINE static void sum_tiles(const Strip& strip) {
    constexpr int half_width = (tile_width + 1) / 2;
    const Index rest = strip.out.cols % tile_width;
    const Index wide = rest > half_width ? strip.out.cols : strip.out.cols - rest;
    if (wide > 0) sum_tiles<Registers, tile_width>(strip, 0, wide);
    if (rest == 1) {
      sum_tiles<Registers, 1>(strip, wide, wide + 1);
    } else if (wide < strip.out.cols) {
      sum_tiles<Registers, half_width>(strip, wide, strip.out.cols);
    }
  }

  /// Columns `first` to `end`. The last register may be partly filled, and the last tile may repeat its last column.
  template <int Registers, int Width>
  EIGEN_DONT_INLINE static void sum_tiles(const Strip& strip, Index first, Index end) {
    constexpr int last = Registers - 1;
    const Index tail = strip.out.rows - last * L::size;
    for (Index j = first; j < end; j += Width) {
      Index offsets[Width];
      CRBEAM_UNROLL
      for (int c = 0; c < Width; ++c) offsets[c] = std::min<Index>(c, end - 1 - j) * strip.column_step;
      LaneSum<Scalar> sums[Width][Registers];
      for (Index k = 0; k < strip.left.cols; ++k) {
        const Scalar* column = strip.left.data + k * strip.left.stride;
        const Scalar* factors = strip.right + j * strip.column_step + k * strip.row_step;
        Values values[Registers];
        CRBEAM_UNROLL
        for (int r = 0; r < last; ++r) values[r] = L::load(column + r * L::size);
        values[last] = L::load(column + last * L::size, tail);
        CRBEAM_UNROLL
        for (int c = 0; c < Width; ++c) {
          CRBEAM_UNROLL
          for (int r = 0; r < Registers; ++r) sums[c][r].add(values[r], factors[offsets[c]]);
        }
      }
      Values totals[Width][Registers];
      const typename LaneSum<Scalar>::Signs signs(strip.form.adjoint);
      CRBEAM_UNROLL
      for (int c = 0; c < Width; ++c) {
        CRBEAM_UNROLL
        for (int r = 0; r < Registers; ++r) totals[c][r] = sums[c][r].total(signs);
      }
      store_tile<Registers>(strip, totals, j, std::min<Index>(Width, end - j));
    }
  }

  /// All loads come first, since one that follows a partial store just before it in memory must wait for it.
  template <int Registers>
  CRBEAM_INLINE static void store_tile(const Strip& strip, Values (*totals)[Registers], Index first, Index width) {
    constexpr int last = Registers - 1;
    const Index tail = strip.out.rows - last * L::size;
    const Index stride = strip.out.stride;
    Scalar* const corner = strip.out.data + first * stride;
    if (strip.form.adds) {
      for (Index c = 0; c < width; ++c) {
        CRBEAM_UNROLL
        for (int r = 0; r < Registers; ++r) {
          const Scalar* from = corner + c * stride + r * L::size;
          totals[c][r] = (r < last ? L::load(from) : L::load(from, tail)) + totals[c][r] * strip.form.factor;
        }
      }
    }
    for (Index c = 0; c < width; ++c) {
      CRBEAM_UNROLL
      for (int r = 0; r < last; ++r) L::store(corner + c * stride + r * L::size, totals[c][r]);
      L::store(corner + c * stride + last * L::size, totals[c][last], tail);
    }
  }
};

template <class Scalar>
void SmallProduct<Scalar>::run(const Out& out, const In& left, const In& right, const Form& form) {
  const bool turns_left = form.adjoint == Adjoint::left;
  const bool turns_right = form.adjoint == Adjoint::right;
  const Index depth = turns_left ? left.rows : left.cols;
  assert(out.rows == (turns_left ? left.cols : left.rows));
  assert(out.cols == (turns_right ? right.rows : right.cols));
  assert(depth == (turns_right ? right.cols : right.rows));
  if (depth == 0) {
    for (Index j = 0; j < out.cols && !form.adds; ++j) std::fill_n(out.data + j * out.stride, out.rows, Scalar(0));
    return;
  }
  if (turns_left && std::min(out.rows, out.cols) == 1) return sum_dots(out, left, right, form);

  const bool is_large = left.stride * depth > cached_entries;
  const bool copies = turns_left || (is_large && out.cols > 2 * tile_width);
  const Index most_terms = is_large && !copies ? streamed_columns : pass_depth;
  Strip strip{out, left, right.data, turns_right ? right.stride : 1, turns_right ? 1 : right.stride, form};
  for (Index j = 0; j < out.cols; j += pass_width) {
    for (Index k = 0; k < depth; k += most_terms) {
      const Index terms = std::min(most_terms, depth - k);
      strip.right = right.data + k * strip.row_step + j * strip.column_step;
      strip.form.adds = form.adds || k > 0;
      for (Index i = 0; i < out.rows; i += strip.out.rows) {
        // Two strips of two registers are faster than a full one and a single register.
        const Index rest = out.rows - i;
        const Index height = rest <= strip_height ? rest : rest <= 4 * L::size ? 2 * L::size : strip_height;
        strip.out = out.block(i, j, height, std::min(pass_width, out.cols - j));
        strip.left = turns_left ? left.block(k, i, terms, height) : left.block(i, k, height, terms);
        copies ? sum_copied_strip(strip) : sum_strip(strip);
      }
    }
  }
}

template <class Scalar>
void SmallProduct<Scalar>::add_lower(const Out& out, T factor, const In& left, const In& right, Adjoint adjoint) {
  assert(out.rows >= out.cols);
  const auto rows = [&](Index first, Index count) {
    return adjoint == Adjoint::left ? left.block(0, first, left.rows, count) : left.block(first, 0, count, left.cols);
  };
  const auto cols = [&](Index first, Index count) {
    return adjoint == Adjoint::right ? right.block(first, 0, count, right.cols)
                                     : right.block(0, first, right.rows, count);
  };
  // Halving leaves single strips on the diagonal, which are summed aside.
  const Index top = std::min(out.rows, (out.cols + strip_height - 1) / strip_height * strip_height);
  if (top < out.rows)
    add(out.block(top, 0, out.rows - top, out.cols), factor, rows(top, out.rows - top), right, adjoint);
  if (out.cols > strip_height) {
    const Index half = std::max<Index>(1, top / strip_height / 2) * strip_height;
    add_lower(out.block(0, 0, top, half), factor, rows(0, top), cols(0, half), adjoint);
    add_lower(out.block(half, half, top - half, out.cols - half), factor, rows(half, top - half),
              cols(half, out.cols - half), adjoint);
    return;
  }
  Values storage[tile_registers * strip_height];
  const Out corner(reinterpret_cast<Scalar*>(storage), top, out.cols, strip_height);
  compute(corner, rows(0, top), right, adjoint);
  for (Index j = 0; j < out.cols; ++j) write_multiple<true>(&out(j, j), factor, &corner(j, j), top - j);
}

template <class Scalar>
void SmallProduct<Scalar>::sum_dots(const Out& out, const In& left, const In& right, const Form& form) {
  for (Index j = 0; j < out.cols; ++j) {
    for (Index i = 0; i < out.rows; ++i) {
      const Scalar total = dot_product(&left(0, i), &right(0, j), left.rows);
      out(i, j) = form.adds ? out(i, j) + product(form.factor, total) : total;
    }
  }
}

/// Copies the strip of the left operand first, so that its columns are contiguous and aligned.
template <class Scalar>
EIGEN_DONT_INLINE void SmallProduct<Scalar>::sum_copied_strip(Strip strip) {
  Values storage[tile_registers * pass_depth];
  const In from = strip.left;
  const bool turns = strip.form.adjoint == Adjoint::left;
  const Out to(reinterpret_cast<Scalar*>(storage), strip.out.rows, turns ? from.rows : from.cols, strip_height);
  if (turns) {
    for (Index i = 0; i < to.rows; ++i) {
      for (Index k = 0; k < to.cols; ++k) std::memcpy(static_cast<void*>(&to(i, k)), &from(k, i), sizeof(Scalar));
    }
  } else {
    for (Index k = 0; k < to.cols; ++k) {
      for (Index i = 0; i < to.rows; i += L::size)
        L::store(&to(i, k), L::load(&from(i, k), std::min(L::size, to.rows - i)));
    }
  }
  strip.left = to;
  sum_strip(strip);
}

template <class Scalar>
void SmallProduct<Scalar>::sum_strip(const Strip& strip) {
  if (strip.out.rows <= L::size) return sum_tiles<1>(strip);
  if (strip.out.rows <= 2 * L::size) return sum_tiles<2>(strip);
  sum_tiles<tile_registers>(strip);
}

}  // namespace CRBEAM_ISA
}  // namespace crbeam::detail
