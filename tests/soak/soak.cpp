// The long soak: solves seeded scenarios on every core and judges each result.
#include "common/arguments.hpp"
#include "soak/describe.hpp"
#include "soak/generator.hpp"
#include "soak/run.hpp"
#include "soak/tally.hpp"
#include "soak/trial_file.hpp"

#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <exception>
#include <fstream>
#include <iostream>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

namespace {

void print_trial(const soak::NamedTrial& named, const soak::Outcome& outcome, bool shows) {
  std::printf("trial %s (%s): %s by %s, gap %.1e, %d steps.%s%s\n", named.name.c_str(),
              soak::group_of(named.trial, outcome).c_str(), to_string(outcome.status), to_string(outcome.method),
              outcome.gap, outcome.iterations, outcome.fault.empty() ? "" : " WRONG: ", outcome.fault.c_str());
  if (shows) std::printf("    %s\n", soak::description_of(named.trial).c_str());
  if (shows && !outcome.reason.empty()) std::printf("    reason: %s\n", outcome.reason.c_str());
  std::fflush(stdout);
}

void print_tally(const soak::Tally& tally) {
  std::printf("\n%-32s %8s %8s %10s %11s %9s %9s %6s\n", "", "trials", "optimal", "infeasible", "uncertified",
              "certified", "fell back", "wrong");
  const auto print_row = [](const char* name, const soak::Counts& counts) {
    if (counts.trials == 0) return;
    const auto per_cent = [&](long count) {
      return 100 * static_cast<double>(count) / static_cast<double>(counts.trials);
    };
    std::printf("%-32s %8ld %8ld %10ld %11ld %8.3f%% %8.2f%% %6ld\n", name, counts.trials, counts.optimal,
                counts.infeasible, counts.uncertified(), per_cent(counts.optimal + counts.infeasible),
                per_cent(counts.fell_back), counts.wrong);
  };
  for (const auto& [name, counts] : tally.groups) print_row(name.c_str(), counts);
  print_row("all automatic that may probe", tally.with_probing);
  print_row("all automatic", tally.automatic);
  print_row("all", tally.all);
  if (!tally.reasons.empty()) std::printf("\nUncertified with K streams:\n");
  for (const auto& [reason, count] : tally.reasons) std::printf("%8ld  %s\n", count, reason.c_str());
}

/// The trials that the flags choose: seeded ones, or those of a file.
class Source {
 public:
  explicit Source(const arguments::Parser& parser)
      : first_(parser.number("--first", 0L, 1'000'000'000L).value_or(0)),
        count_(parser.number("--trials", 1L, 1'000'000'000L).value_or(parser.has("--write") ? 1 : 200'000)),
        seed_(parser.number<std::uint64_t>("--seed", 0, UINT64_MAX).value_or(1)) {
    const std::vector<std::string> kinds{"narrowband", "band", "network", "robust", "edge"};
    const std::string kind = parser.choice("--kind", kinds).value_or(kinds[0]);
    family_ = static_cast<soak::Family>(std::find(kinds.begin(), kinds.end(), kind) - kinds.begin());
    const std::optional<std::string> path = parser.text("--file");
    if (!path) return;
    std::ifstream file(*path);
    saved_ = soak::read_trials(file);
    count_ = std::min(count_, static_cast<long>(saved_.size()) - first_);
    if (count_ <= 0) parser.reject_value("--file", "be a readable file with more trials than --first skips");
  }

  [[nodiscard]] soak::Family family() const { return family_; }
  [[nodiscard]] long count() const { return count_; }

  [[nodiscard]] soak::NamedTrial at(long offset) const {
    const long index = first_ + offset;
    if (!saved_.empty()) return saved_[index];
    return {std::to_string(index), soak::make_trial(seed_, index, family_)};
  }

 private:
  long first_, count_;
  std::uint64_t seed_;
  soak::Family family_;
  std::vector<soak::NamedTrial> saved_;
};

int run(const arguments::Parser& parser) {
  const Source source(parser);
  if (parser.has("--write")) {
    for (long offset = 0; offset < source.count(); ++offset) {
      const soak::NamedTrial named = source.at(offset);
      std::cout << soak::text_of(named.name, named.trial);
    }
    return 0;
  }
  const bool verbose = parser.has("--verbose");
  const bool shows = parser.has("--show");
  const bool lists_all = source.count() == 1 || parser.has("--file");
  soak::Tally tally;
#pragma omp parallel for schedule(dynamic, 16)
  for (long offset = 0; offset < source.count(); ++offset) {
    const soak::NamedTrial named = source.at(offset);
    const soak::Outcome outcome = soak::run(named.trial);
    const bool is_open = !outcome.is_certified() && (verbose || (named.trial.may_probe() && !outcome.is_forced));
#pragma omp critical
    {
      tally.add(named.trial, outcome);
      if (lists_all || !outcome.fault.empty() || is_open || (verbose && outcome.fell_back())) {
        print_trial(named, outcome, shows);
      }
    }
  }
  print_tally(tally);
  const bool passes = tally.passes(source.family());
  std::printf("%s\n", passes ? "passed" : "FAILED");
  return passes ? 0 : 1;
}

}  // namespace

int main(int count, char** words) {
  arguments::Parser parser({{"--kind", "NAME", "narrowband (default), band, network, robust or edge"},
                            {"--trials", "N", "how many scenarios (default 200000)"},
                            {"--seed", "N", "of the scenarios (default 1)"},
                            {"--first", "N", "the number of the first, to run one again (default 0)"},
                            {"--verbose", "", "also list fallbacks, and open gaps with K streams or a forced method"},
                            {"--show", "", "describe each trial that is listed"},
                            {"--write", "", "print the trials exactly (default: one), instead of running them"},
                            {"--file", "PATH", "take the trials from a file of such text, as tests/soak/saved.txt"}});
  try {
    parser.parse(count, words);
    if (!parser.wants_help()) return run(parser);
    std::cout << "Usage: soak [FLAGS]\n" << parser.help();
    return 0;
  } catch (const std::exception& error) {
    std::cerr << "soak: " << error.what() << '\n';
    return 2;
  }
}
