# The SimGrid engine against the textbook program, and how its cost grows with trials, replicas and points.
# shellcheck shell=bash disable=SC2154

heading "SimGrid engine: N=3, one read a trial, on one core"

cat >"$scratch/plain.json" <<'JSON'
{"quorum": {"n": 3, "w": 1, "r": 1}, "times": [0],
 "delays": {"write": {"type": "exponential", "rate": 1}, "read": {"type": "exponential", "rate": 1}}}
JSON
plain=("$quorumsim" run "$scratch/plain.json" --jobs 1)

textbook_rate=$(calc "100000 / $(seconds "$baselines/textbook_simgrid" 100000)")
simgrid_rate=$(calc "2000000 / $(seconds "${plain[@]}" --trials 2e6)")
figure "Textbook SimGrid program" "$textbook_rate" trials/s
figure "quorumsim" "$simgrid_rate" trials/s
figure "quorumsim against the textbook" "$simgrid_rate / $textbook_rate" times "5 or more, toward 15"
actor_rate=$(calc "300000 / $(seconds "${plain[@]}" --trials 3e5 --set simgrid.actors=true)")
figure "Actors against the textbook" "$actor_rate / $textbook_rate" times "1 or more, toward 3"
# actors_rate SCENARIO TRIALS [OPTION...]: trials a second on one of the examples, with one read a trial.
actors_rate() { calc "$2 / $(seconds "$quorumsim" run "scenarios/$1.json" --jobs 1 --set 'times=[0]' --trials "${@:2}")"; }
figure "Actors on a platform, against the textbook" "$(actors_rate slow-processor 1e5 --set simgrid.work.write=0) / $textbook_rate" times
figure "Actors with work, against the textbook" "$(actors_rate slow-processor 3e4) / $textbook_rate" times
figure "Actors with profiles, against the textbook" "$(actors_rate platform-profiles 5e4) / $textbook_rate" times
figure "Actors with flows under LV08, against the textbook" \
  "$(actors_rate tcp-models 2e4 --set 'sweep={"simgrid.network_model": ["LV08"]}') / $textbook_rate" times
figure "Memory for 3 million trials against 300,000" \
  "$(peak_mib "${plain[@]}" --trials 3e6) / $(peak_mib "${plain[@]}" --trials 3e5)" times "about 1"

# message_ns N: the time for one message. With W = R = N every write, ack, read and response is waited for.
message_ns() {
  calc "1e9 / 3600000 * $(seconds "${plain[@]}" --set "quorum={\"n\": $1, \"w\": $1, \"r\": $1}" --trials $((900000 / $1)))"
}
few_ns=$(message_ns 3)
many_ns=$(message_ns 1000)
figure "A message at N=3" "$few_ns" ns
figure "A message at N=1,000" "$many_ns" ns
figure "N=1,000 against N=3" "$many_ns / $few_ns" times "at most 6.3, the ratio of log N"

figure "A sweep of 2,000 points of 10 trials" \
  "2000 / $(seconds "${plain[@]}" --trials 10 --format csv --set 'sweep={"seed": {"from": 1, "to": 2000, "count": 2000}}')" points/s
