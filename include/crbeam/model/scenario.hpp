// The base station's two jobs: the downlink to its users, and its radar. Any power unit serves, the same everywhere.
#pragma once

#include <crbeam/core/one_or_each.hpp>
#include <crbeam/core/types.hpp>
#include <crbeam/model/array.hpp>

namespace crbeam {

/// The users, and the power that there is to serve them. Only `antenna_power_limit` may stay unset.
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
};

/// The arrays that light the target and hear its echo. Every field must be set.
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
};

}  // namespace crbeam
