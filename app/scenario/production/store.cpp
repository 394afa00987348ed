// What one word, "cassandra" or "riak", stands for. docs/stores.md lists the values.
#include <array>

#include "app/scenario/parts.hpp"

namespace quorumsim::input {
namespace {

constexpr std::array store_defaults{
    R"({"coordinator": "replica", "timeouts": {"write": "2 s", "read": "5 s"}, "hinted_handoff": true,
        "read_fanout": "quorum", "replica_selection": "nearest", "speculative_retry": "99p", "read_repair": "blocking",
        "habits": {"failure_detection": "19 s", "refuses_unavailable": true, "drops_late_requests": true,
                   "digest_reads": true, "fixed_replica_order": true, "two_step_replay": true}})",
    R"({"coordinator": "replica", "timeouts": {"write": "60 s", "read": "60 s"}, "sloppy_quorum": {},
        "read_fanout": "all", "read_repair": "background",
        "habits": {"refuses_unavailable": true, "coordinator_writes_first": true, "idle_handoff": true}})"};

void fill_in(const Section& section, const Json& defaults, Context& context) {
  for (const Json::Member& member : defaults.members()) {
    const bool is_written = section.find(member.key).has_value();
    const Field field = section.get(member.key, member.value.is_object() ? Json::object() : member.value);
    if (!is_written) context.set_by_store.insert(field.path());
    if (member.value.is_object()) fill_in(field.section(), member.value, context);
  }
}

}  // namespace

void read_store(const Section& root, Context& context, Scenario& scenario) {
  context.set_by_store.clear();
  if (const auto store = root.find("store")) {
    const std::size_t index = store->choice();
    context.store = store->text();
    const bool is_riak = context.store == "riak";
    // Cassandra makes no speculative retry at this level.
    if (!is_riak && scenario.quorum.read_level == Level::each_quorum && root.find("replicas"))
      root.get("speculative_retry", "none");
    fill_in(root, Json::parse(store_defaults.at(index), "store"), context);
    if (is_riak) root.required("sloppy_quorum").section().get("spares", scenario.quorum.n);
  }
  if (const auto field = root.find("coordinator"))
    scenario.production.coordinator = static_cast<CoordinatedBy>(field->choice());
}

StoreBehaviour read_habits(const Field& field, TimeUnit unit) {
  const Section section = field.section();
  const auto flag = [&](std::string_view key) { return section.find(key) && section.required(key).flag(); };
  const auto detection = section.find("failure_detection");
  return {.failure_detection = detection ? detection->duration(unit) : 0,
          .refuses_unavailable = flag("refuses_unavailable"),
          .drops_late_requests = flag("drops_late_requests"),
          .digest_reads = flag("digest_reads"),
          .fixed_replica_order = flag("fixed_replica_order"),
          .two_step_replay = flag("two_step_replay"),
          .coordinator_writes_first = flag("coordinator_writes_first"),
          .idle_handoff = flag("idle_handoff")};
}

}  // namespace quorumsim::input
