# Rumor mongering on the sampler against SimGrid, and a policy from a plugin against the built-in one.
# shellcheck shell=bash disable=SC2154

rumor=("$quorumsim" run demers --set anti_entropy.rumor.stop_after=2 --no-check --jobs 1)
# rumor_cost ENGINE TRIALS [OPTION...]: prints the microseconds that a trial takes.
rumor_cost() { calc "1e6 * $(seconds "${rumor[@]}" --engine "$1" --trials "$2" "${@:3}") / $2"; }

heading 'Rumor mongering: N=1,000, synchronous rounds, feedback, stop_after 2, one core'
on_simgrid=$(rumor_cost simgrid 1000)
on_sampler=$(rumor_cost sampler 30000)
figure SimGrid "$on_simgrid" 'us a trial'
figure 'the sampler' "$on_sampler" 'us a trial'
figure '  against SimGrid' "$on_simgrid / $on_sampler" times 'at least 20, toward 100'
figure 'N=10,000 against N=1,000, on the sampler' "$(rumor_cost sampler 3000 --set n=10000) / $on_sampler" times 'at most 15'
figure '  on SimGrid' "$(rumor_cost simgrid 100 --set n=10000) / $on_simgrid" times 'at most 15'

heading 'A plugin that copies the built-in gossip rule: N=8 on a ring, one core'
c++ -std=c++20 -O2 -shared -fPIC -I build/include tests/bench/baselines/copied_policy.cpp -o "$scratch/copy.so"
built_in=("$quorumsim" run gossip-ring --set sweep=null --trials 5e4 --no-check --jobs 1)
figure 'its speed against the built-in rule' \
  "1 / $(slowdown built_in "${built_in[@]}" --plugin "$scratch/copy.so" --set policies.gossip=copy)" times 'at least 0.8'
