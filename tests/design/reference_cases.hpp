// Scenarios whose optimum CSDP has computed.
#pragma once

#include "support/scene.hpp"

#include <vector>

namespace reference_cases {

using namespace support;

struct Case {
  const char* name;
  Scene scene;
  double crb;
};

/// The relaxations were written out for CSDP by a script that shares nothing with the library.
inline std::vector<Case> of_the_paper() {
  return {
      {"point, 16 x 4", rayleigh_scene(4, 16, 20, 15), 1.9020019e-08},
      {"point, 16 x 12", rayleigh_scene(12, 16, 20, 20), 5.2237144e-08},
      {"point, one user", rayleigh_scene(1, 8, 10, 35).probing(), 4.3309440e-07},
      {"point, equal arrays", rayleigh_scene(3, 8, 8, 20), 5.6582058e-07},
      {"point, small receiver", rayleigh_scene(3, 8, 3, 20), 1.5292141e-06},
      {"point, more users than antennas", rayleigh_scene(6, 4, 6, 2), 5.0461822e-06},
      {"extended, 16 x 4", rayleigh_scene(4, 16, 20, 30).extended(), 1.9838329e-01},
      {"extended, 8 x 6", rayleigh_scene(6, 8, 10, 20).extended(), 5.7853871e-02},
      {"extended, more users than antennas", rayleigh_scene(6, 4, 6, 2).extended(), 4.1640106e-03},
  };
}

/// CSDP solved what io::write_sdpa wrote of Relaxation::program() with Method::full_sdp, which reduces nothing.
inline std::vector<Case> beyond_the_paper() {
  using Array = crbeam::Array<double>;
  const Scene line = rayleigh_scene(3, 8, 10, 20).probing();
  Scene spaced = line;
  spaced.radar.tx = Array::ula(8, 0.8);
  Scene planar = line;
  planar.radar.tx = Array::planar(4, 2);
  planar.radar.rx = Array::planar(3, 3);
  Scene scattered = line;
  crbeam::Random random(2);
  for (Array* array : {&scattered.radar.tx, &scattered.radar.rx}) {
    crbeam::Matrix<double> positions(array->size(), 3);
    for (Index i = 0; i < positions.size(); ++i) positions(i) = random.uniform(-1, 2);
    *array = Array::from_positions(positions);
  }

  const Point high{0.3, 0.1, -0.4};
  const Point close{0.3, 0.1, {}, 10};
  const Point high_and_close{-0.5, {0, 0.2}, 0.2, 6};
  const Points pair{line.point(), {-0.4, 0.05}};
  Points weighted{line.point(), {-0.4, 0.05}, {0.9, {0, 0.2}}};
  weighted[0].angle_weight = 5;
  weighted[2].angle_weight = 0;
  const crbeam::Sector<double> sector{{line.point()}, 0.3, 5};
  const crbeam::Sector<double> two_sectors{pair, 0.2, 3};
  crbeam::ResponseModel<double> own;
  for (const double weight : {1.0, 2.0, 0.0}) {
    own.parameters.push_back({"own", random.complex_normal(10, 2), random.complex_normal(8, 2), weight});
  }
  const std::vector<double> uneven{0.05, 0.3, 0.1, 0.2, 0.08, 0.3, 0.15, 0.1};
  const Dense towards = line.towards_target();

  return {
      {"wide spacing", spaced, 1.9714391e-07},
      {"any positions", scattered, 6.5662113e-07},
      {"planar, elevation", planar.aimed_at(high), 1.1230838e-05},
      {"near field", line.aimed_at(close), 1.2299951e-04},
      {"two targets", line.aimed_at(pair), 2.8742855e-06},
      {"three targets, weighted", line.aimed_at(weighted), 5.5409849e-06},
      {"own model", line.aimed_at(own), 1.0175230e-06},
      {"sector", line.aimed_at(sector), 4.9787570e-07},
      {"antenna limits", line.with_antenna_limit(0.125), 4.1576790e-07},
      {"uneven antenna limits", line.with_antenna_limit(uneven), 4.6401682e-07},
      {"extended, antenna limits", line.extended().with_sinr(400).with_antenna_limit(0.125), 2.3401705e-02},
      {"floor", rayleigh_scene(3, 8, 3, 20).probing().with_floor(3), 2.6605474e-06},
      {"extended, floor", line.extended().with_floor(4, towards), 4.9682379e-02},
      {"extended, uneven antenna limits, floor", line.extended().with_antenna_limit(uneven).with_floor(3, towards),
       5.2947431e-02},
      {"two targets, antenna limits, floor", line.aimed_at(pair).with_antenna_limit(0.125).with_floor(2.8),
       3.3902878e-06},
      {"two sectors, antenna limits", line.aimed_at(two_sectors).with_antenna_limit(0.125), 3.7545632e-06},
      {"any positions, elevation, range, two targets, floor",
       scattered.aimed_at(Points{high, high_and_close}).with_floor(2.5), 2.0335408e-05},
      {"planar, sector, uneven antenna limits",
       planar.aimed_at(crbeam::Sector<double>{{high}, 0.4, 3}).with_antenna_limit(uneven), 1.5023636e-05},
  };
}

}  // namespace reference_cases
