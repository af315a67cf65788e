// What must not change the optimum, what must raise it, and by how much.
#include "support/scene.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <complex>
#include <cstddef>
#include <functional>
#include <vector>

namespace properties_test {

using namespace crbeam;
using namespace support;

/// Users who differ in target and noise, under each objective and each kind of side constraint.
std::vector<Scene> varied_scenes() {
  Scene scene = rayleigh_scene(3, 6, 8, 0).probing().with_sinr({300.0, 100.0, 30.0});
  scene.link.noise_power = {1e-3, 2e-3, 4e-3};
  Scene small_receiver = scene;
  small_receiver.radar.rx = Array<double>::ula(3);
  return {scene,
          small_receiver.with_floor(1.5),
          scene.with_antenna_limit(0.18),
          scene.extended(),
          scene.extended().with_antenna_limit(0.17).with_floor(2, scene.towards_target()),
          scene.aimed_at(Points{scene.point(), {-0.5, 0.2}}),
          scene.aimed_at(Sector<double>{{scene.point()}, 0.3, 3})};
}

std::vector<double> each_times(const OneOrEach<double>& values, Index count, double factor) {
  std::vector<double> products(count);
  for (Index i = 0; i < count; ++i) products[i] = factor * values[i];
  return products;
}

void check_invariant(const std::function<void(Scene&)>& change) {
  static std::vector<double> unchanged;
  std::vector<Scene> scenes = varied_scenes();
  for (std::size_t i = 0; i < scenes.size(); ++i) {
    INFO("scene ", i);
    if (i == unchanged.size()) unchanged.push_back(optimum(scenes[i]).crb);
    change(scenes[i]);
    CHECK(optimum(scenes[i]).crb == same_optimum(unchanged[i]));
  }
}

TEST_CASE("The CRB does not change with the units of power and of the channel") {
  for (const double power : {1e-15, 1e15}) {
    const double amplitude = 1 / power;
    check_invariant([&](Scene& scene) {
      scene.link.channel = scaled(amplitude, scene.link.channel);
      scene.link.noise_power = each_times(scene.link.noise_power, 3, power * amplitude * amplitude);
      scene.link.power_budget *= power;
      if (scene.link.antenna_power_limit.is_set())
        scene.link.antenna_power_limit = power * scene.link.antenna_power_limit[0];
      scene.options.min_target_gain *= power;
      scene.radar.noise_power *= power;
    });
  }
}

TEST_CASE("The CRB does not change with the order of the users") {
  check_invariant([](Scene& scene) {
    const Downlink<double> old = scene.link;
    scene.link.channel = tabulate(3, 6, [&](Index k, Index j) { return old.channel((k + 1) % 3, j); });
    scene.link.min_sinr = {old.min_sinr[1], old.min_sinr[2], old.min_sinr[0]};
    scene.link.noise_power = {old.noise_power[1], old.noise_power[2], old.noise_power[0]};
  });
}

TEST_CASE("The CRB does not change with a phase on a channel row") {
  check_invariant([](Scene& scene) {
    for (Index j = 0; j < 6; ++j) scene.link.channel(1, j) *= std::polar(1.0, 2.0);
  });
}

TEST_CASE("The CRB does not change with the arrays' phase centres") {
  const auto shifted = [](const Array<double>& array, double along, double ahead) {
    Matrix<double> positions = array.positions();
    for (Index i = 0; i < array.size(); ++i) {
      positions(i, 0) += along;
      positions(i, 2) += ahead;
    }
    return Array<double>::from_positions(positions);
  };
  check_invariant([&](Scene& scene) {
    scene.radar.tx = shifted(scene.radar.tx, 1.25, 0);
    scene.radar.rx = shifted(scene.radar.rx, -40.3, 7);
    // A reflection's phase refers to the centres, and the phase between two targets matters.
    if (auto* points = std::get_if<Points>(&scene.target)) {
      for (Point& point : *points) {
        const double path = (-40.3 - 1.25) * std::sin(point.angle) + 7 * std::cos(point.angle);
        point.reflection *= std::polar(1.0, -from_degrees(360) * path);
      }
    }
  });
}

TEST_CASE("The CRB goes with the radar's noise, and inversely with the frame and the echo's power") {
  Scene scene = varied_scenes().front();
  const double point = optimum(scene).crb;
  const double extended = optimum(scene.extended()).crb;
  scene.radar.noise_power *= 6;
  scene.radar.frame_length *= 2;
  scene.point().reflection *= Number(0, 1e-8);
  CHECK(optimum(scene).crb == same_optimum(3e16 * point));
  CHECK(optimum(scene.extended()).crb == same_optimum(3 * extended));
}

TEST_CASE("The CRB never falls as an SINR target rises") {
  for (const Scene& scene : varied_scenes()) {
    std::vector<double> crbs;
    for (const double sinr : {0.0, 0.01, 1.0, 30.0, 300.0}) {
      crbs.push_back(optimum(scene.with_sinr({sinr, 100.0, 30.0})).crb);
    }
    for (std::size_t i = 1; i < crbs.size(); ++i) CHECK(crbs[i] >= crbs[i - 1] * (1 - 1e-7));
    CHECK(crbs.back() > 1.001 * crbs.front());
  }
}

TEST_CASE("sinr_cost and the multipliers are the derivatives of the optimum") {
  std::vector<Scene> scenes = varied_scenes();
  scenes.push_back(rayleigh_scene(1, 6, 8, 35).extended());
  scenes.push_back(rayleigh_scene(1, 6, 8, 35));
  int index = 0;
  for (const Scene& scene : scenes) {
    INFO("scene ", index);
    const Design<double> design = optimum(scene);
    const Index users = scene.link.channel.rows();
    // d log(crb) / d log(setting), where `change` multiplies the setting. Gaps of 1e-7 over steps of 1e-3 err by 1e-4.
    const auto check_elasticity = [&](double expected, const std::function<Scene(double)>& change) {
      const double measured = (change(1.001).solve().crb - change(0.999).solve().crb) / (0.002 * design.crb);
      CHECK(std::abs(measured - expected) < 2e-4 + 1e-3 * std::abs(expected));
    };
    const auto with_entry_times = [](const OneOrEach<double>& values, Index count, Index entry, double factor) {
      std::vector<double> changed = each_times(values, count, 1);
      changed[entry] *= factor;
      return changed;
    };

    for (Index k = 0; k < users; k += 2) {
      check_elasticity(design.sinr_cost(k), [&](double factor) {
        return scene.with_sinr(with_entry_times(scene.link.min_sinr, users, k, factor));
      });
      check_elasticity(design.dual.sinr(k) * scene.link.noise_power[k] / design.crb, [&](double factor) {
        Scene changed = scene;
        changed.link.noise_power = with_entry_times(scene.link.noise_power, users, k, factor);
        return changed;
      });
    }
    check_elasticity(-design.dual.power / design.crb, [&](double factor) { return scene.with_budget(factor); });
    for (Index i = 0; i < design.dual.antenna_power.size(); i += 3) {
      const OneOrEach<double>& limits = scene.link.antenna_power_limit;
      check_elasticity(-design.dual.antenna_power(i) * limits[i] / design.crb,
                       [&](double factor) { return scene.with_antenna_limit(with_entry_times(limits, 6, i, factor)); });
    }
    if (const double floor = scene.options.min_target_gain; floor > 0) {
      check_elasticity(design.dual.target_gain(0) * floor / design.crb,
                       [&](double factor) { return scene.with_floor(factor * floor, scene.options.gain_directions); });
    }
    ++index;
  }
}

TEST_CASE("A design's figures are those of its beams") {
  for (const Scene& scene : varied_scenes()) {
    const Design<double> design = optimum(scene);
    CHECK(design.reason.empty());
    CHECK(std::isnan(design.min_power));
    CHECK(design.gap() >= 0);
    CHECK(design.power == near(energy(design.beams()), 1e-12));
    CHECK(mismatch(design.covariance(), plus(outer(design.user_beams), 1, outer(design.probing_beams))) < 1e-14);
    CHECK(mismatch(dense(design.sinr), dense(sinr(scene.link, design.user_beams, design.probing_beams))) < 1e-12);
    double least_gain =
        scene.options.gain_directions.size() > 0 ? gain_towards(scene.radar.tx, design.beams(), 0.3) : NAN;
    for (const Points& points : trial_of(scene).cases) {
      for (const Point& point : points) {
        least_gain = std::fmin(least_gain, gain_towards(scene.radar.tx, design.beams(), point.location()));
      }
    }
    CHECK((std::isnan(least_gain) ? std::isnan(design.target_gain) : design.target_gain == near(least_gain, 1e-12)));
  }
}

}  // namespace properties_test
