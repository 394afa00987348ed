#include "app/study/checkpoint/manifest.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "app/report/json/fields.hpp"
#include "app/report/layout.hpp"
#include "app/study/checkpoint/record.hpp"
#include "app/tabular/text_file.hpp"
#include "sim/model/limits.hpp"
#include "sim/support/error.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::policy {

constexpr std::array<std::string_view, 5> names_of(Parameter::Type /*any*/) {
  return {"number", "count", "probability", "duration", "flag"};
}
constexpr std::array<std::string_view, 2> names_of(Metric::Type /*any*/) { return {"total", "mean"}; }
constexpr std::array<std::string_view, 3> names_of(Promise /*any*/) { return {"none", "stateless", "rumor"}; }

void fields(report::Fields& f, Parameter& parameter) {
  f.required("name", parameter.name);
  f.required("type", parameter.type);
  f("default", parameter.default_value, report::Range::any);
  f("min", parameter.min, report::Range::any);
  f("max", parameter.max, report::Range::any);
}

void fields(report::Fields& f, Metric& metric) {
  f.required("name", metric.name);
  f.required("type", metric.type);
}

}  // namespace quorumsim::policy

namespace quorumsim::input {

/// A folder keeps all of a policy but its code, so that its scenario can be read without the plugin.
void fields(report::Fields& f, KnownPolicy& known) {
  std::uint64_t kind = known.factory.index();
  f.required("name", known.name);
  f.required("kind", kind);
  f.required("plugin", known.plugin);
  f.required("promise", known.promise);
  f("parameters", known.parameters);
  f("metrics", known.metrics);
  if (f.reading() && kind == 1) known.factory.emplace<1>();
  if (f.reading() && kind == 2) known.factory.emplace<2>();
}

}  // namespace quorumsim::input

namespace quorumsim::study {

void fields(report::Fields& f, Split& split) {
  f.required("shards", split.shards);
  f.required("first_task", split.first_task);
  f.required("task_step", split.task_step);
}

/// This covers every member but the files, the points and their times.
void fields(report::Fields& f, Manifest& manifest) {
  f("build.version", manifest.build.version);
  f("build.commit", manifest.build.commit);
  f("build.draws", manifest.build.draws);
  f("build.simgrid", manifest.build.simgrid);
  f.required("engine", manifest.engine);
  f.required("reference", manifest.reference);
  f("until_error", manifest.until_error);
  if (f.reading() || manifest.from_format_1) f("from_format_1", manifest.from_format_1);
  f("split", manifest.split);
  f.required("scenario", manifest.scenario);
  f("notices", manifest.notices);
  f.if_any("policies", manifest.policies);
}

namespace {

/// The first line holds the checksum of all that follows it, and the file is still one JSON object.
std::string first_line(std::uint64_t format, std::string_view rest) {
  return fmt::format("{{\"format\": {}, \"checksum\": \"{:08x}\",\n", format, checksum(rest));
}

void require(bool condition) {
  if (!condition) throw InputError("malformed manifest");
}

std::uint64_t trials_of(const Json& json) {
  require(json.integer() >= 1 && json.integer() <= limits::trials);
  return json.integer();
}

Digest digest_of(const std::string& hex) {
  require(hex.size() == 32);
  Digest digest;
  std::from_chars(hex.data(), hex.data() + 16, digest.high, 16);
  std::from_chars(hex.data() + 16, hex.data() + 32, digest.low, 16);
  return digest;
}

void read_points(const Json& json, Manifest& manifest) {
  std::vector<std::vector<double>> lists;
  report::Fields::read(json["times"], lists, "times", report::Range::any);
  for (const Json& point : json["points"].items()) {
    const Json::Array& cells = point.items();
    require(cells.size() == 4 && cells[3].integer() < lists.size());
    manifest.points.push_back(
        {manifest.points.size(), digest_of(cells[0].string()), {0, trials_of(cells[1])}, trials_of(cells[2])});
    manifest.times.push_back(lists[cells[3].integer()]);
  }
  require(!manifest.points.empty());
}

Manifest read_manifest(const Json& json) {
  Manifest manifest;
  report::Fields::read(json, manifest, "manifest");
  if (json["format"] == 1) {
    manifest.build.draws = json["build"]["sources"].string();
    manifest.from_format_1 = true;
  }
  for (std::string& notice : manifest.notices) notice = printable(notice);
  for (const Json::Member& file : json["files"].members()) {
    require(file.value.string().find('/') == std::string::npos);
    manifest.files[file.key] = file.value.string();
  }
  if (const auto& split = manifest.split)
    require(split->shards >= 1 && split->shards <= limits::shards && split->task_step >= 1);
  read_points(json, manifest);
  return manifest;
}

/// Returns the members "times" and "points". Points mostly share their times, so each list is written once.
std::string encode_points(const Manifest& manifest) {
  std::map<std::vector<double>, std::size_t> indices;
  std::string lists;
  std::string points;
  for (const Assignment& point : manifest.points) {
    const auto [entry, is_new] = indices.try_emplace(manifest.times[point.point], indices.size());
    if (is_new) lists += (lists.empty() ? "\n  " : ",\n  ") + Json(entry->first).dump();
    points += fmt::format("{}\n  [\"{}\", {}, {}, {}]", points.empty() ? "" : ",", point.digest.hex(),
                          point.trials.count, point.block, entry->second);
  }
  return " \"times\": [" + lists + "],\n \"points\": [" + points + "]";
}

/// The exact engine's work is the same whatever the trials.
double work_of(const Manifest& manifest) {
  double work = 0;
  for (const Assignment& point : manifest.points)
    work += manifest.engine == Engine::exact ? 1 : static_cast<double>(point.trials.count);
  return work;
}

}  // namespace

Build Build::current(Engine engine) {
  Build build{this_tool(), std::string(row_of(engine).draws)};
  if (engine != Engine::simgrid) build.simgrid.clear();
  return build;
}

std::string Build::describe() const {
  return printable("quorumsim " + version + " (commit " + commit + ", draws " + draws +
                   (simgrid.empty() ? "" : ", SimGrid " + simgrid) + ")");
}

Manifest Manifest::of(const input::Study& study, Engine engine) {
  Manifest manifest{Build::current(engine), engine, study.document, study.notices};
  for (const auto& [name, path] : study.files) {
    manifest.files[name] = content_name(path);
    if (manifest.files[name].empty()) {
      throw InputError(fmt::format("--output keeps a copy of {}, which must be a plain file", quote(name)));
    }
  }
  manifest.policies = study.policies;
  manifest.points = whole_assignments(study.points, engine);
  for (const Point& point : study.points) manifest.times.push_back(point.scenario.times);
  return manifest;
}

bool Manifest::lacks_some_of(const Manifest& other) const {
  if (other.until_error && until_error > other.until_error) return true;
  std::map<Digest, std::uint64_t> asked;
  for (const Assignment& point : points) asked[point.digest] = std::max(asked[point.digest], point.trials.count);
  return std::ranges::any_of(other.points, [&](const Assignment& point) {
    return asked[point.digest] < (engine == Engine::exact ? 1 : point.trials.count);
  });
}

bool Manifest::is_smaller_than(const Manifest& other) const {
  const bool looser = other.until_error && until_error > other.until_error;
  return looser || (lacks_some_of(other) && work_of(*this) < work_of(other));
}

std::string Manifest::describe_size() const {
  std::string all = report::format_count(points.size(), "point");
  if (engine == Engine::exact) return all;
  if (until_error) return fmt::format("{} to an error of {}", all, report::format_percent(*until_error));
  return fmt::format("{} with {:.6g} trials in all", all, work_of(*this));
}

std::uint64_t Manifest::origin() const {
  const Digest digest = Hasher().add(name_of(engine)).add(build.draws).add(build.simgrid).digest();
  return digest.high ^ digest.low;
}

std::string Manifest::encode() const {
  Json head = report::Fields::write(*this);
  Json& copies = head.set("files", Json::object());
  for (const auto& [name, copy] : files) copies.set(name, copy);
  std::string rest;
  for (const Json::Member& member : head.members())
    rest += fmt::format(" \"{}\": {},\n", member.key, member.value.dump());
  rest += encode_points(*this) + "}\n";
  return first_line(folder_format, rest) + rest;
}

std::optional<Manifest> Manifest::decode(const std::string& text, const std::string& source) {
  std::uint64_t format = 0;
  try {
    const Json json = Json::parse(text, source, limits::nesting + 1);
    format = json["format"].integer();
    const std::string_view rest = std::string_view(text).substr(text.find('\n') + 1);
    if (format >= 1 && format <= folder_format && text.starts_with(first_line(format, rest)))
      return read_manifest(json);
  } catch (const InputError&) {
    return std::nullopt;
  }
  if (format <= folder_format) return std::nullopt;
  throw InputError(
      fmt::format("{} has format {}, but this quorumsim reads folders up to format {}; use a newer quorumsim", source,
                  format, folder_format));
}

std::string content_name(const std::filesystem::path& path) {
  const std::string digest = input::content_digest(path);
  return digest.empty() ? "" : digest + path.extension().string();
}

}  // namespace quorumsim::study
