// The functions that help to build scenarios: arrays, models, channels and units.
#include "arguments.hpp"

#include <crbeam/core/units.hpp>
#include <crbeam/simulation/carrier_channels.hpp>

#include <cstdint>
#include <string>
#include <vector>

namespace crbeam::bindings {
namespace {

Value add_parameter(const Call& call) {
  Arguments in(call);
  auto model = in.next<ResponseModel<double>>("model", ResponseModel<double>());
  const auto name = in.next<std::string>("name");
  const auto derivative = in.next<ComplexMatrix<double>>("derivative");
  model.add(name, derivative, in.next<double>("weight", 1.0));
  return in.answer(model);
}

Value ula(const Call& call) {
  Arguments in(call);
  const auto elements = in.next<Index>("elements");
  return in.answer(Array<double>::ula(elements, in.next<double>("spacing")));
}

Value planar(const Call& call) {
  Arguments in(call);
  const auto columns = in.next<Index>("columns");
  const auto rows = in.next<Index>("rows");
  return in.answer(Array<double>::planar(columns, rows, in.next<double>("spacing")));
}

Value from_positions(const Call& call) {
  Arguments in(call);
  return in.answer(Array<double>::from_positions(in.next<Matrix<double>>("positions")));
}

Value facing(const Call& call) {
  Arguments in(call);
  const auto array = in.next<Array<double>>("array");
  const auto heading = in.next<double>("heading");
  return in.answer(array.facing(heading, in.next<double>("downtilt", 0.0)));
}

Value error_radius(const Call& call) {
  Arguments in(call);
  const auto variance = in.next<double>("variance_per_entry");
  const auto antennas = in.next<Index>("antennas");
  return in.answer(channel_error_radius(variance, antennas, in.next<double>("outage_probability")));
}

Value rayleigh(const Call& call) {
  Arguments in(call);
  const auto users = in.next<Index>("users");
  const auto antennas = in.next<Index>("antennas");
  Random random(in.next<std::uint64_t>("seed"));
  return in.answer(rayleigh_channel(users, antennas, random));
}

/// (users, sensor, seed, frequencies, path_loss_exponent), and for a Rician one (k_factor, delay_spread) as well.
template <bool IsRician>
Value located_channel(const Call& call) {
  Reader reader(call.host);
  Random random(reader.get<std::uint64_t>(call[2], "seed"));
  const auto frequencies = reader.get<OneOrEach<double>>(call[3], "frequencies");
  const double k_factor = IsRician ? reader.get<double>(call[5], "k_factor") : 0;
  const double spread = reader.get(call[6], "delay_spread", 0.0);
  const auto draw = [&](const auto& users, const auto& sensor, auto... exponent) {
    if (!frequencies.is_set()) {
      return Writer::one(call.host, IsRician ? rician_channel(users, sensor, k_factor, random, exponent...)
                                             : line_of_sight_channel(users, sensor, random, exponent...));
    }
    return Writer::batch(call.host, {frequencies.size()},
                         IsRician ? rician_channels(users, sensor, frequencies, k_factor, spread, random, exponent...)
                                  : line_of_sight_channels(users, sensor, frequencies, random, exponent...));
  };
  if (reader.kind_of<Radar<double>, Network<double>>(call[1]) != 1U) {
    const auto radar = reader.get<Radar<double>>(call[1], "radar");
    return draw(reader.get<std::vector<Location<double>>>(call[0], "users"), radar);
  }
  const auto rows = reader.get<Matrix<double>>(call[0], "users");
  if (rows.cols() != 3) reader.refuse(call[0], "users", "K x 3: a row a user, with x, y and z in metres");
  std::vector<Position<double>> positions;
  for (Index k = 0; k < rows.rows(); ++k) positions.emplace_back(rows(k, 0), rows(k, 1), rows(k, 2));
  return draw(positions, reader.get<Network<double>>(call[1], "network"),
              reader.get(call[4], "path_loss_exponent", 2.0));
}

template <auto Convert>
Value each_entry(const Call& call) {
  const Numbers given = Reader(call.host).numbers(call[0], "the argument", "numbers");
  std::vector<double> results(size_of(given.shape));
  for (std::size_t i = 0; i < results.size(); ++i) {
    Reader::assign(results[i], given[static_cast<Size>(i)], "the argument");
    results[i] = Convert(results[i]);
  }
  return Writer::batch(call.host, given.shape, results);
}

/// (type's name, value): the value after a trip through its C++ struct, which fills in the defaults.
template <class... Records>
Value complete(const Call& call) {
  Arguments in(call);
  const auto name = in.next<std::string>("type");
  Value result;
  const bool is_known = ((name == Fields<Records>::type_name &&
                          (result = in.answer(in.next<Records>(name.c_str(), blank<Records>()))).is_set()) ||
                         ...);
  detail::require(is_known, "type is '", name, "', which names no struct of crbeam");
  return result;
}

}  // namespace

const std::vector<Function>& builders() {
  using D = double;
  static const std::vector<Function> table = {
      {"add_parameter", add_parameter},
      {"ula", ula},
      {"planar", planar},
      {"from_positions", from_positions},
      {"facing", facing},
      {"channel_error_radius", error_radius},
      {"rayleigh_channel", rayleigh},
      {"line_of_sight_channel", located_channel<false>},
      {"rician_channel", located_channel<true>},
      {"from_db", each_entry<from_db<D>>},
      {"to_db", each_entry<to_db<D>>},
      {"from_dbm", each_entry<from_dbm<D>>},
      {"to_dbm", each_entry<to_dbm<D>>},
      {"from_degrees", each_entry<from_degrees<D>>},
      {"to_degrees", each_entry<to_degrees<D>>},
      {"complete", complete<PowerLimit<D>, Downlink<D>, Wideband<D>, Radar<D>, Station<D>, Network<D>, Location<D>,
                            PointTarget<D>, Sector<D>, Parameter<D>, ResponseModel<D>, Scatterer<D>, Options<D>,
                            DualPoint<D>, Design<D>, Threshold<D>, TradeoffPoint<D>, WorstCase<D>, Verification<D>>},
  };
  return table;
}

}  // namespace crbeam::bindings
