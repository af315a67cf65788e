// Each rule of a scene, with the field that its message names.
#include "model/scenes.hpp"
#include "support/checks.hpp"

#include <crbeam/model/response.hpp>
#include <crbeam/model/validate.hpp>

#include <doctest/doctest.h>

#include <cmath>
#include <string>

namespace rules_test {

using namespace model_scenes;
using Scene = detail::Scene<double>;

struct Parts {
  Wideband<double> band = band_of(6);
  Radar<double> radar = line_radar();
  BandTarget<double> target = near_pair();
  Downlink<double> link = link_of(7);
  Network<double> network = three_stations();
  Scatterers scatterers = drone_and_car();

  Parts() { band.carriers[2].limits = {{"cap", dagger(chirps(6)), 0.5, 1}}; }

  PowerLimit<double>& limit() { return band.carriers[2].limits[0]; }

  std::vector<ResponseModel<double>>& models() {
    if (target.models.empty()) target = std::vector<ResponseModel<double>>(3, response_model(radar, Point{0.3, 1}));
    return target.models;
  }

  void set_prior(const std::vector<double>& entries) {
    models()[1].prior_information.resize(3, 3);
    for (Index i = 0; i < 9; ++i) models()[1].prior_information(i) = entries[i];
  }
};

void refused(const std::string& words, void (*spoil)(Parts&)) {
  Parts parts;
  spoil(parts);
  check_rejected(words, [&] {
    detail::validate(Scene::of(parts.band, parts.radar, parts.target));
    detail::validate(Scene::of(parts.link, parts.network, parts.scatterers));
  });
}

void accepted(void (*change)(Parts&)) { refused("nothing was thrown", change); }

TEST_CASE("A band's rules name the carrier and the field") {
  accepted([](Parts& p) { p.band.carriers[1].power_budget = NAN; });
  refused("band.carriers has 0 entries", [](Parts& p) { p.band.carriers.clear(); });
  refused("band.carriers has 4097 entries", [](Parts& p) { p.band.carriers.resize(max_carriers + 1); });
  refused("band.carriers[1].channel has 7 columns", [](Parts& p) { p.band.carriers[1] = p.link; });
  refused("band.carriers[1].channel(1, 2) is", [](Parts& p) { p.band.carriers[1].channel(1, 2) = NAN; });
  refused("band.carriers[1].power_budget is 0", [](Parts& p) { p.band.carriers[1].power_budget = 0; });
  refused("band.power_budget is not set", [](Parts& p) { p.band.power_budget = NAN; });
  refused("band.antenna_power_limit has 2 entries", [](Parts& p) { p.band.antenna_power_limit = {1.0, 2.0}; });
  refused("band.frequencies has 1 entries", [](Parts& p) { p.band.frequencies = centre; });
  refused("band.frequencies[0] is -30000", [](Parts& p) { p.band.frequencies[0] = -30e3; });
  refused("band.frequencies[2] is 3500 but radar.frequency", [](Parts& p) { p.band.frequencies[2] = 3500; });
  refused("radar.frequency is not set", [](Parts& p) { p.radar.frequency = NAN; });
  refused("band.carriers[0].channel is 2 x 6 but radar.tx has 7", [](Parts& p) { p.radar.tx = p.radar.rx; });

  Wideband<double> classical = band_of(6);
  classical.power_budget = NAN;
  classical.frequencies = OneOrEach<double>();
  CHECK_NOTHROW(detail::validate(Scene::of(classical)));
}

TEST_CASE("Limits, radii and single entries have their rules") {
  accepted([](Parts& p) { p.limit().min = 1; });
  refused("band.carriers[2].limits[0].channel is 2 x 7", [](Parts& p) { p.limit().channel = p.link.channel; });
  refused("limits[0].channel(0, 1) is", [](Parts& p) { p.limit().channel(0, 1) = INFINITY; });
  refused("limits[0].min is 2, above its max of 1", [](Parts& p) { p.limit().min = 2; });
  refused("limits[0].min is -1", [](Parts& p) { p.limit().min = -1; });
  refused("limits[0].max is 0", [](Parts& p) { p.limit().max = 0; });
  refused("limits[0] has neither", [](Parts& p) { p.limit().min = p.limit().max = std::nullopt; });
  refused("link.limits have 2051 rows", [](Parts& p) { p.link.limits.assign(293, {"", chirps(9, 7), {}, 1}); });
  refused("link.channel_error is -1", [](Parts& p) { p.link.channel_error = -1; });
  refused("link.channel_error[1] is nan", [](Parts& p) { p.link.channel_error = {0.0, NAN}; });
  accepted([](Parts& p) { p.link.min_sinr[0] = 3; });
  refused("link.min_sinr[1] is -3", [](Parts& p) { p.link.min_sinr[1] = -3; });
  refused("link.min_sinr has 3 entries", [](Parts& p) { p.link.min_sinr[2] = 3; });
  refused("targets[0].reflection_weight is -1", [](Parts& p) {
    Points points = near_pair();
    points[0].reflection_weight = -1;
    p.target = points;
  });
}

TEST_CASE("Models agree over the carriers, and a prior is semidefinite in any units") {
  accepted([](Parts& p) { p.set_prior({1e20, 1, 0, 1, 1e-20, 0, 0, 0, 0}); });
  refused("models[1].prior_information has a negative", [](Parts& p) {
    p.set_prior({1e20, 1.001, 0, 1.001, 1e-20, 0, 0, 0, 1});
  });
  refused("has a negative eigenvalue", [](Parts& p) { p.set_prior({1, -0.6, -0.6, -0.6, 1, -0.6, -0.6, -0.6, 1}); });
  refused("must be symmetric", [](Parts& p) { p.set_prior({1, 0.5, 0, 0, 1, 0, 0, 0, 1}); });
  refused("beside a zero on the diagonal", [](Parts& p) { p.set_prior({0, 1e-9, 0, 1e-9, 1, 0, 0, 0, 1}); });
  refused("prior_information(2, 2) is -1", [](Parts& p) { p.set_prior({1, 0, 0, 0, 1, 0, 0, 0, -1}); });
  refused("prior_information holds NaN", [](Parts& p) { p.set_prior({1, 0, 0, 0, NAN, 0, 0, 0, 1}); });
  refused("prior_information is 2 x 2", [](Parts& p) { p.models()[0].prior_information.resize(2, 2); });
  refused("models has 2 entries", [](Parts& p) { p.models().pop_back(); });
  refused("models[2].parameters has 2 entries", [](Parts& p) { p.models()[2].parameters.pop_back(); });
  refused("models[2].parameters[1].weight is 1", [](Parts& p) { p.models()[2].parameters[1].weight = 1; });
  refused("'angle' in models[2] is 7 x 7", [](Parts& p) { p.models()[2].parameters[0].tx_factor = chirps(7, 2); });
  refused("a model for each", [](Parts& p) { p.target = response_model(p.radar, near_pair()); });
}

TEST_CASE("A network's rules name the station or the scatterer") {
  accepted([](Parts& p) {
    p.link.power_budget = NAN;
    for (Station<double>& station : p.network.transmitters) station.power_limit = 1;
  });
  refused("link.power_budget is not set, nor is network.transmitters[1].power_limit", [](Parts& p) {
    p.link.power_budget = NAN;
    p.network.transmitters[0].power_limit = 1;
  });
  refused("network.transmitters[1].power_limit is 0", [](Parts& p) { p.network.transmitters[1].power_limit = 0; });
  refused("network.receivers has 0 entries", [](Parts& p) { p.network.receivers.clear(); });
  refused("network.receivers[1].array is not set", [](Parts& p) { p.network.receivers[1].array = {}; });
  refused("network.receivers[1].position is not set", [](Parts& p) { p.network.receivers[1].position(2) = NAN; });
  refused("network.frequency is not set", [](Parts& p) { p.network.frequency = NAN; });
  refused("network.frame_length is 0", [](Parts& p) { p.network.frame_length = 0; });
  refused("link.channel is 2 x 6 but network.transmitters have 7", [](Parts& p) { p.link = link_of(6); });
  refused("list of scatterers is empty", [](Parts& p) { p.scatterers.clear(); });
  refused("scatterers[1].position is that of network.receivers[1]",
          [](Parts& p) { p.scatterers[1].position = p.network.receivers[1].position; });
  refused("scatterers[1].reflections is 3 x 3", [](Parts& p) { p.scatterers[1].reflections = eye(3); });
  refused("scatterers[1].reflections are all zero", [](Parts& p) { p.scatterers[1].reflections = eye(2, 0); });
  refused("known is true for every", [](Parts& p) {
    p.scatterers[0].known = p.scatterers[1].known = {true, true, true};
  });
  refused("30 scatterers have 330 parameters", [](Parts& p) { p.scatterers.assign(30, drone_and_car()[0]); });
}

}  // namespace rules_test
