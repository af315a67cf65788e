// A matrix as text: the entries of a table, checked against each other; and comma-separated output.
#pragma once

#include <crbeam/io/detail/text_doubts.hpp>
#include <crbeam/io/detail/text_headings.hpp>
#include <crbeam/io/detail/text_labels.hpp>

#include <cmath>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace crbeam::io::detail {

/// A printed matrix is rounded, scaled, wrapped or elided, so a file of it cannot be trusted to hold the matrix.
inline void reject_screen_output(std::string_view source, const std::vector<TextLine>& lines) {
  for (const TextLine& line : lines) {
    const std::string_view text = trimmed(line.text);
    const bool is_scale = text.back() == '*' && parse_cell(text.substr(0, text.size() - 1));
    const std::size_t blank = text.find(' ');
    const bool is_block = is_one_of(text.substr(0, blank), {"Column", "Columns"}) && blank + 1 < text.size() &&
                          is_decimal_digit(text[blank + 1]) && text.find("Column", 1) == std::string_view::npos;
    const bool is_list = (text.front() == '[' && !has_long_word(text)) || begins_with(text, "array(");
    if (is_scale || is_block || is_list) {
      reject_line(source, line.number, excerpt(text),
                  " is part of a matrix as a console prints it. Save the matrix "
                  "instead: writematrix in MATLAB, numpy.save in Python, writedlm in Julia");
    }
  }
}

/// Whether comma-separated data could as well be half as many columns with decimal commas, as in 0,0013 or 4,66e-05.
inline bool could_be_split_decimals(const std::vector<TextRow>& rows, std::size_t top) {
  bool has_long_fraction = false;
  for (std::size_t i = top; i < rows.size(); ++i) {
    const Cells& cells = rows[i].cells;
    if (cells.size() % 2 != 0) return false;
    for (std::size_t j = 0; j < cells.size(); j += 2) {
      const std::string_view whole = cells[j].substr(begins_with(cells[j], "-") ? 1 : 0);
      const std::string_view fraction = cells[j + 1].substr(0, cells[j + 1].find_first_of("eE"));
      if (!is_bare_integer(whole) || !is_bare_integer(fraction)) return false;
      has_long_fraction |= cells[j + 1].size() > 2 || (fraction.size() == 2 && fraction[0] == '0');
    }
  }
  return has_long_fraction;
}

/// Reads cells as entries, and holds each against the spelling of those before it.
class EntryReader {
 public:
  EntryReader(std::string_view source, char separator) : source_(source), separator_(separator) {}

  Complex<double> read(const TextRow& row, std::size_t column) {
    const std::string_view cell = row.cells[column];
    const auto fail = [&](const auto&... cause) {
      reject(source_, ", line ", row.line.number, ", column ", column + 1, ": ", cause...);
    };
    const std::optional<CellNumber> number = parse_cell(cell);
    if (cell.empty()) fail("the entry is missing");
    if (!number && is_non_finite(cell)) fail("the entry is ", excerpt(cell), ", but must be a finite number");
    if (!number) {
      fail(excerpt(cell), " is not a number such as 1.5, 1+2i or (1,2)",
           has_long_word(cell) ? "; start a line of text with #" : "");
    }
    if (!std::isfinite(number->value.real()) || !std::isfinite(number->value.imag())) {
      fail(excerpt(cell), " is beyond the range of double precision");
    }
    if (separator_ == ' ' && previous_row_ == &row && !previous_.is_complex && number->is_imaginary &&
        contains("+-", cell.front())) {
      fail(excerpt(concat(row.cells[column - 1], ' ', cell)),
           " could be one entry or two; remove the space, or separate the entries with commas");
    }
    if (number->has_decimal_point && point_.number == 0) point_ = {row.line.number, cell};
    if (number->has_decimal_comma && comma_.number == 0) comma_ = {row.line.number, cell};
    if (point_.number > 0 && comma_.number > 0) {
      fail("decimal points (", excerpt(point_.text), ", line ", point_.number, ") are mixed with commas (",
           excerpt(comma_.text), ", line ", comma_.number, "); use one decimal mark and no thousands separator");
    }
    if (number->has_decimal_comma && !could_group_thousands(cell)) comma_is_decimal_ = true;
    if (count_++ > 0) note_spelling(previous_, previous_cell_);
    previous_ = *number;
    previous_cell_ = cell;
    previous_row_ = &row;
    return number->value;
  }

  /// To be called after the last entry. `ends_abruptly`: no line end follows it.
  void finish(bool ends_abruptly) const {
    if (comma_.number > 0 && !comma_is_decimal_ && separator_ != ';') {
      reject_line(source_, comma_.number, "the comma in ", excerpt(comma_.text),
                  " could mark decimals or thousands; write decimal points and no thousands separator");
    }
    const bool lost_imaginary_part = all_complex_ && !previous_.is_complex;
    const bool lost_digits = !previous_.is_complex && unsigned_size(previous_cell_) < common_size_;
    if (ends_abruptly && count_ > 4 && (lost_imaginary_part || lost_digits)) {
      reject_line(source_, previous_row_->line.number, "the file stops at ", excerpt(previous_cell_),
                  ", which is shorter than the other entries; if it was not cut short, end it with a line break");
    }
  }

 private:
  static std::size_t unsigned_size(std::string_view cell) { return cell.size() - (contains("+-", cell[0]) ? 1 : 0); }

  static bool could_group_thousands(std::string_view cell) {
    cell = cell.substr(cell.size() - unsigned_size(cell));
    const std::size_t comma = cell.find(',');
    return cell[0] != '0' && comma <= 3 && cell.size() == comma + 4 && is_bare_integer(cell.substr(comma + 1));
  }

  void note_spelling(const CellNumber& number, std::string_view cell) {
    all_complex_ = all_complex_ && number.is_complex;
    const std::size_t size = unsigned_size(cell);
    const bool is_formatted = size >= 6;  // typed entries, such as 0.5, share a size by chance
    common_size_ = is_formatted && (count_ == 2 || size == common_size_) ? size : 0;
  }

  std::string_view source_;
  char separator_;
  TextLine point_, comma_;  ///< the first entry with each decimal mark
  bool comma_is_decimal_ = false;
  std::size_t count_ = 0;
  CellNumber previous_;
  std::string_view previous_cell_;
  const TextRow* previous_row_ = nullptr;
  bool all_complex_ = true;      ///< of the entries before the latest
  std::size_t common_size_ = 0;  ///< likewise; 0 if they differ
};

/// The table in UTF-8 text.
inline ComplexMatrix<double> parse_table(std::string_view source, std::string utf8) {
  std::string text = normalized(source, std::move(utf8));
  const auto [lines, comments] = split_text(source, text);
  require(!lines.empty(), source, ": the file holds no numbers");
  reject_screen_output(source, lines);
  const char separator = find_separator(lines);
  std::vector<TextRow> rows = split_lines(source, lines, separator);
  uncover_headers(source, comments, rows);
  const TableLayout layout(source, rows);
  const std::size_t top = layout.first_row();
  const std::size_t left = layout.first_column();
  const std::size_t width = layout.width();

  if (separator == ',' && could_be_split_decimals(rows, top)) {
    reject_line(source, rows[top].line.number, "the commas in ", excerpt(rows[top].line.text),
                " could mark decimals or separate entries; write a decimal point in at least one entry");
  }
  require_within_limits(source, rows.size() - top, width - left);
  std::vector<Complex<double>> entries;  // grows with what the file holds, not with what its first row promises
  EntryReader reader(source, separator);
  for (std::size_t i = top; i < rows.size(); ++i) {
    const TextRow& row = rows[i];
    for (std::size_t j = left; j < row.cells.size(); ++j) entries.push_back(reader.read(row, j));
    if (row.cells.size() < width && row.empty_tail > 0) {
      reject(source, ", line ", row.line.number, ", column ", row.cells.size() + 1, ": the entry is missing");
    }
    if (row.cells.size() != width) {
      reject_line(source, row.line.number, "the row has ", row.cells.size(), " entries, but line ",
                  layout.line_that_sets_width(), " has ", width,
                  i + 1 == rows.size() && row.cells.size() < width ? "; was the file cut short?" : "");
    }
  }
  reader.finish(lines.back().text.data() + lines.back().text.size() == text.data() + text.size());
  const auto columns = static_cast<Index>(width - left);
  ComplexMatrix<double> table(static_cast<Index>(rows.size() - top), columns);
  for (Index i = 0; i < table.size(); ++i) table(i / columns, i % columns) = entries[i];

  const TableHeadings headings(source, rows, layout);
  const TableDoubts doubts(source, rows, layout, table);
  doubts.refuse_total();
  if (headings.are_pairs()) return headings.join_pairs(table);
  doubts.refuse_parts(comments);
  doubts.refuse_real_among_complex();
  if (!headings.are_given() || !doubts.is_real()) doubts.refuse_numbering();  // positions under x, y, z may count
  return table;
}

/// Entries as 1.5-2j, the spelling that both NumPy and MATLAB read.
inline std::string csv_bytes(const ComplexMatrix<double>& matrix) {
  std::string text;
  for (Index row = 0; row < matrix.rows(); ++row) {
    for (Index column = 0; column < matrix.cols(); ++column) {
      const Complex<double> entry = matrix(row, column);
      append_decimal(text, entry.real());
      if (!std::signbit(entry.imag())) text += '+';
      append_decimal(text, entry.imag());
      text += column + 1 < matrix.cols() ? "j," : "j\n";
    }
  }
  return text;
}

}  // namespace crbeam::io::detail
