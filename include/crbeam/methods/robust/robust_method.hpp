// Designs with channel errors: which relaxations to solve, and what to offer from each.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/linalg/hermitian_eigen.hpp>
#include <crbeam/methods/allowance.hpp>
#include <crbeam/methods/least_power/least_power.hpp>
#include <crbeam/methods/ray.hpp>
#include <crbeam/methods/robust/iterate.hpp>
#include <crbeam/methods/robust/newton_step.hpp>
#include <crbeam/problem/problem.hpp>

#include <crbeam/proof/incumbent.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace crbeam::detail {

template <class T>
class RobustMethod {
 public:
  /// Offers the relaxation's bound and beams, or a proof of how much power is needed. `least_power` is that of the
  /// estimates.
  void solve(const Problem<T>& problem, const LeastPower<T>& least_power, Allowance& allowance,
             Incumbent<T>& incumbent);

  /// After `solve`, where the relaxation's covariances gave no beams that reach its bound: solves it again and again
  /// with a price on all that the allowed beams cannot send.
  void tighten(const Problem<T>& problem, Allowance& allowance, Incumbent<T>& incumbent);

  void forget() { has_relaxed_ = false; }

 private:
  /// A run takes 10 to 40 steps, and one that has not converged by then never does.
  static constexpr int max_steps = 100;
  /// Of the tolerance: the error at which an iterate is first offered, and that beyond which steps add nothing.
  static constexpr T ripe_error = T(0.7), final_error = T(1e-3);
  /// A start this far below the optimum crawls, and a new one this far above it is soon there. From this error on,
  /// the optimum's size is known.
  static constexpr T restart_factor = 30, rough_error = T(0.1);
  /// The first price on what beams cannot send, against that of power, and its rise while covariances keep their rank.
  static constexpr T first_penalty = T(0.03), penalty_rise = 5, most_penalty = T(1e5);
  static constexpr int max_rounds = 16;
  /// A few tries take the rise of the caps' prices from the tolerance to where the bound is of little use.
  static constexpr T rise_growth = 30, most_rise = T(0.1);
  /// A round that gains less than this share of the gap is the last.
  static constexpr T least_gain = T(0.02);

  /// Steps until the error is this share of the level, or `stops()`. Returns whether the iterate is sound.
  template <class Stops>
  bool iterate(const Problem<T>& problem, T accuracy, Allowance& allowance, const Stops& stops) {
    while (!(at_.error() <= accuracy * at_.level()) && !stops()) {
      if (allowance.is_spent() || steps_ == max_steps) break;
      ++steps_;
      allowance.spend(1);
      if (!newton_.step(problem, at_)) return false;
    }
    return true;
  }

  bool start(const Problem<T>& problem) {
    steps_ = 0;
    return at_.start(problem, objective_, tightenings_, least_level_);
  }

  /// Offers ever better iterates until `offer()` is content, or there is no better one.
  template <class Stops, class Offer>
  void converge(const Problem<T>& problem, T tolerance, Allowance& allowance, const Stops& stops, const Offer& offer) {
    for (T accuracy = ripe_error * tolerance;; accuracy = at_.error() / at_.level() / 4) {
      const bool is_sound = iterate(problem, accuracy, allowance, stops);
      const bool has_arrived = is_sound && at_.error() <= accuracy * at_.level();
      if (offer() || !has_arrived || at_.error() < final_error * tolerance * at_.level()) return;
    }
  }

  void offer_beams(const Problem<T>& problem, Incumbent<T>& incumbent) {
    at_.write_beams(relaxed_, problem);
    has_relaxed_ = std::all_of(relaxed_.begin(), relaxed_.end(), [](const auto& b) { return all_finite(b.columns); });
    if (!has_relaxed_) return;
    incumbent.take_faint_columns();
    incumbent.offer_trimmed(problem, relaxed_, Fit::loose);
  }

  /// A step's rounding can leave B a little short where a deep cap makes it huge, and the certificate would pay for
  /// that on all power. A small rise of each cap's own price costs far less.
  void offer_dual(const Problem<T>& problem, Incumbent<T>& incumbent) {
    incumbent.offer(problem, dual_);
    for (T rise = incumbent.tolerance() / 8; problem.has_side_limits() && rise > 0 && rise < most_rise;
         rise *= rise_growth) {
      if (incumbent.dual_bound() >= at_.level() * (1 - 2 * rise) - 2 * at_.error()) return;
      at_.write_dual(dual_, problem);
      for (Index j = 0; j < problem.limit_count(); ++j) dual_.prices(j) *= problem.limits[j].bound > 0 ? 1 + rise : 1;
      incumbent.offer(problem, dual_);
    }
  }

  /// Whether more steps cannot close the gap: the beams lose far more than the iterate has left to gain.
  [[nodiscard]] bool is_loose(const Incumbent<T>& incumbent) const {
    const T value = std::min(incumbent.best().value, incumbent.too_many_streams().value);
    return value - at_.level() > at_.error() / final_error &&
           incumbent.dual_bound() >= at_.level() * (1 - incumbent.tolerance());
  }

  void find_optimum(const Problem<T>& problem, Allowance& allowance, Incumbent<T>& incumbent) {
    objective_ = problem.objective;
    least_level_ = 0;
    const auto is_refuted = [this] { return at_.cost() < 0; };
    const auto is_outgrown = [this] { return at_.level() > restart_factor * at_.start_level(); };
    for (;; least_level_ = restart_factor * restart_factor * at_.level()) {
      if (!start(problem)) return;
      iterate(problem, rough_error, allowance, [&] { return is_refuted() || is_outgrown(); });
      if (is_refuted() || !is_outgrown() || allowance.is_spent()) break;
    }
    converge(problem, incumbent.tolerance(), allowance, is_refuted, [&] {
      at_.write_dual(dual_, problem);
      if (is_refuted()) return incumbent.offer_refutation(problem, dual_) > 1;
      offer_dual(problem, incumbent);
      offer_beams(problem, incumbent);
      return incumbent.solves_relaxation() || is_loose(incumbent);
    });
  }

  void find_least_supply(const Problem<T>& problem, Allowance& allowance, Incumbent<T>& incumbent) {
    objective_ = Objective::power;
    const bool has_budget = problem.objective != Objective::power;
    const auto needed = [this] { return 1 - at_.cost(); };
    const auto is_outgrown = [&] { return needed() > restart_factor * least_level_; };
    least_level_ = plain_power_;
    for (bool goes_on = true; goes_on && start(problem);) {
      goes_on = false;
      converge(problem, incumbent.tolerance(), allowance, is_outgrown, [&] {
        at_.write_dual(dual_, problem);
        if (needed() > plain_power_ && refute_any_power(problem, dual_, plain_power_, incumbent)) return true;
        if (!has_budget) incumbent.offer(problem, dual_);
        const T proven = has_budget ? incumbent.offer_refutation(problem, dual_) : 0;
        if (proven > 1 && !is_outgrown()) incumbent.note_sufficient_factor(at_.level(), incumbent.tolerance());
        goes_on = is_outgrown() && !allowance.is_spent() && least_level_ < hopeless_factor<T> * plain_power_;
        if (is_outgrown() || proven > 1) return is_outgrown() || proven >= at_.level() * (1 - incumbent.tolerance());
        offer_beams(problem, incumbent);
        return has_budget ? incumbent.has_beams() : incumbent.solves_relaxation() || is_loose(incumbent);
      });
      if (goes_on) least_level_ = restart_factor * needed();
    }
  }

  /// An error along the estimate leaves 1 - radius of it, so a user alone needs min_sinr noise / (1 - radius)^2.
  /// Returns whether that is hopeless for one of them.
  bool offer_lone_user(const Problem<T>& problem, Incumbent<T>& incumbent) {
    for (Index s = 0; s < problem.block_count(); ++s) {
      const Block<T>& block = problem.blocks[s];
      for (Index k = 0; k < block.radius.size(); ++k) {
        const T left = 1 - block.radius(k);
        if (!(block.min_sinr(k) * block.noise(k) > left * left * hopeless_factor<T> * plain_power_)) continue;
        dual_.clear_multipliers(problem);
        dual_.blocks[s].sinr(k) = 1;
        dual_.blocks[s].errors.resize(block.radius.size());
        assign(dual_.blocks[s].errors[k], column(block.probes, k));
        scale(dual_.blocks[s].errors[k], left - 1);
        if (refute_any_power(problem, dual_, plain_power_, incumbent)) return true;
      }
    }
    return false;
  }

  /// Prices each user's covariance off its beam, and the probing covariance off the beams that are allowed.
  void write_penalties(const Problem<T>& problem, const ReducedBeams<T>& beams, T price) {
    for (Index s = 0; s < problem.block_count(); ++s) {
      const Block<T>& block = problem.blocks[s];
      const Index n = block.dimension();
      const Index users = block.user_count();
      tightenings_[s].has_leak = true;
      tightenings_[s].penalties.resize(users + 1);
      for (Index k = 0; k <= users; ++k) {
        const auto sent = columns(beams[s].columns, k, k < users ? 1 : beams[s].columns.cols() - users);
        const Index allowed = k < users ? 1 : std::min(block.max_streams - users, n);
        ComplexMatrix<T>& penalty = tightenings_[s].penalties[k];
        multiply_adjoint(penalty, sent, sent);
        eigen_.compute(penalty);
        const auto others = columns(eigen_.vectors(), 0, n - allowed);
        multiply_adjoint(penalty, others, others);
        scale(penalty, price);
      }
    }
  }

  RobustIterate<T> at_;
  RobustNewton<T> newton_;
  Objective objective_ = Objective::power;
  T least_level_ = 0;
  std::vector<Tightening<T>> tightenings_;
  int steps_ = 0;
  T plain_power_ = 1;
  /// The last iterate's beams, before any repair.
  ReducedBeams<T> relaxed_;
  bool has_relaxed_ = false;
  ReducedDual<T> dual_;
  HermitianEigen<T> eigen_;
};

template <class T>
void RobustMethod<T>::solve(const Problem<T>& problem, const LeastPower<T>& least_power, Allowance& allowance,
                            Incumbent<T>& incumbent) {
  tightenings_.assign(problem.blocks.size(), {});
  T lone_power = 0;
  for (const Block<T>& block : problem.blocks) lone_power += dot(block.min_sinr, block.noise);
  plain_power_ = power_without_caps(problem, std::isinf(least_power.power()) ? lone_power : least_power.power());
  if (offer_lone_user(problem, incumbent)) return;
  if (problem.objective != Objective::power && !problem.is_blind() && !incumbent.refutation().exists) {
    find_optimum(problem, allowance, incumbent);
    const bool has_converged = has_relaxed_ && at_.error() <= incumbent.tolerance() * at_.level();
    if (incumbent.has_beams() || has_converged || allowance.is_spent()) return;
  }
  find_least_supply(problem, allowance, incumbent);
}

template <class T>
void RobustMethod<T>::tighten(const Problem<T>& problem, Allowance& allowance, Incumbent<T>& incumbent) {
  if (!has_relaxed_) return;
  const T bound = at_.level();
  const T price = objective_ == Objective::power ? 1 : bound;
  T penalty = first_penalty;
  T last_level = infinity<T>;
  for (int round = 0; round < max_rounds && penalty < most_penalty && has_relaxed_; ++round) {
    // Where only the least supply was found, any beams will do.
    if (allowance.is_spent() || (objective_ == problem.objective ? incumbent.is_optimal() : incumbent.best().exists))
      return;
    write_penalties(problem, relaxed_, penalty * price);
    if (!start(problem)) return;
    // No more digits are needed than the gap has.
    iterate(problem, ripe_error * incumbent.tolerance(), allowance,
            [&] { return at_.error() < final_error * (at_.level() - bound) && at_.error() < final_error * bound; });
    offer_beams(problem, incumbent);
    const T level = at_.level();
    const T negligible = least_gain * std::abs(level - bound) + 2 * at_.error();
    const bool gives_beams = incumbent.best().value <= level + negligible;
    if (gives_beams && last_level <= level + negligible) return;
    last_level = gives_beams ? level : infinity<T>;
    if (!gives_beams) penalty *= penalty_rise;
  }
}

}  // namespace crbeam::detail
