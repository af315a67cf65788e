#!/usr/bin/env bash
# design with a reciprocal array, a ring, caps and floors, a band, and channel errors.
source "$(dirname "$0")/design_support.bash"

ones() { printf '1+0i,%.0s' $(seq 2 "$1") && echo '1+0i'; }
ones 4 >broadside.csv
one=(--channel broadside.csv --sinr-db 10)

# Reference optima of the reciprocal model. The paper's has others.
ones 16 >sixteen.csv
run 0 --channel sixteen.csv --sinr-db 10 --allow-probing --rx 16 --angle-deg 20,20 --range-wavelengths 15,30 \
  --reciprocal --json
prints '"status": "optimal"' '"echo_model": "reciprocal"' '"user_axis": "rows"'
has_near crb 2.74728e-6
printf '%s\n' 0.0 0.5 2.0 3.0 >sparse.txt
run 0 "${one[@]}" --allow-probing --tx-positions sparse.txt --rx-positions sparse.txt --angle-deg 10,15 --reciprocal --json
prints '"status": "optimal"'
has_near crb 1.12435e-7

# This user's row is a(30 deg)^T, so on a reciprocal array one beam serves it and a target there in full.
echo '1+0i,0+1i,-1+0i,0-1i' >thirty.csv
run 0 --channel thirty.csv --sinr-db 36 --angle-deg 30 --min-target-gain-db 6 --reciprocal --plot thirty.png
prints 'echo: reciprocal' 'channel: a row a user' 'gain: 6.02060 dB' ' 1 36.0206 '
grep -qx '30,6.0206' thirty.png.csv || fail "the plot's peak at 30 degrees"
run 0 --channel thirty.csv --sinr-db 33 --angle-deg 30 --min-target-gain-db 5.9 --reciprocal --target extended
prints 'gain: 5.9000'
run 3 --channel thirty.csv --sinr-db 36 --angle-deg 30 --min-target-gain-db 6
prints "echo: the paper's"

# A square ring looks the same from behind.
printf '%s\n' x,y,z 0.3,0,0.3 0.3,0,-0.3 -0.3,0,-0.3 -0.3,0,0.3 >ring.csv
ring=("${one[@]}" --tx-positions ring.csv --rx-positions ring.csv --sector-deg 30 --sector-points 3 --allow-probing --json)
run 0 "${ring[@]}" --angle-deg -5
ahead=$(field crb)
run 0 "${ring[@]}" --angle-deg 175 --plot ring.png
prints '"status": "optimal"'
has_near crb "$ahead"

# With the gain g on the target and the rest of the power on its derivative, the information is pi^2 (32 g + 40).
run 0 "${one[@]}" --allow-probing --cap broadside.csv,33.0103 --json
prints '"name": "broadside.csv", "kind": "cap"'
has_near root_crb_deg 0.00730096
has_near received_dbm 33.0103
has_near cost 0.615385
has_near multiplier 4.99611e-9
# This floor's direction tells the radar nothing, and takes half the power.
printf '# name: %s\n# type: matrix\n# rows: 1\n# columns: 4\n %s\n\n' panel '1 -1 -1 1' far '1 -3 3 -1' >'a,b.txt'
run 0 "${one[@]}" --allow-probing --floor 'a,b.txt,33.0103,panel' --cap 'a,b.txt,40,far' --cap broadside.csv,40
prints 'root-CRB: 0.0081237' 'floor 33.0103 33.0103 ' ' panel' 'cap 40.0000 33.0103 ' ' broadside.csv' ' far'
run 3 "${one[@]}" --cap broadside.csv,0
prints 'in conflict are --cap broadside.csv, the SINR of user 1' 'none is enough'
refuses 'must be FILE,DBM or FILE,DBM,VARIABLE' "${one[@]}" --cap broadside.csv
refuses 'name the variable to read as --floor a,b.txt,DBM,NAME' "${one[@]}" --floor a,b.txt,0
refuses '--cap H.csv has 8 antennas, but --channel has 4' "${one[@]}" --cap H.csv,0
refuses 'the file of --cap' "${one[@]}" --cap thirty.csv,0 --out thirty.csv

# Two carriers so close that they share the power as one would, unless a mask holds each to a quarter.
{ printf '# name: H\n# type: matrix\n# ndims: 3\n 1 4 2\n' && printf ' %s\n' 1 1 1 1 2 2 2 2; } >band.txt
band=(--channel band.txt --carrier-ghz 3 --spacing-khz 1)
run 0 "${band[@]}" --sinr-db 10
prints 'band: 2 carriers along axis 3 of the file, 1 kHz apart round 3 GHz' 'root-CRB: 0.0057443' 'gain: 6.0206'
run 0 "${band[@]}" --sinr-db 10 --carrier-power-dbm 23.9794 --out W.npy --plot band.png --json
has_near root_crb_deg 0.00812377
has_near sinr_db 30
prints '"carrier_axis": 3' '{"frequency_ghz": 2.9999995, "power_dbm": 23.979'
grep -aq "'shape': (2, 4, 1)" W.npy || fail 'a stack of beams'
run 0 --channel W.npy --slice 2,:,: --transpose --conjugate --maximize-sinr
prints 'best SINR: 23.979' 'users along axis 3'
# SINR / 4000 + SINR / 16000 is the budget of 1 W.
run 0 "${band[@]}" --maximize-sinr
prints 'best SINR: 35.051'
run 0 "${band[@]}" --sinr-db 10 --allow-probing --cap band.txt,30 --json
has_near root_crb_deg 0.00832439
run 3 "${band[@]}" --sinr-db 30 --carrier-power-dbm 10
prints 'in conflict are --carrier-power-dbm, the SINR of user 1'
refuses 'must end in .npy or .mat' "${band[@]}" --sinr-db 10 --out W.csv
refuses '--carrier-ghz needs --spacing-khz' --channel band.txt --sinr-db 10 --carrier-ghz 3
refuses 'check the units' --channel band.txt --sinr-db 10 --carrier-ghz 3 --spacing-khz 3e7
refuses 'needs a channel with three axes' "${one[@]}" --carrier-ghz 3 --spacing-khz 30
run 3 --channel band.txt --sinr-db 10
warns 'users along axis 2 and antennas along axis 3 of the 1 x 4 x 2 array; if it is a stack'
{ printf '# name: H\n# type: matrix\n# ndims: 3\n 2 2 2\n' && printf ' %s\n' 1 0 0 1 2 0 0 2; } >pair.txt
refuses 'design for a band with --carrier-ghz' --channel pair.txt --sinr-db 10
run 0 --channel pair.txt --carrier-ghz 3 --spacing-khz 1 --users 2 --sinr-db 10 --allow-probing
prints '1 user, 2 transmit' 'users along axis 1 and antennas along axis 2'

# An error of a tenth leaves a matched beam 0.9 of its amplitude, whatever the channel's scale.
run 0 "${one[@]}" --channel-error-db -20
prints 'worst (dB)' ' 1 36.0206 35.105'
run 0 --channel band.txt --slice :,:,2 --sinr-db 10 --channel-error-db -20 --json
has_near worst_sinr_db 41.1260
run 0 "${usual[@]}" --channel-error-db -20,-30,-25 --json
has_near worst_sinr_db 10
run 3 "${one[@]}" --channel-error-db 0
prints 'user 1 could be zero within its error'
