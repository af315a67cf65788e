# Clang with LLVM's standard library, as C++20.
set(CMAKE_CXX_COMPILER clang++)
set(CMAKE_CXX_FLAGS_INIT -stdlib=libc++)
set(CMAKE_CXX_STANDARD 20)
set(CRBEAM_PLATFORM_CLAIM "__clang__ && _LIBCPP_VERSION && __cplusplus >= 202002L")
