// Scratch files and a sample matrix for the tests of matrix files.
#pragma once

#include <crbeam/io/matrix_file.hpp>

#include <doctest/doctest.h>

#include <filesystem>
#include <fstream>
#include <iterator>
#include <random>
#include <string>
#include <string_view>

namespace matrix_file_test {

using Entries = crbeam::ComplexMatrix<double>;

/// A new folder, removed with all that it holds at the end of the scope.
class ScratchFolder {
 public:
  ScratchFolder() { REQUIRE(std::filesystem::create_directory(path_)); }
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }

  std::filesystem::path operator/(std::string_view name) const { return path_ / name; }

  std::filesystem::path file(std::string_view name, std::string_view bytes) const {
    std::ofstream(path_ / name, std::ios::binary) << bytes;
    return path_ / name;
  }

  auto file_count() const { return std::distance(std::filesystem::directory_iterator(path_), {}); }

 private:
  std::filesystem::path path_ =
      std::filesystem::temp_directory_path() / ("crbeam-test-" + std::to_string(std::random_device()()));
};

inline std::string bytes_of(const std::filesystem::path& path) {
  std::ifstream file(path, std::ios::binary);
  return {std::istreambuf_iterator<char>(file), {}};
}

inline bool same(const Entries& left, const Entries& right) {
  return left.rows() == right.rows() && left.cols() == right.cols() && left == right;
}

/// Every entry is exact in single precision too.
inline Entries sample() { return Entries{{{1, 2}, {-0.25, -4}, {0, 0.5}}, {{7, 0}, {8.5, -1}, {-9, 10}}}; }
inline Entries real_sample() { return Entries{{1.5, -2.0, 0.25}, {4.0, 5.5, 6.0}}; }

inline Entries read_bytes(std::string_view bytes, const std::string& variable = "", const std::string& slice = "") {
  return crbeam::io::read_matrix(ScratchFolder().file("channel", bytes), {variable, slice});
}

/// The bytes of the file that write_matrix makes under this name.
inline std::string written(const char* name, const Entries& matrix, const std::string& variable = "H") {
  const ScratchFolder folder;
  crbeam::io::write_matrix(folder / name, matrix, {variable});
  return bytes_of(folder / name);
}

/// Checks that the action throws InvalidInput with these words in its message.
template <class Action>
void check_refused(const Action& action, std::string_view words) {
  std::string message = "nothing was thrown";
  try {
    action();
  } catch (const crbeam::InvalidInput& error) {
    message = error.what();
  }
  INFO("expected: ", std::string(words));
  INFO("message: ", message);
  CHECK(message.find(words) != std::string::npos);
}

inline void check_read(std::string_view bytes, const Entries& expected, const std::string& variable = "",
                       const std::string& slice = "") {
  INFO("file: ", std::string(bytes.substr(0, 200)));
  CHECK(same(read_bytes(bytes, variable, slice), expected));
}

inline void check_unread(std::string_view bytes, std::string_view words, const std::string& variable = "",
                         const std::string& slice = "") {
  INFO("file: ", std::string(bytes.substr(0, 200)));
  check_refused([&] { read_bytes(bytes, variable, slice); }, words);
}

}  // namespace matrix_file_test
