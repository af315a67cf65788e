// What a table's headings say of its columns: one series, pairs of real and imaginary parts, or something doubtful.
#pragma once

#include <crbeam/io/detail/text_labels.hpp>

#include <algorithm>
#include <cstdint>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace crbeam::io::detail {

/// A heading without its punctuation: "Re(h_12)" has the letters "reh" and the number 12.
struct Heading {
  std::string letters;
  std::vector<std::uint64_t> numbers;

  explicit Heading(std::string_view cell) {
    for (std::size_t at = 0; at < cell.size(); ++at) {
      if (is_letter(cell[at])) letters += lower_case(cell[at]);
      if (!is_decimal_digit(cell[at])) continue;
      if (at == 0 || !is_decimal_digit(cell[at - 1])) numbers.push_back(0);
      numbers.back() = 10 * numbers.back() + static_cast<std::uint64_t>(cell[at] - '0');
    }
  }
};

using Headings = std::vector<Heading>;

/// No name of a column is this long, which bounds the searches within one.
inline constexpr std::size_t longest_heading = 256;

/// A spreadsheet's name of a column, from 0: a, b, ..., z, aa.
inline std::string column_letters(std::size_t index) {
  return (index < 26 ? "" : column_letters(index / 26 - 1)) + static_cast<char>('a' + index % 26);
}

/// How many of the first headings are one series: the same letters with rising numbers (h0, h1; h_1_1, h_2_1), or
/// with one letter that counts (x_m, y_m; A to AB).
inline std::size_t series_length(const Headings& headings) {
  const auto run = [&](const auto& continues) {
    std::size_t length = 1;
    while (length < headings.size() && continues(headings[length - 1], headings[length], length)) ++length;
    return length;
  };
  const std::string& first = headings.front().letters;
  std::size_t longest = 1;
  for (const bool first_number_runs_fastest : {false, true}) {
    longest = std::max(longest, run([&](const Heading& before, const Heading& next, std::size_t /*index*/) {
                         const auto& a = before.numbers;
                         const auto& b = next.numbers;
                         const bool rises = first_number_runs_fastest ? std::lexicographical_compare(
                                                                            a.rbegin(), a.rend(), b.rbegin(), b.rend())
                                                                      : a < b;
                         return next.letters == first && (rises || (a.empty() && b.empty()));
                       }));
  }
  for (std::size_t at = 0; at < std::min(first.size(), longest_heading); ++at) {
    if (first[at] < 'a' || first[at] > 'z') continue;
    longest = std::max(longest, run([&](const Heading& before, const Heading& next, std::size_t index) {
                         const std::string counter = column_letters(static_cast<std::size_t>(first[at] - 'a') + index);
                         return next.numbers == before.numbers &&
                                next.letters == first.substr(0, at) + counter + first.substr(at + 1);
                       }));
  }
  return longest;
}

/// Whether the headings differ only in a word for the real part and one for the imaginary part.
inline bool name_two_parts(const Heading& real, const Heading& imaginary) {
  static constexpr std::pair<std::string_view, std::string_view> words[] = {
      {"re", "im"}, {"real", "imag"}, {"real", "imaginary"},     {"real", "im"},     {"real", "img"}, {"re", "imag"},
      {"r", "i"},   {"i", "q"},       {"inphase", "quadrature"}, {"inphase", "quad"}};
  if (real.numbers != imaginary.numbers || real.letters.size() > longest_heading) return false;
  for (const auto& [first, second] : words) {
    for (auto at = real.letters.find(first); at != std::string::npos; at = real.letters.find(first, at + 1)) {
      if (std::string(real.letters).replace(at, first.size(), second) == imaginary.letters) return true;
    }
  }
  return false;
}

/// Entry j has its parts in the columns `real + j * step` and `imaginary + j * step`.
struct ColumnPairs {
  std::size_t real = 0, imaginary = 0, step = 0;
};

/// The parts may alternate or form two blocks, with either part first.
inline std::optional<ColumnPairs> find_pairs(const Headings& headings) {
  const std::size_t half = headings.size() / 2;
  if (headings.size() % 2 != 0) return std::nullopt;
  for (const ColumnPairs pairs : {ColumnPairs{0, 1, 2}, {1, 0, 2}, {0, half, 1}, {half, 0, 1}}) {
    Headings reals;
    for (std::size_t j = 0; j < half; ++j) {
      const Heading& real = headings[pairs.real + j * pairs.step];
      if (!name_two_parts(real, headings[pairs.imaginary + j * pairs.step])) break;
      reals.push_back(real);
    }
    if (reals.size() == half && series_length(reals) == half) return pairs;
  }
  return std::nullopt;
}

/// Whether cells are headings rather than prose: two of them are numbered alike or name two parts, or the first
/// names an index.
inline bool resemble_headings(const Cells& cells) {
  const Headings headings(cells.begin(), cells.end());
  for (std::size_t j = 1; j < headings.size(); ++j) {
    for (std::size_t i = j - std::min<std::size_t>(j, 2); i < j; ++i) {
      const Heading& a = headings[i];
      const Heading& b = headings[j];
      if (!a.letters.empty() && a.letters == b.letters && a.numbers != b.numbers) return true;
      if (name_two_parts(a, b) || name_two_parts(b, a)) return true;
    }
  }
  return cells.size() > 2 && !cells[0].empty() && names_an_index(cells[0]);
}

/// Makes a row of each header that was written as a comment, or with another separator than the data.
inline void uncover_headers(std::string_view source, const std::vector<TextLine>& comments,
                            std::vector<TextRow>& rows) {
  const std::size_t width = rows.back().cells.size();
  const auto as_header = [&](const TextLine& line) -> std::optional<TextRow> {
    if (line.text.size() > width * longest_heading) return std::nullopt;
    const char separator = separator_of(line.text);
    const TextRow row = split_lines(source, {line}, separator).front();
    const bool is_list = separator != ' ' && std::none_of(row.cells.begin(), row.cells.end(),
                                                          [](std::string_view cell) { return contains(cell, ' '); });
    if (row.cells.size() != width || !is_heading(row, width) || !(is_list || resemble_headings(row.cells))) return {};
    return row;
  };
  std::size_t top = end_of_headings(rows);
  for (std::size_t i = 0; i < top; ++i) {
    if (rows[i].cells.size() == 1 && width > 1) rows[i] = as_header(rows[i].line).value_or(rows[i]);
  }
  // A header in plain sight goes before any comment.
  if (top > 0 && rows[top - 1].cells.size() == width) return;
  for (const TextLine& comment : comments) {
    if (comment.number > rows[top].line.number) break;
    if (const auto header = as_header(comment)) rows.insert(rows.begin() + static_cast<Index>(top++), *header);
  }
}

/// Judges the rows of names above a table's data. Throws unless they are one series, or pairs of parts.
class TableHeadings {
 public:
  TableHeadings(std::string_view source, const std::vector<TextRow>& rows, const TableLayout& layout)
      : source_(source), rows_(rows), top_(layout.first_row()), left_(layout.first_column()) {
    const std::size_t count = layout.width() - left_;
    std::vector<TextRow> headers;
    for (std::size_t i = 0; i < end_of_headings(rows); ++i) {
      TextRow row = rows[i];
      const bool spans_table = row.cells.size() <= left_ + count && row.cells.size() + row.empty_tail >= left_ + count;
      const bool is_headings = resemble_headings(row.cells);
      if (spans_table && (is_headings || (row.cells.size() == left_ + count && i + 1 == top_))) {
        row.cells.resize(left_ + count);
        row.cells.erase(row.cells.begin(), row.cells.begin() + static_cast<Index>(left_));
      } else if (!is_headings || row.cells.size() != count) {  // R leaves out the index's heading
        if (is_headings && i + 1 == top_) refuse_miscount(row, count);
        continue;
      }
      if (!pairs_) pairs_ = find_pairs({row.cells.begin(), row.cells.end()});
      headers.push_back(std::move(row));
    }
    are_given_ = !headers.empty();
    // Above or below the pairs, a second row may name each entry once or twice.
    if (pairs_) return;
    for (const TextRow& header : headers) require_series(header);
  }

  bool are_given() const { return are_given_; }
  bool are_pairs() const { return pairs_.has_value(); }

  ComplexMatrix<double> join_pairs(const ComplexMatrix<double>& table) const {
    const ColumnPairs pairs = pairs_.value_or(ColumnPairs());
    refuse_second_header();
    ComplexMatrix<double> joined(table.rows(), table.cols() / 2);
    for (Index i = 0; i < joined.rows(); ++i) {
      const auto part = [&](std::size_t column) {
        const Complex<double> entry = table(i, static_cast<Index>(column));
        require(entry.imag() == 0, source_, ", line ", rows_[top_ + i].line.number, ", column ", left_ + column + 1,
                ": the entry is complex, but its heading names one part of a complex number");
        return entry.real();
      };
      for (Index j = 0; j < joined.cols(); ++j) {
        joined(i, j) = {part(pairs.real + j * pairs.step), part(pairs.imaginary + j * pairs.step)};
      }
    }
    return joined;
  }

 private:
  /// Blanks both separate and occur in headings, so only other separators make a count certain.
  void refuse_miscount(const TextRow& header, std::size_t count) const {
    const bool is_spaced = separator_of(header.line.text) == ' ';
    if (is_spaced && !std::all_of(header.cells.begin(), header.cells.end(), is_name)) return;
    reject_line(source_, header.line.number, "the header has ", header.cells.size(), " headings for ", count,
                " columns of numbers; give each column one");
  }

  void require_series(const TextRow& header) const {
    const Headings headings(header.cells.begin(), header.cells.end());
    const std::size_t length = series_length(headings);
    if (length == headings.size()) return;
    const bool first_is_odd =
        length == 1 && headings.size() > 2 && series_length({headings.begin() + 1, headings.end()}) > 1;
    const std::size_t odd = first_is_odd ? 0 : length;
    const std::size_t neighbour = first_is_odd ? 1 : length - 1;
    const bool is_out_of_order = headings[odd].letters == headings[neighbour].letters;
    reject_line(source_, header.line.number, "the heading ", excerpt(header.cells[odd]), " of column ", left_ + odd + 1,
                " does not form one series with ", excerpt(header.cells[neighbour]),
                is_out_of_order ? "; put the columns in the order of their numbers"
                                : ". Keep only the matrix's columns, headed as h1, h2 or as re1, im1, re2, im2 (not as "
                                  "magnitude and phase, and not as a long table)");
  }

  /// pandas writes two levels of headings as re,re,im,im and then 0,1,0,1.
  void refuse_second_header() const {
    const auto is_integral = [&](std::size_t row) {
      const Cells& cells = rows_[row].cells;
      return std::all_of(cells.begin() + static_cast<Index>(left_), cells.end(), is_bare_integer);
    };
    const ColumnPairs pairs = pairs_.value_or(ColumnPairs());
    const Cells& first = rows_[top_].cells;
    Cells numbers;
    for (std::size_t j = 0; 2 * j < first.size() - left_; ++j) {
      numbers.push_back(first[left_ + pairs.real + j * pairs.step]);
      if (numbers.back() != first[left_ + pairs.imaginary + j * pairs.step]) return;
    }
    if (top_ + 1 < rows_.size() && counts(numbers) && (numbers.size() > 1 || !is_integral(top_ + 1))) {
      reject_line(source_, rows_[top_].line.number, excerpt(rows_[top_].line.text),
                  " could be column labels or data. Delete the line if it is a header, or add .0 to its first number");
    }
  }

  std::string_view source_;
  const std::vector<TextRow>& rows_;
  std::size_t top_, left_;
  std::optional<ColumnPairs> pairs_;
  bool are_given_ = false;
};

}  // namespace crbeam::io::detail
