// Copies scenarios and designs between scalar types, into storage that is already there.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/design/design.hpp>
#include <crbeam/design/options.hpp>
#include <crbeam/model/network.hpp>
#include <crbeam/model/scenario.hpp>
#include <crbeam/model/scene.hpp>
#include <crbeam/model/target.hpp>

#include <cmath>
#include <cstddef>
#include <limits>
#include <optional>
#include <type_traits>
#include <variant>
#include <vector>

namespace crbeam::detail {

/// A 45 dB target alone takes up most of float's digits, so float scenarios are solved in double.
template <class T>
using Working = std::conditional_t<std::is_same_v<T, float>, double, T>;

template <class To, class From>
struct Convert {
  static void copy(To& to, From from) { to = static_cast<To>(from); }

  static void copy(std::optional<To>& to, const std::optional<From>& from) {
    to = from ? std::optional<To>(static_cast<To>(*from)) : std::nullopt;
  }

  template <class Scalar, class Other, int Columns>
  static void copy(Eigen::Matrix<Scalar, Eigen::Dynamic, Columns>& to,
                   const Eigen::Matrix<Other, Eigen::Dynamic, Columns>& from) {
    to = from.template cast<Scalar>();
  }

  template <class Item, class Other>
  static void copy(std::vector<Item>& to, const std::vector<Other>& from) {
    to.resize(from.size());
    for (std::size_t i = 0; i < from.size(); ++i) copy(to[i], from[i]);
  }

  static void copy(OneOrEach<To>& to, const OneOrEach<From>& from) {
    to.for_all_.assign(from.for_all_);
    copy(to.each_, from.each_);
  }

  static void copy(Downlink<To>& to, const Downlink<From>& from) {
    copy(to.channel, from.channel);
    copy(to.min_sinr, from.min_sinr);
    copy(to.noise_power, from.noise_power);
    copy(to.power_budget, from.power_budget);
    copy(to.antenna_power_limit, from.antenna_power_limit);
    copy(to.limits, from.limits);
    copy(to.channel_error, from.channel_error);
  }

  static void copy(PowerLimit<To>& to, const PowerLimit<From>& from) {
    to.name = from.name;
    copy(to.channel, from.channel);
    copy(to.min, from.min);
    copy(to.max, from.max);
  }

  static void copy(Wideband<To>& to, const Wideband<From>& from) {
    copy(to.carriers, from.carriers);
    copy(to.frequencies, from.frequencies);
    copy(to.power_budget, from.power_budget);
    copy(to.antenna_power_limit, from.antenna_power_limit);
  }

  static void copy(Radar<To>& to, const Radar<From>& from) {
    copy(to.tx.positions_, from.tx.positions_);
    copy(to.rx.positions_, from.rx.positions_);
    to.frame_length = from.frame_length;
    copy(to.noise_power, from.noise_power);
    to.reciprocal = from.reciprocal;
    copy(to.frequency, from.frequency);
  }

  static void copy(Position<To>& to, const Position<From>& from) {
    for (Index axis = 0; axis < 3; ++axis) copy(to(axis), from(axis));
  }

  static void copy(Station<To>& to, const Station<From>& from) {
    copy(to.array.positions_, from.array.positions_);
    copy(to.position, from.position);
    copy(to.power_limit, from.power_limit);
  }

  static void copy(Network<To>& to, const Network<From>& from) {
    copy(to.transmitters, from.transmitters);
    copy(to.receivers, from.receivers);
    to.frame_length = from.frame_length;
    copy(to.noise_power, from.noise_power);
    copy(to.frequency, from.frequency);
  }

  static void copy(Scatterer<To>& to, const Scatterer<From>& from) {
    copy(to.position, from.position);
    copy(to.reflections, from.reflections);
    to.known = from.known;
  }

  static void copy(PointTarget<To>& to, const PointTarget<From>& from) {
    copy(to.angle, from.angle);
    to.reflection = Complex<To>(from.reflection);
    copy(to.elevation, from.elevation);
    copy(to.range, from.range);
    to.elevation_known = from.elevation_known;
    to.range_known = from.range_known;
    copy(to.angle_weight, from.angle_weight);
    copy(to.elevation_weight, from.elevation_weight);
    copy(to.range_weight, from.range_weight);
    copy(to.reflection_weight, from.reflection_weight);
  }

  static void copy(ExtendedTarget& /*to*/, const ExtendedTarget& /*from*/) {}

  static void copy(Sector<To>& to, const Sector<From>& from) {
    copy(to.targets, from.targets);
    copy(to.width, from.width);
    to.points = from.points;
  }

  static void copy(Parameter<To>& to, const Parameter<From>& from) {
    to.name = from.name;
    copy(to.rx_factor, from.rx_factor);
    copy(to.tx_factor, from.tx_factor);
    copy(to.weight, from.weight);
  }

  static void copy(ResponseModel<To>& to, const ResponseModel<From>& from) {
    copy(to.parameters, from.parameters);
    copy(to.prior_information, from.prior_information);
  }

  template <std::size_t Kind = 0>
  static void copy(Target<To>& to, const Target<From>& from) {
    if constexpr (Kind < std::variant_size_v<Target<From>>) {
      if (from.index() != Kind) return copy<Kind + 1>(to, from);
      if (to.index() != Kind) to.template emplace<Kind>();
      copy(std::get<Kind>(to), std::get<Kind>(from));
    }
  }

  static void copy(Options<To>& to, const Options<From>& from) {
    to.allow_probing = from.allow_probing;
    copy(to.min_target_gain, from.min_target_gain);
    copy(to.gain_directions, from.gain_directions);
    copy(to.tolerance, from.tolerance);
    to.method = from.method;
    to.max_iterations = from.max_iterations;
    to.time_limit = from.time_limit;
    to.threads = from.threads;
  }

  static void copy(DualPoint<To>& to, const DualPoint<From>& from) {
    copy(to.sinr, from.sinr);
    copy(to.power, from.power);
    copy(to.antenna_power, from.antenna_power);
    copy(to.target_gain, from.target_gain);
    copy(to.combiners, from.combiners);
    copy(to.case_weights, from.case_weights);
    copy(to.basis, from.basis);
    copy(to.root, from.root);
    copy(to.root_outside, from.root_outside);
    copy(to.limit_max, from.limit_max);
    copy(to.limit_min, from.limit_min);
    copy(to.station_power, from.station_power);
    copy(to.channel_errors, from.channel_errors);
  }

  /// Throws InvalidInput, before changing anything, if the CRB does not fit the scalar.
  static void copy(Design<To>& to, const Design<From>& from) {
    require(sizeof(To) > sizeof(From) || !std::isfinite(from.crb) ||
                (from.crb >= std::numeric_limits<To>::min() && from.crb <= std::numeric_limits<To>::max()),
            "the CRB is ", from.crb, ", beyond floating point in this scalar; use double, or other units");
    to.status = from.status;
    to.reason = from.reason;
    copy(to.user_beams, from.user_beams);
    copy(to.probing_beams, from.probing_beams);
    copy(to.crb, from.crb);
    copy(to.crb_lower_bound, from.crb_lower_bound);
    copy(to.min_power, from.min_power);
    copy(to.power_lower_bound, from.power_lower_bound);
    // Rounded the other way, these three would no longer be true.
    if (to.power_lower_bound > from.power_lower_bound)
      to.power_lower_bound = std::nextafter(to.power_lower_bound, To(0));
    if (to.crb_lower_bound > from.crb_lower_bound) to.crb_lower_bound = std::nextafter(to.crb_lower_bound, To(0));
    if (to.min_power < from.min_power) to.min_power = std::nextafter(to.min_power, infinity<To>);
    copy(to.sinr, from.sinr);
    copy(to.sinr_cost, from.sinr_cost);
    copy(to.power, from.power);
    copy(to.target_gain, from.target_gain);
    copy(to.crb_with_probing, from.crb_with_probing);
    to.target_in_null = from.target_in_null;
    to.frame_too_short = from.frame_too_short;
    copy(to.dual, from.dual);
    to.method = from.method;
    to.iterations = from.iterations;
    copy(to.worst_sinr, from.worst_sinr);
    copy(to.carriers, from.carriers);
  }
};

/// Any scenario in the working precision. Allocates only when a size changes.
template <class T>
struct SceneCopy {
  Options<T> options;

  /// The view holds until the next call, and while this object stays where it is.
  template <class From>
  Scene<T> assign(const Scene<From>& scene, const Options<From>& new_options) {
    Convert<T, From>::copy(options, new_options);
    const auto keep = [](auto& store, const auto* part) {
      if (part) Convert<T, From>::copy(store, *part);
      return part ? &store : nullptr;
    };
    Scene<T> view;
    view.link = keep(link_, scene.link);
    view.band = keep(band_, scene.band);
    view.radar = keep(radar_, scene.radar);
    view.network = keep(network_, scene.network);
    view.target = keep(target_, scene.target);
    view.models = keep(models_, scene.models);
    view.scatterers = keep(scatterers_, scene.scatterers);
    return view;
  }

 private:
  Downlink<T> link_;
  Wideband<T> band_;
  Radar<T> radar_;
  Network<T> network_;
  Target<T> target_;
  std::vector<ResponseModel<T>> models_;
  std::vector<Scatterer<T>> scatterers_;
};

}  // namespace crbeam::detail
