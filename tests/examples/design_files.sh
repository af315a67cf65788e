#!/usr/bin/env bash
# design reads a channel however it is laid out, and its outputs never harm another file.
source "$(dirname "$0")/design_support.bash"

for column in {1..8}; do cut -d, -f"$column" H.csv | paste -sd,; done >columns.csv
run 0 --channel columns.csv --transpose --sinr-db 10 --angle-deg -25
prints 'root-CRB: 0.0026508'
[[ -z $stderr ]] || fail 'no hint'
# Conjugating the channel mirrors the scene.
run 0 --channel columns.csv --transpose --conjugate --sinr-db 10 --angle-deg 25
prints 'root-CRB: 0.0026508'
run 3 --channel columns.csv --sinr-db 10
warns 'more rows than columns'
refuses 'add --transpose' --channel columns.csv --sinr-db 10,10,10

for name in G H; do printf '# name: %s\n# type: complex matrix\n# rows: 1\n# columns: 2\n (1,2) (3,4)\n\n' $name; done >two.txt
refuses '--variable NAME' --channel two.txt --sinr-db 10
run 0 --channel two.txt --sinr-db 10 --variable H

printf '# name: H\n# type: matrix\n# ndims: 3\n 1 2 2\n 0\n 0\n 3\n 4\n' >drops.txt
run 0 --channel drops.txt --slice ':,:,2' --maximize-sinr
prints '1 user, 2 transmit' 'best SINR: 43.9794 dB'
refuses 'counts from 1 to 2' --channel drops.txt --slice ':,:,0' --sinr-db 10

printf '%s\n' -1.75 -1.25 -0.75 -0.25 0.25 0.75 1.25 1.75 >line.txt
printf '%s\n' '-0.25 0.0' '0.25 0.0' >pair.txt
run 0 "${usual[@]}" --tx-positions line.txt --rx-positions pair.txt
prints 'root-CRB: 0.0083334'

run 0 --channel H.csv --sinr-db 25 --target extended --users 1,2 --out W.csv
prints '2 user and 6 probing beams' 'wrote W.csv'
[[ $(wc -l <W.csv) -eq 8 && $(head -n 1 W.csv | tr -cd j) == jjjjjjjj ]] || fail '8 x 8 beams'
run 0 "${usual[@]}" --out W.mat
[[ $(head -c 6 W.mat) == MATLAB ]] || fail 'a .mat file'
# Read back as a channel, a beam of 1 W gives its matched user 1 W / 1 mW.
run 0 "${usual[@]}" --users 1 --out W.npy
run 0 --channel W.npy --transpose --maximize-sinr
prints '1 user, 8 transmit' 'best SINR: 30.0000 dB'

echo earlier | tee kept.csv >kept.png
run 3 --channel H.csv --sinr-db 60 --out kept.csv --plot kept.png
run 1 "${usual[@]}" --angle-deg 90 --out kept.csv --plot kept.png
refuses 'must end in .png' "${usual[@]}" --out kept.csv --plot kept.pdf
holds kept.csv earlier
holds kept.png earlier

channel=$(<H.csv)
ln -s H.csv link.csv
ln H.csv hard.png
ln -s new.npy dangling.png
cp H.csv p.png.csv
refuses 'the file of --channel' "${usual[@]}" --out ../files/H.csv
refuses 'the file of --channel' "${usual[@]}" --out link.csv
refuses 'the file of --channel' "${usual[@]}" --plot hard.png
refuses 'the file of --channel' --channel p.png.csv --sinr-db 10 --plot p.png
refuses 'the file of --rx-positions' "${usual[@]}" --rx-positions kept.csv --out kept.csv
refuses 'the file of --out' "${usual[@]}" --out q.png.csv --plot q.png
refuses 'the file of --out' "${usual[@]}" --out new.npy --plot dangling.png
holds H.csv "$channel"

# Bad paths are found before the solve, which here would be infeasible.
refuses 'there is no folder' --channel H.csv --sinr-db 60 --out nowhere/W.npy
refuses 'there is no folder' --channel H.csv --sinr-db 60 --plot nowhere/p.png
refuses 'must end in .npy, .csv or .mat' --channel H.csv --sinr-db 60 --out W.txt

run 0 "${usual[@]}" --angle-deg 20,-15 --sector-deg 6 --sector-points 3 --min-target-gain-db 0 --plot 'a "b".png'
[[ $(head -n 1 'a "b".png.csv') == angle_deg,gain_db ]] || fail "the plot's data"
if command -v gnuplot >/dev/null; then
  [[ $(head -c 4 'a "b".png' | tail -c 3) == PNG ]] || fail 'a picture'
else
  warns 'gnuplot is not installed'
fi

# A gnuplot that fails halfway leaves the earlier picture.
mkdir broken
printf '#!/bin/sh\necho half\nexit 1\n' >broken/gnuplot
chmod +x broken/gnuplot
PATH=$PWD/broken:$PATH run 1 "${usual[@]}" --plot kept.png --out W.npy
warns 'gnuplot failed'
prints 'status: optimal' 'wrote W.npy'
holds kept.png earlier

if compgen -G '.crbeam-*' >/dev/null; then fail 'no temporary file left'; fi
