// Coordinates in which a sum of outer products with weights of very different sizes can be factored.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/linalg/subspace.hpp>

#include <cmath>

namespace crbeam::detail {

/// An orthonormal basis of the whole space whose first vectors follow the heaviest terms. Their rounding then stays in
/// the leading rows, where it cannot reach the light ones. It costs O(n^3), so it is for when they would drown.
template <class T>
class GradedBasis {
 public:
  /// Below this ratio of the heaviest weight to the identity's, any basis keeps the digits that a certificate needs.
  static constexpr T harmless_ratio = T(1e6);

  /// `vectors` are columns of norm one, and `floor` is the weight of the identity.
  void compute(View<Complex<T>> vectors, const T* weights, T floor) {
    const Index order = vectors.rows();
    count_ = vectors.cols();
    set_zero(all_, order, count_ + order);
    copy_into(all_, vectors);
    for (Index i = 0; i < order; ++i) all_(i, count_ + i) = 1;
    fill(priorities_.resize(all_.cols()), floor);
    for (Index j = 0; j < count_; ++j) priorities_[j] += std::abs(weights[j]);
    span_.compute(all_, priorities_);
  }

  [[nodiscard]] const ComplexMatrix<T>& basis() const { return span_.basis(); }
  /// Of the vectors, in the basis.
  [[nodiscard]] Span<const Complex<T>> coordinates() const { return columns(span_.coordinates(), 0, count_); }

 private:
  Index count_ = 0;
  Buffer<Complex<T>> all_;
  Buffer<T> priorities_;
  Subspace<T> span_;
};

}  // namespace crbeam::detail
