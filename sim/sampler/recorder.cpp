#include "sim/sampler/recorder.hpp"

#include <algorithm>
#include <utility>

namespace quorumsim::sampler {
namespace {

/// Up to this many times, comparing whole vectors with each is quicker than a search for each trial.
constexpr std::size_t most_compared = 24;

}  // namespace

Recorder::Recorder(const Scenario& scenario, Target target)
    : scenario_(scenario),
      columns_(columns_for(target)),
      tally_(scenario),
      timeline_(scenario.times),
      quorum_sizes_(scenario.quorum, timeline_, tally_.quorum_size),
      stale_until_(scenario.times.size() + 1),
      scratch_(1, batch_size(scenario)) {}

void Recorder::record(Batch& batch, std::size_t trials, Random& random) {
  tally_.trials += trials;
  // Columns past the last trial are made fresh at once, which nothing below counts.
  const Row stale_before = batch.stale_before();
  std::fill(stale_before.subspan(trials).begin(), stale_before.end(), 0.0);
  count_stale_reads(stale_before);

  if (scenario_.measure.t_visibility) {
    add(copy_above(stale_before, 0, batch.visibility(), scratch_.all()), tally_.visibility);
  }
  if (scenario_.measure.latency) {
    add(batch.write_latency().first(trials), tally_.durations["write_latency"]);
    add(batch.read_latency().first(trials), tally_.durations["read_latency"]);
  }
  if (scenario_.measure.quorum_size) quorum_sizes_.add(batch, trials, random);
}

void Recorder::add(std::span<const double> values, Histogram& histogram) const {
  const std::size_t whole = values.size() / max_lanes * max_lanes;
  double low = never;
  double high = 0;
  columns_.include_extremes(values.first(whole), low, high);
  histogram.include_extremes(low, high);
  for (const double value : values.first(whole)) histogram.add_to_bucket(Histogram::bucket_of(value), 1);
  for (const double value : values.subspan(whole)) histogram.add(value);
}

void Recorder::count_stale_reads(ConstRow stale_before) {
  if (timeline_.size() > most_compared) {
    for (const double value : copy_above(stale_before, timeline_.at(0), stale_before, scratch_.all())) {
      ++stale_until_[timeline_.count_below(value)];
    }
    return;
  }
  std::size_t stale_later = 0;
  for (std::size_t count = timeline_.size(); count > 0; --count) {
    const std::size_t stale = columns_.count_above(stale_before, timeline_.at(count - 1));
    stale_until_[count] += stale - stale_later;
    stale_later = stale;
  }
}

Tally Recorder::finish() {
  tally_.fractions["failed_writes"].total = tally_.trials;
  tally_.fractions["failed_reads"].total = tally_.trials * timeline_.size();
  std::uint64_t stale = 0;
  for (std::size_t count = timeline_.size(); count > 0; --count) {
    stale += stale_until_[count];
    tally_.reads[timeline_.listed(count - 1)] = {.completed = tally_.trials, .stale = stale};
  }
  if (scenario_.measure.t_visibility && tally_.visibility.count() < tally_.trials) {
    tally_.visibility.add_to_bucket(Histogram::bucket_of(0), tally_.trials - tally_.visibility.count());
    tally_.visibility.include_extremes(0, 0);
  }
  if (scenario_.measure.quorum_size) quorum_sizes_.finish();
  return std::move(tally_);
}

}  // namespace quorumsim::sampler
