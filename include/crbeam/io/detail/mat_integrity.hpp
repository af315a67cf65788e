// Checks a variable of a version 5 .mat file against its own sizes and checksum. libmatio checks neither, and would
// return whatever a damaged variable decodes to.
#pragma once

#ifdef CRBEAM_HAS_MATIO

#include <crbeam/io/detail/array_checks.hpp>
#include <crbeam/io/detail/mat_format.hpp>

#include <matio.h>
#include <zlib.h>

#include <algorithm>
#include <cstdint>
#include <fstream>
#include <new>
#include <string>
#include <string_view>

namespace crbeam::io::detail {

/// The bytes of one variable, inflated if it is compressed. Reading past them throws.
class MatVariableBytes {
 public:
  MatVariableBytes(std::string_view source, std::istream& file, std::uint64_t size, bool compressed)
      : source_(source), file_(file), unread_(size), compressed_(compressed) {
    if (inflateInit(&stream_) != Z_OK) throw std::bad_alloc();
  }
  MatVariableBytes(const MatVariableBytes&) = delete;
  MatVariableBytes& operator=(const MatVariableBytes&) = delete;
  ~MatVariableBytes() { inflateEnd(&stream_); }

  void expect(bool holds) const { require(holds, source_, ": sizes or checksum do not agree; the file is damaged"); }

  /// Passes over `count` bytes, and returns the first of them.
  std::string take(std::uint64_t count) {
    std::string first = next(std::min(count, chunk));
    std::uint64_t taken = first.size();
    while (taken < count) {
      const std::size_t size = next(std::min(count - taken, chunk)).size();
      expect(size > 0);
      taken += size;
    }
    return first;
  }

  /// Reads to the end, where zlib verifies the checksum.
  void finish() { expect(next(8).size() < 8 && (!compressed_ || ended_)); }

 private:
  static constexpr std::uint64_t chunk = 1 << 16;

  std::string stored(std::uint64_t count) {
    std::string bytes(std::min(count, unread_), '\0');
    expect(file_.read(bytes.data(), static_cast<std::streamsize>(bytes.size())).good());
    unread_ -= bytes.size();
    return bytes;
  }

  /// Fewer than `count` bytes only at the end.
  std::string next(std::uint64_t count) {
    if (!compressed_) return stored(count);
    std::string bytes(count, '\0');
    stream_.next_out = reinterpret_cast<Bytef*>(bytes.data());
    stream_.avail_out = static_cast<uInt>(count);
    while (stream_.avail_out > 0 && !ended_) {
      if (stream_.avail_in == 0) {
        input_ = stored(chunk);
        stream_.next_in = reinterpret_cast<Bytef*>(input_.data());
        stream_.avail_in = static_cast<uInt>(input_.size());
      }
      const int status = inflate(&stream_, Z_NO_FLUSH);
      expect(status == Z_OK || status == Z_STREAM_END);
      ended_ = status == Z_STREAM_END;
    }
    bytes.resize(count - stream_.avail_out);
    return bytes;
  }

  std::string_view source_;
  std::istream& file_;
  std::uint64_t unread_;
  bool compressed_;
  bool ended_ = false;
  z_stream stream_{};
  std::string input_;
};

/// A tagged field of a variable: its flags, shape, name, or one part of its entries.
struct MatField {
  std::uint64_t type = 0, size = 0;
  std::string start;

  MatField(MatVariableBytes& bytes, bool big_endian) {
    type = load_unsigned(bytes.take(4), big_endian);
    const bool packed = type > 0xFFFF;  // up to four bytes share the tag's eight
    size = packed ? type >> 16 : load_unsigned(bytes.take(4), big_endian);
    type &= 0xFFFF;
    bytes.expect(!packed || size <= 4);
    start = bytes.take(size);
    bytes.take(packed ? 4 - size : (8 - size % 8) % 8);
  }

  bool holds_numbers(std::uint64_t count) const {
    return type <= MAT_T_UINT64 && size > 0 && size == count * Mat_SizeOf(static_cast<matio_types>(type));
  }
};

/// Throws unless the variable that libmatio described is in the file, with `entries` entries if it is not sparse.
inline void require_sound_variable(std::string_view source, const std::string& path, const matvar_t& variable,
                                   std::uint64_t entries) {
  std::ifstream file(path, std::ios::binary);
  std::string tag(mat_header_size, '\0');
  file.read(tag.data(), mat_header_size);
  const bool big_endian = tag[126] == 'M';
  while (file.read(tag.data(), 8)) {
    const std::uint64_t size = load_unsigned(tag.substr(4, 4), big_endian);
    const std::streampos end = file.tellg() + static_cast<std::streamoff>(size);
    const bool compressed = load_unsigned(tag.substr(0, 4), big_endian) == MAT_T_COMPRESSED;
    MatVariableBytes bytes(source, file, size, compressed);
    if (compressed) bytes.take(8);
    const MatField flags(bytes, big_endian);
    const MatField shape(bytes, big_endian);
    if (MatField(bytes, big_endian).start != variable.name) {
      file.seekg(end);
      continue;
    }
    const bool sparse = variable.class_type == MAT_C_SPARSE;
    for (int indices = 0; indices < (sparse ? 2 : 0); ++indices) {
      const MatField field(bytes, big_endian);
      bytes.expect(field.type == MAT_T_INT32 || field.type == MAT_T_UINT32);
    }
    for (int part = 0; part < (variable.isComplex != 0 ? 2 : 1); ++part) {
      const MatField field(bytes, big_endian);
      bytes.expect(sparse || field.holds_numbers(entries));
    }
    bytes.finish();
    return;
  }
  reject(source, ": the entries cannot be found; the file is damaged");
}

}  // namespace crbeam::io::detail

#endif
