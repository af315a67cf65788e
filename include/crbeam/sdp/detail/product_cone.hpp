// All blocks side by side in one real vector, with the cost and the constraint operator on it.
#pragma once

#include <crbeam/sdp/detail/embedding.hpp>
#include <crbeam/sdp/detail/free_cone.hpp>
#include <crbeam/sdp/detail/large_semidefinite_cone.hpp>
#include <crbeam/sdp/detail/nonnegative_cone.hpp>
#include <crbeam/sdp/detail/second_order_cone.hpp>
#include <crbeam/sdp/detail/semidefinite_cone.hpp>
#include <crbeam/sdp/solution.hpp>

#include <memory>
#include <utility>
#include <vector>

namespace crbeam::sdp::detail {

/// Each operation is that of ConeBlock, on every block.
template <class T>
class ProductCone {
 public:
  /// The blocks are normalised.
  ProductCone(std::vector<BlockData<T>> blocks, Index rows, T tolerance)
      : rows_(rows), needs_accuracy_(tolerance < std::sqrt(epsilon<T>) / 10) {
    Index size = 0;
    Index free_count = 0;
    for (const auto& block : blocks) {
      placements_.push_back({block, size});
      size += block.reals();
      if (block.cone == Cone::free) free_count += block.size;
    }
    cost_.setZero(size);
    scaled_point_.resize(size);
    free_columns_.setZero(rows, free_count);
    for (std::size_t k = 0; k < blocks.size(); ++k) {
      BlockData<T> block = std::move(blocks[k]);
      if (block.size == 0) continue;
      const Index offset = placements_[k].offset;
      move_cost(block, &cost_(offset));
      members_.push_back({make_cone(block), offset});
      members_.back().cone->share_terms(groups_);
      degree_ += members_.back().cone->degree();
      if (block.cone != Cone::free) continue;
      for (const auto& entry : block.entries) {
        free_columns_(entry.row, static_cast<Index>(free_.size()) + entry.i) = entry.value.real();
      }
      for (Index i = 0; i < block.size; ++i) free_.push_back(offset + i);
    }
  }

  Index size() const { return cost_.size(); }
  Index degree() const { return degree_; }
  const Vector<T>& cost() const { return cost_; }
  const Vector<T>& scaled_point() const { return scaled_point_; }
  const std::vector<Placement>& placements() const { return placements_; }
  /// Where the free variables are, and their columns of the constraints.
  const std::vector<Index>& free_variables() const { return free_; }
  const Matrix<T>& free_columns() const { return free_columns_; }

  Vector<T> identity() const {
    Vector<T> x = Vector<T>::Zero(size());
    for (const auto& [cone, offset] : members_) cone->set_identity(&x(offset));
    return x;
  }

  /// A x
  Vector<T> apply(const Vector<T>& x) {
    Vector<T> rows = Vector<T>::Zero(rows_);
    for (const auto& [cone, offset] : members_) cone->add_product(&x(offset), rows);
    return rows;
  }

  /// out -= A'y
  void subtract_adjoint_product(const Vector<T>& y, Vector<T>& out) {
    Vector<T> negated;
    assign_multiple(negated, -1, y);
    for (const auto& [cone, offset] : members_) cone->add_adjoint_product(negated, &out(offset));
  }

  void form_schur(Matrix<T>& schur) {
    schur.setZero(rows_, rows_);
    for (const auto& group : groups_) group->reset();
    for (const auto& member : members_) member.cone->add_schur(schur);
    for (const auto& group : groups_) group->add_schur(schur);
  }

  bool update_scaling(const Point<T>& point) {
    for (const auto& [cone, offset] : members_) {
      if (!cone->update_scaling(&point.x(offset), &point.z(offset), &scaled_point_(offset))) return false;
    }
    return true;
  }

  void scale_dual(const Vector<T>& dz, Vector<T>& scaled) {
    scaled.resize(size());
    for (const auto& [cone, offset] : members_) cone->scale_dual(&dz(offset), &scaled(offset));
  }

  void unscale_primal(const Vector<T>& scaled, Vector<T>& dx) {
    dx.resize(size());
    for (const auto& [cone, offset] : members_) cone->unscale_primal(&scaled(offset), &dx(offset));
  }

  void corrector_target(T mu, const Direction<T>& predictor, Vector<T>& target) {
    target.resize(size());
    for (const auto& [cone, offset] : members_) cone->corrector_target(mu, part(predictor, offset), &target(offset));
  }

  T max_step(const Direction<T>& direction, T limit) {
    for (const auto& [cone, offset] : members_) limit = cone->max_step(part(direction, offset), limit);
    return limit;
  }

 private:
  struct Member {
    std::unique_ptr<ConeBlock<T>> cone;
    Index offset;
  };

  static BlockStep<T> part(const Direction<T>& direction, Index offset) {
    return {&direction.z(offset), &direction.scaled_x(offset), &direction.scaled_z(offset)};
  }

  /// HKM scaling is the faster on large blocks, and Nesterov-Todd scaling gains about two more digits.
  template <class Scalar>
  std::unique_ptr<ConeBlock<T>> make_matrix_cone(const BlockData<T>& block) const {
    if (block.size > 48 && !needs_accuracy_) return std::make_unique<LargeSemidefiniteCone<Scalar>>(block);
    return std::make_unique<SemidefiniteCone<Scalar>>(block);
  }

  std::unique_ptr<ConeBlock<T>> make_cone(const BlockData<T>& block) const {
    switch (block.cone) {
      case Cone::nonnegative:
        return std::make_unique<NonnegativeCone<T>>(block);
      case Cone::second_order:
        return std::make_unique<SecondOrderCone<T>>(block);
      case Cone::symmetric:
        return make_matrix_cone<T>(block);
      case Cone::hermitian:
        return make_matrix_cone<Complex<T>>(block);
      case Cone::free:
        break;
    }
    return std::make_unique<FreeCone<T>>(block);
  }

  /// Adds the objective's terms to the block's part of the cost, and leaves only constraints in the block.
  static void move_cost(BlockData<T>& block, T* cost) {
    const Index stride = block.is_matrix() ? block.size : 0;
    const auto add = [&](Index i, Index j, Complex<T> value) {
      if (block.cone == Cone::hermitian) {
        cost[2 * (i + j * stride)] += value.real();
        cost[2 * (i + j * stride) + 1] += i == j ? 0 : value.imag();
      } else {
        cost[i + j * stride] += value.real();
      }
    };
    const auto add_mirrored = [&](Index i, Index j, Complex<T> value) {
      add(i, j, value);
      if (i != j) add(j, i, conjugate(value));
    };
    auto entry = block.entries.begin();
    for (; entry != block.entries.end() && entry->row == objective.index; ++entry) {
      add_mirrored(entry->i, entry->j, entry->value);
    }
    block.entries.erase(block.entries.begin(), entry);
    std::vector<RankOne<T>> constraints;
    for (auto& term : block.rank_ones) {
      if (term.row != objective.index) {
        constraints.push_back(std::move(term));
        continue;
      }
      for (Index j = 0; j < block.size; ++j) {
        for (Index i = 0; i <= j; ++i)
          add_mirrored(i, j, term.weight * product(term.factor(i), conjugate(term.factor(j))));
      }
    }
    block.rank_ones = std::move(constraints);
  }

  Index rows_;
  bool needs_accuracy_;
  Index degree_ = 0;
  std::vector<Placement> placements_;
  std::vector<Member> members_;
  std::vector<std::unique_ptr<SharedTerms<T>>> groups_;
  Vector<T> cost_, scaled_point_;
  std::vector<Index> free_;
  Matrix<T> free_columns_;
};

}  // namespace crbeam::sdp::detail
