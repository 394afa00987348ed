#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "app/scenario/context.hpp"
#include "app/scenario/points.hpp"

namespace quorumsim::input {

/// Replaces one value of a scenario from the command line.
struct Override {
  /// This is dotted, as in a sweep: "delays.write.rate" or "replicas.0.host".
  std::string path;
  /// This is read as JSON if it can be, and otherwise as a string.
  std::string value;
  /// Messages name the override by this, as in "--set quorum.w=2".
  std::string origin;
};

/// All that a study is read from.
struct Source {
  /// Messages name the scenario by this.
  std::string name;
  std::string text;
  /// The files that it names are relative to this.
  std::filesystem::path folder;
  std::vector<Override> overrides;
  /// These files are not where the scenario says, as the copies in an output folder are not.
  NamedFiles relocated;
  /// An output folder of format 1 records no warm-ups. If this is set, they are worked out as they were for it.
  bool defaults_of_format_1 = false;
  /// This is the file that `text` is from, if any.
  std::filesystem::path path;
  /// Copies of a source share these, so that a long file is read once however many studies are made from it.
  std::shared_ptr<ReadCache> recordings = std::make_shared<ReadCache>();
  /// These are the policies that it may name. If this is not set, they are the registered ones.
  std::optional<std::vector<KnownPolicy>> policies{};
};

Source read_source(const std::filesystem::path& path);

/// A scenario file, validated and expanded into the points of its sweep.
struct Study {
  /// The scenario's `name` and `description`, which may be empty.
  std::string name;
  std::string description;
  /// There is at least one, and all have the same time unit.
  Points points;
  /// Whether any of them has a recording.
  bool replays = false;
  /// These tell the user of warnings and skipped points.
  std::vector<std::string> notices;
  /// This is the scenario after its overrides, with its sweep.
  Json document;
  NamedFiles files;
  /// These are `files` and the scenario's own file. No output may overwrite them.
  std::vector<std::filesystem::path> inputs;
  /// These are the policies that any of its points names.
  std::vector<KnownPolicy> policies;

  bool gives_trials() const {
    return document.find("trials") != nullptr || points[0].parameters.find("trials") != nullptr;
  }
  /// Returns the place of a dotted key, or of the nearest key around it that the file has: "wan.json:7:15".
  std::string place_of(std::string_view key) const;
};

/// Names a point of a sweep for a message, as in: quorum.w=2, delays.write="1 ms".
std::string label_of(const Json& parameters);

/// Reads only the time unit of a scenario, which need not be complete.
TimeUnit time_unit_of(const Source& source);

/// Throws InputError, with the file, line, key and cause.
Study read_study(const Source& source);

}  // namespace quorumsim::input
