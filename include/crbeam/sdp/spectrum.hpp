// Eigenvalues of Hermitian matrices through a real tridiagonal form.
#pragma once

#include <crbeam/sdp/cholesky.hpp>

#include <Eigen/Eigenvalues>

#include <algorithm>
#include <cmath>

namespace crbeam::sdp::detail {

template <class T>
struct Tridiagonal {
  Vector<T> diagonal, subdiagonal;

  /// The longest step s, up to limit, for which I + s * (the leading corner of this size) stays positive definite.
  T max_step(Index size, T limit) const {
    T enough = 1 / limit;
    if (is_definite(size, enough)) return limit;
    T too_little = 0;
    do {
      too_little = enough;
      enough *= 2;
      if (!std::isfinite(enough)) return 0;
    } while (!is_definite(size, enough));
    for (int halving = 0; halving < 12; ++halving) {
      const T middle = (too_little + enough) / 2;
      (is_definite(size, middle) ? enough : too_little) = middle;
    }
    return 1 / enough;
  }

 private:
  bool is_definite(Index size, T shift) const {
    T pivot = diagonal(0) + shift;
    for (Index i = 1; i < size && pivot > 0; ++i) {
      pivot = diagonal(i) + shift - subdiagonal(i - 1) * subdiagonal(i - 1) / pivot;
    }
    return pivot > 0;
  }
};

/// Householder's reduction, with Eigen's QR iteration behind it. Eigen's own reduction would double the time that the
/// solver takes to compile.
template <class Scalar>
class Spectrum {
 public:
  using T = Real<Scalar>;

  explicit Spectrum(Index order)
      : n_(order), form_{Vector<T>(order), Vector<T>(order - 1)}, phases_(order), image_(order) {}

  /// Leaves the reflectors in the matrix, which must be stored whole.
  const Tridiagonal<T>& reduce(Matrix<Scalar>& matrix) {
    phases_(0) = 1;
    for (Index k = 0; k + 1 < n_; ++k) {
      const Index size = n_ - k - 1;
      Scalar* v = &matrix(k + 1, k);
      const T length = std::sqrt(std::real(dot(v, v, size)));
      const T head = std::sqrt(real_dot(v[0], v[0]));
      const Scalar phase = head > tiny() ? v[0] / head : Scalar(1);
      form_.subdiagonal(k) = length;
      phases_(k + 1) = -times(phases_(k), phase);  // these turn the subdiagonal real

      // The reflector I - v v^H takes the column to -phase * length * e_1.
      const T scale = length > tiny() ? 1 / std::sqrt(length * (length + head)) : 0;
      v[0] += phase * length;
      for (Index i = 0; i < size; ++i) v[i] *= scale;
      Scalar* w = image_.data();
      multiply(view(matrix).block(k + 1, k + 1, size, size), view(v, size, 1), view(w, size, 1));
      add_multiple(-std::real(dot(v, w, size)) / 2, v, w, size);
      for (Index j = 0; j < size; ++j) {
        add_multiple(-conj(w[j]), v, &matrix(k + 1, k + 1 + j), size);
        add_multiple(-conj(v[j]), w, &matrix(k + 1, k + 1 + j), size);
      }
    }
    for (Index k = 0; k < n_; ++k) form_.diagonal(k) = std::real(matrix(k, k));
    return form_;
  }

  /// Finds the eigenvalues, and multiplies `basis` from the right by the eigenvectors. Overwrites the matrix.
  bool diagonalize(Matrix<Scalar>& matrix, Matrix<Scalar>& basis) {
    reduce(matrix);
    // The QR iteration's test for convergence takes the matrix to be of unit size.
    const T size = form_.diagonal.cwiseAbs().maxCoeff();
    if (!(size > 0 && size < infinity<T>)) return false;
    form_.diagonal /= size;
    form_.subdiagonal /= size;
    iteration_.computeFromTridiagonal(form_.diagonal, form_.subdiagonal);
    if (iteration_.info() != Eigen::Success) return false;
    form_.diagonal = size * iteration_.eigenvalues();

    for (Index k = 0; k + 1 < n_; ++k) {
      const Index width = n_ - k - 1;
      const Scalar* v = &matrix(k + 1, k);
      multiply(view(basis).block(0, k + 1, n_, width), view(v, width, 1), view(image_));
      for (Index j = 0; j < width; ++j) add_multiple(-conj(v[j]), image_.data(), &basis(0, k + 1 + j), n_);
    }
    for (Index j = 0; j < n_; ++j) {
      for (Index i = 0; i < n_; ++i) matrix(i, j) = times(basis(i, j), phases_(j));
    }
    const auto as_reals = [this](Matrix<Scalar>& whole) {
      return view(reinterpret_cast<T*>(whole.data()), is_complex<Scalar> ? 2 * n_ : n_, n_);
    };
    multiply(as_reals(matrix), view(iteration_.eigenvectors()), as_reals(basis));
    return true;
  }

  /// In rising order, after diagonalize.
  const Vector<T>& eigenvalues() const { return form_.diagonal; }

 private:
  /// The square of anything smaller loses digits.
  static T tiny() { return std::sqrt(std::numeric_limits<T>::min() / epsilon<T>); }

  Index n_;
  Tridiagonal<T> form_;
  Vector<Scalar> phases_, image_;
  Eigen::SelfAdjointEigenSolver<Matrix<T>> iteration_;
};

/// The longest step s, up to limit, that keeps L L^H + s D positive definite, from a few Lanczos steps on L^-1 D L^-H.
/// It errs on the long side, as a rule by less than a percent.
template <class Scalar, class T = Real<Scalar>>
T estimate_max_step(const Matrix<Scalar>& factor, const Scalar* direction, T limit) {
  const Index n = factor.rows();
  const Index most = std::min<Index>(n, 48);
  Tridiagonal<T> form{Vector<T>(most), Vector<T>(most)};
  Vector<Scalar> previous(n), current(n), next(n), solved(n);
  for (Index i = 0; i < n; ++i) next(i) = static_cast<T>((i * i * 7919 + i * 104729) % 1009) - T(503.7);  // erratic
  T length = std::sqrt(std::real(dot(next.data(), next.data(), n)));
  T step = infinity<T>;
  for (Index k = 0;; ++k) {
    previous.swap(current);
    for (Index i = 0; i < n; ++i) solved(i) = current(i) = next(i) * (1 / length);
    solve_lower_adjoint(factor, solved.data());
    multiply(view(direction, n, n), view(solved), view(next));
    solve_lower(factor, next.data());
    if (k > 0) add_multiple(-length, previous.data(), next.data(), n);
    form.diagonal(k) = std::real(dot(current.data(), next.data(), n));
    add_multiple(-form.diagonal(k), current.data(), next.data(), n);
    form.subdiagonal(k) = length = std::sqrt(std::real(dot(next.data(), next.data(), n)));

    const bool exhausted = k + 1 == most || !(length * limit > epsilon<T>);
    if (k % 3 != 2 && !exhausted) continue;
    const T shorter = form.max_step(k + 1, 2 * limit);
    if (exhausted || (k > 2 && step - shorter <= T(0.003) * shorter + std::max(T(0), shorter - limit) / 10)) {
      return std::min(shorter, limit);
    }
    step = shorter;
  }
}

}  // namespace crbeam::sdp::detail
