// Reads the delays that are given by measurements: samples, a latency file or a table of percentiles.
#include <fmt/core.h>

#include <algorithm>
#include <boost/math/special_functions/beta.hpp>
#include <memory>
#include <string>
#include <vector>

#include "app/import/latency_file.hpp"
#include "app/scenario/delay_types.hpp"
#include "app/tabular/python_data.hpp"
#include "app/tabular/units.hpp"
#include "sim/model/delays/samples.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

/// Returns the percentage in "99.9", "p99.9", "99.9%", "min", "median" or "max".
std::optional<double> percent_of(std::string_view key) {
  std::string text = lower(trim(key));
  if (text == "min") return 0;
  if (text == "median") return 50;
  if (text == "max") return 100;
  // Results and dashboards write p99.9 as p999.
  if (text == "p999" || text == "p9999" || text == "p99999") text.insert(3, ".");
  if (text.starts_with('p')) text.erase(0, 1);
  if (text.ends_with('%')) text.pop_back();
  const std::optional<double> percent = parse_number(text);
  return percent >= 0 && percent <= 100 ? percent : std::nullopt;
}

struct Percentile {
  double percent;
  double value;
  Field field;
};

std::vector<Percentile> sorted_percentiles(const Field& values, TimeUnit unit) {
  if (!values.json().is_object()) values.must_be(R"(an object such as {"50": 1.1, "99": 9})");
  std::vector<Percentile> percentiles;
  for (Json::Member& member : values.json().members()) {
    const Field field(member.value, values.path() + "." + member.key);
    const std::optional<double> percent = percent_of(member.key);
    if (!percent) field.fail(R"(is not a percentile from 0 to 100, such as "50" or "p99.9")");
    percentiles.push_back({*percent + 0.0, field.duration(unit), field});
  }
  if (percentiles.size() < 2) values.fail("needs at least two percentiles; for a constant delay, give a bare duration");
  std::ranges::stable_sort(percentiles, {}, &Percentile::percent);
  return percentiles;
}

/// Returns the delay of one replica, from a coordinator's percentiles. The slowest that the coordinator saw says
/// nothing of how slow a replica can be, so it is left out.
Delay delay_of_replica(std::vector<CdfPoint> points, double unmeasured_tail, Coordinated coordinator) {
  if (points.back().probability == 1) points.pop_back();
  if (points.empty() || points.front().probability == points.back().probability)
    throw InputError("a coordinator's latency needs at least two percentiles below the maximum");
  for (CdfPoint& point : points) point.probability = coordinator.of_one_replica(point.probability);
  const double measured = std::min(points.back().probability, coordinator.of_one_replica(1 - unmeasured_tail));
  return Delay(std::make_shared<QuantileTable>(completed(std::move(points)), 1 - measured));
}

/// Returns percentiles of the samples, which lie closest together at both ends, and stop where too few are left.
std::vector<CdfPoint> outline_of(const Series& samples) {
  constexpr double min_beyond = 3;
  const double reach = std::max(std::log(static_cast<double>(samples.samples.size()) / min_beyond), 1.0);
  std::vector<CdfPoint> points;
  for (int step = -50; step <= 50; ++step) {
    const double probability = 1 / (1 + std::exp(-reach * step / 50));
    points.push_back({probability, samples.percentile(probability).value_or(0)});
  }
  return points;
}

Delay load(const std::filesystem::path& path, const SeriesRequest& request, const DelaySection& section) {
  Series series = read_series(path, request);
  series.convert_to(section.unit);
  for (const std::string& notice : series.notices) section.context.warn(notice);
  if (series.form == Series::Form::summary && !series.percentile(0.5))
    section.context.warn("{}: the file gives no median, so most of this delay is interpolated",
                         printable(path.string()));
  if (section.coordinator.of == 1) return series.delay();
  return delay_of_replica(series.form == Series::Form::samples ? outline_of(series) : series.cdf_points,
                          series.unmeasured_tail(), section.coordinator);
}

Delay read_latency_file(const DelaySection& section) {
  const Field file = section.required("file");
  const bool is_declared = section.find("unit") || is_python_data(file.text());
  const auto declared = is_declared ? std::optional(section.unit) : std::nullopt;
  SeriesRequest request{std::nullopt, declared, std::nullopt, "\"select\"", "\"unit\"", "\"rows\""};
  if (const auto rows = section.find("rows")) request.rows = static_cast<Rows>(rows->choice());
  if (const auto select = section.find("select")) {
    // A column's number may come without quotes.
    if (select->json().is_integer()) select->rewrite(select->json().dump());
    request.select = select->text();
  }
  const std::filesystem::path path = section.context.locate(file);
  Json::Array key{"latency", path.string(), section.unit.name, is_declared};
  for (const char* option : {"select", "rows", "coordinator"}) key.push_back(section.json()[option]);
  const auto read = [&] { return load(path, request, section); };
  const Delay& delay = section.context.loaded.get(Json(key).dump(), [&] { return file.blame(read); });
  return extrapolated(section, delay, 1 - delay.unmeasured_tail());
}

}  // namespace

double Coordinated::of_one_replica(double probability) const {
  if (of == 1) return probability;
  // Boost's code for long doubles aborts the program as it starts under Valgrind.
  using InDoubles = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
  return boost::math::ibeta_inv(static_cast<double>(waited_for), static_cast<double>(of - waited_for + 1), probability,
                                InDoubles());
}

std::optional<double> probability_of_percentile(std::string_view key) {
  const std::optional<double> percent = percent_of(key);
  return percent ? parse_fraction(fmt::format("{}%", *percent)) : std::nullopt;
}

std::vector<std::string> percentile_keys(const Json& delay) {
  std::vector<std::string> keys;
  for (const Json::Member& member : delay.members()) {
    if ((member.key.starts_with('p') || member.key == "median") && probability_of_percentile(member.key))
      keys.push_back(member.key);
  }
  return keys;
}

Delay extrapolated(const DelaySection& section, const Delay& delay, double measured) {
  const UnmeasuredTail tail{1 - measured, section.coordinator.of > 1};
  if (measured > 0) section.context.extrapolated[delay.components()[0].distribution] = tail;
  return delay;
}

Delay read_percentiles(const DelaySection& section) {
  for (const std::string& key : percentile_keys(section.json())) {
    const Field values = section.get("values", Json::object());
    if (!values.json().is_object() || values.find(key)) values.fail("cannot be combined with " + key);
    values.json().set(key, section.json()[key]);
    section.json().erase(key);
  }
  const Field values = section.required("values");
  const std::vector<Percentile> percentiles = sorted_percentiles(values, section.unit);
  std::vector<CdfPoint> points;
  Json::Object canonical;
  for (const Percentile& percentile : percentiles) {
    const std::string key = fmt::format("{}", percentile.percent);
    const double probability = parse_fraction(key + "%").value_or(0);
    if (!points.empty() && probability == points.back().probability) percentile.field.fail("repeats percentile " + key);
    if (!points.empty() && percentile.value < points.back().value) {
      percentile.field.must_be(
          fmt::format("at least {}, the value at percentile {}", points.back().value, canonical.back().key));
    }
    points.push_back({probability, percentile.value});
    canonical.push_back({key, percentile.field.json(), percentile.field.json().place});
  }
  if (percentiles.back().percent <= 1) {
    values.fail(R"(has no percentile above 1; its keys are percentages, so write "99" for 0.99)");
  }
  values.rewrite(std::move(canonical));
  const auto of_replica = [&] { return delay_of_replica(points, 0, section.coordinator); };
  const double tail = 1 - points.back().probability;
  const Delay table = section.coordinator.of > 1 ? values.blame(of_replica)
                                                 : Delay(std::make_shared<QuantileTable>(completed(points), tail));
  return extrapolated(section, table, 1 - table.unmeasured_tail());
}

Delay read_empirical(const DelaySection& section) {
  const auto samples = section.find("samples");
  if (samples.has_value() == section.find("file").has_value()) section.fail("needs either samples or a file");
  if (!samples) return read_latency_file(section);
  for (const char* key : {"select", "rows", "coordinator"}) {
    if (const auto given = section.find(key)) given->fail("applies only to a file");
  }
  std::vector<double> values;
  for (const Field& sample : samples->items()) values.push_back(sample.duration(section.unit));
  return Delay(std::make_shared<Samples>(std::move(values)));
}

}  // namespace quorumsim::input
