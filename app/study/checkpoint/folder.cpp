#include "app/study/checkpoint/folder.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <fstream>
#include <iterator>
#include <set>
#include <utility>

#include "app/scenario/scenario.hpp"
#include "app/study/checkpoint/checkpoint.hpp"
#include "sim/support/error.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::study {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view manifest_name = "manifest.json";
constexpr std::string_view how_to_repair = "run the scenario into that folder again to repair it";

void copy_whole(const fs::path& from, const fs::path& to) {
  replace_file(to, [&](std::ostream& out) { copy_content(from, out); });
}

bool share_a_point(const Manifest& a, const Manifest& b) {
  std::set<Digest> digests;
  for (const Assignment& point : a.points) digests.insert(point.digest);
  return std::ranges::any_of(b.points, [&](const Assignment& point) { return digests.contains(point.digest); });
}

}  // namespace

Folder::Folder(fs::path path) : path_(std::move(path)), work_(path_ / work_folder_name) {
  if (path_.empty()) throw InputError("the name of an output folder is empty");
  read_manifest();
}

std::string Folder::name() const { return printable(path_.string()); }

void Folder::read_manifest() {
  const fs::path path = work_ / manifest_name;
  if (!is_present(path)) return;
  std::ifstream file(path, std::ios::binary);
  if (!file) fail_to_read(path);
  manifest_text_.emplace(std::istreambuf_iterator<char>(file), std::istreambuf_iterator<char>());
  manifest_ = Manifest::decode(*manifest_text_, printable(path.string()));
}

void Folder::require_room_for(const Manifest& wanted, const input::Study& study) const {
  for (const std::string_view result : result_names) refuse_to_overwrite(path_ / result, study.inputs);
  if (manifest_ && is_abandoned()) return;
  if (manifest_) return require_same_study(wanted, study);
  for (const std::string_view result : result_names) {
    if (is_present(path_ / result) && !is_present(work_)) {
      throw InputError(fmt::format("{} is not an output folder, and its {} would be overwritten; choose another folder",
                                   name(), result));
    }
  }
  // Without a manifest, only the logs can say whose folder this is.
  const Checkpoint stored(logs(), wanted.origin());
  const auto is_stored = [&](const Assignment& point) { return stored.has_any(point.digest); };
  if (stored.empty() || std::ranges::any_of(wanted.points, is_stored)) return;
  // Another shard may have begun in the meantime.
  const Folder now(path_);
  if (now.manifest_) return now.require_same_study(wanted, study);
  throw InputError(name() + " holds the work of another scenario, engine or build; choose another folder");
}

void Folder::require_same_study(const Manifest& wanted, const input::Study& study) const {
  const Manifest& stored = manifest();
  if (stored.engine != wanted.engine) {
    throw InputError(fmt::format("{} holds the work of --engine {}, not {}; each engine needs a folder of its own",
                                 name(), name_of(stored.engine), name_of(wanted.engine)));
  }
  if (!share_a_point(stored, wanted)) require_same_scenario(study);
  if (stored.engine != Engine::exact && !stored.build.draws_like(wanted.build)) {
    throw InputError(
        fmt::format("{} holds the work of an incompatible build, {}, which may draw other numbers than {}; merge can "
                    "still read that folder by itself",
                    name(), stored.build.describe(), wanted.build.describe()));
  }
  refuse_to_mix_with(wanted.build);
}

bool Folder::is_outdated() const {
  const Manifest& recorded = manifest();
  const Build current = Build::current(recorded.engine);
  if (recorded.engine == Engine::exact || recorded.build.commit == current.commit) return false;
  const input::Source stored = source();
  try {
    const input::Points points = input::read_study(stored).points;
    // A build that draws other numbers may give every point another digest, so its digests prove nothing.
    const bool has_like_digests = recorded.build.draws == current.draws;
    for (std::size_t i = 0; i < std::min(points.size(), recorded.points.size()); ++i) {
      const Scenario scenario = points[i].scenario;
      if (has_like_digests ? scenario.digest != recorded.points[i].digest
                           : recorded.from_format_1 && !input::corrections_of(scenario).empty())
        return true;
    }
    return false;
  } catch (const InputError&) {
    return true;
  }
}

void Folder::refuse_to_mix_with(const Build& other) const {
  const Manifest& recorded = manifest();
  // A lost copy is damage, which a new run repairs.
  const auto is_intact = [&](const auto& file) { return content_name(work_ / "files" / file.second) == file.second; };
  if (recorded.build.commit == other.commit || !std::ranges::all_of(recorded.files, is_intact) || !is_outdated())
    return;
  throw InputError(
      fmt::format("{} holds trials of {}, whose answer for that scenario has since been corrected, so no others can "
                  "join them; choose another folder. merge can still read that folder by itself",
                  name(), recorded.build.describe()));
}

void Folder::require_same_scenario(const input::Study& study) const {
  const auto found = difference(manifest(), intact_copies(), study);
  if (!found) return;
  throw InputError(
      fmt::format("{} holds the work of another scenario: {}; work in one folder may differ only in labels, trials "
                  "and swept values",
                  name(), *found));
}

bool Folder::asks_for_more_than(const Manifest& wanted) const {
  return manifest_ && !is_abandoned() && wanted.is_smaller_than(*manifest_);
}

void Folder::refuse_smaller(const Manifest& wanted) const {
  if (!asks_for_more_than(wanted)) return;
  throw InputError(fmt::format("{} was asked for {}, and this is only {}; choose another folder, or give --replace",
                               name(), manifest_->describe_size(), wanted.describe_size()));
}

void Folder::admit(const Manifest& wanted, const input::Study& study) {
  require_room_for(wanted, study);
  make_writable_folder(path_);
  make_writable_folder(work_ / "logs");
  if (!wanted.files.empty()) make_writable_folder(work_ / "files");
  for (const auto& [name, copy] : wanted.files) {
    if (content_name(work_ / "files" / copy) != copy) copy_whole(study.files.at(name), work_ / "files" / copy);
  }

  const std::string text = wanted.encode();
  const auto write = [&](std::ostream& out) { out << text; };
  if (!manifest_text_ && !create_file(work_ / manifest_name, write)) {
    read_manifest();
    require_room_for(wanted, study);
  }
  if (manifest_text_ && text != *manifest_text_) replace_file(work_ / manifest_name, write);
  for (const fs::path& folder : {work_, path_}) sync_path(folder);
  manifest_text_ = text;
  manifest_ = wanted;
}

input::NamedFiles Folder::intact_copies() const {
  input::NamedFiles copies;
  for (const auto& [file, copy] : manifest().files) {
    copies[file] = work_ / "files" / copy;
    if (content_name(copies[file]) != copy) {
      throw InputError(fmt::format("{}: its copy of {} is lost or corrupt; {}", name(), quote(file), how_to_repair));
    }
  }
  return copies;
}

const Manifest& Folder::manifest() const {
  if (manifest_) return *manifest_;
  if (manifest_text_)
    throw InputError(fmt::format("{}: its {} is torn or corrupt; {}", name(), manifest_name, how_to_repair));
  if (!logs().empty()) throw InputError(fmt::format("{}: its {} is lost; {}", name(), manifest_name, how_to_repair));
  throw InputError(name() + (is_present(path_) ? " holds no checkpoints from `run --output`" : " does not exist"));
}

input::Source Folder::source() const {
  const Manifest& recorded = manifest();
  return {.name = printable((work_ / manifest_name).string()),
          .text = recorded.scenario.dump(),
          .folder = work_,
          .relocated = intact_copies(),
          .defaults_of_format_1 = recorded.from_format_1,
          .policies = recorded.policies};
}

input::Study Folder::study() const {
  const Manifest& recorded = manifest();
  const input::Source stored = source();
  input::Study study = input::read_study(stored);
  study.notices = recorded.notices;
  const Build current = Build::current(recorded.engine);
  const bool same_build = recorded.build.draws_like(current) && recorded.build.commit == current.commit;
  const std::string mismatch = stored.name + ": its scenario no longer gives the points that were run";
  if (study.points.size() != recorded.points.size()) throw InputError(mismatch);
  for (std::size_t i = 0; i < study.points.size(); ++i) {
    Point point = study.points[i];
    if (same_build && point.scenario.digest != recorded.points[i].digest) throw InputError(mismatch);
    // Each point gets the times that it was run with, should this version's defaults differ.
    if (point.scenario.times == recorded.times[i]) continue;
    point.scenario.times = recorded.times[i];
    point.show("times", recorded.times[i]);
    study.points.replace(i, std::move(point));
  }
  return study;
}

std::vector<fs::path> Folder::logs() const {
  std::vector<fs::path> found;
  if (!is_present(work_ / "logs")) return found;
  for (const fs::directory_entry& entry : fs::directory_iterator(work_ / "logs")) {
    if (entry.path().extension() == ".qslog" && entry.is_regular_file()) found.push_back(entry.path());
  }
  std::ranges::sort(found);
  return found;
}

fs::path Folder::new_log() const { return work_ / "logs" / (unique_name() + ".qslog"); }

void Folder::import_log(const fs::path& log) const {
  const fs::path copy = work_ / "logs" / log.filename();
  if (!is_present(copy) || fs::file_size(copy) < fs::file_size(log)) copy_whole(log, copy);
}

}  // namespace quorumsim::study
