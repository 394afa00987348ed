#include <cmath>
#include <quorumsim/quorumsim.hpp>
#include <sstream>

#include "app/report/output.hpp"
#include "app/study/commands.hpp"
#include "sim/support/process.hpp"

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
  reserve_standard_descriptors();
  try {
    return work();
  } catch (const quorumsim::InputError& error) {
    throw InputError(error.what());
  } catch (const quorumsim::RunError& error) {
    throw RunError(error.what());
  }
}

Estimate estimate_of(const quorumsim::Estimate& figure) {
  return {figure.value, figure.low, figure.high, figure.exact};
}

Latency latency_of(const LatencySummary& latency) {
  return {estimate_of(latency.mean), estimate_of(latency.p50), estimate_of(latency.p99), estimate_of(latency.p999)};
}

Point point_of(const PointResult& result) {
  Point point{.parameters = result.parameters.dump(),
              .trials = result.trials.value_or(0),
              .write_latency = latency_of(result.duration("write_latency")),
              .read_latency = latency_of(result.duration("read_latency")),
              .failed_writes = result.fraction("failed_writes").value.value_or(NAN),
              .failed_reads = result.fraction("failed_reads").value.value_or(NAN),
              .stale_fraction = estimate_of(result.fraction("stale_fraction")),
              .verdict = static_cast<Verdict>(result.check.verdict)};
  for (const auto& at : result.staleness) point.staleness.push_back({at.t, estimate_of(at.p)});
  for (const auto& at : result.t_visibility) point.t_visibility.push_back({at.target, estimate_of(at.t)});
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
std::string Result::time_unit() const { return data_->full.time_unit; }
const std::vector<std::string>& Result::notices() const { return data_->full.notices; }
std::string Result::json() const { return text_of(data_->full, report::Format::json); }
std::string Result::csv() const { return text_of(data_->full, report::Format::csv); }
std::string Result::table() const { return text_of(data_->full, report::Format::table); }

Result run(const Scenario& scenario, const Options& options) {
  const study::RunRequest request{{options.jobs}, static_cast<quorumsim::Engine>(options.engine)};
  study::Observer silent;
  auto data = std::make_shared<Result::Data>();
  data->full = with_public_errors([&] { return study::run(scenario.data_->study, request, silent).value(); });
  for (const PointResult& point : data->full.points) data->points.push_back(point_of(point));
  return Result(std::move(data));
}

}  // namespace quorumsim::api
