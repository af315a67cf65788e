// The second-order cone x_0 >= |(x_1, x_2, ...)|, with Nesterov-Todd scaling.
#pragma once

#include <crbeam/sdp/detail/vector_cone.hpp>

#include <cmath>
#include <vector>

namespace crbeam::sdp::detail {

/// With J = diag(1, -1, ..., -1), H is gain^2 (2 w w' - J) for an axis w with w'Jw = 1. Both maps are its square root.
template <class T>
class SecondOrderCone final : public VectorCone<T> {
 public:
  explicit SecondOrderCone(const BlockData<T>& data) : VectorCone<T>(data), axis_(data.size), point_(data.size) {
    for (const auto& entry : data.entries) {
      if (rows_.empty() || rows_.back() != entry.row) rows_.push_back(entry.row);
    }
  }

  Index degree() const override { return 1; }
  void set_identity(T* x) const override { x[0] = 1; }

  void add_schur(Matrix<T>& schur) override {
    const T weight = gain_ * gain_;
    for (Index i = 0; i < size(); ++i) this->add_column_square(i, i == 0 ? -weight : weight, schur);
    Vector<T> image = Vector<T>::Zero(schur.rows());
    this->add_product(axis_.data(), image);
    for (auto a = rows_.begin(); a != rows_.end(); ++a) {
      for (auto b = a; b != rows_.end(); ++b) schur(*b, *a) += 2 * weight * image(*a) * image(*b);
    }
  }

  bool update_scaling(const T* x, const T* z, T* scaled_point) override {
    const T x_depth = depth(x);
    const T z_depth = depth(z);
    if (!(x_depth > 0 && z_depth > 0)) return false;
    gain_ = std::sqrt(x_depth / z_depth);
    point_depth_ = std::sqrt(x_depth * z_depth);
    const T length = std::sqrt(2 + 2 * (x[0] * z[0] + tail_dot(x, z)) / (x_depth * z_depth));
    for (Index i = 0; i < size(); ++i) axis_(i) = (x[i] / x_depth + (i == 0 ? z[i] : -z[i]) / z_depth) / length;
    scale_dual(z, point_.data());
    std::copy_n(point_.data(), size(), scaled_point);
    return true;
  }

  void scale_dual(const T* dz, T* scaled) override {
    const T overlap = tail_dot(axis_.data(), dz);
    const T along = dz[0] + overlap / (1 + axis_(0));
    scaled[0] = gain_ * (axis_(0) * dz[0] + overlap);
    for (Index i = 1; i < size(); ++i) scaled[i] = gain_ * (dz[i] + along * axis_(i));
  }

  void unscale_primal(const T* scaled, T* dx) override { scale_dual(scaled, dx); }

  /// Solves point o (target + point) = mu e - dx o dz, where a o b = (a'b, a_0 b_tail + b_0 a_tail).
  void corrector_target(T mu, const BlockStep<T>& predictor, T* target) override {
    const T* dx = predictor.scaled_dx;
    const T* dz = predictor.scaled_dz;
    target[0] = mu - dx[0] * dz[0] - tail_dot(dx, dz);
    for (Index i = 1; i < size(); ++i) target[i] = -dx[0] * dz[i] - dz[0] * dx[i];
    const T head = (point_(0) * target[0] - tail_dot(point_.data(), target)) / (point_depth_ * point_depth_);
    target[0] = head - point_(0);
    for (Index i = 1; i < size(); ++i) target[i] = (target[i] - head * point_(i)) / point_(0) - point_(i);
  }

  T max_step(const BlockStep<T>& step, T limit) override {
    for (const T* direction : {step.scaled_dx, step.scaled_dz}) {
      // The hyperbolic rotation that takes the point to the centre turns the direction into (head, tail).
      const T head = (point_(0) * direction[0] - tail_dot(point_.data(), direction)) / point_depth_;
      const T along = (head + direction[0]) / (point_(0) + point_depth_);
      T tail_squared = 0;
      for (Index i = 1; i < size(); ++i) {
        const T tail = direction[i] - along * point_(i);
        tail_squared += tail * tail;
      }
      const T fall = std::sqrt(tail_squared) - head;
      if (limit * fall > point_depth_) limit = point_depth_ / fall;
    }
    return limit;
  }

 private:
  using VectorCone<T>::size;

  T tail_dot(const T* a, const T* b) const {
    T sum = 0;
    for (Index i = 1; i < size(); ++i) sum += a[i] * b[i];
    return sum;
  }

  /// sqrt(x'Jx) inside the cone, and zero elsewhere.
  T depth(const T* x) const {
    const T tail = std::sqrt(tail_dot(x, x));
    return x[0] > tail ? std::sqrt((x[0] - tail) * (x[0] + tail)) : 0;
  }

  std::vector<Index> rows_;  // the constraints that touch this block
  Vector<T> axis_;
  Vector<T> point_;  // x and z in the scaled space
  T gain_ = 1;
  T point_depth_ = 1;
};

}  // namespace crbeam::sdp::detail
