// What the binary formats share: byte order, and the checks on an array's shape and entries.
#pragma once

#include <crbeam/io/file_limits.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace crbeam::io::detail {

using Shape = std::vector<std::uint64_t>;

/// Up to eight bytes as an unsigned number, whatever this machine's byte order.
inline std::uint64_t load_unsigned(std::string_view bytes, bool big_endian) {
  std::uint64_t value = 0;
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    value = value << 8 | static_cast<unsigned char>(bytes[big_endian ? i : bytes.size() - 1 - i]);
  }
  return value;
}

inline void append_little_endian(std::string& bytes, std::uint64_t value, int size) {
  for (int i = 0; i < size; ++i) bytes += static_cast<char>(value >> (8 * i) & 0xFF);
}

template <class To, class From>
To same_bits(From from) {
  static_assert(sizeof(To) == sizeof(From));
  To to;
  std::memcpy(&to, &from, sizeof to);
  return to;
}

inline void append_double(std::string& bytes, double value) {
  append_little_endian(bytes, same_bits<std::uint64_t>(value), 8);
}

inline std::string describe(const Shape& shape) {
  std::string text;
  for (const std::uint64_t size : shape) text += (text.empty() ? "" : " x ") + std::to_string(size);
  return text;
}

/// Rows and columns of an array, within the limits. A vector is one row; surplus axes of length one are dropped.
inline std::pair<Index, Index> matrix_size(std::string_view source, const Shape& shape) {
  Shape kept = shape;
  while (kept.size() > 2) {
    const auto unit = std::find(kept.begin(), kept.end(), 1U);
    if (unit == kept.end()) reject(source, ": the array is ", describe(shape), ", not a matrix; save one slice of it");
    kept.erase(unit);
  }
  while (kept.size() < 2) kept.insert(kept.begin(), 1);
  require_within_limits(source, kept[0], kept[1]);
  return {static_cast<Index>(kept[0]), static_cast<Index>(kept[1])};
}

inline void require_finite(std::string_view source, const ComplexMatrix<double>& matrix) {
  for (Index column = 0; column < matrix.cols(); ++column) {
    for (Index row = 0; row < matrix.rows(); ++row) {
      const Complex<double> entry = matrix(row, column);
      require(std::isfinite(entry.real()) && std::isfinite(entry.imag()), source, ": row ", row + 1, ", column ",
              column + 1, " is ", entry, ", but every entry must be finite");
    }
  }
}

}  // namespace crbeam::io::detail
