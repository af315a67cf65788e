// Random users and limits on one carrier, from the ordinary to the degenerate.
#pragma once

#include "soak/dice.hpp"
#include "soak/trial.hpp"

#include <crbeam/core/units.hpp>
#include <crbeam/simulation/channels.hpp>

#include <algorithm>
#include <cmath>
#include <complex>
#include <vector>

namespace soak {

class LinkDrawer {
 public:
  /// `array` shapes the lines of sight, and a target lies at `angle`.
  LinkDrawer(Dice& dice, const Extremes& extremes, const crbeam::Array<double>& array, double angle, bool is_reciprocal)
      : dice_(dice),
        extremes_(extremes),
        array_(array),
        angle_(angle),
        is_reciprocal_(is_reciprocal),
        unit_(dice.decades(-extremes.units, extremes.units)),
        noise_(dice.decades(-extremes.units, extremes.units)),
        spread_db_(dice.one_of({0.0, 20.0, extremes.spread_db})) {}

  /// The power that gives the weakest possible user 0 dB from one antenna.
  [[nodiscard]] double unit_power() const { return noise_ / (unit_ * unit_); }

  void draw_users(crbeam::Downlink<double>& link, Index users) {
    link.channel = draw_channel(users);
    const bool has_twins = users >= 2 && dice_.chance(0.03);
    if (dice_.chance(0.03)) place_in_nulls(link.channel);
    if (users >= 1 && dice_.chance(0.03)) place(link.channel, 0, angle_);
    for (Index j = 0; has_twins && j < antennas(); ++j) link.channel(1, j) = link.channel(0, j);

    const double common_db = dice_.uniform(-20, users >= antennas() || has_twins ? 10 : extremes_.sinr_db);
    const double scatter_db = dice_.chance(0.3) ? 30 : 0;
    std::vector<double> sinrs;
    std::vector<double> noises;
    for (Index k = 0; k < users; ++k) {
      const double sinr_db = std::clamp(common_db + dice_.uniform(-scatter_db, scatter_db), -20.0, extremes_.sinr_db);
      sinrs.push_back(dice_.chance(users == 2 ? 0.06 : 0.02) ? 0 : crbeam::from_db(sinr_db));
      noises.push_back(noise_ * dice_.uniform(0.5, 2));
      const double amplitude = unit_ * std::sqrt(crbeam::from_db(dice_.uniform(0, spread_db_)));
      for (Index j = 0; j < antennas(); ++j) link.channel(k, j) *= amplitude;
    }
    link.min_sinr = sinrs;
    link.noise_power = noises;
  }

  /// Mostly radii that the targets can bear; a few are zero, or as large as the channel.
  void draw_channel_errors(crbeam::Downlink<double>& link) {
    const double share = dice_.decades(-2.5, -0.2) / std::sqrt(static_cast<double>(link.channel.rows()));
    std::vector<double> radii;
    for (Index k = 0; k < link.channel.rows(); ++k) {
      const double relative = dice_.chance(0.01) ? 1.1 : share / std::sqrt(1 + link.min_sinr[k]);
      radii.push_back(dice_.chance(0.1) ? 0 : relative * std::sqrt(energy(row_of(link.channel, k))));
    }
    link.channel_error = radii;
  }

  crbeam::OneOrEach<double> draw_antenna_limits(double power) {
    const bool is_even = dice_.chance(0.5);
    std::vector<double> limits(antennas(), power / static_cast<double>(antennas()));
    for (double& limit : limits) limit *= is_even ? 1 : dice_.uniform(0.5, 2);
    return limits;
  }

  /// Limits of one kind, for beams of about that power.
  void draw_limits(crbeam::Downlink<double>& link, double power, bool may_have_floor) {
    const auto add = [&](const char* name, Eigen::MatrixXcd channel, double least, double most) {
      const double unit = dice_.decades(-extremes_.units, extremes_.units);
      for (Index i = 0; i < channel.size(); ++i) channel(i) *= unit;
      const double isotropic = power * energy(channel) / static_cast<double>(antennas());
      link.limits.push_back({name, channel});
      if (least > 0) link.limits.back().min = least * isotropic;
      if (most > 0) link.limits.back().max = most * isotropic;
    };
    const Eigen::MatrixXcd victim = draw_channel(dice_.integer(1, 2));
    const double floor = dice_.decades(-1, 0.4);
    switch (dice_.integer(0, may_have_floor ? 7 : 4)) {
      case 0:
        return add("cap", victim, 0, dice_.decades(-3, 0.3));
      case 1:
        return add("deep cap", victim, 0, dice_.decades(-extremes_.cap_depth, -3));
      case 2:
        add("panel", panel(0, antennas() / 2), 0, dice_.uniform(0.5, 1.2));
        return add("panel", panel(antennas() / 2, antennas() - antennas() / 2), 0, dice_.uniform(0.5, 1.2));
      case 3: {
        const Eigen::MatrixXcd leak = draw_coupling();
        return add("self-interference", leak, 0, dice_.decades(-3, 0));
      }
      case 4:
        for (Index points = dice_.integer(2, 6); points > 0; --points) {
          Eigen::MatrixXcd sidelobe(1, antennas());
          place(sidelobe, 0, std::asin(std::remainder(std::sin(angle_) + dice_.uniform(0.4, 1.6), 2)));
          add("mask", sidelobe, 0, floor / 30);
        }
        return;
      case 5:
        return add("floor", victim, floor, 0);
      case 6:
        return add("two-sided", victim, floor, floor * (1 + dice_.decades(-2, 1)));
      default:
        return draw_conflict(link, victim, floor, add);
    }
  }

 private:
  [[nodiscard]] Index antennas() const { return array_.size(); }

  static double energy(const Eigen::MatrixXcd& matrix) {
    double total = 0;
    for (Index i = 0; i < matrix.size(); ++i) total += std::norm(matrix(i));
    return total;
  }

  static Eigen::MatrixXcd row_of(const Eigen::MatrixXcd& matrix, Index k) {
    Eigen::MatrixXcd row(1, matrix.cols());
    for (Index j = 0; j < matrix.cols(); ++j) row(j) = matrix(k, j);
    return row;
  }

  Eigen::MatrixXcd draw_channel(Index users) {
    const Index kind = dice_.integer(0, 3);
    if (kind == 0) return crbeam::rayleigh_channel(users, antennas(), dice_);
    if (kind == 1) return crbeam::rician_channel(users, array_, dice_.decades(-1, 2), dice_);
    if (kind == 2) return crbeam::line_of_sight_channel(users, array_, dice_);
    return crbeam::correlated_channel(users, antennas(), dice_.uniform(0.5, 0.99), dice_);
  }

  /// Row k becomes what a direction receives.
  void place(Eigen::MatrixXcd& channel, Index k, double angle) const {
    const Eigen::VectorXcd path = crbeam::steering(array_, angle);
    for (Index j = 0; j < antennas(); ++j) channel(k, j) = is_reciprocal_ ? path(j) : std::conj(path(j));
  }

  /// Users exactly in the nulls of a line array's beam on the target, and so of each other's.
  void place_in_nulls(Eigen::MatrixXcd& channel) const {
    for (Index k = 0; k < std::min(channel.rows(), antennas() - 1); ++k) {
      const double shift = 2 * static_cast<double>(k + 1) / static_cast<double>(antennas());
      place(channel, k, std::asin(std::remainder(std::sin(angle_) + shift, 2)));
    }
  }

  [[nodiscard]] Eigen::MatrixXcd panel(Index first, Index count) const {
    Eigen::MatrixXcd rows = Eigen::MatrixXcd::Zero(count, antennas());
    for (Index i = 0; i < count; ++i) rows(i, first + i) = 1;
    return rows;
  }

  /// Spherical waves to a line of receivers a few wavelengths away.
  Eigen::MatrixXcd draw_coupling() {
    const double apart = dice_.uniform(3, 10);
    Eigen::MatrixXcd coupling(dice_.integer(2, 10), antennas());
    for (Index n = 0; n < coupling.rows(); ++n) {
      for (Index j = 0; j < antennas(); ++j) {
        const double distance = std::hypot(apart, 0.5 * static_cast<double>(n) - array_.positions()(j, 0));
        coupling(n, j) = std::polar(1 / distance, -crbeam::from_degrees(360 * distance));
      }
    }
    return coupling;
  }

  /// A cap under a floor on the same receivers, or under the signal that a user needs.
  template <class Add>
  void draw_conflict(crbeam::Downlink<double>& link, const Eigen::MatrixXcd& victim, double floor, const Add& add) {
    const double share = dice_.uniform(0.1, 0.99);
    if (link.channel.rows() > 0 && link.min_sinr[0] > 0 && dice_.chance(0.5)) {
      link.limits.push_back({"conflict", row_of(link.channel, 0), {}, share * link.min_sinr[0] * link.noise_power[0]});
      return;
    }
    add("conflict", victim, floor, 0);
    const crbeam::PowerLimit<double> first = link.limits.back();
    link.limits.push_back({"conflict", first.channel, {}, share * first.min.value_or(0)});
  }

  Dice& dice_;
  Extremes extremes_;
  crbeam::Array<double> array_;
  double angle_;
  bool is_reciprocal_;
  double unit_, noise_, spread_db_;
};

}  // namespace soak
