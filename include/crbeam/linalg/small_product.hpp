// The matrix product of the solvers. Eigen's spends most of its time packing operands of order 6 to 20, and packs large
// ones on the heap, which a re-solve must not touch.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/span.hpp>

#include <algorithm>

namespace crbeam::detail {

enum class Adjoint { neither, left, right };

template <class Scalar>
class SmallProduct {
 public:
  /// out = left * right, with one of them adjoint. `out` has its size already, and overlaps neither.
  static void compute(Submatrix<Scalar> out, Submatrix<const Scalar> left, Submatrix<const Scalar> right,
                      Adjoint adjoint) {
    const SmallProduct product(out, right, adjoint);
    const Index depth = adjoint == Adjoint::left ? left.rows : left.cols;
    // Rows that lie far apart evict each other from the cache, so a copy pays if it is used often enough.
    const bool reads_in_place = adjoint != Adjoint::left && out.rows >= height && out.cols < 100;
    for (Index first = 0; first < out.rows; first += height) {
      // The last strip overlaps the one before, rather than being short.
      const Index top = std::max<Index>(std::min(first, out.rows - height), 0);
      if (reads_in_place && depth > 0) {
        product.sum_strip(top, &left(top, 0), left.stride, 0, depth);
      } else {
        product.sum_gathered_strip(top, left, depth, adjoint == Adjoint::left);
      }
    }
  }

 private:
  using T = RealOf<Scalar>;

  /// A strip of rows is two vector registers tall. Three columns of it are summed at once, which fills twelve.
  static constexpr int lanes = EIGEN_MAX_ALIGN_BYTES >= 32 ? 8 : 4;
  static constexpr Index height = is_complex<Scalar> ? lanes / 2 : lanes;
  using Lanes = Eigen::Array<T, lanes, 1>;
  using Strip = Eigen::Array<Scalar, height, 1>;

  /// A complex factor's two parts are applied apart and put together once.
  struct Sum {
    Lanes by_real = Lanes::Zero();
    Lanes by_imaginary = Lanes::Zero();

    EIGEN_ALWAYS_INLINE void add(const Lanes& part, const Scalar& factor) {
      by_real += part * std::real(factor);
      if constexpr (is_complex<Scalar>) by_imaginary += part * std::imag(factor);
    }
  };

  SmallProduct(Submatrix<Scalar> out, Submatrix<const Scalar> right, Adjoint adjoint)
      : out_(out),
        right_(right.data),
        row_step_(adjoint == Adjoint::right ? right.stride : 1),
        column_step_(adjoint == Adjoint::right ? 1 : right.stride) {
    for (int i = 0; i < lanes; ++i) {
      real_signs_[i] = i % 2 == 1 && adjoint == Adjoint::left ? -1 : 1;
      imaginary_signs_[i] = adjoint == (i % 2 == 0 ? Adjoint::neither : Adjoint::right) ? -1 : 1;
    }
  }

  /// Copies rows that are not contiguous, or too few, into a full strip first.
  void sum_gathered_strip(Index top, Submatrix<const Scalar> left, Index depth, bool turns) const {
    constexpr Index chunk = 256;
    T storage[lanes * chunk];  // Of reals, because complex numbers would be zeroed first.
    auto* gathered = reinterpret_cast<Scalar*>(storage);
    const Index step = turns ? 1 : left.stride;
    for (Index from = 0; from == 0 || from < depth; from += chunk) {
      const Index count = std::min(chunk, depth - from);
      for (Index i = 0; i < height; ++i) {
        const Index start = std::min(top + i, out_.rows - 1) * (turns ? left.stride : 1) + from * step;
        for (Index k = 0; k < count; ++k) gathered[i + k * height] = left.data[start + k * step];
      }
      sum_strip(top, gathered, height, from, count);
    }
  }

  /// Sums the terms `from` to `from + count` into one strip of the result, which starts afresh at term zero. Inlined,
  /// it would run out of registers.
  EIGEN_DONT_INLINE void sum_strip(Index top, const Scalar* left, Index stride, Index from, Index count) const {
    const Index last = out_.cols - 1;
    for (Index j = 0; j <= last; j += 3) {
      const Index second = j + 1 <= last ? column_step_ : 0;
      const Index third = j + 2 <= last ? 2 * column_step_ : 0;
      Sum sums[3];
      for (Index k = 0; k < count; ++k) {
        const Lanes part = Eigen::Map<const Lanes>(reinterpret_cast<const T*>(left + k * stride));
        const Scalar* factors = right_ + (from + k) * row_step_ + j * column_step_;
        sums[0].add(part, factors[0]);
        sums[1].add(part, factors[second]);
        sums[2].add(part, factors[third]);
      }
      store(sums[0], &out_(top, j), from > 0);
      if (j + 1 <= last) store(sums[1], &out_(top, j + 1), from > 0);
      if (j + 2 <= last) store(sums[2], &out_(top, j + 2), from > 0);
    }
  }

  EIGEN_ALWAYS_INLINE void store(const Sum& sum, Scalar* to, bool adds) const {
    Lanes total = sum.by_real;
    if constexpr (is_complex<Scalar>) total = total * real_signs_ + swap_pairs(sum.by_imaginary) * imaginary_signs_;
    T* reals = reinterpret_cast<T*>(to);
    if (out_.rows < height) return store_short(total, reals, adds);
    if (adds) total += Eigen::Map<const Lanes>(reals);
    Eigen::Map<Lanes>{reals} = total;
  }

  EIGEN_DONT_INLINE void store_short(Lanes total, T* to, bool adds) const {
    for (Index i = 0; i < out_.rows * (lanes / height); ++i) to[i] = total[i] + (adds ? to[i] : 0);
  }

  EIGEN_ALWAYS_INLINE static Lanes swap_pairs(const Lanes& v) {
    if constexpr (lanes == 8) {
      return Lanes(v[1], v[0], v[3], v[2], v[5], v[4], v[7], v[6]);
    } else {
      return Lanes(v[1], v[0], v[3], v[2]);
    }
  }

  Submatrix<Scalar> out_;
  const Scalar* right_;
  Index row_step_, column_step_;
  /// They conjugate whichever operand is adjoint.
  Lanes real_signs_, imaginary_signs_;
};

}  // namespace crbeam::detail
