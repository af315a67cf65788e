// The answer as a person reads it.
#pragma once

#include <design/answer.hpp>
#include <design/explain.hpp>
#include <design/messages.hpp>
#include <design/request.hpp>

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <string>

namespace program {

inline std::string line(const std::string& label, const std::string& value) {
  return concat(std::setiosflags(std::ios::left), std::setw(14), label + ": ", value, "\n");
}

inline std::string search_line(const Request& request, const Answer& answer) {
  if (std::isnan(answer.value)) return "";
  const bool is_power = request.goal == Goal::minimize_power;
  const double slack_db = std::abs(crbeam::to_db(answer.value / answer.bound));
  const std::string proof =
      std::isnan(slack_db) ? "" : concat(", proven to within ", std::setprecision(2), slack_db, " dB");
  return is_power ? line("least power", figure(crbeam::to_dbm(answer.value)) + " dBm" + proof)
                  : line("best SINR", figure(crbeam::to_db(answer.value)) + " dB" + proof);
}

inline std::string crb_lines(const Request& request, const Answer& answer) {
  const crbeam::Design<double>& design = answer.design;
  std::string text = quoted_crb(request, design.crb);
  if (!request.extended) {
    const TargetFigures& first = answer.figures.targets.front();
    if (answer.figures.targets.size() > 1 || !std::isnan(first.elevation_crb) || !std::isnan(first.range_crb)) {
      text += ", the root of the sum of the CRBs";
    }
    if (!std::isnan(first.range_crb)) text += " (a range's divided by range^2)";
    if (request.sector.points > 1) text += concat(", at the worst of the sector's ", request.sector.points, " points");
  }
  text = line(crb_name(request), text);
  if (std::isinf(design.crb)) return text;
  return text + line("gap", concat(figure(design.gap()), "; no beams get below ",
                                   quoted_crb(request, design.crb_lower_bound)));
}

inline std::string target_lines(const Request& request, const Answer& answer) {
  std::string text = request.sector.points > 1 ? "\nat its worst over the sector:\n" : "\n";
  for (std::size_t i = 0; i < answer.figures.targets.size(); ++i) {
    const PointTarget& target = request.sector.targets[i];
    const TargetFigures& figures = answer.figures.targets[i];
    text += concat("target at ", crbeam::to_degrees(target.angle), " deg");
    if (target.elevation) text += concat(", elevation ", crbeam::to_degrees(*target.elevation), " deg");
    if (target.range) text += concat(", range ", *target.range, " wavelengths");
    text += "\n" + line("  gain", concat(figure(crbeam::to_db(figures.eirp / answer.design.power)),
                                         " dB over isotropic (EIRP ", figure(crbeam::to_dbm(figures.eirp)), " dBm)"));
    const auto add = [&](const char* label, double root, const char* unit) {
      if (!std::isnan(root)) text += line(label, "root-CRB " + figure(root) + unit);
    };
    add("  angle", root_in_degrees(figures.angle_crb), " deg");
    add("  elevation", root_in_degrees(figures.elevation_crb), " deg");
    add("  range", std::sqrt(figures.range_crb), " wavelengths");
  }
  return text;
}

/// One cell of a table.
template <class Value>
std::string cell(const Value& value) {
  return concat(std::setw(14), value);
}

inline std::string user_lines(const Request& request, const Answer& answer) {
  const auto row = [&](const auto& user, const auto& sinr, const auto& worst, const auto& power, const auto& cost) {
    return concat(std::setw(4), user, cell(sinr), request.has_channel_error() ? cell(worst) : "", cell(power),
                  cell(cost), "\n");
  };
  const std::vector<UserFigures>& users = answer.figures.users;
  std::string text = request.is_band() ? "\nSINRs on each user's worst carrier; powers and costs over all:\n" : "\n";
  text += row("user", "SINR (dB)", "worst (dB)", "beam (dBm)", "cost (dB/dB)");
  for (std::size_t k = 0; k < users.size(); ++k) {
    text += row(request.users[k], figure(crbeam::to_db(users[k].sinr)), figure(crbeam::to_db(users[k].worst_sinr)),
                figure(crbeam::to_dbm(users[k].power)), figure(users[k].cost));
  }
  if (const auto k = costliest_user(users)) {
    return text + concat("user ", request.users[*k], " costs the most: the ", request.extended ? "MSE" : "CRB",
                         " rises by ", figure(users[*k].cost), " dB for each dB of its SINR target\n");
  }
  return answer.design.status == Status::optimal ? text + "no user's SINR target costs the radar anything\n" : text;
}

inline std::string limit_lines(const Request& request, const Answer& answer) {
  if (request.limits.empty()) return "";
  const auto row = [](const auto& kind, const auto& level, const auto& received, const auto& multiplier,
                      const auto& cost, const auto& name) {
    return concat(std::setw(5), kind, cell(level), cell(received), cell(multiplier), cell(cost), "  ", name, "\n");
  };
  std::string text = "\n" + row("limit", "level (dBm)", "gets (dBm)", "multiplier", "cost (dB/dB)", "name");
  for (std::size_t j = 0; j < request.limits.size(); ++j) {
    const LimitFile& limit = request.limits[j];
    const LimitFigures& figures = answer.figures.limits[j];
    text += row(limit.kind(), figure(crbeam::to_dbm(limit.watts)), figure(crbeam::to_dbm(figures.received)),
                figure(figures.multiplier), figure(figures.cost), limit.name());
  }
  return text;
}

/// How the files and flags were understood. A square channel in the wrong orientation gives no other sign.
inline std::string reading_lines(const Request& request) {
  std::string text = line("channel", request.layout);
  if (request.is_band()) {
    text += line("band", concat(counted(request.carrier_count(), "carrier"), " along axis ", request.carrier_axis,
                                " of the file, ", request.spacing / 1e3, " kHz apart round ",
                                request.radar.frequency / 1e9, " GHz"));
  }
  return text + line("echo", request.radar.reciprocal
                                 ? "reciprocal, b a^T"
                                 : "the paper's, b a^H (a measured or ray-traced channel needs --reciprocal)");
}

inline std::string power_lines(const Request& request, const Answer& answer) {
  std::string text = line("power", concat(figure(crbeam::to_dbm(answer.design.power)), " dBm in ", request.users.size(),
                                          " user and ", request.is_band() ? "up to " : "", answer.figures.probing_beams,
                                          " probing beams", request.is_band() ? " a carrier" : ""));
  if (!request.is_band()) return text;
  const std::vector<Design>& carriers = answer.design.carriers;
  const auto [least, most] = std::minmax_element(carriers.begin(), carriers.end(),
                                                 [](const Design& a, const Design& b) { return a.power < b.power; });
  return text + line("  a carrier",
                     concat(figure(crbeam::to_dbm(least->power)), " to ", figure(crbeam::to_dbm(most->power)), " dBm"));
}

inline std::string text_report(const Request& request, const Answer& answer) {
  const crbeam::Design<double>& design = answer.design;
  std::string text = line("status", to_string(answer.status));
  if (answer.status != Status::optimal) text += line("reason", reason(request, answer));
  text +=
      line("scenario", concat(counted(request.users.size(), "user"), ", ", request.radar.tx.size(), " transmit and ",
                              request.radar.rx.size(), " receive antennas, a frame of ", request.radar.frame_length));
  text += reading_lines(request);
  text += line("method", concat(to_string(design.method), ", ", counted(design.iterations, "iteration")));
  text += search_line(request, answer);
  if (!std::isnan(answer.power_needed)) {
    const double dbm = crbeam::to_dbm(answer.power_needed);
    text += line("power needed", std::isinf(dbm) ? "none is enough" : figure(dbm) + " dBm");
  }
  if (design.has_beams()) text += crb_lines(request, answer) + power_lines(request, answer);
  text += line("time", figure(answer.seconds * 1e3) + " ms");
  if (design.has_beams())
    text += target_lines(request, answer) + user_lines(request, answer) + limit_lines(request, answer);
  for (const std::string& note : notes(request, answer)) text += "\nnote: " + note + "\n";
  return text;
}

}  // namespace program
