#pragma once

#include <array>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "app/study/checkpoint/files.hpp"
#include "app/study/checkpoint/manifest.hpp"

namespace quorumsim::study {

/// An output folder. Any number of processes may use it at once, without locks: each appends to a log of its own, and
/// every other file is replaced whole.
class Folder {
 public:
  static constexpr std::string_view result_json = "result.json";
  static constexpr std::string_view result_csv = "result.csv";
  static constexpr std::string_view report_html = "report.html";
  static constexpr std::array result_names{result_json, result_csv, report_html};

  /// Reads the manifest and changes nothing. Throws InputError for a newer format.
  explicit Folder(std::filesystem::path path);

  const std::filesystem::path& path() const { return path_; }
  /// Returns the path as messages show it.
  std::string name() const;
  /// Throws InputError if the folder has none, or a damaged one.
  const Manifest& manifest() const;
  /// Returns the split into shards that the folder was last run with, if it ever had one.
  std::optional<Split> split() const { return manifest_ ? manifest_->split : std::nullopt; }
  bool manifest_is_damaged() const { return !manifest_ && manifest_text_; }

  /// Throws InputError unless the work that `wanted` describes belongs with what is here.
  void require_room_for(const Manifest& wanted, const input::Study& study) const;
  /// Throws InputError unless this folder's scenario, with the swept values of the study's first point, is that point.
  void require_same_scenario(const input::Study& study) const;
  /// Returns whether admitting `wanted` would replace a larger request, and its results, with a smaller one.
  bool asks_for_more_than(const Manifest& wanted) const;
  /// Throws InputError if asks_for_more_than(wanted).
  void refuse_smaller(const Manifest& wanted) const;
  bool has_manifest() const { return manifest_.has_value(); }

  /// Makes `wanted` the folder's manifest, and copies the files that the study names. A refusal changes nothing.
  void admit(const Manifest& wanted, const input::Study& study);

  /// Reads the manifest's study from the folder alone. Throws InputError if a part of it is lost or damaged. Its points
  /// have this build's digests; those that the checkpoints are filed under are in the manifest.
  input::Study study() const;
  /// Returns whether this release has corrected what the folder's scenario means or gives: its default times, the
  /// reading of a file, or the simulation itself. The stored trials then stay apart from new ones.
  bool is_outdated() const;
  /// Throws InputError if the folder is outdated and `other` is not the build that filled it.
  void refuse_to_mix_with(const Build& other) const;

  std::vector<std::filesystem::path> logs() const;
  std::filesystem::path new_log() const;
  /// Copies a log of another folder, unless this one has as much of it.
  void import_log(const std::filesystem::path& log) const;

 private:
  void read_manifest();
  /// The exact engine stores nothing but its result, so a run of it that failed has no claim on the folder.
  bool is_abandoned() const { return manifest_->engine == Engine::exact && !is_present(path_ / result_json); }
  input::Source source() const;
  void require_same_study(const Manifest& wanted, const input::Study& study) const;
  input::NamedFiles intact_copies() const;

  std::filesystem::path path_;
  /// This subfolder holds everything but the result files.
  std::filesystem::path work_;
  std::optional<std::string> manifest_text_;
  std::optional<Manifest> manifest_;
};

}  // namespace quorumsim::study
