#include "app/scenario/measured.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/math/special_functions/beta.hpp>
#include <memory>
#include <string>
#include <vector>

#include "app/import/latency_file.hpp"
#include "app/scenario/shape.hpp"
#include "app/tabular/units.hpp"
#include "sim/support/error.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

/// "99.9", "p99.9", "99.9%", "min", "median" or "max", as a percentage.
std::optional<double> percent_of(std::string_view key) {
  std::string text = lower(trim(key));
  if (text == "min") return 0;
  if (text == "median") return 50;
  if (text == "max") return 100;
  // As results and dashboards write them.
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
    const Field field(member.value, values.path() + "." + printable(member.key));
    const std::optional<double> percent = percent_of(member.key);
    if (!percent) field.fail(R"(is not a percentile from 0 to 100, such as "50" or "p99.9")");
    percentiles.push_back({*percent + 0.0, field.duration(unit), field});
  }
  if (percentiles.size() < 2) values.fail("needs at least two percentiles; for a constant delay, give a bare duration");
  std::stable_sort(percentiles.begin(), percentiles.end(),
                   [](const Percentile& a, const Percentile& b) { return a.percent < b.percent; });
  return percentiles;
}

/// Returns the delay of one replica, from a coordinator's percentiles. The slowest that the coordinator saw says
/// nothing of how slow a replica can be, so it is left out.
Delay delay_of_replica(std::vector<CdfPoint> points, double unmeasured_tail, Coordinated coordinator) {
  if (points.back().probability == 1) points.pop_back();
  if (points.empty() || points.front().probability == points.back().probability)
    throw InputError("a coordinator's figures need at least two percentiles below the maximum");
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

Delay load(const std::filesystem::path& path, const SeriesRequest& request, TimeUnit unit, Coordinated coordinator,
           Context& context) {
  Series series = read_series(path, request);
  series.convert_to(unit);
  for (const std::string& notice : series.notices) context.warn(notice);
  if (series.form == Series::Form::summary && !series.percentile(0.5)) {
    context.warn(printable(path.string()) + ": the file gives no median, so most of this delay is interpolated");
  }
  if (coordinator.of == 1) return series.delay();
  return delay_of_replica(series.form == Series::Form::samples ? outline_of(series) : series.cdf_points,
                          series.unmeasured_tail(), coordinator);
}

}  // namespace

double Coordinated::of_one_replica(double probability) const {
  if (of == 1) return probability;
  // Boost's code for long doubles aborts the program as it starts under Valgrind.
  using InDoubles = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
  return boost::math::ibeta_inv(static_cast<double>(waited_for), static_cast<double>(of - waited_for + 1), probability,
                                InDoubles());
}

Coordinated read_coordinator(const Section& delay) {
  const auto field = delay.find("coordinator");
  if (!field) return {};
  const Section section = field->section();
  const std::size_t of = section.required("of").count();
  const Field waited_for = section.required("waited_for");
  if (waited_for.count() > of) waited_for.must_be(fmt::format("at most the {} that were asked", of));
  return {waited_for.count(), of};
}

std::optional<double> probability_of_percentile(std::string_view key) {
  const std::optional<double> percent = percent_of(key);
  return percent ? parse_fraction(fmt::format("{}%", *percent)) : std::nullopt;
}

Delay read_percentiles(const Field& values, TimeUnit unit, Coordinated coordinator) {
  const std::vector<Percentile> percentiles = sorted_percentiles(values, unit);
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
  if (coordinator.of == 1)
    return Delay(std::make_shared<QuantileTable>(completed(points), 1 - points.back().probability));
  try {
    return delay_of_replica(std::move(points), 0, coordinator);
  } catch (const InputError& error) {
    values.fail(std::string("cannot be used: ") + error.what());
  }
}

const Json& rows_shape() {
  static const Json names = shape::choice(Json::Array(row_names.begin(), row_names.end()));
  return names;
}

Delay read_latency_file(const Section& delay, std::optional<TimeUnit> declared, TimeUnit unit, Context& context) {
  SeriesRequest request{std::nullopt, declared, std::nullopt, "\"select\"", "\"unit\"", "\"rows\""};
  const std::optional<Field> rows = delay.find("rows");
  if (rows) request.rows = static_cast<Rows>(Field(rows->json(), rows->path(), rows_shape()).choice());
  if (const std::optional<Field> select = delay.find("select")) {
    // A column's number may come without quotes.
    if (select->json().is_integer()) select->rewrite(select->json().dump());
    request.select = select->text();
  }
  const Field file = delay.required("file");
  const std::filesystem::path path = context.locate(file);
  const Coordinated coordinator = read_coordinator(delay);
  const std::string key =
      Json(Json::Array{"latency", path.string(), request.select, rows ? rows->json() : Json(),
                       declared ? declared->name : "", unit.name, coordinator.waited_for, coordinator.of})
          .dump();
  return context.cached(key, [&] {
    try {
      return load(path, request, unit, coordinator, context);
    } catch (const InputError& error) {
      file.fail(std::string("cannot be used: ") + error.what());
    }
  });
}

}  // namespace quorumsim::input
