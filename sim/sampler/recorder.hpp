#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "sim/model/tally.hpp"
#include "sim/sampler/batch.hpp"
#include "sim/sampler/kernels/kernels.hpp"
#include "sim/sampler/quorum_sizes.hpp"
#include "sim/sampler/timeline.hpp"

namespace quorumsim::sampler {

/// Turns batches into a Tally.
class Recorder {
 public:
  Recorder(const Scenario& scenario, Target target, std::size_t trials_per_batch);

  /// Records the batch's first `trials`, whose rows are from one stretch of any recording. `random` orders simultaneous
  /// responses. For `group`, see Tally::paired_group().
  void record(Batch& batch, std::size_t trials, std::size_t stretch, std::uint64_t group, Random& random);
  /// Call it once, last.
  Tally finish();

 private:
  /// Some completed reads: those of one batch, of one stretch of the recording, or of all the trials.
  struct Reads {
    std::uint64_t count = 0;
    /// Entry i counts those that were stale at just the i earliest times. Entry 0 is not kept up.
    std::vector<std::uint64_t> stale_until;
    /// Those that were fresh at once are added last.
    Histogram visibility;
  };

  /// Takes any number of values, none of them negative.
  void add(std::span<const double> values, Histogram& histogram) const;
  void add_latencies(std::span<const double> values, Histogram& histogram);
  /// Returns how many trials have no completed read.
  std::size_t set_failures_aside(Batch& batch, std::size_t trials);
  void count_stale_reads(ConstRow stale_before, std::vector<std::uint64_t>& stale_until);
  /// Adds the reads to the counts of each listed time.
  void add_counts(const Reads& reads, std::vector<ReadCounts>& by_time) const;

  const Scenario& scenario_;
  const Kernels& kernels_;
  Tally tally_{scenario_};
  Timeline timeline_{scenario_.times};
  QuorumSizes quorum_sizes_{scenario_.quorum, timeline_, tally_.quorum_size};
  bool has_losses_ = loses_messages(scenario_);
  /// The others start as copies of this, while it is all zeros.
  Reads in_batch_{.stale_until = std::vector<std::uint64_t>(timeline_.size() + 1)};
  Reads reads_after_failure_ = in_batch_;
  std::vector<Reads> reads_;
  Matrix scratch_;
};

}  // namespace quorumsim::sampler
