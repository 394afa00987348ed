#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "app/study/commands.hpp"
#include "app/study/shards.hpp"

namespace quorumsim::study {

inline constexpr std::uint64_t folder_format = 2;

/// The program that made some checkpoints. It has no SimGrid version if the engine does not use SimGrid.
struct Build : Tool {
  /// This is EngineRow::draws. Format 1 has a digest of the source files here, which matches no later build.
  std::string draws;

  static Build current(Engine engine);

  /// Returns whether the two builds draw the same numbers, so that their trials may be added together.
  bool draws_like(const Build& other) const { return draws == other.draws && simgrid == other.simgrid; }
  std::string describe() const;
};

/// The last request that was run into an output folder. It is all that `merge` needs besides the logs.
struct Manifest {
  Build build;
  Engine engine = Engine::simgrid;
  /// This is Study::document.
  Json scenario;
  std::vector<std::string> notices;
  /// Each file that the scenario names, and the name of its copy.
  std::map<std::string, std::string> files;
  std::vector<input::KnownPolicy> policies;
  /// Each point's digest, trials, block size and times are recorded rather than worked out again, so that a later
  /// version reads the logs as they were meant, whatever defaults it has.
  std::vector<Assignment> points;
  std::vector<std::vector<double>> times;

  std::optional<Split> split;
  exact::Reference reference = exact::Reference::corrected;
  /// If this is set, each point's trials are only a cap.
  std::optional<double> until_error;
  /// This is true if the work was first stored in format 1, even if it has since been copied to a newer folder.
  bool from_format_1 = false;

  /// Reads each file that the study names. Throws InputError for one that cannot be read twice, such as a pipe.
  static Manifest of(const input::Study& study, Engine engine);

  /// Returns whether `other` asks for any points, trials or precision that this does not.
  bool lacks_some_of(const Manifest& other) const;
  /// Returns whether this asks for less precision than `other`, or lacks some of it and is less work in all.
  bool is_smaller_than(const Manifest& other) const;
  /// Returns a phrase such as "6 points with 600000 trials in all".
  std::string describe_size() const;

  /// Returns the RecordHeader::origin of this request's records.
  std::uint64_t origin() const;

  std::string encode() const;
  /// Returns nothing if the text is torn or corrupt. Throws InputError, naming `source`, for a newer format.
  static std::optional<Manifest> decode(const std::string& text, const std::string& source);
};

/// Returns a name made from the content and the extension of a file, or "" if the file cannot be read.
std::string content_name(const std::filesystem::path& path);

/// Says how a stored scenario, whose files are `files`, differs from `study` beyond labels, trials and swept values:
/// "seed is 1 there, but 2 here". Meaning counts, not spelling: "1ms" is 1, and a default may be written out.
std::optional<std::string> difference(const Manifest& manifest, input::NamedFiles files, const input::Study& study);

}  // namespace quorumsim::study
