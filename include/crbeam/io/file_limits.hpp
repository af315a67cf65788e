// The largest matrix files that are read or written.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/core/types.hpp>

#include <cstdint>
#include <string_view>

namespace crbeam::io {

/// The most rows, and the most columns, of a matrix in a file.
inline constexpr Index max_matrix_side = 8192;
/// The most entries of a matrix in a file: room for the 4096 x 4352 beams of the largest design.
inline constexpr Index max_matrix_entries = 20'000'000;
/// The largest text or .npy file, in bytes. A .mat file may be larger, since only one variable of it is read.
inline constexpr std::uintmax_t max_matrix_file_bytes = std::uintmax_t{1} << 30;

namespace detail {

using crbeam::detail::concat;
using crbeam::detail::reject;
using crbeam::detail::require;

inline void require_within_limits(std::string_view source, std::uint64_t rows, std::uint64_t columns) {
  constexpr std::uint64_t side = max_matrix_side;
  constexpr std::uint64_t entries = max_matrix_entries;
  require(rows > 0 && columns > 0, source, ": the matrix is empty (", rows, " x ", columns, ")");
  require(rows <= side && columns <= side && rows * columns <= entries, source, ": the matrix is ", rows, " x ",
          columns, ", but the limit is ", side, " rows or columns and ", entries, " entries");
}

}  // namespace detail
}  // namespace crbeam::io
