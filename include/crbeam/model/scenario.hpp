// The base station's two jobs: the downlink to its users, and its radar. Any power unit serves, the same everywhere.
#pragma once

#include <crbeam/core/one_or_each.hpp>
#include <crbeam/core/types.hpp>
#include <crbeam/model/array.hpp>

#include <optional>
#include <string>
#include <vector>

namespace crbeam {

/// Holds min <= |channel * beams|_F^2 <= max: the power that some receivers pick up from all beams together.
template <class T>
struct PowerLimit {
  /// For messages.
  std::string name;
  /// Any number of rows x Nt, with a row a receiver as in `Downlink::channel`.
  ComplexMatrix<T> channel;
  /// In the power unit. Either may stay unset.
  std::optional<T> min = std::nullopt;
  std::optional<T> max = std::nullopt;
};

/// The users, and the power that there is to serve them. The fields after `power_budget` may stay unset.
template <class T>
struct Downlink {
  /// K x Nt. User k receives (channel * x)(k), so row k is h_k^H. A radar without users has 0 x Nt.
  ComplexMatrix<T> channel;
  /// Linear, not dB. Zero asks for nothing.
  OneOrEach<T> min_sinr;
  /// At each user's receiver.
  OneOrEach<T> noise_power;
  /// The most that all beams together may radiate.
  T power_budget = detail::not_a_number<T>;
  /// The most that each antenna may radiate.
  OneOrEach<T> antenna_power_limit;
  /// Interference caps, panel powers, sidelobe masks, harvesting floors and the like.
  std::vector<PowerLimit<T>> limits = {};
  /// In the channel's unit: each user's SINR holds for every row within this Euclidean distance of its own.
  OneOrEach<T> channel_error = {};
};

/// An OFDM band, whose carriers share the power.
template <class T>
struct Wideband {
  /// Each with its own users, or none, and its own limits. A carrier's `power_budget` may stay unset.
  std::vector<Downlink<T>> carriers;
  /// Hertz, one a carrier.
  OneOrEach<T> frequencies;
  /// The most that all carriers together may radiate.
  T power_budget = detail::not_a_number<T>;
  /// The most that each antenna may radiate, over all carriers. It may stay unset.
  OneOrEach<T> antenna_power_limit = {};
};

/// The arrays that light the target and hear its echo. The first four fields must be set.
template <class T>
struct Radar {
  /// Nt elements, in the order of the channel's columns.
  Array<T> tx;
  /// Nr elements, in the same coordinates as `tx`.
  Array<T> rx;
  /// L: snapshots a frame.
  Index frame_length = 0;
  /// At each receive element.
  T noise_power = detail::not_a_number<T>;
  /// False: the paper's echo alpha b a^H, where a direction receives a^H x. True: that of a physical array, alpha b a^T
  /// and a^T x, which goes with every measured or ray-traced channel.
  bool reciprocal = false;
  /// Hertz: the frequency whose wavelengths the positions and ranges are in. Only a band needs it.
  T frequency = detail::not_a_number<T>;
};

}  // namespace crbeam
