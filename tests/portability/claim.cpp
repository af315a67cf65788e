// Compiles only on the platform that the toolchain file claims, so that no configuration passes by being another.
#include <cfloat>
#include <cstddef>

#if !(CRBEAM_PLATFORM_CLAIM)
#error "this is not the platform that the toolchain file describes"
#endif
