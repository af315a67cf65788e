// The matrix of a sum of maps X -> A (weights o (B^H X B)) A^H, between packed Hermitian matrices.
#pragma once

#include <crbeam/linalg/buffer.hpp>

#include <cassert>

namespace crbeam::detail {

/// With U((a, c), i) = A(a, i) conj(B(c, i)), the map takes X(c, d) to entry (a, b) with the factor
/// (U weights U^H)((a, c), (b, d)). So a map of order n costs n^5, and many share one product.
template <class T>
class OperatorSum {
 public:
  /// Call `add` any number of times and then `finish`. The sum is added to the first n^2 rows and columns of `out`.
  void begin(Span<T> out, Index order) {
    out_ = out.data();
    stride_ = out.rows();
    order_ = order;
    used_ = 0;
    plain_.resize(order * order, std::max(batch_columns, order));
    weighted_.resize(plain_.rows(), plain_.cols());
  }

  /// All three are n x n, and the weights are symmetric.
  void add(const ComplexMatrix<T>& A, const ComplexMatrix<T>& B, View<T> weights) {
    const Index n = order_;
    assert(A.rows() == n && A.cols() == n && B.rows() == n && B.cols() == n && weights.size() == n * n);
    if (used_ + n > plain_.cols()) finish();
    // The transposed map is built, since its rows are the matrix's columns. That swaps A and B.
    for (Index i = 0; i < n; ++i) {
      Complex<T>* entry = &plain_(0, used_ + i);
      for (Index a = 0; a < n; ++a) {
        for (Index c = 0; c < n; ++c) *entry++ = product(B(a, i), std::conj(A(c, i)));
      }
    }
    const auto as_reals = [&](Buffer<Complex<T>>& all) {
      return Span<T>(reinterpret_cast<T*>(&all(0, used_)), 2 * n * n, n);
    };
    SmallProduct<T>::compute(as_reals(weighted_), as_reals(plain_), weights, Adjoint::neither);
    used_ += n;
  }

  /// The image is Hermitian, so the entries with a >= b give all.
  void finish() {
    const Index n = order_;
    for (Index b = 0; b < n && used_ > 0; ++b) {
      multiply_adjoint(slab_, rows_of(columns(plain_, 0, used_), n * b, n * (n - b)),
                       rows_of(columns(weighted_, 0, used_), n * b, n));
      for (Index a = b; a < n; ++a) {
        const Submatrix<Complex<T>> part = rows_of(slab_, n * (a - b), n);
        T* lower = out_ + (a + n * b) * stride_;
        T* upper = out_ + (b + n * a) * stride_;
        for (Index d = 0; d < n; ++d) {
          for (Index c = 0; c < n; ++c) lower[c + n * d] += part(c, d).real() + part(d, c).imag();
          for (Index c = 0; c < n && a > b; ++c) upper[c + n * d] += part(d, c).real() - part(c, d).imag();
        }
      }
    }
    used_ = 0;
  }

 private:
  /// Deep enough for the product to run at full speed.
  static constexpr Index batch_columns = 128;

  T* out_ = nullptr;
  Index stride_ = 0, order_ = 0, used_ = 0;
  Buffer<Complex<T>> plain_, weighted_, slab_;
};

}  // namespace crbeam::detail
