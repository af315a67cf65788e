// The eigenvalues and eigenvectors of a real symmetric tridiagonal matrix.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/span.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace crbeam::detail {

template <class T>
struct Tridiagonal {
  Vector<T> diagonal, subdiagonal;
};

/// One implicit QR step with Wilkinson's shift on rows `first` to `last`: a rotation that the shift dictates, and those
/// that chase its bulge down the diagonal.
template <class T>
void chase_bulge(T* diagonal, T* subdiagonal, Index first, Index last, Span<T> vectors) {
  const T half_gap = (diagonal[last - 1] - diagonal[last]) / 2;
  const T coupling = subdiagonal[last - 1] * subdiagonal[last - 1];
  const T shift =
      diagonal[last] - coupling / (half_gap + std::copysign(std::sqrt(half_gap * half_gap + coupling), half_gap));
  T lead = diagonal[first] - shift;
  T cosine = 1;
  T sine = 1;
  T moved = 0;  // from the next diagonal entry to the one before it
  for (Index k = first; k < last; ++k) {
    const T bulge = sine * subdiagonal[k];
    const T kept = cosine * subdiagonal[k];
    const T square = lead * lead + bulge * bulge;
    const bool underflows = square < std::numeric_limits<T>::min() / epsilon<T>;
    const T length = underflows ? std::hypot(lead, bulge) : std::sqrt(square);
    if (underflows) {
      cosine = length > 0 ? lead / length : 1;
      sine = length > 0 ? bulge / length : 0;
    } else {  // The division need not wait for the root.
      cosine = lead * (1 / square) * length;
      sine = bulge * (1 / square) * length;
    }
    if (k > first) subdiagonal[k - 1] = length;
    const T current = diagonal[k] - moved;
    const T mixed = (diagonal[k + 1] - current) * sine + 2 * kept * cosine;
    moved = sine * mixed;
    diagonal[k] = current + moved;
    lead = cosine * mixed - kept;
    rotate_padded(&vectors(0, k), &vectors(0, k + 1), cosine, sine, vectors.rows());
  }
  diagonal[last] -= moved;
  subdiagonal[last - 1] = lead;
}

/// For a finite form whose entries are at most 1. Leaves the eigenvalues in its diagonal, in rising order, and
/// multiplies `vectors`, whose columns are `padded`, by the eigenvectors. False if the iteration does not converge.
template <class T>
bool diagonalize_tridiagonal(Tridiagonal<T>& form, Span<T> vectors) {
  const Index order = form.diagonal.size();
  T* const diagonal = form.diagonal.data();
  T* const subdiagonal = form.subdiagonal.data();
  const auto is_coupled = [&](Index k) {
    const T beside = std::abs(diagonal[k]) + std::abs(diagonal[k + 1]);
    return subdiagonal[k] * subdiagonal[k] > epsilon<T> * epsilon<T> * beside + std::numeric_limits<T>::min();
  };
  Index steps_left = 30 * order;  // An eigenvalue takes two or three.
  for (Index last = order - 1; last > 0;) {
    Index first = last;
    while (first > 0 && is_coupled(first - 1)) --first;
    if (first > 0) subdiagonal[first - 1] = 0;
    if (first == last) {
      --last;
    } else {
      if (--steps_left < 0) return false;
      chase_bulge(diagonal, subdiagonal, first, last, vectors);
    }
  }
  for (Index k = 0; k + 1 < order; ++k) {
    const Index least = std::min_element(diagonal + k, diagonal + order) - diagonal;
    if (least == k) continue;
    std::swap(diagonal[k], diagonal[least]);
    rotate_padded(&vectors(0, k), &vectors(0, least), T(0), T(1), vectors.rows());  // An exchange, but for a sign.
  }
  return true;
}

}  // namespace crbeam::detail
