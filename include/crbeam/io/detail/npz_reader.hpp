// NumPy's .npz: a zip archive with a .npy file for each variable.
#pragma once

#include <crbeam/io/detail/npy_format.hpp>
#include <crbeam/io/detail/variables.hpp>

#include <algorithm>
#include <cstdint>
#include <istream>
#include <string>
#include <string_view>
#include <vector>

namespace crbeam::io::detail {

inline constexpr std::string_view zip_magic = "PK\3\4";

class NpzReader {
 public:
  NpzReader(const ReadRequest& request, std::istream& file, std::uint64_t size)
      : request_(request), file_(file), size_(size) {}

  MatrixStack read() const {
    const std::vector<Member> members = list_members();
    require(
        !members.empty(), request_.source,
        ": the file is a zip archive without arrays, such as .xlsx or .pt; save the sheet as CSV, or use numpy.save");
    VariableList variables(request_.source);
    for (std::size_t i = 0; i < members.size(); ++i) variables.add(describe_member(members[i], i));
    const Member& member = members[variables.choose(request_.options.variable).place];
    const ReadRequest request = request_.of_variable(member.name);
    ByteStream bytes(request.source, file_, content_of(member));
    return read_npy(request, bytes, member.size);
  }

 private:
  struct Member {
    std::string name;
    std::uint64_t method = 0, crc32 = 0, packed_size = 0, size = 0, header_start = 0;
  };

  static std::uint64_t field(std::string_view record, std::size_t at, std::size_t size) {
    return load_unsigned(record.substr(at, size), false);
  }

  void expect(bool holds) const {
    require(holds, request_.source, ": the zip archive's directory is not whole; the file was cut short or is damaged");
  }

  std::string record_at(std::uint64_t start, std::uint64_t size, std::string_view signature) const {
    expect(start <= size_ && size <= size_ - start);
    std::string record(ByteStream(request_.source, file_, {start, size}).take(size));
    expect(begins_with(record, signature));
    return record;
  }

  /// The record at the end says where it is; in a large archive, a second one before it does.
  Stretch find_directory() const {
    constexpr std::size_t end_size = 22;
    constexpr std::size_t locator_size = 20;
    constexpr std::size_t longest_comment = 0xFFFF;
    const auto tail_size =
        static_cast<std::size_t>(std::min<std::uint64_t>(size_, locator_size + end_size + longest_comment));
    const std::string tail = record_at(size_ - tail_size, tail_size, "");
    expect(tail_size >= end_size);
    const std::size_t end = tail.rfind("PK\5\6", tail_size - end_size);
    expect(end != std::string::npos);
    if (end < locator_size || tail.compare(end - locator_size, 4, "PK\6\7") != 0) {
      return {field(tail, end + 16, 4), field(tail, end + 12, 4)};
    }
    const std::string wide_end = record_at(field(tail, end - locator_size + 8, 8), 56, "PK\6\6");
    return {field(wide_end, 48, 8), field(wide_end, 40, 8)};
  }

  /// Sizes that do not fit in 32 bits are in an extra field, in this order.
  void widen(Member& member, std::string_view extra) const {
    constexpr std::uint64_t wide_sizes_tag = 1;
    while (extra.size() >= 4 && field(extra, 0, 2) != wide_sizes_tag) {
      extra.remove_prefix(std::min(4 + static_cast<std::size_t>(field(extra, 2, 2)), extra.size()));
    }
    std::size_t at = 4;
    for (std::uint64_t* value : {&member.size, &member.packed_size, &member.header_start}) {
      if (*value != 0xFFFFFFFF) continue;
      expect(at + 8 <= extra.size());
      *value = field(extra, at, 8);
      at += 8;
    }
  }

  std::vector<Member> list_members() const {
    const Stretch directory = find_directory();
    expect(directory.start <= size_ && directory.size <= size_ - directory.start);
    ByteStream bytes(request_.source, file_, directory);
    std::vector<Member> members;
    while (bytes.position() < directory.size) {
      const std::string record(bytes.take(46));
      expect(begins_with(record, "PK\1\2"));
      Member member{std::string(bytes.take(field(record, 28, 2))),
                    field(record, 10, 2),
                    field(record, 16, 4),
                    field(record, 20, 4),
                    field(record, 24, 4),
                    field(record, 42, 4)};
      widen(member, bytes.take(field(record, 30, 2)));
      bytes.take(field(record, 32, 2));
      const std::size_t stem = member.name.size() - std::min<std::size_t>(4, member.name.size());
      if (member.name.substr(stem) != ".npy" || begins_with(member.name, "__MACOSX/")) continue;
      require(field(record, 8, 2) % 2 == 0, request_.source, ": the zip archive is encrypted; unpack it first");
      member.name.resize(stem);
      members.push_back(member);
    }
    return members;
  }

  Stretch content_of(const Member& member) const {
    constexpr std::uint64_t stored = 0;
    constexpr std::uint64_t deflated = 8;
    require(member.method == stored || member.method == deflated, request_.source,
            ": the zip archive is compressed by a method that NumPy does not use; unpack it first");
    const std::string header = record_at(member.header_start, 30, zip_magic);
    const std::uint64_t start = member.header_start + header.size() + field(header, 26, 2) + field(header, 28, 2);
    expect(start <= size_ && member.packed_size <= size_ - start);
    expect(member.method == deflated || member.size == member.packed_size);
    return {start, member.packed_size, member.method == stored ? Packing::stored : Packing::deflate,
            static_cast<std::uint32_t>(member.crc32)};
  }

  Variable describe_member(const Member& member, std::size_t place) const {
    const std::string source = request_.of_variable(member.name).source;
    ByteStream bytes(source, file_, content_of(member));
    const NpyHeader header(source, bytes, member.size);
    Variable variable{member.name, 0, Variable::Content::numbers, "", header.shape(), place};
    const char kind = header.holds_records() || header.type().size() < 2 ? 'V' : header.type()[1];
    if (contains("OV", kind)) variable.set(Variable::Content::unknown, "Python objects or records");
    if (contains("SUbMm", kind)) variable.set(Variable::Content::other, "not numeric");
    return variable;
  }

  const ReadRequest& request_;
  std::istream& file_;
  std::uint64_t size_;
};

}  // namespace crbeam::io::detail
