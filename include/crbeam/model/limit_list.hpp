// Every linear limit of a scenario as one list, in the caller's units. Only this file tells their kinds apart.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/core/types.hpp>
#include <crbeam/linalg/buffer.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/model/gain_directions.hpp>
#include <crbeam/model/scene.hpp>

#include <cmath>
#include <string>
#include <vector>

namespace crbeam::detail {

enum class LimitKind { budget, antenna, station, gain, cap, floor };

/// The carrier of a limit on the sum over all carriers. A lone link's limits are all such.
inline constexpr Index every_carrier = -1;

/// sign * load <= sign * level, where the load is the power that some antennas radiate or some receivers pick up.
template <class T>
struct StatedLimit {
  LimitKind kind = LimitKind::budget;
  /// Among those of its kind and carrier.
  Index index = 0;
  Index carrier = every_carrier;
  T sign = 1;
  T level = 0;
  /// The antennas whose power is the load. With none, `LimitList::write_receivers` gives it.
  Index first_antenna = 0, antennas = 0;

  [[nodiscard]] bool is_budget() const { return kind == LimitKind::budget; }
  [[nodiscard]] bool is_shared_budget() const { return is_budget() && carrier == every_carrier; }
  /// Whether it grows in proportion with the budget, in `Design::min_power`.
  [[nodiscard]] bool is_supply() const { return antennas > 0 && carrier == every_carrier; }
};

/// The shared limits come first, then each carrier's own. Allocates only when a size grows.
template <class T>
class LimitList {
 public:
  /// The scene must be valid, and outlive the list's use. `min_gain` and `directions` are those of Options.
  void assign(const Scene<T>& scene, T min_gain, const ComplexMatrix<T>& directions) {
    scene_ = scene;
    directions_ = &directions;
    entries_.clear();
    starts_.clear();
    // Without a sensor the total power is the objective, and the budget is not read.
    add_power_limits(every_carrier, scene.has_sensor() ? scene.stated_budget() : not_a_number<T>,
                     scene.band ? scene.band->antenna_power_limit : scene.link->antenna_power_limit);
    if (scene.network) add_stations(*scene.network);
    for (Index j = 0; min_gain > 0 && j < gain_direction_count(scene, directions); ++j) {
      entries_.push_back({LimitKind::gain, j, every_carrier, -1, min_gain});
    }
    if (scene.link) add_received_limits(every_carrier, *scene.link);
    for (Index s = 0; s < scene.carrier_count(); ++s) {
      starts_.push_back(size());
      if (!scene.band) continue;
      add_power_limits(s, scene.carrier(s).power_budget, scene.carrier(s).antenna_power_limit);
      add_received_limits(s, scene.carrier(s));
    }
    starts_.push_back(size());
  }

  [[nodiscard]] Index size() const { return static_cast<Index>(entries_.size()); }
  const StatedLimit<T>& operator[](Index index) const { return entries_[index]; }

  /// Calls visit(index) for each limit that a carrier's beams count in.
  template <class Visit>
  void for_each_on(Index carrier, const Visit& visit) const {
    for (Index j = 0; j < starts_[0]; ++j) visit(j);
    for (Index j = starts_[carrier]; j < starts_[carrier + 1]; ++j) visit(j);
  }

  /// For a limit without antennas: Nt x any number of columns c, whose |c^H beams|^2 add up to the carrier's load.
  void write_receivers(const StatedLimit<T>& limit, Index carrier, ComplexMatrix<T>& receivers) const {
    if (limit.kind == LimitKind::gain)
      return write_gain_direction(scene_, *directions_, limit.index, carrier, receivers);
    set_adjoint(receivers, scene_.carrier(carrier).limits[limit.index].channel);
  }

  /// Holds what `receivers` returns. It allocates only when a size grows.
  struct Workspace {
    ComplexMatrix<T> direction;
    Buffer<Complex<T>> adjoint;
  };

  /// The same, valid until the workspace is used again.
  Span<const Complex<T>> receivers(const StatedLimit<T>& limit, Index carrier, Workspace& workspace) const {
    if (limit.kind == LimitKind::gain) {
      write_gain_direction(scene_, *directions_, limit.index, carrier, workspace.direction);
      return workspace.direction;
    }
    set_adjoint(workspace.adjoint, scene_.carrier(carrier).limits[limit.index].channel);
    return workspace.adjoint;
  }

  /// Consecutive limits that hold each antenna once, and so limit the total power.
  struct Cover {
    Index first = 0, count = 0;
    T total = infinity<T>;
  };

  /// The one with the least total among a carrier's own limits or the shared ones, past the first `skipped` of those.
  /// Of two that agree to rounding, it is the one of more parts.
  [[nodiscard]] Cover least_cover(Index carrier, Index skipped = 0) const {
    const T rounding_of_sum = 1 + static_cast<T>(scene_.antennas()) * epsilon<T>;
    Cover least;
    Cover next;
    Index covered = 0;
    for (Index j = skipped + (carrier == every_carrier ? 0 : starts_[carrier]); j < starts_[carrier + 1]; ++j) {
      const StatedLimit<T>& limit = entries_[j];
      if (limit.antennas == 0 || (limit.first_antenna > 0 && limit.first_antenna != covered)) continue;
      if (limit.first_antenna == 0) next = {j, 0, 0};
      covered = limit.first_antenna + limit.antennas;
      next.total += limit.level;
      ++next.count;
      const bool is_whole = covered == scene_.antennas() && next.first + next.count == j + 1;
      if (is_whole && next.total <= least.total * rounding_of_sum) least = next;
    }
    return least;
  }

  /// The field that states the limit, and the caller's name for it.
  [[nodiscard]] std::string name(const StatedLimit<T>& limit) const {
    const bool is_of_band = scene_.band && limit.carrier == every_carrier;
    const std::string owner = is_of_band ? "band" : scene_.carrier_name(limit.carrier);
    if (limit.kind == LimitKind::budget) return owner + ".power_budget";
    if (limit.kind == LimitKind::antenna) return concat(owner, ".antenna_power_limit[", limit.index, "]");
    if (limit.kind == LimitKind::station) return concat("network.transmitters[", limit.index, "].power_limit");
    if (limit.kind == LimitKind::gain) return concat("options.min_target_gain towards direction ", limit.index);
    const std::string& given = scene_.carrier(limit.carrier).limits[limit.index].name;
    return concat(owner, ".limits[", limit.index, limit.kind == LimitKind::cap ? "].max" : "].min",
                  given.empty() ? "" : " ('" + given + "')");
  }

  /// The limit's multiplier in a Design, or a const one, whose vectors have their sizes.
  template <class Result>
  static auto& multiplier(Result& design, const StatedLimit<T>& limit) {
    auto& dual = limit.carrier == every_carrier ? design.dual : design.carriers[limit.carrier].dual;
    if (limit.kind == LimitKind::budget) return dual.power;
    if (limit.kind == LimitKind::antenna) return dual.antenna_power.data()[limit.index];
    if (limit.kind == LimitKind::station) return dual.station_power.data()[limit.index];
    if (limit.kind == LimitKind::gain) return dual.target_gain.data()[limit.index];
    return (limit.kind == LimitKind::cap ? dual.limit_max : dual.limit_min).data()[limit.index];
  }

  /// Gives the limits' multipliers in a Design their sizes, and zeros. A band's must have its carriers.
  template <class Result>
  void clear_multipliers(Result& design) const {
    const auto clear = [&](auto& dual, const OneOrEach<T>& antenna_limits, std::size_t received_limits) {
      dual.power = 0;
      set_constant(dual.antenna_power, antenna_limits.is_set() ? scene_.antennas() : 0, 0);
      set_constant(dual.limit_max, static_cast<Index>(received_limits), 0);
      set_constant(dual.limit_min, static_cast<Index>(received_limits), 0);
    };
    if (scene_.link) clear(design.dual, scene_.link->antenna_power_limit, scene_.link->limits.size());
    if (scene_.band) clear(design.dual, scene_.band->antenna_power_limit, 0);
    for (Index s = 0; scene_.band && s < scene_.carrier_count(); ++s) {
      clear(design.carriers[s].dual, scene_.carrier(s).antenna_power_limit, scene_.carrier(s).limits.size());
    }
    Index floors = 0;
    for (const StatedLimit<T>& limit : entries_) floors += Index{limit.kind == LimitKind::gain};
    set_constant(design.dual.target_gain, floors, 0);
    set_constant(design.dual.station_power,
                 scene_.network ? static_cast<Index>(scene_.network->transmitters.size()) : 0, 0);
  }

 private:
  void add_power_limits(Index carrier, T budget, const OneOrEach<T>& antenna_limits) {
    if (!std::isnan(budget)) entries_.push_back({LimitKind::budget, 0, carrier, 1, budget, 0, scene_.antennas()});
    for (Index i = 0; antenna_limits.is_set() && i < scene_.antennas(); ++i) {
      entries_.push_back({LimitKind::antenna, i, carrier, 1, antenna_limits[i], i, 1});
    }
  }

  void add_stations(const Network<T>& network) {
    Index index = 0;
    Index first = 0;
    for (const Station<T>& station : network.transmitters) {
      if (station.power_limit) {
        entries_.push_back(
            {LimitKind::station, index, every_carrier, 1, *station.power_limit, first, station.array.size()});
      }
      first += station.array.size();
      ++index;
    }
  }

  void add_received_limits(Index carrier, const Downlink<T>& link) {
    Index index = 0;
    for (const PowerLimit<T>& limit : link.limits) {
      if (limit.max) entries_.push_back({LimitKind::cap, index, carrier, 1, *limit.max});
      if (limit.min.value_or(0) > 0) entries_.push_back({LimitKind::floor, index, carrier, -1, limit.min.value_or(0)});
      ++index;
    }
  }

  Scene<T> scene_;
  const ComplexMatrix<T>* directions_ = nullptr;
  std::vector<StatedLimit<T>> entries_;
  /// Where each carrier's own limits begin, and where the last one's end.
  std::vector<Index> starts_;
};

}  // namespace crbeam::detail
