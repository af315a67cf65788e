// Eigenvalues and eigenvectors of Hermitian matrices.
#pragma once

#include <crbeam/core/linear_algebra.hpp>
#include <crbeam/core/types.hpp>

#include <Eigen/Eigenvalues>

#include <algorithm>
#include <cmath>

namespace crbeam::detail {

/// Eigen's solver in its two halves, because the whole allocates on every call and this only when the order changes.
template <class T>
class HermitianEigen {
 public:
  HermitianEigen() = default;
  explicit HermitianEigen(const ComplexMatrix<T>& hermitian) { compute(hermitian); }

  /// Everything is NaN if the matrix is not finite.
  void compute(const ComplexMatrix<T>& hermitian) {
    const Index order = hermitian.rows();
    const T scale = std::max(std::sqrt(hermitian.cwiseAbs2().maxCoeff()), std::numeric_limits<T>::min());
    vectors_ = hermitian * (1 / scale);
    tridiagonal_.compute(vectors_);
    const ComplexMatrix<T>& packed = tridiagonal_.packedMatrix();
    values_ = packed.diagonal().real();
    off_diagonal_.resize(order - 1);
    for (Index i = 0; i + 1 < order; ++i) off_diagonal_(i) = packed(i + 1, i).real();
    real_solver_.computeFromTridiagonal(values_, off_diagonal_);
    values_ = scale * real_solver_.eigenvalues();
    if (real_solver_.info() != Eigen::Success) values_.setConstant(not_a_number<T>);

    tridiagonal_.matrixQ().evalTo(reflections_, workspace_);
    rotations_ = real_solver_.eigenvectors().template cast<Complex<T>>();
    multiply(vectors_, reflections_, rotations_);
  }

  /// Ascending.
  [[nodiscard]] const Vector<T>& values() const { return values_; }
  [[nodiscard]] const ComplexMatrix<T>& vectors() const { return vectors_; }

  [[nodiscard]] Index count_above(T floor) const { return (values_.array() > std::max(floor, T(0))).count(); }

  /// The eigenvector that is `rank`-th from the strongest, scaled by the root of its eigenvalue.
  [[nodiscard]] auto component(Index rank) const {
    const Index column = values_.size() - 1 - rank;
    return std::sqrt(values_(column)) * vectors_.col(column);
  }

 private:
  Eigen::Tridiagonalization<ComplexMatrix<T>> tridiagonal_;
  Eigen::SelfAdjointEigenSolver<Matrix<T>> real_solver_;
  Vector<T> values_, off_diagonal_;
  ComplexVector<T> workspace_;
  ComplexMatrix<T> reflections_, rotations_, vectors_;
};

/// V with V V^H = hermitian, strongest column first, without the eigenvalues at or below `floor`.
template <class T>
ComplexMatrix<T> gram_factor(const ComplexMatrix<T>& hermitian, Given<T> floor) {
  const HermitianEigen<T> eigen(hermitian);
  ComplexMatrix<T> factor(hermitian.rows(), eigen.count_above(floor));
  for (Index j = 0; j < factor.cols(); ++j) factor.col(j) = eigen.component(j);
  return factor;
}

}  // namespace crbeam::detail
