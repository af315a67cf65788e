// For crbeam::compiled: the one Eigen that it can be linked with. See core/compiled.hpp.
#include <crbeam/core/compiled.hpp>

template <>
bool crbeam::detail::compiled_needs_the_same_eigen_and_m_flags_as_this_source<EIGEN_MAJOR_VERSION,
                                                                              EIGEN_DEFAULT_ALIGN_BYTES>() {
  return true;
}
