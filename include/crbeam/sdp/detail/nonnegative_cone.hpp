// The nonnegative orthant.
#pragma once

#include <crbeam/sdp/detail/vector_cone.hpp>

#include <cmath>

namespace crbeam::sdp::detail {

template <class T>
class NonnegativeCone final : public VectorCone<T> {
 public:
  explicit NonnegativeCone(const BlockData<T>& data) : VectorCone<T>(data), scaling_(data.size), point_(data.size) {}

  Index degree() const override { return size(); }
  void set_identity(T* x) const override { std::fill_n(x, size(), T(1)); }

  void add_schur(Matrix<T>& schur) override {
    for (Index i = 0; i < size(); ++i) this->add_column_square(i, scaling_(i) * scaling_(i), schur);
  }

  bool update_scaling(const T* x, const T* z, T* scaled_point) override {
    for (Index i = 0; i < size(); ++i) {
      if (!(x[i] > 0 && z[i] > 0)) return false;
      scaling_(i) = std::sqrt(x[i] / z[i]);
      scaled_point[i] = point_(i) = scaling_(i) * z[i];
    }
    return true;
  }

  void scale_dual(const T* dz, T* scaled) override {
    for (Index i = 0; i < size(); ++i) scaled[i] = scaling_(i) * dz[i];
  }

  void unscale_primal(const T* scaled, T* dx) override { scale_dual(scaled, dx); }

  void corrector_target(T mu, const BlockStep<T>& predictor, T* target) override {
    for (Index i = 0; i < size(); ++i) {
      target[i] = (mu - predictor.scaled_dx[i] * predictor.scaled_dz[i]) / point_(i) - point_(i);
    }
  }

  T max_step(const BlockStep<T>& step, T limit) override {
    for (Index i = 0; i < size(); ++i) {
      const T fall = -std::min(step.scaled_dx[i], step.scaled_dz[i]);
      if (limit * fall > point_(i)) limit = point_(i) / fall;
    }
    return limit;
  }

 private:
  using VectorCone<T>::size;

  Vector<T> scaling_;  // sqrt(x / z)
  Vector<T> point_;    // sqrt(x z)
};

}  // namespace crbeam::sdp::detail
