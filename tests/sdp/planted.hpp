// Random conic programs built around a known optimum or a known ray.
#pragma once

#include <utility>
#include <vector>

#include "dense_model.hpp"

namespace sdp_test {

/// The forms that a row's matrix takes on a block. Each leads to its own formula for the Schur complement.
enum class Form { few_entries, small_clique, arrow, corner, full, low_rank, mixed };

inline Terms random_terms(Draws& draws, Shape shape, Form form) {
  const Index n = shape.size;
  Terms terms{shape.zero(), {}, {}};
  if (!shape.is_matrix() || n == 0) {
    for (Index i = 0; i < n; ++i) terms.entries(i) = draws.below(3) == 0 ? 0 : draws.real();
    return terms;
  }
  if (form == Form::mixed) form = static_cast<Form>(draws.below(7));
  if (form == Form::low_rank || form == Form::mixed) {
    terms.factors = draws.matrix(n, 1 + draws.below(2), shape.is_complex());
    terms.weights = draws.matrix(terms.factors.cols(), 1, false).real();
    form = form == Form::mixed ? static_cast<Form>(draws.below(5)) : form;
  }
  const Dense source = draws.matrix(n, n, shape.is_complex());
  const auto take = [&](Index i, Index j) { terms.entries(i, j) = source(i, j); };
  const Index pivot = draws.below(n);
  const Index other = draws.below(n);
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < n; ++i) {
      const auto near = [&](Index k) { return (k - pivot + n) % n < 5; };
      if ((form == Form::few_entries && j == pivot && (i == pivot || i == other)) ||
          (form == Form::small_clique && near(i) && near(j)) || (form == Form::arrow && j == pivot) ||
          (form == Form::corner && 2 * i <= n && 2 * j <= n) || form == Form::full) {
        take(i, j);
      }
    }
  }
  terms.entries += Dense(terms.entries.adjoint());
  return terms;
}

/// Points of a cone and of its dual cone with <x, z> = 0.
inline std::pair<Dense, Dense> complementary_pair(Draws& draws, Shape shape) {
  const Index n = shape.size;
  Dense x = shape.zero();
  Dense z = shape.zero();
  if (shape.is_matrix()) {
    Dense basis = draws.matrix(n, n, shape.is_complex()) + Dense::Identity(n, n) * 1.5;
    for (Index j = 0; j < n; ++j) {
      for (Index k = 0; k < j; ++k) basis.col(j) -= basis.col(k).dot(basis.col(j)) * basis.col(k);
      basis.col(j).normalize();
      (j <= n / 4 ? x : z) += (1.5 + draws.real()) * outer(basis.col(j), basis.col(j));
    }
  } else if (shape.cone == Cone::nonnegative) {
    for (Index i = 0; i < n; ++i) (i % 2 == 0 ? x : z)(i) = 1.5 + draws.real();
  } else if (n > 0) {
    x = draws.matrix(n, 1, false);
    if (shape.cone == Cone::second_order) {
      z = -x;
      x(0) = z(0) = x.bottomRows(n - 1).norm();
      if (n == 1) x(0) = 1;
    }
  }
  return {x, z};
}

struct Planted : DenseModel {
  Blocks x, z;
  std::vector<double> y;

  /// A problem with (x, y, z) as an optimum. The last row bounds the trace, so that the dual has an interior.
  Planted(unsigned seed, std::vector<Shape> blocks, Index row_count, Form form = Form::mixed) {
    Draws draws(seed);
    shapes = std::move(blocks);
    for (const auto& shape : shapes) {
      auto [primal, dual] = complementary_pair(draws, shape);
      x.push_back(primal);
      z.push_back(dual);
    }
    for (Index i = 0; i < row_count; ++i) {
      rows.emplace_back();
      for (const auto& shape : shapes) rows.back().push_back(random_terms(draws, shape, form));
      y.push_back(draws.real());
    }
    rows.back() = as_entries(centre());
    settle();
  }

  Blocks centre() const {
    Blocks blocks = zero();
    for (std::size_t k = 0; k < shapes.size(); ++k) {
      if (shapes[k].cone == Cone::nonnegative) {
        blocks[k].setOnes();
      } else if (shapes[k].cone != Cone::free) {
        blocks[k].setIdentity();
      }
    }
    return blocks;
  }

  /// Sets b and C to suit the rows and the planted point.
  void settle() {
    rhs.clear();
    for (const auto& row : rows) rhs.push_back(inner(whole(row), x));
    Blocks sum = combination(y);
    add(sum, 1, z);
    cost = as_entries(sum);
  }

  double optimum() const { return inner(whole(cost), x); }

  /// Replaces the last row so that the rows together ask for a trace of -1.
  void make_primal_infeasible() {
    y.back() = 0;
    Blocks row = combination(y);
    rhs.back() = inner(row, x) - 1;
    add(row, 1, centre());
    rows.back() = as_entries(row);
  }

  /// Turns a point near the cones' centre into a direction that the constraints ignore and that lowers the cost.
  void make_dual_infeasible() {
    Blocks ray = centre();
    add(ray, 1, x);
    const auto with_slope = [&ray](const TermRow& terms, double slope) {
      Blocks row = whole(terms);
      add(row, (slope - inner(row, ray)) / inner(ray, ray), ray);
      return as_entries(row);
    };
    rows.pop_back();
    y.pop_back();
    for (auto& row : rows) row = with_slope(row, 0);
    settle();
    cost = with_slope(cost, -1);
  }
};

inline std::vector<Shape> every_cone() {
  return {{Cone::hermitian, 5}, {Cone::nonnegative, 5}, {Cone::free, 2}, {Cone::second_order, 4}, {Cone::symmetric, 6}};
}

/// What the tests allow for a solve with the default settings: its tolerance, and as much again for their own rounding.
template <class T>
double default_slack() {
  return 2 * static_cast<double>(sdp::Settings<T>().tolerance);
}

}  // namespace sdp_test
