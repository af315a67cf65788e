// From an optimum that needs probing beams to the best beams found without them.
#pragma once

#include <crbeam/methods/allowance.hpp>
#include <crbeam/methods/streams/descent.hpp>
#include <crbeam/methods/streams/optimal_face.hpp>
#include <crbeam/methods/streams/starts.hpp>
#include <crbeam/problem/problem.hpp>
#include <crbeam/proof/incumbent.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

namespace crbeam::detail {

/// For an incumbent that needs fewer streams.
template <class T>
class StreamLimit {
 public:
  StreamLimit(const Problem<T>& problem, Allowance& allowance, Incumbent<T>& incumbent)
      : problem_(problem), allowance_(allowance), incumbent_(incumbent), descent_(problem) {}

  /// Where the streams can reach the bound, this nearly always does.
  void descend_once() {
    Starts<T> starts(problem_, incumbent_.too_many_streams().beams);
    Start start = offered(starts.trimmed());
    if (incumbent_.is_optimal()) return;
    // Without a probing beam that matters the streams are at a saddle, which no descent leaves.
    if (!(start.value < (1 + barrier_gap) * incumbent_.too_many_streams().value)) {
      Start mixed = offered(starts.mixed(1, 0));
      if (std::isinf(mixed.value)) mixed = offered(starts.mixed(1 / size_range, 0));
      if (mixed.value < infinity<T>) start = std::move(mixed);
    }
    descent_.run(start.beams, start.value, allowance_, incumbent_);
  }

  /// Tries to prove that they cannot, and descends from the best of many starts.
  void search() {
    Starts<T> starts(problem_, incumbent_.too_many_streams().beams);
    const bool is_blind = std::isinf(incumbent_.best().value) && problem_.objective == Objective::parameters &&
                          std::isinf(incumbent_.evaluation().value(problem_, starts.generic()));
    if (is_blind && incumbent_.best().exists) return incumbent_.note_that_probing_is_needed();
    const bool is_out_of_reach = optimum_exceeds_streams();

    std::vector<Start> best;
    const bool is_close = incumbent_.best().value < (1 + small_gap) * incumbent_.dual_bound();
    for (int count = 0; count < screened_starts && !(is_out_of_reach && is_close); ++count) {
      if (incumbent_.is_optimal() || (allowance_.is_spent() && incumbent_.best().exists)) break;
      const T size = std::pow(size_range, 2 * starts.draw() - 1);
      Start start = offered(starts.mixed(size, count % 2 == 0 ? 0 : starts.draw()));
      const auto place =
          std::find_if(best.begin(), best.end(), [&](const Start& other) { return start.value < other.value; });
      best.insert(place, std::move(start));
      best.resize(std::min(best.size(), descents));
    }
    for (const Start& start : best) descent_.run(start.beams, start.value, allowance_, incumbent_);
    // The best descent may have run out of steps.
    descent_.run(incumbent_.best().beams, incumbent_.best().value, allowance_, incumbent_);
    if (is_out_of_reach && incumbent_.best().value < infinity<T>) incumbent_.note_that_probing_is_needed();
  }

 private:
  /// Probing beams that are worth less than this share of the objective are what a barrier left, or all but.
  static constexpr T barrier_gap = T(1e-3);
  /// With a gap below this that cannot close, further starts have too little to gain.
  static constexpr T small_gap = T(1e-2);
  /// A start costs only a repair, and its value tells much about where a descent from it ends.
  static constexpr int screened_starts = 24;
  static constexpr std::size_t descents = 3;
  /// The probing beams join with up to this many times more or less than their own amplitude.
  static constexpr T size_range = 3;

  struct Start {
    ReducedBeams<T> beams;
    /// Infinity if they could not be repaired.
    T value = infinity<T>;
  };

  Start offered(ReducedBeams<T> beams) {
    const T value = incumbent_.offer(problem_, beams);
    return {std::move(beams), std::isnan(value) ? infinity<T> : value};
  }

  bool optimum_exceeds_streams() {
    if (!incumbent_.solves_relaxation()) return false;
    const typename Incumbent<T>::Entry& relaxed = incumbent_.too_many_streams();
    const ReducedDual<T> dual = priced_dual(problem_, incumbent_);
    return OptimalFace<T>(problem_, dual)
        .exceeds_streams(relaxed.beams, relaxed.value, relaxed.value - incumbent_.dual_bound(),
                         incumbent_.evaluation());
  }

  const Problem<T>& problem_;
  Allowance& allowance_;
  Incumbent<T>& incumbent_;
  Descent<T> descent_;
};

template <class T>
void offer_nearest_streams(const Problem<T>& problem, Allowance& allowance, Incumbent<T>& incumbent) {
  StreamLimit<T>(problem, allowance, incumbent).descend_once();
}

/// For when the nearest streams leave a gap.
template <class T>
void offer_searched_streams(const Problem<T>& problem, Allowance& allowance, Incumbent<T>& incumbent) {
  StreamLimit<T>(problem, allowance, incumbent).search();
}

}  // namespace crbeam::detail
