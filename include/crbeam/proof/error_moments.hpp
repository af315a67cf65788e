// The users' part in a dual point with channel errors: the inequalities (R3) of docs/methods/channel-errors.md.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/linalg/cholesky.hpp>
#include <crbeam/linalg/hermitian_eigen.hpp>
#include <crbeam/problem/problem.hpp>

#include <algorithm>
#include <cmath>
#include <limits>

namespace crbeam::detail {

/// M_k = lambda_k ((g + e)(g + e)^H + S S^H) takes the place of lambda_k g g^H, where [e S] are the user's errors.
template <class T>
class ErrorMoments {
 public:
  /// Shrinks the errors into their radii, with room for lifting and rounding them.
  static void confine(BlockDual<T>& dual, const Block<T>& block, T rounding) {
    dual.errors.resize(block.radius.size());
    for (Index k = 0; k < block.radius.size(); ++k) {
      ComplexMatrix<T>& errors = dual.errors[k];
      if (errors.rows() != block.dimension() || !all_finite(errors)) errors.resize(block.dimension(), 0);
      const T most = block.radius(k) * (1 - rounding - lifting_room);
      if (norm(errors) > most) scale(errors, most / norm(errors));
    }
  }

  /// `rest` is B without the users, and already less its own rounding. Returns zero if B and every B - c_k M_k are
  /// positive definite; else how much of the identity they lack, and at least `least`.
  T shortfall(const ComplexMatrix<T>& rest, const Block<T>& block, const BlockDual<T>& dual, T least) {
    const Index n = block.dimension();
    const Index users = block.user_count();
    moments_.resize(n * n, users);
    for (Index k = 0; k < users; ++k) {
      const ComplexMatrix<T>& errors = dual.errors[k];
      set_zero(factor_, n, std::max<Index>(errors.cols(), 1));
      copy_into(factor_, errors);
      add_multiple(factor_, T(1), column(block.probes, k));
      SmallProduct<Complex<T>>::compute(Span<Complex<T>>(&moments_(0, k), n, n), factor_, factor_, Adjoint::right);
    }
    // B is no less than any B - c_k M_k. Each is summed afresh, so that M_k and c_k M_k never have to cancel.
    T missing = 0;
    for (Index k = 0; k < users; ++k) {
      assign(matrix_, rest);
      for (Index j = 0; j < users; ++j) {
        const T weight = j == k ? -dual.sinr(j) / block.min_sinr(j) : dual.sinr(j);
        add_multiple(matrix_, weight - std::abs(weight) * probe_share, column(moments_, j));
        for (Index i = 0; i < n; ++i)
          matrix_(i, i) -= std::abs(weight) * (sum_rounding * moments_(i + n * i, j).real() + probe_floor);
      }
      if (cholesky_.compute(matrix_)) continue;
      if (!all_finite(matrix_)) return infinity<T>;
      eigen_.compute(matrix_);
      missing = std::max({missing, -eigen_.values()(0), least + std::numeric_limits<T>::min()});
    }
    return missing;
  }

 private:
  static constexpr T lifting_room = 64 * epsilon<T>;
  /// Forming and factoring a matrix errs by a few roundings of its diagonal's terms.
  static constexpr T sum_rounding = 4 * epsilon<T>;
  /// The reduction has moved each probe by some d of a few roundings. That changes M by at most
  /// share M + |d|^2 / share I, for any share.
  static constexpr T probe_share = 4096 * epsilon<T>;
  static constexpr T probe_floor = 16 * epsilon<T> * epsilon<T> / probe_share;

  Buffer<Complex<T>> moments_, factor_;
  ComplexMatrix<T> matrix_;
  Cholesky<T> cholesky_;
  HermitianEigen<T> eigen_;
};

}  // namespace crbeam::detail
