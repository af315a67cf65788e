// SDPA files: the spellings in use, errors with their line, and the writer's rewriting of cones.
#include <crbeam/io/sdpa.hpp>

#include <filesystem>
#include <fstream>
#include <iomanip>
#include <random>
#include <sstream>
#include <string>

#include "planted.hpp"
#include "rejection.hpp"

namespace sdp_test {
namespace {

template <class T = double>
sdp::Problem<T> parse_sdpa(const std::string& text) {
  std::istringstream input(text);
  return crbeam::io::read_sdpa<T>(input, "f");
}

template <class T>
std::string print_sdpa(const sdp::Problem<T>& problem) {
  std::ostringstream output;
  crbeam::io::write_sdpa(output, problem);
  return output.str();
}

std::string replace_each(const std::string& text, char old, const std::string& replacement) {
  std::string result;
  for (const char c : text) result += c == old ? replacement : std::string(1, c);
  return result;
}

// Minimise x + 4 y with [x, -1.5; -1.5, y] semidefinite and y >= 1: the optimum is 6.25, at (2.25, 1).
const std::string sample_header = "2\n2\n2 -1\n1 4\n";
const std::string sample_entries = "0 1 1 2 1.5\n0 2 1 1 1\n1 1 1 1 1\n2 1 2 2 1\n2 2 1 1 1\n";
const std::string sample = sample_header + sample_entries;

TEST_CASE("the file's optimum is minus the problem's, and its x is -y") {
  const auto solution = sdp::solve(parse_sdpa(sample));
  CHECK(-solution.dual_objective == doctest::Approx(6.25).epsilon(1e-7));
  CHECK(-solution.y(0) == doctest::Approx(2.25).epsilon(1e-6));
  CHECK(-solution.y(1) == doctest::Approx(1).epsilon(1e-6));
}

TEST_CASE_TEMPLATE("every spelling of a file gives the same problem", T, float, double, long double) {
  std::string little_endian = "\xFF\xFE";
  std::string big_endian = "\xFE\xFF";
  for (const char c : sample) {
    little_endian += {c, '\0'};
    big_endian += {'\0', c};
  }
  const std::string other_entries = sample_entries.substr(sample_entries.find('\n') + 1);
  for (const std::string& text : {
           sample,
           "\"a title, with 3 numbers: 1 2\n* and a comment\n\n" + sample + "\n* the end\n",
           "2 = mDIM\n2=nBLOCK\n(2, -1) = bLOCKsTRUCT\n{+1.0,+4.0e+00}\n" + sample_entries,
           "  2 constraints\n  2 blocks\n{2, -1} sizes\n1 4 costs\n" + sample_entries,
           "2 - constraints\n2 ... blocks\n2 -1 - sizes\n1 4 -- costs\n" + sample_entries,
           "2 (1 bound, 1 coupling)\n2e0;blocks\n2 -1\n1 4\n" + sample_entries,
           "2equations\n2 2x2 and diagonal\n2 -1\n1 4\n" + sample_entries,
           "2\n2\n2\n-1\n{1,\n4\n}\n" + sample_entries,
           sample_header + "0 1 1 2 0.15D+01 * a remark\n" + other_entries,
           sample_header + "0.0 1.0 1e0 +2 +15d-1\n" + other_entries,
           sample_header + other_entries + "0,1,2,1,1.5",
           sample + "0 1 2 1 1.5\n1 1 2 2 0\n1 1 1 2 1e-99999\n"
                    "\x1A",
           replace_each(sample, '\n', "\r\n"),
           replace_each(sample, '\n', "\r"),
           replace_each(sample, ' ', "\t"),
           "\xEF\xBB\xBF" + sample,
           little_endian,
           big_endian,
       }) {
    CAPTURE(text);

    CHECK(print_sdpa(parse_sdpa<T>(text)) == sample);
  }
}

TEST_CASE("a broken file is refused with its line and the cause") {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"", "f:1: the file ends before the number of constraints"},
      {"title\n" + sample, "f:1: the number of constraints is 'title'"},
      {"2 2\n2 -1\n1 4\n" + sample_entries, "f:4: the 2 costs that start on line 4 end in the middle of a line"},
      {"2.5\n", "f:1: the number of constraints is 2.5; it must be a whole number"},
      {"2\n2\n2 0\n", "f:3: a block size is 0"},
      {"2\n2\n2 -1 3\n1 4\n", "f:3: the 2 block sizes that start on line 3 end in the middle of a line"},
      {"2\n2\n2 -1\n1\n" + sample_entries, "f:5: the 2 costs that start on line 4 end in the middle of a line"},
      {"2\n2\n2 -1\n1\n", "f:4: the file ends after 1 of the 2 costs"},
      {sample_header, "f:4: the file ends before the first matrix entry"},
      {sample + "1 1 2 2", "f:10: too few numbers"},
      {replace_each(sample, '\n', "\r\n") + "1 1\r\n2 2 1", "f:10: too few numbers"},
      {sample + "1 1 2 2 1,5", "f:10: more follows the five numbers"},
      {sample + "3 1 1 1 1", "f:10: the matrix number is 3; it must be from 0 to 2"},
      {sample + "1 0 1 1 1", "f:10: the block number is 0; it must be from 1 to 2"},
      {sample + "1 1 1 3 1", "f:10: the column is 3; it must be from 1 to 2"},
      {sample + "1 1 2 2 nan", "f:10: the value is 'nan'; it must be a finite number"},
      {sample + "1 1 2 2 1e400", "f:10: the value is '1e400'"},
      {sample + "1 1 2 2 1.5e", "f:10: the value is '1.5e'"},
      {sample + "1 1 2 2 +-1", "f:10: the value is '+-1'"},
      {sample + "1 1 2 2 ++1", "f:10: the value is '++1'"},
      {sample + "1 1 2 2 1*2", "f:10: the value is '1*2'"},
      {sample + "1 1 2 2 \xE2\x88\x92"
                "1",
       "in ASCII characters"},
      {sample + "1 1 1 1 1", "f:10: line 7 has already set this entry"},
      {sample + "0 1 2 1 2.5", "f:10: line 5 has already set this entry"},
      {"1\n1\n-2\n1\n1 1 1 2 1", "f:5: block 1 is diagonal"},
      {std::string("\x1F\x8B\x08\0", 4), "f:1: this is not a text file"},
      {"\xFF\xFE"
       "2",
       "f:1: the file ends inside a UTF-16 character"},
      {std::string(1000, '1'), "f:1: a word is longer than 400 characters"},
      {"99999999999999999999\n", "it must be from 0 to 20000"},
      {"1\n2000000000\n", "f:2: the number of blocks is 2000000000; it must be from 0 to 1000000"},
      {"1\n1\n100000\n", "f:3: a block size is 100000"},
      {"1\n2\n8000 8000\n", "f:3: block size 8000 brings the problem to 128000000 real variables"},
  };
  for (const auto& each : cases) check_rejected([&each] { parse_sdpa(each.first); }, each.second);
  check_rejected([] { parse_sdpa<float>(sample + "1 1 2 2 1e39"); }, "the value is '1e39'");
}

TEST_CASE("a path is read, or named in the error") {
  namespace fs = std::filesystem;
  const fs::path path = fs::temp_directory_path() / ("crbeam-" + std::to_string(std::random_device()()) + ".dat-s");
  check_rejected([&] { crbeam::io::read_sdpa(path); }, path.string() + ": no such file");
  check_rejected([&] { crbeam::io::read_sdpa(path.parent_path()); }, "is a folder");
  std::ofstream(path) << sample;
  CHECK(print_sdpa(crbeam::io::read_sdpa(path)) == sample);
  std::ofstream(path) << "2\nx";
  check_rejected([&] { crbeam::io::read_sdpa(path); }, path.string() + ":2: ");
  fs::remove(path);
}

TEST_CASE("the writer keeps the optimum of every cone, and every digit") {
  for (unsigned seed = 0; seed < 3; ++seed) {
    CAPTURE(seed);
    auto shapes = every_cone();
    shapes.push_back({Cone::symmetric, 0});
    const Planted model(seed, shapes, 15);
    const std::string text = print_sdpa(model.problem<double>());
    const auto reread = parse_sdpa(text);
    CHECK(reread.rhs() == model.rhs);
    CHECK(print_sdpa(reread) == text);
    CHECK(sdp::solve(reread).primal_objective == doctest::Approx(model.optimum()).epsilon(1e-7));
  }
}

TEST_CASE("the writer ignores the stream's locale and flags, and takes an empty problem") {
  struct DecimalComma : std::numpunct<char> {
    char do_decimal_point() const override { return ','; }
  };
  std::ostringstream output;
  output.imbue(std::locale(output.getloc(), new DecimalComma));
  output << std::fixed << std::setprecision(0);
  crbeam::io::write_sdpa(output, parse_sdpa(sample));
  CHECK(output.str() == sample);
  CHECK(parse_sdpa(print_sdpa(sdp::Problem<double>())).constraint_count() == 0);
}

}  // namespace
}  // namespace sdp_test
