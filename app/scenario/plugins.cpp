#include "app/scenario/plugins.hpp"

#include <dlfcn.h>
#include <fmt/core.h>

#include <algorithm>
#include <mutex>
#include <set>

#include "app/tabular/text_file.hpp"
#include "sim/support/process.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

std::mutex registry_mutex;
/// It is never destroyed, since the code of its factories may be unloaded first as the process ends.
std::vector<KnownPolicy>& registry = *new std::vector<KnownPolicy>();

/// Names appear in dotted paths, and as the headings of tables.
bool is_plain(const std::string& name) {
  return !name.empty() &&
         std::ranges::all_of(name, [](unsigned char c) { return std::isalnum(c) || c == '_' || c == '-'; });
}

void check(const policy::Definition& definition) {
  const auto require = [&](bool holds, const std::string& complaint) {
    if (!holds) throw InputError(fmt::format("the policy {} {}", quote(definition.name), complaint));
  };
  constexpr const char* plain = "of letters, digits, _ and -";
  require(is_plain(definition.name), fmt::format("needs a name {}", plain));
  require(std::visit([](const auto& factory) { return factory != nullptr; }, definition.factory), "has no factory");
  require(definition.promise != policy::Promise::rumor || definition.factory.index() == 0,
          "makes Promise::rumor, which is only for gossip rules");
  // A scenario gives a meaning of its own to these two keys.
  std::set<std::string> names{"name", "file"};
  for (const auto& [name, type, default_value, min, max] : definition.parameters) {
    require(is_plain(name) && names.insert(name).second,
            fmt::format(R"(has a parameter {}, but needs distinct names {}, other than "name" and "file")", quote(name),
                        plain));
    require(min <= default_value.value_or(min) && default_value.value_or(max) <= max,
            fmt::format("has a default or bounds for {} that contradict one another", quote(name)));
  }
  names.clear();
  for (const policy::Metric& metric : definition.metrics) {
    require(is_plain(metric.name) && names.insert(metric.name).second,
            fmt::format("has a metric {}, but needs distinct names {}", quote(metric.name), plain));
  }
}

/// Adds all of the policies, or none.
void add(const std::vector<policy::Definition>& definitions, const std::string& plugin) {
  const std::lock_guard lock(registry_mutex);
  std::vector<KnownPolicy> all = registry;
  for (const policy::Definition& definition : definitions) {
    check(definition);
    const auto is_namesake = [&](const KnownPolicy& known) {
      return known.name == definition.name && known.factory.index() == definition.factory.index();
    };
    if (std::ranges::any_of(all, is_namesake))
      throw InputError(fmt::format("there is already a policy called {}", quote(definition.name)));
    all.push_back({definition, plugin});
  }
  registry = std::move(all);
}

std::vector<policy::Definition> policies_in(const std::filesystem::path& file) {
  void* library = dlopen(file.c_str(), RTLD_NOW | RTLD_LOCAL);
  if (library == nullptr) throw InputError("it cannot be loaded: " + printable(dlerror()));
  const auto version =
      reinterpret_cast<decltype(&quorumsim_policy_interface)>(dlsym(library, "quorumsim_policy_interface"));
  const auto append = reinterpret_cast<decltype(&quorumsim_add_policies)>(dlsym(library, "quorumsim_add_policies"));
  if (version != nullptr && version() != policy::interface_version) {
    throw InputError(fmt::format(
        "it was built for version {} of the policy interface, but this quorumsim has version {}; build it again",
        version(), policy::interface_version));
  }
  if (version == nullptr || append == nullptr)
    throw InputError("it is no plugin: it must include <quorumsim/policy.hpp>, and define quorumsim_add_policies");
  std::vector<policy::Definition> definitions;
  try {
    append(definitions);
  } catch (const std::exception& error) {
    throw InputError("quorumsim_add_policies threw an exception: " + printable(error.what()));
  }
  if (definitions.empty()) throw InputError("it has no policies");
  return definitions;
}

}  // namespace

std::vector<KnownPolicy> registered_policies() {
  const std::lock_guard lock(registry_mutex);
  return registry;
}

void register_policy(const policy::Definition& definition) {
  static const std::string program = content_digest("/proc/self/exe");
  add({definition}, program);
}

void load_plugin(const std::filesystem::path& file) try {
  const std::string digest = content_digest(file);
  if (digest.empty())
    throw InputError(std::filesystem::exists(file) ? "it is not a file that can be read" : "there is no such file");
  if (std::ranges::count(registered_policies(), digest, &KnownPolicy::plugin) > 0) return;
  // Given a bare name, dlopen() would search the system's libraries.
  const std::filesystem::path whole = std::filesystem::absolute(file);
  try {
    // A library that is cut short, or whose initialisers crash, must not take this process with it.
    run_in_child([&] { return std::to_string(policies_in(whole).size()); });
  } catch (const ChildDied&) {
    throw InputError("it crashes as it is loaded");
  }
  add(policies_in(whole), digest);
} catch (const InputError& error) {
  throw InputError(fmt::format("plugin {}: {}", printable(file.string()), error.what()));
}

}  // namespace quorumsim::input
