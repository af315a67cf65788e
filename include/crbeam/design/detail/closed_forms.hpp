// The optima that have a formula: Theorems 1 and 3, and the radar's own.
#pragma once

#include <crbeam/core/linear_algebra.hpp>
#include <crbeam/design/detail/incumbent.hpp>
#include <crbeam/design/detail/reduced_problem.hpp>

#include <algorithm>
#include <cmath>

namespace crbeam::detail {

template <class T>
class ClosedForms {
 public:
  /// The bound for a radar without users or side constraints, which holds all the more with them.
  void offer_radar_only_bound(const ReducedProblem<T>& problem, Incumbent<T>& incumbent) {
    const bool extended = problem.objective == Objective::response;
    dual_.multipliers.setZero(problem.probes.cols());
    dual_.power = 1 + 16 * epsilon<T>;
    dual_.beta = 0;
    if (extended) dual_.root.setIdentity(problem.dimension(), problem.dimension());
    incumbent.offer(problem, dual_);
  }

  /// R = I / Nt, for an extended target without users.
  void offer_isotropic(const ReducedProblem<T>& problem, Incumbent<T>& incumbent) {
    beams_.outside_power = 1 / static_cast<T>(problem.antennas());
    beams_.columns.setIdentity(problem.dimension(), problem.dimension());
    beams_.columns *= std::sqrt(beams_.outside_power);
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
    const auto a = problem.sensing.col(0);
    beams_.columns = a;
    beams_.outside_power = 0;
    if (problem.user_count() == 1) {
      const auto g = problem.probes.col(0);
      const Complex<T> overlap = g.dot(a);
      const T needed = std::min(problem.min_sinr(0) * problem.noise(0), T(1));
      if (abs2(overlap) < needed) {
        beams_.columns -= overlap * g;
        const T rest = beams_.columns.norm();
        beams_.columns *= rest > 0 ? std::sqrt(1 - needed) / rest : 0;
        beams_.columns += std::polar(std::sqrt(needed), std::arg(overlap)) * g;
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
    beams_.columns = std::sqrt(own) * problem.probes;
    beams_.outside_power = other;
    dual_.power = 1 / (other * other);
    dual_.root.setConstant(1, 1, 1 / own);
    dual_.multipliers.setConstant(1, problem.min_sinr(0) * (dual_.power - 1 / (own * own)));
    incumbent.offer(problem, dual_);
    incumbent.offer(problem, beams_);
  }

 private:
  /// Puts every stream along one column of the sensing pair. Returns whether all SINRs can hold so.
  bool share(const ReducedProblem<T>& problem, Index direction) {
    const Index users = problem.user_count();
    shares_.setOnes(std::max<Index>(users, 1));
    for (Index k = 0; k < users; ++k) {
      const T gain = abs2(problem.probes.col(k).dot(problem.sensing.col(direction)));
      shares_(k) = (1 + problem.noise(k) / gain) / problem.signal_weight(k);
    }
    const T total = shares_.sum();
    if (!(total <= 1)) return false;
    shares_ /= total;
    beams_.columns.resize(problem.dimension(), shares_.size());
    for (Index k = 0; k < shares_.size(); ++k) {
      beams_.columns.col(k) = std::sqrt(shares_(k)) * problem.sensing.col(direction);
    }
    beams_.outside_power = 0;
    return true;
  }

  /// Beams along d alone leave the target in an exact null, where the reflection cannot be estimated. A little power
  /// along a, in a signal orthogonal to the one along d, cures that.
  void add_faint_echo(const ReducedProblem<T>& problem, T power) {
    const auto a = problem.sensing.col(0);
    if (shares_.size() == 1) {
      beams_.columns = side_by_side(beams_.columns, std::sqrt(power) * a);
      return;
    }
    const T scale = std::sqrt(power / (shares_(0) + shares_(1)));
    beams_.columns.col(0) += scale * std::sqrt(shares_(1)) * a;
    beams_.columns.col(1) -= scale * std::sqrt(shares_(0)) * a;
  }

  Vector<T> shares_;
  ReducedBeams<T> beams_;
  ReducedDual<T> dual_;
};

}  // namespace crbeam::detail
