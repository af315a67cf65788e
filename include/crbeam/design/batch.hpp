// Many independent designs at once, on all cores.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/core/types.hpp>
#include <crbeam/design/solver.hpp>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstddef>
#include <exception>
#include <functional>
#include <mutex>
#include <string>
#include <system_error>
#include <thread>
#include <vector>

namespace crbeam {

struct BatchOptions {
  /// How many share the items, the caller's own among them; zero for one a core. No result depends on it.
  int threads = 0;
  /// Called on the caller's thread, between its items and at the end. Returning false, or throwing, cancels the batch:
  /// items under way finish, and no other starts.
  std::function<bool(Index done, Index total)> progress = {};
  /// The least time in seconds between two such calls.
  double progress_interval = 0.1;
};

/// A mistake in an item of a batch. Of several, it is the first.
class InvalidItem : public InvalidInput {
 public:
  InvalidItem(Index index, const InvalidInput& cause)
      : InvalidInput(detail::concat("batch item ", index, ": ", cause.what())), index_(index), cause_(cause) {}

  /// Counted from zero.
  [[nodiscard]] Index index() const { return index_; }
  /// What solving that item alone would have thrown.
  [[nodiscard]] const InvalidInput& cause() const { return cause_; }

 private:
  Index index_;
  InvalidInput cause_;
};

namespace detail {

/// Hands out the items in order. Each that is taken is also finished, so those done are always the first ones, and the
/// first failure is the same for any number of threads.
template <class T>
class Batch {
 public:
  using Work = std::function<void(Solver<T>&, Index)>;

  Batch(Index count, const Work& work, const BatchOptions& options) : count_(count), work_(work), options_(options) {}
  Batch(const Batch&) = delete;
  Batch& operator=(const Batch&) = delete;

  ~Batch() {
    is_stopped_ = true;
    join();
  }

  Index run() {
    start_helpers();
    Solver<T> solver;
    Clock::time_point reported = Clock::now();
    while (do_next(solver)) {
      if (!options_.progress || is_stopped_ || done_ == count_) continue;
      if (std::chrono::duration<double>(Clock::now() - reported).count() < options_.progress_interval) continue;
      if (!options_.progress(std::min<Index>(done_, count_ - 1), count_)) is_stopped_ = true;
      reported = Clock::now();
    }
    join();
    if (failure_) rethrow();
    if (options_.progress && !is_stopped_) options_.progress(count_, count_);
    return done_;
  }

 private:
  using Clock = std::chrono::steady_clock;

  void start_helpers() {
    const Index wanted =
        options_.threads > 0 ? Index{options_.threads} : static_cast<Index>(std::thread::hardware_concurrency());
    try {
      for (Index i = 1; i < std::min(wanted, count_); ++i) {
        helpers_.emplace_back([this] {
          Solver<T> solver;
          while (do_next(solver)) {
          }
        });
      }
    } catch (const std::system_error&) {
      return;  // The system has no more threads to give, and fewer come to the same results.
    }
  }

  bool do_next(Solver<T>& solver) {
    if (is_stopped_) return false;
    const Index index = next_++;
    if (index >= count_) return false;
    try {
      solver.reset();
      work_(solver, index);
      ++done_;
    } catch (...) {
      const std::lock_guard<std::mutex> lock(failure_mutex_);
      is_stopped_ = true;
      if (failure_ && failed_item_ < index) return false;
      failure_ = std::current_exception();
      failed_item_ = index;
    }
    return true;
  }

  void join() {
    for (std::thread& helper : helpers_) helper.join();
    helpers_.clear();
  }

  [[noreturn]] void rethrow() const {
    try {
      std::rethrow_exception(failure_);
    } catch (const InvalidInput& error) {
      throw InvalidItem(failed_item_, error);
    }
  }

  Index count_;
  const Work& work_;
  const BatchOptions& options_;
  std::vector<std::thread> helpers_;
  std::atomic<Index> next_ = 0;
  std::atomic<Index> done_ = 0;
  std::atomic<bool> is_stopped_ = false;
  std::mutex failure_mutex_;
  std::exception_ptr failure_;
  Index failed_item_ = 0;
};

}  // namespace detail

/// Calls work(solver, i) for each i below `count`, from several threads. Each thread has one solver, which keeps its
/// workspace but starts every item afresh. Returns how many items were done: all, or after a cancellation the first so
/// many. An InvalidInput from `work` stops the batch and comes back as an InvalidItem; other exceptions come back as
/// they are. Throws InvalidInput for a negative count or number of threads.
template <class T = double>
Index solve_batch(Index count, const typename detail::Batch<T>::Work& work, const BatchOptions& batch = {}) {
  detail::require(count >= 0, "count is ", count, "; it must not be negative");
  detail::require(batch.threads >= 0, "threads is ", batch.threads, "; it must be positive, or zero for one a core");
  return detail::Batch<T>(count, work, batch).run();
}

namespace detail {

/// `with_scene(i, use)` calls use(scene) with item i. All are checked first, so that a late mistake wastes no work.
template <class T, class WithScene>
std::vector<Design<T>> solve_scenes(Index count, const WithScene& with_scene, const Options<T>& options,
                                    const BatchOptions& batch) {
  const auto check = [&](Solver<T>& /*solver*/, Index i) {
    with_scene(i, [&](const Scene<T>& scene) { validate(scene, options); });
  };
  solve_batch<T>(count, check, {batch.threads});
  std::vector<Design<T>> designs(static_cast<std::size_t>(count));
  const auto solve = [&](Solver<T>& solver, Index i) {
    with_scene(i, [&](const Scene<T>& scene) { designs[i] = solver.solve(scene, options); });
  };
  designs.resize(static_cast<std::size_t>(solve_batch<T>(count, solve, batch)));
  return designs;
}

template <class T, class Link, class Sensor, class Aim>
std::vector<Design<T>> solve_links(const std::vector<Link>& links, const Sensor& sensor, const Aim& target,
                                   const Options<T>& options, const BatchOptions& batch) {
  const auto with_scene = [&](Index i, const auto& use) { use(Scene<T>::of(links[i], sensor, target)); };
  return solve_scenes(static_cast<Index>(links.size()), with_scene, options, batch);
}

}  // namespace detail

/// `minimize_crb` for each link, with the very same results. An infeasible link is a status like any other; a bad one
/// throws InvalidItem before any is solved. A cancelled batch returns the designs of the first links only.
template <class T>
std::vector<Design<T>> minimize_crb_batch(const std::vector<Downlink<T>>& links, const Radar<T>& radar,
                                          const detail::Given<Target<T>>& target, const Options<T>& options = {},
                                          const BatchOptions& batch = {}) {
  return detail::solve_links(links, radar, target, options, batch);
}

/// The same for bands, for a network, or both.
template <class T, template <class> class Link, template <class> class Sensor>
std::vector<Design<T>> minimize_crb_batch(const std::vector<Link<T>>& links, const Sensor<T>& sensor,
                                          const detail::TargetOf<Link<T>, Sensor<T>>& target,
                                          const Options<T>& options = {}, const BatchOptions& batch = {}) {
  return detail::solve_links(links, sensor, target, options, batch);
}

}  // namespace crbeam
