#!/usr/bin/env bash
# requirements.sh COMPILER CHECKOUT: what crbeam cannot work under stops the build, with a cure that works.
set -euo pipefail
compiler=$1 checkout=$2
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

# The checks read no more of Eigen than its version, so a stand-in can be any release, and compiles at once.
mkdir Eigen
printf '#define EIGEN_%s\n' 'WORLD_VERSION 3' 'MAJOR_VERSION RELEASE' 'MINOR_VERSION 1' >Eigen/Core
echo '#include <crbeam/core/requirements.hpp>' >checked.cpp
release=4

compile() { "$compiler" -std=c++17 -O2 -I. -I"$checkout/include" -DRELEASE=$release "$@" -c checked.cpp 2>errors; }
fail() { echo "$*" && cat errors && exit 1; } >&2
accepted() { compile "$@" || fail "refused: $*"; }

# refused PATTERN FLAG...
refused() {
  ! compile "${@:2}" || fail "accepted: ${*:2}"
  grep -q "crbeam needs.*$1" errors || fail "no '$1' in the refusal of ${*:2}"
}

# cured NAMED_FLAG FLAG...
cured() {
  refused "$1.*Add -fno-fast-math" "${@:2}"
  accepted "${@:2}" -fno-fast-math
}

accepted -O0
accepted -O3 -ffp-contract=fast -fno-math-errno -fno-trapping-math -fno-signed-zeros
for flag in -Ofast -ffast-math -ffinite-math-only -funsafe-math-optimizations; do cured $flag $flag; done
cured -ffast-math -ffast-math -fno-finite-math-only
cured -fassociative-math -fassociative-math -fno-signed-zeros -fno-trapping-math
if "$compiler" -fno-honor-nans -E -x c++ /dev/null >/dev/null 2>&1; then
  for flag in -fno-honor-nans -fno-honor-infinities; do cured $flag $flag; done
fi
refused '/fp:fast.*/fp:precise' -D_M_FP_FAST

release=3 refused 'Eigen 3.4 or later'
release=5 accepted

# Eigen 5 keeps 3 as its world version, and has a fourth number.
cat >version.cpp <<'TEXT'
#include "bench/eigen_version.hpp"
#include <cstdio>
int main() { std::puts(BENCH_EIGEN_VERSION); }
TEXT
for case in '4 3.4.1' '5 5.1.2'; do
  "$compiler" -I. -I"$checkout/tests" -DRELEASE="${case% *}" -DEIGEN_PATCH_VERSION=2 version.cpp -o version 2>errors ||
    fail "the benchmark's version of Eigen does not compile"
  [[ $(./version) == "${case#* }" ]] || fail "the benchmark calls Eigen ${case#* } $(./version)"
done
