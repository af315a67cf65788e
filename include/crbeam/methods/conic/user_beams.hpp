// From each user's covariance, whatever its rank, to a beam that gives the same signal.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/linear_algebra.hpp>

#include <cmath>
#include <vector>

namespace crbeam::detail {

/// Theorem 4: w_k = W_k h_k / sqrt(h_k^H W_k h_k), for the columns h_k of `users`. Returns R - sum_k w_k w_k^H.
template <class T>
ComplexMatrix<T> split_off_user_beams(ComplexMatrix<T>& beams, View<Complex<T>> users,
                                      const std::vector<ComplexMatrix<T>>& covariances) {
  set_zero(beams, users.rows(), users.cols());
  ComplexMatrix<T> beam;
  for (Index k = 0; k < users.cols(); ++k) {
    multiply(beam, covariances[k], column(users, k));
    const T signal = real_dot(column(users, k), beam);
    if (signal > 0) set_multiple(column(beams, k), 1 / std::sqrt(signal), beam);
  }
  ComplexMatrix<T> rest = times_adjoint(beams, beams);
  scale(rest, T(-1));
  for (const ComplexMatrix<T>& covariance : covariances) add_multiple(rest, T(1), covariance);
  return rest;
}

}  // namespace crbeam::detail
