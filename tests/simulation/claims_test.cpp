// The paper's claims about its designs, on simulated frames. Statistical margins are four standard deviations.
#include <crbeam/design/solver.hpp>
#include <crbeam/model/crb.hpp>

#include <cmath>

#include "scene.hpp"

namespace simulation_test {

TEST_CASE("Claim: the ML estimator meets the root-CRB at high SNR") {
  constexpr int echoes = 1500;
  Random random(13);
  const Radar<double> radar = paper_radar();
  const PointTarget<double> target{0.1234, {0.1, -0.1}};
  const Design<double> design = minimize_crb(paper_link(4, 15, random), radar, target);
  const ComplexMatrix<double> frame = frame_of(design.beams(), random);
  const PointEstimator<double> estimator(radar, frame, {-0.5, 0.5});
  double angle_mse = 0;
  double reflection_mse = 0;
  for (int i = 0; i < echoes; ++i) {
    const PointTarget<double> estimate = estimator.estimate(echo(radar, target, frame, random));
    angle_mse += std::pow(estimate.angle - target.angle, 2) / echoes;
    reflection_mse += std::norm(estimate.reflection - target.reflection) / echoes;
  }
  const double margin = 4 / std::sqrt(2.0 * echoes);
  CHECK(std::abs(std::sqrt(angle_mse / design.crb) - 1) < margin);
  CHECK(std::abs(std::sqrt(reflection_mse / reflection_crb(radar, target, design.beams())) - 1) < margin);
}

TEST_CASE("Claim: the least-squares MSE equals CRB(G)") {
  constexpr int echoes = 200;
  Random random(14);
  const Radar<double> radar = paper_radar();
  const Design<double> design = minimize_crb(paper_link(12, 20, random), radar, ExtendedTarget{});
  const ComplexMatrix<double> frame = frame_of(design.beams(), random);
  double mse = 0;
  for (int i = 0; i < echoes; ++i) {
    const ComplexMatrix<double> truth = random.complex_normal(20, 16);
    mse += squared_distance(estimate_response(radar, frame, echo(radar, truth, frame, random)), truth) / echoes;
  }
  // Even if one direction held all the error, each echo would give Nr independent complex terms.
  CHECK(std::abs(mse / design.crb - 1) < 4 / std::sqrt(20.0 * echoes));
}

TEST_CASE("Claim: the SINR measured on frames equals the designed one") {
  constexpr int snapshots = 10'000;
  Random random(15);
  Downlink<double> link = paper_link(4, 0, random);
  link.min_sinr = {3, 30, 100, 300};
  link.noise_power = {1e-3, 2e-3, 4e-3, 1e-3};
  for (const Target<double>& target : {Target<double>(PointTarget<double>{0, 1}), Target<double>(ExtendedTarget{})}) {
    const Design<double> design = minimize_crb(link, paper_radar(), target);
    const ComplexMatrix<double> streams = orthogonal_streams(design.beams().cols(), snapshots, random);
    const Vector<double> measured = measure_sinr(receive(link, transmit(design.beams(), streams), random), streams);
    for (Index k = 0; k < 4; ++k) {
      CHECK(std::abs(measured(k) / design.sinr(k) - 1) < 4 * std::sqrt((1 + 2 / design.sinr(k)) / snapshots));
    }
  }
}

TEST_CASE("Claim: the single-user curves are flat up to the thresholds of Theorems 1 and 3") {
  Random random(16);
  for (int draw = 0; draw < 5; ++draw) {
    Downlink<double> link = paper_link(1, 0, random);
    const auto check_knee = [&](const Target<double>& target, double threshold, double radar_only) {
      for (const Method method : {Method::closed_form, Method::reduced_sdp}) {
        Options<double> options;
        options.method = method;
        const auto excess = [&](double share) {
          link.min_sinr = share * threshold;
          return minimize_crb(link, paper_radar(), target, options).crb / radar_only - 1;
        };
        for (const double share : {1e-3, 0.5, 0.999}) CHECK(std::abs(excess(share)) < 1e-6);
        CHECK(excess(1.2) > 1e-5);
      }
    };
    const double rx_aperture = steering_derivative(paper_radar().rx, 0.0).squaredNorm();
    check_knee(PointTarget<double>{0, 1}, std::norm(link.channel.sum()) / 16e-3, 1e-3 / (2 * 30 * rx_aperture * 16));
    check_knee(ExtendedTarget{}, link.channel.squaredNorm() / 16e-3, 1e-3 * 20 / 30 * 16 * 16);
  }
}

}  // namespace simulation_test
