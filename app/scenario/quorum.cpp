#include "app/scenario/quorum.hpp"

#include <fmt/format.h>

#include <algorithm>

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

/// Whether the number of replicas changes, and with it what "quorum" and "all" come to.
bool some_replica_joins(const Section& root) {
  const Json& replicas = root.field().json()["replicas"];
  return replicas.is_array() && std::ranges::any_of(replicas.items(), [](const Json& replica) {
           return replica.is_object() && replica.find("joins") != nullptr;
         });
}

/// Among n replicas that are all in one place. A name that stands for a fixed number becomes that number.
Need settled(const Section& root, const Field& field, Level level, std::size_t n) {
  const std::size_t size = Need{0, level}.among(n);
  if (level == Level::local_one) level = Level::count;
  if (is_by_datacenter(level)) level = Level::quorum;
  if (level != Level::any && !some_replica_joins(root)) level = Level::count;
  field.rewrite(level == Level::count ? Json(size) : Json(names_of(level)[static_cast<std::size_t>(level)]));
  return {size, level};
}

/// A datacenter level has a size of 1 until resolve() has seen it.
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
  return {field.count()};
}

/// The most replies that one of `clients` waits for under a datacenter level.
std::size_t size_under(Need need, const Field& field, const std::vector<Location>& clients, const Scenario& scenario) {
  for (std::size_t i = 0; i < scenario.quorum.n; ++i) {
    if (!scenario.location(i).datacenter)
      field.fail(fmt::format("is {}, so replicas[{}] needs a datacenter", quote(field.text()), i));
  }
  std::size_t most = 0;
  for (const Location& client : clients) {
    if (is_local(need.level) && !client.datacenter) {
      field.fail(fmt::format(R"(is {}, so each of its clients needs a datacenter; give it as {{"host", "datacenter"}})",
                             quote(field.text())));
    }
    std::size_t size = 0;
    for (const auto& group : scenario.counted_groups(need, client)) size += need.among(group.size());
    most = std::max(most, size);
  }
  return most;
}

Need resolve(const Section& root, const Field& field, Need need, const std::vector<Location>& clients, Context& context,
             const Scenario& scenario) {
  if (!is_by_datacenter(need.level)) return need;
  if (!scenario.datacenters.empty()) return {size_under(need, field, clients, scenario), need.level};
  if (scenario.network)
    context.warn(fmt::format("no replica has a datacenter, so {} counts those of every host", quote(field.text())));
  return settled(root, field, need.level, scenario.quorum.n);
}

}  // namespace

Quorum read_quorum(const Section& root) {
  const Section section = quorum_section(root);
  const std::size_t n = section.required("n").count();
  const Need write = read_size(root, section.required("w"), n);
  const Need read = read_size(root, section.required("r"), n);
  const auto primaries = [&](std::string_view key) {
    return section.find(key) ? read_size(root, section.required(key), n) : Need();
  };
  return {n, write.size, read.size, write.level, read.level, primaries("pw"), primaries("pr")};
}

void resolve_levels(const Section& root, Context& context, Scenario& scenario) {
  const Section section = quorum_section(root);
  Quorum& quorum = scenario.quorum;
  const Need write = resolve(root, section.required("w"), quorum.write(), scenario.clients.write, context, scenario);
  const Need read = resolve(root, section.required("r"), quorum.read(), scenario.clients.read, context, scenario);
  quorum = {quorum.n, write.size, read.size, write.level, read.level, quorum.pw, quorum.pr};
  if (quorum.pw.size > 0 && is_by_datacenter(write.level))
    section.required("pw").fail("cannot be combined with a datacenter level in quorum.w");
  if (quorum.pr.size > 0 && is_by_datacenter(read.level))
    section.required("pr").fail("cannot be combined with a datacenter level in quorum.r");
}

Need read_level(const Section& root, const Field& field, const std::vector<Location>& clients, Context& context,
                const Scenario& scenario) {
  return resolve(root, field, read_size(root, field, scenario.quorum.n), clients, context, scenario);
}

std::size_t read_erasure_coding(const Section& root, const Scenario& scenario) {
  const auto coding = root.find("erasure_coding");
  if (!coding) return 1;
  const Field field = coding->section().required("k");
  const std::size_t k = field.count();
  require_at_most(field, k, "quorum.r", scenario.quorum.r);
  if (k > 1 && scenario.anti_entropy) {
    coding->fail("cannot be combined with anti_entropy: one peer's fragment is not enough to rebuild another's");
  }
  return k;
}

}  // namespace quorumsim::input
