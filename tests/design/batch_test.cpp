// Many designs at once.
#include "support/scene.hpp"

#include <crbeam/design/batch.hpp>

#include <doctest/doctest.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <stdexcept>
#include <thread>
#include <vector>

namespace batch_test {

using namespace crbeam;
using namespace support;

/// Of several sizes, so that each meets a workspace that another left. Every fourth is infeasible.
std::vector<Downlink<double>> mixed_links() {
  std::vector<Downlink<double>> links(12);
  for (int i = 0; i < 12; ++i) {
    links[i] = rayleigh_scene(2 + i % 3, 6, 8, i % 4 == 3 ? 60 : 24, static_cast<std::uint64_t>(i)).link;
  }
  return links;
}

bool is_identical(const Design<double>& one, const Design<double>& other) {
  const Dense beams = one.beams();
  const Dense others = other.beams();
  return one.status == other.status && one.iterations == other.iterations && beams.size() == others.size() &&
         std::equal(beams.data(), beams.data() + beams.size(), others.data());
}

TEST_CASE("A batch gives the designs of single calls, bit for bit, on any number of threads") {
  const std::vector<Downlink<double>> links = mixed_links();
  const Scene point = rayleigh_scene(2, 6, 8, 0);
  for (const Scene& scene : {point, point.extended()}) {
    for (const int threads : {1, 3, 0}) {
      const auto designs = minimize_crb_batch(links, scene.radar, scene.target, scene.options, {threads});
      REQUIRE(designs.size() == links.size());
      for (std::size_t i = 0; i < links.size(); ++i) {
        CHECK(is_identical(designs[i], minimize_crb(links[i], scene.radar, scene.target)));
        CHECK((i % 4 != 3 || designs[i].status == Status::infeasible));
      }
      CHECK(designs[0].status == Status::optimal);
    }
  }
  CHECK(minimize_crb_batch(std::vector<Downlink<double>>(), point.radar, point.target).empty());
}

TEST_CASE("The first bad item is named before any is solved") {
  const Scene scene = rayleigh_scene(2, 6, 8, 0);
  std::vector<Downlink<double>> links = mixed_links();
  links[7].power_budget = -1;
  links[8].channel(0, 0) = std::nan("");
  const auto never = [](Index, Index) -> bool { throw std::logic_error("an item was solved"); };
  for (const int threads : {1, 4}) {
    check_rejected("batch item 7: link.power_budget is -1", [&] {
      minimize_crb_batch(links, scene.radar, scene.target, scene.options, {threads, never, 0});
    });
  }
  check_rejected("threads is -1", [&] { minimize_crb_batch(links, scene.radar, scene.target, scene.options, {-1}); });
}

TEST_CASE("Of two failures the earlier item is reported, even if it fails later") {
  std::atomic<bool> has_second_failed = false;
  const auto work = [&](Solver<double>&, Index i) {
    while (i == 0 && !has_second_failed) std::this_thread::yield();
    has_second_failed = true;
    throw InvalidInput("bad");
  };
  CHECK(rejection_of([&] { solve_batch(2, work, {2}); }) == "batch item 0: bad");
  CHECK_THROWS_AS(solve_batch(5, [](Solver<double>&, Index) { throw std::range_error("other"); }), std::range_error);
}

TEST_CASE("Progress comes on the caller's thread, rises, and ends at the total") {
  std::vector<Index> reports;
  const auto progress = [&reports, caller = std::this_thread::get_id()](Index done, Index total) {
    CHECK((std::this_thread::get_id() == caller));
    CHECK(total == 40);
    CHECK((reports.empty() || done >= reports.back()));
    reports.push_back(done);
    return true;
  };
  std::vector<int> visits(40);
  CHECK(solve_batch(40, [&visits](Solver<double>&, Index i) { ++visits[i]; }, {3, progress, 0}) == 40);
  CHECK((visits == std::vector<int>(40, 1)));
  REQUIRE(!reports.empty());
  CHECK(reports.back() == 40);
}

TEST_CASE("A cancelled batch keeps what it has done") {
  const Scene scene = rayleigh_scene(2, 6, 8, 0);
  const std::vector<Downlink<double>> links = mixed_links();
  const auto until_three = [](Index done, Index) { return done < 3; };
  const auto designs = minimize_crb_batch(links, scene.radar, scene.target, scene.options, {1, until_three, 0});
  REQUIRE(designs.size() == 3);
  CHECK(is_identical(designs[2], minimize_crb(links[2], scene.radar, scene.target)));

  // This batch would never end if the exception left the other thread running.
  const auto interrupt = [](Index, Index) -> bool { throw std::range_error("interrupted"); };
  CHECK_THROWS_AS(solve_batch(std::numeric_limits<Index>::max() / 2, [](Solver<double>&, Index) {}, {2, interrupt, 0}),
                  std::range_error);
}

}  // namespace batch_test
