// A conic program held as plain dense matrices, to judge the solver's answers by the equations that define them.
#pragma once

#include <crbeam/sdp/solve.hpp>

#include <doctest/doctest.h>
#include <Eigen/Cholesky>

#include <algorithm>
#include <random>
#include <vector>

namespace sdp_test {

using crbeam::Index;
using crbeam::sdp::Cone;
using crbeam::sdp::Status;
namespace sdp = crbeam::sdp;

using Number = std::complex<double>;
using Dense = Eigen::MatrixXcd;     // a column for a vector block
using Blocks = std::vector<Dense>;  // a variable, or a row of coefficients

/// The same numbers with every standard library.
class Draws {
 public:
  explicit Draws(unsigned seed) : engine_(seed) {}

  Index below(Index bound) { return static_cast<Index>(engine_() % static_cast<unsigned>(bound)); }
  double real() { return static_cast<double>(below(2001) - 1000) / 1024; }
  Dense matrix(Index rows, Index cols, bool complex) {
    Dense result(rows, cols);
    for (Index k = 0; k < result.size(); ++k) {
      result(k) = real();
      if (complex) result(k).imag(real());
    }
    return result;
  }

 private:
  std::mt19937 engine_;
};

struct Shape {
  Cone cone;
  Index size;

  bool is_matrix() const { return cone == Cone::symmetric || cone == Cone::hermitian; }
  bool is_complex() const { return cone == Cone::hermitian; }
  Dense zero() const { return Dense::Zero(size, is_matrix() ? size : 1); }
};

inline Dense outer(const Dense& left, const Dense& right) { return left.lazyProduct(right.adjoint()); }

inline double inner(const Blocks& a, const Blocks& b) {
  double sum = 0;
  for (std::size_t k = 0; k < a.size(); ++k) sum += a[k].conjugate().cwiseProduct(b[k]).sum().real();
  return sum;
}

inline double norm(const Blocks& a) { return std::sqrt(inner(a, a)); }

inline void add(Blocks& sum, double factor, const Blocks& term) {
  for (std::size_t k = 0; k < sum.size(); ++k) sum[k] += factor * term[k];
}

/// What a row has on one block: entries + factors * diag(weights) * factors^H.
struct Terms {
  Dense entries, factors;
  Eigen::VectorXd weights;

  Dense whole() const {
    Dense sum = entries;
    for (Index k = 0; k < weights.size(); ++k) sum += weights(k) * outer(factors.col(k), factors.col(k));
    return sum;
  }
};

using TermRow = std::vector<Terms>;

inline Blocks whole(const TermRow& row) {
  Blocks blocks;
  for (const auto& terms : row) blocks.push_back(terms.whole());
  return blocks;
}

inline TermRow as_entries(const Blocks& blocks) {
  TermRow row;
  for (const auto& block : blocks) row.push_back({block, {}, {}});
  return row;
}

/// A solution of any scalar, in double.
struct Answer {
  Status status;
  double primal_objective, dual_objective;
  int iterations;
  Blocks x, z;
  std::vector<double> y;
};

struct DenseModel {
  std::vector<Shape> shapes;
  TermRow cost;
  std::vector<TermRow> rows;
  std::vector<double> rhs;

  Blocks zero() const {
    Blocks blocks;
    for (const auto& shape : shapes) blocks.push_back(shape.zero());
    return blocks;
  }

  /// sum y_i A_i
  Blocks combination(const std::vector<double>& y) const {
    Blocks sum = zero();
    for (std::size_t i = 0; i < rows.size(); ++i) add(sum, y[i], whole(rows[i]));
    return sum;
  }

  template <class T>
  sdp::Problem<T> problem() const {
    sdp::Problem<T> result;
    for (const auto& [cone, size] : shapes) {
      if (cone == Cone::nonnegative) result.add_nonnegative(size);
      if (cone == Cone::second_order) result.add_second_order(size);
      if (cone == Cone::symmetric) result.add_symmetric(size);
      if (cone == Cone::hermitian) result.add_hermitian(size);
      if (cone == Cone::free) result.add_free(size);
    }
    fill(result, sdp::objective, cost);
    for (std::size_t i = 0; i < rows.size(); ++i) fill(result, result.add_constraint(static_cast<T>(rhs[i])), rows[i]);
    return result;
  }

  template <class T>
  Answer solve(const sdp::Settings<T>& settings = {}) const {
    const auto solution = sdp::solve(problem<T>(), settings);
    Answer answer{solution.status,
                  static_cast<double>(solution.primal_objective),
                  static_cast<double>(solution.dual_objective),
                  solution.iterations,
                  {},
                  {},
                  {}};
    const auto keep = [&answer](const auto& x, const auto& z) {
      answer.x.emplace_back(x.template cast<Number>());
      answer.z.emplace_back(z.template cast<Number>());
    };
    for (sdp::Block block{0}; block.index < static_cast<Index>(shapes.size()); ++block.index) {
      const Cone cone = shapes[block.index].cone;
      if (cone == Cone::hermitian) {
        keep(solution.hermitian(block), solution.dual_hermitian(block));
      } else if (cone == Cone::symmetric) {
        keep(solution.symmetric(block), solution.dual_symmetric(block));
      } else {
        keep(solution.vector(block), solution.dual_vector(block));
      }
    }
    for (const T value : solution.y) answer.y.push_back(static_cast<double>(value));
    return answer;
  }

 private:
  template <class T>
  void fill(sdp::Problem<T>& result, sdp::Row row, const TermRow& terms) const {
    for (sdp::Block block{0}; block.index < static_cast<Index>(shapes.size()); ++block.index) {
      const auto& [entries, factors, weights] = terms[block.index];
      if (shapes[block.index].is_matrix()) {
        result.add_dense(row, block, entries);
        if (weights.size() > 0) result.add_low_rank(row, block, factors, weights.cast<T>());
      } else {
        for (Index i = 0; i < entries.size(); ++i) result.add_entry(row, block, i, static_cast<T>(entries(i).real()));
      }
    }
  }
};

/// Whether every block lies in its cone, or its dual cone, once moved inward by slack times the norm of them all.
inline bool in_cones(const DenseModel& model, const Blocks& blocks, bool dual, double slack) {
  const double shift = slack * norm(blocks) + 1e-300;
  for (std::size_t k = 0; k < blocks.size(); ++k) {
    const auto [cone, size] = model.shapes[k];
    const Dense& x = blocks[k];
    if (size == 0) continue;
    if (!x.allFinite()) return false;
    if (cone == Cone::free && dual && x.norm() != 0) return false;
    if (cone == Cone::nonnegative && x.real().minCoeff() < 0) return false;
    if (cone == Cone::second_order && x(0).real() + shift < x.bottomRows(size - 1).norm()) return false;
    if (!model.shapes[k].is_matrix()) continue;
    const Dense shifted = x + shift * Dense::Identity(size, size);
    if ((x - x.adjoint()).norm() > shift || Eigen::LLT<Dense>(shifted).info() != Eigen::Success) return false;
  }
  return true;
}

/// The largest |<A_i, X> - share * b_i| / |A_i|.
inline double primal_violation(const DenseModel& model, const Blocks& x, double share) {
  double violation = 0;
  for (std::size_t i = 0; i < model.rows.size(); ++i) {
    const Blocks row = whole(model.rows[i]);
    const double error = std::abs(inner(row, x) - share * model.rhs[i]);
    if (error != 0) violation = std::max(error / norm(row), violation);
  }
  return violation;
}

inline double dual_objective(const DenseModel& model, const Answer& answer) {
  double sum = 0;
  for (std::size_t i = 0; i < model.rhs.size(); ++i) sum += model.rhs[i] * answer.y[i];
  return sum;
}

inline void check_optimal(const DenseModel& model, const Answer& answer, double tolerance) {
  const Blocks cost = whole(model.cost);
  const double x_size = primal_violation(model, model.zero(), 1);
  CHECK(in_cones(model, answer.x, false, tolerance / 100));
  CHECK(in_cones(model, answer.z, true, tolerance / 100));
  CHECK(primal_violation(model, answer.x, 1) <= tolerance * x_size);
  Blocks residual = model.combination(answer.y);
  add(residual, 1, answer.z);
  add(residual, -1, cost);
  for (const Dense& block : residual) CHECK(block.lpNorm<Eigen::Infinity>() <= tolerance * norm(cost));
  const double primal = inner(cost, answer.x);
  const double slack = tolerance * std::max(std::abs(primal), 0.05 * norm(cost) * x_size);
  CHECK(std::abs(primal - dual_objective(model, answer)) <= slack);
  CHECK(std::abs(primal - answer.primal_objective) <= slack);
  CHECK(std::abs(dual_objective(model, answer) - answer.dual_objective) <= slack);
}

inline void check_primal_infeasible(const DenseModel& model, const Answer& answer, double tolerance) {
  REQUIRE(answer.status == Status::primal_infeasible);
  Blocks residual = model.combination(answer.y);
  add(residual, 1, answer.z);
  CHECK(std::abs(dual_objective(model, answer) - 1) <= tolerance);
  CHECK(norm(residual) <= tolerance);
  CHECK(in_cones(model, answer.z, true, tolerance / 100));
  CHECK(std::isnan(norm(answer.x)));
  CHECK(std::isnan(answer.primal_objective));
}

inline void check_dual_infeasible(const DenseModel& model, const Answer& answer, double tolerance) {
  REQUIRE(answer.status == Status::dual_infeasible);
  CHECK(std::abs(inner(whole(model.cost), answer.x) + 1) <= tolerance);
  CHECK(primal_violation(model, answer.x, 0) <= tolerance);
  CHECK(in_cones(model, answer.x, false, tolerance / 100));
  CHECK(std::isnan(norm(answer.z)));
  CHECK(std::isnan(answer.dual_objective));
}

}  // namespace sdp_test
