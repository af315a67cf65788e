# The Python package's extension modules. `pip install .` in the project's root runs this; see pyproject.toml.
cmake_minimum_required(VERSION 3.18...3.30)
project(crbeam_python LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(root ${CMAKE_CURRENT_SOURCE_DIR}/../..)
set(common ${root}/bindings/common)
set(glue ${common}/questions.cpp ${common}/evaluations.cpp ${common}/builders.cpp src/module.cpp)

find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module NumPy)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

# Eigen comes from the build requirement cmeel-eigen. The system's serves a build without isolation.
execute_process(COMMAND ${Python_EXECUTABLE} -c "import sys; print(*sys.path, sep=';', end='')"
                OUTPUT_VARIABLE python_path)
list(TRANSFORM python_path APPEND /cmeel.prefix/include)
find_path(CRBEAM_EIGEN Eigen/Core HINTS ${python_path} PATH_SUFFIXES eigen3 REQUIRED)
message(STATUS "crbeam: Eigen is in ${CRBEAM_EIGEN}")

# Each instruction set is a whole module that exports only its entry point, so no inline function of one can stand in
# for the other's.
function(crbeam_add_module name)
  nanobind_add_module(${name} NOMINSIZE NB_SUPPRESS_WARNINGS ${common}/solvers.cpp ${glue})
  target_include_directories(${name} PRIVATE ${root}/include ${common})
  target_include_directories(${name} SYSTEM PRIVATE ${CRBEAM_EIGEN} ${Python_NumPy_INCLUDE_DIRS})
  target_compile_definitions(${name} PRIVATE CRBEAM_MODULE=${name})
  target_compile_options(${name} PRIVATE ${ARGN})
  target_link_libraries(${name} PRIVATE Threads::Threads)
  if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
    file(CONFIGURE OUTPUT ${name}.exports CONTENT "{ global: PyInit_${name}; local: *; };\n")
    target_link_options(${name} PRIVATE -Wl,--version-script=${CMAKE_CURRENT_BINARY_DIR}/${name}.exports)
  endif()
  install(TARGETS ${name} LIBRARY DESTINATION crbeam)
endfunction()

crbeam_add_module(_baseline)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|amd64|AMD64)$" AND NOT MSVC AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm")
  crbeam_add_module(_avx2 -mavx2 -mfma)
endif()

if(TARGET nanobind-static)
  set_target_properties(nanobind-static PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0) # parses its headers once
endif()

if(MSVC)
  target_compile_options(_baseline PRIVATE /bigobj)
else()
  # Only the solvers that most processors will run are worth the compile time of -O3.
  set_source_files_properties(${glue} PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O1>)
  if(TARGET _avx2)
    target_compile_options(_baseline PRIVATE $<$<CONFIG:Release>:-O2>)
  endif()
endif()
