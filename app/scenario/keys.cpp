// Every key of a scenario, declared once: its name, the field of the model that it fills, and its shape. From these
// come the schema, the checks and suggestions of a Field, a point's key, and what the engines refuse.
#include "app/scenario/delay.hpp"
#include "app/scenario/key.hpp"
#include "app/scenario/scenario.hpp"
#include "sim/model/limits.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace declared {
namespace {

using namespace shape;

const Json name = of(R"("type": ["string", "integer"], "minimum": 0)");

Json one_or_more(const Json& item, std::size_t min_items) {
  Json::Array shapes = item["anyOf"].is_array() ? item["anyOf"].items() : Json::Array{item};
  shapes.push_back(list(item, min_items));
  return any_of(shapes);
}

const Json::Array counting_words{"one", "two", "three", "quorum", "all"};

/// A number of replies from `least` up, or one of the words.
Json replies(std::uint64_t least, const Json::Array& words) {
  // Users copy Cassandra's names, which are in capitals.
  std::string pattern;
  for (const Json& word : words) {
    pattern += pattern.empty() ? "^(" : "|";
    for (const char c : word.string())
      pattern += c == '_' ? "_" : std::string{'[', c, static_cast<char>(c - 'a' + 'A'), ']'};
  }
  return any_of({count(least, limits::replicas), choice(words), with(text, R"("pattern": ")" + pattern + ")$\"")});
}

Json level(std::uint64_t least, const char* own_word = nullptr) {
  Json::Array words = counting_words;
  words.insert(words.end(), {"local_one", "local_quorum", "each_quorum"});
  if (own_word != nullptr) words.emplace_back(own_word);
  return replies(least, words);
}

const Keys<Quorum> quorum{
    {"n", &Quorum::n, count(1, limits::replicas), basic | required, "The number of replicas."},
    {"w", &Quorum::w, level(0, "any"), basic | required,
     "The acks that a write waits for. With 0, it commits as it starts."},
    {"r", &Quorum::r, level(1), basic | required, "The responses that a read waits for."},
    {"w", &Quorum::write_level, nullptr},
    {"r", &Quorum::read_level, nullptr},
    {"pw", &Quorum::pw, replies(0, counting_words), feature, "The acks that must come from replicas, not spares."},
    {"pr", &Quorum::pr, replies(0, counting_words), feature,
     "The responses that must come from replicas, not spares."}};

const Keys<MessageDelays> delays{{"write", &MessageDelays::write, delay, basic},
                                 {"ack", &MessageDelays::ack, delay, basic},
                                 {"read", &MessageDelays::read, delay, basic},
                                 {"response", &MessageDelays::response, delay, basic}};

const Json columns = any_of({text, list(text, 1), Json::object({{"const", false}})});
const Json recording = object({{"file", text},
                               {"unit", unit},
                               {"table", text},
                               {"independent", flag},
                               {"write", columns},
                               {"ack", columns},
                               {"read", columns},
                               {"response", columns}},
                              {"file"});

const Json coefficient = with(non_negative, R"("maximum": 1)");
const Keys<PerDelay<double>> correlation{{"write", &PerDelay<double>::write, coefficient},
                                         {"ack", &PerDelay<double>::ack, coefficient},
                                         {"read", &PerDelay<double>::read, coefficient},
                                         {"response", &PerDelay<double>::response, coefficient}};

const Keys<ReplicaSpec> replica{
    {"host", [](const ReplicaSpec& one) { return one.location.host; }, name, basic},
    {"datacenter", [](const ReplicaSpec& one) { return one.location.datacenter; }, name, basic},
    {"delays", &ReplicaSpec::delays, delays},
    {"joins", NoField(), duration, feature, "The time from which it is a replica. It starts empty."},
    {"clock_offset", NoField(), quantity, feature, "How far its clock is ahead, for the writes that it coordinates."}};

const Json writers =
    one_or_more(any_of({name, object({{"host", name}, {"datacenter", name}, {"clock_offset", quantity}})}), 1);
const Json readers = one_or_more(any_of({name, object({{"host", name}, {"datacenter", name}})}), 1);
const Keys<Clients> clients{{"write", &Clients::write, writers, basic}, {"read", &Clients::read, readers, basic}};

const Json platform =
    object({{"sites", list(name, 1)},
            {"latency", list(list(of(R"("type": ["number", "string", "null"], "minimum": 0)"), 1), 1)},
            {"file", text},
            {"values", choice({"one_way", "round_trip"})},
            {"unit", unit},
            {"default_latency", duration},
            {"bandwidth", with(quantity, R"("exclusiveMinimum": 0)")}});

const Json peers = any_of({choice({"complete", "ring", "star", "grid"}),
                           object({{"type", choice({"complete", "ring", "star", "grid", "random", "small_world"})},
                                   {"edges", list(with(list(count(0), 2), R"("maxItems": 2)"))},
                                   {"file", text},
                                   {"columns", count(1, limits::replicas)},
                                   {"wrap", with_default(flag, false)},
                                   {"degree", non_negative},
                                   {"rewire", with_default(probability, 0.1)},
                                   {"seed", with_default(count(0), 1)}})});

const Keys<AntiEntropy> anti_entropy{
    {"mode", &AntiEntropy::mode, with_default(choice({"push", "pull", "push_pull"}), "push_pull"), basic},
    {"interval", &AntiEntropy::interval, delay, basic | required},
    {"delay", &AntiEntropy::delay, with_default(delay, 0), basic},
    {"peers", &AntiEntropy::peers, with_default(peers, "complete"), basic}};

const Keys<Loss> loss{{"write", &Loss::write, probability},
                      {"ack", &Loss::ack, probability},
                      {"read", &Loss::read, probability},
                      {"response", &Loss::response, probability},
                      {"gossip", &Loss::gossip, probability}};

const Json all_or_members = any_of({choice({"all"}), count(0), list(count(0))});

Keys<Fault> fault(Keys<Fault> own) {
  own.insert(own.begin(), {{"replicas", &Fault::replicas, all_or_members},
                           {"datacenter", &Fault::datacenter, text},
                           {"nodes", &Fault::nodes, all_or_members},
                           {"zone", NoField(), all_or_members},
                           {"together", &Fault::together, flag},
                           {"at", &Fault::at, quantity},
                           {"uptime", &Fault::uptime, delay},
                           {"duration", &Fault::duration, delay}});
  return own;
}

const Keys<Fault> crash = fault({{"lose_data", &Fault::lose_data, with_default(flag, false)}});
const Keys<Fault> partition =
    fault({{"spares", &Fault::spares, all_or_members}, {"clients", &Fault::clients, one_or_more(text, 0)}});
const Keys<Faults> faults{{"loss", &Faults::loss, loss},
                          {"crashes", &Faults::crashes, crash},
                          {"pauses", &Faults::pauses, fault({})},
                          {"partitions", &Faults::partitions, partition}};

const Keys<Timeouts> timeouts{{"write", &Timeouts::write, positive_duration},
                              {"read", &Timeouts::read, positive_duration}};

/// The defaults are Cassandra's.
const Keys<HintedHandoff> hinted_handoff{
    {"enabled", NoField(), with_default(flag, true)},
    {"window", &HintedHandoff::window, with_default(duration, "3 h")},
    {"replay_interval", &HintedHandoff::replay_interval, with_default(positive_duration, "10 s")}};

/// The default is Riak's.
const Keys<SloppyQuorum> sloppy_quorum{
    {"spares", &SloppyQuorum::spares, count(0, limits::spares), required},
    {"handoff_interval", &SloppyQuorum::handoff_interval, with_default(positive_duration, "60 s")}};

const Keys<Workload> workload{{"write_rate", &Workload::write_rate, rate, required},
                              {"read_rate", &Workload::read_rate, rate, required},
                              {"duration", &Workload::duration, positive_duration, required},
                              {"warm_up", &Workload::warm_up, duration},
                              {"service_time", &Workload::service_time, delay},
                              {"queue_limit", &Workload::queue_limit, with_default(count(1, 100'000), 1000)},
                              {"sessions", &Workload::sessions, with_default(count(1, 10'000), 1)}};

const Keys<Ring> ring{{"nodes", &Ring::nodes, count(1, limits::ring_nodes), required},
                      {"zones", &Ring::zones, with_default(count(1, limits::ring_nodes), 1)}};

const Keys<OnFailure> on_failure{{"w", &OnFailure::w, level(1, "any")}, {"r", &OnFailure::r, level(1)}};

const Keys<StoreBehaviour> habits{{"failure_detection", &StoreBehaviour::failure_detection, duration},
                                  {"refuses_unavailable", &StoreBehaviour::refuses_unavailable, flag},
                                  {"drops_late_requests", &StoreBehaviour::drops_late_requests, flag},
                                  {"digest_reads", &StoreBehaviour::digest_reads, flag},
                                  {"fixed_replica_order", &StoreBehaviour::fixed_replica_order, flag},
                                  {"two_step_replay", &StoreBehaviour::two_step_replay, flag},
                                  {"coordinator_writes_first", &StoreBehaviour::coordinator_writes_first, flag},
                                  {"idle_handoff", &StoreBehaviour::idle_handoff, flag}};

const Json flops = with_default(with(quantity, R"("minimum": 0)"), 0);
const Keys<Work> work{{"write", &Work::write, flops}, {"read", &Work::read, flops}};

const Keys<SimgridSettings> simgrid{
    {"actors", &SimgridSettings::actors, flag, basic, "Runs replicas and clients as S4U actors on their hosts."},
    {"work", &SimgridSettings::work, work, feature, "The flops that a replica's host executes for each request."},
    {"network_model", &SimgridSettings::network_model, choice({"CM02", "LV08", "SMPI"}), feature,
     "SimGrid's model of flows."}};

/// The replicas and the time of each, end to end.
auto changes(std::vector<Fault> Faults::*member) {
  return [member](const Scenario& scenario) {
    std::vector<double> numbers;
    for (const Fault& change : scenario.production.faults.*member) {
      for (const std::size_t index : change.replicas) numbers.push_back(static_cast<double>(index));
      numbers.push_back(change.at);
    }
    return numbers;
  };
}

template <class Part, class Value>
auto production(Part Production::*part, Value Part::*member) {
  return [part, member](const Scenario& scenario) -> const Value& { return scenario.production.*part.*member; };
}

template <class Value>
auto production(Value Production::*member) {
  return [member](const Scenario& scenario) -> const Value& { return scenario.production.*member; };
}

std::optional<SloppyQuorum> spares_if_any(const Scenario& scenario) {
  const SloppyQuorum& sloppy = scenario.production.sloppy_quorum;
  return sloppy.spares > 0 ? std::optional(sloppy) : std::nullopt;
}

const Keys<Scenario> scenario{
    {"$schema", NoField(), text},
    {"version", NoField(), Json::object({{"const", scenario_version}, {"default", scenario_version}})},
    {"name", NoField(), text},
    {"description", NoField(), text},
    {"time_unit", &Scenario::time_unit, with_default(unit, "ms"), basic,
     "The unit of bare numbers, rates and results."},
    {"quorum", &Scenario::quorum, quorum, required},
    {"delays", &Scenario::delays, delays, feature, "The delay of each message. A missing leg is 0."},
    {"recording", &Scenario::recording, recording, feature,
     "A table of delays that were measured together, a row for each operation."},
    {"correlation", &Scenario::correlation, correlation, feature,
     "For each leg, how alike the replicas' delays are within one operation."},
    {"ordered_links", &Scenario::ordered_links, flag, feature,
     "Messages from one node to another arrive in the order sent."},
    {"times", &Scenario::times,
     any_of({with(list(duration, 1), "\"maxItems\": " + std::to_string(limits::times)), range, duration}), basic,
     "How long after the commit each read starts."},
    {"targets", &Scenario::targets,
     with_default(any_of({list(probability, 1), probability}), std::vector{0.9, 0.99, 0.999}), basic,
     "Probabilities of a fresh read, for t-visibility."},
    {"measure", &Scenario::measure,
     with_default(list(choice({"staleness", "t_visibility", "latency", "quorum_size"}), 1),
                  Json::Array{"staleness", "t_visibility", "latency"}),
     basic},
    // More trials of a point add to its work, so they are no part of its key.
    {"trials", NoField(), with_default(count(1, limits::trials), Scenario().trials), basic, "For each point."},
    {"seed", &Scenario::seed, with_default(count(0), Scenario().seed), basic},
    {"sweep", NoField(), Json::object({{"type", "object"}, {"additionalProperties", any_of({list(true, 1), range})}}),
     basic, "For each dotted path, its values. The points are their product."},
    {"replicas", &Scenario::replicas, replica, basic, "One entry for each of the n replicas."},
    {"platform", &Scenario::network, platform, basic,
     "Inline sites, or a file of SimGrid XML, GraphML or a latency matrix."},
    {"platform.profiles", &Scenario::has_profiles, nullptr},
    {"clients", &Scenario::clients, clients, basic, "Each operation picks one of its clients uniformly."},
    {"faults", production(&Production::faults), faults},
    {"timeouts", production(&Production::timeouts), timeouts},
    {"hinted_handoff", production(&Production::hinted_handoff), hinted_handoff, or_flag},
    {"sloppy_quorum", spares_if_any, sloppy_quorum},
    {"read_repair", production(&Production::read_repair), choice({"none", "blocking", "background"})},
    {"replica_selection", production(&Production::replica_selection), choice({"uniform", "nearest"})},
    {"speculative_retry", production(&Production::speculative_retry), with(quantity, R"("minimum": 0)"), feature,
     R"(A duration, a percentile such as "99p", "always" or "none".)"},
    {"workload", production(&Production::workload), workload, feature,
     "Poisson writes and reads on one key, in place of trials."},
    {"anti_entropy", &Scenario::anti_entropy, anti_entropy, feature, "Replicas gossip their version to peers."},
    {"value_size", &Scenario::value_size, with(quantity, R"("minimum": 0)"), feature,
     R"(Bytes, or text such as "4MB". Above 0, values travel as flows that share links.)"},
    {"erasure_coding", &Scenario::k, object({{"k", count(1, limits::replicas)}}, {"k"}), feature,
     "A read needs k fresh responses."},
    {"read_fanout", &Scenario::read_fanout, with_default(choice({"all", "quorum"}), "all"), feature,
     "Whether a read asks every replica, or only r."},
    {"store", NoField(), choice({"cassandra", "riak"}), feature,
     "That store's defaults, for the keys that are not given."},
    {"habits", production(&Production::habits), habits, feature, "Where a real store departs from the plain protocol."},
    {"coordinator", production(&Production::coordinator), choice({"client", "replica"}), feature,
     "Who runs an operation and keeps its hints."},
    {"on_miss", production(&Production::retries, &Retries::on_miss), level(1, "wait"), feature,
     R"(A read that finds nothing is made again at this level, or with "wait", waits for other answers.)"},
    {"on_miss", production(&Production::retries, &Retries::waits_on_miss), nullptr},
    {"on_failure", production(&Production::retries, &Retries::on_failure), on_failure, feature,
     "A failed write or read is made again at this level."},
    {"ring", production(&Production::ring), ring, feature, "Each trial's key is on n of these nodes."},
    {"delete", changes(&Faults::purges), object({{"gc_grace", with_default(positive_duration, "10 d")}}), feature,
     "The write is a delete, which every replica forgets after gc_grace."},
    {"simgrid", &Scenario::simgrid, simgrid, feature, "SimGrid's actors, processors and network models."},
    {"replicas.joins", changes(&Faults::joins), nullptr},
    {"replicas.clock_offset", production(&Production::clocks, &ClockOffsets::of_replicas), nullptr},
    {"clients.write.clock_offset", production(&Production::clocks, &ClockOffsets::of_writers), nullptr}};

Json whole_schema() {
  Json schema = with(object_of(scenario), R"json(
    "$schema": "https://json-schema.org/draft/2020-12/schema", "title": "quorumsim scenario",
    "anyOf": [{"required": ["delays"]}, {"required": ["recording"]}],
    "$defs": {
      "duration": {"description": "A number of time units, or text such as \"250us\".", "type": ["number", "string"],
                   "minimum": 0, "pattern": "^\\s*\\+?(\\d+\\.?\\d*|\\.\\d+)([eE][+-]?\\d+)?\\s*[^\\d\\s]*\\s*$"},
      "probability": {"type": ["number", "string"], "minimum": 0, "maximum": 1,
                      "pattern": "^\\s*\\+?(\\d+\\.?\\d*|\\.\\d+)([eE][+-]?\\d+)?\\s*%?\\s*$"},
      "rate": {"description": "A number for each time unit, or text such as \"1000/s\".", "type": ["number", "string"],
               "exclusiveMinimum": 0, "pattern": "^\\s*\\+?(\\d+\\.?\\d*|\\.\\d+)([eE][+-]?\\d+)?\\s*(/\\s*\\S+|k?Hz)?\\s*$"},
      "short_delay": {"description": "Such as \"exponential(mean=1ms)\".", "type": "string", "pattern": "^[\\w -]+\\(.*\\)\\s*$"},
      "delay": {"if": {"type": "object"}, "then": {"$ref": "#/$defs/distribution", "not": {"required": ["weight"]}},
                "else": {"anyOf": [{"$ref": "#/$defs/duration"}, {"$ref": "#/$defs/short_delay"}]}}})json");
  schema.find("$defs")->set("distribution", distribution_shape());
  return schema;
}

}  // namespace
}  // namespace declared

const Json& scenario_schema() {
  static const Json schema = declared::whole_schema();
  return schema;
}

void identify(Scenario& scenario, Context& context) {
  Usage usage{Fingerprint(context)};
  walk_keys(declared::scenario, scenario, "", usage);
  if (scenario.was_corrected()) usage.fingerprint.add("corrected");
  scenario.digest = usage.fingerprint.digest();
  scenario.features = std::move(usage.features);
  // A refusal names the first feature in its way, and a datacenter level is seldom the one that matters.
  std::stable_partition(scenario.features.begin(), scenario.features.end(),
                        [](const std::string& path) { return !path.starts_with("quorum."); });
  // A refusal must name a key that the user wrote, so a feature that another key brings in is listed under that key.
  for (std::string& path : scenario.features) {
    if (context.set_by_store.contains(path)) path = "store " + quote(context.store);
    if (path == "platform.profiles") path = "platform files that have profiles";
  }
}

}  // namespace quorumsim::input
