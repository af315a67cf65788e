// The homogeneous self-dual embedding: A x = b tau, A'y + z = c tau, b'y - c'x = kappa, with tau, kappa >= 0.
// It always has a solution. One with tau > 0 is an optimum times tau, and one with kappa > 0 proves infeasibility.
#pragma once

#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/sdp/problem.hpp>

#include <algorithm>
#include <cmath>

namespace crbeam::sdp::detail {

template <class T>
struct Point {
  Vector<T> x, y, z;
  T tau = 1;
  T kappa = 1;

  T complementarity() const { return dot(x, z) + tau * kappa; }
};

/// A change of a point, with those of x and z in the cones' scaled space as well.
template <class T>
struct Direction : Point<T> {
  Vector<T> scaled_x, scaled_z;
};

template <class T>
struct Residuals {
  Vector<T> image;         // A x
  Vector<T> primal;        // b tau - A x
  Vector<T> dual;          // c tau - A'y - z
  T ray = 0;               // the largest element of A'y + z
  T primal_objective = 0;  // c'x
  T dual_objective = 0;    // b'y
};

}  // namespace crbeam::sdp::detail
