// Times one case with Google Benchmark and judges every answer. A process does only one, so its peak memory is the
// case's.
#include <benchmark/benchmark.h>
#include <sys/resource.h>
#include <crbeam/design/tradeoff.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <exception>
#include <fstream>
#include <iostream>
#include <string>
#include <vector>

#include "case.hpp"
#include "draw.hpp"

namespace bench {
namespace {

using crbeam::Status;

/// What the timed solves of one draw came to.
struct Verdict {
  bool unproven = false;
  bool wrong = false;
  double gap = 0;
  double steps = 0;
  double solves = 0;
  crbeam::Method method = crbeam::Method::automatic;

  void add(Status status, double its_gap, int iterations) {
    unproven |= status == Status::feasible;
    wrong |= status != Status::feasible && status != Status::optimal;
    if (status == Status::feasible) gap = std::max(gap, its_gap);
    steps += iterations;
    ++solves;
  }

  void add(const crbeam::Design<double>& design) {
    add(design.status, design.gap(), design.iterations);
    method = std::max(method, design.method);
  }

  void add(const crbeam::Threshold<double>& answer) {
    add(answer.status, std::abs(1 - answer.bound / answer.value), answer.design.iterations);
    method = std::max(method, answer.design.method);
  }
};

/// Only `solve` is on the clock: neither making its input nor judging its answer.
template <class Solve>
decltype(auto) timed(benchmark::State& state, const Solve& solve) {
  using Clock = std::chrono::steady_clock;
  const Clock::time_point start = Clock::now();
  decltype(auto) answer = solve();
  state.SetIterationTime(std::chrono::duration<double>(Clock::now() - start).count());
  return answer;
}

void time_relaxation(benchmark::State& state, Task task, const Draw& draw, Verdict& verdict) {
  const crbeam::Relaxation<double> relaxation = draw.relaxation(task);
  const double crb = draw.design().crb;
  while (state.KeepRunning()) {
    const auto solution = timed(state, [&] { return crbeam::sdp::solve(relaxation.program()); });
    const bool right = std::abs(relaxation.crb(solution.primal_objective) / crb - 1) <= agreement;
    verdict.add(right ? Status::optimal : Status::numerical_failure, 0, solution.iterations);
  }
}

void time_tracking(benchmark::State& state, Task task, Draw& draw, Verdict& verdict) {
  crbeam::Solver<double> solver;
  const auto again = [&]() -> const auto& { return solver.solve(draw.link, draw.radar, draw.target, draw.options); };
  again();
  while (state.KeepRunning()) {
    draw.advance();
    if (task == Task::track_warm) {
      verdict.add(timed(state, again));
    } else {
      verdict.add(timed(state, [&] { return draw.design(); }));
    }
  }
}

void time_reverse_question(benchmark::State& state, Task task, const Draw& draw, Verdict& verdict) {
  const double crb = draw.design().crb;
  while (state.KeepRunning()) {
    verdict.add(timed(state, [&] {
      return task == Task::least_power ? crbeam::minimize_power(draw.link, draw.radar, draw.target, crb, draw.options)
                                       : crbeam::maximize_sinr(draw.link, draw.radar, draw.target, crb, draw.options);
    }));
  }
}

void time_curve(benchmark::State& state, const Draw& draw, Verdict& verdict) {
  const std::vector<double> sinrs = crbeam::sinr_grid(draw.link, draw.radar, draw.target);
  verdict.wrong |= sinrs.empty();
  while (state.KeepRunning()) {
    const auto curve =
        timed(state, [&] { return crbeam::tradeoff_curve(draw.link, draw.radar, draw.target, sinrs, draw.options); });
    for (const auto& point : curve) verdict.add(point.design);
  }
}

void time_task(benchmark::State& state, Task task, Draw draw, Verdict& verdict) {
  switch (task) {
    case Task::design:
      while (state.KeepRunning()) verdict.add(timed(state, [&] { return draw.design(); }));
      return;
    case Task::printed_sdp:
    case Task::reduced_sdp:
      return time_relaxation(state, task, draw, verdict);
    case Task::track_cold:
    case Task::track_warm:
      return time_tracking(state, task, draw, verdict);
    case Task::least_power:
    case Task::best_sinr:
      return time_reverse_question(state, task, draw, verdict);
    case Task::tradeoff_curve:
      return time_curve(state, draw, verdict);
  }
}

/// Keeps each repetition's mean time instead of printing it.
struct Repetitions : benchmark::BenchmarkReporter {
  std::vector<double> seconds;

  bool ReportContext(const Context& /*context*/) override { return true; }

  void ReportRuns(const std::vector<Run>& runs) override {
    for (const Run& run : runs) {
      if (run.run_type != Run::RT_Iteration) continue;
      seconds.push_back(run.real_accumulated_time / static_cast<double>(run.iterations));
    }
  }
};

double time_draw(const Case& c, int number, Verdict& verdict) {
  benchmark::ClearRegisteredBenchmarks();
  auto* job = benchmark::RegisterBenchmark(
      "draw", [&](benchmark::State& state) { time_task(state, c.task, Draw(c, number), verdict); });
  // A relaxation gets one run, as the peers do.
  job->UseManualTime()->Repetitions(c.task == Task::printed_sdp || c.task == Task::reduced_sdp ? 1 : 3);
  if (c.task == Task::track_cold || c.task == Task::track_warm) {
    job->Iterations(50);  // so that both see the same frames
  } else {
    job->MinTime(0.01);
  }
  Repetitions repetitions;
  benchmark::RunSpecifiedBenchmarks(&repetitions);
  return median(repetitions.seconds);
}

double peak_megabytes() {
  // On Linux, getrusage may report the peak of the process that started this one.
  std::ifstream status("/proc/self/status");
  for (std::string line; std::getline(status, line);) {
    if (line.rfind("VmHWM:", 0) == 0) return std::stod(line.substr(6)) * 1024 / 1e6;
  }
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<double>(usage.ru_maxrss) / 1e6;  // bytes, on macOS
}

Measurement measure(const Case& c) {
  Measurement result;
  std::vector<double> seconds;
  for (int number = 0; number < c.draws; ++number) {
    Verdict verdict;
    seconds.push_back(time_draw(c, number, verdict));
    result.slowest = std::max(result.slowest, seconds.back());
    result.steps += verdict.steps / std::max(verdict.solves, 1.0) / c.draws;
    result.unproven += verdict.unproven ? 1 : 0;
    result.wrong += verdict.wrong ? 1 : 0;
    result.gap = std::max(result.gap, verdict.gap);
    result.method = std::max(result.method, verdict.method);
  }
  result.seconds = median(seconds);
  result.megabytes = peak_megabytes();
  return result;
}

}  // namespace
}  // namespace bench

int main(int count, char** words) {
  if (count != 2) {
    std::cerr << "bench_measure takes one case from bench_report; run ./dev bench\n";
    return 2;
  }
  try {
    const auto c = bench::from_words<bench::Case>(words[1]);
    count = 1;
    benchmark::Initialize(&count, words);
    std::cout << bench::to_words(bench::measure(c)) << '\n';
    return 0;
  } catch (const std::exception& error) {
    std::cerr << "bench_measure: " << error.what() << '\n';
    return 1;
  }
}
