// A scenario in the units and coordinates that every method works in.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/subspace.hpp>
#include <crbeam/model/response_model.hpp>
#include <crbeam/problem/angle_information.hpp>

#include <vector>

namespace crbeam::detail {

enum class Objective {
  angle,     ///< 1 / (the angle information)
  fisher,    ///< The worst of the models' weighted traces of the inverse Fisher matrix
  response,  ///< tr R^-1
};

/// Minimise the objective over beams W, n x streams with the users' first, where R = W W^H and
///   |g_k^H w_k|^2 / min_sinr_k - sum_{j != k} |g_k^H w_j|^2 >= noise_k   for each user,
///   side_sign_j u_j^H R u_j <= side_limit_j                              for each side constraint,
///   tr R <= 1.
/// The g_k and u_j have norm one, so that nothing depends on the caller's units, and live in the span of all the
/// vectors that matter, so that nothing depends on Nt. An extended target also gets one power on each direction outside
/// it.
template <class T>
struct ReducedProblem {
  Objective objective = Objective::angle;
  Subspace<T> subspace;

  /// The rows of the channel that ask for an SINR. The other users' streams are free to probe.
  std::vector<Index> served;
  /// How many beams there may be.
  Index max_streams = 0;

  /// The g_k, then the u_j: antennas with sign 1, then gain directions with sign -1.
  ComplexMatrix<T> probes;
  Vector<T> min_sinr, noise;
  Vector<T> side_sign, side_limit;
  Index antenna_limits = 0;

  AngleInformation<T> angle;
  /// [a d] of the angle information.
  ComplexMatrix<T> sensing;
  std::vector<ResponseModel<T>> models;

  // Back to physical units.
  T power_unit = 1;
  T crb_unit = 1;
  /// The precision that the beams will be returned in.
  T rounding = epsilon<T>;
  /// The norm that each probe had.
  Vector<T> probe_norms;
  /// Nt x any number: where the target's gain is measured.
  ComplexMatrix<T> gain_directions;

  [[nodiscard]] Index dimension() const { return subspace.rank(); }
  [[nodiscard]] Index antennas() const { return subspace.basis().rows(); }
  [[nodiscard]] Index user_count() const { return min_sinr.size(); }
  [[nodiscard]] Index side_count() const { return side_sign.size(); }
  [[nodiscard]] Span<const Complex<T>> users() const { return columns(probes, 0, user_count()); }

  /// The number of directions outside the subspace that need power.
  [[nodiscard]] T outside() const {
    return objective == Objective::response ? static_cast<T>(antennas() - dimension()) : 0;
  }

  /// c_k = 1 + 1 / Gamma_k
  [[nodiscard]] T signal_weight(Index user) const { return 1 + 1 / min_sinr(user); }
};

/// Beams of a reduced problem.
template <class T>
struct ReducedBeams {
  ComplexMatrix<T> columns;
  /// On each direction outside the subspace.
  T outside_power = 0;
};

/// A dual point of a reduced problem, up to a scale. See DualPoint.
template <class T>
struct ReducedDual {
  /// Of the SINR constraints, then the side constraints.
  Vector<T> multipliers;
  T power = 0;

  // The plane under the objective: whichever of these goes with it.
  Complex<T> beta;
  std::vector<Matrix<T>> combiners;
  Vector<T> case_weights;
  ComplexMatrix<T> root;
  T root_outside = 0;
};

}  // namespace crbeam::detail
