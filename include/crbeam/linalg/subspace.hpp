// An orthonormal basis for the span of some vectors, and for the rest of the space.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/linear_algebra.hpp>

#include <algorithm>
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
    const Index length = vectors.rows();
    assign(work_, vectors);
    set_zero(triangle_, std::min(length, vectors.cols()), vectors.cols());
    pivots_.resize(triangle_.rows());
    remainders_.resize(vectors.cols());
    for (Index j = 0; j < vectors.cols(); ++j) remainders_(j) = squared_norm(column(vectors, j));
    for (rank_ = 0;; ++rank_) {
      Index pivot = -1;
      for (Index j = 0; j < work_.cols(); ++j) {
        if (remainders_(j) <= negligible) continue;
        if (pivot < 0 || priorities[j] * remainders_(j) > priorities[pivot] * remainders_(pivot)) pivot = j;
      }
      if (pivot < 0) break;
      eliminate(pivot);
    }
    coordinates_.resize(rank_, work_.cols());
    for (Index j = 0; j < work_.cols(); ++j) copy_into(column(coordinates_, j), head(column(triangle_, j), rank_));
    set_identity(basis_, length, rank_);
    for (Index j = 0; j < rank_; ++j) unreflect(j + 1, column(basis_, j));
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

  /// The whole space, in its own coordinates.
  void keep_whole(const ComplexMatrix<T>& vectors) {
    rank_ = vectors.rows();
    assign(coordinates_, vectors);
    set_identity(basis_, rank_, rank_);
  }

  [[nodiscard]] Index rank() const { return rank_; }
  [[nodiscard]] const ComplexMatrix<T>& basis() const { return basis_; }
  /// Of the vectors, in the basis.
  [[nodiscard]] const ComplexMatrix<T>& coordinates() const { return coordinates_; }

  /// Writes vector `index` of an orthonormal basis of the complement, times `factor`, in O(length * rank).
  void write_complement(Index index, T factor, Span<Complex<T>> out) const {
    fill(out, 0);
    out[rank_ + index] = factor;
    unreflect(rank_, out);
  }

 private:
  static constexpr T negligible = 1000 * epsilon<T> * epsilon<T>;

  /// Turns the pivot's remainder into the next mirror, and writes the next row of the triangle.
  void eliminate(Index pivot) {
    const Index rest = work_.rows() - rank_;
    const Span<Complex<T>> remainder = tail(column(work_, pivot), rest);
    const T length = std::sqrt(remainders_(pivot));
    const T lead = std::sqrt(abs2(remainder[0]));
    const Complex<T> image = lead > epsilon<T> * length ? remainder[0] * (-length / lead) : Complex<T>(-length);
    remainder[0] -= image;
    scale(remainder, 1 / std::sqrt(length * (length + lead)));
    pivots_[rank_] = pivot;
    triangle_(rank_, pivot) = image;
    remainders_(pivot) = 0;
    for (Index j = 0; j < work_.cols(); ++j) {
      if (remainders_(j) <= negligible) continue;
      reflect(rank_, column(work_, j));
      triangle_(rank_, j) = work_(rank_, j);
      remainders_(j) = squared_norm(tail(column(work_, j), rest - 1));
    }
  }

  /// vector -= m m^H vector, for the mirror m of norm sqrt(2).
  void reflect(Index mirror, Span<Complex<T>> vector) const {
    const Index rest = work_.rows() - mirror;
    const auto normal = tail(column(work_, pivots_[mirror]), rest);
    add_multiple(tail(vector, rest), -dot(normal, tail(vector, rest)), normal);
  }

  void unreflect(Index mirrors, Span<Complex<T>> vector) const {
    for (Index mirror = mirrors - 1; mirror >= 0; --mirror) reflect(mirror, vector);
  }

  Index rank_ = 0;
  Vector<T> remainders_;
  /// Mirror i is column pivots_[i] of work_, from row i on.
  std::vector<Index> pivots_;
  ComplexMatrix<T> work_, triangle_, coordinates_, basis_;
};

}  // namespace crbeam::detail
