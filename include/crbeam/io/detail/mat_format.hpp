// The outline of MATLAB's .mat files: recognising one, and writing one.
#pragma once

#include <crbeam/io/detail/array_checks.hpp>
#include <crbeam/io/detail/strings.hpp>

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace crbeam::io::detail {

inline constexpr std::size_t mat_header_size = 128;  // version 5 and later; version 4 has none
inline constexpr std::size_t mat4_record_size = 20;

/// The five integers that start a variable of version 4.
struct Mat4Record {
  enum class Form { full, text, sparse };
  Form form = Form::full;
  StoredNumber number;
  Shape shape;
  bool is_complex = false;
  std::uint64_t name_size = 0;

  std::uint64_t part_size() const { return entry_count(shape) * number.size; }
  std::uint64_t variable_size() const { return mat4_record_size + name_size + part_size() * (is_complex ? 2 : 1); }
};

inline std::optional<Mat4Record> mat4_record(std::string_view head) {
  if (head.size() < mat4_record_size) return std::nullopt;
  for (const bool big_endian : {false, true}) {
    const auto field = [&](std::size_t i) { return load_unsigned(head.substr(4 * i, 4), big_endian); };
    const std::uint64_t type = field(0);  // decimal digits: byte order, 0, precision, form
    const std::uint64_t precision = type / 10 % 10;
    if (type / 100 != (big_endian ? 10 : 0) || precision > 5 || type % 10 > 2) continue;
    if (field(3) > 1 || field(4) == 0 || field(4) > 4096) continue;
    constexpr std::size_t sizes[] = {8, 4, 4, 2, 2, 1};
    const StoredNumber number{"ffiiuu"[precision], sizes[precision], big_endian};
    return Mat4Record{static_cast<Mat4Record::Form>(type % 10), number, {field(1), field(2)}, field(3) == 1, field(4)};
  }
  return std::nullopt;
}

inline bool has_mat_header(std::string_view head) {
  using std::string_view_literals::operator""sv;
  return head.size() >= mat_header_size && is_one_of(head.substr(124, 4), {"\0\1IM"sv, "\1\0MI"sv, "\0\2IM"sv});
}

inline bool is_mat73_file(std::string_view head) { return has_mat_header(head) && head[125] == 2; }

inline bool is_matlab_name(std::string_view name) {
  const auto is_ascii_letter = [](char c) { return lower_case(c) >= 'a' && lower_case(c) <= 'z'; };
  return !name.empty() && name.size() <= 63 && is_ascii_letter(name[0]) &&
         std::all_of(name.begin(), name.end(),
                     [&](char c) { return is_ascii_letter(c) || is_decimal_digit(c) || c == '_'; });
}

/// Version 5, with one complex double array. A stack's axis comes last.
inline std::string mat_bytes(const MatrixRun& run, std::string_view name) {
  enum Type { int8 = 1, int32 = 5, uint32 = 6, float64 = 9, array = 14 };
  constexpr std::uint64_t complex_double_class = 0x0806;
  const std::size_t name_size = (name.size() + 7) / 8 * 8;
  const std::size_t part_size = 8 * run.count * static_cast<std::size_t>(run.first->size());

  std::string bytes = "MATLAB 5.0 MAT-file, written by crbeam";
  bytes.resize(124, ' ');
  bytes.append("\0\1IM", 4);
  const auto append_pair = [&](std::uint64_t first, std::uint64_t second) {
    append_little_endian(bytes, first, 4);
    append_little_endian(bytes, second, 4);
  };
  const std::size_t array_size = 16 + (run.is_stack ? 24 : 16) + (8 + name_size) + 2 * (8 + part_size);
  bytes.reserve(mat_header_size + 8 + array_size);
  append_pair(array, array_size);
  append_pair(uint32, 8);
  append_pair(complex_double_class, 0);
  append_pair(int32, run.is_stack ? 12 : 8);
  append_pair(run.first->rows(), run.first->cols());
  if (run.is_stack) append_pair(run.count, 0);
  append_pair(int8, name.size());
  bytes.append(name).append(name_size - name.size(), '\0');
  for (const bool imaginary : {false, true}) {
    append_pair(float64, part_size);
    for (const ComplexMatrix<double>& matrix : run) {
      for (Index i = 0; i < matrix.size(); ++i) append_double(bytes, imaginary ? matrix(i).imag() : matrix(i).real());
    }
  }
  return bytes;
}

}  // namespace crbeam::io::detail
