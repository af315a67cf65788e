#!/usr/bin/env bash
# ofdm_band certifies both designs, and its mask stops the crowding of power.
set -eu
program=$1/ofdm_band
rm -f band.png*

fail() {
  printf 'ofdm_band: %s\n%s\n' "$1" "$output"
  exit 1
}
holds() { awk "$2 END { exit !ok }" <<<"$output" || fail "$1"; }

output=$("$program" --blocks 8 --antennas 16 --plot band.png)
holds 'the free design does not crowd its power' '/^free +optimal/ { ok = $5 > 3 }'
holds 'the mask of 1 dB is not just met' '/^masked +optimal/ { ok = $5 == 1 }'
holds 'the mask costs nothing' '/^the mask costs/ { ok = $4 > 0 }'
[[ $(wc -l <band.png.csv) -eq $((1 + 8 * 141)) ]] || fail 'the data lack a row for each block and angle'
if command -v gnuplot >/dev/null; then [[ -s band.png ]] || fail 'there is no picture'; fi

code=0
output=$("$program" --blocks 1 2>&1) || code=$?
[[ $code == 2 && $output == *"--blocks is '1'"* ]] || fail 'a bad value is not refused'
