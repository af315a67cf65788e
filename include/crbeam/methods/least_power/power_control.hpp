// The linear systems that give powers for fixed beam directions.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/linear_algebra.hpp>

namespace crbeam::detail {

/// Solves with M = diag(level / min_sinr) - C, where C(i, k) is the gain of beam k at user i != k and each beam has
/// gain one at its own user. Positive powers exist exactly when elimination meets only positive pivots. It must not
/// pivot, as Eigen's LU would: this way the solves only add, and users 80 dB apart keep all their digits.
template <class T>
class PowerControl {
 public:
  /// `amplitudes(i, k)` is g_i^H v_k. Returns whether the directions can give every user 1 / level of its SINR.
  bool compute(View<Complex<T>> amplitudes, const Vector<T>& min_sinr, T level = 1) {
    const Index users = min_sinr.size();
    factors_.resize(users, users);
    const Span<T> m = factors_;
    for (Index k = 0; k < users; ++k) {
      for (Index i = 0; i < users; ++i) m(i, k) = i == k ? level / min_sinr(k) : -abs2(amplitudes(i, k));
    }
    for (Index k = 0; k < users; ++k) {
      // At the very limit of interference a pivot is zero but for rounding.
      if (!(m(k, k) > 100 * epsilon<T> * level / min_sinr(k))) return false;
      const Span<T> below = tail(column(m, k), users - k - 1);
      scale(below, 1 / m(k, k));
      for (Index j = k + 1; j < users; ++j) add_multiple(tail(column(m, j), below.size()), -m(k, j), below);
    }
    return true;
  }

  /// Turns each user's noise into the signal power that it needs.
  void solve_downlink(Span<T> x) const {
    const Span<const T> m = factors_;
    for (Index k = 0; k < x.size(); ++k)
      add_multiple(tail(x, x.size() - k - 1), -x[k], tail(column(m, k), x.size() - k - 1));
    for (Index k = x.size() - 1; k >= 0; --k) {
      x[k] /= m(k, k);
      add_multiple(x, -x[k], head(column(m, k), k));
    }
  }

  /// The transposed system: turns each direction's squared norm into its user's uplink power.
  void solve_uplink(Span<T> x) const {
    const Span<const T> m = factors_;
    for (Index k = 0; k < x.size(); ++k) x[k] = (x[k] - dot(head(column(m, k), k), x)) / m(k, k);
    for (Index k = x.size() - 1; k >= 0; --k)
      x[k] -= dot(tail(column(m, k), x.size() - k - 1), tail(x, x.size() - k - 1));
  }

 private:
  Matrix<T> factors_;
};

}  // namespace crbeam::detail
