#pragma once

#include <algorithm>
#include <cstdint>
#include <tuple>
#include <utility>
#include <vector>

#include "sim/model/random.hpp"
#include "sim/model/tally.hpp"
#include "sim/model/time.hpp"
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
  void add(const Batch& batch, std::size_t trials, Random& random) {
    for (std::size_t column = 0; column < trials; ++column) {
      if (batch.write_failed(column) || batch.read_failed(column)) continue;
      batch.describe(column, trial_);
      std::sort(trial_.written_by_replica.begin(), trial_.written_by_replica.end());
      order_responses(random);
      mark_changes(0, 0);
      for (std::size_t j = 1; j <= trial_.responses.size(); ++j) mark_changes(j, trial_.responses[j - 1].requested);
    }
  }

  void finish() {
    for (std::size_t rank = 1; rank < timeline_.size(); ++rank) {
      for (std::size_t j = 0; j <= quorum_.r; ++j) {
        for (std::size_t s = 0; s <= quorum_.n; ++s) count(rank, j, s) += count(rank - 1, j, s);
      }
    }
  }

 private:
  void order_responses(Random& random) {
    auto& responses = trial_.responses;
    std::sort(responses.begin(), responses.end(), [](const Batch::Response& a, const Batch::Response& b) {
      return std::tie(a.received, a.requested) < std::tie(b.received, b.requested);
    });
    // Shuffles each run of ties as it grows.
    for (std::size_t first = 0, i = 1; i < responses.size(); ++i) {
      if (tied(responses[first].received, responses[i].received)) {
        std::swap(responses[i], responses[first + random.below(i - first + 1)]);
      } else {
        first = i;
      }
    }
  }

  void mark_changes(std::size_t j, double requested) {
    const auto fresh_from = [&](double written) { return written - requested - trial_.commit; };
    const std::vector<double>& written = trial_.written_by_replica;
    auto first_stale = written.begin();
    for (std::size_t rank = 0; rank < timeline_.size();) {
      const double t = timeline_.at(rank);
      first_stale = std::partition_point(first_stale, written.end(), [&](double at) { return fresh_from(at) <= t; });
      const auto fresh = static_cast<std::size_t>(first_stale - written.begin());
      ++count(rank, j, fresh);
      rank = first_stale == written.end() ? timeline_.size() : timeline_.count_below(fresh_from(*first_stale));
      // This may wrap below zero; the sum wraps back.
      if (rank < timeline_.size()) --count(rank, j, fresh);
    }
  }

  std::uint64_t& count(std::size_t rank, std::size_t j, std::size_t s) {
    return counts_[Tally::quorum_size_index(quorum_, timeline_.listed(rank), j, s)];
  }

  const Quorum& quorum_;
  const Timeline& timeline_;
  std::vector<std::uint64_t>& counts_;
  Batch::Trial trial_;
};

}  // namespace quorumsim::sampler
