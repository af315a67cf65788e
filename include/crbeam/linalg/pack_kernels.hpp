// Products and triangular factors of matrices of packs. Every entry fills its registers, so these are the plain loops.
#pragma once

#include <crbeam/linalg/pack.hpp>
#include <crbeam/linalg/span.hpp>
#include <crbeam/linalg/structure.hpp>

#include <algorithm>
#include <cassert>

namespace crbeam::detail {
inline namespace CRBEAM_ISA {

/// out = left * right, or out += factor * left * right, in tiles of two by two.
template <class Scalar>
class PackProduct {
 public:
  using R = RealOf<Scalar>;
  using Out = Submatrix<Scalar>;
  using In = Submatrix<const Scalar>;

  /// It adds if there is a `factor`.
  static void run(const Out& out, const R* factor, const In& left, const In& right, Adjoint adjoint, Structure known) {
    assert(out.rows == (adjoint == Adjoint::left ? left.cols : left.rows));
    assert(out.cols == (adjoint == Adjoint::right ? right.rows : right.cols));
    assert((adjoint == Adjoint::left ? left.rows : left.cols) == (adjoint == Adjoint::right ? right.cols : right.rows));
    adjoint == Adjoint::neither ? sum_tiles<false>(out, factor, left, right, adjoint, known)
                                : sum_tiles<is_complex<Scalar>>(out, factor, left, right, adjoint, known);
  }

 private:
  using T = LaneOf<R>;
  using Part = PackPart<T>;
  using Values = typename Part::Values;
  static constexpr int parts = is_complex<Scalar> ? 2 : 1;
  static constexpr Index entry_size = Index{parts} * pack_size;

  /// Term k of row or column i of the result starts at data + i * line_step + k * term_step.
  struct Operand {
    const T* data;
    Index line_step, term_step;
    Reach reach;

    CRBEAM_INLINE Operand(const In& matrix, bool is_by_column, Triangle triangle)
        : data(reinterpret_cast<const T*>(matrix.data)),
          line_step(entry_size * (is_by_column ? matrix.stride : 1)),
          term_step(entry_size * (is_by_column ? 1 : matrix.stride)),
          reach(triangle, is_by_column, matrix.rows + matrix.cols) {}
  };

  struct Task {
    Out out;
    Operand left, right;
    Index depth;
    const R* factor;
    /// Conjugating the right operand gives the conjugate of what the left gives, so one loop serves both.
    bool conjugates_result;
  };

  template <bool Conjugates>
  EIGEN_DONT_INLINE static void sum_tiles(const Out& out, const R* factor, const In& left, const In& right,
                                          Adjoint adjoint, Structure known) {
    const Task task{{out.data, out.rows, out.cols, out.stride},
                    {left, adjoint == Adjoint::left, known.left},
                    {right, adjoint != Adjoint::right, known.right},
                    adjoint == Adjoint::left ? left.rows : left.cols,
                    factor,
                    adjoint == Adjoint::right};
    const bool is_lower = known.entries != Entries::all;
    Index j = 0;
    for (; j + 2 <= task.out.cols; j += 2) {
      if (is_lower) sum_tile<Conjugates, 1, 1>(task, j, j);
      sum_strip<Conjugates, 2>(task, is_lower ? j + 1 : 0, j);
    }
    if (j < task.out.cols) sum_strip<Conjugates, 1>(task, is_lower ? j : 0, j);
    if (known.entries == Entries::hermitian) mirror_lower_triangle(out);
  }

  template <bool Conjugates, int Width>
  CRBEAM_INLINE static void sum_strip(const Task& task, Index i, Index j) {
    for (; i + 2 <= task.out.rows; i += 2) sum_tile<Conjugates, 2, Width>(task, i, j);
    if (i < task.out.rows) sum_tile<Conjugates, 1, Width>(task, i, j);
  }

  template <bool Conjugates, int Height, int Width>
  CRBEAM_INLINE static void sum_tile(const Task& task, Index i, Index j) {
    const Operand& left = task.left;
    const Operand& right = task.right;
    const Index first = std::max(Index{0}, std::max(i - left.reach.back, j - right.reach.back));
    const Index end = std::min(task.depth, std::min(i + Height + left.reach.ahead, j + Width + right.reach.ahead));
    for (int at = 0; at < pack_size; at += Part::size) {
      Values sums[Width][Height][parts] = {};
      Index a = i * left.line_step + first * left.term_step + at;
      Index b = j * right.line_step + first * right.term_step + at;
      for (Index k = end - first; k > 0; --k, a += left.term_step, b += right.term_step)
        add_terms<Conjugates>(sums, left.data + a, left.line_step, right.data + b, right.line_step);
      CRBEAM_UNROLL
      for (int c = 0; c < Width; ++c) {
        CRBEAM_UNROLL
        for (int h = 0; h < Height; ++h) store<Conjugates>(task, &task.out(i + h, j + c), sums[c][h], at);
      }
    }
  }

  /// All that the real halves of `a` add comes first, so that no sum waits for its last term.
  template <bool Conjugates, int Height, int Width>
  CRBEAM_INLINE static void add_terms(Values (&sums)[Width][Height][parts], const T* a, Index a_step, const T* b,
                                      Index b_step) {
    Values others[Width][parts];
    CRBEAM_UNROLL
    for (int n = 0; n < Width * parts; ++n)
      others[n / parts][n % parts] = Part::hold(b + n / parts * b_step + n % parts * pack_size);
    CRBEAM_UNROLL
    for (int m = 0; m < parts * Height; ++m) {
      const int half = m / Height;
      const Values by = Part::hold(a + m % Height * a_step + half * pack_size);
      CRBEAM_UNROLL
      for (int n = 0; n < Width * parts; ++n) {
        const int p = n % parts;
        Values& sum = sums[n / parts][m % Height][p];
        const Values& other = others[n / parts][p ^ half];
        sum = half == 1 && Conjugates == (p == 1) ? sum - by * other : sum + by * other;
      }
    }
  }

  template <bool Conjugates>
  CRBEAM_INLINE static void store(const Task& task, Scalar* entry, const Values (&sum)[parts], int at) {
    CRBEAM_UNROLL
    for (int p = 0; p < parts; ++p) {
      T* to = reinterpret_cast<T*>(entry) + p * pack_size + at;
      const Values value = Conjugates && p == 1 && task.conjugates_result ? -sum[p] : sum[p];
      Part::store(to, task.factor ? Part::load(to) + value * Part::load(task.factor->lanes + at) : value);
    }
  }
};

/// As `factor_in_place`. It fails if it does in any lane.
template <class Scalar>
bool factor_packs(const Submatrix<Scalar> matrix, const LaneOf<RealOf<Scalar>> least_pivot) {
  using R = RealOf<Scalar>;
  constexpr auto endless = infinity<LaneOf<R>>;
  for (Index j = 0; j < matrix.cols; ++j) {
    PackSum<Scalar> known;
    for (Index k = 0; k < j; ++k) known.add_conjugate(matrix(j, k), matrix(j, k));
    const R pivot = real_part(matrix(j, j)) - real_part(known.total());
    const bool is_kept = exceeds(pivot, least_pivot);
    if (!exceeds<R>(endless, pivot) || !(is_kept || (least_pivot > 0 && exceeds(pivot, -endless)))) return false;
    const R root = square_root(is_kept ? pivot : where_above(pivot, least_pivot, pivot, endless));
    const R inverse = 1 / root;
    for (Index i = j + 1; i < matrix.rows; ++i) {
      known = {};
      for (Index k = 0; k < j; ++k) known.add_conjugate(matrix(j, k), matrix(i, k));
      matrix(i, j) = product(inverse, matrix(i, j) - known.total());
    }
    matrix(j, j) = root;
  }
  return true;
}

/// right_sides = L^-1 right_sides, or L^-H right_sides.
template <bool IsAdjoint, class Scalar>
void substitute_packs(const Submatrix<const Scalar> factor, const Submatrix<Scalar> right_sides) {
  const Index order = factor.rows;
  for (Index step = 0; step < order; ++step) {
    const Index i = IsAdjoint ? order - 1 - step : step;
    const RealOf<Scalar> inverse = 1 / real_part(factor(i, i));
    for (Index j = 0; j < right_sides.cols; ++j) {
      PackSum<Scalar> known;
      for (Index k = 0; !IsAdjoint && k < i; ++k) known.add(factor(i, k), right_sides(k, j));
      for (Index k = order - 1; IsAdjoint && k > i; --k) known.add_conjugate(factor(k, i), right_sides(k, j));
      right_sides(i, j) = product(inverse, right_sides(i, j) - known.total());
    }
  }
}

/// As `invert_lower`.
template <class Scalar>
void invert_packs(const Span<Scalar> inverse, const Span<const Scalar> factor) {
  for (Index j = factor.rows() - 1; j >= 0; --j) {
    const RealOf<Scalar> reciprocal = 1 / real_part(factor(j, j));
    for (Index i = 0; i < j; ++i) inverse(i, j) = 0;
    inverse(j, j) = reciprocal;
    for (Index i = j + 1; i < factor.rows(); ++i) {
      PackSum<Scalar> known;
      for (Index k = i; k > j; --k) known.add(inverse(i, k), factor(k, j));
      inverse(i, j) = product(-reciprocal, known.total());
    }
  }
}

}  // namespace CRBEAM_ISA
}  // namespace crbeam::detail
