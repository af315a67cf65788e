// Tells the titles, the header and the index column of a table from its data, or says that it cannot.
#pragma once

#include <crbeam/io/detail/text_cells.hpp>

#include <algorithm>
#include <cmath>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace crbeam::io::detail {

inline bool is_bare_integer(std::string_view cell) {
  return !cell.empty() && std::all_of(cell.begin(), cell.end(), is_decimal_digit);
}

inline bool is_name(std::string_view cell) {
  return !cell.empty() && !resembles_number(cell) && !is_one_of(lower_case(cell), {"i", "j"});
}

inline bool counts_from(std::size_t first, const Cells& cells) {
  for (std::size_t i = 0; i < cells.size(); ++i) {
    if (cells[i] != std::to_string(first + i)) return false;
  }
  return !cells.empty();
}

inline bool counts(const Cells& cells) { return counts_from(0, cells) || counts_from(1, cells); }

/// Empty unless every cell is spelled as a real number.
inline std::vector<double> real_values(const Cells& cells) {
  std::vector<double> values;
  for (const std::string_view cell : cells) {
    const std::optional<CellNumber> number = parse_cell(cell);
    if (!number || number->is_complex) return {};
    values.push_back(number->value.real());
  }
  return values;
}

inline bool is_evenly_spaced(const std::vector<double>& values) {
  for (std::size_t i = 2; i < values.size(); ++i) {
    if (!(std::abs((values[i] - values[i - 1]) / (values[1] - values[0]) - 1) < 0.01)) return false;
  }
  return values.size() > 2;
}

/// Whether a row above data of this width is a title or a header of names, and cannot be a broken row of the data.
inline bool is_heading(const TextRow& row, std::size_t width) {
  std::size_t numbers = 0;
  for (const std::string_view cell : row.cells) {
    if (const auto number = parse_cell(cell); number && number->is_complex) return false;
    numbers += resembles_number(cell) ? 1 : 0;
  }
  if (is_mostly_numbers(row.line.text)) return false;
  const bool has_word =
      std::any_of(row.cells.begin(), row.cells.end(), [](auto cell) { return is_name(cell) && has_long_word(cell); });
  return numbers == 0 || (has_word && row.cells.size() != width && numbers < width);
}

inline bool names_an_index(std::string_view name) {
  const std::vector<std::string> words = words_of(name);
  if (words.empty()) return name.empty();
  const bool numbered = std::any_of(name.begin(), name.end(), is_decimal_digit);  // user1 heads a column of data
  return words[0] == "unnamed" ||
         (!numbered && is_one_of(words[0], {"user", "users", "ue", "index", "idx", "id", "row", "k", "antenna"}));
}

inline bool is_whole(Complex<double> value) { return value.imag() == 0 && value.real() == std::floor(value.real()); }

/// In any spelling: 2, 2.0 or (2+0j).
inline bool is_whole_number(std::string_view cell) {
  const std::optional<CellNumber> number = parse_cell(cell);
  return number && is_whole(number->value);
}

/// The first row that is no title and no header of names.
inline std::size_t end_of_headings(const std::vector<TextRow>& rows) {
  std::size_t top = 0;
  while (top + 1 < rows.size() && is_heading(rows[top], rows.back().cells.size())) ++top;
  return top;
}

/// Finds where the data start in rows of cells.
class TableLayout {
 public:
  TableLayout(std::string_view source, const std::vector<TextRow>& rows)
      : source_(source), rows_(rows), top_(end_of_headings(rows)) {
    const std::size_t width = rows.back().cells.size();
    if (top_ > 0) read_named_header(rows[top_ - 1]);
    if (top_ + 1 < rows.size()) read_numbered_header();
    if (left_ == 0 && width > 1) read_unannounced_index();
    refuse_repeated_labels();
    refuse_index_among_data();
  }

  std::size_t first_row() const { return top_; }
  std::size_t first_column() const { return left_; }
  /// The cells that each row must have: the header's if there is one, or else the first row's.
  std::size_t width() const { return std::max(header_width_, rows_[top_].cells.size()); }
  std::size_t line_that_sets_width() const {
    return rows_[header_width_ > rows_[top_].cells.size() ? top_ - 1 : top_].line.number;
  }

 private:
  enum class Verdict { data, labels, ambiguous };

  struct Spelling {
    bool any_number = false;
    bool any_integer = false;
    bool all_complex = true;
    bool all_python = true;  ///< (1+2j) or 2j, as pandas writes every entry of a complex table

    /// Whether the program that wrote these entries would not have spelled data as this many counting numbers.
    bool rules_out_counting(std::size_t size) const {
      return all_python || (size >= 3 && all_complex) || (size >= 5 && !any_integer);
    }
  };

  Cells column(std::size_t index, std::size_t from_row) const {
    Cells cells;
    for (std::size_t i = from_row; i < rows_.size(); ++i) {
      cells.push_back(index < rows_[i].cells.size() ? rows_[i].cells[index] : std::string_view());
    }
    return cells;
  }

  /// Ends the message with how to mark the doubtful cells as data.
  template <class... Words>
  void refuse_ambiguous(std::string_view first_cell, const Words&... words) const {
    reject_line(source_, rows_[top_].line.number, words..., ", or write ", first_cell, " as ", first_cell,
                "+0j if it is data");
  }

  static bool all_names(const Cells& cells) { return std::all_of(cells.begin(), cells.end(), is_name); }
  static bool all_integers(const Cells& cells) { return std::all_of(cells.begin(), cells.end(), is_bare_integer); }

  Spelling spelling_from(std::size_t row, std::size_t column, std::optional<std::size_t> skipped = {}) const {
    Spelling spelling;
    for (std::size_t i = row; i < rows_.size(); ++i) {
      for (std::size_t j = column; j < rows_[i].cells.size(); ++j) {
        const std::string_view cell = rows_[i].cells[j];
        const std::optional<CellNumber> number = parse_cell(cell);
        if (!number || j == skipped) continue;  // A broken entry is reported when the entries are read.
        spelling.any_number = true;
        spelling.any_integer |= is_bare_integer(cell.substr(cell.front() == '-' ? 1 : 0));
        spelling.all_complex &= number->is_complex;
        spelling.all_python &= contains(cell, 'j') && (number->is_imaginary || cell.front() == '(');
      }
    }
    return spelling;
  }

  /// Is this first row or column a labelling of the entries that start at (row, column)? It is where it counts from 0
  /// and the program that wrote those entries would not have spelled data so.
  Verdict judge(const Cells& edge, std::size_t row, std::size_t column) const {
    const std::size_t size = edge.size();
    if (std::set(edge.begin(), edge.end()).size() < size) return Verdict::data;
    const bool is_integral = all_integers(edge);
    const std::vector<double> values = is_integral ? std::vector<double>() : real_values(edge);
    if (!is_integral && values.size() < 2) return Verdict::data;
    const Spelling rest = spelling_from(row, column);
    if (!rest.any_number) return Verdict::data;
    if (!is_integral) {
      // Labels such as positions or frequencies.
      return rest.all_python || (rest.all_complex && is_evenly_spaced(values)) ? Verdict::ambiguous : Verdict::data;
    }
    if (counts_from(0, edge)) {
      if (rest.rules_out_counting(size)) return Verdict::labels;
      return size == 1 && rest.any_integer ? Verdict::data : Verdict::ambiguous;
    }
    const bool stands_out =
        rest.all_python || (size >= 2 && rest.all_complex) || (size >= 3 && counts_from(1, edge) && !rest.any_integer);
    return stands_out ? Verdict::ambiguous : Verdict::data;
  }

  void read_named_header(const TextRow& header) {
    const std::size_t width = rows_[top_].cells.size();
    if (header.cells.size() + 1 == width && width > 2 && rows_.size() > top_ + 1) {
      index_suspected_ = true;  // R leaves out the corner
      if (counts(column(0, top_)) && !spelling_from(top_, 1).any_integer) left_ = 1;
    }
    // A named column that is empty lacks its entries, whether or not a separator ends each row.
    const std::size_t room = width + rows_[top_].empty_tail;
    if (header.cells.size() == room || header.cells.size() + header.empty_tail == room)
      header_width_ = header.cells.size();
    if (header.cells.size() <= width && header.cells.size() + header.empty_tail >= width) {
      headings_ = header.cells;
      headings_.resize(width);
    }
    if (header.cells.size() != width) return;
    for (; left_ + 1 < width && names_an_index(header.cells[left_]); ++left_) {
      const Cells index = column(left_, top_);
      const std::optional<CellNumber> first = parse_cell(index[0]);
      const bool under_empty_corner = header.cells[left_].empty() && !(first && first->is_complex);
      const bool is_numbering =
          !header.cells[left_].empty() && std::all_of(index.begin(), index.end(), is_whole_number);
      if (!under_empty_corner && !is_numbering && !all_names(index)) break;
    }
    has_header_ = true;
    index_suspected_ = rows_.size() > top_ + 1;
  }

  /// pandas' default header: 0,1,2 after a corner that is empty or a name, or, between blanks, without one.
  void read_numbered_header() {
    const Cells& first = rows_[top_].cells;
    std::size_t corners = 1;  // A table that was read and saved again has gained an index each time.
    while (names_an_index(first[0]) && corners + 1 < first.size() && begins_with(first[corners], "Unnamed")) ++corners;
    const Cells after_corner(first.begin() + static_cast<std::ptrdiff_t>(corners), first.end());
    const Cells index = column(0, top_ + 1);
    const bool has_corner = (first[0].empty() || is_name(first[0])) && counts(after_corner);
    const bool lacks_corner = counts(first) && first.size() + 1 == rows_[top_ + 1].cells.size();
    if (has_corner || lacks_corner) {
      const bool from_zero = counts_from(0, has_corner ? after_corner : first);
      const bool unlike_data = all_integers(index) && (from_zero || spelling_from(top_ + 1, 1).all_complex);
      const bool as_pandas_writes = first[0].empty() && from_zero && first.size() > 2;
      if (!counts(index) && !all_names(index) && !unlike_data && !as_pandas_writes) return;
      header_width_ = first.size() + (has_corner ? 0 : 1);
      left_ = has_corner ? corners : 1;
      ++top_;
    } else {
      const Verdict verdict = judge(first, top_ + 1, 0);
      if (verdict == Verdict::ambiguous) {
        refuse_ambiguous(first[0], excerpt(trimmed(rows_[top_].line.text)),
                         " could be column labels or data. Delete the line if it is a header (pandas: header=False)");
      }
      if (verdict == Verdict::data) return;
      header_width_ = first.size();
      ++top_;
    }
  }

  void read_unannounced_index() {
    const Cells first = column(0, top_);
    if (all_names(first)) {
      if (has_header_ || first.size() > 1) left_ = 1;  // one name alone may be a broken number
      return;
    }
    const Verdict verdict = judge(first, top_, 1);
    if (verdict == Verdict::labels) {
      left_ = 1;
    } else if (verdict == Verdict::ambiguous ||
               (index_suspected_ && counts(first) && !spelling_from(top_, 1).any_integer)) {
      refuse_ambiguous(first[0], "the first column could be row labels or data. ",
                       "Delete it if it is an index (pandas: index=False)");
    }
  }

  /// Labels repeat where a table has a row for each entry, or holds several matrices one below the other.
  void refuse_repeated_labels() const {
    for (std::size_t j = 0; j < left_; ++j) {
      const Cells labels = column(j, top_);
      if (all_names(labels) && left_ + 2 < width()) continue;  // a kind, such as indoor, beside whole rows
      std::set<std::string_view> seen;
      for (std::size_t i = 0; i < labels.size(); ++i) {
        if (labels[i].empty() || seen.insert(labels[i]).second) continue;
        reject_line(source_, rows_[top_ + i].line.number, "the label ", excerpt(labels[i]), " in column ", j + 1,
                    " is repeated, as in a long table; save one matrix, a row a user and a column an antenna");
      }
    }
  }

  /// A column of labels that was appended or moved would otherwise pass for one more antenna.
  void refuse_index_among_data() const {
    bool has_integers = false;
    for (std::size_t j = left_ + 1; j < rows_[top_].cells.size(); ++j) {
      const Cells cells = column(j, top_);
      if (!all_integers(cells)) continue;
      const bool is_named = j < headings_.size() && names_an_index(headings_[j]);
      // Only the first column of integers can stand out by its spelling.
      const bool may_stand_out = !std::exchange(has_integers, true) && cells.size() > 1 && counts(cells);
      if (is_named || (may_stand_out && spelling_from(top_, left_, j).rules_out_counting(cells.size()))) {
        refuse_ambiguous(cells[0], "column ", j + 1, " could be row labels or data. Delete it if it is an index");
      }
    }
  }

  std::string_view source_;
  const std::vector<TextRow>& rows_;
  Cells headings_;
  std::size_t top_, left_ = 0, header_width_ = 0;
  bool has_header_ = false, index_suspected_ = false;
};

}  // namespace crbeam::io::detail
