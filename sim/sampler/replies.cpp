#include "sim/sampler/replies.hpp"

#include <algorithm>

namespace quorumsim::sampler {

Replies::Replies(const Scenario& scenario, bool is_write, Drawer& drawer, std::size_t trials)
    : drawer_(drawer),
      asks_all_(scenario.read_fanout == ReadFanout::all),
      by_group_(is_write
                    ? is_by_datacenter(scenario.quorum.write_level)
                    : is_by_datacenter(scenario.quorum.read_level) || scenario.serving_replicas() < scenario.quorum.n),
      marks_(scenario.quorum.n, trials),
      scratch_(scenario.quorum.n, trials),
      rows_(row_count, trials),
      own_arrivals_(by_group_ ? scenario.quorum.n : 0, trials),
      own_values_(by_group_ ? scenario.quorum.n : 0, trials),
      own_taken_(by_group_ ? scenario.quorum.n : 0, trials) {
  const Need need = is_write ? scenario.quorum.write() : scenario.quorum.read();
  const Level split = is_by_datacenter(need.level) ? Level::each_quorum : Level::count;
  for (const auto& replicas : scenario.counted_groups({0, split}, {}, is_write)) {
    const std::size_t needed = std::max<std::size_t>(need.among(replicas.size()), 1);
    groups_.push_back({replicas, needed, Selection(kernels_, replicas.size(), needed)});
    if (!is_local(need.level)) continue;
    for (const Location& client : is_write ? scenario.clients.write : scenario.clients.read)
      groups_.back().is_local.push_back(client.datacenter == scenario.location(replicas[0]).datacenter ? 1 : 0);
  }
}

void Replies::await(ConstRow arrivals, ConstRow clients, Row scratch, Row done) {
  if (!by_group_) return groups_[0].last_needed.apply(arrivals, scratch, done);
  std::ranges::fill(done, 0.0);
  for (const Group& group : groups_) {
    const ConstRow own = rows_of(group, arrivals, own_arrivals_);
    group.last_needed.apply(own, own_arrivals_.all().first(own.size()), rows_.row(done_row));
    wait_for(group, clients, {}, done);
  }
}

void Replies::take(ConstRow arrivals, ConstRow clients, ConstRow values, Row taken, Row done) {
  if (!by_group_) return take_from(groups_[0], arrivals, values, taken, done);
  std::ranges::fill(done, 0.0);
  std::ranges::fill(taken, never);
  for (const Group& group : groups_) {
    const Row own = own_taken_.rows(0, group.replicas.size());
    take_from(group, rows_of(group, arrivals, own_arrivals_), rows_of(group, values, own_values_), own,
              rows_.row(done_row));
    wait_for(group, clients, own, done);
    for (std::size_t i = 0; i < group.replicas.size(); ++i)
      std::ranges::copy(own_taken_.row(i), &taken[group.replicas[i] * done.size()]);
  }
}

ConstRow Replies::rows_of(const Group& group, ConstRow matrix, Matrix& copy) const {
  for (std::size_t i = 0; i < group.replicas.size(); ++i) {
    const Row row = copy.row(i);
    std::copy_n(&matrix[group.replicas[i] * row.size()], row.size(), row.begin());
  }
  return copy.rows(0, group.replicas.size());
}

// Each trial whose client listens to the group waits until done_row. The others take nothing from it.
void Replies::wait_for(const Group& group, ConstRow clients, Row taken, Row done) {
  const Row own_done = rows_.row(done_row);
  if (!group.is_local.empty()) {
    const Row is_local = rows_.row(local_row);
    kernels_.pick(clients, group.is_local, is_local);
    kernels_.multiply(is_local, own_done);
    for (std::size_t row = 0; row < taken.size(); row += done.size()) {
      for (std::size_t i = 0; i < done.size(); ++i) taken[row + i] = is_local[i] > 0 ? taken[row + i] : never;
    }
  }
  for (std::size_t i = 0; i < done.size(); ++i) done[i] = std::max(done[i], own_done[i]);
}

void Replies::take_from(const Group& group, ConstRow arrivals, ConstRow values, Row taken, Row done) {
  const Row scratch = scratch_.all().first(taken.size());
  if (asks_all_) {
    group.last_needed.apply(arrivals, scratch, done);
    if (kernels_.keep_first(arrivals, 1 + tie_tolerance, done, values, taken) > group.needed * done.size())
      take_by_marks(group, arrivals, done, values, taken);
    return;
  }
  take_by_marks(group, arrivals, {}, values, taken);
  kernels_.keep_first(marks_.all().first(taken.size()), 1, rows_.row(cutoff_row), arrivals, scratch);
  group.last_needed.apply(scratch, scratch, done);
}

// Takes the responses with the lowest random marks: of them all, or of those that tie at an instant. If two marks are
// equal, so that too many qualify, it starts again.
void Replies::take_by_marks(const Group& group, ConstRow arrivals, ConstRow tied_at, ConstRow values, Row taken) {
  const Row marks = marks_.all().first(taken.size());
  const Row cutoffs = rows_.row(cutoff_row);
  do {
    drawer_.uniform(marks);
    if (!tied_at.empty()) kernels_.mark_ties(arrivals, tied_at, marks);
    group.last_needed.apply(marks, scratch_.all().first(marks.size()), cutoffs);
  } while (kernels_.keep_first(marks, 1, cutoffs, values, taken) > group.needed * cutoffs.size());
}

}  // namespace quorumsim::sampler
