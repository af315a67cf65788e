// Matrix arithmetic by the textbook's loops: independent of the library's kernels, and quick to compile.
#pragma once

#include <crbeam/core/types.hpp>

#include <cmath>
#include <complex>

namespace support {

using crbeam::Index;
using Number = crbeam::Complex<double>;
using Dense = crbeam::ComplexMatrix<double>;

template <class Entry>
Dense tabulate(Index rows, Index cols, Entry entry) {
  Dense matrix(rows, cols);
  for (Index j = 0; j < cols; ++j) {
    for (Index i = 0; i < rows; ++i) matrix(i, j) = entry(i, j);
  }
  return matrix;
}

/// A copy of any Eigen matrix or vector.
template <class Source>
Dense dense(const Source& source) {
  return tabulate(source.rows(), source.cols(), [&](Index i, Index j) { return static_cast<Number>(source(i, j)); });
}

inline Dense eye(Index order, double value = 1) {
  return tabulate(order, order, [&](Index i, Index j) { return i == j ? value : 0; });
}

inline Dense dagger(const Dense& a) {
  return tabulate(a.cols(), a.rows(), [&](Index i, Index j) { return std::conj(a(j, i)); });
}

inline Dense column_of(const Dense& a, Index j) {
  return tabulate(a.rows(), 1, [&](Index i, Index) { return a(i, j); });
}

inline Dense scaled(Number factor, const Dense& a) {
  return tabulate(a.rows(), a.cols(), [&](Index i, Index j) { return factor * a(i, j); });
}

/// a + factor * b
inline Dense plus(const Dense& a, Number factor, const Dense& b) {
  return tabulate(a.rows(), a.cols(), [&](Index i, Index j) { return a(i, j) + factor * b(i, j); });
}

inline Dense matmul(const Dense& a, const Dense& b) {
  return tabulate(a.rows(), b.cols(), [&](Index i, Index j) {
    Number total = 0;
    for (Index k = 0; k < a.cols(); ++k) total += a(i, k) * b(k, j);
    return total;
  });
}

/// a a^H
inline Dense outer(const Dense& a) { return matmul(a, dagger(a)); }

/// tr(a^H b)
inline Number inner(const Dense& a, const Dense& b) {
  Number total = 0;
  for (Index i = 0; i < a.size(); ++i) total += std::conj(a(i)) * b(i);
  return total;
}

/// The squared Frobenius norm.
inline double energy(const Dense& a) { return inner(a, a).real(); }

inline double trace_of(const Dense& a) { return inner(eye(a.rows()), a).real(); }

/// Relative, in the Frobenius norm; infinite for different shapes.
inline double mismatch(const Dense& actual, const Dense& expected) {
  if (actual.rows() != expected.rows() || actual.cols() != expected.cols()) return INFINITY;
  const double error = energy(plus(actual, -1, expected));
  return error == 0 ? 0 : std::sqrt(error / energy(expected));
}

/// Of a positive definite matrix, by Gauss-Jordan elimination. Empty if the matrix is not positive definite.
inline Dense inverse_of(Dense a) {
  Dense inverse = eye(a.rows());
  for (Index k = 0; k < a.rows(); ++k) {
    const double pivot = a(k, k).real();
    if (!(pivot > 0)) return {};
    for (Index j = 0; j < a.cols(); ++j) {
      a(k, j) /= pivot;
      inverse(k, j) /= pivot;
    }
    for (Index i = 0; i < a.rows(); ++i) {
      const Number factor = i == k ? 0 : a(i, k);
      for (Index j = 0; j < a.cols(); ++j) {
        a(i, j) -= factor * a(k, j);
        inverse(i, j) -= factor * inverse(k, j);
      }
    }
  }
  return inverse;
}

inline bool is_positive_definite(const Dense& a) { return inverse_of(a).size() > 0; }

}  // namespace support
