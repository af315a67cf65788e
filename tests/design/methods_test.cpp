// The methods against CSDP and against each other, and each generalisation against the paper's case.
#include "design/reference_cases.hpp"

#include <doctest/doctest.h>

#include <string>
#include <variant>
#include <vector>

namespace methods_test {

using namespace crbeam;
using namespace support;

/// CSDP prints eight digits of an optimum that it has to about 1e-7.
doctest::Approx csdp(double crb) { return near(crb, 3e-7); }

TEST_CASE("The paper's problems have CSDP's optima") {
  for (const reference_cases::Case& known : reference_cases::of_the_paper()) {
    INFO(std::string(known.name));
    CHECK(optimum(known.scene).crb == csdp(known.crb));
  }
}

TEST_CASE("Each option, alone and combined, has CSDP's optimum") {
  for (const reference_cases::Case& known : reference_cases::beyond_the_paper()) {
    INFO(std::string(known.name));
    const bool is_own_model = std::holds_alternative<ResponseModel<double>>(known.scene.target);
    const Design<double> design = is_own_model ? known.scene.solve() : optimum(known.scene);
    CHECK(design.status == Status::optimal);
    CHECK(design.crb == csdp(known.crb));
    CHECK(crb(known.scene.radar, known.scene.target, design.beams()) == near(design.crb, 1e-9));
  }
}

TEST_CASE("With K streams each option keeps its constraints and an honest gap") {
  for (reference_cases::Case known : reference_cases::beyond_the_paper()) {
    if (trial_of(known.scene).cases.empty()) continue;
    INFO(std::string(known.name));
    known.scene.options.allow_probing = false;
    const Design<double> design = known.scene.solve();
    REQUIRE(design.has_beams());
    CHECK(fault_of(known.scene, design) == "");
    CHECK(design.crb_lower_bound == csdp(known.crb));
    CHECK(design.crb < 1.05 * known.crb);
    CHECK(design.probing_would_help() == (design.status == Status::feasible));
  }
}

TEST_CASE("Dual Newton, the reduced and the full relaxation agree") {
  for (const Scene& point : {rayleigh_scene(1, 5, 7, 33), rayleigh_scene(2, 6, 8, 30), rayleigh_scene(4, 7, 9, 22),
                             rayleigh_scene(5, 5, 6, 10), rayleigh_scene(6, 4, 9, 2)}) {
    for (const Scene& scene : {point.probing(), point.extended()}) {
      INFO(scene.link.channel.rows(), " users, kind of target ", scene.target.index());
      const double expected = optimum(scene).crb;
      for (const Method method : {Method::dual_newton, Method::reduced_sdp, Method::full_sdp}) {
        INFO(std::string(to_string(method)));
        const Design<double> design = optimum(scene.by(method));
        CHECK(design.method == method);
        CHECK(design.crb == same_optimum(expected));
      }
    }
  }
}

TEST_CASE("The paper's scenarios take the fast methods") {
  for (const Index users : {1, 4, 12}) {
    const Scene scene = rayleigh_scene(users, 16, 20, users == 12 ? 15 : 30);
    const Method expected = users == 1 ? Method::closed_form : Method::dual_newton;
    CHECK(optimum(scene).method == expected);
    CHECK(optimum(scene.extended()).method == expected);
  }
}

TEST_CASE("The reduced relaxation lifts to the optimal covariance") {
  const Scene scene = rayleigh_scene(2, 7, 9, 28);
  for (const Scene& kind : {scene, scene.extended()}) {
    const Design<double> design = optimum(kind);
    const Relaxation<double> relaxation(kind.link, kind.radar, kind.target);
    const sdp::Solution<double> solution = sdp::solve(relaxation.program());
    CHECK(relaxation.crb(solution.primal_objective) == near(design.crb, 1e-6));
    const Beams<double> beams = extract_beams(kind.link.channel, relaxation.covariances(solution));
    CHECK(mismatch(plus(outer(beams.user_beams), 1, outer(beams.probing_beams)), design.covariance()) < 1e-3);
  }
}

TEST_CASE("A relaxation's beams probe where they may, and are empty where it is infeasible") {
  const auto beams_of = [](const Scene& scene) {
    const Relaxation<double> relaxation(scene.link, scene.radar, scene.target, scene.options);
    return relaxation.beams(sdp::solve(relaxation.program()));
  };
  const Scene scene = rayleigh_scene(3, 6, 8, 24).extended();
  const Beams<double> beams = beams_of(scene);
  CHECK(response_crb(scene.radar, detail::side_by_side(beams.user_beams, beams.probing_beams)) ==
        near(optimum(scene).crb, 1e-6));
  CHECK(beams_of(scene.with_budget(1e-3)).user_beams.size() == 0);
}

TEST_CASE("One target as a list, a model or a sector of no width is the paper's problem") {
  for (const Scene& scene : {rayleigh_scene(3, 8, 10, 20), rayleigh_scene(3, 8, 5, 20)}) {
    const double expected = optimum(scene).crb;
    CHECK(optimum(scene.aimed_at(Points{scene.point()})).crb == same_optimum(expected));
    CHECK(optimum(scene.aimed_at(Sector<double>{{scene.point()}, 0, 1})).crb == same_optimum(expected));
    CHECK(optimum(scene.aimed_at(Sector<double>{{scene.point()}, 0})).crb == same_optimum(expected));
    CHECK(scene.aimed_at(response_model(scene.radar, scene.point())).solve().crb == same_optimum(expected));
  }
}

TEST_CASE("A known elevation of zero, a far known range and a weight change nothing but the unit") {
  Scene scene = rayleigh_scene(3, 8, 10, 20);
  const double expected = optimum(scene).crb;
  scene.point().angle_weight = 3;
  CHECK(optimum(scene).crb == same_optimum(3 * expected));
  scene.point() = {scene.point().angle, scene.point().reflection, 0, 1e12, true, true};
  CHECK(scene.solve().crb == same_optimum(expected));
}

TEST_CASE("Loose antenna limits and a slack floor leave the paper's optimum") {
  const Scene point = rayleigh_scene(3, 6, 8, 23);
  for (const Scene& scene : {point, point.extended()}) {
    const double expected = optimum(scene).crb;
    const Scene floored = scene.with_floor(0.01, point.towards_target());
    CHECK(optimum(scene.with_antenna_limit(0.9)).crb == same_optimum(expected));
    CHECK(optimum(floored).crb == same_optimum(expected));
    CHECK(optimum(floored.with_antenna_limit(0.9)).crb == same_optimum(expected));
  }
}

TEST_CASE("A model of every entry of the response is the extended target") {
  const Scene scene = rayleigh_scene(2, 3, 2, 22).probing();
  ResponseModel<double> model;
  for (Index entry = 0; entry < 6; ++entry) {
    for (const Number part : {Number(1), Number(0, 1)}) {
      model.parameters.push_back({"entry", column_of(scaled(part, eye(2)), entry % 2), column_of(eye(3), entry / 2)});
    }
  }
  CHECK(scene.aimed_at(model).solve().crb == same_optimum(optimum(scene.extended()).crb));
}

Wideband<double> band_of(const Scene& first, const Scene& second) {
  Wideband<double> band{{first.link, second.link}, {27e9, 29e9}, 1.5};
  band.carriers[0].power_budget = NAN;
  band.carriers[1].power_budget = 0.6;
  return band;
}

/// With a cap of two rows and a floor, which both bind.
Scene limited(Scene scene) {
  const Index antennas = scene.link.channel.cols();
  scene.link.limits = {{"cap", Random(2).complex_normal(2, antennas), std::nullopt, 1e-3},
                       {"floor", Random(3).complex_normal(1, antennas), 1.0, std::nullopt}};
  return scene;
}

TEST_CASE("The SDP core agrees with the dual methods on limits, priors and carriers") {
  Scene scene = limited(rayleigh_scene(2, 8, 8, 10)).probing();
  scene.radar.frequency = 28e9;
  ResponseModel<double> tracked = response_model(scene.radar, scene.point());
  tracked.prior_information = Matrix<double>::Identity(3, 3);
  tracked.prior_information(0, 0) = 1 / optimum(scene).crb;
  const Wideband<double> band = band_of(scene, rayleigh_scene(1, 8, 8, 20, 2));
  for (const Target<double>& target :
       std::vector<Target<double>>{scene.target, ExtendedTarget{}, tracked, Sector<double>{{scene.point()}, 0.1, 2}}) {
    INFO("kind of target ", target.index());
    const Scene forced = scene.aimed_at(target).by(Method::reduced_sdp);
    const Design<double> design = optimum(forced);
    CHECK(design.method == Method::reduced_sdp);
    CHECK(design.crb == same_optimum(optimum(scene.aimed_at(target)).crb));
    if (std::holds_alternative<ResponseModel<double>>(target)) continue;
    const Design<double> wide = minimize_crb(band, scene.radar, target, forced.options);
    CHECK(wide.status == Status::optimal);
    CHECK(fault_of(band, scene.radar, BandTarget<double>(target), wide, forced.options) == "");
  }
}

TEST_CASE("The SDP core finds the least power under limits, and proves that limits conflict") {
  Scene scene = limited(rayleigh_scene(2, 6, 8, 10)).probing().by(Method::reduced_sdp);
  const Design<double> least = minimize_power(scene.link, scene.options);
  CHECK(least.status == Status::optimal);
  CHECK(least.method == Method::reduced_sdp);
  CHECK(fault_of_least_power(scene.link, least, scene.options) == "");
  // Under side limits it is rounded up by a millionth, so that it is enough.
  CHECK(solve_as(Status::infeasible, scene.with_budget(least.power / 2)).min_power ==
        near(least.power * (1 + 1e-6), 1e-6));

  // User 0 may hear no more than its noise.
  scene.link.limits.push_back({"deaf", dagger(scene.user(0)), std::nullopt, 1e-3});
  CHECK(std::isinf(solve_as(Status::infeasible, scene).min_power));
  const Design<double> none = minimize_power(scene.link, scene.options);
  CHECK(none.status == Status::infeasible);
  CHECK(fault_of_least_power(scene.link, none, scene.options) == "");
}

TEST_CASE("A relaxation that would not fit is refused, as is one with channel errors") {
  Scene scene = rayleigh_scene(64, 128, 128, 0);
  scene.target = Sector<double>{{scene.point()}, 1, 181};
  CHECK_THROWS_WITH_AS(Relaxation<double>(scene.link, scene.radar, scene.target), doctest::Contains("GB"),
                       InvalidInput);
  scene = rayleigh_scene(2, 4, 4, 0);
  scene.link.channel_error = 0.01;
  CHECK_THROWS_WITH_AS(Relaxation<double>(scene.link, scene.radar, scene.target),
                       doctest::Contains("link.channel_error"), InvalidInput);
}

TEST_CASE("A relaxation in float holds physical units") {
  // The squares of the reflection and of the channel lie below float's range.
  const Scene scene = rayleigh_scene(2, 4, 6, 10);
  const Downlink<float> link{scaled(1e-20, scene.link.channel).cast<Complex<float>>(), 10, 1e-30F, 1e13F, {}};
  const Radar<float> radar{Array<float>::ula(4), Array<float>::ula(6), 30, 1e-36F};
  const Relaxation<float> relaxation(link, radar, PointTarget<float>{0.3F, {0.06e-23F, -0.08e-23F}});
  const sdp::Solution<float> solution = sdp::solve(relaxation.program());
  CHECK(relaxation.crb(solution.primal_objective) == near(optimum(scene).crb, 1e-3));
  CHECK(energy(relaxation.beams(solution).user_beams.cast<Number>()) == near(1e13, 1e-5));
}

}  // namespace methods_test
