# The SimGrid engine against the textbook program, and how its cost grows with trials, replicas and points.
# shellcheck shell=bash disable=SC2154

heading "SimGrid engine: N=3, one read a trial, on one core"

cat >"$scratch/plain.json" <<'JSON'
{"quorum": {"n": 3, "w": 1, "r": 1}, "times": [0],
 "delays": {"write": {"type": "exponential", "rate": 1}, "read": {"type": "exponential", "rate": 1}}}
JSON
plain=("$quorumsim" run "$scratch/plain.json" --jobs 1)

textbook=("$baselines/textbook_simgrid" 50000)
# against_textbook TRIALS COMMAND...: the command's trials a second over the textbook program's.
against_textbook() { calc "$1 / ${textbook[1]} / $(slowdown textbook "${@:2}" --trials "$1")"; }
# example TRIALS SCENARIO [OPTION...]: the same for one of the examples, with one read a trial.
example() { against_textbook "$1" "$quorumsim" run "scenarios/$2.json" --jobs 1 --set 'times=[0]' "${@:3}"; }

figure "Textbook SimGrid program" "${textbook[1]} / $(seconds "${textbook[@]}")" trials/s
figure "quorumsim" "1e6 / $(seconds "${plain[@]}" --trials 1e6)" trials/s
figure "quorumsim against the textbook" "$(against_textbook 1e6 "${plain[@]}")" times "5 or more, toward 15"
figure "Actors against the textbook" "$(against_textbook 1e5 "${plain[@]}" --set simgrid.actors=true)" times \
  "1 or more, toward 3"
figure "Actors on a platform, against the textbook" "$(example 5e4 slow-processor --set simgrid.work.write=0)" times
figure "Actors with work, against the textbook" "$(example 3e4 slow-processor)" times
figure "Actors with profiles, against the textbook" "$(example 5e4 platform-profiles)" times
figure "Actors with flows under LV08, against the textbook" \
  "$(example 2e4 tcp-models --set 'sweep={"simgrid.network_model": ["LV08"]}')" times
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
