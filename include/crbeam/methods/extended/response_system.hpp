// The Newton system of the extended target over all blocks, solved by conjugate gradients.
#pragma once

#include <crbeam/linalg/arrow_system.hpp>
#include <crbeam/linalg/buffer.hpp>
#include <crbeam/methods/extended/block_preconditioner.hpp>
#include <crbeam/methods/extended/block_system.hpp>
#include <crbeam/methods/extended/response_point.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace crbeam::detail::extended {

/// A vector of the system holds the limits' y, two to a complex number, and then each block's D.
template <class T>
class ResponseSystem {
 public:
  /// Where the system is taken.
  struct At {
    const Problem<T>& problem;
    ResponseIterate<T>& iterate;
    ResponseScratch<T>& scratch;

    [[nodiscard]] BlockAt<T> block(Index s) const { return {problem.blocks[s], iterate.blocks[s], scratch}; }
  };

  /// Turns the iterate's frames, and factors the preconditioner. Returns whether that worked.
  bool prepare(const At& at) {
    const Problem<T>& problem = at.problem;
    blocks_.resize(problem.blocks.size());
    stiffness_.resize(problem.limit_count());
    for (Index j = 0; j < problem.limit_count(); ++j) stiffness_[j] = at.iterate.rooms[j] / at.iterate.prices[j];
    shared_.reset(problem.shared_limits);
    for (Index j = 0; j < problem.shared_limits; ++j) shared_.matrix()(j, j) = stiffness_[j];
    size_ = (problem.limit_count() + 1) / 2;
    for (Index s = 0; s < problem.block_count(); ++s) {
      Part& part = blocks_[s];
      part.offset = size_;
      part.rank = at.iterate.blocks[s].rank();
      size_ += part.rank * part.rank;
      part.system.prepare(problem.blocks[s], at.iterate.blocks[s], at.scratch);
      if (!part.preconditioner.factor(at.block(s), part.system, stiffness_.data(), shared_.matrix(), work_))
        return false;
    }
    vectors_.resize(size_, vector_count);
    return shared_.factor();
  }

  /// Finds the step after which each constraint's price times its room is `barrier` times its weight.
  /// `relative_gap` is the sum of those products over the sum of the prices.
  void solve(const At& at, T barrier, T relative_gap) {
    write_right_side(vector(residual), at, barrier);
    run_conjugate_gradients(at, relative_gap);
    for (Index s = 0; s < at.problem.block_count(); ++s) blocks_[s].system.find_changes(at.block(s), step(s));
  }

  [[nodiscard]] BlockVector<T> step(Index block) { return part_of(vector(solution), block); }
  [[nodiscard]] const T* price_changes() { return prices_of(vector(solution)); }
  [[nodiscard]] const BlockSystem<T>& block(Index index) const { return blocks_[index].system; }

  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] BlockVector<T> part_of(Span<Complex<T>> whole, Index block) const {
    const Part& part = blocks_[block];
    return {{whole.data() + part.offset, part.rank, part.rank}, prices_of(whole)};
  }

  /// (E9)
  void write_right_side(Span<Complex<T>> out, const At& at, T barrier) {
    fill(head(out, blocks_[0].offset), 0);
    for (Index j = 0; j < at.problem.limit_count(); ++j) {
      prices_of(out)[j] = barrier * at.iterate.limit_weight(j) / at.iterate.prices[j] - at.problem.limits[j].bound;
    }
    for (Index s = 0; s < at.problem.block_count(); ++s)
      blocks_[s].system.write_right_side(part_of(out, s), at.block(s), barrier);
  }

  /// The Hessian (E8) times x.
  void apply(Span<Complex<T>> out, const At& at, Span<Complex<T>> x) {
    fill(head(out, blocks_[0].offset), 0);
    for (Index j = 0; j < stiffness_.size(); ++j) prices_of(out)[j] = stiffness_[j] * prices_of(x)[j];
    for (Index s = 0; s < at.problem.block_count(); ++s)
      blocks_[s].system.apply(part_of(out, s), at.block(s), part_of(x, s));
  }

  /// Solves the system of (E10).
  void precondition(Span<Complex<T>> out, const At& at, Span<Complex<T>> right_side) {
    const Index shared = at.problem.shared_limits;
    copy_into(out, head(right_side, blocks_[0].offset));
    for (Index s = 0; s < at.problem.block_count(); ++s) {
      blocks_[s].preconditioner.forward(part_of(out, s), at.block(s), part_of(right_side, s).slack, shared);
    }
    shared_.solve_in_place({prices_of(out), shared});
    for (Index s = 0; s < at.problem.block_count(); ++s)
      blocks_[s].preconditioner.backward(part_of(out, s), at.block(s), shared);
  }

 private:
  /// The error's energy falls by this factor, and its size to a tenth: less than Newton's own error until the end.
  static constexpr T forcing = T(0.01);
  /// The shares of a user's term, and the multiple of the relative gap, that count as the smallest part to get right.
  static constexpr T user_part = T(0.25);
  static constexpr T gap_part = 250;
  /// A few steps are usual. If these do not suffice, rounding has spoiled the system.
  static constexpr int max_steps = 200;

  struct Part {
    BlockSystem<T> system;
    BlockPreconditioner<T> preconditioner;
    Index offset = 0, rank = 0;
  };

  enum Slot { solution, residual, search, image, vector_count };

  [[nodiscard]] Span<Complex<T>> vector(Slot slot) { return column(vectors_, slot); }
  static T* prices_of(Span<Complex<T>> whole) { return as_reals(whole).data(); }

  /// A block's strongest beam weighs least in the objective, and a slack user's weighs almost nothing. Both must still
  /// come out right, the more so the less power is spare.
  [[nodiscard]] T smallest_part(const At& at, T relative_gap) const {
    T least = 0;
    for (const ResponsePoint<T>& point : at.iterate.blocks) least += 1 / point.powers[0];
    least *= std::min(T(1), gap_part * relative_gap);
    for (const Part& part : blocks_) {
      for (Index k = 0; k < part.system.rises.size(); ++k) least = std::min(least, user_part * part.system.share(k));
    }
    return least;
  }

  void run_conjugate_gradients(const At& at, T relative_gap) {
    fill(vector(solution), 0);
    precondition(vector(search), at, vector(residual));
    T energy = real_dot(vector(residual), vector(search));
    const T goal = forcing * std::min(energy, smallest_part(at, relative_gap));
    for (int count = 0; count < max_steps && energy > 0; ++count) {
      apply(vector(image), at, vector(search));
      const T curvature = real_dot(vector(search), vector(image));
      if (!(curvature > 0)) break;
      add_multiple(vector(solution), energy / curvature, vector(search));
      add_multiple(vector(residual), -energy / curvature, vector(image));
      precondition(vector(image), at, vector(residual));
      const T previous = std::exchange(energy, real_dot(vector(residual), vector(image)));
      if (!(energy > goal)) break;
      scale(vector(search), energy / previous);
      add_multiple(vector(search), T(1), vector(image));
    }
  }

  std::vector<Part> blocks_;
  typename BlockPreconditioner<T>::Scratch work_;
  ArrowHead<T> shared_;
  /// Per limit: its room over its price.
  Buffer<T> stiffness_;
  Index size_ = 0;
  Buffer<Complex<T>> vectors_;
};

}  // namespace crbeam::detail::extended
