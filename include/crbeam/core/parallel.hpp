// Shares numbered jobs among threads.
#pragma once

#include <crbeam/core/types.hpp>

#include <algorithm>
#include <atomic>
#include <exception>
#include <functional>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

namespace crbeam::detail {

/// Calls job(0) to job(count - 1) on the caller's thread and up to `threads - 1` more; zero means one a core. If a job
/// throws, the rest are left and the exception is passed on.
inline void run_in_parallel(Index count, int threads, const std::function<void(Index)>& job) {
  std::atomic<Index> next{0};
  std::mutex guard;
  std::exception_ptr failure;
  const auto work = [&] {
    try {
      for (Index index = next++; index < count; index = next++) job(index);
    } catch (...) {
      next = count;
      const std::lock_guard<std::mutex> lock(guard);
      if (!failure) failure = std::current_exception();
    }
  };
  const Index wanted = std::min<Index>(count, threads > 0 ? threads : std::thread::hardware_concurrency());
  std::vector<std::thread> workers;
  workers.reserve(std::max<Index>(wanted - 1, 0));
  try {
    while (static_cast<Index>(workers.size()) + 1 < wanted) workers.emplace_back(work);
  } catch (const std::system_error&) {  // NOLINT(bugprone-empty-catch): the threads that did start do the work
  }
  work();
  for (std::thread& worker : workers) worker.join();
  if (failure) std::rethrow_exception(failure);
}

}  // namespace crbeam::detail
