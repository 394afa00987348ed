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

# slowdown BASELINE COMMAND...: prints the command's time over that of the command in the array named BASELINE. The two
# take turns, so that a drift in the machine's speed falls on both, and this is the median of $PAIRS (default 5) ratios.
slowdown() {
  local -n baseline_command=$1
  local ratios=() pair base own
  for ((pair = 0; pair < ${PAIRS:-5}; pair++)); do
    base=$(REPEATS=1 seconds "${baseline_command[@]}") && own=$(REPEATS=1 seconds "${@:2}") || return 1
    ratios+=("$(calc "$own / $base")")
  done
  printf '%s\n' "${ratios[@]}" | sort -g | sed -n "$((${#ratios[@]} / 2 + 1))p"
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
