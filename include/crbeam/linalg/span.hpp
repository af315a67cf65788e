// Runs of whole columns, and the vector operations on them.
//
// Every distinct Eigen expression takes about a tenth of a second to compile, in each program that uses the solvers. So
// they are written in this small vocabulary. Its functions take spans, and whole Eigen matrices or vectors.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/scalar.hpp>
#include <crbeam/linalg/vector_kernels.hpp>

#include <algorithm>
#include <cmath>
#include <complex>
#include <type_traits>

namespace crbeam::detail {

template <class Scalar>
class Span {
 public:
  Span(Scalar* data, Index rows, Index cols = 1) : data_(data), rows_(rows), cols_(cols) {}

  template <class Other>
  Span(const Span<Other>& other) : Span(other.data(), other.rows(), other.cols()) {}

  // Only of whole matrices: the entries of a block or a transpose do not lie column by column.

  template <class Plain>
  Span(Eigen::PlainObjectBase<Plain>& whole) : Span(whole.data(), whole.rows(), whole.cols()) {}

  template <class Plain>
  Span(const Eigen::PlainObjectBase<Plain>& whole) : Span(whole.data(), whole.rows(), whole.cols()) {}

  [[nodiscard]] Scalar* data() const { return data_; }
  [[nodiscard]] Index rows() const { return rows_; }
  [[nodiscard]] Index cols() const { return cols_; }
  [[nodiscard]] Index size() const { return rows_ * cols_; }
  Scalar& operator[](Index i) const { return data_[i]; }
  Scalar& operator()(Index i, Index j) const { return data_[i + j * rows_]; }
  [[nodiscard]] Scalar* begin() const { return data_; }
  [[nodiscard]] Scalar* end() const { return data_ + size(); }

 private:
  Scalar* data_;
  Index rows_, cols_;
};

/// A column-major matrix in memory that someone else owns. Unlike a span's, its columns may lie apart.
template <class Scalar>
struct Submatrix {
  Scalar* data;
  Index rows, cols, stride;

  Submatrix(Scalar* first, Index height, Index width, Index step)
      : data(first), rows(height), cols(width), stride(step) {}

  template <class Other>
  Submatrix(const Submatrix<Other>& other) : Submatrix(other.data, other.rows, other.cols, other.stride) {}

  template <class Whole, class = std::enable_if_t<std::is_convertible_v<Whole, Span<Scalar>>>>
  Submatrix(Whole&& whole) : Submatrix(whole.data(), whole.rows(), whole.cols(), whole.rows()) {}

  Scalar& operator()(Index i, Index j) const { return data[i + j * stride]; }
  [[nodiscard]] Submatrix block(Index i, Index j, Index height, Index width) const {
    return {data + i + j * stride, height, width, stride};
  }
};

template <class Whole>
using ScalarOf = std::decay_t<decltype(*std::declval<Whole>().data())>;

template <class Whole>
auto columns(Whole&& matrix, Index first, Index count) {
  return Span(matrix.data() + first * matrix.rows(), matrix.rows(), count);
}

template <class Whole>
auto column(Whole&& matrix, Index index) {
  return columns(matrix, index, 1);
}

/// Of a matrix too, whose entries count column by column.
template <class Whole>
auto entries(Whole&& whole) {
  return Span(whole.data(), whole.size());
}

template <class Whole>
auto head(Whole&& vector, Index count) {
  return Span(vector.data(), count);
}

template <class Whole>
auto tail(Whole&& vector, Index count) {
  return Span(vector.data() + vector.size() - count, count);
}

/// a^H b
template <class A, class B>
ScalarOf<A> dot(const A& a, const B& b) {
  return dot_product(a.data(), b.data(), a.size());
}

/// Re tr(a^H b)
template <class A, class B, class T = RealOf<ScalarOf<A>>>
T real_dot(const A& a, const B& b) {
  const Index reals = a.size() * (std::is_same_v<T, ScalarOf<A>> ? 1 : 2);
  return dot_product(reinterpret_cast<const T*>(a.data()), reinterpret_cast<const T*>(b.data()), reals);
}

template <class A>
auto squared_norm(const A& a) {
  return real_dot(a, a);
}

template <class A>
auto norm(const A& a) {
  return std::sqrt(squared_norm(a));
}

/// out = factor * x, which may be `out`.
template <class Out, class Factor, class X>
void set_multiple(Out&& out, Factor factor, const X& x) {
  auto* to = out.data();
  const auto* from = x.data();
  for (Index i = 0, size = x.size(); i < size; ++i) to[i] = product(factor, from[i]);
}

template <class Out, class Factor>
void scale(Out&& out, Factor factor) {
  set_multiple(out, factor, out);
}

/// out += factor * x
template <class Out, class Factor, class X>
void add_multiple(Out&& out, Factor factor, const X& x) {
  auto* to = out.data();
  const auto* from = x.data();
  for (Index i = 0, size = x.size(); i < size; ++i) to[i] += product(factor, from[i]);
}

/// out *= factors, entry by entry
template <class Out, class Factors>
void scale_each(Out&& out, const Factors& factors) {
  auto* to = out.data();
  const auto* by = factors.data();
  for (Index i = 0, size = factors.size(); i < size; ++i) to[i] = product(by[i], to[i]);
}

template <class Out, class X>
void copy_into(Out&& out, const X& x) {
  std::copy_n(x.data(), x.size(), out.data());
}

template <class Out>
void fill(Out&& out, ScalarOf<Out> value) {
  std::fill_n(out.data(), out.size(), value);
}

template <class A>
ScalarOf<A> sum(const A& a) {
  ScalarOf<A> total = 0;
  for (const ScalarOf<A> value : entries(a)) total += value;
  return total;
}

/// Minus infinity if there is no entry.
template <class A, class T = ScalarOf<A>>
T largest(const A& a) {
  T most = -infinity<T>;
  for (const T value : entries(a)) most = std::max(most, value);
  return most;
}

template <class A>
bool all_finite(const A& a) {
  for (const ScalarOf<A> value : entries(a)) {
    if (!std::isfinite(std::real(value)) || !std::isfinite(std::imag(value))) return false;
  }
  return true;
}

}  // namespace crbeam::detail
