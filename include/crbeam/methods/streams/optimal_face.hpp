// The proof that the streams allowed cannot reach the bound: the optimum is unique, and its rank is higher.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/linalg/cholesky.hpp>
#include <crbeam/linalg/hermitian_eigen.hpp>
#include <crbeam/methods/streams/curvature.hpp>
#include <crbeam/methods/streams/sensing_forms.hpp>
#include <crbeam/problem/problem.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace crbeam::detail {

/// (S6) and (S7) of docs/methods/streams.md. Everything is measured by its price, so that a constraint without one
/// drops out by itself.
template <class T>
class OptimalFace {
 public:
  /// `dual` is a checked point at its best scale.
  OptimalFace(const Problem<T>& problem, const ReducedDual<T>& dual) : problem_(problem), dual_(dual) {}

  /// `beams` meet the constraints, with a value that lies `gap` above the dual point's bound.
  bool exceeds_streams(const ReducedBeams<T>& beams, T value, T gap, Evaluation<T>& evaluation) {
    if (problem_.has_channel_errors() || !sensing_.touch(problem_, beams, dual_.case_weights, evaluation)) return false;
    value_ = value;
    worth_ = sum(dual_.prices);
    for (Index s = 0; s < problem_.block_count(); ++s) {
      if (problem_.blocks[s].max_streams > 0 && !add_block(s, beams[s].columns)) return false;
    }
    // How far beams that reach the bound can stray from the face, and so miss its equations.
    const T blur = std::sqrt(std::max(gap, least_gap * worth_) * worth_ / least_room_);
    return surplus_ > blur && is_unique(blur / surplus_);
  }

 private:
  /// A direction whose power loses less than this share of its price counts as free. Any share would be right; this
  /// one lies between what a barrier leaves and what a dark direction usually loses.
  static constexpr T free_room = T(1e-3);
  /// Of the beams' worth: a smaller gap is the certificate's rounding.
  static constexpr T least_gap = 1000 * epsilon<T>;
  /// The equations are held as one dense matrix, and this many entries take a fraction of a second.
  static constexpr Index max_entries = 2'000'000;

  /// One unknown's column of the equations.
  struct Column {
    Index first_own_row, own_rows;
    Buffer<T> values;
  };

  /// Returns false if the optimum cannot be shown to be unique.
  bool add_block(Index s, View<Complex<T>> beams) {
    const Block<T>& block = problem_.blocks[s];
    if (!curvature_.compute(problem_, s, dual_, 0, {nullptr, block.dimension(), 0})) return false;
    const Buffer<T>& rooms = curvature_.rooms;
    const Index free = std::lower_bound(rooms.data(), rooms.data() + rooms.size(), free_room) - rooms.data();
    if (free < rooms.size()) least_room_ = std::min(least_room_, rooms[free]);
    // Without a free direction the SINRs fix each stream's power, and nothing is left to choose.
    if (free == 0) return true;

    curvature_.write_coordinates(coordinates_, block, beams);
    const std::vector<Index> owners = write_basis(block, dual_.blocks[s].sinr, free);
    const Index order = basis_.cols();
    const auto bound_users = static_cast<Index>(owners.size());
    const auto unknowns = static_cast<Index>(columns_.size()) + free * free + (2 * free + 1) * bound_users;
    const Index rows = own_rows_ + own_count(block) + problem_.shared_limits + sensing_.size();
    if (unknowns > rows || unknowns * rows > max_entries) return false;

    multiply_adjoint(covariance_, amplitudes_, amplitudes_);
    worth_ += real_trace(covariance_);
    if (order > block.max_streams)
      surplus_ = std::max(surplus_, HermitianEigen<T>(covariance_).values()(order - 1 - block.max_streams));
    for (Index a = 0; a < order; ++a) {
      const Index stream = a < bound_users ? owners[a] : block.user_count();
      add_column(s, a, a, 1, stream);
      for (Index b = std::max(a + 1, bound_users); b < order; ++b) {
        add_column(s, a, b, std::sqrt(T(2)), stream);
        add_column(s, a, b, {0, std::sqrt(T(2))}, stream);
      }
    }
    own_rows_ += own_count(block);
    return true;
  }

  /// The direction B^+ g_k of each user whose inequality may bind, then the free ones; and the beams' amplitudes on
  /// them. Returns those users.
  std::vector<Index> write_basis(const Block<T>& block, const Vector<T>& multipliers, Index free) {
    const Buffer<T>& rooms = curvature_.rooms;
    std::vector<Index> owners;
    set_zero(directions_, rooms.size(), block.user_count() + free);
    for (Index k = 0; k < block.user_count(); ++k) {
      const Span<Complex<T>> direction = column(directions_, static_cast<Index>(owners.size()));
      T price = 0;
      for (Index i = free; i < rooms.size(); ++i) {
        direction[i] = curvature_.vectors(i, k) / rooms[i];
        price += (1 - rooms[i]) * abs2(direction[i]);
      }
      const T signal = real_dot(column(curvature_.vectors, k), direction);
      const T multiplier = multipliers(k);
      const bool may_bind = 2 * block.signal_weight(k) * multiplier * signal > 1;
      // Its price without that of its own signal, which the user earns back.
      scale(direction, may_bind ? 1 / std::sqrt(price + multiplier * signal * signal / block.min_sinr(k)) : 0);
      if (may_bind) owners.push_back(k);
    }
    const auto count = static_cast<Index>(owners.size());
    for (Index i = 0; i < free; ++i) directions_(i, count + i) = 1;
    multiply(basis_, curvature_.axes, columns(directions_, 0, count + free));

    set_zero(amplitudes_, count + free, coordinates_.cols());
    for (Index a = 0; a < count; ++a) {
      const auto direction = column(directions_, a);
      amplitudes_(a, owners[a]) = dot(direction, column(coordinates_, owners[a])) / squared_norm(direction);
    }
    for (Index j = 0; j < coordinates_.cols(); ++j) std::copy_n(&coordinates_(0, j), free, &amplitudes_(count, j));
    return owners;
  }

  /// For the covariance Re(factor b a^H) of two basis vectors, in a stream.
  void add_column(Index s, Index a, Index b, Complex<T> factor, Index stream) {
    const Block<T>& block = problem_.blocks[s];
    set_multiple(right_.resize(block.dimension()), factor, column(basis_, b));
    Column& next = columns_.emplace_back(Column{own_rows_, own_count(block), {}});
    Buffer<T>& values = next.values;
    forms_.write_values(values, problem_, block, sensing_, column(basis_, a), right_, stream);
    scale_each(values, dual_.blocks[s].sinr);
    for (Index j = 0; j < block.own_limits; ++j)
      values[block.user_count() + j] *= dual_.prices(block.first_own_limit + j);
    const Span<T> shared = tail(values, problem_.shared_limits + sensing_.size());
    scale_each(shared, head(dual_.prices, problem_.shared_limits));
    scale_each(tail(values, sensing_.size()), head(dual_.case_weights, problem_.case_count));
    scale(tail(values, sensing_.size() - problem_.case_count), std::sqrt(value_));
  }

  /// Whether the equations' least singular value is above this.
  [[nodiscard]] bool is_unique(T least) const {
    const Index shared = problem_.shared_limits + sensing_.size();
    Buffer<T> equations;
    set_zero(equations, own_rows_ + shared, static_cast<Index>(columns_.size()));
    for (Index j = 0; j < equations.cols(); ++j) {
      const Column& one = columns_[j];
      std::copy_n(one.values.data(), one.own_rows, &equations(one.first_own_row, j));
      copy_into(tail(column(equations, j), shared), tail(one.values, shared));
    }
    Buffer<T> gram;
    adjoint_multiply(gram, equations, equations);
    const auto rounding = static_cast<T>(equations.rows()) * epsilon<T>;
    for (Index j = 0; j < gram.cols(); ++j) gram(j, j) -= least * least + rounding * gram(j, j);
    return factor_in_place<T>(gram);
  }

  const Problem<T>& problem_;
  const ReducedDual<T>& dual_;
  SensingForms<T> sensing_;
  BlockForms<T> forms_;
  Curvature<T> curvature_;
  Buffer<Complex<T>> coordinates_, directions_, basis_, amplitudes_, right_;
  ComplexMatrix<T> covariance_;
  std::vector<Column> columns_;
  Index own_rows_ = 0;
  /// `surplus_` is the largest eigenvalue of any block's covariance beyond its streams.
  T value_ = 0, worth_ = 0, surplus_ = 0, least_room_ = 1;
};

}  // namespace crbeam::detail
