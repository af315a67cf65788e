// The entries of a MATLAB variable, full or sparse, whichever version of the format holds them.
#pragma once

#include <crbeam/io/detail/byte_stream.hpp>
#include <crbeam/io/detail/selection.hpp>

#include <cmath>
#include <cstdint>
#include <string_view>
#include <vector>

namespace crbeam::io::detail {

/// Reads the real parts, or after them the imaginary ones, from an array that starts at the stream's position.
inline void read_mat_part(ByteStream& bytes, const StoredNumber& number, bool imaginary, Selection& selection) {
  const std::uint64_t start = bytes.position();
  selection.fill(true, [&](std::uint64_t place, Complex<double>& entry) {
    bytes.skip_to(start + place * number.size);
    const double part = number.load(bytes.take(number.size));
    entry = imaginary ? Complex<double>(entry.real(), part) : part;
  });
}

inline std::vector<double> read_numbers(ByteStream& bytes, const StoredNumber& number, std::uint64_t count) {
  bytes.expect(count <= max_matrix_entries + 1);
  std::vector<double> numbers;  // grows with what the file holds, not with what it promises
  while (numbers.size() < count) numbers.push_back(number.load(bytes.take(number.size)));
  return numbers;
}

/// A sparse matrix as a file states it. Nothing of it is trusted, so even its indices are kept as read.
struct SparseEntries {
  /// From 0, column by column.
  std::vector<double> rows, columns;
  /// `imaginary` is empty for a real matrix.
  std::vector<double> real, imaginary;

  static void expect(std::string_view source, bool holds) { require(holds, source, ": the sparse matrix is damaged"); }

  /// Sets `columns` from where each column's entries start.
  void set_column_starts(std::string_view source, const std::vector<double>& starts, std::uint64_t column_count) {
    expect(source, starts.size() == column_count + 1 && starts[0] == 0);
    for (std::size_t j = 0; j < column_count; ++j) {
      expect(source, starts[j] <= starts[j + 1] && starts[j + 1] <= static_cast<double>(rows.size()));
      columns.resize(static_cast<std::size_t>(starts[j + 1]), static_cast<double>(j));
    }
  }

  MatrixStack select(const ReadRequest& request, const Shape& shape) const {
    expect(request.source, shape.size() == 2 && rows.size() >= columns.size() && real.size() >= columns.size() &&
                               (imaginary.empty() || imaginary.size() == real.size()));
    Selection selection(request, shape, StackAxis::last);
    std::vector<std::uint64_t> places;
    for (std::size_t k = 0; k < columns.size(); ++k) {
      const auto index = [&](double value, std::uint64_t size) {
        expect(request.source, value >= 0 && value < static_cast<double>(size) && value == std::floor(value));
        return static_cast<std::uint64_t>(value);
      };
      places.push_back(index(columns[k], shape[1]) * shape[0] + index(rows[k], shape[0]));
      expect(request.source, k == 0 || places[k] > places[k - 1]);
    }
    std::size_t k = 0;
    selection.fill(true, [&](std::uint64_t place, Complex<double>& entry) {
      while (k < places.size() && places[k] < place) ++k;
      entry = 0;
      if (k < places.size() && places[k] == place) entry = {real[k], imaginary.empty() ? 0 : imaginary[k]};
    });
    return selection.take();
  }
};

inline void require_whole_variable(std::string_view source, std::uint64_t start, bool is_whole) {
  require(is_whole, source, ": the variable at byte ", start, " is not whole; the file was cut short or is damaged");
}

}  // namespace crbeam::io::detail
