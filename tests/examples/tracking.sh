#!/usr/bin/env bash
# tracking keeps hold of its target, and its re-solves agree with cold solves in fewer steps.
set -eu
program=$1/tracking

fail() {
  printf 'tracking: %s\n%s\n' "$1" "$output"
  exit 1
}
holds() { awk "$2 END { exit !ok }" <<<"$output" || fail "$1"; }

output=$("$program" --frames 200)
holds 'a design is not optimal' '/^designs: 200 optimal/ { ok = 1 }'
holds 'the error is far from the root-CRB' '/^angle error/ { ok = $3 > 0.8 * $7 && $3 < 1.25 * $7 }'
holds 'a re-solve differs from a cold solve' '/^largest/ { ok = $NF < 2e-7 }'
holds 'the latencies are missing' '/^(re-solve|cold) / { ok = (n += $2 > 0 && $3 >= $2) == 2 }'
holds 're-solves take no fewer steps' '/^re-solve/ { warm = $4 } /^cold/ { ok = warm < $4 }'

output=$("$program" --frames 3 --sinr-db 60)
holds 'infeasible frames are not counted' '/, 3 without beams$/ { ok = 1 }'

code=0
output=$("$program" --frames 0 2>&1) || code=$?
[[ $code == 2 && $output == *"--frames is '0'"* ]] || fail 'a bad value is not refused'
