// Splits an SDPA file into lines of numbers, in constant memory, and words errors with the file and line.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/core/types.hpp>

#include <cerrno>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <istream>
#include <sstream>
#include <string>
#include <string_view>
#include <utility>

namespace crbeam::io {

/// The most bytes in an SDPA file.
inline constexpr std::int64_t max_sdpa_bytes = 2'000'000'000;

namespace detail {

class SdpaScanner {
 public:
  SdpaScanner(std::istream& input, std::string name) : input_(input.rdbuf()), name_(std::move(name)) {
    if (!input || input_ == nullptr) crbeam::detail::reject(name_, ": cannot be read");
    skip_byte_order_mark();
    advance();
  }

  std::int64_t line() const { return line_; }

  /// Moves to the next word, over line ends and comments. False at the end of the file.
  bool seek_word() {
    while (!seek_word_in_line()) {
      if (!skip_line()) return false;
    }
    return true;
  }

  /// Moves to the next word of this line. False if only a comment or nothing is left of it.
  bool seek_word_in_line() {
    while (is_separator(current_)) advance();
    return !ends_line(current_) && !starts_comment(current_);
  }

  /// Moves to the start of the next line. False if there is none.
  bool skip_line() {
    while (!ends_line(current_)) advance();
    const int ending = current_;
    if (ending == end_of_file) return false;
    advance();
    if (ending == '\r' && current_ == '\n') advance();
    if (current_ != end_of_file) ++line_;
    return true;
  }

  /// Whether the word at hand begins as a number does, unlike a dash or an ellipsis. It is no longer whole afterwards.
  bool pass_start_of_number() {
    if (current_ == '-' || current_ == '+') advance();
    if (current_ == '.') advance();
    return current_ >= '0' && current_ <= '9';
  }

  /// Takes the word at hand as a finite number. `what` names it in an error.
  template <class T>
  T number(const char* what) {
    take_word();
    return parse<T>(what);
  }

  /// Takes the word at hand as a whole number from low to high, in any spelling: 3, +3, 3.0 or 3e0.
  Index integer(const char* what, Index low, Index high) {
    take_word();
    return parse_integer(what, low, high);
  }

  /// The same where text may follow without a blank, as in 3;constraints.
  Index leading_integer(const char* what, Index low, Index high) {
    take_word();
    const std::size_t digits_end = word_.find_first_not_of("0123456789.", 1);
    if (digits_end != std::string::npos && word_.find_first_of("0123456789") < digits_end) {
      const std::size_t exponent = word_.find_first_not_of("+-", digits_end + 1);
      const bool has_exponent = std::string_view("eEdD").find(word_[digits_end]) != std::string_view::npos &&
                                exponent != std::string::npos && word_[exponent] >= '0' && word_[exponent] <= '9';
      word_ = word_.substr(0, has_exponent ? word_.find_first_not_of("0123456789", exponent) : digits_end);
    }
    return parse_integer(what, low, high);
  }

  template <class... Parts>
  [[noreturn]] void fail(const Parts&... parts) const {
    fail_at(line_, parts...);
  }

  template <class... Parts>
  [[noreturn]] void fail_at(std::int64_t line, const Parts&... parts) const {
    crbeam::detail::reject(name_, ":", line, ": ", parts...);
  }

 private:
  static constexpr int end_of_file = -1;
  static constexpr std::size_t max_word_length = 400;
  enum class Encoding { bytes, utf16_little, utf16_big };

  static bool ends_line(int c) { return c == '\n' || c == '\r' || c == end_of_file; }
  static bool starts_comment(int c) { return c == '"' || c == '*' || c == '#' || c == '%' || c == '='; }
  static bool is_separator(int c) {
    constexpr int dos_end_mark = 0x1A;
    return c == ' ' || c == '\t' || c == ',' || c == '(' || c == ')' || c == '{' || c == '}' || c == '[' || c == ']' ||
           c == '\f' || c == dos_end_mark;
  }

  int next_byte() {
    const int byte = input_->sbumpc();
    if (byte == std::char_traits<char>::eof()) return end_of_file;
    if (++bytes_ > max_sdpa_bytes) fail("the file is longer than the limit of ", max_sdpa_bytes, " bytes");
    return byte;
  }

  void skip_byte_order_mark() {
    const int first = input_->sgetc();
    const std::string_view mark = first == 0xEF ? "\xEF\xBB\xBF" : first == 0xFF ? "\xFF\xFE" : "\xFE\xFF";
    if (first != static_cast<unsigned char>(mark[0])) return;
    for (const char byte : mark) {
      if (next_byte() != static_cast<unsigned char>(byte)) fail("this is not a text file");
    }
    if (first != 0xEF) encoding_ = first == 0xFF ? Encoding::utf16_little : Encoding::utf16_big;
  }

  void advance() {
    current_ = next_byte();
    if (encoding_ != Encoding::bytes && current_ != end_of_file) {
      const int second = next_byte();
      if (second == end_of_file) fail("the file ends inside a UTF-16 character");
      current_ = encoding_ == Encoding::utf16_little ? current_ + 256 * second : 256 * current_ + second;
    }
    if (current_ == 0) fail("this is not a text file: it may be compressed, or UTF-16 without a byte-order mark");
  }

  void take_word() {
    word_.clear();
    for (; !ends_line(current_) && !is_separator(current_) && current_ != '='; advance()) {
      if (word_.size() == max_word_length) fail("a word is longer than ", max_word_length, " characters");
      word_ += current_ > ' ' && current_ <= '~' ? static_cast<char>(current_) : '?';
    }
  }

  Index parse_integer(const char* what, Index low, Index high) {
    const auto value = parse<double>(what);
    if (value != std::floor(value)) fail(what, " is ", word_, "; it must be a whole number");
    if (value < static_cast<double>(low) || value > static_cast<double>(high)) {
      fail(what, " is ", word_, "; it must be from ", low, " to ", high);
    }
    return static_cast<Index>(value);
  }

  template <class T>
  T parse(const char* what) {
    digits_.assign(word_, word_.find_first_of("0123456789.") == 1 && word_[0] == '+' ? 1 : 0);
    for (char& c : digits_) {
      if (c == 'D' || c == 'd') c = 'e';  // Fortran's exponent
    }
    T value = 0;
#ifdef __cpp_lib_to_chars
    const char* end = digits_.data() + digits_.size();
    const auto [stop, error] = std::from_chars(digits_.data(), end, value);
    if (error == std::errc() && stop == end && std::isfinite(value)) return value;
#endif
    // The slow way also tells a number that is too small for T, which is zero, from one that is too large.
    std::istringstream text(digits_);
    text.imbue(std::locale::classic());
    long double wide = 0;
    errno = 0;  // libc++ calls an underflow a failure, too.
    const bool is_read = (text >> wide) || (errno == ERANGE && std::abs(wide) < 1);
    if (!is_read || !text.eof() || !(std::abs(wide) <= std::numeric_limits<T>::max())) {
      fail(what, " is '", word_, "'; it must be a finite number",
           word_.find('?') == std::string::npos ? "" : ", in ASCII characters");
    }
    value = static_cast<T>(wide);
    return value;
  }

  std::streambuf* input_;
  std::string name_;
  Encoding encoding_ = Encoding::bytes;
  int current_ = end_of_file;
  std::int64_t line_ = 1;
  std::int64_t bytes_ = 0;
  std::string word_, digits_;
};

}  // namespace detail
}  // namespace crbeam::io
