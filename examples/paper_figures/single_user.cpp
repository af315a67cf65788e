// Figure 2: for one user, the closed forms of Theorems 1 and 3 beside the relaxations as printed.
#include <memory>

#include "figure.hpp"

namespace figures {
namespace {

/// NaN where there are no beams.
struct SingleUserRow {
  double sinr_db = 0;
  double point_closed = NAN, extended_closed = NAN, point_sdp = NAN, extended_sdp = NAN;
};

void solve_single_user(const Settings& settings, crbeam::Method method, double sinr_db, double& root_crb, double& mse) {
  const Downlink link = paper_link(settings, 0, 1, sinr_db);
  crbeam::Options<double> options;
  options.method = method;
  root_crb = root_in_degrees(crbeam::minimize_crb(link, paper_radar(), paper_target(), options).crb);
  mse = crbeam::to_db(crbeam::minimize_crb(link, paper_radar(), crbeam::ExtendedTarget{}, options).crb);
}

gnuplot::Plot plot_single_user(const Settings& settings, const std::vector<SingleUserRow>& rows) {
  Table table;
  for (const SingleUserRow& row : rows) {
    table.add("sinr_db", row.sinr_db);
    table.add("root_crb_deg_closed_form", row.point_closed);
    table.add("root_crb_deg_sdp", row.point_sdp);
    table.add("mse_db_closed_form", row.extended_closed);
    table.add("mse_db_sdp", row.extended_sdp);
    table.end_row();
  }
  const Downlink link = paper_link(settings, 0, 1, 0);
  const double snr = power_budget / noise_power;
  const double matched = snr * link.channel.squaredNorm();
  const double along_target = snr * std::norm(link.channel.sum());  // The steering vector is all ones at broadside.
  const std::string thresholds =
      concat("theorem1 = ", crbeam::to_db(along_target / antennas), "\ntheorem3 = ", crbeam::to_db(matched / antennas),
             "\nlimit = ", crbeam::to_db(matched), "\nradar_snr = ", radar_snr_db, "\n");
  return {table.text(), thresholds + R"gp(
set multiplot layout 1,2 margins 0.09, 0.985, 0.125, 0.91 spacing 0.085
set xrange [0:48]
set xtics 5
set xlabel "Required SINR (dB)"
set key top left opaque width -3
set offsets 0, 0, graph 0.03, graph 0.06
set object 1 rectangle from limit, graph 0 to graph 1, graph 1 behind fillcolor "#e4e4e4" fillstyle solid noborder
set label 1 "infeasible" at (limit + 48) / 2, graph 0.5 center rotate by 90
mark(x) = sprintf('set arrow 1 from %f, graph 0 to %f, graph 0.8 nohead linestyle 6; \
  set label 2 "threshold, %.1f dB" at %f, graph 0.5 center rotate by 90 offset -1.2, 0', x, x, x, x)

set title sprintf("Point target, K = 1, radar SNR %g dB", radar_snr)
set ylabel "Root-CRB of the angle (degrees)"
set format y "%.3f"
eval mark(theorem1)
plot data using "sinr_db":"root_crb_deg_closed_form" with lines linestyle 1 title "Closed form (Theorem 1)", \
     data using "sinr_db":"root_crb_deg_sdp" with points linestyle 2 title "Numerical (SDP)"

set title "Extended target, K = 1"
set ylabel "MSE of the response matrix (dB)"
set format y "%g"
eval mark(theorem3)
plot data using "sinr_db":"mse_db_closed_form" with lines linestyle 1 title "Closed form (Theorem 3)", \
     data using "sinr_db":"mse_db_sdp" with points linestyle 2 title "Numerical (SDP)"
unset multiplot)gp",
          1400, 640};
}

}  // namespace

Figure single_user(const Settings& settings) {
  // The MSE grows without bound at the best SINR that the power allows, so the grid ends a little short of it.
  const double best_sinr = power_budget / noise_power * paper_link(settings, 0, 1, 0).channel.squaredNorm();
  const int last = static_cast<int>(4 * crbeam::to_db(best_sinr)) - 1;
  const auto rows = std::make_shared<std::vector<SingleUserRow>>(last + 1);
  Figure figure;
  for (int i = 0; i <= last; ++i) {
    // Markers crowd towards the end, where the curves bend.
    const bool has_marker = last - i <= 16 ? (last - i) % 4 == 0 : (last - i - 16) % 12 == 0;
    const auto solve = [=] {
      SingleUserRow& row = (*rows)[i];
      row.sinr_db = i / 4.0;
      solve_single_user(settings, crbeam::Method::closed_form, row.sinr_db, row.point_closed, row.extended_closed);
      if (!has_marker) return;
      solve_single_user(settings, crbeam::Method::full_sdp, row.sinr_db, row.point_sdp, row.extended_sdp);
    };
    figure.jobs.push_back({has_marker ? 100 : 0.1, solve});
  }
  figure.plot = [=] { return plot_single_user(settings, *rows); };
  return figure;
}

}  // namespace figures
