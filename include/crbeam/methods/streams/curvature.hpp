// One block's B at a dual point, which is the curvature of the Lagrangian in the beams, made diagonal.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/linalg/cholesky.hpp>
#include <crbeam/linalg/hermitian_eigen.hpp>
#include <crbeam/linalg/subspace.hpp>
#include <crbeam/problem/plane.hpp>
#include <crbeam/problem/problem.hpp>
#include <crbeam/problem/unit_vectors.hpp>

#include <algorithm>
#include <cmath>

namespace crbeam::detail {

/// B = P - V V^H, (S3) of docs/methods/streams.md, where P holds the prices of the cells, the users and the caps, and V
/// the plane and the floors. Outside the span of the block's vectors both are the cells' diagonal, so that the cost
/// grows only linearly with the antennas.
template <class T>
class Curvature {
 public:
  /// The axes X, n x m, with X^H P X = I and X^H B X = diag(rooms), ascending.
  Buffer<Complex<T>> axes;
  Buffer<T> rooms;
  /// X^H times the probes, and then times each case's transmit vectors.
  Buffer<Complex<T>> vectors;
  /// On the rest of the space P^-1 = diag(1 / row_prices) - inside * inside^H.
  Buffer<T> row_prices;
  Buffer<Complex<T>> inside;

  /// P and B both gain `extra_price` I + extra * extra^H, where `extra` lies in the span of the transmit vectors.
  /// Returns false if P is not positive definite.
  bool compute(const Problem<T>& problem, Index index, const ReducedDual<T>& dual, T extra_price,
               View<Complex<T>> extra) {
    const Block<T>& block = problem.blocks[index];
    write_atom_prices(prices_, block, dual.blocks[index].sinr.data(), dual.prices.data());
    row_prices.resize(block.dimension());
    roots_.resize(block.dimension());
    for (Index g = 0; g < block.cell_count(); ++g) {
      for (Index i = block.cell_starts[g]; i < block.cell_starts[g + 1]; ++i) {
        row_prices[i] = prices_[block.probe_count() + g] + extra_price;
        roots_[i] = 1 / std::sqrt(row_prices[i]);
      }
    }
    if (!all_finite(roots_) || !all_finite(prices_)) return false;
    find_span(block);

    const Index order = inside.cols();
    const auto probes = columns(coordinates_, 0, block.probe_count());
    weights_.resize(block.probe_count());
    for (Index c = 0; c < weights_.size(); ++c) weights_[c] = std::max(prices_[c], T(0));
    weighted_outer(factor_, probes, weights_.data(), scratch_);
    for (Index i = 0; i < order; ++i) factor_(i, i) += 1;
    if (extra.cols() > 0) {
      adjoint_multiply(scratch_, inside, extra);
      add_product<Complex<T>>(factor_, 1, scratch_, scratch_, Adjoint::right);
    }
    if (!factor_in_place<Complex<T>>(factor_)) return false;
    solve_lower<Complex<T>>(factor_, coordinates_);

    for (Index c = 0; c < weights_.size(); ++c) weights_[c] = std::min(prices_[c], T(0));
    weighted_outer(turn_, probes, weights_.data(), scratch_);
    assign(whitened_, turn_);
    if (problem.objective == Objective::parameters) {
      adjoint_multiply(scratch_, inside, plane_.factor(problem, index, dual));
      solve_lower<Complex<T>>(factor_, scratch_);
      add_product<Complex<T>>(whitened_, -1, scratch_, scratch_, Adjoint::right);
    }
    add_to_diagonal(whitened_, T(1));
    eigen_.compute(whitened_);
    assign(rooms, eigen_.values());
    adjoint_multiply(vectors, eigen_.vectors(), coordinates_);
    assign(turn_, eigen_.vectors());
    solve_lower_adjoint<Complex<T>>(factor_, turn_);
    multiply(axes, inside, turn_);
    return all_finite(rooms);
  }

  /// X^H P beams: the beams' coordinates on the axes. It goes with the last `compute`.
  void write_coordinates(Buffer<Complex<T>>& coordinates, const Block<T>& block, View<Complex<T>> beams) {
    assign(scratch_, beams);
    for (Index j = 0; j < beams.cols(); ++j) scale_each(column(scratch_, j), row_prices);
    adjoint_multiply(coordinates, axes, scratch_);
    adjoint_multiply(scratch_, block.probes, beams);
    for (Index c = 0; c < weights_.size(); ++c) weights_[c] = std::max(prices_[c], T(0));
    for (Index j = 0; j < beams.cols(); ++j) scale_each(column(scratch_, j), weights_);
    add_product<Complex<T>>(coordinates, 1, columns(vectors, 0, block.probe_count()), scratch_, Adjoint::neither);
  }

 private:
  /// With the rows scaled to a price of one. The dearest probes come first, as in the problem's own basis.
  void find_span(const Block<T>& block) {
    Index count = block.probe_count();
    for (const Derivatives<T>& model : block.cases) count += model.tx.cols();
    copy_into(scratch_.resize(block.dimension(), count), block.probes);
    count = block.probe_count();
    for (const Derivatives<T>& model : block.cases) {
      copy_into(columns(scratch_, count, model.tx.cols()), model.tx);
      count += model.tx.cols();
    }
    lengths_.resize(count);
    weights_.resize(count);
    for (Index j = 0; j < count; ++j) {
      scale_each(column(scratch_, j), roots_);
      lengths_[j] = normalize<T>(column(scratch_, j));
      weights_[j] = 1 + (j < block.probe_count() ? std::abs(prices_[j]) * lengths_[j] * lengths_[j] : 0);
    }
    span_.compute(scratch_, weights_);
    assign(coordinates_, span_.coordinates());
    for (Index j = 0; j < count; ++j) scale(column(coordinates_, j), lengths_[j]);
    assign(inside, span_.basis());
    for (Index j = 0; j < inside.cols(); ++j) scale_each(column(inside, j), roots_);
  }

  Buffer<T> prices_, roots_, weights_, lengths_;
  Buffer<Complex<T>> coordinates_, factor_, turn_, scratch_;
  ComplexMatrix<T> whitened_;
  Subspace<T> span_;
  Plane<T> plane_;
  HermitianEigen<T> eigen_;
};

}  // namespace crbeam::detail
