# What storing work costs, and how running and merging grow with the points.
# shellcheck shell=bash disable=SC2154

batch_sweep() {
  cat >"$scratch/batch-$1.json" <<EOF
{
  "quorum": {"n": 3, "w": 1, "r": 1},
  "delays": {"write": {"type": "exponential", "rate": 1}, "read": {"type": "exponential", "rate": 1}},
  "times": [0, 1, 2],
  "sweep": {"delays.write.rate": {"from": 1, "to": 2, "count": $1}}
}
EOF
  echo "$scratch/batch-$1.json"
}

# batch_stored ARGUMENTS...: runs into a new folder, so that nothing is reused.
batch_stored() { "$quorumsim" run "$@" --output "$(mktemp -d "$scratch/batch.XXXXXX")"; }

# batch_overhead LABEL ARGUMENTS...: it is a few percent, which takes many pairs of runs to tell from noise.
batch_overhead() {
  # shellcheck disable=SC2034 # slowdown takes it by name.
  local plain=("$quorumsim" run "${@:2}" --jobs 1)
  figure "$1" "100 * ($(PAIRS=15 slowdown plain batch_stored "${@:2}" --jobs 1) - 1)" % "under 5"
  rm -rf "$scratch"/batch.??????
}

# batch_cost ARGUMENTS...: prints the seconds and the peak MiB of one run.
batch_cost() {
  local start=$EPOCHREALTIME memory
  memory=$(peak_mib "$quorumsim" "$@")
  echo "$(calc "$EPOCHREALTIME - $start") $memory"
}

batch_growth() {
  local points costs=() folder=$scratch/batch-folder
  for points in 1000 10000; do
    read -ra costs <<<"${costs[*]} $(batch_cost run "$(batch_sweep "$points")" --engine sampler --trials 2000 \
      --output "$folder") $(batch_cost merge "$folder")"
    rm -rf "$folder"
  done
  figure "run --output, time" "${costs[4]} / ${costs[0]}" x "about 10 at most"
  figure "run --output, peak memory" "${costs[5]} / ${costs[1]}" x "10 at most"
  figure "merge, time" "${costs[6]} / ${costs[2]}" x "about 10 at most"
  figure "merge, peak memory" "${costs[7]} / ${costs[3]}" x "10 at most"
}

heading "The time that --output adds, result files and report included (one job)"
batch_overhead "SimGrid, 6 points of 1e5 trials" "$(batch_sweep 6)" --trials 1e5
batch_overhead "sampler, 2 points of 5e7 trials" "$(batch_sweep 2)" --trials 5e7 --engine sampler
batch_overhead "sampler, 100 points of 1e6 trials" "$(batch_sweep 100)" --trials 1e6 --engine sampler

heading "From 1,000 points to 10,000 (sampler, 2,000 trials a point)"
batch_growth

heading "Exact points to CSV, under a cap of 400 MiB on address space"
for points in 10000 100000; do
  read -ra cost <<<"$(ulimit -v 409600 && batch_cost run "$(batch_sweep $points)" --engine exact --format csv)"
  figure "$points points, time" "${cost[0]}" s
  figure "$points points, peak memory" "${cost[1]}" MiB
done
