// A conic program in standard form, built block by block and row by row.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/core/types.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

namespace crbeam::sdp {

/// The most constraints in a problem. The solver factors a dense matrix of this order.
inline constexpr Index max_constraints = 20'000;
/// The most blocks in a problem.
inline constexpr Index max_blocks = 1'000'000;
/// The most free variables in a problem. The solver factors a dense matrix of this order too.
inline constexpr Index max_free_variables = 10'000;
/// The largest order of a symmetric or Hermitian block.
inline constexpr Index max_order = 8192;
/// The most real numbers in all blocks: n for a vector, n^2 for a symmetric and 2 n^2 for a Hermitian matrix.
inline constexpr Index max_variables = max_order * max_order;

/// The set that a block of variables lies in.
enum class Cone { nonnegative, second_order, symmetric, hermitian, free };

/// Names a block of variables.
struct Block {
  Index index = -1;  ///< Counts from 0 in the order of creation.
};

/// Names a constraint, or the objective.
struct Row {
  Index index = -2;  ///< Counts constraints from 0 in the order of creation: their place in Solution::y.
};

/// The row that holds the cost C.
inline constexpr Row objective{-1};

namespace detail {

using namespace crbeam::detail;

/// One coefficient. In a matrix i <= j, and the mirror image is implied; in a vector i == j.
template <class T>
struct Entry {
  Index row;
  std::int32_t i, j;
  Complex<T> value;
};

/// The term weight * factor * factor^H of a row.
template <class T>
struct RankOne {
  Index row;
  T weight;
  ComplexVector<T> factor;
};

struct Shape {
  Cone cone;
  Index size;

  bool is_matrix() const { return cone == Cone::symmetric || cone == Cone::hermitian; }
  /// Matrices are stored whole, so that the plain dot product of two is Re tr(A X).
  Index reals() const { return size * (is_matrix() ? size : 1) * (cone == Cone::hermitian ? 2 : 1); }
};

/// What every row has on one block. Repeated terms add up.
template <class T>
struct BlockData : Shape {
  std::vector<Entry<T>> entries;
  std::vector<RankOne<T>> rank_ones;
};

/// Shows the solver and the file formats a problem's terms, as they were added.
struct Contents {
  template <class Program>
  static const auto& blocks(const Program& problem) {
    return problem.blocks_;
  }
};

}  // namespace detail

/// Minimise <C, X> subject to <A_i, X> = b_i, with each block of X in its cone and <A, X> = Re tr(A X).
/// The dual maximises b'y with Z = C - sum y_i A_i in the dual cones.
///
/// Indices count from 0. All terms added to one row and block accumulate, whatever their form. A call that breaks a
/// rule or a size limit throws InvalidInput and leaves the problem as it was.
template <class T>
class Problem {
 public:
  /// A vector x >= 0.
  Block add_nonnegative(Index size) { return add_block({Cone::nonnegative, size}); }
  /// A vector whose first element is at least the Euclidean norm of the others.
  Block add_second_order(Index size) { return add_block({Cone::second_order, size}); }
  /// A real positive semidefinite matrix.
  Block add_symmetric(Index order) { return add_block({Cone::symmetric, order}); }
  /// A complex positive semidefinite matrix.
  Block add_hermitian(Index order) { return add_block({Cone::hermitian, order}); }
  /// A vector of any sign.
  Block add_free(Index size) { return add_block({Cone::free, size}); }

  /// The constraint <A, X> = rhs, with A zero until terms are added.
  Row add_constraint(T rhs) {
    detail::require(std::isfinite(rhs), "add_constraint: rhs is ", rhs, "; it must be finite");
    detail::require(constraint_count() < max_constraints, "add_constraint: the limit is ", max_constraints,
                    " constraints");
    rhs_.push_back(rhs);
    return {constraint_count() - 1};
  }

  /// Adds value to coefficient i of a vector block.
  void add_entry(Row row, Block block, Index i, T value) {
    auto& data = find("add_entry", row, block, false);
    check_entry(data, i, i, value);
    append(data, row, i, i, value);
  }

  /// Adds value at (i, j) of a matrix block and its conjugate at (j, i); once on the diagonal.
  /// The value must be real on the diagonal and in a symmetric block.
  void add_entry(Row row, Block block, Index i, Index j, Complex<T> value) {
    auto& data = find("add_entry", row, block, true);
    check_entry(data, i, j, value);
    if (i == j || data.cone == Cone::symmetric) {
      detail::require(std::abs(value.imag()) <= rounding() * std::abs(value.real()), "add_entry: value is ", value,
                      " at (", i, ", ", j, "); it must be real on the diagonal and in a symmetric block");
    }
    append(data, row, std::min(i, j), std::max(i, j), i <= j ? value : std::conj(value));
  }

  /// Adds a real or complex matrix of the block's order, Hermitian up to rounding. Its zeros cost nothing later.
  template <class Derived>
  void add_dense(Row row, Block block, const Eigen::MatrixBase<Derived>& matrix) {
    add_matrix(row, block, matrix.template cast<Complex<T>>());
  }

  /// Adds factors * diag(weights) * factors^H without forming it. The factors are real or complex columns as long as
  /// the block's order, and each has a weight of either sign.
  template <class Derived>
  void add_low_rank(Row row, Block block, const Eigen::MatrixBase<Derived>& factors, const Vector<T>& weights) {
    add_factors(row, block, factors.template cast<Complex<T>>(), weights);
  }

  /// Adds weight * factor * factor^H, for one such column.
  template <class Derived>
  void add_low_rank(Row row, Block block, const Eigen::MatrixBase<Derived>& factor, T weight = 1) {
    Vector<T> weights(1);
    weights(0) = weight;
    add_low_rank(row, block, factor, weights);
  }

  Index constraint_count() const { return static_cast<Index>(rhs_.size()); }
  Index block_count() const { return static_cast<Index>(blocks_.size()); }
  /// The right sides b, by Row::index.
  const std::vector<T>& rhs() const { return rhs_; }

 private:
  friend struct detail::Contents;

  /// The relative asymmetry that is put down to rounding.
  static T rounding() { return std::sqrt(detail::epsilon<T>); }

  Block add_block(detail::Shape shape) {
    const Index limit = shape.is_matrix() ? max_order : max_variables;
    detail::require(shape.size >= 0 && shape.size <= limit, "block size is ", shape.size, "; it must be from 0 to ",
                    limit);
    detail::require(block_count() < max_blocks, "the limit is ", max_blocks, " blocks");
    const Index reals = reals_ + shape.reals();
    const Index free_variables = free_variables_ + (shape.cone == Cone::free ? shape.size : 0);
    detail::require(reals <= max_variables, "block size ", shape.size, " brings the problem to ", reals,
                    " real variables; the limit is ", max_variables);
    detail::require(free_variables <= max_free_variables, "block size ", shape.size, " brings the problem to ",
                    free_variables, " free variables; the limit is ", max_free_variables);
    blocks_.push_back({shape, {}, {}});
    reals_ = reals;
    free_variables_ = free_variables;
    return {block_count() - 1};
  }

  detail::BlockData<T>& find(const char* caller, Row row, Block block, bool matrix) {
    detail::require(row.index >= objective.index && row.index < constraint_count(), caller, ": row is ", row.index,
                    "; it must be sdp::objective or come from this problem's add_constraint");
    detail::require(block.index >= 0 && block.index < block_count(), caller, ": block is ", block.index,
                    "; it must come from this problem");
    auto& data = blocks_[block.index];
    detail::require(data.is_matrix() == matrix, caller, ": block ", block.index, " is a ",
                    matrix ? "vector; it takes add_entry with one index" : "matrix; its entries take two indices");
    return data;
  }

  static void check_entry(const detail::Shape& shape, Index i, Index j, Complex<T> value) {
    for (const Index index : {i, j}) {
      detail::require(index >= 0 && index < shape.size, "add_entry: index is ", index, "; it must be from 0 to ",
                      shape.size - 1);
    }
    for (const T part : {value.real(), value.imag()}) {
      detail::require(std::isfinite(part), "add_entry: value is ", part, "; it must be finite");
    }
  }

  static void append(detail::BlockData<T>& data, Row row, Index i, Index j, Complex<T> value) {
    if (i == j || data.cone != Cone::hermitian) value.imag(0);
    if (value == T(0)) return;
    using Small = std::int32_t;
    data.entries.push_back({row.index, static_cast<Small>(i), static_cast<Small>(j), value});
  }

  /// Checks that the numbers suit the block, and returns the largest real or imaginary part.
  static T check_numbers(const char* field, const detail::Shape& shape, const ComplexMatrix<T>& numbers) {
    T real = 0;
    T imaginary = 0;
    for (Index k = 0; k < numbers.size(); ++k) {
      const Complex<T> value = numbers(k);
      detail::require(std::isfinite(value.real()) && std::isfinite(value.imag()), field, " holds ", value,
                      "; it must be finite");
      real = std::max(real, std::abs(value.real()));
      imaginary = std::max(imaginary, std::abs(value.imag()));
    }
    detail::require(shape.cone == Cone::hermitian || imaginary <= rounding() * real, field,
                    " has an imaginary part of ", imaginary, "; it must be real in a symmetric block");
    return std::max(real, imaginary);
  }

  void add_matrix(Row row, Block block, const ComplexMatrix<T>& matrix) {
    auto& data = find("add_dense", row, block, true);
    detail::require(matrix.rows() == data.size && matrix.cols() == data.size, "add_dense: matrix is ", matrix.rows(),
                    " x ", matrix.cols(), "; it must have the block's order, ", data.size);
    const T slack = rounding() * check_numbers("add_dense: matrix", data, matrix);
    for (Index j = 0; j < data.size; ++j) {
      for (Index i = 0; i <= j; ++i) {
        const Complex<T> skew = matrix(i, j) - std::conj(matrix(j, i));
        detail::require(std::abs(skew.real()) + std::abs(skew.imag()) <= slack, "add_dense: matrix has ", matrix(i, j),
                        " at (", i, ", ", j, ") and ", matrix(j, i), " opposite; it must be Hermitian");
      }
    }
    for (Index j = 0; j < data.size; ++j) {
      for (Index i = 0; i <= j; ++i) append(data, row, i, j, matrix(i, j) / T(2) + std::conj(matrix(j, i)) / T(2));
    }
  }

  void add_factors(Row row, Block block, const ComplexMatrix<T>& factors, const Vector<T>& weights) {
    auto& data = find("add_low_rank", row, block, true);
    detail::require(factors.rows() == data.size && factors.cols() == weights.size(), "add_low_rank: factors is ",
                    factors.rows(), " x ", factors.cols(), "; it must be ", data.size, " x ", weights.size(),
                    ", the block's order by the number of weights");
    check_numbers("add_low_rank: factors", data, factors);
    for (const T weight : weights) {
      detail::require(std::isfinite(weight), "add_low_rank: weights holds ", weight, "; it must be finite");
    }
    for (Index k = 0; k < weights.size(); ++k) {
      if (weights(k) != 0) data.rank_ones.push_back({row.index, weights(k), factors.col(k)});
    }
  }

  std::vector<detail::BlockData<T>> blocks_;
  std::vector<T> rhs_;
  Index reals_ = 0;
  Index free_variables_ = 0;
};

}  // namespace crbeam::sdp
