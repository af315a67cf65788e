// Random radars and networks, and what they look at.
#pragma once

#include "soak/dice.hpp"
#include "soak/objective.hpp"
#include "soak/physics.hpp"
#include "soak/trial.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <string>
#include <vector>

namespace soak {

class SensorDrawer {
 public:
  SensorDrawer(Dice& dice, Trial& trial, const Extremes& extremes)
      : dice_(dice),
        trial_(trial),
        noise_(dice.decades(-extremes.units, extremes.units)),
        reflection_(dice.decades(-extremes.units, extremes.units)),
        angle_(dice.uniform(-1.4, 1.4)) {}

  /// Of the first target.
  [[nodiscard]] double angle() const { return angle_; }

  void draw_radar(Index nt) {
    crbeam::Radar<double>& radar = trial_.radar;
    const auto any = dice_.one_of<Index>({nt + 4, nt, dice_.integer(1, nt), dice_.integer(nt, 2 * nt)});
    const Index nr = std::max<Index>(any, trial_.has_options ? 8 : 1);
    radar.tx = Array::ula(nt);
    radar.rx = Array::ula(nr);
    radar.frame_length = dice_.integer(1, 1000);
    radar.noise_power = noise_;
    if (!trial_.has_options) return;
    radar.reciprocal = dice_.chance(0.4);
    shape_ = dice_.one_of({Shape::line, Shape::line, Shape::line, Shape::grid, Shape::ring, Shape::cloud});
    radar.tx = draw_array(nt, shape_);
    radar.rx = draw_array(nr, shape_);
    // Half of a ring's targets lie behind it, so that a sector crosses 180 degrees.
    if (shape_ == Shape::ring) angle_ = std::remainder(pi + (dice_.chance(0.5) ? angle_ / 20 : 2 * angle_), 2 * pi);
  }

  void draw_target() {
    trial_.target = crbeam::ExtendedTarget{};
    if (dice_.chance(trial_.has_options ? 0.2 : 0.35)) return;
    std::vector<crbeam::PointTarget<double>> points{draw_point(angle_)};
    trial_.target = points.front();
    if (!trial_.has_options) return;
    // Further targets lie towards broadside and beyond, far enough apart for these small arrays to tell.
    double angle = angle_;
    for (Index more = dice_.chance(0.4) ? dice_.integer(1, 2) : 0; more > 0; --more) {
      angle -= std::copysign(dice_.uniform(0.1, 0.65), angle_);
      points.push_back(draw_point(angle));
    }
    trial_.target = points;
    if (!dice_.chance(0.2)) return;
    crbeam::Sector<double> sector{points, dice_.uniform(0.01, 0.3), dice_.integer(2, 5)};
    // The cost grows as the cube of all cases' parameters together.
    sector.targets.resize(std::min<std::size_t>(points.size(), sector.points > 3 ? 1 : 2));
    trial_.target = sector;
  }

  /// Puts a model for each carrier in the place of point targets. The budget must be set.
  void draw_models() {
    const bool is_arbitrary = dice_.chance(0.15);
    std::vector<crbeam::ResponseModel<double>> models;
    for (Index s = 0; s < trial_.carrier_count(); ++s)
      models.push_back(model_of(response_of(trial_, 0, s), is_arbitrary));
    trial_.target = trial_.is_band() ? crbeam::Target<double>() : models[0];
    if (trial_.is_band()) trial_.models = models;
    const Objective objective(trial_);
    const Reals strengths = objective.strengths(objective.cases()[0][0]);
    for (auto priors = dice_.one_of<Index>({0, 1, 1, 2}); priors > 0; --priors) {
      auto& model = trial_.is_band() ? trial_.models[dice_.integer(0, trial_.carrier_count() - 1)]
                                     : std::get<crbeam::ResponseModel<double>>(trial_.target);
      model.prior_information = draw_prior(strengths);
    }
  }

  void draw_network() {
    crbeam::Network<double>& network = trial_.network;
    network.frame_length = dice_.integer(1, 1000);
    network.noise_power = noise_;
    const bool is_flat = dice_.chance(0.6);
    const double reach = dice_.decades(1, 2.7);
    const auto draw_position = [&](double radius) {
      const std::complex<double> place = reach * radius * dice_.phasor();
      // A line array looks along z, so the ground is the x-z plane.
      return crbeam::Position<double>(place.real(), is_flat ? 0 : reach * dice_.uniform(-0.4, 0.4), place.imag());
    };
    const auto draw_station = [&] {
      const Shape shape = dice_.one_of({is_flat ? Shape::line : Shape::grid, Shape::ring, Shape::cloud});
      const Array array = draw_array(dice_.integer(2, 4), shape);
      return crbeam::Station<double>{array, draw_position(dice_.uniform(0.7, 1.3))};
    };
    for (auto m = dice_.one_of<Index>({1, 2, 2, 2, 3, 3, 4}); m > 0; --m)
      network.transmitters.push_back(draw_station());
    for (auto n = dice_.one_of<std::size_t>({1, 1, 2, 2, 3}); n > 0; --n) {
      const bool is_monostatic = n <= network.transmitters.size() && dice_.chance(0.5);
      network.receivers.push_back(is_monostatic ? network.transmitters[n - 1] : draw_station());
    }
    for (Index count = dice_.chance(0.25) ? 2 : 1; count > 0; --count) {
      crbeam::Scatterer<double>& scatterer = trial_.scatterers.emplace_back();
      scatterer.position = draw_position(dice_.uniform(0, 0.6));
      scatterer.known = {dice_.chance(0.1), is_flat || dice_.chance(0.1), false};
      scatterer.reflections.resize(static_cast<Index>(network.receivers.size()),
                                   static_cast<Index>(network.transmitters.size()));
      for (Index i = 0; i < scatterer.reflections.size(); ++i) scatterer.reflections(i) = draw_reflection();
    }
  }

 private:
  using Array = crbeam::Array<double>;
  enum class Shape { line, grid, ring, cloud };
  static constexpr auto pi = static_cast<double>(full_turn / 2);

  Array draw_array(Index size, Shape shape) {
    if (shape == Shape::line) return Array::ula(size);
    if (shape == Shape::grid) return Array::planar(size / 2, 2, dice_.uniform(0.3, 0.8));
    Eigen::MatrixXd positions(size, 3);
    for (Index i = 0; i < size; ++i) {
      const auto count = static_cast<double>(size);
      const std::complex<double> on_ring = std::polar(count / (4 * pi), 2 * pi * static_cast<double>(i) / count);
      const double ring[] = {on_ring.real(), 0, on_ring.imag()};
      for (int axis = 0; axis < 3; ++axis)
        positions(i, axis) = shape == Shape::ring ? ring[axis] : dice_.uniform(-1, 3);
    }
    return Array::from_positions(positions);
  }

  std::complex<double> draw_reflection() {
    const double size = reflection_ * dice_.decades(-1, 0);
    return size * dice_.phasor();
  }

  crbeam::PointTarget<double> draw_point(double angle) {
    crbeam::PointTarget<double> point{angle, draw_reflection()};
    if (!trial_.has_options) return point;
    if ((shape_ == Shape::grid || shape_ == Shape::cloud) && dice_.chance(0.6)) {
      point.elevation = dice_.uniform(-0.8, 0.8);
      point.elevation_known = dice_.chance(0.2);
    }
    // Only bandwidth tells the range of a far target.
    const bool is_wide = trial_.carrier_count() > 1;
    if (dice_.chance(is_wide ? 0.6 : 0.2)) {
      point.range = is_wide && dice_.chance(0.6) ? dice_.decades(2, 4) : dice_.uniform(8, 40);
      point.range_known = dice_.chance(0.3);
      if (dice_.chance(0.2)) point.range_weight = dice_.decades(-4, 0);
    }
    if (dice_.chance(0.3)) point.angle_weight = dice_.decades(-1, 1);
    if (dice_.chance(0.12)) point.reflection_weight = dice_.decades(-3, 1) / std::norm(point.reflection);
    return point;
  }

  /// An arbitrary model keeps only the ranks and the sizes of the derivatives.
  crbeam::ResponseModel<double> model_of(const Response& response, bool is_arbitrary) {
    const auto append = [&](Eigen::MatrixXcd& matrix, const Numbers& column) {
      Eigen::MatrixXcd wider(static_cast<Index>(column.size()), matrix.cols() + 1);
      std::complex<double>* next = std::copy_n(matrix.data(), matrix.size(), wider.data());
      for (const Number entry : column)
        *next++ = std::complex<double>(entry) * (is_arbitrary ? dice_.complex_normal() : 1);
      matrix = wider;
    };
    crbeam::ResponseModel<double> model;
    for (const Real weight : response.weights) {
      model.parameters.push_back({"p" + std::to_string(model.parameters.size()), {}, {}, static_cast<double>(weight)});
    }
    for (const Response::Term& term : response.terms) {
      append(model.parameters[term.parameter].rx_factor, scaled(term.factor, response.rx[term.rx]));
      append(model.parameters[term.parameter].tx_factor, response.tx[term.tx]);
    }
    return model;
  }

  /// Of any rank, and from far weaker than the echo to stronger.
  Eigen::MatrixXd draw_prior(const Reals& strengths) {
    const auto order = static_cast<Index>(strengths.size());
    const double power = trial_.supply() / static_cast<double>(trial_.antennas() * order) * dice_.decades(-4, 1.5);
    const bool is_diagonal = dice_.chance(0.4);
    Eigen::MatrixXd prior = Eigen::MatrixXd::Zero(order, order);
    for (Index r = dice_.chance(0.5) ? order : dice_.integer(1, order); r > 0; --r) {
      std::vector<double> root(order);
      for (Index i = 0; i < order; ++i) {
        if (!is_diagonal || i == r - 1) root[i] = std::sqrt(power * static_cast<double>(strengths[i])) * dice_.normal();
      }
      for (Index i = 0; i < prior.size(); ++i) prior(i) += root[i % order] * root[i / order];
    }
    return prior;
  }

  Dice& dice_;
  Trial& trial_;
  double noise_, reflection_, angle_;
  Shape shape_ = Shape::line;
};

}  // namespace soak
