// The matrix product of the dual solvers. Eigen's spends most of its time packing operands of order 4 to 20, and packs
// large ones on the heap, which a re-solve must not touch.
#pragma once

#include <crbeam/core/span.hpp>
#include <crbeam/core/types.hpp>

#include <algorithm>

namespace crbeam::detail {

enum class Adjoint { neither, left, right };

template <class Scalar>
class SmallProduct {
 public:
  /// out = left * right, with one of them adjoint. `out` has its size already, and overlaps neither.
  static void compute(Span<Scalar> out, Span<const Scalar> left, Span<const Scalar> right, Adjoint adjoint) {
    const bool turns = adjoint == Adjoint::right;
    const Right factors{right.data(), turns ? right.rows() : 1, turns ? 1 : right.rows(), adjoint};
    const Index depth = adjoint == Adjoint::left ? left.rows() : left.cols();
    if (depth == 0) return fill(out, 0);
    for (Index first = 0; first < out.rows(); first += height) {
      // The last strip overlaps the one before, rather than being short.
      const Index top = std::max<Index>(std::min(first, out.rows() - height), 0);
      if (adjoint != Adjoint::left && out.rows() >= height) {
        strip(out, top, height, &left(top, 0), left.rows(), factors, 0, depth);
      } else {
        gathered_strip(out, top, left, factors, depth, adjoint == Adjoint::left);
      }
    }
  }

 private:
  using T = RealOf<Scalar>;

  /// A strip of rows is one vector register tall, or a few; this many columns are summed at once.
  static constexpr int lanes = 8;
  static constexpr Index height = is_complex<Scalar> ? lanes / 2 : lanes;
  static constexpr int width = 3;
  using Lanes = Eigen::Array<T, lanes, 1>;
  using Strip = Eigen::Array<Scalar, height, 1>;

  struct Right {
    const Scalar* data;
    Index row_step, column_step;
    Adjoint adjoint;
  };

  static Strip as_strip(Lanes reals) { return Eigen::Map<const Strip>(reinterpret_cast<const Scalar*>(reals.data())); }

  /// Copies rows that are not contiguous, or too few, into a full strip first.
  static void gathered_strip(Span<Scalar> out, Index top, Span<const Scalar> left, const Right& right, Index depth,
                             bool turns) {
    constexpr Index chunk = 128;
    T storage[lanes * chunk];  // Of reals, because complex numbers would be zeroed first.
    auto* gathered = reinterpret_cast<Scalar*>(storage);
    const Index rows = std::min(height, out.rows() - top);
    for (Index from = 0; from < depth; from += chunk) {
      const Index count = std::min(chunk, depth - from);
      const Index step = turns ? 1 : left.rows();
      const Scalar* sources[height];
      for (Index i = 0; i < height; ++i)
        sources[i] = &left[(top + std::min(i, rows - 1)) * (turns ? left.rows() : 1) + from * step];
      for (Index k = 0; k < count; ++k) {
        for (Index i = 0; i < height; ++i) gathered[i + k * height] = sources[i][k * step];
      }
      strip(out, top, rows, gathered, height, right, from, count);
    }
  }

  /// Sums the terms `from` to `from + count` into `rows` rows of `out`, which start afresh at term zero. Inlined, it
  /// would run out of registers.
  EIGEN_DONT_INLINE static void strip(Span<Scalar> out, Index top, Index rows, const Scalar* left, Index stride,
                                      const Right& right, Index from, Index count) {
    for (Index j = 0; j < out.cols(); j += width) {
      // A complex factor's two parts are applied apart and put together once.
      Lanes by_real[width];
      Lanes by_imaginary[width];
      const Scalar* factors[width];
      for (int c = 0; c < width; ++c) {
        by_real[c] = by_imaginary[c] = Lanes::Zero();
        factors[c] = right.data + from * right.row_step + std::min(j + c, out.cols() - 1) * right.column_step;
      }
      for (Index k = 0; k < count; ++k) {
        const Lanes part = Eigen::Map<const Lanes>(reinterpret_cast<const T*>(left + k * stride));
        for (int c = 0; c < width; ++c) {
          by_real[c] += part * std::real(factors[c][k * right.row_step]);
          if constexpr (is_complex<Scalar>) by_imaginary[c] += part * std::imag(factors[c][k * right.row_step]);
        }
      }
      for (int c = 0; c < width; ++c) {
        if (j + c == out.cols()) break;
        Strip sums = as_strip(by_real[c]);
        if constexpr (is_complex<Scalar>) {
          sums += Scalar(0, right.adjoint == Adjoint::neither ? 1 : -1) * as_strip(by_imaginary[c]);
          if (right.adjoint == Adjoint::left) sums = sums.conjugate();
        }
        Scalar* to = &out(top, j + c);
        if (from == 0 && rows == height) {
          Eigen::Map<Strip>{to} = sums;
        } else {
          for (Index i = 0; i < rows; ++i) to[i] = sums[i] + (from > 0 ? to[i] : Scalar(0));
        }
      }
    }
  }
};

}  // namespace crbeam::detail
