#pragma once

#include "app/report/json/fields.hpp"
#include "app/report/result.hpp"

/// These functions give each field of a result its name in JSON. Users rely on the names: add more, but change none.
///
/// A point's functions take an `auto& f`, because they also describe the bytes in which PointResults keeps it. So a
/// point that a run prints has exactly the fields of one that is read back from JSON.
namespace quorumsim::report {

void interval_fields(auto& f, std::string_view key, Estimate& estimate, Range range) {
  f(key, estimate.value, range);
  f("low", estimate.low, Range::any);
  f("high", estimate.high, Range::any);
  if (!f.has("data_low", estimate.from_recording)) return;
  f("data_low", estimate.data_low);
  f("data_high", estimate.data_high);
}

void difference_fields(auto& f, std::optional<Estimate>& difference) {
  if (!f.has("difference", difference)) return;
  auto own = f.inside("difference");
  interval_fields(own, "value", *difference, Range::any);
}

void fields(auto& f, ReadCounts& counts) {
  f("completed", counts.completed);
  f("stale", counts.stale);
}

void fields(auto& f, Staleness& at) {
  f.required("t", at.t);
  interval_fields(f, "p", at.p, Range::probability);
  f("exact", at.p.exact, Range::probability);
  f.if_any("count", at.count);
  f.if_any("reads", at.reads);
  f.if_any("failed", at.failed);
  f.if_any("unavailable", at.unavailable);
  f.if_any("note", at.note);
  f.if_any("pbs_bound", at.pbs_bound, Range::probability);
  difference_fields(f, at.difference);
  if (!f.has("failed_write_seen", at.failed_write_seen)) return;
  f("failed_write_seen", at.failed_write_seen->value, Range::probability);
  f("failed_write_seen_low", at.failed_write_seen->low, Range::probability);
  f("failed_write_seen_high", at.failed_write_seen->high, Range::probability);
}

void fields(auto& f, FailedReads& failed) {
  f.required("fraction", failed.fraction, Range::probability);
  f("t", failed.t);
}

/// Returns the state of a `t_visibility` entry that names none. Earlier releases named no states, and told them apart
/// by these words. So the words must stay as they are here, even if the notes are reworded.
inline Visibility::State implied_state(const Visibility& visibility) {
  using enum Visibility::State;
  if (visibility.t.value) return found;
  if (visibility.note.starts_with("unreachable")) return unreachable;
  if (visibility.note.starts_with("not known: it is already met")) return before_first_time;
  return visibility.note.starts_with("not known: ") ? cut_short : unknown;
}

void fields(auto& f, Visibility& visibility) {
  f.required("target", visibility.target, Range::probability);
  interval_fields(f, "t", visibility.t, Range::amount);
  f("exact", visibility.t.exact);
  f.if_any("note", visibility.note);
  f.unless("state", visibility.state, implied_state(visibility));
}

void fields(auto& f, LatencySummary& latency) {
  const auto each = [&](auto part, std::optional<double> Estimate::*member) {
    for (const Statistic& statistic : statistics) part(statistic.key, latency.*statistic.metric.*member);
  };
  each(f, &Estimate::value);
  each(f.inside("low"), &Estimate::low);
  each(f.inside("high"), &Estimate::high);
  if (f.has("exact", latency.has_exact)) each(f.inside("exact"), &Estimate::exact);
  f.if_any("note", latency.note);
  f.unpublished(latency.mean_error);
}

/// Describes a duration whose mean matters most, so that the plain `low` and `high` belong to the mean.
void flat_fields(auto& f, LatencySummary& summary) {
  interval_fields(f, "mean", summary.mean, Range::amount);
  if (f.has("exact", summary.has_exact)) f("exact", summary.mean.exact);
  for (const Statistic& percentile : latency_percentiles) {
    Estimate& estimate = summary.*percentile.metric;
    f(percentile.key, estimate.value);
    f.if_any(std::string(percentile.key) + "_low", estimate.low);
    f.if_any(std::string(percentile.key) + "_high", estimate.high);
  }
  f.if_any("note", summary.note);
}

void size_fields(auto& f, SizeDistribution& sizes) {
  f.or_null("pmf", sizes.pmf, Range::probability);
  f.or_null("exact", sizes.exact, Range::probability);
}

void fields(auto& f, SizeDistribution& sizes) {
  f.required("j", sizes.j);
  size_fields(f, sizes);
}

void fields(auto& f, QuorumSize& size) {
  f.required("t", size.t);
  size_fields(f, size.at_start);
  f("at_response", size.at_response);
}

void fields(auto& f, WorkloadSummary& workload) {
  f("reads", workload.reads);
  f("writes", workload.writes);
  f("versions_behind", workload.versions_behind, Range::probability);
  f.if_any("versions_behind_low", workload.versions_behind_low, Range::probability);
  f.if_any("versions_behind_high", workload.versions_behind_high, Range::probability);
  difference_fields(f, workload.difference);
}

void fields(auto& f, Reached& reached) {
  f.required("t", reached.t);
  f.required("fraction", reached.fraction, Range::probability);
}

void fields(auto& f, PolicyMetric& metric) {
  f.required("name", metric.name);
  interval_fields(f, "mean", metric.mean, Range::any);
}

void fields(auto& f, Check& check) {
  f.required("verdict", check.verdict);
  f.or_null("method", check.method);
  f.if_any("reason", check.reason);
  f.if_any("reference_trials", check.reference_trials);
  // A result that another program wrote may say what disagrees without counting its comparisons.
  bool was_tested = check.comparisons > 0 || check.verdict == Verdict::disagrees;
  if (!f.has("comparisons", was_tested) && !f.reading()) return;
  f("comparisons", check.comparisons);
  f("p_value", check.p_value);
  f("threshold", check.threshold);
  f("worst", check.worst);
}

void fields(auto& f, Replayed& recording) {
  f.required("rows", recording.rows);
  f("digest", recording.digest);
}

void fields(auto& f, QuorumName& quorum) {
  f.required("n", quorum.n);
  f("w", quorum.w);
  f("r", quorum.r);
}

/// Describes the metrics that sim/model/metrics.hpp declares.
void metric_fields(auto& f, PointResult& point) {
  for (const metrics::Metric& metric : metrics::durations) {
    std::optional<LatencySummary>& summary = point.durations[metric];
    if (metric.of.empty()) f.if_any(metric.path, summary);
    if (metric.of.empty() || !f.has(metric.path, summary)) continue;
    auto own = f.inside(metric.path);
    flat_fields(own, *summary);
  }
  for (const metrics::Metric& metric : metrics::fractions) {
    std::optional<Estimate>& fraction = point.fractions[metric];
    if (!f.has(metric.path, fraction)) continue;
    auto [parent, key] = f.around(metric.path);
    if (metric.of.empty()) parent(key, fraction->value, Range::probability);
    if (!metric.of.empty()) interval_fields(parent, key, *fraction, Range::probability);
  }
  f.if_any("failed.worst_read", point.worst_failed_reads);
  for (const metrics::Metric& metric : metrics::means) {
    if (!f.has(metric.path, point.means[metric])) continue;
    auto own = f.inside(metric.path);
    interval_fields(own, "mean", *point.means[metric], metric.of == "replicas" ? Range::probability : Range::amount);
  }
  f.if_any("convergence.reached", point.reached);
  f.if_any("policy_metrics", point.policy_metrics);
}

void fields(auto& f, PointResult& point) {
  if (f.reading()) f.inside("parameters");  // Refuses all but an object.
  f.if_any("label", point.label.text);
  f.if_any("label_covers", point.label.covers);
  f("parameters", point.parameters);
  f.unpublished(point.paired);
  f.required("scenario", point.scenario);
  if (f.reading()) f.inside("scenario").required("quorum", point.quorum);
  f.unpublished(point.quorum);
  f("engine", point.engine);
  f("trials", point.trials);
  f("bound", point.bound, Range::probability);
  f.if_any("recording", point.recording);
  f("staleness", point.staleness);
  f("t_visibility", point.t_visibility);
  f.if_any("t_visibility_from", point.t_visibility_from);
  f.if_any("quorum_size", point.quorum_size);
  f.if_any("workload", point.workload);
  metric_fields(f, point);
  f("check", point.check);
  f("notes", point.notes);
  f.if_any("doubts", point.warnings);
}

inline void fields(Fields& f, TrialTrace::Message& message) {
  // JSON has null for a time that never comes.
  if (f.reading()) message.sent = message.arrived = never;
  f.required("kind", message.kind);
  f.required("from", message.from);
  f.required("to", message.to);
  f("sent", message.sent, Range::any);
  f("arrived", message.arrived, Range::any);
  f.required("fresh", message.fresh);
  f.required("lost", message.lost);
}

inline void fields(Fields& f, TrialTrace::Operation& operation) {
  std::string kind = operation.is_write ? "write" : "read";
  std::optional<double> t = operation.is_write ? std::nullopt : std::optional(operation.t);
  if (f.reading()) operation.started = operation.finished = never;
  f.required("kind", kind);
  f.required("client", operation.client);
  f("started", operation.started);
  f("finished", operation.finished);
  f("t", t);
  f.required("outcome", operation.outcome);
  if (f.reading()) std::tie(operation.is_write, operation.t) = std::pair(kind == "write", t.value_or(0));
}

inline void fields(Fields& f, StaleTrial& trial) {
  f.required("trial", trial.trial);
  f.required("nodes", trial.nodes);
  f.required("messages", trial.messages);
  f.required("operations", trial.operations);
  f("point", trial.point);
  f.if_any("left_out", trial.left_out);
}

inline void fields(Fields& f, RunRecord& run) {
  if (const Json* command = f.found("command"); command != nullptr && command->is_string()) {
    run.command = {command->string()};
  } else {
    f("command", run.command);
  }
  f("start", run.start);
  f("seconds", run.seconds);
  f("jobs", run.jobs);
}

inline void fields(Fields& f, Header& header, bool of_a_scenario = true) {
  f("tool.version", header.tool.version);
  f("tool.commit", header.tool.commit);
  f("tool.simgrid", header.tool.simgrid);
  if (of_a_scenario) f("name", header.name);
  if (of_a_scenario) f("description", header.description);
  f("time_unit", header.time_unit);
  f("notices", header.notices);
  f.if_any("run", header.run);
}

inline void fields(Fields& f, Threshold& threshold) {
  f.required("for", threshold.path);
  f.required("within", threshold.within);
  f.required("probability", threshold.probability, Range::probability);
  interval_fields(f, "value", threshold.value, Range::any);
  f.required("meets", threshold.meets);
  f("monotone", threshold.is_monotone);
}

inline void fields(Fields& f, Result& result) {
  fields(f, static_cast<Header&>(result));
  f("reference", result.reference);
  f("partial", result.partial);
  if (f.has("meets", result.solution)) fields(f, *result.solution);
  f.if_any("stale_trial", result.stale_trial);
  // write_document() writes the points one at a time, since a million of them as JSON would fill the memory.
  if (!f.reading()) return;
  std::vector<PointResult> points;
  f.required("points", points);
  result.points = points;
}

inline void fields(Fields& f, Candidate& candidate) {
  fields(f, candidate.quorum);
  interval_fields(f, "p", candidate.p, Range::probability);
  f("t_visibility", candidate.wait);
  f.if_any("t_visibility_from", candidate.t_visibility_from);
  if (bool is_missing = !candidate.wait && !candidate.t_visibility.empty(); f.has("t_visibility_state", is_missing)) {
    if (f.reading()) candidate.t_visibility.emplace_back();
    f("t_visibility_state", candidate.t_visibility[0].state);
    f("t_visibility_low", candidate.t_visibility[0].t.low);
  }
  f("cost", candidate.cost);
  f.required("meets", candidate.meets);
  f("pareto", candidate.pareto);
  f("tied", candidate.is_tied);
  f("survives", candidate.survives);
  f.if_any("unavailable", candidate.unavailable);
  metric_fields(f, candidate);
  f("engine", candidate.engine);
  f("trials", candidate.trials);
  f.if_any("recording", candidate.recording);
  f("check", candidate.check);
  if (!f.reading() || f.found("cost") != nullptr) return;
  // If the document gives no cost, it is the default: the sum of the two p99 latencies.
  const auto p99 = [&](const Side& side) { return candidate.duration(side.latency).p99.value; };
  if (p99(write_side) && p99(read_side)) candidate.cost = *p99(write_side) + *p99(read_side);
}

inline void fields(Fields& f, TuneResult& result) {
  fields(f, static_cast<Header&>(result));
  f("within", result.within);
  f("probability", result.probability, Range::probability);
  f("minimize", result.minimize);
  f("survive", result.survive);
  f("max_failed", result.max_failed, Range::probability);
  f("best", result.best);
  f.if_any("warning", result.warning);
  f.if_any("trials_needed", result.trials_needed);
  f("majority", result.majority);
  f("saving", result.saving, Range::any);
  f.required("candidates", result.candidates);
}

inline void fields(Fields& f, Percentiles& percentiles) {
  for (const auto& [key, probability] : percentile_keys) {
    if (percentiles.contains(probability) || f.found(key) != nullptr) f(key, percentiles[probability]);
  }
}

inline void fields(Fields& f, FitResult::Measured& measured) {
  f.required("probability", measured.probability, Range::probability);
  f.required("value", measured.value);
}

inline void fields(Fields& f, FitResult::Fit& fit) {
  f("name", fit.name);
  f.required("delay", fit.delay);
  f("distance", fit.distance);
  f("percentiles", fit.percentiles);
  f("curve", fit.curve);
}

inline void fields(Fields& f, FitResult& result) {
  fields(f, static_cast<Header&>(result), false);
  f("file", result.file);
  f.or_null("series", result.series);
  f("file_format", result.file_format);
  f("count", result.count);
  f("percentiles", result.percentiles);
  f("measured", result.measured);
  f.required("fits", result.fits);
}

inline void fields(Fields& f, Comparison::Source& source) {
  f("file", source.file);
  f("measured", source.measured);
  f("points", source.points);
}

inline void fields(Fields& f, Comparison::Pair& pair) {
  f.if_any("label", pair.label);
  f.required("verdict", pair.verdict);
  f.required("rmse", pair.rmse);
  f.required("noise_floor", pair.noise_floor);
}

inline void fields(Fields& f, Comparison::Row& row) {
  f("pair", row.pair);
  f("quantity", row.quantity);
  f.if_any("t", row.t);
  f.if_any("target", row.target, Range::probability);
  for (const auto& [key, estimate] : {std::pair("a", &row.a), {"b", &row.b}, {"difference", &row.difference}}) {
    Fields side = f.inside(key);
    interval_fields(side, "value", *estimate, estimate == &row.difference ? Range::any : Range::amount);
  }
  f("differs", row.differs);
}

inline void fields(Fields& f, Comparison::Change& change) {
  f.required("path", change.path);
  f("a", change.a);
  f("b", change.b);
}

inline void fields(Fields& f, Comparison& result) {
  fields(f, static_cast<Header&>(result), false);
  f("a", result.a);
  f("b", result.b);
  fields(f, result.whole);
  f("false_alarm", result.false_alarm, Range::probability);
  f("changes", result.changes);
  f.required("pairs", result.pairs);
  f.required("rows", result.rows);
  f("figures", result.metrics);
}

}  // namespace quorumsim::report
