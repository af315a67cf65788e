// How a design is to be found.
#pragma once

#include <crbeam/core/types.hpp>

#include <limits>
#include <ostream>
#include <type_traits>

namespace crbeam {

enum class Method {
  automatic,    ///< As an option: the fastest one that certifies its answer. In a result: none gave beams.
  closed_form,  ///< Theorems 1 and 3, or a radar-only optimum that happens to serve every user.
  dual_newton,  ///< The structured solvers, which work on the dual.
  reduced_sdp,  ///< The relaxation on the SDP core, in the subspace that the users and the target span.
  full_sdp,     ///< The relaxation on the SDP core, with Nt x Nt matrices as the paper prints it.
  least_power,  ///< Only in a result: the beams of least power for the SINR targets, or the proof that none fit.
  baseline,     ///< Only in a result: one of the paper's comparators.
};

inline const char* to_string(Method method) {
  switch (method) {
    case Method::automatic:
      return "automatic";
    case Method::closed_form:
      return "closed_form";
    case Method::dual_newton:
      return "dual_newton";
    case Method::reduced_sdp:
      return "reduced_sdp";
    case Method::full_sdp:
      return "full_sdp";
    case Method::least_power:
      return "least_power";
    case Method::baseline:
      return "baseline";
  }
  return "unknown";
}

inline std::ostream& operator<<(std::ostream& out, Method method) { return out << to_string(method); }

template <class T>
struct Options {
  /// Whether beams that carry no data may join the K user streams. They always may for an extended target, and for a
  /// radar without users.
  bool allow_probing = false;

  /// A floor on a^H R a, in the power unit, towards every target and every grid point of a sector. Zero sets none.
  T min_target_gain = 0;
  /// Nt x any number: steering vectors that replace the targets' own in the floor and in the reported gain. An extended
  /// target and a response model have none of their own.
  ComplexMatrix<T> gain_directions = {};

  /// The relative gap between the CRB and its lower bound at which a design is optimal.
  T tolerance = std::is_same_v<T, float> ? T(1e-5) : T(1e-7);
  /// Any but `automatic` runs that method alone, with no fallback.
  Method method = Method::automatic;

  /// Steps of the optimiser, over all methods tried.
  int max_iterations = 1000;
  /// Seconds, checked between steps.
  double time_limit = std::numeric_limits<double>::infinity();
  /// How many threads share the carriers of a band; zero for one a core. The result does not depend on it.
  int threads = 1;
};

}  // namespace crbeam
