// verify accepts the solvers' designs, and names what is wrong with spoiled ones.
#include "model/scenes.hpp"
#include "support/scene.hpp"

#include <crbeam/design/verify.hpp>

#include <doctest/doctest.h>

#include <cmath>
#include <functional>
#include <string>
#include <vector>

namespace verify_test {

using namespace crbeam;
using namespace support;
using Result = Design<double>;

/// A true design, and how to verify it or a spoiled copy.
struct Subject {
  Result design;
  std::function<Verification<double>(const Result&)> check;

  Subject(Result result, std::function<Verification<double>(const Result&)> verifier, Status status = Status::optimal)
      : design(std::move(result)), check(std::move(verifier)) {
    const Verification<double> verification = check(design);
    INFO(design.summary(), "\n", verification.summary());
    REQUIRE(design.status == status);
    CHECK(verification.passed());
  }

  explicit Subject(const Scene& scene, Status status = Status::optimal)
      : Subject(
            scene.solve(),
            [scene](const Result& result) {
              return verify(scene.link, scene.radar, scene.target, result, scene.options);
            },
            status) {}

  void fails(const std::string& words, void (*spoil)(Result&)) const {
    Result spoiled = design;
    spoil(spoiled);
    check_failure(words, check(spoiled));
  }

  /// The same design in a scenario that it was not made for.
  void fails_in(const Scene& scene, const std::string& words) const {
    check_failure(words, verify(scene.link, scene.radar, scene.target, design, scene.options));
  }

  static void check_failure(const std::string& words, const Verification<double>& verification) {
    INFO("wanted '", words, "' in: ", verification.summary());
    CHECK_FALSE(verification.passed());
    CHECK(verification.summary().find(words) != std::string::npos);
  }
};

Scene plain() { return rayleigh_scene(3, 8, 10, 25); }

TEST_CASE("verify recomputes the CRB and the bound, and catches false figures") {
  const Subject subject(plain());
  const Verification<double> verification = subject.check(subject.design);
  CHECK(verification.crb == near(subject.design.crb, 1e-12));
  CHECK(verification.crb_lower_bound == near(subject.design.crb_lower_bound, 1e-12));
  CHECK(verification.summary().find("verified: every constraint holds") == 0);

  subject.fails("but the beams give", [](Result& d) { d.crb *= 1 - 1e-7; });
  subject.fails("design.crb is inf", [](Result& d) { d.crb = INFINITY; });
  subject.fails("design.power is", [](Result& d) { d.power /= 2; });
  subject.fails("above the", [](Result& d) { d.crb_lower_bound = d.crb * (1 + 1e-7); });
  subject.fails("nothing proves that", [](Result& d) { d.crb_lower_bound = INFINITY; });
  subject.fails("yet its gap", [](Result& d) { d.crb_lower_bound *= 1 - 1e-6; });
  subject.fails("yet its gap", [](Result& d) { d.crb_lower_bound = NAN; });
  subject.fails("yet its CRB is finite", [](Result& d) { d.status = Status::unidentifiable; });
  subject.fails("yet it has beams", [](Result& d) { d.status = Status::infeasible; });
}

TEST_CASE("verify catches a dual point that proves less than it claims") {
  const Subject subject(plain());
  subject.fails("not feasible", [](Result& d) { d.dual.power *= 1 - 1e-6; });
  subject.fails("gives a bound of", [](Result& d) { d.dual.power *= 1 + 1e-6; });
  subject.fails("multiplier of user 1 is too large", [](Result& d) { d.dual.sinr(1) *= 1 + 1e-4; });
  subject.fails("not positive semidefinite", [](Result& d) { d.dual.combiners[0](0, 0) *= 2; });
  subject.fails("dual.sinr[2] is -1", [](Result& d) { d.dual.sinr(2) = -1; });
  subject.fails("dual.power is nan", [](Result& d) { d.dual.power = NAN; });
  subject.fails("add up to 1.1", [](Result& d) { d.dual.case_weights(0) = 1.1; });
  subject.fails("within the user's channel_error of 0",
                [](Result& d) { d.dual.channel_errors.assign(3, eye(8, 1e-9)); });
  subject.fails_in(plain().with_sinr({from_db(25), 0.0, from_db(25)}), "user 1 asks for no SINR");

  const Subject sector(plain().probing().aimed_at(Sector<double>{{plain().point()}, 0.2, 3}));
  sector.fails("case_weights(1) is -0.5", [](Result& d) { d.dual.case_weights = Eigen::Vector3d(1, -0.5, 0.5); });

  const Subject extended(plain().extended());
  extended.fails("not positive semidefinite", [](Result& d) { d.dual.root_outside *= 1 + 1e-6; });
  extended.fails("not feasible", [](Result& d) { d.dual.root(0, 0) *= 1.001; });
  extended.fails("orthonormal", [](Result& d) { d.dual.basis = scaled(0.999, d.dual.basis); });
}

TEST_CASE("A design of the wrong shape fails") {
  const Subject subject(plain());
  subject.fails("neither beams nor a proof", [](Result& d) { d = Result(); });
  subject.fails("user_beams is 8 x 8; the scenario asks for 8 x 3", [](Result& d) { d.user_beams = eye(8); });
  subject.fails("probing_beams is 2 x 2", [](Result& d) { d.probing_beams = eye(2); });
  subject.fails("user_beams holds NaN", [](Result& d) { d.user_beams(0, 0) = NAN; });
  subject.fails("design.carriers has 2 entries", [](Result& d) { d.carriers.resize(2); });
  subject.fails("dual.sinr has 1 entries", [](Result& d) { d.dual.sinr.conservativeResize(1); });
  subject.fails("0 combiners", [](Result& d) { d.dual.combiners.clear(); });
  subject.fails("combiners[0] is not a finite matrix of 3 x 3", [](Result& d) { d.dual.combiners[0].resize(0, 0); });
  subject.fails("channel_errors has 1 entries", [](Result& d) { d.dual.channel_errors.resize(1); });
  Subject(plain().extended()).fails("needs a basis", [](Result& d) { d.dual.root = eye(1); });
  check_rejected("link.power_budget is -1", [&] { subject.fails_in(plain().with_budget(-1), ""); });
}

TEST_CASE("verify holds the beams to every kind of constraint") {
  Scene scene = plain().probing().with_antenna_limit(0.13).with_floor(1, dense(steering(plain().radar.tx, -0.9)));
  scene.link.limits = {{"dish", dagger(dense(steering(scene.radar.tx, 0.5))), {}, 1e-4},
                       {"harvester", dagger(dense(steering(scene.radar.tx, -0.3))), 1}};
  const Subject subject(scene);
  subject.fails_in(scene.with_sinr(from_db(25.001)), "has an SINR of");
  subject.fails_in(scene.with_budget(0.9), "link.power_budget is 0.9, but the beams give");
  subject.fails_in(scene.with_antenna_limit(0.1299), "link.antenna_power_limit[");
  subject.fails_in(scene.with_floor(1.001, scene.options.gain_directions), "options.min_target_gain");
  subject.fails("proves nothing", [](Result& d) { d.dual.limit_max(0) /= 2; });
  subject.fails("proves nothing", [](Result& d) { d.dual.limit_min(1) *= 2; });
  Scene other = scene;
  other.link.limits[0].max = 0.999e-4;
  other.link.limits[1].min = 1.001;
  other.link.channel_error = 1e-4;
  subject.fails_in(other, "link.limits[0].max ('dish')");
  subject.fails_in(other, "link.limits[1].min ('harvester')");
  subject.fails_in(other, "at its worst channel");
  Subject(plain()).fails("options.allow_probing is false",
                         [](Result& d) { d.probing_beams = column_of(eye(8, 1e-9), 0); });
}

TEST_CASE("A prior lowers the bound that a dual point gives") {
  ResponseModel<double> model = response_model(plain().radar, plain().point());
  model.prior_information = Matrix<double>::Identity(3, 3) * 1e6;
  const Subject subject(plain().probing().aimed_at(model));
  model.prior_information(0, 0) *= 2;
  subject.fails_in(plain().probing().aimed_at(model), "gives a bound of");
}

TEST_CASE("Theorem 1 counts only for one stream in all") {
  // With a receive array this small, a second stream would do far better.
  const Scene scene = rayleigh_scene(1, 8, 2, 36);
  Subject subject(scene);
  subject.design.dual = {};
  CHECK(subject.check(subject.design).crb_lower_bound == near(subject.design.crb, 1e-9));
  CHECK(subject.check(subject.design).passed());
  subject.fails_in(scene.probing(), "0 combiners");
  subject.fails_in(scene.with_budget(1.001), "0 combiners");

  Scene idle = scene.with_sinr({from_db(36), 0.0});
  idle.link.channel = tabulate(2, 8, [&](Index, Index j) { return scene.link.channel(0, j); });
  subject.design.user_beams = detail::side_by_side(subject.design.user_beams, Dense(scaled(0, scene.user(0))));
  subject.fails_in(idle, "0 combiners");
}

TEST_CASE("verify checks the proof of an infeasible design, and of a blind one") {
  const Scene scene = plain().with_budget(0.9 * plain().with_budget(1e-6).solve().min_power);
  const Subject subject(scene, Status::infeasible);
  subject.fails_in(scene.with_budget(subject.design.min_power * 1.001), "does not prove");
  subject.fails("not feasible", [](Result& d) { d.dual.power *= 0.9; });
  subject.fails("does not prove", [](Result& d) { d.dual = {}; });
  subject.fails("within the budget", [](Result& d) { d.min_power = 0.005; });
  CHECK(std::isinf(Subject(rayleigh_scene(4, 2, 4, 10), Status::infeasible).design.min_power));

  const Subject blind(plain().aimed_at(Point{std::acos(0.0), 1}), Status::unidentifiable);
  blind.fails_in(plain(), "nothing proves that");
  // One receive element learns nothing from one stream, though it would from two.
  const Scene deaf = rayleigh_scene(1, 4, 1, 10);
  Subject(deaf, Status::unidentifiable).fails_in(deaf.probing(), "nothing proves that");
}

TEST_CASE("Nearly collinear users neither fail a true design nor hide a false one") {
  Scene scene = plain().probing();
  for (Index j = 0; j < 8; ++j) scene.link.channel(1, j) = scene.link.channel(0, j) + 1e-6 * scene.link.channel(1, j);
  const Subject subject(scene.with_budget(2 * scene.solve().min_power));
  subject.fails("not feasible", [](Result& d) { d.dual.power *= 1 - 1e-4; });
}

TEST_CASE("Antennas without a price do not fail a true design") {
  Scene scene = rayleigh_scene(6, 7, 8, 40).probing().with_budget(1e9);
  const double least = minimize_power(scene.link).power;
  // The last antenna's limit never binds, and nor does the budget.
  const auto limits = [](double level) {
    return OneOrEach<double>{level, level, level, level, level, level, 50 * level};
  };
  const double factor = scene.with_antenna_limit(limits(least / 100)).solve().min_power / 1e9;
  scene = scene.with_antenna_limit(limits(1.001 * factor * least / 100));
  const Design<double> design = scene.solve();
  REQUIRE(design.crb_lower_bound > 0.999 * design.crb);
  CHECK(verify(scene.link, scene.radar, scene.target, design, scene.options).passed());
}

TEST_CASE("verify takes a band and a network") {
  using namespace model_scenes;
  Wideband<double> band = band_of(7);
  band.carriers[0].power_budget = 0.1;
  Network<double> network = three_stations();
  network.transmitters[1].power_limit = 0.2;
  Options<double> options;
  options.allow_probing = true;
  const auto check = [&](const Result& design) { return verify(band, network, drone_and_car(), design, options); };
  const Subject subject(minimize_crb(band, network, drone_and_car(), options), check);
  subject.fails("of carrier 2", [](Result& d) { d.carriers[2].dual.sinr(0) = 1e3 * d.dual.power; });
  subject.fails("design.carriers[1].user_beams is", [](Result& d) { d.carriers[1].user_beams = eye(7); });
  subject.fails("design.carriers has 2", [](Result& d) { d.carriers.pop_back(); });
  network.transmitters[1].power_limit = 0.19;
  band.carriers[0].power_budget = 0.09;
  Subject::check_failure("network.transmitters[1].power_limit is 0.19", check(subject.design));
  Subject::check_failure("band.carriers[0].power_budget is 0.09", check(subject.design));

  // A carrier without users is mute, and no part of the proof, unless it may probe.
  Wideband<double> gapped = band_of(6);
  gapped.carriers[2].channel.resize(0, 6);
  const Point point{0.3, 1};
  const Subject mute(minimize_crb(gapped, line_radar(), point),
                     [&](const Result& design) { return verify(gapped, line_radar(), point, design); });
  Subject::check_failure("B of carrier 2", verify(gapped, line_radar(), point, mute.design, options));
}

TEST_CASE("verify takes the classical problem, and a channel error in the dual point") {
  Downlink<double> link = plain().with_budget(NAN).link;
  const auto check = [&](const Result& design) { return verify(link, design); };
  const Subject subject(minimize_power(link), check);
  subject.fails("power_lower_bound is", [](Result& d) { d.power_lower_bound *= 1.001; });
  subject.fails("must be one", [](Result& d) { d.dual.power = 2; });
  link = rayleigh_scene(4, 2, 4, 10).link;
  CHECK(std::isinf(Subject(minimize_power(link), check, Status::infeasible).design.min_power));

  // One user of gain 2 and radius 0.5 needs min_sinr * noise / 1.5^2, and its worst error points against its channel.
  link = {dagger(column_of(eye(3, 2), 0)), 9, 1, NAN, {}, {}, 0.5};
  Result robust;
  robust.status = Status::optimal;
  robust.user_beams = column_of(eye(3, 2), 0);
  robust.power = robust.power_lower_bound = 4;
  robust.dual.power = 1;
  robust.dual.sinr = Vector<double>::Constant(1, 4);
  robust.dual.channel_errors = {column_of(eye(3, -0.5), 0)};
  const Subject exact(robust, check);
  exact.fails("too large", [](Result& d) { d.dual.channel_errors.clear(); });
  exact.fails("channel_error of 0.5", [](Result& d) { d.dual.channel_errors[0](0) = -0.501; });
  exact.fails("too large", [](Result& d) {
    d.dual.channel_errors[0] = tabulate(3, 2, [](Index i, Index j) { return i == j ? -0.35 : 0; });
  });
}

TEST_CASE_TEMPLATE("verify allows for the rounding of its scalar, and no more", T, float, long double) {
  for (const Scene& scene : {plain(), plain().extended()}) {
    detail::SceneCopy<T> copy;
    const auto view = copy.assign(detail::Scene<double>::of(scene.link, scene.radar, scene.target), scene.options);
    Design<T> design = minimize_crb(*view.link, *view.radar, *view.target);
    const auto passes = [&] { return verify(*view.link, *view.radar, *view.target, design).passed(); };
    CHECK(design.status == Status::optimal);
    CHECK(passes());
    design.dual.power *= T(0.999);
    CHECK_FALSE(passes());
  }
}

}  // namespace verify_test
