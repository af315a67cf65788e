// The rules for a link and a band. Each function throws InvalidInput at the first one broken.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/model/field_rules.hpp>
#include <crbeam/model/limits.hpp>
#include <crbeam/model/scenario.hpp>

#include <algorithm>
#include <cmath>

namespace crbeam::detail {

/// The fields that a received SINR depends on.
template <class T>
void validate_reception(const Downlink<T>& link, FieldName owner = {"link"}) {
  require(link.channel.cols() > 0, owner,
          ".channel is not set; it must be K x Nt, or 0 x Nt for a radar without users");
  require(link.channel.cols() <= max_antennas, owner, ".channel has ", link.channel.cols(), " columns; the limit is ",
          max_antennas, " antennas");
  require(link.channel.rows() <= max_users, owner, ".channel has ", link.channel.rows(), " rows; the limit is ",
          max_users, " users (a row is a user)");
  require_finite(link.channel, owner, ".channel");
  validate_each(link.noise_power, link.channel.rows(), "user", Zero::refused, owner, ".noise_power");
}

template <class T>
void validate_channel_error(const Downlink<T>& link, FieldName owner = {"link"}) {
  if (!link.channel_error.is_set()) return;
  validate_each(link.channel_error, link.channel.rows(), "user", Zero::allowed, owner, ".channel_error");
}

template <class T>
void validate_antenna_limits(const OneOrEach<T>& limits, Index antennas, FieldName owner) {
  if (!limits.is_set()) return;
  validate_each(limits, antennas, "antenna", Zero::refused, owner, ".antenna_power_limit");
  require(antennas <= max_limited_antennas, owner, ".antenna_power_limit is set for ", antennas,
          " antennas; with it the limit is ", max_limited_antennas);
}

template <class T>
void validate_limits(const Downlink<T>& link, FieldName owner) {
  const Index antennas = link.channel.cols();
  Index rows = 0;
  FieldName name{".limits", 0};
  for (const PowerLimit<T>& limit : link.limits) {
    require(limit.channel.rows() > 0 && limit.channel.cols() == antennas, owner, name, ".channel is ",
            limit.channel.rows(), " x ", limit.channel.cols(),
            "; it needs a row a receiver and a column for each of the ", antennas, " antennas");
    require_finite(limit.channel, owner, name, ".channel");
    require(limit.min || limit.max, owner, name, " has neither min nor max; set one of them, or both");
    require(limit.max != T(0), owner, name,
            ".max is 0; it must be positive: for a null, give a small share of what the receivers would get without "
            "it, such as 1e-12");
    if (limit.max) require_positive(*limit.max, owner, name, ".max");
    if (limit.min) require_nonnegative(*limit.min, owner, name, ".min");
    if (limit.min && limit.max) {
      require(*limit.min <= *limit.max, owner, name, ".min is ", *limit.min, ", above its max of ", *limit.max);
    }
    rows += std::min(limit.channel.rows(), antennas);
    ++name.index;
  }
  require(rows <= max_limit_rows, owner, ".limits have ", rows,
          " rows in all, counting at most Nt for each; the limit is ", max_limit_rows);
}

/// All but the budget, which may stay unset in some scenarios.
template <class T>
void validate_constraints(const Downlink<T>& link, FieldName owner = {"link"}) {
  validate_reception(link, owner);
  validate_each(link.min_sinr, link.channel.rows(), "user", Zero::allowed, owner, ".min_sinr");
  validate_antenna_limits(link.antenna_power_limit, link.channel.cols(), owner);
  validate_limits(link, owner);
  validate_channel_error(link, owner);
}

template <class T>
Index validate_carrier_count(const Wideband<T>& band) {
  const auto count = static_cast<Index>(band.carriers.size());
  require(count >= 1 && count <= max_carriers, "band.carriers has ", count, " entries; it must have 1 to ",
          max_carriers);
  return count;
}

/// All but the shared budget and the frequencies.
template <class T>
void validate_constraints(const Wideband<T>& band) {
  const Index count = validate_carrier_count(band);
  const Index antennas = band.carriers[0].channel.cols();
  for (Index s = 0; s < count; ++s) {
    const Downlink<T>& carrier = band.carriers[s];
    const FieldName owner{"band.carriers", s};
    require(carrier.channel.cols() == antennas || carrier.channel.cols() == 0, owner, ".channel has ",
            carrier.channel.cols(), " columns but band.carriers[0].channel has ", antennas,
            "; each needs a column an antenna");
    validate_constraints(carrier, owner);
    if (!std::isnan(carrier.power_budget)) require_positive(carrier.power_budget, owner, ".power_budget");
  }
  validate_antenna_limits(band.antenna_power_limit, antennas, {"band"});
}

/// A carrier against the sensor's frequency `centre`, which is NaN where it is not needed.
template <class T, class... Name>
void validate_frequency(T frequency, T centre, const char* centre_name, const Name&... name) {
  // No array works this far from its own frequency, and a slip between kHz, MHz and GHz lies further.
  constexpr T widest_ratio = 100;
  require_hertz(frequency, name...);
  require(!(frequency > widest_ratio * centre || centre > widest_ratio * frequency), name..., " is ", frequency,
          " but ", centre_name, " is ", centre, "; give both in hertz, and a carrier's own frequency, not its offset");
}

template <class T>
void validate_frequencies(const Wideband<T>& band, T centre, const char* centre_name) {
  const Index count = validate_carrier_count(band);
  require(band.frequencies.size() == count, "band.frequencies has ", band.frequencies.size(),
          " entries; give one in hertz for each carrier (", count, ")");
  for (Index s = 0; s < count; ++s) {
    validate_frequency(band.frequencies[s], centre, centre_name, FieldName{"band.frequencies", s});
  }
}

}  // namespace crbeam::detail
