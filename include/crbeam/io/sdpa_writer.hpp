// Writes any conic problem in the SDPA sparse format. <crbeam/io/sdpa.hpp> gives the sign convention.
#pragma once

#include <crbeam/sdp/problem.hpp>

#include <algorithm>
#include <limits>
#include <locale>
#include <map>
#include <ostream>
#include <sstream>
#include <tuple>
#include <vector>

namespace crbeam::io {
namespace detail {

/// The format has only real symmetric and diagonal blocks. This rewrites the others so that the optimum is the same.
template <class T>
class SdpaMatrices {
 public:
  /// By matrix, block, row and column, counted as in the file.
  std::map<std::tuple<Index, Index, Index, Index>, T> values;
  std::vector<Index> sizes;

  explicit SdpaMatrices(const sdp::Problem<T>& problem) {
    for (const auto& block : sdp::detail::Contents::blocks(problem)) {
      if (block.size == 0) continue;
      const bool doubled = block.cone == sdp::Cone::hermitian || block.cone == sdp::Cone::free;
      const bool diagonal = block.cone == sdp::Cone::nonnegative || block.cone == sdp::Cone::free;
      sizes.push_back(block.size * (doubled ? 2 : 1) * (diagonal ? -1 : 1));
      for (const auto& entry : block.entries) embed(block, entry.row, entry.i, entry.j, entry.value);
      for (const auto& [row, weight, factor] : block.rank_ones) {
        for (Index j = 0; j < block.size; ++j) {
          for (Index i = 0; i <= j; ++i) embed(block, row, i, j, weight * factor(i) * std::conj(factor(j)));
        }
      }
    }
  }

 private:
  void embed(const sdp::detail::Shape& block, Index row, Index i, Index j, Complex<T> value) {
    const Index n = block.size;
    const auto add = [&](Index a, Index b, T part) {
      if (part == 0) return;
      values[{row + 1, static_cast<Index>(sizes.size()), a + 1, b + 1}] += row == sdp::objective.index ? -part : part;
    };
    switch (block.cone) {
      case sdp::Cone::nonnegative:
      case sdp::Cone::symmetric:
        add(i, j, value.real());
        break;
      case sdp::Cone::free:  // the difference of two nonnegative vectors
        add(i, i, value.real());
        add(n + i, n + i, -value.real());
        break;
      case sdp::Cone::second_order:  // (tr Y, 2 Y_01, 2 Y_02, ...) fills the cone as Y ranges over semidefinite
                                     // matrices
        if (i > 0) add(0, i, value.real());
        for (Index k = 0; i == 0 && k < n; ++k) add(k, k, value.real());
        break;
      case sdp::Cone::hermitian:  // [Re A, -Im A; Im A, Re A] / 2
        add(i, j, value.real() / 2);
        add(n + i, n + j, value.real() / 2);
        if (i == j) break;
        add(i, n + j, -value.imag() / 2);
        add(j, n + i, value.imag() / 2);
        break;
    }
  }
};

}  // namespace detail

/// Writes F_0 = -C, F_i = A_i and c = b with every digit, so the file's optimum is minus the problem's. A Hermitian
/// block becomes a real one of twice the order, a second-order block a symmetric one, and a free block a diagonal one
/// of twice the length; empty blocks are left out. A failure to write shows in the stream's state.
template <class T>
void write_sdpa(std::ostream& output, const sdp::Problem<T>& problem) {
  detail::SdpaMatrices<T> matrices(problem);
  if (matrices.sizes.empty()) matrices.sizes.push_back(-1);        // readers want a block
  if (matrices.values.empty()) matrices.values[{0, 1, 1, 1}] = 0;  // and an entry

  std::ostringstream text;  // the caller's stream may have any locale and flags
  text.imbue(std::locale::classic());
  text.precision(std::numeric_limits<T>::max_digits10);
  const auto write_line = [&text](const auto& numbers) {
    for (std::size_t k = 0; k < numbers.size(); ++k) text << (k == 0 ? "" : " ") << numbers[k];
    text << '\n';
  };
  text << problem.constraint_count() << '\n' << matrices.sizes.size() << '\n';
  write_line(matrices.sizes);
  write_line(problem.rhs());
  for (const auto& [position, value] : matrices.values) {
    const auto& [matrix, block, i, j] = position;
    text << matrix << ' ' << block << ' ' << i << ' ' << j << ' ' << value << '\n';
  }
  const std::string all = text.str();
  output.write(all.data(), static_cast<std::streamsize>(all.size()));
}

}  // namespace crbeam::io
