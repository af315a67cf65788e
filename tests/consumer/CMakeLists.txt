# crbeam as other projects meet it: in several sources, and through each of CMake's three routes.

# Linking two sources that hold every header finds a missing `inline`.
file(GLOB_RECURSE headers CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/include/*.hpp)
foreach(header IN LISTS headers)
  string(APPEND every_include "#include <${header}>\n")
endforeach()
file(CONFIGURE OUTPUT first.cpp CONTENT "${every_include}")
file(CONFIGURE OUTPUT second.cpp CONTENT "${every_include}\nint main() {}\n")
add_executable(two_sources ${CMAKE_CURRENT_BINARY_DIR}/first.cpp ${CMAKE_CURRENT_BINARY_DIR}/second.cpp)
target_link_libraries(two_sources PRIVATE crbeam::crbeam crbeam_matio)
target_compile_options(two_sources PRIVATE ${crbeam_unoptimized})
add_test(NAME consumer.two_sources COMMAND two_sources)

# The consumer gets the Eigen that this build found or fetched.
FetchContent_GetProperties(eigen)
if(eigen_POPULATED)
  set(same_eigen -DCMAKE_DISABLE_FIND_PACKAGE_Eigen3=ON -DFETCHCONTENT_SOURCE_DIR_EIGEN=${eigen_SOURCE_DIR})
else()
  set(same_eigen -DEigen3_DIR=${Eigen3_DIR})
endif()
foreach(route IN ITEMS find_package add_subdirectory FetchContent)
  add_test(NAME consumer.${route}
           COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/run.sh ${CMAKE_COMMAND} ${route} ${PROJECT_SOURCE_DIR}
                   -G ${CMAKE_GENERATOR} -DCMAKE_CXX_COMPILER=${CMAKE_CXX_COMPILER} ${same_eigen})
endforeach()

# Compilers and their flags.

add_test(NAME consumer.compiler_options
         COMMAND ${CMAKE_COMMAND} -P ${CMAKE_CURRENT_SOURCE_DIR}/compiler_options_test.cmake)
if(MSVC OR CMAKE_CROSSCOMPILING OR NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  return()
endif()

add_test(NAME consumer.requirements
         COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/requirements.sh ${CMAKE_CXX_COMPILER} ${PROJECT_SOURCE_DIR})

# Unoptimised, so that nothing is inlined and the linker merges all that it can. Eigen frees a matrix rightly only if
# every source has the same EIGEN_MAX_ALIGN_BYTES.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  add_executable(mixed_flags mixed_flags/main.cpp mixed_flags/side.cpp)
  add_library(mixed_flags_native OBJECT mixed_flags/side.cpp)
  target_compile_definitions(mixed_flags PRIVATE SIDE=plain_side)
  target_compile_definitions(mixed_flags_native PRIVATE SIDE=native_side PUBLIC EIGEN_MAX_ALIGN_BYTES=64)
  target_compile_options(mixed_flags_native PRIVATE -march=native PUBLIC -O0 -g0)
  target_link_libraries(mixed_flags_native PUBLIC crbeam::crbeam)
  target_link_libraries(mixed_flags PRIVATE mixed_flags_native)
  add_test(NAME consumer.mixed_flags COMMAND mixed_flags)
endif()

add_executable(flush_to_zero flush_to_zero.cpp)
target_link_libraries(flush_to_zero PRIVATE crbeam::compiled)
target_compile_options(flush_to_zero PRIVATE -O0)
target_link_options(flush_to_zero PRIVATE -ffast-math)
add_test(NAME consumer.flush_to_zero COMMAND flush_to_zero)
set_tests_properties(consumer.flush_to_zero PROPERTIES SKIP_RETURN_CODE 77)

if(CRBEAM_INSTALL)
  add_test(NAME consumer.compiled
           COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/compiled.sh ${CMAKE_COMMAND} ${PROJECT_SOURCE_DIR}
                   ${PROJECT_BINARY_DIR} -G ${CMAKE_GENERATOR} -DCMAKE_CXX_COMPILER=${CMAKE_CXX_COMPILER}
                   "-DCMAKE_CXX_FLAGS=${CMAKE_CXX_FLAGS}" ${same_eigen})
endif()
