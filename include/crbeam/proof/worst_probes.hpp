// A block's probes with each user at its worst channel. Beams that serve those serve every channel within the radii.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/model/worst_channel.hpp>
#include <crbeam/problem/problem.hpp>

#include <cmath>

namespace crbeam::detail {

template <class T>
class WorstProbes {
 public:
  /// Workspace, which blocks can share.
  struct Scratch {
    WorstChannel<T> search;
    ComplexMatrix<T> beams, channel, error;
  };

  /// The directions outside the subspace are all alike, so one more row and one more beam stand for them.
  void find(const Block<T>& block, View<Complex<T>> beams, T outside_power, Scratch& scratch) {
    assign(probes_, block.probes);
    set_zero(leaks_, block.user_count());
    const Index n = block.dimension();
    const Index extra = block.outside > 0 && outside_power > 0 ? 1 : 0;
    set_zero(scratch.beams, n + extra, beams.cols() + extra);
    for (Index j = 0; j < beams.cols(); ++j) copy_into(column(scratch.beams, j), column(beams, j));
    if (extra > 0) scratch.beams(n, beams.cols()) = std::sqrt(outside_power);
    if (!all_finite(scratch.beams)) return;
    set_zero(scratch.channel, block.user_count(), n + extra);
    scratch.error.resize(n + extra, 1);
    scratch.search.set_beams(scratch.beams);
    for (Index k = 0; k < block.user_count(); ++k) {
      if (block.radius(k) == 0) continue;
      for (Index i = 0; i < n; ++i) scratch.channel(k, i) = std::conj(block.probes(i, k));
      scratch.search.solve(scratch.channel, k, block.noise(k), block.radius(k));
      scratch.search.write_error(scratch.error);
      add_multiple(column(probes_, k), T(1), head(scratch.error, n));
      if (extra > 0) leaks_[k] = outside_power * abs2(scratch.error(n));
    }
  }

  [[nodiscard]] Span<const Complex<T>> probes() const { return probes_; }
  /// What a user hears there of the power outside the subspace.
  [[nodiscard]] T leak(Index user) const { return leaks_[user]; }

 private:
  Buffer<Complex<T>> probes_;
  Buffer<T> leaks_;
};

}  // namespace crbeam::detail
