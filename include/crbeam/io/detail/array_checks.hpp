// What the binary formats share: byte order, types of number, and the checks on an array's shape and entries.
#pragma once

#include <crbeam/io/file_limits.hpp>

#include <cmath>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>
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

/// How a file stores one real number: an entry, or half of a complex one.
struct StoredNumber {
  char kind = 'f';  ///< f, i or u
  std::size_t size = 8;
  bool big_endian = false;

  double load(std::string_view bytes) const {
    const std::uint64_t bits = load_unsigned(bytes.substr(0, size), big_endian);
    if (kind == 'f') return size == 8 ? same_bits<double>(bits) : same_bits<float>(static_cast<std::uint32_t>(bits));
    const std::uint64_t sign = kind == 'i' ? std::uint64_t{1} << (8 * size - 1) : 0;
    return (bits & sign) != 0 ? -static_cast<double>((~bits & (sign - 1)) + 1) : static_cast<double>(bits);
  }
};

/// Matrices of one size that are to be written: one alone, or a stack with an axis of its own.
struct MatrixRun {
  const ComplexMatrix<double>* first = nullptr;
  std::size_t count = 1;
  bool is_stack = false;

  const ComplexMatrix<double>* begin() const { return first; }
  const ComplexMatrix<double>* end() const { return first + count; }
};

/// NumPy's limit on the axes of an array.
inline constexpr std::size_t max_axes = 64;

/// Far more entries than any file holds, yet their size in bytes fits in 64 bits.
inline constexpr std::uint64_t countless = std::uint64_t{1} << 58;

/// At most `countless`.
inline std::uint64_t entry_count(const Shape& shape) {
  std::uint64_t count = 1;
  for (const std::uint64_t size : shape) count = size > 0 && count > countless / size ? countless : count * size;
  return count;
}

inline std::string describe(const Shape& shape) {
  std::string text;
  for (const std::uint64_t size : shape) text += (text.empty() ? "" : " x ") + std::to_string(size);
  return text;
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
