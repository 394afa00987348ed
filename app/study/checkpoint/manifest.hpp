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
  /// EngineRow::draws. Format 1 has a digest of the source files here, which matches no later build.
  std::string draws;

  static Build current(Engine engine);

  /// Only then may their trials be added together.
  bool draws_like(const Build& other) const { return draws == other.draws && simgrid == other.simgrid; }
  std::string describe() const;
};

/// What an output folder was last asked for: all that `merge` needs besides the logs.
struct Manifest {
  Build build;
  Engine engine = Engine::simgrid;
  /// Study::document
  Json scenario;
  std::vector<std::string> notices;
  /// Each file that the scenario names, and the name of its copy.
  std::map<std::string, std::string> files;
  /// Study::policies
  std::vector<input::KnownPolicy> policies;
  /// Each point's key, trials, block size and times are recorded rather than worked out again, so that a later version
  /// reads the logs as they were meant, whatever defaults it has.
  std::vector<Assignment> points;
  std::vector<std::vector<double>> times;

  std::optional<Split> split;
  exact::Reference reference = exact::Reference::corrected;
  /// With these, each point's trials are the cap.
  std::optional<double> until_error;
  /// Whether the work was first stored in format 1, which is so of a copy too.
  bool from_format_1 = false;

  /// Reads each file that the study names. Throws InputError for one that cannot be read twice, such as a pipe.
  static Manifest of(const input::Study& study, Engine engine);

  /// Whether `other` asks for some of the points, trials or precision that this does not.
  bool lacks_some_of(const Manifest& other) const;
  /// Whether it also asks for less work in all.
  bool is_smaller_than(const Manifest& other) const;
  /// "6 points with 600000 trials in all"
  std::string describe_size() const;

  /// RecordHeader::origin
  std::uint64_t origin() const;

  std::string encode() const;
  /// Nothing if the text is torn or corrupt. Throws InputError, naming `source`, for a newer format.
  static std::optional<Manifest> decode(const std::string& text, const std::string& source);
};

/// A file name made from the content and the extension of a file. Empty if it cannot be read.
std::string content_name(const std::filesystem::path& path);

/// How a stored scenario, whose files are `files`, differs from `study` in more than labels, trials and swept values:
/// "seed is 1 there, but 2 here". Meaning counts, not spelling: "1ms" is 1, and a default may be written out.
std::optional<std::string> difference(const Manifest& manifest, input::NamedFiles files, const input::Study& study);

}  // namespace quorumsim::study
