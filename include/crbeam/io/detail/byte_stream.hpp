// Reads a stretch of a file from front to back in constant memory, inflating it if it is compressed.
#pragma once

#include <crbeam/io/file_limits.hpp>

#include <algorithm>
#include <array>
#include <cstdint>
#include <istream>
#include <new>
#include <optional>
#include <string>
#include <string_view>

#if defined(CRBEAM_HAS_MATIO) && !defined(CRBEAM_HAS_ZLIB)
#define CRBEAM_HAS_ZLIB  // libmatio comes with it
#endif
#ifdef CRBEAM_HAS_ZLIB
#include <zlib.h>
#endif

namespace crbeam::io::detail {

/// Continues the checksum of the zip format. It is computed here so that an uncompressed archive needs no zlib.
inline std::uint32_t continue_crc32(std::uint32_t crc, std::string_view bytes) {
  static constexpr auto table = [] {
    std::array<std::uint32_t, 256> remainders{};
    for (std::uint32_t byte = 0; byte < 256; ++byte) {
      std::uint32_t remainder = byte;
      for (int bit = 0; bit < 8; ++bit) remainder = remainder >> 1 ^ (remainder % 2 == 1 ? 0xEDB88320U : 0U);
      remainders[byte] = remainder;
    }
    return remainders;
  }();
  crc = ~crc;
  for (const char byte : bytes) crc = crc >> 8 ^ table[(crc ^ static_cast<unsigned char>(byte)) & 0xFF];
  return ~crc;
}

enum class Packing { stored, zlib, deflate };

/// Where a stretch lies in its file.
struct Stretch {
  std::uint64_t start = 0, size = 0;
  Packing packing = Packing::stored;
  /// Of the unpacked bytes.
  std::optional<std::uint32_t> crc32{};
};

/// Only one may be in use on a file at a time. Reading past the end throws.
class ByteStream {
 public:
  ByteStream(std::string_view source, std::istream& file, const Stretch& stretch)
      : source_(source), file_(file), stretch_(stretch), unread_(stretch.size) {
    file_.clear();
    file_.seekg(static_cast<std::streamoff>(stretch.start));
    if (is_packed()) start_inflating();
  }
  ByteStream(const ByteStream&) = delete;
  ByteStream& operator=(const ByteStream&) = delete;
#ifdef CRBEAM_HAS_ZLIB
  ~ByteStream() {
    if (is_packed()) inflateEnd(&inflater_);
  }
#endif

  void expect(bool holds) const { require(holds, source_, ": sizes or checksum do not agree; the file is damaged"); }

  /// The unpacked bytes that were taken or skipped.
  std::uint64_t position() const { return position_; }

  /// The next bytes, valid until the next call.
  std::string_view take(std::uint64_t count) {
    expect(count <= longest_take);
    while (available() < count) expect(refill());
    const std::string_view bytes = std::string_view(buffer_).substr(used_, static_cast<std::size_t>(count));
    pass(count);
    return bytes;
  }

  /// Seeks where it can, and then gives up the checksum: a slice of a large array must not cost the whole.
  void skip_to(std::uint64_t target) {
    expect(target >= position_);
    while (target - position_ > available()) {
      pass(available());
      if (const std::uint64_t gap = target - position_; !is_packed() && gap > block) {
        expect(gap <= unread_);
        unread_ -= gap;
        position_ = target;
        file_.seekg(static_cast<std::streamoff>(stretch_.start + target));
        stretch_.crc32.reset();
      } else {
        expect(refill());
      }
    }
    pass(target - position_);
  }

  /// Goes on to the end, if a checksum can be verified there.
  void finish() {
    if (!is_packed()) skip_to(stretch_.size);
    while (refill()) pass(available());
    expect(!stretch_.crc32 || *stretch_.crc32 == crc32_);
  }

 private:
  static constexpr std::uint64_t block = 1 << 13;         // as much as a file stream reads at once
  static constexpr std::uint64_t longest_take = 1 << 24;  // far more than any header or list of names

  bool is_packed() const { return stretch_.packing != Packing::stored; }
  std::uint64_t available() const { return buffer_.size() - used_; }

  void pass(std::uint64_t count) {
    used_ += static_cast<std::size_t>(count);
    position_ += count;
  }

  void append_stored(std::string& bytes) {
    const auto count = static_cast<std::size_t>(std::min(block, unread_));
    bytes.resize(bytes.size() + count);
    require(file_.read(bytes.data() + bytes.size() - count, static_cast<std::streamsize>(count)).good(), source_,
            ": cannot read to the end; the file was cut short or is damaged");
    unread_ -= count;
  }

  /// False at the end.
  bool refill() {
    buffer_.erase(0, used_);
    used_ = 0;
    const std::size_t kept = buffer_.size();
    is_packed() ? append_inflated() : append_stored(buffer_);
    if (stretch_.crc32) crc32_ = continue_crc32(crc32_, std::string_view(buffer_).substr(kept));
    return buffer_.size() > kept;
  }

#ifdef CRBEAM_HAS_ZLIB
  void start_inflating() {
    const int window = stretch_.packing == Packing::zlib ? MAX_WBITS : -MAX_WBITS;
    if (inflateInit2(&inflater_, window) != Z_OK) throw std::bad_alloc();
  }

  void append_inflated() {
    buffer_.resize(buffer_.size() + block);
    inflater_.next_out = reinterpret_cast<Bytef*>(buffer_.data() + buffer_.size() - block);
    inflater_.avail_out = static_cast<uInt>(block);
    while (inflater_.avail_out > 0 && !has_ended_) {
      if (inflater_.avail_in == 0) {
        packed_.clear();
        append_stored(packed_);
        inflater_.next_in = reinterpret_cast<Bytef*>(packed_.data());
        inflater_.avail_in = static_cast<uInt>(packed_.size());
      }
      const int status = inflate(&inflater_, Z_NO_FLUSH);
      expect(status == Z_OK || status == Z_STREAM_END);
      has_ended_ = status == Z_STREAM_END;
    }
    buffer_.resize(buffer_.size() - inflater_.avail_out);
  }

  z_stream inflater_{};
  std::string packed_;
  bool has_ended_ = false;
#else
  void start_inflating() const { append_inflated(); }

  void append_inflated() const {
    reject(source_,
           ": the file is compressed, and this program was built without zlib. Install it (zlib1g-dev) and build "
           "again, or save without compression: numpy.savez, or save -v6");
  }
#endif

  std::string_view source_;
  std::istream& file_;
  Stretch stretch_;
  std::uint64_t unread_, position_ = 0;
  std::string buffer_;
  std::size_t used_ = 0;
  std::uint32_t crc32_ = 0;
};

}  // namespace crbeam::io::detail
