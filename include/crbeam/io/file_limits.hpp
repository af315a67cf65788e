// The largest matrix files that are read or written.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/core/types.hpp>

#include <cstdint>
#include <string_view>

namespace crbeam::io {

/// The most rows, and the most columns, of a matrix that is read or written; and the most matrices of a stack.
inline constexpr Index max_matrix_side = 8192;
/// The most entries of such a matrix or stack: room for the 4096 x 4352 beams of the largest design.
inline constexpr Index max_matrix_entries = 20'000'000;
/// The most bytes of a text file or a pipe. Other files may be larger, since only the chosen part of them is read.
inline constexpr std::uintmax_t max_matrix_file_bytes = std::uintmax_t{1} << 30;

namespace detail {

using crbeam::detail::concat;
using crbeam::detail::reject;
using crbeam::detail::require;

inline void require_within_limits(std::string_view source, std::uint64_t rows, std::uint64_t columns,
                                  std::uint64_t matrices = 1) {
  constexpr std::uint64_t side = max_matrix_side;
  constexpr std::uint64_t entries = max_matrix_entries;
  require(rows > 0 && columns > 0, source, ": the matrix is empty (", rows, " x ", columns, ")");
  require(rows <= side && columns <= side && rows * columns <= entries, source, ": the matrix is ", rows, " x ",
          columns, ", but the limit is ", side, " rows or columns and ", entries, " entries");
  require(matrices > 0, source, ": the stack is empty");
  require(matrices <= side && matrices * rows * columns <= entries, source, ": the stack has ", matrices,
          " matrices of ", rows, " x ", columns, ", but the limit is ", side, " matrices and ", entries, " entries");
}

}  // namespace detail
}  // namespace crbeam::io
