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
