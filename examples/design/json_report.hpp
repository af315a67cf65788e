// The answer as a script reads it. Every field is always there, and null where it does not apply.
#pragma once

#include <design/answer.hpp>
#include <design/explain.hpp>
#include <design/json.hpp>
#include <design/output_files.hpp>
#include <design/request.hpp>

#include <cmath>
#include <string>
#include <vector>

namespace program {

inline std::string json_targets(const Request& request, const Answer& answer) {
  std::vector<std::string> elements;
  for (std::size_t i = 0; i < request.sector.targets.size(); ++i) {
    const auto location = request.sector.targets[i].location();
    const TargetFigures figures = answer.targets.empty() ? TargetFigures() : answer.targets[i];
    elements.push_back(json::object({
        {"angle_deg", json::number(crbeam::to_degrees(location.angle))},
        {"elevation_deg", json::number(crbeam::to_degrees(location.elevation))},
        {"range_wavelengths", json::number(location.range)},
        {"gain_db", json::number(crbeam::to_db(figures.eirp / answer.design.power))},
        {"eirp_dbm", json::number(crbeam::to_dbm(figures.eirp))},
        {"angle_root_crb_deg", json::number(root_in_degrees(figures.angle_crb))},
        {"elevation_root_crb_deg", json::number(root_in_degrees(figures.elevation_crb))},
        {"range_root_crb_wavelengths", json::number(std::sqrt(figures.range_crb))},
    }));
  }
  return json::array(elements);
}

inline std::string json_users(const Request& request, const crbeam::Design<double>& design) {
  const bool served = design.has_beams();
  std::vector<std::string> elements;
  for (Index k = 0; k < request.link.channel.rows(); ++k) {
    elements.push_back(json::object({
        {"user", json::integer(request.users[k])},
        {"sinr_db", served ? json::number(crbeam::to_db(design.sinr(k))) : json::null},
        {"power_dbm", served ? json::number(crbeam::to_dbm(design.user_beams.col(k).squaredNorm())) : json::null},
        {"sinr_cost", served ? json::number(design.sinr_cost(k)) : json::null},
    }));
  }
  return json::array(elements);
}

inline std::string json_report(const Request& request, const Answer& answer, const OutputFiles& written) {
  const crbeam::Design<double>& design = answer.design;
  const auto number_if = [](bool applies, double value) { return applies ? json::number(value) : json::null; };
  const bool for_power = request.goal == Goal::minimize_power;
  const auto costliest = costliest_user(design);
  std::vector<std::string> sentences;
  for (const std::string& note : notes(request, answer)) sentences.push_back(json::string(note));
  return json::document({
      {"status", json::string(to_string(answer.status))},
      {"reason", json::string_or_null(reason(request, answer))},
      {"target", json::string(request.extended ? "extended" : "point")},
      {"tx_antennas", json::integer(request.radar.tx.size())},
      {"rx_antennas", json::integer(request.radar.rx.size())},
      {"frame_length", json::integer(request.radar.frame_length)},
      {"method", json::string(to_string(design.method))},
      {"iterations", json::integer(design.iterations)},
      {"seconds", json::number(answer.seconds)},
      {"root_crb_deg", number_if(!request.extended, root_in_degrees(design.crb))},
      {"mse", number_if(request.extended, design.crb)},
      {"crb", json::number(design.crb)},
      {"crb_lower_bound", json::number(design.crb_lower_bound)},
      {"gap", json::number(design.gap())},
      {"crb_with_probing", json::number(design.crb_with_probing)},
      {"power_dbm", json::number(crbeam::to_dbm(design.power))},
      {"power_needed_dbm", json::number(crbeam::to_dbm(answer.power_needed))},
      {"least_power_dbm", number_if(for_power, crbeam::to_dbm(answer.value))},
      {"least_power_bound_dbm", number_if(for_power, crbeam::to_dbm(answer.bound))},
      {"best_sinr_db", number_if(!for_power, crbeam::to_db(answer.value))},
      {"best_sinr_bound_db", number_if(!for_power, crbeam::to_db(answer.bound))},
      {"probing_beams", json::integer(design.probing_beams.cols())},
      {"targets", json_targets(request, answer)},
      {"users", json_users(request, design)},
      {"costliest_user", costliest ? json::integer(request.users[*costliest]) : json::null},
      {"target_in_null", json::boolean(design.target_in_null)},
      {"frame_too_short", json::boolean(design.frame_too_short)},
      {"notes", json::array(sentences)},
      {"out_file", json::string_or_null(written.out)},
      {"plot_file", json::string_or_null(written.plot)},
  });
}

}  // namespace program
