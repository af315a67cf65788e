// The CRBs of a band and of a network, against the errors of a maximum-likelihood estimate on simulated echoes.
#include <crbeam/model/fisher.hpp>

#include <array>
#include <cmath>
#include <functional>
#include <vector>

#include "scene.hpp"

namespace simulation_test {
namespace {

using Pair = std::array<double, 2>;
/// A matrix for each carrier.
using Signals = std::vector<ComplexMatrix<double>>;

const std::vector<double> carriers{2.95e9, 3e9, 3.08e9};

/// `make(s)` for each carrier s.
Signals on_each_carrier(const std::function<ComplexMatrix<double>(std::size_t)>& make) {
  Signals signals;
  for (std::size_t s = 0; s < carriers.size(); ++s) signals.push_back(make(s));
  return signals;
}

Wideband<double> band_of_carriers() { return {std::vector<Downlink<double>>(carriers.size()), carriers}; }

Complex<double> overlap(const Signals& left, const Signals& right) {
  Complex<double> sum = 0;
  for (std::size_t s = 0; s < left.size(); ++s) sum += detail::dot(detail::entries(left[s]), detail::entries(right[s]));
  return sum;
}

std::vector<Signals> orthonormal(std::vector<Signals> basis) {
  for (std::size_t i = 0; i < basis.size(); ++i) {
    for (std::size_t k = 0; k < i; ++k) {
      const Complex<double> share = overlap(basis[k], basis[i]);
      for (std::size_t s = 0; s < carriers.size(); ++s) detail::add_multiple(basis[i][s], -share, basis[k][s]);
    }
    const double norm = std::sqrt(overlap(basis[i], basis[i]).real());
    for (ComplexMatrix<double>& part : basis[i]) detail::scale(part, 1 / norm);
  }
  return basis;
}

/// Two parameters are unknown, and the amplitudes of the echoes that `unit_echoes(offsets from the truth)` lists. The
/// log-likelihood is the energy that those explain. At high SNR its peak is a paraboloid, which nine values locate.
/// Nothing here uses the library's derivatives.
void check_likelihood_reaches(const Pair& crbs, const std::function<std::vector<Signals>(Pair)>& unit_echoes,
                              const std::function<Signals()>& listen) {
  constexpr int echoes = 1000;
  std::vector<std::vector<Signals>> grid;
  for (const double i : {-1, 0, 1}) {
    for (const double j : {-1, 0, 1})
      grid.push_back(orthonormal(unit_echoes({i * std::sqrt(crbs[0]), j * std::sqrt(crbs[1])})));
  }
  Pair error_over_crb{};
  for (int trial = 0; trial < echoes; ++trial) {
    const Signals heard = listen();
    double f[3][3] = {};
    for (int point = 0; point < 9; ++point) {
      for (const Signals& direction : grid[point]) f[point / 3][point % 3] += std::norm(overlap(direction, heard));
    }
    const Pair slope{(f[2][1] - f[0][1]) / 2, (f[1][2] - f[1][0]) / 2};
    const Pair curvature{f[2][1] - 2 * f[1][1] + f[0][1], f[1][2] - 2 * f[1][1] + f[1][0]};
    const double twist = (f[2][2] - f[2][0] - f[0][2] + f[0][0]) / 4;
    const double determinant = curvature[0] * curvature[1] - twist * twist;
    for (const int k : {0, 1}) {
      error_over_crb[k] += std::pow((twist * slope[1 - k] - curvature[1 - k] * slope[k]) / determinant, 2) / echoes;
    }
  }
  for (const double ratio : error_over_crb) CHECK(std::abs(ratio - 1) < 4 * std::sqrt(2.0 / echoes));
}

}  // namespace

TEST_CASE("over a band, the most likely angle and range reach their CRBs") {
  Random random(20);
  const Radar<double> radar{Array<double>::ula(4), Array<double>::ula(3), 5, 1e-5, true, 3e9};
  const PointTarget<double> target{0.4, {0.6, -0.3}, {}, 500};
  const Signals beams = on_each_carrier([&](std::size_t) { return random.complex_normal(4, 2); });
  const Signals frames =
      on_each_carrier([&](std::size_t s) { return transmit(beams[s], orthogonal_streams(2, 5, random)); });
  const Signals truth = on_each_carrier([&](std::size_t s) { return response(radar, target, carriers[s]); });
  const Vector<double> crbs = parameter_crbs(band_of_carriers(), radar, target, beams);
  check_likelihood_reaches(
      {crbs(0), crbs(1)},
      [&](Pair offset) {
        const PointTarget<double> guess{0.4 + offset[0], 1, {}, 500 + offset[1]};
        return std::vector<Signals>{on_each_carrier(
            [&](std::size_t s) { return detail::times(response(radar, guess, carriers[s]), frames[s]); })};
      },
      [&] { return on_each_carrier([&](std::size_t s) { return echo(radar, truth[s], frames[s], random); }); });
}

TEST_CASE("in a network, the most likely position reaches its CRB, with one carrier or several") {
  Random random(21);
  const Network<double> network = small_network();
  const Scatterer<double> drone{{40, 60, 0}, random.complex_normal(2, 2), {false, false, true}};
  for (const bool is_wide : {false, true}) {
    Signals beams = on_each_carrier([&](std::size_t) { return random.complex_normal(5, 3); });
    if (!is_wide) beams[0] = beams[2] = ComplexMatrix<double>::Zero(5, 3);
    const Signals frames =
        on_each_carrier([&](std::size_t s) { return transmit(beams[s], orthogonal_streams(3, 5, random)); });
    const Signals truth = on_each_carrier([&](std::size_t s) { return response(network, {drone}, carriers[s]); });
    const Vector<double> crbs = is_wide ? parameter_crbs(band_of_carriers(), network, {drone}, beams)
                                        : parameter_crbs(network, {drone}, beams[1]);
    const auto echo_of_each_pair = [&](Pair offset) {
      std::vector<Signals> echoes;
      for (Index pair = 0; pair < 4; ++pair) {
        Scatterer<double> guess{{40 + offset[0], 60 + offset[1], 0}, ComplexMatrix<double>::Zero(2, 2)};
        guess.reflections(pair) = 1;
        echoes.push_back(on_each_carrier(
            [&](std::size_t s) { return detail::times(response(network, {guess}, carriers[s]), frames[s]); }));
      }
      return echoes;
    };
    check_likelihood_reaches({crbs(0), crbs(1)}, echo_of_each_pair, [&] {
      return on_each_carrier([&](std::size_t s) { return echo(network, truth[s], frames[s], random); });
    });
  }
}

}  // namespace simulation_test
