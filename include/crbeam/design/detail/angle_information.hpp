// The information on one angle, in the form that the closed forms, the dual solver and Proposition 1 share.
#pragma once

#include <crbeam/core/linear_algebra.hpp>
#include <crbeam/core/types.hpp>
#include <crbeam/model/scenario.hpp>
#include <crbeam/model/steering.hpp>
#include <crbeam/model/target.hpp>

#include <algorithm>
#include <cmath>
#include <complex>

namespace crbeam::detail {

/// With a the unit steering vector and d the unit part of its derivative that is orthogonal to it, the information is
///   scale * min over complex beta of [ rx_gain a^H R a + tx_gain (d + beta a)^H R (d + beta a) ]
/// for any pair of arrays. The first term comes from the receive aperture, the second from the transmit aperture.
template <class T>
class AngleInformation {
 public:
  T rx_gain = 0;  ///< The larger of the two gains is one.
  T tx_gain = 0;
  T scale = 0;  ///< Zero if the echo does not change with the angle.

  /// Writes a and d into the last two columns.
  void compute(const Radar<T>& radar, const PointTarget<T>& target, ComplexMatrix<T>& columns) {
    const Wavefront<T> wave(target.location());
    const Aperture tx = measure(radar.tx, wave);
    const Aperture rx = measure(radar.rx, wave);
    const T entry = 1 / std::sqrt(static_cast<T>(radar.tx.size()));
    const T per_slope = tx.spread > 0 ? 1 / tx.spread : 0;
    for (Index i = 0; i < radar.tx.size(); ++i) {
      const typename Wavefront<T>::Point element = radar.tx.positions().row(i);
      const Complex<T> a = std::polar(entry, wave.phase(element));
      const T slope = (wave.phase_slope(element, Coordinate::angle) - tx.mean) * per_slope;
      columns(i, columns.cols() - 2) = a;
      columns(i, columns.cols() - 1) = {-slope * a.imag(), slope * a.real()};
    }
    const T widest = std::max(tx.spread, rx.spread);
    rx_gain = widest > 0 ? (rx.spread / widest) * (rx.spread / widest) : 0;
    tx_gain = widest > 0 ? (tx.spread / widest) * (tx.spread / widest) : 0;
    scale = abs2(target.reflection) * static_cast<T>(radar.tx.size() * radar.rx.size()) * widest * widest;
    reflection_ = target.reflection;
    tx_spread_ = tx.spread;
    mean_slope_difference_ = tx.mean - rx.mean;
  }

  /// The bracket above, from the 2 x streams amplitudes [a d]^H W.
  [[nodiscard]] T of(const ComplexMatrix<T>& amplitudes) const {
    const T echo = amplitudes.row(0).squaredNorm();
    if (!(echo > 0)) return 0;
    if (amplitudes.cols() == 1) return rx_gain * echo;
    const Complex<T> overlap = amplitudes.row(0).dot(amplitudes.row(1)) / echo;
    return rx_gain * echo + tx_gain * (amplitudes.row(1) - overlap * amplitudes.row(0)).squaredNorm();
  }

  /// The change of reflection per radian that `beta` stands for.
  [[nodiscard]] Complex<T> reflection_slope(Complex<T> beta) const {
    return reflection_ * (std::conj(beta) * tx_spread_ + Complex<T>(0, mean_slope_difference_));
  }

 private:
  /// The mean and the standard deviation of the elements' phase slopes.
  struct Aperture {
    T mean, spread;
  };

  static Aperture measure(const Array<T>& array, const Wavefront<T>& wave) {
    const auto slope = [&](Index i) { return wave.phase_slope(array.positions().row(i), Coordinate::angle); };
    const auto count = static_cast<T>(array.size());
    T mean = 0;
    for (Index i = 0; i < array.size(); ++i) mean += slope(i);
    mean /= count;
    T variance = 0;
    for (Index i = 0; i < array.size(); ++i) variance += (slope(i) - mean) * (slope(i) - mean);
    const T spread = std::sqrt(variance / count);
    return {mean, spread > 100 * epsilon<T> * std::abs(mean) ? spread : 0};
  }

  Complex<T> reflection_;
  T tx_spread_ = 0;
  T mean_slope_difference_ = 0;
};

}  // namespace crbeam::detail
