// The Newton equations of the homogeneous self-dual embedding.
#pragma once

#include <crbeam/sdp/schur_system.hpp>

#include <algorithm>
#include <cmath>

namespace crbeam::sdp::detail {

template <class T>
T largest(const Vector<T>& vector) {
  return vector.size() == 0 ? 0 : vector.cwiseAbs().maxCoeff();
}

template <class T>
struct Residuals {
  Vector<T> image;   // A x
  Vector<T> primal;  // b tau - A x
  Vector<T> dual;    // c tau - A'y - z
};

/// A direction removes a share of the residuals and meets linearised complementarity:
///
///     A dx - b dtau = share r_p                    dx + H dz = target
///     A'dy + dz - c dtau = share r_d               kappa dtau + tau dkappa = pair_target
///     b'dy - c'dx - dkappa = share (kappa + c'x - b'y)
///
/// It is sought as theta times the point itself plus a part with dtau = 0. That leaves only residuals on the right
/// sides, where the usual elimination has H c and loses every digit to cancellation near the optimum.
template <class T>
class NewtonSystem {
 public:
  /// Refers to its arguments, which the caller moves from iterate to iterate.
  NewtonSystem(ProductCone<T>& cones, const Point<T>& point, const Vector<T>& scaled_point,
               const Residuals<T>& residuals)
      : cones_(cones), point_(point), scaled_point_(scaled_point), residuals_(residuals) {}

  /// Does the work that all directions at the current point share.
  bool factor() {
    if (!schur_.factor(cones_)) return false;
    cones_.scale_dual(residuals_.dual, scaled_work_);
    cones_.unscale_primal(scaled_work_, work_);
    dual_energy_ = residuals_.dual.dot(work_);
    const Vector<T> pushed = cones_.product(work_);
    residual_side_ = extend(residuals_.primal + pushed, 1);
    gap_row_ = extend(residuals_.primal - pushed, -1);
    complementarity_ = point_.x.dot(point_.z) + point_.tau * point_.kappa;
    per_theta_ = schur_.solve(residual_side_ + extend(2 * residuals_.image, 0));
    theta_pivot_ = complementarity_ + gap_row_.dot(per_theta_) + 2 * residuals_.dual.dot(point_.x) + dual_energy_;
    return std::isfinite(theta_pivot_);
  }

  /// The direction straight to the optimum. Its unscaled x is not formed.
  void predict(Direction<T>& direction) {
    scaled_work_ = -scaled_point_;
    work_ = -point_.x;
    solve(1, -point_.tau * point_.kappa, direction);
  }

  /// The direction to the central point at sigma * mu, corrected for the predictor, which it replaces. It is refined
  /// until it errs in the constraints by little next to their residual, or by less than `negligible`.
  void correct(T sigma, T negligible, Direction<T>& direction) {
    const T mu = sigma * complementarity_ / static_cast<T>(cones_.degree() + 1);
    cones_.corrector_target(mu, direction, scaled_work_);
    cones_.unscale_primal(scaled_work_, work_);
    solve(1 - sigma, mu - point_.tau * point_.kappa - direction.tau * direction.kappa, direction);

    const T theta = direction.tau / point_.tau;
    cones_.unscale_primal(direction.scaled_x, direction.x);
    const Vector<T> wanted = (1 - sigma + theta) * residuals_.primal + theta * residuals_.image;
    refine(wanted - cones_.product(direction.x), std::max(negligible, largest(residuals_.primal) / 1000), direction);
  }

 private:
  /// Appends the dual residual of the free variables, times a factor.
  Vector<T> extend(const Vector<T>& top, T factor) const {
    const auto& free = cones_.free_variables();
    Vector<T> sides(top.size() + static_cast<Index>(free.size()));
    T* next = std::copy_n(top.data(), top.size(), sides.data());
    for (const Index i : free) *next++ = factor * residuals_.dual(i);
    return sides;
  }

  /// Takes dy out of z, and finds the scaled x and z that go with it.
  void back_substitute(const Vector<T>& unknowns, Direction<T>& direction) {
    direction.y = unknowns.head(point_.y.size());
    cones_.subtract_adjoint_product(direction.y, direction.z);
    cones_.scale_dual(direction.z, direction.scaled_z);
    direction.scaled_x = -direction.scaled_z;
    Index next = point_.y.size();
    for (const Index i : cones_.free_variables()) {
      direction.scaled_x(i) = unknowns(next++);
      direction.z(i) = 0;
    }
  }

  /// The target is in work_, and scaled in scaled_work_.
  void solve(T share, T pair_target, Direction<T>& direction) {
    Vector<T> unknowns = schur_.solve(share * residual_side_ - extend(cones_.product(work_), 0));
    const T theta = (share * (complementarity_ - dual_energy_) + point_.z.dot(work_) + residuals_.dual.dot(work_) +
                     pair_target - gap_row_.dot(unknowns)) /
                    theta_pivot_;
    unknowns += theta * per_theta_;
    direction.z = (share + theta) * residuals_.dual;
    back_substitute(unknowns, direction);

    direction.scaled_x += scaled_work_ - theta * scaled_point_;
    direction.scaled_z += theta * scaled_point_;
    for (const Index i : cones_.free_variables()) direction.scaled_z(i) = 0;
    direction.y += theta * point_.y;
    direction.z += theta * point_.z;
    direction.tau = theta * point_.tau;
    direction.kappa = pair_target / point_.tau - theta * point_.kappa;
  }

  /// Conjugate gradients on the error in A dx, with the factored Schur complement as preconditioner. The corrections
  /// are added to dx itself, so their rounding errors shrink with them.
  void refine(Vector<T> error, T goal, Direction<T>& direction) {
    const Index rows = error.size();
    T least = largest(error);
    Vector<T> search;
    T previous_energy = 0;
    for (int round = 0, idle = 0; round < max_refinements && idle < 3 && least > goal; ++round) {
      const Vector<T> preconditioned = schur_.solve(extend(error, 0));
      const T energy = error.dot(preconditioned.head(rows));
      if (round == 0) {
        search = preconditioned;
        refined_ = direction;
      } else {
        search = preconditioned + (energy / previous_energy) * search;
      }
      previous_energy = energy;
      change_.z.setZero(cones_.size());
      back_substitute(search, change_);
      cones_.unscale_primal(change_.scaled_x, change_.x);
      const Vector<T> image = cones_.product(change_.x);
      const T length = energy / image.dot(change_.y);
      if (!(length > 0 && length < infinity<T>)) return;
      error -= length * image;
      add_multiple(length, change_.x, refined_.x);
      add_multiple(length, change_.y, refined_.y);
      add_multiple(length, change_.z, refined_.z);
      add_multiple(length, change_.scaled_x, refined_.scaled_x);
      add_multiple(length, change_.scaled_z, refined_.scaled_z);
      ++idle;
      if (largest(error) < least) {
        least = largest(error);
        direction = refined_;
        idle = 0;
      }
    }
  }

  static void add_multiple(T factor, const Vector<T>& change, Vector<T>& sum) { sum += factor * change; }

  static constexpr int max_refinements = 12;

  ProductCone<T>& cones_;
  const Point<T>& point_;
  const Vector<T>& scaled_point_;
  const Residuals<T>& residuals_;

  SchurSystem<T> schur_;
  Vector<T> residual_side_;  // the Schur system's right side for a share of 1
  Vector<T> per_theta_;      // its solution for theta = 1
  Vector<T> gap_row_;        // the gap equation's coefficients of those unknowns
  T theta_pivot_ = 1;        // and of theta
  T dual_energy_ = 0;        // r_d' H r_d
  T complementarity_ = 0;    // x'z + tau kappa
  Vector<T> work_, scaled_work_;
  Direction<T> change_, refined_;
};

}  // namespace crbeam::sdp::detail
