#include <fmt/core.h>

#include <utility>

#include "app/scenario/path.hpp"
#include "app/study/checkpoint/manifest.hpp"
#include "app/study/compared.hpp"
#include "sim/support/error.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::study {
namespace {

/// Returns the stored scenario, with the values of the study's first point at every path that either of them sweeps.
Json at_first_point_of(const input::Study& study, Json stored) {
  Json parameters = study.points[0].parameters;
  // A listed point has null for a path that neither it nor the scenario gives.
  if (study.document.find("points") != nullptr)
    std::erase_if(parameters.members(), [](const Json::Member& one) { return one.value.is_null(); });
  const Json resolved = study.points[0].resolved.unpack();
  Json written = study.document;
  for (const Json::Member& swept : parameters.members()) input::Path(swept.key, {}).assign(written, swept.value);

  const Json sweep = stored["sweep"].is_object() ? stored["sweep"] : Json::object();
  stored.erase("sweep");
  stored.erase("points");
  for (const Json* axes : {&sweep, &std::as_const(parameters)}) {
    for (const Json::Member& axis : axes->members()) {
      const input::Path path(axis.key, {});
      const Json value = path.value_in(written);
      path.assign(stored, value.is_null() && axes == &sweep ? path.value_in(resolved) : value);
    }
  }
  return stored;
}

std::string show(const Json& value) { return value.is_null() ? "absent" : printable(value.describe()); }

/// Returns whether a scenario, as the user wrote it, gives this key. A short form such as "exponential(mean=1)" gives
/// all the keys that it stands for.
bool gives(const Json& document, const std::string& path) {
  const input::Path key(path, {});
  return !key.value_in(document).is_null() || !key.nearest(document).is_object();
}

Json comparable(const input::Point& point) {
  Json resolved = point.resolved.unpack();
  for (const std::string_view key : {"$schema", "name", "description", "trials"}) resolved.erase(key);
  return resolved;
}

}  // namespace

std::optional<std::string> difference(const Manifest& manifest, input::NamedFiles files, const input::Study& study) {
  for (const input::KnownPolicy& there : manifest.policies) {
    const auto is_rebuilt = [&](const input::KnownPolicy& here) {
      return here.name == there.name && here.factory.index() == there.factory.index() && here.plugin != there.plugin;
    };
    if (std::ranges::any_of(study.policies, is_rebuilt))
      return fmt::format("the code of the policy {} has been built again, and may have changed", quote(there.name));
  }
  const Json& stored = manifest.scenario;
  files.insert(study.files.begin(), study.files.end());
  input::Point there;
  try {
    input::Source source{"stored", at_first_point_of(study, stored).dump(), {}, {}, std::move(files)};
    source.policies = manifest.policies;
    source.policies->insert(source.policies->end(), study.policies.begin(), study.policies.end());
    there = input::read_study(source).points[0];
  } catch (const InputError&) {
    return "the values that are swept in one do not fit the other";
  }
  const input::Point here = study.points[0];
  if (there.scenario.digest == here.scenario.digest) return std::nullopt;
  for (const auto& [key, a, b] : changes_between(comparable(there), comparable(here))) {
    const std::string path = printable(key);
    // A key that neither side wrote, such as a store's timeouts or the default times, only follows from the others.
    if (path.ends_with(".file") || (!gives(stored, path) && !gives(study.document, path))) continue;
    if (a.is_array() && b.is_array()) return path + " differs";
    return fmt::format("{} is {} there, but {} here", path, show(a), show(b));
  }
  return "a file that it names has other content";
}

}  // namespace quorumsim::study
