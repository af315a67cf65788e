// The optima that have a formula: Theorems 1 and 3, and the radar's own.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/problem/plane.hpp>
#include <crbeam/problem/problem.hpp>
#include <crbeam/proof/incumbent.hpp>

#include <algorithm>
#include <cmath>

namespace crbeam::detail {

template <class T>
class ClosedForms {
 public:
  /// Offers each formula that fits. Theorem 1's beam is worth a try with more streams only if nothing else will run.
  void offer(const Problem<T>& problem, bool is_only_method, Incumbent<T>& incumbent) {
    const Block<T>& block = problem.blocks[0];
    beams_.resize(problem.blocks.size());
    if (problem.is_one_angle) {
      if (block.max_streams == 1 || (is_only_method && block.user_count() == 1))
        offer_single_stream(problem, incumbent);
      offer_radar_only(problem, incumbent);
    } else if (problem.objective == Objective::response) {
      const auto has_users = [](const Block<T>& any) { return any.user_count() > 0; };
      if (std::none_of(problem.blocks.begin(), problem.blocks.end(), has_users)) offer_isotropic(problem, incumbent);
      const bool is_plain = problem.block_count() == 1 && !problem.has_side_limits() && block.dimension() == 1;
      if (is_plain && block.user_count() == 1) offer_single_user_response(problem, incumbent);
    }
  }

  void offer_radar_only_bound(const Problem<T>& problem, Incumbent<T>& incumbent) {
    write_radar_only_dual(dual_, problem);
    incumbent.offer(problem, dual_);
  }

 private:
  /// Of the tolerance: what an aperture that is only nearly the wider, and a faint echo, may each cost.
  static constexpr T echo_share = T(0.1);

  /// R = I / Nt, for an extended target without users.
  void offer_isotropic(const Problem<T>& problem, Incumbent<T>& incumbent) {
    const T power = 1 / static_cast<T>(problem.antennas * problem.block_count());
    for (Index s = 0; s < problem.block_count(); ++s) {
      set_identity(beams_[s].columns, problem.blocks[s].dimension(), problem.blocks[s].dimension(), std::sqrt(power));
      beams_[s].outside_power = power;
    }
    offer_radar_only_bound(problem, incumbent);
    incumbent.offer(problem, beams_);
  }

  /// For one angle the radar alone wants all power along a or along d, whichever aperture is wider. That is optimal
  /// whenever the users can share that one direction.
  void offer_radar_only(const Problem<T>& problem, Incumbent<T>& incumbent) {
    const T negligible = echo_share * incumbent.tolerance();
    for (const Index direction : {0, 1}) {
      const T gain = direction == 0 ? problem.angle.rx_gain : problem.angle.tx_gain;
      if (gain < 1 - negligible || incumbent.is_optimal() || !share(problem.blocks[0], direction)) continue;
      if (direction == 1) add_faint_echo(problem.blocks[0], negligible);
      offer_radar_only_bound(problem, incumbent);
      incumbent.offer(problem, beams_);
    }
  }

  /// Theorem 1. A single stream's information is rx_gain |a^H w|^2, so it leans towards a as far as the SINR allows.
  void offer_single_stream(const Problem<T>& problem, Incumbent<T>& incumbent) {
    const Block<T>& block = problem.blocks[0];
    const auto a = column(block.cases[0].tx, 0);
    Buffer<Complex<T>>& beam = beams_[0].columns;
    assign(beam, a);
    beams_[0].outside_power = 0;
    const Complex<T> overlap = block.user_count() == 1 ? dot(column(block.probes, 0), a) : 1;
    const T needed = block.user_count() == 1 ? std::min(block.min_sinr(0) * block.noise(0), T(1)) : 0;
    const bool leans = abs2(overlap) < needed;
    T rest = 0;
    if (leans) {
      add_multiple(beam, -overlap, column(block.probes, 0));
      rest = norm(beam);
      scale(beam, rest > 0 ? std::sqrt(1 - needed) / rest : 0);
      add_multiple(beam, std::polar(std::sqrt(needed), std::arg(overlap)), column(block.probes, 0));
    }
    if (block.max_streams > 1)
      offer_stationary_point(problem, leans ? rest / std::sqrt(1 - needed) : 1, needed, incumbent);
    incumbent.offer(problem, beams_);
  }

  /// With more streams allowed the theorem proves nothing, so its beam w needs a dual point. This is the one at which
  /// mu w = rx_gain a a^H w + (lambda / Gamma) g g^H w, and it is feasible where no further stream would help.
  /// `stretch` is the length of a over that of w, both without their parts along g.
  void offer_stationary_point(const Problem<T>& problem, T stretch, T needed, Incumbent<T>& incumbent) {
    const Block<T>& block = problem.blocks[0];
    const Span<const Complex<T>> beam = beams_[0].columns;
    const Complex<T> echo = dot(beam, column(block.cases[0].tx, 0));
    const T pull = problem.angle.rx_gain * std::abs(echo);
    const T overlap = std::abs(dot(column(block.probes, 0), column(block.cases[0].tx, 0)));
    dual_.clear_multipliers(problem);
    dual_.prices(0) = pull * stretch;
    dual_.blocks[0].sinr(0) = block.min_sinr(0) * pull * (stretch - overlap / std::sqrt(needed));
    set_angle_plane(dual_, problem, -dot(beam, column(block.cases[0].tx, 1)) / echo);
    incumbent.offer(problem, dual_);
  }

  /// Theorem 3. The user's direction gets 1 / Nt of the power, or what the SINR needs; the others share the rest.
  void offer_single_user_response(const Problem<T>& problem, Incumbent<T>& incumbent) {
    const Block<T>& block = problem.blocks[0];
    const T own = std::max(1 / static_cast<T>(problem.antennas), block.min_sinr(0) * block.noise(0));
    const T other = block.outside > 0 ? (1 - own) / static_cast<T>(block.outside) : own;
    if (!(other > 0)) return;
    set_identity(beams_[0].columns, 1, 1, std::sqrt(own));
    beams_[0].outside_power = other;
    dual_.clear_multipliers(problem);
    dual_.prices(0) = 1 / (other * other);
    set_identity(dual_.blocks[0].root, 1, 1, 1 / own);
    dual_.blocks[0].sinr(0) = block.min_sinr(0) * (dual_.prices(0) - 1 / (own * own));
    incumbent.offer(problem, dual_);
    incumbent.offer(problem, beams_);
  }

  /// Puts every stream along one column of [a d]. Returns whether all SINRs can hold so.
  bool share(const Block<T>& block, Index direction) {
    const auto along = column(block.cases[0].tx, direction);
    fill(shares_.resize(std::max<Index>(block.user_count(), 1)), 1);
    for (Index k = 0; k < block.user_count(); ++k) {
      shares_[k] = (1 + block.noise(k) / abs2(dot(column(block.probes, k), along))) / block.signal_weight(k);
    }
    const T total = sum(shares_);
    if (!(total <= 1)) return false;
    scale(shares_, 1 / total);
    // A lone stream along d gets a second for its echo.
    set_zero(beams_[0].columns, block.dimension(), std::max(shares_.size(), direction + 1));
    for (Index k = 0; k < shares_.size(); ++k) set_multiple(column(beams_[0].columns, k), std::sqrt(shares_[k]), along);
    beams_[0].outside_power = 0;
    return true;
  }

  /// Beams along d alone leave the target in an exact null, where the reflection cannot be estimated. A little power
  /// along a, in a signal orthogonal to the one along d, cures that.
  void add_faint_echo(const Block<T>& block, T power) {
    const auto a = column(block.cases[0].tx, 0);
    const T second = shares_.size() > 1 ? shares_[1] : 0;
    const T size = std::sqrt(power / (shares_[0] + second));
    add_multiple(column(beams_[0].columns, 0), size * std::sqrt(second), a);
    add_multiple(column(beams_[0].columns, 1), -size * std::sqrt(shares_[0]), a);
  }

  Buffer<T> shares_;
  ReducedBeams<T> beams_;
  ReducedDual<T> dual_;
};

}  // namespace crbeam::detail
