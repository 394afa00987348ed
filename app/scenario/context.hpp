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

/// Each file that a scenario names, as written there, and where it is.
using NamedFiles = std::map<std::string, std::filesystem::path>;

struct RecordingFile;
/// Those read so far, by their file and what was asked of it.
using Recordings = std::map<std::string, std::shared_ptr<const RecordingFile>>;

/// The answers of a study that depend on tails which its delays' data do not reach. They make one note.
struct AssumedTails {
  /// For each such delay, this says where its data end.
  std::map<std::string, std::string> causes;
  double lowest_target = 1;
  bool moves_staleness = false;
  bool moves_latency = false;
  bool is_of_coordinator = false;

  /// Each such note has these words.
  static constexpr std::string_view mark = "on an assumed tail";
  std::optional<std::string> note() const;
};

/// What the readers of a scenario's parts share, across all the points of its sweep.
class Context {
 public:
  Context(std::filesystem::path folder, NamedFiles files,
          std::shared_ptr<Recordings> recordings = std::make_shared<Recordings>())
      : folder_(std::move(folder)), files_(std::move(files)), recordings_(std::move(recordings)) {}

  /// See Source.
  bool defaults_of_format_1 = false;
  std::vector<KnownPolicy> policies;
  /// These are the indices of those that some point has named.
  std::set<std::size_t> policies_in_use;

  /// Of the point being read.
  TimeUnit time_unit;
  /// Its delays so far, by their fingerprints.
  std::map<Digest, Delay> delays;
  /// For those of them that were worked out from percentiles, this has the probability beyond the last, and whether
  /// they were a coordinator's.
  std::map<std::shared_ptr<const Distribution>, std::pair<double, bool>> extrapolated;
  AssumedTails assumed_tails;
  /// The name of its `store`, and the dotted paths of the keys that the store filled in. A message must not blame
  /// those keys, since the user never wrote them.
  std::string store;
  std::set<std::string> set_by_store;

  /// Finds the file that a field names, relative to the scenario. Refuses one that does not exist.
  std::filesystem::path locate(const Field& name);
  /// For a file that another file names. `find` is called unless the name is known, as those of checkpoints are.
  template <class Find>
  std::filesystem::path locate(const std::string& name, Find find) {
    return files_.contains(name) ? files_.at(name) : files_.emplace(name, find()).first->second;
  }
  const NamedFiles& files() const { return files_; }
  Recordings& recordings() { return *recordings_; }

  /// Returns what `load` returned the first time that `key` was asked for, so a sweep reads a file once.
  template <class Load>
  auto& cached(const std::string& key, Load load) {
    return remembered(loaded_, key, load);
  }
  /// The same for what a sweep may have anew at every point. When there are many of these, begin_point() forgets them
  /// all together, so one may be keyed by the address of another.
  template <class Load>
  auto& cached_until_full(const std::string& key, Load load) {
    return remembered(derived_, key, load);
  }
  void begin_point();

  /// Tells the user, once however many points say it.
  void warn(std::string message);
  /// Does the same, unless a warning that begins with `opening` has been given.
  void warn_once(std::string_view opening, const std::string& rest);
  const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  template <class Load>
  static auto& remembered(std::map<std::string, std::any>& known, const std::string& key, Load load) {
    auto found = known.find(key);
    if (found == known.end()) found = known.emplace(key, load()).first;
    return std::any_cast<decltype(load())&>(found->second);
  }

  std::filesystem::path folder_;
  NamedFiles files_;
  std::shared_ptr<Recordings> recordings_;
  std::map<std::string, std::any> loaded_;
  std::map<std::string, std::any> derived_;
  std::vector<std::string> warnings_;
};

}  // namespace quorumsim::input
