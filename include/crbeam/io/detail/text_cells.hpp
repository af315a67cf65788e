// From lines to rows of cells: finding the separator, splitting, and telling words from numbers.
#pragma once

#include <crbeam/io/detail/strings.hpp>
#include <crbeam/io/detail/text_lines.hpp>
#include <crbeam/io/detail/text_number.hpp>

#include <algorithm>
#include <string>
#include <string_view>
#include <vector>

namespace crbeam::io::detail {

using Cells = std::vector<std::string_view>;

struct TextRow {
  TextLine line;
  Cells cells;
  std::size_t empty_tail = 0;  ///< empty cells dropped from the end
};

/// The first runs of letters in the text, in lower case.
inline std::vector<std::string> words_of(std::string_view text) {
  std::vector<std::string> words;
  for (std::size_t at = 0; at < text.size() && words.size() < max_text_side; ++at) {
    const std::size_t start = at;
    while (at < text.size() && is_letter(text[at])) ++at;
    if (at > start) words.push_back(lower_case(text.substr(start, at - start)));
  }
  return words;
}

/// NaN, infinity, or a mark for a missing value, alone or as a part of a complex number.
inline bool is_non_finite(std::string_view cell) {
  if (is_spreadsheet_error(cell)) return true;
  bool found = false;
  for (const std::string& word : words_of(cell)) {
    if (is_one_of(word, {"e", "i", "j", "im", "n", "a"})) continue;
    if (!is_one_of(word, {"nan", "nani", "nanj", "qnan", "inf", "infi", "infj", "infinity", "ind", "na", "null", "none",
                          "missing", "\xE2\x88\x9E"})) {
      return false;
    }
    found = true;
  }
  return found || lower_case(cell) == "n/a";
}

/// No number has three letters in a row.
inline bool has_long_word(std::string_view text) {
  int run = 0;
  for (const char c : text) {
    run = is_letter(c) ? run + 1 : 0;
    if (run == 3) return true;
  }
  return false;
}

/// Whether a cell was meant as a number, be it broken: it starts like one and holds no word, or is a dash or a NaN.
inline bool resembles_number(std::string_view cell) {
  if (cell.empty()) return false;
  const std::size_t start = cell.find_first_not_of("+-.,([\"'=? ");
  if (start == std::string_view::npos) return cell != "=";
  const bool has_word = has_long_word(cell) || (contains(cell, '_') && is_letter(cell.back()));  // as in 0_re
  return (is_decimal_digit(cell[start]) && !has_word) || parse_cell(cell) || is_non_finite(cell);
}

/// The position of the next of these separators that is outside quotes and parentheses, or the line's size.
inline std::size_t end_of_cell(std::string_view line, std::size_t start, std::string_view separators) {
  char closer = 0;
  for (std::size_t at = start; at < line.size(); ++at) {
    const char c = line[at];
    if (closer != 0) {
      if (c == closer) closer = 0;
    } else if (c == '"' || c == '(') {
      closer = c == '(' ? ')' : c;
    } else if (c < '<' && contains(separators, c)) {
      return at;
    }
  }
  return line.size();
}

/// Semicolons and tabs go before commas, which are then decimal commas. A space stands for any run of blanks.
inline char separator_of(std::string_view line) {
  line = trimmed(line);
  if (end_of_cell(line, 0, ";") + 1 < line.size()) return ';';
  const std::size_t tab = end_of_cell(line, 0, "\t");
  if (tab < line.size() && trimmed(line.substr(0, tab)).back() != ',' && trimmed(line.substr(tab)).front() != ',') {
    return '\t';
  }
  return end_of_cell(line, 0, ",") < line.size() ? ',' : ' ';
}

/// Asks the lines from the end, where the data are. Those with words may be titles, whose punctuation says nothing.
inline char find_separator(const std::vector<TextLine>& lines) {
  for (auto line = lines.rbegin(); line != lines.rend(); ++line) {
    if (line != lines.rbegin() && has_long_word(line->text)) continue;
    if (const char separator = separator_of(line->text); separator != ' ') return separator;
  }
  return ' ';
}

/// The end of a cell between blanks. It runs on across a sign that stands free, as in 1 + 2i.
inline std::size_t end_of_spaced_cell(std::string_view line, std::size_t start) {
  const auto is_sign = [](char c) { return c == '+' || c == '-'; };
  std::size_t end = end_of_cell(line, start, " \t");
  while (end < line.size()) {
    const std::size_t next = line.find_first_not_of(" \t", end);
    const std::size_t next_end = end_of_cell(line, next, " \t");
    if (!is_sign(line[end - 1]) && !(next_end == next + 1 && is_sign(line[next]))) break;
    end = next_end;
  }
  return end;
}

inline std::string_view unquoted(std::string_view cell) {
  cell = trimmed(cell);
  const bool quoted = cell.size() >= 2 && contains("\"'", cell.front()) && cell.back() == cell.front();
  return quoted ? trimmed(cell.substr(1, cell.size() - 2)) : cell;
}

inline Cells split_line(std::string_view source, const TextLine& line, char separator) {
  const bool spaced = separator == ' ';
  const std::string_view text = spaced ? trimmed(line.text) : line.text;
  Cells cells;
  for (std::size_t start = 0; start <= text.size();) {
    if (cells.size() == max_text_side) reject_line(source, line.number, "the limit is ", max_matrix_side, " columns");
    const std::size_t end = spaced ? end_of_spaced_cell(text, start) : end_of_cell(text, start, {&separator, 1});
    cells.push_back(unquoted(text.substr(start, end - start)));
    start = spaced ? text.find_first_not_of(" \t", end) : end + 1;
  }
  return cells;
}

/// The cells of each line, without the empty ones at its end and the margin that all lines share.
inline std::vector<TextRow> split_lines(std::string_view source, const std::vector<TextLine>& lines, char separator) {
  std::vector<TextRow> rows;
  std::size_t total = 0;
  std::size_t margin = max_text_side;
  for (const TextLine& line : lines) {
    Cells cells = split_line(source, line, separator);
    total += cells.size();
    if (total > max_matrix_entries + 4 * max_text_side) {
      reject_line(source, line.number, "the limit is ", max_matrix_entries, " entries");
    }
    std::size_t empty_tail = 0;
    for (; cells.size() > 1 && cells.back().empty(); ++empty_tail) cells.pop_back();
    const auto first = std::find_if(cells.begin(), cells.end() - 1, [](auto cell) { return !cell.empty(); });
    margin = std::min<std::size_t>(margin, first - cells.begin());
    rows.push_back({line, std::move(cells), empty_tail});
  }
  for (TextRow& row : rows) row.cells.erase(row.cells.begin(), row.cells.begin() + static_cast<Index>(margin));
  return rows;
}

}  // namespace crbeam::io::detail
