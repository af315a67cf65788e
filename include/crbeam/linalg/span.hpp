// Runs of whole columns, and the vector operations on them.
//
// Every distinct Eigen expression takes about a tenth of a second to compile, in each program that uses the solvers. So
// they are written in this small vocabulary. Its functions take spans, and whole Eigen matrices or vectors.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/pack.hpp>
#include <crbeam/linalg/scalar.hpp>
#include <crbeam/linalg/vector_kernels.hpp>

#include <algorithm>
#include <cassert>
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
    assert(i >= 0 && j >= 0 && height >= 0 && width >= 0 && i + height <= rows && j + width <= cols);
    return {data + i + j * stride, height, width, stride};
  }
};

template <class Whole>
using ScalarOf = std::decay_t<decltype(*std::declval<Whole>().data())>;

template <class Whole>
auto columns(Whole&& matrix, Index first, Index count) {
  assert(first >= 0 && count >= 0 && first + count <= matrix.cols());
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

/// The entries as reals: a complex column is twice as tall.
template <class Scalar>
Span<RealOf<Scalar>> as_reals(Span<Scalar> span) {
  return {reinterpret_cast<RealOf<Scalar>*>(span.data()), span.rows() * (is_complex<Scalar> ? 2 : 1), span.cols()};
}

template <class Whole>
auto head(Whole&& vector, Index count) {
  assert(count >= 0 && count <= vector.size());
  return Span(vector.data(), count);
}

template <class Whole>
auto tail(Whole&& vector, Index count) {
  assert(count >= 0 && count <= vector.size());
  return Span(vector.data() + vector.size() - count, count);
}

// Where two operands differ in length, the shorter one is the first of a dot product, or the input.

/// a^H b
template <class A, class B>
CRBEAM_INLINE ScalarOf<A> dot(const A& a, const B& b) {
  assert(a.size() <= b.size());
  if constexpr (is_pack<ScalarOf<A>>) {
    PackSum<ScalarOf<A>> total;
    for (Index i = 0, size = a.size(); i < size; ++i) total.add_conjugate(a.data()[i], b.data()[i]);
    return total.total();
  } else {
    return dot_product(a.data(), b.data(), a.size());
  }
}

/// Re tr(a^H b)
template <class A, class B, class T = RealOf<ScalarOf<A>>>
T real_dot(const A& a, const B& b) {
  assert(a.size() <= b.size());
  if constexpr (is_pack<T>) {
    return real_part(dot(a, b));
  } else {
    const Index reals = a.size() * (std::is_same_v<T, ScalarOf<A>> ? 1 : 2);
    return dot_product(reinterpret_cast<const T*>(a.data()), reinterpret_cast<const T*>(b.data()), reals);
  }
}

template <class A>
auto squared_norm(const A& a) {
  return real_dot(a, a);
}

template <class A>
auto norm(const A& a) {
  return square_root(squared_norm(a));
}

template <bool Adds, class Out, class Factor, class X>
void write_multiple(Out& out, Factor factor, const X& x) {
  assert(x.size() <= out.size());
  using Scalar = ScalarOf<X>;
  const auto by = static_cast<std::conditional_t<is_complex<Factor>, Scalar, RealOf<Scalar>>>(factor);
  if constexpr (std::is_same_v<ScalarOf<Out>, Scalar> && !is_pack<Scalar>) {
    write_multiple<Adds>(out.data(), by, x.data(), x.size());
  } else {
    auto* const to = out.data();
    const Scalar* const from = x.data();
    for (Index i = 0, size = x.size(); i < size; ++i) {
      if constexpr (Adds) to[i] += product(by, from[i]);
      if constexpr (!Adds) to[i] = product(by, from[i]);
    }
  }
}

/// out = factor * x, which may be `out`.
template <class Out, class Factor, class X>
void set_multiple(Out&& out, Factor factor, const X& x) {
  write_multiple<false>(out, factor, x);
}

template <class Out, class Factor>
void scale(Out&& out, Factor factor) {
  set_multiple(out, factor, out);
}

/// out += factor * x
template <class Out, class Factor, class X>
void add_multiple(Out&& out, Factor factor, const X& x) {
  write_multiple<true>(out, factor, x);
}

/// out *= factors, entry by entry
template <class Out, class Factors>
void scale_each(Out&& out, const Factors& factors) {
  assert(factors.size() <= out.size());
  auto* to = out.data();
  const auto* by = factors.data();
  if constexpr (is_complex<ScalarOf<Out>> || is_pack<ScalarOf<Out>>) {
    for (Index i = 0, size = factors.size(); i < size; ++i) to[i] = product(by[i], to[i]);
  } else {
    multiply_each(to, by, factors.size());
  }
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

/// Zero if there is no entry, and NaN if one of them is.
template <class A, class T = ScalarOf<A>>
T largest_magnitude(const A& a) {
  if (std::isnan(squared_norm(a))) return not_a_number<T>;
  // Four maxima need not wait for each other.
  T most[4] = {};
  const T* const values = a.data();
  Index i = 0;
  for (; i + 4 <= a.size(); i += 4) {
    CRBEAM_UNROLL
    for (int lane = 0; lane < 4; ++lane) most[lane] = std::max(most[lane], std::abs(values[i + lane]));
  }
  for (; i < a.size(); ++i) most[0] = std::max(most[0], std::abs(values[i]));
  return std::max(std::max(most[0], most[1]), std::max(most[2], most[3]));
}

template <class A>
bool all_finite(const A& a) {
  for (const ScalarOf<A> value : entries(a)) {
    if (!std::isfinite(std::real(value)) || !std::isfinite(std::imag(value))) return false;
  }
  return true;
}

}  // namespace crbeam::detail
