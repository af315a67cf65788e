// Checks the output paths before the solve, and writes the files after it.
#pragma once

#include <common/gnuplot.hpp>
#include <crbeam/io/matrix_file.hpp>
#include <design/answer.hpp>
#include <design/flags.hpp>
#include <design/messages.hpp>
#include <design/plot.hpp>
#include <design/request.hpp>

#include <exception>
#include <filesystem>
#include <stdexcept>
#include <string>
#include <system_error>
#include <utility>
#include <vector>

namespace program {

/// Empty for none.
struct OutputFiles {
  std::string out;
  std::string plot;
};

/// A picture that could not be drawn costs neither the beams nor the report.
struct WrittenFiles : OutputFiles {
  std::string plot_failure;
};

/// Where a write to the path would land, through links whose target does not exist yet as well.
inline std::filesystem::path destination(std::filesystem::path path) {
  namespace fs = std::filesystem;
  std::error_code error;
  for (int links = 0; links < 40 && fs::is_symlink(path, error); ++links) {
    path = path.parent_path() / fs::read_symlink(path, error);
  }
  const fs::path resolved = fs::weakly_canonical(fs::absolute(path, error), error);
  return error ? path : resolved;
}

inline bool is_same_file(const std::string& one, const std::string& other) {
  std::error_code error;
  return std::filesystem::equivalent(one, other, error) || destination(one) == destination(other);
}

/// Throws InvalidInput for an output that cannot be written, or that would replace an input or another output.
inline OutputFiles check_output_files(const Flags& flags) {
  std::vector<std::pair<std::string, std::string>> taken;
  for (const char* flag : {"--channel", "--tx-positions", "--rx-positions"}) {
    if (const auto path = flags.text(flag)) taken.emplace_back(flag, *path);
  }
  for (const LimitFile& limit : list_limits(flags)) taken.emplace_back(limit.flag(), limit.path);
  const auto claim = [&](const std::string& flag, const std::string& path) {
    for (const auto& [owner, owned] : taken) {
      require(!is_same_file(path, owned), flag, " would overwrite ", owned, ", the file of ", owner,
              "; choose another name");
    }
    on_behalf_of(flag, [&] { crbeam::io::check_writable(path); });
    taken.emplace_back(flag, path);
  };

  OutputFiles files{flags.text("--out").value_or(""), flags.text("--plot").value_or("")};
  if (!files.out.empty()) {
    claim("--out", files.out);
    const auto check =
        flags.has("--carrier-ghz") ? crbeam::io::check_stack_writable : crbeam::io::check_matrix_writable;
    on_behalf_of("--out", [&] { check(files.out, {}); });
  }
  if (!files.plot.empty()) {
    const std::filesystem::path extension = std::filesystem::path(files.plot).extension();
    if (extension != ".png" && extension != ".PNG") flags.reject_value("--plot", "end in .png");
    for (const char* suffix : {"", ".csv", ".gp"}) claim("--plot", files.plot + suffix);
  }
  return files;
}

/// The paths have passed their check, so a failure, such as a full disk, is not bad input. For the beams it throws
/// std::runtime_error.
inline WrittenFiles write_output_files(const OutputFiles& files, const Request& request, const Answer& answer) {
  WrittenFiles written;
  try {
    if (!files.out.empty() && request.is_band()) crbeam::io::write_stack(files.out, answer.figures.beams);
    if (!files.out.empty() && !request.is_band()) crbeam::io::write_matrix(files.out, answer.figures.beams.front());
  } catch (const std::exception& error) {
    throw std::runtime_error(error.what());
  }
  written.out = files.out;
  if (files.plot.empty()) return written;
  try {
    const gnuplot::Outcome outcome = gnuplot::draw(beampattern_plot(request, answer), files.plot);
    if (outcome.drawn) written.plot = files.plot;
    if (!outcome.drawn) hint(outcome.message);
  } catch (const std::exception& error) {
    written.plot_failure = error.what();
  }
  return written;
}

}  // namespace program
