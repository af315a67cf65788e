// The method for an extended target, under any limits and on any number of blocks: a primal-dual Newton method on the
// conditions (E3) of docs/methods/extended.md.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/linalg/buffer.hpp>
#include <crbeam/methods/extended/response_offer.hpp>
#include <crbeam/methods/extended/response_point.hpp>
#include <crbeam/methods/extended/response_start.hpp>
#include <crbeam/methods/extended/response_step.hpp>
#include <crbeam/methods/least_power/least_power.hpp>
#include <crbeam/problem/problem.hpp>
#include <crbeam/proof/incumbent.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <utility>

namespace crbeam::detail::extended {

template <class T>
class ResponseNewton {
 public:
  /// Throws InvalidInput if the problem would need too much memory.
  bool start(const Problem<T>& problem, const LeastPower<T>& least_power) {
    if (problem.has_channel_errors()) return false;
    require_memory(problem);
    const Opening& opening = openings[std::exchange(next_opening_, 0)];
    return start_.cold(at_, problem, least_power, opening.shortfall, scratch_) && begin(problem, opening.centring);
  }

  /// Makes the next start the given one of the more cautious, counted from one. Returns false if there is none.
  bool open_cautiously(std::size_t retry) {
    next_opening_ = retry < openings.size() ? retry : 0;
    return next_opening_ > 0;
  }

  /// From where the last solve ended.
  bool resume(const Problem<T>& problem) {
    return !problem.has_channel_errors() && carry_over(at_, problem, scratch_) && begin(problem, openings[0].centring);
  }

  /// Whether an offer stands a good chance.
  [[nodiscard]] bool is_ripe(T tolerance) const {
    return is_even_ || seems_infeasible_ || loss_ < tolerance * value_ / 2;
  }

  /// Returns false when no step is possible.
  bool step(const Problem<T>& problem, T tolerance) {
    const typename ResponseStep<T>::At at{problem, at_, scratch_};
    const T next_gap = choose_gap(tolerance);
    if (!step_.find(at, next_gap / total_weight_, next_gap, gap_ / value_)) return false;
    if (!step_.advance(at, step_.primal_reach, step_.dual_reach)) return false;
    measure(problem);
    judge_step(problem);
    return std::isfinite(loss_);
  }

  void offer(const Problem<T>& problem, Incumbent<T>& incumbent) {
    if (seems_infeasible_) return offers_.offer_refutation(problem, at_, incumbent);
    if (is_even_) offers_.offer_even(problem, at_, incumbent, scratch_);
    if (!incumbent.is_optimal()) offers_.offer(problem, at_, value_, incumbent, scratch_);
  }

 private:
  struct Opening {
    /// The share of the gap that the first step aims at.
    T centring;
    /// The factor by which the first beams may fall short of R in some direction before S is lowered there.
    T shortfall;
  };

  /// Most starts lie close to the central path. Where users with low targets are slack they do not, and the steps jam
  /// unless the first one widens the gap.
  static constexpr std::array<Opening, 4> openings{{{T(0.01), infinity<T>}, {3, 4}, {10, infinity<T>}, {10, 1}}};
  /// Later steps aim at this times the root of the relative gap, which makes the end superlinear.
  static constexpr T late_centring = T(0.02);
  /// However unsettled the iterate, a step aims to halve the gap.
  static constexpr T most_centring = T(0.5);
  /// The gap stays above this share of the last stride, and above this share of the tolerance.
  static constexpr T stride_share = T(1e-3), tolerance_share = T(0.05);
  /// The share of a stride that the inexact solve leaves undone.
  static constexpr T leftover = T(0.005);
  /// An offer closes a binding constraint's room, and then loses only about this times its slackness of the product.
  static constexpr T closing_loss = 3;
  /// Of the squared norm of a unit vector.
  static constexpr T aim_rounding = 8 * epsilon<T>;
  /// Leaves a tenth of 2 GB for the scenario and the result.
  static constexpr T max_bytes = T(1.8e9);

  static void require_memory(const Problem<T>& problem) {
    T entries = 0;
    T workspace = 0;
    Index widest = 0;
    for (const Block<T>& block : problem.blocks) {
      const auto n = static_cast<T>(block.dimension());
      const auto users = static_cast<T>(block.user_count());
      const auto probes = static_cast<T>(block.probe_count());
      const auto limits = static_cast<T>(block.own_limits + problem.shared_limits);
      // The complex matrices that this method and the incumbent keep for a block, and those that blocks share.
      entries += 10 * n * n + 3 * n * probes + 20 * users * users + (users + limits) * (users + limits) / 2;
      workspace = std::max(workspace, 20 * n * std::max(n, probes) + 4 * limits * limits);
      widest = std::max(widest, block.dimension());
    }
    const T bytes = (entries + workspace) * sizeof(Complex<double>);
    require(bytes <= max_bytes, "an extended target on ", problem.block_count(), " carrier(s) with up to ", widest,
            " directions that users or limits single out needs about ", std::round(bytes / T(1e8)) / 10,
            " GB; use fewer carriers, limit rows or limited antennas");
  }

  bool begin(const Problem<T>& problem, T centring) {
    centring_ = centring;
    step_.stride = 0;
    measure(problem);
    const bool is_finite = std::isfinite(loss_);
    loss_ = infinity<T>;
    return is_finite;
  }

  void measure(const Problem<T>& problem) {
    value_ = gap_ = loss_ = total_weight_ = 0;
    T cost = 0;
    const auto add_constraint = [&](T product, T weight, T slackness) {
      gap_ += product;
      total_weight_ += weight;
      loss_ += product * std::min(T(1), closing_loss * slackness);
    };
    for (Index j = 0; j < problem.limit_count(); ++j) {
      const T weight = at_.limit_weight(j);
      add_constraint(at_.prices[j] * at_.rooms[j], weight, at_.rooms[j] * std::max(T(1), weight / at_.prices[j]));
      cost += at_.prices[j] * problem.limits[j].bound;
    }
    for (Index s = 0; s < problem.block_count(); ++s) {
      const Block<T>& block = problem.blocks[s];
      const ResponsePoint<T>& point = at_.blocks[s];
      for (Index k = 0; k < block.user_count(); ++k) {
        add_constraint(point.multiplier(block, k) * point.rooms[k], at_.user_weight(s, k), point.slackness(block, k));
        cost -= point.multiplier(block, k) * block.noise(k);
        loss_ += point.share(block, k, point.rooms[k]) *
                 std::max(squared_norm(column(point.aims, k)) - 1 - aim_rounding, T(0));
      }
      for (Index j = 0; j < point.order(); ++j) {
        value_ += 1 / point.powers[j];
        for (Index i = 0; i < point.order(); ++i) loss_ += point.softness(i, j) * abs2(point.excess(i, j)) / 2;
      }
      if (block.outside == 0) continue;
      value_ += static_cast<T>(block.outside) / point.outside_power;
      loss_ +=
          static_cast<T>(block.outside) * point.outside_softness() * point.outside_excess * point.outside_excess / 2;
    }
    seems_infeasible_ = problem.has_side_limits() && cost < -value_;
    is_even_ = offers_.fits_even(problem, at_, scratch_);
  }

  /// Adds the primal residuals that the step has left to the loss, and chooses the next centring.
  void judge_step(const Problem<T>& problem) {
    const T undone = 1 - step_.primal_reach;
    loss_ += step_.stride * (undone * undone + leftover);
    // A slack user's beam is all but free in the objective, so the stride does not show whether it has settled.
    T stray = 0;
    for (Index s = 0; s < problem.block_count(); ++s) {
      for (Index k = 0; k < at_.blocks[s].rooms.size(); ++k) {
        loss_ += at_.user_weight(s, k) * step_.turn(s, k) * step_.turn(s, k);
        stray = std::max(stray, squared_norm(column(at_.blocks[s].aims, k)) - 1);
      }
    }
    const T cut = 1 - std::min(step_.primal_reach, step_.dual_reach);
    centring_ =
        std::max({late_centring * std::sqrt(std::min(T(1), gap_ / value_)), cut * cut, std::min(most_centring, stray)});
  }

  /// The gap must not fall faster than the iterate settles, nor far below what is asked for.
  [[nodiscard]] T choose_gap(T tolerance) const {
    const T unsettled = std::min(most_centring * gap_, stride_share * step_.stride);
    return std::max({centring_ * gap_, unsettled, tolerance_share * tolerance * value_});
  }

  ResponseIterate<T> at_;
  /// The objective at R; the sum of all prices times their rooms; and the sum of the barrier's weights.
  T value_ = 0, gap_ = 0, total_weight_ = 0;
  /// About the gap that an offer would leave.
  T loss_ = 0;
  /// The share of the gap that the next step aims at.
  T centring_ = 0;
  bool is_even_ = false, seems_infeasible_ = false;
  std::size_t next_opening_ = 0;

  ResponseStart<T> start_;
  ResponseStep<T> step_;
  ResponseOffer<T> offers_;
  ResponseScratch<T> scratch_;
};

}  // namespace crbeam::detail::extended
