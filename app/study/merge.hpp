#pragma once

#include <filesystem>
#include <span>
#include <vector>

#include "app/study/run.hpp"
#include "app/study/store/folder.hpp"

namespace quorumsim {

/// The work stored in one output folder or several, as one study.
class MergedWork {
 public:
  /// Throws InputError unless the folders differ only in labels, trials and swept values.
  explicit MergedWork(std::span<const std::filesystem::path> paths);

  /// That of the folder that asks for the most, which gives the labels and the order of the points.
  const study::Manifest& manifest() const { return folders_.front().manifest(); }

  /// False if the other folders add points or trials to it.
  bool manifest_asks_for_all() const { return wholes_ == manifest().points; }

  /// What one plain run would give. Unless `allow_partial`, missing work is an InputError that says what to resubmit.
  /// The engine and the stopping rule are the folders' own.
  Result result(RunOptions options, bool allow_partial) const;

  /// Makes `destination` hold all of the work, under manifest().
  void copy_to(study::Folder& destination) const;

 private:
  void add_points_of(const study::Folder& folder, const input::Study& study);
  std::vector<std::filesystem::path> logs() const;
  void require_all_shards(study::StoredWork& stored) const;

  std::vector<study::Folder> folders_;
  /// With the points of all the folders.
  input::Study study_;
  /// One for each point.
  std::vector<study::Assignment> wholes_;
};

}  // namespace quorumsim
