// One whole solve in the working precision: validate, build the problem, try methods, lift and check.
#pragma once

#include <crbeam/design/design.hpp>
#include <crbeam/design/detail/report.hpp>
#include <crbeam/design/detail/search.hpp>
#include <crbeam/design/detail/validate_options.hpp>
#include <crbeam/design/options.hpp>
#include <crbeam/methods/least_power/least_power.hpp>
#include <crbeam/model/limit_list.hpp>
#include <crbeam/model/scene.hpp>
#include <crbeam/problem/builder.hpp>

#include <algorithm>
#include <vector>

namespace crbeam::detail {

template <class T>
class Engine {
 public:
  /// `rounding` is the precision that the beams will be returned in.
  explicit Engine(T rounding) : rounding_(rounding) {}

  /// Leaves `design` as it was if it throws.
  void solve(Design<T>& design, const Scene<T>& scene, const Options<T>& options);

  void forget() { search_.forget(); }

 private:
  /// Uplink powers up to this cost the basis no digits that matter, whatever its order.
  static constexpr T harmless_uplink = T(1e4);
  /// The first basis takes the SINR targets for the uplink powers. It serves while those stay within this factor.
  static constexpr T foreseen_excess = 30;

  /// Keeps the uplink powers for the next basis if they outgrow the first, as those of nearly collinear users do.
  bool needs_grading();

  /// Rounding to a narrow scalar can open a gap in two ways. It may drown an echo that tells some parameters apart, and
  /// faint probing beams keep that above it. Or, close to the least power, the room that it needs at worst costs more
  /// than the tolerance, and beams without that will do if they pass the last check once they are rounded.
  void retry_for_rounding(Design<T>& design, const Scene<T>& scene, const Options<T>& options, Crew& crew);

  T rounding_;
  LimitList<T> limits_;
  Builder<T> builder_;
  Problem<T> problem_;
  LeastPower<T> least_power_;
  /// Per block; empty unless the basis is graded by them.
  std::vector<Vector<T>> uplinks_;
  Search<T> search_;
  Report<T> report_;
};

// Defined outside the class so that an extern template declaration can spare a translation unit all the solvers.

template <class T>
void Engine<T>::solve(Design<T>& design, const Scene<T>& scene, const Options<T>& options) {
  const Allowance allowance(options.max_iterations, options.time_limit);
  validate(scene, options);
  Crew crew(options.threads);
  limits_.assign(scene, options.min_target_gain, options.gain_directions);
  const auto build = [&](bool is_graded) {
    builder_.build(
        problem_, scene, limits_,
        {options.allow_probing, options.method == Method::full_sdp, rounding_, is_graded ? &uplinks_ : nullptr});
  };
  // Users who were nearly collinear a moment ago still are.
  build(search_.is_warm() && static_cast<Index>(uplinks_.size()) == scene.carrier_count());
  search_.begin(problem_, options, allowance, crew);
  if (!search_.resume(problem_)) {
    least_power_.solve(problem_);
    if (needs_grading()) {
      build(true);
      search_.begin(problem_, options, search_.allowance(), crew);
      least_power_.solve(problem_, LeastPower<T>::Accuracy::full);
    }
    search_.solve(problem_, least_power_);
  }
  search_.finish(problem_, least_power_);
  report_.write(design, {scene, options, limits_, problem_}, search_.incumbent(), search_.allowance());
  if (design.has_beams() && design.status != Status::optimal && rounding_ > epsilon<T>)
    retry_for_rounding(design, scene, options, crew);
}

template <class T>
void Engine<T>::retry_for_rounding(Design<T>& design, const Scene<T>& scene, const Options<T>& options, Crew& crew) {
  if (design.probing_would_help()) return;
  const bool was_closed = search_.incumbent().is_optimal();
  for (const bool keeps_faint_beams : {true, false}) {
    const bool may_help =
        keeps_faint_beams ? was_closed && scene.may_probe(options.allow_probing) : design.status == Status::feasible;
    if (!may_help || search_.allowance().is_spent()) continue;
    problem_.keeps_faint_beams = problem_.leaves_room = keeps_faint_beams;
    search_.begin(problem_, options, search_.allowance(), crew);
    least_power_.solve(problem_);
    search_.solve(problem_, least_power_);
    search_.finish(problem_, least_power_);
    Design<T> closer;
    report_.write(closer, {scene, options, limits_, problem_}, search_.incumbent(), search_.allowance());
    const bool fits_frame = design.frame_too_short || !closer.frame_too_short;
    if (fits_frame && (closer.status == Status::optimal || closer.gap() < design.gap())) design = closer;
  }
}

template <class T>
bool Engine<T>::needs_grading() {
  bool is_steep = false;
  for (Index s = 0; s < problem_.block_count(); ++s) {
    const Block<T>& block = problem_.blocks[s];
    const Vector<T>& uplink = least_power_.block(s).multipliers();
    for (Index k = 0; k < block.user_count() && !block.is_whole && all_finite(uplink); ++k) {
      is_steep = is_steep || uplink(k) > std::max(harmless_uplink, foreseen_excess * block.min_sinr(k));
    }
  }
  uplinks_.resize(is_steep ? problem_.blocks.size() : 0);
  for (std::size_t s = 0; s < uplinks_.size(); ++s)
    uplinks_[s] = least_power_.block(static_cast<Index>(s)).multipliers();
  return is_steep;
}

#ifdef CRBEAM_COMPILED
extern template class Engine<double>;
#endif

}  // namespace crbeam::detail
