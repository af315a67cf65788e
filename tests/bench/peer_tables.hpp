// crbeam and its SDP core beside CSDP, SDPA and DSDP.
#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "draw.hpp"
#include "peers.hpp"
#include "runner.hpp"

namespace bench {

/// The peers on one relaxation.
struct Race {
  Row cells;
  /// The median over the draws of the least time for a right answer; infinite without any.
  double fastest = 0;
  /// The largest relative error among the right answers.
  double error = 0;
};

inline Race race(const Case& c, int limit) {
  Race result;
  std::vector<double> fastest(c.draws, HUGE_VAL);
  std::vector<std::vector<double>> seconds(peers.size());
  std::vector<int> misses(peers.size());
  for (int number = 0; number < c.draws; ++number) {
    const Draw draw(c, number);
    const double crb = draw.design().crb;
    const crbeam::Relaxation<double> relaxation = draw.relaxation(c.task);
    const PeerProblem problem(relaxation.program(), limit);
    for (std::size_t p = 0; p < peers.size(); ++p) {
      if (!peers[p].is_installed()) continue;
      const PeerRun run = problem.solve(peers[p]);
      const double error = std::abs(relaxation.crb(run.optimum) / crb - 1);
      if (error <= agreement) {
        fastest[number] = std::min(fastest[number], run.seconds);
        result.error = std::max(result.error, error);
      } else if (!std::isinf(run.seconds)) {
        ++misses[p];
        continue;
      }
      seconds[p].push_back(run.seconds);
    }
  }
  for (std::size_t p = 0; p < peers.size(); ++p) {
    if (seconds[p].empty()) {
      result.cells.emplace_back(misses[p] > 0 ? "missed" : "not installed");
      continue;
    }
    const double typical = median(seconds[p]);
    result.cells.push_back((std::isinf(typical) ? concat("> ", limit, " s") : duration(typical)) +
                           (misses[p] > 0 ? concat(" (missed ", misses[p], ")") : ""));
  }
  result.fastest = median(fastest);
  return result;
}

inline void peer_tables(Runner& runner) {
  print_section("Beside CSDP, SDPA and DSDP",
                "A cold `minimize_crb` beside the fastest peer on each draw. The peers get the paper's relaxation as\n"
                "printed, with Nt x Nt blocks, and also after crbeam's reduction to a subspace. A speed-up is that of\n"
                "the Release build, then that of the native one.");
  print_head({"target", "Nt x K", "SINR", "draws", "Release", "native", "peer, printed", "speed-up", "peer, reduced",
              "speed-up"},
             2);
  std::vector<Row> details;
  double error = 0;
  for (Case c : std::vector<Case>{{Goal::point, 16, 4, 25},
                                  {Goal::point, 16, 12, 15},
                                  {Goal::point, 64, 16, 15},
                                  {Goal::extended, 16, 4, 25},
                                  {Goal::extended, 16, 12, 15},
                                  {Goal::extended, 32, 8, 25}}) {
    if (c.antennas > 16 && runner.quick) continue;
    if (c.antennas > 16) c.draws = 1;  // the peers take seconds on each
    c = runner.seeded(c);
    const Timing ours = runner.time(c);
    Row row{target_name(c), size_name(c), decibels(c.sinr_db), concat(c.draws), cell(ours.release), cell(ours.native)};
    for (const Task task : {Task::printed_sdp, Task::reduced_sdp}) {
      const Timing core = runner.time(c.with(task));
      const Race theirs = race(c.with(task), runner.peer_limit);
      const auto speed_up = [&](const Timing& timing) {
        return ratio(theirs.fastest, timing.release.seconds) + " / " + ratio(theirs.fastest, timing.native.seconds);
      };
      error = std::max(error, theirs.error);
      row.push_back(std::isinf(theirs.fastest) ? "-" : duration(theirs.fastest));
      row.push_back(speed_up(ours));
      details.push_back({target_name(c), size_name(c), task == Task::printed_sdp ? "printed" : "reduced",
                         cell(core.release), cell(core.native), theirs.cells[0], theirs.cells[1], theirs.cells[2],
                         speed_up(core)});
    }
    print_row(row);
  }

  std::cout << "\nThe same programs on `crbeam::sdp::solve` alone, and on each peer:\n";
  print_head({"target", "Nt x K", "relaxation", "core, Release", "core, native", peers[0].name, peers[1].name,
              peers[2].name, "speed-up"},
             3);
  for (const Row& row : details) print_row(row);
  std::cout << "\nThe peers run with their default settings on what `write_sdpa` writes, where a Hermitian block is a\n"
               "real one of twice the order. SDPA and DSDP report their own solve time. CSDP reports none, so a run\n"
               "stopped after one iteration is subtracted from its whole run. A peer is stopped after "
            << runner.peer_limit << " s. A run\nwhose optimum is further than " << brief(agreement)
            << " from the certified CRB, relatively, is \"missed\" and not timed.\n";
  if (error > 0) std::cout << "The peers' timed runs were within " << brief(error) << ".\n";
}

inline void general_peer_table(Runner& runner) {
  print_section("Beyond the paper, beside the peers",
                "With probing allowed. The peers get the relaxation after crbeam's reduction to a subspace.");
  print_head({"design", "Nt x K", "SINR", "draws", "steps", "Release", "native", "fastest peer", "speed-up"}, 2);
  for (Case c :
       {Case::general(Goal::several_targets, 2, 16, 4, 25), Case::general(Goal::several_targets, 4, 64, 16, 20),
        Case::general(Goal::point, 1, 16, 4, 25).with_antenna_limits(),
        Case::general(Goal::point, 1, 64, 8, 25).with_antenna_limits(), Case::general(Goal::sector, 11, 16, 4, 25)}) {
    if (c.antennas > 16 && runner.quick) continue;
    c.draws = c.antennas > 16 ? 1 : 3;
    c = runner.seeded(c);
    const Timing ours = runner.time(c);
    const double theirs = race(c.with(Task::reduced_sdp), runner.peer_limit).fastest;
    print_row({target_name(c), size_name(c), decibels(c.sinr_db), concat(c.draws), ours.steps(), cell(ours.release),
               cell(ours.native), std::isinf(theirs) ? "-" : duration(theirs),
               ratio(theirs, ours.release.seconds) + " / " + ratio(theirs, ours.native.seconds)});
  }
}

}  // namespace bench
