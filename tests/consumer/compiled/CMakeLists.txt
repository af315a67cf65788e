# A user's project that takes the installed crbeam::compiled.
cmake_minimum_required(VERSION 3.18...3.30)
project(consumer LANGUAGES CXX)

find_package(crbeam 1.0 REQUIRED COMPONENTS compiled)

add_executable(quickstart ${CHECKOUT}/examples/quickstart.cpp)
target_link_libraries(quickstart PRIVATE crbeam::compiled)

# No -m flag asks for this alignment, so it differs from the library's.
file(CONFIGURE OUTPUT misaligned.cpp CONTENT "#include <crbeam/core/types.hpp>\nint main() {}\n")
add_executable(misaligned ${PROJECT_BINARY_DIR}/misaligned.cpp)
target_compile_definitions(misaligned PRIVATE EIGEN_MAX_ALIGN_BYTES=128)
target_link_libraries(misaligned PRIVATE crbeam::compiled)
