// The kernels for packs: each lane must get the result of its own matrices, whatever the other lanes hold.
#include "support/matrices.hpp"

#include <crbeam/linalg/cholesky.hpp>
#include <crbeam/linalg/structured_product.hpp>
#include <crbeam/methods/dual/bundle.hpp>
#include <crbeam/simulation/random.hpp>

#include <doctest/doctest.h>

#include <array>
#include <cmath>

namespace packs_test {

using namespace support;
namespace detail = crbeam::detail;
using detail::Adjoint;
using detail::Entries;
using detail::pack_size;
using detail::Triangle;
using Real = detail::Pack<double>;
using Scalar = crbeam::Complex<Real>;
using Packed = detail::Buffer<Scalar>;
using Four = std::array<Dense, pack_size>;

template <class Make>
Four each_lane(const Make& make) {
  return {make(0), make(1), make(2), make(3)};
}

Packed packed(const Four& matrices) {
  Packed result;
  detail::gather_lanes(result.resize(matrices[0].rows(), matrices[0].cols()),
                       [&](int i) { return detail::View<Number>(matrices[i]); });
  return result;
}

Dense lane_of(const Packed& matrix, int index) {
  return tabulate(matrix.rows(), matrix.cols(), [&](Index i, Index j) { return detail::lane(matrix(i, j), index); });
}

Dense cut_to(Triangle triangle, const Dense& a) {
  return tabulate(a.rows(), a.cols(), [&](Index i, Index j) {
    return (triangle == Triangle::lower && i < j) || (triangle == Triangle::upper && i > j) ? 0.0 : a(i, j);
  });
}

Four draw(crbeam::Random& random, Index rows, Index cols, Triangle triangle = Triangle::both) {
  return each_lane([&](int) { return cut_to(triangle, random.complex_normal(rows, cols)); });
}

Dense turned(bool is_adjoint, const Dense& a) { return is_adjoint ? dagger(a) : a; }

TEST_CASE("Products of packs and of plain numbers agree with plain loops, for every adjoint and every triangle") {
  crbeam::Random random(1);
  const std::array<Triangle, 3> triangles{Triangle::both, Triangle::lower, Triangle::upper};
  const std::array<std::array<Index, 3>, 8> shapes{
      {{1, 1, 1}, {7, 7, 7}, {4, 4, 3}, {5, 2, 6}, {3, 0, 2}, {0, 3, 2}, {27, 27, 27}, {19, 5, 30}}};
  for (const auto& shape : shapes) {
    for (const Adjoint adjoint : {Adjoint::neither, Adjoint::left, Adjoint::right}) {
      for (std::size_t kind = 0; kind < 9; ++kind) {
        const detail::Structure known{triangles[kind / 3], triangles[kind % 3]};
        const bool turns_left = adjoint == Adjoint::left, turns_right = adjoint == Adjoint::right;
        const Four left = draw(random, shape[turns_left ? 1 : 0], shape[turns_left ? 0 : 1], known.left);
        const Four right = draw(random, shape[turns_right ? 2 : 1], shape[turns_right ? 1 : 2], known.right);
        Packed result = packed(draw(random, shape[0], shape[2]));
        detail::multiply_structured<Scalar>(result, packed(left), packed(right), adjoint, known);
        detail::add_product<Scalar>(result, 2, packed(left), packed(right), adjoint);
        for (int i = 0; i < pack_size; ++i) {
          const Dense expected = matmul(turned(turns_left, left[i]), turned(turns_right, right[i]));
          CHECK(mismatch(lane_of(result, i), scaled(3, expected)) < 1e-14);
          Dense plain = random.complex_normal(shape[0], shape[2]);
          detail::multiply_structured<Number>(plain, left[i], right[i], adjoint, known);
          CHECK(mismatch(plain, expected) < 1e-14);
        }
      }
    }
  }
}

TEST_CASE("A Hermitian product is mirrored, and a lower one leaves the rest alone") {
  crbeam::Random random(2);
  for (const Index order : {1, 2, 5, 8, 21}) {
    const Four factor = draw(random, order, 3), before = draw(random, order, order);
    Packed whole = packed(before), half = whole;
    detail::multiply_structured<Scalar>(whole, packed(factor), packed(factor), Adjoint::right,
                                        {Triangle::both, Triangle::both, Entries::hermitian});
    detail::add_lower_product<Scalar>(half, -1, packed(factor), packed(factor), Adjoint::right);
    for (int i = 0; i < pack_size; ++i) {
      Dense plain = before[i];
      detail::multiply_structured<Number>(plain, factor[i], factor[i], Adjoint::right,
                                          {Triangle::both, Triangle::both, Entries::hermitian});
      CHECK(mismatch(plain, outer(factor[i])) < 1e-14);
      CHECK(mismatch(lane_of(whole, i), outer(factor[i])) < 1e-14);
      CHECK(mismatch(lane_of(whole, i), dagger(lane_of(whole, i))) == 0);
      CHECK(mismatch(lane_of(half, i), plus(before[i], -1, cut_to(Triangle::lower, outer(factor[i])))) < 1e-14);
    }
  }
}

TEST_CASE("Packs are factored, inverted and solved lane by lane") {
  crbeam::Random random(3);
  for (const Index order : {1, 7, 23}) {
    const Four matrix = each_lane([&](int) { return outer(random.complex_normal(order, 2 * order)); });
    const Four sides = draw(random, order, 3);
    Packed factor = packed(matrix), inverse = factor, solved = packed(sides);
    REQUIRE(detail::factor_in_place<Scalar>(factor));
    detail::invert_lower<Scalar>(inverse, factor);
    detail::solve_lower<Scalar>(factor, solved);
    detail::solve_lower_adjoint<Scalar>(factor, solved);
    for (int i = 0; i < pack_size; ++i) {
      const Dense lower = cut_to(Triangle::lower, lane_of(factor, i));
      CHECK(mismatch(outer(lower), matrix[i]) < 1e-14);
      CHECK(mismatch(matmul(lane_of(inverse, i), lower), eye(order)) < 1e-13);
      CHECK(mismatch(matmul(matrix[i], lane_of(solved, i)), sides[i]) < 1e-13);
    }
  }
}

TEST_CASE("One lane that is not definite fails a pack's factor, or with a least pivot loses that row alone") {
  for (int bad = 0; bad < pack_size; ++bad) {
    const auto with_pivot = [bad](double pivot) {
      Four matrix = each_lane([](int) { return eye(3, 4); });
      matrix[bad](1, 1) = pivot;
      return packed(matrix);
    };
    for (const double pivot : {0.0, -1.0, double{NAN}, double{INFINITY}}) {
      Packed strict = with_pivot(pivot), lenient = strict;
      CHECK_FALSE(detail::factor_in_place<Scalar>(strict));
      REQUIRE(detail::factor_in_place<Scalar>(lenient, 1e-9) == std::isfinite(pivot));
      for (int i = 0; i < pack_size && std::isfinite(pivot); ++i) {
        CHECK(lane_of(lenient, i)(1, 1).real() == (i == bad ? double{INFINITY} : 2));
        CHECK(lane_of(lenient, i)(2, 2).real() == 2);
      }
    }
  }
}

}  // namespace packs_test
