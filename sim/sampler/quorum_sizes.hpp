#pragma once

#include <cstdint>
#include <vector>

#include "sim/model/random.hpp"
#include "sim/model/scenario.hpp"
#include "sim/sampler/batch.hpp"
#include "sim/sampler/timeline.hpp"

namespace quorumsim::sampler {

/// Fills Tally::quorum_size. A trial's quorum grows at most n times, so only the listed times at which it changes are
/// marked, and finish() sums those changes.
class QuorumSizes {
 public:
  /// `counts` is all zeros.
  QuorumSizes(const Quorum& quorum, const Timeline& timeline, std::vector<std::uint64_t>& counts)
      : quorum_(quorum), timeline_(timeline), counts_(counts) {}

  /// Adds the batch's first `trials`. `random` orders simultaneous responses.
  void add(const Batch& batch, std::size_t trials, Random& random);
  void finish();

 private:
  void order_responses(Random& random);
  void mark_changes(std::size_t j, double requested);
  std::uint64_t& count(std::size_t rank, std::size_t j, std::size_t s);

  const Quorum& quorum_;
  const Timeline& timeline_;
  std::vector<std::uint64_t>& counts_;
  Batch::Trial trial_;
};

}  // namespace quorumsim::sampler
