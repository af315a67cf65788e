#!/usr/bin/env bash
# network_map certifies its design, keeps each station's limit, and draws the ellipse of that design's CRB.
set -eu
program=$1/network_map
rm -f map.png*

fail() {
  printf 'network_map: %s\n%s\n' "$1" "$output"
  exit 1
}
holds() { awk "$2 END { exit !ok }" <<<"$output" || fail "$1"; }

output=$("$program" --stations 3 --antennas 4 --users 2 --plot map.png)
[[ $output == optimal* ]] || fail 'the design is not optimal'
holds "a station's limit is broken" '/^ +[1-3] / { ok = (n += $2 <= 1) == 3 }'
holds 'the design is no better than isotropic beams' '/^position error bound/ { ok = $4 < $7 }'
# Round an ellipse, the mean squared radius is half the covariance's trace.
crb=$(awk '/^CRB/ { print $2 + 0 }' <<<"$output")
awk -F, -v crb="$crb" '$1 == "designed" && ++n <= 120 { trace += ($2 ^ 2 + $3 ^ 2) / 60 }
  END { exit !((trace / crb - 1) ^ 2 < 1e-8) }' map.png.csv || fail "the ellipse is not the CRB's"
if command -v gnuplot >/dev/null; then [[ -s map.png ]] || fail 'there is no picture'; fi

code=0
output=$("$program" --stations 3 --antennas 4 --users 2 --sinr-db 90 2>&1) || code=$?
[[ $code == 1 && $output == *infeasible* ]] || fail 'an infeasible request is not reported'
