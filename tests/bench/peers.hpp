// CSDP, SDPA and DSDP on a conic program: one thread, default settings, and the time of the solve alone.
#pragma once

#include <crbeam/io/sdpa_writer.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <fstream>
#include <string>

#include "shell.hpp"

namespace bench {

struct Peer {
  const char* name;
  const char* program;
  const char* arguments;
  const char* optimum_label;
  double sign;             ///< Turns the printed optimum into the program's.
  const char* time_label;  ///< Null for a peer that prints no time.

  [[nodiscard]] bool is_installed() const { return shell(std::string("command -v ") + program).succeeded; }
};

constexpr std::array<Peer, 3> peers{{
    {"CSDP", "csdp", "program.dat-s", "Primal objective value", -1, nullptr},
    {"SDPA", "sdpa", "-ds program.dat-s -o solution -numThreads 1", "objValPrimal", -1, "main loop time"},
    {"DSDP", "dsdp5", "program.dat-s", "DSDP Solution", 1, "DSDP Solve Time"},
}};

struct PeerRun {
  double seconds;  ///< Infinite if it was stopped.
  double optimum;  ///< NaN if it gave none.
};

/// A program on disk, for the peers to solve.
class PeerProblem {
 public:
  /// A peer is stopped after `limit` seconds of processor time.
  PeerProblem(const crbeam::sdp::Problem<double>& program, int limit) : limit_(limit) {
    std::ofstream file(folder_.path() / "program.dat-s");
    crbeam::io::write_sdpa(file, program);
    if (!file.flush()) throw std::runtime_error("cannot write to " + folder_.path().string());
  }

  [[nodiscard]] PeerRun solve(const Peer& peer) const {
    const Output output = launch(peer);
    const double optimum = peer.sign * output.number_after(peer.optimum_label);
    if (std::isnan(optimum)) return {output.seconds >= limit_ ? HUGE_VAL : output.seconds, optimum};
    if (peer.time_label != nullptr) return {output.number_after(peer.time_label), optimum};
    const double solving = output.seconds - csdp_overhead(peer);
    return {solving > 0 ? solving : output.seconds, optimum};
  }

  /// The version as the peer prints it. DSDP's is only in the name of the log that it leaves.
  [[nodiscard]] std::string version(const Peer& peer) const {
    Output output = launch(peer);
    for (const auto& file : std::filesystem::directory_iterator(folder_.path())) {
      output.text += "\n" + file.path().filename().string();
    }
    const std::string name = peer.name;
    const std::string rest = output.after(name == "SDPA" ? "(Version" : name == "DSDP" ? "results-dsdp-" : "CSDP");
    const std::string number = rest.substr(0, rest.find_first_not_of("0123456789."));
    return number.empty() ? "of unknown version" : number;
  }

 private:
  [[nodiscard]] Output launch(const Peer& peer) const {
    return shell("cd " + shell_word(folder_.path().string()) + " && ulimit -c 0 && ulimit -t " +
                 std::to_string(limit_) + " && export OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 && exec " +
                 peer.program + " " + peer.arguments + " 2>&1");
  }

  /// Start-up and file reading, and in CSDP's favour its first iteration too.
  [[nodiscard]] double csdp_overhead(const Peer& csdp) const {
    const std::filesystem::path settings = folder_.path() / "param.csdp";
    std::ofstream(settings) << "maxiter=1\n";
    const double seconds = std::min(launch(csdp).seconds, launch(csdp).seconds);
    std::filesystem::remove(settings);
    return seconds;
  }

  ScratchFolder folder_;
  int limit_;
};

}  // namespace bench
