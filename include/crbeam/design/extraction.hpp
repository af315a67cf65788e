// From the covariances of a relaxation to beams.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/core/types.hpp>
#include <crbeam/linalg/hermitian_eigen.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/methods/conic/user_beams.hpp>
#include <crbeam/model/validate.hpp>

#include <vector>

namespace crbeam {

/// User beams, Nt x K, and probing beams, Nt x any number.
template <class T>
struct Beams {
  ComplexMatrix<T> user_beams;
  ComplexMatrix<T> probing_beams;
};

namespace detail {

template <class T>
void validate_covariances(const std::vector<ComplexMatrix<T>>& covariances, Index antennas) {
  for (const ComplexMatrix<T>& covariance : covariances) {
    require(antennas > 0 && covariance.rows() == antennas && covariance.cols() == antennas, "a covariance is ",
            covariance.rows(), " x ", covariance.cols(), "; each must be Nt x Nt, and Nt is ", antennas);
    require_finite(covariance, "covariance");
  }
}

}  // namespace detail

/// Theorem 2's case: a column for each Nt x Nt covariance, its leading eigenvector with that eigenvalue's power. This
/// is exact where the covariances have rank one, and an approximation elsewhere. Throws InvalidInput for bad sizes.
template <class T>
ComplexMatrix<T> leading_beams(const std::vector<ComplexMatrix<T>>& covariances) {
  const Index antennas = covariances.empty() ? 0 : covariances.front().rows();
  detail::validate_covariances(covariances, antennas);
  ComplexMatrix<T> beams = ComplexMatrix<T>::Zero(antennas, static_cast<Index>(covariances.size()));
  for (Index k = 0; k < beams.cols(); ++k) {
    const detail::HermitianEigen<T> eigen(covariances[k]);
    if (eigen.count_above(0) > 0) eigen.write_components(detail::column(beams, k));
  }
  return beams;
}

/// Theorem 4: beams with the same covariance and the same SINRs, whatever the ranks. `channel` is K x Nt; `covariances`
/// holds the K users' and then any for probing, each Nt x Nt. Probing beams with less than `negligible` of the total
/// power are dropped. Throws InvalidInput for bad sizes.
template <class T>
Beams<T> extract_beams(const detail::Given<ComplexMatrix<T>>& channel, const std::vector<ComplexMatrix<T>>& covariances,
                       detail::Given<T> negligible = 100 * detail::epsilon<T>) {
  detail::require(!covariances.empty() && static_cast<Index>(covariances.size()) >= channel.rows(), "there are ",
                  covariances.size(), " covariances; each of the ", channel.rows(), " users needs one");
  detail::require_finite(channel, "channel");
  detail::validate_covariances(covariances, channel.cols());
  Beams<T> beams;
  const ComplexMatrix<T> rest =
      detail::split_off_user_beams<T>(beams.user_beams, detail::adjoint_of(channel), covariances);
  const T power = detail::squared_norm(beams.user_beams) + detail::real_trace(rest);
  beams.probing_beams = detail::gram_factor(rest, negligible * power);
  return beams;
}

}  // namespace crbeam
