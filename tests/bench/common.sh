# Helpers for the benchmarks, which scripts/bench sources one after another from the root of the source tree.
# It sets $quorumsim (the program), $baselines (the folder of built baselines) and $scratch (an empty folder).
# shellcheck shell=bash

# calc EXPRESSION: prints the value of an awk expression.
calc() { awk "BEGIN { printf \"%.6g\", $1 }"; }

# seconds COMMAND...: prints the shortest wall time of $REPEATS (default 3) runs of the whole process.
seconds() {
  local best='' start elapsed run
  for ((run = 0; run < ${REPEATS:-3}; run++)); do
    start=$EPOCHREALTIME
    "$@" >/dev/null 2>"${scratch:?}/stderr" || { cat "$scratch/stderr" >&2 && return 1; }
    elapsed=$(calc "$EPOCHREALTIME - $start")
    best=$(calc "($elapsed < ${best:-1e9}) ? $elapsed : ${best:-1e9}")
  done
  echo "$best"
}

# peak_mib COMMAND...: prints the peak resident memory of the command's largest process.
peak_mib() {
  /usr/bin/time -f %M -o "$scratch/memory" "$@" >/dev/null 2>"$scratch/stderr" || { cat "$scratch/stderr" >&2 && return 1; }
  calc "$(cat "$scratch/memory") / 1024"
}

# heading TEXT: starts a group of figures.
heading() { printf '\n%s\n' "$1"; }

# figure LABEL EXPRESSION UNIT [GOAL]: prints one measured figure.
figure() { printf '  %-62s %9.3g %-10s %s\n' "$1" "$(calc "$2")" "$3" "${4:+goal: $4}"; }
