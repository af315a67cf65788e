// Tells a matrix file's format from its first bytes, and hands it to that format's reader.
#pragma once

#include <crbeam/io/atomic_file.hpp>
#include <crbeam/io/detail/mat4_reader.hpp>
#include <crbeam/io/detail/mat5_reader.hpp>
#include <crbeam/io/detail/matio_reader.hpp>
#include <crbeam/io/detail/npz_reader.hpp>
#include <crbeam/io/detail/octave_reader.hpp>
#include <crbeam/io/detail/text_format.hpp>

#include <cstdint>
#include <istream>
#include <string>
#include <string_view>
#include <utility>

namespace crbeam::io::detail {

inline void require_small(std::string_view source, std::uintmax_t size) {
  require(size <= max_matrix_file_bytes, source, ": the file is larger than the limit of ", max_matrix_file_bytes >> 20,
          " MiB");
}

/// Appends up to `count` bytes of the file, and tells whether there may be more.
inline bool read_more(std::string_view source, std::istream& file, std::size_t count, std::string& bytes) {
  const std::size_t start = bytes.size();
  bytes.resize(start + count);
  file.read(bytes.data() + start, static_cast<std::streamsize>(count));
  if (file.bad()) reject(source, ": cannot read: ", last_system_error());
  bytes.resize(start + static_cast<std::size_t>(file.gcount()));
  return file.good();
}

inline std::string read_to_end(std::string_view source, std::istream& file, std::uint64_t expected_size = 0) {
  constexpr std::size_t chunk = 1 << 16;
  require_small(source, expected_size);
  std::string bytes;
  bytes.reserve(static_cast<std::size_t>(expected_size + chunk));
  while (read_more(source, file, chunk, bytes)) require_small(source, bytes.size());
  return bytes;
}

/// Names the formats that people bring by mistake, with the way out of each.
inline void reject_other_formats(std::string_view source, std::string_view head) {
  static constexpr std::pair<std::string_view, std::string_view> formats[] = {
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

/// The stream must be able to seek. `is_on_disk`: the request's source is its path.
inline MatrixStack read_any_format(const ReadRequest& request, std::istream& file, bool is_on_disk) {
  const std::string& source = request.source;
  std::string head;
  read_more(source, file, mat_header_size, head);
  file.clear();
  const std::streamoff end = file.seekg(0, std::ios::end).tellg();
  require(end >= 0 && file.seekg(0), source, ": cannot read: its size is unknown");
  const auto size = static_cast<std::uint64_t>(end);

  if (begins_with(head, npy_magic)) {
    request.require_no_variable("a .npy file");
    ByteStream bytes(source, file, {0, size});
    return read_npy(request, bytes, size);
  }
  if (begins_with(head, zip_magic)) return NpzReader(request, file, size).read();
  if (is_mat73_file(head)) {
    require(is_on_disk, source, ": a .mat file of version 7.3 cannot be read from a pipe");
    return read_mat73(request);
  }
  if (has_mat_header(head)) return Mat5Reader(request, file, size, head).read();
  if (mat4_record(head)) return read_mat4(request, file, size);
  reject_other_formats(source, head);

  std::string text = as_utf8(source, read_to_end(source, file, size));
  if (is_octave_text(text)) return OctaveReader(request, text).read();
  request.require_no_variable("plain text");
  return select_from(request, parse_table(source, std::move(text)));
}

}  // namespace crbeam::io::detail
