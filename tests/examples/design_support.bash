# What the design program's tests share: a clean folder, a small channel, and assertions.
set -eu
program=$1/design
rm -rf files && mkdir files && cd files

# Three users, eight antennas.
cat >H.csv <<'END'
0.3+1.1i,-0.8+0.2i,0.5-0.6i,1.2+0.4i,-0.1-0.9i,0.7+0.7i,-1.3+0.1i,0.2-0.4i
-0.6-0.2i,0.1+0.9i,1.0+0.3i,-0.4-1.1i,0.8-0.5i,0.3+0.2i,0.6+1.0i,-0.9+0.6i
1.1-0.7i,0.4+0.5i,-0.2+1.2i,0.6-0.1i,0.9+0.8i,-1.0-0.3i,0.1-0.6i,0.5+0.9i
END
usual=(--channel H.csv --sinr-db 10)

fail() {
  printf 'design %s\nwanted %s\ngot code %s, stdout:\n%s\nstderr:\n%s\n' "$command" "$1" "$code" "$stdout" "$stderr"
  exit 1
}

# run CODE ARGUMENT...
run() {
  local wanted=$1
  shift
  command=$* code=0
  stdout=$("$program" "$@" 2>../stderr) || code=$?
  stderr=$(<../stderr)
  [[ $code == "$wanted" ]] || fail "code $wanted"
}

# prints TEXT...: each stands in the last run's stdout, whatever the number of spaces.
prints() {
  local text squeezed
  squeezed=$(tr -s ' ' <<<"$stdout")
  for text; do [[ $squeezed == *"$text"* ]] || fail "'$text' on stdout"; done
}

warns() { [[ $stderr == *"$1"* ]] || fail "'$1' on stderr"; }

# refuses TEXT ARGUMENT...
refuses() {
  run 2 "${@:2}"
  warns "$1"
  [[ -z $stdout ]] || fail "nothing on stdout"
}

holds() { [[ $(<"$1") == "$2" ]] || fail "$1 to hold '$2'"; }

# field NAME: the first such number in the last run's JSON.
field() { grep -o "\"$1\": [-+.e0-9]*" <<<"$stdout" | awk 'NR == 1 { print $2 }'; }

# has_near NAME VALUE: to five digits.
has_near() {
  awk -v got="$(field "$1")" -v wanted="$2" 'BEGIN { exit !((got / wanted - 1) ^ 2 < 1e-10) }' || fail "$1 near $2"
}
