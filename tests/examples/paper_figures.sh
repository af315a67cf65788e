#!/usr/bin/env bash
# paper_figures writes data that say what the figures claim, with or without gnuplot, under any folder name.
set -eu
program=$1/paper_figures
rm -rf runs
mkdir runs
cd runs

fail() {
  echo "paper_figures: $1"
  exit 1
}

# every_row FILE CONDITION: an awk condition, in which v("name") is that column's text and n("name") its number.
every_row() {
  awk -F, 'function v(name) { if (!(name in at)) { bad = 1; exit } return $at[name] }
           function n(name) { return v(name) + 0 }
           NR == 1 { for (i = 1; i <= NF; ++i) at[$i] = i; next }
           !('"$2"') { print; bad = 1 }
           END { exit bad || NR < 2 }' "$1" || fail "$1 breaks: $2"
}

# draw FIGURE FOLDER [ARGUMENT...]
draw() {
  "$program" --figure "$1" --out "$2" --trials 1 "${@:3}" >/dev/null
  if command -v gnuplot >/dev/null; then
    [[ $(head -c 4 "./$2/fig$1.png" | tail -c 3) == PNG ]] || fail "fig$1.png is no picture"
  fi
}

odd=$'<"it\'s" `odd`\n1'
draw 3 "$odd"
every_row "./$odd/fig3.csv" 'n("angle_deg") != 0 || n("crb_min_gain_dbi") > n("design1_gain_dbi")'

[[ $(PATH=/nonexistent "$program" --figure 3 --out bare --seed 2) == *'gnuplot is not installed'* ]] ||
  fail 'a missing gnuplot goes unmentioned'
[[ $(ls -A bare | tr '\n' ' ') == 'fig3.csv fig3.gp ' ]] || fail 'without gnuplot, the files are not the data and the script'
! cmp -s bare/fig3.csv "./$odd/fig3.csv" || fail 'the seed has no effect'

# A gnuplot that dies halfway leaves the earlier picture.
mkdir broken
printf '#!/bin/sh\necho half\nexit 1\n' >broken/gnuplot
chmod +x broken/gnuplot
echo earlier >bare/fig3.png
code=0
PATH=$PWD/broken "$program" --figure 3 --out bare 2>/dev/null || code=$?
[[ $code == 1 && $(cat bare/fig3.png) == earlier && $(ls -A bare | wc -l) -eq 3 ]] || fail 'a failed drawing did harm'

for bad in --figure=8 --trials=0 --out=bare/fig3.csv; do
  code=0
  message=$("$program" "$bad" 2>&1) || code=$?
  [[ $code == 2 && $message == *"${bad%=*} is"* ]] || fail "$bad is not refused: $message"
done

if grep -q __asan_init "$program"; then
  echo 'skipping Figures 2, 4 and 5, which take many minutes under sanitizers'
  exit 0
fi

draw 2 plain
every_row plain/fig2.csv 'v("mse_db_sdp") == "NaN" || (n("mse_db_sdp") - n("mse_db_closed_form"))^2 < 1e-10 &&
                          (n("root_crb_deg_sdp") / n("root_crb_deg_closed_form") - 1)^2 < 1e-12'
[[ $(grep -vc NaN plain/fig2.csv) -gt 10 ]] || fail 'fig2.csv has too few numerical points'

draw 4 plain
every_row plain/fig4.csv 'n("radar_snr_db") < -4 || (n("crb_min_rmse_deg") / n("crb_min_root_crb_deg") - 1)^2 < 0.09'
OMP_NUM_THREADS=1 draw 4 alone
cmp plain/fig4.csv alone/fig4.csv || fail 'the data depend on the number of threads'

draw 5 plain
every_row plain/fig5.csv 'n("crb_min_failed") + n("design1_failed") + n("design2_failed") == 0 &&
                          (v("design2_median_root_crb_deg") == "NaN") == n("design2_infeasible") &&
                          (n("design2_infeasible") || n("crb_min_median_root_crb_deg") < n("design2_median_root_crb_deg"))'
