// The constraint matrices on one semidefinite block, each term kept in the form that is cheapest to work with.
#pragma once

#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/sdp/problem.hpp>

#include <algorithm>
#include <vector>

namespace crbeam::sdp::detail {

/// A row's matrix is the sum of a sparse term, a dense term and rank-one terms, any of which may be missing.
template <class Scalar>
struct MatrixTerms {
  using T = RealOf<Scalar>;

  /// Stands for value at (i, j) plus its conjugate at (j, i), so a diagonal value is held halved.
  struct Element {
    std::int32_t i, j;
    Scalar value;
  };

  struct Sparse {
    Index row, begin, end;  // a range of elements
    Index count() const { return end - begin; }
  };

  Index order;

  std::vector<Element> elements;
  std::vector<Sparse> sparse;

  std::vector<Index> support;  // the rows and columns outside which every dense term is zero
  std::vector<Index> dense_rows;
  Matrix<T> dense;  // a term a row, whose dot product with pack(X) is <A, X>

  std::vector<Index> factor_rows;
  std::vector<T> weights;
  Matrix<Scalar> factors;

  /// The entries are sorted by row, without repeats.
  explicit MatrixTerms(const BlockData<T>& data) : order(data.size) {
    elements.reserve(data.entries.size());
    for (const auto& entry : data.entries) {
      const auto next = static_cast<Index>(elements.size());
      if (sparse.empty() || sparse.back().row != entry.row) sparse.push_back({entry.row, next, next});
      elements.push_back({entry.i, entry.j, narrow<Scalar>(entry.value) * T(entry.i == entry.j ? 0.5 : 1)});
      ++sparse.back().end;
    }
    gather_dense_terms();
    factors.resize(order, static_cast<Index>(data.rank_ones.size()));
    for (const auto& term : data.rank_ones) {
      for (Index i = 0; i < order; ++i) factors(i, static_cast<Index>(weights.size())) = narrow<Scalar>(term.factor(i));
      factor_rows.push_back(term.row);
      weights.push_back(term.weight);
    }
  }

  Index support_size() const { return static_cast<Index>(support.size()); }

  /// Lists the reals of the upper triangle of a Hermitian matrix on the support, given element(i, j).
  template <class Function>
  void pack(T* out, const Function& element) const {
    for (Index j = 0; j < support_size(); ++j) {
      for (Index i = 0; i < j; ++i) {
        const Scalar value = element(i, j);
        *out++ = std::real(value);
        if constexpr (is_complex<Scalar>) *out++ = value.imag();
      }
      *out++ = std::real(element(j, j));
    }
  }

  /// Calls visit(i, j, value) on the upper triangle of a dense term, with a diagonal value halved.
  template <class Function>
  void unpack(const T* term, Index stride, const Function& visit) const {
    Index next = 0;
    const auto read = [&] { return term[stride * next++] / 2; };
    for (Index j = 0; j < support_size(); ++j) {
      for (Index i = 0; i < j; ++i) {
        Scalar value = read();
        if constexpr (is_complex<Scalar>) value.imag(read());
        visit(i, j, value);
      }
      visit(j, j, Scalar(read()));
    }
  }

  /// rows(i) += <A_i, X>
  void add_product(Span<const Scalar> x, Vector<T>& rows) {
    for (const auto& term : sparse) {
      T sum = 0;
      for (Index k = term.begin; k < term.end; ++k)
        sum += real_product(elements[k].value, x(elements[k].i, elements[k].j));
      rows(term.row) += 2 * sum;
    }
    if (!dense_rows.empty()) {
      pack(packed_.data(), [&](Index i, Index j) { return x(support[i], support[j]); });
      multiply(entries(dense_values_), dense, packed_);
      for (Index k = 0; k < dense.rows(); ++k) rows(dense_rows[k]) += dense_values_(k);
    }
    if (factor_rows.empty()) return;
    multiply(images_, x, factors);
    for (Index k = 0; k < factors.cols(); ++k)
      rows(factor_rows[k]) += weights[k] * real_dot(column(factors, k), column(images_, k));
  }

  /// out += sum y_i A_i
  void add_adjoint_product(const Vector<T>& y, Span<Scalar> out) {
    const auto add = [&](Index i, Index j, Scalar value) {
      out(i, j) += value;
      out(j, i) += conjugate(value);
    };
    for (const auto& term : sparse) {
      for (Index k = term.begin; k < term.end; ++k) add(elements[k].i, elements[k].j, y(term.row) * elements[k].value);
    }
    if (!dense_rows.empty()) {
      for (Index k = 0; k < dense.rows(); ++k) dense_values_(k) = y(dense_rows[k]);
      SmallProduct<T>::compute(packed_, dense, dense_values_, Adjoint::left);
      unpack(packed_.data(), 1, [&](Index i, Index j, Scalar value) { add(support[i], support[j], value); });
    }
    if (factor_rows.empty()) return;
    set_size(images_, order, factors.cols());
    for (Index k = 0; k < factors.cols(); ++k)
      set_multiple(column(images_, k), weights[k] * y(factor_rows[k]), column(factors, k));
    multiply_adjoint(sum_, images_, factors);
    for (Index j = 0; j < order; ++j) {
      for (Index i = 0; i < j; ++i) add(i, j, sum_(i, j));
      out(j, j) += std::real(sum_(j, j));
    }
  }

 private:
  static Index packed_size(Index size) { return is_complex<Scalar> ? size * size : size * (size + 1) / 2; }

  /// Moves the well-filled terms out of the sparse list, if the Schur complement is then cheaper to form.
  void gather_dense_terms() {
    std::vector<Index> place(order, -1);
    std::vector<Sparse> filled;
    std::vector<Sparse> others;
    double filled_elements = 0;
    for (const auto& term : sparse) {
      Index diagonal = 0;
      for (Index k = term.begin; k < term.end; ++k) diagonal += elements[k].i == elements[k].j;
      if (term.count() < 6 || 3 * diagonal > 2 * term.count()) {  // short, or mostly diagonal
        others.push_back(term);
        continue;
      }
      filled.push_back(term);
      filled_elements += static_cast<double>(term.count());
      for (Index k = term.begin; k < term.end; ++k) place[elements[k].i] = place[elements[k].j] = 0;
    }
    for (Index i = 0; i < order; ++i) {
      if (place[i] < 0) continue;
      place[i] = support_size();
      support.push_back(i);
    }
    // Costs in scalar multiplications, with those inside a matrix product counted as a tenth.
    const auto count = static_cast<double>(filled.size());
    const auto size = static_cast<double>(support.size());
    const auto n = static_cast<double>(order);
    const double other_elements = static_cast<double>(elements.size()) - filled_elements;
    const double as_dense =
        size * size * (count * (2 + size / 5 + static_cast<double>(sparse.size()) / 20) + 2 * other_elements);
    const double as_sparse = filled_elements * (n + count / 2) + count * (n * n * (1 + size / 10) + other_elements);
    if (as_dense >= as_sparse || filled_elements < count * size * size / 16) {
      support.clear();
      return;
    }
    dense.setZero(static_cast<Index>(filled.size()), packed_size(support_size()));
    for (const auto& term : filled) {
      const auto row = static_cast<Index>(dense_rows.size());
      dense_rows.push_back(term.row);
      for (Index k = term.begin; k < term.end; ++k) {
        const auto& [i, j, value] = elements[k];
        const Index column = packed_size(place[j]) + (is_complex<Scalar> ? 2 : 1) * place[i];
        dense(row, column) = 2 * std::real(value);
        if (is_complex<Scalar> && i != j) dense(row, column + 1) = 2 * std::imag(value);
      }
    }
    sparse = others;
    packed_.resize(dense.cols());
    dense_values_.resize(dense.rows());
  }

  Vector<T> packed_, dense_values_;
  Matrix<Scalar> images_, sum_;
};

}  // namespace crbeam::sdp::detail
