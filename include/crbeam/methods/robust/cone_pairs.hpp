// A primal and a dual variable whose product an interior-point method drives to zero: two numbers, or two matrices.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/linalg/cholesky.hpp>
#include <crbeam/linalg/hermitian_eigen.hpp>

#include <algorithm>
#include <cmath>

namespace crbeam::detail {

/// Shares of a Newton step.
template <class T>
struct StepLengths {
  T primal, dual;
};

/// The two ways to put a Hermitian matrix between a frame and its adjoint. `out` may be the matrix itself.
template <class T>
class Congruence {
 public:
  /// out = frame^H * matrix * frame
  void into(ComplexMatrix<T>& out, View<Complex<T>> frame, View<Complex<T>> matrix) {
    multiply(half_, matrix, frame);
    adjoint_multiply(out, frame, half_);
  }

  /// out = frame * matrix * frame^H
  void out_of(ComplexMatrix<T>& out, View<Complex<T>> frame, View<Complex<T>> matrix) {
    multiply(half_, frame, matrix);
    multiply_adjoint(out, half_, frame);
  }

  /// out = frame * diag(diagonal) * frame^H
  void out_of_diagonal(ComplexMatrix<T>& out, View<Complex<T>> frame, const Vector<T>& diagonal) {
    half_.resize(frame.rows(), frame.cols());
    for (Index j = 0; j < frame.cols(); ++j) set_multiple(column(half_, j), diagonal(j), column(frame, j));
    multiply_adjoint(out, half_, frame);
  }

 private:
  Buffer<Complex<T>> half_;
};

template <class T>
struct ScalarPair {
  T primal = 1, dual = 1;
  T primal_step = 0, dual_step = 0;
  /// The right side of dual * primal_step + primal * dual_step.
  T target = 0;

  /// On the central path.
  void start(T price, T barrier) {
    dual = price;
    primal = barrier / price;
  }

  [[nodiscard]] Index order() const { return 1; }
  [[nodiscard]] T gap() const { return primal * dual; }
  [[nodiscard]] T gap_after(StepLengths<T> step) const {
    return (primal + step.primal * primal_step) * (dual + step.dual * dual_step);
  }

  void aim_at_zero() { target = -gap(); }
  /// With the second-order term of the present step.
  void aim_at(T barrier) { target = barrier - gap() - primal_step * dual_step; }

  void set_primal_step(T step) {
    primal_step = step;
    dual_step = (target - dual * step) / primal;
  }

  void set_dual_step(T step) {
    dual_step = step;
    primal_step = (target - primal * step) / dual;
  }

  /// Shortens the steps until they stay in the cone.
  void limit(StepLengths<T>& step) const {
    if (primal_step < 0) step.primal = std::min(step.primal, -primal / primal_step);
    if (dual_step < 0) step.dual = std::min(step.dual, -dual / dual_step);
  }

  bool advance(StepLengths<T> step) {
    primal += step.primal * primal_step;
    dual += step.dual * dual_step;
    return primal > 0 && dual > 0;
  }
};

/// A primal number of any sign. It has no partner, but moves with the pairs.
template <class T>
struct FreeVariable {
  T value = 0, step = 0;

  [[nodiscard]] Index order() const { return 0; }
  [[nodiscard]] T gap() const { return 0; }
  [[nodiscard]] T gap_after(StepLengths<T> /*lengths*/) const { return 0; }
  void aim_at_zero() {}
  void aim_at(T /*barrier*/) {}
  void limit(StepLengths<T>& /*lengths*/) const {}

  bool advance(StepLengths<T> lengths) {
    value += lengths.primal * step;
    return std::isfinite(value);
  }
};

/// Two positive definite matrices, held in Nesterov and Todd's frame, where both are the same diagonal D:
///   primal = frame D frame^H and dual = coframe D coframe^H, with coframe = frame^-H.
/// Steps are in that frame too, so small eigenvalues keep their digits. The members are those of ScalarPair.
template <class T>
class MatrixPair {
 public:
  bool start(const ComplexMatrix<T>& dual, T barrier) {
    Cholesky<T> cholesky;
    if (!cholesky.compute(dual)) return false;
    set_constant(diagonal_, dual.rows(), std::sqrt(barrier));
    set_adjoint(coframe_, cholesky.upper());
    set_adjoint(frame_, cholesky.invert());
    scale(frame_, std::sqrt(std::sqrt(barrier)));
    scale(coframe_, 1 / std::sqrt(std::sqrt(barrier)));
    return true;
  }

  [[nodiscard]] Index order() const { return diagonal_.size(); }
  [[nodiscard]] const ComplexMatrix<T>& frame() const { return frame_; }
  [[nodiscard]] const ComplexMatrix<T>& coframe() const { return coframe_; }
  [[nodiscard]] const Vector<T>& diagonal() const { return diagonal_; }
  /// The right side of primal_step + dual_step.
  [[nodiscard]] const ComplexMatrix<T>& target() const { return target_; }

  /// F with F F^H = the primal matrix, and likewise the dual one.
  void write_primal_factor(ComplexMatrix<T>& factor) const { write_factor(factor, frame_); }
  void write_dual_factor(ComplexMatrix<T>& factor) const { write_factor(factor, coframe_); }

  void write_primal(ComplexMatrix<T>& out, Congruence<T>& congruence) const {
    congruence.out_of_diagonal(out, frame_, diagonal_);
  }

  /// tr(dual * matrix), for a matrix in the frame.
  [[nodiscard]] T price_of(View<Complex<T>> matrix) const {
    T price = 0;
    for (Index i = 0; i < order(); ++i) price += matrix(i, i).real() * diagonal_(i);
    return price;
  }

  /// Turns what one of the two should be, in the frame, into what it lacks.
  void subtract_from(ComplexMatrix<T>& wanted) const {
    for (Index i = 0; i < order(); ++i) wanted(i, i) -= diagonal_(i);
  }

  [[nodiscard]] T gap() const { return squared_norm(diagonal_); }
  [[nodiscard]] T gap_after(StepLengths<T> step) const {
    T total = gap() + step.primal * step.dual * real_dot(primal_step_, dual_step_);
    for (Index i = 0; i < order(); ++i) {
      total += diagonal_(i) * (step.primal * primal_step_(i, i).real() + step.dual * dual_step_(i, i).real());
    }
    return total;
  }

  void aim_at_zero() {
    set_zero(target_, order(), order());
    subtract_from(target_);
  }

  void aim_at(T barrier) {
    multiply(work_, primal_step_, dual_step_);
    for (Index j = 0; j < order(); ++j) {
      for (Index i = 0; i < order(); ++i) {
        target_(i, j) = product(-1 / (diagonal_(i) + diagonal_(j)), work_(i, j) + std::conj(work_(j, i)));
      }
      target_(j, j) += barrier / diagonal_(j) - diagonal_(j);
    }
  }

  void set_primal_step(const ComplexMatrix<T>& step) { set_steps(primal_step_, dual_step_, step); }
  void set_dual_step(const ComplexMatrix<T>& step) { set_steps(dual_step_, primal_step_, step); }

  void limit(StepLengths<T>& step) {
    step.primal = longest(primal_step_, step.primal);
    step.dual = longest(dual_step_, step.dual);
  }

  /// With L L^H the new primal matrix and L^H dual L = V D^2 V^H, the frame gains the factor L V D^-1/2.
  bool advance(StepLengths<T> step) {
    write_moved(target_, dual_step_, step.dual);
    if (!stays_inside(primal_step_, step.primal)) return false;
    for (Index j = 1; j < order(); ++j) fill(head(column(work_, j), j), 0);
    multiply(dual_step_, target_, work_);
    adjoint_multiply(target_, work_, dual_step_);
    make_hermitian(target_);
    eigen_.compute(target_);
    if (!(eigen_.values()(0) > 0)) return false;
    turn(frame_, work_);
    turn(coframe_, dual_step_);
    for (Index j = 0; j < order(); ++j) {
      diagonal_(j) = std::sqrt(eigen_.values()(j));
      const T shrink = 1 / std::sqrt(diagonal_(j));
      scale(column(frame_, j), shrink);
      scale(column(coframe_, j), shrink / diagonal_(j));
    }
    return true;
  }

 private:
  /// A step stops a per cent short of the boundary or more, so the boundary need not be known better than this.
  static constexpr T boundary_accuracy = T(0.01);
  /// A step shorter than two to minus this is none.
  static constexpr int max_bisections = 40;

  void write_factor(ComplexMatrix<T>& factor, const ComplexMatrix<T>& frame) const {
    assign(factor, frame);
    for (Index j = 0; j < order(); ++j) scale(column(factor, j), std::sqrt(diagonal_(j)));
  }

  void set_steps(ComplexMatrix<T>& given, ComplexMatrix<T>& other, const ComplexMatrix<T>& step) const {
    assign(given, step);
    make_hermitian(given);
    assign(other, target_);
    add_multiple(other, T(-1), given);
  }

  void write_moved(ComplexMatrix<T>& out, const ComplexMatrix<T>& step, T length) const {
    out.resize(order(), order());
    set_multiple(out, length, step);
    for (Index i = 0; i < order(); ++i) out(i, i) += diagonal_(i);
  }

  /// Leaves the Cholesky factor in `work_`.
  bool stays_inside(const ComplexMatrix<T>& step, T length) {
    write_moved(work_, step, length);
    return factor_in_place<Complex<T>>(work_);
  }

  /// Most pairs allow the step that others have left, and one factorisation shows it far sooner than an eigenvalue.
  T longest(const ComplexMatrix<T>& step, T outside) {
    if (stays_inside(step, outside)) return outside;
    T inside = 0;
    for (int i = 0; i < max_bisections && outside - inside > boundary_accuracy * outside; ++i) {
      const T middle = (inside + outside) / 2;
      (stays_inside(step, middle) ? inside : outside) = middle;
    }
    return inside;
  }

  /// frame = frame * factor * V
  void turn(ComplexMatrix<T>& frame, const ComplexMatrix<T>& factor) {
    multiply(target_, factor, eigen_.vectors());
    multiply(primal_step_, frame, target_);
    frame.swap(primal_step_);
  }

  ComplexMatrix<T> frame_, coframe_, target_, primal_step_, dual_step_, work_;
  Vector<T> diagonal_;
  HermitianEigen<T> eigen_;
};

}  // namespace crbeam::detail
