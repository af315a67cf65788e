// Reads the SDPA sparse format. <crbeam/io/sdpa.hpp> gives the sign convention.
#pragma once

#include <crbeam/io/sdpa_scanner.hpp>
#include <crbeam/sdp/problem.hpp>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <string>
#include <tuple>
#include <vector>

namespace crbeam::io {

/// The most matrix entries in an SDPA file.
inline constexpr Index max_sdpa_entries = 50'000'000;

namespace detail {

template <class T>
class SdpaReader {
 public:
  SdpaReader(std::istream& input, const std::string& name) : scanner_(input, name) {}

  sdp::Problem<T> read() && {
    const Index constraints = read_count("the number of constraints", sdp::max_constraints);
    const Index blocks = read_count("the number of blocks", sdp::max_blocks);
    read_list("block sizes", blocks, [this] { read_block_size(); });
    read_list("costs", constraints, [this] { problem_.add_constraint(scanner_.number<T>("a cost")); });
    while (scanner_.seek_word()) read_entry();
    if (entries_.empty() && blocks > 0 && constraints > 0) scanner_.fail("the file ends before the first matrix entry");
    add_entries();
    return std::move(problem_);
  }

 private:
  struct Entry {
    std::int32_t matrix, block, i, j;  // i <= j
    std::int32_t line;
    bool mirrored;  // the file has it below the diagonal
    T value;

    auto position() const { return std::tie(matrix, block, j, i); }
  };

  /// The format makes a comment of whatever follows a count on its line.
  Index read_count(const char* what, Index limit) {
    if (!scanner_.seek_word()) scanner_.fail("the file ends before ", what);
    const Index count = scanner_.leading_integer(what, 0, limit);
    scanner_.skip_line();
    return count;
  }

  /// A list may run over several lines, and text may follow it.
  template <class ReadOne>
  void read_list(const char* what, Index count, const ReadOne& read_one) {
    if (count == 0) return;
    const auto first_line = scanner_.seek_word() ? scanner_.line() : 0;
    for (Index k = 0; k < count; ++k) {
      if (!scanner_.seek_word()) scanner_.fail("the file ends after ", k, " of the ", count, " ", what);
      read_one();
    }
    if (scanner_.seek_word_in_line() && scanner_.pass_start_of_number()) {
      scanner_.fail("the ", count, " ", what, " that start on line ", first_line,
                    " end in the middle of a line: there are too many or too few");
    }
    scanner_.skip_line();
  }

  void read_block_size() {
    const Index size = scanner_.integer("a block size", -sdp::max_variables, sdp::max_order);
    if (size == 0) scanner_.fail("a block size is 0; it must be positive, or negative for a diagonal block");
    try {
      size < 0 ? problem_.add_nonnegative(-size) : problem_.add_symmetric(size);
    } catch (const InvalidInput& error) {
      scanner_.fail(error.what());
    }
  }

  void expect_field() {
    if (!scanner_.seek_word_in_line()) {
      scanner_.fail("too few numbers; an entry has five: matrix, block, row, column and value");
    }
  }

  std::int32_t read_index(const char* what, Index low, Index high) {
    expect_field();
    return static_cast<std::int32_t>(scanner_.integer(what, low, high));
  }

  void read_entry() {
    if (static_cast<Index>(entries_.size()) == max_sdpa_entries) {
      scanner_.fail("the file has more than the limit of ", max_sdpa_entries, " entries");
    }
    const auto matrix = read_index("the matrix number", 0, problem_.constraint_count());
    const auto block = read_index("the block number", 1, problem_.block_count()) - 1;
    const auto& shape = sdp::detail::Contents::blocks(problem_)[block];
    const auto i = read_index("the row", 1, shape.size) - 1;
    const auto j = read_index("the column", 1, shape.size) - 1;
    expect_field();
    const T value = scanner_.number<T>("the value");
    if (scanner_.seek_word_in_line()) {
      scanner_.fail(
          "more follows the five numbers of an entry; a comment starts with * or \", and decimals take a point");
    }
    if (!shape.is_matrix() && i != j && value != 0) {
      scanner_.fail("block ", block + 1, " is diagonal, but the entry is in row ", i + 1, " and column ", j + 1);
    }
    const auto line = static_cast<std::int32_t>(scanner_.line());
    entries_.push_back({matrix, block, std::min(i, j), std::max(i, j), line, i > j, value});
  }

  /// Solvers differ on whether a repeated entry adds or replaces, so only a matching mirror image is let through.
  void add_entries() {
    const auto before = [](const Entry& a, const Entry& b) {
      return a.position() != b.position() ? a.position() < b.position() : a.line < b.line;
    };
    std::sort(entries_.begin(), entries_.end(), before);
    const Entry* first = nullptr;  // at the current position
    for (const Entry& entry : entries_) {
      if (first != nullptr && first->position() == entry.position()) {
        if (&entry == first + 1 && entry.mirrored != first->mirrored && entry.value == first->value) continue;
        scanner_.fail_at(entry.line, "line ", first->line, " has already set this entry or its mirror image");
      }
      first = &entry;
      const sdp::Row row = entry.matrix == 0 ? sdp::objective : sdp::Row{entry.matrix - 1};
      const T value = entry.matrix == 0 ? -entry.value : entry.value;
      if (sdp::detail::Contents::blocks(problem_)[entry.block].is_matrix()) {
        problem_.add_entry(row, {entry.block}, entry.i, entry.j, value);
      } else {
        problem_.add_entry(row, {entry.block}, entry.i, value);
      }
    }
  }

  SdpaScanner scanner_;
  sdp::Problem<T> problem_;
  std::vector<Entry> entries_;
};

}  // namespace detail

/// Reads a problem with C = -F_0, A_i = F_i and b = c. Block k of the file is sdp::Block{k - 1}: symmetric, or
/// nonnegative if its size is negative. Throws InvalidInput as "name:line: cause" if the text is broken or too large.
template <class T = double>
sdp::Problem<T> read_sdpa(std::istream& input, const std::string& name = "input") {
  return detail::SdpaReader<T>(input, name).read();
}

/// The same from a file. Also throws InvalidInput if it cannot be opened.
template <class T = double>
sdp::Problem<T> read_sdpa(const std::filesystem::path& path) {
  using crbeam::detail::require;
  const std::string name = path.string();
  std::error_code error;
  require(std::filesystem::exists(path, error), name, ": no such file");
  require(!std::filesystem::is_directory(path, error), name, ": is a folder; it must be a file");
  const auto bytes = std::filesystem::file_size(path, error);  // fails for a pipe, which the scanner then limits
  require(error || bytes <= static_cast<std::uintmax_t>(max_sdpa_bytes), name, ": has ", bytes, " bytes; the limit is ",
          max_sdpa_bytes);
  std::ifstream file(path, std::ios::binary);
  try {
    return read_sdpa<T>(file, name);
  } catch (const std::ios_base::failure&) {
    crbeam::detail::reject(name, ": cannot be read");
  }
}

}  // namespace crbeam::io
