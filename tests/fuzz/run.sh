#!/usr/bin/env bash
# usage: run.sh BUILD_FOLDER [--seconds N] [NAME...]
# Runs each target on a fixed number of inputs from a fixed seed, or for N seconds from a random one.
set -euo pipefail

# A few seconds' worth of each.
declare -rA brief_runs=(
  [api]=2000 [configuration]=2000 [csv]=4000 [firmware]=4000 [inverter]=4000 [pack]=4000 [slcan]=50000
)

usage() {
  echo "usage: ./dev fuzz [--seconds N] [NAME...]; the names are: ${!brief_runs[*]}" >&2
  exit 2
}

readonly build=$1
shift
seconds=
if [[ ${1:-} == --seconds ]]; then
  [[ ${2:-} =~ ^[1-9][0-9]*$ ]] || usage
  seconds=$2
  shift 2
fi
(($#)) || set -- "${!brief_runs[@]}"
for name; do
  [[ -v brief_runs[$name] ]] || usage
done

# Most inputs are written to a file, which should not wait for a disk.
TMPDIR=$(mktemp -d -p /dev/shm 2>/dev/null || mktemp -d)
trap 'rm -rf "$TMPDIR"' EXIT
export TMPDIR UBSAN_OPTIONS=print_stacktrace=1

fuzz() {
  local name=$1 folder=$build/fuzz/$1 extent=("-max_total_time=$seconds")
  local program=("$build/tests/fuzz/fuzz" "--target=$name")
  if [[ -z $seconds ]]; then
    folder+=-brief
    extent=(-seed=1 "-runs=${brief_runs[$name]}" -reload=0)
    rm -rf "$folder"
  fi
  mkdir -p "$folder"
  if { "${program[@]}" "--prepare=$folder" &&
    "${program[@]}" "${extent[@]}" -max_len=4096 -len_control=20 -timeout=60 -print_funcs=0 \
      "-dict=$folder/dictionary" "-artifact_prefix=$folder/" "$folder/corpus"; } &>"$folder/log"; then
    awk -v name="$name" '$2 == "DONE" {print name ":", substr($1, 2), "inputs,", $4, "edges"}' "$folder/log"
  else
    grep -av '^#[0-9]' "$folder/log" | tail -n 80
    echo "$name: FAILED; see $folder/log"
    touch "$TMPDIR/failed"
  fi
}

for name; do
  while (($(jobs -rp | wc -l) >= $(nproc))); do wait -n || true; done
  fuzz "$name" &
done
wait
[[ ! -e $TMPDIR/failed ]]
