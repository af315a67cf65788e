// Assertions that the tests of several layers share.
#pragma once

#include <crbeam/core/error.hpp>

#include <doctest/doctest.h>

#include <functional>
#include <string>

namespace support {

/// Equal within a relative tolerance. Approx alone adds an absolute one, which would pass any two small CRBs.
inline doctest::Approx near(double value, double tolerance) {
  return doctest::Approx(value).epsilon(tolerance).scale(0);
}

/// The message of the InvalidInput that the action throws.
inline std::string rejection_of(const std::function<void()>& action) {
  try {
    action();
  } catch (const crbeam::InvalidInput& error) {
    return error.what();
  }
  return "nothing was thrown";
}

inline void check_rejected(const std::string& words, const std::function<void()>& action) {
  const std::string message = rejection_of(action);
  INFO("wanted '", words, "' in: ", message);
  CHECK(message.find(words) != std::string::npos);
}

}  // namespace support
