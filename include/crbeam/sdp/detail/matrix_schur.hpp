// One semidefinite block's share of the Schur complement, by the cheapest formula for each pair of terms.
#pragma once

#include <crbeam/sdp/detail/dense_schur.hpp>
#include <crbeam/sdp/detail/matrix_terms.hpp>

#include <algorithm>
#include <vector>

namespace crbeam::sdp::detail {

/// Forms Re tr(A_i U A_j V) for all pairs of sparse and rank-one terms. The choice among formulas for sparse terms
/// follows Fujisawa, Kojima and Nakata (1997).
template <class Scalar>
class MatrixSchur {
 public:
  using T = RealOf<Scalar>;
  using Scaling = MatrixScaling<Scalar>;

  explicit MatrixSchur(const MatrixTerms<Scalar>& terms) : terms_(terms), place_(terms.order, -1) {
    std::vector<Sparse> by_length = terms.sparse;
    std::sort(by_length.begin(), by_length.end(), [](const Sparse& a, const Sparse& b) {
      return a.count() != b.count() ? a.count() < b.count() : a.row > b.row;
    });
    // Each term is paired with the elements of all shorter ones. Costs are in scalar multiplications, with those in
    // vector and matrix operations discounted.
    const auto n = static_cast<double>(terms.order);
    double partners = 0;
    for (const auto& term : by_length) {
      const auto count = static_cast<double>(term.count());
      const auto width = static_cast<double>(find_touched(term));
      partners += count;
      const double by_elements = 4 * count * partners;
      const double by_factors = (4 + 2 * width) * partners;
      const double by_image = n * n * (1 + width / 10) + 2 * partners;
      if (long_.empty() && by_elements <= 200 + count * (30 + n / 2) + 2 * n * width + std::min(by_factors, by_image)) {
        for (Index k = term.begin; k < term.end; ++k) short_.push_back({term.row, terms.elements[k]});
      } else {
        long_.push_back({term, by_image < by_factors});
      }
    }
    std::sort(short_.begin(), short_.end(), [](const RowElement& a, const RowElement& b) { return a.row < b.row; });
  }

  void add(const Scaling& scaling, Matrix<T>& schur) {
    add_short_pairs(scaling, schur);
    add_long_pairs(scaling, schur);
    add_rank_one_pairs(scaling, schur);
  }

 private:
  using Sparse = typename MatrixTerms<Scalar>::Sparse;
  using Element = typename MatrixTerms<Scalar>::Element;

  struct RowElement {
    Index row;
    Element element;
  };

  struct LongTerm : Sparse {
    bool form_image;  // whether U A V is multiplied out
  };

  /// Element by element, for terms with few of them.
  void add_short_pairs(const Scaling& scaling, Matrix<T>& schur) const {
    const auto count = static_cast<Index>(short_.size());
    Index row_begin = 0;
    for (Index a = 0; a < count; ++a) {
      if (short_[a].row != short_[row_begin].row) row_begin = a;
      const auto& [p, q, value] = short_[a].element;
      const Scalar* up = &scaling.u(0, p);
      const Scalar* uq = &scaling.u(0, q);
      const Scalar* vp = &scaling.v(0, p);
      const Scalar* vq = &scaling.v(0, q);
      T* out = &schur(0, short_[a].row);
      for (Index b = row_begin; b < count; ++b) {
        const auto& [i, j, other] = short_[b].element;
        const Scalar straight = product(up[i], conjugate(vq[j])) + product(vp[i], conjugate(uq[j]));
        const Scalar mirrored = product(uq[i], conjugate(vp[j])) + product(vq[i], conjugate(up[j]));
        out[short_[b].row] += real_product(other, product(value, straight) + product(conjugate(value), mirrored));
      }
    }
  }

  /// Lists the columns that a term touches, notes the place of each in that list, and returns their number.
  Index find_touched(const Sparse& term) {
    for (const Index index : touched_) place_[index] = -1;
    touched_.clear();
    for (Index k = term.begin; k < term.end; ++k) {
      for (const Index index : {terms_.elements[k].i, terms_.elements[k].j}) {
        if (place_[index] >= 0) continue;
        place_[index] = static_cast<Index>(touched_.size());
        touched_.push_back(index);
      }
    }
    return static_cast<Index>(touched_.size());
  }

  /// Writes U A V as left_ * right_, from only the columns that A touches.
  void factor_image(const Sparse& term, const Scaling& scaling) {
    const Index n = terms_.order;
    const Index width = find_touched(term);
    left_.setZero(n, width);
    right_.resize(width, n);
    for (Index k = term.begin; k < term.end; ++k) {
      const auto& [i, j, value] = terms_.elements[k];
      add_multiple(column(left_, place_[j]), value, column(scaling.u, i));
      add_multiple(column(left_, place_[i]), conjugate(value), column(scaling.u, j));
    }
    for (Index k = 0; k < width; ++k) {
      for (Index j = 0; j < n; ++j) right_(k, j) = conjugate(scaling.v(j, touched_[k]));
    }
  }

  /// Pairs a long term with itself and all shorter ones. image(i, j) is an element of U A V plus its adjoint.
  template <class Function>
  void add_long_term(std::size_t index, const Function& image, Matrix<T>& schur) const {
    const Index row = long_[index].row;
    for (std::size_t other = 0; other <= index; ++other) {
      T sum = 0;
      for (Index k = long_[other].begin; k < long_[other].end; ++k) {
        const auto& [i, j, value] = terms_.elements[k];
        sum += real_product(value, image(i, j));
      }
      add_pair(schur, row, long_[other].row, other == index ? sum / 2 : sum);
    }
    for (const auto& [other, element] : short_) {
      add_pair(schur, row, other, real_product(element.value, image(element.i, element.j)));
    }
  }

  void add_long_pairs(const Scaling& scaling, Matrix<T>& schur) {
    const auto from_image = [this](Index i, Index j) { return image_(i, j); };
    const auto from_factors = [this](Index i, Index j) {
      Scalar sum = 0;
      for (Index k = 0; k < right_.rows(); ++k) {
        sum += product(left_(i, k), right_(k, j)) + conjugate(product(left_(j, k), right_(k, i)));
      }
      return sum;
    };
    for (std::size_t index = 0; index < long_.size(); ++index) {
      factor_image(long_[index], scaling);
      if (long_[index].form_image) {
        multiply(image_, left_, right_);
        add_adjoint<Scalar>(image_, 1);
        add_long_term(index, from_image, schur);
      } else {
        add_long_term(index, from_factors, schur);
      }
    }
  }

  /// Rank-one terms with each other and with the sparse terms.
  void add_rank_one_pairs(const Scaling& scaling, Matrix<T>& schur) const {
    for (Index a = 0; a < terms_.factors.cols(); ++a) {
      const Index row = terms_.factor_rows[a];
      const T weight = terms_.weights[a];
      schur(row, row) += weight * weight * real_product(scaling.u_gram(a, a), scaling.v_gram(a, a));
      for (Index b = 0; b < a; ++b) {
        const T overlap = real_product(scaling.u_gram(b, a), scaling.v_gram(b, a));
        add_pair(schur, row, terms_.factor_rows[b], weight * terms_.weights[b] * overlap);
      }
      const Scalar* u = &scaling.u_factors(0, a);
      const Scalar* v = &scaling.v_factors(0, a);
      for (const auto& term : terms_.sparse) {
        T sum = 0;
        for (Index k = term.begin; k < term.end; ++k) {
          const auto& [i, j, value] = terms_.elements[k];
          sum += real_product(value, product(u[i], conjugate(v[j])) + product(v[i], conjugate(u[j])));
        }
        add_pair(schur, row, term.row, weight * sum);
      }
    }
  }

  const MatrixTerms<Scalar>& terms_;
  std::vector<RowElement> short_;  // by row
  std::vector<LongTerm> long_;     // shortest first
  std::vector<Index> place_, touched_;
  Matrix<Scalar> left_, right_, image_;
};

}  // namespace crbeam::sdp::detail
