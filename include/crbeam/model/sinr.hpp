// What each user receives from given beams.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/model/scenario.hpp>
#include <crbeam/model/validate.hpp>

#include <complex>

namespace crbeam {

/// Each user's linear SINR. `user_beams` is Nt x K; `probing_beams`, Nt x any number, count as interference.
/// Reads the link's channel and noise. Throws InvalidInput for bad fields or sizes.
template <class T>
Vector<T> sinr(const Downlink<T>& link, const detail::Given<ComplexMatrix<T>>& user_beams,
               const detail::Given<ComplexMatrix<T>>& probing_beams = {}) {
  detail::validate_reception(link);
  detail::validate_beams(user_beams, link.channel.cols(), "user_beams");
  detail::validate_beams(probing_beams, link.channel.cols(), "probing_beams");
  const Index users = link.channel.rows();
  detail::require(user_beams.cols() == users, "user_beams has ", user_beams.cols(),
                  " columns; it needs one for each of the ", users, " users");
  Vector<T> ratios(users);
  if (users == 0) return ratios;
  ComplexMatrix<T> received = detail::times(link.channel, detail::side_by_side(user_beams, probing_beams));
  for (Index k = 0; k < users; ++k) {
    const T signal = detail::abs2(received(k, k));
    received(k, k) = 0;  // Subtracting the signal from the sum would cancel the interference's digits.
    ratios(k) = signal / (detail::row_squared_norm(received, k) + link.noise_power[k]);
  }
  return ratios;
}

}  // namespace crbeam
