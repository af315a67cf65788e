// Eigenvalues and eigenvectors of Hermitian matrices.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/linalg/spectrum.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

namespace crbeam::detail {

/// Allocates only when the order changes.
template <class T>
class HermitianEigen {
 public:
  HermitianEigen() = default;
  explicit HermitianEigen(const ComplexMatrix<T>& hermitian) { compute(hermitian); }

  /// The eigenvalues are NaN if the matrix is not finite.
  void compute(View<Complex<T>> hermitian) {
    const Index order = hermitian.rows();
    if (values_.size() != order) spectrum_.emplace(order);
    set_constant(values_, order, not_a_number<T>);
    // At unit size no square leaves the range of floating point.
    assign(work_, hermitian);
    const T size = std::max(std::numeric_limits<T>::min(), largest_magnitude(as_reals<Complex<T>>(work_)));
    scale(work_, 1 / size);
    set_identity(vectors_, order, order);
    if (spectrum_->diagonalize(work_, vectors_)) set_multiple(values_, size, spectrum_->eigenvalues());
  }

  /// Ascending.
  [[nodiscard]] const Vector<T>& values() const { return values_; }
  [[nodiscard]] const ComplexMatrix<T>& vectors() const { return vectors_; }

  [[nodiscard]] Index count_above(T floor) const {
    Index count = 0;
    for (const T value : entries(values_)) count += Index{value > std::max(floor, T(0))};
    return count;
  }

  /// Fills the columns with the strongest eigenvectors, each scaled by the root of its eigenvalue.
  void write_components(Span<Complex<T>> out) const {
    for (Index j = 0; j < out.cols(); ++j) {
      const Index source = values_.size() - 1 - j;
      set_multiple(column(out, j), std::sqrt(values_(source)), column(vectors_, source));
    }
  }

  /// result = the matrix with `function` applied to each eigenvalue.
  template <class Function>
  void apply(ComplexMatrix<T>& result, Function function) {
    assign(mapped_, values_);
    for (T& value : entries(mapped_)) value = function(value);
    weighted_outer(result, vectors_, mapped_, 0, work_);
  }

  /// The square root, with negative eigenvalues taken as zero.
  void write_root(ComplexMatrix<T>& root) {
    apply(root, [](T value) { return std::sqrt(std::max(value, T(0))); });
  }

 private:
  std::optional<Spectrum<Complex<T>>> spectrum_;
  Vector<T> values_, mapped_;
  ComplexMatrix<T> work_, vectors_;
};

/// V with V V^H = hermitian, strongest column first, without the eigenvalues at or below `floor`.
template <class T>
ComplexMatrix<T> gram_factor(const ComplexMatrix<T>& hermitian, Given<T> floor) {
  const HermitianEigen<T> eigen(hermitian);
  ComplexMatrix<T> factor(hermitian.rows(), eigen.count_above(floor));
  eigen.write_components(factor);
  return factor;
}

}  // namespace crbeam::detail
