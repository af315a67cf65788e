// The long soak: solves seeded scenarios on every core and judges each result.
#include "common/arguments.hpp"
#include "soak/run.hpp"

#include <cstdint>
#include <cstdio>
#include <iostream>

namespace {

void print_trial(long index, const soak::Trial& trial, const soak::Outcome& outcome) {
  std::printf("trial %ld (%s; Nt %td, Nr %td, K %td): %s, gap %.1e, %d iterations. %s\n", index, outcome.group.c_str(),
              trial.radar.tx.size(), trial.radar.rx.size(), trial.link.channel.rows(),
              crbeam::to_string(outcome.status), outcome.gap, outcome.iterations, outcome.fault.c_str());
}

void print_tally(const soak::Tally& tally) {
  std::printf("\n%-26s %8s %8s %10s %11s %9s %6s\n", "", "trials", "optimal", "infeasible", "uncertified", "fell back",
              "wrong");
  const auto print_row = [](const char* name, const soak::Counts& counts) {
    std::printf("%-26s %8ld %8ld %10ld %11ld %9ld %6ld\n", name, counts.trials, counts.optimal, counts.infeasible,
                counts.uncertified(), counts.fell_back, counts.wrong);
  };
  for (const auto& [name, counts] : tally.groups) print_row(name.c_str(), counts);
  print_row("all with probing allowed", tally.with_probing);
  print_row("all", tally.all);
  std::printf("%s\n", tally.passes() ? "passed" : "FAILED");
}

int run(const arguments::Parser& parser) {
  const long first = parser.number("--first", 0L, 1'000'000'000L).value_or(0);
  const long trials = parser.number("--trials", 1L, 1'000'000'000L).value_or(200'000);
  const auto seed = parser.number<std::uint64_t>("--seed", 0, UINT64_MAX).value_or(1);
  const bool verbose = parser.has("--verbose");
  soak::Tally tally;
#pragma omp parallel for schedule(dynamic, 16)
  for (long index = first; index < first + trials; ++index) {
    const soak::Trial trial = soak::make_trial(seed, index);
    const soak::Outcome outcome = soak::run(trial);
#pragma omp critical
    {
      tally.add(trial, outcome);
      const bool is_notable = outcome.fell_back || !outcome.is_certified();
      if (!outcome.fault.empty() || (trial.may_probe() && !outcome.is_certified()) || (verbose && is_notable)) {
        print_trial(index, trial, outcome);
      }
    }
  }
  print_tally(tally);
  return tally.passes() ? 0 : 1;
}

}  // namespace

int main(int count, char** words) {
  arguments::Parser parser({{"--trials", "N", "how many scenarios (default 200000)"},
                            {"--seed", "N", "of the scenarios (default 1)"},
                            {"--first", "N", "the number of the first, to run one again (default 0)"},
                            {"--verbose", "", "also list fallbacks, and open gaps with K streams"}});
  try {
    parser.parse(count, words);
    if (!parser.wants_help()) return run(parser);
    std::cout << "Usage: soak [FLAGS]\n" << parser.help();
    return 0;
  } catch (const crbeam::InvalidInput& error) {
    std::cerr << "soak: " << error.what() << '\n';
    return 2;
  }
}
