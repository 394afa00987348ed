#include <quorumsim/quorumsim.hpp>
#include <sstream>

#include "app/input/study.hpp"
#include "app/report/output.hpp"
#include "app/study/clock.hpp"
#include "app/study/run.hpp"
#include "sim/support/error.hpp"

namespace quorumsim::api {

struct Scenario::Data {
  explicit Data(input::Source from) : source(std::move(from)), study(input::read_study(source)) {}

  input::Source source;
  input::Study study;
};

struct Result::Data {
  quorumsim::Result full;
  std::vector<Point> points;
};

namespace {

/// A caller cannot name the private exception types.
template <class Work>
auto with_public_errors(Work work) {
  try {
    return work();
  } catch (const quorumsim::InputError& error) {
    throw InputError(error.what());
  } catch (const quorumsim::RunError& error) {
    throw RunError(error.what());
  }
}

Estimate estimate_of(const quorumsim::Estimate& estimate, std::optional<double> exact = std::nullopt) {
  return {estimate.value, estimate.low, estimate.high, exact};
}

Latency latency_of(const LatencySummary& latency) {
  const auto figure = [&latency](std::optional<double> LatencyFigures::*which) {
    return Estimate{latency.value.*which, latency.low.*which, latency.high.*which,
                    latency.exact.value_or(LatencyFigures{}).*which};
  };
  return {figure(&LatencyFigures::mean), figure(&LatencyFigures::p50), figure(&LatencyFigures::p99),
          figure(&LatencyFigures::p999)};
}

Point point_of(const PointResult& result) {
  Point point{.parameters = result.point.parameters,
              .trials = result.trials,
              .write_latency = latency_of(result.write_latency.value_or(LatencySummary{})),
              .read_latency = latency_of(result.read_latency.value_or(LatencySummary{})),
              .failed_writes = result.failed_writes,
              .failed_reads = result.failed_reads,
              .stale_fraction = result.workload ? estimate_of(result.workload->stale_fraction) : Estimate{},
              .verdict = static_cast<Verdict>(result.check.verdict)};
  for (const auto& at : result.staleness) point.staleness.push_back({at.t, estimate_of(at.p, at.exact)});
  for (const auto& at : result.t_visibility) point.t_visibility.push_back({at.target, estimate_of(at.t, at.exact)});
  return point;
}

std::string text_of(const quorumsim::Result& result, report::Format format) {
  std::ostringstream out;
  report::write_result(out, result, format);
  return out.str();
}

}  // namespace

Scenario::Scenario(std::shared_ptr<const Data> data) : data_(std::move(data)) {}

Scenario Scenario::load(const std::filesystem::path& file) {
  return with_public_errors([&] { return Scenario(std::make_shared<Data>(input::read_source(file))); });
}

Scenario Scenario::parse(const std::string& json, const std::filesystem::path& folder) {
  return with_public_errors([&] { return Scenario(std::make_shared<Data>(input::Source{"scenario", json, folder})); });
}

Scenario Scenario::with(const std::string& path, const std::string& value) const {
  input::Source source = data_->source;
  source.overrides.push_back({path, value, path + '=' + value});
  return with_public_errors([&] { return Scenario(std::make_shared<Data>(std::move(source))); });
}

Result::Result(std::shared_ptr<const Data> data) : data_(std::move(data)) {}
const std::vector<Point>& Result::points() const { return data_->points; }
std::string Result::time_unit() const { return std::string(data_->full.points[0].point.scenario.time_unit.name); }
const std::vector<std::string>& Result::notices() const { return data_->full.notices; }
std::string Result::json() const { return text_of(data_->full, report::Format::json); }
std::string Result::csv() const { return text_of(data_->full, report::Format::csv); }
std::string Result::table() const { return text_of(data_->full, report::Format::table); }

Result run(const Scenario& scenario, const Options& options) {
  const RunClock clock;
  const input::Study& study = scenario.data_->study;
  const RunOptions run_options{.engine = static_cast<quorumsim::Engine>(options.engine), .jobs = options.jobs};
  auto data = std::make_shared<Result::Data>();
  data->full = {.name = study.name,
                .description = study.description,
                .notices = study.notices,
                .points = with_public_errors([&] { return run_points(study.points, run_options); })};
  data->full.run = clock.record({}, run_options.job_count());
  for (const PointResult& point : data->full.points) data->points.push_back(point_of(point));
  return Result(std::move(data));
}

}  // namespace quorumsim::api
