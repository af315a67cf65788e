// Any scenario behind one face: a link or a band, a radar or a network, and whatever that looks at.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/core/types.hpp>
#include <crbeam/model/network.hpp>
#include <crbeam/model/scenario.hpp>
#include <crbeam/model/target.hpp>

#include <cmath>
#include <string>
#include <type_traits>
#include <variant>
#include <vector>

namespace crbeam::detail {

/// Points at the caller's objects and owns nothing. One of `link` and `band` is set. The sensor and its target are
/// absent from the classical power minimisation.
template <class T>
struct Scene {
  const Downlink<T>* link = nullptr;
  const Wideband<T>* band = nullptr;
  const Radar<T>* radar = nullptr;
  const Network<T>* network = nullptr;
  const Target<T>* target = nullptr;
  const std::vector<ResponseModel<T>>* models = nullptr;
  const std::vector<Scatterer<T>>* scatterers = nullptr;

  Scene() = default;

  template <class... Parts>
  static Scene of(const Parts&... parts) {
    Scene scene;
    (scene.take(parts), ...);
    return scene;
  }

  [[nodiscard]] Index carrier_count() const { return band ? static_cast<Index>(band->carriers.size()) : 1; }
  [[nodiscard]] const Downlink<T>& carrier(Index index) const { return band ? band->carriers[index] : *link; }
  [[nodiscard]] Index antennas() const { return carrier(0).channel.cols(); }
  [[nodiscard]] bool has_sensor() const { return radar || network; }
  [[nodiscard]] bool is_extended() const { return target && std::holds_alternative<ExtendedTarget>(*target); }
  [[nodiscard]] bool is_reciprocal() const { return network || (radar && radar->reciprocal); }
  [[nodiscard]] Index frame_length() const { return radar ? radar->frame_length : network->frame_length; }
  [[nodiscard]] T sensor_noise() const { return radar ? radar->noise_power : network->noise_power; }

  /// rho: a carrier's frequency over the sensor's.
  [[nodiscard]] T frequency_ratio(Index index) const {
    return band ? band->frequencies[index] / (radar ? radar->frequency : network->frequency) : T(1);
  }

  /// The budget as it was given, which is NaN if it stayed unset.
  [[nodiscard]] T stated_budget() const { return band ? band->power_budget : link->power_budget; }

  /// The budget; where it may stay unset and did, what the stations may radiate together.
  [[nodiscard]] T budget() const {
    if (!std::isnan(stated_budget()) || !network) return stated_budget();
    T total = 0;
    for (const Station<T>& station : network->transmitters) total += station.power_limit.value_or(not_a_number<T>);
    return total;
  }

  /// Whether beams that carry no data may be sent. Otherwise a carrier has one stream a user, and none without users.
  [[nodiscard]] bool may_probe(bool is_allowed) const {
    if (is_allowed || is_extended()) return true;
    for (Index s = 0; s < carrier_count(); ++s) {
      if (carrier(s).channel.rows() > 0) return false;
    }
    return true;
  }

  /// How a message names a carrier's fields.
  [[nodiscard]] std::string carrier_name(Index index) const {
    return band ? concat("band.carriers[", index, "]") : "link";
  }

  /// Anything else would convert to a temporary, which the scene would outlive.
  template <class Part, std::enable_if_t<std::is_convertible_v<Part, Target<T>>, int> = 0>
  void take(const Part& part) = delete;

 private:
  void take(const Downlink<T>& part) { link = &part; }
  void take(const Wideband<T>& part) { band = &part; }
  void take(const Radar<T>& part) { radar = &part; }
  void take(const Network<T>& part) { network = &part; }
  void take(const Target<T>& part) { target = &part; }
  void take(const std::vector<Scatterer<T>>& part) { scatterers = &part; }
  void take(const BandTarget<T>& part) {
    target = part.target ? &*part.target : nullptr;
    models = part.target ? nullptr : &part.models;
  }
};

/// What the sensor of a scenario beyond one link and one radar looks at. A public function is written for that released
/// pair, and once more with `Link`, `Sensor` and this for the other three.
template <class Link, class Sensor>
struct WiderScenario {};

template <class T>
struct WiderScenario<Wideband<T>, Radar<T>> {
  using Target = BandTarget<T>;
};

template <class T>
struct WiderScenario<Downlink<T>, Network<T>> {
  using Target = std::vector<Scatterer<T>>;
};

template <class T>
struct WiderScenario<Wideband<T>, Network<T>> {
  using Target = std::vector<Scatterer<T>>;
};

template <class Link, class Sensor>
using TargetOf = typename WiderScenario<Link, Sensor>::Target;

}  // namespace crbeam::detail
