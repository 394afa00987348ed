#include "sim/sampler/recorder.hpp"

#include <algorithm>
#include <functional>
#include <utility>

namespace quorumsim::sampler {
namespace {

/// Up to this many times, comparing whole vectors with each is quicker than a search for each trial.
constexpr std::size_t max_compared = 24;

}  // namespace

Recorder::Recorder(const Scenario& scenario, Target target, std::size_t trials_per_batch)
    : scenario_(scenario),
      kernels_(kernels_for(target)),
      reads_(scenario.recording ? scenario.recording->stretches() : 1, in_batch_),
      scratch_(1, trials_per_batch) {}

void Recorder::record(Batch& batch, std::size_t trials, std::size_t stretch, std::uint64_t group, Random& random) {
  tally_.trials += trials;
  if (scenario_.measure.quorum_size) quorum_sizes_.add(batch, trials, random);
  // Columns past the last trial are made fresh at once, which nothing below counts.
  std::ranges::fill(batch.stale_before().subspan(trials), 0.0);
  Reads& reads = reads_[stretch];
  const std::size_t completed = trials - (has_losses_ ? set_failures_aside(batch, trials) : 0);
  reads.count += completed;
  if (scenario_.common_random_numbers) {
    in_batch_.count = completed;
    std::ranges::fill(in_batch_.stale_until, 0);
    count_stale_reads(batch.stale_before(), in_batch_.stale_until);
    add_counts(in_batch_, tally_.paired_group(group));
    std::ranges::transform(reads.stale_until, in_batch_.stale_until, reads.stale_until.begin(), std::plus());
  } else {
    count_stale_reads(batch.stale_before(), reads.stale_until);
  }

  if (scenario_.measure.t_visibility) {
    const Row waits = copy_above(batch.stale_before(), 0, batch.visibility(), scratch_.all());
    if (has_losses_) std::ranges::replace_if(waits, is_lost, never);
    add(waits, reads.visibility);
  }
  if (!scenario_.measure.latency) return;
  add_latencies(batch.write_latency().first(trials), tally_.durations["write_latency"]);
  add_latencies(batch.read_latency().first(trials), tally_.durations["read_latency"]);
}

std::size_t Recorder::set_failures_aside(Batch& batch, std::size_t trials) {
  std::size_t failures = 0;
  for (std::size_t column = 0; column < trials; ++column) {
    if (!batch.write_failed(column) && !batch.read_failed(column)) continue;
    ++failures;
    tally_.fractions["failed_writes"].hits += batch.write_failed(column) ? 1 : 0;
    if (!batch.read_failed(column)) {
      ++reads_after_failure_.count;
      ++reads_after_failure_.stale_until[timeline_.count_below(batch.stale_before()[column])];
    }
    // The read after a failed write counts toward nothing else.
    batch.read_latency()[column] = lost;
    batch.stale_before()[column] = 0;
  }
  return failures;
}

void Recorder::add_latencies(std::span<const double> values, Histogram& histogram) {
  if (!has_losses_) return add(values, histogram);
  const Row kept = scratch_.all();
  add({kept.begin(), std::remove_copy_if(values.begin(), values.end(), kept.begin(), is_lost)}, histogram);
}

void Recorder::add(std::span<const double> values, Histogram& histogram) const {
  const std::size_t whole = values.size() / max_lanes * max_lanes;
  double low = never;
  double high = 0;
  kernels_.include_extremes(values.first(whole), low, high);
  histogram.include_extremes(low, high);
  for (const double value : values.first(whole)) histogram.add_to_bucket(Histogram::bucket_of(value), 1);
  for (const double value : values.subspan(whole)) histogram.add(value);
}

void Recorder::count_stale_reads(ConstRow stale_before, std::vector<std::uint64_t>& stale_until) {
  if (timeline_.size() > max_compared) {
    for (const double value : copy_above(stale_before, timeline_.at(0), stale_before, scratch_.all())) {
      ++stale_until[timeline_.count_below(value)];
    }
    return;
  }
  std::size_t stale_later = 0;
  for (std::size_t count = timeline_.size(); count > 0; --count) {
    const std::size_t stale = kernels_.count_above(stale_before, timeline_.at(count - 1));
    stale_until[count] += stale - stale_later;
    stale_later = stale;
  }
}

void Recorder::add_counts(const Reads& reads, std::vector<ReadCounts>& by_time) const {
  by_time.resize(timeline_.size());
  std::uint64_t stale = 0;
  for (std::size_t count = timeline_.size(); count > 0; --count) {
    stale += reads.stale_until[count];
    by_time[timeline_.listed(count - 1)].completed += reads.count;
    by_time[timeline_.listed(count - 1)].stale += stale;
  }
}

Tally Recorder::finish() {
  for (std::size_t stretch = 0; stretch < reads_.size(); ++stretch) {
    Reads& reads = reads_[stretch];
    if (scenario_.measure.t_visibility && reads.visibility.count() < reads.count) {
      reads.visibility.add_to_bucket(Histogram::bucket_of(0), reads.count - reads.visibility.count());
      reads.visibility.include_extremes(0, 0);
    }
    tally_.visibility.merge(reads.visibility);
    add_counts(reads, tally_.reads);
    if (!scenario_.recording) continue;
    tally_.stretches[stretch].visibility = std::move(reads.visibility);
    add_counts(reads, tally_.stretches[stretch].reads);
  }
  tally_.fractions["failed_writes"].total = tally_.trials;
  if (tally_.fractions["failed_writes"].hits > 0) add_counts(reads_after_failure_, tally_.reads_after_failure);
  const std::uint64_t committed = tally_.trials - tally_.fractions["failed_writes"].hits;
  for (ReadCounts& counts : tally_.reads) {
    counts.failed = committed - counts.completed;
    tally_.fractions["failed_reads"].hits += counts.failed;
    tally_.fractions["failed_reads"].total += committed;
  }
  if (scenario_.measure.quorum_size) quorum_sizes_.finish();
  return std::move(tally_);
}

}  // namespace quorumsim::sampler
