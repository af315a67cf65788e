// The outline of MATLAB's .mat files: recognising one, checking that it is whole, and writing one.
#pragma once

#include <crbeam/io/detail/array_checks.hpp>
#include <crbeam/io/detail/strings.hpp>

#include <algorithm>
#include <cstdint>
#include <istream>
#include <optional>
#include <string>
#include <string_view>

namespace crbeam::io::detail {

inline constexpr std::size_t mat_header_size = 128;  // version 5 and later; version 4 has none
inline constexpr std::size_t mat4_record_size = 20;

/// The bytes that a version 4 variable takes, if these are the five integers that start one.
inline std::optional<double> mat4_variable_size(std::string_view head) {
  if (head.size() < mat4_record_size) return std::nullopt;
  for (const bool big_endian : {false, true}) {
    const auto field = [&](std::size_t i) { return load_unsigned(head.substr(4 * i, 4), big_endian); };
    const std::uint64_t type = field(0);  // decimal digits: byte order, 0, precision, class
    const std::uint64_t precision = type / 10 % 10;
    if (type / 100 != (big_endian ? 10 : 0) || precision > 5 || type % 10 > 2) continue;
    if (field(3) > 1 || field(4) == 0 || field(4) > 4096) continue;
    constexpr double scalar_size[] = {8, 4, 4, 2, 2, 1};
    const double scalars = static_cast<double>(field(1)) * static_cast<double>(field(2) * (1 + field(3)));
    return static_cast<double>(mat4_record_size + field(4)) + scalars * scalar_size[precision];
  }
  return std::nullopt;
}

inline bool has_mat_header(std::string_view head) {
  using std::string_view_literals::operator""sv;
  return head.size() >= mat_header_size && is_one_of(head.substr(124, 4), {"\0\1IM"sv, "\1\0MI"sv, "\0\2IM"sv});
}

inline bool is_mat_file(std::string_view head) { return has_mat_header(head) || mat4_variable_size(head); }

/// Walks from variable to variable to the file's end, because libmatio takes some files that were cut short for whole.
inline void require_whole_mat_file(std::string_view source, std::istream& file, std::string_view head,
                                   std::uintmax_t file_size) {
  const bool version_4 = !has_mat_header(head);
  if (!version_4 && head[125] == 2) return;  // version 7.3 is HDF5, which checks its own length
  std::string record(version_4 ? mat4_record_size : 8, '\0');
  for (std::uintmax_t at = version_4 ? 0 : mat_header_size; at < file_size;) {
    file.clear();
    file.seekg(static_cast<std::streamoff>(at));
    std::optional<double> size;
    if (file.read(record.data(), static_cast<std::streamsize>(record.size()))) {
      size = version_4 ? mat4_variable_size(record)
                       : static_cast<double>(8 + load_unsigned(std::string_view(record).substr(4), head[126] == 'M'));
    }
    require(size && *size <= static_cast<double>(file_size - at), source, ": the variable at byte ", at,
            " is not whole; the file was cut short or is damaged");
    at += static_cast<std::uintmax_t>(*size);
  }
}

inline bool is_matlab_name(std::string_view name) {
  const auto is_ascii_letter = [](char c) { return lower_case(c) >= 'a' && lower_case(c) <= 'z'; };
  return !name.empty() && name.size() <= 63 && is_ascii_letter(name[0]) &&
         std::all_of(name.begin(), name.end(),
                     [&](char c) { return is_ascii_letter(c) || is_decimal_digit(c) || c == '_'; });
}

/// Version 5, with one complex double matrix. It is written here because libmatio does not report a full disk.
inline std::string mat_bytes(const ComplexMatrix<double>& matrix, std::string_view name) {
  enum Type { int8 = 1, int32 = 5, uint32 = 6, float64 = 9, array = 14 };
  constexpr std::uint64_t complex_double_class = 0x0806;
  const std::size_t name_size = (name.size() + 7) / 8 * 8;
  const std::size_t part_size = 8 * static_cast<std::size_t>(matrix.size());

  std::string bytes = "MATLAB 5.0 MAT-file, written by crbeam";
  bytes.resize(124, ' ');
  bytes.append("\0\1IM", 4);
  const auto append_pair = [&](std::uint64_t first, std::uint64_t second) {
    append_little_endian(bytes, first, 4);
    append_little_endian(bytes, second, 4);
  };
  const std::size_t array_size = 16 + 16 + (8 + name_size) + 2 * (8 + part_size);
  bytes.reserve(mat_header_size + 8 + array_size);
  append_pair(array, array_size);
  append_pair(uint32, 8);
  append_pair(complex_double_class, 0);
  append_pair(int32, 8);
  append_pair(matrix.rows(), matrix.cols());
  append_pair(int8, name.size());
  bytes.append(name).append(name_size - name.size(), '\0');
  append_pair(float64, part_size);
  for (Index i = 0; i < matrix.size(); ++i) append_double(bytes, matrix(i).real());
  append_pair(float64, part_size);
  for (Index i = 0; i < matrix.size(); ++i) append_double(bytes, matrix(i).imag());
  return bytes;
}

}  // namespace crbeam::io::detail
