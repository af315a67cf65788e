// The benchmark's command line and heading. It prints Markdown; bench_measure and the peers do the timed work.
#include <cstdint>
#include <exception>
#include <iostream>
#include <limits>
#include <string>
#include <utility>
#include <vector>

#include "common/arguments.hpp"
#include "eigen_version.hpp"
#include "own_tables.hpp"
#include "peer_tables.hpp"

namespace bench {
namespace {

std::string processor() {
  const Output cpuinfo = shell("cat /proc/cpuinfo 2>/dev/null");
  std::string name = cpuinfo.after("model name");
  if (name.empty()) name = shell("sysctl machdep.cpu.brand_string 2>/dev/null").after("brand_string");
  if (name.empty()) name = "unknown";
  for (const char* extension : {"avx512f", "avx2"}) {
    if (cpuinfo.after("flags").find(extension) != std::string::npos) return name + " with " + extension;
  }
  return name;
}

std::string peer_versions(int limit) {
  const PeerProblem problem(Draw({}, 0).relaxation(Task::reduced_sdp).program(), limit);
  std::string text;
  for (const Peer& peer : peers) {
    text += concat(text.empty() ? "" : ", ", peer.name, " ",
                   peer.is_installed() ? problem.version(peer) : "is not installed and is skipped");
  }
  // The BLAS decides much of a peer's speed.
  const bool openblas = shell("ldd $(command -v csdp dsdp5) 2>/dev/null | grep -q openblas").succeeded;
  return text + (openblas ? "; OpenBLAS" : "");
}

void print_heading(const Runner& runner) {
  std::cout << "# crbeam benchmark\n\n"
            << "- Processor: " << processor() << "; one thread for every solver\n"
            << "- Compiler: " BENCH_COMPILER ", Eigen " BENCH_EIGEN_VERSION ", in `double`\n"
            << "- Builds: Release is `" BENCH_FLAGS "`, and native adds `-march=native`\n"
            << "- Peers: " << peer_versions(runner.peer_limit) << '\n'
            << "- Seed: " << runner.seed << '\n';
  if (runner.quick) std::cout << "- **A quick run: one draw a row, whatever the text says, and fewer sizes**\n";
  std::cout
      << "\nUnless a table says otherwise, a figure is the median wall-clock time over five Rayleigh channels, the\n"
         "same for every solver, with P = 30 dBm, noise of 0 dBm, Nr = Nt + 4 and a point target at 0.2 rad.\n"
         "Google Benchmark times crbeam, from the caller's input to beams certified at the default tolerance. The\n"
         "status of every timed design is checked. \"Method\" is the most general one that any draw needed.\n";
}

int run(int count, char** words) {
  const std::vector<std::pair<std::string, void (*)(Runner&)>> tables{
      {"peers", peer_tables},    {"general", general_peer_table}, {"sizes", size_table},
      {"growth", growth_tables}, {"tracking", tracking_table},    {"degenerate", degenerate_table},
      {"beyond", beyond_table}};
  arguments::Parser parser(
      {{"--table", "NAME", "only this one: peers, general, sizes, growth, tracking, degenerate or beyond"},
       {"--quick", "", "one draw a row, and fewer sizes"},
       {"--seed", "N", "of the draws (default 1)"},
       {"--peer-limit", "SECONDS", "after which a peer is stopped (default 30)"},
       arguments::heading("Set by ./dev bench:"),
       {"--release", "PROGRAM", "bench_measure from the default Release build"},
       {"--native", "PROGRAM", "bench_measure from the -march=native build"}});
  parser.parse(count, words);
  if (parser.wants_help()) {
    std::cout << "Usage: ./dev bench [OPTIONS]\n\nTimes crbeam beside CSDP, SDPA and DSDP, and prints Markdown. Run it "
                 "on an idle machine.\nExit code: 0 done, 1 an answer was not optimal or a run failed, 2 bad input.\n\n"
              << parser.help();
    return 0;
  }
  std::vector<std::string> names;
  names.reserve(tables.size());
  for (const auto& table : tables) names.push_back(table.first);
  const auto only = parser.choice("--table", names);
  Runner runner;
  runner.quick = parser.has("--quick");
  runner.seed = parser.number("--seed", std::uint64_t{0}, std::numeric_limits<std::uint64_t>::max()).value_or(1);
  runner.peer_limit = parser.number("--peer-limit", 1, 86400).value_or(runner.peer_limit);
  runner.release_program = parser.text("--release").value_or("");
  runner.native_program = parser.text("--native").value_or("");
  crbeam::detail::require(parser.has("--release") && parser.has("--native"),
                          "--release and --native must be given; ./dev bench does so");

  print_heading(runner);
  for (const auto& [name, print] : tables) {
    if (!only || *only == name) print(runner);
  }
  if (runner.failures() == 0) return 0;
  std::cerr << "bench: crbeam's answer was not optimal in " << runner.failures() << " cells, marked in bold\n";
  return 1;
}

}  // namespace
}  // namespace bench

int main(int count, char** words) {
  try {
    return bench::run(count, words);
  } catch (const crbeam::InvalidInput& error) {
    std::cerr << "bench: " << error.what() << '\n';
    return 2;
  } catch (const std::exception& error) {
    std::cerr << "bench: " << error.what() << '\n';
    return 1;
  }
}
