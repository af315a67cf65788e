// A second look at a design, from its scenario and its own numbers alone.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/core/types.hpp>
#include <crbeam/design/design.hpp>
#include <crbeam/design/detail/precision.hpp>
#include <crbeam/design/detail/validate_options.hpp>
#include <crbeam/design/options.hpp>
#include <crbeam/model/scene.hpp>
#include <crbeam/proof/verify_design.hpp>

#include <cmath>
#include <initializer_list>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

namespace crbeam {

/// Figures that do not apply, or that a failure kept from being computed, are NaN.
template <class T>
struct Verification {
  /// A sentence for each thing that is wrong.
  std::vector<std::string> failures;
  /// Of the design's beams.
  T crb = detail::not_a_number<T>;
  /// What its dual point or Theorem 1 gives; zero if they give nothing.
  T crb_lower_bound = detail::not_a_number<T>;
  /// That the beams radiate, and without a radar its bound.
  T power = detail::not_a_number<T>;
  T power_lower_bound = detail::not_a_number<T>;

  [[nodiscard]] bool passed() const { return failures.empty(); }

  /// A line if it passed, and otherwise one more for each failure.
  [[nodiscard]] std::string summary() const {
    if (!passed()) {
      std::string text = "not verified:";
      for (const std::string& failure : failures) text += "\n" + failure;
      return text;
    }
    if (std::isnan(power)) return "verified: no beams meet the constraints";
    const bool has_crb = !std::isnan(crb);
    return detail::concat("verified: every constraint holds, ", has_crb ? "CRB " : "power ", has_crb ? crb : power,
                          ", lower bound ", has_crb ? crb_lower_bound : power_lower_bound);
  }
};

namespace detail {

template <class T, class Stored>
void verify_into(Verification<Stored>& result, const Scene<T>& scene, const Design<T>& design,
                 const Options<T>& options) {
  Claim<T> claim(scene, options, design, epsilon<Stored>);
  Verifier<T> verifier(claim);
  verifier.run();
  result.failures = std::move(claim.failures);
  result.crb = static_cast<Stored>(verifier.crb);
  result.power = static_cast<Stored>(verifier.power);
  (scene.has_sensor() ? result.crb_lower_bound : result.power_lower_bound) = static_cast<Stored>(verifier.bound);
}

template <class T>
Verification<T> verify_scene(const Scene<T>& scene, const Design<T>& design, const Options<T>& options) {
  validate(scene, options);
  Verification<T> result;
  if constexpr (std::is_same_v<T, Working<T>>) {
    verify_into(result, scene, design, options);
  } else {
    SceneCopy<Working<T>> copy;
    const Scene<Working<T>> wide_scene = copy.assign(scene, options);
    Design<Working<T>> wide_design;
    Convert<Working<T>, T>::copy(wide_design, design);
    verify_into(result, wide_scene, wide_design, copy.options);
  }
  return result;
}

}  // namespace detail

/// Recomputes what a design's status promises, in the caller's units and with none of the solvers' code: that the beams
/// meet every constraint and give `power` and `crb`, that `crb_lower_bound` is proven and not above the CRB, and that
/// the gap of an `optimal` is closed; or the proof of an `infeasible`. Its other figures, `min_power` among them, are
/// not read. Give the options that the design was made with.
///
/// Constraints may be missed by 1e-9 and figures by 1e-8, relatively, plus what the scalar's rounding of the design can
/// do to them; but a float design whose multipliers lie beyond float's range has lost its proof. A design of the wrong
/// shape fails, and so does one with neither beams nor a proof. Throws InvalidInput for a bad scenario or bad options.
template <class T>
Verification<T> verify(const Downlink<T>& link, const Radar<T>& radar, const detail::Given<Target<T>>& target,
                       const Design<T>& design, const Options<T>& options = {}) {
  return detail::verify_scene(detail::Scene<T>::of(link, radar, target), design, options);
}

/// The same for a braced list of point targets.
template <class T>
Verification<T> verify(const Downlink<T>& link, const Radar<T>& radar,
                       std::initializer_list<detail::Given<PointTarget<T>>> targets, const Design<T>& design,
                       const Options<T>& options = {}) {
  return verify(link, radar, Target<T>(std::vector<PointTarget<T>>(targets)), design, options);
}

/// The same for a band, a network, or both.
template <class T, template <class> class Link, template <class> class Sensor>
Verification<T> verify(const Link<T>& link, const Sensor<T>& sensor, const detail::TargetOf<Link<T>, Sensor<T>>& target,
                       const Design<T>& design, const Options<T>& options = {}) {
  return detail::verify_scene(detail::Scene<T>::of(link, sensor, target), design, options);
}

/// The same for `minimize_power` without a radar, whose bound is `power_lower_bound`. The budget is not read.
template <class T>
Verification<T> verify(const Downlink<T>& link, const Design<T>& design, const Options<T>& options = {}) {
  return detail::verify_scene(detail::Scene<T>::of(link), design, options);
}

/// The same for a band.
template <class T>
Verification<T> verify(const Wideband<T>& band, const Design<T>& design, const Options<T>& options = {}) {
  return detail::verify_scene(detail::Scene<T>::of(band), design, options);
}

}  // namespace crbeam
