// The Newton system of the dual engine over all blocks, and the steps that it gives.
#pragma once

#include <crbeam/linalg/arrow_system.hpp>
#include <crbeam/linalg/buffer.hpp>
#include <crbeam/methods/dual/iterate.hpp>
#include <crbeam/methods/dual/step_length.hpp>
#include <crbeam/problem/problem.hpp>

#include <cmath>
#include <utility>

namespace crbeam::detail {

/// Call `predict`, then `correct`. Each returns false if its result is not finite.
template <class T>
class DualDirection {
 public:
  /// The changes of the shared unknowns. That of a case's Y comes times its weight.
  Buffer<T> shared;
  /// Of every limit's price and slack, and of every case's slack.
  Buffer<T> prices, slacks, case_slacks;
  /// The longest that keeps the linear prediction inside the cones, and the gap along it.
  StepLength<T> length;
  GapModel<T> gap;
  /// Whether the steps of Y and of the cases' weights are damped.
  bool is_damped = true;

  /// Factors the matrix (7) of docs/methods.md, and aims at a gap of zero. A band's blocks outgrow the caches, so each
  /// does its part in both at one visit.
  bool predict(const Problem<T>& problem, DualIterate<T>& at) {
    const DualLayout& layout = at.layout;
    const Index count = layout.shared_count();
    set_zero(stiffness_, problem.limit_count());
    for (Index j = layout.first_limit(); j < problem.limit_count(); ++j)
      stiffness_[j] = at.slacks[j] / at.point.prices[j];
    limit_normal_.resize(problem.limit_count());
    for (Index j = 0; j < problem.limit_count(); ++j) limit_normal_[j] = at.is_scaled[j] ? at.bounds[j] : 0;
    set_zero(slack_targets_, problem.limit_count());
    set_zero(case_slack_targets_, layout.weight_count());
    begin_right_side(problem, at);
    head_.reset(count);
    const Span<T> system = head_.matrix();
    for (std::size_t i = 1; i < at.runs.size(); ++i) set_zero(at.runs[i].matrix, count, count);
    const bool is_finite =
        at.for_each_block(problem, at.point, [&](auto& state, const auto& context, BlockRun<T>& run) {
          const Span<T> sum = &run == at.runs.data() ? system : Span<T>(run.matrix);
          if (!state.eliminate(context, stiffness_.data(), limit_normal_.data(), sum)) return false;
          state.aim_predictor();
          state.push_right_side(context, pulls_.data(), run.vector);
          return true;
        });
    if (!is_finite) return false;
    for (std::size_t i = 1; i < at.runs.size(); ++i) add_multiple(system, T(1), at.runs[i].matrix);

    for (Index j = 0; j < layout.shared_limits; ++j) system(j, j) += stiffness_[j];
    for (Index t = 0; t < layout.cases; ++t) add_prior(system, problem, layout, t, 2 / at.point.case_weights[t]);
    for (Index t = 0; t < layout.weight_count(); ++t) {
      system(layout.first_weight() + t, layout.first_weight() + t) += at.case_slacks[t] / at.point.case_weights[t];
    }
    if (layout.is_normalised()) take_out_normalisation(system, at);
    for (Index j = layout.shared_limits; is_damped && j < count; ++j) system(j, j) *= 1 + damping;
    if (!head_.factor()) return false;
    solved_normal_ = normal_;
    if (layout.is_normalised()) head_.solve_in_place(solved_normal_);
    return solve(problem, at, true);
  }

  bool correct(const Problem<T>& problem, DualIterate<T>& at, T barrier, T trust) {
    for (Index j = at.layout.first_limit(); j < problem.limit_count(); ++j) {
      slack_targets_[j] = (barrier - trust * slacks[j] * prices[j]) / at.point.prices[j];
    }
    for (Index t = 0; t < at.layout.weight_count(); ++t) {
      case_slack_targets_[t] =
          (barrier - trust * case_slacks[t] * shared[at.layout.first_weight() + t]) / at.point.case_weights[t];
    }
    begin_right_side(problem, at);
    at.for_each_block(problem, at.point, [&](auto& state, const auto& context, BlockRun<T>& run) {
      state.aim_corrector(context, barrier, trust, shared);
      state.push_right_side(context, pulls_.data(), run.vector);
      return true;
    });
    return solve(problem, at, false);
  }

  /// The shared unknowns `step` along this direction.
  void write_point(SharedPoint<T>& next, const DualIterate<T>& at, T step) const {
    const DualLayout& layout = at.layout;
    next = at.point;
    add_multiple(next.prices, step, prices);
    add_multiple(next.case_weights, step, layout.weights_of(shared));
    for (Index t = 0; t < layout.cases; ++t) {
      add_multiple(layout.combiner(next.combiners.data(), t), step / at.point.case_weights[t],
                   layout.combiner(shared.data() + layout.shared_limits, t));
    }
  }

 private:
  /// Where the optimum tells next to nothing of some nuisance parameters, Y is all but free along them, and the
  /// rounding of the matrix would send it far. A tenth of this lets that through, and fifty times this slows the last
  /// steps.
  static constexpr T damping = 10'000 * epsilon<T>;

  static void add_prior(Span<T> system, const Problem<T>& problem, const DualLayout& layout, Index t, T factor) {
    for (Index c = 0, first = layout.first_of_combiner(t); c < layout.interests; ++c, first += layout.parameters) {
      for (Index j = 0; j < problem.prior.cols(); ++j)
        add_multiple(Span(&system(first, first + j), layout.parameters), factor, column(problem.prior, j));
    }
  }

  /// The last row reads a^T step - d y, for the normalisation's multiplier y. It is indefinite, so it leaves the
  /// matrix. In its place rho a a^T stiffens the one direction that only the barrier would hold.
  void take_out_normalisation(Span<T> system, const DualIterate<T>& at) {
    const Index last = system.rows() - 1;
    normal_.resize(system.rows());
    for (Index j = 0; j <= last; ++j) normal_[j] = std::exchange(system(last, j), 0);
    give_ = -std::exchange(normal_[last], 0);
    add_multiple(normal_, T(1), head(limit_normal_, at.layout.shared_limits));
    fill(at.layout.weights_of(normal_), 1);
    penalty_ = std::abs(at.value) + at.gap;
    for (Index j = 0; j < last; ++j) {
      if (normal_[j] != 0) add_multiple(column(system, j), penalty_ * normal_[j], normal_);
    }
  }

  void solve_normalised() {
    const Index last = shared.size() - 1;
    const T right_side = shared[last];
    add_multiple(shared, penalty_ * right_side, normal_);
    head_.solve_in_place(shared);
    const T share = 1 - penalty_ * give_;
    const T multiplier = (dot(normal_, shared) - right_side) / (share * dot(normal_, solved_normal_) + give_);
    add_multiple(shared, -share * multiplier, solved_normal_);
    shared[last] = multiplier;
  }

  void begin_right_side(const Problem<T>& problem, DualIterate<T>& at) {
    pulls_ = slack_targets_;
    for (Index j = at.layout.first_limit(); j < problem.limit_count(); ++j) pulls_[j] -= at.bounds[j];
    for (BlockRun<T>& run : at.runs) set_zero(run.vector, at.layout.shared_count());
  }

  /// The blocks must have pushed their right sides. The predictor foresees the gap, so it has one length for all.
  bool solve(const Problem<T>& problem, DualIterate<T>& at, bool is_predictor) {
    const DualLayout& layout = at.layout;
    write_shared_right_side(problem, at);
    layout.is_normalised() ? solve_normalised() : head_.solve_in_place(shared);
    if (!all_finite(shared)) return false;

    set_zero(prices, problem.limit_count());
    copy_into(prices, head(shared, layout.shared_limits));
    for (BlockRun<T>& run : at.runs) {
      run.length = {};
      run.gap_model = {};
    }
    at.for_each_block(problem, at.point, [&](auto& state, const auto& context, BlockRun<T>& run) {
      state.pull_step(context, shared, prices.data(), run.length, run.gap_model);
      if (is_predictor) run.length.keep_shorter(state.design_length());
      return true;
    });
    length = {};
    gap = {};
    for (const BlockRun<T>& run : at.runs) {
      length.keep_shorter(run.length);
      gap.slope += run.gap_model.slope;
      gap.curvature += run.gap_model.curvature;
    }
    follow_prices(slacks, slack_targets_, at.slacks, at.point.prices, prices);
    follow_prices(case_slacks, case_slack_targets_, at.case_slacks, at.point.case_weights, layout.weights_of(shared));
    return std::isfinite(gap.slope + gap.curvature);
  }

  void write_shared_right_side(const Problem<T>& problem, const DualIterate<T>& at) {
    const DualLayout& layout = at.layout;
    set_zero(shared, layout.shared_count());
    copy_into(shared, head(pulls_, layout.shared_limits));
    for (Index t = 0; t < layout.cases; ++t) {
      const Span<T> slope = layout.combiner(shared.data() + layout.shared_limits, t);
      const Span<const T> combiner = layout.combiner(at.point.combiners.data(), t);
      for (Index c = 0; c < layout.interests; ++c) {
        slope(problem.interests[c], c) = 2 * problem.roots(c);
        for (Index j = 0; j < problem.prior.cols(); ++j)
          add_multiple(column(slope, c), -2 * combiner(j, c), column(problem.prior, j));
      }
      if (layout.cases > 1) shared[layout.first_weight() + t] = at.offset(problem, t) + case_slack_targets_[t];
    }
    for (const BlockRun<T>& run : at.runs) add_multiple(shared, T(1), run.vector);
  }

  /// The slacks' changes, from slack * price = barrier.
  void follow_prices(Buffer<T>& changes, View<T> targets, View<T> slack, View<T> price, View<T> price_changes) {
    set_zero(changes, targets.size());
    for (Index j = 0; j < targets.size(); ++j) {
      if (price[j] == 0) continue;
      changes[j] = targets[j] - slack[j] * (1 + price_changes[j] / price[j]);
      length.keep_positive(slack[j], changes[j]);
      length.keep_positive(price[j], price_changes[j]);
      gap.add(slack[j], price[j], changes[j], price_changes[j]);
    }
  }

  ArrowHead<T> head_;
  Buffer<T> stiffness_, limit_normal_;
  /// a, H^-1 a, d and rho of the normalisation.
  Buffer<T> normal_, solved_normal_;
  T give_ = 0, penalty_ = 0;
  /// What the slacks become if the prices stand still, and each limit's part in the right side.
  Buffer<T> slack_targets_, case_slack_targets_, pulls_;
};

}  // namespace crbeam::detail
