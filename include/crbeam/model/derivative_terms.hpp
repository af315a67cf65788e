// The one form that the derivatives of every response take.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/span.hpp>

#include <algorithm>
#include <vector>

namespace crbeam::detail {

/// The derivative of the response G by parameter i is the sum over its terms of factor * rx.col(rx) * tx.col(tx)^H, in
/// the caller's units. Terms share their columns, so a reciprocal array's `tx` holds conjugated steering vectors.
template <class T>
struct Derivatives {
  struct Term {
    Index parameter, rx, tx;
    Complex<T> factor;
  };

  ComplexMatrix<T> tx;  ///< Nt x r
  ComplexMatrix<T> rx;  ///< Nr x q
  /// Sorted by parameter. One that does not change the response may have none.
  std::vector<Term> terms;
  /// Scratch, for finding a model's distinct columns.
  std::vector<const Complex<T>*> distinct;
};

template <class T>
bool is_all_zero(Span<const Complex<T>> vector) {
  return std::all_of(vector.begin(), vector.end(), [](Complex<T> entry) { return entry == T(0); });
}

template <class T>
void conjugate_all(Span<Complex<T>> matrix) {
  for (Complex<T>& entry : matrix) entry = conjugate(entry);
}

/// A carrier's frequency f against the sensor's f0.
template <class T>
struct Tuning {
  T ratio = 1;   ///< rho = f / f0
  T offset = 0;  ///< rho - 1, with the digits that a long round trip needs

  static Tuning at(T frequency, T centre) { return {frequency / centre, (frequency - centre) / centre}; }
};

}  // namespace crbeam::detail
