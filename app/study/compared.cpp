#include "app/study/compared.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <iterator>

#include "analysis/stats/blocks.hpp"
#include "app/import/staleness_file.hpp"
#include "app/study/result_files.hpp"
#include "app/tabular/text_file.hpp"
#include "app/tabular/units.hpp"
#include "sim/model/limits.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::study {
namespace {

bool holds_json(const std::filesystem::path& path) {
  // A pipe can be read only once, and a result is seldom sent through one.
  if (std::error_code ignored; !std::filesystem::is_regular_file(path, ignored)) return path.extension() == ".json";
  input::TextFile file(path, limits::latency_file_bytes, limits::latency_file_bytes);
  std::string_view line;
  return file.next(line) && trim(line).starts_with('{');
}

void take_result(Compared& side) {
  AnyResult read = read_result(side.path);
  Result* result = std::get_if<Result>(&read);
  const std::string name = printable(side.source.file);
  if (result == nullptr) throw InputError(name + " is not a result of run or merge, and only those can be compared");
  side.unit = unit_named(result->time_unit, name + ": time_unit").value_or(side.unit);
  if (result->partial) side.notices.push_back(name + " is a partial result");
  side.points = result->points.load();
  side.source.points = side.points.size();
  const auto warned =
      std::ranges::find_if(side.points, [](const PointResult& point) { return !point.warnings.empty(); });
  if (warned == side.points.end()) return;
  for (const std::string& warning : warned->warnings) side.notices.push_back(name + ": " + printable(warning));
}

void take_measurements(Compared& side, std::optional<TimeUnit> declared) {
  input::MeasuredStaleness table = input::read_measured_staleness(side.path, declared);
  side.source.measured = true;
  side.unit = table.unit;
  side.notices = std::move(table.notices);
  side.points.resize(1);

  // Blocks of sorted rows differ so much that their interval would agree with almost any prediction.
  const auto has_blocks = [&](const input::MeasuredStaleness::At& at) {
    return at.parts.size() >= stats::block_count && !table.is_sorted_by_stale;
  };
  // A time with few stale reads cannot show how they cluster, so every time uses the worst clustering of any.
  double clustering = 1;
  double min_effective_reads = never;
  for (const auto& [t, at] : table.by_time) {
    if (!has_blocks(at)) continue;
    const double effective = stats::effective_reads(at.parts);
    const double factor = static_cast<double>(stats::pooled(at.parts).completed) / effective;
    clustering = std::max(clustering, factor);
    constexpr double beyond_chance = 10;
    if (factor > beyond_chance) min_effective_reads = std::min(min_effective_reads, effective);
  }
  bool taken_as_independent = false;
  for (const auto& [t, at] : table.by_time) {
    const ReadCounts all = stats::pooled(at.parts);
    if (at.stated) {
      side.measured[t] = stats::Uncertain::of_interval((*at.stated)[0], (*at.stated)[1], (*at.stated)[2]);
    } else if (has_blocks(at)) {
      side.measured[t] =
          stats::Uncertain::of_parts(at.parts, std::max(1.0, static_cast<double>(all.completed) / clustering));
    } else {
      side.measured[t] = stats::Uncertain::of_counts(all);
      taken_as_independent = true;
    }
  }

  const auto note = [&](const std::string& text) { side.notices.push_back(printable(side.source.file) + ": " + text); };
  if (table.is_sorted_by_stale) {
    note(
        "its rows are sorted by stale, so they cannot show whether stale reads come in runs. The reads are taken as "
        "independent, which may understate their error; give the rows in time order");
  } else if (taken_as_independent) {
    note("its reads are taken as independent; if stale ones come in runs, give a row for each read, in time order");
  }
  constexpr double few_reads = 3 * stats::block_count;
  if (min_effective_reads < few_reads) {
    note(fmt::format(
        "its stale reads come in such long runs that the reads of one time count as only {:.0f} independent ones, so "
        "only a large difference can show; if the rows were sorted or grouped, give them in time order",
        min_effective_reads));
  }
}

std::optional<stats::Uncertain> uncertain(const Estimate& whole, const PointResult& point, bool shares_recording) {
  const bool by_blocks = whole.data_low && !shares_recording;
  const Estimate estimate = by_blocks ? whole.widest() : whole;
  if (!estimate.value || !estimate.low || !estimate.high) return std::nullopt;
  const double groups = by_blocks        ? stats::block_count
                        : point.workload ? static_cast<double>(std::max<std::uint64_t>(point.trials.value_or(2), 2))
                                         : stats::Uncertain::many;
  return stats::Uncertain::of_interval(*estimate.value, *estimate.low, *estimate.high, groups - 1);
}

}  // namespace

std::optional<TimeUnit> unit_named(const std::optional<std::string>& name, std::string_view option) {
  if (!name) return std::nullopt;
  if (const auto unit = input::parse_time_unit(*name)) return unit;
  throw InputError(fmt::format("{} must be ns, us, ms or s, but is {}", option, quote(*name)));
}

Compared Compared::read(const std::filesystem::path& given, std::optional<TimeUnit> declared) {
  Compared side{{given.string()}, result_file(given)};
  if (holds_json(side.path)) {
    take_result(side);
  } else {
    take_measurements(side, declared);
  }
  return side;
}

Compared::Curve Compared::curve(const PointResult& point, TimeUnit wanted, bool shares_recording) const {
  Curve curve;
  const auto add = [&](double t, const stats::Uncertain& p) {
    curve.emplace(input::as_written(unit.in(wanted, t)).value_or(t), p);
  };
  for (const auto& [t, p] : measured) add(*t, p);
  for (const Staleness& at : point.staleness) {
    std::optional<stats::Uncertain> p = uncertain(at.p, point, shares_recording);
    // An interval around a small count is wider than its variance.
    if (p && at.reads > 0U && (!at.p.data_low || shares_recording))
      p->variance = p->p * (1 - p->p) / static_cast<double>(*at.reads);
    if (p) add(at.t, *p);
  }
  if (const auto p = uncertain(point.fraction("stale_fraction"), point, shares_recording)) curve[std::nullopt] = *p;
  return curve;
}

std::vector<Comparison::Change> changes_between(const Json& a, const Json& b, const std::string& path) {
  if (a == b) return {};
  if (!a.is_object() || !b.is_object()) return {Comparison::Change{path, a, b}};
  std::vector<Comparison::Change> changes;
  const auto descend = [&](const std::string& key) {
    std::ranges::move(changes_between(a[key], b[key], path.empty() ? key : path + '.' + key),
                      std::back_inserter(changes));
  };
  for (const Json::Member& member : a.members()) descend(member.key);
  for (const Json::Member& member : b.members()) {
    if (a.find(member.key) == nullptr) descend(member.key);
  }
  return changes;
}

}  // namespace quorumsim::study
