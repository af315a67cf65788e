// The way in: minimize_crb for one design, and Solver for one after another.
#pragma once

#include <crbeam/design/design.hpp>
#include <crbeam/design/detail/engine.hpp>
#include <crbeam/design/detail/precision.hpp>
#include <crbeam/design/extraction.hpp>
#include <crbeam/design/options.hpp>
#include <crbeam/model/crb.hpp>
#include <crbeam/model/scene.hpp>

#include <atomic>
#include <chrono>
#include <initializer_list>
#include <memory>
#include <type_traits>
#include <utility>
#include <vector>

namespace crbeam {

/// A solver for a base station's loop. It keeps its workspace, and starts from its last solution whenever that fits.
/// While the sizes stay the same and a dual Newton method finds the answer, a solve on one thread allocates nothing.
/// Solvers share nothing with each other: give each thread its own.
template <class T>
class Solver {
 public:
  Solver();
  Solver(const Solver&) = default;
  Solver(Solver&&) noexcept = default;
  Solver& operator=(const Solver&) = default;
  Solver& operator=(Solver&&) noexcept = default;
  ~Solver();

  /// As `minimize_crb`. The design lives until the next solve; if that throws, it stays as it was.
  const Design<T>& solve(const Downlink<T>& link, const Radar<T>& radar, const detail::Given<Target<T>>& target,
                         const Options<T>& options = {}) & {
    return solve(detail::Scene<T>::of(link, radar, target), options);
  }

  const Design<T>& solve(const Downlink<T>& link, const Radar<T>& radar, std::initializer_list<PointTarget<T>> targets,
                         const Options<T>& options = {}) & {
    return solve(link, radar, std::vector(targets), options);
  }

  template <template <class> class Link, template <class> class Sensor>
  const Design<T>& solve(const Link<T>& link, const Sensor<T>& sensor,
                         const detail::TargetOf<Link<T>, Sensor<T>>& target, const Options<T>& options = {}) & {
    return solve(detail::Scene<T>::of(link, sensor, target), options);
  }

  /// Any scenario at all. The other forms lead here.
  const Design<T>& solve(const detail::Scene<T>& scene, const Options<T>& options) & {
    if constexpr (std::is_same_v<T, Working>) {
      engine_.solve(design_, scene, options);
    } else {
      const detail::Scene<Working> wide = wide_.assign(scene, options);
      engine_.solve(wide_design_, wide, wide_.options);
      detail::Convert<T, Working>::copy(design_, wide_design_);
    }
    return design_;
  }

  // A temporary solver gives its design away.

  Design<T> solve(const Downlink<T>& link, const Radar<T>& radar, const detail::Given<Target<T>>& target,
                  const Options<T>& options = {}) && {
    return std::move(*this).solve(detail::Scene<T>::of(link, radar, target), options);
  }

  Design<T> solve(const Downlink<T>& link, const Radar<T>& radar, std::initializer_list<PointTarget<T>> targets,
                  const Options<T>& options = {}) && {
    return std::move(*this).solve(link, radar, std::vector(targets), options);
  }

  template <template <class> class Link, template <class> class Sensor>
  Design<T> solve(const Link<T>& link, const Sensor<T>& sensor, const detail::TargetOf<Link<T>, Sensor<T>>& target,
                  const Options<T>& options = {}) && {
    return std::move(*this).solve(detail::Scene<T>::of(link, sensor, target), options);
  }

  Design<T> solve(const detail::Scene<T>& scene, const Options<T>& options) && {
    solve(scene, options);
    return std::exchange(design_, {});
  }

  /// Makes the next solve start afresh. The workspace stays.
  void reset() { engine_.forget(); }

 private:
  using Working = detail::Working<T>;

  detail::Engine<Working> engine_{detail::epsilon<T>};
  Design<T> design_;
  detail::SceneCopy<Working> wide_;
  Design<Working> wide_design_;
};

// Outside the class, so that crbeam::compiled can spare a source the making and unmaking of every workspace.

template <class T>
Solver<T>::Solver() = default;

template <class T>
Solver<T>::~Solver() = default;

#ifdef CRBEAM_COMPILED
extern template class Solver<double>;
#endif

namespace detail {

/// A solve from scratch. Allocation would be a sixth of a small one, so one call hands its emptied solver to the next.
/// Only a brief solve does, which bounds the memory that stays. No result depends on it.
template <class T>
Design<T> solve_afresh(const Scene<T>& scene, const Options<T>& options) {
  constexpr std::chrono::milliseconds brief(2);
  // Never destroyed, so that a call is safe from any thread and from any destructor.
  static std::atomic<Solver<T>*> spare{nullptr};
  std::unique_ptr<Solver<T>> solver(spare.exchange(nullptr));
  if (!solver) solver = std::make_unique<Solver<T>>();
  const auto start = std::chrono::steady_clock::now();
  Design<T> design = std::move(*solver).solve(scene, options);
  solver->reset();
  if (std::chrono::steady_clock::now() - start < brief) solver.reset(spare.exchange(solver.release()));
  return design;
}

}  // namespace detail

/// The beams with the least CRB that give every user its SINR within the power limits, and a checked lower bound.
///
/// `target` is a PointTarget, an ExtendedTarget, a std::vector of PointTarget, a Sector or a ResponseModel. Inputs and
/// results are in the caller's own power unit. Whatever the mathematics decides, infeasibility included, comes back as
/// the design's status. Throws InvalidInput for a field that is unset, out of range or of the wrong size, and for a
/// model whose parameters no beams could identify.
template <class T>
Design<T> minimize_crb(const Downlink<T>& link, const Radar<T>& radar, const detail::Given<Target<T>>& target,
                       const Options<T>& options = {}) {
  return detail::solve_afresh(detail::Scene<T>::of(link, radar, target), options);
}

/// The same for a braced list of point targets.
template <class T>
Design<T> minimize_crb(const Downlink<T>& link, const Radar<T>& radar,
                       std::initializer_list<detail::Given<PointTarget<T>>> targets, const Options<T>& options = {}) {
  return minimize_crb(link, radar, std::vector(targets), options);
}

/// The same with a Wideband for the link, a Network for the radar, or both. A network's target is a std::vector of
/// Scatterer, and a radar's over a band is a BandTarget. A band's beams are in the design's `carriers`.
template <class T, template <class> class Link, template <class> class Sensor>
Design<T> minimize_crb(const Link<T>& link, const Sensor<T>& sensor, const detail::TargetOf<Link<T>, Sensor<T>>& target,
                       const Options<T>& options = {}) {
  return detail::solve_afresh(detail::Scene<T>::of(link, sensor, target), options);
}

/// The classical problem: the beams of least total power that give every user its SINR, within every limit but the
/// budget, which is not read. The design has `power` and `power_lower_bound`, and no CRB. Throws as `minimize_crb`
/// does.
template <class T>
Design<T> minimize_power(const Downlink<T>& link, const Options<T>& options = {}) {
  return detail::solve_afresh(detail::Scene<T>::of(link), options);
}

/// The same over a band, whose own budget is not read. Those of its carriers hold.
template <class T>
Design<T> minimize_power(const Wideband<T>& band, const Options<T>& options = {}) {
  return detail::solve_afresh(detail::Scene<T>::of(band), options);
}

}  // namespace crbeam
