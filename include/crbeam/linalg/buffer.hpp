// A matrix that keeps its memory, for workspaces whose shape changes within a solve.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/linalg/span.hpp>

#include <algorithm>
#include <utility>

namespace crbeam::detail {

/// Column-major, like an Eigen matrix, but it allocates only when it grows past its largest size so far.
template <class Scalar>
class Buffer {
 public:
  Buffer() = default;
  Buffer(const Buffer& other) { *this = other; }
  Buffer(Buffer&&) noexcept = default;
  explicit Buffer(View<Scalar> source) { copy_into(resize(source.rows(), source.cols()), source); }
  Buffer& operator=(Buffer&&) noexcept = default;
  ~Buffer() = default;

  Buffer& operator=(const Buffer& other) {
    if (this != &other) copy_into(resize(other.rows_, other.cols_), other);
    return *this;
  }

  /// The entries keep their places in memory unless it has to grow.
  Span<Scalar> resize(Index rows, Index cols = 1) {
    if (rows * cols > storage_.size()) grow(rows * cols);
    rows_ = rows;
    cols_ = cols;
    return *this;
  }

  [[nodiscard]] Scalar* data() { return storage_.data(); }
  [[nodiscard]] const Scalar* data() const { return storage_.data(); }
  [[nodiscard]] Index rows() const { return rows_; }
  [[nodiscard]] Index cols() const { return cols_; }
  [[nodiscard]] Index size() const { return rows_ * cols_; }
  Scalar& operator[](Index i) { return Span<Scalar>(*this)[i]; }
  const Scalar& operator[](Index i) const { return View<Scalar>(*this)[i]; }
  Scalar& operator()(Index i, Index j) { return Span<Scalar>(*this)(i, j); }
  const Scalar& operator()(Index i, Index j) const { return View<Scalar>(*this)(i, j); }

  operator Span<Scalar>() { return {data(), rows_, cols_}; }
  operator Span<const Scalar>() const { return {data(), rows_, cols_}; }

 private:
  /// Out of line, or every use would compile an allocation of its own.
  EIGEN_DONT_INLINE void grow(Index count) { storage_.resize(count); }

  Vector<Scalar> storage_;
  Index rows_ = 0, cols_ = 0;
};

template <class Scalar>
void set_zero(Buffer<Scalar>& buffer, Index rows, Index cols = 1) {
  fill(buffer.resize(rows, cols), 0);
}

template <class Scalar>
void set_identity(Buffer<Scalar>& buffer, Index rows, Index cols, RealOf<Scalar> value = 1) {
  set_zero(buffer, rows, cols);
  for (Index i = 0; i < std::min(rows, cols); ++i) buffer(i, i) = value;
}

template <class Scalar>
void assign(Buffer<Scalar>& buffer, View<Scalar> source) {
  copy_into(buffer.resize(source.rows(), source.cols()), source);
}

/// Rows `first` to `first + count` of a whole matrix, as the operand of a product.
template <class Whole>
auto rows_of(Whole&& matrix, Index first, Index count) {
  using Entry = std::remove_pointer_t<decltype(matrix.data())>;
  return Submatrix<Entry>(matrix.data() + first, count, matrix.cols(), matrix.rows());
}

template <class Scalar>
using Operand = Given<Submatrix<const Scalar>>;

template <class Scalar>
void multiply(Buffer<Scalar>& result, Operand<Scalar> left, Operand<Scalar> right) {
  SmallProduct<Scalar>::compute(result.resize(left.rows, right.cols), left, right, Adjoint::neither);
}

template <class Scalar>
void adjoint_multiply(Buffer<Scalar>& result, Operand<Scalar> left, Operand<Scalar> right) {
  SmallProduct<Scalar>::compute(result.resize(left.cols, right.cols), left, right, Adjoint::left);
}

template <class Scalar>
void multiply_adjoint(Buffer<Scalar>& result, Operand<Scalar> left, Operand<Scalar> right) {
  SmallProduct<Scalar>::compute(result.resize(left.rows, right.rows), left, right, Adjoint::right);
}

template <class Scalar>
void set_adjoint(Buffer<Scalar>& result, View<Scalar> matrix) {
  const Span<Scalar> out = result.resize(matrix.cols(), matrix.rows());
  for (Index j = 0; j < out.cols(); ++j) {
    for (Index i = 0; i < out.rows(); ++i) out(i, j) = conjugate(matrix(j, i));
  }
}

/// result = vectors * diag(weights) * vectors^H, by way of `scratch`.
template <class T>
void weighted_outer(Buffer<Complex<T>>& result, View<Complex<T>> vectors, const T* weights,
                    Buffer<Complex<T>>& scratch) {
  scratch.resize(vectors.rows(), vectors.cols());
  for (Index j = 0; j < vectors.cols(); ++j) set_multiple(column(scratch, j), weights[j], column(vectors, j));
  SmallProduct<Complex<T>>::compute_hermitian(result.resize(vectors.rows(), vectors.rows()), scratch, vectors,
                                              Adjoint::right);
}

}  // namespace crbeam::detail
