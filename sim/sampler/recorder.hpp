#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "sim/model/tally.hpp"
#include "sim/sampler/batch.hpp"
#include "sim/sampler/kernels/columns.hpp"
#include "sim/sampler/quorum_sizes.hpp"
#include "sim/sampler/timeline.hpp"

namespace quorumsim::sampler {

/// Turns batches into a Tally.
class Recorder {
 public:
  Recorder(const Scenario& scenario, Target target);

  /// Records the batch's first `trials`. `random` orders simultaneous responses.
  void record(Batch& batch, std::size_t trials, Random& random);
  /// Call it once, last.
  Tally finish();

 private:
  /// Any number of values, none negative.
  void add(std::span<const double> values, Histogram& histogram) const;
  void count_stale_reads(ConstRow stale_before);

  const Scenario& scenario_;
  const Columns& columns_;
  Tally tally_;
  Timeline timeline_;
  QuorumSizes quorum_sizes_;
  /// Entry i counts the trials whose read was stale at just the i earliest times. Entry 0 is not kept up.
  std::vector<std::uint64_t> stale_until_;
  Matrix scratch_;
};

}  // namespace quorumsim::sampler
