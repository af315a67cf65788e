// Running other programs and reading what they print.
#pragma once

#include <array>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <limits>
#include <stdexcept>
#include <string>

#include <unistd.h>

namespace bench {

/// The text as one word for the shell, whatever it holds.
inline std::string shell_word(const std::string& text) {
  std::string word = "'";
  for (const char letter : text) word += letter == '\'' ? std::string("'\\''") : std::string(1, letter);
  return word + "'";
}

struct Output {
  std::string text;
  bool succeeded = false;
  double seconds = 0;

  /// What follows the first `label`, up to the end of its line; empty without one.
  [[nodiscard]] std::string after(const std::string& label) const {
    const std::size_t found = text.find(label);
    if (found == std::string::npos) return "";
    const std::size_t start = text.find_first_not_of(" \t:=", found + label.size());
    return start == std::string::npos ? "" : text.substr(start, text.find('\n', start) - start);
  }

  /// NaN without one.
  [[nodiscard]] double number_after(const std::string& label) const {
    const std::string rest = after(label);
    char* end = nullptr;
    const double number = std::strtod(rest.c_str(), &end);
    return end == rest.c_str() ? std::numeric_limits<double>::quiet_NaN() : number;
  }
};

inline Output shell(const std::string& command) {
  const auto start = std::chrono::steady_clock::now();
  std::FILE* pipe = popen(command.c_str(), "r");
  if (pipe == nullptr) throw std::runtime_error("cannot start " + command);
  Output output;
  std::array<char, 4096> buffer{};
  while (const std::size_t count = std::fread(buffer.data(), 1, buffer.size(), pipe)) {
    output.text.append(buffer.data(), count);
  }
  output.succeeded = pclose(pipe) == 0;
  output.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  return output;
}

/// A new folder that goes away with the object.
class ScratchFolder {
 public:
  ScratchFolder() {
    std::string name = (std::filesystem::temp_directory_path() / "crbeam-bench-XXXXXX").string();
    if (mkdtemp(name.data()) == nullptr) throw std::runtime_error("cannot make the folder " + name);
    path_ = name;
  }
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

 private:
  std::filesystem::path path_;
};

}  // namespace bench
