#include <algorithm>
#include <cmath>
#include <quorumsim/quorumsim.hpp>
#include <sstream>

#include "app/report/layout.hpp"
#include "app/report/output.hpp"
#include "app/study/commands.hpp"
#include "sim/model/limits.hpp"
#include "sim/support/process.hpp"

namespace quorumsim::api {

struct Scenario::Data {
  explicit Data(input::Source from) : source(std::move(from)), study(input::read_study(source)) {}

  input::Source source;
  input::Study study;
};

struct Document::Data {
  AnyResult full;

  const Header& header() const {
    return std::visit([](const Header& header) -> const Header& { return header; }, full);
  }
  std::string text(report::Format format) const {
    std::ostringstream out;
    report::write_result(out, full, format);
    return out.str();
  }
};

namespace {

/// Makes the call, and turns the internal exceptions, which a user cannot name, into those of the public header.
template <class Call>
auto with_public_errors(Call call) {
  reserve_standard_descriptors();
  try {
    return call();
  } catch (const quorumsim::InputError& error) {
    throw InputError(error.what());
  } catch (const quorumsim::RunError& error) {
    throw RunError(error.what());
  }
}

/// Passes a command's progress and notes on to the user's Monitor.
class Relay final : public study::Observer {
 public:
  explicit Relay(const Monitor& monitor) : monitor_(monitor) {}

  /// Makes a call that has this as its observer, and throws Cancelled if the monitor stopped it.
  template <class Call>
  auto follow(Call call) try {
    return with_public_errors(call);
  } catch (const RunError& error) {
    if (has_stopped_) throw Cancelled(error.what());
    throw;
  }

  void on_progress(const study::Status& status) override {
    if (monitor_.on_progress) monitor_.on_progress({status.fraction, status.points_done, status.points, status.trials});
  }
  void on_note(const std::string& note) override {
    if (monitor_.on_note) monitor_.on_note(note);
  }
  std::optional<std::string> stop_reason() override {
    has_stopped_ = has_stopped_ || (monitor_.should_stop && monitor_.should_stop());
    return has_stopped_ ? std::optional<std::string>("cancelled") : std::nullopt;
  }

 private:
  const Monitor& monitor_;
  bool has_stopped_ = false;
};

void require(bool holds, const char* rule) {
  if (!holds) throw InputError(rule);
}

void check_until_error(std::optional<double> error) {
  require(!error || (error > 0 && error < 1), "until_error must be above 0 and below 1");
}

void check(const Target& target) {
  require(target.within >= 0 && target.within <= limits::duration, "within must be a duration of 0 or more");
  require(target.probability > 0 && target.probability < 1, "probability must be above 0 and below 1");
  require(!target.max_failed || (target.max_failed >= 0 && target.max_failed <= 1), "max_failed must be from 0 to 1");
  double quorums = 0;
  for (const std::size_t n : target.n) quorums += std::pow(static_cast<double>(n), 2);
  require(std::ranges::count(target.n, 0U) == 0 && quorums <= limits::points,
          "n must be 1 or more, and give no more quorums than a sweep may have points");
}

Estimate estimate_of(const quorumsim::Estimate& metric) {
  return {metric.value, metric.low, metric.high, metric.exact};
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
  for (const auto& at : result.staleness) {
    point.staleness.push_back({at.t, estimate_of(at.p)});
    if (result.recording) point.staleness_given_rows.push_back({at.t, estimate_of(at.p.widest())});
    if (at.failed_write_seen) point.failed_write_seen.push_back({at.t, estimate_of(*at.failed_write_seen)});
    if (at.unavailable) point.unavailable.push_back({at.t, estimate_of({at.unavailable})});
    if (at.difference) point.difference.push_back({at.t, estimate_of(*at.difference)});
  }
  for (const auto& at : result.t_visibility) {
    point.t_visibility.push_back({at.target, estimate_of(at.t)});
    if (result.recording) point.t_visibility_given_rows.push_back({at.target, estimate_of(at.t.widest())});
  }
  point.doubts = result.warnings;
  point.lost_writes = estimate_of(result.fraction("lost_writes"));
  point.retried_writes = result.fraction("retried_writes").value.value_or(0);
  point.retried_reads = result.fraction("retried_reads").value.value_or(0);
  point.undecodable_reads = estimate_of(result.fraction("undecodable_reads"));
  point.t_visibility_is_listed = result.has_listed_visibility();
  point.residue = estimate_of(result.mean("residue"));
  point.convergence_time = latency_of(result.duration("convergence_time"));
  const auto mean = [&](metrics::Id<metrics::means> id) { return estimate_of(result.mean(id)); };
  point.traffic = {mean("traffic_write"),    mean("traffic_ack"),    mean("traffic_read"),
                   mean("traffic_response"), mean("traffic_gossip"), mean("traffic_gossip_reply"),
                   mean("traffic_hint"),     mean("traffic_repair"), mean("traffic_total")};
  for (const auto& [name, own] : result.policy_metrics) point.policy_metrics[name] = estimate_of(own);
  point.label = result.label.text;
  point.age_of_information = latency_of(result.duration("age_of_information"));
  return point;
}

Candidate candidate_of(const quorumsim::Candidate& one) {
  return {one.quorum.n,
          report::format_value(one.quorum.w),
          report::format_value(one.quorum.r),
          estimate_of(one.p.widest()),
          one.wait,
          one.cost,
          one.survives.value_or(0),
          one.meets,
          one.pareto};
}

}  // namespace

/// This friend of the public classes gives the functions below access to their private members.
struct Internals {
  static const Scenario::Data& of(const Scenario& scenario) { return *scenario.data_; }

  static Document document(AnyResult full) {
    Document document;
    document.data_ = std::make_shared<Document::Data>(Document::Data{std::move(full)});
    return document;
  }

  static Result result(quorumsim::Result full) {
    auto points = std::make_shared<std::vector<Point>>();
    for (const PointResult& point : full.points) points->push_back(point_of(point));
    Result result;
    result.points_ = std::move(points);
    result.is_partial_ = full.partial;
    static_cast<Document&>(result) = document(std::move(full));
    return result;
  }
};

void register_policy(const policy::Definition& definition) {
  with_public_errors([&] { input::register_policy(definition); });
}

void load_plugin(const std::filesystem::path& file) {
  with_public_errors([&] { input::load_plugin(file); });
}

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

std::string Document::time_unit() const { return data_->header().time_unit; }
const std::vector<std::string>& Document::notices() const { return data_->header().notices; }
std::string Document::json() const { return data_->text(report::Format::json); }
std::string Document::csv() const { return data_->text(report::Format::csv); }
std::string Document::table() const { return data_->text(report::Format::table); }
std::string Document::html() const {
  study::Observer silent;
  return with_public_errors([&] { return study::render(data_->full, silent).html; });
}

Result run(const Scenario& scenario, const Options& options, const Monitor& monitor) {
  study::RunRequest request{{.jobs = options.jobs, .output = options.output},
                            static_cast<quorumsim::Engine>(options.engine)};
  request.shard = options.shard;
  request.replace = options.replace;
  request.check = options.check;
  request.until_error = options.until_error;
  request.max_trials = options.max_trials;
  request.history = options.history;
  check_until_error(options.until_error);
  require(options.max_trials != 0U && options.max_trials <= limits::trials, "max_trials must be from 1 to 1e15");
  Relay relay(monitor);
  return Internals::result(relay.follow([&] {
    if (auto whole = study::run(Internals::of(scenario).study, request, relay)) return std::move(*whole);
    study::MergeRequest so_far{{options.jobs}, {options.output.value_or("")}};
    so_far.allow_partial = so_far.metrics_only = true;
    so_far.check = options.check;
    return study::merge(so_far, relay);
  }));
}

Result merge(const std::vector<std::filesystem::path>& folders, bool allow_partial, const Monitor& monitor) {
  require(!folders.empty(), "merge needs a folder");
  study::MergeRequest request{{}, folders};
  request.allow_partial = allow_partial;
  Relay relay(monitor);
  return Internals::result(relay.follow([&] { return study::merge(request, relay); }));
}

Tuning tune(const Scenario& scenario, const Target& target, const Monitor& monitor) {
  check(target);
  const study::Request common{.jobs = target.jobs, .output = target.output};
  study::TuneRequest request{
      common, target.within, target.probability, target.minimize, target.survive, target.max_failed, target.n};
  if (target.engine) request.engine = static_cast<quorumsim::Engine>(*target.engine);
  Relay relay(monitor);
  const auto& data = Internals::of(scenario);
  const TuneResult full = relay.follow([&] { return study::tune(data.source, data.study, request, relay); });
  if (!full.warning.empty()) relay.on_note(full.warning);
  Tuning tuning{Internals::document(full)};
  if (full.best) tuning.best = candidate_of(*full.best);
  for (const quorumsim::Candidate& one : full.candidates) tuning.candidates.push_back(candidate_of(one));
  return tuning;
}

Solution solve(const Scenario& scenario, const Search& search, const Monitor& monitor) {
  check({search.within, search.probability});
  check_until_error(search.until_error);
  const auto [from, to] = std::minmax(search.from, search.to);
  const study::Request common{.jobs = search.jobs, .output = search.output};
  study::SolveRequest request{common, search.path, from, to, "", search.within, search.probability};
  request.until_error = search.until_error;
  if (search.engine) request.engine = static_cast<quorumsim::Engine>(*search.engine);
  Relay relay(monitor);
  const quorumsim::Result full =
      relay.follow([&] { return study::solve(Internals::of(scenario).source, request, relay); });
  const Threshold found = full.solution.value_or(Threshold());
  return {Internals::document(full), estimate_of(found.value), std::string(name_of(found.meets)), found.is_monotone};
}

Fitting fit(const std::filesystem::path& file, const FitOptions& options) {
  const FitResult full = with_public_errors([&] {
    const auto rows = options.rows ? std::optional(input::rows_named(*options.rows, "rows")) : std::nullopt;
    const std::optional<TimeUnit> unit = study::unit_named(options.unit, "unit");
    return study::fit({file, {options.select, unit, rows, "select", "unit", "rows"}, options.output});
  });
  Fitting fitting{Internals::document(full)};
  for (const FitResult::Fit& one : full.fits) fitting.fits.push_back({one.name, one.delay.dump(), one.distance});
  return fitting;
}

Comparison compare(const std::filesystem::path& a, const std::filesystem::path& b, const CompareOptions& options) {
  const quorumsim::Comparison full = with_public_errors([&] {
    return study::compare({{.output = options.output}, a, b, study::unit_named(options.unit, "unit")});
  });
  return {Internals::document(full), full.differs(), full.whole.rmse, full.whole.noise_floor};
}

}  // namespace quorumsim::api
