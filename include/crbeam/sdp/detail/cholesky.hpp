// Cholesky factors, built on the solver's one product: Eigen's LLT would bring three more kernels for each scalar.
#pragma once

#include <crbeam/sdp/detail/dense.hpp>

#include <algorithm>
#include <cmath>

namespace crbeam::sdp::detail {

/// Factors the columns of a tall panel one by one. Its top square lies on the diagonal. If least_pivot is
/// positive, smaller pivots turn infinite, which takes their rows out of the factor and out of every solve.
template <class Scalar>
bool factor_columns(Submatrix<Scalar> panel, RealOf<Scalar> least_pivot) {
  for (Index j = 0; j < panel.cols; ++j) {
    for (Index k = 0; k < j; ++k) add_multiple(-conjugate(panel(j, k)), &panel(j, k), &panel(j, j), panel.rows - j);
    const RealOf<Scalar> pivot = std::real(panel(j, j));
    if (!std::isfinite(pivot) || (pivot <= 0 && least_pivot == 0)) return false;
    const RealOf<Scalar> root = pivot > least_pivot ? std::sqrt(pivot) : infinity<RealOf<Scalar>>;
    const RealOf<Scalar> inverse = 1 / root;
    panel(j, j) = root;
    for (Index i = j + 1; i < panel.rows; ++i) panel(i, j) *= inverse;
  }
  return true;
}

/// The same in narrower panels, each brought up to date by one product with all columns to its left.
template <class Scalar>
bool factor_panels(Submatrix<Scalar> panel, RealOf<Scalar> least_pivot) {
  if (panel.cols <= 8 || panel.rows <= 24) return factor_columns(panel, least_pivot);
  const Index stride = panel.cols > 128 ? 64 : 8;
  Matrix<Scalar> adjoint(panel.cols, stride);
  Matrix<Scalar> update(panel.rows, stride);
  for (Index done = 0; done < panel.cols; done += stride) {
    const auto next = panel.block(done, done, panel.rows - done, std::min(stride, panel.cols - done));
    if (done > 0) {
      for (Index k = 0; k < done; ++k) {
        for (Index j = 0; j < next.cols; ++j) adjoint(k, j) = conjugate(panel(done + j, k));
      }
      multiply(panel.block(done, 0, next.rows, done), view(adjoint).block(0, 0, done, next.cols),
               view(update).block(0, 0, next.rows, next.cols));
      for (Index j = 0; j < next.cols; ++j) add_multiple(Scalar(-1), &update(j, j), &next(j, j), next.rows - j);
    }
    if (!factor_panels(next, least_pivot)) return false;
  }
  return true;
}

/// Overwrites the lower triangle with its Cholesky factor and leaves the rest. False unless it is positive definite.
template <class Scalar>
bool cholesky(Matrix<Scalar>& matrix) {
  return factor_panels(view(matrix), 0);
}

/// Writes the Cholesky factor of a matrix of the factor's size, with zeros above the diagonal.
template <class Scalar>
bool cholesky(const Scalar* matrix, Matrix<Scalar>& factor) {
  std::copy_n(matrix, factor.size(), factor.data());
  for (Index j = 1; j < factor.cols(); ++j) std::fill_n(&factor(0, j), j, Scalar(0));
  return cholesky(factor);
}

/// x = L^-1 x for a Cholesky factor L.
template <class Scalar>
void solve_lower(const Matrix<Scalar>& factor, Scalar* x) {
  const Index n = factor.rows();
  for (Index j = 0; j < n; ++j) {
    x[j] /= std::real(factor(j, j));
    add_multiple(-x[j], &factor(j, j) + 1, x + j + 1, n - j - 1);
  }
}

/// x = L^-H x
template <class Scalar>
void solve_lower_adjoint(const Matrix<Scalar>& factor, Scalar* x) {
  const Index n = factor.rows();
  for (Index j = n - 1; j >= 0; --j) {
    x[j] = (x[j] - dot(&factor(j, j) + 1, x + j + 1, n - j - 1)) / std::real(factor(j, j));
  }
}

/// Inverts a Cholesky factor in place, by halves, with scratch of the same size. Zeros must lie above the diagonal.
template <class Scalar>
void invert_lower(Submatrix<Scalar> factor, Submatrix<Scalar> scratch) {
  const Index top = factor.rows / 2;
  const Index bottom = factor.rows - top;
  if (top == 0) {
    factor(0, 0) = 1 / std::real(factor(0, 0));
    return;
  }
  const auto first = factor.block(0, 0, top, top);
  const auto second = factor.block(top, top, bottom, bottom);
  const auto corner = factor.block(top, 0, bottom, top);
  const auto half = scratch.block(0, 0, bottom, top);
  invert_lower(first, scratch);
  invert_lower(second, scratch);
  multiply(corner, first, half);
  for (Index j = 0; j < top; ++j) {
    for (Index i = 0; i < bottom; ++i) half(i, j) = -half(i, j);
  }
  multiply(second, half, corner);
}

}  // namespace crbeam::sdp::detail
