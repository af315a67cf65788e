// The functions that judge beams and look into results.
#include "arguments.hpp"
#include "results.hpp"

#include <crbeam/design/gradient.hpp>
#include <crbeam/design/verify.hpp>
#include <crbeam/model/beampattern.hpp>
#include <crbeam/model/crb.hpp>

#include <deque>
#include <optional>
#include <vector>

namespace crbeam::bindings {
namespace {

using Scene = detail::Scene<double>;
using Beams = ComplexMatrix<double>;
using Point = PointTarget<double>;

/// Answers (sensor, target, beams) and (band, sensor, target, beams) by evaluate(scene, beams of each carrier).
template <class Evaluate>
Value of_beams(const Call& call, const Evaluate& evaluate) {
  const std::size_t count = call.arguments.size();
  detail::require(count == 3 || count == 4, "there are ", count,
                  " arguments; give (radar, target, beams) or (band, radar, target, beams)");
  const Sensing sensing(call.host, call[count - 3], call[count - 2]);
  Reader reader(call.host);
  std::vector<Beams> beams;
  const auto answer = [&](const auto&... parts) { return evaluate(Scene::of(parts...), detail::span_of(beams)); };
  if (count == 3) {
    beams.push_back(reader.get<Beams>(call[2], "beams"));
    return Writer::one(call.host, sensing.visit(answer));
  }
  const Links links = Links::single(call.host, call[0]);
  detail::require(links.band(), "of four arguments the first must be a band; with one link, leave it out");
  beams = reader.get<std::vector<Beams>>(call[3], "beams");
  return Writer::one(call.host, sensing.visit(links, 0, answer));
}

Vector<double> variances(const Scene& scene, detail::CarrierBeams<double> beams) {
  return detail::checked_fisher(scene, beams).variances();
}

Matrix<double> fisher(const Scene& scene, detail::CarrierBeams<double> beams) {
  return detail::checked_fisher(scene, beams).matrix();
}

std::vector<PositionCovariance<double>> covariances(const Scene& scene, detail::CarrierBeams<double> beams) {
  detail::require(scene.network, "position_covariance needs a network, not a radar");
  return detail::position_covariances(scene, beams);
}

template <double (*Evaluate)(const Radar<double>&, const Point&, const Beams&)>
Value of_point(const Call& call) {
  Arguments in(call);
  const auto radar = in.next<Radar<double>>("radar");
  const auto target = in.next<Point>("target");
  return in.answer(Evaluate(radar, target, in.next<Beams>("beams")));
}

template <class Result, Result (*Evaluate)(const Downlink<double>&, const Beams&, const Beams&)>
Value of_users(const Call& call) {
  Arguments in(call);
  const Downlink<double> link = in.link();
  const auto user_beams = in.next<Beams>("user_beams");
  return in.answer(Evaluate(link, user_beams, in.next<Beams>("probing_beams")));
}

Value of_response(const Call& call) {
  Arguments in(call);
  const auto radar = in.next<Radar<double>>("radar");
  return in.answer(response_crb(radar, in.next<Beams>("beams")));
}

/// Calls use(array) or use(radar, frequency), for the first and the last argument of a pattern.
template <class Use>
Value with_radiator(const Call& call, std::size_t frequency_position, const Use& use) {
  Reader reader(call.host);
  const auto frequency = reader.get<std::optional<double>>(call[frequency_position], "frequency");
  if (reader.kind_of<ArrayRecord, Radar<double>>(call[0]) == 1U) {
    return Writer::one(call.host, use(reader.get<Radar<double>>(call[0], "radar"), frequency));
  }
  detail::require(!frequency, "a frequency needs a radar in the array's place");
  return Writer::one(call.host, use(reader.get<Array<double>>(call[0], "array")));
}

Value pattern(const Call& call) {
  Reader reader(call.host);
  const auto beams = reader.get<Beams>(call[1], "beams");
  const auto angles = reader.get<OneOrEach<double>>(call[2], "angles");
  const double elevation = reader.get(call[3], "elevation", 0.0);
  const double range = reader.get(call[4], "range", detail::infinity<double>);
  return with_radiator(call, 5, [&](const auto& radiator, auto... frequency) {
    return beampattern(radiator, beams, angles, elevation, range, frequency...);
  });
}

Value gain(const Call& call) {
  Reader reader(call.host);
  const auto beams = reader.get<Beams>(call[1], "beams");
  const auto location = reader.get<Location<double>>(call[2], "location");
  return with_radiator(call, 3, [&](const auto& radiator, auto... frequency) {
    return gain_towards(radiator, beams, location, frequency...);
  });
}

template <bool IsDerivative>
Value steer(const Call& call) {
  Arguments in(call);
  const auto array = in.next<Array<double>>("array");
  const auto location = in.next<Location<double>>("location");
  const auto coordinate = in.next<Coordinate>("coordinate", Coordinate::angle);
  return in.answer(IsDerivative ? steering_derivative(array, location, coordinate) : steering(array, location));
}

template <class Sensor, class Aim>
Value echo(Arguments& in, const char* sensor_name, const char* target_name) {
  const auto sensor = in.next<Sensor>(sensor_name);
  const auto target = in.next<Aim>(target_name);
  return in.answer(response(sensor, target, in.next<std::optional<double>>("frequency")));
}

Value any_echo(const Call& call) {
  Arguments in(call);
  if (!in.is_second_kind<Radar<double>, Network<double>>(0)) return echo<Radar<double>, Point>(in, "radar", "target");
  return echo<Network<double>, std::vector<Scatterer<double>>>(in, "network", "scatterers");
}

Value model_of_points(const Call& call) {
  Arguments in(call);
  const auto radar = in.next<Radar<double>>("radar");
  return in.answer(response_model(radar, in.next<std::vector<Point>>("targets")));
}

Value gradient(const Call& call) {
  const Design<double> design = Designs(call.host, call[1]).only();
  return Links::single(call.host, call[0]).visit(0, [&](const auto& link) {
    return Writer::one(call.host, channel_gradient(link, design));
  });
}

/// (link, design, options) or (link, sensor, target, design, options).
Value verification(const Call& call) {
  const std::size_t count = call.arguments.size();
  detail::require(count == 3 || count == 5, "verify takes (link, radar, target, design) or (link, design)");
  const Links links = Links::single(call.host, call[0]);
  const Design<double> design = Designs(call.host, call[count - 2]).only();
  const Settings settings(call.host, call[count - 1]);
  const auto check = [&](const auto&... parts) { return verify(parts..., design, settings.options); };
  return Writer::one(call.host,
                     count == 3 ? links.visit(0, check) : Sensing(call.host, call[1], call[2]).visit(links, 0, check));
}

/// Calls a member function of a design, or of each in a batch.
template <auto Member>
Value of_designs(const Call& call) {
  const Designs designs(call.host, call[0]);
  std::deque<decltype((Design<double>().*Member)())> results;  // A std::vector<bool> has no entries to point at.
  for (Size i = 0; i < size_of(designs.shape()); ++i) results.push_back((designs.at(i).*Member)());
  return Writer::batch(call.host, designs.shape(), results);
}

Value summary(const Call& call) {
  Arguments in(call);
  if (!in.is_second_kind<Design<double>, Verification<double>>(0)) return of_designs<&Design<double>::summary>(call);
  return in.answer(in.next<Verification<double>>("verification").summary());
}

Value passed(const Call& call) {
  Arguments in(call);
  return in.answer(in.next<Verification<double>>("verification").passed());
}

Value item(const Call& call) {
  return Writer::one(call.host, Designs(call.host, call[0]).at(Reader(call.host).get<Size>(call[1], "index")));
}

}  // namespace

const std::vector<Function>& evaluations() {
  using D = double;
  static const std::vector<Function> table = {
      {"crb", [](const Call& call) { return of_beams(call, detail::checked_crb<D>); }},
      {"fisher_matrix", [](const Call& call) { return of_beams(call, fisher); }},
      {"parameter_crbs", [](const Call& call) { return of_beams(call, variances); }},
      {"position_covariance", [](const Call& call) { return of_beams(call, covariances); }},
      {"angle_crb", of_point<angle_crb<D>>},
      {"reflection_crb", of_point<reflection_crb<D>>},
      {"response_crb", of_response},
      {"sinr", of_users<Vector<D>, sinr<D>>},
      {"worst_case", of_users<WorstCase<D>, worst_case<D>>},
      {"beampattern", pattern},
      {"gain_towards", gain},
      {"steering", steer<false>},
      {"steering_derivative", steer<true>},
      {"response", any_echo},
      {"response_model", model_of_points},
      {"channel_gradient", gradient},
      {"verify", verification},
      {"passed", passed},
      {"summary", summary},
      {"has_beams", of_designs<&Design<D>::has_beams>},
      {"probing_would_help", of_designs<&Design<D>::probing_would_help>},
      {"gap", of_designs<&Design<D>::gap>},
      {"beams", of_designs<&Design<D>::beams>},
      {"covariance", of_designs<&Design<D>::covariance>},
      {"item", item},
  };
  return table;
}

}  // namespace crbeam::bindings
