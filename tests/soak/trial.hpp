// Seeded scenarios for the soak, from the ordinary to the degenerate.
#pragma once

#include <crbeam/crbeam.hpp>
#include <crbeam/simulation/channels.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <string>
#include <vector>

namespace soak {

using crbeam::Index;

enum class Question { crb, power, sinr };

struct Trial {
  crbeam::Downlink<double> link;
  crbeam::Radar<double> radar;
  crbeam::Target<double> target;
  crbeam::Options<double> options;
  Question question = Question::crb;
  /// The point targets that `target` is made of, case by case. Empty for an extended target.
  std::vector<std::vector<crbeam::PointTarget<double>>> cases;
  /// Whether it goes beyond the paper.
  bool has_options = false;

  [[nodiscard]] bool may_probe() const { return options.allow_probing || cases.empty() || link.channel.rows() == 0; }
};

class TrialMaker {
 public:
  TrialMaker(std::uint64_t seed, std::uint64_t index) : random_(seed, index) {}

  Trial make() {
    trial_.has_options = chance(0.08);
    draw_arrays();
    draw_users();
    draw_budget();
    draw_target();
    if (trial_.has_options) draw_side_constraints();
    return trial_;
  }

 private:
  bool chance(double probability) { return random_.uniform() < probability; }
  Index integer(Index low, Index high) { return low + static_cast<Index>(random_.bits() % (high - low + 1)); }
  double decades(double low, double high) { return std::pow(10.0, random_.uniform(low, high)); }
  [[nodiscard]] Index antennas() const { return trial_.radar.tx.size(); }

  void draw_arrays() {
    using Array = crbeam::Array<double>;
    crbeam::Radar<double>& radar = trial_.radar;
    const auto nt =
        static_cast<Index>(trial_.has_options ? integer(4, 16) : std::lround(2 * std::pow(64, random_.uniform())));
    const Index receivers[] = {nt + 4, nt, integer(1, nt), integer(nt, 2 * nt)};
    const Index nr = std::max<Index>(receivers[integer(0, 3)], trial_.has_options ? 8 : 1);
    radar.tx = Array::ula(nt);
    radar.rx = Array::ula(nr);
    is_planar_ = trial_.has_options && chance(0.4);
    if (is_planar_ && chance(0.5)) {
      radar.tx = Array::planar(nt / 2, 2, random_.uniform(0.3, 0.8));
      radar.rx = Array::planar(nr / 2, 2);
    } else if (is_planar_) {
      for (Array* array : {&radar.tx, &radar.rx}) {
        Eigen::MatrixXd positions(array->size(), 3);
        for (Index i = 0; i < positions.size(); ++i) positions(i) = random_.uniform(-1, 3);
        *array = Array::from_positions(positions);
      }
    }
    radar.frame_length = integer(1, 1000);
    radar.noise_power = decades(-15, 15);
  }

  Eigen::MatrixXcd draw_channel(Index users) {
    const crbeam::Array<double>& array = trial_.radar.tx;
    const Index kind = integer(0, 3);
    if (kind == 0) return crbeam::rayleigh_channel(users, antennas(), random_);
    if (kind == 1) return crbeam::rician_channel(users, array, decades(-1, 2), random_);
    if (kind == 2) return crbeam::line_of_sight_channel(users, array, random_);
    return crbeam::correlated_channel(users, antennas(), random_.uniform(0.5, 0.99), random_);
  }

  /// Users exactly in the nulls of a line array's beam on the target, and so of each other's.
  void place_in_nulls(Eigen::MatrixXcd& channel) const {
    for (Index k = 0; k < std::min(channel.rows(), antennas() - 1); ++k) {
      const double sine =
          std::remainder(std::sin(angle_) + 2 * static_cast<double>(k + 1) / static_cast<double>(antennas()), 2);
      const Eigen::VectorXcd path = crbeam::steering(trial_.radar.tx, std::asin(sine));
      for (Index j = 0; j < antennas(); ++j) channel(k, j) = std::conj(path(j));
    }
  }

  void draw_users() {
    angle_ = random_.uniform(-1.4, 1.4);
    const Index most = std::min<Index>(antennas() + 2, 24);
    const Index users = integer(0, chance(0.5) ? most : std::min<Index>(most, 4));
    Eigen::MatrixXcd channel = draw_channel(users);
    const bool has_twins = users >= 2 && chance(0.03);
    const bool is_on_target = users >= 1 && chance(0.03);
    if (chance(0.03)) place_in_nulls(channel);
    const Eigen::VectorXcd towards_target = crbeam::steering(trial_.radar.tx, angle_);

    const double unit = decades(-15, 15);
    const double spreads[] = {0, 20, 80};
    const double spread_db = spreads[integer(0, 2)];
    const double common_db = random_.uniform(-20, users >= antennas() || has_twins ? 10 : 45);
    const double scatter_db = chance(0.3) ? 30 : 0;
    std::vector<double> sinrs;
    std::vector<double> noises;
    for (Index j = 0; j < antennas(); ++j) {
      if (is_on_target) channel(0, j) = std::conj(towards_target(j));
      if (has_twins) channel(1, j) = channel(0, j);
    }
    for (Index k = 0; k < users; ++k) {
      const double sinr_db = std::clamp(common_db + random_.uniform(-scatter_db, scatter_db), -20.0, 45.0);
      sinrs.push_back(chance(0.02) ? 0 : crbeam::from_db(sinr_db));
      noises.push_back(noise_ * random_.uniform(0.5, 2));
      const double amplitude = unit * std::sqrt(crbeam::from_db(random_.uniform(0, spread_db)));
      for (Index j = 0; j < antennas(); ++j) channel(k, j) *= amplitude;
    }
    trial_.link.channel = channel;
    trial_.link.min_sinr = sinrs;
    trial_.link.noise_power = noises;
    unit_power_ = noise_ / (unit * unit);
  }

  /// Mostly from a thousandth above the least power to 40 dB above it; sometimes below, or with no regard to it.
  void draw_budget() {
    crbeam::Downlink<double>& link = trial_.link;
    link.power_budget = 1e-9 * unit_power_;
    const double least = crbeam::minimize_crb(link, trial_.radar, crbeam::ExtendedTarget{}, no_steps()).min_power;
    link.power_budget = unit_power_ * decades(-1, 6);
    const bool is_within_reach = least < 1e9 * unit_power_;
    if (is_within_reach && chance(0.8))
      link.power_budget = least * (1 + (chance(0.05) ? -decades(-3, -1) : decades(-3, 4)));
  }

  static crbeam::Options<double> no_steps() {
    crbeam::Options<double> options;
    options.max_iterations = 0;
    return options;
  }

  crbeam::PointTarget<double> draw_point(double angle) {
    crbeam::PointTarget<double> point;
    point.angle = angle;
    point.reflection = reflection_ * decades(-1, 0) * random_.phasor();
    if (is_planar_ && chance(0.6)) point.elevation = random_.uniform(-0.8, 0.8);
    if (trial_.has_options && chance(0.2)) {
      point.range = random_.uniform(8, 40);
      point.range_known = chance(0.3);
    }
    if (trial_.has_options && chance(0.3)) point.angle_weight = decades(-1, 1);
    return point;
  }

  void draw_target() {
    trial_.options.allow_probing = chance(0.6);
    if (chance(0.35)) {
      trial_.target = crbeam::ExtendedTarget{};
      return;
    }
    std::vector<crbeam::PointTarget<double>> points{draw_point(angle_)};
    trial_.target = points.front();
    trial_.cases = {points};
    if (!trial_.has_options) return;
    // Further targets lie towards broadside and beyond, far enough apart for these small arrays to tell.
    double angle = angle_;
    for (Index more = chance(0.4) ? integer(1, 2) : 0; more > 0; --more) {
      angle -= std::copysign(random_.uniform(0.1, 0.65), angle_);
      points.push_back(draw_point(angle));
    }
    trial_.target = points;
    trial_.cases = {points};
    if (chance(0.25)) {
      const crbeam::Sector<double> sector{points, random_.uniform(0.01, 0.3), integer(2, 5)};
      trial_.target = sector;
      trial_.cases.clear();
      for (Index i = 0; i < sector.points; ++i) trial_.cases.push_back(sector.at(i));
    } else if (chance(0.2)) {
      trial_.target = crbeam::response_model(trial_.radar, points);
    }
  }

  void draw_side_constraints() {
    const double budget = trial_.link.power_budget;
    if (chance(0.5)) {
      const bool is_even = chance(0.5);
      std::vector<double> limits(antennas(), budget / static_cast<double>(antennas()));
      for (double& limit : limits) limit *= is_even ? 1 : random_.uniform(0.5, 2);
      trial_.link.antenna_power_limit = limits;
    }
    if (chance(0.4)) {
      trial_.options.min_target_gain = budget * decades(-1, 0.8);
      const bool has_no_direction =
          trial_.cases.empty() || std::holds_alternative<crbeam::ResponseModel<double>>(trial_.target);
      if (has_no_direction) trial_.options.gain_directions = crbeam::steering(trial_.radar.tx, angle_);
    }
    if (chance(0.04))
      trial_.question = chance(0.5) || trial_.link.channel.rows() == 0 ? Question::power : Question::sinr;
  }

  crbeam::Random random_;
  Trial trial_;
  double noise_ = decades(-15, 15);
  double reflection_ = decades(-15, 15);
  double angle_ = 0;
  /// The power that gives the weakest possible user 0 dB from one antenna.
  double unit_power_ = 0;
  bool is_planar_ = false;
};

inline Trial make_trial(std::uint64_t seed, std::uint64_t index) { return TrialMaker(seed, index).make(); }

}  // namespace soak
