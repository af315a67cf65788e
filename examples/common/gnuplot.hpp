// Writes data and a gnuplot script, and runs gnuplot on them where it is installed.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/io/atomic_file.hpp>

#include <cerrno>
#include <filesystem>
#include <stdexcept>
#include <string>
#include <string_view>
#include <system_error>

#if __has_include(<spawn.h>)
#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

extern char** environ;  // NOLINT(readability-redundant-declaration): only some systems' headers have it
#endif

namespace gnuplot {

/// A gnuplot expression for exactly this text. Backquotes, which gnuplot would run, become octal escapes like the rest.
inline std::string quote(std::string_view text) {
  std::string expression = "\"";
  for (const char letter : text) {
    const auto code = static_cast<unsigned char>(letter);
    if (code >= ' ' && code != 127 && std::string_view("\"'`\\@").find(letter) == std::string_view::npos) {
      expression += letter;
    } else {
      // Ending the string keeps a digit that follows out of the escape.
      expression += crbeam::detail::concat('\\', code / 64, code / 8 % 8, code % 8, "\".\"");
    }
  }
  return expression + '"';
}

struct Plot {
  /// Comma-separated, under a line of column names. NaN leaves a gap in a curve.
  std::string data;
  /// The variable `data` names the data file: `plot data using "angle":"gain" with lines linestyle 1`. Line styles 1 to
  /// 6 differ in colour, dashes and points. Pass any text that comes from outside through `quote`.
  std::string commands;
  int width = 1100;  ///< Pixels.
  int height = 760;
};

namespace detail {

struct NotInstalled {};

/// Text is drawn as it stands, without markup. The colours stay apart for colour-blind readers.
inline constexpr const char* style = R"(set encoding utf8
set datafile separator comma
set grid linetype 1 linecolor "#dddddd" linewidth 0.7
set key Left reverse samplen 3 spacing 1.15
set style line 1 linecolor "#0060a8" linewidth 2.2 dashtype solid pointtype 7 pointsize 1.3
set style line 2 linecolor "#d55e00" linewidth 2.2 dashtype (14, 7) pointtype 4 pointsize 1.4
set style line 3 linecolor "#009e73" linewidth 2.2 dashtype (22, 7, 3, 7) pointtype 8 pointsize 1.7
set style line 4 linecolor "#aa4499" linewidth 2.2 dashtype (7, 7) pointtype 12 pointsize 1.7
set style line 5 linecolor "#e69f00" linewidth 2.2 dashtype (30, 10) pointtype 10 pointsize 1.7
set style line 6 linecolor "#555555" linewidth 1.6 dashtype (4, 7) pointtype 2 pointsize 1.3
)";

/// Runs the script in its own folder, with no shell between, and sends the picture to `output`.
inline void run([[maybe_unused]] const std::filesystem::path& script,
                [[maybe_unused]] const std::filesystem::path& output) {
#if __has_include(<spawn.h>)
  // An absolute path cannot start with - or <, which gnuplot would take for an option or a command.
  const std::filesystem::path absolute = std::filesystem::absolute(script);
  std::string words[] = {"gnuplot", "--default-settings", "-e",
                         "to_stdout = 1; cd " + quote(absolute.parent_path().string()), absolute.string()};
  char* arguments[] = {words[0].data(), words[1].data(), words[2].data(), words[3].data(), words[4].data(), nullptr};
  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&files, STDOUT_FILENO, output.c_str(), O_WRONLY | O_TRUNC, 0);
  pid_t child = 0;
  const int error = posix_spawnp(&child, arguments[0], &files, nullptr, arguments, environ);
  posix_spawn_file_actions_destroy(&files);
  if (error == ENOENT) throw NotInstalled();
  if (error != 0) throw std::system_error(error, std::generic_category(), "cannot start gnuplot");
  int status = -1;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
  }
  if (status != 0 || std::filesystem::file_size(output) == 0) {
    throw std::runtime_error("gnuplot failed on " + script.string() + "; no picture was written");
  }
#else
  throw NotInstalled();
#endif
}

}  // namespace detail

/// What `draw` did.
struct Outcome {
  bool drawn = false;   ///< False where gnuplot is not installed.
  std::string message;  ///< One line for the user, naming the files.
};

/// Writes `stem`.csv and `stem`.gp in the picture's folder, then the PNG `picture`: each whole or not at all. The stem
/// defaults to the picture's whole name, so that channel.png cannot overwrite channel.csv. Throws crbeam::InvalidInput
/// for a file that cannot be written, and std::runtime_error if gnuplot fails.
inline Outcome draw(const Plot& plot, const std::filesystem::path& picture, std::string stem = {}) {
  using crbeam::detail::concat;
  crbeam::io::check_writable(picture);
  if (stem.empty()) stem = picture.filename().string();
  const std::filesystem::path data = picture.parent_path() / (stem + ".csv");
  const std::filesystem::path script = picture.parent_path() / (stem + ".gp");
  crbeam::io::write_file(data, plot.data);
  // The ./ keeps gnuplot from taking a name that starts with < or | for a command.
  crbeam::io::write_file(
      script, concat("# Run gnuplot on this file, in this folder.\nset terminal pngcairo noenhanced size ", plot.width,
                     ",", plot.height, " font \"sans,15\"\nif (!exists(\"to_stdout\")) { set output ",
                     quote("./" + picture.filename().string()), " }\ndata = ", quote("./" + stem + ".csv"), "\n",
                     detail::style, plot.commands, "\n"));
  try {
    crbeam::io::write_file_with(picture, [&](const std::filesystem::path& output) { detail::run(script, output); });
  } catch (const detail::NotInstalled&) {
    return {false, concat("gnuplot is not installed, so ", picture.string(), " was not drawn; wrote ", data.string(),
                          " and the script ", script.string())};
  }
  return {true, concat("wrote ", picture.string(), ", ", data.string(), " and ", script.string())};
}

}  // namespace gnuplot
