// The answer as a person reads it.
#pragma once

#include <design/answer.hpp>
#include <design/explain.hpp>
#include <design/messages.hpp>
#include <design/request.hpp>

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
    const TargetFigures& first = answer.targets.front();
    if (answer.targets.size() > 1 || !std::isnan(first.elevation_crb) || !std::isnan(first.range_crb)) {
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
  for (std::size_t i = 0; i < answer.targets.size(); ++i) {
    const PointTarget& target = request.sector.targets[i];
    const TargetFigures& figures = answer.targets[i];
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

inline std::string user_lines(const Request& request, const crbeam::Design<double>& design) {
  const auto row = [](const auto& user, const auto& sinr, const auto& power, const auto& cost) {
    return concat(std::setw(4), user, std::setw(14), sinr, std::setw(14), power, std::setw(14), cost, "\n");
  };
  std::string text = "\n" + row("user", "SINR (dB)", "beam (dBm)", "cost (dB/dB)");
  for (Index k = 0; k < design.sinr.size(); ++k) {
    text += row(request.users[k], figure(crbeam::to_db(design.sinr(k))),
                figure(crbeam::to_dbm(design.user_beams.col(k).squaredNorm())), figure(design.sinr_cost(k)));
  }
  if (const auto k = costliest_user(design)) {
    return text + concat("user ", request.users[*k], " costs the most: the ", request.extended ? "MSE" : "CRB",
                         " rises by ", figure(design.sinr_cost(*k)), " dB for each dB of its SINR target\n");
  }
  return design.status == Status::optimal ? text + "no user's SINR target costs the radar anything\n" : text;
}

inline std::string text_report(const Request& request, const Answer& answer) {
  const crbeam::Design<double>& design = answer.design;
  std::string text = line("status", to_string(answer.status));
  if (answer.status != Status::optimal) text += line("reason", reason(request, answer));
  text +=
      line("scenario", concat(counted(request.users.size(), "user"), ", ", request.radar.tx.size(), " transmit and ",
                              request.radar.rx.size(), " receive antennas, a frame of ", request.radar.frame_length));
  text += line("method", concat(to_string(design.method), ", ", counted(design.iterations, "iteration")));
  text += search_line(request, answer);
  if (!std::isnan(answer.power_needed)) {
    const double dbm = crbeam::to_dbm(answer.power_needed);
    text += line("power needed", std::isinf(dbm) ? "none is enough" : figure(dbm) + " dBm");
  }
  if (design.has_beams()) {
    text += crb_lines(request, answer);
    text += line("power", concat(figure(crbeam::to_dbm(design.power)), " dBm in ", design.user_beams.cols(),
                                 " user and ", design.probing_beams.cols(), " probing beams"));
  }
  text += line("time", figure(answer.seconds * 1e3) + " ms");
  if (design.has_beams()) text += target_lines(request, answer) + user_lines(request, design);
  for (const std::string& note : notes(request, answer)) text += "\nnote: " + note + "\n";
  return text;
}

}  // namespace program
