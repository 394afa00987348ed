#include "sim/sampler/batch.hpp"

#include <algorithm>
#include <bit>
#include <optional>

#include "sim/model/time.hpp"

namespace quorumsim::sampler {
namespace {

/// The shift that all write delays share. Taking it out keeps their digits, however large it is. It stays in if a
/// write can tie with a read, because ties are judged against the size of whole instants.
std::optional<double> common_write_shift(const Scenario& scenario) {
  if (scenario.recording || scenario.correlation.write > 0 || scenario.quorum.w == 0) return std::nullopt;
  double shift = never;
  for (std::size_t replica = 0; replica < std::max<std::size_t>(scenario.replicas.size(), 1); ++replica) {
    const Delay& delay = scenario.legs(replica).write;
    if (!is_continuous(delay)) return std::nullopt;
    for (const Delay::Component& component : delay.components()) shift = std::min(shift, component.shift);
  }
  return shift;
}

}  // namespace

std::size_t batch_size(const Scenario& scenario) {
  const std::size_t n = scenario.quorum.n;
  return std::clamp<std::size_t>(std::bit_floor(512 / n), n <= 512 ? 32 : max_lanes, 256);
}

Batch::Batch(const Scenario& scenario, Target target)
    : scenario_(scenario),
      variates_(variates_for(target)),
      columns_(columns_for(target)),
      drawer_(target, Random(scenario.key, 0)),
      origin_(common_write_shift(scenario).value_or(0)),
      write_factor_(common_write_shift(scenario) ? 1 : 1 - tie_tolerance),
      write_(scenario, LegName::write, target, drawer_, -origin_),
      ack_(scenario, LegName::ack, target, drawer_),
      read_(scenario, LegName::read, target, drawer_),
      response_(scenario, LegName::response, target, drawer_),
      wth_(columns_, scenario.quorum.n, std::max<std::size_t>(scenario.quorum.w, 1)),
      rth_(columns_, scenario.quorum.n, scenario.quorum.r),
      kth_(columns_, scenario.quorum.n, scenario.k),
      written_(scenario.quorum.n, batch_size(scenario)),
      requested_(scenario.quorum.n, batch_size(scenario)),
      received_(scenario.quorum.n, batch_size(scenario)),
      lags_(scenario.quorum.n, batch_size(scenario)),
      marks_(scenario.quorum.n, batch_size(scenario)),
      scratch_(scenario.quorum.n, batch_size(scenario)),
      rows_(row_count, batch_size(scenario)) {}

void Batch::start_block(std::uint64_t block) { drawer_.restart(Random(scenario_.key, block)); }

void Batch::pick_rows(std::size_t stretch) {
  const Recording& recording = *scenario_.recording;
  const std::size_t first = recording.first_row_of(stretch);
  const auto length = static_cast<double>(recording.first_row_of(stretch + 1) - first);
  const Row uniforms = rows_.row(scratch_row);
  drawer_.uniform(uniforms);
  replayed_.resize(uniforms.size());
  for (std::size_t i = 0; i < uniforms.size(); ++i) {
    replayed_[i] = recording.row(first + static_cast<std::uint32_t>(uniforms[i] * length)).data();
  }
}

Choices Batch::choose(const std::vector<Location>& clients) {
  if (clients.size() > 1) drawer_.uniform(rows_.row(clients_row));
  return {rows_.row(clients_row), replayed_, rows_.row(scratch_row)};
}

void Batch::run(std::size_t stretch) {
  if (scenario_.recording) pick_rows(stretch);
  run_write();
  run_read();
  // The read is fresh once k of the responses that it takes are.
  select(kth_, lags_.all(), cutoff_row);
  columns_.subtract(1, rows_.row(cutoff_row), rows_.row(commit_row), stale_before());
}

Row Batch::visibility() {
  if (write_factor_ == 1) return stale_before();
  const Row visibility = rows_.row(visibility_row);
  columns_.subtract(1, written_.all(), requested_.all(), scratch_.all());
  columns_.keep_first(lags_.all(), 1, rows_.row(cutoff_row), scratch_.all(), scratch_.all());
  select(kth_, scratch_.all(), visibility_row);
  columns_.subtract(1, visibility, rows_.row(commit_row), visibility);
  return visibility;
}

void Batch::run_write() {
  const Choices choices = choose(scenario_.clients.write);
  write_.draw(drawer_, choices, written_);
  // With no ack to wait for, the commit stays at 0.
  if (scenario_.quorum.w == 0) return;
  ack_.draw_after(written_.all(), drawer_, choices, scratch_);
  select(wth_, scratch_.all(), commit_row);
}

void Batch::run_read() {
  const Choices choices = choose(scenario_.clients.read);
  read_.draw(drawer_, choices, requested_);
  response_.draw_after(requested_.all(), drawer_, choices, received_);
  if (scenario_.read_fanout == ReadFanout::all) {
    take_first_responses();
    return;
  }
  take_by_marks(false);
  columns_.keep_first(marks_.all(), 1, rows_.row(cutoff_row), received_.all(), scratch_.all());
  select(rth_, scratch_.all(), read_latency_row);
}

void Batch::take_first_responses() {
  select(rth_, received_.all(), read_latency_row);
  columns_.subtract(write_factor_, written_.all(), requested_.all(), lags_.all());
  const std::size_t taken =
      columns_.keep_first(received_.all(), 1 + tie_tolerance, read_latency(), lags_.all(), lags_.all());
  if (taken > scenario_.quorum.r * read_latency().size()) take_by_marks(true);
}

// Takes the r responses with the lowest random marks. If two marks are equal, so that more qualify, it starts again.
void Batch::take_by_marks(bool among_ties) {
  const Row cutoffs = rows_.row(cutoff_row);
  std::size_t taken = 0;
  do {
    drawer_.uniform(marks_.all());
    if (among_ties) columns_.mark_ties(received_.all(), read_latency(), marks_.all());
    select(rth_, marks_.all(), cutoff_row);
    columns_.subtract(write_factor_, written_.all(), requested_.all(), lags_.all());
    taken = columns_.keep_first(marks_.all(), 1, cutoffs, lags_.all(), lags_.all());
  } while (taken > scenario_.quorum.r * cutoffs.size());
}

void Batch::select(const Selection& selection, ConstRow matrix, RowName result) {
  selection.apply(matrix, scratch_.all(), rows_.row(result));
}

Row Batch::write_latency() {
  if (origin_ == 0) return rows_.row(commit_row);
  variates_.transform(rows_.row(commit_row), {origin_, 1}, rows_.row(scratch_row));
  return rows_.row(scratch_row);
}

void Batch::describe(std::size_t column, Trial& trial) const {
  trial.commit = rows_.at(commit_row, column);
  trial.written.clear();
  trial.responses.clear();
  for (std::size_t replica = 0; replica < scenario_.quorum.n; ++replica) {
    trial.written.push_back(write_factor_ * written_.at(replica, column));
    if (lags_.at(replica, column) == never) continue;
    trial.responses.push_back({requested_.at(replica, column), received_.at(replica, column)});
  }
}

}  // namespace quorumsim::sampler
