// Stops a build in which the solvers could not be trusted, and says what to change.
#pragma once

// The solvers mark what is unset or has failed with NaN and infinity, and order their arithmetic to stay in range.
// Flushing subnormal numbers to zero, which linking with these flags turns on, does them no harm.
#if defined(__FAST_MATH__)
#error "crbeam needs NaN and infinity, which -ffast-math and -Ofast drop. Add -fno-fast-math after them."
#elif defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__
#error "crbeam needs NaN and infinity, which -ffinite-math-only drops. Add -fno-fast-math after it."
#elif defined(_M_FP_FAST)
#error "crbeam needs NaN and infinity, which /fp:fast drops. Use /fp:precise for the sources that include it."
#endif

#include <Eigen/Core>

// Eigen 5 calls itself world 3, major 5.
static_assert(EIGEN_WORLD_VERSION > 3 || EIGEN_MAJOR_VERSION >= 4,
              "crbeam needs Eigen 3.4 or later, and an older one comes first on the include path");

// Some parts of -ffast-math define no macro. They show in what the optimiser claims to know of an unknown number.
#if defined(__OPTIMIZE__) && defined(__has_attribute)
#if __has_attribute(error)
namespace crbeam::detail {

__attribute__((
    error("crbeam needs NaN and infinity, which -fno-honor-nans and -fno-honor-infinities drop. Add "
          "-fno-fast-math after them."))) void
refuse_finite_arithmetic();

__attribute__((
    error("crbeam needs its arithmetic done in order, which -ffast-math, -funsafe-math-optimizations and "
          "-fassociative-math give up. Add -fno-fast-math after them."))) void
refuse_reordered_arithmetic();

__attribute__((used)) static inline void probe_arithmetic(double unknown) {
  const bool is_nan = __builtin_isnan(unknown);
  const bool is_infinite = __builtin_isinf(unknown);
  const double rounded = (unknown + 1) - unknown;
  if (__builtin_constant_p(is_nan) || __builtin_constant_p(is_infinite)) refuse_finite_arithmetic();
  if (__builtin_constant_p(rounded)) refuse_reordered_arithmetic();
}

}  // namespace crbeam::detail
#endif
#endif
