// A caller's mistakes: each is refused with the field, its value and the rule.
#include "support/scene.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <string>
#include <vector>

namespace input_test {

using namespace crbeam;
using namespace support;

Scene valid() { return rayleigh_scene(3, 6, 8, 10); }

void refused(const std::string& words, const Scene& scene) {
  check_rejected(words, [&] { (void)scene.solve(); });
}

void refused(const std::string& words, void (*spoil)(Scene&)) {
  Scene scene = valid();
  spoil(scene);
  refused(words, scene);
}

void refused(const std::string& words, const Target<double>& target) { refused(words, valid().aimed_at(target)); }

TEST_CASE("Fields that were left unset are caught") {
  refused("link.channel is not set", [](Scene& s) { s.link = {}; });
  refused("link.min_sinr is not set", valid().with_sinr({}));
  refused("link.noise_power is not set", [](Scene& s) { s.link.noise_power = {}; });
  refused("link.power_budget is not set", valid().with_budget(Downlink<double>().power_budget));
  refused("radar.tx is not set", [](Scene& s) { s.radar = {}; });
  refused("radar.rx is not set", [](Scene& s) { s.radar.rx = {}; });
  refused("radar.frame_length is 0", [](Scene& s) { s.radar = {s.radar.tx, s.radar.rx}; });
  refused("radar.noise_power is not set", [](Scene& s) { s.radar = {s.radar.tx, s.radar.rx, 30}; });
  refused("target.angle is not set", Point{});
  refused("target.reflection is not set", Point{0.3});
  refused("sector.width is not set", Sector<double>{{{0.3, 1}}});
}

TEST_CASE("A bad link or radar is refused") {
  refused("link.channel(2, 4) is (0,nan); every entry must be finite", [](Scene& s) {
    s.link.channel(2, 4) = {0, NAN};
  });
  refused("link.channel(0, 1) is (inf,0)", [](Scene& s) { s.link.channel(0, 1) = INFINITY; });
  refused("link.channel is 6 x 3 but radar.tx has 6", [](Scene& s) { s.link.channel = dagger(s.link.channel); });
  refused("link.min_sinr is -10; it must be finite and not negative (linear, not dB)", valid().with_sinr(-10));
  refused("link.min_sinr is inf", valid().with_sinr(INFINITY));
  refused("link.min_sinr[1] is nan", valid().with_sinr({1.0, NAN, 1.0}));
  refused("link.min_sinr has 2 entries; give one number, or one for each user (3)", valid().with_sinr({1.0, 2.0}));
  refused("link.noise_power is 0; it must be positive", [](Scene& s) { s.link.noise_power = 0; });
  refused("link.noise_power[2] is -84", [](Scene& s) { s.link.noise_power = {1.0, 1.0, -84.0}; });
  refused("link.noise_power has 4 entries", [](Scene& s) { s.link.noise_power = {1.0, 1.0, 1.0, 1.0}; });
  refused("link.power_budget is -1; it must be positive", valid().with_budget(-1));
  refused("link.power_budget is 0", valid().with_budget(0));
  refused("link.power_budget is inf", valid().with_budget(INFINITY));
  refused("link.antenna_power_limit is 0", valid().with_antenna_limit(0));
  refused("link.antenna_power_limit has 3 entries; give one number, or one for each antenna (6)",
          valid().with_antenna_limit({1.0, 1.0, 1.0}));
  refused("radar.frame_length is -5", [](Scene& s) { s.radar.frame_length = -5; });
  refused("radar.noise_power is -90", [](Scene& s) { s.radar.noise_power = -90; });
  refused("beyond floating point", [](Scene& s) { s.point().reflection = 1e160; });
  refused("beyond floating point", [](Scene& s) { s.point().reflection = 1e-170; });
}

TEST_CASE("A bad point target is refused") {
  refused("target.angle is 20; it must be in radians", Point{20, 1});
  refused("from_degrees", Point{-45, 1});
  refused("target.angle is inf", Point{INFINITY, 1});
  refused("target.reflection is (0,0)", Point{0.3, 0});
  refused("target.reflection is (1,inf)", Point{0.3, {1, INFINITY}});
  refused("target.elevation is 10", Point{0.3, 1, 10});
  refused("target.range is -2", Point{0.3, 1, {}, -2});
  refused("target.range is infinite", Point{0.3, 1, {}, INFINITY});
  refused("target.angle_weight is -1", [](Scene& s) { s.point().angle_weight = -1; });
  refused("target.elevation_weight is nan", [](Scene& s) { s.point().elevation_weight = NAN; });
  refused("target.range_weight is inf", [](Scene& s) { s.point().range_weight = INFINITY; });
  refused("every weight of the target is zero", [](Scene& s) { s.point().angle_weight = 0; });
}

TEST_CASE("A bad list or sector is refused") {
  const Point point{0.3, 1};
  refused("list of targets is empty", Points{});
  refused("targets[1].angle is 15", Points{point, {15, 1}});
  refused("list of targets is empty", Sector<double>{{}, 0.1});
  refused("sector.width is 10; it must be in radians", Sector<double>{{point}, 10});
  refused("sector.width is -0.1", Sector<double>{{point}, -0.1});
  refused("sector.points is 1", Sector<double>{{point}, 0.1, 1});
  refused("sector's outer edge is 1.75", Sector<double>{{{-1.25, 1}}, 1});
  check_rejected("point is 11", [&] { return Sector<double>{{point}, 0.1}.at(11); });
}

TEST_CASE("A small angle in degrees is refused behind flat arrays, and is a direction for arrays with depth") {
  refused("target.angle is 2; it must be in radians", Point{2, 1});
  refused("targets[1].angle is -3", Points{{0.3, 1}, {-3, 1}});
  Scene scene = rayleigh_scene(2, 4, 3, 10).aimed_at(Point{2, 1});
  scene.radar.rx = Array<double>::from_positions(Matrix<double>{{0, 0, 0}, {0.5, 0, 0}, {0.25, 0, 1.5}});
  optimum(scene.probing());
}

TEST_CASE("A bad model is refused") {
  const auto model_of = [](const Dense& rx, const Dense& tx, double weight = 1) {
    return ResponseModel<double>{{{"gain", rx, tx, weight}}};
  };
  const Dense rx = column_of(eye(8), 0);
  const Dense tx = column_of(eye(6), 0);
  refused("model.parameters has 0 entries", ResponseModel<double>{});
  refused("'gain' is 6 x 8; it must be Nr x Nt, here 8 x 6", model_of(eye(6), eye(8)));
  refused("factors of 'gain' have 1 and 6 columns", model_of(rx, eye(6)));
  refused("'gain' holds NaN", model_of(rx, scaled(NAN, tx)));
  refused("weight of 'gain' is -1", model_of(rx, tx, -1));
  refused("every weight of the target is zero", model_of(rx, tx, 0));
  refused("no beams can identify 'gain'", model_of(rx, scaled(0, tx)));
}

TEST_CASE("Parameters that no beams can identify are named, and no others") {
  refused("no beams can identify 'elevation':", Point{0, 1, 0});
  refused("no beams can identify 'angle', 'elevation':", Point{0.3, 1, 0.2});
  refused("no beams can identify 'target 2 angle':", Points{{0.3, 1}, {from_degrees(90), 1}});
  const Scene twins = valid().aimed_at(Points{{0.3, 1}, {-0.6, 1}, {0.3, 2}});
  const std::string message = rejection_of([&] { (void)twins.solve(); });
  CHECK(message.find("'target 1 angle'") != std::string::npos);
  CHECK(message.find("'target 3 angle'") != std::string::npos);
  CHECK(message.find("target 2") == std::string::npos);
}

TEST_CASE("Bad options are refused") {
  refused("options.min_target_gain is -3", valid().with_floor(-3));
  refused("set options.gain_directions", valid().extended().with_floor(1));
  refused("options.gain_directions is 8 x 8", valid().with_floor(1, eye(8)));
  refused("options.gain_directions(0, 0) is", valid().with_floor(1, eye(6, NAN)));
  refused("column 0 of options.gain_directions is zero", valid().with_floor(1, eye(6, 0)));
  refused("options.tolerance is 0", [](Scene& s) { s.options.tolerance = 0; });
  refused("options.tolerance is 1e-16", [](Scene& s) { s.options.tolerance = 1e-16; });
  refused("on an array element", [](Scene& s) {
    s.point().angle = from_degrees(90);
    s.point().range = 0.25;
  });
  refused("options.tolerance is 1", [](Scene& s) { s.options.tolerance = 1; });
  refused("options.tolerance is nan", [](Scene& s) { s.options.tolerance = NAN; });
  refused("options.max_iterations is -1", [](Scene& s) { s.options.max_iterations = -1; });
  refused("options.time_limit is -1", [](Scene& s) { s.options.time_limit = -1; });
  refused("options.time_limit is nan", [](Scene& s) { s.options.time_limit = NAN; });
  refused("options.method is least_power", valid().by(Method::least_power));
  refused("options.method is baseline", valid().by(Method::baseline));
  refused("options.method is closed_form", valid().by(Method::closed_form));
}

TEST_CASE("Scenarios past the limits are refused") {
  refused("link.channel has 257 rows; the limit is 256", [](Scene& s) { s.link.channel.resize(max_users + 1, 6); });
  refused("link.channel has 4097 columns; the limit is 4096",
          [](Scene& s) { s.link.channel.resize(1, max_antennas + 1); });
  const Scene wide = rayleigh_scene(1, max_unreduced_antennas + 1, 8, 10);
  refused("257 transmit elements", wide.extended().with_antenna_limit(1));
  refused("257 transmit elements", wide.by(Method::full_sdp));
  refused("set for 1025 antennas", rayleigh_scene(1, max_limited_antennas + 1, 8, 10).with_antenna_limit(1));
  refused("107 targets have 321 parameters; the limit is 320", Points(107, {0.3, 1}));
  refused("model.parameters has 321 entries",
          ResponseModel<double>{std::vector<Parameter<double>>(max_parameters + 1)});
  refused("sector.points is 182", Sector<double>{{{0.3, 1}}, 0.1, max_sector_points + 1});
  refused("options.gain_directions has 1025 columns",
          [](Scene& s) { s.options.gain_directions.resize(6, max_gain_directions + 1); });
  refused("constraints; the limit is 10000", rayleigh_scene(2, 72, 8, 40).extended().by(Method::full_sdp));
  refused("entries; the limit is 4500000", rayleigh_scene(70, 256, 8, 0).by(Method::full_sdp));
}

TEST_CASE("The largest array is solved") {
  CHECK(rayleigh_scene(2, max_antennas, max_antennas, 50).solve().status == Status::optimal);
}

TEST_CASE("Relaxations and extraction refuse what they cannot express") {
  const auto relax = [](const Scene& scene) { return Relaxation<double>(scene.link, scene.radar, scene.target); };
  Scene scene = valid();
  check_rejected("link.power_budget is -1", [&] { relax(scene.with_budget(-1)); });
  check_rejected("endfire", [&] { relax(scene.aimed_at(Point{from_degrees(90), 1})); });
  scene.link.channel = scaled(0, scene.link.channel);
  check_rejected("link.channel has a zero row", [&] { relax(scene); });

  using Covariances = std::vector<Dense>;
  const Dense channel = valid().link.channel;
  check_rejected("a covariance is 5 x 5", [] { leading_beams(Covariances{eye(6), eye(5)}); });
  check_rejected("covariance(0, 0) is", [] { leading_beams(Covariances{eye(6, NAN)}); });
  check_rejected("there are 2 covariances", [&] { extract_beams(channel, Covariances(2, eye(6))); });
  check_rejected("a covariance is 5 x 5", [&] { extract_beams(channel, Covariances(3, eye(5))); });
  check_rejected("channel(0, 0) is", [&] { extract_beams(scaled(NAN, channel), Covariances(3, eye(6))); });
}

}  // namespace input_test
