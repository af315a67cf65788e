// What each of two sources that are compiled with different -m flags offers the other.
#pragma once

#include <crbeam/design/solver.hpp>
#include <crbeam/linalg/cholesky.hpp>
#include <crbeam/linalg/lu.hpp>

#include <cstddef>
#include <vector>

struct Work {
  crbeam::Matrix<double> matrix, square;
  crbeam::detail::ScaledLu<double> lu;
};

struct Side {
  std::size_t register_bytes;
  /// The size and alignment of each type that a program may hand from one source to another.
  std::vector<std::size_t> layout;
  /// Squares the matrix, and factors the square.
  void (*start)(Work& work);
  /// Solves with that factor.
  void (*finish)(Work& work, crbeam::Vector<double>& values);
};

Side plain_side();
Side native_side();
