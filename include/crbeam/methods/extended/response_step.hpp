// One Newton step of the extended-target method: its direction, how far it may go, and the move.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/methods/extended/response_point.hpp>
#include <crbeam/methods/extended/response_system.hpp>

#include <algorithm>
#include <cmath>

namespace crbeam::detail::extended {

template <class T>
class ResponseStep {
 public:
  using At = typename ResponseSystem<T>::At;

  /// The lengths that keep the primal unknowns (R, the f_k, the rooms) and the dual ones (S, the prices) inside.
  T primal_reach = 0, dual_reach = 0;
  /// The squared length of the whole primal step, in units of the objective.
  T stride = 0;

  /// Aims at `barrier` times each constraint's weight, which add up to `next_gap`. `relative_gap` is the present one
  /// over the objective. Returns false if there is no step worth taking.
  bool find(const At& at, T barrier, T next_gap, T relative_gap) {
    if (!system_.prepare(at)) return false;
    system_.solve(at, barrier, next_gap / sum(at.iterate.prices));
    find_room_changes(at, barrier);
    stride = measure_stride(at);
    if (!std::isfinite(stride)) return false;
    dual_reach = dual_length(at, relative_gap);
    primal_reach = primal_length(at);
    return std::min(primal_reach, dual_reach) > least_length;
  }

  /// The squared change of one f_k.
  [[nodiscard]] T turn(Index block, Index user) const {
    return squared_norm(column(system_.block(block).aim_changes, user));
  }

  bool advance(const At& at, T primal, T dual) {
    for_each_room(at, [&](T& room, T change) { room += primal * change; });
    add_multiple(at.iterate.prices, dual, View<T>(system_.price_changes(), at.problem.limit_count()));
    for (Index s = 0; s < at.problem.block_count(); ++s) {
      ResponsePoint<T>& point = at.iterate.blocks[s];
      const BlockSystem<T>& step = system_.block(s);
      add_multiple(point.aims, primal, step.aim_changes);
      set_identity(at.scratch.second, point.rank(), point.rank());
      add_multiple(at.scratch.second, dual, system_.step(s).slack);
      if (!factor_whole(at.scratch.second)) return false;
      point.multiply_slack(at.scratch.second, at.scratch);

      point.outside_power += primal * step.outside_change;
      set_multiple(at.scratch.second.resize(point.order(), point.order()), primal, step.covariance_change);
      for (Index i = 0; i < point.order(); ++i) at.scratch.second(i, i) += point.powers[i];
      point.set_covariance(at.scratch.second, at.scratch);
    }
    at.iterate.refresh(at.problem, at.scratch);
    return true;
  }

 private:
  /// After a shorter step the iterate is stuck against an edge.
  static constexpr T least_length = T(1e-6);
  /// The shares of the way to zero that a step may go. Rooms enter linearly, and may go nearly all the way.
  static constexpr T room_share = T(0.999);
  /// R enters as R^-2, whose tangent is poor further down.
  static constexpr T power_share = T(0.7);
  /// The multipliers bend with S, so they get bold only as the gap closes.
  static constexpr T first_dual_share = T(0.9), last_dual_share = T(0.99);
  /// A trial may use this much of what is left, so that the diagonal's length usually passes at once.
  static constexpr T trial_leeway = T(1) / 3;
  /// A trial costs a Cholesky factor, far less than a step, so the cuts are fine.
  static constexpr T backtracking = T(0.8);

  /// The limits', then each block's users'.
  void find_room_changes(const At& at, T barrier) {
    Index count = at.problem.limit_count();
    for (const Block<T>& block : at.problem.blocks) count += block.user_count();
    T* change = room_changes_.resize(count).data();
    const auto add = [&](T room, T price, T rise, T weight) {
      *change++ = barrier * weight / price - room * (1 + rise);
    };
    for (Index j = 0; j < at.problem.limit_count(); ++j) {
      add(at.iterate.rooms[j], at.iterate.prices[j], system_.price_changes()[j] / at.iterate.prices[j],
          at.iterate.limit_weight(j));
    }
    for (Index s = 0; s < at.problem.block_count(); ++s) {
      const ResponsePoint<T>& point = at.iterate.blocks[s];
      for (Index k = 0; k < point.rooms.size(); ++k) {
        add(point.rooms[k], point.multiplier(at.problem.blocks[s], k), system_.block(s).rises[k],
            at.iterate.user_weight(s, k));
      }
    }
  }

  template <class Visit>
  void for_each_room(const At& at, const Visit& visit) {
    const T* change = room_changes_.data();
    for (T& room : entries(at.iterate.rooms)) visit(room, *change++);
    for (ResponsePoint<T>& point : at.iterate.blocks) {
      for (T& room : entries(point.rooms)) visit(room, *change++);
    }
  }

  /// Shortens `length` so that 1 + length * change stays above 1 - share.
  static T shorten(T length, T change, T share) { return length * change < -share ? -share / change : length; }

  /// The same for a matrix: exactly on its diagonal, and by trial elsewhere.
  static T shorten(T length, View<Complex<T>> change, T share, ResponseScratch<T>& scratch) {
    for (Index i = 0; i < change.rows(); ++i) length = shorten(length, change(i, i).real(), share);
    const T trial_share = share + trial_leeway * (1 - share);
    for (const T size = norm(change); length * size > trial_share && length > least_length; length *= backtracking) {
      set_identity(scratch.first, change.rows(), change.rows(), trial_share);
      add_multiple(scratch.first, length, change);
      if (factor_in_place<Complex<T>>(scratch.first)) break;
    }
    return length;
  }

  T dual_length(const At& at, T relative_gap) {
    const T share = std::clamp(1 - std::sqrt(relative_gap), first_dual_share, last_dual_share);
    T length = 1;
    for (Index j = 0; j < at.problem.limit_count(); ++j)
      length = shorten(length, system_.price_changes()[j] / at.iterate.prices[j], share);
    for (Index s = 0; s < at.problem.block_count(); ++s) {
      for (const T rise : entries(system_.block(s).rises)) length = shorten(length, rise, share);
      length = shorten(length, system_.step(s).slack, share, at.scratch);
    }
    return length;
  }

  T primal_length(const At& at) {
    T length = 1;
    for_each_room(at, [&](T room, T change) { length = shorten(length, change / room, room_share); });
    for (Index s = 0; s < at.problem.block_count(); ++s) {
      const ResponsePoint<T>& point = at.iterate.blocks[s];
      const BlockSystem<T>& step = system_.block(s);
      if (point.outside_power > 0) length = shorten(length, step.outside_change / point.outside_power, power_share);
      assign(at.scratch.per_atom, point.powers);
      for (T& power : entries(at.scratch.per_atom)) power = 1 / std::sqrt(power);
      assign(at.scratch.second, step.covariance_change);
      for (Index j = 0; j < point.order(); ++j) {
        for (Index i = 0; i < point.order(); ++i)
          at.scratch.second(i, j) *= at.scratch.per_atom[i] * at.scratch.per_atom[j];
      }
      length = shorten(length, at.scratch.second, power_share, at.scratch);
    }
    return length;
  }

  /// The squared length of the whole primal step, in units of the objective.
  [[nodiscard]] T measure_stride(const At& at) const {
    T total = 0;
    for (Index s = 0; s < at.problem.block_count(); ++s) {
      const BlockSystem<T>& step = system_.block(s);
      for (Index i = 0; i < step.softness().size(); ++i)
        total += abs2(step.covariance_change[i]) / step.softness()[i] / 2;
      for (Index k = 0; k < step.rises.size(); ++k)
        total += 2 * step.share(k) * squared_norm(column(step.aim_changes, k));
      if (at.problem.blocks[s].outside == 0) continue;
      total += static_cast<T>(at.problem.blocks[s].outside) * step.outside_change * step.outside_change /
               at.iterate.blocks[s].outside_softness() / 2;
    }
    return total;
  }

  ResponseSystem<T> system_;
  Buffer<T> room_changes_;
};

}  // namespace crbeam::detail::extended
