// The exception for a caller's mistake, and helpers that word it.
#pragma once

#include <initializer_list>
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

/// Anything that a stream can print, by reference. It spares each message a formatter of its own to compile.
class Printable {
 public:
  Printable(const char* text)
      : value_(text), print_([](std::ostream& out, const void* value) { out << static_cast<const char*>(value); }) {}

  template <class Value>
  Printable(const Value& any)
      : value_(&any), print_([](std::ostream& out, const void* value) { out << *static_cast<const Value*>(value); }) {}

  void print(std::ostream& out) const { print_(out, value_); }

 private:
  const void* value_;
  void (*print_)(std::ostream&, const void*);
};

inline std::string print_all(std::initializer_list<Printable> parts) {
  std::ostringstream text;
  text.imbue(std::locale::classic());
  for (const Printable& part : parts) part.print(text);
  return text.str();
}

[[noreturn]] inline void throw_invalid_input(std::initializer_list<Printable> parts) {
  throw InvalidInput(print_all(parts));
}

/// Joins the parts as a stream prints them, whatever the program's locale.
template <class... Parts>
std::string concat(const Parts&... parts) {
  return print_all({Printable(parts)...});
}

template <class... Parts>
[[noreturn]] void reject(const Parts&... parts) {
  throw_invalid_input({Printable(parts)...});
}

/// Throws InvalidInput unless the rule holds. The message is built only on failure.
template <class... Parts>
void require(bool rule_holds, const Parts&... parts) {
  if (!rule_holds) throw_invalid_input({Printable(parts)...});
}

}  // namespace detail
}  // namespace crbeam
