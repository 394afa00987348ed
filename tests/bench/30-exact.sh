# A whole exact curve should cost less than simulating a few of its points, and `tune` should reuse its tables.
# shellcheck shell=bash
# shellcheck disable=SC2154  # scripts/bench sets $quorumsim.

heading "Exact engine: PBS LNKD-DISK, on one core"

disk=scenarios/pbs-lnkd-disk.json
curve_seconds=$(seconds "$quorumsim" run $disk --engine exact --jobs 1 --set 'times={"from": 0, "to": 98, "count": 50}')
# The simulation's time includes the one exact solution that it is checked against.
simulated_seconds=$(seconds "$quorumsim" run $disk --jobs 1 --trials 1e6 --set 'times=[0, 10, 50]')
tune_seconds=$(seconds "$quorumsim" tune $disk --within 10 --probability 0.999 --n 1,2,3,4,5,6,7,8,9 --jobs 1)
figure "A 50-point curve, with t-visibility and latency" "$curve_seconds" s
figure "A million SimGrid trials at three times" "$simulated_seconds" s
figure "The curve against the simulation" "$curve_seconds / $simulated_seconds" times "under 1; aim for 0.1"
figure "Tuning over all 285 quorums with n up to 9" "$tune_seconds / $curve_seconds" curves "20 or fewer"

# measured_replicas N: writes a scenario of replicas that differ, with 10,000 lognormal samples in each leg.
measured_replicas() {
  local replica leg legs replicas=() median
  for ((replica = 0; replica < $1; replica++)); do
    legs=()
    for leg in write ack read response; do
      median=$([[ $leg == write ]] && echo 2 || echo 0.5)
      awk -v seed="$((4 * replica + ${#legs[@]}))" -v median="$(calc "$median * 1.16 ^ $replica")" 'BEGIN {
        srand(seed)
        for (i = 0; i < 10000; i++) print median * exp(0.8 * sqrt(-2 * log(1 - rand())) * cos(6.2831853 * rand()))
      }' >"$scratch/$leg-$replica.txt"
      legs+=("\"$leg\": {\"type\": \"empirical\", \"file\": \"$leg-$replica.txt\", \"unit\": \"ms\"}")
    done
    replicas+=("{\"delays\": {$(IFS=, && echo "${legs[*]}")}}")
  done
  echo "{\"quorum\": {\"n\": $1, \"w\": 1, \"r\": 2}, \"times\": [0, 2, 5, 10], \"delays\": {},
    \"replicas\": [$(IFS=, && echo "${replicas[*]}")]}" >"$scratch/measured.json"
}

for n in 3 9; do
  heading "Exact engine: $n unlike replicas with 10,000 samples a leg, W=1, R=2, on one core"
  measured_replicas $n
  measured=("$quorumsim" run "$scratch/measured.json" --jobs 1)
  solved_seconds=$(REPEATS=2 seconds "${measured[@]}" --engine exact)
  figure "Four times, with t-visibility and latency" "$solved_seconds" s
  figure "  against 400,000 SimGrid trials" \
    "$solved_seconds / $(REPEATS=1 seconds "${measured[@]}" --trials 4e5 --no-check)" times "under 1"
  figure "The widest bounds on the staleness, either side of it" "$("${measured[@]}" --engine exact --format csv 2>/dev/null |
    awk -F, '$10 == "staleness" && ($17 - $16) / $15 > most { most = ($17 - $16) / $15 } END { print 50 * most }')" % "at most 1"
  figure "What the check adds to 1,000 SimGrid trials" \
    "$(seconds "${measured[@]}" --trials 1000) - $(seconds "${measured[@]}" --trials 1000 --no-check)" s "about 1 at most"
done
