#include "app/input/quorum.hpp"

#include <fmt/format.h>

#include <algorithm>

#include <utility>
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

std::pair<std::size_t, Level> read_size(const Field& field, std::size_t n) {
  std::size_t size = 0;
  if (field.json().is_string()) {
    const std::size_t name = field.choice();
    const std::vector<std::size_t> sizes{1, 2, 3, n / 2 + 1, n};
    const std::vector<Level> levels{Level::local_one, Level::local_quorum, Level::each_quorum};
    if (name >= sizes.size()) return {1, levels[name - sizes.size()]};
    size = sizes[name];
    field.rewrite(size);
  } else {
    size = field.count();
  }
  require_at_most(field, size, "quorum.n", n);
  return {size, Level::count};
}

/// The most replies that one of `clients` waits for under a datacenter level.
std::size_t size_under(Level level, const Field& field, const std::vector<Location>& clients,
                       const Scenario& scenario) {
  std::vector<std::size_t> members(scenario.datacenters.size());
  for (std::size_t i = 0; i < scenario.quorum.n; ++i) {
    const auto datacenter = scenario.location(i).datacenter;
    if (!datacenter) field.fail(fmt::format("is {}, so replicas[{}] needs a datacenter", quote(field.text()), i));
    ++members[*datacenter];
  }
  std::size_t size = 0;
  if (level == Level::each_quorum) {
    for (const std::size_t count : members) size += count > 0 ? needed_among(count, level) : 0;
    return size;
  }
  for (const Location& client : clients) {
    if (!client.datacenter) {
      field.fail(fmt::format(R"(is {}, so each of its clients needs a datacenter; give it as {{"host", "datacenter"}})",
                             quote(field.text())));
    }
    const std::size_t local = members[*client.datacenter];
    if (local == 0) {
      field.fail(fmt::format("is {}, but a client's datacenter, {}, has no replica", quote(field.text()),
                             quote(scenario.datacenters[*client.datacenter])));
    }
    size = std::max(size, needed_among(local, level));
  }
  return size;
}

}  // namespace

Quorum read_quorum(const Section& root) {
  const Section section = quorum_section(root);
  Quorum quorum;
  quorum.n = section.required("n").count();
  std::tie(quorum.w, quorum.write_level) = read_size(section.required("w"), quorum.n);
  std::tie(quorum.r, quorum.read_level) = read_size(section.required("r"), quorum.n);
  return quorum;
}

void resolve_levels(const Section& root, Context& context, Scenario& scenario) {
  const auto resolve = [&](const Field& field, std::size_t& size, Level& level, const std::vector<Location>& clients) {
    if (level == Level::count) return;
    if (!scenario.datacenters.empty()) {
      size = size_under(level, field, clients, scenario);
      return;
    }
    if (scenario.network)
      context.warn(fmt::format("no replica has a datacenter, so {} counts those of every host", quote(field.text())));
    size = needed_among(scenario.quorum.n, std::exchange(level, Level::count));
    field.rewrite(size);
  };
  const Section section = quorum_section(root);
  resolve(section.required("w"), scenario.quorum.w, scenario.quorum.write_level, scenario.clients.write);
  resolve(section.required("r"), scenario.quorum.r, scenario.quorum.read_level, scenario.clients.read);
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
