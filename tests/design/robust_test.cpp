// Designs whose SINRs hold for every channel within a radius of the estimate.
#include "support/scene.hpp"

#include <crbeam/methods/robust/operator_sum.hpp>
#include <crbeam/methods/robust/orthogonal_columns.hpp>

#include <doctest/doctest.h>

#include <cmath>
#include <string>
#include <vector>

namespace robust_test {

using namespace crbeam;
using namespace support;

double row_norm(const Downlink<double>& link, Index k) { return std::sqrt(energy(column_of(dagger(link.channel), k))); }

/// Each radius is this share of its row's norm.
void blur(Downlink<double>& link, double share) {
  std::vector<double> radii(link.channel.rows());
  for (Index k = 0; k < link.channel.rows(); ++k) radii[k] = share * row_norm(link, k);
  link.channel_error = radii;
}

Scene blurred(Scene scene, double share) {
  blur(scene.link, share);
  return scene;
}

Scene two_users() { return rayleigh_scene(2, 5, 8, 18, 5).probing(); }

Design<double> verified_as(Status status, const Scene& scene) {
  Design<double> design = solve_as(status, scene);
  const Verification<double> second_look = verify(scene.link, scene.radar, scene.target, design, scene.options);
  INFO(second_look.summary());
  CHECK(second_look.passed());
  return design;
}

bool mentions(const std::string& text, const char* words) { return text.find(words) != std::string::npos; }

TEST_CASE("Every target and limit is certified with channel errors, which cost CRB") {
  const Scene scene = two_users();
  Scene capped = scene;
  capped.link.limits.push_back({"neighbour", rayleigh_scene(1, 5, 8, 0, 7).link.channel, {}, 0.01});
  Scene k_streams = scene;
  k_streams.options.allow_probing = false;
  for (const Scene& known :
       {scene, k_streams, capped, scene.extended(), scene.with_antenna_limit(0.21).with_floor(1),
        scene.aimed_at(Points{scene.point(), {-0.5, 0.2}}), scene.aimed_at(Sector<double>{{scene.point()}, 0.2, 3})}) {
    const Design<double> design = verified_as(Status::optimal, blurred(known, 0.03));
    CHECK(design.crb > optimum(known).crb * (1 + 1e-4));
    for (Index k = 0; k < 2; ++k) CHECK(design.sinr(k) > design.worst_sinr(k) * 1.01);
  }
}

TEST_CASE("The SDP core gives the same optimum with channel errors") {
  const Scene scene = blurred(rayleigh_scene(2, 3, 8, 12).probing(), 0.03);
  for (const Scene& one : {scene, scene.extended()}) {
    const double crb = optimum(one).crb;
    for (const Method method : {Method::reduced_sdp, Method::full_sdp}) {
      const Design<double> design = optimum(one.by(method));
      CHECK(design.method == method);
      CHECK(design.crb == same_optimum(crb));
    }
  }
}

TEST_CASE("Radii of zero give the design for known channels") {
  const Design<double> known = optimum(two_users());
  const Design<double> design = optimum(blurred(two_users(), 0));
  CHECK(mismatch(design.user_beams, known.user_beams) == 0);
  CHECK(design.iterations == known.iterations);

  Scene mixed = blurred(two_users(), 0.03);
  const double both = optimum(mixed).crb;
  mixed.link.channel_error = std::vector{0.0, mixed.link.channel_error[1]};
  const double one = optimum(mixed).crb;
  CHECK(one > known.crb);
  CHECK(one < both);
}

TEST_CASE("A lone user needs the power that its weakest channel needs") {
  Scene scene = blurred(rayleigh_scene(1, 4, 8, 30), 0.5);
  const double needed = 1000 * 1e-3 / std::pow(0.5 * row_norm(scene.link, 0), 2);
  const Design<double> least = minimize_power(scene.link);
  CHECK(least.status == Status::optimal);
  CHECK(fault_of_least_power(scene.link, least) == "");
  CHECK(least.power == same_optimum(needed));
  // The estimate alone would be served by this budget. The answer is rounded up by the tolerance, to be enough.
  const double enough = needed * (1 + scene.options.tolerance);
  CHECK(verified_as(Status::infeasible, scene.with_budget(needed / 2)).min_power == same_optimum(enough));
  CHECK(verified_as(Status::infeasible, scene.with_budget(needed / 100)).min_power == same_optimum(enough));
}

TEST_CASE("Errors that no power overcomes are proven so, and the users named") {
  const Design<double> crowded = verified_as(Status::infeasible, blurred(two_users(), 0.3));
  CHECK(std::isinf(crowded.min_power));
  CHECK(mentions(crowded.reason, "no power is enough"));
  CHECK(mentions(crowded.reason, "users 0, 1"));

  Scene scene = two_users();
  for (const double share : {1 - 1e-9, 1.0, 3.0}) {
    scene.link.channel_error = std::vector{0.0, share * row_norm(scene.link, 1)};
    const Design<double> design = verified_as(Status::infeasible, scene);
    CHECK(std::isinf(design.min_power));
    CHECK(design.dual.sinr(1) > 0);
    CHECK(design.dual.sinr(0) == 0);
  }
  CHECK(mentions(scene.solve().reason, "row 1 of the channel (counted from 0) is no longer than its channel_error"));
}

TEST_CASE("An extended target's power outside the subspace reaches a user through its error") {
  // The relaxation sends all power in the user's own stream, which one beam cannot.
  const Design<double> design = verified_as(Status::feasible, blurred(rayleigh_scene(1, 6, 8, 20).extended(), 0.2));
  CHECK(design.worst_sinr(0) == near(100, 1e-3));
  CHECK(design.gap() > 0.01);
  CHECK(std::isfinite(design.crb));
  CHECK(mentions(design.reason, "worst case"));
}

TEST_CASE("A band may have errors on some carriers only") {
  Scene scene = rayleigh_scene(2, 4, 8, 15).probing();
  scene.radar.frequency = 1e9;
  Wideband<double> band;
  band.carriers = {blurred(scene, 0.03).link, rayleigh_scene(1, 4, 8, 15, 2).link};
  band.frequencies = std::vector{0.99e9, 1.01e9};
  band.power_budget = 1;
  band.carriers[0].power_budget = 0.3;
  const Design<double> design = minimize_crb(band, scene.radar, scene.point(), scene.options);
  CHECK(design.status == Status::optimal);
  CHECK(fault_of(band, scene.radar, BandTarget<double>(scene.point()), design, scene.options) == "");
  CHECK(design.carriers[0].dual.channel_errors.size() == 2);
  CHECK(design.carriers[1].dual.channel_errors.empty());
}

TEST_CASE("The SINR's cost and the channel's gradient agree with differences under channel errors") {
  // At these errors each user has many worst channels, so the dual point's spread counts.
  Scene scene = blurred(rayleigh_scene(2, 5, 8, 18, 3).probing(), 0.03);
  scene.options.tolerance = 1e-9;
  const Design<double> design = optimum(scene);
  const Dense& errors = design.dual.channel_errors[0];
  REQUIRE(energy(column_of(errors, 0)) < 0.9 * energy(errors));
  const double step = 1e-3;
  const auto slope = [&](const auto& change) {
    return (change(step).solve().crb - change(-step).solve().crb) / (2 * step);
  };

  const double target = scene.link.min_sinr[0];
  const double by_sinr = slope([&](double x) { return scene.with_sinr(std::vector{target * (1 + x), target}); });
  CHECK(design.sinr_cost(0) == near(by_sinr / design.crb, 1e-3));

  const Dense direction = rayleigh_scene(2, 5, 8, 0, 9).link.channel;
  const double by_channel = slope([&](double x) {
    Scene moved = scene;
    moved.link.channel = plus(scene.link.channel, x, direction);
    return moved;
  });
  CHECK(inner(channel_gradient(scene.link, design), direction).real() == near(by_channel, 1e-3));
}

TEST_CASE("The reverse questions hold the worst case") {
  const Scene scene = blurred(rayleigh_scene(1, 3, 8, 27), 0.05);
  const double crb = optimum(scene).crb;
  CHECK(minimize_power(scene.link, scene.radar, scene.target, crb).value == near(1, 1e-5));
  CHECK(maximize_sinr(scene.link, scene.radar, scene.target, crb).value == near(scene.link.min_sinr[0], 1e-5));
}

TEST_CASE("Whatever an iteration limit leaves is true under channel errors") {
  Scene scene = blurred(two_users(), 0.03);
  for (const int steps : {0, 3, 8}) {
    scene.options.max_iterations = steps;
    const Design<double> design = scene.solve();
    CHECK(design.iterations == steps);
    CHECK(design.status == (design.has_beams() ? Status::feasible : Status::limit_reached));
    if (design.has_beams()) CHECK(fault_of(scene, design) == "");
  }
}

TEST_CASE("Problems with channel errors that are too large are refused") {
  const Scene wide = blurred(rayleigh_scene(1, max_robust_dimension + 1, 8, 10), 0.01);
  CHECK(wide.solve().has_beams());
  check_rejected("leave all 65 dimensions", [&] { (void)wide.with_antenna_limit(0.1).solve(); });

  Wideband<double> band;
  band.carriers.assign(4, blurred(rayleigh_scene(1, max_robust_dimension, 8, 10), 0.01).link);
  band.frequencies = std::vector{1e9, 2e9, 3e9, 4e9};
  band.antenna_power_limit = 0.1;
  check_rejected("numbers; with channel errors the limit is", [&] { (void)minimize_power(band); });
}

TEST_CASE("A robust design keeps its outage on Gaussian errors, where a plain one fails mostly") {
  Scene scene = rayleigh_scene(4, 16, 20, 15);
  const double variance = 1e-3;
  const Design<double> plain = optimum(scene);
  scene.link.channel_error = channel_error_radius(variance, 16, 0.05);
  const Design<double> robust = optimum(scene);

  const auto outage = [&](const Design<double>& design) {
    constexpr int draws = 1000;
    Random random(2);
    Downlink<double> truth = scene.link;
    double misses = 0;
    for (int draw = 0; draw < draws; ++draw) {
      truth.channel = plus(scene.link.channel, std::sqrt(variance), random.complex_normal(4, 16));
      for (const double reached : sinr(truth, design.user_beams)) misses += reached < truth.min_sinr[0] ? 1 : 0;
    }
    return misses / (4 * draws);
  };
  CHECK(outage(plain) > 0.5);
  CHECK(outage(robust) <= 0.05);
  CHECK(robust.crb < 1.2 * plain.crb);
}

TEST_CASE("Jacobi's rotations keep singular values whose squares are lost in the Gram matrix") {
  Random random(3);
  Dense matrix = random.complex_normal(5, 4);
  for (Index i = 0; i < 5; ++i) {
    for (Index j = 0; j < 4; ++j) matrix(i, j) *= i == 0 ? 1 : 1e-10;
  }
  Dense turned = matrix;
  Dense turn;
  Vector<double> squares;
  detail::orthogonalize_columns(turned, turn, squares);
  CHECK(mismatch(matmul(dagger(turn), turn), eye(4)) < 1e-14);
  CHECK(mismatch(matmul(matrix, turn), turned) < 1e-14);
  const Dense units = tabulate(5, 4, [&](Index i, Index j) { return turned(i, j) / std::sqrt(squares(j)); });
  CHECK(mismatch(matmul(dagger(units), units), eye(4)) < 1e-14);
}

TEST_CASE("The matrix of a sum of maps does what the maps do") {
  const Index n = 3;
  Random random(4);
  const Dense A = random.complex_normal(n, n);
  const Dense B = random.complex_normal(n, n);
  const Dense X = outer(random.complex_normal(n, n));
  Matrix<double> weights(n, n), sum;
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < n; ++i) weights(i, j) = static_cast<double>(1 + i + j);
  }
  detail::set_zero(sum, n * n, n * n);
  detail::OperatorSum<double> operators;
  operators.begin(sum, n);
  const int copies = 50;  // More than one batch.
  for (int copy = 0; copy < copies; ++copy) operators.add(A, B, weights);
  operators.finish();

  const auto packed = [](const Dense& M) {
    return tabulate(M.size(), 1, [&](Index i, Index) { return M(i).real() + M(i).imag(); });
  };
  const Dense middle = matmul(dagger(B), matmul(X, B));
  const Dense weighted = tabulate(n, n, [&](Index i, Index j) { return copies * weights(i, j) * middle(i, j); });
  CHECK(mismatch(matmul(dense(sum), packed(X)), packed(matmul(A, matmul(weighted, dagger(A))))) < 1e-13);
}

}  // namespace robust_test
