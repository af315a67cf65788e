// A whole scenario in one value, and the soak's judge as an assertion.
#pragma once

#include "soak/judge.hpp"
#include "support/checks.hpp"
#include "support/matrices.hpp"

#include <crbeam/crbeam.hpp>

#include <doctest/doctest.h>

#include <cstdint>
#include <string>
#include <variant>
#include <vector>

namespace support {

using Point = crbeam::PointTarget<double>;
using Points = std::vector<Point>;

struct Scene {
  crbeam::Downlink<double> link;
  crbeam::Radar<double> radar;
  crbeam::Target<double> target;
  crbeam::Options<double> options;

  [[nodiscard]] Point& point() { return std::get<Point>(target); }
  [[nodiscard]] const Point& point() const { return std::get<Point>(target); }
  [[nodiscard]] crbeam::Design<double> solve() const { return crbeam::minimize_crb(link, radar, target, options); }

  /// h_k, a column.
  [[nodiscard]] Dense user(Index k) const { return column_of(dagger(link.channel), k); }
  /// a, a column.
  [[nodiscard]] Dense towards_target() const { return dense(crbeam::steering(radar.tx, point().location())); }

  // Copies that differ in one respect.

  [[nodiscard]] Scene aimed_at(const crbeam::Target<double>& other) const { return {link, radar, other, options}; }
  [[nodiscard]] Scene extended() const { return aimed_at(crbeam::ExtendedTarget{}); }

  [[nodiscard]] Scene probing() const {
    Scene scene = *this;
    scene.options.allow_probing = true;
    return scene;
  }

  [[nodiscard]] Scene by(crbeam::Method method) const {
    Scene scene = *this;
    scene.options.method = method;
    return scene;
  }

  [[nodiscard]] Scene with_sinr(const crbeam::OneOrEach<double>& sinr) const {
    Scene scene = *this;
    scene.link.min_sinr = sinr;
    return scene;
  }

  [[nodiscard]] Scene with_budget(double budget) const {
    Scene scene = *this;
    scene.link.power_budget = budget;
    return scene;
  }

  [[nodiscard]] Scene with_antenna_limit(const crbeam::OneOrEach<double>& limit) const {
    Scene scene = *this;
    scene.link.antenna_power_limit = limit;
    return scene;
  }

  [[nodiscard]] Scene with_floor(double gain, const Dense& directions = {}) const {
    Scene scene = *this;
    scene.options.min_target_gain = gain;
    scene.options.gain_directions = directions;
    return scene;
  }
};

/// Line arrays, Rayleigh fading, a budget of 1 W, noise of 1 mW, 30 snapshots and one target at 0.3 rad.
inline Scene rayleigh_scene(Index users, Index tx, Index rx, double sinr_db, std::uint64_t seed = 1) {
  crbeam::Random random(seed);
  return {{crbeam::rayleigh_channel(users, tx, random), crbeam::from_db(sinr_db), 1e-3, 1, {}},
          {crbeam::Array<double>::ula(tx), crbeam::Array<double>::ula(rx), 30, 1e-3},
          Point{0.3, {0.06, -0.08}},
          {}};
}

/// A scene as the judge takes it.
struct SceneTrial : soak::Trial {
  /// The point targets that the target is made of, case by case.
  std::vector<Points> cases;
};

inline SceneTrial trial_of(const Scene& scene) {
  SceneTrial trial;
  trial.link = scene.link;
  trial.radar = scene.radar;
  trial.target = scene.target;
  trial.options = scene.options;
  for (Index i = 0; trial.sector() != nullptr && i < trial.sector()->points; ++i)
    trial.cases.push_back(trial.sector()->at(i));
  if (trial.cases.empty() && !trial.points().empty()) trial.cases = {trial.points()};
  return trial;
}

/// Empty if the beams meet the constraints and give the CRB, and the dual point gives the bound.
inline std::string fault_of(const Scene& scene, const crbeam::Design<double>& design) {
  const soak::Trial trial = trial_of(scene);
  return soak::Judge(trial, design).fault();
}

/// The same for a band or a network. The arguments are those of `minimize_crb`.
template <class Link, class Sensor, class Target>
std::string fault_of(const Link& link, const Sensor& sensor, const Target& target, const crbeam::Design<double>& design,
                     const crbeam::Options<double>& options = {}) {
  const soak::Trial trial = soak::trial_from(options, link, sensor, target);
  return soak::Judge(trial, design).fault();
}

/// The same for the design of `minimize_power(link, options)`, with a link or a band.
template <class Link>
std::string fault_of_least_power(const Link& link, const crbeam::Design<double>& design,
                                 const crbeam::Options<double>& options = {}) {
  soak::Trial trial = soak::trial_from(options, link);
  trial.question = soak::Question::classical;
  return soak::Judge(trial, design).fault();
}

/// Solves, and requires this status and the judge's consent.
inline crbeam::Design<double> solve_as(crbeam::Status status, const Scene& scene) {
  crbeam::Design<double> design = scene.solve();
  INFO(design.summary());
  REQUIRE(design.status == status);
  CHECK(fault_of(scene, design) == "");
  return design;
}

inline crbeam::Design<double> optimum(const Scene& scene) { return solve_as(crbeam::Status::optimal, scene); }

/// Two certified optima of one problem: each lies within the default tolerance of the true one.
inline doctest::Approx same_optimum(double crb) { return near(crb, 1.01e-7); }

}  // namespace support
