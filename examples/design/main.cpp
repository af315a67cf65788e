// Designs beams for a channel in a file. The manual is docs/design-program.md.
#include <design/answer.hpp>
#include <design/flags.hpp>
#include <design/json_report.hpp>
#include <design/output_files.hpp>
#include <design/read_request.hpp>
#include <design/text_report.hpp>

#include <algorithm>
#include <cmath>
#include <exception>
#include <iostream>
#include <new>
#include <string>
#include <string_view>

namespace program {
namespace {

enum ExitCode { success = 0, failure = 1, bad_input = 2, infeasible = 3 };

ExitCode run(int count, char** words) {
  Flags flags = make_flags();
  flags.parse(count, words);
  if (flags.wants_help()) {
    std::cout << help(flags);
    return success;
  }
  const OutputFiles files = check_output_files(flags);
  const Request request = read_request(flags);
  const Answer answer = solve(request);
  const WrittenFiles written = answer.succeeded() ? write_output_files(files, request, answer) : WrittenFiles();

  if (flags.has("--json")) {
    std::cout << json_report(request, answer, written);
  } else {
    std::cout << text_report(request, answer);
    if (!written.out.empty() || !written.plot.empty()) std::cout << "\n";
    for (const std::string& file : {written.out, written.plot}) {
      if (!file.empty()) std::cout << "wrote " << file << "\n";
    }
  }
  const bool is_far_short = std::isfinite(answer.power_needed) && answer.power_needed > 1e3 * request.budget();
  if (is_far_short && !flags.has("--noise-dbm")) {
    hint("--noise-dbm is at its default of 0; a channel that includes path loss needs the real level, such as -84");
  }
  if (!written.plot_failure.empty()) std::cerr << "design: " << written.plot_failure << "\n";
  if (answer.succeeded()) return written.plot_failure.empty() ? success : failure;
  return answer.status == Status::infeasible ? infeasible : failure;
}

ExitCode run_and_report_errors(int count, char** words) {
  // Looked up by hand, since the error may be that the flags cannot be parsed.
  const bool as_json = std::find(words, words + count, std::string_view("--json")) != words + count;
  const auto report = [as_json](ExitCode code, const char* message) {
    std::cerr << "design: " << message << "\n";
    if (as_json) {
      std::cout << json::document(
          {{"status", json::string(code == bad_input ? "bad_input" : "failure")}, {"reason", json::string(message)}});
    }
    return code;
  };
  try {
    return run(count, words);
  } catch (const crbeam::InvalidInput& error) {
    return report(bad_input, error.what());
  } catch (const std::bad_alloc&) {
    return report(failure, "the problem does not fit in this machine's memory");
  } catch (const std::exception& error) {
    return report(failure, error.what());
  }
}

}  // namespace
}  // namespace program

int main(int count, char** words) {
  const program::ExitCode code = program::run_and_report_errors(count, words);
  if (std::cout.flush()) return code;
  std::cerr << "design: cannot write to standard output\n";
  return program::failure;
}
