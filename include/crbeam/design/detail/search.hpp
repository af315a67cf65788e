// Which method to try when: the fastest that fits first, until the gap closes or the problem is refuted.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/core/parallel.hpp>
#include <crbeam/design/options.hpp>
#include <crbeam/methods/allowance.hpp>
#include <crbeam/methods/closed_form/closed_forms.hpp>
#include <crbeam/methods/conic/sdp_method.hpp>
#include <crbeam/methods/dual/dual_newton.hpp>
#include <crbeam/methods/dual/least_supply.hpp>
#include <crbeam/methods/extended/response_newton.hpp>
#include <crbeam/methods/last_resort.hpp>
#include <crbeam/methods/least_power/least_power.hpp>
#include <crbeam/methods/newton_loop.hpp>
#include <crbeam/methods/one_angle/point_newton.hpp>
#include <crbeam/methods/robust/robust_method.hpp>
#include <crbeam/methods/robust/size.hpp>
#include <crbeam/methods/streams/stream_limit.hpp>
#include <crbeam/proof/incumbent.hpp>

#include <cmath>
#include <cstddef>
#include <optional>
#include <utility>

namespace crbeam::detail {

/// Call `begin`; then `resume`, or if that fails `solve`; then `finish`.
template <class T>
class Search {
 public:
  /// Throws InvalidInput if the chosen method does not take the problem. The crew must last until `finish`.
  void begin(const Problem<T>& problem, const Options<T>& options, const Allowance& allowance, Crew& crew) {
    require_applicable(problem, options.method);
    method_ = options.method;
    crew_ = &crew;
    allowance_ = allowance;
    if (robust_) robust_->forget();
    incumbent_.reset(problem, options.tolerance);
  }

  /// Goes on from the last solution, if a Newton method holds one that fits. Returns whether that settles the problem.
  bool resume(const Problem<T>& problem) {
    const Newton last = std::exchange(warm_, Newton::none);
    const bool has_formula = problem.is_one_angle && problem.blocks[0].max_streams == 1;
    return last != Newton::none && last == newton_for(problem) && !has_formula &&
           run_newton(problem, last, Start::warm);
  }

  /// From the least power, which must have been found.
  void solve(const Problem<T>& problem, LeastPower<T>& least_power) {
    least_power_ = &least_power;
    incumbent_.attribute_to(Method::least_power);
    if (std::isnan(least_power.power()) || !problem.is_everyone_reachable()) return;
    const bool has_budget = problem.objective != Objective::power;
    if (has_budget ? !least_power.fits_budget() : std::isinf(least_power.power())) {
      least_power.offer_refutation(problem, incumbent_);
      // Errors widen a conflict that is too narrow to be proven without them.
      if (std::isinf(least_power.power()) &&
          (incumbent_.refutation().exists || !problem.has_channel_errors() || !allows(Method::dual_newton)))
        return;
    } else if (!has_budget) {
      least_power.offer_optimum(problem, incumbent_);
    } else if (!problem.is_blind() && !problem.has_channel_errors()) {
      run_structured(problem);
    }
    if (problem.has_channel_errors() && allows(Method::dual_newton)) {
      incumbent_.attribute_to(Method::dual_newton);
      return made(robust_).solve(problem, least_power, allowance_, incumbent_);
    }
    // Without beams, or with a proof that there are none, the question is how much power the limits need.
    if ((problem.has_side_limits() || problem.has_channel_errors()) && !is_settled() &&
        (!has_budget || !incumbent_.has_beams()))
      run_least_supply(problem);
    if (is_settled() || incumbent_.refutation().exists || problem.is_blind() || !allows_conic()) return;
    // Where the dual engine does not take the problem, the SDP core runs whatever it costs.
    conic(problem, problem.objective == Objective::parameters && !fits_dual_engine(problem, Goal::objective))
        .find_optimum();
  }

  /// Cuts the beams to the streams allowed, and makes sure that there are some.
  void finish(const Problem<T>& problem, LeastPower<T>& least_power) {
    if (incumbent_.refutation().exists) return forget();
    if (problem.has_channel_errors()) made(robust_).tighten(problem, allowance_, incumbent_);
    if (incumbent_.needs_fewer_streams()) meet_stream_limit(problem);
    if (incumbent_.is_optimal() || problem.objective == Objective::power) return;
    least_power.solve(problem);
    incumbent_.attribute_to(Method::least_power);
    if (least_power.fits_budget()) offer_last_resort(problem, least_power, incumbent_);
  }

  [[nodiscard]] bool is_warm() const { return warm_ != Newton::none; }
  void forget() { warm_ = Newton::none; }

  [[nodiscard]] const Incumbent<T>& incumbent() const { return incumbent_; }
  [[nodiscard]] const Allowance& allowance() const { return allowance_; }

 private:
  enum class Newton { none, one_angle, general, extended };
  /// `undamped` is a cold one. `further` goes on past the tolerance from a solution.
  enum class Start { cold, undamped, warm, further };

  /// A cold start that has not converged by then never does. A warm one is then slower than a cold one.
  static constexpr int max_cold_steps = 80;
  static constexpr int max_warm_steps = 15;
  /// Of the tolerance: probing beams that are on their way to zero get there with a barrier this low.
  static constexpr T further_share = T(1e-3);

  /// A method's workspace is hundreds of matrices. To make and unmake them all would slow a small cold solve.
  template <class Workspace>
  static Workspace& made(std::optional<Workspace>& workspace) {
    return workspace ? *workspace : workspace.emplace();
  }

  DualNewton<T>& dual_newton() {
    made(dual_newton_).engine().use_crew(*crew_);
    return *dual_newton_;
  }

  [[nodiscard]] bool allows(Method method) const { return method_ == Method::automatic || method_ == method; }
  [[nodiscard]] bool is_settled() const { return incumbent_.solves_relaxation() || allowance_.is_spent(); }

  static void require_applicable(const Problem<T>& problem, Method method) {
    const bool is_plain = problem.block_count() == 1 && !problem.has_side_limits() && !problem.has_channel_errors() &&
                          (problem.is_one_angle || problem.objective == Objective::response);
    require(method != Method::closed_form || (is_plain && problem.blocks[0].user_count() <= 1),
            "options.method is closed_form; that needs one angle or an extended target, one carrier, at most one user, "
            "a known channel, and no limit but the budget");
    require(method != Method::dual_newton || problem.objective != Objective::parameters ||
                fits_dual_engine(problem, Goal::objective),
            "options.method is dual_newton; its system would be too large: use fewer targets, sector points, limits or "
            "carriers");
    if (problem.has_channel_errors() && (method == Method::automatic || method == Method::dual_newton))
      require_robust_size(problem);
  }

  [[nodiscard]] Newton newton_for(const Problem<T>& problem) const {
    if (!allows(Method::dual_newton) || problem.objective == Objective::power || problem.is_blind() ||
        problem.has_channel_errors())
      return Newton::none;
    if (problem.objective == Objective::response) return Newton::extended;
    const bool is_papers = problem.is_one_angle && !problem.has_side_limits() && problem.blocks[0].user_count() > 0;
    return is_papers && problem.angle.tx_gain > 0 ? Newton::one_angle : Newton::general;
  }

  void run_structured(const Problem<T>& problem) {
    if (allows(Method::closed_form)) {
      incumbent_.attribute_to(Method::closed_form);
      closed_forms_.offer(problem, method_ == Method::closed_form, incumbent_);
    }
    const Newton first = newton_for(problem);
    if (first == Newton::none || incumbent_.solves_relaxation() || run_newton(problem, first, Start::cold)) return;
    if (first == Newton::one_angle) run_newton(problem, Newton::general, Start::cold);
    // Under a deep cap, the directions that the damping holds back can be those that matter.
    if (first != Newton::extended && incumbent_.has_beams() && !is_settled())
      run_newton(problem, Newton::general, Start::undamped);
    for (std::size_t retry = 1; first == Newton::extended && !is_settled() && !incumbent_.refutation().exists &&
                                made(response_newton_).open_cautiously(retry);
         ++retry)
      run_newton(problem, first, Start::cold);
  }

  /// Returns whether no other method needs to run.
  bool run_newton(const Problem<T>& problem, Newton newton, Start start) {
    const int steps_before = allowance_.steps();
    incumbent_.attribute_to(Method::dual_newton);
    bool solved = false;
    if (newton == Newton::one_angle) solved = iterate(made(point_newton_), problem, start);
    if (newton == Newton::general) {
      const bool is_cold = start == Start::cold || start == Start::undamped;
      if (is_cold) dual_newton().engine().use_damping(start == Start::cold);
      solved = iterate(dual_newton(), problem, is_cold ? Start::cold : start);
    }
    if (newton == Newton::extended) solved = iterate(made(response_newton_), problem, start);

    // An iterate that a limit cut short is worth going on from, even before it yields beams.
    if (solved || (allowance_.is_spent() && allowance_.steps() > steps_before)) warm_ = newton;
    return solved || (allowance_.is_spent() && incumbent_.has_beams());
  }

  template <class Iteration>
  bool iterate(Iteration& newton, const Problem<T>& problem, Start start) {
    if (start == Start::cold && !newton.start(problem, *least_power_)) return false;
    if (start == Start::warm && !newton.resume(problem)) return false;
    const T tolerance = incumbent_.tolerance() * (start == Start::further ? further_share : 1);
    const auto is_solved = [&] {
      return start == Start::further ? incumbent_.is_optimal() : incumbent_.solves_relaxation();
    };
    detail::run_newton(newton, problem, tolerance, start == Start::cold ? max_cold_steps : max_warm_steps, allowance_,
                       incumbent_, [&] { return is_solved() || incumbent_.refutation().exists; });
    return is_solved();
  }

  void run_least_supply(const Problem<T>& problem) {
    incumbent_.attribute_to(Method::dual_newton);
    if (allows(Method::dual_newton)) {
      if (warm_ == Newton::general) forget();
      if (LeastSupply<T>(dual_newton().engine(), problem, *least_power_, allowance_, incumbent_).run()) return;
    }
    if (allows_conic()) conic(problem, false).find_least_supply();
  }

  [[nodiscard]] bool allows_conic() const { return allows(Method::reduced_sdp) || method_ == Method::full_sdp; }

  ConicMethod<T> conic(const Problem<T>& problem, bool is_only_method) {
    incumbent_.attribute_to(method_ == Method::full_sdp ? Method::full_sdp : Method::reduced_sdp);
    ConicRole role = is_only_method || method_ == Method::reduced_sdp ? ConicRole::only_method : ConicRole::fallback;
    if (method_ == Method::full_sdp) role = ConicRole::as_printed;
    return {problem, role, *least_power_, allowance_, incumbent_};
  }

  void meet_stream_limit(const Problem<T>& problem) {
    offer_nearest_streams(problem, allowance_, incumbent_);
    if (incumbent_.needs_fewer_streams() && is_warm()) run_newton(problem, warm_, Start::further);
    if (incumbent_.needs_fewer_streams()) offer_searched_streams(problem, allowance_, incumbent_);
  }

  Method method_ = Method::automatic;
  Crew* crew_ = nullptr;
  Allowance allowance_;
  Incumbent<T> incumbent_;
  LeastPower<T>* least_power_ = nullptr;
  /// The method that holds a solution.
  Newton warm_ = Newton::none;

  ClosedForms<T> closed_forms_;
  std::optional<PointNewton<T>> point_newton_;
  std::optional<DualNewton<T>> dual_newton_;
  std::optional<extended::ResponseNewton<T>> response_newton_;
  std::optional<RobustMethod<T>> robust_;
};

}  // namespace crbeam::detail
