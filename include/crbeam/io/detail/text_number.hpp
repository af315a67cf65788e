// One cell of a text file: a real or complex number, as MATLAB, NumPy, Julia, Eigen or a spreadsheet spells it.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/io/detail/strings.hpp>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <locale>
#include <optional>
#include <sstream>
#include <string>
#include <string_view>

namespace crbeam::io::detail {

/// A cell's value, and how it was spelled: the spelling tells labels from data.
struct CellNumber {
  Complex<double> value;  ///< infinite if beyond the range of double
  bool is_complex = false;
  bool is_imaginary = false;  ///< an imaginary part alone
  bool has_decimal_point = false;
  bool has_decimal_comma = false;
};

/// Digits with a decimal point and an exponent, as a double; infinity if out of range.
inline double digits_to_double(const std::string& digits) {
  double value = 0;
#ifdef __cpp_lib_to_chars
  const bool fits = std::from_chars(digits.data(), digits.data() + digits.size(), value).ec == std::errc{};
#else
  std::istringstream stream(digits);
  stream.imbue(std::locale::classic());
  const bool fits = (stream >> value) || (value != 0 && value > -1 && value < 1);  // libc++ fails on a subnormal
#endif
  return fits ? value : crbeam::detail::infinity<double>;
}

/// Appends digits that read back as the same double.
inline void append_decimal(std::string& text, double value) {
#ifdef __cpp_lib_to_chars
  char digits[32];
  text.append(digits, std::to_chars(digits, digits + sizeof digits, value).ptr);
#else
  std::ostringstream stream;
  stream.imbue(std::locale::classic());
  stream.precision(17);
  stream << value;
  text += stream.str();
#endif
}

/// cell = sum | "(" sum ")" | "(" real "," real ")",  sum = real | imaginary | real sign imaginary.
class CellParser {
 public:
  std::optional<CellNumber> parse(std::string_view cell) {
    const bool enclosed = cell.size() > 2 && cell.front() == '(' && cell.back() == ')';
    if (enclosed) cell = cell.substr(1, cell.size() - 2);
    if (enclosed && contains(cell, ',')) {
      start(cell, ".");
      if (read_pair() && trimmed(rest_).empty()) return number_;
    }
    start(cell, ".,");
    if (!read_sum() || !trimmed(rest_).empty()) return std::nullopt;
    if (enclosed && !number_.is_complex) return std::nullopt;  // a spreadsheet may write -2.5 as (2.5)
    return number_;
  }

 private:
  void start(std::string_view text, std::string_view decimal_marks) {
    rest_ = text;
    decimal_marks_ = decimal_marks;
    number_ = {};
  }

  bool read_pair() {
    const std::optional<double> real = read_real();
    rest_ = trimmed(rest_);
    if (!real || !take(",")) return false;
    const std::optional<double> imaginary = read_real();
    number_.value = {*real, imaginary.value_or(0)};
    number_.is_complex = true;
    return imaginary.has_value();
  }

  bool read_sum() {
    const std::string_view whole = rest_;
    const std::optional<double> first = read_real();
    if (first && !take_imaginary_unit()) {
      number_.value = *first;
      return trimmed(rest_).empty() || read_signed_imaginary();
    }
    number_.is_complex = number_.is_imaginary = true;
    number_.value = {0, first.value_or(0)};
    if (first) return true;
    rest_ = whole;
    return read_signed_imaginary();  // "-i"; a bare "i" is a word
  }

  bool read_signed_imaginary() {
    const int sign = read_sign();
    if (sign == 0) return false;
    rest_ = trimmed(rest_);
    const std::string_view before = rest_;
    const std::optional<double> size = read_real();  // may have a sign of its own: older NumPy writes 1+-2j
    if (!size) rest_ = before;
    number_.value.imag(sign * size.value_or(1));
    number_.is_complex = true;
    return take_imaginary_unit();
  }

  /// 1, -1, or 0 for none.
  int read_sign() {
    rest_ = trimmed(rest_);
    if (take("-")) return -1;
    return take("+") ? 1 : 0;
  }

  std::optional<double> read_real() {
    digits_ = read_sign() < 0 ? "-" : "";
    std::size_t count = take_digits();
    if (!rest_.empty() && contains(decimal_marks_, rest_.front())) {
      const bool comma = rest_.front() == ',';
      (comma ? number_.has_decimal_comma : number_.has_decimal_point) = true;
      rest_.remove_prefix(1);
      digits_ += '.';
      const std::size_t decimals = take_digits();
      if (comma && (count == 0 || decimals == 0)) return std::nullopt;  // a stray separator
      count += decimals;
    }
    if (count == 0) return std::nullopt;
    if (take("ed")) {  // d is Fortran's
      digits_ += begins_with(rest_, "-") ? "e-" : "e";
      take("+-");
      if (take_digits() == 0) return std::nullopt;
    }
    return digits_to_double(digits_);
  }

  bool take_imaginary_unit() {
    const std::string_view before = rest_;
    take("*");
    if (take("j")) return true;
    if (take("i")) {
      take("m");
      return true;
    }
    rest_ = before;
    return false;
  }

  std::size_t take_digits() {
    std::size_t count = 0;
    while (count < rest_.size() && is_decimal_digit(rest_[count])) ++count;
    digits_ += rest_.substr(0, count);
    rest_.remove_prefix(count);
    return count;
  }

  /// Consumes the next character if it is one of these, in either case.
  bool take(std::string_view choices) {
    const bool found = !rest_.empty() && contains(choices, lower_case(rest_.front()));
    if (found) rest_.remove_prefix(1);
    return found;
  }

  std::string_view rest_, decimal_marks_;
  std::string digits_;
  CellNumber number_;
};

inline std::optional<CellNumber> parse_cell(std::string_view cell) { return CellParser().parse(cell); }

}  // namespace crbeam::io::detail
