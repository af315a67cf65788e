// An iterate of the extended-target method, and the Newton direction from it.
#pragma once

#include <crbeam/linalg/cholesky.hpp>
#include <crbeam/linalg/hermitian_eigen.hpp>
#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/linalg/packed_hermitian.hpp>
#include <crbeam/methods/extended/response_system.hpp>
#include <crbeam/problem/problem.hpp>

#include <cmath>

namespace crbeam::detail {

/// The unknowns of ResponseNewton, or a change of them.
template <class T>
struct ResponseUnknowns {
  ComplexMatrix<T> slack;       ///< S
  ComplexMatrix<T> covariance;  ///< R
  ComplexMatrix<T> probing;     ///< X
  /// Of the power (mu), then of each side constraint; and the room that each of them has left.
  Vector<T> prices, rooms;

  [[nodiscard]] T gap() const { return real_dot(slack, probing) + dot(prices, rooms); }
};

/// The unknowns, with what follows from them.
template <class T>
struct ResponseIterate : ResponseUnknowns<T> {
  Cholesky<T> slack_factor;
  Vector<T> lambda;
  /// The users' beams: along S^-1 g_k, with the power that meets the SINR under R.
  ComplexMatrix<T> beams;
};

/// The price of power outside the subspace.
template <class T>
T outside_price(const Block<T>& block, const Vector<T>& prices) {
  T price = 0;
  for (const Term<T>& term : block.terms)
    price += term.atom == block.probe_count() ? term.weight * prices(term.limit) : 0;
  return price;
}

/// matrix = by * matrix * by^H
template <class T>
void transform(ComplexMatrix<T>& matrix, const ComplexMatrix<T>& by, ComplexMatrix<T>& scratch) {
  multiply(scratch, by, matrix);
  multiply_adjoint(matrix, scratch, by);
}

template <class T>
class ResponseStep {
 public:
  ResponseUnknowns<T> change;
  /// The squared length of the change, in units of the objective.
  T decrement = 0;

  /// `spectrum` is that of R. Returns whether the direction is finite.
  bool find(const Problem<T>& problem, const ResponseIterate<T>& at, const HermitianEigen<T>& spectrum, T barrier) {
    choose_frame(at);
    fill_system(problem, at, spectrum);
    solve(problem, at, spectrum, barrier);
    leave_frame(at, barrier);

    // The part of the step that only reconciles R with M counts too.
    adjoint_multiply(scratch_, spectrum.vectors(), change.covariance);
    multiply(framed_, scratch_, spectrum.vectors());
    decrement = std::abs(dot(right_side_, step_));
    const Vector<T>& powers = spectrum.values();
    for (Index j = 0; j < powers.size(); ++j) {
      for (Index i = 0; i < powers.size(); ++i) decrement += abs2(framed_(i, j)) / (powers(i) * powers(i) * powers(j));
    }
    return std::isfinite(decrement);
  }

 private:
  /// The frame F has F^H F = S, and makes the users' covariance plus X / 2 diagonal. R and X map to F R F^H; S and M
  /// map by the coframe F^-H.
  void choose_frame(const ResponseIterate<T>& at) {
    multiply_adjoint(framed_, at.beams, at.beams);
    add_multiple(framed_, T(0.5), at.probing);
    transform(framed_, at.slack_factor.upper(), scratch_);
    eigen_.compute(framed_);
    adjoint_multiply(frame_, eigen_.vectors(), at.slack_factor.upper());
    adjoint_multiply(coframe_, eigen_.vectors(), at.slack_factor.inverse());
  }

  void fill_system(const Problem<T>& problem, const ResponseIterate<T>& at, const HermitianEigen<T>& spectrum) {
    const Block<T>& block = problem.blocks[0];
    const Index n = block.dimension();
    const Index users = block.user_count();
    multiply(probes_, coframe_, block.probes);
    system_.atoms.resize(n * n, users + at.prices.size());
    system_.signal_weights.resize(users);
    system_.shares.resize(users);
    for (Index k = 0; k < users; ++k) {
      const T level = 1 / squared_norm(column(probes_, k));
      pack_outer(column(probes_, k), level, &system_.atoms(0, k));
      system_.signal_weights(k) = block.signal_weight(k);
      system_.shares(k) = level * abs2(dot(column(block.probes, k), column(at.beams, k)));
    }
    fill(columns(system_.atoms, users, at.prices.size()), 0);
    set_constant(system_.outside_weights, at.prices.size(), 0);
    const T price = outside_price(block, at.prices);
    predicted_.resize(n * n);
    for (const Term<T>& term : block.terms) {
      const Index cell = term.atom - block.probe_count();
      const Span<Complex<T>> factor =
          cell < 0 ? column(probes_, term.atom)
                   : columns(coframe_, block.cell_starts[cell], block.cell_starts[cell + 1] - block.cell_starts[cell]);
      multiply_adjoint(scratch_, factor, factor);
      pack(scratch_, predicted_.data());
      add_multiple(column(system_.atoms, users + term.limit), term.weight, predicted_);
      if (cell == 0) system_.outside_weights(term.limit) += term.weight;
    }
    system_.outside_stiffness = static_cast<T>(block.outside) / (2 * price * std::sqrt(price));
    system_.stiffness.resize(at.prices.size());
    for (Index j = 0; j < at.prices.size(); ++j) system_.stiffness(j) = at.rooms(j) / at.prices(j);
    multiply(system_.eigenvectors, frame_, spectrum.vectors());
    system_.factor(spectrum.values(), eigen_.values());
  }

  /// Linearising M = R^-2 at the present R predicts a change of R / 2 less the fall that the next M causes.
  void solve(const Problem<T>& problem, const ResponseIterate<T>& at, const HermitianEigen<T>& spectrum, T barrier) {
    const Block<T>& block = problem.blocks[0];
    const Index n = block.dimension();
    const Index prices = at.prices.size();
    assign(framed_, at.covariance);
    transform(framed_, frame_, scratch_);
    predicted_.resize(n * n);
    pack(framed_, predicted_.data());
    scale(predicted_, T(1.5));
    // M is homogeneous in S and the prices, so it is the lift of their own values.
    set_constant(right_side_, n * n + prices, 0);
    for (Index i = 0; i < n; ++i) right_side_(i + n * i) = 1;
    copy_into(tail(right_side_, prices), at.prices);
    add_multiple(predicted_, T(-1), system_.fall(right_side_));

    assign(per_user_, at.lambda);
    scale_each(per_user_, block.noise);
    const T outside = static_cast<T>(block.outside) / std::sqrt(outside_price(block, at.prices));
    system_.lower(predicted_, per_user_, right_side_);
    for (Index i = 0; i < n; ++i) right_side_(i + n * i) += barrier;
    for (Index j = 0; j < prices; ++j) {
      const T limit = problem.limits[j].bound - system_.outside_weights(j) * outside;
      right_side_(n * n + j) += barrier / at.prices(j) - limit;
    }
    // The strongest beam weighs least in the objective, and must still come out right.
    system_.solve(right_side_, T(0.1) / spectrum.values()(n - 1), step_);
    add_multiple(predicted_, T(-1), system_.fall(step_));
  }

  void leave_frame(const ResponseIterate<T>& at, T barrier) {
    const Index n = frame_.rows();
    assign(change.prices, tail(step_, at.prices.size()));
    change.rooms.resize(at.rooms.size());
    for (Index j = 0; j < at.rooms.size(); ++j) {
      change.rooms(j) = (barrier - at.rooms(j) * change.prices(j)) / at.prices(j) - at.rooms(j);
    }
    unpack(predicted_.data(), n, change.covariance);
    add_multiple(change.covariance, T(-1), framed_);
    set_adjoint(back_, coframe_);
    transform(change.covariance, back_, scratch_);

    // The next X is barrier S^-1 - S^-1 dS X, made Hermitian.
    unpack(step_.data(), n, change.slack);
    multiply(scratch_, frame_, at.probing);
    multiply(framed_, change.slack, scratch_);
    scale(framed_, T(-1));
    add_multiple(framed_, barrier, coframe_);
    multiply(change.probing, back_, framed_);
    make_hermitian(change.probing);
    add_multiple(change.probing, T(-1), at.probing);
    set_adjoint(back_, frame_);
    transform(change.slack, back_, scratch_);
  }

  ResponseSystem<T> system_;
  HermitianEigen<T> eigen_;
  ComplexMatrix<T> frame_, coframe_, back_, framed_, probes_, scratch_;
  Vector<T> right_side_, step_, predicted_, per_user_;
};

}  // namespace crbeam::detail
