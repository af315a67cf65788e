// One whole solve in the working precision: validate, search, report.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/design/design.hpp>
#include <crbeam/design/detail/precision.hpp>
#include <crbeam/design/detail/report.hpp>
#include <crbeam/design/detail/search.hpp>
#include <crbeam/design/options.hpp>
#include <crbeam/model/limits.hpp>
#include <crbeam/model/validate.hpp>

#include <cmath>

namespace crbeam::detail {

/// A finer gap would be rounding.
template <class T>
inline constexpr T finest_tolerance = static_cast<T>(100 * epsilon<Working<T>>);

template <class T>
void validate(const Downlink<T>& link, const Radar<T>& radar, const Target<T>& target, const Options<T>& options) {
  validate(link, radar);
  validate_target(target, radar);
  require_nonnegative(options.min_target_gain, "options.min_target_gain");
  const ComplexMatrix<T>& directions = options.gain_directions;
  require(directions.cols() <= max_gain_directions, "options.gain_directions has ", directions.cols(),
          " columns; the limit is ", max_gain_directions);
  validate_beams(directions, radar.tx.size(), "options.gain_directions");
  for (Index j = 0; j < directions.cols(); ++j) {
    require(squared_norm(column(directions, j)) > 0, "column ", j,
            " of options.gain_directions is zero; it must be a direction");
  }
  require(options.tolerance >= finest_tolerance<T> && options.tolerance < 1, "options.tolerance is ", options.tolerance,
          "; it must be below 1, and at least ", finest_tolerance<T>);
  require(options.max_iterations >= 0, "options.max_iterations is ", options.max_iterations,
          "; it must not be negative");
  require(options.time_limit >= 0, "options.time_limit is ", options.time_limit, "; it must not be negative");
  require(options.method != Method::least_power && options.method != Method::baseline, "options.method is ",
          to_string(options.method), "; that only names the source of a result");
  const bool is_whole_space = link.antenna_power_limit.is_set() || options.method == Method::full_sdp;
  require(!is_whole_space || radar.tx.size() <= max_unreduced_antennas, "radar.tx has ", radar.tx.size(),
          " elements; with antenna limits or Method::full_sdp the limit is ", max_unreduced_antennas);
}

template <class T>
class Engine {
 public:
  /// `rounding` is the precision that the beams will be returned in.
  explicit Engine(T rounding) : search_(rounding) {}

  /// Leaves `design` as it was if it throws.
  void solve(Design<T>& design, const Downlink<T>& link, const Radar<T>& radar, const Target<T>& target,
             const Options<T>& options);

  void forget() { search_.forget(); }

 private:
  Search<T> search_;
  Report<T> report_;
};

// Defined outside the class so that an extern template declaration can spare a translation unit all the solvers.
template <class T>
void Engine<T>::solve(Design<T>& design, const Downlink<T>& link, const Radar<T>& radar, const Target<T>& target,
                      const Options<T>& options) {
  validate(link, radar, target, options);
  search_.run(link, radar, target, options);
  report_.write(design, search_, link, radar, target);
}

}  // namespace crbeam::detail
