#!/usr/bin/env bash
# compiled.sh CMAKE CHECKOUT BUILD [CMAKE_ARGUMENT...]: installs crbeam::compiled from a build, and uses it in compiled/.
set -euo pipefail
cmake=$1 checkout=$2 build=$3
shift 3
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
fail() { echo "$*" >&2 && exit 1; }

for component in Unspecified compiled; do
  "$cmake" --install "$build" --prefix "$scratch/staged" --component $component >/dev/null
done
mv "$scratch/staged" "$scratch/prefix" # the package must survive a move
"$cmake" -S "$checkout/tests/consumer/compiled" -B "$scratch/build" -DCHECKOUT="$checkout" \
  -DCMAKE_PREFIX_PATH="$scratch/prefix" "$@"
"$cmake" --build "$scratch/build" --target quickstart
"$scratch/build/quickstart"

find "$scratch/build" -name 'quickstart.cpp.o' -exec nm -C {} + >"$scratch/symbols"
grep -q ' U crbeam::Solver<double>::~Solver' "$scratch/symbols" || fail "the quickstart does not use the library"
! grep -q ' [TW] crbeam::detail::Search<' "$scratch/symbols" || fail "the quickstart compiled the solvers anew"

! "$cmake" --build "$scratch/build" --target misaligned >"$scratch/log" 2>&1 || fail "another alignment was linked"
grep -q same_eigen_and_m_flags "$scratch/log" || fail "the refusal does not name the cause: $(cat "$scratch/log")"
