// The one matrix product. Eigen's spends most of its time packing operands of order 6 to 20, packs large ones on the
// heap, which a re-solve must not touch, and takes seconds to compile.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/pack_kernels.hpp>
#include <crbeam/linalg/product_passes.hpp>
#include <crbeam/linalg/span.hpp>

#include <cassert>

namespace crbeam::detail {

/// In every function `out` has its size already and overlaps neither operand, and `adjoint` says which operand is
/// conjugated and transposed. They are defined outside the class so that they can be compiled once.
template <class Scalar>
class SmallProduct {
 public:
  using T = RealOf<Scalar>;
  using Out = Submatrix<Scalar>;
  using In = Submatrix<const Scalar>;

  /// out = left * right
  static void compute(const Out& out, const In& left, const In& right, Adjoint adjoint);
  /// The same for a product that is known to be Hermitian. Where that pays, half of it is mirrored.
  static void compute_hermitian(const Out& out, const In& left, const In& right, Adjoint adjoint);
  /// out += factor * left * right
  static void add(const Out& out, T factor, const In& left, const In& right, Adjoint adjoint);
  /// The same on and below the diagonal of a square or tall `out`, in about half the time. The rest is left alone.
  static void add_lower(const Out& out, T factor, const In& left, const In& right, Adjoint adjoint);
};

template <class Scalar>
void SmallProduct<Scalar>::compute(const Out& out, const In& left, const In& right, Adjoint adjoint) {
  const bool is_gram = adjoint != Adjoint::neither && left.data == right.data && left.stride == right.stride;
  if (is_gram && out.rows == out.cols) return compute_hermitian(out, left, right, adjoint);
  if constexpr (is_pack<Scalar>) {
    PackProduct<Scalar>::run(out, nullptr, left, right, adjoint, {});
  } else {
    ProductPasses<Scalar>::run(ProductTiles<Scalar>::of(out, left, right, adjoint, 1, false));
  }
}

template <class Scalar>
void SmallProduct<Scalar>::compute_hermitian(const Out& out, const In& left, const In& right, Adjoint adjoint) {
  assert(out.rows == out.cols);
  if constexpr (is_pack<Scalar>) {
    PackProduct<Scalar>::run(out, nullptr, left, right, adjoint, {Triangle::both, Triangle::both, Entries::hermitian});
  } else {
    ProductPasses<Scalar>::run_hermitian(ProductTiles<Scalar>::of(out, left, right, adjoint, 1, false));
  }
}

template <class Scalar>
void SmallProduct<Scalar>::add(const Out& out, T factor, const In& left, const In& right, Adjoint adjoint) {
  if constexpr (is_pack<Scalar>) {
    PackProduct<Scalar>::run(out, &factor, left, right, adjoint, {});
  } else {
    ProductPasses<Scalar>::run(ProductTiles<Scalar>::of(out, left, right, adjoint, factor, true));
  }
}

template <class Scalar>
void SmallProduct<Scalar>::add_lower(const Out& out, T factor, const In& left, const In& right, Adjoint adjoint) {
  assert(out.rows >= out.cols);
  if constexpr (is_pack<Scalar>) {
    PackProduct<Scalar>::run(out, &factor, left, right, adjoint, {Triangle::both, Triangle::both, Entries::lower});
  } else {
    ProductPasses<Scalar>::run_lower(ProductTiles<Scalar>::of(out, left, right, adjoint, factor, true));
  }
}

// The linker would otherwise take the product from the first source that uses it, which may not be optimised.
#ifdef CRBEAM_COMPILED
extern template class SmallProduct<double>;
extern template class SmallProduct<Complex<double>>;
#endif

}  // namespace crbeam::detail
