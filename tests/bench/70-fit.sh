# Reading and fitting a list of samples: time should follow the file's size, and memory should not.
# shellcheck shell=bash
# shellcheck source=tests/bench/common.sh
source tests/bench/common.sh

# samples COUNT FILE: writes a Pareto body with an exponential tail, in ms.
samples() {
  awk -v count="$1" 'BEGIN {
    srand(1)
    for (i = 0; i < count; i++) printf "%.4f\n", (rand() < 0.9 ? 1.2 / (1 - rand() * 0.999999999) ^ 0.25 : -15 * log(1 - rand() * 0.999999999))
  }' >"$2"
}

fit_benchmark() {
  local small=${scratch:?}/small.txt large=$scratch/large.txt small_time large_time awk_time small_memory large_memory
  samples 1000000 "$small"
  for _ in {1..10}; do cat "$small"; done >"$large"
  small_time=$(seconds "${quorumsim:?}" fit "$small" --unit ms)
  large_time=$(seconds "$quorumsim" fit "$large" --unit ms)
  # shellcheck disable=SC2016 # $1 is awk's.
  awk_time=$(seconds awk '{ sum += $1 } END { print sum }' "$large")
  small_memory=$(peak_mib "$quorumsim" fit "$small" --unit ms)
  large_memory=$(peak_mib "$quorumsim" fit "$large" --unit ms)
  rm "$small" "$large"

  heading 'Fitting a list of samples'
  figure '1 million samples' "$small_time" s
  figure '10 million samples' "$large_time" s
  figure 'Time, 10 million against 1 million' "$large_time / $small_time" x 'about 10, or less'
  figure 'Time, 10 million against awk summing them' "$large_time / $awk_time" x
  figure 'Peak memory, 10 million samples' "$large_memory" MiB
  figure 'Peak memory, 10 million against 1 million' "$large_memory / $small_memory" x 'about 1'
}

fit_benchmark
