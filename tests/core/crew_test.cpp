// The threads that share a band's carriers.
#include <crbeam/core/parallel.hpp>

#include <doctest/doctest.h>

#include <atomic>
#include <chrono>
#include <stdexcept>
#include <thread>
#include <vector>

namespace crew_test {

using crbeam::Index;
using crbeam::detail::Crew;

TEST_CASE("A crew does every job once, round after round, also when it has gone to sleep") {
  for (const int threads : {0, 1, 2, 5}) {
    Crew crew(threads);
    for (int round = 0; round < 200; ++round) {
      std::vector<int> visits(round % 9);
      crew.run(static_cast<Index>(visits.size()), [&](Index job) { ++visits[job]; });
      CHECK(visits == std::vector<int>(visits.size(), 1));
      if (round % 50 == 0) std::this_thread::sleep_for(std::chrono::milliseconds(2));
    }
  }
}

TEST_CASE("A crew works on two jobs at once") {
  Crew crew(2);
  std::atomic<int> arrived{0}, met{0};
  crew.run(2, [&](Index) {
    ++arrived;
    for (int tries = 0; tries < 60'000 && arrived < 2; ++tries)
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    met += arrived == 2 ? 1 : 0;
  });
  CHECK(met == 2);
}

TEST_CASE("A job's exception reaches the caller, and the crew serves on") {
  Crew crew(3);
  const auto fail_at_five = [](Index job) {
    if (job == 5) throw std::runtime_error("job five");
  };
  CHECK_THROWS_WITH(crew.run(16, fail_at_five), "job five");
  std::atomic<Index> total{0};
  crew.run(16, [&](Index job) { total += job; });
  CHECK(total == 120);
}

}  // namespace crew_test
