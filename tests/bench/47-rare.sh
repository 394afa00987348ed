# The rare-event engine, against the prototype of its method and against plain sampling.
# shellcheck shell=bash disable=SC2154

c++ -std=c++20 -O2 -w tests/bench/baselines/splitting.cpp -o "$baselines/splitting"
# Each case keeps only its second time, at which the staleness is near 1e-9.
python3 - "$scratch" <<'END'
import json, sys
for case in json.load(open("tests/reference/rare.json")):
    scenario = case["scenario"] | {"times": case["scenario"]["times"][1:2], "measure": ["staleness"]}
    json.dump(scenario, open(f"{sys.argv[1]}/{case['name']}.json", "w"))
END

# mean_seconds OPTION COMMAND...: prints the mean time over three seeds, each of which follows OPTION.
mean_seconds() {
  local seed sum=0
  for seed in 1 2 3; do sum=$(calc "$sum + $(REPEATS=1 seconds "${@:2}" "$1$seed")"); done
  calc "$sum / 3"
}

for scenario in "$scratch"/*.json; do
  heading "$(basename "$scenario" .json): a staleness near 1e-9 to within 10%, one core"
  run=("$quorumsim" run "$scenario" --no-check --jobs 1)
  own=$(mean_seconds --seed= "${run[@]}" --engine rare)
  figure 'the rare-event engine' "$own" s 'at most 10, or 20 at N=20'
  # The prototype's intervals are Student's, and ours are 1.5 times as wide. It is stopped after 15 s.
  prototype=("$baselines/splitting" "$scenario" min=32 seconds=15)
  figure '  against the prototype' "$(mean_seconds seed= "${prototype[@]}" until=0.0667) / $own" times 'toward 3'
  # Neither stops before 32 populations, by when the interval of an easy case is well within 10%.
  reached=$("${run[@]}" --engine rare --format csv 2>/dev/null | awk -F, '$10 == "staleness" { print ($17 - $16) / 2 / $15 }')
  figure "  against the prototype at the $(printf %.1f "$(calc "100 * $reached")")% that the engine reached" \
    "$(REPEATS=1 seconds "${prototype[@]}" until="$(calc "$reached / 1.5")") / $(REPEATS=1 seconds "${run[@]}" --engine rare)" \
    times 'at least 1'
  # An interval of 10% takes 384 stale reads.
  figure '  against the sampler, from the speed of 2 million trials' \
    "$(REPEATS=1 seconds "${run[@]}" --engine sampler --trials 2e6) / 2e6 * 384e9 / $own" times 'at least 2,000'
done

heading 'The memory of the rare-event engine'
rare=("$quorumsim" run "$scratch/n3-lognormal-const-push.json" --engine rare --no-check --jobs 1)
figure 'for ten times the trials' "$(peak_mib "${rare[@]}" --trials 1e6) / $(peak_mib "${rare[@]}" --trials 1e5)" times 'about 1'
