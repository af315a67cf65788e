// The result of a design.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/core/types.hpp>
#include <crbeam/design/dual_point.hpp>
#include <crbeam/design/options.hpp>
#include <crbeam/linalg/linear_algebra.hpp>

#include <cmath>
#include <ostream>
#include <string>
#include <vector>

namespace crbeam {

enum class Status {
  optimal,         ///< Every constraint holds, and the lower bound is within the tolerance of the CRB.
  feasible,        ///< Every constraint holds; the gap is larger.
  infeasible,      ///< Proven: no beams meet the constraints.
  unidentifiable,  ///< The beams meet the SINR targets, but the echo says nothing of a parameter: the CRB is infinite.
  limit_reached,   ///< The iteration or time limit came before any beams were found.
  numerical_failure,   ///< Neither beams nor a proof that there are none.
  misses_constraints,  ///< Only from a baseline: its beams are returned, but break a constraint.
};

inline const char* to_string(Status status) {
  switch (status) {
    case Status::optimal:
      return "optimal";
    case Status::feasible:
      return "feasible";
    case Status::infeasible:
      return "infeasible";
    case Status::unidentifiable:
      return "unidentifiable";
    case Status::limit_reached:
      return "limit_reached";
    case Status::numerical_failure:
      return "numerical_failure";
    case Status::misses_constraints:
      return "misses_constraints";
  }
  return "unknown";
}

inline std::ostream& operator<<(std::ostream& out, Status status) { return out << to_string(status); }

/// Beams, what they achieve, and how far from the optimum they can be. Figures that do not apply are NaN or empty.
template <class T>
struct Design {
  Status status = Status::numerical_failure;
  /// Why the status is not `optimal`, in a sentence.
  std::string reason;

  /// Nt x K, in the square root of the power unit.
  ComplexMatrix<T> user_beams;
  /// Nt x as few as are needed, perhaps none.
  ComplexMatrix<T> probing_beams;

  /// Evaluated from the beams: rad^2 for an angle, the mean squared error of G for an extended target.
  T crb = detail::not_a_number<T>;
  /// No beams that are allowed reach a lower CRB. From `dual`, or from Theorem 1 for a single stream.
  T crb_lower_bound = detail::not_a_number<T>;
  /// When infeasible: the budget that the constraints need, with the shared antenna and station limits raised in
  /// proportion; infinity if none is enough. Beside limits or channel errors that is proven up to 1e9 times the power
  /// that the constraints need one by one. `reason` says so, and whether a finite value is only a lower bound.
  T min_power = detail::not_a_number<T>;

  /// Per user, linear.
  Vector<T> sinr;
  /// Per user: the per cent by which the CRB rises when that user's SINR target rises by one per cent. Where probing
  /// would help, `dual` describes the design with probing, and so does this unless the design is optimal.
  Vector<T> sinr_cost;
  /// Radiated in all.
  T power = detail::not_a_number<T>;
  /// a^H R a in the power unit; the least over several targets.
  T target_gain = detail::not_a_number<T>;
  /// The CRB that beams reach when probing is allowed, where it is not and they would do better.
  T crb_with_probing = detail::not_a_number<T>;

  /// A target gets under a tenth of the gain of an isotropic transmitter: the CRB may be small, but there is almost
  /// no echo. `Options::min_target_gain` cures it.
  bool target_in_null = false;
  /// There are more beams than snapshots, so their streams cannot be orthogonal as the CRB assumes.
  bool frame_too_short = false;

  DualPoint<T> dual;
  /// The method that gave the beams, and the steps of all methods tried.
  Method method = Method::automatic;
  int iterations = 0;

  /// Per user, where the link has channel errors: the least SINR over all channels within its radius.
  Vector<T> worst_sinr = {};
  /// Of `minimize_power` without a radar: no beams meet the constraints with less power. From `dual`.
  T power_lower_bound = detail::not_a_number<T>;
  /// Of a band: each carrier's beams, with the fields that go with its users, its `power`, and the multipliers of its
  /// own constraints. The band's design keeps the status, the CRB and the totals, and has no beams of its own.
  std::vector<Design> carriers = {};

  /// Whether there are beams. Those of `minimize_crb` always meet every constraint.
  [[nodiscard]] bool has_beams() const {
    for (const Design& carrier : carriers) {
      if (carrier.has_beams()) return true;
    }
    return user_beams.size() + probing_beams.size() > 0;
  }

  /// Whether `crb_with_probing` holds a lower CRB.
  [[nodiscard]] bool probing_would_help() const { return crb_with_probing < crb; }

  /// (crb - crb_lower_bound) / crb, or the same of the power where that was minimised.
  [[nodiscard]] T gap() const {
    if (!std::isnan(crb)) return 1 - crb_lower_bound / crb;
    return power_lower_bound == power ? 0 : 1 - power_lower_bound / power;
  }

  /// The user beams, then the probing beams.
  [[nodiscard]] ComplexMatrix<T> beams() const { return detail::side_by_side(user_beams, probing_beams); }

  /// Of a band: `beams()` of each carrier.
  [[nodiscard]] std::vector<ComplexMatrix<T>> carrier_beams() const {
    std::vector<ComplexMatrix<T>> all;
    all.reserve(carriers.size());
    for (const Design& carrier : carriers) all.push_back(carrier.beams());
    return all;
  }

  /// R = beams * beams^H, Nt x Nt, formed on each call.
  [[nodiscard]] ComplexMatrix<T> covariance() const {
    const ComplexMatrix<T> all = beams();
    return detail::times_adjoint(all, all);
  }

  /// A few lines for a person to read.
  [[nodiscard]] std::string summary() const {
    std::string text = detail::concat(to_string(status), " (", to_string(method), ", ", iterations, " iterations)");
    if (!reason.empty()) text += ": " + reason;
    if (status == Status::infeasible) text += detail::concat("\npower needed ", min_power);
    if (has_beams()) {
      if (!std::isnan(crb)) text += detail::concat("\nCRB ", crb, ", lower bound ", crb_lower_bound, ", gap ", gap());
      if (!std::isnan(power_lower_bound))
        text += detail::concat("\nlower bound on the power ", power_lower_bound, ", gap ", gap());
      Index users = user_beams.cols();
      Index probing = probing_beams.cols();
      for (const Design& carrier : carriers) {
        users += carrier.user_beams.cols();
        probing += carrier.probing_beams.cols();
      }
      text += detail::concat("\n", users, " user and ", probing, " probing beams of power ", power);
      if (!carriers.empty()) text += detail::concat(" on ", carriers.size(), " carriers");
    }
    if (probing_would_help()) text += detail::concat("\nprobing beams would lower the CRB to ", crb_with_probing);
    if (target_in_null) text += "\nthe target lies in a null: there is almost no echo";
    if (frame_too_short) text += "\nthe frame is too short for this many orthogonal streams";
    return text;
  }
};

}  // namespace crbeam
