// The reverse questions: the least power or the best SINR for a given CRB, and the whole trade-off.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/core/units.hpp>
#include <crbeam/design/detail/edge_search.hpp>
#include <crbeam/design/solver.hpp>
#include <crbeam/problem/implied_total.hpp>

#include <algorithm>
#include <cmath>
#include <exception>
#include <limits>
#include <string>
#include <utility>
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

/// What the limits other than the budget let all carriers radiate together, or about the most that the scalar holds.
template <class T>
T most_power(const Scene<T>& scene) {
  const ComplexMatrix<T> no_directions;
  LimitList<T> limits;
  limits.assign(scene, 0, no_directions);
  const T most = std::sqrt(std::numeric_limits<T>::max());
  return std::min({most, ImpliedTotal<T>().compute(scene, limits, most), limits.least_cover(every_carrier, 1).total});
}

/// Calls visit(carrier) for a link, or for each carrier of a band.
template <class T, class Visit>
void for_each_carrier(Downlink<T>& link, const Visit& visit) {
  visit(link);
}

template <class T, class Visit>
void for_each_carrier(Wideband<T>& band, const Visit& visit) {
  for (Downlink<T>& carrier : band.carriers) visit(carrier);
}

/// The reverse questions on a copy of a link or a band, whose setting they turn.
template <class T, class Link>
class Questions {
 public:
  template <class Sensor, class Aim>
  Questions(Link link, const Sensor& sensor, const Aim& target)
      : link_(std::move(link)), scene_(Scene<T>::of(link_, sensor, target)) {}

  Threshold<T> least_power(T max_crb, const Options<T>& options) {
    link_.power_budget = 1;
    validate(scene_, options);
    const auto solve_at = [this](Solver<T>& solver, T power, const Options<T>& inner) {
      link_.power_budget = power;
      return solver.solve(scene_, inner);
    };
    const T most = most_power(scene_);
    const T least = std::sqrt(std::numeric_limits<T>::min());
    // The noise is only a guess at the scale. Far from the answer a prior drowns the echo, or the echo the prior, and a
    // model that needs both is refused. Then the start moves up and down in turn, ever further.
    constexpr T stride = T(1e8);
    const T guess = std::min(scene_.sensor_noise(), most);
    std::exception_ptr refusal;
    for (T factor = 1; factor * least < 1; factor = (factor > 1 ? 1 : stride) / factor) {
      const T start = std::clamp(guess * factor, std::min(least, most), most);
      EdgeSearch<T> search(max_crb, options, solve_at);
      try {
        search.run(start, most, least);
        return to_threshold(search, "the most power allowed");
      } catch (const InvalidInput&) {
        if (!refusal) refusal = std::current_exception();
        // A refusal that the search ran into on its way would come again.
        if (link_.power_budget != start) break;
      }
    }
    std::rethrow_exception(refusal);
  }

  Threshold<T> best_sinr(T max_crb, const Options<T>& options) {
    set_sinr(1);
    validate(scene_, options);
    Index users = 0;
    for_each_carrier(link_, [&users](const Downlink<T>& carrier) { users += carrier.channel.rows(); });
    require(users > 0, scene_.band ? "no carrier's channel has a row" : "link.channel has no row",
            "; the best SINR needs a user");
    EdgeSearch<T> search(max_crb, options, [this](Solver<T>& solver, T sinr, const Options<T>& inner) {
      set_sinr(sinr);
      return solver.solve(scene_, inner);
    });
    search.run(1, 1 / widest_sinr, widest_sinr);
    return to_threshold(search, "the lowest SINR");
  }

  std::vector<TradeoffPoint<T>> curve(const OneOrEach<T>& sinrs, const Options<T>& options) {
    for (Index i = 0; i < sinrs.size(); ++i) require_nonnegative(sinrs[i], "sinrs[", i, "]");
    Solver<T> solver;
    std::vector<TradeoffPoint<T>> points;
    for (Index i = 0; i < sinrs.size(); ++i) {
      set_sinr(sinrs[i]);
      points.push_back({sinrs[i], solver.solve(scene_, options)});
    }
    return points;
  }

  std::vector<T> grid(Index points, T span_db, Options<T> options) {
    require(points >= 2, "points is ", points, "; it must be at least 2");
    require_positive(span_db, "span_db");
    // The CRB may grow without bound at the very edge, so the grid ends a thousandth short of it.
    const T margin = T(1e-3);
    options.tolerance = margin / 10;
    const T top = (1 - margin) * best_sinr(infinity<T>, options).value;
    std::vector<T> sinrs;
    for (Index i = points - 1; i >= 0 && top > 0; --i) {
      sinrs.push_back(top * from_db(-span_db * static_cast<T>(i) / static_cast<T>(points - 1)));
    }
    return sinrs;
  }

 private:
  /// Beyond 150 dB either way, double cannot tell 1 + SINR from one of its terms.
  static constexpr T widest_sinr = T(1e15);

  void set_sinr(T sinr) {
    for_each_carrier(link_, [sinr](Downlink<T>& carrier) { carrier.min_sinr = sinr; });
  }

  Link link_;
  Scene<T> scene_;
};

}  // namespace detail

// Each question has two forms, as `minimize_crb` has: for a link and a radar, and for a band or a network.

/// The least total power at which the CRB is at most `max_crb` and every constraint holds. `link.power_budget` is not
/// read; all other limits stay as given. Throws as `minimize_crb` does.
template <class T>
Threshold<T> minimize_power(Downlink<T> link, const Radar<T>& radar, const detail::Given<Target<T>>& target,
                            detail::Given<T> max_crb, const Options<T>& options = {}) {
  return detail::Questions<T, Downlink<T>>(std::move(link), radar, target).least_power(max_crb, options);
}

template <class T, template <class> class Link, template <class> class Sensor>
Threshold<T> minimize_power(Link<T> link, const Sensor<T>& sensor, const detail::TargetOf<Link<T>, Sensor<T>>& target,
                            detail::Given<T> max_crb, const Options<T>& options = {}) {
  return detail::Questions<T, Link<T>>(std::move(link), sensor, target).least_power(max_crb, options);
}

/// The best SINR that all users can have while the CRB is at most `max_crb`, which may be infinity. `link.min_sinr` is
/// not read. Throws as `minimize_crb` does, and if there is no user.
template <class T>
Threshold<T> maximize_sinr(Downlink<T> link, const Radar<T>& radar, const detail::Given<Target<T>>& target,
                           detail::Given<T> max_crb, const Options<T>& options = {}) {
  return detail::Questions<T, Downlink<T>>(std::move(link), radar, target).best_sinr(max_crb, options);
}

template <class T, template <class> class Link, template <class> class Sensor>
Threshold<T> maximize_sinr(Link<T> link, const Sensor<T>& sensor, const detail::TargetOf<Link<T>, Sensor<T>>& target,
                           detail::Given<T> max_crb, const Options<T>& options = {}) {
  return detail::Questions<T, Link<T>>(std::move(link), sensor, target).best_sinr(max_crb, options);
}

/// A design for each common SINR target in `sinrs` (linear; a std::vector, an Eigen vector or a braced list), each
/// started from the one before. An infeasible target gives a design that says so. `link.min_sinr` is not read. Throws
/// as `minimize_crb` does.
template <class T>
std::vector<TradeoffPoint<T>> tradeoff_curve(Downlink<T> link, const Radar<T>& radar,
                                             const detail::Given<Target<T>>& target, const detail::Numbers<T>& sinrs,
                                             const Options<T>& options = {}) {
  return detail::Questions<T, Downlink<T>>(std::move(link), radar, target).curve(sinrs, options);
}

template <class T, template <class> class Link, template <class> class Sensor>
std::vector<TradeoffPoint<T>> tradeoff_curve(Link<T> link, const Sensor<T>& sensor,
                                             const detail::TargetOf<Link<T>, Sensor<T>>& target,
                                             const detail::Numbers<T>& sinrs, const Options<T>& options = {}) {
  return detail::Questions<T, Link<T>>(std::move(link), sensor, target).curve(sinrs, options);
}

/// `points` linear SINR targets for `tradeoff_curve` that cover the whole curve: even in dB, over the `span_db` below
/// the best SINR that the power allows. Empty if it allows none. `options.tolerance` is not read. Throws as
/// `maximize_sinr` does, and for fewer than two points.
template <class T>
std::vector<T> sinr_grid(const Downlink<T>& link, const Radar<T>& radar, const detail::Given<Target<T>>& target,
                         Index points = 41, detail::Given<T> span_db = 40, Options<T> options = {}) {
  return detail::Questions<T, Downlink<T>>(link, radar, target).grid(points, span_db, std::move(options));
}

template <class T, template <class> class Link, template <class> class Sensor>
std::vector<T> sinr_grid(const Link<T>& link, const Sensor<T>& sensor,
                         const detail::TargetOf<Link<T>, Sensor<T>>& target, Index points = 41,
                         detail::Given<T> span_db = 40, Options<T> options = {}) {
  return detail::Questions<T, Link<T>>(link, sensor, target).grid(points, span_db, std::move(options));
}

}  // namespace crbeam
