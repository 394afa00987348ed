#include "analysis/exact/general/cache.hpp"

#include <algorithm>

namespace quorumsim::exact {
namespace {

constexpr std::size_t most_bytes = std::size_t{32} << 20;
/// Legs and read tables are found by comparing with each in turn.
constexpr std::size_t most_listed = 256;

}  // namespace

void Cache::begin_scenario() {
  if (bytes_ > most_bytes || legs_.size() + reads_.size() > most_listed) *this = Cache();
  ++scenario_;
}

const Leg& Cache::leg(const Delay& delay, Leg::Cells cells) {
  const auto found =
      std::ranges::find_if(legs_, [&](const auto& leg) { return leg->cell_size() == cells && leg->delay() == delay; });
  if (found != legs_.end()) return **found;
  const Leg& leg = *legs_.emplace_back(std::make_unique<const Leg>(delay, cells));
  bytes_ += leg.marks().size_bytes() + leg.slices().size_bytes();
  return leg;
}

const RoundTrip& Cache::round_trip(const Leg& request, const Leg& reply, Effort effort, Work& work) {
  Entry<RoundTrip>& entry = round_trips_[{&request, &reply, effort}];
  if (!entry.value) {
    Work own = work.part();
    entry = {std::make_shared<const RoundTrip>(request, reply, effort, own), own.spent()};
    bytes_ += entry.value->bytes();
  }
  if (std::exchange(entry.scenario, scenario_) != scenario_) work.add(entry.work);
  return *entry.value;
}

std::shared_ptr<const Expansion> Cache::expansion(const Event& event, const Leg& given, double tolerance, Work& work) {
  if (expansion_bytes_ > most_bytes) {
    expansions_.clear();
    expansion_bytes_ = 0;
  }
  Entry<Expansion>& entry = expansions_[{event, &given, tolerance}];
  if (!entry.value) {
    Work own = work.part();
    entry = {std::make_shared<const Expansion>(expand(event, given, tolerance, own)), own.spent()};
    expansion_bytes_ += entry.value->bytes() + sizeof(*expansions_.begin());
  }
  work.add(entry.work);
  return entry.value;
}

const Table& Cache::stale_reads(const ReadModel& model, Work& work) {
  auto found = std::ranges::find_if(reads_, [&](const auto& known) { return known.first == model; });
  if (found == reads_.end()) {
    Work own = work.part();
    auto table = std::make_shared<const Table>(tabulate_stale_reads(model, *this, own));
    bytes_ += table->bytes() + model.responses.breaks().size_bytes();
    found = reads_.insert(reads_.end(), {model, {std::move(table), own.spent()}});
  }
  if (std::exchange(found->second.scenario, scenario_) != scenario_) work.add(found->second.work);
  return *found->second.value;
}

}  // namespace quorumsim::exact
