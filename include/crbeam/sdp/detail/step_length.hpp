// How far a step may go before a matrix stops being positive definite.
#pragma once

#include <crbeam/linalg/cholesky.hpp>
#include <crbeam/linalg/spectrum.hpp>
#include <crbeam/sdp/problem.hpp>

#include <algorithm>
#include <cmath>

namespace crbeam::sdp::detail {

/// The longest step s, up to limit, for which I + s * (the form's leading corner of this size) stays positive definite.
template <class T>
T max_tridiagonal_step(const Tridiagonal<T>& form, Index size, T limit) {
  const auto is_definite = [&](T shift) {
    T pivot = form.diagonal(0) + shift;
    for (Index i = 1; i < size && pivot > 0; ++i) {
      pivot = form.diagonal(i) + shift - form.subdiagonal(i - 1) * form.subdiagonal(i - 1) / pivot;
    }
    return pivot > 0;
  };
  T enough = 1 / limit;
  if (is_definite(enough)) return limit;
  T too_little = 0;
  do {
    too_little = enough;
    enough *= 2;
    if (!std::isfinite(enough)) return 0;
  } while (!is_definite(enough));
  for (int halving = 0; halving < 12; ++halving) {
    const T middle = (too_little + enough) / 2;
    (is_definite(middle) ? enough : too_little) = middle;
  }
  return 1 / enough;
}

/// The longest step s, up to limit, that keeps L L^H + s D positive definite, from a few Lanczos steps on L^-1 D L^-H.
/// It errs on the long side, as a rule by less than a percent.
template <class Scalar, class T = RealOf<Scalar>>
T estimate_max_step(const Matrix<Scalar>& factor, View<Scalar> direction, T limit) {
  const Index n = factor.rows();
  const Index most = std::min<Index>(n, 48);
  Tridiagonal<T> form{Vector<T>(most), Vector<T>(most)};
  Vector<Scalar> previous(n), current(n), next(n), solved(n);
  for (Index i = 0; i < n; ++i) next(i) = static_cast<T>((i * i * 7919 + i * 104729) % 1009) - T(503.7);  // erratic
  T length = norm(next);
  T step = infinity<T>;
  for (Index k = 0;; ++k) {
    previous.swap(current);
    for (Index i = 0; i < n; ++i) solved(i) = current(i) = next(i) * (1 / length);
    solve_lower_adjoint<Scalar>(factor, solved);
    multiply(entries(next), direction, solved);
    solve_lower<Scalar>(factor, next);
    if (k > 0) add_multiple(next, -length, previous);
    form.diagonal(k) = real_dot(current, next);
    add_multiple(next, -form.diagonal(k), current);
    form.subdiagonal(k) = length = norm(next);

    const bool exhausted = k + 1 == most || !(length * limit > epsilon<T>);
    if (k % 3 != 2 && !exhausted) continue;
    const T shorter = max_tridiagonal_step(form, k + 1, 2 * limit);
    if (exhausted || (k > 2 && step - shorter <= T(0.003) * shorter + std::max(T(0), shorter - limit) / 10)) {
      return std::min(shorter, limit);
    }
    step = shorter;
  }
}

}  // namespace crbeam::sdp::detail
