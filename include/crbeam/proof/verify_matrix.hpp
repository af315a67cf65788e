// One carrier's matrix B of a dual point, as a diagonal and a sum of outer products, and whether it is feasible.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/cholesky.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/linalg/subspace.hpp>

#include <algorithm>
#include <cmath>
#include <complex>
#include <numeric>
#include <optional>
#include <vector>

namespace crbeam::detail {

/// The terms may span thirty decades. So B is whitened by its diagonal, and written in a basis of its vectors that
/// takes the heaviest first, where their rounding cannot reach the light ones. No Nt x Nt matrix is formed.
template <class T>
class DualMatrix {
 public:
  /// What `first_fault` returns where B itself is not positive semidefinite.
  static constexpr Index no_user = -1;
  /// The share of a vector's norm that an orthogonal factorisation may lose.
  static constexpr T basis_rounding = 64 * epsilon<T>;

  explicit DualMatrix(Index antennas) { set_constant(diagonal_, antennas, 0); }

  void add_to_antennas(Index first, Index count, T price) {
    for (Index i = first; i < first + count; ++i) diagonal_(i) += price;
  }

  void subtract_identity(T amount) { subtracted_ += amount; }

  /// Adds weight * V V^H. `error` is how far V may lie, in norm, from the one that the solver had.
  void add(T weight, const ComplexMatrix<T>& vectors, T error = 0) { add_term(weight, vectors, error, no_user, 1); }

  /// The same for a user's second moment, of which B must bear the loss of 1 + 1 / min_sinr times.
  void add_user(Index user, T min_sinr, T multiplier, const ComplexMatrix<T>& vectors, T error) {
    add_term(multiplier, vectors, error, user, min_sinr);
  }

  /// The sum of weight * error^2. As |v + e|^2 lies within (1 +- t) |v|^2 +- |e|^2 / t for any t, the errors are made
  /// up for by a relative `benefit` t and a `shift` of this over t.
  [[nodiscard]] T squared_error() const { return squared_error_; }

  /// Nothing if the point is feasible once each term is moved in its favour by the share `benefit`, and the positive
  /// `shift` joins the diagonal. Otherwise a user whose constraint fails, or `no_user`.
  std::optional<Index> first_fault(T benefit, T shift) {
    if (!whiten(benefit, shift)) return no_user;
    if (coordinates_.rows() == 0) return std::nullopt;
    ComplexMatrix<T> matrix;
    weighted_outer(matrix, coordinates_, weights_, 1, scratch_);
    if (!cholesky_.compute(matrix)) return no_user;
    cholesky_.invert();
    Index first = 0;
    for (const Term& term : terms_) {
      if (term.user != no_user && !bears(first, term.count, (1 - benefit) / term.min_sinr)) return term.user;
      first += term.count;
    }
    return std::nullopt;
  }

 private:
  struct Term {
    Index count;
    T sign;
    Index user;
    T min_sinr;
  };

  void add_term(T weight, const ComplexMatrix<T>& vectors, T error, Index user, T min_sinr) {
    if (weight == 0 || vectors.size() == 0) return;
    const T root = std::sqrt(std::abs(weight));
    for (const Complex<T> entry : entries(vectors)) entries_.push_back(root * entry);
    terms_.push_back({vectors.cols(), std::copysign(T(1), weight), user, min_sinr});
    const T total = root * (error + basis_rounding * norm(vectors));
    squared_error_ += total * total / std::min(min_sinr, T(1));
  }

  /// Leaves B = I + coordinates * diag(weights) * coordinates^H, unless it is plain that B is indefinite.
  bool whiten(T benefit, T shift) {
    const Index antennas = diagonal_.size();
    Index lifting = 0;
    for (const Term& term : terms_) lifting += term.sign > 0 ? term.count : 0;
    Vector<T> factors(antennas);
    for (Index i = 0; i < antennas; ++i) {
      T entry = diagonal_(i) * (1 + benefit) + shift;
      if (entry > subtracted_ * (1 - benefit)) {
        entry -= subtracted_ * (1 - benefit);
      } else {
        // Each such antenna needs a positive term of its own.
        if (--lifting < 0) return false;
        ComplexMatrix<T> unit;
        set_zero(unit, antennas, 1);
        unit(i) = 1;
        add(-subtracted_, unit);
      }
      factors(i) = 1 / std::sqrt(entry);
    }
    if (!all_finite(factors)) return false;

    ComplexMatrix<T> vectors(antennas, static_cast<Index>(entries_.size()) / antennas);
    // An antenna without a price has a huge row. Reflections keep its rounding out of the others if it comes first.
    std::vector<Index> rows(antennas);
    std::iota(rows.begin(), rows.end(), 0);
    std::sort(rows.begin(), rows.end(), [&](Index a, Index b) { return factors(a) > factors(b); });
    Vector<T> sizes(vectors.cols());
    weights_.resize(vectors.cols());
    Index j = 0;
    for (const Term& term : terms_) {
      for (Index c = 0; c < term.count; ++c, ++j) {
        for (Index i = 0; i < antennas; ++i) vectors(i, j) = factors(rows[i]) * entries_[j * antennas + rows[i]];
        sizes(j) = squared_norm(column(vectors, j));
        scale(column(vectors, j), sizes(j) > 0 ? 1 / std::sqrt(sizes(j)) : 0);
        weights_(j) = term.sign + benefit;
      }
    }
    if (!all_finite(sizes)) return false;
    span_.compute(vectors, sizes);
    coordinates_ = span_.coordinates();
    for (j = 0; j < sizes.size(); ++j) scale(column(coordinates_, j), std::sqrt(sizes(j)));
    return true;
  }

  /// Whether B stays definite when a user's columns V weigh -own instead. Only beams in the span of B^-1 V can tell.
  /// Their cost is summed term by term, so that 1 and 1 + 1 / min_sinr never have to cancel.
  bool bears(Index first, Index count, T own) {
    // The heaviest comes first, so that the beam with the least margin is not mixed with the others' rounding.
    ComplexMatrix<T> whitened = times(cholesky_.inverse(), copy_of(columns(coordinates_, first, count)));
    Vector<T> sizes(count);
    for (Index c = 0; c < count; ++c) {
      sizes(c) = squared_norm(column(whitened, c));
      scale(column(whitened, c), sizes(c) > 0 ? 1 / std::sqrt(sizes(c)) : 0);
    }
    span_.compute(whitened, sizes);
    if (span_.rank() == 0) return true;
    const ComplexMatrix<T> beams = adjoint_times(cholesky_.inverse(), span_.basis());
    Vector<T> weights = weights_;
    for (Index c = first; c < first + count; ++c) weights(c) = -own;
    ComplexMatrix<T> cost;
    weighted_outer(cost, adjoint_times(beams, coordinates_), weights, 0, scratch_);
    add_multiple(cost, T(1), adjoint_times(beams, beams));
    return Cholesky<T>().compute(cost);
  }

  Vector<T> diagonal_;
  T subtracted_ = 0;
  std::vector<Term> terms_;
  /// Of the terms' columns, each times the root of its weight.
  std::vector<Complex<T>> entries_;
  T squared_error_ = 0;

  Subspace<T> span_;
  ComplexMatrix<T> coordinates_, scratch_;
  Vector<T> weights_;
  Cholesky<T> cholesky_;
};

}  // namespace crbeam::detail
