// A line on standard error with the share done and the time left.
#pragma once

#include <chrono>
#include <cmath>
#include <cstdio>

#if __has_include(<unistd.h>)
#include <unistd.h>
#endif

namespace figures {

/// Rewrites one line on a terminal, and adds one every ten seconds to a log. Not for several threads at once.
class Progress {
 public:
  explicit Progress(double total_cost) : total_(total_cost) {}

  void advance(int figure, double cost) {
    done_ += cost;
    const double now = seconds();
    if (now - shown_ < (is_terminal_ ? 0.2 : 10)) return;
    shown_ = now;
    std::fprintf(stderr, "%sfig%d: %2.0f%% of all work done, about %.0f s left%s", is_terminal_ ? "\r" : "", figure,
                 std::floor(100 * done_ / total_), std::ceil(now * std::fmax(total_ / done_ - 1, 0)),
                 is_terminal_ ? "\033[K" : "\n");
  }

  /// Makes room for other output.
  void clear() const {
    if (is_terminal_) std::fputs("\r\033[K", stderr);
  }

  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  double total_, done_ = 0, shown_ = 0;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
#if __has_include(<unistd.h>)
  bool is_terminal_ = isatty(STDERR_FILENO) != 0;
#else
  bool is_terminal_ = false;
#endif
};

}  // namespace figures
