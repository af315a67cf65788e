// One block's part of the extended target's Newton system, as an operator: its matrix would have r^4 entries.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/methods/extended/response_point.hpp>
#include <crbeam/problem/problem.hpp>

#include <cassert>

namespace crbeam::detail::extended {

/// What one block sees of a vector of the Newton system: its own D, r x r and Hermitian, and all limits' y.
template <class T>
struct BlockVector {
  Span<Complex<T>> slack;
  T* prices;
};

/// A block, and the point that its system is taken at.
template <class T>
struct BlockAt {
  const Block<T>& block;
  const ResponsePoint<T>& point;
  ResponseScratch<T>& scratch;
};

/// per_user_k = Re left_k^H matrix right_k. Leaves matrix * right in `scratch`.
template <class T>
void write_forms(T* per_user, View<Complex<T>> left, View<Complex<T>> matrix, View<Complex<T>> right,
                 Buffer<Complex<T>>& scratch) {
  multiply(scratch, matrix, right);
  for (Index k = 0; k < left.cols(); ++k) per_user[k] = real_dot(column(left, k), column(scratch, k));
}

/// matrix += sum_k weights_k left_k right_k^H
template <class T>
void add_outers(Span<Complex<T>> matrix, View<Complex<T>> left, const T* weights, View<Complex<T>> right,
                Buffer<Complex<T>>& scratch) {
  scratch.resize(left.rows(), left.cols());
  for (Index k = 0; k < left.cols(); ++k) set_multiple(column(scratch, k), weights[k], column(left, k));
  add_product<Complex<T>>(matrix, 1, scratch, right, Adjoint::right);
}

template <class T>
class BlockSystem {
 public:
  /// The changes that follow from a solution (D, y): of R, of the f_k, and of each lambda_k relative to itself.
  Buffer<Complex<T>> covariance_change, aim_changes;
  T outside_change = 0;
  Buffer<T> rises;

  /// Turns the point's frame so that the beams' covariance is diagonal in it.
  void prepare(const Block<T>& block, ResponsePoint<T>& point, ResponseScratch<T>& scratch) {
    softness_.resize(point.order(), point.order());
    for (Index j = 0; j < point.order(); ++j) {
      for (Index i = 0; i < point.order(); ++i) softness_(i, j) = point.softness(i, j);
    }
    shares_.resize(block.user_count());
    rises.resize(block.user_count());
    for (Index k = 0; k < block.user_count(); ++k) shares_[k] = point.share(block, k, point.rooms[k]);
    if (point.rank() == 0) return;
    weighted_outer(scratch.second, point.aims, shares_.data(), scratch.first);
    const Span<const Complex<T>> turn = diagonalize(beam_powers_, scratch.second, scratch);
    multiply_in_place(point.frame, turn, scratch.first);
    adjoint_multiply_in_place(turn, point.users, scratch.first);
    adjoint_multiply_in_place(turn, point.aims, scratch.first);
  }

  /// Omega
  [[nodiscard]] const Buffer<T>& softness() const { return softness_; }
  /// u_i + u_j
  [[nodiscard]] T bending(Index i, Index j) const { return beam_powers_[i] + beam_powers_[j]; }
  [[nodiscard]] T share(Index user) const { return shares_[user]; }
  /// The factor on a_k^2 in (E8).
  [[nodiscard]] T user_stiffness(const BlockAt<T>& at, Index user) const {
    return at.point.multiplier(at.block, user) * at.point.rooms[user] - 2 * shares_[user];
  }

  /// (E9). Writes the slack part and adds to the prices' part. Each user's lambda * room is to become `barrier` times
  /// its weight.
  void write_right_side(const BlockVector<T>& out, const BlockAt<T>& at, T barrier) const {
    const auto& [block, point, scratch] = at;
    Buffer<Complex<T>>& predicted = scratch.third;
    set_multiple(predicted.resize(point.order(), point.order()), T(-1), point.excess);
    scale_each(predicted, softness_);
    for (Index i = 0; i < point.order(); ++i) predicted(i, i) += point.powers[i];
    lower(out, at, point.outside_power - point.outside_softness() * point.outside_excess, [&](Index k) {
      const T product = barrier * at.point.levels[k] / at.point.received[k];
      return at.point.multiplier(at.block, k) * at.block.noise(k) + product + shares_[k];
    });
    for (Index i = 0; i < point.rank(); ++i) out.slack(i, i) -= beam_powers_[i];
  }

  /// The Hessian (E8) times x, but for the limits' own stiffness. Writes the slack part and adds to the prices' part.
  void apply(const BlockVector<T>& out, const BlockAt<T>& at, const BlockVector<T>& x) {
    write_change(at, x);
    scale_each(at.scratch.third, softness_);
    const T outside = at.block.outside > 0 ? at.point.outside_softness() * outside_price(at.block, x.prices) : 0;
    lower(out, at, outside, [&](Index k) { return user_stiffness(at, k) * rises[k]; });
    for (Index j = 0; j < x.slack.cols(); ++j) {
      for (Index i = 0; i < x.slack.rows(); ++i) out.slack(i, j) += product(bending(i, j), x.slack(i, j));
    }
  }

  /// (E6) and (E7).
  void find_changes(const BlockAt<T>& at, const BlockVector<T>& x) {
    const auto& [block, point, scratch] = at;
    write_change(at, x);
    add_multiple(scratch.third, T(1), point.excess);
    scale_each(scratch.third, softness_);
    assign(covariance_change, scratch.third);
    add_adjoint<Complex<T>>(covariance_change, T(-0.5));
    outside_change =
        block.outside > 0 ? -point.outside_softness() * (point.outside_excess + outside_price(block, x.prices)) : 0;
    for (Index k = 0; k < block.user_count(); ++k) {
      const Span<Complex<T>> change = column(aim_changes, k);
      const Complex<T> along = T(1) + dot(column(point.users, k), change);
      add_multiple(change, T(1), column(point.aims, k));
      add_multiple(change, -along, column(point.users, k));
    }
    scale(aim_changes, T(-1));
  }

 private:
  /// The change L(x) of M goes to `third`, the a_k to `rises`, and the D f_k to `aim_changes`.
  void write_change(const BlockAt<T>& at, const BlockVector<T>& x) {
    const auto& [block, point, scratch] = at;
    assert(x.slack.rows() == point.rank() && x.slack.cols() == point.rank());
    write_forms<T>(rises.data(), point.users, x.slack, point.aims, aim_changes);
    scratch.per_user.resize(block.user_count());
    for (Index k = 0; k < block.user_count(); ++k) scratch.per_user[k] = rises[k] / block.signal_weight(k);
    set_multiple(scratch.second.resize(point.rank(), point.rank()), T(-1), x.slack);
    add_outers<T>(scratch.second, point.users, scratch.per_user.data(), point.users, scratch.first);
    point.write_unframed(scratch.third, block, scratch.second, x.prices, scratch);
  }

  /// The adjoint of L on the matrix in `third`, plus sum_k extra(k) B_k.
  template <class Extra>
  static void lower(const BlockVector<T>& out, const BlockAt<T>& at, T outside, const Extra& extra) {
    const auto& [block, point, scratch] = at;
    point.atoms.add_loads(out.prices, block, scratch.third, scratch);
    add_outside_loads(out.prices, block, outside);
    multiply(scratch.first, scratch.third, point.frame);
    SmallProduct<Complex<T>>::compute_hermitian(out.slack, point.frame, scratch.first, Adjoint::left);
    T* const weights = scratch.per_user.resize(block.user_count()).data();
    write_forms<T>(weights, point.users, out.slack, point.users, scratch.first);
    for (Index k = 0; k < block.user_count(); ++k) weights[k] = -weights[k] / block.signal_weight(k) - extra(k);
    add_outers<T>(out.slack, point.users, weights, point.aims, scratch.first);
    add_adjoint<Complex<T>>(out.slack, T(-0.5));
  }

  Buffer<T> softness_, shares_;
  /// u: the eigenvalues of the beams' covariance in the frame.
  Buffer<T> beam_powers_;
};

}  // namespace crbeam::detail::extended
