# `./dev bench` builds these through the script `run`: bench_measure once for each set of compiler flags, and
# bench_report, which starts it and the peers and prints the tables.

find_package(benchmark REQUIRED)

add_executable(bench_measure measure.cpp)
target_link_libraries(bench_measure PRIVATE crbeam::compiled benchmark::benchmark)

add_executable(bench_report report.cpp)
target_link_libraries(bench_report PRIVATE crbeam::compiled)
target_compile_options(bench_report PRIVATE ${crbeam_unoptimized}) # nothing in it is timed
target_compile_definitions(bench_report PRIVATE
  BENCH_COMPILER="${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}"
  BENCH_FLAGS="${CMAKE_CXX_FLAGS_RELEASE}")
target_include_directories(bench_report PRIVATE ${PROJECT_SOURCE_DIR}/examples)
