// The value of a design's dual point, and whether the point is feasible. See crbeam::DualPoint.
#pragma once

#include "soak/algebra.hpp"
#include "soak/claim.hpp"
#include "soak/limits.hpp"
#include "soak/objective.hpp"
#include "soak/trial.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

namespace soak {

class DualCheck {
 public:
  DualCheck(const Trial& trial, const Objective& objective, const Claim& claim, const std::vector<Limit>& limits)
      : trial_(trial), objective_(objective), claim_(claim), limits_(limits), value_(objective.offset(claim)) {
    for (const Limit& limit : limits) {
      add_term(limit.multiplier, -limit.sign * limit.level);
      if (limit.is_supply) supply_ += limit.multiplier * limit.level;
    }
    for (Index s = 0; s < trial.carrier_count(); ++s) {
      for (Index k = 0; k < trial.carrier(s).channel.rows(); ++k)
        add_term(price(s, k), trial.carrier(s).noise_power[k]);
    }
  }

  /// NaN if a multiplier is negative.
  [[nodiscard]] Real value() const { return value_; }
  /// The sum of the sizes of the constraints' terms in it.
  [[nodiscard]] Real size() const { return size_; }
  /// What the limits that grow with the budget take from it.
  [[nodiscard]] Real supply() const { return supply_; }

  /// Whether the point is feasible once the price of power has risen by so much.
  [[nodiscard]] bool is_feasible(Real rise) const {
    for (Index s = 0; s < trial_.carrier_count(); ++s) {
      if (!trial_.is_mute(s) && !is_feasible_on(s, rise)) return false;
    }
    return true;
  }

 private:
  /// weight * vectors vectors^H
  struct Outers {
    Real weight;
    Table vectors;
  };

  void add_term(Real multiplier, Real level) {
    value_ += multiplier >= 0 ? multiplier * level : NAN;
    size_ += std::abs(multiplier * level);
  }

  [[nodiscard]] Real price(Index carrier, Index user) const {
    return entry_or_zero(claim_.carriers[carrier].dual.sinr, user);
  }

  /// Each user's price and the factors of its channel's second moment. Returns whether those lie within the radii.
  bool list_users(Index carrier, std::vector<Outers>& users) const {
    const std::vector<Table>& errors = claim_.carriers[carrier].dual.channel_errors;
    for (const Numbers& h : receivers_of(trial_.carrier(carrier).channel)) {
      const auto k = static_cast<Index>(users.size());
      Table moment = users.size() < errors.size() ? errors[k] : Table();
      const Real radius = trial_.radius(carrier, k) * (1 + 1e-12L + claim_.accuracy.storage);
      if (!(power_of(moment) <= radius * radius)) return false;
      if (moment.empty()) moment.emplace_back(h.size());
      for (const Numbers& column : moment) {
        if (column.size() != h.size()) return false;
      }
      add_multiple(moment[0], 1, h);
      users.push_back({price(carrier, k), moment});
    }
    return true;
  }

  /// The limits' part of B is the returned multiple of the identity, and these terms.
  Real list_limits(Index carrier, std::vector<Outers>& terms) const {
    Reals diagonal(trial_.antennas());
    for (const Limit& limit : limits_) {
      for (const Limit::Part& part : limit.parts) {
        if (static_cast<Index>(part.carrier) != carrier || limit.multiplier == 0) continue;
        for (std::size_t i = 0; i < part.antennas; ++i) diagonal[part.first_antenna + i] += limit.multiplier;
        if (!part.receivers.empty()) terms.push_back({limit.sign * limit.multiplier, part.receivers});
      }
    }
    const Real common = *std::min_element(diagonal.begin(), diagonal.end());
    for (std::size_t i = 0; i < diagonal.size(); ++i) {
      if (diagonal[i] > common) terms.push_back({diagonal[i] - common, {unit_vector(diagonal.size(), i)}});
    }
    return common;
  }

  [[nodiscard]] bool is_feasible_on(Index carrier, Real rise) const {
    std::vector<Outers> terms;
    if (!list_users(carrier, terms)) return false;
    const std::size_t users = terms.size();
    const Real outside = claim_.carriers[carrier].dual.root_outside;
    Real identity = list_limits(carrier, terms) - outside * outside + rise;
    // Storage moves a vector by an e, and |v + e|^2 <= (1 + t) |v|^2 + |e|^2 / t. Each e is under a tenth of `storage`.
    const Real storage = claim_.accuracy.storage;
    for (std::size_t j = 0; j < terms.size(); ++j) {
      if (j >= users && terms[j].weight > 0) terms[j].weight *= 1 + 2 * storage;
      identity += std::abs(terms[j].weight) * power_of(terms[j].vectors) * storage / 100;
    }

    Table heavy;
    for (const Outers& term : terms) {
      for (const Numbers& x : term.vectors) heavy.push_back(scaled(std::sqrt(std::abs(term.weight)), x));
    }
    const Frame frame(trial_.antennas(), heavy, objective_.plane_span(claim_, carrier));
    if (static_cast<Index>(frame.rank()) < trial_.antennas() && !(identity >= 0)) return false;
    for (Outers& term : terms) term.vectors = frame.turned(term.vectors);
    Table base = zeros(frame.rank());
    objective_.subtract_plane(base, frame, claim_, carrier);
    add_identity(base, identity);
    const auto factor_without = [&](std::size_t skipped, Table& factor) {
      factor = base;
      for (std::size_t j = 0; j < terms.size(); ++j) {
        if (j != skipped) add_outers(factor, terms[j].weight, terms[j].vectors);
      }
      return factorize(factor);
    };

    Table whole;
    if (!factor_without(terms.size(), whole)) return false;
    for (std::size_t k = 0; k < users; ++k) {
      if (terms[k].weight == 0) continue;
      const Real share = terms[k].weight / trial_.carrier(carrier).min_sinr[static_cast<Index>(k)];
      constexpr Real doubt = 1000 * real_epsilon;
      if (outweighs(whole, (terms[k].weight + share) * (1 + doubt), terms[k].vectors)) continue;
      if (!outweighs(whole, (terms[k].weight + share) * (1 - doubt), terms[k].vectors)) return false;
      // A high target drowns in 1 + 1 / SINR. Leaving out the one costs a factorisation.
      Table others;
      if (!factor_without(k, others) || !outweighs(others, share, terms[k].vectors)) return false;
    }
    return true;
  }

  /// Whether M - weight * vectors vectors^H is positive definite, from the factor of M.
  static bool outweighs(const Table& factor, Real weight, Table vectors) {
    Table rest = zeros(vectors.size());
    for (std::size_t j = 0; j < vectors.size(); ++j) {
      vectors[j] = whitened(factor, vectors[j]);
      for (std::size_t i = 0; i <= j; ++i) rest[j][i] = -weight * inner(vectors[i], vectors[j]);
    }
    add_identity(rest, 1);
    return factorize(rest);
  }

  const Trial& trial_;
  const Objective& objective_;
  const Claim& claim_;
  const std::vector<Limit>& limits_;
  Real value_, size_ = 0, supply_ = 0;
};

}  // namespace soak
