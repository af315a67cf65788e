// The Newton system of the extended-target dual, solved without forming its n^2 x n^2 matrix.
#pragma once

#include <crbeam/core/linear_algebra.hpp>
#include <crbeam/core/types.hpp>

#include <Eigen/LU>

#include <algorithm>

namespace crbeam::detail {

/// A Hermitian matrix as n^2 reals, Re + Im: the two parts are symmetric and antisymmetric, so tr(A B) is the dot
/// product and scaling entry (i, j) like entry (j, i) stays an elementwise product.
template <class T>
void pack(const ComplexMatrix<T>& hermitian, T* packed) {
  const Index n = hermitian.rows();
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < n; ++i) {
      const Complex<T> entry = hermitian(i, j) + std::conj(hermitian(j, i));
      packed[i + n * j] = (entry.real() + entry.imag()) / 2;
    }
  }
}

template <class T>
void unpack(const T* packed, Index n, ComplexMatrix<T>& hermitian) {
  hermitian.resize(n, n);
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < n; ++i) {
      hermitian(i, j) = {(packed[i + n * j] + packed[j + n * i]) / 2, (packed[i + n * j] - packed[j + n * i]) / 2};
    }
  }
}

/// In a basis where S is the identity, the unknowns x are a packed change D of S and the prices' changes y. With A_k
/// the projector on user k, a_k = tr(A_k D), and P_j what price j multiplies, M changes by
///   lift(x) = sum_k a_k A_k / c_k + sum_j y_j P_j - D,
/// and the system's quadratic form is
///   <lift(x), root_curvature(lift(x))> + sum_ij (u_i + u_j) |D_ij|^2 - 2 sum_k share_k a_k^2 + sum_j stiffness_j
///   y_j^2.
/// Only the square root's curvature is not diagonal but for low rank. Conjugate gradients run on the whole, and the
/// same form with that curvature's diagonal, solved exactly, preconditions them.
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
  /// u
  Vector<T> beam_powers;
  /// From this basis to the eigenvectors of R.
  ComplexMatrix<T> to_eigenvectors;

  /// `powers` are the eigenvalues of R. Costs O(n^2 K^2), all of it in matrix products.
  void factor(const Vector<T>& powers) {
    n_ = powers.size();
    root_weights_.resize(n_, n_);
    lyapunov_.resize(size());
    for (Index j = 0; j < n_; ++j) {
      for (Index i = 0; i < n_; ++i) {
        root_weights_(i, j) = powers(i) * powers(i) * powers(j) * powers(j) / (powers(i) + powers(j));
        lyapunov_(i + n_ * j) = beam_powers(i) + beam_powers(j);
      }
    }
    overlaps_ = to_eigenvectors.cwiseAbs2();
    multiply(half_diagonal_, root_weights_, overlaps_);
    adjoint_multiply(diagonal_, overlaps_, half_diagonal_);
    const Eigen::Map<const Vector<T>> diagonal(diagonal_.data(), size());
    inverse_total_ = (diagonal + lyapunov_).cwiseInverse();
    root_share_ = diagonal.cwiseProduct(inverse_total_);
    factor_low_rank();
  }

  /// How R falls when M rises by a packed matrix.
  void root_curvature(const Vector<T>& rise, Vector<T>& fall) {
    unpack(rise.data(), n_, first_);
    multiply(second_, to_eigenvectors, first_);
    multiply_adjoint(first_, second_, to_eigenvectors);
    first_.array() *= root_weights_.array();
    adjoint_multiply(second_, to_eigenvectors, first_);
    multiply(first_, second_, to_eigenvectors);
    fall.resize(size());
    pack(first_, fall.data());
  }

  void lift(const Vector<T>& x, Vector<T>& rise) {
    project(x, users(), along_users_);
    coefficients_.resize(atoms.cols());
    coefficients_.head(users()) = along_users_.cwiseQuotient(signal_weights);
    coefficients_.tail(prices()) = x.tail(prices());
    rise = -x.head(size());
    expand(coefficients_, rise);
  }

  /// The adjoint of `lift`, plus sum_k extra_k A_k.
  void lower(const Vector<T>& packed, const Vector<T>& extra, Vector<T>& x) {
    project(packed, atoms.cols(), coefficients_);
    x.resize(size() + prices());
    x.head(size()) = -packed;
    x.tail(prices()) = coefficients_.tail(prices());
    per_user_ = coefficients_.head(users()).cwiseQuotient(signal_weights) + extra;
    expand(per_user_, x);
  }

  /// Stops when the error's energy is a hundredth of the solution's, or of `enough` if that is less.
  void solve(const Vector<T>& right_side, T enough, Vector<T>& x) {
    x.setZero(right_side.size());
    residual_ = right_side;
    precondition();
    search_ = preconditioned_;
    T energy = residual_.dot(preconditioned_);
    const T goal = std::min(energy, enough) / 100;
    for (int step = 0; step < max_steps && energy > goal; ++step) {
      apply(search_, image_);
      const T curvature = search_.dot(image_);
      if (!(curvature > 0)) break;
      x += (energy / curvature) * search_;
      residual_ -= (energy / curvature) * image_;
      precondition();
      const T previous = energy;
      energy = residual_.dot(preconditioned_);
      search_ = preconditioned_ + (energy / previous) * search_;
    }
  }

 private:
  [[nodiscard]] Index size() const { return n_ * n_; }
  [[nodiscard]] Index users() const { return shares.size(); }
  [[nodiscard]] Index prices() const { return stiffness.size(); }

  void project(const Vector<T>& packed, Index count, Vector<T>& coefficients) const {
    coefficients.resize(count);
    for (Index j = 0; j < count; ++j) coefficients(j) = atoms.col(j).dot(packed.head(size()));
  }

  void expand(const Vector<T>& coefficients, Vector<T>& sum) const {
    for (Index j = 0; j < coefficients.size(); ++j) sum.head(size()) += coefficients(j) * atoms.col(j);
  }

  void apply(const Vector<T>& x, Vector<T>& image) {
    lift(x, rise_);
    root_curvature(rise_, fall_);
    along_users_.array() *= -2 * shares.array();
    lower(fall_, along_users_, image);
    image.head(size()) += lyapunov_.cwiseProduct(x.head(size()));
    image.tail(prices()) += stiffness.cwiseProduct(x.tail(prices()));
  }

  /// Eliminating D leaves the atoms' coefficients in lift(x), and a multiplier for each user's a_k.
  void factor_low_rank() {
    const Index count = atoms.cols();
    weighted_.resize(size(), count);
    const auto weighted_gram = [&](const Vector<T>& weights) -> const Matrix<T>& {
      for (Index j = 0; j < count; ++j) weighted_.col(j) = weights.cwiseProduct(atoms.col(j));
      adjoint_multiply(gram_, atoms, weighted_);
      return gram_;
    };
    low_rank_.resize(count + users(), count + users());
    rise_ = root_share_.cwiseProduct(lyapunov_);
    low_rank_.topLeftCorner(count, count) = weighted_gram(rise_);
    low_rank_.topRightCorner(count, users()) = -weighted_gram(root_share_).leftCols(users());
    low_rank_.bottomRightCorner(users(), users()) = -weighted_gram(inverse_total_).topLeftCorner(users(), users());
    scales_.resize(count + users());
    for (Index j = 0; j < prices(); ++j) low_rank_(users() + j, users() + j) += stiffness(j);
    scales_.head(count) = low_rank_.diagonal().head(count).cwiseSqrt().cwiseInverse();
    for (Index k = 0; k < users(); ++k) {
      low_rank_(k, k) -= 2 * shares(k) * signal_weights(k) * signal_weights(k);
      low_rank_(k, count + k) += signal_weights(k);
      scales_(k) = 1 / (signal_weights(k) * std::sqrt(shares(k)));
      scales_(count + k) = std::sqrt(shares(k));
    }
    low_rank_.bottomLeftCorner(users(), count) = low_rank_.topRightCorner(count, users()).transpose();
    for (Index j = 0; j < low_rank_.cols(); ++j) low_rank_.col(j).array() *= scales_(j) * scales_.array();
    lu_.compute(low_rank_);
  }

  void precondition() {
    const Index count = atoms.cols();
    small_side_.resize(count + users());
    rise_ = root_share_.cwiseProduct(residual_.head(size()));
    project(rise_, count, coefficients_);
    coefficients_.tail(prices()) += residual_.tail(prices());
    rise_ = inverse_total_.cwiseProduct(residual_.head(size()));
    project(rise_, users(), per_user_);
    small_side_ << coefficients_, per_user_;
    small_side_.array() *= scales_.array();
    small_solution_ = lu_.solve(small_side_);
    small_solution_.array() *= scales_.array();

    coefficients_ = small_solution_.head(count);
    per_user_ = small_solution_.tail(users());
    rise_.setZero();
    expand(coefficients_, rise_);
    preconditioned_ = residual_;
    expand(per_user_, preconditioned_);
    preconditioned_.head(size()) =
        inverse_total_.cwiseProduct(preconditioned_.head(size())) + root_share_.cwiseProduct(rise_);
    preconditioned_.tail(prices()) = coefficients_.tail(prices());
  }

  static constexpr int max_steps = 300;

  Index n_ = 0;
  Matrix<T> root_weights_, overlaps_, half_diagonal_, diagonal_, weighted_, gram_, low_rank_;
  Vector<T> lyapunov_, inverse_total_, root_share_, scales_;
  Eigen::PartialPivLU<Matrix<T>> lu_;

  ComplexMatrix<T> first_, second_;
  Vector<T> coefficients_, along_users_, per_user_, small_side_, small_solution_, rise_, fall_;
  Vector<T> residual_, preconditioned_, search_, image_;
};

}  // namespace crbeam::detail
