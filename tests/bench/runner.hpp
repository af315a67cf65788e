// What the tables share: the settings, the two builds of bench_measure, and the wording of figures.
#pragma once

#include <crbeam/core/error.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <iomanip>
#include <iostream>
#include <sstream>
#include <string>
#include <vector>

#include "case.hpp"
#include "shell.hpp"

namespace bench {

using crbeam::detail::concat;
using Row = std::vector<std::string>;

/// With at least that many significant digits, and no exponent.
inline std::string rounded(double value, int digits = 3) {
  // Counted after rounding: 9.996 becomes 10.0.
  const int before_point =
      value > 0 ? static_cast<int>(std::floor(std::log10(value + value / 2 / std::pow(10, digits)))) + 1 : digits;
  std::ostringstream text;
  text << std::fixed << std::setprecision(std::max(digits - before_point, 0)) << value;
  return text.str();
}

inline std::string duration(double seconds) {
  if (seconds < 1e-3) return rounded(seconds * 1e6) + " µs";
  return seconds < 1 ? rounded(seconds * 1e3) + " ms" : rounded(seconds) + " s";
}

inline std::string brief(double error) {
  std::ostringstream text;
  text << std::setprecision(1) << error;
  return text.str();
}

inline std::string ratio(double slow, double fast) {
  return std::isfinite(slow / fast) ? rounded(slow / fast, 2) + "×" : "-";
}

inline std::string decibels(double value) { return concat(std::round(10 * value) / 10, " dB"); }

inline std::string target_name(const Case& c) {
  std::string name = c.goal == Goal::extended ? "extended" : "point";
  if (c.goal == Goal::several_targets) name = concat(c.count, " targets");
  if (c.goal == Goal::sector) name = concat("sector of ", c.count, " points");
  if (c.goal == Goal::band) name = concat(c.count, " carriers");
  if (c.goal == Goal::network) name = concat(c.count, " stations");
  if (c.per_antenna) name += ", antenna limits";
  return c.channel_error > 0 ? concat(name, ", ", 100 * c.channel_error, "% channel errors") : name;
}

inline std::string size_name(const Case& c) { return concat(c.antennas, " x ", c.users); }

inline void print_row(const Row& cells) {
  for (const std::string& cell : cells) std::cout << "| " << cell << ' ';
  std::cout << '|' << std::endl;
}

/// The first `labels` columns go to the left, and the figures after them to the right.
inline void print_head(const Row& names, std::size_t labels) {
  std::cout << '\n';
  print_row(names);
  Row rules(names.size(), "---:");
  std::fill_n(rules.begin(), labels, "---");
  print_row(rules);
}

inline void print_section(const std::string& title, const std::string& text) {
  std::cout << "\n## " << title << "\n\n" << text << '\n';
}

/// A case in both builds. A build that gave a wrong answer has no time: NaN.
struct Timing {
  Measurement release, native;

  [[nodiscard]] std::string method() const { return to_string(std::max(release.method, native.method)); }
  [[nodiscard]] std::string steps() const { return concat(std::round(10 * native.steps) / 10); }
};

/// The median time, with whatever keeps it from being that of a certified optimum.
inline std::string cell(const Measurement& m) {
  const std::string time = m.wrong > 0 ? concat("**", m.wrong, " not optimal**") : duration(m.seconds);
  return m.unproven == 0 ? time : concat(time, " (", m.unproven, " `feasible`, gap ≤ ", brief(m.gap), ")");
}

class Runner {
 public:
  std::string release_program, native_program;
  bool quick = false;
  std::uint64_t seed = 1;
  int peer_limit = 30;

  /// The case with this run's seed and number of draws.
  [[nodiscard]] Case seeded(Case c) const {
    c.seed = seed;
    if (quick) c.draws = 1;
    return c;
  }

  Timing time(const Case& c) { return {measure(release_program, seeded(c)), measure(native_program, seeded(c))}; }

  [[nodiscard]] int failures() const { return failures_; }

 private:
  Measurement measure(const std::string& program, const Case& c) {
    const Output output = shell(shell_word(program) + " " + shell_word(to_words(c)));
    if (!output.succeeded) throw std::runtime_error(program + " failed on the case '" + to_words(c) + "'");
    auto result = from_words<Measurement>(output.text);
    // Only for these may K streams fall short of the relaxation's bound.
    const bool beyond_paper = c.per_antenna || c.gain_floor > 0 || c.goal > Goal::extended;
    if (!beyond_paper || c.probing || c.goal == Goal::extended) result.wrong = std::max(result.wrong, result.unproven);
    if (result.wrong > 0) {
      result.seconds = result.slowest = std::nan("");
      ++failures_;
    }
    return result;
  }

  int failures_ = 0;
};

}  // namespace bench
