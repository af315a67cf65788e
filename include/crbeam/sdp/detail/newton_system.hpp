// The Newton equations of the embedding, solved through the Schur complement and refined on the unreduced system.
#pragma once

#include <crbeam/sdp/detail/schur_system.hpp>

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

namespace crbeam::sdp::detail {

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
  NewtonSystem(ProductCone<T>& cones, const Point<T>& point, const Residuals<T>& residuals)
      : cones_(cones), point_(point), residuals_(residuals) {}

  /// Constraints that the others imply get no multiplier, and free variables that no constraint sees stay at zero.
  void leave_out(std::vector<Index> rows, FreeBasis<T> basis) { schur_.leave_out(std::move(rows), std::move(basis)); }

  /// Does the work that all directions at the current point share.
  bool factor() {
    if (!schur_.factor(cones_)) return false;
    conjugates_.clear();
    complementarity_ = point_.complementarity();
    cones_.scale_dual(residuals_.dual, scaled_target_);
    cones_.unscale_primal(scaled_target_, target_);
    dual_energy_ = dot(residuals_.dual, target_);
    const Vector<T> pushed = cones_.apply(target_);  // A H r_d
    residual_side_ = extend(combine(residuals_.primal, 1, pushed), 1);
    gap_row_ = extend(combine(residuals_.primal, -1, pushed), -1);
    per_theta_ = solve_schur(combine(residual_side_, 2, extend(residuals_.image, 0)));
    theta_pivot_ = complementarity_ + dot(gap_row_, per_theta_) + 2 * dot(residuals_.dual, point_.x) + dual_energy_;
    return std::isfinite(theta_pivot_);
  }

  /// The direction straight to the optimum. Its unscaled x is not formed.
  void predict(Direction<T>& direction) {
    assign_multiple(scaled_target_, -1, cones_.scaled_point());
    assign_multiple(target_, -1, point_.x);
    solve(1, -point_.tau * point_.kappa, direction);
  }

  /// The direction to the central point at sigma times the current mu, corrected for the predictor, which it replaces.
  /// An error in the constraints below `negligible` is left alone.
  void correct(T sigma, T negligible, Direction<T>& direction) {
    const T mu = sigma * complementarity_ / static_cast<T>(cones_.degree() + 1);
    cones_.corrector_target(mu, direction, scaled_target_);
    cones_.unscale_primal(scaled_target_, target_);
    solve(1 - sigma, mu - point_.tau * point_.kappa - direction.tau * direction.kappa, direction);

    cones_.unscale_primal(direction.scaled_x, direction.x);
    const T theta = direction.tau / point_.tau;
    Vector<T> error = combine(combine(residuals_.primal, theta - sigma, residuals_.primal), theta, residuals_.image);
    add_multiple(error, -1, cones_.apply(direction.x));
    refine(std::move(error), std::max(negligible, error_goal()), direction);
  }

 private:
  static constexpr int max_refinements = 4;
  static constexpr std::size_t max_conjugates = 24;

  /// An error in A dx of this size does not hold the primal residual back.
  T error_goal() const { return largest_magnitude(residuals_.primal) / 100; }

  /// Appends the dual residual of the free variables, times a factor.
  Vector<T> extend(const Vector<T>& top, T factor) const {
    const auto& free = cones_.free_variables();
    Vector<T> sides(top.size() + static_cast<Index>(free.size()));
    T* next = std::copy_n(top.data(), top.size(), sides.data());
    for (const Index i : free) *next++ = factor * residuals_.dual(i);
    return sides;
  }

  /// Finds the direction for the current target.
  void solve(T share, T pair_target, Direction<T>& direction) {
    Vector<T> sides = extend(cones_.apply(target_), 0);
    scale(sides, -1);
    Vector<T> unknowns = solve_schur(combine(sides, share, residual_side_));
    const T gap_side =
        share * (complementarity_ - dual_energy_) + dot(point_.z, target_) + dot(residuals_.dual, target_);
    const T theta = (gap_side + pair_target - dot(gap_row_, unknowns)) / theta_pivot_;
    add_multiple(unknowns, theta, per_theta_);
    assign_multiple(direction.z, share + theta, residuals_.dual);
    back_substitute(unknowns, direction);

    add_multiple(direction.scaled_x, 1, scaled_target_);
    add_multiple(direction.scaled_x, -theta, cones_.scaled_point());
    add_multiple(direction.scaled_z, theta, cones_.scaled_point());
    add_multiple(direction.y, theta, point_.y);
    add_multiple(direction.z, theta, point_.z);
    direction.tau = theta * point_.tau;
    direction.kappa = pair_target / point_.tau - theta * point_.kappa;
  }

  /// Takes A'dy from the direction's z, and finds the scaled x and z that go with the rest.
  void back_substitute(const Vector<T>& unknowns, Direction<T>& direction) {
    Index next = point_.y.size();
    direction.y = unknowns.head(next);
    cones_.subtract_adjoint_product(direction.y, direction.z);
    cones_.scale_dual(direction.z, direction.scaled_z);
    assign_multiple(direction.scaled_x, -1, direction.scaled_z);
    for (const Index i : cones_.free_variables()) {
      direction.scaled_x(i) = unknowns(next++);
      direction.z(i) = 0;
    }
  }

  /// Multiplies by the Schur complement through the cones, which is more accurate than its formed matrix. The direction
  /// that the unknowns stand for is left in change_.
  Vector<T> apply(const Vector<T>& unknowns) {
    change_.z.setZero(cones_.size());
    back_substitute(unknowns, change_);
    cones_.unscale_primal(change_.scaled_x, change_.x);
    return cones_.apply(change_.x);
  }

  Vector<T> solve_schur(const Vector<T>& sides) {
    Vector<T> unknowns = schur_.solve(sides);
    if (factor_is_poor_) {
      Vector<T> error = sides.head(point_.y.size());
      add_multiple(error, -1, apply(unknowns));
      add_multiple(unknowns, 1, conjugate_gradients(std::move(error), error_goal(), complementarity_ / 10'000));
    }
    return unknowns;
  }

  /// Unknowns that make up for an error in A dx, with the factor as preconditioner. A poor factor is wrong in a few
  /// directions only, so those found are kept for every solve at this point. Stops at the goal, or when two new
  /// directions in a row change dx by less than `least_gain` in the squared norm of the scaled space.
  Vector<T> conjugate_gradients(Vector<T> error, T goal, T least_gain) {
    Vector<T> sum = Vector<T>::Zero(residual_side_.size());
    int small_gains = 0;
    for (std::size_t k = 0; k < max_conjugates && small_gains < 2; ++k) {
      const bool is_new = k == conjugates_.size();
      if (is_new && (largest_magnitude(error) <= goal || !add_conjugate(error))) break;
      const T length = dot(error, conjugates_[k].unknowns);
      add_multiple(sum, length, conjugates_[k].unknowns);
      add_multiple(error, -length, conjugates_[k].image);
      small_gains = is_new && length * length < least_gain ? small_gains + 1 : 0;
    }
    return sum;
  }

  bool add_conjugate(const Vector<T>& error) {
    Vector<T> unknowns = schur_.solve(extend(error, 0));
    for (const auto& old : conjugates_) add_multiple(unknowns, -dot(old.image, unknowns), old.unknowns);
    Vector<T> image = apply(unknowns);
    const T norm = std::sqrt(dot(image, unknowns));
    if (!(norm > 0 && norm < infinity<T>)) return false;
    scale(unknowns, 1 / norm);
    scale(image, 1 / norm);
    conjugates_.push_back({std::move(unknowns), std::move(image)});
    return true;
  }

  /// Corrections are added to dx itself, never recomputed from dy, so their rounding errors shrink with them.
  void refine(Vector<T> error, T goal, Direction<T>& direction) {
    for (int round = 0; round < max_refinements && largest_magnitude(error) > goal; ++round) {
      const Vector<T> unknowns = round == 0 ? schur_.solve(extend(error, 0)) : conjugate_gradients(error, goal, 0);
      Vector<T> rest = combine(error, -1, apply(unknowns));
      if (largest_magnitude(rest) > std::max(goal, largest_magnitude(error) / 10)) factor_is_poor_ = true;
      if (largest_magnitude(rest) < largest_magnitude(error)) {
        error.swap(rest);
        add_multiple(direction.x, 1, change_.x);
        add_multiple(direction.y, 1, change_.y);
        add_multiple(direction.z, 1, change_.z);
        add_multiple(direction.scaled_x, 1, change_.scaled_x);
        add_multiple(direction.scaled_z, 1, change_.scaled_z);
      } else if (round > 0) {
        return;
      }
    }
  }

  struct Conjugate {
    Vector<T> unknowns, image;
  };

  ProductCone<T>& cones_;
  const Point<T>& point_;
  const Residuals<T>& residuals_;

  SchurSystem<T> schur_;
  bool factor_is_poor_ = false;  // once it is, later ones are too
  std::vector<Conjugate> conjugates_;
  Vector<T> residual_side_;  // the Schur system's right side for a share of 1
  Vector<T> per_theta_;      // its solution for theta = 1
  Vector<T> gap_row_;        // the gap equation's coefficients of those unknowns
  T theta_pivot_ = 1;        // and of theta
  T dual_energy_ = 0;        // r_d' H r_d
  T complementarity_ = 0;
  Vector<T> target_, scaled_target_;
  Direction<T> change_;
};

}  // namespace crbeam::sdp::detail
