// The model's formulas once more, in long double and plain loops, sharing no code with the library.
#pragma once

#include <crbeam/model/scenario.hpp>
#include <crbeam/model/target.hpp>

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <vector>

namespace soak {

using Real = long double;
using Number = std::complex<Real>;
using Numbers = std::vector<Number>;
/// Column by column.
using Table = std::vector<Numbers>;

inline Table zeros(std::size_t order) { return Table(order, Numbers(order)); }

inline Table table_of(const Eigen::MatrixXcd& matrix) {
  Table table;
  for (crbeam::Index j = 0; j < matrix.cols(); ++j) {
    table.emplace_back(matrix.data() + j * matrix.rows(), matrix.data() + (j + 1) * matrix.rows());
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

inline void add_multiple(Numbers& sum, Number factor, const Numbers& x) {
  for (std::size_t i = 0; i < x.size(); ++i) sum[i] += factor * x[i];
}

inline Numbers unit_vector(std::size_t size, std::size_t index) {
  Numbers unit(size);
  unit[index] = 1;
  return unit;
}

inline Real power_of(Number z) { return z.real() * z.real() + z.imag() * z.imag(); }

/// A Hermitian matrix built from outer products, on and above the diagonal. It is held in a basis whose first vectors
/// follow the heaviest terms: with users nearly collinear, those would otherwise drown the rest even in long double.
class GradedMatrix {
 public:
  GradedMatrix(std::size_t order, Table heavy) : entries_(zeros(order)) {
    while (mirrors_.size() < std::min(order, heavy.size())) {
      const std::size_t done = mirrors_.size();
      const auto rest = [&](const Numbers& x) { return inner(&x[done], &x[done], order - done).real(); };
      Numbers mirror =
          *std::max_element(heavy.begin(), heavy.end(), [&](auto& x, auto& y) { return rest(x) < rest(y); });
      if (rest(mirror) == 0) break;
      std::fill_n(mirror.begin(), done, 0);
      mirror[done] += std::polar(std::sqrt(rest(mirror)), std::arg(mirror[done]));
      const Real size = std::sqrt(rest(mirror) / 2);
      for (Number& entry : mirror) entry /= size;
      for (Numbers& x : heavy) add_multiple(x, -inner(mirror, x), mirror);
      mirrors_.push_back(mirror);
    }
  }

  [[nodiscard]] Numbers turned(Numbers x) const {
    for (const Numbers& mirror : mirrors_) add_multiple(x, -inner(mirror, x), mirror);
    return x;
  }

  /// += weight * x y^H
  void add(Real weight, const Numbers& x, const Numbers& y) {
    const Numbers left = turned(x);
    const Numbers right = turned(y);
    for (std::size_t j = 0; j < right.size(); ++j) {
      const Number factor = weight * std::conj(right[j]);
      for (std::size_t i = 0; i <= j; ++i) entries_[j][i] += factor * left[i];
    }
  }

  void add_identity(Real weight) {
    for (std::size_t i = 0; i < entries_.size(); ++i) entries_[i][i] += weight;
  }

  [[nodiscard]] const Table& entries() const { return entries_; }

 private:
  Table entries_, mirrors_;
};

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

/// x^H M^-1 x, from the factor of M. The entries of x before `first` are zero.
inline Real inverse_form(const Table& factor, Numbers x, std::size_t first = 0) {
  for (std::size_t i = first; i < x.size(); ++i) {
    x[i] = (x[i] - inner(&factor[i][first], &x[first], i - first)) / factor[i][i].real();
  }
  return inner(x, x).real();
}

/// sum_i weights[i] (M^-1)(i, i), from the factor of M.
inline Real weighted_inverse_trace(const Table& factor, const std::vector<Real>& weights) {
  Real trace = 0;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    if (weights[i] > 0) trace += weights[i] * inverse_form(factor, unit_vector(weights.size(), i), i);
  }
  return trace;
}

/// The factor of the vectors' Gram matrix, without forming it.
inline Table gram_factor(Table vectors) {
  Table factor = zeros(vectors.size());
  for (std::size_t j = 0; j < vectors.size(); ++j) {
    for (std::size_t i = 0; i < j; ++i) {
      factor[j][i] = inner(vectors[i], vectors[j]) / factor[i][i].real();
      add_multiple(vectors[j], -factor[j][i] / factor[i][i].real(), vectors[i]);
    }
    factor[j][j] = std::sqrt(inner(vectors[j], vectors[j]).real());
  }
  return factor;
}

/// Angle, elevation and range.
using Place = std::vector<Real>;

inline Place place_of(const crbeam::PointTarget<double>& target) {
  return {target.angle, target.elevation.value_or(0), target.range.value_or(INFINITY)};
}

inline Real phase_at(const Eigen::MatrixXd& positions, crbeam::Index element, const Place& place) {
  const Real towards[] = {std::cos(place[1]) * std::sin(place[0]), std::sin(place[1]),
                          std::cos(place[1]) * std::cos(place[0])};
  Real ahead = 0;
  Real squared_distance = 0;
  for (int axis = 0; axis < 3; ++axis) {
    const Real offset = place[2] * towards[axis] - positions(element, axis);
    ahead += positions(element, axis) * towards[axis];
    squared_distance += std::isinf(place[2]) ? 0 : offset * offset;
  }
  return 2 * std::acos(Real(-1)) * (std::isinf(place[2]) ? ahead : place[2] - std::sqrt(squared_distance));
}

/// The steering vector; or its derivative by a coordinate of the place, from a five-point difference of the phase.
inline Numbers wave(const crbeam::Array<double>& array, const Place& place, int coordinate = -1) {
  Numbers vector;
  const Real step = coordinate == 2 ? place[2] / 4096 : Real(1) / 4096;
  for (crbeam::Index i = 0; i < array.size(); ++i) {
    const auto phase = [&](Real steps) {
      Place moved = place;
      moved[coordinate] += steps * step;
      return phase_at(array.positions(), i, moved);
    };
    vector.push_back(std::polar(Real(1), phase_at(array.positions(), i, place)));
    if (coordinate >= 0) vector.back() *= Number(0, (8 * (phase(1) - phase(-1)) - phase(2) + phase(-2)) / (12 * step));
  }
  return vector;
}

/// The derivatives of the response of some point targets, as a list of terms factor * rx tx^H.
struct Derivatives {
  struct Term {
    std::size_t parameter;
    Number factor;
    Numbers rx, tx;
  };
  std::vector<Term> terms;
  std::vector<Real> weights;
  /// 2 L / sigma_R^2
  Real scale;

  Derivatives(const crbeam::Radar<double>& radar, const std::vector<crbeam::PointTarget<double>>& targets)
      : scale(2 * static_cast<Real>(radar.frame_length) / radar.noise_power) {
    for (const crbeam::PointTarget<double>& target : targets) {
      const Place place = place_of(target);
      const Numbers a = wave(radar.tx, place);
      const Numbers b = wave(radar.rx, place);
      const auto add_coordinate = [&](int coordinate, Real weight) {
        terms.push_back({weights.size(), target.reflection, wave(radar.rx, place, coordinate), a});
        terms.push_back({weights.size(), target.reflection, b, wave(radar.tx, place, coordinate)});
        weights.push_back(weight);
      };
      add_coordinate(0, target.angle_weight);
      if (target.elevation && !target.elevation_known) add_coordinate(1, target.elevation_weight);
      if (target.range && !target.range_known)
        add_coordinate(2, target.range_weight.value_or(1 / (place[2] * place[2])));
      for (const Number part : {Number(1), Number(0, 1)}) {
        terms.push_back({weights.size(), part, b, a});
        weights.push_back(0);
      }
    }
  }

  /// The Fisher matrix is the sum, over pairs of terms, of Re(coupling * q.tx^H R p.tx).
  [[nodiscard]] Number coupling(const Term& p, const Term& q) const {
    return scale * std::conj(p.factor) * q.factor * inner(p.rx, q.rx);
  }

  [[nodiscard]] Real crb(const Table& beams) const {
    Table amplitudes;
    for (const Term& term : terms) {
      amplitudes.emplace_back();
      for (const Numbers& beam : beams) amplitudes.back().push_back(inner(term.tx, beam));
    }
    Table fisher = zeros(weights.size());
    for (std::size_t p = 0; p < terms.size(); ++p) {
      for (std::size_t q = 0; q < terms.size(); ++q) {
        const Number entry = coupling(terms[p], terms[q]) * inner(amplitudes[p], amplitudes[q]);
        fisher[terms[q].parameter][terms[p].parameter] += entry.real();
      }
    }
    return factorize(fisher) ? weighted_inverse_trace(fisher, weights) : INFINITY;
  }

  [[nodiscard]] Table receive_basis() const {
    Table basis;
    for (const Term& term : terms) {
      Numbers rest = term.rx;
      for (int pass = 0; pass < 2; ++pass) {
        for (const Numbers& known : basis) add_multiple(rest, -inner(known, rest), known);
      }
      const Real power = inner(rest, rest).real();
      if (power <= 1e-32L * inner(term.rx, term.rx).real()) continue;
      for (Number& value : rest) value /= std::sqrt(power);
      basis.push_back(rest);
    }
    return basis;
  }

  /// Takes share * F from the matrix, where tr(F R) = tr(Y^T J Y). Returns the plane's offset.
  Real subtract_plane(GradedMatrix& matrix, const Eigen::MatrixXd& combiner, Real share) const {
    const auto entry = [&](std::size_t i, std::size_t j) -> Real {
      return combiner(static_cast<crbeam::Index>(i), static_cast<crbeam::Index>(j));
    };
    // Each column of Y mixes the derivatives into one matrix. Its rows, in a basis of the receive vectors, are F's
    // factors.
    for (const Numbers& row : receive_basis()) {
      for (std::size_t j = 0; j < weights.size(); ++j) {
        Numbers factor(terms[0].tx.size());
        for (const Term& p : terms)
          add_multiple(factor, std::conj(entry(p.parameter, j) * p.factor * inner(row, p.rx)), p.tx);
        if (inner(factor, factor).real() > 0) matrix.add(-share * scale, factor, factor);
      }
    }
    Real offset = 0;
    for (std::size_t i = 0; i < weights.size(); ++i) offset += 2 * share * std::sqrt(weights[i]) * entry(i, i);
    return offset;
  }
};

}  // namespace soak
