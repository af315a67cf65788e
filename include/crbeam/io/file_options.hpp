// What to read from a matrix file, and how to write one.
#pragma once

#include <crbeam/core/types.hpp>

#include <string>
#include <vector>

namespace crbeam::io {

struct ReadOptions {
  /// The variable to read from a .mat or .npz file, or one in Octave's text format, as MATLAB spells it: H, s.H,
  /// s(2).H or c{2}. Needed only where there are several.
  std::string variable;
  /// The part of the array to read, with an item for each axis, counted from 1: ":,:,7" or "2,1:4,:". A single number
  /// drops its axis. Empty for the whole array.
  std::string slice{};
  /// For read_stack: the file's axis, from 1, that runs over the matrices. With 0, it is the first of three in NumPy's
  /// files and the last of three in the others.
  Index stack_axis = 0;
};

struct WriteOptions {
  /// The matrix's name in a .mat file. The other formats have none.
  std::string variable = "W";
};

/// Matrices of one size, such as a channel for each carrier.
struct MatrixStack {
  std::vector<ComplexMatrix<double>> matrices;
  /// The file's axis, from 1, that ran over the matrices; 0 if the file held just a matrix.
  Index axis = 0;
  /// The sizes of all axes of the file's array, and which of them ran over the rows and the columns; 0 for none.
  std::vector<Index> shape{};
  Index row_axis = 0, column_axis = 0;
};

}  // namespace crbeam::io
