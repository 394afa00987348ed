// The two promises, held against files that the releases wrote: commit 245a507 those in tests/fixtures/format-1, and
// commit ba7f8d9 those in tests/fixtures/format-2. Never edit those files: add to them.
#include <algorithm>
#include <filesystem>

#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

namespace quorumsim::test {
namespace {

namespace fs = std::filesystem;

fs::path released(const std::string& name) { return source_dir() / "tests/fixtures" / name; }

Json released_json(const std::string& name) { return Json::parse(read_file(released(name)), name); }

/// The result that the release gave for a folder. Commit ba7f8d9 stores none in a partial folder, so what its
/// `merge --partial` printed is among its results.
fs::path result_of_folder(const std::string& name) {
  const fs::path folder = released(name);
  if (fs::exists(folder / "result.json")) return folder / "result.json";
  return folder.parent_path() / "results" / (folder.filename().string() + ".json");
}

/// How a value may differ from the released one.
struct Allowance {
  /// The default allows for another system's mathematical library.
  double relative_error = 1e-9;
  /// Whether a point may gain notes, and its check may give its reason in other words.
  bool new_prose = false;
};

/// Checks that everything in `then` is in `now`, which may have more.
void check_kept(const Json& then, const Json& now, const std::string& path, Allowance allowed = {}) {
  INFO(path << " was " << then.describe() << ", and is " << now.describe());
  if (allowed.new_prose && path.ends_with(".notes")) {
    for (const Json& note : then.items()) CHECK(std::ranges::count(now.items(), note) == 1);
  } else if (allowed.new_prose && path.ends_with(".check.reason")) {
    CHECK(now.is_string() == then.is_string());
  } else if (then.is_object()) {
    for (const Json::Member& member : then.members()) {
      REQUIRE(now.find(member.key) != nullptr);
      check_kept(member.value, now[member.key], path + "." + member.key, allowed);
    }
  } else if (then.is_array()) {
    REQUIRE(now.items().size() == then.items().size());
    for (std::size_t i = 0; i < then.items().size(); ++i) {
      check_kept(then.items()[i], now.items()[i], path + "." + std::to_string(i), allowed);
    }
  } else if (then.is_number()) {
    CHECK(now.number() == Approx(then.number()).epsilon(allowed.relative_error).margin(1e-15));
  } else {
    CHECK(now == then);
  }
}

/// A copy of a released folder, as "old".
struct OldFolder : TempDir {
  explicit OldFolder(const std::string& name) { fs::copy(released(name), path() / "old", fs::copy_options::recursive); }

  Outcome shell(const std::string& commands) const { return run_shell(commands, path()); }

  /// Writes the folder's scenario as "s.json", with the files that it names, and returns the manifest.
  Json unpack_scenario() const {
    const fs::path work = path() / "old/quorumsim-work";
    Json manifest = Json::parse(read_file(work / "manifest.json"), "manifest");
    write("s.json", manifest["scenario"].dump());
    for (const Json::Member& file : manifest["files"].members())
      write(file.key, read_file(work / "files" / file.value.string()));
    return manifest;
  }
};

/// Each line of a CSV file, without its cells of measured or computed numbers.
std::string labels_of(const fs::path& csv) { return run_shell("sed -E 's/[0-9]+[.e][-0-9e]+//g' " + csv.string()).out; }

}  // namespace

TEST_CASE("each kind of released folder merges to the figures and fields that it had") {
  const std::string name = GENERATE("format-1/folder", "format-1/whole", "format-1/partial", "format-1/workload",
                                    "format-1/until-error", "format-1/exact", "format-2/whole", "format-2/partial",
                                    "format-2/workload", "format-2/until-error", "format-2/exact", "format-2/faults",
                                    "format-2/actors", "format-2/recording", "format-2/gossip", "format-2/interrupted");
  CAPTURE(name);
  const OldFolder place(name);
  Json then = Json::parse(read_file(result_of_folder(name)), name);
  for (const char* own : {"tool", "run", "notices", "stale_trial"}) then.erase(own);
  // The copy is in today's format, and has the old records.
  for (const char* command : {"quorumsim merge old --partial --output new", "quorumsim merge new old --partial"}) {
    const Outcome merged = place.shell(std::string(command) + " --format json");
    INFO(merged.err);
    REQUIRE(merged.status == (name == "format-1/until-error" ? 1 : 0));
    check_kept(then, merged.json(), "result", {.new_prose = true});
  }
  if (fs::exists(released(name + "/result.csv")))
    CHECK(labels_of(place.path() / "new/result.csv") == labels_of(released(name + "/result.csv")));
}

TEST_CASE("a released folder that lacks a shard says which") {
  const Outcome outcome = OldFolder(GENERATE("format-1/partial", "format-2/partial")).shell("quorumsim merge old");
  CHECK(outcome.status == 2);
  CHECK_THAT(outcome.err, ContainsSubstring("missing 1 of 3 shards; resubmit with sbatch --array=1\n"));
}

TEST_CASE("no work is added to a folder whose keys are another release's, or whose format is newer") {
  const OldFolder place("format-1/partial");
  place.unpack_scenario();
  const std::string run =
      "cp -r old before; quorumsim run s.json --engine sampler --output old; s=$?; "
      "diff -r before old && rm -r before && exit $s";
  const Outcome older = place.shell(run);
  CHECK(older.status == 2);
  CHECK_THAT(older.err, ContainsSubstring("merge can still read that folder"));

  place.shell(R"(sed -i '1s/"format": 1/"format": 99/' old/*/manifest.json)");
  for (const Outcome& newer : {place.shell(run), place.shell("quorumsim merge old")}) {
    CHECK(newer.status == 2);
    CHECK_THAT(newer.err, ContainsSubstring("use a newer quorumsim"));
  }
}

TEST_CASE("a folder of a scenario that has been corrected opens, but its trials never mix with new ones") {
  const std::string name = GENERATE("many-outages", "flapping-link", "erasure", "private-addresses");
  CAPTURE(name);
  const OldFolder place("format-2/" + name);
  fs::copy(source_dir() / "tests/fixtures/failing", place.path());
  const Json then = Json::parse(read_file(place.path() / "old/result.json"), name)["points"].items()[0];
  const Outcome merged = place.shell("quorumsim merge old --format json");
  REQUIRE(merged.status == 0);
  for (const char* key : {"staleness", "latency", "failed", "workload"})
    check_kept(then[key], merged.json()["points"].items()[0][key], key);
  CHECK_THAT(merged.out, ContainsSubstring("has since been corrected") || ContainsSubstring("is now refused"));
  if (name == "private-addresses") return;

  place.write("s.json",
              Json::parse(read_file(place.path() / "old/quorumsim-work/manifest.json"), name)["scenario"].dump());
  REQUIRE(place.shell("quorumsim run s.json --output new").status == 0);
  for (const char* command : {"run s.json --output old", "merge old new", "merge new old", "merge new --output old"}) {
    const Outcome mixed = place.shell(std::string("quorumsim ") + command);
    CHECK(mixed.status == 2);
    CHECK_THAT(mixed.err, ContainsSubstring("has since been corrected") || ContainsSubstring("incompatible build"));
  }
}

TEST_CASE("a released folder of a scenario that has not changed resumes to the points of a fresh run") {
  const auto [name, options, has_all_trials] = GENERATE(table<std::string, std::string, bool>({
      {"unchanged", "", true},
      {"whole", "", true},
      {"workload", "", true},
      {"recording", "", true},
      {"gossip", "", true},
      // Such a run does not know beforehand how many trials it needs.
      {"until-error", " --until-error 1%", false},
      {"partial", "", false},
      {"faults", "", false},
      {"actors", "", false},
      {"interrupted", "", false},
  }));
  CAPTURE(name);
  const OldFolder place("format-2/" + name);
  const Json manifest = place.unpack_scenario();
  const std::string run = "quorumsim run s.json --format json --engine " + manifest["engine"].string() + options;
  const Outcome fresh = place.shell(run);
  const Outcome resumed = place.shell(run + " --output old");
  INFO(fresh.err << resumed.err);
  // Another version of SimGrid is another build, whatever the scenario.
  if (manifest["engine"] == "simgrid" && fresh.json()["tool"]["simgrid"] != manifest["build"]["simgrid"]) {
    CHECK_THAT(resumed.err, ContainsSubstring("incompatible build"));
    return;
  }
  REQUIRE(resumed.status == 0);
  // A run that ignored the stored work would give the same points, but would not say this.
  CHECK_THAT(resumed.err, ContainsSubstring(has_all_trials ? "all the trials are already stored" : "resuming"));
  if (name != "workload") {
    CHECK(resumed.json()["points"] == fresh.json()["points"]);
    return;
  }
  // That release did not count the age of information, or the spread of durations between replications.
  const Json stored = resumed.json()["points"].items().at(0);
  const Json whole = fresh.json()["points"].items().at(0);
  for (const char* field : {"stale_fraction", "low", "high", "reads", "writes", "versions_behind",
                            "monotonic_read_violations", "read_your_writes_violations", "lost_writes"})
    CHECK(stored["workload"][field] == whole["workload"][field]);
  for (const char* statistic : {"mean", "p50", "p99"}) {
    CHECK(stored["workload"]["age"][statistic] == whole["workload"]["age"][statistic]);
    for (const char* side : {"write", "read"})
      CHECK(stored["latency"][side][statistic] == whole["latency"][side][statistic]);
  }
  CHECK(stored["workload"].find("age_of_information") == nullptr);
}

TEST_CASE("each kind of released result draws its charts, and keeps every field when it is printed again") {
  const auto [name, charts] = GENERATE(table<std::string, std::string>({
      {"format-1/folder", "staleness"},
      {"format-1/whole", "stale-trial"},
      {"format-1/partial", "staleness"},
      {"format-1/workload", "versions-behind"},
      {"format-1/until-error", "staleness"},
      {"format-1/exact", "staleness"},
      {"format-1/results/tune.json", "tune-t-visibility"},
      {"format-1/results/fit.json", "fit-tail"},
      {"format-2/whole", "stale-trial"},
      {"format-2/workload", "versions-behind"},
      {"format-2/until-error", "staleness"},
      {"format-2/exact", "staleness"},
      {"format-2/recording", "staleness"},
      {"format-2/gossip", "staleness"},
      {"format-2/results/partial.json", "staleness"},
      {"format-2/results/faults.json", "staleness"},
      {"format-2/results/actors.json", "staleness"},
      {"format-2/results/interrupted.json", "staleness"},
      {"format-2/results/tune.json", "tune-t-visibility"},
      {"format-2/results/fit.json", "fit-tail"},
      {"format-2/results/compare.json", "comparison"},
  }));
  CAPTURE(name);
  const OldFolder place(name);
  const Outcome page = place.shell("quorumsim report old --output -");
  CHECK(page.status == 0);
  CHECK(page.err.empty());
  CHECK_THAT(page.out, ContainsSubstring("<figure id=\"" + charts + '"'));
  const Json then = released_json(name.ends_with(".json") ? name : name + "/result.json");
  check_kept(then, place.shell("quorumsim report old --format json").json(), "result");
}

TEST_CASE("tune and fit keep their released fields") {
  const auto [file, command] = GENERATE(table<std::string, std::string>({
      {"tune.json", "quorumsim tune scenarios/pbs-lnkd-disk.json --within 10ms --probability 99.9%"},
      {"fit.json", "quorumsim fit scenarios/data/round-trips.csv --select write"},
  }));
  const Json now = run_shell(command + " --format json").json();
  for (const std::string& name : {"format-1/results/" + file, "format-2/results/" + file}) {
    Json then = released_json(name);
    for (const char* own : {"tool", "run"}) then.erase(own);
    // A fit's search may end a last printed digit away.
    check_kept(then, now, name, {file == "fit.json" ? 1e-2 : 1e-6});
  }
}

TEST_CASE("compare keeps its released fields, given a released folder") {
  const OldFolder place("format-2/recording");
  fs::rename(place.path() / "old", place.path() / "recording");
  fs::copy(source_dir() / "scenarios/data/postgres-w1-r1-measured.csv", place.path() / "measured.csv");
  Json then = released_json("format-2/results/compare.json");
  for (const char* own : {"tool", "run", "notices"}) then.erase(own);
  check_kept(then, place.shell("quorumsim compare recording measured.csv --format json").json(), "comparison");
}

TEST_CASE("each released scenario means what it did") {
  const auto [release, count] = GENERATE(table<std::string, std::size_t>({{"format-1", 23}, {"format-2", 39}}));
  CAPTURE(release);
  const Json examples = released_json(release + "/examples.json");
  REQUIRE(examples.items().size() == count);
  const TempDir place;
  fs::copy(source_dir() / "platforms", place.path() / "platforms", fs::copy_options::recursive);
  fs::copy(source_dir() / "scenarios", place.path() / "scenarios", fs::copy_options::recursive);
  for (const Json& example : examples.items()) {
    const std::string file = place.write("scenarios/released.json", example["scenario"].dump());
    const Json points = run_program({"validate", file, "--format", "json"}).json()["points"];
    REQUIRE(points.items().size() == example["points"].integer());
    check_kept(example["last"], points.items().back()["scenario"], example["scenario"]["name"].string());
  }
}

TEST_CASE("a scenario that mixes the keys of the first release runs") {
  CHECK(run_program({"run", released("format-1/scenario.json")}).status == 0);
}

TEST_CASE("each released command has its released flags") {
  const Json flags = released_json(GENERATE("format-1/flags.json", "format-2/flags.json"));
  for (const Json::Member& command : flags.members()) {
    const std::string help = run_program({"help", command.key}).out;
    for (const Json& flag : command.value.items()) CHECK_THAT(help, ContainsSubstring("\n  " + flag.string() + " "));
  }
}

}  // namespace quorumsim::test
