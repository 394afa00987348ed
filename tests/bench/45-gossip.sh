# Anti-entropy on the sampler against SimGrid, and how a trial's cost grows with the replicas.
# shellcheck shell=bash disable=SC2154

cat >"$scratch/ring.json" <<'END'
{
  "quorum": {"n": 8, "w": 1, "r": 1},
  "delays": {"write": {"type": "pareto", "scale": 1, "shape": 0.8}, "read": {"type": "exponential", "rate": 2}},
  "anti_entropy": {"mode": "push_pull", "interval": 3, "delay": {"type": "lognormal", "mu": -1, "sigma": 0.5}, "peers": "ring"},
  "times": [0, 2, 5, 10]
}
END

# gossip_cost ENGINE TRIALS [OPTION...]: prints the microseconds that a trial takes.
gossip_cost() {
  local elapsed
  elapsed=$(seconds "$quorumsim" run "$scratch/ring.json" --engine "$1" --trials "$2" --jobs 1 "${@:3}") || return 1
  calc "1e6 * $elapsed / $2"
}

# gossip_growth WORK [OPTION...]: WORK is the replicas times the trials of each run.
gossip_growth() {
  local n cost
  for n in 3 8 100 1000; do
    cost=$(gossip_cost sampler $(($1 / n)) --no-check --set n=$n --set anti_entropy.peers=complete "${@:2}")
    figure "N=$n" "$cost" 'us a trial'
    figure '  over N log2 N' "1000 * $cost / ($n * log($n) / log(2))" ns 'no growth'
  done
}

heading 'Anti-entropy: N=8 on a ring, Pareto writes, push-pull every 3 ms with lognormal delays, one core'
on_simgrid=$(gossip_cost simgrid 1e5 --no-check)
on_sampler=$(gossip_cost sampler 5e6 --no-check)
figure SimGrid "1e3 / $on_simgrid" 'k trials/s'
figure 'the sampler' "1e3 / $on_sampler" 'k trials/s'
figure '  against SimGrid' "$on_simgrid / $on_sampler" times 'at least 30, toward 100'
figure '  in portable code' "$on_simgrid / $(QUORUMSIM_VECTOR_TARGET=portable gossip_cost sampler 2e6 --no-check)" times
figure "the check's four sampler trials, against one of SimGrid" "100 * 4 * $on_sampler / $on_simgrid" %

heading 'Anti-entropy on the sampler: the same on the complete graph'
gossip_growth 24000000

heading 'Anti-entropy on the sampler: writes so slow that gossip alone spreads the first'
gossip_growth 4800000 --set 'write=exponential(mean=1e5)'
