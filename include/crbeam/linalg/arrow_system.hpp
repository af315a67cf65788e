// A positive definite system whose blocks meet only in some shared unknowns, solved in time linear in the blocks.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/buffer.hpp>
#include <crbeam/linalg/cholesky.hpp>
#include <crbeam/linalg/structured_product.hpp>

#include <cmath>

namespace crbeam::detail {

/// Cholesky's method at a unit diagonal. An unknown whose pivot is lost in rounding is held at zero, so that dependent
/// constraints do no harm.
template <class T>
class ScaledCholesky {
 public:
  /// Overwrites the lower triangle of the first `count` columns, which may be taller than wide. The rows below are not
  /// scaled.
  bool factor(Span<T> matrix, Index count) {
    const Span<T> scales = scales_.resize(count);
    for (Index j = 0; j < count; ++j)
      scales[j] = 1 / square_root(where_above(matrix(j, j), 0, matrix(j, j), infinity<LaneOf<T>>));
    for (Index j = 0; j < count; ++j) {
      for (Index i = j; i < count; ++i) matrix(i, j) *= scales[i] * scales[j];
      for (Index i = count; i < matrix.rows(); ++i) matrix(i, j) *= scales[j];
    }
    return factor_in_place<T>(columns(matrix, 0, count), least_pivot);
  }

  /// x = L^-1 x
  void forward(View<T> factor, Span<T> x) const {
    scale_each(x, scales_);
    solve_lower<T>(square(factor), x);
  }

  /// x = L^-T x
  void backward(View<T> factor, Span<T> x) const {
    solve_lower_adjoint<T>(square(factor), x);
    scale_each(x, scales_);
  }

 private:
  /// A few roundings of the unit diagonal.
  static constexpr LaneOf<T> least_pivot = 4 * epsilon<LaneOf<T>>;

  [[nodiscard]] Submatrix<const T> square(View<T> factor) const {
    return {factor.data(), scales_.size(), scales_.size(), factor.rows()};
  }

  Buffer<T> scales_;
};

/// One block's own unknowns in the system [A C^T; C S], eliminated. The shared unknowns then solve the sum of all
/// blocks' S - C A^-1 C^T.
template <class T>
class ArrowBlock {
 public:
  /// `local` is the lower triangle over the block's `own` unknowns and then the shared ones, and is overwritten. Adds
  /// the block's part to the lower triangle of `shared`.
  bool eliminate(Span<T> local, Index own, Span<T> shared) {
    if (!cholesky_.factor(local, own)) return false;
    assign(panel_, columns(local, 0, own));
    const Index count = local.rows() - own;
    for (Index j = 0; j < count; ++j) {
      for (Index i = j; i < count; ++i) shared(i, j) += local(own + i, own + j);
    }
    if (own > 0 && count > 0) add_product_below<T>(shared, -1, coupling(), coupling(), Adjoint::right);
    return true;
  }

  /// Takes the own part of a right side halfway to its solution, and its effect from the shared part.
  void forward(Span<T> own, Span<T> shared) const {
    cholesky_.forward(panel_, own);
    for (Index j = 0; j < own.size(); ++j) add_multiple(shared, -own[j], tail(column(panel_, j), shared.size()));
  }

  /// The other half, once the shared unknowns are found.
  void backward(Span<T> own, View<T> shared) const {
    for (Index j = 0; j < own.size(); ++j) own[j] -= dot(tail(column(panel_, j), shared.size()), shared);
    cholesky_.backward(panel_, own);
  }

 private:
  [[nodiscard]] Submatrix<const T> coupling() const {
    return rows_of(panel_, panel_.cols(), panel_.rows() - panel_.cols());
  }

  ScaledCholesky<T> cholesky_;
  Buffer<T> panel_;
};

/// The shared unknowns' system.
template <class T>
class ArrowHead {
 public:
  /// Starts a matrix of zeros, to which the blocks add.
  void reset(Index order) { set_zero(matrix_, order, order); }
  [[nodiscard]] Span<T> matrix() { return matrix_; }
  bool factor() { return cholesky_.factor(matrix_, matrix_.cols()); }

  void solve_in_place(Span<T> x) const {
    cholesky_.forward(matrix_, x);
    cholesky_.backward(matrix_, x);
  }

 private:
  Buffer<T> matrix_;
  ScaledCholesky<T> cholesky_;
};

}  // namespace crbeam::detail
