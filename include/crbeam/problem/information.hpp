// A Fisher matrix summed over carriers, and its inverse, without ever forming it.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/buffer.hpp>
#include <crbeam/linalg/semidefinite_root.hpp>
#include <crbeam/model/derivatives.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace crbeam::detail {

/// J is the Gram matrix of the echo's derivatives. Orthogonalising those keeps the digits that forming J would lose
/// beside a null. Allocates only when a size grows.
template <class T>
class Information {
 public:
  /// Starts from the prior, which is semidefinite or empty.
  void reset(Index parameters, const Matrix<T>& prior) {
    set_zero(root_, parameters, parameters);
    set_zero(reaches_, parameters);
    if (prior.size() > 0) assign(root_, prior_root_.compute(prior));  // The rows of a root need no order.
  }

  /// `amplitudes` is W^H tx, or any matrix whose columns have the same inner products.
  void add(const Derivatives<T>& model, View<Complex<T>> amplitudes) {
    const Index count = root_.cols();
    const Index streams = amplitudes.rows();
    set_zero(echoes_, 2 * model.rx.rows() * streams + count, count);
    for (const auto& term : model.terms) {
      reaches_[term.parameter] = std::max(reaches_[term.parameter], std::sqrt(abs2(term.factor)));
      auto* echo = reinterpret_cast<Complex<T>*>(&echoes_(0, term.parameter));
      for (Index i = 0; i < model.rx.rows(); ++i) {
        const Complex<T> factor = std::conj(product(term.factor, model.rx(i, term.rx)));
        if (factor != Complex<T>(0))
          add_multiple(Span(echo + i * streams, streams), factor, column(amplitudes, term.tx));
      }
    }
    for (Index j = 0; j < count; ++j) copy_into(tail(column(echoes_, j), count), column(root_, j));
    fill(root_, 0);
    for (Index i = 0; i < count; ++i) {
      root_(i, i) = norm(column(echoes_, i));
      if (!(root_(i, i) > 0)) continue;
      scale(column(echoes_, i), 1 / root_(i, i));
      for (Index j = i + 1; j < count; ++j) {
        root_(i, j) = dot(column(echoes_, i), column(echoes_, j));
        if (root_(i, j) != 0) add_multiple(column(echoes_, j), -root_(i, j), column(echoes_, i));
      }
    }
  }

  /// After the last `add`.
  void invert() {
    const Index count = root_.cols();
    set_identity(factor_, count, count);
    sizes_.resize(count);
    is_confounded_.assign(count, false);
    is_singular_ = false;
    for (Index j = 0; j < count; ++j) {
      sizes_[j] = norm(column(root_, j));
      for (Index i = 0; i < j; ++i) add_multiple(column(factor_, j), -root_(i, j), head(column(factor_, i), i + 1));
      T terms = 0;
      for (Index i = 0; i <= j; ++i) terms += std::abs(factor_(i, j)) * sizes_[i];
      const bool is_new = root_(j, j) > rounding_of_echo * terms;
      for (Index i = 0; i <= j && !is_new; ++i) {
        if (i == j || std::abs(factor_(i, j)) * sizes_[i] > part_in_mimicry * terms) is_confounded_[i] = true;
      }
      is_singular_ = is_singular_ || !is_new;
      scale(column(factor_, j), is_new ? 1 / root_(j, j) : 0);
    }
  }

  [[nodiscard]] bool is_singular() const { return is_singular_; }
  /// About the size of a parameter's derivative: its largest term.
  [[nodiscard]] T reach(Index parameter) const { return reaches_[parameter]; }
  /// Whether a parameter's echo is zero or mimics others'.
  [[nodiscard]] bool is_confounded(Index parameter) const { return is_confounded_[parameter]; }
  /// Upper triangular, with factor * factor^T = J^-1.
  [[nodiscard]] Span<const T> factor() const { return factor_; }

  /// Of J^-1; infinity if there is none.
  [[nodiscard]] T diagonal(Index i) const {
    T total = is_singular_ ? infinity<T> : 0;
    for (Index j = i; j < factor_.cols(); ++j) total += factor_(i, j) * factor_(i, j);
    return total;
  }

 private:
  /// What is left of an echo, once the others have mimicked it, must stand this far above their sum to be its own.
  static constexpr T rounding_of_echo = 100 * epsilon<T>;
  /// A parameter is named with those that it helps to mimic if it has this share in the sum.
  static constexpr T part_in_mimicry = T(1e-3);

  /// root^T root = J
  Buffer<T> root_, echoes_, factor_, sizes_, reaches_;
  SemidefiniteRoot<T> prior_root_;
  std::vector<char> is_confounded_;
  bool is_singular_ = false;
};

}  // namespace crbeam::detail
