# cmake -P: each compiler gets only options that it understands.
function(check id is_msvc wanted unwanted)
  set(CMAKE_CXX_COMPILER_ID ${id})
  set(MSVC ${is_msvc})
  include(${CMAKE_CURRENT_LIST_DIR}/../../cmake/compiler_options.cmake)
  string(JOIN " " all "[" ${crbeam_options} ${crbeam_unoptimized} ${crbeam_lightly_optimized}
         ${crbeam_allow_unknown_pragmas} "]")
  if(NOT all MATCHES "${wanted}" OR all MATCHES "${unwanted}")
    message(SEND_ERROR "${id} gets ${all}")
  endif()
endfunction()

check(GNU OFF " -Wconversion " " /")
check(Clang OFF " -Wconversion " " /|psabi|maybe-uninitialized")
check(AppleClang OFF " -Wconversion " " /|psabi|maybe-uninitialized")
check(MSVC ON " /W4 " " -")
check(Clang ON " /W4 " " -")
check(Unknown OFF "^\\[ \\]$" "[-/]")
