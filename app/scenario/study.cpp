#include "app/scenario/study.hpp"

#include <fmt/format.h>

#include <map>
#include <mutex>

#include "app/scenario/parts.hpp"
#include "app/scenario/path.hpp"
#include "app/scenario/scenario.hpp"
#include "app/scenario/short_forms.hpp"
#include "app/scenario/sweep.hpp"
#include "app/tabular/python_data.hpp"
#include "app/tabular/text_file.hpp"
#include "sim/model/limits.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

/// A list that is far past its limit would fill the memory before the reader came to it.
void refuse_long_list(const Json& list, std::string_view path) {
  const std::uint64_t limit = path == "times"                                  ? limits::times
                              : path == "replicas"                             ? limits::replicas
                              : path.starts_with("sweep.") || path == "points" ? limits::points
                                                                               : limits::file_bytes;
  if (list.items().size() <= limit) return;
  fail_at(list.place, "{} has more entries than the limit of {}", printable(path), limit);
}

/// Gives each swept path its full spelling, so that paths can be compared as text.
void spell_out_sweep(Json& document) {
  Json* sweep = document.find("sweep");
  if (sweep == nullptr || !sweep->is_object()) return;
  for (Json::Member& axis : sweep->members()) axis.key = Path::spelt_out(axis.key);
}

void apply_override(const Override& change, Study& study) {
  const Place place{std::make_shared<const std::string>(printable(change.origin))};
  const Path path(change.path, place);
  path.assign(study.document, read_loosely(change.value, place));
  spell_out_sweep(study.document);

  // The sweep would otherwise overwrite what the user has just asked for.
  Json* sweep = study.document.find("sweep");
  if (!sweep || !sweep->is_object()) return;
  std::erase_if(sweep->members(), [&](const Json::Member& axis) {
    const Path swept(axis.key, axis.key_place);
    if (path.covers(swept)) {
      study.notices.push_back(fmt::format("{} replaces the sweep over {}", place.text(), printable(axis.key)));
    } else if (swept.covers(path)) {
      fail_at(place, "the sweep over {} would overwrite this", quote(axis.key));
    }
    return path.covers(swept);
  });
}

/// Returns a study that has only its document, and the notices about that.
Study with_overrides(const Source& source) {
  Study study;
  study.document = Json::parse(source.text, source.name, limits::nesting, refuse_long_list);
  spell_out_sweep(study.document);
  for (const Override& change : source.overrides) apply_override(change, study);
  return study;
}

/// The points of a sweep that break one rule.
struct Skipped {
  std::uint64_t count = 0;
  std::string first_point;
  std::string first_message;
};

/// Reads the points of a sweep, once to validate them and then whenever one that was not kept is needed.
class PointReader {
 public:
  /// Reading a sweep changes its document, so the reader has a copy.
  PointReader(Json document, const Source& source)
      : base_(std::move(document)),
        context_{source.folder, source.relocated, source.recordings, source.defaults_of_format_1,
                 source.policies ? *source.policies : registered_policies()},
        sweep_(root_section(base_), context_) {
    base_.erase("sweep");
    base_.erase("points");
    for (const Override& change : source.overrides) {
      for (const std::string& listed : sweep_.listed_paths()) {
        if (Path(listed, {}).covers(Path(change.path, {})))
          context_.warn("{} has no effect on the points that set {}", printable(change.origin), printable(listed));
      }
    }
  }

  const Context& context() const { return context_; }

  /// Validates every point, gives the study the first ones, and returns how many can be run.
  std::size_t read_all(Study& study) {
    std::map<std::string, Skipped> skipped;
    for (std::uint32_t i = 0; i < sweep_.size(); ++i) {
      Json parameters = Json::object();
      try {
        Point point = read(i, parameters);
        admitted_.emplace_back(i, static_cast<std::uint32_t>(point.scenario.digest.low));
        study.replays = study.replays || point.scenario.recording != nullptr;
        if (study.points.size() < Points::max_kept) study.points.push_back(std::move(point));
      } catch (const ImpossibleQuorum& error) {
        if (sweep_.is_only_listed()) throw;
        ++skipped.try_emplace(error.rule, Skipped{0, label_of(parameters), error.what()}).first->second.count;
      } catch (const InputError& error) {
        if (parameters.members().empty()) throw;
        throw InputError(fmt::format("{} (at the swept point {})", error.what(), label_of(parameters)));
      }
    }
    if (admitted_.empty())
      throw InputError(skipped.begin()->second.first_message + ", and the sweep has no point that can be run");
    for (const auto& [rule, points] : skipped) {
      study.notices.push_back(fmt::format("skipped {} of {} points, where {} ({}{})", points.count, sweep_.size(), rule,
                                          points.count > 1 ? "the first is " : "", points.first_point));
    }
    return admitted_.size();
  }

  Point read_again(std::size_t index) {
    const std::lock_guard lock(mutex_);
    Json parameters;
    Point point = read(admitted_[index].first, parameters);
    if (static_cast<std::uint32_t>(point.scenario.digest.low) != admitted_[index].second)
      throw RunError("a file that the scenario names has changed since the run began");
    return point;
  }

 private:
  /// Reads the sweep's i-th point. `parameters` is set even if the point is refused.
  Point read(std::uint64_t i, Json& parameters) {
    Json document = base_;
    PointLabel label;
    parameters = sweep_.apply(i, document, label);
    Scenario scenario = read_scenario(document, context_);
    return {std::move(scenario), parameters, PackedJson(document), std::move(label)};
  }

  Json base_;
  Context context_;
  Sweep sweep_;
  /// For each point that was not skipped, this has its index in the sweep and part of its digest.
  std::vector<std::pair<std::uint32_t, std::uint32_t>> admitted_;
  std::mutex mutex_;
};

}  // namespace

Source read_source(const std::filesystem::path& path) {
  return {printable(path.string()), read_text(path, limits::file_bytes), path.parent_path(), {}, {}, false, path};
}

std::string Study::place_of(std::string_view key) const {
  const Path path(key, {});
  if (const Json& sweep = document["sweep"]; sweep.is_object()) {
    for (const Json::Member& axis : sweep.members()) {
      if (Path(axis.key, {}).covers(path)) return axis.key_place.text();
    }
  }
  return path.nearest(document).place.text();
}

std::string label_of(const Json& parameters) {
  std::vector<std::string> values;
  for (const Json::Member& member : parameters.members()) {
    values.push_back(printable(fmt::format("{}={}", member.key, member.value.describe())));
  }
  return join(values, ", ");
}

TimeUnit time_unit_of(const Source& source) {
  Study study = with_overrides(source);
  return root_section(study.document).get("time_unit").time_unit();
}

Study read_study(const Source& source) {
  Study study = with_overrides(source);
  const Section root = root_section(study.document);
  if (const auto name = root.find("name")) study.name = name->text();
  if (const auto description = root.find("description")) study.description = description->text();
  const auto reader = std::make_shared<PointReader>(study.document, source);
  const std::size_t size = reader->read_all(study);
  if (size > Points::max_kept) study.points.extend(size, std::bind_front(&PointReader::read_again, reader));
  const Context& context = reader->context();
  study.notices.insert(study.notices.end(), context.warnings.begin(), context.warnings.end());
  if (const auto note = context.assumed_tails.note()) study.notices.push_back(*note);
  for (const auto& [name, path] : context.files) study.files[name] = path_to_open(path);
  for (const std::size_t index : context.policies_in_use) study.policies.push_back(context.policies[index]);
  study.inputs = {source.path};
  for (const auto& file : study.files) study.inputs.push_back(file.second);
  return study;
}

}  // namespace quorumsim::input
