// The store presets, "cassandra" and "riak", which supply defaults for other keys. docs/stores.md lists the values.
#include <array>

#include "app/scenario/parts.hpp"
#include "sim/support/text.hpp"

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

void read_store(const Section& root, Context& context, const Scenario& scenario) {
  const auto store = root.find("store");
  if (!store) return;
  if (store->json().is_string() && lower(trim(store->text())).starts_with("scylla")) {
    store->fail(
        R"(has no preset for ScyllaDB. Start from "cassandra", and see "ScyllaDB" in docs/your-cluster.md for how it differs)");
  }
  const std::size_t index = store->choice();
  context.store = store->text();
  const bool is_riak = context.store == "riak";
  // Cassandra makes no speculative retry at this level.
  if (!is_riak && scenario.quorum.read_level == Level::each_quorum && root.find("replicas"))
    root.get("speculative_retry", "none");
  fill_in(root, context.loaded.get(context.store, [&] { return Json::parse(store_defaults.at(index), "store"); }),
          context);
  if (is_riak) root.required("sloppy_quorum").section().get("spares", scenario.quorum.n);
}

}  // namespace quorumsim::input
