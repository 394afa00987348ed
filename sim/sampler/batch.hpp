#pragma once

#include <optional>
#include <vector>

#include "sim/model/scenario.hpp"
#include "sim/sampler/drawer.hpp"
#include "sim/sampler/gossip/epidemic.hpp"
#include "sim/sampler/gossip/gossip.hpp"
#include "sim/sampler/message_delay.hpp"
#include "sim/sampler/replies.hpp"
#include "sim/sampler/row.hpp"
#include "sim/sampler/selection.hpp"

namespace quorumsim::sampler {

/// Runs trials side by side, one in each column.
class Batch {
 public:
  /// `trials` is a power of two. See simulate() for `max_cost`.
  Batch(const Scenario& scenario, Target target, std::size_t trials, double max_cost);

  /// Goes to the first batch of a block.
  void start_block(std::uint64_t block);
  /// Runs the block's next batch, whose results the functions below then give. With a recording, its rows are from
  /// this stretch. Only the first `trials` need be right. Common random numbers depend on `first_trial`.
  void run(std::size_t stretch, std::size_t trials, std::uint64_t first_trial);
  /// Returns the convergence and the traffic of all the trials so far.
  Tally spreading() const { return epidemic_ ? epidemic_->tally() : Tally(); }

  /// The read is stale at any t below this, which may be negative.
  Row stale_before() { return rows_.row(stale_before_row); }
  /// Returns the same without the allowance for ties, so that round delays give round values.
  Row visibility();
  Row write_latency();
  Row read_latency() { return rows_.row(read_latency_row); }

  /// An operation fails only through lost messages. A read after a failed write counts its t from the failure.
  bool write_failed(std::size_t column) const { return is_lost(rows_.at(write_latency_row, column)); }
  bool read_failed(std::size_t column) const { return is_lost(rows_.at(read_latency_row, column)); }

  /// A response that the client took. Both instants count from the start of the read.
  struct Response {
    double requested;
    double received;
  };
  /// One trial in full. A request finds a replica fresh if written − requested − commit ≤ t.
  struct Trial {
    double commit = 0;
    std::vector<double> written_by_replica;
    /// These are in no particular order.
    std::vector<Response> responses;
  };
  void describe(std::size_t column, Trial& trial) const;

 private:
  enum RowName : std::size_t {
    clients_row,
    scratch_row,
    write_latency_row,
    /// For a write that failed, this is when it did.
    commit_row,
    read_latency_row,
    stale_before_row,
    visibility_row,
    /// This is above any lag but `never`.
    ceiling_row,
    row_count
  };

  void pick_rows(std::size_t stretch);
  Choices choose(const std::vector<Location>& clients, Drawer::Purpose purpose);
  void run_write();
  void apply_writes();
  void leave_out_unwritten();
  void time_failures(const Matrix& acks);
  void run_read();
  void find_lags(double write_factor, Matrix& lags);
  void find_wait(const Matrix& lags, RowName wait);

  const Scenario& scenario_;
  Drawer drawer_;
  const Kernels& kernels_ = drawer_.kernels();
  bool may_fail_ = loses_messages(scenario_);

  /// The write's instants count from here, not from its start.
  double origin_;
  /// Makes a write's arrival just early enough to come before all that it ties with.
  double write_factor_;
  MessageDelay write_, ack_, read_, response_;
  std::optional<MessageDelay> apply_;
  /// With an `apply` delay, this is when each replica received the write and sent its ack.
  std::optional<Matrix> acknowledged_;
  Replies acks_, responses_;
  Selection kth_;
  /// It is there if a write goes to only some replicas.
  std::optional<Selection> last_written_;
  std::optional<Gossip> gossip_;
  std::optional<Epidemic> epidemic_;

  /// These say when each replica got the write from anyone, got the read request, and had its response received.
  Matrix written_, requested_, received_;
  /// This is how long after its read request each replica got the write, as if both were sent at once; `never` if its
  /// response was not taken.
  Matrix lags_;
  Matrix scratch_, rows_;
  /// This points to each trial's row of the recording.
  std::vector<const double*> replayed_;
};

}  // namespace quorumsim::sampler
