#!/usr/bin/env bash
# Each flag of design reaches the solver in the right unit, and the report says what came of it.
source "$(dirname "$0")/design_support.bash"

# One user at broadside, so that the answers follow by hand, with the defaults Nr = 8, L = 30, P = 1 W and noise 1 mW.
echo '1+0i,1+0i,1+0i,1+0i' >broadside.csv
one=(--channel broadside.csv --sinr-db 10)
# CRB = noise / (2 L |b'|^2 Nt P), with |b'|^2 = pi^2 Nr (Nr^2 - 1) / 12. The SINR is Nt P / noise.
run 0 "${one[@]}"
prints 'status: optimal' 'closed_form' '4 transmit and 8 receive antennas, a frame of 30' 'root-CRB: 0.00574437 deg' \
  'gain: 6.02060 dB' 'power: 30.0000 dBm' ' 1 36.0206 30.0000' 'gap: ' 'time: ' "no user's SINR target costs"
# The radar's noise follows the users'.
run 0 "${one[@]}" --noise-dbm=20
prints 'root-CRB: 0.0574437 deg'
# MSE = noise Nr Nt^2 / (L P).
run 0 "${one[@]}" --target extended
prints 'MSE: 0.00426667'
run 3 --channel broadside.csv --sinr-db 40
prints 'status: infeasible' 'power needed: 33.9794 dBm' '--power-dbm 33.98 would do'
run 0 "${one[@]}" --minimize-power --max-root-crb-deg 0.0574437117
prints 'least power: 10.0000 dBm'
run 0 "${one[@]}" --target extended --minimize-power --max-mse 0.0004266666667
prints 'least power: 40.0000 dBm'
run 0 --channel broadside.csv --maximize-sinr
prints 'best SINR: 36.0206 dB'
run 3 --channel broadside.csv --maximize-sinr --max-root-crb-deg 0.001
prints 'stays above its limit: it is 0.00574437 deg'

# These CRBs were recomputed from the saved beams with NumPy, from a Fisher matrix got by finite differences.
run 0 "${usual[@]}" --angle-deg -25
prints 'dual_newton' 'root-CRB: 0.0026508' ' 2 10.0000 ' 'user 1 costs the most'
run 0 --channel H.csv --users 3,1 --sinr-db 5,25 --noise-dbm -3,2 --radar-noise-dbm 5 --power-dbm 33 \
  --reflection-db -20 --rx 10 --frame 100
prints 'root-CRB: 0.020159' ' 3 5.00000 ' ' 1 25.0000 ' 'user 1 costs the most'
run 0 --channel H.csv --sinr-db 25 --target extended
prints 'MSE: 0.027838' '3 user and 5 probing beams'
run 0 "${usual[@]}" --angle-deg 20,-15 --reflection-db 0,-6 --reflection-phase-deg 0,70
prints 'root-CRB: 0.0067030' 'root of the sum' 'angle: root-CRB 0.00377' 'target at -15 deg' 'angle: root-CRB 0.00553'
run 0 "${usual[@]}" --per-antenna
prints 'root-CRB: 0.0022495'
run 0 "${usual[@]}" --target extended --angle-deg 20 --min-target-gain-db 6
prints 'MSE: 0.039819' 'gain: 6.000'
run 0 "${usual[@]}" --tx 4x2 --rx 4x3 --tx-spacing 0.6 --rx-spacing 0.4 --angle-deg 10 --elevation-deg 20
prints 'root-CRB: 0.015577' 'angle: root-CRB 0.00917' 'elevation: root-CRB 0.0125'
run 0 "${usual[@]}" --tx 4x2 --rx 4x3 --elevation-deg 20 --known-elevation
prints 'root-CRB: 0.007293'
run 0 "${usual[@]}" --range-wavelengths 12
prints 'root-CRB: 0.037465' 'range: root-CRB 0.00783'
run 0 "${usual[@]}" --range-wavelengths 12 --known-range
prints 'root-CRB: 0.0023345'
run 0 "${usual[@]}" --angle-deg 20,-15 --sector-deg 6 --sector-points 3 --per-antenna --min-target-gain-db 3 \
  --allow-probing
prints 'root-CRB: 0.0049667'

# The notes, and the flags that answer them.
run 0 "${usual[@]}" --rx 2
prints 'root-CRB: 0.0083334' 'lies in a null'
run 0 "${usual[@]}" --rx 2 --min-target-gain-db 3
prints 'root-CRB: 0.0094149' 'gain: 3.000'
[[ $stdout != *note:* ]] || fail 'no note'
run 0 "${usual[@]}" --users 1 --sector-deg 30 --sector-points 7
prints 'status: feasible' '--allow-probing would lower the root-CRB to 0.003345'
run 0 "${usual[@]}" --users 1 --sector-deg 30 --sector-points 7 --allow-probing
prints 'status: optimal' 'root-CRB: 0.003345'
run 0 "${usual[@]}" --sector-deg 30 --sector-points 2
warns 'try --sector-points 5'
run 0 "${usual[@]}" --target extended --frame 4
prints 'the frame is too short'
run 0 "${usual[@]}" --max-iterations 0
prints 'status: feasible' '--max-iterations'
run 1 "${usual[@]}" --angle-deg 90
prints 'status: unidentifiable' 'endfire'
run 1 --channel H.csv --angle-deg 90 --maximize-sinr
prints 'status: unidentifiable' 'endfire'
run 1 "${usual[@]}" --rx 1 --users 1
prints 'so few streams cannot identify the target' '--allow-probing would lower'
[[ $stdout != *'inf dB'* ]] || fail 'no infinite gain'

# The gain floor rises with the budget, and the power needed allows for that.
run 3 "${usual[@]}" --min-target-gain-db 8 --power-dbm 5
prints '--power-dbm 10.17 would do'
run 0 "${usual[@]}" --min-target-gain-db 8 --power-dbm 10.17
run 3 "${usual[@]}" --min-target-gain-db 8 --power-dbm 10.16
run 3 "${usual[@]}" --min-target-gain-db 10
prints 'above the 9.03090 dB that 8 antennas can reach' 'none is enough'

# Users keep the file's numbers.
printf '%s\n' '0.5+1i,2.5' '1.5,0.5-1i' '0.0,0.0' >dead.csv
run 3 --channel dead.csv --sinr-db 0 --users 3,1
prints 'the channel of user 3 is zero'
