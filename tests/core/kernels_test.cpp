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

#include <algorithm>
#include <cmath>

namespace kernels_test {

using namespace support;
using crbeam::Random;
namespace detail = crbeam::detail;
using detail::Adjoint;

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

template <class Scalar>
Dense to_dense(detail::Submatrix<const Scalar> a) {
  return tabulate(a.rows, a.cols, [a](Index i, Index j) {
    return Number(static_cast<double>(std::real(a(i, j))), static_cast<double>(std::imag(a(i, j))));
  });
}

/// A matrix inside a larger one, whose other entries are NaN: to read one spoils a result, and to write one shows.
template <class Scalar>
class Framed {
 public:
  explicit Framed(const Dense& inside) : rows_(inside.rows()), cols_(inside.cols()), whole_(rows_ + 3, cols_ + 2) {
    detail::fill(whole_, Scalar(NAN));
    for (Index j = 0; j < cols_; ++j) {
      for (Index i = 0; i < rows_; ++i)
        view()(i, j) = detail::narrow<Scalar>(crbeam::Complex<detail::RealOf<Scalar>>(inside(i, j)));
    }
  }

  detail::Submatrix<Scalar> view() { return detail::Submatrix<Scalar>(whole_).block(1, 1, rows_, cols_); }

  Dense inside() {
    Index untouched = 0;
    for (const Scalar entry : detail::entries(whole_)) untouched += Index{std::isnan(std::real(entry))};
    CHECK(untouched == whole_.size() - rows_ * cols_);
    return to_dense<Scalar>(view());
  }

 private:
  Index rows_, cols_;
  crbeam::Matrix<Scalar> whole_;
};

template <class Scalar>
Dense draw(Random& random, Index rows, Index cols) {
  return Framed<Scalar>(random.complex_normal(rows, cols)).inside();
}

/// The lower triangle of one matrix, and the rest of another.
Dense lower_over(const Dense& lower, const Dense& rest) {
  return tabulate(rest.rows(), rest.cols(), [&](Index i, Index j) { return i >= j ? lower(i, j) : rest(i, j); });
}

/// The tests' own arithmetic is in double.
template <class Scalar>
constexpr double rounding = 20 * std::max<double>(detail::epsilon<detail::RealOf<Scalar>>, detail::epsilon<double>);

TEST_CASE_TEMPLATE("Products add to a block, or to its lower triangle", Scalar, double, Number, float, long double) {
  Random random(8);
  struct Shape {
    Index rows, depth, cols;
  };
  for (const Shape shape : {Shape{1, 9, 1},
                            {3, 0, 2},
                            {7, 5, 6},
                            {11, 3, 11},
                            {15, 4, 1},
                            {101, 6, 1},
                            {17, 2, 5},
                            {29, 7, 27},
                            {63, 3, 50},
                            {70, 270, 2},
                            {35, 260, 19},
                            {2, 3, 530},
                            {9, 530, 7}}) {
    INFO(shape.rows, " x ", shape.depth, " x ", shape.cols);
    const Dense left = draw<Scalar>(random, shape.rows, shape.depth);
    const Dense right = draw<Scalar>(random, shape.depth, shape.cols);
    const Dense start = draw<Scalar>(random, shape.rows, shape.cols);
    const Dense expected = plus(start, -0.5, matmul(left, right));
    for (const Adjoint adjoint : {Adjoint::neither, Adjoint::left, Adjoint::right}) {
      Framed<Scalar> a(adjoint == Adjoint::left ? dagger(left) : left);
      Framed<Scalar> b(adjoint == Adjoint::right ? dagger(right) : right);
      Framed<Scalar> whole(start);
      detail::add_product<Scalar>(whole.view(), -0.5, a.view(), b.view(), adjoint);
      CHECK(mismatch(whole.inside(), expected) < rounding<Scalar>);
      if (shape.rows < shape.cols) continue;
      Framed<Scalar> lower(start);
      detail::add_lower_product<Scalar>(lower.view(), -0.5, a.view(), b.view(), adjoint);
      CHECK(mismatch(lower.inside(), lower_over(expected, start)) < rounding<Scalar>);
    }
  }
}

TEST_CASE_TEMPLATE("A Cholesky factor and its solves keep to the lower triangle", Scalar, double, Number, long double) {
  Random random(9);
  for (const Index order : {0, 1, 5, 8, 9, 23, 61}) {
    CAPTURE(order);
    const Dense matrix = plus(outer(draw<Scalar>(random, order, order)), 1, eye(order, static_cast<double>(order)));
    const Dense junk = draw<Scalar>(random, order, order);
    Framed<Scalar> factor(lower_over(matrix, junk));
    REQUIRE(detail::factor_in_place<Scalar>(factor.view()));
    const Dense lower = lower_over(factor.inside(), eye(order));
    CHECK(mismatch(factor.inside(), lower_over(lower, junk)) == 0);
    CHECK(mismatch(outer(lower), matrix) < rounding<Scalar>);
    crbeam::Matrix<Scalar> copy(order, order), inverse(order, order);
    for (Index k = 0; k < copy.size(); ++k) copy(k) = factor.view()(k % order, k / order);
    detail::invert_lower<Scalar>(inverse, copy);
    CHECK(mismatch(matmul(to_dense<Scalar>(inverse), lower), eye(order)) < rounding<Scalar>);
    for (const Index count : {0, 1, 5, 10}) {
      const Dense sides = draw<Scalar>(random, order, count);
      Framed<Scalar> solved(sides);
      detail::solve_lower<Scalar>(factor.view(), solved.view());
      CHECK(mismatch(matmul(lower, solved.inside()), sides) < rounding<Scalar>);
      detail::solve_lower_adjoint<Scalar>(factor.view(), solved.view());
      CHECK(mismatch(matmul(matrix, solved.inside()), sides) < rounding<Scalar>);
    }
  }
}

TEST_CASE("A large Gram matrix is mirrored from its lower half") {
  Random random(11);
  const Dense factor = random.complex_normal(31, 25);
  Dense gram;
  detail::multiply_adjoint(gram, factor, factor);
  CHECK(mismatch(gram, outer(factor)) < 1e-14);
  const Dense turned = dagger(factor);
  detail::adjoint_multiply(gram, turned, turned);
  CHECK(mismatch(gram, outer(factor)) < 1e-14);
}

TEST_CASE("Cholesky whitens a matrix whose diagonal spans 200 decades") {
  Random random(12);
  const Index order = 27;
  Dense root = random.complex_normal(order, 2 * order);
  for (Index i = 0; i < order; ++i) detail::scale_row(root, i, std::pow(10.0, random.uniform(-50, 50)));
  detail::Cholesky<double> cholesky;
  REQUIRE(cholesky.compute(outer(root)));
  CHECK(mismatch(outer(matmul(cholesky.invert(), root)), eye(order)) < 1e-13);
}

TEST_CASE("A least pivot takes dependent rows out of the factor and of its solves") {
  Random random(10);
  Dense rows = random.complex_normal(20, 30);
  for (Index j = 0; j < rows.cols(); ++j) rows(11, j) = rows(2, j) - rows(9, j);
  const Dense matrix = outer(rows);
  Dense factor = plus(matrix, -1e-9, eye(20));
  CHECK_FALSE(detail::factor_in_place<Number>(factor));
  factor = matrix;
  REQUIRE(detail::factor_in_place<Number>(factor, 1e-9));
  for (Index i = 0; i < 20; ++i) CHECK(std::isinf(factor(i, i).real()) == (i == 11));
  const Dense sides = matmul(matrix, random.complex_normal(20, 1));
  Dense solved = sides;
  detail::solve_lower<Number>(factor, solved);
  detail::solve_lower_adjoint<Number>(factor, detail::entries(solved));
  CHECK(solved(11) == 0.0);
  CHECK(mismatch(matmul(matrix, solved), sides) < 1e-13);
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

TEST_CASE("Subspace stops at the length of its vectors, even if they are not numbers") {
  detail::Subspace<double> subspace;
  subspace.compute(tabulate(2, 5, [](Index, Index) { return NAN; }));
  CHECK(subspace.rank() <= 2);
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

TEST_CASE("HermitianEigen keeps the small eigenvalues of a graded matrix") {
  Random random(13);
  const Index order = 7;
  Dense root = random.complex_normal(order, 3 * order);
  for (Index i = 0; i < order; ++i) detail::scale_row(root, i, std::pow(0.05, static_cast<double>(i)));
  const Dense matrix = outer(root);
  const detail::HermitianEigen<double> eigen(matrix);
  double inverse_trace = 0;
  for (Index i = 0; i < order; ++i) inverse_trace += 1 / eigen.values()(i);
  CHECK(std::abs(inverse_trace / trace_of(inverse_of(matrix)) - 1) < 1e-10);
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
