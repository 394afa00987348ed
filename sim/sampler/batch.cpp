#include "sim/sampler/batch.hpp"

#include <algorithm>

#include "sim/model/time.hpp"

namespace quorumsim::sampler {
namespace {

/// Returns the shift that all write delays share. Taking it out keeps their digits, however large it is. It stays in if
/// a write can tie with a read, because ties are judged against the size of whole instants.
std::optional<double> common_write_shift(const Scenario& scenario) {
  if (scenario.recording || scenario.correlation.write > 0 || scenario.quorum.w == 0 || needs_epidemic(scenario) ||
      scenario.common_random_numbers || scenario.applies_late())
    return std::nullopt;
  double shift = never;
  for (std::size_t replica = 0; replica < std::max<std::size_t>(scenario.replicas.size(), 1); ++replica) {
    const Delay& delay = scenario.delays_of(replica).write;
    if (!is_continuous(delay)) return std::nullopt;
    for (const Delay::Component& component : delay.components()) shift = std::min(shift, component.shift);
  }
  return shift;
}

}  // namespace

Batch::Batch(const Scenario& scenario, Target target, std::size_t trials, double max_cost)
    : scenario_(scenario),
      drawer_(target, Random(scenario.random_key(), 0)),
      origin_(common_write_shift(scenario).value_or(0)),
      write_factor_(common_write_shift(scenario) ? 1 : 1 - tie_tolerance),
      write_(scenario, DelayName::write, drawer_, -origin_),
      ack_(scenario, DelayName::ack, drawer_),
      read_(scenario, DelayName::read, drawer_),
      response_(scenario, DelayName::response, drawer_),
      acks_(scenario, /*is_write=*/true, drawer_, trials),
      responses_(scenario, /*is_write=*/false, drawer_, trials),
      kth_(kernels_, scenario.quorum.n, scenario.k),
      written_(scenario.quorum.n, trials),
      requested_(scenario.quorum.n, trials),
      received_(scenario.quorum.n, trials),
      lags_(scenario.quorum.n, trials),
      scratch_(scenario.quorum.n, trials),
      rows_(row_count, trials) {
  std::ranges::fill(rows_.row(ceiling_row), 4 * lost);
  if (scenario.applies_late()) {
    apply_.emplace(scenario, DelayName::apply, drawer_);
    acknowledged_.emplace(scenario.quorum.n, trials);
  }
  if (scenario.write_fanout) last_written_.emplace(kernels_, scenario.quorum.n, scenario.replicas_written());
  if (needs_epidemic(scenario)) {
    epidemic_.emplace(scenario, drawer_, max_cost);
  } else if (gossips(scenario)) {
    gossip_.emplace(scenario, drawer_, trials, max_cost);
  }
}

void Batch::start_block(std::uint64_t block) { drawer_.restart(Random(scenario_.random_key(), block)); }

void Batch::pick_rows(std::size_t stretch) {
  const Recording& recording = *scenario_.recording;
  const std::size_t first = recording.first_row_of(stretch);
  const auto length = static_cast<double>(recording.first_row_of(stretch + 1) - first);
  const Row uniforms = rows_.row(scratch_row);
  drawer_.turn_to(Drawer::Purpose::rows);
  drawer_.uniform(uniforms);
  replayed_.resize(uniforms.size());
  for (std::size_t i = 0; i < uniforms.size(); ++i) {
    replayed_[i] = recording.row(first + static_cast<std::uint32_t>(uniforms[i] * length)).data();
  }
}

Choices Batch::choose(const std::vector<Location>& clients, Drawer::Purpose purpose) {
  if (clients.size() > 1) {
    drawer_.turn_to(purpose);
    drawer_.uniform(rows_.row(clients_row));
  }
  return {rows_.row(clients_row), replayed_, rows_.row(scratch_row)};
}

void Batch::run(std::size_t stretch, std::size_t trials, std::uint64_t first_trial) {
  if (scenario_.common_random_numbers) drawer_.start_common_batch(Random(scenario_.random_key(), first_trial));
  if (scenario_.recording) pick_rows(stretch);
  run_write();
  if (apply_) apply_writes();
  if (epidemic_) drawer_.turn_to(Drawer::Purpose::gossip);
  if (epidemic_) epidemic_->spread(written_, acknowledged_, trials);
  run_read();
  find_wait(lags_, stale_before_row);
  if (!gossip_) return;
  // Gossip brings no commit forward and delays no response. All that it changes is when replicas become fresh.
  drawer_.turn_to(Drawer::Purpose::gossip);
  gossip_->spread({rows_.row(commit_row), read_latency(), stale_before(), requested_.all(), lags_.all()},
                  written_.all());
  find_lags(write_factor_, lags_);
  find_wait(lags_, stale_before_row);
}

Row Batch::visibility() {
  if (write_factor_ == 1) return stale_before();
  find_lags(1, scratch_);
  find_wait(scratch_, visibility_row);
  return rows_.row(visibility_row);
}

// Computes the lags anew, for the responses that `lags_` shows to be taken.
void Batch::find_lags(double write_factor, Matrix& lags) {
  kernels_.subtract(write_factor, written_.all(), requested_.all(), scratch_.all());
  kernels_.keep_first(lags_.all(), 1, rows_.row(ceiling_row), scratch_.all(), lags.all());
}

// The read is fresh once k of the responses that it takes are.
void Batch::find_wait(const Matrix& lags, RowName wait) {
  kth_.apply(lags.all(), scratch_.all(), rows_.row(wait));
  kernels_.subtract(1, rows_.row(wait), rows_.row(commit_row), rows_.row(wait));
}

void Batch::run_write() {
  const Choices choices = choose(scenario_.clients.write, Drawer::Purpose::writers);
  write_.draw(choices, written_);
  if (last_written_) leave_out_unwritten();
  // With no ack to wait for, the commit stays at 0.
  if (scenario_.quorum.w == 0) return;
  // The acks may be sorted in place, unless a failure will need them.
  Matrix& acks = may_fail_ ? received_ : scratch_;
  ack_.draw_after(written_.all(), choices, acks);
  acks_.await(acks.all(), choices.clients, scratch_.all(), rows_.row(write_latency_row));
  std::ranges::copy(rows_.row(write_latency_row), rows_.row(commit_row).begin());
  if (may_fail_) time_failures(acks);
}

// The write goes to the replicas with the lowest random marks. For the others, it is as good as lost.
void Batch::leave_out_unwritten() {
  const Row marks = received_.all();
  drawer_.turn_to(Drawer::Purpose::recipients);
  drawer_.uniform(marks);
  last_written_->apply(marks, scratch_.all(), rows_.row(scratch_row));
  kernels_.keep_first(marks, 1, rows_.row(scratch_row), written_.all(), scratch_.all());
  std::ranges::transform(scratch_.all(), written_.all().begin(), [](double at) { return std::min(at, lost); });
}

// A write fails when the last of its messages has arrived or been lost, and a message is lost as it is sent.
void Batch::time_failures(const Matrix& acks) {
  const Row commits = rows_.row(commit_row);
  for (std::size_t column = 0; column < commits.size(); ++column) {
    if (!write_failed(column)) continue;
    commits[column] = -origin_;
    for (std::size_t replica = 0; replica < scenario_.quorum.n; ++replica) {
      for (const double instant : {written_.at(replica, column), acks.at(replica, column)}) {
        if (!is_lost(instant)) commits[column] = std::max(commits[column], instant);
      }
    }
  }
}

// The acks have been sent, so from here on a replica has the write only once it has applied it.
void Batch::apply_writes() {
  std::ranges::copy(written_.all(), acknowledged_->all().begin());
  apply_->draw_after(written_.all(), {{}, replayed_, rows_.row(scratch_row)}, scratch_);
  std::ranges::transform(scratch_.all(), written_.all().begin(), [](double at) { return std::min(at, lost); });
}

void Batch::run_read() {
  const Choices choices = choose(scenario_.clients.read, Drawer::Purpose::readers);
  read_.draw(choices, requested_);
  response_.draw_after(requested_.all(), choices, received_);
  kernels_.subtract(write_factor_, written_.all(), requested_.all(), scratch_.all());
  drawer_.turn_to(Drawer::Purpose::responders);
  responses_.take(received_.all(), choices.clients, scratch_.all(), lags_.all(), read_latency());
}

Row Batch::write_latency() {
  const Row latency = rows_.row(write_latency_row);
  if (origin_ == 0) return latency;
  const Row shifted = rows_.row(scratch_row);
  for (std::size_t i = 0; i < latency.size(); ++i) shifted[i] = origin_ + latency[i];
  return shifted;
}

void Batch::describe(std::size_t column, Trial& trial) const {
  trial.commit = rows_.at(commit_row, column);
  trial.written_by_replica.clear();
  trial.responses.clear();
  for (std::size_t replica = 0; replica < scenario_.quorum.n; ++replica) {
    trial.written_by_replica.push_back(write_factor_ * written_.at(replica, column));
    if (lags_.at(replica, column) == never) continue;
    trial.responses.push_back({requested_.at(replica, column), received_.at(replica, column)});
  }
}

}  // namespace quorumsim::sampler
