// Dense constraint terms that several semidefinite blocks have in common, as the streams of a relaxation do.
#pragma once

#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/sdp/problem.hpp>

#include <cmath>
#include <vector>

namespace crbeam::sdp::detail {

/// With the packed terms as the rows of D, each block adds D K D' to the Schur complement, where K is its scaling as a
/// matrix on packed terms. The blocks add up their K here, so that the products with D are taken once for all.
template <class T>
struct SharedTerms {
  std::vector<Index> rows;
  Matrix<T> terms;
  Index blocks = 0;
  /// The sum of the blocks' K.
  Matrix<T> scaling = {};

  /// Whether that is cheaper than each block's images of each term. Costs are instructions per packed number.
  bool pays() const {
    const auto count = static_cast<double>(terms.rows());
    const auto length = static_cast<double>(terms.cols());
    const double apart = static_cast<double>(blocks) * count * (6 * std::sqrt(length) + 30 + count / 2);
    const double together = static_cast<double>(blocks) * 15 * length + count * (length + count) / 2;
    return blocks > 1 && length <= 2048 && together < apart;
  }

  void reset() {
    if (pays()) scaling.setZero(terms.cols(), terms.cols());
  }

  /// Once every block has added its K.
  void add_schur(Matrix<T>& schur) const {
    if (!pays()) return;
    Matrix<T> images;
    Matrix<T> other;
    multiply(images, terms, scaling);
    other.resize(terms.rows(), terms.rows());
    SmallProduct<T>::compute_hermitian(other, terms, images, Adjoint::right);
    for (Index b = 0; b < other.cols(); ++b) {
      for (Index a = b; a < other.rows(); ++a) schur(rows[a], rows[b]) += other(a, b);
    }
  }
};

}  // namespace crbeam::sdp::detail
