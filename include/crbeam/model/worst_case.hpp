// What the users get from given beams when their channels are only estimates.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/core/types.hpp>
#include <crbeam/core/units.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/model/scenario.hpp>
#include <crbeam/model/sinr.hpp>
#include <crbeam/model/validate_link.hpp>
#include <crbeam/model/worst_channel.hpp>

#include <algorithm>
#include <cmath>
#include <complex>

namespace crbeam {

template <class T>
struct WorstCase {
  /// Per user, linear: the least SINR over all rows within that user's `channel_error`.
  Vector<T> sinr;
  /// K x Nt: the rows at which the users get it.
  ComplexMatrix<T> channel;
};

/// Each user's exact worst case. Arguments and errors as for `sinr`; it also reads the link's `channel_error`, and
/// takes an unset one as zero.
template <class T>
WorstCase<T> worst_case(const Downlink<T>& link, const detail::Given<ComplexMatrix<T>>& user_beams,
                        const detail::Given<ComplexMatrix<T>>& probing_beams = {}) {
  WorstCase<T> worst{sinr(link, user_beams, probing_beams), link.channel};
  detail::validate_channel_error(link);
  if (!link.channel_error.is_set() || worst.sinr.size() == 0) return worst;
  detail::WorstChannel<T> search;
  search.set_beams(detail::side_by_side(user_beams, probing_beams));
  ComplexVector<T> error(link.channel.cols());
  for (Index k = 0; k < worst.sinr.size(); ++k) {
    if (link.channel_error[k] == 0) continue;
    worst.sinr(k) = search.solve(link.channel, k, link.noise_power[k], link.channel_error[k]);
    search.write_error(error);
    for (Index i = 0; i < error.size(); ++i) worst.channel(k, i) += std::conj(error(i));
  }
  return worst;
}

namespace detail {

/// The logarithm of the chance that the sum of `count` unit exponentials exceeds x: exp(-x) sum_{k < count} x^k / k!.
inline long double log_gamma_tail(Index count, long double x) {
  long double log_term = 0;
  long double log_sum = 0;
  for (Index k = 1; k < count; ++k) {
    log_term += std::log(x / static_cast<long double>(k));
    log_sum = std::max(log_sum, log_term) + std::log1p(std::exp(-std::abs(log_sum - log_term)));
  }
  return log_sum - x;
}

}  // namespace detail

/// The `channel_error` that a circular Gaussian error exceeds with `outage_probability`, when each of its `antennas`
/// entries is independent with E|error|^2 = `variance_per_entry`, in the channel's unit squared. A user then misses its
/// SINR at most that often. Throws InvalidInput for a negative variance, or a probability that is not between 0 and 1.
template <class Number, class T = detail::Floating<Number>>
T channel_error_radius(Number variance_per_entry, Index antennas, detail::Given<T> outage_probability) {
  detail::require_nonnegative(static_cast<T>(variance_per_entry), "variance_per_entry");
  detail::require(antennas >= 1 && antennas <= max_antennas, "antennas is ", antennas, "; it must be 1 to ",
                  max_antennas);
  detail::require(std::min(outage_probability, 1 - outage_probability) > 0, "outage_probability is ",
                  outage_probability, "; it must be above 0 and below 1");
  // The squared norm over the variance is half a chi-square of 2 Nt degrees of freedom. Bisection finds its quantile.
  const long double log_outage = std::log(static_cast<long double>(outage_probability));
  long double low = 0;
  auto high = static_cast<long double>(antennas);
  while (detail::log_gamma_tail(antennas, high) > log_outage) high *= 2;
  while (high - low > 2 * detail::epsilon<T> * high) {
    const long double middle = (low + high) / 2;
    (detail::log_gamma_tail(antennas, middle) > log_outage ? low : high) = middle;
  }
  return static_cast<T>(std::sqrt(high * static_cast<long double>(variance_per_entry)));
}

}  // namespace crbeam
