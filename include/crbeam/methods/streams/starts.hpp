// Beams with the streams that are allowed, made from beams with more.
#pragma once

#include <crbeam/core/units.hpp>
#include <crbeam/linalg/buffer.hpp>
#include <crbeam/problem/problem.hpp>

#include <algorithm>
#include <cmath>
#include <complex>

namespace crbeam::detail {

/// The same sequence of starts for the same beams, whose probing columns have the strongest last.
template <class T>
class Starts {
 public:
  Starts(const Problem<T>& problem, const ReducedBeams<T>& all) : problem_(problem), all_(all) {}

  /// Streams that serve nobody take the strongest probing beams, and the rest are dropped. Every SINR and cap holds.
  [[nodiscard]] ReducedBeams<T> trimmed() const {
    ReducedBeams<T> beams = all_;
    for (Index s = 0; s < problem_.block_count(); ++s) {
      const Block<T>& block = problem_.blocks[s];
      const Buffer<Complex<T>>& all = all_[s].columns;
      if (all.cols() <= block.max_streams) continue;
      const Index free = block.max_streams - block.user_count();
      copy_into(columns(beams[s].columns.resize(all.rows(), block.max_streams), block.user_count(), free),
                columns(all, all.cols() - free, free));
    }
    return beams;
  }

  /// Each dropped beam x joins the streams as W + x z^T, with z of this norm. R then gains x x^H, and cross terms.
  /// `sensed` is the power, against the block's, of a further beam among the targets' vectors: the relaxation may
  /// leave a target in a null, from where few streams see nothing.
  ReducedBeams<T> mixed(T size, T sensed) {
    ReducedBeams<T> beams = trimmed();
    for (Index s = 0; s < problem_.block_count(); ++s) {
      const Block<T>& block = problem_.blocks[s];
      const Buffer<Complex<T>>& all = all_[s].columns;
      const Index dropped = all.cols() - beams[s].columns.cols();
      if (dropped == 0) continue;
      add_mixture(beams[s].columns, columns(all, block.user_count(), dropped), size);
      if (sensed == 0 || block.cases.empty()) continue;
      const ComplexMatrix<T>& tx = block.cases[block.cases.size() / 2].tx;
      add_mixture(beams[s].columns, tx, std::sqrt(sensed * squared_norm(all) / static_cast<T>(tx.cols())));
    }
    return beams;
  }

  /// With no structure, so that they identify whatever so many streams can.
  ReducedBeams<T> generic() {
    ReducedBeams<T> beams(all_.size());
    for (Index s = 0; s < problem_.block_count(); ++s) {
      const Block<T>& block = problem_.blocks[s];
      for (Complex<T>& entry : beams[s].columns.resize(block.dimension(), block.max_streams)) entry = draw_number();
    }
    return beams;
  }

  /// Between 0 and 1. Squares of the count times an irrational number are as good as random, and need no seed.
  T draw() {
    ++count_;
    return static_cast<T>(std::fmod(count_ * count_ * std::sqrt(2.0), 1.0));
  }

 private:
  Complex<T> draw_number() {
    const T size = std::sqrt(draw());
    return std::polar(size, 2 * pi<T> * draw());
  }

  void add_mixture(Span<Complex<T>> streams, View<Complex<T>> beams, T size) {
    for (Index j = 0; j < beams.cols(); ++j) {
      for (Complex<T>& share : shares_.resize(streams.cols())) share = draw_number();
      scale(shares_, size / norm(shares_));
      for (Index k = 0; k < streams.cols(); ++k) add_multiple(column(streams, k), shares_[k], column(beams, j));
    }
  }

  const Problem<T>& problem_;
  ReducedBeams<T> all_;
  Buffer<Complex<T>> shares_;
  double count_ = 0;
};

}  // namespace crbeam::detail
