// The certificate behind a design's lower bound.
#pragma once

#include <crbeam/core/types.hpp>

#include <vector>

namespace crbeam {

/// A dual point in physical units, from which anyone can check `crb_lower_bound`.
///
/// It gives a plane under the CRB: crb(R) >= offset - tr(F R) for every covariance R.
///  - With parameters: offset = sum_s case_weights(s) 2 sum_i sqrt(weight_i) Y_s(i, i) and
///    tr(F R) = sum_s case_weights(s) tr(Y_s^T J_s(R) Y_s), with Y_s = combiners[s] and J_s its Fisher matrix.
///  - Extended target: offset = 2 sqrt(sigma_R^2 Nr / L) tr(Y) and F = Y^2, with
///    Y = basis * root * basis^H + root_outside * (I - basis * basis^H).
///
/// With B = power I + diag(antenna_power) + sum_k sinr(k) h_k h_k^H - sum_j target_gain(j) a_j a_j^H - F, the point is
/// feasible when B, and B - (1 + 1 / min_sinr_k) sinr(k) h_k h_k^H for each user, are positive semidefinite. The bound
/// is then offset + sum_k sinr(k) noise_k + sum_j target_gain(j) floor - power budget - sum_i antenna_power(i) limit_i.
///
/// Every other limit enters as the antennas' and the floors do: a max adds its multiplier times C^H C to B and takes
/// its multiplier times max from the bound, and a min does the opposite. A prior J_0 lowers the offset by
/// tr(Y^T J_0 Y).
///
/// A band has a B for each carrier. The band's own point holds the plane of parameters and the shared limits'
/// multipliers; each carrier's holds those of its users and its own limits, and an extended target's root.
///
/// An infeasible design has F = 0 and offset = 0: a positive bound is then a contradiction, which is the proof.
template <class T>
struct DualPoint {
  /// Per user: the CRB's rise per unit of that user's noise power.
  Vector<T> sinr;
  /// The CRB's fall per unit of power budget.
  T power = 0;
  /// Per antenna, where there are limits: the CRB's fall per unit of that limit.
  Vector<T> antenna_power;
  /// Per direction, where there is a floor: the CRB's rise per unit of that floor.
  Vector<T> target_gain;

  /// Per case, a square matrix over the parameters of its `response_model`. Only a sector has several cases.
  std::vector<Matrix<T>> combiners;
  /// Per case, summing to one: where in a sector the worst CRB lies.
  Vector<T> case_weights;

  /// Extended target: Nt x n with orthonormal columns, a Hermitian n x n matrix, and a number.
  ComplexMatrix<T> basis;
  ComplexMatrix<T> root;
  T root_outside = 0;

  /// Per entry of `Downlink::limits`: the CRB's fall per unit of its max, and its rise per unit of its min.
  Vector<T> limit_max = {};
  Vector<T> limit_min = {};
  /// Per transmitter of a network: the CRB's fall per unit of its power limit.
  Vector<T> station_power = {};
  /// Per user, where the link has channel errors: Nt x any number, of Frobenius norm at most that user's radius. With e
  /// its first column and S the others, (h_k + e)(h_k + e)^H + S S^H takes the place of h_k h_k^H. It is the second
  /// moment of some mixture of channels within the radius. No column stands for no error.
  std::vector<ComplexMatrix<T>> channel_errors = {};
};

}  // namespace crbeam
