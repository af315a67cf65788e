// The iteration and time limits of one solve.
#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <limits>

namespace crbeam::detail {

class Allowance {
 public:
  Allowance() = default;
  Allowance(int max_steps, double seconds) : max_steps_(max_steps), seconds_(seconds) {
    if (std::isfinite(seconds_)) start_ = Clock::now();
  }

  static Allowance unlimited() { return {std::numeric_limits<int>::max(), std::numeric_limits<double>::infinity()}; }

  void spend(int steps) { steps_ += steps; }

  [[nodiscard]] int steps() const { return steps_; }
  [[nodiscard]] int steps_left() const { return std::max(max_steps_ - steps_, 0); }

  [[nodiscard]] double seconds_left() const {
    if (!std::isfinite(seconds_)) return seconds_;
    return std::max(seconds_ - std::chrono::duration<double>(Clock::now() - start_).count(), 0.0);
  }

  [[nodiscard]] bool is_spent() const { return steps_left() == 0 || seconds_left() == 0; }

 private:
  using Clock = std::chrono::steady_clock;

  int max_steps_ = 0;
  int steps_ = 0;
  double seconds_ = 0;
  Clock::time_point start_;
};

}  // namespace crbeam::detail
