// What the fuzzers of the formats with variables and axes share.
#pragma once

#include <crbeam/io/detail/any_format.hpp>

#include <cstdlib>
#include <sstream>
#include <string>

namespace matrix_fuzzing {

namespace io = crbeam::io::detail;

/// Reads the bytes whole, as a slice and as a stack. Aborts unless each gives InvalidInput or finite matrices.
inline void try_reading(const std::string& bytes) {
  for (const io::ReadRequest& request : {io::ReadRequest{"fuzz"}, {"fuzz", {"", "end,:,1"}}, {"fuzz", {"s.H"}, true}}) {
    std::istringstream file(bytes);
    try {
      const crbeam::io::MatrixStack stack = io::read_any_format(request, file, false);
      if (stack.matrices.empty()) std::abort();
      for (const auto& matrix : stack.matrices) {
        if (matrix.size() == 0 || !matrix.allFinite()) std::abort();
      }
    } catch (const crbeam::InvalidInput&) {
      continue;
    }
  }
}

}  // namespace matrix_fuzzing
