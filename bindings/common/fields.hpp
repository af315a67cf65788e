// The one list of the public structs' fields. It drives the conversion of both languages, in both directions.
#pragma once

#include "host.hpp"

#include <crbeam/design/design.hpp>
#include <crbeam/design/tradeoff.hpp>
#include <crbeam/design/verify.hpp>
#include <crbeam/model/network.hpp>
#include <crbeam/model/scenario.hpp>
#include <crbeam/model/target.hpp>
#include <crbeam/model/worst_case.hpp>

#include <sstream>
#include <string>
#include <tuple>
#include <type_traits>

namespace crbeam::bindings {

template <class Record>
struct Fields;

/// The structured binding does not compile unless every field is listed. A test holds their order against the headers.
#define CRBEAM_FIELDS(Name, ...)                       \
  template <>                                          \
  struct Fields<Name<double>> {                        \
    static constexpr const char* type_name = #Name;    \
    static constexpr const char* names = #__VA_ARGS__; \
    template <class Record>                            \
    static auto of(Record& record) {                   \
      auto& [__VA_ARGS__] = record;                    \
      return std::tie(__VA_ARGS__);                    \
    }                                                  \
  }

CRBEAM_FIELDS(PowerLimit, name, channel, min, max);
CRBEAM_FIELDS(Downlink, channel, min_sinr, noise_power, power_budget, antenna_power_limit, limits, channel_error);
CRBEAM_FIELDS(Wideband, carriers, frequencies, power_budget, antenna_power_limit);
CRBEAM_FIELDS(Radar, tx, rx, frame_length, noise_power, reciprocal, frequency);
CRBEAM_FIELDS(Station, array, position, power_limit);
CRBEAM_FIELDS(Network, transmitters, receivers, frame_length, noise_power, frequency);
CRBEAM_FIELDS(Location, angle, elevation, range);
CRBEAM_FIELDS(PointTarget, angle, reflection, elevation, range, elevation_known, range_known, angle_weight,
              elevation_weight, range_weight, reflection_weight);
CRBEAM_FIELDS(Sector, targets, width, points);
CRBEAM_FIELDS(Parameter, name, rx_factor, tx_factor, weight);
CRBEAM_FIELDS(ResponseModel, parameters, prior_information);
CRBEAM_FIELDS(Scatterer, position, reflections, known);
CRBEAM_FIELDS(Options, allow_probing, min_target_gain, gain_directions, tolerance, method, max_iterations, time_limit,
              threads);
CRBEAM_FIELDS(DualPoint, sinr, power, antenna_power, target_gain, combiners, case_weights, basis, root, root_outside,
              limit_max, limit_min, station_power, channel_errors);
CRBEAM_FIELDS(Design, status, reason, user_beams, probing_beams, crb, crb_lower_bound, min_power, sinr, sinr_cost,
              power, target_gain, crb_with_probing, target_in_null, frame_too_short, dual, method, iterations,
              worst_sinr, power_lower_bound, carriers);
CRBEAM_FIELDS(Threshold, status, reason, value, bound, closest_crb, design);
CRBEAM_FIELDS(TradeoffPoint, sinr, design);
CRBEAM_FIELDS(WorstCase, sinr, channel);
CRBEAM_FIELDS(Verification, failures, crb, crb_lower_bound, power, power_lower_bound);

#undef CRBEAM_FIELDS

template <>
struct Fields<ExtendedTarget> {
  static_assert(std::is_empty_v<ExtendedTarget>);
  static constexpr const char* type_name = "ExtendedTarget";
  static constexpr const char* names = "";
  static std::tuple<> of(const ExtendedTarget& /*record*/) { return {}; }
};

/// An Array keeps its positions private, and travels as this.
struct ArrayRecord {
  Matrix<double> positions;
};

template <>
struct Fields<ArrayRecord> {
  static constexpr const char* type_name = "Array";
  static constexpr const char* names = "positions";
  template <class Record>
  static auto of(Record& record) {
    return std::tie(record.positions);
  }
};

template <class Record>
inline constexpr std::size_t field_count = std::tuple_size_v<decltype(Fields<Record>::of(std::declval<Record&>()))>;

inline RecordType parse_record_type(const char* name, const char* names) {
  RecordType type{name, {}};
  std::istringstream list(names);
  for (std::string field; std::getline(list >> std::ws, field, ',');) type.fields.push_back(field);
  return type;
}

template <class Record>
const RecordType& record_type() {
  static const RecordType type = parse_record_type(Fields<Record>::type_name, Fields<Record>::names);
  return type;
}

/// A value with all its defaults.
template <class Any>
Any blank() {
  if constexpr (std::is_same_v<Any, Location<double>>) {
    return {detail::not_a_number<double>};
  } else {
    return Any();
  }
}

/// How a message names a value, such as link.limits[2].max. It is spelt out only on failure.
struct Path {
  Path(const char* root) : name(root) {}
  Path(const Path& owner, const char* field) : parent(&owner), name(field) {}
  Path(const Path& list, Size entry) : parent(&list), index(entry) {}

  const Path* parent = nullptr;
  const char* name = nullptr;
  Size index = 0;
};

inline std::ostream& operator<<(std::ostream& out, const Path& path) {
  if (path.parent == nullptr) return out << path.name;
  if (path.name == nullptr) return out << *path.parent << '[' << path.index << ']';
  return out << *path.parent << '.' << path.name;
}

}  // namespace crbeam::bindings
