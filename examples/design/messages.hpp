// Wording shared by the program's errors, hints and reports.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/core/types.hpp>

#include <iomanip>
#include <iostream>
#include <string>

namespace program {

using crbeam::Index;
using crbeam::detail::concat;
using crbeam::detail::reject;
using crbeam::detail::require;

/// Advice on something that may be a mistake. It goes to stderr, so that stdout holds the result alone.
template <class... Parts>
void hint(const Parts&... parts) {
  std::cerr << concat("hint: ", parts..., "\n");
}

/// Six significant digits, trailing zeros included.
inline std::string figure(double value) {
  return concat(std::setiosflags(std::ios::showpoint), std::setprecision(6), value);
}

/// "1 user", "2 users".
template <class Count>
std::string counted(Count count, const std::string& noun) {
  return concat(count, " ", noun, count == 1 ? "" : "s");
}

/// Runs `action`, and puts the flag ahead of the message of any InvalidInput.
template <class Action>
auto on_behalf_of(const std::string& flag, const Action& action) {
  try {
    return action();
  } catch (const crbeam::InvalidInput& error) {
    reject(flag, " ", error.what());
  }
}

}  // namespace program
