// The derivatives of every kind of scene against differences of its response, and how compact they are.
#include "model/scenes.hpp"
#include "support/checks.hpp"

#include <crbeam/model/beampattern.hpp>
#include <crbeam/model/derivatives.hpp>
#include <crbeam/model/gain_directions.hpp>
#include <crbeam/model/response.hpp>

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <functional>

namespace derivatives_test {

using namespace model_scenes;
using Scene = detail::Scene<double>;
using Derivatives = detail::Derivatives<double>;

Derivatives derivatives_of(const Scene& scene, Index carrier = 0, Index case_index = 0) {
  Derivatives derivatives;
  detail::write_derivatives(scene, case_index, carrier, derivatives);
  CHECK(std::is_sorted(derivatives.terms.begin(), derivatives.terms.end(),
                       [](const auto& a, const auto& b) { return a.parameter < b.parameter; }));
  return derivatives;
}

Dense whole(const Derivatives& derivatives, Index parameter) {
  return tabulate(derivatives.rx.rows(), derivatives.tx.rows(), [&](Index i, Index j) {
    Number total = 0;
    for (const auto& term : derivatives.terms) {
      if (term.parameter != parameter) continue;
      total += term.factor * derivatives.rx(i, term.rx) * std::conj(derivatives.tx(j, term.tx));
    }
    return total;
  });
}

/// Moves each of the values in turn.
void check_slopes(const Scene& scene, Index carrier, const std::vector<double*>& values,
                  const std::function<Dense()>& response_now) {
  REQUIRE(detail::parameter_count(scene) == static_cast<Index>(values.size()));
  const Derivatives derivatives = derivatives_of(scene, carrier);
  for (Index i = 0; i < detail::parameter_count(scene); ++i) {
    const double value = *values[i];
    *values[i] = value + 1e-5;
    const Dense above = response_now();
    *values[i] = value - 1e-5;
    const Dense below = response_now();
    *values[i] = value;
    INFO(detail::parameter_name(scene, i));
    CHECK(mismatch(whole(derivatives, i), scaled(0.5e5, plus(above, -1, below))) < 1e-6);
  }
}

void add_parts(std::vector<double*>& values, Number& number) {
  values.push_back(reinterpret_cast<double*>(&number));
  values.push_back(values.back() + 1);
}

TEST_CASE("A radar's derivatives agree with differences on each carrier, for either echo") {
  const Wideband<double> band = band_of(6);
  for (const bool reciprocal : {false, true}) {
    Radar<double> radar = line_radar(reciprocal);
    radar.rx = Array<double>::planar(2, 3);
    Target<double> target = near_pair();
    auto& points = std::get<Points>(target);
    points[1].elevation = 0.4;
    std::vector<double*> values;
    for (Point& point : points) {
      values.push_back(&point.angle);
      if (point.elevation) values.push_back(&*point.elevation);
      if (point.range) values.push_back(&*point.range);
      add_parts(values, point.reflection);
    }
    for (const Index s : {0, 1, 2}) {
      check_slopes(Scene::of(band, radar, target), s, values, [&] {
        return plus(response(radar, points[0], band.frequencies[s]), 1,
                    response(radar, points[1], band.frequencies[s]));
      });
    }
  }
}

TEST_CASE("A network's derivatives agree with differences on each carrier") {
  const Wideband<double> band = band_of(7);
  Network<double> network = three_stations();
  SUBCASE("as it is") {}
  SUBCASE("with single elements") {
    network.transmitters[0].array = array_at({{1, 2, 0}});
    network.receivers[0].array = network.receivers[1].array = Array<double>::ula(1);
  }
  SUBCASE("with more receivers than transmitters") { network.receivers.push_back({square(), {40, 70, 2}}); }
  SUBCASE("with fewer") { network.receivers.pop_back(); }
  Scatterers scatterers = drone_and_car();
  const auto receivers = static_cast<Index>(network.receivers.size());
  for (Scatterer<double>& scatterer : scatterers) {
    const Dense given = scatterer.reflections;
    scatterer.reflections = tabulate(
        receivers, 2, [&](Index n, Index m) { return given(n % 2, m) * Number(1, 0.3 * static_cast<double>(n)); });
  }
  // A transmitter and a receiver that the car's echo does not reach.
  for (Index n = 0; n < receivers; ++n) scatterers[1].reflections(n, 0) = 0;
  if (receivers > 1) scatterers[1].reflections(0, 1) = 0;
  std::vector<double*> values;
  for (Scatterer<double>& scatterer : scatterers) {
    for (Index axis = 0; axis < 3; ++axis) {
      if (!scatterer.known[axis]) values.push_back(&scatterer.position(axis));
    }
    for (Index i = 0; i < 2 * receivers; ++i) add_parts(values, scatterer.reflections(i / 2, i % 2));
  }
  for (const Index s : {0, 1, 2}) {
    check_slopes(Scene::of(band, network, scatterers), s, values,
                 [&] { return response(network, scatterers, band.frequencies[s]); });
  }
  if (receivers != 2) return;
  const Scene scene = Scene::of(network, scatterers);
  CHECK(detail::parameter_name(scene, 2) == "scatterer 1 z");
  CHECK(detail::parameter_name(scene, 12) == "scatterer 2 y");
  CHECK(detail::parameter_name(scene, 16) == "scatterer 2 Im reflections(0, 1)");
}

TEST_CASE("Many transmitters add a column each, and the receivers only those that are independent") {
  Network<double> network = three_stations();
  network.transmitters.resize(9, network.transmitters[1]);
  const Scatterers drone{{{30, 40, 20}, Dense::Ones(2, 9)}};
  const auto derivatives = derivatives_of(Scene::of(network, drone));
  CHECK(derivatives.tx.cols() == 9 + 2 * (1 + 3));
  CHECK(derivatives.rx.cols() == 2 + 2);
}

TEST_CASE("Beside more receivers, a transmitter adds only the columns that are independent") {
  Network<double> network = three_stations();
  network.receivers.push_back({square(), {40, 70, 2}});
  const Scatterers drone{{{30, 40, 20}, Dense::Ones(3, 2)}};
  network.transmitters[0].array = Array<double>::ula(8).facing(0.7, 0.1);
  CHECK(derivatives_of(Scene::of(network, drone)).tx.cols() == 2 + 3);
  network.transmitters[1].array = array_at({{1, 2, 3}});
  CHECK(derivatives_of(Scene::of(network, drone)).tx.cols() == 2 + 1);
  // At endfire a line array's wavefront does not tilt.
  network.transmitters[0] = {Array<double>::ula(8).facing(std::atan2(4, 3) - std::acos(0.0)), {0, 0, 20}};
  CHECK(derivatives_of(Scene::of(network, drone)).tx.cols() == 1 + 1);
}

TEST_CASE("A model of point targets is as compact as they are, and has their derivatives") {
  const Radar<double> radar = line_radar(true);
  const Target<double> points = near_pair();
  ResponseModel<double> model = response_model(radar, near_pair());
  // The same derivative from other factors.
  const Number turn(0.6, 1.7);
  model.parameters[1].tx_factor = scaled(turn, model.parameters[1].tx_factor);
  model.parameters[1].rx_factor = scaled(1.0 / std::conj(turn), model.parameters[1].rx_factor);
  const Derivatives expected = derivatives_of(Scene::of(radar, points));
  const Derivatives merged = derivatives_of(Scene::of(radar, Target<double>(model)));
  CHECK(merged.tx.cols() == expected.tx.cols());
  CHECK(merged.rx.cols() == expected.rx.cols());
  CHECK(merged.terms.size() == expected.terms.size());
  for (Index i = 0; i < 8; ++i) CHECK(mismatch(whole(merged, i), whole(expected, i)) < 1e-14);

  model.parameters[2].tx_factor(3, 0) += 1e-12;
  CHECK(derivatives_of(Scene::of(radar, Target<double>(model))).tx.cols() == expected.tx.cols() + 1);
}

TEST_CASE("Gain directions go case by case, and follow the echo model and the carrier") {
  const Wideband<double> band = band_of(6);
  const Sector<double> sector{near_pair(), 0.2, 3};
  const Target<double> target = sector;
  const Dense beams = chirps(6);
  Dense receivers;
  const auto gain = [&] { return energy(matmul(dagger(receivers), beams)); };
  for (const bool reciprocal : {false, true}) {
    const Radar<double> radar = line_radar(reciprocal);
    const Scene scene = Scene::of(band, radar, target);
    REQUIRE(detail::gain_direction_count(scene, {}) == 6);
    detail::write_gain_direction(scene, {}, 5, 2, receivers);
    CHECK(gain() == near(gain_towards(radar, beams, sector.at(2)[1].location(), band.frequencies[2]), 1e-13));
    detail::write_gain_direction(scene, dense(steering(radar.tx, 0.7)), 0, 2, receivers);
    CHECK(gain() == near(gain_towards(radar, beams, 0.7), 1e-13));
  }

  // With unit reflections and one receive element, each transmitter's part of the response is what it radiates.
  Network<double> network = three_stations();
  network.receivers = {{Array<double>::ula(1), {5, 5, 5}}};
  const Scatterers drone{{{30, 40, 20}, tabulate(1, 2, [](Index, Index) { return 1.0; })}};
  detail::write_gain_direction(Scene::of(network, drone), {}, 0, 0, receivers);
  const Dense row = response(network, drone);
  CHECK(mismatch(receivers, tabulate(7, 2, [&](Index i, Index m) {
                   return (i >= 3) == (m == 1) ? std::conj(row(i)) : 0;
                 })) < 1e-14);
}

}  // namespace derivatives_test
