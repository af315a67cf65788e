// The rules for a caller's response models. Each function throws InvalidInput at the first one broken.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/linalg/span.hpp>
#include <crbeam/model/field_rules.hpp>
#include <crbeam/model/limits.hpp>
#include <crbeam/model/response_model.hpp>
#include <crbeam/model/scenario.hpp>

#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

namespace crbeam::detail {

template <class T>
void require_interest(T total_weight) {
  require(total_weight > 0, "every weight of the target is zero; at least one parameter must be of interest");
}

/// Whether a matrix has a Cholesky factor once it is scaled to a diagonal of 1 + slack. Rows whose diagonal is zero are
/// left out.
template <class T>
bool is_nearly_semidefinite(const Matrix<T>& matrix, T slack) {
  // A tracker's priors are checked on every frame, so up to this order nothing is allocated.
  constexpr Index small_order = 64;
  const Index order = matrix.rows();
  std::array<T, small_order*(small_order + 1) / 2> small;
  std::vector<T> large(order > small_order ? order * (order + 1) / 2 : 0);
  const auto row = [&](Index i) { return (large.empty() ? small.data() : large.data()) + i * (i + 1) / 2; };
  for (Index i = 0; i < order; ++i) {
    for (Index j = 0; j < i; ++j) {
      const T unit = std::sqrt(matrix(i, i)) * std::sqrt(matrix(j, j));
      row(i)[j] = ((unit > 0 ? matrix(i, j) / unit : 0) - dot_product<T>(row(i), row(j), j)) / row(j)[j];
    }
    const T pivot = 1 + slack - dot_product<T>(row(i), row(i), i);
    if (!(pivot > 0)) return false;
    row(i)[i] = std::sqrt(pivot);
  }
  return true;
}

template <class T>
void validate_prior(const Matrix<T>& prior, Index order, FieldName owner) {
  if (prior.size() == 0) return;
  const char* field = ".prior_information";
  require(prior.rows() == order && prior.cols() == order, owner, field, " is ", prior.rows(), " x ", prior.cols(),
          "; it needs a row and a column for each of the ", order, " parameters");
  require(all_finite(prior), owner, field, " holds NaN or infinity; it must be finite");
  // Against the diagonal, so that the parameters' units do not matter; with room for a matrix computed in float.
  const T slack = static_cast<T>(8 + order) * T(epsilon<float>);
  for (Index i = 0; i < order; ++i) {
    require(prior(i, i) >= 0, owner, field, "(", i, ", ", i, ") is ", prior(i, i),
            "; the matrix must be positive semidefinite");
    for (Index j = 0; j < i; ++j) {
      const T unit = std::sqrt(prior(i, i)) * std::sqrt(prior(j, j));
      require(std::abs(prior(i, j) - prior(j, i)) <= slack * unit, owner, field, "(", i, ", ", j, ") is ", prior(i, j),
              " but (", j, ", ", i, ") is ", prior(j, i), "; the matrix must be symmetric and positive semidefinite");
      require(unit > 0 || prior(i, j) == 0, owner, field, "(", i, ", ", j, ") is ", prior(i, j),
              " beside a zero on the diagonal; the matrix must be positive semidefinite");
    }
  }
  require(is_nearly_semidefinite(prior, slack), owner, field,
          " has a negative eigenvalue; it must be positive semidefinite");
}

template <class T>
void validate_target(const ResponseModel<T>& model, const Radar<T>& radar, FieldName owner = {"model"}) {
  const auto count = static_cast<Index>(model.parameters.size());
  require(count >= 1 && count <= max_parameters, owner, ".parameters has ", count, " entries; it must have 1 to ",
          max_parameters);
  // A parameter's name says enough, unless there are several models.
  const FieldName where = owner.index < 0 ? FieldName{""} : FieldName{" in models", owner.index};
  T total_weight = 0;
  for (const Parameter<T>& parameter : model.parameters) {
    const ComplexMatrix<T>& rx = parameter.rx_factor;
    const ComplexMatrix<T>& tx = parameter.tx_factor;
    require(rx.rows() == radar.rx.size() && tx.rows() == radar.tx.size(), "the derivative by '", parameter.name, "'",
            where, " is ", rx.rows(), " x ", tx.rows(), "; it must be Nr x Nt, here ", radar.rx.size(), " x ",
            radar.tx.size());
    require(rx.cols() == tx.cols(), "the factors of '", parameter.name, "'", where, " have ", rx.cols(), " and ",
            tx.cols(), " columns; they must have the same number");
    require(all_finite(rx) && all_finite(tx), "the derivative by '", parameter.name, "'", where,
            " holds NaN or infinity; it must be finite");
    require_nonnegative(parameter.weight, "the weight of '", parameter.name, "'", where);
    total_weight += parameter.weight;
  }
  require_interest(total_weight);
  validate_prior(model.prior_information, count, owner);
}

template <class T>
void validate_models(const std::vector<ResponseModel<T>>& models, const Radar<T>& radar, Index carriers) {
  require(static_cast<Index>(models.size()) == carriers, "models has ", models.size(),
          " entries; give a ResponseModel for each of band.carriers (", carriers, ")");
  const std::vector<Parameter<T>>& first = models[0].parameters;
  for (Index s = 0; s < carriers; ++s) {
    const FieldName owner{"models", s};
    const std::vector<Parameter<T>>& own = models[s].parameters;
    require(own.size() == first.size(), owner, ".parameters has ", own.size(), " entries but models[0].parameters has ",
            first.size(), "; every carrier lists the same parameters");
    validate_target(models[s], radar, owner);
    for (std::size_t i = 0; i < own.size(); ++i) {
      require(own[i].weight == first[i].weight, owner, ".parameters[", i, "].weight is ", own[i].weight,
              " but in models[0] it is ", first[i].weight, "; every carrier gives a parameter the same weight");
    }
  }
}

}  // namespace crbeam::detail
