// Finds the value of a setting at which the optimal CRB crosses a limit.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/design/solver.hpp>

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <utility>

namespace crbeam::detail {

/// The CRB is monotone in the power and in the SINR target. Beams prove one side of the edge and a lower bound the
/// other, so the bracket is as certain as each design.
template <class T>
class EdgeSearch {
 public:
  using Solve = std::function<Design<T>(Solver<T>&, T, const Options<T>&)>;

  EdgeSearch(T max_crb, const Options<T>& options, Solve solve)
      : max_crb_(max_crb), tolerance_(options.tolerance), options_(options), solve_(std::move(solve)) {
    require(max_crb > 0, "max_crb is ", max_crb, "; it must be positive");
    options_.tolerance = inner_tolerance(search_share);
  }

  /// The setting runs from `easiest`, where the CRB is lowest, to `hardest`.
  void run(T start, T easiest, T hardest) {
    harder_ = hardest > easiest ? 1 : -1;
    try_setting(start);
    for (T factor = growth; !(met_ && missed_); factor *= std::min(factor, most_growth)) {
      const T from = met_ ? met_->setting : missed_->setting;
      const T end = met_ ? hardest : easiest;
      const bool is_hopeless = !met_ && harder_ < 0 && std::isinf(design_.min_power);
      if (from == end || is_hopeless) return;
      try_setting(end > from ? std::min(from * factor, end) : std::max(from / factor, end));
    }
    narrow();
    // Between the last miss and the edge the CRB may lie within its own gap of the limit. Step out until it does not.
    options_.tolerance = inner_tolerance(proof_share);
    for (T width = first_width * tolerance_; width < 1 && !is_within(width); width *= growth) {
      const T setting = met_->setting * std::exp(harder_ * width);
      if (is_refuted(solve_(solver_, setting, options_))) refuted_ = setting;
    }
  }

  [[nodiscard]] Status status() const {
    // Without a limit on the CRB even an infinite one meets it.
    if (design_.status == Status::unidentifiable) return Status::unidentifiable;
    if (met_) return is_within(tolerance_) ? Status::optimal : Status::feasible;
    if (is_refuted(design_)) return Status::infeasible;
    return design_.has_beams() ? Status::numerical_failure : design_.status;
  }

  [[nodiscard]] T value() const { return met_ ? met_->setting : not_a_number<T>; }
  [[nodiscard]] T bound() const { return refuted_; }
  [[nodiscard]] const Design<T>& design() const { return design_; }

 private:
  /// Of the tolerance: that of each design while the bracket narrows, and of the one that proves its far end.
  static constexpr T search_share = T(1) / 30, proof_share = T(1e-3);
  /// A stride grows by this at first, and is then squared up to a limit, so that a dozen strides cover any unit.
  static constexpr T growth = 4, most_growth = T(1e3);
  /// Of the tolerance: the first try at a proof stays within it, and logarithms may round a width up.
  static constexpr T first_width = T(0.9), rounded_width = T(1.01);
  /// A trial keeps this share of the tolerance from both ends. Once that is nearly half the bracket, it is narrow.
  static constexpr T least_move = T(0.125), last_share = T(0.45);
  /// Every so often a step bisects, so that the last step leaves 2^-50 of any bracket.
  static constexpr int bisection_period = 4, max_steps = 200;

  [[nodiscard]] T inner_tolerance(T share) const { return std::max(share * tolerance_, 2 * finest_tolerance<T>); }

  struct Trial {
    T setting;
    /// log(crb / max_crb), or NaN without one.
    T excess;
  };

  [[nodiscard]] bool is_refuted(const Design<T>& design) const {
    return design.status == Status::infeasible || design.crb_lower_bound > max_crb_;
  }

  [[nodiscard]] bool is_within(T width) const {
    return std::abs(std::log(refuted_ / met_->setting)) <= rounded_width * width;
  }

  /// Returns whether the setting meets the limit.
  bool try_setting(T setting) {
    const Design<T> design = solve_(solver_, setting, options_);
    const bool meets = design.crb <= max_crb_;
    (meets ? met_ : missed_) = Trial{setting, std::log(design.crb / max_crb_)};
    if (is_refuted(design)) refuted_ = setting;
    if (meets || !met_) design_ = design;
    return meets;
  }

  /// False position on logarithms, with Illinois' halving of an end that stays; bisection while an end has no CRB.
  void narrow() {
    std::optional<bool> last_met;
    for (int step = 0; step < max_steps; ++step) {
      const T width = std::log(missed_->setting / met_->setting);
      const T least = least_move * tolerance_ / std::abs(width);
      if (least > last_share) return;
      const T crossing = met_->excess / (met_->excess - missed_->excess);
      const bool interpolates =
          std::isfinite(met_->excess) && std::isfinite(missed_->excess) && (step + 1) % bisection_period != 0;
      const bool met = try_setting(met_->setting *
                                   std::exp(width * (interpolates ? std::clamp(crossing, least, 1 - least) : T(0.5))));
      if (last_met == met) (met ? missed_ : met_)->excess /= 2;
      last_met = met;
    }
  }

  T max_crb_, tolerance_;
  Options<T> options_;
  Solve solve_;
  Solver<T> solver_;

  T harder_ = 1;
  std::optional<Trial> met_, missed_;
  T refuted_ = not_a_number<T>;
  Design<T> design_;
};

}  // namespace crbeam::detail
