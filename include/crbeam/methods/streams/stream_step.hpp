// One step of sequential quadratic programming on the beams themselves, with as many streams as they have.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/methods/streams/block_step.hpp>
#include <crbeam/methods/streams/sensing_forms.hpp>
#include <crbeam/problem/evaluation.hpp>
#include <crbeam/problem/problem.hpp>
#include <crbeam/proof/least_change.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace crbeam::detail {

template <class T>
void add_beams(ReducedBeams<T>& beams, T factor, const ReducedBeams<T>& other) {
  for (std::size_t s = 0; s < beams.size(); ++s) add_multiple(beams[s].columns, factor, other[s].columns);
}

/// Solves (S5) of docs/methods/streams.md by its multipliers: each block's own, then those of the shared limits, the
/// cases and the tilts. The objective is a constraint like the others: each case, or the total power, stays below a
/// level that is to fall.
template <class T>
class StreamStep {
 public:
  explicit StreamStep(const Problem<T>& problem) : problem_(problem), blocks_(problem.blocks.size()) {}

  /// Expands at beams that meet the constraints and have this value, with the curvature of `dual`. With `moves_plane`,
  /// its plane first moves to the beams.
  bool expand(const ReducedBeams<T>& beams, T value, ReducedDual<T>& dual, bool moves_plane, T damping,
              Evaluation<T>& evaluation) {
    value_ = value;
    if (!sensing_.touch(problem_, beams, dual.case_weights, evaluation)) return false;
    for (Index t = 0; t < problem_.case_count && moves_plane; ++t) assign(dual.combiners[t], sensing_.combiner(t));
    list_constraints(beams, dual);
    const T extra_price = damping * value / total_power(problem_, beams);
    change_.grams.resize(blocks_.size());
    for (Index s = 0; s < problem_.block_count(); ++s) {
      const Block<T>& block = problem_.blocks[s];
      if (beams[s].columns.cols() == 0) {
        set_zero(change_.grams[s], own_count(block) + shared_count(), own_count(block) + shared_count());
        continue;
      }
      sensing_.write_echo_metric(echo_metric_, block);
      scale(echo_metric_, std::sqrt(damping * value / static_cast<T>(std::max<Index>(problem_.parameters, 1))));
      if (!blocks_[s].curvature.compute(problem_, s, dual, extra_price, echo_metric_)) return false;
      blocks_[s].write_gram(change_.grams[s], problem_, block, beams[s].columns, dual.blocks[s].sinr, sensing_, damping,
                            scratch_);
    }
    add_objective(change_.grams[0]);
    return true;
  }

  /// Writes the beams after the step. Returns the fall of the objective to first order, or NaN. `carried` is the last
  /// move or empty, of which the step adds the multiple that the true curvature asks for.
  T take(const ReducedBeams<T>& beams, const ReducedBeams<T>& carried, ReducedBeams<T>& next) {
    if (!find_move(beams, next)) return not_a_number<T>;
    const T fall = level_stiffness * value_ * (1 - objective_weight());
    momentum_ = carried.empty() ? 0 : best_momentum(beams, next, carried);
    if (momentum_ > 0) {
      for (Index j = 0; j < first_tilt(); ++j) change_.constraints[j].slack -= 2 * momentum_ * rates_[j];
      add_beams(next, momentum_, carried);
    }
    // The forms are quadratic, so the move's own values are exactly what the linear model has left out.
    subtract_values(next);
    if (!find_move(beams, next)) return not_a_number<T>;
    if (momentum_ > 0) add_beams(next, momentum_, carried);
    add_beams(next, T(1), beams);
    return fall;
  }

  /// The multiple of the last move in the last step.
  [[nodiscard]] T momentum() const { return momentum_; }

  /// The last step's multipliers, for the next curvature.
  void write_multipliers(ReducedDual<T>& dual) const {
    const T weight = objective_weight();
    const auto as_prices = [weight](Vector<T>& prices, const T* from) {
      for (Index i = 0; i < prices.size(); ++i) prices(i) = std::max(from[i], T(0)) / weight;
    };
    as_prices(dual.prices, limit_multipliers_.data());
    as_prices(dual.case_weights, form_multipliers());
    for (Index s = 0, first = 0; s < problem_.block_count(); first += own_count(problem_.blocks[s++]))
      as_prices(dual.blocks[s].sinr, change_.multipliers().data() + first);
  }

 private:
  /// The level costs its own square too, over this many objectives. That keeps the system definite, and changes the
  /// step by only the fall over as many.
  static constexpr T level_stiffness = 100;
  /// Where the true curvature is negative, the moves grow by at most this factor a step.
  static constexpr T max_momentum = 2;

  using Constraint = typename LeastChange<T>::Constraint;

  [[nodiscard]] Index shared_count() const { return problem_.shared_limits + sensing_.size(); }
  [[nodiscard]] Index first_tilt() const {
    return static_cast<Index>(change_.constraints.size()) - sensing_.size() + problem_.case_count;
  }
  [[nodiscard]] bool is_classical() const { return problem_.objective == Objective::power; }
  [[nodiscard]] const T* form_multipliers() const { return tail(change_.multipliers(), sensing_.size()).data(); }

  [[nodiscard]] T objective_weight() const {
    return is_classical() ? limit_multipliers_[0] : sum(View<T>(form_multipliers(), problem_.case_count));
  }

  /// Those that have a price are the first guess at those that bind.
  void list_constraints(const ReducedBeams<T>& beams, const ReducedDual<T>& dual) {
    std::vector<Constraint>& all = change_.constraints;
    all.clear();
    const auto add_limit = [&](Index j) { all.push_back({problem_.limits[j].bound, 1, false, dual.prices(j) > 0}); };
    for (Index s = 0; s < problem_.block_count(); ++s) {
      const Block<T>& block = problem_.blocks[s];
      for (Index k = 0; k < block.user_count(); ++k)
        all.push_back({-block.noise(k), block.noise(k), false, dual.blocks[s].sinr(k) > 0});
      for (Index j = 0; j < block.own_limits; ++j) add_limit(block.first_own_limit + j);
    }
    const std::size_t total = all.size();
    for (Index j = 0; j < problem_.shared_limits; ++j) add_limit(j);
    const std::size_t first_form = all.size();
    all.resize(first_form + sensing_.size());
    subtract_values(beams);

    for (Index j = 0; j < sensing_.size(); ++j) all[first_form + j] = {0, 1, true, true};
    for (Index t = 0; t < problem_.case_count; ++t)
      all[first_form + t] = {(1 - level_stiffness) * value_ - sensing_.value(t), value_, false,
                             dual.case_weights(t) > 0};
    if (problem_.is_total_implied) all[total] = {1, 1, false, false};
    if (is_classical()) all[total] = {-level_stiffness * value_, value_, true, true};
  }

  /// Re tr(left^H A right) of every form, over all blocks.
  void write_values(Buffer<T>& all, const ReducedBeams<T>& left, const ReducedBeams<T>& right) {
    set_zero(all, static_cast<Index>(change_.constraints.size()));
    for (Index s = 0, first = 0; s < problem_.block_count(); first += own_count(problem_.blocks[s++])) {
      forms_.write_values(local_, problem_, problem_.blocks[s], sensing_, left[s].columns, right[s].columns);
      std::copy_n(local_.data(), own_count(problem_.blocks[s]), all.data() + first);
      add_multiple(tail(all, shared_count()), T(1), tail(local_, shared_count()));
    }
  }

  void subtract_values(const ReducedBeams<T>& columns) {
    write_values(values_, columns, columns);
    for (Index j = 0; j < values_.size(); ++j) change_.constraints[j].slack -= values_[j];
  }

  /// The metric leaves out B's negative part, and so is too stiff in a few directions. As in conjugate gradients, the
  /// last move makes up for that. Leaves the forms' half rates along it in `rates_`.
  T best_momentum(const ReducedBeams<T>& beams, const ReducedBeams<T>& move, const ReducedBeams<T>& carried) {
    const auto priced = head(change_.multipliers(), first_tilt());
    write_values(rates_, beams, carried);
    write_values(values_, move, carried);
    // A tilt's multiplier is twice its change along the move.
    const T slope = 2 * (dot(change_.multipliers(), rates_) + dot(priced, values_));
    write_values(values_, carried, carried);
    const T curvature = dot(priced, values_) + 4 * squared_norm(tail(rates_, rates_.size() - first_tilt()));
    if (!(slope < 0)) return 0;
    return -slope < 2 * max_momentum * curvature ? -slope / (2 * curvature) : max_momentum;
  }

  /// The squares of the level and of the tilts. They are shared, so any one block can carry them.
  void add_objective(Buffer<T>& gram) const {
    const Index first_form = gram.cols() - sensing_.size();
    const Index first = is_classical() ? first_form - problem_.shared_limits : first_form;
    const Index count = is_classical() ? 1 : problem_.case_count;
    for (Index j = first; j < first + count; ++j) {
      for (Index i = first; i < first + count; ++i) gram(i, j) += level_stiffness * value_ / 2;
    }
    // The dual of a plain square x^2 is y^2 / 4.
    for (Index j = first_form + problem_.case_count; j < gram.cols(); ++j) gram(j, j) += T(1) / 4;
  }

  bool find_move(const ReducedBeams<T>& beams, ReducedBeams<T>& move) {
    if (!change_.solve_from_guess(problem_)) return false;
    move.resize(beams.size());
    limit_multipliers_.resize(problem_.limit_count());
    std::copy_n(tail(change_.multipliers(), shared_count()).data(), problem_.shared_limits, limit_multipliers_.data());
    const T* own = change_.multipliers().data();
    for (Index s = 0; s < problem_.block_count(); own += own_count(problem_.blocks[s++])) {
      const Block<T>& block = problem_.blocks[s];
      std::copy_n(own + block.user_count(), block.own_limits, limit_multipliers_.data() + block.first_own_limit);
      move[s] = beams[s];
      if (beams[s].columns.cols() == 0) continue;
      blocks_[s].write_move(move[s].columns, block, beams[s].columns, own, limit_multipliers_.data(),
                            form_multipliers(), scratch_);
    }
    return true;
  }

  const Problem<T>& problem_;
  std::vector<BlockStep<T>> blocks_;
  typename BlockStep<T>::Scratch scratch_;
  SensingForms<T> sensing_;
  BlockForms<T> forms_;
  LeastChange<T> change_;
  T momentum_ = 0;
  Buffer<T> local_, values_, rates_, limit_multipliers_;
  Buffer<Complex<T>> echo_metric_;
  T value_ = 0;
};

}  // namespace crbeam::detail
