#include "sim/sampler/message_delay.hpp"

#include <algorithm>
#include <cmath>

namespace quorumsim::sampler {

bool loses_messages(const Scenario& scenario) {
  return (scenario.recording && scenario.recording->has_losses()) || scenario.write_fanout ||
         std::ranges::any_of(delay_names,
                             [&](DelayName delay_name) { return scenario.production.faults.loss.of(delay_name) > 0; });
}

MessageDelay::MessageDelay(const Scenario& scenario, DelayName delay_name, Drawer& drawer, double offset)
    : scenario_(scenario),
      name_(delay_name),
      chance_of_loss_(scenario.production.faults.loss.of(delay_name)),
      drawer_(drawer) {
  group_replicas(offset);
  if (scenario.network && delay_name != DelayName::apply) find_routes();
  const Drawer::Plan& plan = groups_.front().plan;
  is_constant_ = groups_.size() == 1 && plan.size() == 1 && plan.front().kind == Drawer::Kind::constant;
  is_instant_ = is_constant_ && plan.front().affine.shift == 0 && !scenario.is_recorded(delay_name) &&
                latencies_.empty() && chance_of_loss_ == 0;
}

void MessageDelay::group_replicas(double offset) {
  for (std::size_t replica = 0; replica < scenario_.quorum.n; ++replica) {
    const Delay& delay = scenario_.delays_of(replica)[name_];
    if (replica > 0 && (scenario_.replicas.empty() || delay == scenario_.delays_of(replica - 1)[name_])) {
      ++groups_.back().count;
    } else {
      groups_.push_back({replica, 1, drawer_.prepare(delay, offset)});
    }
  }
}

void MessageDelay::find_routes() {
  const bool of_write = name_ == DelayName::write || name_ == DelayName::ack;
  const bool outward = name_ == DelayName::write || name_ == DelayName::read;
  latencies_.resize(scenario_.network->hosts.size());
  for (std::size_t replica = 0; replica < scenario_.quorum.n; ++replica) {
    const Location place = scenario_.location(replica);
    std::vector<double>& latencies = latencies_[place.host];
    if (!latencies.empty()) continue;
    for (const Location& client : of_write ? scenario_.clients.write : scenario_.clients.read) {
      latencies.push_back(outward ? scenario_.latency(client, place) : scenario_.latency(place, client));
    }
  }
}

void MessageDelay::replay(std::span<const double* const> rows, Matrix& out) const {
  const Recording::Columns recorded = scenario_.recording->columns(name_);
  for (std::size_t replica = 0; replica < recorded.count; ++replica) {
    double* delay = out.row(replica).data();
#pragma GCC unroll 8
    for (const double* row : rows) *delay++ = row[recorded.first + replica];
  }
  if (scenario_.recording->has_losses()) std::ranges::replace(out.rows(0, recorded.count), never, lost);
  for (std::size_t replica = recorded.count; replica < scenario_.quorum.n; ++replica) {
    std::ranges::copy(out.row(0), out.row(replica).begin());
  }
}

void MessageDelay::draw_by_inversion(Row shared_scores, Matrix& out) const {
  const double correlation = scenario_.correlation[name_];
  if (scenario_.common_random_numbers) {
    // The replicas' own numbers come first, so that they are the same whatever n and the correlation are.
    drawer_.uniform(out.all());
    if (correlation > 0) kernels_.normal_scores(out.all());
    if (correlation > 0) drawer_.normal(shared_scores);
  } else {
    drawer_.normal(shared_scores);
    drawer_.normal(out.all());
  }
  if (correlation > 0) kernels_.transform(shared_scores, {0, -std::sqrt(correlation)}, shared_scores);
  for (std::size_t replica = 0; correlation > 0 && replica < scenario_.quorum.n; ++replica)
    kernels_.subtract(std::sqrt(1 - correlation), out.row(replica), shared_scores, out.row(replica));
  for (const Group& group : groups_)
    drawer_.invert(scenario_.delays_of(group.first)[name_], group.plan, correlation > 0,
                   out.rows(group.first, group.count));
}

void MessageDelay::draw(const Choices& choices, Matrix& out) const {
  if (!is_constant_ || chance_of_loss_ > 0) drawer_.turn_to(static_cast<Drawer::Purpose>(name_));
  if (scenario_.is_recorded(name_)) {
    replay(choices.recording_rows, out);
  } else if (scenario_.correlation[name_] > 0 || (scenario_.common_random_numbers && !is_constant_)) {
    draw_by_inversion(choices.scratch, out);
  } else {
    for (const Group& group : groups_) drawer_.draw(group.plan, out.rows(group.first, group.count));
  }
  if (!latencies_.empty()) add_routes(choices, out);
  drawer_.lose(chance_of_loss_, out.all());
}

void MessageDelay::add_routes(const Choices& choices, Matrix& out) const {
  for (std::size_t replica = 0; replica < scenario_.quorum.n; ++replica) {
    const std::vector<double>& latencies = latencies_[scenario_.location(replica).host];
    const Row row = out.row(replica);
    if (latencies.size() == 1) {
      std::ranges::fill(choices.scratch, latencies.front());
    } else {
      kernels_.pick(choices.clients, latencies, choices.scratch);
    }
    kernels_.add(row, choices.scratch, row);
  }
}

void MessageDelay::draw_after(ConstRow sent, const Choices& choices, Matrix& out) const {
  if (is_instant_) {
    std::copy(sent.begin(), sent.end(), out.all().begin());
    return;
  }
  draw(choices, out);
  kernels_.add(sent, out.all(), out.all());
}

}  // namespace quorumsim::sampler
