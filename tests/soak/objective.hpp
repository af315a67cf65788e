// The CRB of any beams, and the planes that a dual point lays under it.
#pragma once

#include "soak/algebra.hpp"
#include "soak/claim.hpp"
#include "soak/physics.hpp"
#include "soak/trial.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

namespace soak {

struct Crb {
  Real value = 0;
  /// The least share of a parameter's echo that no earlier one mimics, against an echo at full strength.
  Real distinctness = 1;
};

class Objective {
 public:
  explicit Objective(const Trial& trial) : trial_(trial), cases_(case_count(trial)) {
    for (Index c = 0; c < case_count(trial); ++c) {
      for (Index s = 0; s < trial.carrier_count(); ++s) {
        Response& response = cases_[c].emplace_back(response_of(trial, c, s));
        // Only their inner products matter.
        if (!response.rx.empty()) response.rx = Frame(response.rx[0].size(), {}, response.rx).turned(response.rx);
      }
    }
    for (Index s = 0; !cases_.empty() && s < trial.carrier_count() && trial.model(s) != nullptr; ++s) {
      const Table prior = table_of(trial.model(s)->prior_information);
      if (prior_.empty()) prior_ = zeros(prior.size());
      for (std::size_t j = 0; j < prior.size(); ++j) add_multiple(prior_[j], 1, prior[j]);
    }
  }

  /// Case by case, then carrier by carrier.
  [[nodiscard]] const std::vector<std::vector<Response>>& cases() const { return cases_; }
  [[nodiscard]] bool has_prior() const { return !prior_.empty(); }

  /// `beams` has a table a carrier.
  [[nodiscard]] Crb crb(const std::vector<Table>& beams) const {
    Crb total;
    for (std::size_t s = 0; trial_.is_extended() && s < beams.size(); ++s) {
      const Crb part = response_crb(beams[s]);
      total = {total.value + part.value, std::min(total.distinctness, part.distinctness)};
    }
    for (const auto& carriers : cases_) {
      const Crb part = parameter_crb(carriers, beams);
      total = {std::max(total.value, part.value), std::min(total.distinctness, part.distinctness)};
    }
    return total;
  }

  /// Each parameter's information at unit power, if none of its terms cancelled and all were fully lit.
  [[nodiscard]] Reals strengths(const Response& response) const {
    Reals strengths(response.weights.size());
    for (const Response::Term& term : response.terms) {
      strengths[term.parameter] +=
          fisher_scale() * power_of(term.factor) * power_of(response.rx[term.rx]) * power_of(response.tx[term.tx]);
    }
    return strengths;
  }

  /// Of the plane. NaN unless the cases' weights are a mixture.
  [[nodiscard]] Real offset(const Claim& claim) const {
    Real offset = 0;
    for (std::size_t s = 0; trial_.is_extended() && s < claim.carriers.size(); ++s) {
      const Multipliers& dual = claim.carriers[s].dual;
      const Table shaped = shaped_basis(dual, dual.basis);
      Real trace = dual.root_outside * static_cast<Real>(trial_.antennas());
      for (std::size_t j = 0; j < shaped.size(); ++j) trace += inner(dual.basis[j], shaped[j]).real();
      offset += 2 * std::sqrt(response_scale()) * trace;
    }
    Real shares = 0;
    for (std::size_t c = 0; c < claim.dual.combiners.size(); ++c) {
      const Real share = claim.dual.case_weights.at(c);
      if (!(share >= 0)) return NAN;
      shares += share;
      const Reals& weights = cases_.at(c)[0].weights;
      for (std::size_t j = 0; j < weights.size(); ++j) {
        const Numbers& y = claim.dual.combiners[c].at(j);
        offset += 2 * share * std::sqrt(weights[j]) * y.at(j).real();
        for (std::size_t i = 0; i < prior_.size(); ++i) offset -= share * (y.at(i) * inner(prior_[i], y)).real();
      }
    }
    return shares <= 1 + 1e-12L + claim.accuracy.storage ? offset : NAN;
  }

  /// Vectors in whose span a carrier's F differs from root_outside^2 I.
  [[nodiscard]] Table plane_span(const Claim& claim, std::size_t carrier) const {
    Table span = claim.carriers[carrier].dual.basis;
    for (std::size_t c = 0; c < claim.dual.combiners.size(); ++c) {
      const Table& tx = cases_.at(c)[carrier].tx;
      span.insert(span.end(), tx.begin(), tx.end());
    }
    return span;
  }

  /// Takes that difference from a matrix in the frame's coordinates.
  void subtract_plane(Table& matrix, const Frame& frame, const Claim& claim, std::size_t carrier) const {
    // Y = outside I + U D U^H, so Y^2 = outside^2 I + (U D U^H U D + 2 outside U D) U^H.
    const Multipliers& dual = claim.carriers[carrier].dual;
    const Table basis = frame.turned(dual.basis);
    const Table shaped = shaped_basis(dual, basis);
    for (std::size_t j = 0; j < basis.size(); ++j) {
      Numbers image = scaled(2 * dual.root_outside, shaped[j]);
      for (std::size_t k = 0; k < basis.size(); ++k) add_multiple(image, inner(basis[k], shaped[j]), shaped[k]);
      add_outer(matrix, -1, image, basis[j]);
    }
    for (std::size_t c = 0; c < claim.dual.combiners.size(); ++c) {
      const Response& response = cases_.at(c)[carrier];
      const Table tx = frame.turned(response.tx);
      for (const Numbers& y : claim.dual.combiners[c]) {
        if (power_of(y) == 0) continue;
        // A column of Y mixes the derivatives into one matrix, whose rows are factors of F.
        Table rows(response.rx.at(0).size(), Numbers(frame.rank()));
        for (const Response::Term& term : response.terms) {
          for (std::size_t r = 0; r < rows.size(); ++r) {
            const Number factor = y.at(term.parameter) * term.factor * response.rx[term.rx][r];
            if (factor != Real(0)) add_multiple(rows[r], std::conj(factor), tx[term.tx]);
          }
        }
        const Real weight = claim.dual.case_weights.at(c) * fisher_scale();
        // The terms may all but cancel, and storage moves each. |v + e|^2 >= (1 - t) |v|^2 - |e|^2 / t makes up for it.
        Real reach = 0;
        for (const Response::Term& term : response.terms) {
          reach += std::abs(y.at(term.parameter) * term.factor) *
                   std::sqrt(power_of(response.rx[term.rx]) * power_of(tx[term.tx]));
        }
        add_outers(matrix, -weight * (1 - claim.accuracy.storage), rows);
        add_identity(matrix, weight * reach * reach * claim.accuracy.storage / 100);
      }
    }
  }

 private:
  /// 2 L / sigma_R^2
  [[nodiscard]] Real fisher_scale() const {
    return trial_.is_network() ? 2 * static_cast<Real>(trial_.network.frame_length) / trial_.network.noise_power
                               : 2 * static_cast<Real>(trial_.radar.frame_length) / trial_.radar.noise_power;
  }

  [[nodiscard]] Real response_scale() const { return 2 * static_cast<Real>(trial_.radar.rx.size()) / fisher_scale(); }

  /// U D, with D = root - outside I.
  static Table shaped_basis(const Multipliers& dual, const Table& basis) {
    Table shaped;
    for (std::size_t j = 0; j < basis.size(); ++j) {
      Numbers& column = shaped.emplace_back(basis[j].size());
      for (std::size_t k = 0; k < basis.size(); ++k) {
        const Number entry = (dual.root.at(j).at(k) + std::conj(dual.root.at(k).at(j))) / Real(2);
        add_multiple(column, entry - (j == k ? dual.root_outside : 0), basis[k]);
      }
    }
    return shaped;
  }

  static Crb crb_from(const Table& factor, const Reals& weights, const Reals& strengths) {
    Crb crb{weighted_inverse_trace(factor, weights), 1};
    for (std::size_t i = 0; i < weights.size(); ++i) {
      crb.distinctness = std::min(crb.distinctness, factor[i][i].real() / std::sqrt(strengths[i]));
    }
    return crb;
  }

  [[nodiscard]] Crb response_crb(const Table& beams) const {
    const auto antennas = static_cast<std::size_t>(trial_.antennas());
    Table rows(antennas, Numbers(beams.size()));
    for (std::size_t i = 0; i < antennas; ++i) {
      for (std::size_t j = 0; j < beams.size(); ++j) rows[i][j] = beams[j][i];
    }
    Table factor;
    if (beams.size() < antennas || !gram_factor(rows, Over::complex_numbers, factor)) return {INFINITY, 0};
    return crb_from(factor, Reals(antennas, response_scale()), Reals(antennas, power_of(beams)));
  }

  [[nodiscard]] Crb parameter_crb(const std::vector<Response>& carriers, const std::vector<Table>& beams) const {
    const Reals& weights = carriers[0].weights;
    Table echoes(weights.size());
    Reals full(weights.size());
    for (std::size_t s = 0; s < carriers.size(); ++s) {
      add_echoes(echoes, carriers[s], beams[s]);
      const Reals own = strengths(carriers[s]);
      const Real power = power_of(beams[s]);
      for (std::size_t i = 0; i < full.size(); ++i) full[i] += own[i] * power;
    }
    Table factor = prior_;
    for (std::size_t j = 0; j < prior_.size(); ++j) {
      full[j] += prior_[j][j].real();
      for (std::size_t i = 0; i <= j; ++i) {
        factor[j][i] = (prior_[j][i] + prior_[i][j]) / Real(2) + inner(echoes[i], echoes[j]).real();
      }
    }
    const bool is_regular = prior_.empty() ? gram_factor(echoes, Over::real_numbers, factor) : factorize(factor);
    return is_regular ? crb_from(factor, weights, full) : Crb{INFINITY, 0};
  }

  /// Appends the entries of G_i W to echo i, scaled so that the Fisher matrix is the real part of their Gram matrix.
  void add_echoes(Table& echoes, const Response& response, const Table& beams) const {
    if (response.terms.empty()) return;
    Table amplitudes;
    for (const Numbers& tx : response.tx) {
      Numbers& row = amplitudes.emplace_back();
      for (const Numbers& beam : beams) row.push_back(inner(tx, beam));
    }
    const std::size_t start = echoes[0].size();
    const std::size_t rows = response.rx[0].size();
    const Real unit = std::sqrt(fisher_scale());
    for (Numbers& echo : echoes) echo.resize(start + rows * beams.size());
    for (const Response::Term& term : response.terms) {
      for (std::size_t r = 0; r < rows; ++r) {
        add_multiple(echoes[term.parameter].data() + start + r * beams.size(),
                     unit * term.factor * response.rx[term.rx][r], amplitudes[term.tx].data(), beams.size());
      }
    }
  }

  const Trial& trial_;
  std::vector<std::vector<Response>> cases_;
  Table prior_;
};

}  // namespace soak
