// The numerical kernels, each by the residual of its defining equation. Odd sizes reach the remainders of blocked
// loops.
#include "support/matrices.hpp"

#include <crbeam/linalg/cholesky.hpp>
#include <crbeam/linalg/hermitian_eigen.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/linalg/lu.hpp>
#include <crbeam/linalg/subspace.hpp>
#include <crbeam/simulation/random.hpp>

#include <doctest/doctest.h>

#include <cmath>

namespace kernels_test {

using namespace support;
using crbeam::Random;
namespace detail = crbeam::detail;

TEST_CASE("The three products agree with plain loops, also into a matrix that held something else") {
  Random random(1);
  Dense result;
  for (const Index rows : {0, 1, 2, 3, 5, 8, 13, 37}) {
    for (const Index depth : {0, 1, 2, 3, 7, 16, 259}) {
      for (const Index cols : {0, 1, 2, 3, 4, 5, 11, 101}) {
        INFO(rows, " x ", depth, " x ", cols);
        const Dense left = random.complex_normal(rows, depth);
        const Dense right = random.complex_normal(depth, cols);
        const Dense expected = matmul(left, right);
        detail::multiply(result, left, right);
        CHECK(mismatch(result, expected) < 1e-14);
        detail::adjoint_multiply(result, dagger(left), right);
        CHECK(mismatch(result, expected) < 1e-14);
        detail::multiply_adjoint(result, left, dagger(right));
        CHECK(mismatch(result, expected) < 1e-14);
      }
    }
  }
}

TEST_CASE("ScaledLu solves systems that need pivoting and whose unknowns span 30 decades") {
  Random random(2);
  detail::ScaledLu<double> lu;
  for (const Index order : {2, 3, 4, 5, 17, 7}) {
    CAPTURE(order);
    lu.reset(order);
    crbeam::Vector<double> expected(order);
    crbeam::Vector<double> values(order);
    for (Index i = 0; i < order; ++i) {
      lu.scales()[i] = std::pow(10.0, random.uniform(-15, 15));
      expected(i) = lu.scales()[i] * random.uniform(1, 2);
    }
    for (Index i = 0; i < order; ++i) {
      values(i) = 0;
      for (Index j = 0; j < order; ++j) {
        lu.matrix()(i, j) = i == j ? 0 : random.normal() / (lu.scales()[i] * lu.scales()[j]);
        values(i) += lu.matrix()(i, j) * expected(j);
      }
    }
    lu.factor();
    lu.solve_in_place(values);
    for (Index i = 0; i < order; ++i) CHECK(std::abs(values(i) / expected(i) - 1) < 1e-11);
  }
}

TEST_CASE("ScaledLu answers a singular system with numbers that are not finite") {
  detail::ScaledLu<double> lu;
  lu.reset(2);
  for (double& entry : lu.matrix()) entry = 1;
  lu.factor();
  crbeam::Vector<double> values(2);
  values(0) = 1;
  values(1) = 2;
  lu.solve_in_place(values);
  CHECK_FALSE(std::isfinite(values(0) + values(1)));
}

TEST_CASE("Cholesky factors and whitens, from the matrix or from a factor of it") {
  Random random(3);
  detail::Cholesky<double> cholesky;
  for (const Index order : {1, 2, 9, 5}) {
    CAPTURE(order);
    Dense tall = random.complex_normal(order + 3, order);
    const Dense matrix = outer(dagger(tall));
    REQUIRE(cholesky.compute(matrix));
    const Dense upper = cholesky.upper();
    CHECK(mismatch(outer(dagger(upper)), matrix) < 1e-14);
    CHECK(mismatch(matmul(cholesky.invert(), dagger(upper)), eye(order)) < 1e-13);
    REQUIRE(cholesky.compute_from_factor(tall));
    CHECK(mismatch(cholesky.upper(), upper) < 1e-13);
  }
}

TEST_CASE("Cholesky refuses what is not positive definite") {
  detail::Cholesky<double> cholesky;
  Dense matrix = eye(3);
  matrix(0, 2) = {0, 1.001};
  CHECK_FALSE(cholesky.compute(matrix));
  matrix(0, 2) = NAN;
  CHECK_FALSE(cholesky.compute(matrix));
  Random random(4);
  Dense wide = random.complex_normal(2, 3);
  CHECK_FALSE(cholesky.compute_from_factor(wide));
  const Dense column = random.complex_normal(5, 1);
  Dense collinear = matmul(column, random.complex_normal(1, 2));
  CHECK_FALSE(cholesky.compute_from_factor(collinear));
}

TEST_CASE("Subspace finds the rank, reproduces the vectors and completes its basis to a unitary matrix") {
  Random random(5);
  detail::Subspace<double> subspace;
  struct Shape {
    Index length, rank, count;
  };
  for (const Shape shape : {Shape{9, 3, 3}, {9, 2, 5}, {3, 3, 7}, {1, 1, 2}, {4, 0, 2}}) {
    INFO(shape.count, " vectors of rank ", shape.rank);
    const Dense span = random.complex_normal(shape.length, shape.rank);
    Dense vectors = matmul(span, random.complex_normal(shape.rank, shape.count));
    subspace.compute(vectors);
    REQUIRE(subspace.rank() == shape.rank);
    const Dense rebuilt = matmul(subspace.basis(), subspace.coordinates());
    for (Index j = 0; j < shape.count; ++j) {
      const Dense vector = column_of(vectors, j);
      CHECK(mismatch(scaled(std::sqrt(energy(vector)), column_of(rebuilt, j)), vector) < 1e-14);
    }
    Dense projector = outer(subspace.basis());
    Dense complement(shape.length, 1);
    for (Index j = 0; j < shape.length - shape.rank; ++j) {
      subspace.write_complement(j, 2, complement);
      projector = plus(projector, 0.25, outer(complement));
    }
    CHECK(mismatch(projector, eye(shape.length)) < 1e-14);
  }
}

TEST_CASE("Subspace keeps a direction that differs from its neighbour by 1e-10") {
  Dense vectors = tabulate(4, 2, [](Index, Index) { return 1.0; });
  vectors(3, 1) += 1e-10;
  detail::Subspace<double> subspace;
  subspace.compute(vectors);
  CHECK(subspace.rank() == 2);
}

TEST_CASE("HermitianEigen diagonalises at any scale, with repeated and negative eigenvalues") {
  Random random(6);
  detail::HermitianEigen<double> eigen;
  for (const Index order : {1, 2, 3, 19, 8}) {
    for (const double size : {1e-200, 1.0, 1e200}) {
      INFO("order ", order, ", size ", size);
      const Dense matrix = plus(outer(random.complex_normal(order, (order + 1) / 2)), -1, eye(order));
      eigen.compute(scaled(size, matrix));
      const Dense& vectors = eigen.vectors();
      const Dense stretched =
          tabulate(order, order, [&](Index i, Index j) { return vectors(i, j) * (eigen.values()(j) / size); });
      CHECK(mismatch(matmul(matrix, vectors), stretched) < 1e-13);
      CHECK(mismatch(outer(vectors), eye(order)) < 1e-13);
      for (Index i = 1; i < order; ++i) CHECK(eigen.values()(i - 1) <= eigen.values()(i));
    }
  }
}

TEST_CASE("HermitianEigen gives roots and low-rank factors, and NaN for NaN") {
  Random random(7);
  Dense matrix = outer(random.complex_normal(7, 3));
  const Dense factor = detail::gram_factor(matrix, 1e-10);
  CHECK(factor.cols() == 3);
  CHECK(mismatch(outer(factor), matrix) < 1e-13);
  Dense root;
  detail::HermitianEigen<double>(matrix).write_root(root);
  CHECK(mismatch(matmul(root, root), matrix) < 1e-13);
  matrix(1, 2) = matrix(2, 1) = NAN;
  CHECK(std::isnan(detail::HermitianEigen<double>(matrix).values()(0)));
}

}  // namespace kernels_test
