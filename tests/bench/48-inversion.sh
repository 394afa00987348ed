# The sampler when it draws delays by inversion: with a correlation, or with common random numbers.
# shellcheck shell=bash disable=SC2154

heading 'The sampler against its own usual speed: N=3, W=R=1, exponential reads, one core'
for delay in 'exponential(mean=1)' 'pareto(scale=0.6, shape=2.5)' 'lognormal(mu=0, sigma=1)'; do
  usual=("$quorumsim" run --set n=3 --set w=1 --set r=1 --set "write=$delay" --set 'read=exponential(mean=0.5)'
    --set 'times=[0,1,5]' --engine sampler --trials 3e7 --no-check --jobs 1)
  figure "${delay%%(*} writes, correlated" "1 / $(slowdown usual "${usual[@]}" --set correlation.write=0.5)" times 'at least 0.4'
  figure '  with common random numbers' "1 / $(slowdown usual "${usual[@]}" --set common_random_numbers=true)" times 'at least 0.4'
done
