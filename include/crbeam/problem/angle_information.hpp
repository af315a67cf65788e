// The information on one angle, in the form that the closed forms, the dual solver and Proposition 1 share.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/model/derivatives.hpp>
#include <crbeam/model/scenario.hpp>
#include <crbeam/model/steering.hpp>
#include <crbeam/model/target.hpp>

#include <algorithm>
#include <cmath>
#include <complex>

namespace crbeam::detail {

/// A CRB that rounding the beams could move by more than this share is no figure, and counts as infinite.
template <class T>
inline constexpr T most_doubt = T(2e-8);

/// With a the unit steering vector and d the unit part of its derivative that is orthogonal to it, the information is
///   scale * min over complex beta of [ rx_gain a^H R a + tx_gain (d + beta a)^H R (d + beta a) ]
/// for any pair of arrays. The first term comes from the receive aperture, the second from the transmit aperture.
template <class T>
class AngleInformation {
 public:
  T rx_gain = 0;  ///< The larger of the two gains is one.
  T tx_gain = 0;
  T scale = 0;

  /// Whether the echo does not change with the angle.
  [[nodiscard]] bool is_blind() const { return rx_gain == 0 && tx_gain == 0; }

  /// Writes [a d], Nt x 2, at `ratio` times the radar's frequency.
  void compute(const Radar<T>& radar, const PointTarget<T>& target, T ratio, Span<Complex<T>> pair) {
    const Wavefront<T> wave(target.location());
    // b a^T is b a^H with the transmit phases turned round.
    const T tx_ratio = radar.reciprocal ? -ratio : ratio;
    const Aperture tx = measure(radar.tx, wave, tx_ratio);
    const Aperture rx = measure(radar.rx, wave, ratio);
    const T entry = 1 / std::sqrt(static_cast<T>(radar.tx.size()));
    const T per_slope = tx.spread > 0 ? 1 / tx.spread : 0;
    for (Index i = 0; i < radar.tx.size(); ++i) {
      const Point<T> element = element_of(radar.tx, i);
      const Complex<T> a = std::polar(entry, tx_ratio * wave.phase(element));
      const T slope = (tx_ratio * wave.phase_slope(element, Coordinate::angle) - tx.mean) * per_slope;
      pair(i, 0) = a;
      pair(i, 1) = {-slope * a.imag(), slope * a.real()};
    }
    const T widest = std::max(tx.spread, rx.spread);
    rx_gain = widest > 0 ? (rx.spread / widest) * (rx.spread / widest) : 0;
    tx_gain = widest > 0 ? (tx.spread / widest) * (tx.spread / widest) : 0;
    scale = abs2(target.reflection) * static_cast<T>(radar.tx.size() * radar.rx.size()) * widest * widest;
    reflection_ = target.reflection;
    widest_ = widest;
    mean_slope_difference_ = tx.mean - rx.mean;
  }

  /// The best beta, from the streams x 2 amplitudes W^H [a d].
  static Complex<T> best_beta(View<Complex<T>> amplitudes) {
    return -dot(column(amplitudes, 0), column(amplitudes, 1)) / squared_norm(column(amplitudes, 0));
  }

  /// The bracket above, from the same amplitudes of beams with that `power`, which will be rounded to `rounding`.
  [[nodiscard]] T of(View<Complex<T>> amplitudes, T power, T rounding) const {
    const T echo = squared_norm(column(amplitudes, 0));
    // In a null as deep as this, rounding would decide how the echo's signal lies to the one along d.
    if (!(echo > power * std::max(least_echo, least_roundings * rounding * least_roundings * rounding))) return 0;
    if (amplitudes.rows() == 1) return rx_gain * echo;
    const Complex<T> beta = best_beta(amplitudes);
    T tilted = 0;
    for (Index j = 0; j < amplitudes.rows(); ++j) tilted += abs2(amplitudes(j, 1) + product(beta, amplitudes(j, 0)));
    const T information = rx_gain * echo + tx_gain * tilted;
    // Where the streams all but coincide, what tells them apart is rounding.
    const T doubt =
        2 * epsilon<T> * (1 + std::sqrt(abs2(beta))) * tx_gain * std::sqrt(tilted * squared_norm(amplitudes));
    return doubt <= most_doubt<T> * information ? information : 0;
  }

  /// The information as a model of three parameters, in which tx = [a d] and rx = I: the angle, and two that move the
  /// second term along a.
  void write_terms(Derivatives<T>& model) const {
    set_identity(model.rx, 2, 2);
    model.terms.assign({{0, 0, 0, std::sqrt(rx_gain)}, {0, 1, 1, std::sqrt(tx_gain)}, {1, 1, 0, 1}, {2, 1, 0, {0, 1}}});
  }

  /// That model's combiner Y which stands for beta.
  void write_combiner(Complex<T> beta, Matrix<T>& combiner) const {
    combiner.resize(3, 1);
    combiner(0, 0) = 1;
    combiner(1, 0) = std::sqrt(tx_gain) * beta.real();
    combiner(2, 0) = -std::sqrt(tx_gain) * beta.imag();
  }

  /// What such a combiner has for the reflection, where the parameters are the angle and the reflection itself.
  [[nodiscard]] Complex<T> reflection_part(const Matrix<T>& combiner) const {
    return reflection_ * (widest_ * Complex<T>(combiner(1, 0), combiner(2, 0)) +
                          Complex<T>(0, mean_slope_difference_ * combiner(0, 0)));
  }

 private:
  /// An echo counts from this share of the power on, and from this many roundings of the beams in amplitude.
  static constexpr T least_echo = 500 * epsilon<T>, least_roundings = 100;
  /// Slopes that differ by less than this share are those of elements in one place.
  static constexpr T rounding_of_slope = 100 * epsilon<T>;

  /// The mean and the standard deviation of the elements' phase slopes.
  struct Aperture {
    T mean, spread;
  };

  static Aperture measure(const Array<T>& array, const Wavefront<T>& wave, T ratio) {
    const auto slope = [&](Index i) { return ratio * wave.phase_slope(element_of(array, i), Coordinate::angle); };
    const auto count = static_cast<T>(array.size());
    T mean = 0;
    for (Index i = 0; i < array.size(); ++i) mean += slope(i);
    mean /= count;
    T variance = 0;
    for (Index i = 0; i < array.size(); ++i) variance += (slope(i) - mean) * (slope(i) - mean);
    const T spread = std::sqrt(variance / count);
    return {mean, spread > rounding_of_slope * std::abs(mean) ? spread : 0};
  }

  Complex<T> reflection_;
  T widest_ = 0;
  T mean_slope_difference_ = 0;
};

}  // namespace crbeam::detail
