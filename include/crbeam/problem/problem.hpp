// The one problem that every scenario becomes: blocks of users, a list of linear limits, and an objective.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/buffer.hpp>
#include <crbeam/linalg/subspace.hpp>
#include <crbeam/model/derivatives.hpp>
#include <crbeam/problem/angle_information.hpp>

#include <cmath>
#include <limits>
#include <vector>

namespace crbeam::detail {

enum class Objective {
  parameters,  ///< The worst, over the cases, of tr(E^T J^-1 E)
  response,    ///< The sum over the blocks of tr R^-1
  power,       ///< The sum over the blocks of tr R
};

/// The owner of a limit that counts in every block.
inline constexpr Index every_block = -1;
/// The streams of a block that may probe.
inline constexpr Index any_number = std::numeric_limits<Index>::max();

/// Constraints that are proven to need this many times the power of the SINRs and floors, each on its own, are taken
/// to conflict at any power.
template <class T>
inline constexpr T hopeless_factor = T(1e9);

/// load <= bound, where the load is the sum of the limit's terms in all blocks.
template <class T>
struct Limit {
  /// 1 for a cap. For a floor it is -1, and so are the signs of the terms.
  T bound = 1;
  Index block = every_block;
  /// Whether it grows with the budget, in the least budget that the constraints need.
  bool is_supply = false;
  /// Its place in the scenario's LimitList.
  Index source = 0;
};

/// A stated limit that has a part in holding the total power. A price on the total is `share` times that on this limit.
template <class T>
struct TotalSource {
  /// Its place in the scenario's LimitList.
  Index limit;
  T share;
};

/// Adds weight * (the power of an atom) to a limit's load.
template <class T>
struct Term {
  Index limit, atom;
  T weight;
};

/// One carrier. Its beams W have n rows and a column a stream, the users' first, and R = W W^H. User k needs
///   |g_k^H w_k|^2 / min_sinr_k - sum_{j != k} |g_k^H w_j|^2 >= noise_k.
///
/// Constraints see R only through the powers of atoms. Those are, in order, the users' probes g and the limits' probes
/// u, each of norm one and with the power u^H R u; and the cells, runs of rows whose power is their part of tr R.
/// A block of one cell lives in the span of all the vectors that matter, so that nothing depends on Nt. One of several
/// cells has a row an antenna.
template <class T>
struct BlockData {
  /// n x (users + the limits' probes)
  ComplexMatrix<T> probes;
  Vector<T> min_sinr, noise;
  /// The first row of each cell, and then n.
  std::vector<Index> cell_starts;
  std::vector<Term<T>> terms;
  /// Per case: this block adds Re tr(G_i^H G_j R) to J(i, j). The columns of tx and rx have norm one.
  std::vector<Derivatives<T>> cases;
  /// The limits that belong to this block alone.
  Index first_own_limit = 0, own_limits = 0;

  [[nodiscard]] Index dimension() const { return probes.rows(); }
  [[nodiscard]] Index user_count() const { return min_sinr.size(); }
  [[nodiscard]] Index probe_count() const { return probes.cols(); }
  [[nodiscard]] Index cell_count() const { return static_cast<Index>(cell_starts.size()) - 1; }
  [[nodiscard]] Index atom_count() const { return probe_count() + cell_count(); }
  [[nodiscard]] Span<const Complex<T>> users() const { return columns(probes, 0, user_count()); }
};

/// Adds what the dual engine does not copy into packs.
template <class T>
struct Block : BlockData<T> {
  /// Per user: how far g may be from the truth. Empty if every channel is known.
  Vector<T> radius;
  /// How many beams there may be.
  Index max_streams = 0;

  // The way back to the scenario.

  /// Computed unless the block is whole.
  Subspace<T> subspace;
  /// Whether the rows are the antennas.
  bool is_whole = false;
  /// How many directions outside the subspace need power, as those of an extended target do. They all get the same,
  /// which counts in the one cell.
  Index outside = 0;
  /// The channel's rows that ask for an SINR. The other users' streams are free to probe.
  std::vector<Index> served;
  /// The norm that each of those rows had.
  Vector<T> user_norms;

  /// False if the user's channel is zero, or its error can make it so.
  [[nodiscard]] bool is_reachable(Index user) const {
    return std::isfinite(this->noise(user)) && (radius.size() == 0 || radius(user) < 1);
  }

  /// c_k = 1 + 1 / Gamma_k
  [[nodiscard]] T signal_weight(Index user) const { return 1 + 1 / this->min_sinr(user); }
};

/// Minimise the objective over all blocks' beams. Nothing in it depends on the caller's units.
template <class T>
struct Problem {
  Objective objective = Objective::parameters;
  std::vector<Block<T>> blocks;
  Index antennas = 0;

  /// The shared limits, then each block's own. The first is the total power, sum tr R <= 1.
  std::vector<Limit<T>> limits;
  Index shared_limits = 0;
  /// Whether a method may leave the total power out: other limits add up to it, or it is the objective.
  bool is_total_implied = false;

  /// Column c of E is roots(c) at the parameter interests[c], and zero elsewhere.
  Index parameters = 0, case_count = 0;
  std::vector<Index> interests;
  Vector<T> roots;
  /// J_0, or empty.
  Matrix<T> prior;

  /// Whether one block sees one angle and nothing else. Its case then has tx = [a d] and the terms that `angle` gives.
  bool is_one_angle = false;
  AngleInformation<T> angle;

  // The way back to the scenario.

  T power_unit = 1;
  /// The objective times this is the CRB, or the power.
  T objective_unit = 1;
  /// Per parameter: the factor on its derivatives.
  Vector<T> parameter_scales;
  /// The stated limits that hold the total power.
  std::vector<TotalSource<T>> total_sources;
  /// Whether some user's noise or SINR target was raised from next to nothing.
  bool has_raised_demands = false;
  /// The precision that the beams will be returned in.
  T rounding = epsilon<T>;
  /// Whether the beams keep so far inside their constraints that this rounding cannot take them out.
  bool leaves_room = true;
  /// Whether even the faintest probing beams are returned.
  bool keeps_faint_beams = false;

  [[nodiscard]] Index block_count() const { return static_cast<Index>(blocks.size()); }
  [[nodiscard]] Index limit_count() const { return static_cast<Index>(limits.size()); }
  [[nodiscard]] Index interest_count() const { return roots.size(); }
  /// Whether there are limits besides the total power.
  [[nodiscard]] bool has_side_limits() const { return limits.size() > 1; }
  /// Whether a limit is one of several that add up to the total power.
  [[nodiscard]] bool is_part_of_total(Index limit) const {
    const Index source = limits[limit].source;
    return is_total_implied && limit > 0 && !total_sources.empty() && source >= total_sources.front().limit &&
           source <= total_sources.back().limit;
  }
  /// Whether the echo does not change with the angle.
  [[nodiscard]] bool is_blind() const { return is_one_angle && angle.is_blind(); }

  [[nodiscard]] bool is_everyone_reachable() const {
    for (const Block<T>& block : blocks) {
      for (Index k = 0; k < block.user_count(); ++k) {
        if (!block.is_reachable(k)) return false;
      }
    }
    return true;
  }

  [[nodiscard]] bool has_channel_errors() const {
    for (const Block<T>& block : blocks) {
      if (block.radius.size() > 0) return true;
    }
    return false;
  }
};

/// The beams of one block.
template <class T>
struct BlockBeams {
  Buffer<Complex<T>> columns;
  /// On each direction outside the subspace.
  T outside_power = 0;
};

/// The beams of a problem, block by block.
template <class T>
using ReducedBeams = std::vector<BlockBeams<T>>;

/// What a dual point holds for one block.
template <class T>
struct BlockDual {
  /// lambda, per user.
  Vector<T> sinr;
  /// The plane under an extended target's objective.
  ComplexMatrix<T> root;
  T root_outside = 0;
  /// Per user, or empty: n x any number, as DualPoint::channel_errors but relative to the unit g.
  std::vector<ComplexMatrix<T>> errors;
};

/// A dual point of a problem, up to a scale. See DualPoint.
template <class T>
struct ReducedDual {
  std::vector<BlockDual<T>> blocks;
  /// nu, per limit.
  Vector<T> prices;
  /// Per case: Y, parameters x interests, and the weight pi.
  std::vector<Matrix<T>> combiners;
  Vector<T> case_weights;

  /// Gives the multipliers the problem's sizes, and zeros. The plane stays as it is.
  void clear_multipliers(const Problem<T>& problem) {
    blocks.resize(problem.blocks.size());
    for (Index s = 0; s < problem.block_count(); ++s) {
      set_constant(blocks[s].sinr, problem.blocks[s].user_count(), 0);
      blocks[s].errors.clear();
    }
    set_constant(prices, problem.limit_count(), 0);
  }
};

// For assertions on what a method offers.

template <class T>
bool has_shape_of(const Problem<T>& problem, const ReducedBeams<T>& beams) {
  const auto fits = [](const Block<T>& block, const BlockBeams<T>& own) {
    return own.columns.rows() == block.dimension() && own.columns.cols() >= block.user_count();
  };
  return std::equal(problem.blocks.begin(), problem.blocks.end(), beams.begin(), beams.end(), fits);
}

template <class T>
bool has_shape_of(const Problem<T>& problem, const ReducedDual<T>& dual) {
  const auto fits = [](const Block<T>& block, const BlockDual<T>& own) {
    return own.sinr.size() == block.user_count();
  };
  return dual.prices.size() == problem.limit_count() &&
         std::equal(problem.blocks.begin(), problem.blocks.end(), dual.blocks.begin(), dual.blocks.end(), fits);
}

/// The price of each of a block's atoms: a user's is its multiplier, and the others' come from the limits' prices.
template <class T>
void write_atom_prices(Buffer<T>& atoms, const Block<T>& block, const T* sinr, const T* prices) {
  set_zero(atoms, block.atom_count());
  std::copy_n(sinr, block.user_count(), atoms.data());
  for (const Term<T>& term : block.terms) atoms[term.atom] += term.weight * prices[term.limit];
}

}  // namespace crbeam::detail
