// Chooses the methods for a problem and runs them, fastest first, until the gap closes.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/design/options.hpp>
#include <crbeam/methods/allowance.hpp>
#include <crbeam/methods/closed_form/closed_forms.hpp>
#include <crbeam/methods/conic/sdp_method.hpp>
#include <crbeam/methods/extended/response_newton.hpp>
#include <crbeam/methods/least_power/least_power.hpp>
#include <crbeam/methods/one_angle/point_newton.hpp>
#include <crbeam/methods/streams/stream_limit.hpp>
#include <crbeam/problem/builder.hpp>
#include <crbeam/proof/incumbent.hpp>

#include <array>
#include <cmath>
#include <optional>
#include <utility>

namespace crbeam::detail {

template <class T>
class Search {
 public:
  /// `rounding` is the precision that the beams will be returned in.
  explicit Search(T rounding) : reducer_(rounding) {}

  /// The input must be valid. Starts from the last solution where that came from a dual Newton method.
  void run(const Downlink<T>& link, const Radar<T>& radar, const Target<T>& target, const Options<T>& options) {
    budget_ = Allowance(options.max_iterations, options.time_limit);
    method_ = options.method;
    needed_power_ = not_a_number<T>;
    has_tried_refuting_ = false;
    reducer_.reduce(link, radar, target, options);
    require_applicable();
    incumbent_.reset(options.tolerance);

    const bool resumes = warm_ == problem().objective && suits_dual_newton() && allows(Method::dual_newton);
    warm_.reset();
    // Users who were nearly collinear a moment ago still are.
    if (resumes && is_graded_ && least_power_.uplink().size() == problem().user_count())
      reducer_.grade(least_power_.uplink());
    if (!resumes || is_single_stream() || !run_dual_newton(Start::warm)) run_cold();
    if (is_infeasible()) return forget();
    if (incumbent_.needs_fewer_streams()) meet_stream_limit();
    if (!incumbent_.is_optimal()) offer_last_resort();
  }

  void forget() { warm_.reset(); }

  [[nodiscard]] const ReducedProblem<T>& problem() const { return reducer_.problem(); }
  [[nodiscard]] const Incumbent<T>& incumbent() const { return incumbent_; }
  [[nodiscard]] const Allowance& budget() const { return budget_; }
  [[nodiscard]] bool is_infeasible() const { return !std::isnan(needed_power_); }
  /// In budgets, when infeasible.
  [[nodiscard]] T needed_power() const { return needed_power_; }

  [[nodiscard]] bool is_blind() const { return problem().objective == Objective::angle && problem().angle.is_blind(); }

 private:
  /// `further` goes on past the tolerance from a solution.
  enum class Start { cold, warm, further };

  [[nodiscard]] bool allows(Method method) const { return method_ == Method::automatic || method_ == method; }

  [[nodiscard]] bool is_single_stream() const {
    return problem().objective == Objective::angle && problem().max_streams == 1;
  }

  [[nodiscard]] bool suits_dual_newton() const {
    if (problem().objective == Objective::response) return problem().user_count() + problem().side_count() > 0;
    return problem().objective == Objective::angle && problem().user_count() > 0 && problem().antenna_limits == 0 &&
           problem().angle.tx_gain > 0;
  }

  void require_applicable() const {
    const bool is_plain = problem().objective != Objective::fisher && problem().side_count() == 0;
    require(method_ != Method::closed_form || (is_plain && problem().user_count() <= 1),
            "options.method is closed_form; that needs one angle or an extended target, at most one user, and neither "
            "antenna limits nor a gain floor");
    require(method_ != Method::dual_newton || suits_dual_newton(),
            "options.method is dual_newton; that needs a user, and an extended target or one angle that the transmit "
            "array resolves, the angle without antenna limits");
  }

  void run_cold() {
    find_least_power();
    if (std::isnan(least_power_.power())) return;
    if (least_power_.power() > 1 + 1000 * epsilon<T>) return refute();
    if (is_blind()) return;
    if (allows(Method::closed_form)) run_closed_forms();
    if (incumbent_.solves_relaxation() || warm_) return;
    if (allows(Method::dual_newton) && suits_dual_newton() && run_dual_newton(Start::cold)) return;
    if (method_ != Method::closed_form && method_ != Method::dual_newton) run_sdp();
  }

  void find_least_power() {
    using Accuracy = typename LeastPower<T>::Accuracy;
    least_power_.solve(problem());
    // The first basis took the SINR targets for the uplink powers, and put a Fisher matrix's targets before the users.
    const bool has_users_first = problem().objective != Objective::fisher;
    bool is_steep = false;
    for (Index k = 0; k < problem().user_count(); ++k) {
      const T foreseen = has_users_first ? std::max(T(1e4), 30 * problem().min_sinr(k)) : T(1e4);
      is_steep = is_steep || least_power_.uplink()(k) > foreseen;
    }
    is_graded_ = is_steep && all_finite(least_power_.uplink());
    if (!is_graded_) return;
    reducer_.grade(least_power_.uplink());
    incumbent_.reset(incumbent_.tolerance());
    least_power_.solve(problem(), Accuracy::full);
  }

  /// The SINR targets alone need more than the budget.
  void refute() {
    ReducedDual<T> dual;
    set_constant(dual.multipliers, problem().probes.cols(), 0);
    if (!all_finite(problem().noise)) {
      needed_power_ = infinity<T>;  // A user whom no antenna reaches is its own proof.
      return;
    }
    least_power_.write_infeasibility_multipliers(dual.multipliers, problem());
    dual.power = 1;
    if (incumbent_.offer_refutation(problem(), dual) > 1) needed_power_ = least_power_.power();
    if (problem().side_count() > 0 && std::isfinite(least_power_.power())) refute_with_sides();
  }

  void refute_with_sides() {
    if (std::exchange(has_tried_refuting_, true)) return;
    for (const T exponent : scaling_exponents()) {
      if (has_beams() || budget_.is_spent()) return;
      const LeastBudget<T> least = find_least_budget(problem(), least_power_, exponent, budget_, incumbent_);
      needed_power_ = std::fmax(needed_power_, least.proven);
      if (least.is_exact) return;
    }
  }

  void run_closed_forms() {
    incumbent_.attribute_to(Method::closed_form);
    const Index users = problem().user_count();
    if (problem().objective == Objective::angle) {
      if (is_single_stream() || (method_ == Method::closed_form && users == 1)) {
        closed_forms_.offer_single_stream(problem(), incumbent_);
      }
      closed_forms_.offer_radar_only(problem(), incumbent_);
    } else if (problem().objective == Objective::response && problem().side_count() == 0) {
      if (users == 0) closed_forms_.offer_isotropic(problem(), incumbent_);
      if (users == 1 && problem().dimension() == 1) closed_forms_.offer_single_user_response(problem(), incumbent_);
    }
  }

  /// Returns whether no other method needs to run.
  bool run_dual_newton(Start start) {
    const int steps_before = budget_.steps();
    incumbent_.attribute_to(Method::dual_newton);
    const bool solved =
        problem().objective == Objective::angle ? iterate(point_newton_, start) : iterate(response_newton_, start);
    // An iterate that a limit cut short is worth going on from, even before it yields beams.
    if (solved || (budget_.is_spent() && budget_.steps() > steps_before)) warm_ = problem().objective;
    return solved || (budget_.is_spent() && has_beams());
  }

  template <class Newton>
  bool iterate(Newton& newton, Start start) {
    if (!(start == Start::cold ? newton.start(problem(), least_power_) : newton.resume(problem()))) return false;
    const T tolerance = incumbent_.tolerance() / (start == Start::further ? 1000 : 1);
    const auto is_done = [&] {
      return start == Start::further ? incumbent_.is_optimal() : incumbent_.solves_relaxation();
    };
    const int max_steps = start == Start::cold ? 80 : 10;
    for (int step = 0, offers = 0; offers < 10; ++step) {
      const bool is_last = step == max_steps || budget_.is_spent();
      if (is_last || newton.is_ripe(tolerance)) {
        newton.offer(problem(), incumbent_);
        incumbent_.take_faint_columns();
        ++offers;
      }
      if (is_last || is_done() || !newton.step(problem(), tolerance)) break;
      budget_.spend(1);
    }
    return is_done();
  }

  void run_sdp() {
    incumbent_.attribute_to(method_ == Method::full_sdp ? Method::full_sdp : Method::reduced_sdp);
    incumbent_.take_faint_columns();
    // As a fallback, a program that would take minutes is not worth its last digits.
    const ProgramSize size(problem());
    const bool skips =
        method_ == Method::automatic && suits_dual_newton() && (size.rows > 2500 || size.entries > 500'000);
    if (!skips) size.require_within_limits();
    if (problem().objective == Objective::response && problem().side_count() > 0) refute_with_sides();
    for (const T exponent : scaling_exponents()) {
      if (skips || is_infeasible() || incumbent_.solves_relaxation() || budget_.is_spent()) return;
      const Vector<T> scaling = stream_scaling(problem(), least_power_.uplink(), exponent);
      const bool has_near_miss = exponent != scaling_exponents()[0] && incumbent_.best().value < 2 * incumbent_.bound();
      const ReducedBeams<T> reference =
          has_near_miss ? incumbent_.best().beams : evenly_spread(problem(), least_power_);
      offer_relaxation(problem(), reference, scaling, budget_, incumbent_);
      if (problem().side_count() > 0) refute_with_sides();
    }
  }

  void meet_stream_limit() {
    offer_rank_reduction(problem(), budget_, incumbent_);
    if (incumbent_.needs_fewer_streams() && warm_) {
      // Probing beams that are on their way to zero get there with a lower barrier.
      iterate(point_newton_, Start::further);
      if (incumbent_.needs_fewer_streams()) offer_rank_reduction(problem(), budget_, incumbent_);
    }
    if (incumbent_.needs_fewer_streams()) offer_local_search(problem(), budget_, incumbent_);
  }

  /// Beams and a bound that need no optimiser, for when a limit or rounding stopped it.
  void offer_last_resort() {
    least_power_.solve(problem());
    if (!(least_power_.power() <= 1 + 1000 * epsilon<T>)) return;
    incumbent_.attribute_to(Method::least_power);
    const ReducedBeams<T> spread = evenly_spread(problem(), least_power_);
    if (problem().objective == Objective::fisher) {
      ReducedDual<T> dual = tangent_plane(problem(), spread.columns);
      incumbent_.offer(problem(), dual);
    } else if (!is_blind()) {
      closed_forms_.offer_radar_only_bound(problem(), incumbent_);
    }
    ReducedBeams<T> beams;
    least_power_.write_beams(beams.columns, problem(), 0);
    if (beams.columns.cols() > 0) incumbent_.offer(problem(), beams);
    beams = spread;
    if (beams.columns.cols() > problem().max_streams && !incumbent_.best().exists) {
      assign(beams.columns, columns(spread.columns, 0, problem().max_streams));
    }
    if (beams.columns.cols() <= problem().max_streams) incumbent_.offer(problem(), beams);
    if (incumbent_.best().exists || problem().user_count() == 0) return;
    least_power_.write_beams(beams.columns, problem(), 0);
    incumbent_.offer(problem(), beams, Fit::bare);
  }

  [[nodiscard]] bool has_beams() const { return incumbent_.best().exists || incumbent_.too_many_streams().exists; }

  /// No one scaling of the covariances suits every scenario, so they are tried in turn.
  [[nodiscard]] std::array<T, 3> scaling_exponents() const {
    if (largest(least_power_.uplink()) > T(1e8)) return {T(0.5), T(0.25), T(0)};
    return {T(0.25), T(0.5), T(0)};
  }

  Reducer<T> reducer_;
  Allowance budget_;
  Method method_ = Method::automatic;
  Incumbent<T> incumbent_;
  T needed_power_ = not_a_number<T>;
  bool has_tried_refuting_ = false;
  bool is_graded_ = false;
  /// The objective whose Newton method holds a solution.
  std::optional<Objective> warm_;

  LeastPower<T> least_power_;
  ClosedForms<T> closed_forms_;
  PointNewton<T> point_newton_;
  ResponseNewton<T> response_newton_;
};

}  // namespace crbeam::detail
