// The reverse questions: the least power or the best SINR for a given CRB, and the whole trade-off.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/core/units.hpp>
#include <crbeam/design/detail/edge_search.hpp>
#include <crbeam/design/solver.hpp>

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

namespace crbeam {

/// The answer to a reverse question. `status` is `optimal` when `value` and `bound` agree within the tolerance,
/// `feasible` when they are further apart, and `infeasible` when no value reaches the CRB. Any other status is that of
/// the last design tried.
template <class T>
struct Threshold {
  Status status = Status::numerical_failure;
  /// Why the status is not `optimal`, in a sentence.
  std::string reason;
  /// The power or the linear SINR at which `design` meets the CRB; NaN if there is none.
  T value = detail::not_a_number<T>;
  /// At this value and beyond it, a checked dual point shows that no beams do.
  T bound = detail::not_a_number<T>;
  /// Without a value: the lowest CRB that the search came to, if it found any beams.
  T closest_crb = detail::not_a_number<T>;
  /// The design at `value`. Without a value it has no beams, and the status and reason above.
  Design<T> design;
};

/// One point of a trade-off curve.
template <class T>
struct TradeoffPoint {
  /// Every user's target, linear.
  T sinr = 0;
  Design<T> design;
};

namespace detail {

/// `far_end` names the setting at which the CRB is lowest.
template <class T>
Threshold<T> to_threshold(const EdgeSearch<T>& search, const char* far_end) {
  const Design<T>& last = search.design();
  Threshold<T> answer{search.status(), last.reason, search.value(), search.bound(), not_a_number<T>, last};
  if (answer.status == Status::optimal) answer.reason.clear();
  if (answer.status == Status::feasible && answer.reason.empty()) {
    answer.reason = "the search stopped short of its proven bound";
  }
  if (!std::isnan(answer.value) || !last.has_beams()) return answer;

  // These beams belong to the far end of the search, and answer nothing that was asked.
  answer.closest_crb = last.crb;
  if (std::isfinite(last.crb)) {
    answer.reason = concat("the CRB stays above max_crb: it is ", last.crb, " at ", far_end,
                           last.reason.empty() ? "" : ", where ", last.reason);
  }
  answer.design = Design<T>();
  answer.design.status = answer.status;
  answer.design.reason = answer.reason;
  answer.design.method = last.method;
  answer.design.iterations = last.iterations;
  return answer;
}

}  // namespace detail

/// The least total power at which the CRB is at most `max_crb` and every constraint holds. `link.power_budget` is not
/// read; antenna limits and the gain floor stay as given. Throws as `minimize_crb` does.
template <class T>
Threshold<T> minimize_power(Downlink<T> link, const Radar<T>& radar, const detail::Given<Target<T>>& target,
                            detail::Given<T> max_crb, const Options<T>& options = {}) {
  link.power_budget = 1;
  detail::validate(link, radar, target, options);
  T most = std::sqrt(std::numeric_limits<T>::max());
  if (link.antenna_power_limit.is_set()) {
    most = 0;
    for (Index i = 0; i < radar.tx.size(); ++i) most += link.antenna_power_limit[i];
  }
  detail::EdgeSearch<T> search(max_crb, options, [&](Solver<T>& solver, T power, const Options<T>& inner) {
    link.power_budget = power;
    return solver.solve(link, radar, target, inner);
  });
  search.run(std::min(radar.noise_power, most), most, std::sqrt(std::numeric_limits<T>::min()));
  return detail::to_threshold(search, "the most power allowed");
}

/// The best SINR that all users can have while the CRB is at most `max_crb`, which may be infinity. `link.min_sinr` is
/// not read. Throws as `minimize_crb` does, and if there is no user.
template <class T>
Threshold<T> maximize_sinr(Downlink<T> link, const Radar<T>& radar, const detail::Given<Target<T>>& target,
                           detail::Given<T> max_crb, const Options<T>& options = {}) {
  link.min_sinr = 1;
  detail::validate(link, radar, target, options);
  detail::require(link.channel.rows() > 0, "link.channel has no row; the best SINR needs a user");
  detail::EdgeSearch<T> search(max_crb, options, [&](Solver<T>& solver, T sinr, const Options<T>& inner) {
    link.min_sinr = sinr;
    return solver.solve(link, radar, target, inner);
  });
  search.run(1, T(1e-15), T(1e15));
  return detail::to_threshold(search, "the lowest SINR");
}

/// A design for each common SINR target in `sinrs` (linear; a std::vector, an Eigen vector or a braced list), each
/// started from the one before. An infeasible target gives a design that says so. `link.min_sinr` is not read. Throws
/// as `minimize_crb` does.
template <class T>
std::vector<TradeoffPoint<T>> tradeoff_curve(Downlink<T> link, const Radar<T>& radar,
                                             const detail::Given<Target<T>>& target, const detail::Numbers<T>& sinrs,
                                             const Options<T>& options = {}) {
  for (Index i = 0; i < sinrs.size(); ++i) detail::require_nonnegative(sinrs[i], "sinrs[", i, "]");
  Solver<T> solver;
  std::vector<TradeoffPoint<T>> curve;
  for (Index i = 0; i < sinrs.size(); ++i) {
    link.min_sinr = sinrs[i];
    curve.push_back({sinrs[i], solver.solve(link, radar, target, options)});
  }
  return curve;
}

/// `points` linear SINR targets for `tradeoff_curve` that cover the whole curve: even in dB, over the `span_db` below
/// the best SINR that the power allows. Empty if it allows none. `options.tolerance` is not read. Throws as
/// `maximize_sinr` does, and for fewer than two points.
template <class T>
std::vector<T> sinr_grid(const Downlink<T>& link, const Radar<T>& radar, const detail::Given<Target<T>>& target,
                         Index points = 41, detail::Given<T> span_db = 40, Options<T> options = {}) {
  detail::require(points >= 2, "points is ", points, "; it must be at least 2");
  detail::require_positive(span_db, "span_db");
  // The CRB may grow without bound at the very edge, so the grid ends a thousandth short of it.
  options.tolerance = T(1e-4);
  const T top = T(0.999) * maximize_sinr(link, radar, target, detail::infinity<T>, options).value;
  std::vector<T> sinrs;
  for (Index i = points - 1; i >= 0 && top > 0; --i) {
    sinrs.push_back(top * from_db(-span_db * static_cast<T>(i) / static_cast<T>(points - 1)));
  }
  return sinrs;
}

}  // namespace crbeam
