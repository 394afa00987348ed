// Every key of a scenario, declared once: its name, the field of the model that it fills, its shape, and its effects.
// From these come the schema, the reading of plain values, a point's digest, what the engines refuse, and which
// shortcuts they may take.
#include "app/scenario/delay.hpp"
#include "app/scenario/key.hpp"
#include "app/scenario/parts.hpp"
#include "app/scenario/scenario.hpp"
#include "sim/model/limits.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace declared {
namespace {

using namespace shape;
using enum Effect;

/// The key rules out no shortcut, beyond those that the key around it does.
const KeyTraits harmless{{none}};
/// The key belongs to the paper's model, which every engine and every shortcut is made for.
const KeyTraits basic = harmless | on_every_engine;

KeyTraits may(const EffectRule& rule) { return {{rule}}; }
KeyTraits by_value(std::vector<EffectRule> rules) { return {std::move(rules)}; }
Effect only_if(bool condition, Effect effects) { return condition ? effects : none; }

template <class Enum>
Json choice_of() {
  const auto names = names_of(Enum());
  return choice(Json::Array(names.begin(), names.end()));
}

const Json name = of(R"("type": ["string", "integer"], "minimum": 0)");

Json one_or_more(const Json& item, std::size_t min_items) {
  Json::Array shapes = item["anyOf"].is_array() ? item["anyOf"].items() : Json::Array{item};
  shapes.push_back(list(item, min_items));
  return any_of(shapes);
}

const Json::Array counting_words{"one", "two", "three", "quorum", "all"};

/// Accepts a number of replies from `min` up, or one of the words.
Json replies(std::uint64_t min, const Json::Array& words) {
  // Users copy Cassandra's names, which are in capitals.
  std::string pattern;
  for (const Json& word : words) {
    pattern += pattern.empty() ? "^(" : "|";
    for (const char c : word.string())
      pattern += c == '_' ? "_" : std::string{'[', c, static_cast<char>(c - 'a' + 'A'), ']'};
  }
  return any_of({count(min, limits::replicas), choice(words), with(text, R"("pattern": ")" + pattern + ")$\"")});
}

Json level(std::uint64_t min, const char* own_word = nullptr) {
  Json::Array words = counting_words;
  words.insert(words.end(), {"local_one", "local_quorum", "each_quorum"});
  if (own_word != nullptr) words.emplace_back(own_word);
  return replies(min, words);
}

/// Under a named level, w and r are only the most replies that any client waits for, so their sum proves nothing.
const KeyTraits named_level = by_value({none, stale_despite_overlap, stale_despite_overlap, stale_despite_overlap,
                                        stale_despite_overlap, stale_despite_overlap, stale_despite_overlap});

/// Accepts one level, or the weight of each of several.
Json level_or_mix(Json level) {
  level.find("anyOf")->items().push_back(of(R"("type": "object", "minProperties": 1,
      "additionalProperties": {"type": ["number", "string"], "minimum": 0})"));
  return level;
}

const Keys<Quorum> quorum{
    {"n", &Quorum::n, count(1, limits::replicas), basic | required, "The number of replicas."},
    {"w", &Quorum::w, level_or_mix(level(0, "any")), basic | required,
     "The acks that a write waits for. With 0, it commits as it starts."},
    {"r", &Quorum::r, level_or_mix(level(1)), basic | required, "The responses that a read waits for."},
    {"w", &Quorum::write_level, nullptr, named_level},
    {"r", &Quorum::read_level, nullptr, named_level},
    {"w.mix", &Quorum::write_mix, nullptr, harmless},
    {"r.mix", &Quorum::read_mix, nullptr, harmless},
    {"pw", &Quorum::pw, replies(0, counting_words), harmless,
     "The acks that must come from replicas, not fallback nodes."},
    {"pr", &Quorum::pr, replies(0, counting_words),
     may([](const Scenario& in) { return only_if(in.quorum.pr.size > 1, extra_responses); }),
     "The responses that must come from replicas, not fallback nodes."}};

const Keys<MessageDelays> delays{{"write", &MessageDelays::write, delay, basic},
                                 {"ack", &MessageDelays::ack, delay, basic},
                                 {"read", &MessageDelays::read, delay, basic},
                                 {"response", &MessageDelays::response, delay, basic},
                                 {"apply", &MessageDelays::apply, delay, may(stale_despite_overlap | spreads_late),
                                  "A replica acknowledges a write as it arrives, but shows it only this much later."}};

const Json columns = any_of({text, list(text, 1), Json::object({{"const", false}})});
const Json recording = object({{"file", text},
                               {"unit", unit},
                               {"table", text},
                               {"independent", flag},
                               {"write", columns},
                               {"ack", columns},
                               {"read", columns},
                               {"response", columns},
                               {"apply", columns}},
                              {"file"});

const Json coefficient = with(non_negative, R"("maximum": 1)");
const Keys<PerDelay<double>> correlation{{"write", &PerDelay<double>::write, coefficient, harmless},
                                         {"ack", &PerDelay<double>::ack, coefficient, harmless},
                                         {"read", &PerDelay<double>::read, coefficient, harmless},
                                         {"response", &PerDelay<double>::response, coefficient, harmless}};

/// Even gossip that has no news holds back a channel. Where replicas coordinate, they send writes, reads and gossip on
/// the same channels, so each of those may wait behind the others.
Effect effects_of_fifo_channels(const Scenario& in) {
  const bool are_shared = in.production.coordinator == CoordinatedBy::replica;
  return idle_pushes_matter | idle_replies_matter | only_if(are_shared, idle_rounds_matter) |
         only_if(are_shared && !in.production.workload,
                 reads_interfere | timing_changes_reads | timing_changes_latency);
}

const Keys<ReplicaSpec> replica{
    {"host", [](const ReplicaSpec& one) { return one.location.host; }, name, basic},
    {"datacenter", [](const ReplicaSpec& one) { return one.location.datacenter; }, name, basic},
    {"delays", &ReplicaSpec::delays, delays},
    {"serves_reads", &ReplicaSpec::serves_reads, flag, harmless | by_hand,
     "With false, reads do not ask it, and r counts only the others."},
    {"service_time", NoField(), delay, {}, "Under a workload, its own time to serve a request."},
    {"joins", NoField(), duration, {}, "The time from which it is a replica. It starts empty."},
    {"clock_offset", NoField(), quantity, {}, "How far its clock is ahead, for the writes that it coordinates."}};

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

const Keys<Rumor> rumor{
    {"stop_after", &Rumor::stop_after, count(1, 1'000'000), harmless | required,
     "A replica loses interest after this many useless pushes in a row or, without feedback, rounds."},
    {"feedback", &Rumor::feedback, with_default(flag, true), harmless, "Whether the receiver answers each push."}};

const Keys<AntiEntropy> anti_entropy{
    {"mode", &AntiEntropy::mode, with_default(choice_of<AntiEntropy::Mode>(), "push_pull"),
     by_value({none, none, none})},
    {"interval", &AntiEntropy::interval, delay, basic | required},
    {"delay", &AntiEntropy::delay, with_default(delay, 0), basic},
    {"peers", &AntiEntropy::peers, with_default(peers, "complete"), basic | by_hand},
    {"fanout", &AntiEntropy::fanout, count(1, limits::replicas), harmless,
     "The distinct peers that a replica contacts in a round. The default is 1."},
    {"synchronous", &AntiEntropy::synchronous, flag, harmless,
     "All replicas take their rounds together, and a version moves one hop a round."},
    {"rumor", &AntiEntropy::rumor, rumor, harmless,
     "A replica pushes only what is new to it, until it loses interest."}};

const Keys<ScheduledRepair> scheduled_repair{{"interval", &ScheduledRepair::interval, delay, harmless | required}};

const Keys<Loss> loss{{"write", &Loss::write, probability, harmless},
                      {"ack", &Loss::ack, probability, harmless},
                      {"read", &Loss::read, probability, harmless},
                      {"response", &Loss::response, probability, harmless},
                      {"gossip", &Loss::gossip, probability, harmless}};

const Json all_or_members = any_of({choice({"all"}), count(0), list(count(0))});

Keys<Fault> fault(Keys<Fault> own) {
  own.insert(own.begin(), {{"replicas", &Fault::replicas, all_or_members, harmless},
                           {"datacenter", &Fault::datacenter, text, harmless},
                           {"nodes", &Fault::nodes, all_or_members, harmless},
                           {"zone", NoField(), all_or_members},
                           {"together", &Fault::together, flag, harmless},
                           {"at", &Fault::at, quantity, harmless},
                           {"uptime", &Fault::uptime, delay, harmless},
                           {"duration", &Fault::duration, delay, harmless}});
  return own;
}

/// The cluster changes while a trial runs, or changes at a set time.
constexpr Effect disrupts = timing_changes_reads | idle_pushes_matter;
constexpr Effect disrupts_on_schedule = disrupts | timing_changes_latency;
/// A replica may lack a write that it had, or that a quorum had.
constexpr Effect loses_data = stale_despite_overlap | idle_replies_matter;

KeyTraits disrupting(std::vector<Fault> Faults::*list) {
  return may([list](const Scenario& in) {
    const auto recurs = [](const Fault& one) { return one.uptime.has_value(); };
    return std::ranges::all_of(in.production.faults.*list, recurs) ? disrupts : disrupts_on_schedule;
  });
}

const Keys<Fault> crash = fault({{"lose_data", &Fault::lose_data, with_default(flag, false), may(loses_data)}});
const Keys<Fault> partition = fault({{"spares", &Fault::spares, all_or_members, harmless},
                                     {"clients", &Fault::clients, one_or_more(text, 0), harmless}});

const Keys<Faults> faults{{"loss", &Faults::loss, loss},
                          {"crashes", &Faults::crashes, crash, disrupting(&Faults::crashes) | by_hand},
                          {"pauses", &Faults::pauses, fault({}), disrupting(&Faults::pauses) | by_hand},
                          {"partitions", &Faults::partitions, partition, disrupting(&Faults::partitions) | by_hand}};

const Keys<Timeouts> timeouts{{"write", &Timeouts::write, positive_duration, harmless},
                              {"read", &Timeouts::read, positive_duration, harmless}};

/// The defaults are Cassandra's.
const Keys<HintedHandoff> hinted_handoff{
    {"enabled", NoField(), with_default(flag, true)},
    {"window", &HintedHandoff::window, with_default(duration, "3 h"), harmless},
    {"replay_interval", &HintedHandoff::replay_interval, with_default(positive_duration, "10 s"), harmless}};

/// A trial cannot wait to see when a hint arrives if it is lost, or dropped as late, every time.
Effect effects_of_hints(const Scenario& in) {
  const Production& production = in.production;
  bool never_arrive =
      (production.faults.loss.write == 1 && (in.quorum.w == 0 || in.quorum.write_level == Level::any)) ||
      (in.recording && in.recording->has_dead_replica());
  for (std::size_t i = 0; production.habits.drops_late_requests && i < in.quorum.n; ++i) {
    const double route = in.longest_latency();
    never_arrive = never_arrive || in.delays_of(i).write.quantile(0.01) + route > production.timeouts.write;
  }
  return spreads_late | only_if(never_arrive, timing_changes_reads);
}

/// The default is Riak's.
const Keys<SloppyQuorum> sloppy_quorum{
    {"spares", &SloppyQuorum::spares, count(0, limits::spares), harmless | required},
    {"handoff_interval", &SloppyQuorum::handoff_interval, with_default(positive_duration, "60 s"), harmless}};

const Keys<Workload> workload{
    {"write_rate", &Workload::write_rate, any_of({rate, choice({"back_to_back"})}), harmless | required | by_hand},
    {"read_rate", &Workload::read_rate, rate, harmless | required},
    {"duration", &Workload::duration, positive_duration, harmless | required},
    {"warm_up", &Workload::warm_up, duration, harmless},
    {"service_time", &Workload::service_time, delay, may(reads_interfere) | by_hand},
    {"service_times", &Workload::service_times, nullptr, may(reads_interfere)},
    {"queue_limit", &Workload::queue_limit, with_default(count(1, 100'000), 1000), harmless | by_hand},
    {"sessions", &Workload::sessions, with_default(count(1, 10'000), 1), harmless},
    {"write_rate.back_to_back", &Workload::is_back_to_back, nullptr, harmless},
    {"cancel_superseded", &Workload::cancel_superseded, flag, harmless,
     "A write's requests that are still on their way are dropped when the next write begins."}};

const Keys<Ring> ring{{"nodes", &Ring::nodes, count(1, limits::ring_nodes), harmless | required},
                      {"zones", &Ring::zones, with_default(count(1, limits::ring_nodes), 1), harmless}};

/// What a read finds decides whether it goes on to ask, or to wait for, other replicas.
constexpr Effect read_goes_on = timing_changes_reads | extra_responses | one_replica_delays_reads;

const Keys<OnFailure> on_failure{
    {"w", &OnFailure::w, level(1, "any"), may(stale_despite_overlap | one_replica_delays_writes)},
    {"r", &OnFailure::r, level(1), may(stale_despite_overlap | read_goes_on)}};

/// Whether a read needs a second round depends on when it starts. If that round can fail, so does the read's outcome.
Effect effects_of_second_round(const Scenario& in) {
  const Loss& lost = in.production.faults.loss;
  const bool can_fail =
      lost.write + lost.ack > 0 || (in.recording && in.recording->has_losses()) || in.production.timeouts.read < never;
  return timing_changes_latency | only_if(can_fail, timing_changes_reads);
}

Effect effects_of_blocking_repair(const Scenario& in) {
  return reads_interfere | effects_of_second_round(in) | only_if(in.quorum.r > 1, reads_wait_for_writes);
}

/// The second round draws delays of its own, so the reads of a trial cannot share theirs.
Effect effects_of_digest_reads(const Scenario& in) {
  const Loss& lost = in.production.faults.loss;
  return effects_of_second_round(in) | one_replica_delays_reads | only_if(!in.production.workload, reads_interfere) |
         only_if(lost.read + lost.response > 0, timing_changes_reads);
}

const Keys<StoreBehaviour> habits{
    {"failure_detection", &StoreBehaviour::failure_detection, duration, harmless},
    {"refuses_unavailable", &StoreBehaviour::refuses_unavailable, flag, harmless},
    {"drops_late_requests", &StoreBehaviour::drops_late_requests, flag, harmless},
    {"digest_reads", &StoreBehaviour::digest_reads, flag, may(effects_of_digest_reads)},
    {"fixed_replica_order", &StoreBehaviour::fixed_replica_order, flag, harmless},
    {"two_step_replay", &StoreBehaviour::two_step_replay, flag, harmless},
    {"coordinator_writes_first", &StoreBehaviour::coordinator_writes_first, flag, may(one_replica_delays_writes)},
    {"idle_handoff", &StoreBehaviour::idle_handoff, flag, harmless}};

/// Messages compete for a link or a processor. If reads are among them, they delay one another and the write.
constexpr Effect competes = timing_changes_latency | spreads_late;
constexpr Effect reads_compete = competes | timing_changes_reads | reads_interfere;

const Keys<Work> work{{"write", &Work::write, flops, may([](const Scenario& in) {
                         return competes | only_if(in.production.workload.has_value(), reads_interfere);
                       })},
                      {"read", &Work::read, flops, may(reads_compete)}};

const Keys<SimgridSettings> simgrid{
    {"actors", &SimgridSettings::actors, flag, basic, "Runs replicas and clients as S4U actors on their hosts."},
    {"work", &SimgridSettings::work, work, {}, "The flops that a replica's host executes for each request."},
    {"network_model", &SimgridSettings::network_model, choice_of<NetworkModel>(), by_value({none, none, none}),
     "SimGrid's model of flows."}};

/// Returns the effects of a policy that a scenario names: `promised` if it makes a promise, and otherwise `unknown`.
KeyTraits of_policy(ChosenPolicy Policies::*kind, Effect promised, Effect unknown) {
  return may([=](const Scenario& in) {
           const policy::Definition& chosen = *(in.policies.*kind).definition;
           // The calls that a shortcut leaves out would have recorded something.
           const bool needs_every_call = chosen.promise == policy::Promise::stateless && !chosen.metrics.empty();
           return chosen.promise == policy::Promise::none || needs_every_call ? unknown : promised;
         }) |
         by_hand;
}

/// Only the choice of a level can make an operation need more replicas.
constexpr Effect any_but_on_levels = static_cast<Effect>(~static_cast<std::uint32_t>(needs_more_replicas));
const Json named_policy =
    any_of({text, of(R"("type": "object", "properties": {"name": {"type": "string"}}, "required": ["name"])")});

const Keys<Policies> policies{
    {"gossip", &Policies::gossip, named_policy, of_policy(&Policies::gossip, none, any_but_on_levels),
     "Whom a replica contacts in each round of anti_entropy."},
    {"selection", &Policies::selection, named_policy,
     of_policy(&Policies::selection, one_replica_delays_reads, any_but_on_levels), "Which replicas a read asks."},
    {"level", &Policies::level, named_policy,
     of_policy(&Policies::level,
               stale_despite_overlap | extra_responses | one_replica_delays_writes | one_replica_delays_reads |
                   needs_more_replicas,
               all),
     "The consistency level of each operation."}};

/// Each gives a key's value as the list of numbers that released digests were made from.
std::vector<double> joins_of(const Scenario& scenario) {
  std::vector<double> numbers;
  for (const Join& join : scenario.production.joins)
    numbers.insert(numbers.end(), {static_cast<double>(join.replica), join.at});
  return numbers;
}

std::vector<double> gc_grace_of(const Scenario& scenario) {
  return scenario.production.gc_grace ? std::vector{*scenario.production.gc_grace} : std::vector<double>();
}

/// Gives a field of Scenario::production, or a field of such a field.
auto production(auto... members) {
  return [members...](auto& scenario) -> auto& { return (scenario.production.*....*members); };
}

auto measured(bool Measures::*member) {
  return [member](const Scenario& scenario) { return scenario.measure.*member; };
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
    {"time_unit", &Scenario::time_unit, with_default(unit, "ms"), basic | by_hand,
     "The unit of bare numbers, rates and results."},
    {"quorum", &Scenario::quorum, quorum, basic | required | by_hand},
    {"delays", &Scenario::delays, delays, basic | by_hand, "The delay of each message. A missing one is 0."},
    {"recording", &Scenario::recording, recording, harmless | by_hand,
     "A table of delays that were measured together, a row for each operation."},
    {"correlation", &Scenario::correlation, correlation, harmless | by_hand,
     "For each message delay, how alike the replicas' delays are within one operation."},
    {"ordered_links", &Scenario::ordered_links, flag, may(effects_of_fifo_channels),
     "Messages from one node to another arrive in the order sent."},
    {"times", &Scenario::times,
     any_of({with(list(duration, 1), "\"maxItems\": " + std::to_string(limits::times)), range, duration}),
     basic | by_hand, "How long after the commit each read starts."},
    {"targets", &Scenario::targets,
     with_default(any_of({list(probability, 1), probability}), std::vector{0.9, 0.99, 0.999}), basic | by_hand,
     "Probabilities of a fresh read, for t-visibility."},
    {"measure", &Scenario::measure,
     with_default(list(choice({"staleness", "t_visibility", "latency", "quorum_size", "convergence", "traffic"}), 1),
                  Json::Array{"staleness", "t_visibility", "latency"}),
     basic | by_hand},
    // More trials of a point add to its work, so they are no part of its digest.
    {"trials", NoField(), with_default(count(1, limits::trials), Scenario().trials), basic, "For each point."},
    {"seed", &Scenario::seed, with_default(count(0), Scenario().seed), basic},
    {"sweep", NoField(), Json::object({{"type", "object"}, {"additionalProperties", any_of({list(true, 1), range})}}),
     basic, "For each dotted path, its values. The points are their product."},
    {"points", NoField(), any_of({list(of(R"("type": "object")"), 1), object({{"file", text}}, {"file"})}), basic,
     "Settings by dotted path, each with an optional label, or a CSV file of them. They are crossed with the sweep."},
    {"replicas", &Scenario::replicas, replica, basic | by_hand, "One entry for each of the n replicas."},
    {"platform", &Scenario::network, platform, basic | by_hand,
     "Inline sites, or a file of SimGrid XML, GraphML or a latency matrix."},
    {"platform.profiles", &Scenario::has_profiles, nullptr, may(timing_changes_reads | timing_changes_latency)},
    {"clients", &Scenario::clients, clients, basic | by_hand, "Each operation picks one of its clients uniformly."},
    {"faults", production(&Production::faults), faults},
    {"timeouts", production(&Production::timeouts), timeouts},
    {"hinted_handoff", production(&Production::hinted_handoff), hinted_handoff,
     may(effects_of_hints) | or_flag | by_hand},
    {"sloppy_quorum", spares_if_any, sloppy_quorum, may(stale_despite_overlap | spreads_late) | by_hand},
    {"read_repair", production(&Production::read_repair), choice_of<ReadRepair>(),
     by_value({none, effects_of_blocking_repair, reads_interfere})},
    {"replica_selection", production(&Production::replica_selection), choice_of<ReplicaSelection>(),
     by_value({none, none})},
    {"speculative_retry", production(&Production::speculative_retry), with(quantity, R"("minimum": 0)"),
     harmless | by_hand, R"(A duration, a percentile such as "99p", "always" or "none".)"},
    {"workload", production(&Production::workload), workload, may(timing_changes_reads),
     "Poisson writes and reads on one key, in place of trials."},
    {"anti_entropy", &Scenario::anti_entropy, anti_entropy, may(spreads_late),
     "Replicas gossip their version to peers."},
    {"value_size", &Scenario::value_size, with(quantity, R"("minimum": 0)"), may(reads_compete) | by_hand,
     R"(Bytes, or text such as "4MB". Above 0, values travel as flows that share links.)"},
    // Under a workload, later writes overwrite the fragments that the overlap would have guaranteed.
    {"erasure_coding", &Scenario::k, object({{"k", count(1, limits::replicas)}, {"wait", flag}}, {"k"}),
     may([](const Scenario& in) { return only_if(in.production.workload.has_value(), stale_despite_overlap); }) |
         by_hand,
     "A read needs k fragments of one version. With wait, it goes on past its first r responses to get them."},
    {"read_fanout", &Scenario::read_fanout, with_default(choice_of<ReadFanout>(), "all"), by_value({none, none}),
     "Whether a read asks every replica, or only r."},
    {"store", NoField(), choice({"cassandra", "riak"}), {}, "That store's defaults, for the keys that are not given."},
    {"habits", production(&Production::habits), habits, {}, "Where a real store departs from the plain protocol."},
    {"coordinator", production(&Production::coordinator), choice_of<CoordinatedBy>(), by_value({none, none}),
     "Who runs an operation and keeps its hints."},
    {"on_miss", production(&Production::retries, &Retries::on_miss), level(1, "wait"),
     may(read_goes_on | timing_changes_latency) | by_hand,
     R"(A read that finds nothing is made again at this level, or with "wait", waits for other answers.)"},
    {"on_miss", production(&Production::retries, &Retries::waits_on_miss), nullptr,
     may(read_goes_on | timing_changes_latency)},
    {"on_failure", production(&Production::retries, &Retries::on_failure), on_failure, harmless | by_hand,
     "A failed write or read is made again at this level."},
    {"ring", production(&Production::ring), ring, harmless, "Each trial's key is on n of these nodes."},
    {"delete", gc_grace_of, object({{"gc_grace", with_default(positive_duration, "10 d")}}),
     may(disrupts_on_schedule | loses_data) | by_hand,
     "The write is a delete, which every replica forgets after gc_grace."},
    {"simgrid", &Scenario::simgrid, simgrid, harmless, "SimGrid's actors, processors and network models."},
    {"replicas.joins", joins_of, nullptr,
     may(disrupts_on_schedule | loses_data | one_replica_delays_writes | one_replica_delays_reads)},
    {"replicas.clock_offset", production(&Production::clocks, &ClockOffsets::of_replicas), nullptr,
     may(stale_despite_overlap)},
    {"clients.write.clock_offset", production(&Production::clocks, &ClockOffsets::of_writers), nullptr,
     may(stale_despite_overlap)},
    {"write_fanout", &Scenario::write_fanout, any_of({choice({"all", "quorum"}), count(1, limits::replicas)}),
     harmless | by_hand, R"(How many replicas a write goes to: "all" by default, "quorum" for w, or a count.)"},
    {"scheduled_repair", production(&Production::scheduled_repair), scheduled_repair, may(spreads_late),
     "After each interval, the replicas that can reach one another all take the newest version."},
    {"policies", &Scenario::policies, policies, KeyTraits(),
     "Policies from a plugin, each with its name and its own parameters."},
    {"common_random_numbers", &Scenario::common_random_numbers, flag, harmless,
     "The same trial of every point gets the same random numbers, and each point is compared with the first."},
    {"within_versions", &Scenario::within_versions, count(1, limits::versions), harmless,
     "A trial makes this many writes in a row, and a read is stale if it returns none of them. The default is 1."},
    {"erasure_coding.wait", &Scenario::waits_for_fragments, nullptr, may(read_goes_on | timing_changes_latency)},
    {"measure.convergence", measured(&Measures::convergence), nullptr, harmless},
    // Every reply has to be sent in order to be counted.
    {"measure.traffic", measured(&Measures::traffic), nullptr, may(idle_replies_matter)}};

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

void read_declared_keys(const Section& root, Context& context, Scenario& scenario) {
  read_keys(declared::scenario, root, scenario, context);
}

Effect effects_of(const Scenario& scenario) {
  Usage usage{scenario};
  walk_keys(declared::scenario, scenario, "", usage);
  return usage.effects;
}

void identify(Scenario& scenario, Context& context) {
  Fingerprint fingerprint(context);
  Usage usage{scenario, &fingerprint};
  walk_keys(declared::scenario, scenario, "", usage);
  for (const std::string_view correction : corrections_of(scenario)) fingerprint.add(correction);
  scenario.digest = fingerprint.digest();
  scenario.effects = usage.effects;
  scenario.features = std::move(usage.features);
  // An engine's refusal names the first feature that it lacks, so policies come first and datacenter levels last.
  const auto rank = [](const Feature& one) {
    return std::pair(!one.key.starts_with("policies."), one.key.starts_with("quorum."));
  };
  std::ranges::stable_sort(scenario.features, {}, rank);
  for (Feature& feature : scenario.features) {
    if (context.set_by_store.contains(feature.key)) feature.brought_in_by = "store " + quote(context.store);
    for (const auto& [key, chosen] : scenario.policies.by_key()) {
      if (feature.key == "policies." + std::string(key))
        feature.brought_in_by = feature.key + " " + quote(chosen->definition->name);
    }
    if (feature.key == "platform.profiles") feature.brought_in_by = "platform files that have profiles";
  }
}

}  // namespace quorumsim::input
