// Octave's own text format, in which comments name and describe each variable.
#pragma once

#include <crbeam/io/detail/selection.hpp>
#include <crbeam/io/detail/text_cells.hpp>
#include <crbeam/io/detail/variables.hpp>

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace crbeam::io::detail {

/// A place in the text, at the start of a line.
class OctaveLines {
 public:
  explicit OctaveLines(std::string_view text) : rest_(text) {
    if (begins_with(rest_, "\xEF\xBB\xBF")) rest_.remove_prefix(3);
  }

  bool at_end() const { return rest_.empty(); }
  std::size_t number() const { return number_; }
  std::string_view line() const { return rest_.substr(0, rest_.find_first_of("\r\n")); }
  bool is_line_whole() const { return line().size() < rest_.size(); }

  void advance() {
    rest_.remove_prefix(line().size());
    if (!at_end()) rest_.remove_prefix(begins_with(rest_, "\r\n") ? 2 : 1);
    ++number_;
  }

  /// The value, if this line is "# key: value".
  std::optional<std::string_view> value(std::string_view key) const {
    if (!begins_with(rest_, "# ") || !begins_with(rest_.substr(2), key)) return std::nullopt;
    const std::string_view after_key = line().substr(2 + key.size());
    if (!begins_with(after_key, ":")) return std::nullopt;
    return trimmed(after_key.substr(1));
  }

  bool at_variable() const {
    if (!value("name")) return false;
    OctaveLines next = *this;
    next.advance();
    return next.value("type").has_value();
  }

  /// Passes blank lines and comments, and tells whether a variable follows them.
  bool seek_variable() {
    while (!at_end() && !at_variable() && trimmed(without_comment(line())).empty()) advance();
    return at_variable();
  }

 private:
  std::string_view rest_;
  std::size_t number_ = 1;
};

inline bool is_octave_text(std::string_view text) { return OctaveLines(text).seek_variable(); }

class OctaveReader {
 public:
  OctaveReader(const ReadRequest& request, std::string_view text)
      : request_(request), lines_(text), variables_(request.source) {}

  MatrixStack read() {
    while (lines_.seek_variable()) {
      const Block block = read_block();
      list(block, {std::string(block.name)});
    }
    const Variable& variable = variables_.choose(request_.options.variable);
    return read_entries(request_.of_variable(variable.name), blocks_[variable.place]);
  }

 private:
  /// A variable up to its first member, or else to its end.
  struct Block {
    std::string_view name, type;
    OctaveLines start;
    Shape shape{};
    bool has_rows = false;
    /// The fields of a struct or an object, or the variables that a function has captured.
    std::uint64_t length = 0;
  };

  static std::vector<std::string_view> words_in(std::string_view line) {
    std::vector<std::string_view> words;
    for (line = trimmed(line); !line.empty(); line = trimmed(line.substr(words.back().size()))) {
      words.push_back(line.substr(0, line.find_first_of(" \t")));
    }
    return words;
  }

  void expect(bool holds) const {
    if (!holds)
      reject_line(request_.source, lines_.number(), "a variable is not whole; the file was cut short or edited");
  }

  std::uint64_t size_in(std::string_view text) const {
    const std::optional<std::uint64_t> size = whole_number(text);
    expect(size.has_value());
    return size.value_or(0);
  }

  /// Text may hold anything, also what looks like a variable, so it is passed by its length.
  void pass_characters(std::uint64_t count) {
    for (std::uint64_t passed = 0; passed < count;) {
      lines_.advance();
      expect(!lines_.at_end());
      passed += lines_.line().size() + 1;
    }
  }

  Block read_block() {
    expect(lines_.seek_variable());
    const std::string_view name = lines_.value("name").value_or("");
    lines_.advance();
    Block block{name, lines_.value("type").value_or(""), lines_};
    if (begins_with(block.type, "global ")) block.type.remove_prefix(7);
    const bool is_text = block.type.find("string") != std::string_view::npos;
    for (lines_.advance(); !lines_.at_end() && !lines_.at_variable(); lines_.advance()) {
      if (const auto size = lines_.value(block.has_rows ? "columns" : "rows")) {
        block.shape.push_back(size_in(*size));
        block.has_rows = true;
        block.start = lines_;
      } else if (lines_.value("ndims")) {
        lines_.advance();
        for (const std::string_view word : words_in(lines_.line())) block.shape.push_back(size_in(word));
        block.start = lines_;
        if (is_text) pass_characters(entry_count(block.shape));
      } else if (const auto length = lines_.value("length")) {
        is_text ? pass_characters(size_in(*length)) : void(block.length = size_in(*length));
      }
      expect(block.shape.size() <= max_axes);
    }
    return block;
  }

  static void classify(std::string_view type, Variable& variable) {
    using Content = Variable::Content;
    const std::vector<std::string_view> words = words_in(type);
    const auto has = [&](std::initializer_list<std::string_view> choices) {
      return std::any_of(words.begin(), words.end(), [&](std::string_view word) { return is_one_of(word, choices); });
    };
    variable.set(Content::unknown, concat("of type ", excerpt(type)));
    if (has({"matrix", "scalar"}) && !has({"sparse", "diagonal", "permutation"})) variable.content = Content::numbers;
    if (has({"bool", "string", "sq_string", "null_string", "null_sq_string", "function"})) {
      variable.set(Content::other, "not numeric");
    }
    if (has({"struct", "cell"})) variable.set(Content::members, type == "cell" ? "a cell array" : "a struct");
  }

  void list(const Block& block, Variable variable, bool is_hidden = false) {
    if (variable.depth > max_nesting)
      reject_line(request_.source, lines_.number(), "the variables are nested too deeply");
    variable.shape = block.shape;
    variable.place = blocks_.size();
    blocks_.push_back(block);
    classify(block.type, variable);
    if (!is_hidden) variables_.add(variable);
    const bool hides_members = is_hidden || variable.content != Variable::Content::members;
    for (std::uint64_t i = 0; block.type == "cell" && i < entry_count(block.shape); ++i) {
      list(read_block(), variable.cell(i), hides_members);
    }
    for (std::uint64_t field = 0; field < block.length; ++field) {
      const Block member = read_block();
      if (block.type != "struct") {
        list(member, variable.field(0, member.name), hides_members);
        continue;
      }
      expect(member.type == "cell");  // of this field in each element of a struct array
      for (std::uint64_t i = 0; i < entry_count(member.shape); ++i) {
        list(read_block(), variable.field(i, member.name), hides_members);
      }
    }
  }

  static MatrixStack read_entries(const ReadRequest& request, const Block& block) {
    Selection selection(request, block.shape, StackAxis::last);
    std::vector<Complex<double>> entries;
    OctaveLines lines = block.start;
    for (lines.advance(); !lines.at_end() && !lines.at_variable(); lines.advance()) {
      const std::vector<std::string_view> words = words_in(without_comment(lines.line()));
      if (words.empty()) continue;
      if (!lines.is_line_whole() || (block.has_rows && words.size() != block.shape.back())) {
        reject_line(request.source, lines.number(), "the row is not whole; the file was cut short or edited");
      }
      for (const std::string_view word : words) {
        const std::optional<CellNumber> number = parse_cell(word);
        if (!number && !is_non_finite(word))
          reject_line(request.source, lines.number(), excerpt(word), " is not a number");
        entries.push_back(number ? number->value : crbeam::detail::not_a_number<double>);
      }
    }
    require(entries.size() == entry_count(block.shape), request.source, ": it should have ", entry_count(block.shape),
            " entries, but has ", entries.size(), "; the file was cut short or edited");
    selection.fill(!block.has_rows, [&](std::uint64_t place, Complex<double>& entry) {
      entry = entries[static_cast<std::size_t>(place)];
    });
    return selection.take();
  }

  const ReadRequest& request_;
  OctaveLines lines_;
  VariableList variables_;
  /// By Variable::place.
  std::vector<Block> blocks_;
};

}  // namespace crbeam::io::detail
