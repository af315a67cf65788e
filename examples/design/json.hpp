// Just enough JSON: each function returns the text of one value.
#pragma once

#include <crbeam/core/error.hpp>

#include <cmath>
#include <cstddef>
#include <iomanip>
#include <sstream>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace json {

using Members = std::vector<std::pair<std::string, std::string>>;

inline constexpr const char* null = "null";

inline std::string boolean(bool value) { return value ? "true" : "false"; }

/// Fifteen digits: 10 degrees stay 10 after the trip through radians. JSON has no NaN or infinity, so they are null.
inline std::string number(double value) {
  return std::isfinite(value) ? crbeam::detail::concat(std::setprecision(15), value) : null;
}

template <class Integer>
std::string integer(Integer value) {
  return std::to_string(value);
}

/// The bytes in the UTF-8 character that starts the text; zero if it is cut short, overlong, a surrogate or too large.
inline std::size_t utf8_length(std::string_view text) {
  const auto byte = [&](std::size_t i) { return i < text.size() ? static_cast<unsigned char>(text[i]) : 0; };
  const int lead = byte(0);
  if (lead < 0x80) return 1;
  if (lead < 0xC2 || lead > 0xF4) return 0;
  const std::size_t length = 2 + std::size_t{lead >= 0xE0} + std::size_t{lead >= 0xF0};
  int code = lead & (0x7F >> length);
  for (std::size_t i = 1; i < length; ++i) {
    if ((byte(i) & 0xC0) != 0x80) return 0;
    code = code << 6 | (byte(i) & 0x3F);
  }
  constexpr int least[] = {0, 0, 0x80, 0x800, 0x10000};
  return code >= least[length] && code <= 0x10FFFF && (code < 0xD800 || code > 0xDFFF) ? length : 0;
}

/// Bytes that are not UTF-8, as a file's name may have, become the replacement character.
inline std::string string(std::string_view text) {
  std::string quoted = "\"";
  while (!text.empty()) {
    const std::size_t length = utf8_length(text);
    const int lead = static_cast<unsigned char>(text.front());
    if (length == 0) {
      quoted += "\\ufffd";
    } else if (lead < ' ' || lead == 0x7F) {
      quoted += crbeam::detail::concat("\\u00", std::setbase(16), lead / 16, lead % 16);
    } else {
      if (lead == '"' || lead == '\\') quoted += '\\';
      quoted += text.substr(0, length);
    }
    text.remove_prefix(length == 0 ? 1 : length);
  }
  return quoted + '"';
}

inline std::string string_or_null(std::string_view text) { return text.empty() ? null : string(text); }

/// A member of a document, with a line for each element.
inline std::string array(const std::vector<std::string>& elements) {
  std::string text;
  for (const std::string& element : elements) text += (text.empty() ? "[\n    " : ",\n    ") + element;
  return text.empty() ? "[]" : text + "\n  ]";
}

inline std::string join(const Members& members, const char* separator) {
  std::string text;
  for (const auto& [name, value] : members) text += (text.empty() ? "" : separator) + string(name) + ": " + value;
  return text;
}

/// On one line.
inline std::string object(const Members& members) { return "{" + join(members, ", ") + "}"; }

/// The outermost object, with a line for each member.
inline std::string document(const Members& members) { return "{\n  " + join(members, ",\n  ") + "\n}\n"; }

}  // namespace json
