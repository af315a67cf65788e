// Refuses a table whose numbers are unlikely to be all entries of one matrix, whatever its headings say.
#pragma once

#include <crbeam/io/detail/text_labels.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace crbeam::io::detail {

class TableDoubts {
 public:
  TableDoubts(std::string_view source, const std::vector<TextRow>& rows, const TableLayout& layout,
              const ComplexMatrix<double>& table)
      : source_(source), rows_(rows), top_(layout.first_row()), left_(layout.first_column()), table_(table) {}

  bool is_real() const {
    return std::all_of(table_.data(), table_.data() + table_.size(), [](auto entry) { return entry.imag() == 0; });
  }

  /// A spreadsheet's last row, with a word for its label, that is the sum or the mean of those above it.
  void refuse_total() const {
    const Index last = table_.rows() - 1;
    if (left_ == 0 || last < 2 || is_whole_number(rows_.back().cells[left_ - 1])) return;
    for (const Index divisor : {Index{1}, last}) {
      double error = 0;
      double size = 0;
      for (Index j = 0; j < table_.cols(); ++j) {
        const Complex<double> sum = std::accumulate(&table_(0, j), &table_(last, j), Complex<double>());
        error += std::abs(sum / static_cast<double>(divisor) - table_(last, j));
        size += std::abs(table_(last, j));
      }
      if (error < rounding * size && table_.cols() > 1) {
        reject_line(source_, rows_.back().line.number, "the row is the ", divisor == 1 ? "sum" : "mean",
                    " of those above it. Delete it, or move it up if it is data");
      }
    }
  }

  /// Real numbers, of which a title, a comment or the labels say that they are parts of complex ones.
  void refuse_parts(const std::vector<TextLine>& comments) const {
    for (Index i = 0; i < table_.size(); ++i) {
      if (is_spelled_complex(cell(i % table_.rows(), i / table_.rows()))) return;
    }
    std::vector<TextLine> texts = comments;
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      if (i < top_) texts.push_back(rows_[i].line);
      if (i >= top_ && left_ > 0) texts.push_back({rows_[i].line.number, rows_[i].cells[left_ - 1]});
    }
    bool has_real = false;
    bool has_in_phase = false;
    bool has_magnitude = false;
    for (const TextLine& text : texts) {
      for (const std::string& word : words_of(text.text)) {
        has_real |= is_one_of(word, {"re", "real"});
        has_in_phase |= word == "i";
        has_magnitude |= is_one_of(word, {"mag", "magnitude", "abs", "amp", "amplitude"});
        if ((has_real && is_one_of(word, {"im", "imag", "imaginary"})) || (has_in_phase && word == "q") ||
            (has_magnitude && is_one_of(word, {"phase", "angle", "arg"}))) {
          reject_line(source_, text.number, excerpt(word),
                      " suggests that the numbers are parts of complex ones. Write each entry in one cell, as 1+2i, "
                      "or head the columns re1, im1, re2, im2");
        }
      }
    }
  }

  /// A distance or an SINR beside the antennas; or below them, in a file with a column a user.
  void refuse_real_among_complex() const {
    if (is_real()) return;
    for (const bool is_column : {true, false}) {
      const std::vector<Range> ranges = complex_ranges(is_column);
      for (Index line = 0; line < (is_column ? table_.cols() : table_.rows()); ++line) {
        if (!is_stray(is_column, line, ranges)) continue;
        refuse(is_column ? 0 : line, is_column ? line : 0,
               is_column ? concat("column ", left_ + line + 1) : std::string("the row"),
               " holds real numbers among complex ones. Delete it if it is not a part of the matrix");
      }
    }
  }

  /// Only their values tell indices that were written as 1.0 or (1+0j).
  void refuse_numbering() const {
    Index indices = 0;
    while (indices < table_.cols() && is_numbering(indices)) ++indices;
    for (Index j = 0; j < table_.cols(); ++j) {
      const bool counts_rows = is_numbering(j) && distinct(j, j + 1) == table_.rows() && rises(j);
      if (counts_rows && table_.rows() >= least_to_count && stand_alone(j, j + 1)) {
        refuse(0, j, concat("column ", left_ + j + 1), " could be row labels or data. Delete it if it is an index");
      }
    }
    if (indices > 1 && table_.rows() > least_to_count && distinct(0, indices) == table_.rows() &&
        stand_alone(0, indices)) {
      refuse(0, 0, concat("the first ", indices, " columns"),
             " could number the entries of a long table. Save a row a user and a column an antenna");
    }
  }

 private:
  /// Fewer numbers than this count by chance.
  static constexpr Index least_to_count = 3;
  /// A Rayleigh channel's real reference antenna is this many times as strong as each of `least_to_compare` others in
  /// about one draw of 700.
  static constexpr double outlier_ratio = 3;
  static constexpr Index least_to_compare = 4;
  /// The relative error of entries that were written with few decimals.
  static constexpr double rounding = 0.01;

  /// Of the entries in one row or column that have an imaginary part.
  struct Range {
    Index count = 0;
    double least = crbeam::detail::infinity<double>, most = 0;
  };

  std::string_view cell(Index row, Index column) const { return rows_[top_ + row].cells[left_ + column]; }

  static bool is_spelled_complex(std::string_view cell) {
    return cell.find_first_of("(ijIJ") != std::string_view::npos;
  }

  /// As write_matrix spells every entry: 1+0j.
  static bool is_marked_as_data(std::string_view cell) { return cell.back() == 'j'; }

  [[noreturn]] void refuse(Index row, Index column, const std::string& subject, std::string_view words) const {
    reject_line(source_, rows_[top_ + row].line.number, subject, words, ", or write its first entry as ",
                table_(row, column).real(), "+0j if it is data");
  }

  std::vector<Range> complex_ranges(bool of_rows) const {
    std::vector<Range> ranges(of_rows ? table_.rows() : table_.cols());
    for (Index i = 0; i < table_.size(); ++i) {
      if (table_(i).imag() == 0) continue;
      Range& range = ranges[of_rows ? i % table_.rows() : i / table_.rows()];
      const double modulus = std::abs(table_(i));
      range = {range.count + 1, std::min(range.least, modulus), std::max(range.most, modulus)};
    }
    return ranges;
  }

  /// `across` has a range for each entry of the line. Real values are common in a channel, at a reference antenna or
  /// for a user at broadside, so a line must also stand out by its spelling or its size.
  bool is_stray(bool is_column, Index line, const std::vector<Range>& across) const {
    bool is_spelled_real = true;
    bool is_outlier = true;
    bool is_of_steering_vectors = true;
    bool is_constant = true;
    Index compared = 0;
    const auto length = static_cast<Index>(across.size());
    for (Index k = 0; k < length; ++k) {
      const Index row = is_column ? k : line;
      const Index column = is_column ? line : k;
      if (table_(row, column).imag() != 0 || is_marked_as_data(cell(row, column))) return false;
      const double modulus = std::abs(table_(row, column).real());
      const Range& range = across[k];
      is_spelled_real &= !is_spelled_complex(cell(row, column));
      is_outlier &= modulus > outlier_ratio * range.most;
      is_of_steering_vectors &= std::max(modulus, range.most) <= (1 + rounding) * std::min(modulus, range.least);
      is_constant &= modulus == std::abs(is_column ? table_(0, line) : table_(line, 0));
      compared += range.count;
    }
    is_outlier &= compared >= least_to_compare;
    if (!is_column) return is_outlier && !is_constant;  // users differ in strength
    return is_outlier || (is_spelled_real && length > 1 && !is_of_steering_vectors);
  }

  /// Whether the column holds every whole number from 0 or 1 to its largest, and no other.
  bool is_numbering(Index column) const {
    std::set<double> values;
    for (Index i = 0; i < table_.rows(); ++i) {
      if (!is_whole(table_(i, column)) || is_marked_as_data(cell(i, column))) return false;
      values.insert(table_(i, column).real());
    }
    const double least = *values.begin();
    return (least == 0 || least == 1) && *values.rbegin() - least + 1 == static_cast<double>(values.size());
  }

  bool rises(Index column) const {
    const Complex<double>* first = &table_(0, column);
    return std::is_sorted(first, first + table_.rows(), [](auto a, auto b) { return a.real() < b.real(); });
  }

  /// The number of different rows in these columns.
  Index distinct(Index first, Index end) const {
    std::set<std::vector<double>> seen;
    for (Index i = 0; i < table_.rows(); ++i) {
      std::vector<double> row;
      for (Index j = first; j < end; ++j) row.push_back(table_(i, j).real());
      seen.insert(std::move(row));
    }
    return static_cast<Index>(seen.size());
  }

  /// Whether there are other columns, and no whole number in them.
  bool stand_alone(Index first, Index end) const {
    const Complex<double>* entries = table_.data();
    return end - first < table_.cols() && std::none_of(entries, entries + first * table_.rows(), is_whole) &&
           std::none_of(entries + end * table_.rows(), entries + table_.size(), is_whole);
  }

  std::string_view source_;
  const std::vector<TextRow>& rows_;
  std::size_t top_, left_;
  const ComplexMatrix<double>& table_;
};

}  // namespace crbeam::io::detail
