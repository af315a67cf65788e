// Builds zip archives for the tests of .npz.
#pragma once

#include <crbeam/io/detail/array_checks.hpp>
#include <crbeam/io/detail/byte_stream.hpp>

#include <cstdint>
#include <initializer_list>
#include <string>
#include <utility>
#include <vector>

namespace zip_archive {

/// Pairs of a value and its size in bytes.
inline std::string fields(std::initializer_list<std::pair<std::uint64_t, int>> values) {
  std::string bytes;
  for (const auto& [value, size] : values) crbeam::io::detail::append_little_endian(bytes, value, size);
  return bytes;
}

/// `files` are names and contents under 64 KiB. `deflated` wraps each in one literal block. `wide` uses the records of
/// archives over 4 GiB.
inline std::string build(const std::vector<std::pair<std::string, std::string>>& files, bool deflated = false,
                         bool wide = false) {
  const auto narrow = [&](std::uint64_t value) { return wide ? 0xFFFFFFFF : value; };
  std::string archive;
  std::string directory;
  for (const auto& [name, content] : files) {
    const std::string packed = (deflated ? fields({{1, 1}, {content.size(), 2}, {~content.size(), 2}}) : "") + content;
    const std::string extra =
        wide ? fields({{1, 2}, {24, 2}, {content.size(), 8}, {packed.size(), 8}, {archive.size(), 8}}) : "";
    const std::string shared = fields({{20, 2},
                                       {0, 2},
                                       {deflated ? 8 : 0, 2},
                                       {0, 4},
                                       {crbeam::io::detail::continue_crc32(0, content), 4},
                                       {narrow(packed.size()), 4},
                                       {narrow(content.size()), 4},
                                       {name.size(), 2},
                                       {extra.size(), 2}});
    directory +=
        "PK\1\2" + fields({{20, 2}}) + shared + fields({{0, 6}, {0, 4}, {narrow(archive.size()), 4}}) + name + extra;
    archive += "PK\3\4" + shared + name + extra + packed;
  }
  const std::uint64_t start = archive.size();
  const std::uint64_t count = files.size();
  archive += directory;
  if (wide) {
    archive += "PK\6\6" + fields({{44, 8}, {0, 4}, {0, 8}, {count, 8}, {count, 8}, {directory.size(), 8}, {start, 8}});
    archive += "PK\6\7" + fields({{0, 4}, {start + directory.size(), 8}, {1, 4}});
  }
  return archive + "PK\5\6" +
         fields({{0, 4}, {count, 2}, {count, 2}, {directory.size(), 4}, {narrow(start), 4}, {0, 2}});
}

}  // namespace zip_archive
