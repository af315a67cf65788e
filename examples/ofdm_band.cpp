// Designs a whole 100 MHz carrier of 5G, a block of 12 subcarriers at a time, without and with a spectral mask.
#include <crbeam/crbeam.hpp>

#include <algorithm>
#include <chrono>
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
using Band = crbeam::Wideband<double>;
using Design = crbeam::Design<double>;

constexpr double centre = 3.5e9;
constexpr double wavelength = crbeam::speed_of_light<double> / centre;
constexpr double block_width = 12 * 30e3;
constexpr Index symbols_in_slot = 168;  // of a block: 12 subcarriers, 14 symbols each
/// Thermal noise in one block, with a noise figure of 7 dB.
const double noise_power = crbeam::from_dbm(-174 + 7) * block_width;

/// The power gain of free space.
double path_gain(double metres) { return std::pow(wavelength / (4 * crbeam::from_degrees(180) * metres), 2); }

/// Four users indoors, behind walls that cost 25 dB.
Band draw_band(const crbeam::Radar<double>& radar, Index blocks) {
  constexpr double metres = 400;
  std::vector<crbeam::Location<double>> users;
  for (const double degrees : {-50, -28, -8, 45})
    users.emplace_back(crbeam::from_degrees(degrees), 0, metres / wavelength);
  std::vector<double> frequencies(blocks);
  for (Index s = 0; s < blocks; ++s)
    frequencies[s] = centre + block_width * static_cast<double>(2 * s - blocks + 1) / 2;

  crbeam::Random random(1);
  Band band{{}, frequencies, crbeam::from_dbm(46) * static_cast<double>(blocks) / 273};
  for (auto& channel : crbeam::rician_channels(users, radar, frequencies, crbeam::from_db(10), 100e-9, random)) {
    crbeam::Downlink<double>& block = band.carriers.emplace_back();
    block.channel = std::sqrt(path_gain(metres) * crbeam::from_db(-25)) * channel;
    block.min_sinr = crbeam::from_db(10);
    block.noise_power = noise_power;
  }
  return band;
}

Design design_and_report(const char* label, const Band& band, const crbeam::Radar<double>& radar,
                         const crbeam::PointTarget<double>& target) {
  crbeam::Options<double> options;
  options.allow_probing = true;
  const auto start = std::chrono::steady_clock::now();
  Design design = crbeam::minimize_crb(band, radar, target, options);
  const std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;
  if (!design.has_beams()) throw std::runtime_error(design.summary());

  std::vector<crbeam::ComplexMatrix<double>> beams;
  double peak = 0;
  for (const Design& block : design.carriers) {
    beams.push_back(block.beams());
    peak = std::max(peak, block.power);
  }
  const crbeam::Vector<double> crbs = crbeam::parameter_crbs(band, radar, target, beams);
  std::printf("%-10s %-9s %14.3f %14.3f %18.2f %9.3f\n", label, to_string(design.status),
              1e3 * crbeam::to_degrees(std::sqrt(crbs(0))), 1e3 * wavelength * std::sqrt(crbs(1)),
              crbeam::to_db(peak * static_cast<double>(beams.size()) / band.power_budget), time.count());
  return design;
}

constexpr const char* commands = R"gp(
set multiplot
set palette defined (0 "#ffffff", 1 "#c6dbef", 2 "#4292c6", 3 "#08306b", 4 "#d55e00")
set cbrange [8:56]
set cblabel "EIRP of a block (dBm)"
do for [side = 0:1] {
  set lmargin at screen 0.08 + 0.41 * side; set rmargin at screen 0.47 + 0.41 * side
  set bmargin at screen 0.40; set tmargin at screen 0.94
  set title (side ? "With a spectral mask" : "Without a mask") offset 0,-0.5
  set yrange [-70:70]; set ytics 20; set format x ""; set format y (side ? "" : "%g"); set xlabel ""
  set ylabel (side ? "" : "Angle (degrees)")
  if (side) { set colorbox } else { unset colorbox }
  plot data using 1:2:(column(3 + side)) skip 1 with image notitle
  set bmargin at screen 0.10; set tmargin at screen 0.36
  unset title; set yrange [5:50]; set ytics 10; set format x "%g"
  set xlabel "Offset from 3.5 GHz (MHz)"; set ylabel (side ? "" : "Power (dBm)")
  set key top center horizontal
  plot data using 1:($2 == 0 ? column(5 + side) : NaN) skip 1 with points linestyle 1 pointsize 0.7 title "A block", \
    mask with lines linestyle 2 linewidth 1.2 title "The mask"
}
unset multiplot
)gp";

gnuplot::Plot picture(const Band& band, const crbeam::Radar<double>& radar, const Design& free, const Design& masked) {
  std::vector<double> angles;
  for (int degrees = -70; degrees <= 70; ++degrees) angles.push_back(crbeam::from_degrees(degrees));
  gnuplot::Plot plot{"offset_mhz,angle_deg,free_dbm,masked_dbm,free_block_dbm,masked_block_dbm\n", "", 1300, 820};
  for (std::size_t s = 0; s < band.carriers.size(); ++s) {
    const double frequency = band.frequencies[static_cast<Index>(s)];
    const auto pattern = [&](const Design& design) {
      return crbeam::beampattern(radar, design.carriers[s].beams(), angles, 0, HUGE_VAL, frequency);
    };
    const crbeam::Vector<double> gains[] = {pattern(free), pattern(masked)};
    for (Index i = 0; i < gains[0].size(); ++i) {
      plot.data += concat((frequency - centre) / 1e6, ",", crbeam::to_degrees(angles[i]), ",",
                          crbeam::to_dbm(gains[0](i)), ",", crbeam::to_dbm(gains[1](i)), ",",
                          crbeam::to_dbm(free.carriers[s].power), ",", crbeam::to_dbm(masked.carriers[s].power), "\n");
    }
  }
  // The margin keeps the outermost blocks clear of the frame.
  const double edge = 1.05 * block_width * static_cast<double>(band.carriers.size()) / 2e6;
  plot.commands = concat("mask = ", crbeam::to_dbm(band.carriers[0].power_budget), "\nset xrange [", -edge, ":", edge,
                         "]", commands);
  return plot;
}

void run(const arguments::Parser& parser) {
  const auto blocks = parser.number<Index>("--blocks", 2, crbeam::max_carriers).value_or(273);
  const auto antennas = parser.number<Index>("--antennas", 8, 256).value_or(32);
  const double mask_db = parser.number("--mask-db", 0.0, 40.0).value_or(1);
  const std::string path = parser.text("--plot").value_or("ofdm_band.png");
  crbeam::io::check_writable(path);

  const auto array = crbeam::Array<double>::ula(antennas);
  const crbeam::Radar<double> radar{array, array, symbols_in_slot, noise_power, true, centre};
  // A drone of 0.01 square metres, whose angle and range are both unknown.
  constexpr double metres = 300;
  crbeam::PointTarget<double> drone{crbeam::from_degrees(20)};
  drone.reflection = path_gain(metres) * std::sqrt(4 * crbeam::from_degrees(180) * 0.01) / wavelength;
  drone.range = metres / wavelength;
  // An error in range counts like ten times that distance across, so that both matter.
  drone.range_weight = std::pow(10 * wavelength / metres, 2);

  Band band = draw_band(radar, blocks);
  std::printf("%td blocks, %td antennas, 4 users; root-CRBs of a drone at %g m\n\n", blocks, antennas, metres);
  std::printf("%-10s %-9s %14s %14s %18s %9s\n", "design", "status", "angle (mdeg)", "range (mm)", "peak / mean (dB)",
              "time (s)");
  const Design free = design_and_report("free", band, radar, drone);
  // The mask is a budget on each carrier.
  for (auto& block : band.carriers)
    block.power_budget = crbeam::from_db(mask_db) * band.power_budget / static_cast<double>(blocks);
  const Design masked = design_and_report("masked", band, radar, drone);
  std::printf("\nthe mask costs %.2f dB of CRB\n", crbeam::to_db(masked.crb / free.crb));
  std::printf("%s\n", gnuplot::draw(picture(band, radar, free, masked), path).message.c_str());
}

}  // namespace

int main(int argc, char** argv) {
  return arguments::run_example(argc, argv, "ofdm_band",
                                "Designs a 5G carrier for four users and a drone, without and with a spectral mask.",
                                {{"--blocks", "N", "of 360 kHz (default 273)"},
                                 {"--antennas", "N", "of each array (default 32)"},
                                 {"--mask-db", "X", "the most that a block may get, over an equal share (default 1)"},
                                 {"--plot", "FILE.png", "power over frequency and angle (default ofdm_band.png)"}},
                                run);
}
