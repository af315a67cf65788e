#!/usr/bin/env bash
# solve_sdpa reports in SDPA's convention, with an exit code for each kind of outcome.
set -eu
program=$1/solve_sdpa

# expect CODE PATTERN ARGUMENT...
expect() {
  local wanted=$1 pattern=$2 code=0 output
  shift 2
  output=$("$program" "$@" 2>&1) || code=$?
  if [[ $code != "$wanted" ]] || ! grep -Eq -- "$pattern" <<<"$output"; then
    printf 'solve_sdpa %s: wanted code %s and /%s/, got code %s and:\n%s\n' "$*" "$wanted" "$pattern" "$code" "$output"
    exit 1
  fi
}

# Minimise x + 4 y with x y >= 2.25 and y >= 1.
printf '%s\n' 2 2 '2 -1' '1 4' '0 1 1 2 1.5' '0 2 1 1 1' '1 1 1 1 1' '2 1 2 2 1' '2 2 1 1 1' >solvable.dat-s
# x >= 1 and -x >= 0.
printf '%s\n' 1 1 -2 1 '0 1 1 1 1' '1 1 1 1 1' '1 1 2 2 -1' >contradictory.dat-s
# Minimise -x with x >= 0.
printf '%s\n' 1 1 1 -1 '1 1 1 1 1' >unbounded.dat-s
printf '%s\n' 1 1 1 1 '1 1 1 2 1' >broken.dat-s

expect 0 '^status: optimal$' solvable.dat-s
expect 0 '^objective: 6\.(249999|250000)[0-9]*e\+00$' - <solvable.dat-s
expect 0 '^ +3 +[0-9]' solvable.dat-s --verbose
expect 3 '^status: primal_infeasible$' contradictory.dat-s
expect 3 '^status: dual_infeasible$' unbounded.dat-s
expect 1 '^status: iteration_limit$' solvable.dat-s --max-iterations 2
expect 1 '^status: time_limit$' solvable.dat-s --time-limit 0
expect 2 'broken.dat-s:5: the column is 2' broken.dat-s
expect 2 'missing.dat-s: no such file' missing.dat-s
expect 2 'tolerance is -1' solvable.dat-s --tolerance -1
expect 2 'needs a value' solvable.dat-s --tolerance
expect 2 'unknown option' --fast
expect 0 '^Usage' --help
