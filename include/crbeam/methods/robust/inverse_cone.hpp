// tr(E^H J^-1 E) as the least tr U with [U E^H; E J] >= 0, and that cone's part in the Newton system.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/linalg/cholesky.hpp>
#include <crbeam/methods/robust/cone_pairs.hpp>
#include <crbeam/methods/robust/orthogonal_columns.hpp>

#include <algorithm>
#include <cmath>

namespace crbeam::detail {

/// The dual matrix is [pi I, -pi Y^H; -pi Y, Omega], where pi is the price of tr U. Once U is eliminated, the cone
/// sees a step dJ only through its readings (R7): the entries (i, j) of T^H dJ T, each times `reading_weight(i, j)`.
///
/// A Fisher matrix is real, stays so in every operation here, and has readings for i <= j only.
template <class T>
class InverseCone {
 public:
  /// `roots` is E, and `slope` the first Omega.
  bool start(const ComplexMatrix<T>& roots, bool is_real, const ComplexMatrix<T>& slope, T price, T barrier) {
    assign(roots_, roots);
    assign(slope_, slope);
    is_real_ = is_real;
    set_identity(work_, interests() + size(), interests() + size(), price);
    for (Index j = 0; j < size(); ++j) copy_into(tail(column(work_, interests() + j), size()), column(slope, j));
    return pair_.start(work_, barrier);
  }

  [[nodiscard]] MatrixPair<T>& pair() { return pair_; }
  [[nodiscard]] Index size() const { return roots_.rows(); }
  [[nodiscard]] Index interests() const { return roots_.cols(); }
  [[nodiscard]] bool is_real() const { return is_real_; }
  [[nodiscard]] Index reading_count() const { return is_real_ ? size() * (size() + 1) / 2 : size() * size(); }

  /// Calls visit(place, i, j) for each reading.
  template <class Visit>
  void for_each_reading(const Visit& visit) const {
    for (Index j = 0, place = 0; j < size(); ++j) {
      for (Index i = 0; i < (is_real_ ? j + 1 : size()); ++i) visit(place++, i, j);
    }
  }

  /// A reading is Re(this * entry).
  [[nodiscard]] Complex<T> reading_weight(Index i, Index j) const { return product(stiffness(i, j), packing(i, j)); }

  // After `measure`.

  [[nodiscard]] T trace() const { return trace_; }
  [[nodiscard]] const ComplexMatrix<T>& slope() const { return slope_; }
  /// Y(i, c) times pi.
  [[nodiscard]] T priced_combiner(Index i, Index c) const { return -dual_(interests() + i, c).real(); }

  void measure(const ComplexMatrix<T>& information) {
    const Index m = interests();
    congruence_.out_of_diagonal(dual_, pair_.coframe(), pair_.diagonal());

    for (Index j = 0; j < size(); ++j) copy_into(column(slope_, j), tail(column(dual_, m + j), size()));
    pair_.write_primal(work_, congruence_);
    trace_ = 0;
    for (Index c = 0; c < m; ++c) {
      trace_ += work_(c, c).real();
      for (Index i = 0; i < size(); ++i) work_(c, m + i) = std::conj(work_(m + i, c) = roots_(i, c));
    }
    for (Index j = 0; j < size(); ++j) copy_into(tail(column(work_, m + j), size()), column(information, j));
    congruence_.into(residual_, pair_.coframe(), work_);
    pair_.subtract_from(residual_);
  }

  /// In the basis Q of coframe^H = Q [C Cb; 0 Ca], a step of U touches only the first rows and columns.
  bool factor() {
    const Index m = interests();
    set_adjoint(basis_, pair_.coframe());
    if (!triangle_.compute_from_factor(basis_)) return false;
    const Submatrix<const Complex<T>> upper = triangle_.upper();
    const Submatrix<const Complex<T>> inverse = triangle_.invert();
    corner_inverse_.resize(m, m);
    for (Index j = 0; j < m; ++j) std::copy_n(&inverse(0, j), m, &corner_inverse_(0, j));
    multiply_adjoint(price_direction_, corner_inverse_, corner_inverse_);
    tilt_.resize(m, size());
    SmallProduct<Complex<T>>::compute(tilt_, upper.block(0, m, m, size()), inverse.block(m, m, size(), size()),
                                      Adjoint::right);
    orthogonalize_columns(tilt_, turn_, squares_);
    adjoint_multiply(whitening_, upper.block(m, m, size(), size()), turn_);
    stacked_.resize(m + size(), size());
    for (Index j = 0; j < size(); ++j) {
      copy_into(column(stacked_, j), column(tilt_, j));
      copy_into(tail(column(stacked_, j), size()), column(turn_, j));
    }
    congruence_.into(small_, tilt_, price_direction_);
    write_readings(trace_slopes_.resize(reading_count()), small_);
    return true;
  }

  // After `factor`.

  /// T
  [[nodiscard]] Span<const Complex<T>> whitening() const { return whitening_; }
  /// The step of tr U is `write_right_side`'s result - trace_slopes . readings - price_curvature * the step of pi.
  [[nodiscard]] Span<const T> trace_slopes() const { return trace_slopes_; }
  [[nodiscard]] T price_curvature() const { return squared_norm(price_direction_); }

  /// Writes the readings at which Omega would not move, and returns the step of tr U that is free of all others.
  T write_right_side(Span<T> readings, T price) {
    const Index m = interests();
    assign(work_, pair_.target());
    add_multiple(work_, T(-1), residual_);
    congruence_.into(free_step_, basis_, work_);
    // The dual matrix's first block must become pi I.
    set_identity(price_lack_, m, m, price);
    for (Index j = 0; j < m; ++j) add_multiple(column(price_lack_, j), T(-1), head(column(dual_, j), m));
    congruence_.out_of(price_lack_, corner_inverse_, price_lack_);
    T trace_step = -real_dot(price_direction_, price_lack_);
    for (Index j = 0; j < m; ++j) {
      trace_step += real_dot(column(price_direction_, j), column(free_step_, j));
      copy_into(column(free_step_, j), column(price_lack_, j));
    }
    congruence_.into(small_, stacked_, free_step_);
    write_readings(readings, small_);
    return trace_step;
  }

  void recover(View<T> readings, T price_step) {
    set_zero(small_, size(), size());
    for_each_reading([&](Index place, Index i, Index j) {
      small_(i, j) = product(-readings[place] / stiffness(i, j), std::conj(packing(i, j)));
    });
    congruence_.out_of(work_, stacked_, small_);
    for (Index j = 0; j < interests(); ++j) set_multiple(column(work_, j), price_step, column(price_direction_, j));
    add_multiple(work_, T(1), free_step_);
    congruence_.out_of(work_, basis_, work_);
    // This takes the Hermitian part, which completes the entries that have no reading of their own.
    pair_.set_dual_step(work_);
  }

 private:
  [[nodiscard]] T stiffness(Index i, Index j) const { return std::sqrt(1 + squares_(i) + squares_(j)); }

  /// Makes the readings' dot product that of the matrices.
  [[nodiscard]] Complex<T> packing(Index i, Index j) const {
    if (i == j) return 1;
    return is_real_ ? Complex<T>(std::sqrt(T(2))) : Complex<T>(1, -1);
  }

  /// Of a matrix that multiplies T^H dJ T.
  void write_readings(Span<T> readings, const ComplexMatrix<T>& matrix) const {
    for_each_reading([&](Index place, Index i, Index j) {
      readings[place] = product(packing(i, j), matrix(i, j)).real() / stiffness(i, j);
    });
  }

  MatrixPair<T> pair_;
  bool is_real_ = false;
  T trace_ = 0;
  ComplexMatrix<T> roots_, dual_, slope_, residual_;
  /// Q, Cb Ca^-1 times the turn that makes its columns orthogonal, that turn, and the one above the other.
  ComplexMatrix<T> basis_, tilt_, turn_, stacked_;
  /// T, C^-H, and (C C^H)^-1.
  Buffer<Complex<T>> whitening_, corner_inverse_, price_direction_;
  Vector<T> squares_;
  Buffer<T> trace_slopes_;
  ComplexMatrix<T> free_step_, price_lack_, work_, small_;
  Cholesky<T> triangle_;
  Congruence<T> congruence_;
};

}  // namespace crbeam::detail
