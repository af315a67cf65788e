// The judge's linear algebra, in long double and plain loops. It shares no code with the library.
#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <limits>
#include <utility>
#include <vector>

namespace soak {

using Real = long double;
using Reals = std::vector<Real>;
using Number = std::complex<Real>;
using Numbers = std::vector<Number>;
/// Column by column.
using Table = std::vector<Numbers>;

inline constexpr Real real_epsilon = std::numeric_limits<Real>::epsilon();
/// Without further digits the judge cannot see a solver's rounding, and so cannot judge extreme scenarios.
inline constexpr bool has_spare_digits = std::numeric_limits<Real>::digits > std::numeric_limits<double>::digits;

inline Table zeros(std::size_t order) { return Table(order, Numbers(order)); }

template <class Matrix>
Table table_of(const Matrix& matrix) {
  Table table;
  for (Eigen::Index j = 0; j < matrix.cols(); ++j) {
    table.emplace_back(matrix.data() + j * matrix.rows(), matrix.data() + (j + 1) * matrix.rows());
  }
  return table;
}

/// A column h for each row h^H of a channel.
inline Table receivers_of(const Eigen::MatrixXcd& channel) {
  Table table(channel.rows(), Numbers(channel.cols()));
  for (Eigen::Index k = 0; k < channel.rows(); ++k) {
    for (Eigen::Index i = 0; i < channel.cols(); ++i) table[k][i] = std::conj(channel(k, i));
  }
  return table;
}

/// a^H b over the first `count` entries.
inline Number inner(const Number* a, const Number* b, std::size_t count) {
  const auto* x = reinterpret_cast<const Real*>(a);
  const auto* y = reinterpret_cast<const Real*>(b);
  Real real = 0;
  Real imaginary = 0;
  for (std::size_t i = 0; i < 2 * count; i += 2) {
    real += x[i] * y[i] + x[i + 1] * y[i + 1];
    imaginary += x[i] * y[i + 1] - x[i + 1] * y[i];
  }
  return {real, imaginary};
}

inline Number inner(const Numbers& a, const Numbers& b) { return inner(a.data(), b.data(), a.size()); }

inline void add_multiple(Number* sum, Number factor, const Number* term, std::size_t count) {
  auto* y = reinterpret_cast<Real*>(sum);
  const auto* x = reinterpret_cast<const Real*>(term);
  const Real real = factor.real();
  const Real imaginary = factor.imag();
  for (std::size_t i = 0; i < 2 * count; i += 2) {
    y[i] += real * x[i] - imaginary * x[i + 1];
    y[i + 1] += real * x[i + 1] + imaginary * x[i];
  }
}

inline void add_multiple(Numbers& sum, Number factor, const Numbers& x) {
  add_multiple(sum.data(), factor, x.data(), x.size());
}

inline Numbers scaled(Number factor, const Numbers& x) {
  Numbers product(x.size());
  add_multiple(product, factor, x);
  return product;
}

inline Numbers conjugate(Numbers x) {
  for (Number& entry : x) entry = std::conj(entry);
  return x;
}

inline Numbers unit_vector(std::size_t size, std::size_t index) {
  Numbers unit(size);
  unit.at(index) = 1;
  return unit;
}

inline Real power_of(Number z) { return z.real() * z.real() + z.imag() * z.imag(); }
inline Real power_of(const Numbers& x) { return inner(x, x).real(); }

inline Real power_of(const Table& table) {
  Real power = 0;
  for (const Numbers& column : table) power += power_of(column);
  return power;
}

/// Orthonormal coordinates for the span of some vectors. The first follow the heaviest vectors: with users nearly
/// collinear, those would otherwise drown the rest even in long double.
class Frame {
 public:
  /// The `light` vectors come last, whatever their size.
  Frame(std::size_t length, Table heavy, Table light = {}) : length_(length) {
    follow(std::move(heavy));
    is_whole_ = mirrors_.size() + light.size() >= length;
    if (is_whole_) return;
    for (Numbers& x : light) x = reflected(x);
    follow(std::move(light));
  }

  [[nodiscard]] std::size_t rank() const { return is_whole_ ? length_ : mirrors_.size(); }

  /// The coordinates of a vector of the span.
  [[nodiscard]] Numbers turned(const Numbers& x) const {
    Numbers coordinates = reflected(x);
    coordinates.resize(rank());
    return coordinates;
  }

  [[nodiscard]] Table turned(Table table) const {
    for (Numbers& x : table) x = turned(x);
    return table;
  }

 private:
  void reflect(std::size_t index, Numbers& x) const {
    const Number* mirror = &mirrors_[index][index];
    add_multiple(&x.at(index), -inner(mirror, &x[index], length_ - index), mirror, length_ - index);
  }

  [[nodiscard]] Numbers reflected(Numbers x) const {
    for (std::size_t i = 0; i < mirrors_.size(); ++i) reflect(i, x);
    return x;
  }

  /// Householder's reflections, the largest remainder first.
  void follow(Table vectors) {
    while (!vectors.empty() && mirrors_.size() < length_) {
      const std::size_t done = mirrors_.size();
      Reals rests;
      for (const Numbers& x : vectors) rests.push_back(inner(&x[done], &x[done], length_ - done).real());
      const auto largest = std::max_element(rests.begin(), rests.end());
      if (!(*largest > 0)) break;
      std::swap(vectors[largest - rests.begin()], vectors.back());
      Numbers mirror = std::move(vectors.back());
      vectors.pop_back();
      const Real norm = std::sqrt(*largest);
      const Real lead = std::sqrt(power_of(mirror[done]));
      mirror[done] += lead > 0 ? mirror[done] * (norm / lead) : Number(norm);
      mirrors_.push_back(scaled(1 / std::sqrt(norm * (norm + lead)), mirror));
      for (Numbers& x : vectors) reflect(done, x);
    }
  }

  std::size_t length_;
  bool is_whole_ = false;
  Table mirrors_;
};

// A Hermitian matrix is held on and above its diagonal.

/// += weight * x y^H
inline void add_outer(Table& matrix, Real weight, const Numbers& x, const Numbers& y) {
  for (std::size_t j = 0; j < y.size(); ++j) add_multiple(matrix[j].data(), weight * std::conj(y[j]), x.data(), j + 1);
}

inline void add_outers(Table& matrix, Real weight, const Table& vectors) {
  for (const Numbers& x : vectors) add_outer(matrix, weight, x, x);
}

inline void add_identity(Table& matrix, Real weight) {
  for (std::size_t i = 0; i < matrix.size(); ++i) matrix[i][i] += weight;
}

/// Overwrites the upper triangle with U, where the matrix is U^H U. Returns whether it is positive definite.
inline bool factorize(Table& matrix) {
  for (std::size_t j = 0; j < matrix.size(); ++j) {
    Numbers& u = matrix[j];
    for (std::size_t i = 0; i < j; ++i) u[i] = (u[i] - inner(matrix[i].data(), u.data(), i)) / matrix[i][i].real();
    const Real pivot = (u[j] - inner(u.data(), u.data(), j)).real();
    if (!(pivot > 0)) return false;
    u[j] = std::sqrt(pivot);
  }
  return true;
}

/// U^-H x, whose power is x^H M^-1 x. The entries of x before `first` are zero.
inline Numbers whitened(const Table& factor, Numbers x, std::size_t first = 0) {
  for (std::size_t i = first; i < x.size(); ++i) {
    x[i] = (x[i] - inner(&factor[i][first], &x[first], i - first)) / factor[i][i].real();
  }
  return x;
}

/// sum_i weights[i] (M^-1)(i, i), from the factor of M.
inline Real weighted_inverse_trace(const Table& factor, const Reals& weights) {
  Real trace = 0;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    if (weights[i] > 0) trace += weights[i] * power_of(whitened(factor, unit_vector(weights.size(), i), i));
  }
  return trace;
}

enum class Over { complex_numbers, real_numbers };

/// The factor of the vectors' Gram matrix, or of its real part, without forming it. Returns whether there is one.
inline bool gram_factor(Table vectors, Over field, Table& factor) {
  factor = zeros(vectors.size());
  for (std::size_t j = 0; j < vectors.size(); ++j) {
    for (std::size_t i = 0; i < j; ++i) {
      factor[j][i] = inner(vectors[i], vectors[j]) / factor[i][i].real();
      if (field == Over::real_numbers) factor[j][i].imag(0);
      if (factor[j][i] != Real(0)) add_multiple(vectors[j], -factor[j][i] / factor[i][i].real(), vectors[i]);
    }
    factor[j][j] = std::sqrt(power_of(vectors[j]));
    if (!(factor[j][j].real() > 0)) return false;
  }
  return true;
}

}  // namespace soak
