// Confirms, without any help from the solver, that no power meets some SINR targets.
#pragma once

#include "soak/algebra.hpp"
#include "soak/trial.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>

namespace soak {

/// An infinite `min_power` stands for at least this many times the budget.
inline constexpr Real beyond_reach = 1e9L;

/// What the users would need if they did not interfere.
inline Real lone_power(const Trial& trial) {
  Real power = 0;
  for (Index s = 0; s < trial.carrier_count(); ++s) {
    Index k = 0;
    for (const Numbers& h : receivers_of(trial.carrier(s).channel)) {
      if (power_of(h) > 0) power += trial.carrier(s).min_sinr[k] * (trial.carrier(s).noise_power[k] / power_of(h));
      ++k;
    }
  }
  return power;
}

/// Uplink powers q at which no receiver gives any user more than its target prove that the downlink needs at least
/// sum_k q_k noise_k. This starts from powers that would prove enough, and lowers those of users who are too well off.
class HopelessSearch {
 public:
  HopelessSearch(const crbeam::Downlink<double>& link, Real power) {
    // At a higher SNR than this, the channels' rounding decides.
    constexpr Real highest_snr = 1e22L;
    Index k = 0;
    for (const Numbers& h : receivers_of(link.channel)) {
      const Real start = std::min(allowed_fall * power / link.noise_power[k], highest_snr / power_of(h));
      if (link.min_sinr[k] > 0) {
        users_.push_back(scaled(std::sqrt(start), h));
        targets_.push_back(link.min_sinr[k]);
      }
      ++k;
    }
    users_ = Frame(link.channel.cols(), users_).turned(users_);
  }

  [[nodiscard]] bool succeeds() const {
    // Lowering further than needed ends the search sooner, unless the targets are out of reach by less than that.
    for (const Real overshoot : {0.3L, 3e-2L, 1e-3L, 1e-5L}) {
      if (!users_.empty() && settles(overshoot)) return true;
    }
    return false;
  }

 private:
  static constexpr Real allowed_fall = 100;
  static constexpr int max_steps = 2000;

  [[nodiscard]] bool settles(Real overshoot) const {
    Reals powers(users_.size(), 1);
    for (int step = 0; step < max_steps && *std::max_element(powers.begin(), powers.end()) * allowed_fall >= 1;
         ++step) {
      Table signals;
      for (std::size_t k = 0; k < users_.size(); ++k) signals.push_back(scaled(std::sqrt(powers[k]), users_[k]));
      signals = Frame(users_[0].size(), signals).turned(signals);
      Table factor = zeros(signals[0].size());
      add_outers(factor, 1, signals);
      add_identity(factor, 1);
      if (!factorize(factor)) return false;
      bool has_settled = true;
      for (std::size_t k = 0; k < users_.size(); ++k) {
        const Real load = power_of(whitened(factor, signals[k]));
        const Real excess = load / std::max(1 - load, 1000 * real_epsilon) / targets_[k];
        if (excess <= 1) continue;
        powers[k] *= (1 - overshoot) / excess;
        has_settled = false;
      }
      if (has_settled) return true;
    }
    return false;
  }

  /// Times the roots of the powers to start from.
  Table users_;
  Reals targets_;
};

/// Whether the SINR targets alone need `beyond_reach` times the larger of `budget` and the users' lone power.
inline bool is_hopeless(const Trial& trial, Real budget) {
  const Real power = beyond_reach * std::max(budget, lone_power(trial));
  for (Index s = 0; s < trial.carrier_count(); ++s) {
    if (HopelessSearch(trial.carrier(s), power).succeeds()) return true;
  }
  return false;
}

}  // namespace soak
