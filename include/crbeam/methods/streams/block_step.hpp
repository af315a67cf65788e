// One block's part of a descent step: the inner products of its gradients under the curvature, and the move.
#pragma once

#include <crbeam/linalg/buffer.hpp>
#include <crbeam/methods/streams/curvature.hpp>
#include <crbeam/methods/streams/sensing_forms.hpp>
#include <crbeam/problem/problem.hpp>
#include <crbeam/problem/unknowns.hpp>

#include <algorithm>
#include <cmath>

namespace crbeam::detail {

/// Stream k moves in the metric H_k = H - c_k lambda_k g_k g_k^H, where H is B with its negative part dropped, plus
/// `damping` times P: (S4) of docs/methods/streams.md. All vectors here are on the axes on which H is the identity.
template <class T>
class BlockStep {
 public:
  /// Workspace, which blocks can share.
  struct Scratch {
    Buffer<Complex<T>> left, right, mixed;
    Buffer<T> gram, parts, weights, half;
    UnknownMap<T> map;
  };

  Curvature<T> curvature;

  /// After the curvature is computed. The Gram matrix is over the forms of BlockForms.
  void write_gram(Buffer<T>& gram, const Problem<T>& problem, const Block<T>& block, View<Complex<T>> beams,
                  const Vector<T>& multipliers, SensingForms<T>& sensing, T damping, Scratch& scratch) {
    whiten(block, multipliers, beams.cols(), damping);
    adjoint_multiply(rows_, block.probes, beams);
    for (Index k = 0; k < block.user_count(); ++k) rows_(k, k) /= -block.min_sinr(k);
    sensing.write_gradients(gradients_, block, beams,
                            columns(vectors_, block.probe_count(), vectors_.cols() - block.probe_count()));
    set_zero(scratch.gram, block.atom_count() + sensing.size(), block.atom_count() + sensing.size());
    pair_atoms(block, beams, scratch);
    pair_sensing(block, beams, scratch);
    add_own_signals(block, beams, scratch);

    const Index constraints = own_count(block) + problem.shared_limits;
    scratch.map.reset(block, problem.is_total_implied && problem.objective != Objective::power);
    for (Index j = 0; j < sensing.size(); ++j) scratch.map.add(constraints + j, block.atom_count() + j, 1);
    scratch.map.transform(gram, constraints + sensing.size(), scratch.gram, scratch.half);
  }

  /// move = -H_k^-1 times the half gradients, each times its multiplier: the users', the limits', and the forms'.
  void write_move(Buffer<Complex<T>>& move, const Block<T>& block, View<Complex<T>> beams, const T* users,
                  const T* limits, const T* forms, Scratch& scratch) {
    Buffer<T>& weights = scratch.weights;
    write_atom_prices(weights, block, users, limits);
    assign(move, beams);
    assign(scratch.right, rows_);
    for (Index j = 0; j < beams.cols(); ++j) {
      scale_each(column(scratch.right, j), head(weights, block.probe_count()));
      for (Index g = 0; g < block.cell_count(); ++g) {
        for (Index i = block.cell_starts[g]; i < block.cell_starts[g + 1]; ++i)
          move(i, j) *= weights[block.probe_count() + g];
      }
    }
    Buffer<Complex<T>>& total = scratch.left;
    adjoint_multiply(total, axes_, move);
    add_product<Complex<T>>(total, 1, columns(vectors_, 0, block.probe_count()), scratch.right, Adjoint::neither);
    for (Index j = 0; j < gradients_.cols(); ++j) add_multiple(total, forms[j], column(gradients_, j));
    for (Index k = 0; k < block.user_count(); ++k)
      add_multiple(column(total, k), dot(column(own_, k), column(total, k)), column(own_, k));

    adjoint_multiply(scratch.mixed, curvature.inside, move);
    for (Index j = 0; j < beams.cols(); ++j) {
      for (Index i = 0; i < beams.rows(); ++i) move(i, j) *= -outside_ / curvature.row_prices[i];
    }
    add_product<Complex<T>>(move, outside_, curvature.inside, scratch.mixed, Adjoint::neither);
    add_product<Complex<T>>(move, -1, axes_, total, Adjoint::neither);
  }

 private:
  /// H_k^-1 = I + v_k v_k^H on these axes, by the Sherman-Morrison formula.
  void whiten(const Block<T>& block, const Vector<T>& multipliers, Index streams, T damping) {
    axes_ = curvature.axes;
    vectors_ = curvature.vectors;
    outside_ = 1 / (1 + damping);
    for (Index i = 0; i < axes_.cols(); ++i) {
      const T size = 1 / std::sqrt(std::max(curvature.rooms[i], T(0)) + damping);
      scale(column(axes_, i), size);
      for (Index j = 0; j < vectors_.cols(); ++j) vectors_(i, j) *= size;
    }
    own_.resize(axes_.cols(), std::min(streams, block.user_count()));
    for (Index k = 0; k < own_.cols(); ++k) {
      const T weight = block.signal_weight(k) * multipliers(k);
      // At a feasible dual point the damping alone leaves this much.
      const T room = std::max(1 - weight * squared_norm(column(vectors_, k)), damping * outside_);
      set_multiple(column(own_, k), std::sqrt(weight / room), column(vectors_, k));
    }
  }

  void pair_atoms(const Block<T>& block, View<Complex<T>> beams, Scratch& scratch) {
    const Index probes = block.probe_count();
    const auto whitened = columns(vectors_, 0, probes);
    Buffer<T>& gram = scratch.gram;
    adjoint_multiply(scratch.left, whitened, whitened);
    multiply_adjoint(scratch.right, rows_, rows_);
    for (Index c = 0; c < probes; ++c) {
      for (Index i = 0; i < probes; ++i) gram(i, c) = real_product(scratch.left(i, c), scratch.right(i, c));
    }
    multiply(scratch.left, axes_, whitened);
    multiply_adjoint(scratch.right, beams, rows_);
    for (Index c = 0; c < probes; ++c) {
      add_by_cell(&gram(probes, c), block, column(scratch.left, c), column(scratch.right, c));
      for (Index g = probes; g < block.atom_count(); ++g) gram(c, g) = gram(g, c);
    }
    multiply_adjoint(scratch.left, axes_, axes_);
    add_product<Complex<T>>(scratch.left, -outside_, curvature.inside, curvature.inside, Adjoint::right);
    for (Index i = 0; i < beams.rows(); ++i) scratch.left(i, i) += outside_ / curvature.row_prices[i];
    multiply_adjoint(scratch.right, beams, beams);
    add_cell_products<T>(gram, block, scratch.left, scratch.right);
  }

  void pair_sensing(const Block<T>& block, View<Complex<T>> beams, Scratch& scratch) {
    const Index atoms = block.atom_count();
    const Index forms = gradients_.cols();
    Buffer<T>& gram = scratch.gram;
    for (Index j = 0; j < forms; ++j) {
      const View<Complex<T>> gradient(column(gradients_, j).data(), axes_.cols(), beams.cols());
      adjoint_multiply(scratch.left, columns(vectors_, 0, block.probe_count()), gradient);
      for (Index k = 0; k < beams.cols(); ++k) {
        for (Index c = 0; c < block.probe_count(); ++c)
          gram(c, atoms + j) += real_product(rows_(c, k), scratch.left(c, k));
      }
      multiply(scratch.left, axes_, gradient);
      add_by_cell(&gram(block.probe_count(), atoms + j), block, beams, scratch.left);
      for (Index i = 0; i < atoms; ++i) gram(atoms + j, i) = gram(i, atoms + j);
    }
    const View<T> reals(reinterpret_cast<const T*>(gradients_.data()), 2 * gradients_.rows(), forms);
    add_product<T>(Submatrix<T>(gram).block(atoms, atoms, forms, forms), 1, reals, reals, Adjoint::left);
  }

  /// What the v_k add: the real and imaginary parts of v_k^H times each gradient's column k, squared.
  void add_own_signals(const Block<T>& block, View<Complex<T>> beams, Scratch& scratch) {
    set_zero(scratch.parts, scratch.gram.rows(), 2 * own_.cols());
    adjoint_multiply(scratch.left, own_, columns(vectors_, 0, block.probe_count()));
    multiply(scratch.right, axes_, own_);
    for (Index k = 0; k < own_.cols(); ++k) {
      const auto add = [&](Index source, Complex<T> overlap) {
        scratch.parts(source, 2 * k) += overlap.real();
        scratch.parts(source, 2 * k + 1) += overlap.imag();
      };
      for (Index c = 0; c < block.probe_count(); ++c) add(c, product(scratch.left(k, c), rows_(c, k)));
      for (Index g = 0; g < block.cell_count(); ++g) {
        for (Index i = block.cell_starts[g]; i < block.cell_starts[g + 1]; ++i)
          add(block.probe_count() + g, product(std::conj(scratch.right(i, k)), beams(i, k)));
      }
      for (Index j = 0; j < gradients_.cols(); ++j) {
        const View<Complex<T>> gradient(column(gradients_, j).data(), axes_.cols(), beams.cols());
        add(block.atom_count() + j, dot(column(own_, k), column(gradient, k)));
      }
    }
    add_product<T>(scratch.gram, 1, scratch.parts, scratch.parts, Adjoint::right);
  }

  /// Adds Re tr(left^H right) over each cell's rows.
  static void add_by_cell(T* cells, const Block<T>& block, View<Complex<T>> left, View<Complex<T>> right) {
    for (Index j = 0; j < left.cols(); ++j) {
      for (Index g = 0; g < block.cell_count(); ++g) {
        for (Index i = block.cell_starts[g]; i < block.cell_starts[g + 1]; ++i)
          cells[g] += real_product(left(i, j), right(i, j));
      }
    }
  }

  /// H^-1 = axes * axes^H + outside * (P^-1 on the rest of the space).
  Buffer<Complex<T>> axes_, vectors_, own_;
  T outside_ = 1;
  /// A probe's half gradient is the probe times its row of these amplitudes.
  Buffer<Complex<T>> rows_;
  Buffer<Complex<T>> gradients_;
};

}  // namespace crbeam::detail
