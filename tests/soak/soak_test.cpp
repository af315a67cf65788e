// A short soak, and proof that its judge is not easily satisfied.
#include "soak/run.hpp"
#include "soak/tally.hpp"
#include "support/scene.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <cstdint>
#include <string>
#include <vector>

namespace soak_test {

using namespace support;
using crbeam::Status;
using Design = crbeam::Design<double>;

#ifdef __OPTIMIZE__
constexpr std::uint64_t trials = 3000;
#else
constexpr std::uint64_t trials = 150;
#endif

TEST_CASE("Random scenarios get no wrong answer, and a certificate wherever probing is allowed") {
  soak::Tally tally;
  for (std::uint64_t index = 0; index < trials; ++index) {
    const soak::Trial trial = soak::make_trial(1, index);
    const soak::Outcome outcome = soak::run(trial);
    INFO("trial ", index, " (", soak::group_of(trial, outcome), ") is ", std::string(to_string(outcome.status)));
    CHECK(outcome.fault == "");
    if (trial.may_probe() && !outcome.is_forced) CHECK(outcome.is_certified());
    tally.add(trial, outcome);
  }
  CHECK(tally.passes(soak::Family::narrowband));
  // A generator that drew only hopeless scenarios would pass the above.
  CHECK(tally.all.optimal > tally.all.trials / 2);
  CHECK(tally.all.infeasible > 0);
  CHECK(tally.groups.size() >= 7);
}

Scene point_scene() { return rayleigh_scene(3, 6, 8, 24); }

std::vector<Scene> each_objective() {
  const Scene scene = point_scene();
  return {scene, scene.extended(), scene.probing().aimed_at(crbeam::Sector<double>{{scene.point()}, 0.3, 3})};
}

void check_caught(const std::string& fault, void (*spoil)(Design&)) {
  for (const Scene& scene : each_objective()) {
    INFO("kind of target ", scene.target.index());
    Design design = optimum(scene);
    spoil(design);
    CHECK(fault_of(scene, design) == fault);
  }
}

TEST_CASE("The judge catches spoiled beams") {
  check_caught("over the budget", [](Design& d) { d.user_beams = scaled(1 + 1e-7, d.user_beams); });
  check_caught("an SINR is missed", [](Design& d) { d.user_beams = scaled(1 - 1e-4, d.user_beams); });
  check_caught("an SINR is missed", [](Design& d) { d.user_beams(0, 0) = NAN; });
  check_caught("not one beam a user", [](Design& d) { d.user_beams = column_of(d.user_beams, 0); });
  check_caught("optimal without beams", [](Design& d) { d.user_beams = d.probing_beams = Dense(); });

  const Scene scene = point_scene();
  Design design = optimum(scene);
  CHECK(fault_of(scene.with_antenna_limit(1.0 / 6), design) == "an antenna is over its limit");
  CHECK(fault_of(scene.with_floor(design.target_gain * (1 + 1e-7)), design) == "under the gain floor");
  design.probing_beams = eye(6, 1e-12);
  CHECK(fault_of(scene, design) == "probing beams that were not allowed");
}

TEST_CASE("The judge catches a spoiled CRB or bound") {
  check_caught("the beams give another CRB", [](Design& d) { d.crb *= 1 - 1e-7; });
  check_caught("the beams give another CRB", [](Design& d) { d.crb = NAN; });
  check_caught("optimal with an infinite CRB", [](Design& d) { d.crb = INFINITY; });
  check_caught("optimal with an open gap", [](Design& d) { d.crb_lower_bound *= 1 - 1e-6; });
  check_caught("the bound is above the CRB", [](Design& d) { d.crb_lower_bound *= 1 + 1e-6; });
}

TEST_CASE("The judge catches a spoiled dual point") {
  const std::string fault = "the dual point does not give the bound";
  // The first three raise the bound by leaving the feasible set; the fourth stays feasible and lowers it.
  check_caught(fault, [](Design& d) { d.dual.power *= 1 - 1e-5; });
  check_caught(fault, [](Design& d) { d.dual.sinr(1) *= 1.001; });
  check_caught(fault, [](Design& d) {
    d.dual.root_outside *= 1.001;
    for (Index s = 0; s < d.dual.case_weights.size(); ++s) d.dual.combiners[s](0, 0) *= 1.001;
  });
  check_caught(fault, [](Design& d) { d.dual.power *= 1 + 1e-5; });
  check_caught(fault, [](Design& d) { d.dual.sinr(0) = NAN; });
}

TEST_CASE("The judge tells a good dual point from a spoiled one at an SINR that drowns the one in 1 + 1 / SINR") {
  for (const double sinr_db : {140, 150, 160}) {
    const Scene starved = rayleigh_scene(1, 6, 8, sinr_db).probing();
    const Scene scene = starved.with_budget(1.1 * solve_as(Status::infeasible, starved).min_power);
    Design design = optimum(scene);
    design.dual.power *= 1 - 1e-6;
    CHECK(fault_of(scene, design) == "the dual point does not give the bound");
  }
}

TEST_CASE("The judge catches a false claim of infeasibility, and a wrong least power") {
  const Scene scene = point_scene().with_budget(0.01);
  Design design = solve_as(Status::infeasible, scene);
  CHECK(soak::fault_of_min_power(trial_of(scene), design.min_power) == "");
  CHECK(soak::fault_of_min_power(trial_of(scene), design.min_power * 1.0001) == "min_power is wrong");
  CHECK(soak::fault_of_min_power(trial_of(scene), design.min_power * 0.9999) == "min_power is wrong");

  const Scene feasible = scene.with_budget(1.001 * design.min_power);
  design.min_power = INFINITY;
  CHECK(fault_of(feasible, design) == "the dual point does not prove infeasibility");
}

}  // namespace soak_test
