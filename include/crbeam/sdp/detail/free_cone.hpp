// Free variables, whose dual cone is the origin.
#pragma once

#include <crbeam/sdp/detail/vector_cone.hpp>

namespace crbeam::sdp::detail {

/// No complementarity ties dx to dz here, so H is zero and the Schur system carries dx as further unknowns.
template <class T>
class FreeCone final : public VectorCone<T> {
 public:
  using VectorCone<T>::VectorCone;

  Index degree() const override { return 0; }
  void set_identity(T* /*x*/) const override {}
  void add_schur(Matrix<T>& /*schur*/) override {}

  bool update_scaling(const T* x, const T* /*z*/, T* scaled_point) override {
    std::copy_n(x, size(), scaled_point);
    return true;
  }

  void scale_dual(const T* /*dz*/, T* scaled) override { std::fill_n(scaled, size(), T(0)); }
  void unscale_primal(const T* scaled, T* dx) override { std::copy_n(scaled, size(), dx); }

  void corrector_target(T /*mu*/, const BlockStep<T>& /*predictor*/, T* target) override {
    std::fill_n(target, size(), T(0));
  }

  T max_step(const BlockStep<T>& /*step*/, T limit) override { return limit; }

 private:
  using VectorCone<T>::size;
};

}  // namespace crbeam::sdp::detail
