// Shares numbered jobs among threads.
#pragma once

#include <crbeam/core/types.hpp>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

namespace crbeam::detail {

/// Threads that start with the first jobs that need them, and serve until the crew is destroyed. One caller at a time.
class Crew {
 public:
  /// `threads` counts the caller's; zero means one a core.
  explicit Crew(int threads) : threads_(threads) {}
  Crew(const Crew&) = delete;
  Crew& operator=(const Crew&) = delete;

  ~Crew() {
    if (workers_.empty()) return;
    announce([this] { is_dismissed_ = true; });
    for (std::thread& worker : workers_) worker.join();
  }

  [[nodiscard]] bool is_alone() const { return threads_ == 1; }

  /// Calls job(0) to job(count - 1), on the caller's thread too. If a job throws, the rest are left and the exception
  /// is passed on.
  void run(Index count, const std::function<void(Index)>& job) {
    hire(count);
    announce([&] {
      job_ = &job;
      count_ = count;
      untaken_ = count;
    });
    work();
    wait_until([this] { return running_ == 0; });
    if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
  }

 private:
  /// Waking a thread takes about as long as a small band's jobs, so a thread stays awake this long between them.
  static constexpr std::chrono::microseconds patience{300};

  void hire(Index jobs) {
    if (threads_ == 0) threads_ = static_cast<int>(std::max(std::thread::hardware_concurrency(), 1U));
    try {
      while (static_cast<Index>(workers_.size()) + 1 < std::min<Index>(jobs, threads_))
        workers_.emplace_back([this] { serve(); });
    } catch (const std::system_error&) {
      threads_ = static_cast<int>(workers_.size()) + 1;  // Those that did start do the work.
    }
  }

  void serve() {
    while (!is_dismissed_) {
      work();
      wait_until([this] { return untaken_ > 0 || is_dismissed_; });
    }
  }

  void work() {
    for (Index index = take(); index >= 0; index = take()) {
      std::exception_ptr failure;
      try {
        (*job_)(index);
      } catch (...) {
        failure = std::current_exception();
      }
      announce([&] {
        if (failure) untaken_ = 0;
        if (!failure_) failure_ = std::exchange(failure, nullptr);
        --running_;
      });
    }
  }

  /// Negative if no job is left.
  Index take() {
    const std::lock_guard<std::mutex> lock(guard_);
    if (untaken_ == 0) return -1;
    ++running_;
    return count_ - untaken_--;
  }

  template <class Change>
  void announce(const Change& change) {
    {
      const std::lock_guard<std::mutex> lock(guard_);
      change();
    }
    changed_.notify_all();
  }

  template <class Condition>
  void wait_until(const Condition& holds) {
    const auto end = std::chrono::steady_clock::now() + patience;
    while (std::chrono::steady_clock::now() < end) {
      if (holds()) return;
      std::this_thread::yield();
    }
    std::unique_lock<std::mutex> lock(guard_);
    changed_.wait(lock, holds);
  }

  int threads_;
  std::vector<std::thread> workers_;
  std::mutex guard_;
  std::condition_variable changed_;

  // These change under the guard alone. Those that are atomic are read without it.
  const std::function<void(Index)>* job_ = nullptr;
  Index count_ = 0;
  std::atomic<Index> untaken_{0}, running_{0};
  std::atomic<bool> is_dismissed_{false};
  std::exception_ptr failure_;
};

}  // namespace crbeam::detail
