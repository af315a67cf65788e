// From the bytes of a text file to its lines: encodings, line ends and comments.
#pragma once

#include <crbeam/io/detail/array_checks.hpp>
#include <crbeam/io/detail/strings.hpp>
#include <crbeam/io/detail/text_number.hpp>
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

/// UTF-8 text with \n for every line end, and with ASCII for what word processors put into numbers.
inline std::string normalized(std::string_view source, std::string text) {
  static constexpr std::pair<std::string_view, std::string_view> replacements[] = {
      {"\r\n", "\n"},         {"\r", "\n"},            // Windows, old Mac OS
      {"\xEF\xBB\xBF", ""},   {"\xE2\x80\x8B", ""},    // byte-order mark, zero-width space
      {"\xE2\x88\x92", "-"},  {"\xE2\x80\x93", "-"},   // minus sign, en dash
      {"\xC2\xA0", " "},      {"\xE2\x80\xAF", " "},   // no-break spaces
      {"\xE2\x80\x9C", "\""}, {"\xE2\x80\x9D", "\""},  // curly quotes
  };
  if (!text.empty() && text.back() == '\x1A') text.pop_back();  // DOS's end-of-file mark
  std::size_t kept = 0;
  for (std::size_t at = 0; at < text.size();) {
    const std::string_view rest = std::string_view(text).substr(at);
    std::pair change{rest.substr(0, 1), rest.substr(0, 1)};
    if (const auto byte = static_cast<unsigned char>(rest[0]); byte < ' ' || byte >= 0x80) {
      if (byte < ' ' && !contains("\t\n\r", rest[0])) {
        reject_line(source, 1 + std::count(text.data(), text.data() + kept, '\n'), "byte ", int{byte},
                    " is not text; the file is damaged, or is none of text, .npy, .npz and .mat");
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
  bool is_quoted = false;
  for (std::size_t at = start; at < line.size(); ++at) {
    if (line[at] == '"') is_quoted = !is_quoted;
    if (is_quoted || (line[at] != '#' && line[at] != '%') || (at > start && !is_space_or_tab(line[at - 1]))) continue;
    if (is_spreadsheet_error(line.substr(at))) continue;
    if (at == start) return {};
    const std::size_t next = line.find_first_not_of(" \t", at + 1);
    if (next < line.size() && is_letter(line[next])) return trimmed(line.substr(0, at));
  }
  return line;
}

/// Whether more than half of the text's pieces are numbers, whichever separator it uses.
inline bool is_mostly_numbers(std::string_view text) {
  Index lead = 0;
  for (std::size_t start = 0; start < text.size();) {
    const std::size_t end = std::min(text.find_first_of(",; \t\n", start), text.size());
    if (end > start) lead += parse_cell(text.substr(start, end - start)) ? 1 : -1;
    start = end + 1;
  }
  return lead > 0;
}

/// The end of the line that starts the text. A line runs on through a quoted label, but stray quotes hide no data.
inline std::size_t end_of_line(std::string_view text) {
  const auto line_end = [&](std::size_t from) { return std::min(text.find('\n', from), text.size()); };
  const auto borders_cell = [&](std::size_t at) { return at >= text.size() || contains(",; \t\n", text[at]); };
  std::size_t end = line_end(0);
  if (without_comment(text.substr(0, end)).empty()) return end;
  for (std::size_t open = text.substr(0, end).find('"'); open < end;) {
    std::size_t close = text.find('"', open + 1);
    while (close < text.size() && begins_with(text.substr(close), "\"\"")) close = text.find('"', close + 2);
    if (close == std::string_view::npos) break;
    if (close > end) {
      const bool is_cell = (open == 0 || borders_cell(open - 1)) && borders_cell(close + 1);
      if (!is_cell || is_mostly_numbers(text.substr(open + 1, close - open - 1))) break;
      end = line_end(close);
    }
    open = text.substr(0, end).find('"', close + 1);
  }
  return end;
}

/// Room for titles, headers and index columns beside the largest matrix.
inline constexpr std::size_t max_text_side = max_matrix_side + 64;

struct TextLines {
  /// Those that hold more than comments, blanks and separators.
  std::vector<TextLine> content;
  /// The first lines that are comments as a whole, without their marks. NumPy writes a header as one.
  std::vector<TextLine> comments;
};

/// Splits normalized text. The line breaks in quoted labels become blanks.
inline TextLines split_text(std::string_view source, std::string& text) {
  if (begins_with(text, "%%MatrixMarket")) reject_line(source, 1, "Matrix Market files are not read; save as .npy");
  constexpr std::size_t most_comments = 256;  // more than any preamble has
  TextLines lines;
  for (std::size_t start = 0, next_number = 1; start < text.size(); ++next_number) {
    const std::string_view rest = std::string_view(text).substr(start);
    const std::string_view whole = rest.substr(0, end_of_line(rest));
    const TextLine line{next_number, whole};
    for (std::size_t at = whole.find('\n'); at < whole.size(); at = whole.find('\n', at), ++next_number) {
      text[start + at] = ' ';
    }
    start += whole.size() + 1;
    const std::string_view content = without_comment(whole);
    if (content.find_first_not_of(" \t,;\"") != std::string_view::npos) {
      if (lines.content.size() == max_text_side) {
        reject_line(source, line.number, "the limit is ", max_matrix_side, " rows");
      }
      lines.content.push_back({line.number, content});
    } else if (const std::size_t words = whole.find_first_not_of("#% \t");
               content.empty() && words < whole.size() && lines.comments.size() < most_comments) {
      lines.comments.push_back({line.number, whole.substr(words)});
    }
  }
  return lines;
}

}  // namespace crbeam::io::detail
