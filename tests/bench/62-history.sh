# What it costs to write the history of a workload.
# shellcheck shell=bash disable=SC2154

load=("$quorumsim" run --set n=3 --set w=1 --set r=1 --set 'write=exponential(mean=5)' --set 'read=exponential(mean=1)'
  --set 'workload={"write_rate": 0.5, "read_rate": 0.5, "duration": 1e7}' --no-check)
history=(--history "$scratch/history.csv")

heading 'A history of ten million operations'
figure 'its time, against the same run without one' "$(PAIRS=1 slowdown load "${load[@]}" "${history[@]}")" times 'at most 2'
figure 'its memory, against one of a hundred thousand' \
  "$(peak_mib "${load[@]}" "${history[@]}") / $(peak_mib "${load[@]}" "${history[@]}" --set workload.duration=1e5)" times 'about 1'
