// Figures 3 and 4: the three point-target designs for one channel of four users at 15 dB.
#include <cstddef>
#include <memory>

#include "figure.hpp"

namespace figures {
namespace {

constexpr int echoes_per_trial = 100;

std::vector<Design> four_user_designs(const Settings& settings) {
  std::vector<Design> designs;
  for (const Contender& contender : point_contenders())
    designs.push_back(contender.design(paper_link(settings, 0, 4, 15)));
  return designs;
}

/// The method's name, and its status if that is not a good one.
std::string legend(std::size_t method, const Design& design) {
  const bool is_good = design.status == crbeam::Status::optimal || design.status == crbeam::Status::feasible;
  return point_contenders()[method].title + (is_good ? "" : concat(" (", to_string(design.status), ")"));
}

gnuplot::Plot plot_beampatterns(const std::vector<Design>& designs) {
  const crbeam::Radar<double> radar = paper_radar();
  Table table;
  for (int step = -450; step <= 450; ++step) {
    const double degrees = step / 5.0;
    table.add("angle_deg", degrees);
    for (std::size_t m = 0; m < designs.size(); ++m) {
      const double gain = crbeam::gain_towards(radar.tx, designs[m].beams(), crbeam::from_degrees(degrees));
      table.add(point_contenders()[m].column + "_gain_dbi", crbeam::to_db(gain / power_budget));
    }
    table.end_row();
  }
  std::string commands = R"gp(set title "Transmit beampatterns for one channel, K = 4, SINR 15 dB"
set xlabel "Angle (degrees)"
set ylabel "Gain over an isotropic antenna (dBi)"
set xrange [-90:90]
set xtics 15
set yrange [-20:22]
set ytics -20, 5, 15
set key top left opaque width -7
set arrow from 0, graph 0 to 0, 13 nohead linestyle 6
set label "target" at 0, 13 offset 0.7, 0
plot )gp";
  for (std::size_t m = 0; m < designs.size(); ++m) {
    const double gain = crbeam::to_db(designs[m].target_gain / power_budget);
    const std::string title = concat(legend(m, designs[m]), ": ", std::round(10 * gain) / 10, " dBi on the target");
    commands += concat(m > 0 ? ", \\\n     " : "", R"(data using "angle_deg":")", point_contenders()[m].column,
                       R"(_gain_dbi" with lines linestyle )", m + 1, " title ", gnuplot::quote(title));
  }
  return {table.text(), commands, 1100, 760};
}

/// The methods meet the same noise at one `point` of the curve.
double angle_rmse(const Settings& settings, const Design& design, std::size_t point, double snr_db) {
  if (!design.has_beams()) return NAN;
  const crbeam::Radar<double> radar = paper_radar();
  const crbeam::PointTarget<double> target = paper_target(snr_db);
  constexpr std::uint64_t first_stream = 1'000'000;  // Beyond the channels'.
  crbeam::Random stream_source(settings.seed, first_stream);
  crbeam::Random noise_source(settings.seed, first_stream + 1 + point);
  const crbeam::ComplexMatrix<double> beams = design.beams();
  const auto frame = crbeam::transmit(beams, crbeam::orthogonal_streams(beams.cols(), frame_length, stream_source));
  const crbeam::PointEstimator<double> estimator(radar, frame);
  const int echoes = echoes_per_trial * settings.trials;
  double sum = 0;
  for (int i = 0; i < echoes; ++i) {
    const double error = estimator.estimate(crbeam::echo(radar, target, frame, noise_source)).angle - target.angle;
    sum += error * error;
  }
  return root_in_degrees(sum / echoes);
}

struct ErrorRow {
  double snr_db;
  std::vector<double> rmse;
};

gnuplot::Plot plot_angle_errors(const Settings& settings, const std::vector<Design>& designs,
                                const std::vector<ErrorRow>& rows) {
  Table table;
  for (const ErrorRow& row : rows) {
    table.add("radar_snr_db", row.snr_db);
    for (std::size_t m = 0; m < designs.size(); ++m) {
      const double crb = designs[m].crb * crbeam::from_db(radar_snr_db - row.snr_db);
      table.add(point_contenders()[m].column + "_rmse_deg", row.rmse[m]);
      table.add(point_contenders()[m].column + "_root_crb_deg", root_in_degrees(crb));
    }
    table.end_row();
  }
  std::string commands = concat("set title \"Angle estimation for one channel, K = 4, SINR 15 dB, ",
                                echoes_per_trial * settings.trials, " echoes a point\"", R"gp(
set xlabel "Radar SNR (dB)"
set ylabel "Angle error (degrees)"
set logscale y
set ytics (0.1, 0.3, 1, 3, 10, 30, 100)
set xrange [-20.5:4.5]
set xtics 2
set yrange [0.06:200]
set key top right opaque width -6
plot )gp");
  for (std::size_t m = 0; m < designs.size(); ++m) {
    const std::string columns = R"(data using "radar_snr_db":")" + point_contenders()[m].column;
    commands += concat(m > 0 ? ", \\\n     " : "", columns, R"(_rmse_deg" with linespoints linestyle )", m + 1,
                       " dashtype solid linewidth 1.8 title ", gnuplot::quote(legend(m, designs[m]) + ": ML RMSE"),
                       ", \\\n     ", columns, R"(_root_crb_deg" with lines linestyle )", m + 1,
                       R"( dashtype (12, 8) linewidth 1.6 title "    its root-CRB")");
  }
  return {table.text(), commands};
}

}  // namespace

Figure beampatterns(const Settings& settings) {
  const auto designs = std::make_shared<std::vector<Design>>();
  return {{{150, [=] { *designs = four_user_designs(settings); }}}, [=] { return plot_beampatterns(*designs); }};
}

Figure angle_errors(const Settings& settings) {
  const auto designs = std::make_shared<const std::vector<Design>>(four_user_designs(settings));
  const auto rows = std::make_shared<std::vector<ErrorRow>>();
  Figure figure;
  for (const double snr_db : {-20, -18, -16, -14, -12, -10, -8, -6, -4, -2, 0, 2, 4}) {
    const std::size_t row = rows->size();
    rows->push_back({snr_db, std::vector<double>(designs->size())});
    for (std::size_t m = 0; m < designs->size(); ++m) {
      figure.jobs.push_back({0.2 * echoes_per_trial * settings.trials,
                             [=] { (*rows)[row].rmse[m] = angle_rmse(settings, (*designs)[m], row, snr_db); }});
    }
  }
  figure.plot = [=] { return plot_angle_errors(settings, *designs, *rows); };
  return figure;
}

}  // namespace figures
