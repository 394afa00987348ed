#include "analysis/exact/quadrature/cache.hpp"

#include <algorithm>

namespace quorumsim::exact {
namespace {

constexpr std::size_t max_bytes = std::size_t{32} << 20;
/// Delays and read tables are found by comparing with each in turn.
constexpr std::size_t max_listed = 256;

}  // namespace

void Cache::begin_scenario() {
  if (bytes_ > max_bytes || delays_.size() + reads_.size() > max_listed) *this = Cache();
  ++scenario_;
}

const MessageDelay& Cache::message_delay(const Delay& delay, MessageDelay::Cells cells) {
  for (const auto& [known, size, laid_out] : delays_) {
    if (size == cells && known == delay) return *laid_out;
  }
  const MessageDelay& added =
      *std::get<2>(delays_.emplace_back(delay, cells, std::make_unique<const MessageDelay>(delay, cells)));
  bytes_ += std::span(added.marks).size_bytes() + std::span(added.slices).size_bytes();
  return added;
}

const RoundTrip& Cache::round_trip(const MessageDelay& request, const MessageDelay& reply, Effort effort,
                                   Budget& budget) {
  Entry<RoundTrip>& entry = round_trips_[{&request, &reply, effort}];
  if (!entry.value) {
    Budget own = budget.part();
    entry = {std::make_shared<const RoundTrip>(request, reply, effort, own), own.spent()};
    bytes_ += entry.value->bytes();
  }
  if (std::exchange(entry.scenario, scenario_) != scenario_) budget.add(entry.cost);
  return *entry.value;
}

std::shared_ptr<const Expansion> Cache::expansion(const Event& event, const MessageDelay& given, double tolerance,
                                                  Budget& budget) {
  if (expansion_bytes_ > max_bytes) {
    expansions_.clear();
    expansion_bytes_ = 0;
  }
  Entry<Expansion>& entry = expansions_[{event, &given, tolerance}];
  if (!entry.value) {
    Budget own = budget.part();
    entry = {std::make_shared<const Expansion>(expand(event, given, tolerance, own)), own.spent()};
    expansion_bytes_ += entry.value->bytes() + sizeof(*expansions_.begin());
  }
  budget.add(entry.cost);
  return entry.value;
}

const Table& Cache::stale_reads(const ReadModel& model, Budget& budget) {
  auto found = std::ranges::find_if(reads_, [&](const auto& known) { return known.first == model; });
  if (found == reads_.end()) {
    Budget own = budget.part();
    auto table = std::make_shared<const Table>(tabulate_stale_reads(model, *this, own));
    bytes_ += table->bytes() + std::span(model.responses.breaks).size_bytes();
    found = reads_.insert(reads_.end(), {model, {std::move(table), own.spent()}});
  }
  if (std::exchange(found->second.scenario, scenario_) != scenario_) budget.add(found->second.cost);
  return *found->second.value;
}

}  // namespace quorumsim::exact
