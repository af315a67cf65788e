// Where the dual engine starts: well inside the cones, from the least power or from its last solution.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/methods/dual/iterate.hpp>
#include <crbeam/methods/least_power/least_power.hpp>
#include <crbeam/problem/evaluation.hpp>
#include <crbeam/problem/problem.hpp>

#include <algorithm>
#include <cmath>

namespace crbeam::detail {

/// In budgets: the most that the SINRs together, or any one floor, need when nothing else counts. At least one.
template <class T>
T plain_need(const Problem<T>& problem, const LeastPower<T>& least_power, Buffer<T>& weights) {
  set_zero(weights, problem.limit_count());
  for (const Block<T>& block : problem.blocks) {
    for (const Term<T>& term : block.terms) weights[term.limit] = std::max(weights[term.limit], -term.weight);
  }
  T need = std::max(least_power.power(), T(1));
  for (const T weight : entries(weights)) need = std::max(need, weight > 0 ? 1 / weight : 0);
  return need;
}

template <class T>
class DualStart {
 public:
  /// At a price of one on all power, the least power's multipliers solve the dual without an objective. The start lies
  /// some way below them, and then takes in as much of the objective as that leaves room for. Goal::conflict is at
  /// `excess` times the plain need.
  bool cold(const Problem<T>& problem, Goal goal, LeastPower<T>& least_power, T excess, DualIterate<T>& at) {
    const bool is_supply = goal != Goal::objective;
    const T spare = is_supply ? excess * plain_need(problem, least_power, weights_)
                              : std::max(1 - least_power.power(), least_spare);
    read_least_power(problem, least_power);
    at.shape(problem, goal, goal == Goal::conflict ? spare : 1, multipliers_.data());
    // Near the least power the optimal price grows as one over the root of what is spare.
    const T room = is_supply ? 1 : std::sqrt(spare);
    scale(multipliers_, 1 - user_margin * room);
    load_users(problem, at);
    T barrier = probing_share * spare / at.directions;
    const T side_price = is_supply ? barrier : probing_share / at.directions;
    set_prices(problem, at, side_price);
    if (!settle_users(problem, at, barrier)) return false;
    if (problem.has_side_limits()) {
      answer_caps(problem, at, side_price, room);
      if (is_supply) barrier *= fix_scale(problem, at);
      if (!settle_users(problem, at, barrier)) return false;
    }
    if (!is_supply && !add_objective(problem, at, room, excess, barrier)) return false;
    set_slacks(problem, at, barrier);
    at.measure(problem);
    return true;
  }

  /// The last solution, moved inside the new cones by ever larger steps until it lies there. No price depends on a
  /// basis.
  bool warm(const Problem<T>& problem, DualIterate<T>& at) {
    if (!has_same_shape(problem, at)) return false;
    // The new problem's blocks may be bundled differently.
    at.for_each_lane([&](const BundleMember& member, const auto& state, int i) {
      write_lane(multipliers_.data() + member.first_user, state.multipliers, i);
      write_lane(signals_.data() + member.first_user, state.signals, i);
    });
    set_multiple(weights_.resize(multipliers_.size()), 1 / at.value, multipliers_);
    at.shape(problem, Goal::objective, 1, weights_.data());
    load_users(problem, at);
    old_ = at.point;
    for (T push = least_push; push < 1; push *= push_growth) {
      // A point that is inside with half the push has room with all of it.
      push_inside(problem, at, push / 2);
      if (!is_inside(problem, at)) continue;
      const T barrier = push_inside(problem, at, push);
      if (!is_inside(problem, at)) continue;
      accept(problem, at, barrier);
      set_slacks(problem, at, barrier);
      at.measure(problem);
      return true;
    }
    return false;
  }

 private:
  /// Of the room: how far the users' multipliers start below the least power's, and how much of B the objective and the
  /// floors may take. The last two must together stay below the first.
  static constexpr T user_margin = T(0.8), objective_share = T(0.65), floor_share = T(0.1);
  /// What starts in X, over the spare power. Half or twice this costs a step.
  static constexpr T probing_share = T(0.7);
  /// A budget closer to the least power than this is at it, to rounding.
  static constexpr T least_spare = 1000 * epsilon<T>;
  /// Each try at getting inside shrinks the cause by this factor, so these reach a millionth.
  static constexpr T shrink = T(0.7);
  static constexpr int max_tries = 40;
  /// Relative to the dual value: the gaps that a warm start tries.
  static constexpr T least_push = T(2e-3), push_growth = 4;

  /// The multipliers and the signal powers of the least power.
  void read_least_power(const Problem<T>& problem, LeastPower<T>& least_power) {
    least_power.write_beams(beams_, problem);
    Index users = 0;
    for (const Block<T>& block : problem.blocks) users += block.user_count();
    multipliers_.resize(users);
    signals_.resize(users);
    for (Index s = 0, next = 0; s < problem.block_count(); ++s) {
      for (Index k = 0; k < problem.blocks[s].user_count(); ++k, ++next) {
        multipliers_[next] = least_power.block(s).multipliers()(k);
        signals_[next] = abs2(dot(column(problem.blocks[s].probes, k), column(beams_[s].columns, k)));
      }
    }
  }

  void load_users(const Problem<T>& problem, DualIterate<T>& at) const {
    at.for_each_in_turn(problem, [&](auto& state, const auto& context) {
      context.read_users(state.now.multipliers, multipliers_.data());
      context.read_users(state.now.signals, signals_.data());
    });
  }

  static void scale_multipliers(const Problem<T>& problem, DualIterate<T>& at, T factor) {
    scale(at.point.prices, factor);
    at.for_each_in_turn(problem, [factor](auto& state, const auto&) { scale(state.now.multipliers, factor); });
  }

  /// The limits that make up the total get a price of one a unit of power, and the other caps a slack of about one.
  static void set_prices(const Problem<T>& problem, DualIterate<T>& at, T side_price) {
    Buffer<T>& prices = at.point.prices;
    set_zero(prices, problem.limit_count());
    for (Index j = at.layout.first_limit(); j < problem.limit_count(); ++j) {
      if (problem.limits[j].bound > 0) prices[j] = j == 0 ? 1 : side_price / at.bounds[j];
    }
    for (const Term<T>& term : problem.blocks[0].terms) {
      if (problem.is_part_of_total(term.limit)) prices[term.limit] = 1 / term.weight;
      if (problem.limits[term.limit].is_supply && term.limit > 0)
        prices[term.limit] = std::min(prices[term.limit], 1 / term.weight);
    }
    set_zero(at.point.combiners, at.layout.cases * at.layout.combiner_size());
    fill(at.point.case_weights.resize(at.layout.cases), 1 / static_cast<T>(std::max<Index>(at.layout.cases, 1)));
  }

  /// A cap makes power dear, and with it the users and the floors that need that power. A Newton step can only about
  /// double a multiplier, so theirs start as high as B leaves room for.
  void answer_caps(const Problem<T>& problem, DualIterate<T>& at, T side_price, T room) {
    set_zero(weights_, problem.limit_count());
    T floors = 0;
    for (const Limit<T>& limit : problem.limits)
      floors += limit.bound < 0 && (limit.block == every_block || limit.block == 0) ? 1 : 0;
    at.for_each_in_turn(problem, [&](auto& newton, const auto& context) {
      auto& state = newton.now;
      for (const auto& term : context.block.terms) {
        if (term.atom < context.block.probe_count() && !exceeds(term.weight, 0))
          context.add_to_limit(weights_.data(), term.limit, larger(-term.weight, 0) * strain(state, term.atom));
      }
      for (Index k = 0; k < context.block.user_count(); ++k) {
        const auto most = state.multipliers[k] + context.block.min_sinr(k) * state.margin(k);
        state.multipliers[k] = larger(state.multipliers[k], (1 - user_margin * room) * most);
      }
    });
    for (Index j = 0; j < problem.limit_count(); ++j) {
      const Limit<T>& limit = problem.limits[j];
      const T count = floors + (limit.block > 0 ? static_cast<T>(problem.blocks[limit.block].own_limits) : 0);
      if (limit.bound < 0) at.point.prices[j] = std::min(side_price, floor_share * room / (count * weights_[j]));
    }
  }

  /// The share of B, or of a user's margin if that is more, which a price of minus one on a probe takes.
  template <class R>
  static R strain(const BlockPoint<R>& state, Index probe) {
    const Span<const Complex<R>> all = state.frame.all();
    R share = squared_norm(column(all, probe));
    for (Index k = 0; k < state.signals.size(); ++k) {
      share = larger(share, abs2(product(state.level(k), dot(column(all, probe), column(all, k)))) / state.margin(k));
    }
    return share;
  }

  /// Scales the point so that the limits whose factor is sought cost one. Returns that scale.
  static T fix_scale(const Problem<T>& problem, DualIterate<T>& at) {
    T cost = 0;
    for (Index j = 0; j < at.bounds.size(); ++j) cost += at.is_scaled[j] ? at.point.prices[j] * at.bounds[j] : 0;
    scale_multipliers(problem, at, 1 / cost);
    return 1 / cost;
  }

  /// The signals are those of the least power, and what it takes to drown X.
  bool settle_users(const Problem<T>& problem, DualIterate<T>& at, T barrier) {
    return at.for_each_block(problem, at.point, [&](auto& newton, const auto& context, BlockRun<T>&) {
      for (int tries = 0;; ++tries) {
        const auto holds = newton.now.where_inside(context);
        if (exceeds(holds, 0)) break;
        if (tries == max_tries) return false;
        scale(newton.now.multipliers, where_above(holds, 0, 1, shrink));
      }
      newton.now.accept_centred(context, barrier);
      context.read_users(newton.now.signals, signals_.data());
      for (Index k = 0; k < context.block.user_count(); ++k) {
        newton.now.signals[k] +=
            barrier * larger(context.block.min_sinr(k) / newton.now.level(k), least_centrality / newton.now.margin(k));
      }
      return true;
    });
  }

  /// Y = J^-1 E at the starting design, scaled into the room. Then everything is scaled to the best dual value.
  bool add_objective(const Problem<T>& problem, DualIterate<T>& at, T room, T excess, T& barrier) {
    const DualLayout& layout = at.layout;
    at.write_beams(beams_, problem);
    for (Index t = 0; t < layout.cases; ++t) {
      const Information<T>& information = evaluation_.invert(problem, t, beams_);
      if (information.is_singular()) return false;
      Evaluation<T>::write_combiner(problem, information, layout.combiner(at.point.combiners.data(), t));
    }
    T top = 0;
    set_multiple(weights_.resize(at.point.combiners.size()), at.point.case_weights[0], at.point.combiners);
    T cost = 0;
    at.for_each_in_turn(problem, [&](auto& state, const auto& context) {
      const auto slope = steepest_slope(context, state.now.frame);
      for (int i = 0; i < context.lanes; ++i) top = std::max(top, lane(slope, i));
      cost -= lane_sum(dot(context.block.noise, state.now.multipliers));
    });
    if (top > 0) scale(at.point.combiners, std::sqrt(objective_share * room / top));
    for (int tries = 0; !is_inside(problem, at); ++tries) {
      if (tries == max_tries) return false;
      scale(at.point.combiners, shrink);
    }

    T offset = 0;
    for (Index t = 0; t < layout.cases; ++t) {
      offset += at.point.case_weights[t] * linear_offset<T>(problem, layout.combiner(at.point.combiners.data(), t));
      cost += at.point.case_weights[t] * prior_offset<T>(problem, layout.combiner(at.point.combiners.data(), t));
    }
    for (Index j = 0; j < problem.limit_count(); ++j)
      cost += at.point.prices[j] * std::max(problem.limits[j].bound, T(0));
    const T size = std::sqrt(excess) * offset / (2 * cost);
    scale(at.point.combiners, size);
    scale_multipliers(problem, at, size * size);
    barrier *= size * size;
    if (!is_inside(problem, at)) return false;
    accept(problem, at, barrier);
    return true;
  }

  /// About the largest eigenvalue of F in a block's frame: tr F^3 / tr F^2, which is a little below it.
  /// `weights_` holds pi Y.
  template <class R>
  R steepest_slope(const BlockContext<R>& at, const BlockFrame<R>& frame) const {
    DualScratch<R>& scratch = at.scratch;
    // F is minus the bend of a step from Y = 0 to pi Y.
    set_zero(scratch.atoms, at.block.atom_count());
    Slopes<R>(at.block, at.layout, frame)
        .write_bend(scratch.third, scratch.atoms.data(), weights_.data(), at.point, scratch);
    const R size = norm(scratch.third);
    scale(scratch.third, -1 / where_above(size, 0, size, 1));
    multiply(scratch.first, scratch.third, scratch.third);
    return size * real_dot(scratch.first, scratch.third);
  }

  /// Raises the total's price by a share of the dual value, and lifts the other prices off zero. Returns the barrier.
  T push_inside(const Problem<T>& problem, DualIterate<T>& at, T push) const {
    const T barrier = push * at.value / at.degree;
    const auto lifted = [&](T price, T slack) { return std::max(price, barrier / std::max(slack, std::sqrt(push))); };
    for (Index j = at.layout.first_limit(); j < problem.limit_count(); ++j)
      at.point.prices[j] = lifted(old_.prices[j], at.slacks[j]);
    if (!at.layout.leaves_total_out) at.point.prices[0] += push * at.value;
    for (const Term<T>& term : problem.blocks[0].terms) {
      if (problem.is_part_of_total(term.limit))
        at.point.prices[term.limit] =
            lifted(old_.prices[term.limit], at.slacks[term.limit]) + push * at.value / term.weight;
    }
    for (Index t = 0; t < at.layout.weight_count(); ++t) {
      at.point.case_weights[t] = lifted(old_.case_weights[t] * at.value, at.case_slacks[t] / at.value);
    }
    scale(at.point.case_weights, 1 / sum(at.point.case_weights));
    return barrier;
  }

  static bool has_same_shape(const Problem<T>& problem, const DualIterate<T>& at) {
    if (!(at.layout == DualLayout(problem, Goal::objective)) || at.block_count() != problem.block_count()) return false;
    bool has_same_users = true;
    at.for_each_lane([&](const BundleMember& member, const auto& state, int) {
      has_same_users = has_same_users && state.signals.size() == problem.blocks[member.block].user_count();
    });
    return has_same_users && at.point.prices.size() == problem.limit_count() && at.value > 0;
  }

  static bool is_inside(const Problem<T>& problem, DualIterate<T>& at) {
    return at.for_each_block(problem, at.point, [](auto& newton, const auto& context, BlockRun<T>&) {
      return newton.now.try_point(context);
    });
  }

  static void accept(const Problem<T>& problem, DualIterate<T>& at, T barrier) {
    at.for_each_block(problem, at.point, [barrier](auto& newton, const auto& context, BlockRun<T>&) {
      newton.now.accept_centred(context, barrier);
      return true;
    });
  }

  static void set_slacks(const Problem<T>& problem, DualIterate<T>& at, T barrier) {
    set_zero(at.slacks, problem.limit_count());
    for (Index j = at.layout.first_limit(); j < problem.limit_count(); ++j) at.slacks[j] = barrier / at.point.prices[j];
    at.case_slacks.resize(at.layout.weight_count());
    for (Index t = 0; t < at.layout.weight_count(); ++t) at.case_slacks[t] = barrier / at.point.case_weights[t];
  }

  /// No user's p t starts below this share of the barrier.
  static constexpr T least_centrality = T(0.1);

  ReducedBeams<T> beams_;
  /// Per user of each block.
  Buffer<T> multipliers_, signals_;
  Buffer<T> weights_;
  SharedPoint<T> old_;
  Evaluation<T> evaluation_;
};

}  // namespace crbeam::detail
