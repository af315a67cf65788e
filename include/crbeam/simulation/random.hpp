// Seeded random numbers that do not depend on the standard library's distributions.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/core/types.hpp>

#include <array>
#include <cmath>
#include <cstdint>

namespace crbeam {

/// The xoshiro256++ generator of Blackman and Vigna. A seed gives the same uniform numbers everywhere, bit for bit, and
/// the same normal ones up to the rounding of log, sin and cos. Give each trial a stream of its own, and the results do
/// not depend on which thread runs it.
class Random {
 public:
  explicit Random(std::uint64_t seed, std::uint64_t stream = 0) {
    constexpr std::uint64_t golden_ratio = 0x9e3779b97f4a7c15;
    std::uint64_t counter = scramble(seed + golden_ratio) ^ stream;
    for (std::uint64_t& word : state_) word = scramble(counter += golden_ratio);
  }

  /// 64 random bits.
  std::uint64_t bits() {
    auto& [a, b, c, d] = state_;
    const std::uint64_t result = rotate(a + d, 23) + a;
    const std::uint64_t shifted = b << 17;
    c ^= a;
    d ^= b;
    b ^= c;
    a ^= d;
    c ^= shifted;
    d = rotate(d, 45);
    return result;
  }

  /// Uniform on [0, 1).
  double uniform() { return static_cast<double>(bits() >> 11) * 0x1p-53; }

  /// Uniform between `low` and `high`.
  double uniform(double low, double high) { return low + (high - low) * uniform(); }

  /// Uniform on the unit circle.
  Complex<double> phasor() { return std::polar(1.0, 2 * detail::pi<double> * uniform()); }

  /// Circular complex Gaussian with E|z|^2 = 1.
  Complex<double> complex_normal() {
    const double magnitude = std::sqrt(-std::log(1 - uniform()));
    return magnitude * phasor();
  }

  /// Real Gaussian with mean zero and variance one.
  double normal() { return std::sqrt(2.0) * complex_normal().real(); }

  /// A matrix of independent `complex_normal` entries, drawn row by row, so that more rows leave the first ones as they
  /// were. Throws InvalidInput for a negative size.
  template <class T = double>
  ComplexMatrix<T> complex_normal(Index rows, Index columns) {
    detail::require(rows >= 0 && columns >= 0, "a random matrix is ", rows, " x ", columns,
                    "; its sizes must not be negative");
    ComplexMatrix<T> matrix(rows, columns);
    for (Index i = 0; i < rows; ++i) {
      for (Index j = 0; j < columns; ++j) matrix(i, j) = static_cast<Complex<T>>(complex_normal());
    }
    return matrix;
  }

 private:
  static std::uint64_t rotate(std::uint64_t word, int places) { return (word << places) | (word >> (64 - places)); }

  /// The output function of SplitMix64, which makes neighbouring seeds unrelated.
  static std::uint64_t scramble(std::uint64_t word) {
    word = (word ^ (word >> 30)) * 0xbf58476d1ce4e5b9;
    word = (word ^ (word >> 27)) * 0x94d049bb133111eb;
    return word ^ (word >> 31);
  }

  std::array<std::uint64_t, 4> state_{};
};

}  // namespace crbeam
