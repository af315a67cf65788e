// Proof that the soak's judge catches spoiled designs beyond the paper: limits, priors, bands, networks and errors.
#include "soak/judge.hpp"
#include "soak/solve.hpp"
#include "support/scene.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <functional>
#include <string>
#include <vector>

namespace wider_judge_test {

using namespace support;
using crbeam::Status;
using soak::Claim;
using soak::Trial;

constexpr const char* no_bound = "the dual point does not give the bound";

/// A right claim, and what the judge says once it or its scenario has been changed.
class Hearing {
 public:
  Hearing(const Trial& trial, const Claim& claim) : trial_(trial), claim_(claim) {
    CHECK(soak::Judge(trial_, claim_).fault() == "");
  }

  explicit Hearing(const Trial& trial, Status status = Status::optimal) : Hearing(trial, soak::solve(trial).claim) {
    REQUIRE(claim_.status == status);
  }

  [[nodiscard]] std::string spoiled(const std::function<void(Claim&)>& spoil) const {
    Claim claim = claim_;
    spoil(claim);
    return soak::Judge(trial_, claim).fault();
  }

  [[nodiscard]] std::string changed(const std::function<void(Trial&)>& change) const {
    Trial trial = trial_;
    change(trial);
    return soak::Judge(trial, claim_).fault();
  }

 private:
  Trial trial_;
  Claim claim_;
};

Trial plain_trial() { return trial_of(rayleigh_scene(2, 6, 8, 15).probing()); }

Dense random_rows(Index rows, Index columns) { return crbeam::Random(7).complex_normal(rows, columns); }

TEST_CASE("The judge holds beams to caps and floors, and checks their multipliers") {
  Trial trial = plain_trial();
  trial.link.limits = {{"cap", dagger(column_of(random_rows(6, 2), 0)), {}, 1e-3},
                       {"floor", dagger(column_of(random_rows(6, 2), 1)), 2.0, {}}};
  const Hearing hearing(trial);
  CHECK(hearing.changed([](Trial& t) { t.link.limits[0].max = 0.99e-3; }) == "over a cap");
  CHECK(hearing.changed([](Trial& t) { t.link.limits[1].min = 2.01; }) == "under a floor");
  CHECK(hearing.spoiled([](Claim& c) { c.carriers.at(0).dual.limit_max.at(0) *= 0.9L; }) == no_bound);
  CHECK(hearing.spoiled([](Claim& c) { c.carriers.at(0).dual.limit_min.at(1) *= 1.01L; }) == no_bound);

  trial.link.limits[1].channel = trial.link.limits[0].channel;
  const Hearing conflict(trial, Status::infeasible);
  CHECK(conflict.changed([](Trial& t) { t.link.limits[0].max = 3; }) == "the dual point does not prove infeasibility");
}

TEST_CASE("The judge knows the echo model, the reflection's weight and the prior") {
  Trial trial = plain_trial();
  trial.radar.reciprocal = true;
  std::get<Point>(trial.target).reflection_weight = 0.1;
  const Hearing hearing(trial);
  const std::string fault = "the beams give another CRB";
  CHECK(hearing.changed([](Trial& t) { t.radar.reciprocal = false; }) == fault);
  CHECK(hearing.changed([](Trial& t) { std::get<Point>(t.target).reflection_weight = 0; }) == fault);

  crbeam::ResponseModel<double> model = crbeam::response_model(trial.radar, trial.points());
  model.prior_information = Eigen::MatrixXd::Identity(3, 3) * 1e6;
  trial.target = model;
  const Hearing informed(trial);
  CHECK(informed.changed([](Trial& t) { std::get<4>(t.target).prior_information(0, 0) *= 1.01; }) == fault);
  // Without the prior's term in the offset, a longer combiner would prove more than is true.
  CHECK(informed.spoiled([](Claim& c) { c.dual.combiners.at(0)[0][0] *= 1.01L; }) == no_bound);
}

TEST_CASE("The judge checks the classical least power and its bound") {
  Trial trial = plain_trial();
  trial.question = soak::Question::classical;
  const Hearing hearing(trial);
  CHECK(hearing.changed([](Trial& t) { t.link.power_budget = 1e-9; }) == "");
  CHECK(hearing.spoiled([](Claim& c) { c.power_lower_bound *= 1 + 1e-6L; }) == "the bound is above the power");
  CHECK(hearing.spoiled([](Claim& c) { c.power_lower_bound *= 1 - 1e-6L; }) == "optimal with an open gap");
  CHECK(hearing.spoiled([](Claim& c) { c.carriers.at(0).dual.sinr.at(0) *= 1.001L; }) == no_bound);
  CHECK(hearing.spoiled([](Claim& c) { c.dual.power = 2; }) == no_bound);
}

/// Two carriers with users, and one without.
Trial band_trial() {
  Trial trial = plain_trial();
  trial.radar.frequency = 28e9;
  trial.band = {
      {trial.link, rayleigh_scene(1, 6, 8, 10, 2).link, rayleigh_scene(0, 6, 8, 0).link}, {27e9, 28e9, 29e9}, 1};
  trial.band.carriers.at(2).power_budget = 0.05;
  std::get<Point>(trial.target).range = 100;
  return trial;
}

TEST_CASE("The judge checks every carrier of a band") {
  const Trial trial = band_trial();
  const Hearing hearing(trial);
  CHECK(fault_of(trial.band, trial.radar, trial.target, soak::design_for(trial), trial.options) == "");
  CHECK(hearing.changed([](Trial& t) { t.band.carriers.at(1).min_sinr = 1e5; }) == "an SINR is missed");
  CHECK(hearing.changed([](Trial& t) { t.band.power_budget = 0.999; }) == "over the budget");
  CHECK(hearing.changed([](Trial& t) { t.band.carriers.at(2).power_budget = 0.049; }) == "over a carrier's budget");
  CHECK(hearing.changed([](Trial& t) { t.band.antenna_power_limit = 0.16; }) == "an antenna is over its limit");
  CHECK(hearing.changed([](Trial& t) { t.options.allow_probing = false; }) == "probing beams that were not allowed");
  CHECK(hearing.changed([](Trial& t) { t.band.frequencies = {27e9, 28e9, 29.01e9}; }) == "the beams give another CRB");
  CHECK(hearing.spoiled([](Claim& c) { c.carriers.pop_back(); }) == "not one design a carrier");
  CHECK(hearing.spoiled([](Claim& c) { c.carriers.at(2).dual.power *= 0.9L; }) == no_bound);

  Trial extended = trial;
  extended.target = crbeam::ExtendedTarget{};
  CHECK(Hearing(extended).spoiled([](Claim& c) { c.carriers.at(1).dual.root_outside *= 1.001L; }) == no_bound);
}

TEST_CASE("The judge checks a network's stations and geometry") {
  const auto station = [](double x, double z) {
    return crbeam::Station<double>{crbeam::Array<double>::ula(3), {x, 0, z}, 0.4};
  };
  Trial trial = plain_trial();
  trial.link.power_budget = NAN;
  trial.network = {{station(-40, 0), station(50, 5)}, {station(-40, 0), station(0, -30)}, 30, 1e-3, 3e9};
  trial.scatterers = {{{3, 0, 60}, random_rows(2, 2), {false, true, false}}};
  const Hearing hearing(trial);
  CHECK(hearing.changed([](Trial& t) { t.network.transmitters[1].power_limit = 0.399; }) ==
        "a station is over its limit");
  CHECK(hearing.changed([](Trial& t) { t.scatterers[0].position(2) += 0.01; }) == "the beams give another CRB");
  CHECK(hearing.spoiled([](Claim& c) { c.dual.station_power.at(1) *= 0.999L; }) == no_bound);
}

TEST_CASE("The judge finds the worst channel, and checks the errors in a dual point") {
  // One user: the worst error shortens the channel by the radius, and the least power beams along it.
  Trial trial = trial_of(rayleigh_scene(1, 6, 8, 10));
  trial.question = soak::Question::classical;
  const soak::Numbers h = soak::receivers_of(trial.link.channel)[0];
  const soak::Real length = std::sqrt(soak::power_of(h));
  trial.link.channel_error = 0.5;
  const soak::Real price = trial.link.min_sinr[0] / ((length - 0.5L) * (length - 0.5L));
  Claim claim;
  claim.status = Status::optimal;
  claim.has_beams = true;
  claim.power = claim.power_lower_bound = price * trial.link.noise_power[0];
  claim.dual.power = 1;
  claim.dual.sinr = {price};
  claim.dual.channel_errors = {{soak::scaled(-0.5L / length, h)}};
  claim.carriers = {{{soak::scaled(std::sqrt(claim.power) / length, h)}, 1, {trial.link.min_sinr[0]}, claim.dual}};

  const Hearing hearing(trial, claim);
  CHECK(hearing.changed([](Trial& t) { t.link.channel_error = 0.5 + 1e-7; }) == "an SINR is missed");
  for (const soak::Real factor : {0.9999L, 1.0001L}) {
    CHECK(hearing.spoiled([&](Claim& c) { c.carriers.at(0).worst_sinr.at(0) *= factor; }) ==
          "the beams give another worst SINR");
    // The one error is not the worst, and the other lies outside the ball.
    CHECK(hearing.spoiled([&](Claim& c) {
      c.carriers.at(0).dual.channel_errors[0] = {soak::scaled(-0.5L * factor / length, h)};
    }) == no_bound);
  }
}

TEST_CASE("The worst channel may turn towards a beam that the estimate does not hear") {
  // Signal (1 - x)^2 and interference 4 y^2 on x^2 + y^2 = r^2: the least margin is at x = 1 / 5, if r allows that.
  const soak::Table beams{{1, 0, 0}, {0, {0, 2}, 0}};
  const auto margin = [&](soak::Real radius) {
    return static_cast<double>(soak::least_margin({1, 0, 0}, radius, beams, 0, 1));
  };
  CHECK(margin(0.1L) == near(0.81, 1e-12));
  CHECK(margin(0.3L) == near(0.64 - 4 * (0.09 - 0.04), 1e-12));
}

}  // namespace wider_judge_test
