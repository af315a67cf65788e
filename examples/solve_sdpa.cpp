// Solves a semidefinite program from an SDPA sparse file, and reports in that format's convention.
#include <crbeam/io/sdpa.hpp>
#include <crbeam/sdp/solve.hpp>

#include <cstdio>
#include <iostream>
#include <new>
#include <sstream>
#include <string>

namespace {

namespace sdp = crbeam::sdp;

constexpr const char* help =
    R"(Usage: solve_sdpa FILE [--verbose] [--tolerance X] [--max-iterations N] [--time-limit SECONDS]

Minimises c'x subject to x_1 F_1 + ... + x_m F_m - F_0 being positive semidefinite, as an SDPA
sparse file (.dat-s) states it. A FILE of - is standard input.

  --verbose             print a line for each iteration
  --tolerance X         on the relative gap and residuals (default 1e-8)
  --max-iterations N    (default 150)
  --time-limit SECONDS  (default none)

Exit code: 0 optimal or near_optimal, 1 no answer, 2 bad input, 3 primal_infeasible or dual_infeasible.
)";

struct Arguments {
  std::string file;
  sdp::Settings<double> settings;
  bool verbose = false;
  bool help = false;
};

template <class Number>
void parse_value(const std::string& option, const char* word, Number& value) {
  if (word == nullptr) throw crbeam::InvalidInput(option + " needs a value");
  std::istringstream text(word);
  if (!(text >> value) || !text.eof()) {
    throw crbeam::InvalidInput(option + " is '" + word + "'; it must be a" +
                               (std::is_integral_v<Number> ? " whole number" : " number"));
  }
}

Arguments parse_arguments(int count, char** words) {
  Arguments arguments;
  for (int k = 1; k < count; ++k) {
    const std::string word = words[k];
    if (word == "--help" || word == "-h") {
      arguments.help = true;
    } else if (word == "--verbose") {
      arguments.verbose = true;
    } else if (word == "--tolerance") {
      parse_value(word, words[++k], arguments.settings.tolerance);
    } else if (word == "--max-iterations") {
      parse_value(word, words[++k], arguments.settings.max_iterations);
    } else if (word == "--time-limit") {
      parse_value(word, words[++k], arguments.settings.time_limit);
    } else if (word.size() > 1 && word[0] == '-') {
      throw crbeam::InvalidInput("unknown option " + word + "; see --help");
    } else if (arguments.file.empty()) {
      arguments.file = word;
    } else {
      throw crbeam::InvalidInput(word + " is a second file; give one");
    }
  }
  if (arguments.file.empty() && !arguments.help) throw crbeam::InvalidInput("no file given; see --help");
  return arguments;
}

// The file's primal is the solver's dual, with the opposite sign.
sdp::Quality<double> as_sdpa(const sdp::Quality<double>& quality) {
  return {0 - quality.dual_objective, 0 - quality.primal_objective, quality.gap, quality.dual_residual,
          quality.primal_residual};
}

sdp::Status as_sdpa(sdp::Status status) {
  if (status == sdp::Status::primal_infeasible) return sdp::Status::dual_infeasible;
  return status == sdp::Status::dual_infeasible ? sdp::Status::primal_infeasible : status;
}

void print_iteration(const sdp::Progress<double>& progress) {
  if (progress.iteration == 0) {
    std::puts("iter   primal objective     dual objective      gap  primal res  dual res   step  seconds");
  }
  const auto quality = as_sdpa(progress);
  std::printf("%4d %18.10e %18.10e %8.1e %11.1e %9.1e %6.3f %8.3f\n", progress.iteration, quality.primal_objective,
              quality.dual_objective, quality.gap, quality.primal_residual, quality.dual_residual, progress.step,
              progress.seconds);
  std::fflush(stdout);
}

int report(const sdp::Solution<double>& solution) {
  const sdp::Status status = as_sdpa(solution.status);
  std::printf("status: %s\n", sdp::to_string(status));
  if (status == sdp::Status::primal_infeasible || status == sdp::Status::dual_infeasible) {
    std::printf("objective: %s\niterations: %d\n", status == sdp::Status::primal_infeasible ? "inf" : "-inf",
                solution.iterations);
    return 3;
  }
  const auto quality = as_sdpa(solution);
  std::printf("objective: %.10e\ndual objective: %.10e\n", quality.primal_objective, quality.dual_objective);
  std::printf("gap: %.1e\nprimal residual: %.1e\ndual residual: %.1e\niterations: %d\n", quality.gap,
              quality.primal_residual, quality.dual_residual, solution.iterations);
  return status == sdp::Status::optimal || status == sdp::Status::near_optimal ? 0 : 1;
}

}  // namespace

int main(int count, char** words) {
  try {
    Arguments arguments = parse_arguments(count, words);
    if (arguments.help) {
      std::fputs(help, stdout);
      return 0;
    }
    if (arguments.verbose) arguments.settings.on_iteration = print_iteration;
    const auto problem = arguments.file == "-" ? crbeam::io::read_sdpa(std::cin, "standard input")
                                               : crbeam::io::read_sdpa(arguments.file);
    return report(sdp::solve(problem, arguments.settings));
  } catch (const crbeam::InvalidInput& error) {
    std::fprintf(stderr, "solve_sdpa: %s\n", error.what());
    return 2;
  } catch (const std::bad_alloc&) {
    std::fputs("solve_sdpa: the problem does not fit in this machine's memory\n", stderr);
    return 1;
  }
}
