// A caller's response model in the shared form, with each of its directions stored once.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/linalg/span.hpp>
#include <crbeam/model/derivative_terms.hpp>
#include <crbeam/model/response_model.hpp>

#include <algorithm>
#include <cmath>
#include <complex>
#include <utility>
#include <vector>

namespace crbeam::detail {

/// Within a factor of sqrt(2) of the modulus, and safe from overflow.
template <class T>
T rough_size(Complex<T> value) {
  return std::abs(value.real()) + std::abs(value.imag());
}

/// Which of the distinct columns a nonzero one is a multiple of, and that multiple. It joins them if it is new.
template <class T>
std::pair<Index, Complex<T>> find_or_add(Span<const Complex<T>> vector, std::vector<const Complex<T>*>& distinct) {
  // Two complex products and a quotient lie between two multiples of one vector.
  constexpr T rounding = 8 * epsilon<T>;
  Index pivot = 0;
  for (Index i = 1; i < vector.size(); ++i) {
    if (rough_size(vector[i]) > rough_size(vector[pivot])) pivot = i;
  }
  const T allowed = rounding * rough_size(vector[pivot]);
  const auto count = static_cast<Index>(distinct.size());
  for (Index j = 0; j < count; ++j) {
    const Complex<T>* other = distinct[j];
    if (other[pivot] == T(0)) continue;
    const Complex<T> multiple = product(vector[pivot], std::conj(other[pivot])) / abs2(other[pivot]);
    Index alike = 0;
    while (alike < vector.size() && rough_size(vector[alike] - product(multiple, other[alike])) <= allowed) ++alike;
    if (alike == vector.size()) return {j, multiple};
  }
  distinct.push_back(vector.data());
  return {count, T(1)};
}

template <class T>
void write_model_derivatives(const ResponseModel<T>& model, Derivatives<T>& out) {
  using Term = typename Derivatives<T>::Term;
  out.terms.clear();
  Index index = 0;
  for (const Parameter<T>& parameter : model.parameters) {
    for (Index j = 0; j < parameter.tx_factor.cols(); ++j) {
      if (is_all_zero(column(parameter.tx_factor, j)) || is_all_zero(column(parameter.rx_factor, j))) continue;
      out.terms.push_back({index, j, j, T(1)});
    }
    ++index;
  }

  // Turns the terms' columns within their own factors into columns of `shared`.
  const auto share = [&](ComplexMatrix<T> Parameter<T>::*factor, Index Term::*side, ComplexMatrix<T>& shared) {
    out.distinct.clear();
    for (Term& term : out.terms) {
      const auto found = find_or_add(column(model.parameters[term.parameter].*factor, term.*side), out.distinct);
      term.*side = found.first;
      term.factor = product(term.factor, side == &Term::tx ? std::conj(found.second) : found.second);
    }
    shared.resize((model.parameters.front().*factor).rows(), static_cast<Index>(out.distinct.size()));
    for (Index j = 0; j < shared.cols(); ++j) std::copy_n(out.distinct[j], shared.rows(), column(shared, j).data());
  };
  share(&Parameter<T>::tx_factor, &Term::tx, out.tx);
  share(&Parameter<T>::rx_factor, &Term::rx, out.rx);
}

}  // namespace crbeam::detail
