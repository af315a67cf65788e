// One block's variables, and its Newton system in R once its users are eliminated.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/linalg/cholesky.hpp>
#include <crbeam/linalg/hermitian_eigen.hpp>
#include <crbeam/linalg/packed_hermitian.hpp>
#include <crbeam/methods/robust/cone_pairs.hpp>
#include <crbeam/methods/robust/user_cones.hpp>
#include <crbeam/problem/problem.hpp>
#include <crbeam/problem/unknowns.hpp>

#include <limits>
#include <vector>

namespace crbeam::detail {

/// The limits' part in B: the sum of their prices times their matrices. Leaves the atoms' prices in the scratch.
template <class T>
void write_limit_prices(ComplexMatrix<T>& matrix, const Block<T>& block, const T* prices, RobustScratch<T>& scratch) {
  set_zero(scratch.weights, block.user_count());
  write_atom_prices(scratch.prices, block, scratch.weights.data(), prices);
  const Index count = block.probe_count() - block.user_count();
  const auto probes = columns(block.probes, block.user_count(), count);
  assign(scratch.outer, probes);
  for (Index c = 0; c < count; ++c) scale(column(scratch.outer, c), scratch.prices[block.user_count() + c]);
  multiply_adjoint(matrix, scratch.outer, probes);
  for (Index cell = 0; cell < block.cell_count(); ++cell) {
    for (Index i = block.cell_starts[cell]; i < block.cell_starts[cell + 1]; ++i)
      matrix(i, i) += scratch.prices[block.probe_count() + cell];
  }
}

/// What makes a block's relaxation stricter, so that its solution becomes beams.
template <class T>
struct Tightening {
  /// Costs tr(penalty W) on each user's covariance, then on the probing covariance. Empty for none.
  std::vector<ComplexMatrix<T>> penalties;
  /// Whether the users hear the power outside the subspace through their errors.
  bool has_leak = false;

  [[nodiscard]] const ComplexMatrix<T>* penalty(Index stream) const {
    return penalties.empty() ? nullptr : &penalties[stream];
  }
};

/// The unknowns are the packed step of R, that of the power z outside the subspace, and those of the users' t. Steps of
/// R and B are in the frame of the probing covariance X and B. That takes the scenario's scales out of (R6). The frame
/// is turned until R is diagonal, so that what is left of them lies along the axes, where it costs Cholesky's method no
/// digits.
template <class T>
class RobustBlockSystem {
 public:
  using Scratch = RobustScratch<T>;

  /// Starts on the central path, with the users' multipliers at `uplink` times their SINR targets. `slope` is F.
  bool start(const Block<T>& block, const Tightening<T>& tightening, const T* prices, const ComplexMatrix<T>& slope,
             T uplink, T barrier, Scratch& scratch) {
    order_ = block.dimension();
    users_.resize(block.user_count());
    for (Index k = 0; k < user_count(); ++k) {
      if (!users_[k].start_errors(block, k, uplink * block.min_sinr(k), barrier, scratch)) return false;
    }
    write_base(block, prices, slope, scratch);
    for (Index k = 0; k < user_count(); ++k) {
      if (!users_[k].start_beam(base_, tightening.penalty(k), barrier, scratch)) return false;
    }
    has_leak_ = false;
    outside_power_ = {};
    write_probing_cost(scratch.first, tightening);
    return probing_.start(scratch.first, barrier);
  }

  /// Where the objective asks for power outside the subspace; straight after `start`.
  void start_outside(const Block<T>& block, const Tightening<T>& tightening, T barrier, const Scratch& scratch) {
    has_leak_ = tightening.has_leak;
    outside_power_.value = barrier / outside_price(block, scratch);
  }

  template <class Visit>
  void for_each_pair(const Visit& visit) {
    visit(probing_);
    visit(outside_power_);
    for (UserCones<T>& user : users_) user.for_each_pair(visit);
  }

  [[nodiscard]] Index user_count() const { return static_cast<Index>(users_.size()); }
  [[nodiscard]] const UserCones<T>& user(Index k) const { return users_[k]; }
  [[nodiscard]] const MatrixPair<T>& probing() const { return probing_; }
  /// R, after `expand`.
  [[nodiscard]] const ComplexMatrix<T>& covariance() const { return covariance_; }
  [[nodiscard]] T outside_power() const { return outside_power_.value; }
  [[nodiscard]] Index outside_place() const { return order_ * order_; }
  [[nodiscard]] Index unknown_count() const { return outside_place() + 1 + user_count(); }

  /// Forms the matrices, and adds the block's loads to the limits'.
  void expand(const Block<T>& block, T* loads, Scratch& scratch) {
    probing_.write_primal(covariance_, scratch.congruence);
    for (UserCones<T>& user : users_) {
      user.expand(scratch);
      add_multiple(covariance_, T(1), user.covariance());
    }
    multiply(scratch.outer, covariance_, block.probes);
    for (const Term<T>& term : block.terms) {
      const Index cell = term.atom - block.probe_count();
      T power = cell < 0 ? real_dot(column(block.probes, term.atom), column(scratch.outer, term.atom))
                         : static_cast<T>(block.outside) * outside_power();
      for (Index i = first_row(block, cell); i < first_row(block, cell + 1); ++i) power += covariance_(i, i).real();
      loads[term.limit] += term.weight * power;
    }
  }

  /// Finds the residuals, given the slopes of the objective by R and by z.
  void measure(const Block<T>& block, const Tightening<T>& tightening, const T* prices, const ComplexMatrix<T>& slope,
               T outside_slope, Scratch& scratch) {
    write_base(block, prices, slope, scratch);
    outside_residual_ = outside_price(block, scratch) - outside_slope;
    write_probing_cost(scratch.first, tightening);
    scratch.congruence.into(probing_residual_, probing_.frame(), scratch.first);
    probing_.subtract_from(probing_residual_);
    for (Index k = 0; k < user_count(); ++k) {
      users_[k].measure(covariance_, base_, tightening.penalty(k), leak(k) * outside_power(), scratch);
    }
  }

  /// After `measure`, and before anything below.
  void choose_frame(Scratch& scratch) {
    scratch.congruence.into(scratch.first, probing_.coframe(), covariance_);
    make_hermitian(scratch.first);
    axes_.compute(scratch.first);
    multiply(frame_, probing_.frame(), axes_.vectors());
    multiply(coframe_, probing_.coframe(), axes_.vectors());
  }

  [[nodiscard]] const ComplexMatrix<T>& frame() const { return frame_; }

  /// Adds the gradient of each limit's load to its column: the block's own limits, then the shared ones.
  void add_limit_gradients(Span<T> gradients, const Block<T>& block, Scratch& scratch) const {
    adjoint_multiply(scratch.outer, frame_, block.probes);
    scratch.first.resize(order_, order_);
    const Span<T> packed = scratch.weights.resize(outside_place());
    for (const Term<T>& term : block.terms) {
      const Span<T> gradient = column(gradients, place_of_limit(block, term.limit) - user_count());
      const Index cell = term.atom - block.probe_count();
      if (cell < 0) {
        pack_outer<T>(column(scratch.outer, term.atom), 1, packed.data());
      } else {
        const Index first = first_row(block, cell);
        const auto rows = rows_of(frame_, first, first_row(block, cell + 1) - first);
        SmallProduct<Complex<T>>::compute(scratch.first, rows, rows, Adjoint::left);
        pack(scratch.first, packed.data());
        gradient[outside_place()] += term.weight * static_cast<T>(block.outside);
      }
      add_multiple(gradient, term.weight, packed);
    }
  }

  /// Factors (R6), with readings * readings^T added for the objective.
  bool factor(View<T> readings, Scratch& scratch) {
    using Part = typename UserCones<T>::Part;
    const Index packed = outside_place();
    set_identity(of_prices_, packed, packed);
    set_identity(mixed_, packed, unknown_count());
    set_zero(reduced_, unknown_count(), unknown_count());
    for (Index k = 0; k < user_count(); ++k) {
      const Index place = packed + 1 + k;
      reduced_(place, place) = users_[k].factor(frame_, coframe_, &mixed_(0, place), &reduced_(0, place), scratch);
      for (Index i = 0; i < packed; ++i) reduced_(place, i) = reduced_(i, place);
      const T stiffness = leak(k) * users_[k].shift().dual / users_[k].shift().primal;
      reduced_(place, packed) = -stiffness;
      reduced_(packed, packed) += leak(k) * stiffness;
    }
    const auto add = [&](Span<T> matrix, Part part) {
      scratch.operators.begin(matrix, order_);
      for (const UserCones<T>& user : users_) user.add_operator(part, scratch);
      scratch.operators.finish();
    };
    add(of_prices_, Part::of_prices);
    add(mixed_, Part::mixed);
    add(reduced_, Part::of_covariance);

    if (!factor_semidefinite(of_prices_)) return false;
    solve_lower<T>(of_prices_, mixed_);
    add_lower_product<T>(reduced_, 1, mixed_, mixed_, Adjoint::left);
    add_lower_product<T>(reduced_, 1, readings, readings, Adjoint::right);
    return factor_semidefinite(reduced_);
  }

  /// vectors = L^-1 vectors, where L L^T is the system's matrix.
  void whiten(Span<T> vectors) const { solve_lower<T>(reduced_, vectors); }

  void write_right_side(Buffer<T>& side, Scratch& scratch) {
    const Index packed = outside_place();
    assign(scratch.third, probing_.target());
    add_multiple(scratch.third, T(-1), probing_residual_);
    scratch.congruence.into(scratch.third, axes_.vectors(), scratch.third);
    set_zero(price_step_, order_, order_);
    side.resize(unknown_count());
    side[packed] = outside_residual_;
    for (Index k = 0; k < user_count(); ++k) {
      side[packed + 1 + k] = users_[k].add_right_sides(scratch.third, price_step_, scratch);
      side[packed] += leak(k) * users_[k].shift().target / users_[k].shift().primal;
    }
    pack(price_step_, side.data());
    scale(side, T(-1));
    pack(scratch.third, price_side_.resize(packed).data());
    solve_lower<T>(of_prices_, price_side_);
    add_product<T>(side, 1, mixed_, price_side_, Adjoint::left);
  }

  /// Turns a whitened right side into the solution, and sets the step of every pair.
  void recover(Span<T> solution, Scratch& scratch) {
    const Index packed = outside_place();
    solve_lower_adjoint<T>(reduced_, solution);
    add_product<T>(price_side_, -1, mixed_, solution, Adjoint::neither);
    solve_lower_adjoint<T>(of_prices_, price_side_);
    unpack(price_side_.data(), order_, price_step_);
    unpack(solution.data(), order_, scratch.third);
    outside_power_.step = solution[packed];
    for (Index k = 0; k < user_count(); ++k) {
      users_[k].recover(scratch.third, price_step_, solution[packed + 1 + k], leak(k) * outside_power_.step, scratch);
    }
    scratch.congruence.out_of(price_step_, axes_.vectors(), price_step_);
    add_multiple(price_step_, T(1), probing_residual_);
    probing_.set_dual_step(price_step_);
  }

 private:
  /// Of a cell. A probe, whose `cell` is negative, has no rows.
  static Index first_row(const Block<T>& block, Index cell) { return cell <= 0 ? 0 : block.cell_starts[cell]; }

  /// An unknown whose pivot is zero or lost in rounding stays where it is.
  static bool factor_semidefinite(Buffer<T>& matrix) {
    for (Index i = 0; i < matrix.rows(); ++i) matrix(i, i) *= 1 + 4 * epsilon<T>;
    return factor_in_place<T>(matrix, std::numeric_limits<T>::min());
  }

  /// The least t per unit of z, by (R2).
  [[nodiscard]] T leak(Index k) const { return has_leak_ ? users_[k].radius() * users_[k].radius() : 0; }

  /// B of (R3). Leaves the atoms' prices in the scratch.
  void write_base(const Block<T>& block, const T* prices, const ComplexMatrix<T>& slope, Scratch& scratch) {
    write_limit_prices(base_, block, prices, scratch);
    add_multiple(base_, T(-1), slope);
    for (const UserCones<T>& user : users_) add_multiple(base_, T(1), user.moment());
  }

  /// After `write_base`.
  [[nodiscard]] T outside_price(const Block<T>& block, const Scratch& scratch) const {
    T price = static_cast<T>(block.outside) * scratch.prices[block.probe_count()];
    for (Index k = 0; k < user_count(); ++k) price += leak(k) * users_[k].shift().dual;
    return price;
  }

  void write_probing_cost(ComplexMatrix<T>& cost, const Tightening<T>& tightening) const {
    assign(cost, base_);
    if (const ComplexMatrix<T>* penalty = tightening.penalty(user_count())) add_multiple(cost, T(1), *penalty);
  }

  Index order_ = 0;
  bool has_leak_ = false;
  MatrixPair<T> probing_;
  std::vector<UserCones<T>> users_;
  FreeVariable<T> outside_power_;
  T outside_residual_ = 0;
  HermitianEigen<T> axes_;
  ComplexMatrix<T> frame_, coframe_, covariance_, base_, probing_residual_, price_step_;
  /// The factor L of A in (R6), L^-1 N, and the factor of H + N^T A^-1 N.
  Buffer<T> of_prices_, mixed_, reduced_;
  Buffer<T> price_side_;
};

}  // namespace crbeam::detail
