// The paper's lemmas and theorems, each as it is stated.
#include "design/paper_formulas.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>

namespace paper_test {

using namespace crbeam;
using namespace paper;

/// The most that one user can get: all the power on a matched beam.
double best_sinr(const Scene& scene) {
  return scene.link.power_budget * energy(scene.user(0)) / scene.link.noise_power[0];
}

Scene single_user(double share_of_best_sinr) {
  const Scene scene = rayleigh_scene(1, 6, 8, 0).with_budget(2);
  return scene.with_sinr(share_of_best_sinr * best_sinr(scene));
}

/// w w^H for the beam with the most gain on the target, over the whole space. An SDP with two constraints is tight.
Dense best_single_stream(const Scene& scene) {
  sdp::Problem<double> problem;
  const sdp::Block beam = problem.add_hermitian(scene.radar.tx.size());
  problem.add_dense(sdp::objective, beam, scaled(-1, outer(Echo(scene).a)));
  const sdp::Block slack = problem.add_nonnegative(2);
  const sdp::Row signal = problem.add_constraint(scene.link.min_sinr[0] * scene.link.noise_power[0]);
  problem.add_dense(signal, beam, outer(scene.user(0)));
  problem.add_entry(signal, slack, 0, -1);
  const sdp::Row power = problem.add_constraint(scene.link.power_budget);
  problem.add_dense(power, beam, eye(scene.radar.tx.size()));
  problem.add_entry(power, slack, 1, 1);
  return sdp::solve(problem).hermitian(beam);
}

/// mu I + sum_k lambda_k h_k h_k^H - F, which the appendix calls mu_T I - F-bar.
Dense dual_matrix(const Scene& scene, const DualPoint<double>& dual) {
  const Echo echo(scene);
  const Matrix<double>& combiner = dual.combiners.at(0);
  Dense matrix = eye(scene.radar.tx.size(), dual.power);
  for (Index j = 0; j < 3; ++j) {
    const Dense mixed = plus(scaled(combiner(0, j) * scene.point().reflection, echo.derivative),
                             Number(combiner(1, j), combiner(2, j)), echo.matrix);
    matrix = plus(matrix, -2 / noise_per_frame(scene), outer(dagger(mixed)));
  }
  for (Index k = 0; k < dual.sinr.size(); ++k) matrix = plus(matrix, dual.sinr(k), outer(scene.user(k)));
  return matrix;
}

/// Whether H [a, a'] has full column rank, with a margin.
bool users_see_both_directions(const Scene& scene) {
  const Echo echo(scene);
  const Dense first = unit(matmul(scene.link.channel, echo.a));
  return energy(beside(unit(matmul(scene.link.channel, echo.a_dot)), first)) > 1e-2;
}

TEST_CASE("Lemma 1: one user's best beam lies in the span of the steering vector and the channel") {
  for (const double share : {0.001, 0.5, 0.95}) {
    CAPTURE(share);
    const Scene scene = single_user(share);
    const Dense first = unit(scene.user(0));
    const Dense second = unit(beside(Echo(scene).a, first));
    for (const Dense& covariance : {best_single_stream(scene), optimum(scene).covariance()}) {
      CHECK(form(covariance, first) + form(covariance, second) == near(trace_of(covariance), 1e-7));
    }
  }
}

TEST_CASE("Theorem 1: one user's best beam has a closed form, on both sides of its threshold") {
  const Dense a = Echo(single_user(1)).a;
  const Dense u = unit(single_user(1).user(0));
  const Dense a_u = unit(beside(a, u));
  const double threshold = std::norm(inner(u, unit(a)));
  for (const double share : {0.1 * threshold, 0.99 * threshold, 1.2 * threshold, 0.9, 0.999}) {
    CAPTURE(share);
    const Scene scene = single_user(share);
    const double power = scene.link.power_budget;
    const Number x_1 = std::polar(std::sqrt(share * power), std::arg(inner(u, a)));
    const Number x_2 = std::polar(std::sqrt(power - share * power), std::arg(inner(a_u, a)));
    const Dense beam = share < threshold ? scaled(std::sqrt(power), unit(a)) : plus(scaled(x_1, u), x_2, a_u);

    CHECK(form(best_single_stream(scene), a) == near(std::norm(inner(a, beam)), 1e-6));
    const Design<double> design = optimum(scene.by(Method::closed_form));
    CHECK(design.method == Method::closed_form);
    CHECK(mismatch(design.covariance(), outer(beam)) < 1e-9);
    CHECK(optimum(scene).crb == same_optimum(printed_angle_crb(scene, outer(beam))));
  }
}

TEST_CASE("Proposition 1: the least CRB of the angle is the largest t that keeps a 2 x 2 matrix semidefinite") {
  const Scene scene = rayleigh_scene(3, 6, 8, 20);
  const Relaxed relaxed(scene);
  const Traces traces(Echo(scene), sum_of(relaxed.covariances));
  const auto admits = [&](double t) {
    Dense matrix = eye(2, traces.e);
    matrix(0, 0) = traces.d - t;
    matrix(0, 1) = traces.c;
    matrix(1, 0) = std::conj(traces.c);
    return is_positive_definite(matrix);
  };
  const double t = angle_unit(scene) / relaxed.crb;
  CHECK(admits(t * (1 - 1e-6)));
  CHECK_FALSE(admits(t * (1 + 1e-6)));
  CHECK(std::norm(traces.c) / traces.e > 1e-4 * t);  // Else the corner would not matter.

  const Design<double> design = optimum(scene.by(Method::dual_newton));
  CHECK(printed_angle_crb(scene, design.covariance()) == near(relaxed.crb, 1e-6));
  CHECK(angle_crb(scene.radar, scene.point(), design.beams()) == near(relaxed.crb, 1e-6));
}

TEST_CASE("Lemma 3: with two SINR constraints active, the dual matrix is positive definite") {
  const Scene scene = rayleigh_scene(2, 6, 8, 25);
  REQUIRE(users_see_both_directions(scene));
  for (const Method method : {Method::dual_newton, Method::full_sdp}) {
    const Design<double> design = optimum(scene.by(method));
    REQUIRE(std::min(design.sinr_cost(0), design.sinr_cost(1)) > 1e-3);
    CHECK(is_positive_definite(plus(dual_matrix(scene, design.dual), -1e-3 * design.dual.power, eye(6))));
  }

  // Without that condition it is singular.
  const Scene slack = scene.with_sinr(0.1);
  const DualPoint<double> dual = optimum(slack).dual;
  CHECK(is_positive_definite(plus(dual_matrix(slack, dual), 1e-6 * dual.power, eye(6))));
  CHECK_FALSE(is_positive_definite(plus(dual_matrix(slack, dual), -1e-6 * dual.power, eye(6))));
}

TEST_CASE("Corollary 1: with two SINR constraints active all are, and every covariance has rank one") {
  const Scene scene = rayleigh_scene(4, 6, 8, 0).with_sinr({300.0, 300.0, 1.0, 0.5});
  REQUIRE(users_see_both_directions(scene));
  const Design<double> design = optimum(scene);
  const Relaxed relaxed(scene);
  for (Index k = 0; k < 4; ++k) {
    CAPTURE(k);
    CHECK(design.sinr_cost(k) > 1e-4);
    CHECK(design.sinr(k) == near(scene.link.min_sinr[k], 1e-3));
    CHECK(relaxed.sinr(scene, k) == near(scene.link.min_sinr[k], 1e-3));
    CHECK(impurity(relaxed.covariances[k]) < 1e-3);
  }
}

TEST_CASE("Theorem 2: the point target's relaxation has rank one, so its eigenvectors are optimal beams") {
  for (const Index users : {2, 3, 5}) {
    CAPTURE(users);
    const Scene scene = rayleigh_scene(users, 8, 10, 22, users);
    REQUIRE(users_see_both_directions(scene));
    const Relaxed relaxed(scene);
    REQUIRE(static_cast<Index>(relaxed.covariances.size()) == users);
    const Dense beams = leading_beams(relaxed.covariances);
    for (Index k = 0; k < users; ++k) {
      CHECK(impurity(relaxed.covariances[k]) < 1e-5);
      CHECK(mismatch(outer(column_of(beams, k)), relaxed.covariances[k]) < 1e-5);
      CHECK(sinr(scene.link, beams)(k) == near(scene.link.min_sinr[k], 1e-5));
    }
    CHECK(printed_angle_crb(scene, outer(beams)) == near(optimum(scene).crb, 1e-6));
  }
}

TEST_CASE("Lemma 2: with one user, the channel and all that is orthogonal to it are eigenvectors of the optimum") {
  const Scene scene = single_user(0.6).extended();
  const Dense u = unit(scene.user(0));
  const Dense other = unit(beside(Random(2).complex_normal(6, 1), u));
  for (const Dense& covariance : {sum_of(Relaxed(scene).covariances), optimum(scene).covariance()}) {
    CHECK(is_positive_definite(covariance));
    CHECK(form(covariance, u) > 2 * form(covariance, other));  // Else every vector would be one.
    for (const Dense& vector : {u, other}) {
      CHECK(mismatch(matmul(covariance, vector), scaled(form(covariance, vector), vector)) < 1e-4);
    }
  }
}

TEST_CASE("Theorem 3: one user's extended optimum is isotropic up to a threshold, then gives the user just enough") {
  for (const double share : {0.01, 0.99 / 6, 1.01 / 6, 0.5, 0.9}) {
    CAPTURE(share);
    const Scene scene = single_user(share).extended();
    const double own = scene.link.power_budget * std::max(share, 1.0 / 6);
    const double other = (scene.link.power_budget - own) / 5;
    const Dense projector = outer(unit(scene.user(0)));
    const double crb = 8 * noise_per_frame(scene) * (1 / own + 5 / other);

    CHECK(Relaxed(scene).crb == near(crb, 1e-6));
    const Design<double> design = optimum(scene.by(Method::closed_form));
    CHECK(design.method == Method::closed_form);
    CHECK(design.crb == near(crb, 1e-9));
    CHECK(mismatch(outer(design.user_beams), scaled(own, projector)) < 1e-9);
    CHECK(mismatch(design.covariance(), plus(eye(6, other), own - other, projector)) < 1e-9);
  }
}

TEST_CASE("Theorem 4: an extended optimum of any rank gives beams with the same covariance and SINRs") {
  const Scene scene = rayleigh_scene(3, 6, 8, 25).extended();
  const Relaxed relaxed(scene);
  REQUIRE(relaxed.covariances.size() == 4);
  const Beams<double> beams = extract_beams(scene.link.channel, relaxed.covariances);
  const Dense covariance = plus(outer(beams.user_beams), 1, outer(beams.probing_beams));
  CHECK(mismatch(covariance, sum_of(relaxed.covariances)) < 1e-12);
  for (Index k = 0; k < 3; ++k) {
    CHECK(impurity(relaxed.covariances[k]) > 0.1);
    const double achieved = sinr(scene.link, beams.user_beams, beams.probing_beams)(k);
    CHECK(achieved == near(relaxed.sinr(scene, k), 1e-10));
    CHECK(achieved >= scene.link.min_sinr[k] * (1 - 1e-5));
  }
  CHECK(8 * noise_per_frame(scene) * trace_of(inverse_of(covariance)) == near(optimum(scene).crb, 1e-6));
}

}  // namespace paper_test
