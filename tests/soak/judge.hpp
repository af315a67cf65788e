// Judges a design from its beams and its dual point alone.
#pragma once

#include "soak/reference.hpp"
#include "soak/trial.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>

namespace soak {

class Judge {
 public:
  Judge(const Trial& trial, const crbeam::Design<double>& design)
      : trial_(trial), link_(trial.link), design_(design), users_(table_of(trial.link.channel.adjoint())) {
    for (const auto& targets : trial.cases) cases_.emplace_back(trial.radar, targets);
    directions_ = table_of(trial.options.gain_directions);
    const bool uses_own = directions_.empty();
    for (const auto& targets : trial.cases) {
      for (const auto& target : targets) {
        if (uses_own) directions_.push_back(wave(trial.radar.tx, place_of(target)));
      }
    }
    beams_ = table_of(design.user_beams);
    for (const Numbers& beam : table_of(design.probing_beams)) beams_.push_back(beam);
  }

  /// What is wrong with the design; empty if nothing is. A status that claims nothing is not wrong.
  [[nodiscard]] std::string fault() const {
    if (design_.status == crbeam::Status::infeasible) return fault_of_refutation();
    if (!design_.has_beams()) return design_.status == crbeam::Status::optimal ? "optimal without beams" : "";
    const std::string broken = broken_constraint();
    return broken.empty() ? fault_of_figures() : broken;
  }

 private:
  /// How far the constraints may be missed, and the share of the CRB that rounding may add to a bound.
  static constexpr Real allowance = 1e-9L;
  static constexpr Real rounding = 1e-8L;

  [[nodiscard]] std::size_t antennas() const { return link_.channel.cols(); }
  [[nodiscard]] Index user_count() const { return link_.channel.rows(); }

  [[nodiscard]] Real power_towards(const Numbers& direction, Index skipped = -1) const {
    Real power = 0;
    for (Index j = 0; j < static_cast<Index>(beams_.size()); ++j) {
      if (j != skipped) power += power_of(inner(direction, beams_[j]));
    }
    return power;
  }

  [[nodiscard]] std::string broken_constraint() const {
    if (design_.user_beams.cols() != user_count()) return "not one beam a user";
    if (!trial_.may_probe() && design_.probing_beams.cols() > 0) return "probing beams that were not allowed";
    for (Index k = 0; k < user_count(); ++k) {
      const Real sinr = power_of(inner(users_[k], beams_[k])) / (power_towards(users_[k], k) + link_.noise_power[k]);
      if (!(sinr >= link_.min_sinr[k] * (1 - allowance))) return "an SINR is missed";
    }
    Real total = 0;
    for (Index i = 0; i < link_.channel.cols(); ++i) {
      Real power = 0;
      for (const Numbers& beam : beams_) power += power_of(beam[i]);
      if (link_.antenna_power_limit.is_set() && !(power <= link_.antenna_power_limit[i] * (1 + allowance))) {
        return "an antenna is over its limit";
      }
      total += power;
    }
    if (!(total <= link_.power_budget * (1 + allowance))) return "over the budget";
    for (const Numbers& direction : directions_) {
      if (!(power_towards(direction) >= trial_.options.min_target_gain * (1 - allowance)))
        return "under the gain floor";
    }
    return "";
  }

  [[nodiscard]] Real response_scale() const {
    return trial_.radar.noise_power * static_cast<Real>(trial_.radar.rx.size()) /
           static_cast<Real>(trial_.radar.frame_length);
  }

  [[nodiscard]] Real crb_of(const Table& beams) const {
    Real worst = 0;
    for (const Derivatives& derivatives : cases_) worst = std::max(worst, derivatives.crb(beams));
    if (!cases_.empty()) return worst;
    if (beams.size() < antennas()) return INFINITY;
    Table rows(antennas(), Numbers(beams.size()));
    for (std::size_t i = 0; i < antennas(); ++i) {
      for (std::size_t s = 0; s < beams.size(); ++s) rows[i][s] = beams[s][i];
    }
    return response_scale() * weighted_inverse_trace(gram_factor(rows), std::vector<Real>(antennas(), 1));
  }

  [[nodiscard]] std::string fault_of_figures() const {
    const Real crb = crb_of(beams_);
    if (std::isinf(design_.crb)) {
      if (design_.status == crbeam::Status::optimal) return "optimal with an infinite CRB";
      return crb > 1e9L * design_.crb_with_probing || std::isinf(crb)
                 ? ""
                 : "an infinite CRB from beams that give a finite one";
    }
    if (!(std::abs(design_.crb / crb - 1) <= rounding)) return "the beams give another CRB";
    if (design_.crb_lower_bound > 0) {
      const Real proven = std::max(dual_bound(rounding * crb), single_stream_bound());
      if (!(design_.crb_lower_bound <= proven + rounding * crb)) return "the dual point does not give the bound";
    }
    const bool is_tight = design_.crb_lower_bound >= design_.crb * (1 - 1.000001 * trial_.options.tolerance);
    return design_.status != crbeam::Status::optimal || is_tight ? "" : "optimal with an open gap";
  }

  /// Theorem 1, by the angle between the user and the target: one stream's CRB falls with its gain towards the target.
  [[nodiscard]] Real single_stream_bound() const {
    if (trial_.may_probe() || user_count() != 1 || cases_.size() != 1 || cases_[0].weights.size() != 3) return 0;
    const Numbers& a = cases_[0].terms.back().tx;
    const Real gain = inner(users_[0], users_[0]).real();
    const auto nt = static_cast<Real>(antennas());
    const Real apart = std::acos(std::min(Real(1), std::sqrt(power_of(inner(users_[0], a)) / (gain * nt))));
    Real antenna_total = link_.antenna_power_limit.is_set() ? 0 : INFINITY;
    for (Index i = 0; i < link_.channel.cols() && std::isfinite(antenna_total); ++i)
      antenna_total += link_.antenna_power_limit[i];
    const Real power = std::min<Real>(link_.power_budget, antenna_total);
    const Real needed = link_.min_sinr[0] * (link_.noise_power[0] / (power * gain));
    const Real miss = std::max(Real(0), apart - std::acos(std::min(Real(1), std::sqrt(needed))));
    return crb_of({a}) * nt / (power * std::cos(miss) * std::cos(miss));
  }

  [[nodiscard]] std::string fault_of_refutation() const {
    if (design_.has_beams() || !(design_.min_power > link_.power_budget))
      return "infeasible, with beams or within budget";
    Real noise_value = 0;
    for (Index k = 0; k < design_.dual.sinr.size(); ++k) noise_value += design_.dual.sinr(k) * link_.noise_power[k];
    const Real slack = rounding * (noise_value + design_.dual.power * link_.power_budget + antenna_value());
    return dual_bound(slack) > slack ? "" : "the dual point does not prove infeasibility";
  }

  [[nodiscard]] Real antenna_value() const {
    Real value = 0;
    for (Index i = 0; i < design_.dual.antenna_power.size(); ++i)
      value += design_.dual.antenna_power(i) * link_.antenna_power_limit[i];
    return value;
  }

  /// Takes F from the matrix, and returns the offset.
  Real subtract_plane(GradedMatrix& matrix) const {
    const crbeam::DualPoint<double>& dual = design_.dual;
    Real offset = 0;
    Real shares = 0;
    for (std::size_t s = 0; s < dual.combiners.size(); ++s) {
      const Real share = dual.case_weights(static_cast<Index>(s));
      offset += cases_.at(s).subtract_plane(matrix, dual.combiners[s], share);
      shares += std::abs(share);
    }
    if (dual.root.size() == 0) return shares <= 1 + 1e-12L ? offset : NAN;

    // Y = outside I + U D U^H with D = root - outside I, so Y^2 = outside^2 I + (Y U D + outside U D) U^H.
    const Table basis = table_of(dual.basis);
    const Table root = table_of(dual.root);
    const Real outside = dual.root_outside;
    Table shaped(basis.size(), Numbers(antennas()));
    for (std::size_t j = 0; j < basis.size(); ++j) {
      for (std::size_t k = 0; k < basis.size(); ++k) {
        const Number entry = (root[j][k] + std::conj(root[k][j])) / Real(2) - (j == k ? outside : 0);
        add_multiple(shaped[j], entry, basis[k]);
      }
    }
    Real trace = outside * static_cast<Real>(antennas());
    for (std::size_t j = 0; j < basis.size(); ++j) {
      Numbers image = shaped[j];
      for (Number& entry : image) entry *= 2 * outside;
      for (std::size_t k = 0; k < basis.size(); ++k) add_multiple(image, inner(basis[k], shaped[j]), shaped[k]);
      matrix.add(-1, image, basis[j]);
      trace += inner(basis[j], shaped[j]).real();
    }
    matrix.add_identity(-outside * outside);
    return 2 * std::sqrt(response_scale()) * trace;
  }

  /// The value of the dual point, if it is feasible once the whole budget costs `slack` more. Else minus infinity.
  [[nodiscard]] Real dual_bound(Real slack) const {
    const crbeam::DualPoint<double>& dual = design_.dual;
    Table heavy(users_.size(), Numbers(antennas()));
    for (Index k = 0; k < user_count(); ++k) add_multiple(heavy[k], std::sqrt(std::abs(dual.sinr(k))), users_[k]);
    GradedMatrix matrix(antennas(), heavy);
    Real bound = subtract_plane(matrix) - static_cast<Real>(dual.power) * link_.power_budget;
    bool is_feasible = dual.power >= 0;
    matrix.add_identity(dual.power + slack / link_.power_budget);
    const auto add_constraint = [&](Real multiplier, Real sign, const Numbers& vector, Real right_side) {
      matrix.add(sign * multiplier, vector, vector);
      bound += multiplier * right_side;
      is_feasible = is_feasible && multiplier >= 0;
    };
    for (Index j = 0; j < dual.target_gain.size(); ++j) {
      add_constraint(dual.target_gain(j), -1, directions_.at(j), trial_.options.min_target_gain);
    }
    for (Index i = 0; i < dual.antenna_power.size(); ++i) {
      add_constraint(dual.antenna_power(i), 1, unit_vector(antennas(), i), -link_.antenna_power_limit[i]);
    }
    const GradedMatrix without_users = matrix;
    for (Index k = 0; k < user_count(); ++k) add_constraint(dual.sinr(k), 1, users_[k], link_.noise_power[k]);
    Table factor = matrix.entries();
    is_feasible = is_feasible && factorize(factor);
    for (Index k = 0; k < user_count() && is_feasible; ++k) {
      if (dual.sinr(k) == 0) continue;
      const Real weight = 1 + 1 / static_cast<Real>(link_.min_sinr[k]);
      const Real load = weight * dual.sinr(k) * inverse_form(factor, matrix.turned(users_[k]));
      is_feasible = std::abs(load - 1) < 1e-16L ? others_outweigh(without_users, k) : load <= 1;
    }
    return is_feasible ? bound : -INFINITY;
  }

  /// One user's dual constraint without the 1 + 1 / SINR in which a high target drowns. It costs a factorisation.
  [[nodiscard]] bool others_outweigh(GradedMatrix matrix, Index user) const {
    for (Index k = 0; k < user_count(); ++k) {
      if (k != user) matrix.add(design_.dual.sinr(k), users_[k], users_[k]);
    }
    Table factor = matrix.entries();
    return factorize(factor) &&
           design_.dual.sinr(user) * inverse_form(factor, matrix.turned(users_[user])) <= link_.min_sinr[user];
  }

  const Trial& trial_;
  const crbeam::Downlink<double>& link_;
  const crbeam::Design<double>& design_;
  Table users_, beams_, directions_;
  std::vector<Derivatives> cases_;
};

}  // namespace soak
