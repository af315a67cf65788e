// An orthonormal basis for the span of some vectors, and for the rest of the space.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/linear_algebra.hpp>

#include <algorithm>
#include <cassert>
#include <cmath>
#include <vector>

namespace crbeam::detail {

/// A rank-revealing Householder QR. Unlike Eigen's, it pivots by one measure and judges rank by another, so that a
/// column 1e-10 times as important as its neighbour is still kept; and it allocates only when a size changes.
template <class T>
class Subspace {
 public:
  /// `vectors` are columns of norm one or zero. The next basis vector comes from the one whose remainder, squared and
  /// times its priority, is largest.
  void compute(View<Complex<T>> vectors, View<T> priorities) {
    assert(priorities.size() >= vectors.cols());
    length_ = vectors.rows();
    set_zero(work_, padded<Complex<T>>(length_), vectors.cols());
    set_zero(triangle_, std::min(length_, vectors.cols()), vectors.cols());
    pivots_.resize(triangle_.rows());
    remainders_.resize(vectors.cols());
    measured_.resize(vectors.cols());
    for (Index j = 0; j < vectors.cols(); ++j) {
      copy_into(column(work_, j), column(vectors, j));
      measured_(j) = remainders_(j) = squared_norm(column(vectors, j));
    }
    for (rank_ = 0; rank_ < triangle_.rows(); ++rank_) {
      Index pivot = -1;
      for (Index j = 0; j < work_.cols(); ++j) {
        if (remainders_(j) <= negligible) continue;
        if (pivot < 0 || priorities[j] * remainders_(j) > priorities[pivot] * remainders_(pivot)) pivot = j;
      }
      if (pivot < 0) break;
      eliminate(pivot);
    }
    set_size(coordinates_, rank_, work_.cols());
    for (Index j = 0; j < work_.cols(); ++j) copy_into(column(coordinates_, j), head(column(triangle_, j), rank_));
    form_basis();
  }

  /// With equal priorities, of columns of any norm.
  void compute(ComplexMatrix<T> vectors) {
    for (Index j = 0; j < vectors.cols(); ++j) {
      const T length = norm(column(vectors, j));
      if (length > 0) scale(column(vectors, j), 1 / length);
    }
    Vector<T> equal;
    set_constant(equal, vectors.cols(), 1);
    compute(vectors, equal);
  }

  [[nodiscard]] Index rank() const { return rank_; }
  [[nodiscard]] const ComplexMatrix<T>& basis() const { return basis_; }
  /// Of the vectors, in the basis.
  [[nodiscard]] const ComplexMatrix<T>& coordinates() const { return coordinates_; }

  /// Writes vector `index` of an orthonormal basis of the complement, times `factor`, in O(length * rank).
  void write_complement(Index index, T factor, Span<Complex<T>> out) const {
    fill(out, 0);
    out[rank_ + index] = factor;
    for (Index mirror = rank_ - 1; mirror >= 0; --mirror) {
      const auto rest = tail(out, length_ - mirror);
      reflect(head(normal(mirror, mirror), rest.size()), rest);
    }
  }

 private:
  static constexpr T negligible = 1000 * epsilon<T> * epsilon<T>;

  /// A remainder is kept up by subtraction until it falls to this share of its last measurement.
  static constexpr T measuring_share = T(0.01);

  /// Turns the pivot's remainder into the next mirror, and writes the next row of the triangle.
  void eliminate(Index pivot) {
    const Index rest = work_.rows() - rank_;
    const Span<Complex<T>> remainder = tail(column(work_, pivot), rest);
    const T length = norm(remainder);
    const T lead = std::sqrt(abs2(remainder[0]));
    const Complex<T> image = lead > epsilon<T> * length ? remainder[0] * (-length / lead) : Complex<T>(-length);
    remainder[0] -= image;
    fill(head(column(work_, pivot), rank_), 0);
    const Span<Complex<T>> mirror = tail(column(work_, pivot), padded<Complex<T>>(rest));
    scale(mirror, 1 / std::sqrt(length * (length + lead)));
    pivots_[rank_] = pivot;
    triangle_(rank_, pivot) = image;
    remainders_(pivot) = 0;
    for (Index j = 0; j < work_.cols(); ++j) {
      if (remainders_(j) <= negligible) continue;
      reflect(mirror, tail(column(work_, j), mirror.size()));
      triangle_(rank_, j) = work_(rank_, j);
      remainders_(j) -= abs2(work_(rank_, j));
      if (remainders_(j) <= std::max(negligible, measuring_share * measured_(j)))
        measured_(j) = remainders_(j) = squared_norm(tail(column(work_, j), rest - 1));
    }
  }

  /// Applies the mirrors to the unit vectors, a few at a time: they stay in the cache, and do not wait for each other.
  void form_basis() {
    constexpr Index group = 4;
    set_size(basis_, length_, rank_);
    for (Index first = 0; first < rank_; first += group) {
      const Index count = std::min(group, rank_ - first);
      set_zero(group_, work_.rows(), group);
      for (Index j = 0; j < count; ++j) group_(first + j, j) = 1;
      for (Index mirror = first + count - 1; mirror >= 0; --mirror) {
        const Index rest = padded<Complex<T>>(work_.rows() - mirror);
        for (Index j = std::max<Index>(mirror - first, 0); j < count; ++j)
          reflect(normal(mirror, work_.rows() - rest), tail(column(group_, j), rest));
      }
      for (Index j = 0; j < count; ++j) copy_into(column(basis_, first + j), head(column(group_, j), length_));
    }
  }

  [[nodiscard]] Span<const Complex<T>> normal(Index mirror, Index first_row) const {
    return tail(column(work_, pivots_[mirror]), work_.rows() - first_row);
  }

  /// vector -= m m^H vector, for the mirror m of norm sqrt(2).
  static void reflect(Span<const Complex<T>> mirror, Span<Complex<T>> vector) {
    reflect_vector(vector.data(), mirror.data(), vector.size());
  }

  Index length_ = 0, rank_ = 0;
  /// The squared norm that each column has left, and the same when it was last measured.
  Vector<T> remainders_, measured_;
  /// Mirror i is column pivots_[i] of work_, whose columns are padded.
  std::vector<Index> pivots_;
  ComplexMatrix<T> work_, triangle_, group_, coordinates_, basis_;
};

}  // namespace crbeam::detail
