// A target model in its general form: the derivatives of the response matrix by its real parameters.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/core/types.hpp>

#include <Eigen/QR>

#include <string>
#include <utility>
#include <vector>

namespace crbeam {

/// One unknown real parameter of the Nr x Nt response G. The derivative of G by it is rx_factor * tx_factor^H.
template <class T>
struct Parameter {
  std::string name;
  ComplexMatrix<T> rx_factor;  ///< Nr x rank
  ComplexMatrix<T> tx_factor;  ///< Nt x rank
  T weight = 1;                ///< Of its CRB in the objective; zero makes it a nuisance parameter.
};

/// The unknowns of an echo Y = G X + noise. Its CRB is the weighted sum of theirs.
template <class T>
struct ResponseModel {
  std::vector<Parameter<T>> parameters;
  /// What is known beforehand, added to the Fisher matrix: symmetric and positive semidefinite, with a row and a column
  /// a parameter. Empty for none. If rounding has left it a little indefinite, every result is for a semidefinite
  /// matrix within that rounding.
  Matrix<T> prior_information = {};

  /// Adds a parameter from its whole Nr x Nt derivative. Throws InvalidInput if that is empty or not finite.
  void add(std::string name, const ComplexMatrix<T>& derivative, T weight = 1) {
    detail::require(derivative.size() > 0 && derivative.allFinite(), "the derivative by '", name,
                    "' is empty or holds NaN or infinity; it must be a finite Nr x Nt matrix");
    // The row space is all that a beam needs to reach, and it is usually far smaller than the array.
    const Eigen::ColPivHouseholderQR<ComplexMatrix<T>> rows(derivative.adjoint());
    ComplexMatrix<T> basis = ComplexMatrix<T>::Identity(derivative.cols(), rows.rank());
    basis.applyOnTheLeft(rows.householderQ());
    parameters.push_back({std::move(name), derivative * basis, basis, weight});
  }
};

}  // namespace crbeam
