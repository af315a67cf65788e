// Turns any guess at a dual point into a feasible one, and so into a lower bound. No method's word is taken for it.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/linalg/cholesky.hpp>
#include <crbeam/linalg/graded_basis.hpp>
#include <crbeam/linalg/hermitian_eigen.hpp>
#include <crbeam/problem/plane.hpp>
#include <crbeam/problem/problem.hpp>
#include <crbeam/proof/error_moments.hpp>

#include <algorithm>
#include <cmath>
#include <limits>

namespace crbeam::detail {

/// A dual point gives objective >= t offset - t^2 cost for every scale t.
template <class T>
struct DualValue {
  T offset = 0;
  T cost = infinity<T>;

  [[nodiscard]] bool is_useful() const { return offset > 0 && cost > 0 && cost < infinity<T>; }
  [[nodiscard]] T best_scale() const { return is_useful() ? offset / (2 * cost) : 0; }
  [[nodiscard]] T bound() const { return offset * best_scale() / 2; }
};

/// Checks the inequalities (2) of docs/methods.md, and raises the price of the total power until they hold.
template <class T>
class Certificate {
 public:
  /// For an objective of parameters or of a response.
  DualValue<T> certify(const Problem<T>& problem, ReducedDual<T>& dual) {
    if (problem.objective == Objective::parameters && !weigh_cases(dual.case_weights)) return {};
    DualValue<T> value{0, make_feasible(problem, dual, true)};
    for (Index t = 0; t < problem.case_count; ++t) {
      value.offset += dual.case_weights(t) * linear_offset<T>(problem, dual.combiners[t]);
      value.cost += dual.case_weights(t) * prior_offset<T>(problem, dual.combiners[t]);
    }
    const T total_price = sum(dual.prices);
    for (Index s = 0; problem.objective == Objective::response && s < problem.block_count(); ++s) {
      const Block<T>& block = problem.blocks[s];
      BlockDual<T>& own = dual.blocks[s];
      write_atom_prices(prices_, block, own.sinr.data(), dual.prices.data());
      const T spare =
          block.outside > 0 ? prices_[block.probe_count()] - root_shrink(own, total_price) * total_price : 0;
      own.root_outside = std::sqrt(std::max(spare, T(0))) * (1 - outside_room);
      value.offset += 2 * (real_trace(own.root) + static_cast<T>(block.outside) * own.root_outside);
    }
    return value;
  }

  /// With F = 0, the point shows that the supply limits must be at least this many times as large as they are.
  T needed_supply(const Problem<T>& problem, ReducedDual<T>& dual) {
    const T cost = make_feasible(problem, dual, false);
    T supply = 0;
    for (Index j = 0; j < problem.shared_limits; ++j) supply += problem.limits[j].is_supply ? dual.prices(j) : 0;
    return 1 - cost / supply;
  }

 private:
  /// Outside the subspace B = price - root_outside^2. It keeps this room for the users' rounding that reaches there.
  static constexpr T outside_room = 30000 * epsilon<T>;
  /// The estimate of a rise is of first order, so a little more spares another try.
  static constexpr T overshoot = T(1.02);
  /// The least rise doubles at every try, so these take it from a rounding to far above the price itself.
  static constexpr int max_tries = 60;

  /// What makes up for the rounding of F in a graded basis: the caller's reserve, the same on each of B's rows, or most
  /// on the rows where F is large. Each is enough.
  enum class Cover { reserve, evenly, by_row };

  struct Cost {
    T value, rounding;
  };

  /// Makes the weights nonnegative, with a sum of one.
  static bool weigh_cases(Vector<T>& weights) {
    for (T& weight : entries(weights)) weight = std::max(weight, T(0));
    const T total = sum(weights);
    scale(weights, 1 / total);
    return total > 0 && total < infinity<T>;
  }

  /// Returns sum_j nu_j b_j - sum_k lambda_k noise_k, or infinity if no price was found.
  T make_feasible(const Problem<T>& problem, ReducedDual<T>& dual, bool has_plane) {
    for (T& price : entries(dual.prices)) price = std::max(price, T(0));
    const T total_price = sum(dual.prices);
    T demand = 0;
    for (Index s = 0; s < problem.block_count(); ++s) {
      const Block<T>& block = problem.blocks[s];
      for (T& multiplier : entries(dual.blocks[s].sinr)) multiplier = std::max(multiplier, T(0));
      if (!dual.blocks[s].errors.empty()) ErrorMoments<T>::confine(dual.blocks[s], block, problem.rounding);
      const Span<const Complex<T>> slope =
          has_plane ? plane_.factor(problem, s, dual) : View<Complex<T>>(nullptr, block.dimension(), 0);
      const T shrink = problem.objective == Objective::response ? root_shrink(dual.blocks[s], total_price) : 0;
      // A higher price keeps the blocks before this one feasible.
      dual.prices(0) += find_rise(block, dual, dual.blocks[s], slope, shrink * total_price);
      if (shrink > 0) scale(dual.blocks[s].root, 1 - shrink);
      demand += dot(block.noise, dual.blocks[s].sinr);
    }
    T cost = -demand;
    for (Index j = 0; j < problem.limit_count(); ++j) cost += dual.prices(j) * problem.limits[j].bound;
    // Close to the least power the terms all but cancel.
    cost += 4 * epsilon<T> * (sum(dual.prices) + demand);
    return std::isfinite(cost) ? cost : infinity<T>;
  }

  /// Under a deep cap or in a sharp null, an extended target's F dwarfs the prices. Any change of basis moves its root
  /// s by an e, and (1 - t) (s + e)(s + e)^H <= s s^H + e e^H / t. So the root gives up the share t, and the price of
  /// power holds t * total_price in reserve: far less than the rounding of F itself. Returns t, or zero for a moderate
  /// F.
  static T root_shrink(const BlockDual<T>& own, T total_price) {
    const T ratio = (squared_norm(own.root) + sum(own.sinr)) / total_price;
    return ratio > GradedBasis<T>::harmless_ratio ? std::min(4 * epsilon<T> * std::sqrt(ratio), T(1)) : 0;
  }

  /// How far the total power's price must rise for one block, where F = slope * slope^H. A positive `reserve` of that
  /// price stands for the slope's rounding.
  T find_rise(const Block<T>& block, const ReducedDual<T>& dual, const BlockDual<T>& own, View<Complex<T>> slope,
              T reserve) {
    write_atom_prices(prices_, block, own.sinr.data(), dual.prices.data());
    if (!own.errors.empty()) fill(head(prices_, block.user_count()), 0);
    for (const Term<T>& term : block.terms) {
      // A floor may all but cancel a cap on the same probe, and both are rounded on the way to the caller's units.
      if (term.weight < 0) prices_[term.atom] += 8 * epsilon<T> * term.weight * dual.prices(term.limit);
    }
    if (!all_finite(prices_)) return infinity<T>;
    measure_rows(block, slope);
    // The builder grades a subspace, but a block with a row an antenna needs a basis here.
    is_graded_ = block.is_whole && own.errors.empty() &&
                 largest(head(prices_, block.probe_count())) > GradedBasis<T>::harmless_ratio * largest(row_prices_);
    is_graded_ ? form_graded(block, slope, reserve > 0 ? Cover::reserve : Cover::evenly, 0) : form_plain(block, slope);
    const T rise = search_rise(block, dual.prices(0), own, slope, reserve);
    if (!is_graded_ || reserve > 0 || rise == 0) return rise;
    form_graded(block, slope, Cover::by_row, std::sqrt(sum(dual.prices)));
    return std::min(rise, search_rise(block, dual.prices(0), own, slope, reserve));
  }

  /// For the B that was last formed.
  T search_rise(const Block<T>& block, T price, const BlockDual<T>& own, View<Complex<T>> slope, T reserve) {
    if (!all_finite(priced_)) return infinity<T>;

    T rise = 0;
    // Rounding can swallow a rise, so the least one doubles at every try. It starts from the smallest row, for the
    // rounding of a deep cap's row would cost more than the tolerance.
    T least = infinity<T>;
    for (Index i = 0; i < block.dimension(); ++i)
      least = std::min(least, std::max(row_prices_[i], is_graded_ ? 0 : row_losses_[i]));
    least = epsilon<T> * std::max(price, least);
    for (int attempt = 0; attempt < max_tries && std::isfinite(rise); ++attempt, least *= 2) {
      const T missing = shortfall(block, own, slope, rise - reserve, least);
      if (missing == 0) return rise;
      rise += overshoot * missing + least;
    }
    return infinity<T>;
  }

  /// B, with its diagonal lowered by the few roundings of its terms that forming and factoring it errs by.
  void form_plain(const Block<T>& block, View<Complex<T>> slope) {
    weighted_outer(priced_, block.probes, prices_.data(), scratch_);
    add_product<Complex<T>>(priced_, -1, slope, slope, Adjoint::right);
    lowering_ = 0;
    for (Index i = 0; i < priced_.rows(); ++i) {
      const T rounding = 2 * epsilon<T> * (std::abs(priced_(i, i).real()) + row_losses_[i] + row_prices_[i]);
      priced_(i, i) += row_prices_[i] - rounding;
      lowering_ = std::max(lowering_, rounding);
    }
  }

  /// The change of basis moves the slope s by an e, and (s + e)(s + e)^H <= (1 + t) s s^H + (1 + 1 / t) e e^H. Covering
  /// by row takes t = |e| / root, for the root of the sum of the prices, and s s^H <= n diag(s s^H). Forming
  /// s s^H costs a few more roundings of that diagonal.
  void form_graded(const Block<T>& block, View<Complex<T>> slope, Cover cover, T root) {
    graded_.compute(block.probes, prices_.data(), largest(row_prices_));
    weighted_outer(priced_, graded_.coordinates(), prices_.data(), scratch_);
    adjoint_multiply(scratch_, graded_.basis(), slope);
    add_product<Complex<T>>(priced_, -1, scratch_, scratch_, Adjoint::right);
    set_zero(covers_, priced_.rows());
    const T error = 4 * epsilon<T> * norm(slope);
    for (Index i = 0; i < priced_.rows() && cover == Cover::by_row; ++i) {
      T loss = 0;
      for (Index j = 0; j < scratch_.cols(); ++j) loss += abs2(scratch_(i, j));
      covers_[i] = static_cast<T>(priced_.rows()) * (error / root + 4 * epsilon<T>)*loss + error * (root + error);
    }
    assign(scratch_, graded_.basis());
    for (Index j = 0; j < scratch_.cols(); ++j) scale_each(column(scratch_, j), row_prices_);
    add_product<Complex<T>>(priced_, 1, graded_.basis(), scratch_, Adjoint::left);
    const T terms = std::abs(sum(row_losses_) - (cover == Cover::evenly ? 0 : squared_norm(slope))) + sum(row_prices_);
    lowering_ = 0;
    for (Index i = 0; i < priced_.rows(); ++i) {
      const T rounding = 4 * epsilon<T> * (std::abs(priced_(i, i).real()) + terms) + covers_[i];
      priced_(i, i) -= rounding;
      lowering_ = std::max(lowering_, rounding);
    }
  }

  /// Per row: its cell's price, and what F and the floors take from B's diagonal.
  void measure_rows(const Block<T>& block, View<Complex<T>> slope) {
    row_prices_.resize(block.dimension());
    set_zero(row_losses_, block.dimension());
    for (Index g = 0; g < block.cell_count(); ++g) {
      for (Index i = block.cell_starts[g]; i < block.cell_starts[g + 1]; ++i)
        row_prices_[i] = prices_[block.probe_count() + g];
    }
    const auto add_loss = [this](View<Complex<T>> vector, T weight) {
      for (Index i = 0; i < vector.size(); ++i) row_losses_[i] += weight * abs2(vector[i]);
    };
    for (Index j = 0; j < slope.cols(); ++j) add_loss(column(slope, j), 1);
    for (Index c = block.user_count(); c < block.probe_count(); ++c) {
      if (prices_[c] < 0) add_loss(column(block.probes, c), -prices_[c]);
    }
  }

  /// Zero if B and every B - c_k lambda_k g_k g_k^H are positive definite; else an estimate of the rise that they need.
  T shortfall(const Block<T>& block, const BlockDual<T>& own, View<Complex<T>> slope, T rise, T least) {
    assign(matrix_, priced_);
    add_to_diagonal(matrix_, rise * (1 - 2 * epsilon<T>));
    if (!own.errors.empty()) return moments_.shortfall(matrix_, block, own, least);
    if (!cholesky_.compute(matrix_)) {
      eigen_.compute(matrix_);
      return std::max(-eigen_.values()(0), least + std::numeric_limits<T>::min());
    }
    if (block.user_count() == 0) return 0;
    // Sized here, so that no later solve allocates.
    pair_.resize(block.dimension(), 2);
    whitened_.resize(block.dimension(), 2);
    multiply(scratch_, cholesky_.invert(),
             is_graded_ ? columns(graded_.coordinates(), 0, block.user_count()) : block.users());
    adjoint_multiply(is_graded_ ? amplitudes_ : beams_, cholesky_.inverse(), scratch_);
    if (is_graded_) multiply(beams_, graded_.basis(), amplitudes_);
    adjoint_multiply(amplitudes_, block.probes, beams_);
    adjoint_multiply(scratch_, slope, beams_);
    // The factor is that of B - E, with E at most twice the lowering. Another beam can undercut w by w^H E B^-1 E w.
    const T undercut = 4 * lowering_ * lowering_ * squared_norm(cholesky_.inverse());
    T missing = 0;
    for (Index k = 0; k < block.user_count(); ++k) {
      const Cost cost = cost_of_beam(block, k, rise);
      T deficit = cost.rounding + undercut - cost.value;
      if (deficit > 0 && undercut > cost.rounding)
        deficit = sharp_deficit(block, k, slope, rise, cost.value - cost.rounding);
      if (!(deficit <= 0)) missing = std::max(deficit, missing);
    }
    return missing;
  }

  /// Of an atom in M = B - c_k lambda_k g_k g_k^H. This way lambda_k and c_k lambda_k never have to cancel.
  [[nodiscard]] T weight_for(const Block<T>& block, Index user, Index probe) const {
    return probe == user ? -prices_[probe] / block.min_sinr(probe) : prices_[probe];
  }

  /// w^H M w per unit of power, for the w along B^-1 g_k: no other beam can make it negative if this one does not.
  [[nodiscard]] Cost cost_of_beam(const Block<T>& block, Index user, T rise) const {
    const Span<const Complex<T>> beam = column(beams_, user);
    const T power = squared_norm(beam);
    T margin = -squared_norm(column(scratch_, user));
    T terms = 0;
    T losses = 0;
    for (Index i = 0; i < beam.size(); ++i) {
      margin += (row_prices_[i] + rise) * abs2(beam[i]);
      terms += (row_prices_[i] + std::abs(rise)) * abs2(beam[i]);
      losses += row_losses_[i] * abs2(beam[i]);
    }
    // |slope^H w|^2 errs by its root times the rounding of that product, whose terms may all but cancel.
    terms += std::sqrt(losses) * (norm(column(scratch_, user)) + epsilon<T> * std::sqrt(losses));
    for (Index c = 0; c < block.probe_count(); ++c) {
      const T weight = weight_for(block, user, c);
      margin += weight * abs2(amplitudes_(c, user));
      // The reduction has also rounded the probes themselves, by as much as its mirrors' norms err.
      terms += std::abs(weight) * std::sqrt(abs2(amplitudes_(c, user)) * power);
    }
    return {margin / power, 8 * epsilon<T> * terms / power};
  }

  /// Where B is all but singular, w is not quite the cheapest beam. With r = M w summed term by term, the cheapest one
  /// of the same amplitude saves r^H B^-1 r, less its part along g_k. Returns the rise that this calls for, if
  /// positive.
  T sharp_deficit(const Block<T>& block, Index user, View<Complex<T>> slope, T rise, T cost) {
    const Span<const Complex<T>> beam = column(beams_, user);
    const Span<Complex<T>> pair = pair_.resize(beam.size(), 2);
    const Span<Complex<T>> residual = column(pair, 0);
    for (Index i = 0; i < beam.size(); ++i) residual[i] = (row_prices_[i] + rise) * beam[i];
    for (Index j = 0; j < slope.cols(); ++j) add_multiple(residual, -scratch_(j, user), column(slope, j));
    for (Index c = 0; c < block.probe_count(); ++c)
      add_multiple(residual, weight_for(block, user, c) * amplitudes_(c, user), column(block.probes, c));
    copy_into(column(pair, 1), column(block.probes, user));
    // No rise beyond this is needed to make up for the saving.
    const T reach = norm(residual) / norm(beam);
    if (is_graded_) {
      adjoint_multiply(whitened_, graded_.basis(), pair_);
      copy_into(column(pair, 0), column(whitened_, 0));
      copy_into(column(pair, 1), column(graded_.coordinates(), user));
    }
    multiply(whitened_, cholesky_.inverse(), pair_);
    const Span<Complex<T>> rest = column(whitened_, 0), along = column(whitened_, 1);
    add_multiple(rest, -dot(along, rest) / squared_norm(along), along);
    return std::min(squared_norm(rest) / squared_norm(beam) - cost, reach + std::max(-cost, T(0)));
  }

  Plane<T> plane_;
  ErrorMoments<T> moments_;
  bool is_graded_ = false;
  /// The most that rounding took from an entry of B's diagonal.
  T lowering_ = 0;
  GradedBasis<T> graded_;
  Buffer<T> prices_, row_prices_, row_losses_, covers_;
  Buffer<Complex<T>> priced_, scratch_, beams_, amplitudes_, pair_, whitened_;
  ComplexMatrix<T> matrix_;
  Cholesky<T> cholesky_;
  HermitianEigen<T> eigen_;
};

}  // namespace crbeam::detail
