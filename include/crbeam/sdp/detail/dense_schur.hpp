// The part of a semidefinite block's Schur complement that its dense terms have a share in.
#pragma once

#include <crbeam/sdp/detail/matrix_terms.hpp>
#include <crbeam/sdp/detail/shared_terms.hpp>

#include <algorithm>
#include <memory>
#include <vector>

namespace crbeam::sdp::detail {

/// Hermitian U and V, for the entries Re tr(A_i U A_j V). u_factors and v_factors are U and V times the factors of the
/// rank-one terms, and u_gram and v_gram are factors^H times those. A cone can get them more accurately from its own
/// factors of U and V.
template <class Scalar>
struct MatrixScaling {
  Span<const Scalar> u, v, u_factors, v_factors, u_gram, v_gram;
};

/// Two different terms meet twice on the diagonal when they belong to one row.
template <class T>
void add_pair(Matrix<T>& schur, Index a, Index b, T value) {
  schur(std::max(a, b), std::min(a, b)) += a == b ? 2 * value : value;
}

/// Pairs the dense terms with every term. Each image U A V is needed on their support alone, and one product pairs
/// them all.
template <class Scalar>
class DenseSchur {
 public:
  using T = RealOf<Scalar>;

  explicit DenseSchur(const MatrixTerms<Scalar>& terms) : terms_(terms) {}

  /// Joins the last of the groups if its terms are the same, and else starts a new one.
  void share(std::vector<std::unique_ptr<SharedTerms<T>>>& groups) {
    const Matrix<T>& dense = terms_.dense;
    if (dense.size() == 0) return;
    const SharedTerms<T>* last = groups.empty() ? nullptr : groups.back().get();
    if (!last || last->rows != terms_.dense_rows || last->terms.size() != dense.size() ||
        !std::equal(dense.data(), dense.data() + dense.size(), last->terms.data())) {
      groups.push_back(std::make_unique<SharedTerms<T>>(SharedTerms<T>{terms_.dense_rows, dense}));
    }
    shared_ = groups.back().get();
    ++shared_->blocks;
  }

  void add(const MatrixScaling<Scalar>& scaling, Matrix<T>& schur) {
    if (terms_.dense_rows.empty()) return;
    restrict_to_support(scaling);
    const bool is_shared = shared_ && shared_->pays();
    const Index own = is_shared ? 0 : terms_.dense.rows();
    rows_.clear();
    packed_.resize(terms_.dense.cols(), own + static_cast<Index>(terms_.sparse.size()) + terms_.factors.cols());
    if (is_shared) {
      add_packed_scaling(shared_->scaling);
    } else {
      pack_dense_images();
    }
    pack_sparse_images(scaling);
    pack_rank_one_images(scaling);

    multiply(pairs_, terms_.dense, packed_);
    for (Index b = 0; b < pairs_.cols(); ++b) {
      if (b < own) schur(rows_[b], rows_[b]) += pairs_(b, b);
      for (Index a = b < own ? b + 1 : 0; a < pairs_.rows(); ++a)
        add_pair(schur, terms_.dense_rows[a], rows_[b], pairs_(a, b));
    }
  }

 private:
  void restrict_to_support(const MatrixScaling<Scalar>& scaling) {
    const Index size = terms_.support_size();
    u_.resize(size, size);
    v_.resize(size, size);
    for (Index j = 0; j < size; ++j) {
      for (Index i = 0; i < size; ++i) {
        u_(i, j) = scaling.u(terms_.support[i], terms_.support[j]);
        v_(i, j) = scaling.v(terms_.support[i], terms_.support[j]);
      }
    }
  }

  /// Each column gains the image of one packed number: of the real or the imaginary part of one element (p, q).
  void add_packed_scaling(Matrix<T>& sum) {
    Vector<T> image(sum.rows());
    Index next = 0;
    const auto add_image = [&](Index p, Index q, Scalar value) {
      const Index size = u_.rows();
      left_.resize(size, 4);
      right_.resize(4, size);
      for (Index i = 0; i < size; ++i) {
        left_(i, 0) = product(value, u_(i, p));
        left_(i, 1) = product(value, v_(i, p));
        left_(i, 2) = product(conjugate(value), u_(i, q));
        left_(i, 3) = product(conjugate(value), v_(i, q));
        right_(0, i) = v_(q, i);
        right_(1, i) = u_(q, i);
        right_(2, i) = v_(p, i);
        right_(3, i) = u_(p, i);
      }
      multiply(image_, left_, right_);
      terms_.pack(image.data(), [&](Index i, Index j) { return image_(i, j); });
      add_multiple(column(sum, next++), T(0.25), image);
    };
    for (Index q = 0; q < u_.rows(); ++q) {
      for (Index p = 0; p <= q; ++p) {
        add_image(p, q, 1);
        if (is_complex<Scalar> && p < q) add_image(p, q, narrow<Scalar>({0, 1}));
      }
    }
  }

  /// Packs the Hermitian part of left_ * right, as the image of a term of that row.
  void pack_image(Index row, const Matrix<Scalar>& right) {
    multiply(image_, left_, right);
    terms_.pack(&packed_(0, static_cast<Index>(rows_.size())),
                [&](Index i, Index j) { return (image_(i, j) + conjugate(image_(j, i))) * T(0.5); });
    rows_.push_back(row);
  }

  void pack_dense_images() {
    right_.resize(u_.rows(), u_.rows());
    for (Index k = 0; k < terms_.dense.rows(); ++k) {
      terms_.unpack(&terms_.dense(k, 0), terms_.dense.rows(), [&](Index i, Index j, Scalar value) {
        right_(j, i) = conjugate(value);
        right_(i, j) = i == j ? value + value : value;
      });
      multiply(left_, u_, right_);
      pack_image(terms_.dense_rows[k], v_);
    }
  }

  void pack_sparse_images(const MatrixScaling<Scalar>& scaling) {
    const std::vector<Index>& support = terms_.support;
    for (const auto& sparse : terms_.sparse) {
      left_.resize(u_.rows(), 2 * sparse.count());
      right_.resize(2 * sparse.count(), u_.rows());
      for (Index k = 0; k < sparse.count(); ++k) {
        const auto& [p, q, value] = terms_.elements[sparse.begin + k];
        for (Index i = 0; i < u_.rows(); ++i) {
          left_(i, 2 * k) = product(value, scaling.u(support[i], p));
          left_(i, 2 * k + 1) = product(conjugate(value), scaling.u(support[i], q));
          right_(2 * k, i) = scaling.v(q, support[i]);
          right_(2 * k + 1, i) = scaling.v(p, support[i]);
        }
      }
      pack_image(sparse.row, right_);
    }
  }

  void pack_rank_one_images(const MatrixScaling<Scalar>& scaling) {
    left_.resize(u_.rows(), 1);
    right_.resize(1, u_.rows());
    for (Index k = 0; k < terms_.factors.cols(); ++k) {
      for (Index i = 0; i < u_.rows(); ++i) {
        left_(i) = terms_.weights[k] * scaling.u_factors(terms_.support[i], k);
        right_(i) = conjugate(scaling.v_factors(terms_.support[i], k));
      }
      pack_image(terms_.factor_rows[k], right_);
    }
  }

  const MatrixTerms<Scalar>& terms_;
  SharedTerms<T>* shared_ = nullptr;
  std::vector<Index> rows_;  // of the packed images
  Matrix<Scalar> u_, v_, left_, right_, image_;
  Matrix<T> packed_, pairs_;
};

}  // namespace crbeam::sdp::detail
