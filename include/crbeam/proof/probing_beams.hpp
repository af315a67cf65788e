// Ever more probing beams from a relaxation's probing covariance, the strongest first.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/linalg/hermitian_eigen.hpp>
#include <crbeam/problem/evaluation.hpp>
#include <crbeam/problem/problem.hpp>

#include <array>
#include <vector>

namespace crbeam::detail {

/// An interior-point method leaves some power in every direction. Most of it is the barrier's, and is better dropped.
template <class T>
class ProbingBeams {
 public:
  /// In each block, the columns after the users' are any factor of the probing covariance.
  void begin(const Problem<T>& problem, const ReducedBeams<T>& beams) {
    level_ = problem.keeps_faint_beams ? floors.size() - 1 : 0;
    offered_ = -1;
    even_power_ = total_power(problem, beams) / static_cast<T>(problem.antennas * problem.block_count());
    is_sorted_.assign(problem.blocks.size(), false);
    sorted_.resize(problem.blocks.size());
  }

  /// Writes the users' beams with the next larger set of probing beams. Returns false if there is none.
  bool write_next(const Problem<T>& problem, const ReducedBeams<T>& beams, bool takes_faint_columns,
                  ReducedBeams<T>& out) {
    for (; level_ < (takes_faint_columns || problem.keeps_faint_beams ? floors.size() : 1); ++level_) {
      Index count = 0;
      for (Index s = 0; s < problem.block_count(); ++s) count += count_above(problem, beams, s, floors[level_]);
      if (count <= offered_) continue;
      // One angle never needs more than two columns, and one is often enough.
      offered_ = offered_ >= 0 && count <= 2 ? offered_ + 1 : count;
      out.resize(problem.blocks.size());
      for (Index s = 0; s < problem.block_count(); ++s) {
        const Index users = problem.blocks[s].user_count();
        const Index kept = std::min(offered_, count_above(problem, beams, s, floors[level_]));
        const Span<Complex<T>> all = out[s].columns.resize(problem.blocks[s].dimension(), users + kept);
        copy_into(all, columns(beams[s].columns, 0, users));
        copy_into(columns(all, users, kept), columns(sorted_[s], sorted_[s].cols() - kept, kept));
        out[s].outside_power = beams[s].outside_power;
      }
      return true;
    }
    return false;
  }

 private:
  /// Of an even share of the power.
  static constexpr std::array<T, 4> floors{T(1e-3), T(1e-6), T(1e-9), T(1e-13)};

  Index count_above(const Problem<T>& problem, const ReducedBeams<T>& beams, Index s, T share) {
    const Index users = problem.blocks[s].user_count();
    const Span<const Complex<T>> factor = columns(beams[s].columns, users, beams[s].columns.cols() - users);
    const T floor = share * (beams[s].outside_power > 0 ? beams[s].outside_power : even_power_);
    if (problem.blocks[s].max_streams == 0 || !(squared_norm(factor) > floor)) return 0;
    if (!is_sorted_[s]) {
      adjoint_multiply(gram_, factor, factor);
      eigen_.compute(gram_);
      multiply(sorted_[s], factor, eigen_.vectors());
      is_sorted_[s] = true;
    }
    Index count = 0;
    while (count < factor.cols() && squared_norm(column(sorted_[s], factor.cols() - 1 - count)) > floor) ++count;
    return count;
  }

  std::size_t level_ = 0;
  Index offered_ = -1;
  T even_power_ = 0;
  /// Per block: orthogonal columns with the same covariance, the strongest last.
  std::vector<Buffer<Complex<T>>> sorted_;
  std::vector<char> is_sorted_;
  ComplexMatrix<T> gram_;
  HermitianEigen<T> eigen_;
};

}  // namespace crbeam::detail
