// One user's variables, and their elimination from the Newton system. Equations are those of
// docs/methods/channel-errors.md.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/linalg/packed_hermitian.hpp>
#include <crbeam/methods/robust/cone_pairs.hpp>
#include <crbeam/methods/robust/operator_sum.hpp>
#include <crbeam/methods/robust/orthogonal_columns.hpp>
#include <crbeam/problem/problem.hpp>
#include <crbeam/problem/unit_vectors.hpp>

#include <cmath>

namespace crbeam::detail {

/// Workspace that all users and blocks share.
template <class T>
struct RobustScratch {
  Congruence<T> congruence;
  OperatorSum<T> operators;
  Compression<T> compression;
  /// Of a block's order, and one more.
  ComplexMatrix<T> first, second, third, wide;
  Buffer<Complex<T>> outer;
  Buffer<T> weights, prices;
};

/// The three pairs of a user: its covariance W with B - c M, its S-procedure matrix Z with Lambda, and that
/// procedure's t with lambda - tr Lambda_11. A radius of zero needs no other form.
template <class T>
class UserCones {
 public:
  /// The matrices of (R6) that a user adds to.
  enum class Part { of_prices, mixed, of_covariance };

  /// Writes M for errors that are spread evenly over a smaller sphere.
  bool start_errors(const Block<T>& block, Index user, T multiplier, T barrier, RobustScratch<T>& scratch) {
    const Index n = block.dimension();
    signal_weight_ = block.signal_weight(user);
    noise_ = block.noise(user);
    radius_ = block.radius.size() > 0 ? block.radius(user) : 0;
    set_zero(channel_, n, n + 1);
    copy_into(channel_, column(block.probes, user));
    for (Index i = 0; i < n; ++i) channel_(i, i + 1) = radius_;
    set_identity(scratch.wide, n + 1, n + 1, multiplier / static_cast<T>(2 * n));
    scratch.wide(0, 0) = multiplier;
    scratch.congruence.out_of(moment_, channel_, scratch.wide);
    shift_.start(multiplier / 2, barrier);
    return margin_.start(scratch.wide, barrier);
  }

  bool start_beam(const ComplexMatrix<T>& base, const ComplexMatrix<T>* penalty, T barrier, RobustScratch<T>& scratch) {
    write_cost(scratch.first, base, penalty);
    return beam_.start(scratch.first, barrier);
  }

  template <class Visit>
  void for_each_pair(const Visit& visit) {
    visit(beam_);
    visit(margin_);
    visit(shift_);
  }

  [[nodiscard]] T radius() const { return radius_; }
  [[nodiscard]] const ScalarPair<T>& shift() const { return shift_; }
  /// W and M, after `expand`.
  [[nodiscard]] const ComplexMatrix<T>& covariance() const { return covariance_; }
  [[nodiscard]] const ComplexMatrix<T>& moment() const { return moment_; }
  /// lambda, after `measure`.
  [[nodiscard]] T multiplier() const { return multiplier_; }

  void expand(RobustScratch<T>& scratch) {
    beam_.write_primal(covariance_, scratch.congruence);
    multiply(framed_channel_, channel_, margin_.coframe());
    scratch.congruence.out_of_diagonal(moment_, framed_channel_, margin_.diagonal());
  }

  /// The residuals of (R1) and (R3). `leak` is the part of t that the power outside the subspace takes.
  void measure(const ComplexMatrix<T>& total, const ComplexMatrix<T>& base, const ComplexMatrix<T>* penalty, T leak,
               RobustScratch<T>& scratch) {
    write_cost(scratch.first, base, penalty);
    scratch.congruence.into(cost_residual_, beam_.frame(), scratch.first);
    beam_.subtract_from(cost_residual_);

    set_multiple(scratch.first, signal_weight_, covariance_);
    add_multiple(scratch.first, T(-1), total);
    scratch.congruence.into(margin_residual_, framed_channel_, scratch.first);
    const Submatrix<const Complex<T>> corner = rows_of(margin_.coframe(), 0, 1);
    const Submatrix<const Complex<T>> rest = rows_of(margin_.coframe(), 1, beam_.order());
    adjoint_multiply(scratch.outer, corner, corner);
    signs_.resize(margin_.order(), margin_.order());
    set_multiple(signs_, T(-1), scratch.outer);
    add_product<Complex<T>>(signs_, 1, rest, rest, Adjoint::left);
    add_multiple(margin_residual_, shift_.primal + leak, signs_);
    add_multiple(margin_residual_, -noise_, scratch.outer);
    margin_.subtract_from(margin_residual_);

    multiplier_ = margin_.price_of(scratch.outer);
    shift_residual_ = shift_.dual + margin_.price_of(signs_);
  }

  /// Finds the basis (R4), in which the user's equations are diagonal. R is in the frame, and B in the coframe.
  /// Writes the column of t in the equations for R and for B, and returns its diagonal entry.
  T factor(const ComplexMatrix<T>& frame, const ComplexMatrix<T>& coframe, T* in_covariance, T* in_prices,
           RobustScratch<T>& scratch) {
    adjoint_multiply(link_, framed_channel_, beam_.frame());
    scale(link_, std::sqrt(signal_weight_));
    orthogonalize_columns(link_, turn_, squares_);
    multiply(scratch.first, beam_.frame(), turn_);
    adjoint_multiply(basis_, coframe, scratch.first);
    multiply(scratch.first, beam_.coframe(), turn_);
    adjoint_multiply(cobasis_, frame, scratch.first);
    damping_.resize(beam_.order(), beam_.order());
    for (Index j = 0; j < beam_.order(); ++j) {
      for (Index i = 0; i < beam_.order(); ++i) damping_(i, j) = 1 / (1 + squares_(i) * squares_(j));
    }

    scratch.congruence.into(scratch.first, link_, signs_);
    assign(damped_signs_, scratch.first);
    scale_each(damped_signs_, damping_);
    const T curvature = squared_norm(signs_) - real_dot(scratch.first, damped_signs_);
    scratch.congruence.out_of(scratch.first, basis_, damped_signs_);
    pack(scratch.first, in_covariance);
    scratch.congruence.out_of(scratch.first, cobasis_, damped_signs_);
    scale(scratch.first, -1 / signal_weight_);
    pack(scratch.first, in_prices);
    return curvature + shift_.dual / shift_.primal;
  }

  void add_operator(Part part, RobustScratch<T>& scratch) const {
    if (part == Part::of_prices) return scratch.operators.add(basis_, basis_, damping_);
    const T factor = part == Part::mixed ? -1 / signal_weight_ : 1 / (signal_weight_ * signal_weight_);
    assign(scratch.weights, damping_);
    for (Index j = 0; j < beam_.order(); ++j) {
      for (Index i = 0; i < beam_.order(); ++i) scratch.weights(i, j) *= factor * squares_(i) * squares_(j);
    }
    scratch.operators.add(part == Part::mixed ? basis_ : cobasis_, cobasis_, scratch.weights);
  }

  /// Adds to the right sides of the equations for R and for B, and returns that of the one for t.
  T add_right_sides(ComplexMatrix<T>& of_covariance, ComplexMatrix<T>& of_prices, RobustScratch<T>& scratch) {
    assign(scratch.first, beam_.target());
    add_multiple(scratch.first, T(-1), cost_residual_);
    scratch.congruence.into(beam_side_, turn_, scratch.first);
    assign(margin_side_, margin_.target());
    add_multiple(margin_side_, T(-1), margin_residual_);
    scratch.congruence.into(scratch.second, link_, margin_side_);
    for (Index j = 0; j < beam_.order(); ++j) {
      for (Index i = 0; i < beam_.order(); ++i) {
        const Complex<T> from_margin = scratch.second(i, j);
        scratch.second(i, j) = product(damping_(i, j) / signal_weight_,
                                       from_margin - product(squares_(i) * squares_(j), beam_side_(i, j)));
        beam_side_(i, j) += from_margin;
      }
    }
    scratch.congruence.out_of(scratch.second, cobasis_, scratch.second);
    add_multiple(of_prices, T(1), scratch.second);
    assign(scratch.first, beam_side_);
    scale_each(scratch.first, damping_);
    scratch.congruence.out_of(scratch.first, basis_, scratch.first);
    add_multiple(of_covariance, T(1), scratch.first);
    return real_dot(damped_signs_, beam_side_) - real_dot(signs_, margin_side_) - shift_residual_ -
           shift_.target / shift_.primal;
  }

  /// (R5): the user's own steps, from those of R, B, t and the leak.
  void recover(const ComplexMatrix<T>& covariance_step, const ComplexMatrix<T>& price_step, T shift_step, T leak_step,
               RobustScratch<T>& scratch) {
    ComplexMatrix<T>& of_beam = scratch.first;
    ComplexMatrix<T>& of_margin = scratch.second;
    scratch.congruence.into(of_beam, basis_, price_step);
    scratch.congruence.into(of_margin, cobasis_, covariance_step);
    for (Index j = 0; j < beam_.order(); ++j) {
      for (Index i = 0; i < beam_.order(); ++i) {
        const Complex<T> own =
            product(damping_(i, j), beam_side_(i, j) - of_beam(i, j)) - product(shift_step, damped_signs_(i, j));
        const Complex<T> shared = product(damping_(i, j) / signal_weight_, of_margin(i, j));
        of_beam(i, j) = own + product(squares_(i) * squares_(j), shared);
        of_margin(i, j) = shared - own;
      }
    }
    scratch.congruence.out_of(of_beam, turn_, of_beam);
    beam_.set_primal_step(of_beam);
    scratch.congruence.out_of(scratch.wide, link_, of_margin);
    add_multiple(scratch.wide, T(1), margin_side_);
    add_multiple(scratch.wide, -shift_step, signs_);
    margin_.set_dual_step(scratch.wide);
    shift_.set_primal_step(shift_step - leak_step);
  }

  /// Theorem 4 at the mean m of the worst channels: w = W m / sqrt(m^H W m). `rest` gets a factor of W - w w^H.
  void write_beam(Span<Complex<T>> beam, ComplexMatrix<T>& rest, RobustScratch<T>& scratch) const {
    fill(beam, 0);
    for (Index i = 0; i < margin_.order(); ++i) {
      add_multiple(beam, margin_.diagonal()(i) * std::conj(margin_.coframe()(0, i)), column(framed_channel_, i));
    }
    beam_.write_primal_factor(rest);
    adjoint_multiply(scratch.outer, rest, beam);
    normalize<T>(scratch.outer);
    SmallProduct<Complex<T>>::compute(beam, rest, scratch.outer, Adjoint::neither);
    add_product<Complex<T>>(rest, -1, beam, scratch.outer, Adjoint::right);
  }

  /// As BlockDual::errors: the Cholesky factor of Lambda / lambda, without its first row, times the radius.
  void write_errors(ComplexMatrix<T>& errors, RobustScratch<T>& scratch) const {
    const Index order = margin_.order();
    errors.resize(order - 1, radius_ > 0 ? order : 0);
    if (radius_ == 0) return;
    margin_.write_dual_factor(scratch.wide);
    // A row of zeros makes the matrix tall, so that it is compressed to a triangle.
    set_zero(scratch.outer, order + 1, order);
    for (Index j = 0; j < order; ++j) {
      for (Index i = 0; i < order; ++i) scratch.outer(i, j) = std::conj(scratch.wide(j, i));
    }
    const Span<const Complex<T>> upper = scratch.compression.of(scratch.outer);
    for (Index j = 0; j < order; ++j) {
      for (Index i = 1; i < order; ++i)
        errors(i - 1, j) = product(radius_ / upper(0, 0).real(), std::conj(upper(j, i)));
    }
  }

 private:
  /// B - c M, and the penalty.
  void write_cost(ComplexMatrix<T>& cost, const ComplexMatrix<T>& base, const ComplexMatrix<T>* penalty) const {
    assign(cost, base);
    add_multiple(cost, -signal_weight_, moment_);
    if (penalty) add_multiple(cost, T(1), *penalty);
  }

  MatrixPair<T> beam_, margin_;
  ScalarPair<T> shift_;
  T signal_weight_ = 1, noise_ = 0, radius_ = 0, multiplier_ = 0, shift_residual_ = 0;
  /// V = [g, radius I], and V times Z's coframe.
  ComplexMatrix<T> channel_, framed_channel_;
  ComplexMatrix<T> covariance_, moment_, cost_residual_, margin_residual_;
  /// E = diag(-1, I) in Z's frame, and damping o (link^H E link).
  ComplexMatrix<T> signs_, damped_signs_;
  /// F, U, T and T^-H of (R4).
  ComplexMatrix<T> link_, turn_, basis_, cobasis_;
  ComplexMatrix<T> beam_side_, margin_side_;
  Vector<T> squares_;
  /// 1 / (1 + s_i^2 s_j^2)
  Matrix<T> damping_;
};

}  // namespace crbeam::detail
