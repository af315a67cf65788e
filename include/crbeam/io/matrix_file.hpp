// Reads and writes complex matrices, such as channels and beams, as text, .npy and .mat files.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/io/atomic_file.hpp>
#include <crbeam/io/detail/mat_format.hpp>
#include <crbeam/io/detail/matio_reader.hpp>
#include <crbeam/io/detail/npy_format.hpp>
#include <crbeam/io/detail/text_format.hpp>
#include <crbeam/io/file_limits.hpp>

#include <filesystem>
#include <fstream>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>

namespace crbeam::io {

struct ReadOptions {
  /// The variable to read from a .mat file or one in Octave's text format. Needed only where there are several.
  std::string variable;
};

struct WriteOptions {
  /// The matrix's name in a .mat file. The other formats have none.
  std::string variable = "W";
};

namespace detail {

/// Appends up to `count` bytes of the file, and tells whether there may be more.
inline bool read_more(std::string_view source, std::istream& file, std::size_t count, std::string& bytes) {
  const std::size_t start = bytes.size();
  bytes.resize(start + count);
  file.read(bytes.data() + start, static_cast<std::streamsize>(count));
  if (file.bad()) reject(source, ": cannot read: ", last_system_error());
  bytes.resize(start + static_cast<std::size_t>(file.gcount()));
  return file.good();
}

/// Names the formats that people bring by mistake, with the way out of each.
inline void reject_other_formats(std::string_view source, std::string_view head) {
  static constexpr std::pair<std::string_view, std::string_view> formats[] = {
      {"PK\3\4", "a zip archive, such as .npz or .xlsx; save one array with numpy.save, or the sheet as CSV"},
      {"\xD0\xCF\x11\xE0", "an Excel workbook; save the sheet as CSV"},
      {"\x1F\x8B", "compressed with gzip; unpack it first"},
      {"\x89HDF", "an HDF5 file that MATLAB did not write; save the matrix as .npy or with save -v7"},
      {"Octave-1-", "in Octave's binary format; use save -v7"},
      {"\x80\4\x95", "a Python pickle; use numpy.save"},
      {"\x80\5\x95", "a Python pickle; use numpy.save"},
      {"MATLAB 5.0 MAT-file", "a .mat file with a damaged header, or one that was cut short"},
  };
  for (const auto& [magic, what] : formats) require(!begins_with(head, magic), source, ": the file is ", what);
}

inline std::string output_extension(const std::filesystem::path& path, const WriteOptions& options) {
  std::string extension = lower_case(path.extension().string());
  require(is_one_of(extension, {".npy", ".csv", ".mat"}), path.string(),
          ": the name must end in .npy, .csv or .mat, which sets the format");
  require(extension != ".mat" || is_matlab_name(options.variable), "options.variable is ", excerpt(options.variable),
          ", but must be a letter followed by at most 62 letters, digits and underscores");
  return extension;
}

}  // namespace detail

/// The matrix in a text, .npy or .mat file. The content tells the format; the extension plays no part. A vector in a
/// .npy file is one row. Reading .mat needs libmatio and zlib, and CRBEAM_HAS_MATIO defined in the whole program.
/// Throws InvalidInput, naming file, line and cause, for a file that is missing, broken, ambiguous or past the limits,
/// or has an entry that is not finite.
inline ComplexMatrix<double> read_matrix(const std::filesystem::path& path, const ReadOptions& options = {}) {
  const std::string source = path.string();
  detail::require(!source.empty(), "the name of the file to read is empty");
  std::error_code error;
  detail::require(!std::filesystem::is_directory(path, error), source, ": cannot read: it is a folder");
  std::ifstream file(path, std::ios::binary);
  if (!file) detail::reject(source, ": cannot read: ", detail::last_system_error());
  const std::uintmax_t size = std::filesystem::file_size(path, error);
  const bool has_size = !error;  // a pipe has none

  std::string bytes;
  bool more = detail::read_more(source, file, detail::mat_header_size, bytes);
  if (detail::is_mat_file(bytes)) {
    detail::require(has_size, source, ": a .mat file cannot be read from a pipe");
    detail::require_whole_mat_file(source, file, bytes, size);
    return detail::read_with_matio(source, options.variable);
  }
  detail::reject_other_formats(source, bytes);

  const auto require_small = [&](std::uintmax_t count) {
    detail::require(count <= max_matrix_file_bytes, source, ": the file is larger than the limit of ",
                    max_matrix_file_bytes >> 20, " MiB");
  };
  constexpr std::size_t chunk = 1 << 16;
  if (has_size) {
    require_small(size);
    bytes.reserve(size + chunk);
  }
  while (more) {
    more = detail::read_more(source, file, chunk, bytes);
    require_small(bytes.size());
  }
  if (!detail::begins_with(bytes, detail::npy_magic))
    return detail::parse_text(source, std::move(bytes), options.variable);
  detail::require(options.variable.empty(), source, ": variable ", detail::excerpt(options.variable),
                  " was asked for, but a .npy file has no variables");
  return detail::parse_npy(source, bytes);
}

/// Throws the InvalidInput that write_matrix would throw for this path. Call it before a long solve. Changes nothing.
inline void check_matrix_writable(const std::filesystem::path& path, const WriteOptions& options = {}) {
  detail::output_extension(path, options);
  check_writable(path);
}

/// Writes the matrix, to the last bit, in the format that the extension names: .npy, .csv or .mat. It must be finite,
/// not empty and within the limits. On failure it throws InvalidInput, and an earlier file is left as it was.
inline void write_matrix(const std::filesystem::path& path, const ComplexMatrix<double>& matrix,
                         const WriteOptions& options = {}) {
  const std::string extension = detail::output_extension(path, options);
  detail::require_within_limits(path.string(), matrix.rows(), matrix.cols());
  detail::require_finite(path.string(), matrix);
  if (extension == ".npy") {
    write_file(path, detail::npy_bytes(matrix));
  } else if (extension == ".csv") {
    write_file(path, detail::csv_bytes(matrix));
  } else {
    write_file(path, detail::mat_bytes(matrix, options.variable));
  }
}

/// The same for any other Eigen matrix, which is written as complex double.
template <class Derived>
void write_matrix(const std::filesystem::path& path, const Eigen::MatrixBase<Derived>& matrix,
                  const WriteOptions& options = {}) {
  write_matrix(path, ComplexMatrix<double>(matrix.template cast<Complex<double>>()), options);
}

}  // namespace crbeam::io
