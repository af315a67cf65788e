// MATLAB's .mat files of versions 5 to 7. They are read here because libmatio checks neither a variable's sizes nor
// its checksum, and would return whatever a damaged one decodes to.
#pragma once

#include <crbeam/io/detail/mat_entries.hpp>
#include <crbeam/io/detail/mat_format.hpp>
#include <crbeam/io/detail/variables.hpp>

#include <cstdint>
#include <istream>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace crbeam::io::detail {

/// Reads the tagged elements of one variable.
class Mat5Elements {
 public:
  static constexpr std::uint64_t array_type = 14, compressed_type = 15;

  enum Class { cell = 1, structure = 2, text = 4, sparse = 5, last_numeric = 15, function = 16, opaque = 17 };

  struct Tag {
    std::uint64_t type = 0, size = 0;
    /// Where the next element starts.
    std::uint64_t end = 0;
  };

  /// What every array starts with.
  struct Head {
    int kind = 0;
    bool is_complex = false, is_logical = false;
    Shape shape;
    std::string name;
  };

  Mat5Elements(std::string_view source, std::istream& file, const Stretch& stretch, bool big_endian)
      : bytes(source, file, stretch), big_endian_(big_endian) {}

  Tag read_tag() {
    const std::uint64_t first = load_unsigned(bytes.take(4), big_endian_);
    if (first > 0xFFFF) {  // up to four bytes share the tag's eight
      bytes.expect(first >> 16 <= 4);
      return {first & 0xFFFF, first >> 16, bytes.position() + 4};
    }
    const std::uint64_t size = load_unsigned(bytes.take(4), big_endian_);
    return {first, size, bytes.position() + (size + 7) / 8 * 8};
  }

  StoredNumber number_of(const Tag& tag) const {
    constexpr std::string_view kinds = "-iuiuiuf-f--iu";  // by type
    constexpr std::size_t sizes[] = {0, 1, 1, 2, 2, 4, 4, 4, 0, 8, 0, 0, 8, 8};
    bytes.expect(tag.type < kinds.size() && sizes[tag.type] > 0 && tag.size % sizes[tag.type] == 0);
    return {kinds[static_cast<std::size_t>(tag.type)], sizes[tag.type], big_endian_};
  }

  std::vector<double> read_list() {
    const Tag tag = read_tag();
    const StoredNumber number = number_of(tag);
    std::vector<double> numbers = read_numbers(bytes, number, tag.size / number.size);
    bytes.skip_to(tag.end);
    return numbers;
  }

  /// Whole numbers of 32 bits.
  Shape read_sizes() {
    Shape sizes;
    for (const double size : read_list()) {
      bytes.expect(size >= 0 && size <= 0xFFFFFFFF && sizes.size() < max_axes);
      sizes.push_back(static_cast<std::uint64_t>(size));
    }
    bytes.expect(!sizes.empty());
    return sizes;
  }

  std::string read_text() {
    const Tag tag = read_tag();
    std::string characters(bytes.take(tag.size));
    bytes.skip_to(tag.end);
    return characters;
  }

  Head read_head() {
    const std::string flag_bytes = read_text();
    bytes.expect(flag_bytes.size() == 8);
    const std::uint64_t flags = load_unsigned(std::string_view(flag_bytes).substr(0, 4), big_endian_);
    Head head{static_cast<int>(flags & 0xFF), (flags & 0x800) != 0, (flags & 0x200) != 0, {}, {}};
    if (head.kind != opaque) head.shape = read_sizes();
    head.name = read_text();
    return head;
  }

  ByteStream bytes;

 private:
  bool big_endian_;
};

class Mat5Reader {
 public:
  Mat5Reader(const ReadRequest& request, std::istream& file, std::uint64_t size, std::string_view head)
      : request_(request), file_(file), big_endian_(head[126] == 'M') {
    for (std::uint64_t start = mat_header_size; start < size;) {
      require_whole_variable(request.source, start, size - start >= 8);
      const std::string tag(ByteStream(request.source, file, {start, 8}).take(8));
      const std::uint64_t length = load_unsigned(tag.substr(4), big_endian_);
      require_whole_variable(request.source, start, length <= size - start - 8);
      const bool is_compressed = load_unsigned(tag.substr(0, 4), big_endian_) == Mat5Elements::compressed_type;
      stretches_.push_back(is_compressed ? Stretch{start + 8, length, Packing::zlib} : Stretch{start, 8 + length});
      start += 8 + length;
    }
  }

  MatrixStack read() const {
    // Looking into compressed structs takes time, so it is done only if needed.
    const std::string& wanted = request_.options.variable;
    const VariableList top_level = list(0);
    if (top_level.has_numbers_named(wanted)) return read(top_level.choose(wanted));
    return read(list(max_nesting).choose(wanted));
  }

 private:
  VariableList list(int deepest) const {
    VariableList variables(request_.source);
    for (std::size_t i = 0; i < stretches_.size(); ++i) {
      Mat5Elements elements(request_.source, file_, stretches_[i], big_endian_);
      list_array(elements, {}, i, deepest, variables);
    }
    return variables;
  }

  static void classify(const Mat5Elements::Head& head, bool may_enter, Variable& variable) {
    using Content = Variable::Content;
    variable.shape = head.shape;
    variable.set(Content::unknown, "an object");
    if (head.kind >= Mat5Elements::sparse && head.kind <= Mat5Elements::last_numeric)
      variable.content = Content::numbers;
    if (head.is_logical || head.kind == Mat5Elements::text) variable.set(Content::other, "not numeric");
    if (head.kind == Mat5Elements::function) variable.set(Content::other, "a function handle");
    if (head.kind == Mat5Elements::cell || head.kind == Mat5Elements::structure) {
      variable.set(may_enter ? Content::members : Content::unknown,
                   head.kind == Mat5Elements::cell ? "a cell array" : "a struct");
    }
  }

  /// Lists the array at the stream's position, and its members. A member comes with its name.
  static void list_array(Mat5Elements& elements, Variable variable, std::size_t place, int deepest,
                         VariableList& variables) {
    const Mat5Elements::Tag tag = elements.read_tag();
    elements.bytes.expect(tag.type == Mat5Elements::array_type);
    if (tag.size == 0) return;  // an empty member
    variable.place = place;
    variable.inner_place = elements.bytes.position();
    const Mat5Elements::Head head = elements.read_head();
    if (variable.depth == 0) variable.name = head.name;
    if (variable.name.empty()) return;  // MATLAB's own data
    classify(head, variable.depth < deepest, variable);
    variables.add(variable);

    if (variable.content == Variable::Content::members) {
      const std::vector<std::string> fields =
          head.kind == Mat5Elements::cell ? std::vector<std::string>(1) : read_field_names(elements);
      for (std::uint64_t i = 0; !fields.empty() && i < entry_count(head.shape); ++i) {
        for (const std::string& field : fields) {
          list_array(elements, head.kind == Mat5Elements::cell ? variable.cell(i) : variable.field(i, field), place,
                     deepest, variables);
        }
      }
    }
    if (variable.depth > 0) elements.bytes.skip_to(tag.end);
  }

  static std::vector<std::string> read_field_names(Mat5Elements& elements) {
    const auto width = static_cast<std::size_t>(elements.read_sizes().front());
    const std::string padded = elements.read_text();
    elements.bytes.expect(padded.empty() || (width > 0 && padded.size() % width == 0));
    std::vector<std::string> names;
    for (std::size_t at = 0; at < padded.size(); at += width) {
      const std::string name = padded.substr(at, width);
      names.push_back(name.substr(0, name.find('\0')));
    }
    return names;
  }

  MatrixStack read(const Variable& variable) const {
    const ReadRequest request = request_.of_variable(variable.name);
    Mat5Elements elements(request.source, file_, stretches_[variable.place], big_endian_);
    elements.bytes.skip_to(variable.inner_place);
    const Mat5Elements::Head head = elements.read_head();
    if (head.kind == Mat5Elements::sparse) return read_sparse(request, elements, head);
    Selection selection(request, head.shape, StackAxis::last);
    for (int part = 0; part < (head.is_complex ? 2 : 1); ++part) {
      const Mat5Elements::Tag tag = elements.read_tag();
      const StoredNumber number = elements.number_of(tag);
      elements.bytes.expect(tag.size == entry_count(head.shape) * number.size);
      read_mat_part(elements.bytes, number, part == 1, selection);
      elements.bytes.skip_to(tag.end);
    }
    const std::uint64_t end = elements.bytes.position();
    elements.bytes.finish();
    elements.bytes.expect(variable.depth > 0 || elements.bytes.position() < end + 8);  // or a part was left unread
    return selection.take();
  }

  static MatrixStack read_sparse(const ReadRequest& request, Mat5Elements& elements, const Mat5Elements::Head& head) {
    SparseEntries entries;
    entries.rows = elements.read_list();
    entries.set_column_starts(request.source, elements.read_list(), head.shape.back());
    entries.real = elements.read_list();
    if (head.is_complex) entries.imaginary = elements.read_list();
    elements.bytes.finish();
    return entries.select(request, head.shape);
  }

  const ReadRequest& request_;
  std::istream& file_;
  bool big_endian_;
  std::vector<Stretch> stretches_;
};

}  // namespace crbeam::io::detail
