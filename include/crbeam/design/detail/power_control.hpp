// The linear systems that give powers for fixed beam directions.
#pragma once

#include <crbeam/core/linear_algebra.hpp>
#include <crbeam/core/types.hpp>

namespace crbeam::detail {

/// Solves with M = diag(level / min_sinr) - C, where C(i, k) is the gain of beam k at user i != k and each beam has
/// gain one at its own user. Positive powers exist exactly when elimination meets only positive pivots. It must not
/// pivot, as Eigen's LU would: this way the solves only add, and users 80 dB apart keep all their digits.
template <class T>
class PowerControl {
 public:
  /// `amplitudes(i, k)` is g_i^H v_k. Returns whether the directions can give every user 1 / level of its SINR.
  bool compute(const View<Complex<T>>& amplitudes, const Vector<T>& min_sinr, T level = 1) {
    const Index users = min_sinr.size();
    factors_ = -amplitudes.cwiseAbs2();
    for (Index k = 0; k < users; ++k) factors_(k, k) = level / min_sinr(k);
    for (Index k = 0; k < users; ++k) {
      if (!(factors_(k, k) > 0)) return false;
      const T scale = 1 / factors_(k, k);
      for (Index i = k + 1; i < users; ++i) factors_(i, k) *= scale;
      for (Index j = k + 1; j < users; ++j) {
        for (Index i = k + 1; i < users; ++i) factors_(i, j) -= factors_(i, k) * factors_(k, j);
      }
    }
    return true;
  }

  /// Turns each user's noise into the signal power that it needs.
  void solve_downlink(Vector<T>& values) const {
    for (Index k = 0; k < values.size(); ++k) {
      for (Index i = 0; i < k; ++i) values(k) -= factors_(k, i) * values(i);
    }
    for (Index k = values.size() - 1; k >= 0; --k) {
      for (Index i = k + 1; i < values.size(); ++i) values(k) -= factors_(k, i) * values(i);
      values(k) /= factors_(k, k);
    }
  }

  /// The transposed system: turns each direction's squared norm into its user's uplink power.
  void solve_uplink(Vector<T>& values) const {
    for (Index k = 0; k < values.size(); ++k) {
      for (Index i = 0; i < k; ++i) values(k) -= factors_(i, k) * values(i);
      values(k) /= factors_(k, k);
    }
    for (Index k = values.size() - 1; k >= 0; --k) {
      for (Index i = k + 1; i < values.size(); ++i) values(k) -= factors_(i, k) * values(i);
    }
  }

 private:
  Matrix<T> factors_;
};

}  // namespace crbeam::detail
