// The picture of a design's beampattern.
#pragma once

#include <common/gnuplot.hpp>
#include <crbeam/crbeam.hpp>
#include <design/answer.hpp>
#include <design/explain.hpp>
#include <design/request.hpp>

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

namespace program {

/// The gain over all angles, at one elevation and range.
struct Cut {
  crbeam::Location<double> through;
  crbeam::Vector<double> gains;
};

/// Every twentieth of a degree, and each target's own angle: a null may be narrower than any grid.
inline std::vector<double> plot_angles(const Request& request, int edge_degrees) {
  std::vector<double> angles;
  for (int i = -20 * edge_degrees; i <= 20 * edge_degrees; ++i) angles.push_back(crbeam::from_degrees(i / 20.0));
  for (const PointTarget& target : request.sector.targets) {
    const auto place = std::lower_bound(angles.begin(), angles.end(), target.angle);
    if (place == angles.end() || *place != target.angle) angles.insert(place, target.angle);
  }
  return angles;
}

inline std::vector<Cut> cuts_through_targets(const Request& request, const std::vector<ComplexMatrix>& beams,
                                             const std::vector<double>& angles) {
  std::vector<Cut> cuts;
  for (const PointTarget& target : request.sector.targets) {
    const auto place = target.location();
    const auto holds_it = [&](const Cut& cut) {
      return cut.through.elevation == place.elevation && cut.through.range == place.range;
    };
    if (std::any_of(cuts.begin(), cuts.end(), holds_it)) continue;
    cuts.push_back({place, pattern(request, beams, angles, place)});
  }
  return cuts;
}

inline std::string cut_title(const Request& request, const Cut& cut) {
  const PointTarget& target = request.sector.targets.front();
  std::string title;
  if (target.elevation) title = concat("Elevation ", crbeam::to_degrees(cut.through.elevation), "°");
  if (target.range) title += concat(title.empty() ? "Range " : ", range ", cut.through.range, " λ");
  return title.empty() ? "All beams" : title;
}

inline gnuplot::Plot beampattern_plot(const Request& request, const Answer& answer) {
  const std::vector<ComplexMatrix>& beams = answer.figures.beams;
  const auto in_db = [&](double eirp) { return crbeam::to_db(std::max(eirp / answer.design.power, 1e-30)); };
  const double half_width = crbeam::to_degrees(request.sector.width) / 2;
  int edge = 90;
  for (const PointTarget& target : request.sector.targets) {
    if (std::abs(crbeam::to_degrees(target.angle)) + half_width > 90 + 1e-9) edge = 180;
  }
  const std::vector<double> angles = plot_angles(request, edge);
  const std::vector<Cut> cuts = cuts_through_targets(request, beams, angles);

  gnuplot::Plot plot;
  plot.data = "angle_deg";
  for (std::size_t c = 0; c < cuts.size(); ++c) plot.data += concat(",gain_db", c == 0 ? "" : concat("_", c + 1));
  double lowest = infinity;
  double highest = -infinity;
  for (Index i = 0; i < static_cast<Index>(angles.size()); ++i) {
    plot.data += concat("\n", crbeam::to_degrees(angles[i]));
    for (const Cut& cut : cuts) {
      const double gain = in_db(cut.gains(i));
      plot.data += concat(",", gain);
      lowest = std::min(lowest, gain);
      highest = std::max(highest, gain);
    }
  }
  plot.data += "\n";
  const double top = 5 * std::ceil((highest + 1) / 5);
  const double bottom = std::max(5 * std::floor((lowest - 1) / 5), top - 50);

  std::string& script = plot.commands;
  script = "$targets << end\n";
  for (const PointTarget& target : request.sector.targets) {
    const double gain = in_db(eirp_towards(request, beams, target));
    script += concat(crbeam::to_degrees(target.angle), ",", gain, "\n");
  }
  const std::string title =
      concat("Transmit beampattern: ", counted(request.users.size(), "user"), ", ",
             counted(request.antennas(), "antenna"), request.is_band() ? ", " + counted(beams.size(), "carrier") : "",
             ", ", crb_name(request), " ", quoted_crb(request, answer.design.crb));
  script += concat(
      "end\nset title ", gnuplot::quote(title), "\nset xlabel 'Angle from broadside (degrees)' offset 0,0.4\n",
      "set ylabel 'Gain over isotropic (dB)'\nset xrange [", -edge, ":", edge, "]\nset xtics ", edge / 6,
      "\nset yrange [", bottom, ":", top, "]\nset key below height 1\nbottom = ", bottom, "\ntop = ", top, "\nplot ");
  for (const int turn : {0, -360, 360}) {  // a sector that crosses 180 degrees goes on at the other side
    if (half_width == 0 || (turn != 0 && edge < 180)) continue;
    script +=
        concat("$targets using 1:(0):($1 + ", turn - half_width, "):($1 + ", turn + half_width,
               "):(bottom):(top) with ", "boxxyerror fillcolor '#d55e00' fillstyle transparent solid 0.15 noborder ",
               turn == 0 ? "title 'Sector'" : "notitle", ", \\\n  ");
  }
  for (std::size_t c = 0; c < cuts.size(); ++c) {
    // Style 2 is the targets' colour.
    script += concat("data using 1:", c + 2, " skip 1 with lines linestyle ", c == 0 ? 1 : c + 2, " title ",
                     gnuplot::quote(cut_title(request, cuts[c])), ", \\\n  ");
  }
  if (request.options.min_target_gain > 0) {
    script += concat(in_db(request.options.min_target_gain),
                     " with lines linecolor 'black' dashtype 2 linewidth 1.5 title 'Gain floor', \\\n  ");
  }
  script +=
      "$targets using 1:(bottom):(0):(top - bottom) with vectors nohead linestyle 2 linewidth 1.3 notitle, \\\n  "
      "$targets using 1:($2 > bottom ? $2 : bottom) with points linestyle 2 pointtype 7 pointsize 1.8 title 'Target'";
  return plot;
}

}  // namespace program
