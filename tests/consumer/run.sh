#!/usr/bin/env bash
# run.sh CMAKE ROUTE CHECKOUT [CMAKE_ARGUMENT...]: builds and runs project/ outside the checkout.
set -euo pipefail
cmake=$1 route=$2 checkout=$3
shift 3
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cp -R "$checkout/tests/consumer/project" "$scratch/project"

if [[ $route == find_package ]]; then
  "$cmake" -S "$checkout" -B "$scratch/crbeam" -DBUILD_TESTING=OFF "$@"
  if [[ -e $scratch/crbeam/tests ]]; then
    echo "BUILD_TESTING=OFF still configured the tests" >&2
    exit 1
  fi
  "$cmake" --install "$scratch/crbeam" --prefix "$scratch/staged"
  mv "$scratch/staged" "$scratch/prefix" # the package must survive a move
fi
"$cmake" -S "$scratch/project" -B "$scratch/build" -DROUTE="$route" -DCHECKOUT="$checkout" \
  -DCMAKE_PREFIX_PATH="$scratch/prefix" "$@"
"$cmake" --build "$scratch/build" --target run_consumer
