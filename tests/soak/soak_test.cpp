// A short soak of each family.
#include "soak/describe.hpp"
#include "soak/generator.hpp"
#include "soak/run.hpp"
#include "soak/tally.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <string>
#include <tuple>
#include <vector>

namespace soak_test {

using soak::Family;

/// Without optimisation, or where long double is computed in software, a tenth must do.
#if defined(__OPTIMIZE__) && defined(__x86_64__)
constexpr std::uint64_t scale = 10;
#else
constexpr std::uint64_t scale = 1;
#endif

soak::Tally soak_of(Family family, std::uint64_t trials) {
  soak::Tally tally;
  for (std::uint64_t index = 0; index < trials; ++index) {
    const soak::Trial trial = soak::make_trial(1, index, family);
    const soak::Outcome outcome = soak::run(trial);
    INFO("trial ", index, " (", soak::description_of(trial), ") is ", std::string(to_string(outcome.status)));
    CHECK(outcome.fault == "");
    if (family == Family::narrowband && trial.may_probe() && !outcome.is_forced) CHECK(outcome.is_certified());
    tally.add(trial, outcome);
  }
  // A generator that drew only hopeless scenarios would pass the above.
  CHECK(tally.all.optimal > tally.all.trials / 5);
  return tally;
}

TEST_CASE("Random scenarios get no wrong answer, and a certificate wherever probing is allowed") {
  const soak::Tally tally = soak_of(Family::narrowband, 150 * scale);
  CHECK(tally.all.optimal > tally.all.trials / 2);
  CHECK(tally.all.infeasible > 0);
  CHECK(tally.groups.size() >= 7);
}

TEST_CASE("Random bands get no wrong answer") { soak_of(Family::band, 15 * scale); }

TEST_CASE("Random networks get no wrong answer") { soak_of(Family::network, 10 * scale); }

TEST_CASE("Random scenarios with channel errors get no wrong answer") { soak_of(Family::robust, 6 * scale); }

TEST_CASE("Random budgets beside the least power get no wrong answer") { soak_of(Family::edge, 12 * scale); }

TEST_CASE("No design depends on the calls before it, whose workspace it may get") {
  std::vector<soak::Trial> trials;
  for (std::uint64_t index = 0; index < 40 * scale; ++index) {
    trials.push_back(soak::make_trial(3, index, index % 8 == 0 ? Family::band : Family::narrowband));
    trials.back().options.method = crbeam::Method::automatic;
  }
  const auto figures = [](const soak::Trial& trial) {
    const soak::Claim design = soak::solve(trial).claim;
    return std::tuple(design.status, design.iterations, design.reason, design.has_beams ? design.power : 0,
                      design.crb_lower_bound > 0 ? design.crb_lower_bound : 0);
  };
  std::vector<decltype(figures(trials[0]))> forwards(trials.size());
  std::transform(trials.begin(), trials.end(), forwards.begin(), figures);
  for (std::size_t i = trials.size(); i-- > 0;) {
    CAPTURE(i);
    CHECK((figures(trials[i]) == forwards[i]));
  }
}

TEST_CASE("The tally fails a wrong answer, too many fallbacks and too few certificates") {
  const auto passes_with = [](const soak::Outcome& odd, long ordinary, Family family) {
    const soak::Trial no_users;
    soak::Outcome good;
    good.status = crbeam::Status::optimal;
    soak::Tally tally;
    tally.add(no_users, odd);
    for (long count = 0; count < ordinary; ++count) tally.add(no_users, good);
    return tally.passes(family);
  };
  soak::Outcome odd;
  CHECK(!passes_with(odd, 9998, Family::narrowband));
  CHECK(passes_with(odd, 9999, Family::narrowband));
  CHECK(passes_with(odd, 1, Family::robust));
  odd.status = crbeam::Status::optimal;
  odd.method = crbeam::Method::reduced_sdp;
  CHECK(!passes_with(odd, 99, Family::band));
  CHECK(passes_with(odd, 100, Family::band));
  odd.is_forced = true;
  CHECK(passes_with(odd, 1, Family::narrowband));
  odd.fault = "over the budget";
  CHECK(!passes_with(odd, 1, Family::robust));
}

}  // namespace soak_test
