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
    const TargetFigures& figures = answer.figures.targets[i];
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

inline std::string json_users(const Request& request, const Answer& answer) {
  std::vector<std::string> elements;
  for (std::size_t k = 0; k < request.users.size(); ++k) {
    const UserFigures& user = answer.figures.users[k];
    elements.push_back(json::object({
        {"user", json::integer(request.users[k])},
        {"sinr_db", json::number(crbeam::to_db(user.sinr))},
        {"power_dbm", json::number(crbeam::to_dbm(user.power))},
        {"sinr_cost", json::number(user.cost)},
        {"worst_sinr_db", json::number(crbeam::to_db(user.worst_sinr))},
    }));
  }
  return json::array(elements);
}

inline std::string json_limits(const Request& request, const Answer& answer) {
  std::vector<std::string> elements;
  for (std::size_t j = 0; j < request.limits.size(); ++j) {
    const LimitFile& limit = request.limits[j];
    const LimitFigures& figures = answer.figures.limits[j];
    elements.push_back(json::object({
        {"name", json::string(limit.name())},
        {"kind", json::string(limit.kind())},
        {"level_dbm", json::number(crbeam::to_dbm(limit.watts))},
        {"received_dbm", json::number(crbeam::to_dbm(figures.received))},
        {"multiplier", json::number(figures.multiplier)},
        {"cost", json::number(figures.cost)},
    }));
  }
  return json::array(elements);
}

inline std::string json_carriers(const Request& request, const Answer& answer) {
  std::vector<std::string> elements;
  for (std::size_t s = 0; request.is_band() && s < request.carrier_count(); ++s) {
    const double power = answer.design.has_beams() ? answer.design.carriers[s].power : not_a_number;
    elements.push_back(json::object({
        {"frequency_ghz", json::number(request.frequency(s).value_or(0) / 1e9)},
        {"power_dbm", json::number(crbeam::to_dbm(power))},
    }));
  }
  return json::array(elements);
}

inline std::string json_report(const Request& request, const Answer& answer, const OutputFiles& written) {
  const crbeam::Design<double>& design = answer.design;
  const auto number_if = [](bool applies, double value) { return applies ? json::number(value) : json::null; };
  const bool for_power = request.goal == Goal::minimize_power;
  const auto costliest = costliest_user(answer.figures.users);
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
      {"probing_beams", json::integer(answer.figures.probing_beams)},
      {"targets", json_targets(request, answer)},
      {"users", json_users(request, answer)},
      {"costliest_user", costliest ? json::integer(request.users[*costliest]) : json::null},
      {"target_in_null", json::boolean(design.target_in_null)},
      {"frame_too_short", json::boolean(design.frame_too_short)},
      {"notes", json::array(sentences)},
      {"out_file", json::string_or_null(written.out)},
      {"plot_file", json::string_or_null(written.plot)},
      {"echo_model", json::string(request.radar.reciprocal ? "reciprocal" : "paper")},
      {"user_axis", json::string(request.users_are_columns ? "columns" : "rows")},
      {"carrier_axis", request.is_band() ? json::integer(request.carrier_axis) : json::null},
      {"limits", json_limits(request, answer)},
      {"carriers", json_carriers(request, answer)},
  });
}

}  // namespace program
