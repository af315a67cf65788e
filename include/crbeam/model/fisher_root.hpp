// The Fisher matrix that given beams reach in any scene, as a triangular root, and its inverse.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/linalg/subspace.hpp>
#include <crbeam/model/derivatives.hpp>
#include <crbeam/model/scene.hpp>

#include <algorithm>
#include <cmath>
#include <complex>

namespace crbeam::detail {

/// The beams of a scene: one matrix a carrier, with the user and the probing beams alike.
template <class T>
using CarrierBeams = Given<Span<const ComplexMatrix<T>>>;

/// Leaves a matrix no taller than it is wide, and its columns' inner products as they were.
template <class T>
void drop_spare_rows(ComplexMatrix<T>& matrix) {
  if (matrix.rows() <= matrix.cols()) return;
  Subspace<T> span;
  span.compute(matrix);
  ComplexMatrix<T> shorter = span.coordinates();
  for (Index j = 0; j < matrix.cols(); ++j) scale(column(shorter, j), norm(column(matrix, j)));
  matrix.swap(shorter);
}

/// J = scale * U^T U, where U is the triangle of a QR factorisation of the echo's derivatives G_i W, one column a
/// parameter. That keeps the digits that forming J would lose beside a null. The rows are taken a few at a time, so the
/// memory does not grow with the carriers.
template <class T>
class FisherRoot {
 public:
  /// Of a valid scene. With no matrices at all for `beams`, each carrier sends the identity.
  FisherRoot(const Scene<T>& scene, Index case_index, CarrierBeams<T> beams)
      : order_(parameter_count(scene)), scale_(fisher_scale(scene)) {
    set_zero(upper_, order_, order_);
    set_constant(squared_reach_, order_, 0);
    Derivatives<T> derivatives;
    for (Index s = 0; s < scene.carrier_count(); ++s) {
      if (beams.size() > 0 && beams[s].cols() == 0) continue;
      write_derivatives(scene, case_index, s, derivatives);
      if (derivatives.terms.empty()) continue;
      if (beams.size() == 0) {
        add_carrier(derivatives, derivatives.tx, 1);
      } else {
        add_carrier(derivatives, adjoint_times(beams[s], derivatives.tx), norm(beams[s]));
      }
    }
    // What is left in an exact null is rounding, and must not pass for a signal.
    for (Index i = 0; i < order_; ++i) {
      if (norm(column(upper_, i)) < rounding_depth * std::sqrt(squared_reach_(i))) fill(column(upper_, i), 0);
    }
    Matrix<T> prior;
    SemidefiniteRoot<T> prior_root;
    write_prior(scene, prior, prior_root);
    if (prior.size() > 0) {
      const Span<T> rows = prior_root.compute(prior);
      scale(rows, 1 / std::sqrt(scale_));
      add_rows(rows);
    }
    invert();
  }

  [[nodiscard]] Matrix<T> matrix() const {
    Matrix<T> fisher(order_, order_);
    for (Index j = 0; j < order_; ++j) {
      for (Index i = 0; i <= j; ++i) fisher(i, j) = fisher(j, i) = scale_ * dot(column(upper_, i), column(upper_, j));
    }
    return fisher;
  }

  /// An entry of J^-1; infinite if there is no inverse.
  [[nodiscard]] T covariance(Index i, Index j) const {
    return is_singular_ ? infinity<T> : dot(column(inverse_, i), column(inverse_, j)) / scale_;
  }

  [[nodiscard]] Vector<T> variances() const {
    Vector<T> diagonal(order_);
    for (Index i = 0; i < order_; ++i) diagonal(i) = covariance(i, i);
    return diagonal;
  }

  [[nodiscard]] T weighted_variance(const Vector<T>& weights) const {
    T total = 0;
    for (Index i = 0; i < order_; ++i) {
      if (weights(i) > 0) total += weights(i) * covariance(i, i);
    }
    return total;
  }

  /// To first order, no variance changes by a larger share than this times the share by which the beams do.
  [[nodiscard]] T sensitivity() const {
    if (is_singular_) return infinity<T>;
    T total = 0;
    for (Index i = 0; i < order_; ++i) total += 2 * std::sqrt(squared_reach_(i)) * norm(column(inverse_, i));
    return total;
  }

 private:
  /// An echo this far under the sum of its terms is rounding.
  static constexpr T rounding_depth = 30 * epsilon<T>;
  /// And so is this much of an echo, once the others that mimic it are taken away.
  static constexpr T mimic_depth = 100 * epsilon<T>;
  /// Complex rows a batch: long enough to vectorise, and short enough to stay in the cache.
  static constexpr Index batch_rows = 64;

  /// `amplitudes` is W^H tx.
  void add_carrier(Derivatives<T>& derivatives, ComplexMatrix<T> amplitudes, T beams_norm) {
    Vector<T> reach;
    set_constant(reach, order_, 0);
    drop_spare_rows(derivatives.rx);
    drop_spare_rows(amplitudes);
    const ComplexMatrix<T>& rx = derivatives.rx;
    for (const auto& term : derivatives.terms) {
      reach(term.parameter) +=
          std::abs(term.factor) * norm(column(rx, term.rx)) * norm(column(derivatives.tx, term.tx)) * beams_norm;
    }
    for (Index i = 0; i < order_; ++i) squared_reach_(i) += reach(i) * reach(i);

    const Index batch = 1 + batch_rows / (1 + rx.rows());
    ComplexMatrix<T> echoes;
    for (Index first = 0; first < amplitudes.rows(); first += batch) {
      const Index streams = std::min(batch, amplitudes.rows() - first);
      set_zero(echoes, streams * rx.rows(), order_);
      for (const auto& term : derivatives.terms) {
        const Span<Complex<T>> echo(column(echoes, term.parameter).data(), rx.rows(), streams);
        for (Index j = 0; j < streams; ++j) {
          add_multiple(column(echo, j), product(term.factor, std::conj(amplitudes(first + j, term.tx))),
                       column(rx, term.rx));
        }
      }
      add_rows({reinterpret_cast<T*>(echoes.data()), 2 * echoes.rows(), order_});
    }
  }

  /// Reflects the rows into the triangle, and overwrites them.
  void add_rows(Span<T> rows) {
    for (Index j = 0; j < order_; ++j) {
      const T added = norm(column(rows, j));
      if (added == 0) continue;
      const T length = std::hypot(upper_(j, j), added);
      const T lead = 1 + upper_(j, j) / length;
      scale(column(rows, j), 1 / length);
      upper_(j, j) = length;
      for (Index k = j + 1; k < order_; ++k) {
        const T image = upper_(j, k) + dot(column(rows, j), column(rows, k)) / lead;
        upper_(j, k) = image * lead - upper_(j, k);
        add_multiple(column(rows, k), -image, column(rows, j));
      }
    }
    ++batches_;
  }

  /// inverse = U^-T, unless a parameter's echo is zero or mimics the others.
  void invert() {
    // The batches' roundings add up like a random walk, which tells once there are hundreds.
    const T depth = std::max(mimic_depth, 4 * std::sqrt(static_cast<T>(batches_)) * epsilon<T>);
    Vector<T> sizes(order_);
    Vector<T> combination(order_);
    set_zero(inverse_, order_, order_);
    for (Index j = 0; j < order_ && !is_singular_; ++j) {
      // The combination of echoes 0 to j that leaves only what is new in the last one.
      sizes(j) = norm(column(upper_, j));
      T terms = sizes(j);
      for (Index i = 0; i < j; ++i) {
        combination(i) = -dot(head(column(inverse_, i), j), head(column(upper_, j), j));
        terms += std::abs(combination(i)) * sizes(i);
      }
      combination(j) = 1;
      is_singular_ = !(upper_(j, j) > depth * terms);
      for (Index i = 0; i <= j && !is_singular_; ++i) inverse_(j, i) = combination(i) / upper_(j, j);
    }
  }

  Index order_;
  T scale_;
  Matrix<T> upper_, inverse_;
  /// Per parameter: the most that beams of this power could give its echo.
  Vector<T> squared_reach_;
  Index batches_ = 0;
  bool is_singular_ = false;
};

}  // namespace crbeam::detail
