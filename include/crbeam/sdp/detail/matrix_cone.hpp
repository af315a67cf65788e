// The constraint terms that the two scalings of a semidefinite block share.
#pragma once

#include <crbeam/sdp/detail/cone.hpp>
#include <crbeam/sdp/detail/dense_schur.hpp>
#include <crbeam/sdp/detail/matrix_schur.hpp>

#include <memory>
#include <vector>

namespace crbeam::sdp::detail {

template <class Scalar>
class MatrixCone : public ConeBlock<RealOf<Scalar>> {
 public:
  using T = RealOf<Scalar>;

  explicit MatrixCone(const BlockData<T>& data) : terms_(data), schur_(terms_), dense_schur_(terms_) {}

  Index degree() const final { return terms_.order; }
  void set_identity(T* x) const final {
    for (Index i = 0; i < terms_.order; ++i) square(x)(i, i) = 1;
  }

  void share_terms(std::vector<std::unique_ptr<SharedTerms<T>>>& groups) final { dense_schur_.share(groups); }

  void add_product(const T* x, Vector<T>& rows) final { terms_.add_product(square(x), rows); }
  void add_adjoint_product(const Vector<T>& y, T* out) final { terms_.add_adjoint_product(y, square(out)); }

 protected:
  Span<Scalar> square(T* reals) const { return {reinterpret_cast<Scalar*>(reals), terms_.order, terms_.order}; }
  Span<const Scalar> square(const T* reals) const {
    return {reinterpret_cast<const Scalar*>(reals), terms_.order, terms_.order};
  }

  const MatrixTerms<Scalar>& terms() const { return terms_; }
  void add_pairs(const MatrixScaling<Scalar>& scaling, Matrix<T>& schur) {
    schur_.add(scaling, schur);
    dense_schur_.add(scaling, schur);
  }

 private:
  MatrixTerms<Scalar> terms_;
  MatrixSchur<Scalar> schur_;
  DenseSchur<Scalar> dense_schur_;
};

}  // namespace crbeam::sdp::detail
