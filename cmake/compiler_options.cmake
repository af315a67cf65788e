# The options of crbeam's own sources, in the dialect of the compiler at hand.
if(MSVC) # clang-cl too
  set(crbeam_options /W4 /permissive- /bigobj /utf-8)
  set(crbeam_unoptimized /Od)
  set(crbeam_lightly_optimized /O1)
  set(crbeam_allow_unknown_pragmas /wd4068)
  set(crbeam_include_first /FI)
elseif(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang|IntelLLVM")
  set(crbeam_options -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion)
  set(crbeam_unoptimized -O0)
  set(crbeam_lightly_optimized -O1)
  set(crbeam_allow_unknown_pragmas -Wno-unknown-pragmas)
  set(crbeam_include_first -include)
endif()

if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  list(APPEND crbeam_options -Wno-psabi) # notes on how long-gone releases passed arguments
  if(CMAKE_CXX_FLAGS MATCHES "-march=|-mavx512")
    list(APPEND crbeam_options -Wno-maybe-uninitialized) # GCC 12 raises it inside its own AVX-512 headers
  endif()
  if(WIN32)
    list(APPEND crbeam_options -Wa,-mbig-obj) # each template instance is a section, of which 32,767 are the default
  endif()
endif()
