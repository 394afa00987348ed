# The sampler against the scalar loop, on the loop's own scenario; then what larger scenarios cost.
# shellcheck shell=bash disable=SC2154

# exponential MEAN
exponential() { echo "{\"type\": \"exponential\", \"mean\": $1}"; }

# pbs_mixture WEIGHT SCALE SHAPE RATE: a Pareto body with an exponential tail, as Bailis et al. fitted.
pbs_mixture() {
  echo "{\"type\": \"mixture\", \"components\": [{\"weight\": $1, \"type\": \"pareto\", \"scale\": $2, \"shape\": $3},
    {\"weight\": $(calc "1 - $1"), \"type\": \"exponential\", \"rate\": $4}]}"
}

# sampler_scenario WRITE OTHER_LEGS
sampler_scenario() {
  echo "{\"quorum\": {\"n\": 3, \"w\": 1, \"r\": 1}, \"times\": [0, 1, 2, 4], \"measure\": [\"staleness\"],
    \"delays\": {\"write\": $1, \"ack\": $2, \"read\": $2, \"response\": $2}}"
}

# sampler_rate SCENARIO TRIALS JOBS [OPTION...]: prints millions of trials a second.
sampler_rate() {
  local elapsed
  elapsed=$(seconds "$quorumsim" run "$scratch/$1.json" --engine sampler --trials "$2" --jobs "$3" --format json \
    "${@:4}") || return 1
  calc "$2 / $elapsed / 1e6"
}

# sampler_memory TRIALS
sampler_memory() {
  peak_mib "$quorumsim" run "$scratch/loop.json" --engine sampler --trials "$1" --jobs 1 --format json \
    --set "$default_measures"
}

# sampler_figure LABEL RATE [GOAL]
sampler_figure() {
  figure "$1" "$2" 'M trials/s'
  figure '  against the scalar loop' "$2 / $loop_rate" times "${3:-}"
}

sampler_scenario "$(exponential 2)" "$(exponential 0.5)" >"$scratch/loop.json"
sampler_scenario "$(pbs_mixture 0.38 1.05 1.51 0.183)" "$(pbs_mixture 0.9122 0.235 10 1.66)" >"$scratch/disk.json"
default_measures='measure=["staleness", "t_visibility", "latency"]'

heading 'Sampler: N=3, W=R=1, four exponential legs, staleness at four times, one core'
loop_rate=$(calc "10 / $(seconds "$baselines/scalar_loop" 10000000)")
figure 'scalar loop' "$loop_rate" 'M trials/s'
if grep -qw avx512dq /proc/cpuinfo; then
  sampler_figure AVX-512 "$(QUORUMSIM_VECTOR_TARGET=avx512 sampler_rate loop 2e8 1)" 'at least 5, toward 10'
fi
if grep -qw avx2 /proc/cpuinfo; then
  sampler_figure AVX2 "$(QUORUMSIM_VECTOR_TARGET=avx2 sampler_rate loop 1e8 1)" 'at least 3'
fi
sampler_figure portable "$(QUORUMSIM_VECTOR_TARGET=portable sampler_rate loop 1e7 1)"
sampler_figure 'widest target, default measures' "$(sampler_rate loop 1e8 1 --set "$default_measures")" 'at least 3'

heading 'Sampler: other scenarios, staleness, widest target, one core'
figure '10,000 times' "$(sampler_rate loop 2e8 1 --set 'times={"from": 0, "to": 10, "count": 10000}')" 'M trials/s'
figure 'LNKD-DISK, N=3, W=R=1' "$(sampler_rate disk 5e7 1)" 'M trials/s'
figure 'LNKD-DISK, N=9, W=R=3' "$(sampler_rate disk 2e7 1 --set 'quorum={"n": 9, "w": 3, "r": 3}')" 'M trials/s'
figure 'LNKD-DISK, N=100, W=10, R=5' "$(sampler_rate disk 2e6 1 --set 'quorum={"n": 100, "w": 10, "r": 5}')" 'M trials/s'

heading 'Sampler: scaling'
figure 'two jobs against one' "$(sampler_rate loop 3e8 2) / $(sampler_rate loop 3e8 1)" times 'at least 1.8'
figure 'peak memory at 1e6 trials, default measures' "$(sampler_memory 1e6)" MiB
figure 'peak memory at 1e9 trials, default measures' "$(sampler_memory 1e9)" MiB 'as at 1e6'
