// The plane of a dual point: crb(R) >= offset - tr(F R) for every covariance, as DualPoint defines it.
#pragma once

#include <crbeam/linalg/linear_algebra.hpp>
#include <crbeam/model/derivatives.hpp>
#include <crbeam/model/fisher_root.hpp>
#include <crbeam/proof/verify_claim.hpp>
#include <crbeam/proof/verify_matrix.hpp>

#include <algorithm>
#include <cmath>
#include <complex>
#include <vector>

namespace crbeam::detail {

/// A sum, and the size of its terms, which its rounding goes by.
template <class T>
struct Tally {
  T value = 0;
  T size = 0;

  void add(T term) {
    value += term;
    size += std::abs(term);
  }
};

template <class T>
class ClaimedPlane {
 public:
  explicit ClaimedPlane(Claim<T>& claim) : claim_(claim), scene_(claim.scene), dual_(claim.design.dual) {}

  /// Whether it is a plane under the CRB at all. The other functions need that.
  bool is_sound() {
    if (!scene_.is_extended()) return has_sound_combiners();
    for (Index s = 0; s < scene_.carrier_count(); ++s) {
      if (!has_sound_root(s)) return false;
    }
    return true;
  }

  void add_offset(Tally<T>& tally) const {
    for (Index s = 0; scene_.is_extended() && s < scene_.carrier_count(); ++s) {
      const DualPoint<T>& own = claim_.part(s).dual;
      const T trace = real_trace(own.root) + own.root_outside * static_cast<T>(scene_.antennas() - own.basis.cols());
      tally.add(2 * std::sqrt(response_crb_scale(scene_)) * trace);
    }
    Vector<T> weights;
    write_weights(scene_, weights);
    Matrix<T> prior;
    SemidefiniteRoot<T> workspace;
    write_prior(scene_, prior, workspace);
    for (Index c = 0; c < case_count(scene_); ++c) {
      const Matrix<T>& Y = dual_.combiners[c];
      const T share = dual_.case_weights(c);
      for (Index j = 0; j < Y.cols(); ++j) {
        tally.add(2 * share * std::sqrt(weights(j)) * Y(j, j));
        for (Index a = 0; a < prior.rows(); ++a) {
          for (Index b = 0; Y(a, j) != 0 && b < prior.rows(); ++b) tally.add(-share * Y(a, j) * prior(a, b) * Y(b, j));
        }
      }
    }
  }

  void subtract_slope(DualMatrix<T>& matrix, Index carrier) {
    if (scene_.is_extended()) return subtract_root(matrix, claim_.part(carrier).dual);
    for (Index c = 0; c < case_count(scene_); ++c) {
      if (dual_.case_weights(c) > 0) subtract_case(matrix, c, carrier);
    }
  }

 private:
  bool has_sound_combiners() {
    const Index cases = case_count(scene_);
    const Index order = parameter_count(scene_);
    if (!claim_.expect(static_cast<Index>(dual_.combiners.size()) == cases && dual_.case_weights.size() == cases,
                       "design.dual has ", dual_.combiners.size(), " combiners and ", dual_.case_weights.size(),
                       " case_weights; the target asks for ", cases, " of each")) {
      return false;
    }
    for (Index c = 0; c < cases; ++c) {
      const Matrix<T>& Y = dual_.combiners[c];
      if (!claim_.expect(Y.rows() == order && Y.cols() == order && all_finite(Y), "design.dual.combiners[", c,
                         "] is not a finite matrix of ", order, " x ", order) ||
          !claim_.expect(dual_.case_weights(c) >= 0, "design.dual.case_weights(", c, ") is ", dual_.case_weights(c),
                         "; it must not be negative")) {
        return false;
      }
    }
    const T total = sum(dual_.case_weights);
    return claim_.expect(std::abs(total - 1) <= Claim<T>::constraint_leeway + claim_.rounding,
                         "design.dual.case_weights add up to ", total, ", not to one");
  }

  bool has_sound_root(Index carrier) {
    const DualPoint<T>& own = claim_.part(carrier).dual;
    const Index order = own.basis.cols();
    const bool has_shape = (order == 0 || own.basis.rows() == scene_.antennas()) && order <= scene_.antennas() &&
                           own.root.rows() == order && own.root.cols() == order;
    if (!has_shape || !all_finite(own.root) || !std::isfinite(own.root_outside)) {
      return claim_.expect(false, claim_.part_name(carrier),
                           ".dual needs a basis of Nt x n, and a finite root of n x n");
    }
    if (order == 0) return true;
    ComplexMatrix<T> gram = adjoint_times(own.basis, own.basis);
    add_to_diagonal(gram, T(-1));
    // The offset and F are then off by the same small share.
    if (norm(gram) <= Claim<T>::constraint_leeway + 2 * static_cast<T>(order) * claim_.rounding) return true;
    return claim_.expect(false, claim_.part_name(carrier), ".dual.basis does not have orthonormal columns");
  }

  /// F = (U root)(U root)^H + outside^2 (I - U U^H)
  void subtract_root(DualMatrix<T>& matrix, const DualPoint<T>& own) const {
    if (own.basis.cols() > 0) matrix.add(-1, times(own.basis, own.root), 2 * claim_.rounding * norm(own.root));
    if (own.basis.cols() == scene_.antennas()) return;
    const T outside = own.root_outside * own.root_outside;
    matrix.subtract_identity(outside);
    matrix.add(outside, own.basis, claim_.rounding * norm(own.basis));
  }

  /// F = scale * sum_j N_j^H N_j, where N_j = sum_i Y_ij G_i. The N_j, one above the other, are mixture * tx^H.
  void subtract_case(DualMatrix<T>& matrix, Index case_index, Index carrier) {
    const Matrix<T>& Y = dual_.combiners[case_index];
    write_derivatives(scene_, case_index, carrier, derivatives_);
    ComplexMatrix<T>& rx = derivatives_.rx;
    const ComplexMatrix<T>& tx = derivatives_.tx;
    std::vector<Index> used;
    for (Index j = 0; j < Y.cols(); ++j) {
      const auto y = column(Y, j);
      if (std::any_of(y.begin(), y.end(), [](T entry) { return entry != 0; })) used.push_back(j);
    }
    if (derivatives_.terms.empty() || used.empty()) return;
    drop_spare_rows(rx);

    const auto count = static_cast<Index>(used.size());
    ComplexMatrix<T> mixture;
    set_zero(mixture, count * rx.rows(), tx.cols());
    Vector<T> reach;
    set_constant(reach, count, 0);
    for (const auto& term : derivatives_.terms) {
      const T size = std::abs(term.factor) * norm(column(rx, term.rx)) * norm(column(tx, term.tx));
      const Span<Complex<T>> parts(column(mixture, term.tx).data(), rx.rows(), count);
      for (Index j = 0; j < count; ++j) {
        add_multiple(column(parts, j), Y(term.parameter, used[j]) * term.factor, column(rx, term.rx));
        reach(j) += std::abs(Y(term.parameter, used[j])) * size;
      }
    }
    drop_spare_rows(mixture);
    if (mixture.rows() == 0) return;
    matrix.add(-dual_.case_weights(case_index) * fisher_scale(scene_), times_adjoint(tx, mixture),
               (claim_.rounding + DualMatrix<T>::basis_rounding) * norm(reach));
  }

  Claim<T>& claim_;
  const Scene<T>& scene_;
  const DualPoint<T>& dual_;
  Derivatives<T> derivatives_;
};

}  // namespace crbeam::detail
