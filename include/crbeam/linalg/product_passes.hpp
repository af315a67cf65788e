// Cuts a matrix product into strips of rows and passes of terms that fit the caches.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/product_tiles.hpp>
#include <crbeam/linalg/span.hpp>

#include <algorithm>
#include <cstring>

namespace crbeam::detail {
inline namespace CRBEAM_ISA {

template <class Scalar>
class ProductPasses {
 public:
  using Tiles = ProductTiles<Scalar>;

  static void run(const Tiles& whole);
  static void run_hermitian(const Tiles& whole);
  static void run_lower(const Tiles& whole);

 private:
  using Out = Submatrix<Scalar>;
  using In = Submatrix<const Scalar>;
  using L = Lanes<Scalar>;
  using Values = typename L::Values;

  static constexpr Index strip_height = Tiles::strip_height;
  /// The terms summed in one pass. That much of a strip stays in a first-level cache of 32 kB.
  static constexpr Index pass_depth = std::min<Index>(256, 24 * 1024 / (strip_height * sizeof(Scalar)));
  /// The columns of one pass. That much of the right operand, 256 kB, stays in the second-level cache.
  static constexpr Index pass_width =
      256 * 1024 / (pass_depth * sizeof(Scalar)) / Tiles::tile_width * Tiles::tile_width;
  /// A left operand that spans more entries than this is not in the first-level cache when it is read again.
  static constexpr Index cached_entries = 64 * 1024 / sizeof(Scalar);
  /// The columns of such an operand that the processor can fetch ahead at once.
  static constexpr Index streamed_columns = 16;
  /// Adding up the lanes of a dot product costs about as much as transposing this many entries.
  static constexpr Index dot_cost = 6;
  /// From this many columns on, a transposed copy is used often enough to pay at any depth.
  static constexpr Index many_columns = 32;
  /// An entry of fewer terms is summed about as fast as it is mirrored.
  static constexpr Index mirror_depth = 24;
  /// The length of a dot product in one pass: 4 kB of each column.
  static constexpr Index dot_depth = 4096 / sizeof(Scalar);

  static Index depth_of(const Tiles& whole) {
    return whole.adjoint == Adjoint::left ? whole.left.rows : whole.left.cols;
  }

  /// Two strips of two registers are faster than one of three and one of one.
  static Index next_height(Index rest) {
    return rest <= Tiles::most_height ? rest : rest <= 4 * L::size ? 2 * L::size : strip_height;
  }

  /// The terms `from` to `from + terms` of a block of the result.
  CRBEAM_INLINE static Tiles part(const Tiles& whole, Index i, Index j, Index rows, Index cols, Index from,
                                  Index terms) {
    return {whole.out.block(i, j, rows, cols),
            whole.adjoint == Adjoint::left ? whole.left.block(from, i, terms, rows)
                                           : whole.left.block(i, from, rows, terms),
            whole.right + from * whole.row_step + j * whole.column_step,
            whole.row_step,
            whole.column_step,
            whole.adjoint,
            whole.factor,
            whole.adds || from > 0};
  }

  static void run_in_passes(const Tiles& whole);
  static void sum_copied_strip(const Tiles& strip);
};

template <class Scalar>
void ProductPasses<Scalar>::run_hermitian(const Tiles& whole) {
  const Out& out = whole.out;
  const Index depth = depth_of(whole);
  if (out.rows <= 2 * strip_height || depth < mirror_depth) return run(whole);
  // About eight bands leave little of the upper triangle, and copy each strip once.
  const Index band = std::max<Index>(1, out.rows / strip_height / 8) * strip_height;
  for (Index top = 0; top < out.rows; top += band) {
    const Index rows = std::min(band, out.rows - top);
    run(part(whole, top, 0, rows, top + rows, 0, depth));
    for (Index j = 0; j < top; ++j) {
      for (Index i = top; i < top + rows; ++i) out(j, i) = conjugate(out(i, j));
    }
  }
}

template <class Scalar>
void ProductPasses<Scalar>::run(const Tiles& whole) {
  const Out& out = whole.out;
  const Index depth = depth_of(whole);
  if (out.rows == 0 || out.cols == 0) return;
  if (depth == 0) {
    for (Index j = 0; j < out.cols && !whole.adds; ++j) std::fill_n(&out(0, j), out.rows, Scalar(0));
  } else if (whole.adjoint == Adjoint::left && (out.cols == 1 || depth > dot_cost * out.cols) &&
             out.cols < many_columns) {
    const Index most_terms = out.cols == 1 ? depth : dot_depth;
    for (Index k = 0; k < depth; k += most_terms)
      part(whole, 0, 0, out.rows, out.cols, k, std::min(most_terms, depth - k)).sum_dots();
  } else if (out.cols == 1 && out.rows > 4 * strip_height) {
    whole.sum_long_columns();
  } else if (out.rows > Tiles::most_height || depth > pass_depth) {
    run_in_passes(whole);
  } else if (whole.adjoint == Adjoint::left) {
    sum_copied_strip(whole);
  } else {
    whole.sum_columns();
  }
}

template <class Scalar>
EIGEN_DONT_INLINE void ProductPasses<Scalar>::run_in_passes(const Tiles& whole) {
  const Out& out = whole.out;
  const Index depth = depth_of(whole);
  const bool is_large = whole.left.stride * depth > cached_entries;
  const bool copies = whole.adjoint == Adjoint::left || (is_large && out.cols > 2 * Tiles::tile_width);
  if (!is_large && !copies && depth <= pass_depth && out.cols <= pass_width) {
    // One pass, as nearly all small products are.
    Tiles strip = whole;
    for (Index rest = out.rows; rest > 0; rest -= strip.out.rows) {
      strip.out.rows = strip.left.rows = next_height(rest);
      strip.sum_columns();
      strip.out.data += strip.out.rows;
      strip.left.data += strip.out.rows;
    }
    return;
  }
  const Index most_terms = is_large && !copies ? streamed_columns : pass_depth;
  for (Index j = 0; j < out.cols; j += pass_width) {
    for (Index k = 0; k < depth; k += most_terms) {
      for (Index i = 0, rows = 0; i < out.rows; i += rows) {
        rows = next_height(out.rows - i);
        const Tiles strip =
            part(whole, i, j, rows, std::min(pass_width, out.cols - j), k, std::min(most_terms, depth - k));
        copies ? sum_copied_strip(strip) : strip.sum_columns();
      }
    }
  }
}

/// Halving leaves single strips on the diagonal, which are summed aside.
template <class Scalar>
void ProductPasses<Scalar>::run_lower(const Tiles& whole) {
  const Out& out = whole.out;
  const Index depth = depth_of(whole);
  if (out.cols == 0 || depth == 0) return;
  const Index top = std::min(out.rows, (out.cols + strip_height - 1) / strip_height * strip_height);
  if (top < out.rows) run(part(whole, top, 0, out.rows - top, out.cols, 0, depth));
  if (out.cols > strip_height) {
    const Index half = std::max<Index>(1, top / strip_height / 2) * strip_height;
    run_lower(part(whole, 0, 0, top, half, 0, depth));
    run_lower(part(whole, half, half, top - half, out.cols - half, 0, depth));
    return;
  }
  Values storage[Tiles::tile_registers * strip_height];
  Tiles corner = part(whole, 0, 0, top, out.cols, 0, depth);
  corner.out = Out(reinterpret_cast<Scalar*>(storage), top, out.cols, strip_height);
  corner.factor = 1;
  corner.adds = false;
  run(corner);
  for (Index j = 0; j < out.cols; ++j) write_multiple<true>(&out(j, j), whole.factor, &corner.out(j, j), top - j);
}

/// Copies the strip of the left operand first, so that its columns are contiguous and aligned.
template <class Scalar>
EIGEN_DONT_INLINE void ProductPasses<Scalar>::sum_copied_strip(const Tiles& strip) {
  Values storage[Tiles::most_registers * pass_depth];
  const In from = strip.left;
  const Out to(reinterpret_cast<Scalar*>(storage), strip.out.rows, depth_of(strip),
               strip.out.rows > strip_height ? Tiles::most_height : strip_height);
  for (Index i = 0; i < to.rows; i += L::size) {
    const Index count = std::min(L::size, to.rows - i);
    if (strip.adjoint == Adjoint::left) {
      const Scalar* rows[L::size];
      CRBEAM_UNROLL
      for (int r = 0; r < L::size; ++r) rows[r] = &from(0, r < count ? i + r : i);
      for (Index k = 0; k < to.cols; ++k) {
        CRBEAM_UNROLL
        for (int r = 0; r < L::size; ++r) std::memcpy(static_cast<void*>(&to(i + r, k)), rows[r] + k, sizeof(Scalar));
      }
    } else {
      for (Index k = 0; k < to.cols; ++k) L::store(&to(i, k), L::load(&from(i, k), count));
    }
  }
  Tiles copied = strip;
  copied.left = to;
  copied.sum_columns();
}

}  // namespace CRBEAM_ISA
}  // namespace crbeam::detail
