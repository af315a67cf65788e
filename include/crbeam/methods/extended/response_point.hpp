// An iterate of the extended-target method. The equations are those of docs/methods/extended.md.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/linalg/cholesky.hpp>
#include <crbeam/methods/extended/limit_atoms.hpp>
#include <crbeam/problem/problem.hpp>

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

namespace crbeam::detail::extended {

/// Factors in place, and clears what lies above the diagonal so that the factor can enter products.
template <class T>
bool factor_whole(Buffer<Complex<T>>& matrix) {
  for (Index j = 1; j < matrix.cols(); ++j) fill(head(column(matrix, j), j), 0);
  return factor_in_place<Complex<T>>(matrix);
}

/// matrix = matrix * by
template <class Scalar>
void multiply_in_place(Buffer<Scalar>& matrix, View<Scalar> by, Buffer<Scalar>& scratch) {
  multiply(scratch, matrix, by);
  assign(matrix, scratch);
}

/// matrix = by^H * matrix
template <class Scalar>
void adjoint_multiply_in_place(View<Scalar> by, Buffer<Scalar>& matrix, Buffer<Scalar>& scratch) {
  adjoint_multiply(scratch, by, matrix);
  assign(matrix, scratch);
}

/// Returns the eigenvectors of a positive definite matrix, which it overwrites. The largest eigenvalue comes first:
/// that is the order in which the next, nearly diagonal matrix keeps the digits of its small ones.
template <class T>
Span<const Complex<T>> diagonalize(Buffer<T>& values, Given<Span<Complex<T>>> matrix, ResponseScratch<T>& scratch) {
  HermitianEigen<T>& eigen = scratch.eigen(matrix.rows());
  scale(matrix, T(-1));
  eigen.compute(matrix);
  set_multiple(values.resize(matrix.rows()), T(-1), eigen.values());
  for (T& value : entries(values)) value = value > 0 ? value : epsilon<T> * values[0];
  return eigen.vectors();
}

/// One block's part. Matrices of order n are written in the eigenvectors of R. Those of order r, the rank of the users'
/// channels, are written in the frame Z of (E5), where S is the identity. Neither R nor S is ever formed, so their
/// eigenvalues may lie many decades apart.
template <class T>
struct ResponsePoint {
  /// The eigenvectors and eigenvalues of R, and its power on each direction outside the subspace.
  Buffer<Complex<T>> axes;
  Buffer<T> powers;
  T outside_power = 0;
  /// Z, n x r, with S = Z Z^H.
  Buffer<Complex<T>> frame;
  /// r x K. The unit vectors e_k, along which the dual wants the beams; and the f_k, along which they point.
  Buffer<Complex<T>> users, aims;
  /// Per user: the level c_k lambda_k, and the room in its constraint.
  Buffer<T> levels, rooms;

  /// For a warm start: the span of the users' channels, and the block's basis, which is empty if the block is whole.
  Subspace<T> span;
  Buffer<Complex<T>> basis;

  // `refresh` finds the rest.

  LimitAtoms<T> atoms;
  /// Per user: the level times g^H R g.
  Buffer<T> received;
  /// M - R^-2, inside the subspace and outside.
  Buffer<Complex<T>> excess;
  T outside_excess = 0;

  [[nodiscard]] Index order() const { return powers.size(); }
  [[nodiscard]] Index rank() const { return frame.cols(); }
  [[nodiscard]] T multiplier(const Block<T>& block, Index user) const {
    return levels[user] / block.signal_weight(user);
  }

  /// The level times the signal power that leaves the user `room`.
  [[nodiscard]] T share(const Block<T>& block, Index user, T room) const {
    return (levels[user] * (block.noise(user) + room) + received[user]) / block.signal_weight(user);
  }

  /// The user's room against its interference and noise, over its multiplier against the one that would begin to
  /// matter. It tends to zero where the constraint binds, and to infinity where it is slack.
  [[nodiscard]] T slackness(const Block<T>& block, Index user) const {
    const T signal = share(block, user, 0);
    const T burden = signal / levels[user] / block.min_sinr(user);
    const T cost = multiplier(block, user) * burden * received[user] / levels[user];
    return rooms[user] / burden / std::min(cost, T(1));
  }

  /// Omega of (E6): how fast an entry of R falls as that of M rises.
  [[nodiscard]] T softness(Index i, Index j) const {
    return powers[i] * powers[i] * powers[j] * powers[j] / (powers[i] + powers[j]);
  }
  [[nodiscard]] T outside_softness() const { return outside_power * outside_power * outside_power / 2; }

  /// S = Z (factor factor^H) Z^H. `users` need not have been of norm one.
  void multiply_slack(View<Complex<T>> factor, ResponseScratch<T>& scratch) {
    multiply_in_place(frame, factor, scratch.first);
    solve_lower<Complex<T>>(factor, users);
    adjoint_multiply_in_place(factor, aims, scratch.first);
    for (Index k = 0; k < users.cols(); ++k) {
      const T length = norm(column(users, k));
      scale(column(users, k), 1 / length);
      levels[k] /= length * length;
      scale(column(aims, k), T(1) / dot(column(users, k), column(aims, k)));
    }
  }

  /// R = covariance, which is written in the present axes, and overwritten.
  void set_covariance(Span<Complex<T>> covariance, ResponseScratch<T>& scratch) {
    const Span<const Complex<T>> turn = diagonalize(powers, covariance, scratch);
    multiply_in_place(axes, turn, scratch.first);
    adjoint_multiply_in_place(turn, frame, scratch.first);
  }

  /// matrix = Z framed Z^H + sum_j prices_j P_j
  void write_unframed(Buffer<Complex<T>>& matrix, const Block<T>& block, View<Complex<T>> framed, const T* prices,
                      ResponseScratch<T>& scratch) const {
    multiply(scratch.first, frame, framed);
    SmallProduct<Complex<T>>::compute_hermitian(matrix.resize(order(), order()), scratch.first, frame, Adjoint::right);
    atoms.add_priced(matrix, block, prices, scratch);
  }

  /// Leaves R^(1/2) Z in `first`, and writes Z^H R Z.
  void write_framed_covariance(Buffer<Complex<T>>& framed, ResponseScratch<T>& scratch) const {
    assign(scratch.first, frame);
    assign(scratch.per_atom, powers);
    for (T& power : entries(scratch.per_atom)) power = std::sqrt(power);
    for (Index j = 0; j < rank(); ++j) scale_each(column(scratch.first, j), scratch.per_atom);
    adjoint_multiply(framed, scratch.first, scratch.first);
  }

  /// Adds the block's part to the limits' loads.
  void refresh(const Block<T>& block, const T* prices, T* loads, ResponseScratch<T>& scratch) {
    atoms.assign(block, axes);
    atoms.add_diagonal_loads(loads, block, powers, scratch);
    add_outside_loads(loads, block, outside_power);

    multiply(scratch.first, frame, users);
    set_zero(received, block.user_count());
    scratch.per_user.resize(block.user_count());
    for (Index k = 0; k < block.user_count(); ++k) {
      for (Index i = 0; i < order(); ++i) received[k] += powers[i] * abs2(scratch.first(i, k));
      scratch.per_user[k] = 1 / block.signal_weight(k);
    }
    weighted_outer(scratch.second, users, scratch.per_user.data(), scratch.first);
    for (Index i = 0; i < rank(); ++i) scratch.second(i, i) -= 1;
    write_unframed(excess, block, scratch.second, prices, scratch);
    add_adjoint<Complex<T>>(excess, T(0.5));
    for (Index i = 0; i < order(); ++i) excess(i, i) -= 1 / (powers[i] * powers[i]);
    outside_excess = block.outside > 0 ? outside_price(block, prices) - 1 / (outside_power * outside_power) : 0;
  }
};

template <class T>
struct ResponseIterate {
  std::vector<ResponsePoint<T>> blocks;
  /// Per limit: its price, the room that it has left, and its load.
  Buffer<T> prices, rooms, loads;
  /// Per limit: its load at R = I.
  Buffer<T> traces;

  void measure_traces(const Problem<T>& problem) {
    set_zero(traces, problem.limit_count());
    for (const Block<T>& block : problem.blocks) {
      for (const Term<T>& term : block.terms) {
        const Index cell = term.atom - block.probe_count();
        const Index rows = cell < 0 ? 1 : block.cell_starts[cell + 1] - block.cell_starts[cell] + block.outside;
        traces[term.limit] += term.weight * static_cast<T>(rows);
      }
    }
  }

  void refresh(const Problem<T>& problem, ResponseScratch<T>& scratch) {
    set_zero(loads, problem.limit_count());
    for (Index s = 0; s < problem.block_count(); ++s)
      blocks[s].refresh(problem.blocks[s], prices.data(), loads.data(), scratch);
  }

  // The barrier's weights (E4): the objective of one of the directions that a constraint sees.

  [[nodiscard]] T limit_weight(Index limit) const { return loads[limit] != 0 ? traces[limit] / loads[limit] : 1; }
  [[nodiscard]] T user_weight(Index block, Index user) const {
    return blocks[block].levels[user] / blocks[block].received[user];
  }
};

}  // namespace crbeam::detail::extended
