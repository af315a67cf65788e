// One block's part of a Newton system that is close to the extended target's, and can be solved exactly.
#pragma once

#include <crbeam/linalg/arrow_system.hpp>
#include <crbeam/linalg/buffer.hpp>
#include <crbeam/linalg/lu.hpp>
#include <crbeam/methods/extended/block_system.hpp>
#include <crbeam/methods/extended/response_point.hpp>

#include <algorithm>
#include <cmath>

namespace crbeam::detail::extended {

/// The quadratic form (E10): in the frame, Omega is cut to its diagonal k. But for terms of low rank the form is then
/// diagonal in D, and eliminating D leaves (E11), over two unknowns a user and one a limit.
template <class T>
class BlockPreconditioner {
 public:
  /// Workspace, which blocks can share.
  struct Scratch {
    LimitAtoms<T> projected;
    Buffer<T> outputs, inputs, crossed, gram, cross_gram, input_gram, local;
  };

  /// Adds the block's part to the shared limits' system. `stiffness` is each limit's room over its price.
  bool factor(const BlockAt<T>& at, const BlockSystem<T>& system, const T* stiffness, Span<T> shared, Scratch& work) {
    const Block<T>& block = at.block;
    const Index limits = block.own_limits + shared.rows();
    set_zero(work.local, limits, limits);
    if (at.point.rank() > 0) {
      if (!project_limits(at)) return false;
      weigh_entries(at, system, work);
      form_grams(at, system, work);
      eliminate_users(at, system, work);
    }
    if (at.point.rank() < at.point.order()) add_rest(at, system, work);
    if (block.outside > 0) add_outside(at, work);
    for (Index j = 0; j < block.own_limits; ++j) work.local(j, j) += stiffness[block.first_own_limit + j];
    return own_limits_.eliminate(work.local, block.own_limits, shared);
  }

  /// Takes the block's own unknowns halfway to their solution. x.prices starts as the residual's.
  void forward(const BlockVector<T>& x, const BlockAt<T>& at, View<Complex<T>> residual, Index shared) {
    const auto& [block, point, scratch] = at;
    const Index users = block.user_count();
    if (point.rank() > 0) {
      assign(scratch.second, residual);
      scale_each(scratch.second, soft_share_);
      write_forms<T>(coefficients_.data(), point.users, scratch.second, point.users, scratch.first);
      framed_.add_loads(x.prices, block, scratch.second, scratch);
      copy_into(x.slack, residual);
      scale_each(x.slack, inverse_total_);
      write_forms<T>(coefficients_.data() + users, point.users, x.slack, point.aims, scratch.first);
      for (Index j = 0; j < coupling_.cols(); ++j)
        x.prices[limit_at(block, j)] -= dot(column(coupling_, j), coefficients_);
      lu_.solve_in_place(coefficients_);
    }
    own_limits_.forward({x.prices + block.first_own_limit, block.own_limits}, {x.prices, shared});
  }

  /// The other half, once the shared limits' y are found.
  void backward(const BlockVector<T>& x, const BlockAt<T>& at, Index shared) {
    const auto& [block, point, scratch] = at;
    own_limits_.backward({x.prices + block.first_own_limit, block.own_limits}, Span<T>(x.prices, shared));
    if (point.rank() == 0) return;
    for (Index j = 0; j < coupling_.cols(); ++j)
      add_multiple(coefficients_, -x.prices[limit_at(block, j)], column(coupling_, j));
    weighted_outer(scratch.second, point.users, coefficients_.data(), scratch.first);
    framed_.add_priced(scratch.second, block, x.prices, scratch);
    scale_each(scratch.second, soft_share_);
    add_multiple(x.slack, T(1), scratch.second);
    fill(scratch.second, 0);
    add_outers<T>(scratch.second, point.users, coefficients_.data() + block.user_count(), point.aims, scratch.first);
    scale_each(scratch.second, inverse_total_);
    add_multiple(x.slack, T(1), scratch.second);
    add_adjoint<Complex<T>>(x.slack, T(0.5));
  }

 private:
  /// The Gram matrices take in this many of their atoms' real entries at a time, which stay in the cache.
  static constexpr Index batch = 128;
  /// Keeps a limit's pivot above the rounding of the terms that cancel in it.
  static constexpr T damping = 100 * epsilon<T>;

  static Index limit_at(const Block<T>& block, Index place) {
    return place < block.own_limits ? block.first_own_limit + place : place - block.own_limits;
  }

  /// Calls write(i, j, column) for each entry of a lower triangle, which has that column for its real part and the next
  /// for its imaginary part; and flush(columns) whenever a batch is full. On the diagonal the second is reused.
  template <class Write, class Flush>
  static void for_each_entry(Index order, const Write& write, const Flush& flush) {
    Index next = 0;
    for (Index j = 0; j < order; ++j) {
      for (Index i = j; i < order; ++i) {
        write(i, j, next);
        next += i == j ? 1 : 2;
        if (next + 2 > batch || j == order - 1) flush(std::exchange(next, 0));
      }
    }
  }

  /// From the atoms' entries to the limits', which start at row `first`.
  static void gather_entries(Span<T> out, Index first, Index at_column, const Block<T>& block, View<Complex<T>> atoms) {
    for (Index row = first; row < out.rows(); ++row) out(row, at_column) = out(row, at_column + 1) = 0;
    for (const Term<T>& term : block.terms) {
      const Index row = first + local_limit(block, term.limit);
      out(row, at_column) += term.weight * atoms[term.atom].real();
      out(row, at_column + 1) += term.weight * atoms[term.atom].imag();
    }
  }

  /// Takes the limits into the frame by Z^+ = (Z^H R Z)^-1 Z^H R.
  bool project_limits(const BlockAt<T>& at) {
    const auto& [block, point, scratch] = at;
    point.write_framed_covariance(scratch.second, scratch);
    if (!factor_in_place<Complex<T>>(scratch.second)) return false;
    set_adjoint(scratch.third, point.frame);
    for (Index i = 0; i < point.order(); ++i) scale(column(scratch.third, i), point.powers[i]);
    solve_lower<Complex<T>>(scratch.second, scratch.third);
    solve_lower_adjoint<Complex<T>>(scratch.second, scratch.third);
    framed_.assign_mapped(block, point.atoms, scratch.third, scratch.first);
    return true;
  }

  void weigh_entries(const BlockAt<T>& at, const BlockSystem<T>& system, Scratch& work) {
    const Buffer<Complex<T>>& frame = at.point.frame;
    const Span<T> overlaps = work.outputs.resize(frame.rows(), frame.cols());
    for (Index i = 0; i < frame.size(); ++i) overlaps[i] = abs2(frame[i]);
    multiply(work.inputs, system.softness(), overlaps);
    adjoint_multiply(soft_share_, overlaps, work.inputs);
    inverse_total_.resize(frame.cols(), frame.cols());
    for (Index j = 0; j < frame.cols(); ++j) {
      for (Index i = 0; i < frame.cols(); ++i) inverse_total_(i, j) = 1 / (soft_share_(i, j) + system.bending(i, j));
    }
    scale_each(soft_share_, inverse_total_);
  }

  /// The three Gram matrices of (E11), at O(r^2 K^2).
  void form_grams(const BlockAt<T>& at, const BlockSystem<T>& system, Scratch& work) const {
    const Block<T>& block = at.block;
    const Index users = block.user_count();
    const Index count = users + work.local.rows();
    const Index width = std::min(batch, soft_share_.size() + 1);
    const Span<T> outputs = work.outputs.resize(count, width);
    const Span<T> inputs = work.inputs.resize(users, width);
    const Span<T> crossed = work.crossed.resize(users, width);
    set_zero(work.gram, count, count);
    set_zero(work.cross_gram, count, users);
    set_zero(work.input_gram, users, users);
    set_adjoint(at.scratch.first, at.point.users);
    set_adjoint(at.scratch.second, at.point.aims);
    const Span<const Complex<T>> e = at.scratch.first;
    const Span<const Complex<T>> f = at.scratch.second;
    const Span<Complex<T>> atoms = at.scratch.third.resize(block.atom_count());

    const auto write = [&](Index i, Index j, Index c) {
      const T twice = i == j ? 1 : 2;
      const T output = std::sqrt(twice * system.bending(i, j) * soft_share_(i, j));
      const T input = std::sqrt(twice * inverse_total_(i, j)) / 2;
      const T cross = twice * soft_share_(i, j) / output / 2;
      write_user_entries(&outputs(0, c), &outputs(0, c + 1), &inputs(0, c), &crossed(0, c), &e(0, i), &e(0, j),
                         &f(0, i), &f(0, j), users, output, input, cross);
      fill(tail(atoms, atoms.size() - users), 0);
      framed_.add_entries(atoms.data(), block, output, i, j);
      gather_entries(outputs, users, c, block, atoms);
    };
    for_each_entry(at.point.rank(), write, [&](Index used) {
      add_lower_product<T>(work.gram, 1, columns(outputs, 0, used), columns(outputs, 0, used), Adjoint::right);
      add_product<T>(work.cross_gram, 1, columns(outputs, 0, used), columns(crossed, 0, used), Adjoint::right);
      add_lower_product<T>(work.input_gram, 1, columns(inputs, 0, used), columns(inputs, 0, used), Adjoint::right);
    });
  }

  /// One entry of each A_k and 2 B_k, times the three factors. Nothing overlaps, so the loop runs in vector registers.
  static void write_user_entries(T* __restrict real, T* __restrict imaginary, T* __restrict inputs,
                                 T* __restrict crossed, const Complex<T>* e_i, const Complex<T>* e_j,
                                 const Complex<T>* f_i, const Complex<T>* f_j, Index users, T output, T input,
                                 T cross) {
    for (Index k = 0; k < users; ++k) {
      const Complex<T> a = product(std::conj(e_i[k]), e_j[k]);
      const Complex<T> b = product(std::conj(e_i[k]), f_j[k]) + product(std::conj(f_i[k]), e_j[k]);
      real[k] = output * a.real();
      imaginary[k] = output * a.imag();
      inputs[k] = input * b.real();
      inputs[users + k] = input * b.imag();
      crossed[k] = cross * b.real();
      crossed[users + k] = cross * b.imag();
    }
  }

  /// Factors the users' part of (E11), and writes what it leaves of the limits' part.
  void eliminate_users(const BlockAt<T>& at, const BlockSystem<T>& system, Scratch& work) {
    const Index users = at.block.user_count();
    const Index limits = work.local.rows();
    lu_.reset(2 * users);
    const Span<T> matrix = lu_.matrix();
    for (Index k = 0; k < users; ++k) {
      for (Index i = 0; i <= k; ++i) {
        matrix(i, k) = work.gram(k, i);
        matrix(users + i, users + k) = -work.input_gram(k, i);
      }
      set_multiple(column(matrix, users + k), T(-1), head(column(work.cross_gram, k), users));
      const T weight = at.block.signal_weight(k);
      matrix(k, k) += system.user_stiffness(at, k) * weight * weight;
      matrix(k, users + k) += weight;
      lu_.scales()[users + k] = std::sqrt(system.share(k));
      lu_.scales()[k] = 1 / (weight * lu_.scales()[users + k]);
    }
    lu_.mirror_upper_triangle();
    lu_.factor();

    const Span<T> border = work.inputs.resize(2 * users, limits);
    coupling_.resize(2 * users, limits);
    for (Index j = 0; j < limits; ++j) {
      for (Index k = 0; k < users; ++k) {
        border(k, j) = work.gram(users + j, k);
        border(users + k, j) = -work.cross_gram(users + j, k);
      }
      assign(coefficients_, column(border, j));
      lu_.solve_in_place(coefficients_);
      copy_into(column(coupling_, j), coefficients_);
      copy_into(column(work.local, j), tail(column(work.gram, users + j), limits));
      work.local(j, j) *= 1 + damping;
    }
    add_lower_product<T>(work.local, -1, border, coupling_, Adjoint::left);
  }

  /// The exact Hessian of what the frame does not hold of each P_j, at O(n^2 J^2).
  void add_rest(const BlockAt<T>& at, const BlockSystem<T>& system, Scratch& work) const {
    const Block<T>& block = at.block;
    const bool has_frame = at.point.rank() > 0;
    if (has_frame) work.projected.assign_mapped(block, framed_, at.point.frame, at.scratch.first);
    const Span<T> outputs = work.outputs.resize(work.local.rows(), batch);
    const Span<Complex<T>> atoms = at.scratch.third.resize(block.atom_count());
    const auto write = [&](Index i, Index j, Index c) {
      const T weight = std::sqrt((i == j ? 1 : 2) * system.softness()(i, j));
      fill(atoms, 0);
      at.point.atoms.add_entries(atoms.data(), block, weight, i, j);
      if (has_frame) work.projected.add_entries(atoms.data(), block, -weight, i, j);
      gather_entries(outputs, 0, c, block, atoms);
    };
    for_each_entry(at.point.order(), write, [&](Index used) {
      add_lower_product<T>(work.local, 1, columns(outputs, 0, used), columns(outputs, 0, used), Adjoint::right);
    });
  }

  static void add_outside(const BlockAt<T>& at, Scratch& work) {
    const Block<T>& block = at.block;
    const T softness = static_cast<T>(block.outside) * at.point.outside_softness();
    for (const Term<T>& first : block.terms) {
      if (first.atom != block.probe_count()) continue;
      for (const Term<T>& second : block.terms) {
        if (second.atom != first.atom) continue;
        work.local(local_limit(block, first.limit), local_limit(block, second.limit)) +=
            softness * first.weight * second.weight;
      }
    }
  }

  /// The limits in the frame.
  LimitAtoms<T> framed_;
  /// Per entry of D: theta = k / (k + u_i + u_j), and omega = 1 / (k + u_i + u_j).
  Buffer<T> soft_share_, inverse_total_;
  ScaledLu<T> lu_;
  /// How the users' unknowns answer each limit's y.
  Buffer<T> coupling_;
  /// The users' alpha, then their beta.
  Vector<T> coefficients_;
  ArrowBlock<T> own_limits_;
};

}  // namespace crbeam::detail::extended
