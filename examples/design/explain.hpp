// Says in plain words, and in terms of the flags, why an answer is as it is.
#pragma once

#include <design/answer.hpp>
#include <design/messages.hpp>
#include <design/request.hpp>

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace program {

inline const char* crb_name(const Request& request) { return request.extended ? "MSE" : "root-CRB"; }

/// A CRB as people quote it: the MSE, or the root in degrees.
inline std::string quoted_crb(const Request& request, double crb) {
  return request.extended ? figure(crb) : figure(root_in_degrees(crb)) + " deg";
}

/// The user whose SINR target raises the CRB the most, as an index into the request's users. None if no target does.
inline std::optional<Index> costliest_user(const std::vector<UserFigures>& users) {
  const auto most = std::max_element(users.begin(), users.end(), [](auto a, auto b) { return a.cost < b.cost; });
  if (!(most->cost > 1e-6)) return std::nullopt;
  return most - users.begin();
}

/// A user whom no beams could reach, in words; empty if there is none.
inline std::string unreachable_user(const Request& request) {
  for (std::size_t s = 0; s < request.carrier_count(); ++s) {
    const crbeam::Downlink<double>& link = request.band.carriers[s];
    for (Index k = 0; k < link.channel.rows(); ++k) {
      const double norm = std::sqrt(crbeam::detail::row_squared_norm(link.channel, k));
      const std::string subject = concat("the channel of user ", request.users[k]);
      if (norm == 0) {
        return concat(subject, " is zero", request.is_band() ? concat(" on carrier ", s + 1) : "",
                      "; leave it out with --users");
      }
      if (request.has_channel_error() && link.channel_error[k] >= norm) {
        return subject + " could be zero within its error; give a --channel-error-db below 0";
      }
    }
  }
  return "";
}

/// The library's verdict, with the constraints in its proof named by their flags, and users by the file's numbers.
inline std::string conflict(const Request& request, const Design& design) {
  const std::size_t names_start = design.reason.find("; the proof holds");
  if (names_start == std::string::npos) return design.reason;

  // A constraint's part in the proof is its multiplier times its level, summed over the carriers.
  std::map<std::string, double> parts;
  const auto add_each = [&](const char* flag, const crbeam::Vector<double>& multipliers, double level) {
    for (Index i = 0; i < multipliers.size(); ++i) parts[flag] += multipliers(i) * level;
  };
  parts["--power-dbm"] = design.dual.power * request.budget();
  add_each("--per-antenna", design.dual.antenna_power, request.budget() / static_cast<double>(request.antennas()));
  add_each("--min-target-gain-db", design.dual.target_gain, request.options.min_target_gain);
  for (std::size_t s = 0; s < std::max<std::size_t>(design.carriers.size(), 1); ++s) {
    const crbeam::DualPoint<double>& dual = carrier_of(design, s).dual;
    const crbeam::Downlink<double>& link = request.band.carriers[s];
    if (request.is_band() && link.power_budget > 0) parts["--carrier-power-dbm"] += dual.power * link.power_budget;
    for (Index k = 0; k < dual.sinr.size(); ++k) {
      parts[concat("the SINR of user ", request.users[k])] += dual.sinr(k) * link.noise_power[k];
    }
    for (Index j = 0; j < dual.limit_max.size(); ++j) {
      const LimitFile& limit = request.limits[j];
      parts[limit.flag() + " " + limit.name()] += (limit.is_cap ? dual.limit_max : dual.limit_min)(j)*limit.watts;
    }
  }
  constexpr double least_share = 1e-5;  // what a barrier leaves on a constraint that plays no part lies far below
  double total = 0;
  for (const auto& part : parts) total += part.second;
  std::string names;
  for (const auto& [name, part] : parts) {
    if (part > least_share * total) names += (names.empty() ? "; in conflict are " : ", ") + name;
  }
  return design.reason.substr(0, names_start) + names;
}

inline std::string why_infeasible(const Request& request, const Answer& answer) {
  if (std::string words = unreachable_user(request); !words.empty()) return words;
  const double floor_ratio = request.options.min_target_gain / request.budget();
  if (floor_ratio > static_cast<double>(request.antennas()) && request.goal != Goal::minimize_power) {
    return concat("--min-target-gain-db is above the ", figure(crbeam::to_db(request.antennas())), " dB that ",
                  counted(request.antennas(), "antenna"), " can reach");
  }
  if (std::isinf(answer.design.min_power)) {
    // With more kinds of constraint, only the proof knows which of them conflict.
    const bool has_mask = request.is_band() && !std::isnan(request.first_carrier().power_budget);
    if (!request.limits.empty() || request.has_channel_error() || has_mask) return conflict(request, answer.design);
    return "the users interfere too much for these SINR targets at any power; lower --sinr-db, or serve fewer --users";
  }
  if (std::isinf(answer.power_needed)) return "no power meets both --sinr-db and --min-target-gain-db; lower one";
  if (!std::isfinite(answer.power_needed)) return conflict(request, answer.design);
  return concat(conflict(request, answer.design), "; --power-dbm ",
                std::ceil(crbeam::to_dbm(answer.power_needed) * 100) / 100, " would do");
}

/// Why the status is not optimal; empty if it is.
inline std::string reason(const Request& request, const Answer& answer) {
  if (answer.status == Status::optimal) return "";
  if (std::isfinite(answer.closest_crb)) {
    return concat("the ", crb_name(request), " stays above its limit: it is ", quoted_crb(request, answer.closest_crb),
                  request.goal == Goal::minimize_power ? " at the most power allowed" : " even at the lowest SINR");
  }
  if (answer.status == Status::infeasible) return why_infeasible(request, answer);
  const std::string& reason = answer.reason;
  if (reason.find("probing") != std::string::npos) return reason + " (--allow-probing)";
  if (reason.find("time limit") != std::string::npos) return reason + " (--max-iterations, --time-limit)";
  return reason;
}

/// What the user should know before trusting the beams.
inline std::vector<std::string> notes(const Request& request, const Answer& answer) {
  const crbeam::Design<double>& design = answer.design;
  std::vector<std::string> notes;
  if (design.target_in_null) {
    notes.emplace_back(
        "a target lies in a null, with under a tenth of an isotropic transmitter's gain, so there is almost no echo; "
        "--min-target-gain-db 0 keeps it lit");
  }
  if (design.probing_would_help()) {
    const double gain_db = crbeam::to_db(design.crb / design.crb_with_probing);
    notes.push_back(concat("--allow-probing would lower the ", crb_name(request), " to ",
                           quoted_crb(request, design.crb_with_probing),
                           std::isinf(gain_db) ? "" : concat(", by ", figure(gain_db), " dB")));
  }
  if (design.frame_too_short) {
    const Index streams = static_cast<Index>(request.users.size()) + answer.figures.probing_beams;
    notes.push_back(concat("the frame is too short: the CRB assumes orthogonal streams, and ", streams,
                           " of them need --frame ", streams, " or more"));
  }
  return notes;
}

}  // namespace program
