// Checks that a statement throws InvalidInput with given words in its message.
#pragma once

#include <crbeam/core/error.hpp>

#include <doctest/doctest.h>

#include <functional>
#include <string>

namespace sdp_test {

inline void check_rejected(const std::function<void()>& action, const std::string& words) {
  std::string message = "nothing was thrown";
  try {
    action();
  } catch (const crbeam::InvalidInput& error) {
    message = error.what();
  }
  INFO("wanted '", words, "' in: ", message);
  CHECK(message.find(words) != std::string::npos);
}

}  // namespace sdp_test
