// A conic program in a narrower scalar.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/sdp/problem.hpp>

namespace crbeam::detail {

/// With the same rows and blocks, in the same order. Throws InvalidInput if a number does not fit.
template <class To, class From>
sdp::Problem<To> narrow_program(const sdp::Problem<From>& wide) {
  sdp::Problem<To> program;
  for (const From side : wide.rhs()) program.add_constraint(static_cast<To>(side));
  for (const auto& data : sdp::detail::Contents::blocks(wide)) {
    const sdp::Block block = [&] {
      if (data.cone == sdp::Cone::hermitian) return program.add_hermitian(data.size);
      if (data.cone == sdp::Cone::symmetric) return program.add_symmetric(data.size);
      if (data.cone == sdp::Cone::second_order) return program.add_second_order(data.size);
      return data.cone == sdp::Cone::free ? program.add_free(data.size) : program.add_nonnegative(data.size);
    }();
    for (const auto& entry : data.entries) {
      if (data.is_matrix()) {
        program.add_entry({entry.row}, block, entry.i, entry.j, Complex<To>(entry.value));
      } else {
        program.add_entry({entry.row}, block, entry.i, static_cast<To>(entry.value.real()));
      }
    }
    for (const auto& term : data.rank_ones)
      program.add_low_rank({term.row}, block, term.factor, static_cast<To>(term.weight));
  }
  return program;
}

}  // namespace crbeam::detail
