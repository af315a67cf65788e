// The paper's quantities, written out from its definitions.
#pragma once

#include "support/scene.hpp"

#include <cmath>
#include <complex>
#include <vector>

namespace paper {

using namespace support;
using Covariances = std::vector<Dense>;

inline Dense unit(const Dense& vector) { return scaled(1 / std::sqrt(energy(vector)), vector); }

/// What is left of a vector beside a unit one.
inline Dense beside(const Dense& vector, const Dense& direction) {
  return plus(vector, -inner(direction, vector), direction);
}

/// v^H M v
inline double form(const Dense& matrix, const Dense& vector) { return inner(vector, matmul(matrix, vector)).real(); }

/// Zero for a positive semidefinite matrix of rank one, and about twice the other eigenvalues' share near it.
inline double impurity(const Dense& covariance) { return 1 - energy(covariance) / std::pow(trace_of(covariance), 2); }

inline Dense sum_of(const Covariances& covariances) {
  Dense sum = scaled(0, covariances.front());
  for (const Dense& covariance : covariances) sum = plus(sum, 1, covariance);
  return sum;
}

/// A = b a^H and its derivative by the angle, for half-wavelength line arrays.
struct Echo {
  Dense a, a_dot, b, b_dot, matrix, derivative;

  explicit Echo(const Scene& scene) {
    const auto steer = [&](Index size, Dense& vector, Dense& slope) {
      const auto phase = [&](Index n) { return std::acos(0.0) * static_cast<double>(2 * n + 1 - size); };
      const double angle = scene.point().angle;
      vector = tabulate(size, 1, [&](Index n, Index) { return std::polar(1.0, phase(n) * std::sin(angle)); });
      slope = tabulate(size, 1, [&](Index n, Index) { return vector(n) * Number(0, phase(n) * std::cos(angle)); });
    };
    steer(scene.radar.tx.size(), a, a_dot);
    steer(scene.radar.rx.size(), b, b_dot);
    matrix = matmul(b, dagger(a));
    derivative = plus(matmul(b_dot, dagger(a)), 1, matmul(b, dagger(a_dot)));
  }
};

/// D = tr(A'^H A' R), E = tr(A^H A R) and C = tr(A'^H A R), with A' the derivative.
struct Traces {
  double d, e;
  Number c;

  Traces(const Echo& echo, const Dense& covariance)
      : d(inner(echo.derivative, matmul(echo.derivative, covariance)).real()),
        e(inner(echo.matrix, matmul(echo.matrix, covariance)).real()),
        c(inner(echo.derivative, matmul(echo.matrix, covariance))) {}
};

/// sigma_R^2 / L
inline double noise_per_frame(const Scene& scene) {
  return scene.radar.noise_power / static_cast<double>(scene.radar.frame_length);
}

/// sigma_R^2 / (2 |alpha|^2 L): CRB(theta) times the information.
inline double angle_unit(const Scene& scene) {
  return noise_per_frame(scene) / (2 * std::norm(scene.point().reflection));
}

/// Equation (5).
inline double printed_angle_crb(const Scene& scene, const Dense& covariance) {
  const Traces traces(Echo(scene), covariance);
  return angle_unit(scene) * traces.e / (traces.d * traces.e - std::norm(traces.c));
}

/// The optimum of the relaxation with Nt x Nt blocks, which knows nothing of subspaces or ranks.
struct Relaxed {
  Covariances covariances;
  double crb;

  explicit Relaxed(const Scene& scene) {
    const crbeam::Relaxation<double> relaxation(scene.link, scene.radar, scene.target,
                                                scene.by(crbeam::Method::full_sdp).options);
    const crbeam::sdp::Solution<double> solution = crbeam::sdp::solve(relaxation.program());
    REQUIRE(solution.status == crbeam::sdp::Status::optimal);
    covariances = relaxation.covariances(solution);
    crb = relaxation.crb(solution.primal_objective);
  }

  [[nodiscard]] double sinr(const Scene& scene, Index k) const {
    const double signal = form(covariances[k], scene.user(k));
    return signal / (form(sum_of(covariances), scene.user(k)) - signal + scene.link.noise_power[k]);
  }
};

}  // namespace paper
