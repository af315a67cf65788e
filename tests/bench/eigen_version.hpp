// BENCH_EIGEN_VERSION: the release of Eigen, as a string literal.
#pragma once

#include <Eigen/Core>

#define BENCH_QUOTE_VERSION(first, second, third) #first "." #second "." #third
#define BENCH_VERSION(first, second, third) BENCH_QUOTE_VERSION(first, second, third)

// From release 5 on, the world version stays at 3 and is no part of the name.
#if EIGEN_MAJOR_VERSION >= 5
#define BENCH_EIGEN_VERSION BENCH_VERSION(EIGEN_MAJOR_VERSION, EIGEN_MINOR_VERSION, EIGEN_PATCH_VERSION)
#else
#define BENCH_EIGEN_VERSION BENCH_VERSION(EIGEN_WORLD_VERSION, EIGEN_MAJOR_VERSION, EIGEN_MINOR_VERSION)
#endif
