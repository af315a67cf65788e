// Stations on a circle serve their users together and locate a drone. Draws the map, with the error ellipse.
#include <crbeam/crbeam.hpp>

#include <cmath>
#include <cstdio>
#include <stdexcept>
#include <string>
#include <vector>

#include "common/arguments.hpp"
#include "common/gnuplot.hpp"

namespace {

using crbeam::Index;
using crbeam::detail::concat;
using Network = crbeam::Network<double>;
using Position = crbeam::Position<double>;
using Covariance = crbeam::PositionCovariance<double>;

const double pi = crbeam::from_degrees(180);
constexpr double radius = 200;  // metres from the centre to each station
constexpr double station_watts = 1;

/// The stations face the centre. All of them transmit, and every second one listens as well.
Network place_stations(Index stations, Index antennas) {
  Network network;
  for (Index m = 0; m < stations; ++m) {
    const double bearing = 2 * pi * (static_cast<double>(m) + 0.5) / static_cast<double>(stations);
    network.transmitters.push_back({crbeam::Array<double>::ula(antennas).facing(bearing - pi),
                                    {radius * std::cos(bearing), radius * std::sin(bearing), 15},
                                    station_watts});
    if (m % 2 == 0) network.receivers.push_back(network.transmitters.back());
  }
  network.frame_length = 256;
  network.noise_power = crbeam::from_dbm(-94);
  network.frequency = 3.5e9;
  return network;
}

/// Its height is known. Each pair's echo follows the bistatic radar equation, for a cross-section of 0.1 square metres.
crbeam::Scatterer<double> place_drone(const Network& network, crbeam::Random& random) {
  crbeam::Scatterer<double> drone{{-60, 85, 40}, {}, {false, false, true}};
  const double at_one_metre = crbeam::speed_of_light<double> / network.frequency * std::sqrt(0.1 / std::pow(4 * pi, 3));
  const auto distance = [&](const crbeam::Station<double>& station) {
    return (station.position - drone.position).norm();
  };
  drone.reflections.resize(static_cast<Index>(network.receivers.size()),
                           static_cast<Index>(network.transmitters.size()));
  for (Index n = 0; n < drone.reflections.rows(); ++n) {
    for (Index m = 0; m < drone.reflections.cols(); ++m) {
      drone.reflections(n, m) =
          at_one_metre / (distance(network.receivers[n]) * distance(network.transmitters[m])) * random.phasor();
    }
  }
  return drone;
}

double position_error(const Covariance& covariance) { return std::sqrt(covariance(0, 0) + covariance(1, 1)); }

/// Rows of the plot's data: what is drawn, x and y.
std::string point_row(const char* kind, double x, double y) { return concat(kind, ",", x, ",", y, "\n"); }

/// One standard deviation round the centre: the image of the unit circle under the covariance's Cholesky factor.
std::string ellipse_rows(const char* kind, const Covariance& covariance) {
  const double xx = std::sqrt(covariance(0, 0));
  const double yx = covariance(1, 0) / xx;
  const double yy = std::sqrt(covariance(1, 1) - yx * yx);
  std::string rows;
  for (int degrees = 0; degrees <= 360; degrees += 3) {
    const crbeam::Complex<double> point = std::polar(1.0, crbeam::from_degrees(degrees));
    rows += point_row(kind, xx * point.real(), yx * point.real() + yy * point.imag());
  }
  return rows;
}

constexpr const char* commands = R"gp(
set size ratio -1
set xrange [-edge:edge]; set yrange [-edge:edge]
set xlabel "x (m)"; set ylabel "y (m)"
set title sprintf("Error ellipses of one standard deviation, drawn %g times their size", zoom)
set key outside right top spacing 1.6
x(kind) = strcol(1) eq kind ? column(2) : NaN
plot data using (x("transmitter")):3 with points linestyle 6 pointtype 9 pointsize 2.6 title "Transmitter", \
  data using (x("receiver")):3 with points linestyle 6 pointtype 6 pointsize 4.5 title "Also a receiver", \
  data using (x("user")):3 with points linestyle 3 pointtype 5 pointsize 1.6 title "User", \
  data using (x("drone")):3 with points linecolor "black" pointtype 7 pointsize 1 title "Drone", \
  data using (x0 + zoom * x("designed")):(y0 + zoom * $3) with lines linestyle 1 title "Designed beams", \
  data using (x0 + zoom * x("isotropic")):(y0 + zoom * $3) with lines linestyle 2 title "Isotropic, no users"
)gp";

gnuplot::Plot picture(const Network& network, const std::vector<Position>& users, const Position& drone,
                      const Covariance& designed, const Covariance& isotropic) {
  gnuplot::Plot plot{"kind,x_m,y_m\n", "", 1150, 820};
  for (const auto& station : network.transmitters)
    plot.data += point_row("transmitter", station.position(0), station.position(1));
  for (const auto& station : network.receivers)
    plot.data += point_row("receiver", station.position(0), station.position(1));
  for (const Position& user : users) plot.data += point_row("user", user(0), user(1));
  plot.data += point_row("drone", drone(0), drone(1)) + ellipse_rows("designed", designed) +
               ellipse_rows("isotropic", isotropic);

  // A power of two that brings the larger ellipse to about a third of the map's radius.
  const double zoom = std::exp2(std::round(std::log2(radius / 3 / position_error(isotropic))));
  plot.commands =
      concat("zoom = ", zoom, "\nx0 = ", drone(0), "\ny0 = ", drone(1), "\nedge = ", 1.15 * radius, commands);
  return plot;
}

void run(const arguments::Parser& parser) {
  const auto stations = parser.number<Index>("--stations", 3, 16).value_or(6);
  const auto antennas = parser.number<Index>("--antennas", 2, 64).value_or(8);
  std::vector<Position> users(parser.number<std::size_t>("--users", 1, 64).value_or(8));
  const double sinr_db = parser.number("--sinr-db", -100.0, 100.0).value_or(15);
  const std::string path = parser.text("--plot").value_or("network_map.png");
  crbeam::io::check_writable(path);

  crbeam::Random random(1);
  const Network network = place_stations(stations, antennas);
  const std::vector scatterers{place_drone(network, random)};
  for (Position& user : users) {
    const double distance = 0.85 * radius * std::sqrt(random.uniform());
    const crbeam::Complex<double> place = distance * random.phasor();
    user = {place.real(), place.imag(), 1.5};
  }

  crbeam::Downlink<double> link;  // Each station has its limit, so there need be no budget.
  link.channel = crbeam::rician_channel(users, network, crbeam::from_db(6), random, 3.2);
  link.min_sinr = crbeam::from_db(sinr_db);
  link.noise_power = network.noise_power;
  crbeam::Options<double> options;
  options.allow_probing = true;
  const auto design = crbeam::minimize_crb(link, network, scatterers, options);
  std::printf("%s\n", design.summary().c_str());
  if (!design.has_beams())
    throw std::runtime_error("there are no beams to draw; lower --sinr-db, or serve fewer --users");

  const crbeam::ComplexMatrix<double> beams = design.beams();
  std::printf("\n%7s %10s %22s\n", "station", "power (W)", "limit's cost (dB/dB)");
  for (Index m = 0; m < stations; ++m) {
    std::printf("%7td %10.4f %22.3f\n", m + 1, beams.middleRows(m * antennas, antennas).squaredNorm(),
                design.dual.station_power(m) * station_watts / design.crb);
  }
  crbeam::ComplexMatrix<double> isotropic = crbeam::ComplexMatrix<double>::Identity(beams.rows(), beams.rows());
  isotropic *= std::sqrt(station_watts / static_cast<double>(antennas));
  const Covariance designed = crbeam::position_covariance(network, scatterers, beams).front();
  const Covariance plain = crbeam::position_covariance(network, scatterers, isotropic).front();
  std::printf("\nposition error bound: %.4f m designed, %.4f m isotropic\n", position_error(designed),
              position_error(plain));
  std::printf("%s\n",
              gnuplot::draw(picture(network, users, scatterers[0].position, designed, plain), path).message.c_str());
}

}  // namespace

int main(int argc, char** argv) {
  return arguments::run_example(argc, argv, "network_map",
                                "Designs the beams of a network that serves users and locates a drone.",
                                {{"--stations", "N", "on a circle (default 6)"},
                                 {"--antennas", "N", "of each station (default 8)"},
                                 {"--users", "N", "(default 8)"},
                                 {"--sinr-db", "X", "every user's target (default 15)"},
                                 {"--plot", "FILE.png", "the map (default network_map.png)"}},
                                run);
}
