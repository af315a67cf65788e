// What one cell of a table times, and what comes of it. Both pass between the two programs as words.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/design/design.hpp>

#include <algorithm>
#include <cstdint>
#include <sstream>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <vector>

namespace bench {

using crbeam::Index;

enum class Goal { point, extended, sector, three_targets_planar, several_targets, band, network };

enum class Task {
  design,          ///< minimize_crb
  printed_sdp,     ///< The SDP core on the relaxation with Nt x Nt blocks.
  reduced_sdp,     ///< The SDP core on the relaxation in the subspace.
  track_cold,      ///< minimize_crb on each frame of a changing scenario.
  track_warm,      ///< One Solver on the same frames.
  least_power,     ///< minimize_power for the CRB that minimize_crb reaches.
  best_sinr,       ///< maximize_sinr for that CRB.
  tradeoff_curve,  ///< Over the default sinr_grid.
};

struct Case {
  Goal goal = Goal::point;
  Index antennas = 16;
  Index users = 4;
  double sinr_db = 25;
  Index extra_receivers = 4;  ///< Nr - Nt
  bool probing = false;
  bool per_antenna = false;  ///< Each antenna may radiate P / Nt.
  double gain_floor = 0;     ///< In units of P.
  Task task = Task::design;
  int draws = 5;
  std::uint64_t seed = 1;
  Index count = 11;          ///< A sector's points, the targets, the carriers or the transmitters.
  double channel_error = 0;  ///< Relative to each row's norm.

  template <class Visit>
  void fields(const Visit& visit) {
    visit(goal, antennas, users, sinr_db, extra_receivers, probing, per_antenna, gain_floor, task, draws, seed, count,
          channel_error);
  }

  /// With probing allowed, so that the answer must be certified.
  static Case general(Goal goal, Index count, Index antennas, Index users, double sinr_db) {
    Case c{goal, antennas, users, sinr_db};
    c.probing = true;
    c.count = count;
    return c;
  }

  [[nodiscard]] Case with_antenna_limits() const {
    Case changed = *this;
    changed.per_antenna = true;
    return changed;
  }

  [[nodiscard]] Case with(Task other) const {
    Case changed = *this;
    changed.task = other;
    return changed;
  }
};

struct Measurement {
  double seconds = 0;    ///< The median over the draws.
  double slowest = 0;    ///< Seconds, of the slowest draw.
  double steps = 0;      ///< The mean over all solves.
  double megabytes = 0;  ///< The process's peak.
  int unproven = 0;      ///< Draws with beams that meet every constraint, but are not shown to be optimal.
  double gap = 0;        ///< The largest of theirs.
  int wrong = 0;         ///< Draws with any other answer that is not optimal.
  crbeam::Method method = crbeam::Method::automatic;  ///< The most general one that any solve needed.

  template <class Visit>
  void fields(const Visit& visit) {
    visit(seconds, slowest, steps, megabytes, unproven, gap, wrong, method);
  }
};

/// How a field is written: an enumeration as its number.
template <class Field>
using Written = std::conditional_t<std::is_enum_v<Field>, int, Field>;

template <class Record>
std::string to_words(Record record) {
  std::ostringstream text;
  text.precision(17);
  record.fields([&](auto... field) { ((text << static_cast<Written<decltype(field)>>(field) << ' '), ...); });
  return text.str();
}

template <class Record>
Record from_words(const std::string& words) {
  std::istringstream text(words);
  const auto read = [&](auto& field) {
    using Field = std::decay_t<decltype(field)>;
    Written<Field> value{};
    if (!(text >> value)) throw std::runtime_error("cannot read the record '" + words + "'");
    field = static_cast<Field>(value);
  };
  Record record;
  record.fields([&](auto&... field) { (read(field), ...); });
  return record;
}

/// Of at least one value.
inline double median(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  return (values[(values.size() - 1) / 2] + values[values.size() / 2]) / 2;
}

/// How far, relatively, a solver's optimum may be from the certified CRB and still count as a right answer.
constexpr double agreement = 1e-4;

}  // namespace bench
