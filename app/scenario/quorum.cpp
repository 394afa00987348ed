// Reads consistency levels, wherever a scenario gives one, and the keys that have to agree with them.
#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "app/scenario/parts.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

Section quorum_section(const Section& root) { return root.required("quorum").section(); }

void require_at_most(const Field& field, std::size_t value, std::string_view bound_name, std::size_t bound) {
  if (value <= bound) return;
  throw ImpossibleQuorum(fmt::format("{}: {} must be at most {} ({}), but is {}", field.json().place.text(),
                                     field.path(), bound_name, bound, value),
                         fmt::format("{} is above {}", field.path(), bound_name));
}

/// Returns whether the number of replicas changes, and with it the size of "quorum" and "all".
bool some_replica_joins(const Section& root) {
  const Json& replicas = root.json()["replicas"];
  return replicas.is_array() &&
         std::ranges::any_of(replicas.items(), [](const Json& one) { return one.find("joins"); });
}

/// Returns whether a field that holds a level is about reads, as quorum.r and on_miss are.
bool is_about_reads(const Field& field) { return field.path().ends_with('r') || field.path() == "on_miss"; }

/// Returns how many of the n replicas a level can count.
std::size_t eligible(const Section& root, const Field& field, std::size_t n) {
  const Json& replicas = root.json()["replicas"];
  if (!is_about_reads(field) || !replicas.is_array() || replicas.items().size() != n) return n;
  const auto serving =
      std::ranges::count_if(replicas.items(), [](const Json& replica) { return replica["serves_reads"] != false; });
  if (serving == 0) root.required("replicas").fail("must have at least one that serves reads");
  return static_cast<std::size_t>(serving);
}

/// Resolves a level among n replicas in one datacenter. A name that stands for a fixed number becomes that number.
Need settled(const Section& root, const Field& field, Level level, std::size_t n) {
  const std::size_t size = Need{0, level}.among(eligible(root, field, n));
  if (level == Level::local_one) level = Level::count;
  if (is_by_datacenter(level)) level = Level::quorum;
  if (level != Level::any && !some_replica_joins(root)) level = Level::count;
  field.rewrite(level == Level::count ? Json(size) : Json(name_of(level)));
  return {size, level};
}

/// Reads a count or a level. A datacenter level has a size of 1 until resolve() has seen it.
Need read_size(const Section& root, const Field& field, std::size_t n) {
  if (field.json().is_string()) {
    const std::size_t word = field.choice();
    const auto names = names_of(Level());
    const auto* named = std::ranges::find(names, field.text());
    if (named != names.end()) {
      const auto level = static_cast<Level>(named - names.begin());
      return is_by_datacenter(level) ? Need{1, level} : settled(root, field, level, n);
    }
    // "one", "two" and "three" come first.
    field.rewrite(word + 1);
  }
  require_at_most(field, field.count(), "quorum.n", n);
  require_at_most(field, field.count(), "the number of replicas that serve reads", eligible(root, field, n));
  return {field.count()};
}

/// Returns the most replies that any client waits for under a datacenter level.
std::size_t size_under(Need need, const Field& field, const Scenario& scenario) {
  for (std::size_t i = 0; i < scenario.quorum.n; ++i) {
    if (!scenario.location(i).datacenter)
      field.fail("is {}, so replicas[{}] needs a datacenter", quote(field.text()), i);
  }
  std::size_t largest = 0;
  for (const Location& client : is_about_reads(field) ? scenario.clients.read : scenario.clients.write) {
    if (is_local(need.level) && !client.datacenter) {
      field.fail(R"(is {}, so each of its clients needs a datacenter; give it as {{"host", "datacenter"}})",
                 quote(field.text()));
    }
    std::size_t size = 0;
    for (const auto& group : scenario.counted_groups(need, client, !is_about_reads(field)))
      size += need.among(group.size());
    if (size == 0 && scenario.serving_replicas() < scenario.quorum.n)
      field.fail("is {}, but no replica in a client's datacenter serves reads", quote(field.text()));
    largest = std::max(largest, size);
  }
  return largest;
}

Need resolve(const Section& root, const Field& field, Need need, Context& context, const Scenario& scenario) {
  if (!is_by_datacenter(need.level)) return need;
  if (!scenario.datacenters.empty()) return {size_under(need, field, scenario), need.level};
  if (scenario.network)
    context.warn("no replica has a datacenter, so {} counts those of every host", quote(field.text()));
  return settled(root, field, need.level, scenario.quorum.n);
}

Need read_level(const Section& root, const Field& field, Context& context, const Scenario& scenario) {
  return resolve(root, field, read_size(root, field, scenario.quorum.n), context, scenario);
}

/// Reads an object such as {"one": 0.7, "quorum": 0.3}. Levels that mean the same are merged.
Mix read_mix(const Section& root, const Field& field, Context& context, const Scenario& scenario) {
  constexpr std::size_t max_levels = 10;
  if (field.json().members().size() > max_levels) field.fail("has more levels than the limit of {}", max_levels);
  std::map<std::pair<std::size_t, Level>, double> weights;
  double total = 0;
  for (const Json::Member& member : field.json().members()) {
    const Field given = *field.find(member.key);
    const double weight = given.json().is_string() ? given.probability() : given.non_negative();
    const auto count = parse_count(member.key);
    if (count == 0U) given.fail("cannot be part of a mix, whose levels each wait for at least one replica");
    Json name = count ? Json(*count) : Json(member.key);
    name.place = member.key_place;
    const Need need = read_level(root, Field(name, field.path(), field.shape()), context, scenario);
    if (weight > 0) weights[{need.size, need.level}] += weight;
    total += weight;
  }
  if (!(total > 0 && total < never)) field.fail("needs weights whose sum is above 0 and finite");
  Mix mix;
  for (const auto& [level, weight] : weights) mix.push_back({{level.first, level.second}, weight / total});
  field.rewrite(json_of(mix));
  return mix;
}

}  // namespace

Quorum read_quorum(const Section& root) {
  const Section section = quorum_section(root);
  const std::size_t n = section.required("n").count();
  const auto size_of = [&](const Field& field) { return read_size(root, field, n); };
  const Need write = section.json()["w"].is_object() ? Need{1} : size_of(section.required("w"));
  const Need read = section.json()["r"].is_object() ? Need{1} : size_of(section.required("r"));
  const auto primaries = [&](const char* key) { return section.find(key) ? size_of(section.required(key)) : Need(); };
  return {n, write.size, read.size, write.level, read.level, primaries("pw"), primaries("pr")};
}

void resolve_levels(const Section& root, Context& context, Scenario& scenario) {
  const Section section = quorum_section(root);
  Quorum& quorum = scenario.quorum;
  const auto settle = [&](const char* key, Need need, Mix& mix) {
    const Field field = section.required(key);
    if (!field.json().is_object()) return resolve(root, field, need, context, scenario);
    mix = read_mix(root, field, context, scenario);
    need = mix.back().need;
    for (const WeightedNeed& one : mix) {
      if (need.level == Level::count || is_by_datacenter(one.need.level)) need.level = one.need.level;
    }
    if (mix.size() == 1) mix.clear();
    return need;
  };
  const Need write = settle("w", quorum.write(), quorum.write_mix);
  const Need read = settle("r", quorum.read(), quorum.read_mix);
  std::tie(quorum.w, quorum.write_level, quorum.r, quorum.read_level) =
      std::tie(write.size, write.level, read.size, read.level);
  const auto is_any = [](const WeightedNeed& one) { return one.need.level == Level::any; };
  if (is_by_datacenter(write.level) && std::ranges::any_of(quorum.write_mix, is_any))
    section.required("w").fail(R"(cannot mix "any" with a datacenter level)");
  if (quorum.pw.size > 0 && is_by_datacenter(write.level))
    section.required("pw").fail("cannot be combined with a datacenter level in quorum.w");
  if (quorum.pr.size > 0 && is_by_datacenter(read.level))
    section.required("pr").fail("cannot be combined with a datacenter level in quorum.r");
}

Retries read_retries(const Section& root, Context& context, const Scenario& scenario) {
  Retries retries;
  if (const auto on_failure = root.find("on_failure")) {
    const Section section = on_failure->section();
    if (const auto field = section.find("w")) retries.on_failure.w = read_level(root, *field, context, scenario);
    if (const auto field = section.find("r")) retries.on_failure.r = read_level(root, *field, context, scenario);
  }
  if (const auto on_miss = root.find("on_miss")) {
    if (on_miss->json().is_string()) on_miss->choice();
    retries.waits_on_miss = on_miss->json() == "wait";
    if (!retries.waits_on_miss) retries.on_miss = read_level(root, *on_miss, context, scenario);
  }
  return retries;
}

std::optional<std::size_t> read_write_fanout(const Section& root, const Quorum& quorum) {
  const auto field = root.find("write_fanout");
  const bool is_word = field && field->json().is_string();
  if (!field || (is_word && field->choice() == 0)) return std::nullopt;
  if (is_word && quorum.w == 0) field->fail(R"(is "quorum", but quorum.w is 0, so no replica would get the write)");
  const std::size_t count = is_word ? std::max(quorum.min_w(), quorum.pw.size) : field->count();
  require_at_most(*field, count, "quorum.n", quorum.n);
  if (count == quorum.n) return std::nullopt;
  if (is_by_datacenter(quorum.write_level))
    field->fail("cannot be combined with a datacenter level in quorum.w: it chooses among all the replicas");
  if (!is_word) require_at_most(quorum_section(root).required("w"), quorum.w, "write_fanout", count);
  if (quorum.pw.size > 0) require_at_most(quorum_section(root).required("pw"), quorum.pw.size, "write_fanout", count);
  return count;
}

void read_erasure_coding(const Section& root, Context& context, Scenario& scenario) {
  const auto coding = root.find("erasure_coding");
  if (!coding) return;
  const Field field = coding->section().required("k");
  scenario.k = field.count();
  require_at_most(field, scenario.k, "quorum.r", scenario.quorum.min_r());
  if (scenario.k > 1 && scenario.anti_entropy) {
    coding->fail("cannot be combined with anti_entropy: one peer's fragment is not enough to rebuild another's");
  }
  const auto wait = coding->find("wait");
  scenario.waits_for_fragments = wait && wait->flag() && scenario.k > 1;
  if (!wait && scenario.k > 1) {
    context.warn(
        R"(a read keeps only its first r responses, and is stale if fewer than k of those are fresh; a store that )"
        R"(reads on until it has k fragments, as MinIO does, needs "wait": true in erasure_coding)");
  }
}

}  // namespace quorumsim::input
