// Proof that the soak's judge is not easily satisfied, on the paper's kind of scenario.
#include "soak/run.hpp"
#include "support/scene.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <string>
#include <vector>

namespace judge_test {

using namespace support;
using crbeam::Status;
using Design = crbeam::Design<double>;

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
  check_caught("the beams have another power", [](Design& d) { d.power *= 1 - 1e-7; });
  check_caught("an infinite CRB from beams that give a finite one", [](Design& d) {
    d.status = Status::unidentifiable;
    d.crb = INFINITY;
  });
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

TEST_CASE("The judge tells a good dual point from a spoiled one at an SINR that drowns the one in 1 + 1 / SINR" *
          doctest::skip(!soak::has_spare_digits)) {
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

TEST_CASE("The judge refuses a negative weight on a sector's case") {
  const Scene scene = each_objective().back();
  Design design = optimum(scene);
  design.dual.case_weights(1) = -1e-12;
  CHECK(fault_of(scene, design) == "a case has a negative weight");
}

TEST_CASE("The judge takes Theorem 1 for a bound only where one stream is all that is allowed") {
  const Scene scene = rayleigh_scene(1, 6, 8, 30);
  Design design = optimum(scene);
  design.dual = {};
  CHECK(fault_of(scene, design) == "");
  CHECK(fault_of(scene.probing(), design) == "the dual point does not give the bound");

  // A second user who asks for nothing still brings a stream.
  Scene two = scene.with_sinr({crbeam::from_db(30.0), 0});
  two.link.channel = dagger(crbeam::detail::side_by_side(scene.user(0), scene.user(0)));
  design.user_beams = crbeam::detail::side_by_side(design.user_beams, scaled(0, design.user_beams));
  CHECK(fault_of(two, design) == "the dual point does not give the bound");
}

TEST_CASE("The judge confirms an infinite least power by itself, and only a true one") {
  Scene twins = rayleigh_scene(3, 6, 8, 0);
  for (Index j = 0; j < 6; ++j) twins.link.channel(1, j) = twins.link.channel(0, j);
  // Twins can be served exactly when the product of their targets is below one.
  CHECK(soak::is_hopeless(trial_of(twins.with_sinr({100, 0.01001, 1000})), 1));
  CHECK(!soak::is_hopeless(trial_of(twins.with_sinr({100, 0.00999, 1000})), 1));
  // Four users on two antennas, exactly when sum SINR / (1 + SINR) is below two.
  CHECK(soak::is_hopeless(trial_of(rayleigh_scene(4, 2, 4, 0.1)), 1));
  CHECK(!soak::is_hopeless(trial_of(rayleigh_scene(4, 2, 4, -0.1)), 1));

  const soak::Trial starved = trial_of(point_scene().with_budget(0.01));
  soak::Answer answer = soak::solve(starved);
  CHECK(soak::fault_of_answer(starved, answer) == "");
  answer.claim.min_power = INFINITY;
  CHECK(soak::fault_of_answer(starved, answer) == "min_power is wrong");
}

TEST_CASE("A design in float is judged to float's accuracy, and no more loosely") {
  soak::Trial trial = trial_of(point_scene());
  trial.scalar = soak::Scalar::narrow;
  trial.options.tolerance = 1e-5;
  soak::Claim claim = soak::solve(trial).claim;
  CHECK(soak::Judge(trial, claim).fault() == "");
  claim.carriers[0].dual.sinr[1] *= 1.01L;
  CHECK(soak::Judge(trial, claim).fault() == "the dual point does not give the bound");
  claim.crb *= 1 + 1e-4L;
  CHECK(soak::Judge(trial, claim).fault() == "the beams give another CRB");
}

TEST_CASE("A disagreement between the judge and verify is a fault") {
  const soak::Trial trial = trial_of(point_scene());
  soak::Answer answer = soak::solve(trial);
  answer.is_verified = false;
  answer.objection = "no";
  CHECK(soak::fault_of_answer(trial, answer) == "verify refuses a right design: no");
  answer.is_verified = true;
  answer.claim.crb *= 2;
  CHECK(soak::fault_of_answer(trial, answer) == "the beams give another CRB, yet verify passes");
}

}  // namespace judge_test
