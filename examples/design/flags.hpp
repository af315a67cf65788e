// The program's flags and its help.
#pragma once

#include <common/arguments.hpp>

#include <string>

namespace program {

using Flags = arguments::Parser;

/// Levels stay within this many dB of zero, so that no product of them leaves floating point.
inline constexpr double max_level_db = 300;

inline Flags make_flags() {
  using arguments::heading;
  return Flags({
      heading("Users"),
      {"--channel", "FILE",
       "the K x Nt matrix H, as text, .npy, .npz or .mat: a row a user, a column an antenna. User k receives (H x)(k), "
       "so "
       "entries are amplitudes, path loss included"},
      {"--sinr-db", "X[,X...]", "the SINR target: one for all users, or one for each"},
      {"--noise-dbm", "X[,X...]", "the users' noise power, likewise (default 0)"},
      {"--users", "N[,N...]", "serve only these rows, counted from 1, in this order (default all)"},
      {"--variable", "NAME", "the matrix to read from a file that has several: H, or a member such as s.H or c{2}"},
      {"--slice", "ITEMS", "the part of the array to read, counted from 1: ':,:,7' is the seventh of a stack of drops"},
      {"--transpose", "", "the file has a column a user"},
      {"--conjugate", "", "conjugate the entries. For columns h_k that receive h_k^H x, give both flags"},
      {"--channel-error-db", "X[,X...]",
       "keep each SINR for every channel within this distance of its row, relative to the row's norm: -20 is a tenth"},

      heading(
          "OFDM band (--channel has three axes; SINRs, noise powers, caps, floors and --frame hold on each carrier)"),
      {"--carrier-ghz", "X", "the band's centre, whose wavelengths the arrays and ranges are in"},
      {"--spacing-khz", "X", "from one carrier of the file to the next"},
      {"--carrier-axis", "N", "the file's axis that runs over the carriers (default 1 in NumPy's files, 3 in others)"},
      {"--carrier-power-dbm", "P", "a budget on each carrier too: a spectral mask"},

      heading("Transmitter"),
      {"--power-dbm", "P", "the total power budget (default 30)"},
      {"--per-antenna", "", "also hold each antenna to P / Nt"},
      {"--allow-probing", "", "let beams without data join the users' (for an extended target they always do)"},
      {"--cap", "FILE,DBM[,VAR]",
       "the receivers in FILE, laid out as the channel, pick up at most this power together; may be repeated", true},
      {"--floor", "FILE,DBM[,VAR]", "likewise, at least this power", true},

      heading("Target (lists take one value for all targets, or one for each angle)"),
      {"--target", "point|extended",
       "minimise the CRB of the target's angle, or the mean squared error (MSE) of its whole response matrix (default "
       "point)"},
      {"--angle-deg", "X[,X...]",
       "azimuth from broadside (default 0): a beam w radiates |a^H w|^2 there, with a(n) = exp(j pi n sin X) on the "
       "default array. Several angles are several targets, whose CRBs add up. For an extended target it only aims the "
       "gain floor and the reported gain"},
      {"--reflection-db", "X[,X...]", "|alpha|^2: round-trip path loss and cross-section (default 0)"},
      {"--reflection-phase-deg", "X[,X...]", "the phase of alpha, which matters between several targets (default 0)"},
      {"--elevation-deg", "X[,X...]", "estimate the elevation too; needs a planar array (default known to be 0)"},
      {"--range-wavelengths", "X[,X...]", "a near-field target: estimate its range too (default far field)"},
      {"--known-elevation", "", "take --elevation-deg as known, and do not estimate it"},
      {"--known-range", "", "take --range-wavelengths as known, and do not estimate it"},
      {"--sector-deg", "WIDTH", "minimise the worst CRB over a sector this wide, centred on --angle-deg"},
      {"--sector-points", "N", "the sector's grid, edges included (default 11)"},
      {"--min-target-gain-db", "X",
       "keep a^H R a >= 10^(X/10) P towards each target and grid point. 0 is an isotropic transmitter's gain, and "
       "10 log10(Nt) the most"},

      heading("Radar"),
      {"--reciprocal", "",
       "the echo of a physical array, b a^T, where a beam radiates |a^T w|^2; give it with every measured or "
       "ray-traced channel (default the paper's b a^H)"},
      {"--tx", "COLUMNSxROWS",
       "a planar transmit array such as 8x2, its antennas numbered row by row (default a line of Nt)"},
      {"--rx", "N|COLUMNSxROWS", "the receive array: a line of N, or planar (default Nt + 4)"},
      {"--tx-spacing", "X", "between elements, in wavelengths (default 0.5)"},
      {"--rx-spacing", "X", "likewise (default 0.5)"},
      {"--tx-positions", "FILE", "any array: a row an element, with x, y (up) and z (broadside) in wavelengths"},
      {"--rx-positions", "FILE", "likewise"},
      {"--radar-noise-dbm", "X", "at each receive antenna (default --noise-dbm)"},
      {"--frame", "L", "snapshots a frame (default max(30, Nt + K))"},

      heading("Reverse questions"),
      {"--minimize-power", "",
       "find the least power that meets the SINRs and the limit below. P then only sets the levels of --per-antenna "
       "and --min-target-gain-db"},
      {"--maximize-sinr", "", "find the best common SINR, in place of --sinr-db, within the limit below if given"},
      {"--max-root-crb-deg", "X", "the limit for point targets"},
      {"--max-mse", "X", "the limit for an extended target"},

      heading("Solver"),
      {"--tolerance", "X", "the relative gap that counts as optimal (default 1e-7)"},
      {"--max-iterations", "N", "for each solve; a reverse question takes several (default 1000)"},
      {"--time-limit", "SECONDS", "likewise (default none)"},

      heading("Output"),
      {"--out", "FILE",
       "save the beams as .npy, .csv or .mat (variable W), in sqrt(watt): a row an antenna; the users' columns, then "
       "the probing ones. A band's are a stack, in .npy or .mat"},
      {"--plot", "FILE.png", "draw the beampattern with gnuplot; its data and script go to FILE.png.csv and .gp"},
      {"--json", "", "print one JSON object, whatever the outcome"},
  });
}

inline std::string help(const Flags& flags) {
  return R"(Usage: design --channel FILE --sinr-db X[,X...] [FLAG...]

Designs a base station's beams: the least Cramer-Rao bound (CRB) on a radar target, while every user
gets its SINR within the power budget.

  design --channel H.csv --sinr-db 20 --noise-dbm -84 --angle-deg 10 --reflection-db -120 --out W.npy
  design --channel H.mat --sinr-db 10 --angle-deg 20,-15 --per-antenna --plot pattern.png
  design --channel H.npy --sinr-db 10 --minimize-power --max-root-crb-deg 0.01
  design --channel band.npy --carrier-ghz 3.5 --spacing-khz 360 --sinr-db 10 --reciprocal --out W.npy
)" + flags.help(110) +
         R"(
Exit code (files are written only for useful beams)
  0  the beams meet every constraint: status optimal, or feasible where the gap is larger
  1  no useful beams (unidentifiable, limit_reached, numerical_failure), or another failure
  2  bad input
  3  infeasible: no beams can meet the constraints
)";
}

}  // namespace program
