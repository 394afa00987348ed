// The search for the value of one number at which a target for freshness is just met.
#include <fmt/format.h>

#include <cmath>
#include <map>

#include "app/scenario/path.hpp"
#include "app/study/points.hpp"
#include "app/study/result_files.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::study {
namespace {

/// The search first scans the range at this many values, each to this relative error of the staleness.
constexpr int scanned_values = 9;
constexpr double scan_error = 0.2;

/// Makes the scenario for any value of the number.
class Variants {
 public:
  Variants(input::Source source, const SolveRequest& request) : source_(std::move(source)), request_(request) {
    const input::Path path(request.path, {std::make_shared<const std::string>("--for")});
    for (const std::string_view own : {"times", "targets", "measure", "trials", "seed"}) {
      if (path.first() == own)
        throw InputError(fmt::format("--for cannot be {}, which is not a parameter of the system", own));
    }
    path_ = path.text();
    const input::Study study = study_at(request.from);
    if (study.points.size() > 1 || study.document.find("points") != nullptr) {
      throw InputError(
          fmt::format("{}: solve searches one scenario, but this one has other points too; remove them with "
                      "--set sweep=null or --set points=null",
                      source_.name));
    }
    const Scenario scenario = study.points[0].scenario;
    if (scenario.production.workload)
      throw InputError(study.place_of("workload") +
                       ": solve needs reads at a known time after a write, which a workload does not have");
    if (study.gives_trials()) max_trials = scenario.trials;
    // Where a fault may make reads stale again, the target has to stay met at the later times too.
    std::vector<double> times{request.within};
    for (const double t : scenario.times) {
      if (t > request.within && scenario.production.has_disruptions()) times.push_back(t);
    }
    set("times", times);
    set("targets", request.probability);
    set("measure", Json::Array{"staleness"});
    set("common_random_numbers", nullptr);
    if (request.from != std::floor(request.from) || request.to != std::floor(request.to)) return;
    try {
      study_at(request.from + 0.5);
    } catch (const InputError&) {
      is_whole = true;
    }
  }

  input::Study study_at(double x) const {
    input::Source source = source_;
    source.overrides.push_back(
        {path_, Json(x).dump() + request_.unit, fmt::format("--for {} at {:g}", request_.path, x)});
    return input::read_study(source);
  }
  const std::string& path() const { return path_; }

  /// Returns the value that lies this share of the way from `a` to `b`, on a log scale if the range suits one.
  double between(double a, double b, double share) const {
    const double x = request_.from > 0 ? a * std::pow(b / a, share) : std::lerp(a, b, share);
    return is_whole ? std::round(x) : round_to_digits(x, 10);
  }

  /// This is true if the scenario accepts only whole numbers at the path.
  bool is_whole = false;
  std::optional<std::uint64_t> max_trials;

 private:
  void set(const char* path, const Json& value) { source_.overrides.push_back({path, value.dump(), "solve"}); }

  input::Source source_;
  const SolveRequest& request_;
  std::string path_;
};

/// The staleness that was found at one value of the number.
struct Probe {
  PointResult result;
  /// This is the worst staleness from the target's time on. Its interval is widened, since a search makes many tests.
  double p = 0;
  double low = 0;
  double high = 1;
};

class Search {
 public:
  Search(const Variants& variants, const SolveRequest& request, Engine engine, unsigned jobs, Observer& observer)
      : variants_(variants),
        request_(request),
        engine_(engine),
        jobs_(jobs),
        observer_(observer),
        level_(1 - request.probability),
        finest_(request.until_error.value_or(engine == Engine::exact     ? 1e-7
                                             : engine == Engine::simgrid ? 0.05
                                                                         : 0.02)) {}

  /// Throws Unsupported if the exact engine cannot solve a value, or cannot do so accurately enough.
  Result result() {
    const Threshold found = find_threshold();
    Result result{header_of(variants_.study_at(found.value.value.value_or(request_.from)))};
    result.solution = found;
    std::vector<PointResult> points;
    for (const auto& [x, one] : probes_) {
      points.push_back(one.result);
      if (x != found.value.low && x != found.value.high) continue;
      for (const std::string& warning : one.result.warnings)
        result.notices.push_back(fmt::format("at {:g}: {}", x, warning));
    }
    result.points = points;
    if (!found.is_monotone) {
      result.notices.push_back(
          fmt::format("the staleness does not change in one direction over this range of {}: it both rises and falls, "
                      "so there may be other thresholds than the lowest, which is the one given",
                      printable(found.path)));
    }
    if (found.meets == Threshold::Meets::unknown)
      result.notices.emplace_back(
          "at some values the staleness cannot be told from the target; widen --between, or allow more --trials");
    return result;
  }

 private:
  Threshold find_threshold() {
    for (int i = 0; i < scanned_values; ++i) {
      const double x = i + 1 < scanned_values
                           ? variants_.between(request_.from, request_.to, i / (scanned_values - 1.0))
                           : request_.to;
      if (!probes_.contains(x)) probe(x, scan_error);
    }
    Threshold found{variants_.path(), request_.within, request_.probability};
    if (!bracket()) {
      for (const auto& [x, one] : std::map(probes_)) {
        if (side_of(one) == 0) probe(x, finest_);
      }
    }
    if (bracket()) {
      narrow(found);
    } else if (std::ranges::all_of(probes_, [&](const auto& one) { return side_of(one.second) != 0; })) {
      found.meets = side_of(probes_.begin()->second) < 0 ? Threshold::Meets::everywhere : Threshold::Meets::nowhere;
    }
    found.is_monotone = !changes(1) || !changes(-1);
    return found;
  }

  /// Returns 1 if the target is surely missed, −1 if it is surely met, and otherwise 0.
  int side_of(const Probe& one) const {
    return one.low > level_ * (1 + 1e-10) ? 1 : one.high <= level_ * (1 + 1e-10) ? -1 : 0;
  }

  /// Returns whether the staleness surely rises somewhere as the value does, or with −1, surely falls.
  bool changes(int direction) const {
    double lowest = never;
    for (const auto& [x, one] : probes_) {
      if ((direction > 0 ? one.low : -one.high) > lowest) return true;
      lowest = std::min(lowest, direction > 0 ? one.high : -one.low);
    }
    return false;
  }

  /// Returns the first two values on either side of the target that have only undecided ones between them.
  std::optional<std::array<double, 2>> bracket() const {
    std::optional<double> last;
    for (const auto& [x, one] : probes_) {
      if (side_of(one) == 0) continue;
      if (last && side_of(probes_.at(*last)) != side_of(one)) return std::array{*last, x};
      last = x;
    }
    return std::nullopt;
  }

  /// Returns how far from `a` toward `b` the staleness is e^offset times the level, if it is exponential between them.
  double share_at(double a, double b, double offset) const {
    const double from = std::log(probes_.at(a).p / level_);
    const double share = (from - offset) / (from - std::log(probes_.at(b).p / level_));
    return std::isfinite(share) && share != 0 ? share : 0.5;
  }

  /// Moves each end of the bracket inward, until its staleness is only a few errors from the level.
  void narrow(Threshold& found) {
    std::array<double, 2> ends = *bracket();
    const double refinement = engine_ == Engine::exact ? 30 : 3.2;
    for (double error = scan_error;; error = std::max(error / refinement, finest_)) {
      for (std::size_t end = 0; end < 2; ++end) approach(ends, end, error);
      if (error <= finest_) break;
    }
    const bool meets_below = side_of(probes_.at(ends[0])) < 0;
    found.meets = meets_below ? Threshold::Meets::below : Threshold::Meets::above;
    found.value = {variants_.between(ends[0], ends[1], std::clamp(share_at(ends[0], ends[1], 0), 0.0, 1.0)), ends[0],
                   ends[1]};
    if (!variants_.is_whole) return;
    // The answer is then the last value that surely meets the target.
    found.value = meets_below ? Estimate{ends[0], ends[0], ends[1] - 1} : Estimate{ends[1], ends[0] + 1, ends[1]};
  }

  void approach(std::array<double, 2>& ends, std::size_t end, double error) {
    const int side = side_of(probes_.at(ends.at(end)));
    double inner = ends.at(1 - end);
    for (int tries = 0; tries < 8; ++tries) {
      const double outer = ends.at(end);
      if (std::abs(std::log(probes_.at(outer).p / level_)) < 4 * error ||
          std::abs(inner - outer) < 0.1 * error * std::abs(outer))
        return;
      const double margin = tries < 2 ? 0.001 : 0.25;
      double x =
          variants_.between(outer, inner, std::clamp(share_at(outer, inner, 2.6 * error * side), margin, 1 - margin));
      if (variants_.is_whole && (x == outer || x == inner)) x += std::copysign(1, inner + outer - 2 * x);
      if (x == outer || x == inner) return;
      const int own_side = side_of(probe(x, error));
      if (own_side != 0) ends.at(own_side == side ? end : 1 - end) = x;
      if (own_side != side) inner = x;
    }
  }

  const Probe& probe(double x, double error) {
    observer_.throw_if_stopped();
    const input::Study study = variants_.study_at(x);
    Point point = study.points[0];
    point.parameters = Json::object({{variants_.path(), x}});
    RunOptions options{{engine_, jobs_}};
    options.check = error <= finest_ || probes_.empty();
    const std::uint64_t cap = variants_.max_trials.value_or(row_of(engine_).default_max_trials);
    const std::uint64_t scan_cap = std::min(cap, 4 * row_of(engine_).min_trials);
    if (engine_ == Engine::rare) options.until = {error, error < scan_error ? cap : scan_cap, engine_};
    if (engine_ == Engine::simgrid || engine_ == Engine::sampler) {
      point.scenario.trials =
          static_cast<std::uint64_t>(std::min(std::max(4 / (error * error * level_), 1e4), static_cast<double>(cap)));
      point.show("trials", point.scenario.trials);
    }
    Probe one{.high = 0};
    if (engine_ == Engine::exact) {
      Assessor assessor(1, options);
      assessor.solve(0, 0, point);
      one.result = assessor.judge()[0];
    } else {
      require_engine(engine_, study, study.points);
      one.result = run_points(study, std::vector{point}, options, observer_)[0];
      if (!options.check) one.result.check.reason = "only the first value and those nearest the answer are checked";
    }
    // The rare-event engine has widened its intervals already.
    const double widening = engine_ == Engine::simgrid || engine_ == Engine::sampler ? 1.5 : 1;
    for (const Staleness& at : one.result.staleness) {
      // What that engine does not reach is far below any target, and where no read completes, none is fresh.
      const double p = at.p.value.value_or(at.note.empty() ? 1 : 0);
      const Estimate interval = at.p.value ? at.p.widest() : Estimate{p, p, p};
      one.p = std::max(one.p, p);
      one.low = std::max(one.low, std::lerp(p, interval.low.value_or(0), widening));
      one.high = std::max(one.high, std::lerp(p, interval.high.value_or(1), widening));
    }
    if (engine_ == Engine::exact && !request_.engine && side_of(one) == 0 && one.high - one.low > 0.1 * level_)
      exact::refuse("delays", "these delays accurately enough");
    return probes_.insert_or_assign(x, std::move(one)).first->second;
  }

  const Variants& variants_;
  const SolveRequest& request_;
  Engine engine_;
  unsigned jobs_;
  Observer& observer_;
  /// This is the most staleness that the target allows.
  double level_;
  double finest_;
  std::map<double, Probe> probes_;
};

/// Returns the simulator that would reach the target soonest, at both ends of the range.
Engine simulator_for(const Points& ends, double probability) {
  if (1 - probability < 5e-4 && !engines_for(ends, {Engine::rare}).empty()) return Engine::rare;
  return engines_for(ends, {Engine::sampler, Engine::simgrid}).front();
}

}  // namespace

Result solve(const input::Source& source, const SolveRequest& request, Observer& observer) {
  if (!(request.from < request.to)) throw InputError("--between needs two different values");
  const RunClock clock(request);
  const Variants variants(source, request);
  const input::Study first = variants.study_at(request.from);
  const Points ends = std::vector{first.points[0], variants.study_at(request.to).points[0]};
  if (request.output) prepare_result_files(*request.output, "solve", first.inputs);
  Result result;
  try {
    result = Search(variants, request, request.engine.value_or(Engine::exact), clock.jobs(), observer).result();
  } catch (const Unsupported& obstacle) {
    if (request.engine) refuse(obstacle, first, ends);
    result = Search(variants, request, simulator_for(ends, request.probability), clock.jobs(), observer).result();
  }
  result.run = clock.record();
  if (request.output) write_result_files(*request.output, result, observer);
  return result;
}

}  // namespace quorumsim::study
