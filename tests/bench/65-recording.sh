# A recording of a million rows, and correlated delays, against independent exponential ones.
# shellcheck shell=bash disable=SC2154

heading "Dependent delays: N=3, write and read legs, on one core"

awk 'BEGIN {
  srand(1)
  print "write_0_ms,write_1_ms,write_2_ms,read_0_ms,read_1_ms,read_2_ms"
  for (i = 1; i <= 6e6; i++) printf "%.3f%s", -log(1 - rand()), i % 6 ? "," : "\n"
}' >"$scratch/rows.csv"
common='"quorum": {"n": 3, "w": 1, "r": 1}, "times": [0, 1, 2, 4]'
leg='{"type": "exponential", "mean": 1}'
echo "{$common, \"recording\": {\"file\": \"rows.csv\"}}" >"$scratch/recorded.json"
echo "{$common, \"delays\": {\"write\": $leg, \"read\": $leg}}" >"$scratch/drawn.json"

# dependent_seconds SCENARIO ENGINE TRIALS [OPTION...]
dependent_seconds() { seconds "$quorumsim" run "$scratch/$1.json" --jobs 1 --engine "$2" --trials "$3" "${@:4}"; }

for run in simgrid:1e6 sampler:3e8; do
  drawn=$(dependent_seconds drawn "${run%:*}" "${run#*:}")
  figure "A million rows on ${run%:*}, ${run#*:} trials, reading included" \
    "$drawn / $(dependent_seconds recorded "${run%:*}" "${run#*:}")" times "0.5 or more"
done
figure 'Correlated writes on simgrid' \
  "$(dependent_seconds drawn simgrid 2e5) / $(dependent_seconds drawn simgrid 2e5 --set correlation.write=0.8)" times

one_point=$(dependent_seconds recorded sampler 1000)
figure "Reading the million rows" "$one_point" s
figure "Time for 50 short points, against one" \
  "$(dependent_seconds recorded sampler 1000 --set 'sweep.seed={"from": 1, "to": 50, "count": 50}') / $one_point" \
  times "about 1"
