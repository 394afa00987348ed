# What faults and repair cost a plain scenario, and the speed and memory of a workload.
# shellcheck shell=bash disable=SC2154

heading "Faults, repair and workloads: N=3, on one core"

cat >"$scratch/store.json" <<'JSON'
{"quorum": {"n": 3, "w": 1, "r": 1},
 "delays": {"write": {"type": "exponential", "rate": 1}, "read": {"type": "exponential", "rate": 1}}}
JSON
store=("$quorumsim" run "$scratch/store.json" --jobs 1)
# Staleness alone, since an outage changes how t-visibility is measured and so how long a trial lasts.
store_trials=("${store[@]}" --trials 5e5 --set 'times=[0]' --set 'measure=["staleness"]')

# against_plain OPTION...: the speed with these options over that without.
against_plain() { calc "1 / $(slowdown store_trials "${store_trials[@]}" "$@")"; }

figure "Plain scenario" "5e5 / $(seconds "${store_trials[@]}")" trials/s
# Every message is checked against this partition, which cuts nobody off from anybody.
figure "With a fault that harms nothing, against plain" \
  "$(against_plain --set 'faults={"partitions": [{"replicas": [], "at": 0}]}')" times "0.9 or more"
figure "With loss, crashes, timeouts and hints, against plain" \
  "$(against_plain --set hinted_handoff=true --set 'timeouts={"write": 20, "read": 50}' \
    --set 'faults={"loss": {"write": 0.01}, "crashes": [{"uptime": 1000, "duration": 10}]}')" times
figure "With store=cassandra, against plain" "$(against_plain --set store=cassandra)" times

# down WHO: recurring crashes.
down() { echo "faults={\"crashes\": [{$1, \"uptime\": 1000, \"duration\": 10}]}"; }
# shellcheck disable=SC2034 # slowdown takes it by name.
three_replicas=("${store_trials[@]}" --set "$(down '"replicas": "all"')")
figure "A trial on a ring of 10,000 nodes, against 3 replicas" \
  "$(slowdown three_replicas "${store_trials[@]}" --set "$(down '"nodes": "all"')" --set 'ring={"nodes": 10000, "zones": 3}')" \
  times "at most 2"

# workload DURATION
workload() { echo "workload={\"write_rate\": 1, \"read_rate\": 1, \"duration\": $1}"; }
figure "Workload" "1e6 / $(seconds "${store[@]}" --set "$(workload 5e5)")" ops/s
figure "Memory for a workload ten times longer" \
  "$(peak_mib "${store[@]}" --set "$(workload 5e6)") / $(peak_mib "${store[@]}" --set "$(workload 5e5)")" times "about 1"
