// The objective and the limits' loads at given beams, and the plane that touches the objective there.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/linalg/cholesky.hpp>
#include <crbeam/problem/information.hpp>
#include <crbeam/problem/plane.hpp>
#include <crbeam/problem/problem.hpp>
#include <crbeam/problem/unit_vectors.hpp>

#include <algorithm>
#include <cmath>

namespace crbeam::detail {

/// The power of each atom of a block, without the directions outside it. `amplitudes` is probes^H * beams.
template <class T>
void write_atom_powers(Buffer<T>& powers, const Block<T>& block, View<Complex<T>> beams, View<Complex<T>> amplitudes) {
  set_zero(powers, block.atom_count());
  T* cells = powers.data() + block.probe_count();
  for (Index j = 0; j < beams.cols(); ++j) {
    for (Index c = 0; c < block.probe_count(); ++c) powers[c] += abs2(amplitudes(c, j));
    for (Index g = 0; g < block.cell_count(); ++g) {
      for (Index i = block.cell_starts[g]; i < block.cell_starts[g + 1]; ++i) cells[g] += abs2(beams(i, j));
    }
  }
}

template <class T>
T total_power(const Problem<T>& problem, const ReducedBeams<T>& beams) {
  T power = 0;
  for (Index s = 0; s < problem.block_count(); ++s) {
    power += squared_norm(beams[s].columns) + static_cast<T>(problem.blocks[s].outside) * beams[s].outside_power;
  }
  return power;
}

template <class T>
class Evaluation {
 public:
  /// The objective; infinity where the beams do not identify the parameters.
  T value(const Problem<T>& problem, const ReducedBeams<T>& beams) {
    if (problem.objective == Objective::power) return total_power(problem, beams);
    if (problem.objective == Objective::response) return response_value(problem, beams);
    const T power = total_power(problem, beams);
    if (problem.is_one_angle) return 1 / problem.angle.of(angle_amplitudes(problem, beams), power, problem.rounding);
    T worst = 0;
    for (Index t = 0; t < problem.case_count; ++t) {
      const T trace = weighted_trace(problem, invert(problem, t, beams));
      if (!(trace < infinity<T> && doubt(problem, trace * power) <= most_doubt<T> * trace)) return infinity<T>;
      worst = std::max(worst, trace);
    }
    return worst;
  }

  /// J^-1 of one case.
  const Information<T>& invert(const Problem<T>& problem, Index case_index, const ReducedBeams<T>& beams) {
    return invert_with(problem, case_index, [&](Index s) {
      adjoint_multiply(amplitudes_, beams[s].columns, problem.blocks[s].cases[case_index].tx);
      // What is left in an exact null is rounding, and must not pass for a signal.
      const T rounding = rounding_of_null * norm(beams[s].columns);
      for (Index j = 0; j < amplitudes_.cols(); ++j) {
        if (norm(column(amplitudes_, j)) < rounding) fill(column(amplitudes_, j), 0);
      }
    });
  }

  /// The same for R = I in every block.
  const Information<T>& invert_isotropic(const Problem<T>& problem, Index case_index) {
    return invert_with(problem, case_index,
                       [&](Index s) { assign(amplitudes_, problem.blocks[s].cases[case_index].tx); });
  }

  static T weighted_trace(const Problem<T>& problem, const Information<T>& inverse) {
    T total = 0;
    for (Index c = 0; c < problem.interest_count(); ++c) {
      total += problem.roots(c) * problem.roots(c) * inverse.diagonal(problem.interests[c]);
    }
    return total;
  }

  /// Y = J^-1 E
  static void write_combiner(const Problem<T>& problem, const Information<T>& inverse, Span<T> combiner) {
    const Span<const T> factor = inverse.factor();
    fill(combiner, 0);
    for (Index c = 0; c < combiner.cols(); ++c) {
      for (Index j = problem.interests[c]; j < factor.cols(); ++j) {
        add_multiple(column(combiner, c), problem.roots(c) * factor(problem.interests[c], j), column(factor, j));
      }
    }
  }

  /// Writes the plane that touches an objective of parameters at these beams, with all multipliers zero.
  void write_tangent(ReducedDual<T>& dual, const Problem<T>& problem, const ReducedBeams<T>& beams) {
    dual.clear_multipliers(problem);
    if (problem.is_one_angle) {
      return set_angle_plane(dual, problem, AngleInformation<T>::best_beta(angle_amplitudes(problem, beams)));
    }
    dual.combiners.resize(problem.case_count);
    dual.case_weights.resize(problem.case_count);
    for (Index t = 0; t < problem.case_count; ++t) {
      const Information<T>& inverse = invert(problem, t, beams);
      dual.case_weights(t) = weighted_trace(problem, inverse);
      dual.combiners[t].resize(problem.parameters, problem.interest_count());
      write_combiner(problem, inverse, dual.combiners[t]);
    }
    const T worst = largest(dual.case_weights);
    for (T& weight : entries(dual.case_weights)) weight = std::pow(weight / worst, sharpness);
    scale(dual.case_weights, 1 / sum(dual.case_weights));
  }

 private:
  /// Of the beams' norm.
  static constexpr T rounding_of_null = 30 * epsilon<T>;
  /// The worst case of a sector has corners. With this power, the cases within about 1% of the worst share the weight.
  static constexpr T sharpness = 100;

  /// How far rounding the beams could move the case last inverted. It changes by 2 sum_c <N_c W, N_c dW>, where the
  /// |N_c W|^2 add up to the objective. `size` is that times the power.
  T doubt(const Problem<T>& problem, T size) {
    write_combiner(problem, information_, combiner_.resize(problem.parameters, problem.interest_count()));
    T squared_reach = 0;
    for (Index c = 0; c < combiner_.cols(); ++c) {
      for (Index i = 0; i < combiner_.rows(); ++i)
        squared_reach += combiner_(i, c) * combiner_(i, c) * information_.reach(i) * information_.reach(i);
    }
    return 2 * epsilon<T> * std::sqrt(size * squared_reach);
  }

  /// `write_amplitudes(s)` leaves W^H tx of block s in `amplitudes_`.
  template <class Write>
  const Information<T>& invert_with(const Problem<T>& problem, Index case_index, const Write& write_amplitudes) {
    information_.reset(problem.parameters, problem.prior);
    for (Index s = 0; s < problem.block_count(); ++s) {
      write_amplitudes(s);
      information_.add(problem.blocks[s].cases[case_index], compression_.of(amplitudes_));
    }
    information_.invert();
    return information_;
  }

  /// W^H [a d]
  Span<const Complex<T>> angle_amplitudes(const Problem<T>& problem, const ReducedBeams<T>& beams) {
    adjoint_multiply(amplitudes_, beams[0].columns, problem.blocks[0].cases[0].tx);
    return amplitudes_;
  }

  T response_value(const Problem<T>& problem, const ReducedBeams<T>& beams) {
    T total = 0;
    for (Index s = 0; s < problem.block_count(); ++s) {
      set_adjoint(amplitudes_, beams[s].columns);
      if (!cholesky_.compute_from_factor(amplitudes_)) return infinity<T>;
      const auto outside = static_cast<T>(problem.blocks[s].outside);
      const T inside = squared_norm(cholesky_.invert());
      // This overstates what rounding the beams does to tr R^-1, most of all under a deep cap. So it may be large.
      constexpr T most_response_doubt = T(1e-5);
      if (epsilon<T> * std::sqrt(inside) * norm(beams[s].columns) > most_response_doubt) return infinity<T>;
      total += inside + (outside > 0 ? outside / beams[s].outside_power : 0);
    }
    return total;
  }

  Buffer<Complex<T>> amplitudes_;
  Buffer<T> combiner_;
  Compression<T> compression_;
  Information<T> information_;
  Cholesky<T> cholesky_;
};

}  // namespace crbeam::detail
