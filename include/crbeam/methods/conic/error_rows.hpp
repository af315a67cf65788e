// A user's channel error in a conic program: (R1) of docs/methods/channel-errors.md, entry by entry.
#pragma once

#include <crbeam/linalg/cholesky.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/methods/conic/frame.hpp>
#include <crbeam/problem/problem.hpp>
#include <crbeam/sdp/problem.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

namespace crbeam::detail {

/// Turns the row of a user's SINR into the corner of Z = V^H Q V + diag(-t - noise, t I), with V = [g, radius I], and
/// adds a row for each other real number in Z. Returns Z's block.
template <class T>
sdp::Block add_error_rows(sdp::Problem<T>& program, sdp::Row corner, const Block<T>& block, Index user,
                          const Frame<T>& frame, const std::vector<sdp::Block>& streams) {
  const Index n = block.dimension();
  ComplexMatrix<T> channel = side_by_side(copy_of(column(block.probes, user)), identity(n, block.radius(user)));
  channel = frame.probes(channel);
  const sdp::Block margin = program.add_hermitian(n + 1);
  const sdp::Block shift = program.add_nonnegative(1);
  program.add_entry(corner, margin, 0, 0, -1);
  program.add_entry(corner, shift, 0, -1);
  ComplexMatrix<T> form, weighted;
  const auto add_row = [&](Index i, Index j, Complex<T> phase) {
    const sdp::Row row = program.add_constraint(0);
    multiply_adjoint(form, column(channel, i), column(channel, j));
    scale(form, i == j ? phase : T(2) * phase);
    make_hermitian(form);
    Index owner = 0;
    for (const sdp::Block stream : streams) {
      assign(weighted, form);
      scale(weighted, owner++ == user ? 1 / block.min_sinr(user) : T(-1));
      program.add_dense(row, stream, weighted);
    }
    program.add_entry(row, margin, i, j, -phase);
    if (i == j) program.add_entry(row, shift, 0, 1);
  };
  for (Index j = 1; j <= n; ++j) {
    for (Index i = 0; i <= j; ++i) {
      add_row(i, j, 1);
      if (i < j) add_row(i, j, {0, 1});
    }
  }
  return margin;
}

/// As BlockDual::errors, from Z's dual matrix: its Cholesky factor without the first row, at a corner of one.
template <class T>
ComplexMatrix<T> errors_of(ComplexMatrix<T> multiplier, T radius) {
  const Index n = multiplier.rows() - 1;
  ComplexMatrix<T> errors;
  set_zero(errors, n, n + 1);
  if (!factor_in_place<Complex<T>>(multiplier, std::numeric_limits<T>::min())) return errors;
  for (Index j = 0; j <= n; ++j) {
    for (Index i = std::max<Index>(j, 1); i <= n && std::isfinite(multiplier(j, j).real()); ++i)
      errors(i - 1, j) = product(radius / multiplier(0, 0).real(), multiplier(i, j));
  }
  return errors;
}

}  // namespace crbeam::detail
