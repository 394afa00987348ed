# A large platform must cost its trials nothing: it is parsed and routed once, and the engine sees only the hosts in use.
# shellcheck shell=bash
# shellcheck disable=SC2154  # scripts/bench sets $quorumsim and $scratch.

heading "Platforms: 5 hosts in use, on one core"

cat >"$scratch/large.xml" <<'XML'
<platform version="4.1">
  <cluster id="hall" prefix="h" radical="0-1499" suffix="" speed="1Gf" bw="10Gbps" lat="50us"/>
</platform>
XML

# placed_scenario PLATFORM: three replicas and two clients, 0.1 ms apart.
placed_scenario() {
  cat <<JSON
{"quorum": {"n": 3, "w": 1, "r": 1}, "times": [0], "platform": $1,
 "delays": {"write": {"type": "exponential", "rate": 1}, "read": {"type": "exponential", "rate": 1}},
 "replicas": [{"host": "h0"}, {"host": "h400"}, {"host": "h800"}], "clients": {"write": ["h1200"], "read": ["h1499"]}}
JSON
}
placed_scenario '{"file": "large.xml"}' >"$scratch/large.json"
placed_scenario '{"sites": ["h0", "h400", "h800", "h1200", "h1499"], "latency": [[0, 0.1, 0.1, 0.1, 0.1],
  [0.1, 0, 0.1, 0.1, 0.1], [0.1, 0.1, 0, 0.1, 0.1], [0.1, 0.1, 0.1, 0, 0.1], [0.1, 0.1, 0.1, 0.1, 0]]}' >"$scratch/inline.json"

placed_trials=1000000
inline_seconds=$(seconds "$quorumsim" run "$scratch/inline.json" --jobs 1 --trials $placed_trials)
large_seconds=$(seconds "$quorumsim" run "$scratch/large.json" --jobs 1 --trials $placed_trials)
load_seconds=$(seconds "$quorumsim" validate "$scratch/large.json")
figure "5 inline sites" "$placed_trials / $inline_seconds" trials/s
figure "SimGrid XML of 1,500 hosts, loading included" "$placed_trials / $large_seconds" trials/s
figure "1,500 hosts against 5 inline sites" "$inline_seconds / $large_seconds" times "0.5 or more"
figure "Validating the scenario with 1,500 hosts" "$load_seconds" s
