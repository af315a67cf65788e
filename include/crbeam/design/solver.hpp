// The way in: minimize_crb for one design, and Solver for one after another.
#pragma once

#include <crbeam/design/design.hpp>
#include <crbeam/design/detail/engine.hpp>
#include <crbeam/design/detail/precision.hpp>
#include <crbeam/design/options.hpp>
#include <crbeam/model/scenario.hpp>
#include <crbeam/model/target.hpp>

#include <type_traits>
#include <utility>

namespace crbeam {

/// A solver for a base station's loop. It keeps its workspace, and starts from its last solution whenever that fits.
/// While the sizes stay the same and a dual Newton method finds the answer, a solve allocates nothing.
/// Solvers share nothing with each other: give each thread its own.
template <class T>
class Solver {
 public:
  /// As `minimize_crb`. The design lives until the next solve; if that throws, it stays as it was.
  const Design<T>& solve(const Downlink<T>& link, const Radar<T>& radar, const detail::Given<Target<T>>& target,
                         const Options<T>& options = {}) & {
    if constexpr (std::is_same_v<T, Working>) {
      engine_.solve(design_, link, radar, target, options);
    } else {
      wide_.assign(link, radar, target, options);
      engine_.solve(wide_design_, wide_.link, wide_.radar, wide_.target, wide_.options);
      detail::Convert<T, Working>::copy(design_, wide_design_);
    }
    return design_;
  }

  /// A temporary solver gives its design away.
  Design<T> solve(const Downlink<T>& link, const Radar<T>& radar, const detail::Given<Target<T>>& target,
                  const Options<T>& options = {}) && {
    solve(link, radar, target, options);
    return std::move(design_);
  }

  /// Makes the next solve start afresh. The workspace stays.
  void reset() { engine_.forget(); }

 private:
  using Working = detail::Working<T>;

  detail::Engine<Working> engine_{detail::epsilon<T>};
  Design<T> design_;
  detail::Scenario<Working> wide_;
  Design<Working> wide_design_;
};

/// The beams with the least CRB that give every user its SINR within the power limits, and a checked lower bound.
///
/// `target` is a PointTarget, an ExtendedTarget, a std::vector of PointTarget, a Sector or a ResponseModel. Inputs and
/// results are in the caller's own power unit. Whatever the mathematics decides, infeasibility included, comes back as
/// the design's status. Throws InvalidInput for a field that is unset, out of range or of the wrong size, and for a
/// model whose parameters no beams could identify.
template <class T>
Design<T> minimize_crb(const Downlink<T>& link, const Radar<T>& radar, const detail::Given<Target<T>>& target,
                       const Options<T>& options = {}) {
  return Solver<T>().solve(link, radar, target, options);
}

}  // namespace crbeam
