// Reproduces the paper's Figures 2 to 7.
#include <atomic>
#include <exception>
#include <filesystem>
#include <iostream>
#include <limits>
#include <map>

#include "common/arguments.hpp"
#include "figure.hpp"
#include "progress.hpp"

namespace figures {
namespace {

constexpr const char* usage = R"(Usage: paper_figures [--out DIR] [--figure N] [--trials N] [--seed N]

Reproduces the figures of "Cramér-Rao Bound Optimization for Joint Radar-Communication Design"
(arXiv:2101.12530). Each becomes figN.csv, the gnuplot script figN.gp, and figN.png.

  2  one user: closed forms beside the SDP      5  point target: root-CRB against SINR
  3  beampatterns of the three designs          6  extended target: MSE against SINR
  4  angle error against radar SNR              7  extended target: MSE against users

)";

constexpr const char* closing = R"(
It uses every core, or OMP_NUM_THREADS of them; the results do not depend on their number.
Exit code: 0 done, 1 failed, 2 bad input.
)";

void run_jobs(const std::vector<Job>& jobs, int figure, Progress& progress) {
  std::exception_ptr failure;  // An exception must not leave its thread.
  std::atomic<bool> has_failed = false;
  const auto count = static_cast<Index>(jobs.size());
#pragma omp parallel for schedule(dynamic)
  for (Index i = 0; i < count; ++i) {
    if (has_failed) continue;
    try {
      jobs[i].run();
    } catch (...) {
      if (!has_failed.exchange(true)) failure = std::current_exception();
    }
#pragma omp critical
    progress.advance(figure, jobs[i].cost);
  }
  progress.clear();
  if (failure) std::rethrow_exception(failure);
}

void reproduce(const arguments::Parser& parser) {
  Settings settings;
  settings.trials = parser.number("--trials", 1, 10'000).value_or(settings.trials);
  settings.seed =
      parser.number("--seed", std::uint64_t{0}, std::numeric_limits<std::uint64_t>::max()).value_or(settings.seed);
  const std::optional<int> only = parser.number("--figure", 2, 7);
  const std::filesystem::path folder = parser.text("--out").value_or("figures");
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (error) parser.reject_value("--out", "name a folder that can be made (" + error.message() + ")");

  std::map<int, Figure> figures;
  double total_cost = 0;
  int next = 2;
  for (const auto make :
       {single_user, beampatterns, angle_errors, point_tradeoff, extended_tradeoff, extended_user_count}) {
    const int number = next++;
    if (only && number != *only) continue;
    // Before the work, not after it.
    for (const char* kind : {".csv", ".gp", ".png"}) crbeam::io::check_writable(folder / concat("fig", number, kind));
    figures[number] = make(settings);
    for (const Job& job : figures[number].jobs) total_cost += job.cost;
  }

  Progress progress(total_cost);
  for (const auto& [number, figure] : figures) {
    run_jobs(figure.jobs, number, progress);
    const std::string name = concat("fig", number);
    std::cout << gnuplot::draw(figure.plot(), folder / (name + ".png"), name).message << '\n' << std::flush;
  }
  std::cout << "done in " << std::ceil(progress.seconds()) << " s\n";
}

}  // namespace
}  // namespace figures

int main(int argc, char** argv) {
  using figures::concat;
  const figures::Settings defaults;
  arguments::Parser parser(
      {{"--out", "DIR", "the folder to write to (default: figures)"},
       {"--figure", "N", "only this one, 2 to 7"},
       {"--trials", "N",
        concat("channel draws for each point of Figures 5 to 7; Figure 4 takes 100 times as many echoes (default ",
               defaults.trials, ")")},
       {"--seed", "N", concat("of the channels and the noise (default ", defaults.seed, ")")}});
  try {
    parser.parse(argc, argv);
    if (parser.wants_help()) {
      std::cout << figures::usage << parser.help() << figures::closing;
    } else {
      figures::reproduce(parser);
    }
    return 0;
  } catch (const crbeam::InvalidInput& error) {
    std::cerr << "paper_figures: " << error.what() << '\n';
    return 2;
  } catch (const std::exception& error) {
    std::cerr << "paper_figures: " << error.what() << '\n';
    return 1;
  }
}
