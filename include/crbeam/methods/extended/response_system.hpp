// The Newton system of the extended-target dual, solved without forming its n^2 x n^2 matrix.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/linalg/lu.hpp>
#include <crbeam/linalg/packed_hermitian.hpp>

#include <algorithm>
#include <cmath>

namespace crbeam::detail {

/// In a basis where S is the identity, the unknowns x are a packed change D of S and the prices' changes y. With A_k
/// the projector on user k, a_k = tr(A_k D), and P_j what price j multiplies, M changes by
///   lift(x) = sum_k a_k A_k / c_k + sum_j y_j P_j - D,
/// and the system's quadratic form is
///   <lift(x), root_curvature(lift(x))> + sum_ij (u_i + u_j) |D_ij|^2 - 2 sum_k share_k a_k^2 + sum_j stiffness_j
///   y_j^2.
/// But for terms of low rank, only the square root's curvature is not diagonal. Conjugate gradients run on the whole;
/// the same form with that curvature's diagonal, solved exactly, preconditions them.
template <class T>
class ResponseSystem {
 public:
  // The caller fills these, then calls `factor`.

  /// n^2 x (users + prices): the packed A_k, then the P_j.
  Matrix<T> atoms;
  /// Per user: c_k and share_k.
  Vector<T> signal_weights, shares;
  /// Per price.
  Vector<T> stiffness;
  /// The directions outside the subspace add outside_stiffness * (outside_weights . y)^2.
  Vector<T> outside_weights;
  T outside_stiffness = 0;
  /// The eigenvectors of R, in this basis.
  ComplexMatrix<T> eigenvectors;

  /// `powers` are the eigenvalues of R, and `beam_powers` the u_i. Costs O(n^2 K^2), all of it in matrix products.
  void factor(const Vector<T>& powers, const Vector<T>& beam_powers) {
    n_ = powers.size();
    root_weights_.resize(n_, n_);
    overlaps_.resize(n_, n_);
    lyapunov_.resize(size());
    for (Index j = 0; j < n_; ++j) {
      for (Index i = 0; i < n_; ++i) {
        root_weights_(i, j) = powers(i) * powers(i) * powers(j) * powers(j) / (powers(i) + powers(j));
        overlaps_(i, j) = abs2(eigenvectors(i, j));
        lyapunov_(i + n_ * j) = std::max(beam_powers(i) + beam_powers(j), epsilon<T> * beam_powers(n_ - 1));
      }
    }
    multiply(half_diagonal_, overlaps_, root_weights_);
    multiply_adjoint(diagonal_, half_diagonal_, overlaps_);
    assign(root_share_, diagonal_);
    inverse_total_.resize(size());
    for (Index i = 0; i < size(); ++i) inverse_total_(i) = 1 / (root_share_(i) + lyapunov_(i));
    scale_each(root_share_, inverse_total_);
    factor_low_rank();
  }

  /// How R falls when M rises by lift(x), packed.
  const Vector<T>& fall(const Vector<T>& x) {
    project(x, users(), along_users_);
    coefficients_.resize(atoms.cols());
    for (Index k = 0; k < users(); ++k) coefficients_(k) = along_users_(k) / signal_weights(k);
    copy_into(tail(coefficients_, prices()), tail(x, prices()));
    packed_.resize(size());
    set_multiple(packed_, T(-1), head(x, size()));
    expand(coefficients_, packed_);

    unpack(packed_.data(), n_, first_);
    adjoint_multiply(second_, eigenvectors, first_);
    multiply(first_, second_, eigenvectors);
    scale_each(first_, root_weights_);
    multiply(second_, eigenvectors, first_);
    multiply_adjoint(first_, second_, eigenvectors);
    pack(first_, packed_.data());
    return packed_;
  }

  /// x = the adjoint of `lift` on a packed matrix, plus sum_k extra_k A_k.
  void lower(const Vector<T>& packed, Vector<T>& extra, Vector<T>& x) {
    project(packed, atoms.cols(), coefficients_);
    x.resize(size() + prices());
    set_multiple(x, T(-1), packed);
    copy_into(tail(x, prices()), tail(coefficients_, prices()));
    for (Index k = 0; k < users(); ++k) extra(k) += coefficients_(k) / signal_weights(k);
    expand(extra, x);
  }

  /// Stops when the error is a twentieth of the solution, in energy norm; or of one whose energy is `enough`.
  void solve(const Vector<T>& right_side, T enough, Vector<T>& x) {
    set_constant(x, right_side.size(), 0);
    assign(residual_, right_side);
    precondition();
    assign(search_, preconditioned_);
    T energy = dot(residual_, preconditioned_);
    const T goal = std::min(energy, enough) / 400;
    for (int step = 0; step < max_steps && energy > goal; ++step) {
      apply(search_, image_);
      const T curvature = dot(search_, image_);
      if (!(curvature > 0)) break;
      add_multiple(x, energy / curvature, search_);
      add_multiple(residual_, -energy / curvature, image_);
      precondition();
      const T previous = energy;
      energy = dot(residual_, preconditioned_);
      scale(search_, energy / previous);
      add_multiple(search_, T(1), preconditioned_);
    }
  }

 private:
  [[nodiscard]] Index size() const { return n_ * n_; }
  [[nodiscard]] Index users() const { return shares.size(); }
  [[nodiscard]] Index prices() const { return stiffness.size(); }

  void project(const Vector<T>& packed, Index count, Vector<T>& coefficients) const {
    coefficients.resize(count);
    for (Index j = 0; j < count; ++j) coefficients(j) = dot(column(atoms, j), packed);
  }

  void expand(Span<const T> coefficients, Vector<T>& total) const {
    for (Index j = 0; j < coefficients.size(); ++j) add_multiple(total, coefficients[j], column(atoms, j));
  }

  void apply(const Vector<T>& x, Vector<T>& image) {
    fall(x);
    scale(along_users_, T(-2));
    scale_each(along_users_, shares);
    lower(packed_, along_users_, image);
    for (Index i = 0; i < size(); ++i) image(i) += lyapunov_(i) * x(i);
    for (Index j = 0; j < prices(); ++j) image(size() + j) += stiffness(j) * x(size() + j);
    add_multiple(tail(image, prices()), outside_stiffness * dot(outside_weights, tail(x, prices())), outside_weights);
  }

  /// gram_ = atoms^T diag(weights) atoms
  void form_gram(const Vector<T>& weights) {
    assign(weighted_, atoms);
    for (Index j = 0; j < atoms.cols(); ++j) scale_each(column(weighted_, j), weights);
    adjoint_multiply(gram_, atoms, weighted_);
  }

  /// Eliminating D leaves the atoms' coefficients in lift(x), and a multiplier for each user's a_k.
  void factor_low_rank() {
    const Index count = atoms.cols();
    lu_.reset(count + users());
    const Span<T> system = lu_.matrix();
    const Span<T> scales = lu_.scales();
    assign(packed_, root_share_);
    scale_each(packed_, lyapunov_);
    form_gram(packed_);
    for (Index j = 0; j < count; ++j) copy_into(column(system, j), column(gram_, j));
    form_gram(root_share_);
    for (Index k = 0; k < users(); ++k) set_multiple(column(system, count + k), T(-1), column(gram_, k));
    form_gram(inverse_total_);
    for (Index k = 0; k < users(); ++k) {
      set_multiple(Span(&system(count, count + k), users()), T(-1), head(column(gram_, k), users()));
      system(k, k) -= 2 * shares(k) * signal_weights(k) * signal_weights(k);
      system(k, count + k) += signal_weights(k);
      scales[count + k] = std::sqrt(shares(k));
      scales[k] = 1 / (signal_weights(k) * scales[count + k]);
    }
    for (Index j = users(); j < count; ++j) {
      system(j, j) += stiffness(j - users());
      add_multiple(Span(&system(users(), j), prices()), outside_stiffness * outside_weights(j - users()),
                   outside_weights);
      scales[j] = 1 / std::sqrt(system(j, j));
    }
    lu_.mirror_upper_triangle();
    lu_.factor();
  }

  void precondition() {
    const Index count = atoms.cols();
    small_.resize(count + users());
    assign(packed_, root_share_);
    scale_each(packed_, head(residual_, size()));
    for (Index j = 0; j < count; ++j) small_(j) = dot(column(atoms, j), packed_);
    add_multiple(tail(head(small_, count), prices()), T(1), tail(residual_, prices()));
    assign(preconditioned_, residual_);
    scale_each(preconditioned_, inverse_total_);
    for (Index k = 0; k < users(); ++k) small_(count + k) = dot(column(atoms, k), preconditioned_);
    lu_.solve_in_place(small_);

    const auto add_weighted = [&](Span<const T> coefficients, const Vector<T>& weights) {
      fill(packed_, 0);
      expand(coefficients, packed_);
      scale_each(packed_, weights);
      add_multiple(preconditioned_, T(1), packed_);
    };
    add_weighted(head(small_, count), root_share_);
    add_weighted(tail(small_, users()), inverse_total_);
    copy_into(tail(preconditioned_, prices()), tail(head(small_, count), prices()));
  }

  static constexpr int max_steps = 300;

  Index n_ = 0;
  Matrix<T> root_weights_, overlaps_, half_diagonal_, diagonal_, weighted_, gram_;
  Vector<T> lyapunov_, inverse_total_, root_share_;
  ScaledLu<T> lu_;

  ComplexMatrix<T> first_, second_;
  Vector<T> coefficients_, along_users_, small_, packed_;
  Vector<T> residual_, preconditioned_, search_, image_;
};

}  // namespace crbeam::detail
