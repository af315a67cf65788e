#!/usr/bin/env bash
# design names the flag, the value and the rule for each mistake, and its JSON holds for every outcome.
source "$(dirname "$0")/design_support.bash"

run 0 --rx nonsense --help
prints 'Usage: design' '--min-target-gain-db X' 'Exit code'

refuses '--channel FILE is missing'
refuses '--sinr-db is missing' --channel H.csv
refuses "'H.csv' belongs to no flag" H.csv
refuses '--channel missing.csv: cannot read' --channel missing.csv --sinr-db 10
refuses '--sinr-db has 2 values for 3 users' --channel H.csv --sinr-db 10,20

# Each line: the flags that are added to the usual ones, and what the message must say.
while IFS='|' read -r flags message; do
  read -ra words <<<"$flags"
  refuses "$message" "${usual[@]}" "${words[@]}"
done <<'END'
20|write a list with commas
--angle 10|did you mean --angle-deg?
--output W.npy|did you mean --out?
--transpse|did you mean --transpose?
--sinr-db 3|--sinr-db is given twice
--out|--out needs a value
--out --transpose|--out needs a value
--per-antenna=no|--per-antenna takes no value
--target Point|--target is 'Point'; it must be point or extended
--power-dbm 30dBm|--power-dbm is '30dBm'; it must be a number from -300 to 300
--power-dbm 30,5|--power-dbm is '30,5'
--power-dbm nan|--power-dbm is 'nan'
--power-dbm 1e999|--power-dbm is '1e999'
--angle-deg 10,|--angle-deg is '10,'
--angle-deg 270|from -180 to 180
--users 0|--users is '0'; it must be a whole number from 1 to 3
--users 1,4|--users is '1,4'
--users 2,2|name each user once
--rx 99999999999999999999|1 to 4096 elements
--rx 4096x4096|1 to 4096 elements
--rx 2x2x2|--rx is '2x2x2'
--frame 99999999999|--frame is '99999999999'
--frame 30.5|a whole number
--sector-deg 10 --sector-points 1000000|from 2 to 181
--sector-points 5|--sector-points needs --sector-deg
--angle-deg 85 --sector-deg 20|reaches past 90 degrees
--angle-deg 120|lies behind the arrays
--tx 4x4|--tx has 16 elements, but --channel has 8 antennas
--tx-positions H.csv|positions must be real
--rx 4 --rx-positions H.csv|both describe the array
--noise-dbm 0,1,2|give --radar-noise-dbm
--angle-deg 0,30 --reflection-db 0,1,2|--reflection-db has 3 values for 2 angles
--angle-deg 10,10|targets that coincide
--angle-deg 30,-30 --tx-spacing 1 --rx-spacing 1|grating lobes
--elevation-deg 10|add --known-elevation
--known-range|--known-range needs --range-wavelengths
--minimize-power|--minimize-power needs --max-root-crb-deg
--minimize-power --max-mse 1|use --max-root-crb-deg
--minimize-power --max-root-crb-deg 1 --power-dbm 20|leave out --power-dbm
--maximize-sinr|leave out --sinr-db
--max-root-crb-deg 1|needs --minimize-power or --maximize-sinr
END

printf '%s\n' '0.5 0.25 1.5' '0.0 0.0 3.5' >deep.txt
refuses 'puts the target on an array element' "${usual[@]}" --rx-positions deep.txt --range-wavelengths 3.5
# An array with depth can tell behind from ahead.
run 0 "${usual[@]}" --rx-positions deep.txt --angle-deg 120
refuses 'give fewer angles' "${usual[@]}" --angle-deg "$(seq -s, -55 55)"
awk 'BEGIN { for (n = 1; n <= 300; n++) printf "1.5%s", n < 300 ? "," : "\n" }' >wide.csv
refuses 'or leave out --per-antenna)' --channel wide.csv --sinr-db 5 --per-antenna --target extended

is_one_object() {
  local bare_word='[:,[] *-?(nan|inf)[],}'$'\n'']'
  [[ $stdout == '{'*'}' && $stdout != *$'\n{'* && ! $stdout =~ $bare_word ]] || fail 'one JSON object'
}

run 0 "${usual[@]}" --angle-deg -25 --json --out W.npy
is_one_object
prints '"status": "optimal"' '"reason": null' '"root_crb_deg": 0.0026508' '"mse": null' '{"angle_deg": -25, ' \
  '{"user": 3, "sinr_db": ' '"costliest_user": 1' '"target_in_null": false' '"out_file": "W.npy"' '"plot_file": null'

# Scripts rely on these names, so they never change.
names=$(while read -r name _; do [[ $name != '"'* ]] || printf '%s' "${name//\"/}"; done <<<"$stdout")
[[ $names == status:reason:target:tx_antennas:rx_antennas:frame_length:method:iterations:seconds:root_crb_deg:mse:crb:\
crb_lower_bound:gap:crb_with_probing:power_dbm:power_needed_dbm:least_power_dbm:least_power_bound_dbm:best_sinr_db:\
best_sinr_bound_db:probing_beams:targets:users:costliest_user:target_in_null:frame_too_short:notes:out_file:\
plot_file:echo_model:user_axis:carrier_axis:limits:carriers: ]] || fail 'the documented fields'

run 3 --channel H.csv --transpose --sinr-db 20 --json --out W.npy
is_one_object
prints '"status": "infeasible"' '"crb": null' '"power_needed_dbm": null' '"out_file": null'
warns 'hint: '
run 1 "${usual[@]}" --angle-deg 90 --json
is_one_object
prints '"status": "unidentifiable"' '"root_crb_deg": null'
run 2 --nonsense --json
is_one_object
prints '"status": "bad_input"' '"reason": "unknown flag --nonsense'
# A quote, a backslash, a line break, a valid character, then a stray byte, a surrogate and an overlong form.
run 2 --json --sinr-db 10 --channel $'a"b\\c\n\xc3\xa9\xff\xed\xa0\x80\xc0\xaf'
is_one_object
prints 'a\"b\\c\u000a'$'\xc3\xa9''\ufffd\ufffd\ufffd\ufffd\ufffd\ufffd: cannot read'
