find_package(doctest 2.4 QUIET)
if(NOT doctest_FOUND)
  message(STATUS "crbeam: doctest is not installed; fetching 2.4.11")
  FetchContent_Declare(doctest
    URL https://github.com/doctest/doctest/archive/refs/tags/v2.4.11.tar.gz
    URL_HASH SHA256=632ed2c05a7f53fa961381497bf8069093f0d6628c5f26286161fbd32a560186
    SOURCE_SUBDIR none)
  FetchContent_MakeAvailable(doctest)
  add_library(doctest::doctest INTERFACE IMPORTED)
  target_include_directories(doctest::doctest SYSTEM INTERFACE ${doctest_SOURCE_DIR})
endif()

# Unit tests: FOLDER/*_test.cpp becomes the program FOLDER_tests and the test FOLDER.

add_library(crbeam_test_main OBJECT support/main.cpp)
target_link_libraries(crbeam_test_main PUBLIC crbeam::crbeam doctest::doctest)
target_include_directories(crbeam_test_main PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(crbeam_test_main PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS)
# Eigen's assertions stay on, and -O1 compiles sooner than -O3.
target_compile_options(crbeam_test_main PUBLIC -UNDEBUG $<$<NOT:$<CONFIG:Debug>>:${crbeam_lightly_optimized}>)

# crbeam::compiled, and the same in long double, which serves few and small scenarios.
add_library(crbeam_long_double STATIC EXCLUDE_FROM_ALL support/long_double.cpp)
target_link_libraries(crbeam_long_double PUBLIC crbeam::compiled)
target_compile_options(crbeam_long_double INTERFACE
                       ${crbeam_include_first}${CMAKE_CURRENT_SOURCE_DIR}/support/long_double.hpp)
if(NOT CMAKE_CROSSCOMPILING_EMULATOR MATCHES "qemu")
  target_compile_options(crbeam_long_double PRIVATE ${crbeam_unoptimized})
endif()

add_custom_target(unit_tests)
foreach(folder IN ITEMS core sdp model design simulation io soak)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*_test.cpp)
  if(NOT sources)
    continue()
  endif()
  add_executable(${folder}_tests ${sources})
  set_target_properties(${folder}_tests PROPERTIES UNITY_BUILD ON)
  target_link_libraries(${folder}_tests PRIVATE crbeam_test_main)
  if(NOT folder STREQUAL "core")
    target_link_libraries(${folder}_tests PRIVATE crbeam::compiled)
  endif()
  if(folder MATCHES "^(sdp|design|soak)$")
    target_link_libraries(${folder}_tests PRIVATE crbeam_long_double)
  endif()
  if(folder STREQUAL "io")
    target_link_libraries(${folder}_tests PRIVATE crbeam_matio)
  endif()
  add_test(NAME ${folder} COMMAND ${folder}_tests)
  set_tests_properties(${folder} PROPERTIES LABELS unit)
  add_dependencies(unit_tests ${folder}_tests)
endforeach()

if(CRBEAM_PLATFORM_CLAIM) # from a toolchain file of portability/
  add_library(platform_claim OBJECT portability/claim.cpp)
  target_compile_definitions(platform_claim PRIVATE "CRBEAM_PLATFORM_CLAIM=${CRBEAM_PLATFORM_CLAIM}")
endif()

# The long soak, a program of its own that `./dev soak` builds.

add_executable(soak EXCLUDE_FROM_ALL soak/soak.cpp)
target_include_directories(soak PRIVATE ${CMAKE_CURRENT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/examples)
target_link_libraries(soak PRIVATE crbeam_long_double crbeam_openmp)

# Scripts that run the example programs, each in a scratch folder of its own. A shell script gets the folder of the
# programs as its argument, a CMake script as EXAMPLES_DIR.

file(GLOB scripts CONFIGURE_DEPENDS examples/*.sh examples/*.cmake)
foreach(script IN LISTS scripts)
  get_filename_component(name ${script} NAME_WE)
  set(scratch ${CMAKE_CURRENT_BINARY_DIR}/scratch/${name})
  file(MAKE_DIRECTORY ${scratch})
  if(script MATCHES "\\.sh$")
    set(command bash ${script} ${PROJECT_BINARY_DIR}/examples)
  else()
    set(command ${CMAKE_COMMAND} -DEXAMPLES_DIR=${PROJECT_BINARY_DIR}/examples -P ${script})
  endif()
  add_test(NAME examples.${name} COMMAND ${command} WORKING_DIRECTORY ${scratch})
endforeach()

option(CRBEAM_PACKAGING_TESTS "Test that other projects can use crbeam" ON)
if(CRBEAM_PACKAGING_TESTS)
  add_subdirectory(consumer)
endif()
