// Dense algebra away from the hot loops. Each Eigen expression costs seconds to compile, so all callers share these.
#pragma once

#include <crbeam/core/types.hpp>

#include <Eigen/Eigenvalues>

#include <algorithm>
#include <cmath>

namespace crbeam::detail {

template <class Scalar>
Matrix<Scalar> times(const Matrix<Scalar>& left, const Given<Matrix<Scalar>>& right) {
  return left * right;
}

/// left^H * right
template <class Scalar>
Matrix<Scalar> adjoint_times(const Matrix<Scalar>& left, const Given<Matrix<Scalar>>& right) {
  return times<Scalar>(left.adjoint(), right);
}

/// left * right^H
template <class Scalar>
Matrix<Scalar> times_adjoint(const Matrix<Scalar>& left, const Given<Matrix<Scalar>>& right) {
  return times(left, right.adjoint());
}

/// The columns of both. Either may have none.
template <class Scalar>
Matrix<Scalar> side_by_side(const Matrix<Scalar>& left, const Given<Matrix<Scalar>>& right) {
  if (left.cols() == 0 && right.rows() > 0) return right;
  Matrix<Scalar> both(left.rows(), left.cols() + right.cols());
  both.leftCols(left.cols()) = left;
  if (right.cols() > 0) both.rightCols(right.cols()) = right;
  return both;
}

/// Re tr(left^H right)
template <class T>
T real_dot(const ComplexMatrix<T>& left, const ComplexMatrix<T>& right) {
  T sum = 0;
  for (Index i = 0; i < left.size(); ++i) sum += left(i).real() * right(i).real() + left(i).imag() * right(i).imag();
  return sum;
}

/// Of a Hermitian matrix, with the eigenvalues ascending.
template <class T>
using Eigensystem = Eigen::SelfAdjointEigenSolver<ComplexMatrix<T>>;

/// NaN if the matrix is not finite.
template <class T>
T smallest_eigenvalue(const ComplexMatrix<T>& hermitian) {
  if (!hermitian.allFinite()) return not_a_number<T>;
  return Eigensystem<T>(hermitian, Eigen::EigenvaluesOnly).eigenvalues()(0);
}

/// V with V V^H = hermitian, strongest column first, without the eigenvalues at or below `floor`.
template <class T>
ComplexMatrix<T> gram_factor(const ComplexMatrix<T>& hermitian, Given<T> floor) {
  const Eigensystem<T> eigen(hermitian);
  const Index size = hermitian.rows();
  ComplexMatrix<T> factor(size, (eigen.eigenvalues().array() > std::max(floor, T(0))).count());
  for (Index j = 0; j < factor.cols(); ++j) {
    factor.col(j) = std::sqrt(eigen.eigenvalues()(size - 1 - j)) * eigen.eigenvectors().col(size - 1 - j);
  }
  return factor;
}

}  // namespace crbeam::detail
