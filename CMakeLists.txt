cmake_minimum_required(VERSION 3.18...3.30)
project(crbeam VERSION 1.0.0 LANGUAGES CXX
        DESCRIPTION "Beams that minimise a radar target's Cramer-Rao bound under SINR and power constraints")

include(CMakePackageConfigHelpers)
include(FetchContent)
include(GNUInstallDirs)

string(COMPARE EQUAL "${PROJECT_SOURCE_DIR}" "${CMAKE_SOURCE_DIR}" crbeam_is_top_level)
option(CRBEAM_INSTALL "Install crbeam's headers and CMake package" ${crbeam_is_top_level})
option(CRBEAM_COMPILED "Build crbeam::compiled, and install it with the headers" OFF)

if(crbeam_is_top_level)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Debug, Release, RelWithDebInfo or MinSizeRel" FORCE)
  endif()
  if(NOT CMAKE_CXX_STANDARD)
    set(CMAKE_CXX_STANDARD 17)
  endif()
  set(CMAKE_CXX_EXTENSIONS OFF)
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  include(cmake/compiler_options.cmake)
  add_compile_options(${crbeam_options})
endif()

# The library

add_library(crbeam INTERFACE)
add_library(crbeam::crbeam ALIAS crbeam)
target_compile_features(crbeam INTERFACE cxx_std_17)
target_include_directories(crbeam INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                            $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)

find_package(Threads REQUIRED)
target_link_libraries(crbeam INTERFACE Threads::Threads)

# No version in the request: asking for 3.4 would turn down Eigen 5.
if(NOT TARGET Eigen3::Eigen)
  find_package(Eigen3 QUIET NO_MODULE)
endif()
if(TARGET Eigen3::Eigen AND NOT (Eigen3_VERSION AND Eigen3_VERSION VERSION_LESS 3.4))
  target_link_libraries(crbeam INTERFACE Eigen3::Eigen)
  set(crbeam_find_eigen "find_dependency(Eigen3 NO_MODULE)")
else()
  message(STATUS "crbeam: Eigen 3.4 or later is not installed; fetching 3.4.0")
  # A SOURCE_SUBDIR that does not exist keeps Eigen's own targets and options out of the build.
  FetchContent_Declare(eigen
    URL https://gitlab.com/libeigen/eigen/-/archive/3.4.0/eigen-3.4.0.tar.gz
    URL_HASH SHA256=8586084f71f9bde545ee7fa6d00288b264a2b7ac3607b974e54d13e7162c1c72
    SOURCE_SUBDIR none)
  FetchContent_MakeAvailable(eigen)
  set(crbeam_find_eigen "")
  set(crbeam_eigen_destination ${CMAKE_INSTALL_INCLUDEDIR}/crbeam-eigen)
  target_include_directories(crbeam SYSTEM INTERFACE $<BUILD_INTERFACE:${eigen_SOURCE_DIR}>)
  target_include_directories(crbeam INTERFACE $<INSTALL_INTERFACE:${crbeam_eigen_destination}>)
endif()

# The same with the solvers in double built once. The examples and tests always use it.

if(CRBEAM_COMPILED OR crbeam_is_top_level)
  set(CRBEAM_COMPILED_OPTIONS "" CACHE STRING "Compiler options for crbeam::compiled alone, such as -O2")
  add_library(crbeam_compiled STATIC src/design.cpp src/sdp.cpp src/eigen_abi.cpp)
  add_library(crbeam::compiled ALIAS crbeam_compiled)
  set_target_properties(crbeam_compiled PROPERTIES EXPORT_NAME compiled POSITION_INDEPENDENT_CODE ON)
  target_link_libraries(crbeam_compiled PUBLIC crbeam)
  target_compile_definitions(crbeam_compiled PUBLIC CRBEAM_COMPILED)
  target_compile_options(crbeam_compiled PRIVATE ${CRBEAM_COMPILED_OPTIONS})
endif()

# The installed package

if(CRBEAM_INSTALL)
  set(package_destination ${CMAKE_INSTALL_DATADIR}/cmake/crbeam)
  file(CONFIGURE OUTPUT crbeamConfig.cmake @ONLY CONTENT [[
include(CMakeFindDependencyMacro)
find_dependency(Threads)
@crbeam_find_eigen@
include("${CMAKE_CURRENT_LIST_DIR}/crbeamTargets.cmake")
include("${CMAKE_CURRENT_LIST_DIR}/crbeamCompiled.cmake" OPTIONAL)
if(NOT TARGET crbeam::compiled AND crbeam_FIND_REQUIRED_compiled)
  set(crbeam_FOUND FALSE)
  set(crbeam_NOT_FOUND_MESSAGE "crbeam::compiled is not installed: configure crbeam with -DCRBEAM_COMPILED=ON")
endif()
]])
  write_basic_package_version_file(crbeamConfigVersion.cmake COMPATIBILITY SameMajorVersion ARCH_INDEPENDENT)
  install(DIRECTORY include/crbeam TYPE INCLUDE)
  install(TARGETS crbeam EXPORT crbeamTargets)
  install(EXPORT crbeamTargets NAMESPACE crbeam:: DESTINATION ${package_destination})
  install(FILES ${PROJECT_BINARY_DIR}/crbeamConfig.cmake ${PROJECT_BINARY_DIR}/crbeamConfigVersion.cmake
          DESTINATION ${package_destination})
  install(FILES LICENSE TYPE DOC)
  if(TARGET crbeam_compiled)
    set(component COMPONENT compiled)
    if(NOT CRBEAM_COMPILED) # the headers then install without a build
      list(APPEND component EXCLUDE_FROM_ALL)
    endif()
    install(TARGETS crbeam_compiled EXPORT crbeamCompiled ARCHIVE DESTINATION ${CMAKE_INSTALL_LIBDIR} ${component})
    install(EXPORT crbeamCompiled NAMESPACE crbeam:: DESTINATION ${package_destination} ${component})
  endif()
  if(crbeam_eigen_destination) # a fetched Eigen could not be found later, so it travels with the package
    install(DIRECTORY ${eigen_SOURCE_DIR}/Eigen DESTINATION ${crbeam_eigen_destination})
  endif()
endif()

# Examples and tests. A project that embeds crbeam sees nothing below this line.

if(NOT crbeam_is_top_level)
  return()
endif()

option(BUILD_TESTING "Build the tests" ON)
option(CRBEAM_BENCHMARKS "Build the benchmarks (needs Google Benchmark)" OFF)
option(CRBEAM_FUZZ "Build the libFuzzer targets (needs Clang)" OFF)

set(CMAKE_UNITY_BUILD_BATCH_SIZE 0) # one translation unit a target, so that Eigen is instantiated once

# Optional libraries: linking one of these targets does nothing where the library is missing.
add_library(crbeam_openmp INTERFACE)
find_package(OpenMP QUIET COMPONENTS CXX)
if(OpenMP_CXX_FOUND)
  target_link_libraries(crbeam_openmp INTERFACE OpenMP::OpenMP_CXX)
  target_compile_definitions(crbeam_openmp INTERFACE EIGEN_DONT_PARALLELIZE) # threads go to whole trials
else()
  message(STATUS "crbeam: OpenMP not found; paper_figures and soak will use one core")
  target_compile_options(crbeam_openmp INTERFACE ${crbeam_allow_unknown_pragmas})
endif()

add_library(crbeam_zlib INTERFACE)
find_package(ZLIB QUIET)
if(ZLIB_FOUND)
  target_link_libraries(crbeam_zlib INTERFACE ZLIB::ZLIB)
  target_compile_definitions(crbeam_zlib INTERFACE CRBEAM_HAS_ZLIB)
else()
  message(STATUS "crbeam: zlib not found; design will not read compressed .npz and .mat files")
endif()

add_library(crbeam_matio INTERFACE)
target_link_libraries(crbeam_matio INTERFACE crbeam_zlib)
find_path(MATIO_INCLUDE_DIR matio.h)
find_library(MATIO_LIBRARY matio)
if(MATIO_INCLUDE_DIR AND MATIO_LIBRARY AND ZLIB_FOUND)
  target_include_directories(crbeam_matio SYSTEM INTERFACE ${MATIO_INCLUDE_DIR})
  target_link_libraries(crbeam_matio INTERFACE ${MATIO_LIBRARY})
  target_compile_definitions(crbeam_matio INTERFACE CRBEAM_HAS_MATIO)
else()
  message(STATUS "crbeam: libmatio or zlib not found; design will not read .mat files of version 7.3")
endif()

add_subdirectory(examples)
if(BUILD_TESTING)
  enable_testing()
  add_subdirectory(tests)
endif()
if(CRBEAM_BENCHMARKS)
  add_subdirectory(tests/bench)
endif()
if(CRBEAM_FUZZ)
  add_subdirectory(tests/fuzz)
endif()
