// The CMake target crbeam::compiled defines CRBEAM_COMPILED. The headers then declare the solvers in double as
// instantiated elsewhere, in src/.
#pragma once

#include <crbeam/core/requirements.hpp>

#include <Eigen/Core>

#ifdef CRBEAM_COMPILED
namespace crbeam::detail {

/// Eigen aligns a matrix to suit the -m flags, and one that is freed under other flags corrupts the heap. So the
/// library defines this for its own Eigen only, and the linker's error for any other says what to do. (The same
/// EIGEN_MAX_ALIGN_BYTES=64 on both sides lets the flags differ.)
template <int EigenRelease, int Alignment>
bool compiled_needs_the_same_eigen_and_m_flags_as_this_source();

template <>
bool compiled_needs_the_same_eigen_and_m_flags_as_this_source<EIGEN_MAJOR_VERSION, EIGEN_DEFAULT_ALIGN_BYTES>();

[[maybe_unused]] static const bool is_compiled_alike =
    compiled_needs_the_same_eigen_and_m_flags_as_this_source<EIGEN_MAJOR_VERSION, EIGEN_DEFAULT_ALIGN_BYTES>();

}  // namespace crbeam::detail
#endif
