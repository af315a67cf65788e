// A scenario as named lists of numbers: the way to a file, and to another scalar type.
#pragma once

#include "soak/trial.hpp"

#include <cmath>
#include <complex>
#include <cstddef>
#include <map>
#include <optional>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

namespace soak {

/// A field that is unset or empty has no entry. Names for messages are left out.
using Record = std::map<std::string, std::vector<double>>;

/// Walks over the fields once, and so serves both ways.
class Fields {
 public:
  template <class Object>
  static Record record_of(Object object) {
    Fields fields({}, false);
    fields.visit_all(object);
    return std::move(fields.record_);
  }

  /// A field without an entry stays as it is. Throws std::runtime_error for an entry that fits no field.
  template <class Object>
  static void assign(Object& object, Record record) {
    Fields fields(std::move(record), true);
    fields.visit_all(object);
    if (!fields.record_.empty()) throw std::runtime_error("a trial has no field " + fields.record_.begin()->first);
  }

 private:
  using Name = const std::string&;

  Fields(Record record, bool assigns) : record_(std::move(record)), assigns_(assigns) {}

  /// Returns whether the values were replaced, by `count` others unless that is zero.
  bool exchange(Name name, std::vector<double>& values, std::size_t count = 0) {
    if (!assigns_ && !values.empty() && !std::isnan(values[0])) record_[name] = values;
    const auto found = assigns_ ? record_.find(name) : record_.end();
    if (found == record_.end()) return false;
    values = std::move(found->second);
    record_.erase(found);
    require(!values.empty() && (count == 0 || values.size() == count), name);
    return true;
  }

  static void require(bool holds, Name name) {
    if (!holds) throw std::runtime_error("the numbers of " + name + " do not fit that field");
  }

  static std::size_t to_size(double value, Name name) {
    require(value >= 0 && value <= crbeam::max_antennas, name);
    return static_cast<std::size_t>(value);
  }

  template <class Value, std::enable_if_t<std::is_arithmetic_v<Value>, int> = 0>
  void visit(Name name, Value& value) {
    std::vector<double> values{static_cast<double>(value)};
    if (exchange(name, values, 1)) value = static_cast<Value>(values[0]);
  }

  template <class Choice, std::enable_if_t<std::is_enum_v<Choice>, int> = 0>
  void visit(Name name, Choice& choice) {
    auto number = static_cast<int>(choice);
    visit(name, number);
    choice = static_cast<Choice>(number);
  }

  template <class T>
  void visit(Name name, std::optional<T>& value) {
    T number = value.value_or(NAN);
    visit(name, number);
    if (!std::isnan(number)) value = number;
  }

  template <class T>
  void visit(Name name, std::complex<T>& value) {
    std::vector<double> parts{static_cast<double>(value.real()), static_cast<double>(value.imag())};
    if (exchange(name, parts, 2)) value = {static_cast<T>(parts[0]), static_cast<T>(parts[1])};
  }

  template <class T>
  void visit(Name name, crbeam::OneOrEach<T>& each) {
    std::vector<double> values(each.size());
    for (Index i = 0; i < each.size(); ++i) values[i] = static_cast<double>(std::as_const(each)[i]);
    if (!exchange(name, values)) return;
    each = std::vector<T>(values.begin(), values.end());
    if (values.size() == 1) each = static_cast<T>(values[0]);
  }

  /// Rows, columns, then the entries column by column.
  template <class Entry, int Rows, int Columns>
  void visit(Name name, Eigen::Matrix<Entry, Rows, Columns>& matrix) {
    using T = typename Eigen::NumTraits<Entry>::Real;
    constexpr std::size_t parts = std::is_same_v<T, Entry> ? 1 : 2;
    std::vector<double> values;
    if (matrix.cols() > 0) values = {static_cast<double>(matrix.rows()), static_cast<double>(matrix.cols())};
    for (std::size_t i = 0; i < parts * matrix.size(); ++i) {
      values.push_back(static_cast<double>(reinterpret_cast<T*>(matrix.data())[i]));
    }
    if (!exchange(name, values)) return;
    require(values.size() >= 2 && values.size() == 2 + parts * to_size(values[0], name) * to_size(values[1], name),
            name);
    require(Rows == Eigen::Dynamic || (values[0] == Rows && values[1] == Columns), name);
    matrix.resize(static_cast<Index>(values[0]), static_cast<Index>(values[1]));
    for (std::size_t i = 2; i < values.size(); ++i)
      reinterpret_cast<T*>(matrix.data())[i - 2] = static_cast<T>(values[i]);
  }

  template <class Item>
  void visit(Name name, std::vector<Item>& items) {
    std::vector<double> count(items.empty() ? 0 : 1, static_cast<double>(items.size()));
    if (exchange(name, count, 1)) items.resize(to_size(count[0], name));
    for (std::size_t i = 0; i < items.size(); ++i) visit(name + "." + std::to_string(i), items[i]);
  }

  template <class T>
  void visit(Name name, crbeam::Array<T>& array) {
    crbeam::Matrix<T> positions = array.positions();
    visit(name, positions);
    if (assigns_ && positions.size() > 0) array = crbeam::Array<T>::from_positions(positions);
  }

  template <class T>
  void visit(Name name, crbeam::PowerLimit<T>& limit) {
    visit(name + ".channel", limit.channel);
    visit(name + ".min", limit.min);
    visit(name + ".max", limit.max);
  }

  template <class T>
  void visit(Name name, crbeam::Downlink<T>& link) {
    visit(name + ".channel", link.channel);
    visit(name + ".min_sinr", link.min_sinr);
    visit(name + ".noise_power", link.noise_power);
    visit(name + ".power_budget", link.power_budget);
    visit(name + ".antenna_power_limit", link.antenna_power_limit);
    visit(name + ".limits", link.limits);
    visit(name + ".channel_error", link.channel_error);
  }

  template <class T>
  void visit(Name name, crbeam::PointTarget<T>& point) {
    visit(name + ".angle", point.angle);
    visit(name + ".reflection", point.reflection);
    visit(name + ".elevation", point.elevation);
    visit(name + ".range", point.range);
    visit(name + ".elevation_known", point.elevation_known);
    visit(name + ".range_known", point.range_known);
    visit(name + ".angle_weight", point.angle_weight);
    visit(name + ".elevation_weight", point.elevation_weight);
    visit(name + ".range_weight", point.range_weight);
    visit(name + ".reflection_weight", point.reflection_weight);
  }

  static void visit(Name /*name*/, crbeam::ExtendedTarget& /*target*/) {}

  template <class T>
  void visit(Name name, crbeam::Sector<T>& sector) {
    visit(name + ".targets", sector.targets);
    visit(name + ".width", sector.width);
    visit(name + ".points", sector.points);
  }

  template <class T>
  void visit(Name name, crbeam::Parameter<T>& parameter) {
    visit(name + ".rx_factor", parameter.rx_factor);
    visit(name + ".tx_factor", parameter.tx_factor);
    visit(name + ".weight", parameter.weight);
  }

  template <class T>
  void visit(Name name, crbeam::ResponseModel<T>& model) {
    visit(name + ".parameters", model.parameters);
    visit(name + ".prior_information", model.prior_information);
  }

  template <std::size_t Kind = 0, class T>
  void visit_target(std::size_t kind, crbeam::Target<T>& target) {
    if constexpr (Kind < std::variant_size_v<crbeam::Target<T>>) {
      if (kind != Kind) return visit_target<Kind + 1>(kind, target);
      visit("target", target.index() == Kind ? std::get<Kind>(target) : target.template emplace<Kind>());
    }
  }

  template <class T>
  void visit(Name name, crbeam::Station<T>& station) {
    visit(name + ".array", station.array);
    visit(name + ".position", station.position);
    visit(name + ".power_limit", station.power_limit);
  }

  template <class T>
  void visit(Name name, crbeam::Scatterer<T>& scatterer) {
    visit(name + ".position", scatterer.position);
    visit(name + ".reflections", scatterer.reflections);
    for (std::size_t axis = 0; axis < 3; ++axis) visit(name + ".known." + "xyz"[axis], scatterer.known[axis]);
  }

  template <class T>
  void visit_all(Scenario<T>& scenario) {
    visit("link", scenario.link);
    visit("band.carriers", scenario.band.carriers);
    visit("band.frequencies", scenario.band.frequencies);
    visit("band.power_budget", scenario.band.power_budget);
    visit("band.antenna_power_limit", scenario.band.antenna_power_limit);
    visit("radar.tx", scenario.radar.tx);
    visit("radar.rx", scenario.radar.rx);
    visit("radar.frame_length", scenario.radar.frame_length);
    visit("radar.noise_power", scenario.radar.noise_power);
    visit("radar.reciprocal", scenario.radar.reciprocal);
    visit("radar.frequency", scenario.radar.frequency);
    std::size_t kind = scenario.target.index();
    visit("target_kind", kind);
    visit_target(kind, scenario.target);
    visit("models", scenario.models);
    visit("network.transmitters", scenario.network.transmitters);
    visit("network.receivers", scenario.network.receivers);
    if (scenario.is_network()) visit("network.frame_length", scenario.network.frame_length);
    visit("network.noise_power", scenario.network.noise_power);
    visit("network.frequency", scenario.network.frequency);
    visit("scatterers", scenario.scatterers);
    visit("options.allow_probing", scenario.options.allow_probing);
    visit("options.min_target_gain", scenario.options.min_target_gain);
    visit("options.gain_directions", scenario.options.gain_directions);
    visit("options.tolerance", scenario.options.tolerance);
    visit("options.method", scenario.options.method);
    visit("options.max_iterations", scenario.options.max_iterations);
  }

  void visit_all(Trial& trial) {
    visit_all<double>(trial);
    visit("question", trial.question);
    visit("scalar", trial.scalar);
    visit("warm_change", trial.warm_change);
    visit("has_options", trial.has_options);
    visit("least_power", trial.least_power);
  }

  Record record_;
  bool assigns_;
};

template <class To, class From>
void convert(Scenario<To>& to, const Scenario<From>& from) {
  Fields::assign(to, Fields::record_of(from));
}

}  // namespace soak
