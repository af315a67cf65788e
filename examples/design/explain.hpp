// Says in plain words, and in terms of the flags, why an answer is as it is.
#pragma once

#include <design/answer.hpp>
#include <design/messages.hpp>
#include <design/request.hpp>

#include <algorithm>
#include <cmath>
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
    if (!request.limits.empty() || request.has_channel_error() || has_mask) return answer.design.reason;
    return "the users interfere too much for these SINR targets at any power; lower --sinr-db, or serve fewer --users";
  }
  if (std::isinf(answer.power_needed)) return "no power meets both --sinr-db and --min-target-gain-db; lower one";
  if (!std::isfinite(answer.power_needed)) return answer.design.reason;
  return concat(answer.design.reason, "; --power-dbm ", std::ceil(crbeam::to_dbm(answer.power_needed) * 100) / 100,
                " would do");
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
