// Estimates of a target from the echo Y = G X + noise of a known frame X.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/core/types.hpp>
#include <crbeam/linalg/cholesky.hpp>
#include <crbeam/linalg/hermitian_eigen.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/model/scenario.hpp>
#include <crbeam/model/steering.hpp>
#include <crbeam/model/target.hpp>
#include <crbeam/simulation/angle_search.hpp>
#include <crbeam/simulation/signals.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace crbeam {

/// The maximum-likelihood angle and reflection of one point target. It prepares its grid once, for any number of echoes
/// of one frame; several threads may share it.
template <class T>
class PointEstimator {
 public:
  /// `frame` is Nt x L. Throws InvalidInput for bad fields or sizes, a frame of zeros, and arrays with no aperture.
  PointEstimator(const Radar<T>& radar, const detail::Given<ComplexMatrix<T>>& frame, const AngleSearch& search = {})
      : radar_(radar), frame_(frame), grid_(search, grid_step(radar, frame), radar.tx.size() + radar.rx.size()) {
    tx_.resize(radar.tx.size(), grid_.size());
    rx_.resize(radar.rx.size(), grid_.size());
    for (Index i = 0; i < grid_.size(); ++i) {
      detail::copy_into(detail::column(tx_, i), transmit_direction(grid_.angle(i)));
      detail::copy_into(detail::column(rx_, i), steering(radar.rx, grid_.angle(i)));
    }
    energies_ = echo_energies(tx_);
  }

  /// The target that best explains an Nr x L echo. Throws InvalidInput for a bad size.
  [[nodiscard]] PointTarget<T> estimate(const ComplexMatrix<T>& echo) const {
    detail::require_matrix(echo, "echo", radar_.rx.size(), radar_.frame_length, "Nr x L");
    const ComplexMatrix<T> matched = detail::times_adjoint(echo, frame_);
    const auto fit_at = [&](T angle) {
      const ComplexMatrix<T> a = transmit_direction(angle);
      return Fit{correlations(matched, steering(radar_.rx, angle), a)(0), echo_energies(a)(0)};
    };
    const ComplexVector<T> on_grid = correlations(matched, rx_, tx_);
    Vector<T> heights(grid_.size());
    for (Index i = 0; i < grid_.size(); ++i) heights(i) = Fit{on_grid(i), energies_(i)}.explained();

    // The grid misses a peak's top by a few per cent, so the runners-up are refined too.
    const T contender = T(0.9) * detail::largest(heights);
    detail::Peak<T> best{0, -1};
    for (const Index point : grid_.local_maxima(heights)) {
      if (heights(point) < contender) continue;
      const detail::Peak<T> peak = grid_.refine(point, [&](T angle) { return fit_at(angle).explained(); });
      if (peak.height > best.height) best = peak;
    }
    return {best.angle, fit_at(best.angle).reflection()};
  }

 private:
  /// The least-squares fit of the echo by a multiple of b a^H X.
  struct Fit {
    Complex<T> correlation;
    T energy;

    [[nodiscard]] Complex<T> reflection() const { return energy > 0 ? correlation / energy : Complex<T>(0); }
    [[nodiscard]] T explained() const { return detail::real_product(reflection(), correlation); }
  };

  static double grid_step(const Radar<T>& radar, const ComplexMatrix<T>& frame) {
    detail::validate_frame(radar, frame);
    detail::require(detail::squared_norm(frame) > 0, "frame is zero; it must light the target");
    const double aperture = detail::aperture(radar.tx) + detail::aperture(radar.rx);
    detail::require(aperture > 0, "neither array has an aperture; the echo holds no information on the angle");
    return 1 / (4 * aperture + 4);
  }

  /// The column a of which that angle receives a^H x: the steering vector, or a reciprocal radar's conjugate.
  [[nodiscard]] ComplexMatrix<T> transmit_direction(T angle) const {
    ComplexMatrix<T> a = detail::copy_of(steering(radar_.tx, angle));
    if (radar_.reciprocal) detail::conjugate_all<T>(a);
    return a;
  }

  /// b^H Y X^H a for each pair of columns.
  static ComplexVector<T> correlations(const ComplexMatrix<T>& matched, detail::View<Complex<T>> rx,
                                       const ComplexMatrix<T>& tx) {
    const ComplexMatrix<T> images = detail::times(matched, tx);
    ComplexVector<T> values(tx.cols());
    for (Index i = 0; i < tx.cols(); ++i) values(i) = detail::dot(detail::column(rx, i), detail::column(images, i));
    return values;
  }

  /// |b a^H X|^2 for each column a.
  [[nodiscard]] Vector<T> echo_energies(const ComplexMatrix<T>& tx) const {
    const ComplexMatrix<T> waveforms = detail::adjoint_times(frame_, tx);
    Vector<T> energies(tx.cols());
    for (Index i = 0; i < tx.cols(); ++i) {
      energies(i) = static_cast<T>(radar_.rx.size()) * detail::squared_norm(detail::column(waveforms, i));
    }
    return energies;
  }

  Radar<T> radar_;
  ComplexMatrix<T> frame_;
  detail::AngleGrid<T> grid_;
  ComplexMatrix<T> tx_, rx_;
  Vector<T> energies_;
};

/// `PointEstimator` for a single echo. Throws as that does.
template <class T>
PointTarget<T> estimate_point(const Radar<T>& radar, const detail::Given<ComplexMatrix<T>>& frame,
                              const detail::Given<ComplexMatrix<T>>& echo, const AngleSearch& search = {}) {
  return PointEstimator<T>(radar, frame, search).estimate(echo);
}

/// The least-squares response Y X^H (X X^H)^-1, Nr x Nt, which is also the most likely. `frame` is Nt x L and `echo`
/// Nr x L. Throws InvalidInput for bad fields or sizes, and for a frame whose rank is below Nt.
template <class T>
ComplexMatrix<T> estimate_response(const Radar<T>& radar, const detail::Given<ComplexMatrix<T>>& frame,
                                   const detail::Given<ComplexMatrix<T>>& echo) {
  detail::validate_frame(radar, frame);
  detail::require_matrix(echo, "echo", radar.rx.size(), radar.frame_length, "Nr x L");
  detail::Cholesky<T> cholesky;
  const bool has_full_rank =
      cholesky.compute(detail::times_adjoint(frame, frame)) &&
      detail::squared_norm(cholesky.invert()) * detail::squared_norm(frame) * detail::epsilon<T> < T(0.1);
  detail::require(has_full_rank, "frame has a rank below Nt = ", frame.rows(),
                  "; the whole response needs that many streams, as a design for an ExtendedTarget has");
  const ComplexMatrix<T> whitened = detail::times(cholesky.inverse(), frame);
  return detail::times(detail::times_adjoint(echo, whitened), cholesky.inverse());
}

/// The angles of `scatterers` point scatterers in ascending radians, by MUSIC on the receive side of an Nr x Nt
/// response, where the noise of `estimate_response` is white. Fewer come back if the spectrum has fewer peaks. Throws
/// InvalidInput for bad fields or sizes, and unless 1 <= scatterers <= min(Nt, Nr - 1).
template <class T>
std::vector<T> music_angles(const Radar<T>& radar, const detail::Given<ComplexMatrix<T>>& target_response,
                            Index scatterers, const AngleSearch& search = {}) {
  detail::validate(radar);
  detail::require_matrix(target_response, "target_response", radar.rx.size(), radar.tx.size(), "Nr x Nt");
  const Index most = std::min(radar.tx.size(), radar.rx.size() - 1);
  detail::require(scatterers >= 1 && scatterers <= most, "scatterers is ", scatterers, "; these arrays resolve 1 to ",
                  most);
  detail::require(detail::squared_norm(target_response) > 0,
                  "target_response is zero; it must hold the scatterers' echo");
  const double aperture = detail::aperture(radar.rx);
  detail::require(aperture > 0, "radar.rx has no aperture; its side of the response holds no information on angles");
  // MUSIC parts scatterers that are far closer than a beam is wide.
  const detail::AngleGrid<T> grid(search, 1 / (64 * aperture + 64), 1);

  const detail::HermitianEigen<T> eigen(detail::times_adjoint(target_response, target_response));
  const ComplexMatrix<T> signal_space =
      detail::copy_of(detail::columns(eigen.vectors(), radar.rx.size() - scatterers, scatterers));
  const auto closeness = [&](T angle) {
    ComplexMatrix<T> rest = detail::copy_of(steering(radar.rx, angle));
    detail::add_multiple(rest, T(-1), detail::times(signal_space, detail::adjoint_times(signal_space, rest)));
    return -detail::squared_norm(rest);
  };
  Vector<T> heights(grid.size());
  for (Index i = 0; i < grid.size(); ++i) heights(i) = closeness(grid.angle(i));
  std::vector<detail::Peak<T>> peaks;
  for (const Index point : grid.local_maxima(heights)) peaks.push_back(grid.refine(point, closeness));
  std::stable_sort(peaks.begin(), peaks.end(), [](const auto& a, const auto& b) { return a.height > b.height; });

  std::vector<T> angles;
  for (const detail::Peak<T>& peak : peaks) {
    if (static_cast<Index>(angles.size()) < scatterers) angles.push_back(peak.angle);
  }
  std::sort(angles.begin(), angles.end());
  return angles;
}

}  // namespace crbeam
