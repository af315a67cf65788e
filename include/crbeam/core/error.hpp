// The exception for a caller's mistake, and helpers that word it.
#pragma once

#include <locale>
#include <sstream>
#include <stdexcept>
#include <string>

namespace crbeam {

/// A caller's mistake. The message names the field, its value and the rule that it breaks.
class InvalidInput : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

namespace detail {

/// Joins the parts as a stream prints them, whatever the program's locale.
template <class... Parts>
std::string concat(const Parts&... parts) {
  std::ostringstream text;
  text.imbue(std::locale::classic());
  (text << ... << parts);
  return text.str();
}

template <class... Parts>
[[noreturn]] void reject(const Parts&... parts) {
  throw InvalidInput(concat(parts...));
}

/// Throws InvalidInput unless the rule holds. The message is built only on failure.
template <class... Parts>
void require(bool rule_holds, const Parts&... parts) {
  if (!rule_holds) reject(parts...);
}

}  // namespace detail
}  // namespace crbeam
