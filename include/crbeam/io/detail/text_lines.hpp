// From the bytes of a text file to its lines: encodings, line ends, comments and Octave's variables.
#pragma once

#include <crbeam/io/detail/array_checks.hpp>
#include <crbeam/io/detail/strings.hpp>
#include <crbeam/io/file_limits.hpp>

#include <algorithm>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace crbeam::io::detail {

struct TextLine {
  std::size_t number = 0;  ///< from 1, as an editor shows it
  std::string_view text;
};

template <class... Parts>
[[noreturn]] void reject_line(std::string_view source, std::size_t line, const Parts&... parts) {
  reject(source, ", line ", line, ": ", parts...);
}

/// UTF-16 or UTF-32 as UTF-8. Only labels can hold surrogates, so these need not be paired.
inline std::string narrowed(std::string_view source, std::string_view bytes, std::size_t unit, bool big_endian) {
  require(bytes.size() % unit == 0, source, ": the UTF-", 8 * unit, " text ends inside a character; it was cut short");
  std::string text;
  for (std::size_t at = 0; at < bytes.size(); at += unit) {
    const auto code = std::min<std::uint64_t>(load_unsigned(bytes.substr(at, unit), big_endian), 0xFFFD);
    if (code < 0x80) {
      text += static_cast<char>(code);
      continue;
    }
    if (code >= 0x800) text += static_cast<char>(0xE0 | code >> 12);
    text += static_cast<char>(code >= 0x800 ? 0x80 | (code >> 6 & 0x3F) : 0xC0 | code >> 6);
    text += static_cast<char>(0x80 | (code & 0x3F));
  }
  return text;
}

inline std::string as_utf8(std::string_view source, std::string bytes) {
  using std::string_view_literals::operator""sv;
  if (begins_with(bytes, "\xFF\xFE\0\0"sv)) return narrowed(source, bytes, 4, false);
  if (begins_with(bytes, "\0\0\xFE\xFF"sv)) return narrowed(source, bytes, 4, true);
  // Without a byte-order mark, UTF-16 shows in the zero halves of its first ASCII characters.
  const auto zero_at = [&](std::size_t at) { return bytes.size() >= 4 && bytes[at] == 0 && bytes[at + 2] == 0; };
  if (begins_with(bytes, "\xFF\xFE") || (zero_at(1) && !zero_at(0))) return narrowed(source, bytes, 2, false);
  if (begins_with(bytes, "\xFE\xFF") || (zero_at(0) && !zero_at(1))) return narrowed(source, bytes, 2, true);
  return bytes;
}

/// The text with \n for every line end, and with ASCII for what word processors put into numbers.
inline std::string decoded(std::string_view source, std::string bytes) {
  static constexpr std::pair<std::string_view, std::string_view> replacements[] = {
      {"\r\n", "\n"},         {"\r", "\n"},            // Windows, old Mac OS
      {"\xEF\xBB\xBF", ""},   {"\xE2\x80\x8B", ""},    // byte-order mark, zero-width space
      {"\xE2\x88\x92", "-"},  {"\xE2\x80\x93", "-"},   // minus sign, en dash
      {"\xC2\xA0", " "},      {"\xE2\x80\xAF", " "},   // no-break spaces
      {"\xE2\x80\x9C", "\""}, {"\xE2\x80\x9D", "\""},  // curly quotes
  };
  std::string text = as_utf8(source, std::move(bytes));
  if (!text.empty() && text.back() == '\x1A') text.pop_back();  // DOS's end-of-file mark
  std::size_t kept = 0;
  for (std::size_t at = 0; at < text.size();) {
    const std::string_view rest = std::string_view(text).substr(at);
    std::pair change{rest.substr(0, 1), rest.substr(0, 1)};
    if (const auto byte = static_cast<unsigned char>(rest[0]); byte < ' ' || byte >= 0x80) {
      if (byte < ' ' && !contains("\t\n\r", rest[0])) {
        reject_line(source, 1 + std::count(text.data(), text.data() + kept, '\n'), "byte ", int{byte},
                    " is not text; the file is damaged, or is none of text, .npy and .mat");
      }
      const auto* known = std::find_if(std::begin(replacements), std::end(replacements),
                                       [&](const auto& pair) { return begins_with(rest, pair.first); });
      if (known != std::end(replacements)) change = *known;
    }
    for (const char c : change.second) text[kept++] = c;
    at += change.first.size();
  }
  text.resize(kept);
  return text;
}

/// Whether the text starts with a spreadsheet's error value, such as #N/A or #DIV/0!, which is no comment.
inline bool is_spreadsheet_error(std::string_view text) {
  if (!begins_with(text, "#")) return false;
  const std::string_view cell = text.substr(0, text.find_first_of(",; \t"));
  const bool heads_cells = cell.size() < text.size() && !is_space_or_tab(text[cell.size()]);
  const bool overflows = heads_cells && cell.size() > 2 && cell.find_first_not_of('#') == std::string_view::npos;
  return overflows || is_one_of(cell, {"#N/A", "#NV"}) || (cell.size() > 2 && contains("!?", cell.back()));
}

/// A comment starts with # or %. After data it needs a blank before it and a word in it, unlike a percentage.
inline std::string_view without_comment(std::string_view line) {
  const std::size_t start = line.find_first_not_of(" \t");
  for (std::size_t at = start; at < line.size(); ++at) {
    if ((line[at] != '#' && line[at] != '%') || (at > start && !is_space_or_tab(line[at - 1]))) continue;
    if (is_spreadsheet_error(line.substr(at))) continue;
    if (at == start) return {};
    const std::size_t next = line.find_first_not_of(" \t", at + 1);
    if (next < line.size() && is_letter(line[next])) return trimmed(line.substr(0, at));
  }
  return line;
}

/// Follows the comments by which Octave's own text format names and describes its variables.
class OctaveVariables {
 public:
  OctaveVariables(std::string_view source, std::string_view wanted) : source_(source), wanted_(wanted) {}

  /// Whether the line belongs to the variable that is to be read.
  bool admits(const TextLine& line) {
    if (begins_with(line.text, "# type: ") && begins_with(previous_, "# name: ")) {
      const std::string_view name = trimmed(previous_.substr(8));
      if (++count_ <= 20) names_ += (names_.empty() ? "" : ", ") + excerpt(name);
      inside_ = wanted_.empty() ? count_ == 1 : name == wanted_ && !found_;
      found_ = found_ || inside_;
      std::string_view type = trimmed(line.text.substr(8));
      if (begins_with(type, "float ")) type.remove_prefix(6);
      if (inside_ && !is_one_of(type, {"matrix", "complex matrix", "scalar", "complex scalar"})) unreadable_ = line;
    }
    if (inside_ && begins_with(line.text, "# ndims: ")) unreadable_ = line;
    if (inside_ && begins_with(line.text, "# rows: ")) rows_ = trimmed(line.text.substr(8));
    previous_ = line.text;
    return inside_ || count_ == 0;
  }

  /// To be called after the last line, with the number of admitted lines that hold data.
  void check(std::size_t rows) const {
    if (wanted_.empty()) {
      require(count_ <= 1, source_, ": there are several variables (", names_, "); name the variable to read");
    } else {
      require(count_ > 0, source_, ": variable ", excerpt(wanted_), " was asked for, but plain text has no variables");
      require(found_, source_, ": there is no variable ", excerpt(wanted_), ", only ", names_);
    }
    if (unreadable_.number > 0) {
      reject_line(source_, unreadable_.number, excerpt(unreadable_.text), " is not a full two-dimensional matrix");
    }
    require(rows_.empty() || rows_ == std::to_string(rows), source_, ": the variable should have ", excerpt(rows_),
            " rows, but has ", rows, "; the file was cut short or edited");
  }

 private:
  std::string_view source_, wanted_, previous_, rows_;
  std::string names_;
  TextLine unreadable_;
  std::size_t count_ = 0;
  bool inside_ = false, found_ = false;
};

/// Room for titles, headers and index columns beside the largest matrix.
inline constexpr std::size_t max_text_side = max_matrix_side + 64;

/// The lines of decoded text that hold more than comments, blanks and separators.
inline std::vector<TextLine> content_lines(std::string_view source, std::string_view text, std::string_view variable) {
  if (begins_with(text, "%%MatrixMarket")) reject_line(source, 1, "Matrix Market files are not read; save as .npy");
  std::vector<TextLine> lines;
  OctaveVariables variables(source, variable);
  for (std::size_t number = 1; !text.empty(); ++number) {
    const std::size_t end = std::min(text.find('\n'), text.size());
    TextLine line{number, text.substr(0, end)};
    text.remove_prefix(std::min(end + 1, text.size()));
    if (!variables.admits(line)) continue;
    line.text = without_comment(line.text);
    if (line.text.find_first_not_of(" \t,;\"") == std::string_view::npos) continue;
    if (lines.size() == max_text_side) reject_line(source, number, "the limit is ", max_matrix_side, " rows");
    lines.push_back(line);
  }
  variables.check(lines.size());
  return lines;
}

}  // namespace crbeam::io::detail
