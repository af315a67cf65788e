// An orthonormal basis for the span of some columns, and for the rest of the space.
#pragma once

#include <crbeam/core/linear_algebra.hpp>
#include <crbeam/core/types.hpp>

#include <algorithm>
#include <cmath>

namespace crbeam::detail {

/// A rank-revealing Householder QR. Unlike Eigen's, it pivots by one measure and judges rank by another, so that a
/// column 1e-10 times as important as its neighbour is still kept; and it allocates only when a size changes.
template <class T>
class Subspace {
 public:
  /// `columns` have norm one or zero. The next basis vector comes from the column whose remainder, squared and times
  /// its priority, is largest.
  void compute(const ComplexMatrix<T>& columns, const Vector<T>& priorities) {
    const Index length = columns.rows();
    const T negligible = 1000 * epsilon<T> * epsilon<T>;
    work_ = columns;
    mirrors_.resize(length, std::min(length, columns.cols()));
    remainders_ = work_.colwise().squaredNorm().transpose();
    for (rank_ = 0;; ++rank_) {
      Index pivot = -1;
      for (Index j = 0; j < work_.cols(); ++j) {
        if (remainders_(j) <= negligible) {
          work_.col(j).tail(length - rank_).setZero();
        } else if (pivot < 0 || priorities(j) * remainders_(j) > priorities(pivot) * remainders_(pivot)) {
          pivot = j;
        }
      }
      if (pivot < 0) break;
      eliminate(pivot, negligible);
    }
    coordinates_ = work_.topRows(rank_);
    basis_.setIdentity(length, rank_);
    for (Index j = 0; j < rank_; ++j) unreflect(j + 1, &basis_(0, j));
  }

  /// The whole space, in its own coordinates.
  void keep_whole(const ComplexMatrix<T>& columns) {
    rank_ = columns.rows();
    coordinates_ = columns;
    basis_.setIdentity(rank_, rank_);
  }

  [[nodiscard]] Index rank() const { return rank_; }
  [[nodiscard]] const ComplexMatrix<T>& basis() const { return basis_; }
  /// Of the columns, in the basis.
  [[nodiscard]] const ComplexMatrix<T>& coordinates() const { return coordinates_; }

  /// Writes vector `index` of an orthonormal basis of the complement, times `scale`, in O(length * rank).
  void write_complement(Index index, T scale, Complex<T>* column) const {
    std::fill_n(column, basis_.rows(), Complex<T>(0));
    column[rank_ + index] = scale;
    unreflect(rank_, column);
  }

 private:
  void eliminate(Index pivot, T negligible) {
    const Index rest = work_.rows() - rank_;
    const T norm = std::sqrt(remainders_(pivot));
    const Complex<T> head = work_(rank_, pivot);
    const T head_size = std::sqrt(abs2(head));
    const Complex<T> image = head_size > 0 ? head * (-norm / head_size) : Complex<T>(-norm);
    work_(rank_, pivot) -= image;
    mirrors_.col(rank_).tail(rest) = work_.col(pivot).tail(rest) * (1 / std::sqrt(norm * (norm + head_size)));
    work_(rank_, pivot) = image;
    remainders_(pivot) = 0;
    for (Index j = 0; j < work_.cols(); ++j) {
      if (remainders_(j) <= negligible) continue;
      reflect(rank_, &work_(0, j));
      remainders_(j) = work_.col(j).tail(rest - 1).squaredNorm();
    }
  }

  /// column -= m m^H column, for the mirror m of norm sqrt(2).
  void reflect(Index mirror, Complex<T>* column) const {
    const Index rest = mirrors_.rows() - mirror;
    const Eigen::Map<const ComplexVector<T>> normal(&mirrors_(mirror, mirror), rest);
    Eigen::Map<ComplexVector<T>> tail(column + mirror, rest);
    tail -= normal.dot(tail) * normal;
  }

  void unreflect(Index mirrors, Complex<T>* column) const {
    for (Index mirror = mirrors - 1; mirror >= 0; --mirror) reflect(mirror, column);
  }

  Index rank_ = 0;
  Vector<T> remainders_;
  ComplexMatrix<T> work_, mirrors_, coordinates_, basis_;
};

/// Scales each column that is not zero to norm one, and returns the norms.
template <class T>
Vector<T> normalize_columns(ComplexMatrix<T>& columns) {
  Vector<T> norms(columns.cols());
  for (Index j = 0; j < columns.cols(); ++j) {
    norms(j) = columns.col(j).norm();
    if (norms(j) > 0) columns.col(j) *= 1 / norms(j);
  }
  return norms;
}

}  // namespace crbeam::detail
