// The optima that have a formula: Theorems 1 and 3, and the radar's own.
#pragma once

#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/problem/problem.hpp>
#include <crbeam/proof/incumbent.hpp>

#include <algorithm>
#include <cmath>

namespace crbeam::detail {

/// The dual optimum of a radar without users or side constraints, whose bound holds all the more with them. For one
/// angle or an extended target.
template <class T>
void write_radar_only_dual(ReducedDual<T>& dual, const ReducedProblem<T>& problem) {
  set_constant(dual.multipliers, problem.probes.cols(), 0);
  dual.power = 1 + 16 * epsilon<T>;
  dual.beta = 0;
  if (problem.objective == Objective::response) set_identity(dual.root, problem.dimension(), problem.dimension());
}

template <class T>
class ClosedForms {
 public:
  void offer_radar_only_bound(const ReducedProblem<T>& problem, Incumbent<T>& incumbent) {
    write_radar_only_dual(dual_, problem);
    incumbent.offer(problem, dual_);
  }

  /// R = I / Nt, for an extended target without users.
  void offer_isotropic(const ReducedProblem<T>& problem, Incumbent<T>& incumbent) {
    beams_.outside_power = 1 / static_cast<T>(problem.antennas());
    set_identity(beams_.columns, problem.dimension(), problem.dimension(), std::sqrt(beams_.outside_power));
    offer_radar_only_bound(problem, incumbent);
    incumbent.offer(problem, beams_);
  }

  /// For one angle the radar alone wants all power along a or along d, whichever aperture is wider. That is optimal
  /// whenever the users can share that one direction.
  void offer_radar_only(const ReducedProblem<T>& problem, Incumbent<T>& incumbent) {
    for (const Index direction : {0, 1}) {
      const T gain = direction == 0 ? problem.angle.rx_gain : problem.angle.tx_gain;
      if (gain < 1 - incumbent.tolerance() / 10 || incumbent.is_optimal() || !share(problem, direction)) continue;
      if (direction == 1) add_faint_echo(problem, incumbent.tolerance() / 10);
      offer_radar_only_bound(problem, incumbent);
      incumbent.offer(problem, beams_);
    }
  }

  /// Theorem 1. A single stream's information is rx_gain |a^H w|^2, so it leans towards a as far as the SINR allows.
  void offer_single_stream(const ReducedProblem<T>& problem, Incumbent<T>& incumbent) {
    const auto a = column(problem.sensing, 0);
    assign(beams_.columns, a);
    beams_.outside_power = 0;
    if (problem.user_count() == 1) {
      const auto g = column(problem.probes, 0);
      const Complex<T> overlap = dot(g, a);
      const T needed = std::min(problem.min_sinr(0) * problem.noise(0), T(1));
      if (abs2(overlap) < needed) {
        add_multiple(beams_.columns, -overlap, g);
        const T rest = norm(beams_.columns);
        scale(beams_.columns, rest > 0 ? std::sqrt(1 - needed) / rest : 0);
        add_multiple(beams_.columns, std::polar(std::sqrt(needed), std::arg(overlap)), g);
      }
    }
    incumbent.offer_theorem_bound(incumbent.evaluate(problem, beams_));
    incumbent.offer(problem, beams_);
  }

  /// Theorem 3. The user's direction gets 1 / Nt of the power, or what the SINR needs; the others share the rest.
  void offer_single_user_response(const ReducedProblem<T>& problem, Incumbent<T>& incumbent) {
    const T own = std::max(1 / static_cast<T>(problem.antennas()), problem.min_sinr(0) * problem.noise(0));
    const T other = problem.outside() > 0 ? (1 - own) / problem.outside() : own;
    if (!(other > 0)) return;
    set_identity(beams_.columns, 1, 1, std::sqrt(own));
    beams_.outside_power = other;
    dual_.power = 1 / (other * other);
    set_identity(dual_.root, 1, 1, 1 / own);
    set_constant(dual_.multipliers, 1, problem.min_sinr(0) * (dual_.power - 1 / (own * own)));
    incumbent.offer(problem, dual_);
    incumbent.offer(problem, beams_);
  }

 private:
  /// Puts every stream along one column of the sensing pair. Returns whether all SINRs can hold so.
  bool share(const ReducedProblem<T>& problem, Index direction) {
    const Index users = problem.user_count();
    set_constant(shares_, std::max<Index>(users, 1), 1);
    for (Index k = 0; k < users; ++k) {
      const T gain = abs2(dot(column(problem.probes, k), column(problem.sensing, direction)));
      shares_(k) = (1 + problem.noise(k) / gain) / problem.signal_weight(k);
    }
    const T total = sum(shares_);
    if (!(total <= 1)) return false;
    scale(shares_, 1 / total);
    beams_.columns.resize(problem.dimension(), shares_.size());
    for (Index k = 0; k < shares_.size(); ++k) {
      set_multiple(column(beams_.columns, k), std::sqrt(shares_(k)), column(problem.sensing, direction));
    }
    beams_.outside_power = 0;
    return true;
  }

  /// Beams along d alone leave the target in an exact null, where the reflection cannot be estimated. A little power
  /// along a, in a signal orthogonal to the one along d, cures that.
  void add_faint_echo(const ReducedProblem<T>& problem, T power) {
    const auto a = column(problem.sensing, 0);
    if (shares_.size() == 1) {
      beams_.columns = side_by_side(beams_.columns, copy_of(a));
      scale(column(beams_.columns, 1), std::sqrt(power));
      return;
    }
    const T size = std::sqrt(power / (shares_(0) + shares_(1)));
    add_multiple(column(beams_.columns, 0), size * std::sqrt(shares_(1)), a);
    add_multiple(column(beams_.columns, 1), -size * std::sqrt(shares_(0)), a);
  }

  Vector<T> shares_;
  ReducedBeams<T> beams_;
  ReducedDual<T> dual_;
};

}  // namespace crbeam::detail
