#pragma once

#include <any>
#include <filesystem>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "app/scenario/field.hpp"
#include "app/scenario/plugins.hpp"
#include "sim/model/delay.hpp"

namespace quorumsim::input {

/// Maps each file name, as a scenario writes it, to the file's path.
using NamedFiles = std::map<std::string, std::filesystem::path>;

/// The answers of a study that depend on a delay's tail beyond its measurements. Together they make one warning.
struct AssumedTails {
  /// For each such delay, this says where its measurements end.
  std::map<std::string, std::string> causes;
  double lowest_target = 1;
  bool moves_staleness = false;
  bool moves_latency = false;
  bool is_of_coordinator = false;

  /// Callers recognise the warning by these words.
  static constexpr std::string_view mark = "on an assumed tail";
  std::optional<std::string> note() const;
};

/// The part of a delay that lies beyond its highest measured percentile.
struct UnmeasuredTail {
  double probability = 0;
  /// Whether the percentiles were measured at a coordinator.
  bool is_of_coordinator = false;
};

/// Values of any type, by name.
struct ReadCache {
  std::map<std::string, std::any> values;

  /// Returns what `make` returned the first time that `key` was asked for.
  auto& get(const std::string& key, auto make) {
    auto found = values.find(key);
    if (found == values.end()) found = values.emplace(key, make()).first;
    return std::any_cast<decltype(make())&>(found->second);
  }
};

/// What the readers of a scenario's parts share, across all the points of its sweep.
struct Context {
  /// These five come from the Source. `files` then gains each file that the scenario names.
  std::filesystem::path folder;
  NamedFiles files;
  std::shared_ptr<ReadCache> recordings;
  bool defaults_of_format_1 = false;
  std::vector<KnownPolicy> policies;

  /// These are the indices of the policies that some point has named.
  std::set<std::size_t> policies_in_use;
  std::vector<std::string> warnings;
  AssumedTails assumed_tails;
  /// This keeps what was read from files, so that a sweep reads each once.
  ReadCache loaded;
  /// This keeps what may differ at every point. When it is large, begin_point() empties it as a whole, so one entry
  /// may be keyed by the address of another.
  ReadCache derived;

  /// These five describe the point being read.
  TimeUnit time_unit;
  /// These are its delays so far, by their fingerprints.
  std::map<Digest, Delay> delays;
  std::map<std::shared_ptr<const Distribution>, UnmeasuredTail> extrapolated;
  /// The name of its `store`, and the dotted paths of the keys that the store filled in. A message must not blame
  /// those keys, since the user never wrote them.
  std::string store;
  std::set<std::string> set_by_store;

  /// Finds the file that a field names, relative to the scenario. Refuses one that does not exist.
  std::filesystem::path locate(const Field& name);

  /// Resets what describes one point.
  void begin_point();

  /// Warns the user once, however many points give the same message.
  void warn(std::string message);
  template <class... Args>
  void warn(fmt::format_string<Args...> message, Args&&... args) {
    warn(fmt::format(message, std::forward<Args>(args)...));
  }
};

}  // namespace quorumsim::input
