// The tables of crbeam alone: growth, tracking, degenerate scenarios, and the designs beyond the paper.
#pragma once

#include <crbeam/core/units.hpp>

#include <algorithm>
#include <string>
#include <vector>

#include "runner.hpp"

namespace bench {

inline void growth_table(Runner& runner, const std::vector<Case>& cases) {
  print_head({"target", "Nt x K", "method", "SINR", "steps", "Release", "native", "peak memory"}, 3);
  for (const Goal goal : {Goal::point, Goal::extended}) {
    for (Case c : cases) {
      c.goal = goal;
      c.draws = 3;
      const Timing timing = runner.time(c);
      print_row({target_name(c), size_name(c), timing.method(), decibels(c.sinr_db), timing.steps(),
                 cell(timing.release), cell(timing.native),
                 rounded(std::max(timing.release.megabytes, timing.native.megabytes), 2) + " MB"});
    }
  }
}

inline void growth_tables(Runner& runner) {
  const auto loaded = [](Index antennas, Index users) {
    const double zero_forcing = 1000 * static_cast<double>(antennas - users + 1) / static_cast<double>(users);
    return Case{Goal::point, antennas, users, crbeam::to_db(zero_forcing / 10)};
  };
  const Index factor = runner.quick ? 8 : 2;
  std::vector<Case> more_antennas;
  std::vector<Case> more_users;
  for (Index antennas = 16; antennas <= 1024; antennas *= factor) more_antennas.push_back(loaded(antennas, 8));
  for (Index users = 2; users <= 64; users *= factor) more_users.push_back(loaded(128, users));

  print_section("Growth in Nt",
                "Cold solves on three draws. The SINR target is about a tenth of what zero-forcing reaches, so that\n"
                "every size is as hard pressed. The peak memory is that of a whole process which does nothing else.");
  growth_table(runner, more_antennas);
  print_section("Growth in K", "In the same way.");
  growth_table(runner, more_users);
}

inline void size_table(Runner& runner) {
  print_section(
      "Time and memory by size",
      "Cold solves with probing allowed, on one draw. A band's target has an unknown range, and a network has two\n"
      "receivers and one scatterer. The peak memory is that of a whole process which does nothing else.");
  print_head({"design", "Nt x K", "SINR", "steps", "Release", "native", "peak memory"}, 2);
  const auto blurred = [](Case c) {
    c.channel_error = 0.03;
    return c;
  };
  for (Case c :
       {Case::general(Goal::point, 1, 1024, 64, 33), Case::general(Goal::extended, 1, 1024, 64, 33),
        Case::general(Goal::several_targets, 2, 1024, 64, 33), Case::general(Goal::several_targets, 20, 160, 4, 25),
        Case::general(Goal::sector, 181, 128, 64, 15), Case::general(Goal::point, 1, 160, 40, 20).with_antenna_limits(),
        Case::general(Goal::point, 1, 1024, 64, 25).with_antenna_limits(),
        Case::general(Goal::extended, 1, 64, 8, 25).with_antenna_limits(), Case::general(Goal::band, 64, 16, 4, 20),
        Case::general(Goal::band, 273, 64, 8, 25), Case::general(Goal::band, 3276, 16, 4, 20),
        Case::general(Goal::network, 8, 32, 8, 15), Case::general(Goal::network, 16, 256, 8, 25),
        blurred(Case::general(Goal::point, 1, 16, 4, 15)), blurred(Case::general(Goal::point, 1, 32, 8, 12)),
        blurred(Case::general(Goal::point, 1, 256, 24, 10))}) {
    if (runner.quick && c.antennas > 64) continue;
    c.draws = 1;
    const Timing timing = runner.time(c);
    print_row({target_name(c), size_name(c), decibels(c.sinr_db), timing.steps(), cell(timing.release),
               cell(timing.native), rounded(std::max(timing.release.megabytes, timing.native.megabytes), 2) + " MB"});
  }
}

inline void tracking_table(Runner& runner) {
  print_section("Tracking",
                "The mean over 50 frames. From each to the next the channel fades by 1% and the angle moves by 1%. A\n"
                "cold solve is `minimize_crb`, and a re-solve is one `Solver` on the same frames. Each cell has the\n"
                "Release build, then the native one.");
  print_head({"target", "Nt x K", "SINR", "cold", "re-solve", "speed-up", "steps, cold", "steps, re-solve"}, 2);
  for (const Case& c : {Case{Goal::point, 16, 4, 25}, Case{Goal::point, 64, 16, 25}, Case{Goal::extended, 16, 4, 25},
                        Case{Goal::extended, 64, 16, 25}, Case::general(Goal::several_targets, 2, 16, 4, 25),
                        Case::general(Goal::point, 1, 16, 4, 25).with_antenna_limits()}) {
    const Timing cold = runner.time(c.with(Task::track_cold));
    const Timing warm = runner.time(c.with(Task::track_warm));
    print_row(
        {target_name(c), size_name(c), decibels(c.sinr_db), cell(cold.release) + " / " + cell(cold.native),
         cell(warm.release) + " / " + cell(warm.native),
         ratio(cold.release.seconds, warm.release.seconds) + " / " + ratio(cold.native.seconds, warm.native.seconds),
         cold.steps(), warm.steps()});
  }
}

inline void degenerate_table(Runner& runner) {
  print_section(
      "Degenerate scenarios",
      "Cold solves for a point target at Nt = 16 without probing, on nine draws. The cost is in units of the\n"
      "regular scenario with the same K: the Release build, then the native one.");
  print_head({"scenario", "method", "K", "Nr", "SINR", "steps", "Release", "native", "cost", "cost, slowest draw"}, 2);
  Timing regular;
  const auto add = [&](const std::string& name, Index users, Index receivers, double sinr_db) {
    Case c{Goal::point, 16, users, sinr_db, receivers - 16};
    c.draws = 9;
    const Timing timing = runner.time(c);
    if (name == "regular") regular = timing;
    const auto cost = [&](double Measurement::*time) {
      return ratio(timing.release.*time, regular.release.seconds) + " / " +
             ratio(timing.native.*time, regular.native.seconds);
    };
    print_row({name, timing.method(), concat(users), concat(receivers), decibels(sinr_db), timing.steps(),
               cell(timing.release), cell(timing.native), cost(&Measurement::seconds), cost(&Measurement::slowest)});
  };
  add("regular", 2, 20, 30);
  add("Nr = Nt", 2, 16, 15);
  add("Nr = Nt", 2, 16, 0);
  add("slack SINRs", 2, 20, 0);
  add("slack SINRs", 2, 20, -10);
  add("Nr < Nt", 2, 12, 15);
  add("regular", 4, 20, 25);
  add("Nr = Nt", 4, 16, 15);
  add("slack SINRs", 4, 20, 0);
  add("slack SINRs", 4, 20, -10);
  add("Nr < Nt", 4, 12, 15);
}

inline void beyond_table(Runner& runner) {
  print_section(
      "K streams, and the reverse questions",
      "Cold solves at 25 dB. With K streams alone the relaxation's bound may be out of reach: a cell then says\n"
      "how many draws ended `feasible`, and their largest gap. The reverse questions ask for the CRB that\n"
      "`minimize_crb` reaches on the draw.");
  print_head({"design", "Nt x K", "probing", "method", "Release", "native"}, 4);
  const auto add = [&](const std::string& name, const Case& c) {
    const Timing timing = runner.time(c);
    print_row({name, size_name(c), c.probing || c.goal == Goal::extended ? "yes" : "no", timing.method(),
               cell(timing.release), cell(timing.native)});
  };
  const auto add_both = [&](const std::string& name, Case c) {
    add(name, c);
    c.probing = true;
    add(name, c);
  };
  add_both("16 x 16 planar arrays, 3 targets in azimuth and elevation", {Goal::three_targets_planar, 256, 8});
  Case limited;
  limited.per_antenna = true;
  add_both("P / Nt an antenna, point target", limited);
  limited.goal = Goal::extended;
  add("P / Nt an antenna, extended target", limited);
  add_both("10° sector on 11 points", {Goal::sector});
  Case floored;
  floored.extra_receivers = -4;
  floored.gain_floor = 4;
  add_both("target gain of at least 4 P, Nr = 12", floored);
  for (const Case& c : {Case{Goal::point}, Case{Goal::extended}}) {
    add("`minimize_power`, " + target_name(c) + " target", c.with(Task::least_power));
    add("`maximize_sinr`, " + target_name(c) + " target", c.with(Task::best_sinr));
    add("`tradeoff_curve` of 41 points, " + target_name(c) + " target", c.with(Task::tradeoff_curve));
  }
}

}  // namespace bench
